"""One event inside a kernel: its readings, a trial hypocenter, and the residuals there."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reprocess.core.arrays import Floats
from reprocess.core.limits import MAX_READINGS_PER_EVENT
from reprocess.locate.data import S_MINUS_P, P, S
from reprocess.runtime.compiled import inner
from reprocess.traveltime.lookup import DepthCell, Grid, Receivers, arrival, depth_cell

Vector = tuple[float, float, float]


class Earth(NamedTuple):
    """The ellipsoid, the stations on it, and the travel times to them."""

    radius_km: float
    eccentricity2: float
    station_km: Floats  # [station, xyz], earth-centred, at sea level
    ground_km: Floats  # the depth of the ground or sea floor at each station
    boundary_km: Floats  # the depths at which the velocities jump
    grid: Grid
    receivers: Receivers


class Readings(NamedTuple):
    """A block of events' readings: those of event i are `first[i]:first[i + 1]`."""

    first: NDArray[np.int64]
    station: NDArray[np.int32]
    phase: NDArray[np.int8]
    seconds: Floats
    sigma_s: Floats  # before distance and rounding add to it; infinite to leave the reading out
    rounding_s2: Floats
    kept: NDArray[np.bool_]  # by the curator: never dropped, nor discounted for its residual
    gradient: Floats  # [reading, 3] of a correction, about the start; no rows if there is none


class Hypocenter(NamedTuple):
    """The epicenter is held as the unit vector of its vertical, which has no pole or date line."""

    up: Vector
    depth_km: float
    origin_s: float


class Step(NamedTuple):
    """A change of hypocenter."""

    east_km: float
    north_km: float
    down_km: float
    later_s: float


def _column(name: str, dtype: str = "f8") -> tuple[str, str, tuple[int]]:
    return name, dtype, (MAX_READINGS_PER_EVENT,)


# One record of fixed size, so that the compiler knows that its columns never overlap.
EVENT = np.dtype(
    [
        ("count", "i8"),
        ("top_km", "f8"),  # the depth stays between these two; equal, they fix it
        ("bottom_km", "f8"),
        ("has_clock", "i8"),  # 0 if there are only S-P times, or the origin time is known
        ("holds_epicenter", "i8"),
        ("has_gradient", "i8"),
        ("start", "f8", (4,)),  # up x, y, z and depth, about which the gradients hold
        ("earliest", "i8", (3,)),  # readings of the three stations reached first
        ("normal", "f8", (4, 4)),  # JᵀWJ, over east, north, depth and origin time
        ("right_side", "f8", (4,)),  # JᵀWr
        ("hessian", "f8", (4, 5)),  # the quasi-Newton matrix, and the right side that goes with it
        ("work", "f8", (4, 5)),
        _column("station", "u4"),
        _column("phase", "i4"),
        *map(_column, ("x_km", "y_km", "z_km", "seconds")),
        _column("timed"),  # 1 for an arrival time, 0 for an S-P time
        _column("precision"),  # 1 / variance
        _column("in_use"),  # the precision, or 0 while the reading is left out
        _column("doubted"),  # 1, or 0 for a reading that the curator keeps
        _column("rejected_round", "i8"),  # the round, or 0
        _column("distance_km"),
        _column("delay_s"),  # observed - travel time; the origin time is still in it
        *map(
            _column, ("partial_east", "partial_north", "partial_depth")
        ),  # of the travel time, s/km
        ("gradient", "f8", (MAX_READINGS_PER_EVENT, 3)),
        # For the old programs: the points of the table last read for P and S, and their place.
        ("table_s", "f8", (MAX_READINGS_PER_EVENT, 2, 3, 3)),
        ("table_place", "i8", (MAX_READINGS_PER_EVENT, 2)),
    ],
    align=True,
)
Event = Any  # a record of type EVENT


@inner
def load(earth: Earth, readings: Readings, index: int, known_origin_s: float, event: Event) -> None:
    """Copy one event's readings into the record. A known origin time is taken off them."""
    first = readings.first[index]
    event.count = readings.first[index + 1] - first
    event.has_clock, event.has_gradient = 0, len(readings.gradient) > 0
    is_solved = math.isnan(known_origin_s)
    for i in range(event.count):
        row = np.uint64(first + i)
        station, phase = np.uint64(readings.station[row]), readings.phase[row]
        event.station[i], event.phase[i] = station, phase
        event.x_km[i] = earth.station_km[station, 0]
        event.y_km[i] = earth.station_km[station, 1]
        event.z_km[i] = earth.station_km[station, 2]
        is_arrival = phase != S_MINUS_P
        origin_s = known_origin_s if is_arrival and not is_solved else 0.0
        event.seconds[i], event.timed[i] = readings.seconds[row] - origin_s, is_arrival & is_solved
        event.has_clock |= is_arrival & is_solved
        event.precision[i] = event.in_use[i] = 1 / readings.sigma_s[row] ** 2
        event.rejected_round[i], event.doubted[i] = 0, not readings.kept[row]
        event.table_place[i, P] = event.table_place[i, S] = -1
        for axis in range(3 * event.has_gradient):
            event.gradient[i, axis] = readings.gradient[row, axis]


@inner
def count_unknowns(event: Event) -> int:
    """How many of east, north, depth and origin time are solved for."""
    return 2 * (1 - event.holds_epicenter) + (event.top_km < event.bottom_km) + event.has_clock


@inner
def count_in_use(event: Event) -> int:
    """How many readings take part."""
    count = 0
    for i in range(event.count):
        count += event.in_use[i] > 0
    return count


