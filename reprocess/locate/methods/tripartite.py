"""Three P times and one S-P time at a small array, in a half space (Hamada and Hagiwara, 1966).

The S-P time gives one station's distance, and so the origin time and all three distances. The
spheres meet in two points, mirrored in the plane through the stations; the lower is the source.
"""

from dataclasses import dataclass

import numpy as np

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.errors import InputError
from reprocess.core.reasons import Unlocated
from reprocess.core.settings import Settings
from reprocess.locate.data import TIE_S, Fit, Observations, P
from reprocess.locate.methods import circles, closed_form
from reprocess.locate.methods.closed_form import Foci, HalfSpace

VP_KM_S = 5.0
OMORI_K = 7.3
P_ERROR_S = 0.01
S_ERROR_S = 0.05
_SHARE = np.full(3, 1 / 3)


@dataclass(frozen=True)
class _Readings:
    """A row an event. The first of the three stations is the one with the S-P time."""

    rows: Integers  # the three P readings
    interval_row: Integers  # the S or S-P reading, or -1
    interval_s: Floats
    from_p: Mask


def locate(observations: Observations, settings: Settings) -> Fit:
    """Locate each event from its best S-P time, that station's P, and the next two P to arrive."""
    closed_form.refuse_fixed_depth(settings)
    vp_km_s, omori_k = settings.vp_km_s or VP_KM_S, _coefficients(observations, settings)
    default_s = np.where(observations.phase == P, P_ERROR_S, S_ERROR_S)
    error_s = closed_form.reading_errors(observations, settings, default_s)
    chosen = _choose(observations, error_s)
    rows, used = chosen.rows, np.column_stack([chosen.rows, chosen.interval_row])
    time_s, k = observations.seconds[rows], omori_k[observations.event[rows[:, 0]]]
    depth_km = -closed_form.station_values(observations, rows, "elevation_m") / 1000

    def solve(stations: Floats) -> Foci:
        return _foci(np.dstack([stations, depth_km]), time_s, error_s[used], chosen, vp_km_s, k)

    solved = closed_form.solve_on_earth(observations, rows, solve)
    array = np.dstack([closed_form.station_map(observations, rows), depth_km])
    solved = solved.assign(omori_k=k, **_plane_wave(array, time_s, vp_km_s))
    events = closed_form.all_events(observations, solved)
    earth = HalfSpace(vp_km_s, omori_k, None)
    return closed_form.make_fit(observations, events, earth, error_s, used[used >= 0])


def _coefficients(observations: Observations, settings: Settings) -> Floats:
    if isinstance(settings.omori_k, str):
        message = f"tripartite needs a number; {settings.omori_k!r} is for the method omori"
        raise InputError(message, field="omori_k")
    own = closed_form.coefficient_of_events(observations)
    return np.where(np.isnan(own), settings.omori_k or OMORI_K, own)


def _choose(observations: Observations, error_s: Floats) -> _Readings:
    found = closed_form.intervals(observations)
    interval_of = np.full(len(error_s), -1)
    interval_of[found.p_row[found.p_row >= 0]] = np.flatnonzero(found.p_row >= 0)
    # The appended item is what a station without an interval, index -1, gets.
    row, seconds = np.append(found.row, -1), np.append(found.seconds, np.nan)
    interval_error_s = np.append(error_s[found.row], np.inf)[interval_of]

    arrivals = np.flatnonzero(observations.phase == P)
    event = observations.event[arrivals]
    ticks = np.rint(observations.seconds[arrivals] / (2 * TIE_S))
    others = np.ones(len(arrivals), bool)
    others[closed_form.first_of_each(event, 1, interval_error_s[arrivals], ticks)[1]] = False
    rows = arrivals[closed_form.first_of_each(event, 3, others, ticks)[1]]
    best = interval_of[rows[:, 0]]
    return _Readings(rows, row[best], seconds[best], np.append(found.from_p, False)[best])


def _tilt(stations: Floats) -> tuple[Floats, Floats]:
    """Axes (rows) of the plane through the stations, the last downward, and their places on it."""
    sides = stations[:, 1:] - stations[:, :1]
    normal = np.cross(sides[:, 0], sides[:, 1])
    normal *= np.copysign(1, normal[:, 2:])
    axes = np.stack([sides[:, 0], np.cross(normal, sides[:, 0]), normal], axis=1)
    axes /= np.linalg.norm(axes, axis=2, keepdims=True)
    return axes, (stations - stations[:, :1]) @ axes[:, :2].swapaxes(1, 2)


def _foci(
    stations: Floats, time_s: Floats, error_s: Floats, chosen: _Readings, vp_km_s: float, k: Floats
) -> Foci:
    origin_s = time_s[:, 0] - k * chosen.interval_s / vp_km_s
    radius_km = vp_km_s * (time_s - origin_s[:, None])
    axes, on_plane = _tilt(stations)
    point, depth_squared = circles.intersect(on_plane, radius_km, _SHARE)

    ratio, none = k / vp_km_s, np.zeros(len(k))
    origin_by_reading = np.column_stack([1 + ratio * chosen.from_p, none, none, -ratio])
    radius_by_reading = vp_km_s * (np.eye(3, 4) - origin_by_reading[:, None, :])
    by_reading = circles.response(on_plane, radius_km, _SHARE, point) @ radius_by_reading
    below_km, scatter = circles.depth_and_scatter(depth_squared, by_reading * error_s[:, None, :])
    source = stations[:, 0] + np.einsum("ek,ekc->ec", np.column_stack([point, below_km]), axes)

    reason = closed_form.first_reason(
        (circles.in_line(stations[..., :2], _SHARE), Unlocated.STATIONS_IN_LINE),
        (chosen.interval_row < 0, Unlocated.NO_INTERVAL),
        (circles.meet(on_plane, radius_km).sum(axis=(1, 2)) < 6, Unlocated.CIRCLES_APART),
        (depth_squared < -circles.ROUNDING_KM2, Unlocated.DEPTH_IMAGINARY),
    )
    origin_sigma_s = np.linalg.norm(origin_by_reading * error_s, axis=1)
    times = {"origin_s": origin_s, "origin_sigma_s": origin_sigma_s}
    return Foci(source[:, :2], source[:, 2], axes.swapaxes(1, 2) @ scatter, reason, times)


def _plane_wave(stations: Floats, time_s: Floats, vp_km_s: float) -> dict[str, Floats]:
    """Speed over level ground, and direction, of the rising plane wave that has these times."""
    with np.errstate(all="ignore"):
        axes, on_plane = _tilt(stations)
        along = circles.slope(on_plane, time_s - time_s[:, :1], _SHARE)
        rising = -np.sqrt(np.maximum(vp_km_s**-2 - (along**2).sum(axis=1), 0))
        east, north, _ = np.einsum("ek,ekc->ce", np.column_stack([along, rising]), axes)
    slowness = np.hypot(east, north)
    slowness[(slowness < 1e-9) | circles.in_line(stations[..., :2], _SHARE)] = np.nan
    back_azimuth_deg = np.degrees(np.arctan2(-east, -north)) % 360
    return {
        "apparent_velocity_km_s": 1 / slowness,
        "back_azimuth_deg": np.where(np.isnan(slowness), np.nan, back_azimuth_deg),
    }
