"""Where each reading's ray ran in the layered model: all that a change of the model acts through.

By Fermat's principle, a small change of slowness changes a time by its sum along the old ray.
"""

from dataclasses import dataclass

import numpy as np

from reprocess.core.arrays import Floats, Integers
from reprocess.core.geodesy import MEAN_RADIUS_KM, to_local
from reprocess.core.models import VelocityModel
from reprocess.locate.data import S_MINUS_P, Hypocenters, Observations, P, S
from reprocess.traveltime import travel_times
from reprocess.traveltime.grid import speeds_km_s

# The ends of the pieces of a ray, in shares of its time. They are shortest at the source, where
# the rays of neighbouring events differ.
_PIECES = np.linspace(0, 1, 17) ** 1.7


@dataclass(frozen=True)
class Rays:
    """A ray for each reading, and then one more for each S-P time: its P, to be taken off."""

    reading: Integers
    phase: Integers
    layer_s: Floats  # [ray, layer]: the time spent in each; negative for a ray that is taken off
    piece_s: Floats  # [ray, piece]: likewise
    piece_km: Floats  # [(east, north, depth), ray, piece]: the middle of each

    def sum_by_reading(self, by_ray: Floats) -> Floats:
        """Rows for the rays, summed into rows for the readings."""
        count = self.reading.max(initial=-1) + 1
        summed = by_ray[:count]
        summed[self.reading[count:]] += by_ray[count:]
        return summed


def trace_rays(
    observations: Observations,
    found: Hypocenters,
    model: VelocityModel,
    earth: str,
    edges_km: Floats,
    origin: tuple[float, float],
) -> Rays:
    """The rays through the layers between `edges_km`, on a map about `origin`."""
    intervals, stations = np.flatnonzero(observations.phase == S_MINUS_P), observations.stations
    reading = np.append(np.arange(len(observations.phase)), intervals)
    phase = np.append(np.minimum(observations.phase, S), np.full(len(intervals), P))
    source = np.nan_to_num([*to_local(found.latitude, found.longitude, origin), found.depth_km])
    on_map = to_local(stations["latitude"], stations["longitude"], origin)
    receiver = np.array([*on_map, stations["elevation_m"] / -1000])
    source, receiver = (
        source[:, observations.event[reading]],
        receiver[:, observations.station[reading]],
    )
    distance_km, arrivals = np.hypot(*(source - receiver)[:2]), np.zeros((3, len(reading)))
    for wave, rows in (("P", phase == P), ("S", phase == S)):
        place = distance_km[rows], source[2, rows], -1000 * receiver[2, rows]
        arrivals[:, rows] = np.nan_to_num(travel_times(model, wave, *place, earth))  # type: ignore[arg-type]

    middle_km = (edges_km[1:] + edges_km[:-1]) / 2
    flattening = 1 - (earth == "spherical") * middle_km / MEAN_RADIUS_KM
    slowness = (flattening / speeds_km_s(model, middle_km))[phase]
    run_km, sink_km = _find_legs(
        source[2], receiver[2], distance_km, arrivals[1], edges_km, slowness
    )
    share = np.hstack([slowness, slowness[:, ::-1]]) * np.hypot(run_km, sink_km) + 1e-12
    share /= share.sum(axis=1, keepdims=True)

    # With a ray's number added to its shares, one interpolation serves all the rays.
    number, middles = 2.0 * np.arange(len(reading))[:, None], (_PIECES[1:] + _PIECES[:-1]) / 2
    passed, *gone_km = (
        np.pad(each.cumsum(axis=1), [(0, 0), (1, 0)]) for each in (share, run_km, sink_km)
    )
    along_km, down_km = (
        np.interp(number + middles, (number + passed).ravel(), each.ravel()) for each in gone_km
    )
    toward = (receiver - source)[:2] / (distance_km + 1e-9)
    piece_km = source[..., None] + [*(toward[..., None] * along_km), down_km]
    time_s = (np.where(np.arange(len(reading)) < len(observations.phase), 1, -1) * arrivals[0])[
        :, None
    ]
    down, up = np.split(share, 2, axis=1)
    return Rays(reading, phase, time_s * (down + up[:, ::-1]), time_s * np.diff(_PIECES), piece_km)


def _find_legs(
    source_km: Floats,
    receiver_km: Floats,
    distance_km: Floats,
    ray_parameter: Floats,
    edges_km: Floats,
    slowness: Floats,
) -> tuple[Floats, Floats]:
    """How far a ray runs and sinks in each layer, on its way down and then on its way up.

    It keeps its horizontal slowness, and dives until its distance is spent. That is continuous in
    all the arguments, as a test of whether the ray dives would not be.
    """
    p = ray_parameter[:, None]
    tangent = p / np.sqrt(np.maximum(slowness**2 - p**2, 1e-12))
    below_source_km, below_receiver_km = (
        np.diff(np.maximum(edges_km, each[:, None])) for each in (source_km, receiver_km)
    )
    between_km = below_receiver_km - below_source_km
    dive_km = np.minimum(below_source_km, below_receiver_km)
    room_km = np.hstack([np.abs(between_km), 2 * dive_km]) * np.tile(tangent, 2)
    spent_km = np.minimum(room_km.cumsum(axis=1), distance_km[:, None])
    across_km, under_km = np.split(np.diff(spent_km, prepend=0), 2, axis=1)
    dive_km = np.minimum(dive_km, under_km / (2 * tangent + 1e-3))
    sinks = between_km < 0
    down = under_km / 2 + across_km * sinks, dive_km - between_km * sinks
    up = under_km / 2 + across_km * ~sinks, -dive_km - between_km * ~sinks
    return np.hstack([down[0], up[0][:, ::-1]]), np.hstack([down[1], up[1][:, ::-1]])