@inner
def compass(up: Vector) -> tuple[Vector, Vector]:
    """Unit vectors east and north. At a pole, any two will do."""
    x, y, z = up
    off_axis = math.sqrt(x * x + y * y)
    cos, sin = (x / off_axis, y / off_axis) if off_axis > 0 else (1.0, 0.0)
    return (-sin, cos, 0.0), (-z * cos, -z * sin, off_axis)


@inner
def unit(x: float, y: float, z: float) -> Vector:
    """The vector scaled to length 1."""
    length = math.sqrt(x * x + y * y + z * z)
    return x / length, y / length, z / length


@inner
def _normal_radius_km(earth: Earth, up: Vector) -> float:
    return earth.radius_km / math.sqrt(1 - earth.eccentricity2 * up[2] ** 2)


@inner
def moved(earth: Earth, at: Hypocenter, step: Step) -> Hypocenter:
    """The hypocenter after a step."""
    east, north = compass(at.up)
    normal_km = _normal_radius_km(earth, at.up)
    meridian_km = normal_km**3 * (1 - earth.eccentricity2) / earth.radius_km**2
    eastward, northward = step.east_km / normal_km, step.north_km / meridian_km
    up = unit(
        at.up[0] + eastward * east[0] + northward * north[0],
        at.up[1] + eastward * east[1] + northward * north[1],
        at.up[2] + northward * north[2],
    )
    return Hypocenter(up, at.depth_km + step.down_km, at.origin_s + step.later_s)


@inner
def measure(earth: Earth, event: Event, up: Vector) -> None:
    """Each station's distance. Its derivatives east and north are left as the partials."""
    east, north = compass(up)
    normal_km = _normal_radius_km(earth, up)
    x, y, z = normal_km * up[0], normal_km * up[1], normal_km * (1 - earth.eccentricity2) * up[2]
    curvature2 = 1 / normal_km**2
    for i in range(event.count):
        dx, dy, dz = x - event.x_km[i], y - event.y_km[i], z - event.z_km[i]
        chord2 = dx * dx + dy * dy + dz * dz + 1e-18
        chord_km, angle2 = math.sqrt(chord2), chord2 * curvature2
        event.distance_km[i] = chord_km * (1 + angle2 * (1 / 24 + angle2 * (3 / 640)))
        per_km = (1 + angle2 / 8) / chord_km
        event.partial_east[i] = (dx * east[0] + dy * east[1]) * per_km
        event.partial_north[i] = (dx * north[0] + dy * north[1] + dz * north[2]) * per_km


@inner
def arrival_at(
    earth: Earth, station: int, phase: int, distance_km: float, cell: DepthCell
) -> Vector:
    """Time and derivatives of a P or S wave to a station."""
    receivers = earth.receivers
    return arrival(
        earth.grid.nodes,
        receivers.sheet[station] + phase,
        receivers.blend[station],
        receivers.sag_s2[station, np.uint64(phase)],
        distance_km,
        cell,
    )


@inner
def set_computed(event: Event, i: int, computed: Vector) -> None:
    """Turn a reading's computed time and derivatives into its row of the linear problem."""
    event.delay_s[i] = event.seconds[i] - computed[0]
    event.partial_east[i] *= computed[1]
    event.partial_north[i] *= computed[1]
    event.partial_depth[i] = computed[2]


@inner
def difference(later: Vector, earlier: Vector) -> Vector:
    """Time and derivatives of the interval between two arrivals."""
    return later[0] - earlier[0], later[1] - earlier[1], later[2] - earlier[2]


@inner
def linearise(earth: Earth, event: Event, at: Hypocenter) -> None:
    """Distances, delays and partial derivatives of all readings at a hypocenter."""
    measure(earth, event, at.up)
    cell = depth_cell(earth.grid.depth_km, at.depth_km)
    for i in range(event.count):
        station, phase, distance_km = event.station[i], event.phase[i], event.distance_km[i]
        computed = arrival_at(earth, station, min(phase, S), distance_km, cell)
        if phase == S_MINUS_P:
            computed = difference(computed, arrival_at(earth, station, P, distance_km, cell))
        set_computed(event, i, computed)
    if event.has_gradient:
        _add_gradients(earth.radius_km, event, at)
    for i in range(event.count * event.holds_epicenter):
        event.partial_east[i] = event.partial_north[i] = 0.0


@inner
def _add_gradients(radius_km: float, event: Event, at: Hypocenter) -> None:
    east, north = compass(at.up)
    x, y, z = event.start[0], event.start[1], event.start[2]
    east_km = -radius_km * (x * east[0] + y * east[1])
    north_km = -radius_km * (x * north[0] + y * north[1] + z * north[2])
    for i in range(event.count):
        by_east, by_north = event.gradient[i, 0], event.gradient[i, 1]
        by_depth = event.gradient[i, 2]
        event.delay_s[i] -= by_east * east_km + by_north * north_km
        event.delay_s[i] -= by_depth * (at.depth_km - event.start[3])
        event.partial_east[i] += by_east
        event.partial_north[i] += by_north
        event.partial_depth[i] += by_depth


@inner
def residual_s(event: Event, i: int, origin_s: float) -> float:
    """Observed less computed time."""
    return event.delay_s[i] - event.timed[i] * origin_s


@inner
def slant_km(event: Event, at: Hypocenter) -> float:
    """Distance from the hypocenter to the nearest station: the length over which rays turn."""
    nearest_km = np.inf
    for i in range(event.count):
        distance_km = event.distance_km[i] if event.in_use[i] > 0 else np.inf
        nearest_km = distance_km if distance_km < nearest_km else nearest_km
    return max(math.sqrt(nearest_km**2 + at.depth_km**2), 0.5)
