"""Hakone's construction from S-P times alone (Honda and Ito, 2009).

About each station is drawn a circle of radius κ (S-P). The common chords meet at the epicenter,
and the depth follows by Pythagoras, below a plane on which all the stations are taken to lie.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.geodesy import distance_azimuth, from_local
from reprocess.core.reasons import Unlocated, Unused
from reprocess.core.results import Solution
from reprocess.core.settings import Settings
from reprocess.locate.data import Fit, Observations
from reprocess.locate.methods import circles, closed_form
from reprocess.locate.methods.closed_form import Foci, HalfSpace, Intervals
from reprocess.locate.screening import screen

PLANE_ELEVATION_M = 800.0
VP_OVER_VS = 1.73
READING_ERROR_S = 0.05  # 0.1 mm of paper that ran at 2 mm/s
# The paper's Table 2: κ in km/s for a mean S-P time up to each limit, and beyond the last.
TABLE_LIMITS_S = (0.45, 0.65, 0.9, 1.2)
TABLE_K = (4.0, 3.0, 2.8, 2.5, 2.3)
# When κ are compared, a circle without a chord counts as a residual of five reading errors.
LEFT_OUT_MISFIT = 25.0
PAIRS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Construction:
    """What the analyst drew, for every event that was tried, located or not."""

    circles: pd.DataFrame  # event_id, station, latitude, longitude, radius_km
    # event_id, first_station, second_station, and from_ and to_ latitude and longitude
    chords: pd.DataFrame


def locate(observations: Observations, settings: Settings) -> Fit:
    """Locate each event that has S-P times, read as such or as P and S, at three stations."""
    closed_form.refuse_fixed_depth(settings)
    given_m = settings.plane_elevation_m
    plane_m = PLANE_ELEVATION_M if given_m is None else given_m
    found = closed_form.intervals(observations)
    error_s = closed_form.reading_errors(observations, settings, READING_ERROR_S)
    interval_error_s = np.hypot(error_s[found.row], found.from_p * error_s[found.p_row])
    event = observations.event[found.row]
    candidates = _candidates(observations, settings, event, found.seconds)

    solved, drawn = [], np.zeros(len(event), bool)
    for block in _blocks(event, 3):
        rows, seconds = found.row[block], found.seconds[block]
        solve = partial(_best, seconds, interval_error_s[block], candidates[event[block[:, 0]]])
        solved.append(closed_form.solve_on_earth(observations, rows, solve))
        radius_km = solved[-1].omori_k.to_numpy()[:, None] * seconds
        drawn[block] = _has_chord(closed_form.station_map(observations, rows), radius_km)
    events = closed_form.all_events(observations, pd.concat(solved) if solved else pd.DataFrame())
    events["depth_km"] -= plane_m / 1000
    events["omori_k"] = events.get("omori_k", np.nan)
    without = ~events.index.isin(event) & (events.reason == Unlocated.TOO_FEW_STATIONS)
    events.loc[without, "reason"] = Unlocated.NO_INTERVAL.value

    k = events.omori_k.to_numpy(float)
    earth = HalfSpace(settings.vp_km_s or k * (VP_OVER_VS - 1), k, plane_m)
    timed = drawn & (found.p_row >= 0) & (events.reason == "").to_numpy()[event]
    times = _origin_times(observations, _some(found, timed), error_s, k / earth.vp_km_s)
    events = events.assign(**times)
    used = np.concatenate([found.row[drawn], found.p_row[timed]])
    rejected = np.concatenate([found.row[~drawn], found.p_row[~drawn & found.from_p]])
    return closed_form.make_fit(
        observations, events, earth, error_s, used, rejected, found.row[drawn]
    )


def table_k(mean_interval_s: Floats) -> Floats:
    """Omori's coefficient as the observatory chose it from the mean S-P time."""
    return np.take(TABLE_K, np.searchsorted(TABLE_LIMITS_S, np.round(mean_interval_s, 6)))


def _blocks(event: Integers, least: int) -> Iterator[Integers]:
    """Indices [event, n] into the sorted `event`, for each n of `least` or more that occurs."""
    _, start, counts = np.unique(event, return_index=True, return_counts=True)
    for count in np.unique(counts[counts >= least]):
        block = start[counts == count, None] + np.arange(count)
        size = max(PAIRS_AT_ONCE // count**2, 1)
        yield from (block[first : first + size] for first in range(0, len(block), size))


def _candidates(
    observations: Observations, settings: Settings, event: Integers, interval_s: Floats
) -> Floats:
    """The values of κ to try for each event [event, candidate], the likeliest first."""
    mean_s = pd.Series(interval_s).groupby(event).mean().reindex(range(len(observations.events)))
    tried = table_k(mean_s.to_numpy())[:, None]
    if settings.omori_k == "compare":
        tried = np.take(TABLE_K, np.argsort(np.abs(tried - np.array(TABLE_K)), kind="stable"))
    elif isinstance(settings.omori_k, float):
        tried = np.full_like(tried, settings.omori_k)
    own = closed_form.coefficient_of_events(observations)[:, None]
    return np.where(np.isnan(own), tried, own)


def _has_chord(stations: Floats, radius_km: Floats) -> Mask:
    return np.asarray(circles.meet(stations, radius_km).any(axis=-1))


def _best(interval_s: Floats, error_s: Floats, candidates: Floats, stations: Floats) -> Foci:
    """The construction whose chords meet best. Three circles always fit: then the likeliest."""
    trials, misfits = zip(
        *(_construct(stations, interval_s, error_s, k) for k in candidates.T), strict=True
    )
    best = np.argmin(np.round(misfits, 9), axis=0), np.arange(len(stations))
    names = ("epicenter_km", "depth_km", "scatter", "reason")
    chosen = {name: np.stack([getattr(trial, name) for trial in trials])[best] for name in names}
    return Foci(**chosen, columns={"omori_k": candidates.T[best]})


def _construct(
    stations: Floats, interval_s: Floats, error_s: Floats, k: Floats
) -> tuple[Foci, Floats]:
    """The foci for one κ an event, and the sum of squared residuals over their errors."""
    radius_km = k[:, None] * interval_s
    chords = circles.meet(stations, radius_km)
    drawn = chords.any(axis=2)
    share = drawn / error_s**2
    share /= share.sum(axis=1, keepdims=True)
    point, depth_squared = circles.intersect(stations, radius_km, share)

    path_squared = ((stations - point[:, None]) ** 2).sum(axis=2) + depth_squared[:, None]
    squares = ((interval_s - np.sqrt(np.abs(path_squared)) / k[:, None]) / error_s) ** 2
    count = drawn.sum(axis=1)
    error_km = (k * _excess((drawn * squares).sum(axis=1), count - 3))[:, None] * error_s
    scatter = circles.response(stations, radius_km, share, point) * error_km[:, None, :]

    imaginary = ~(depth_squared >= -circles.ROUNDING_KM2)
    all_meet = chords.sum(axis=(1, 2)) == drawn.shape[1] * (drawn.shape[1] - 1)
    everyone = np.full(drawn.shape[1], 1 / drawn.shape[1])
    reason = closed_form.first_reason(
        (circles.in_line(stations, everyone), Unlocated.STATIONS_IN_LINE),
        (circles.in_line(stations, share) | imaginary & ~all_meet, Unlocated.CIRCLES_APART),
        (imaginary, Unlocated.DEPTH_IMAGINARY),
    )
    foci = Foci(point, *circles.depth_and_scatter(depth_squared, scatter), reason)
    misfit = np.where(drawn, squares, LEFT_OUT_MISFIT).sum(axis=1)
    return foci, np.where(reason == "", misfit, np.inf)


def _excess(chi_squared: Floats, freedom: Integers) -> Floats:
    """The factor on the reading errors: 1, unless they would fit so badly under once in 100."""
    variance = 2 / (9 * freedom)
    limit = (1 - variance + 2.326 * np.sqrt(variance)) ** 3  # Wilson and Hilferty's approximation
    mean_square = chi_squared / freedom
    return np.sqrt(np.where((freedom > 0) & (mean_square > limit), mean_square, 1))


def _some(found: Intervals, kept: Mask) -> Intervals:
    return replace(found, **{item.name: getattr(found, item.name)[kept] for item in fields(found)})


def _origin_times(
    observations: Observations, timed: Intervals, error_s: Floats, k_over_vp: Floats
) -> dict[str, pd.Series]:
    """Origin times from the stations that have a P time too: P was on its way κ (S-P) / Vp."""
    event = observations.event[timed.row]
    ratio = k_over_vp[event]
    p_error_s = (1 + ratio * timed.from_p) * error_s[timed.p_row]
    weight = 1 / (p_error_s**2 + (ratio * error_s[timed.row]) ** 2)
    origin_s = observations.seconds[timed.p_row] - ratio * timed.seconds
    sums = pd.DataFrame({"origin_s": weight * origin_s, "weight": weight}).groupby(event).sum()
    return {
        "origin_s": sums.origin_s / sums.weight,
        "origin_sigma_s": 1 / np.sqrt(sums.weight),
    }


def construction(solution: Solution) -> Construction:
    """The circles and common chords of an `omori` solution; of any other, none.

    Parameters
    ----------
    solution : Solution
        As from `reprocess.relocate`.

    Returns
    -------
    Construction
        Each circle's station and radius in km, and the ends of each chord in degrees.
    """
    drawn = ["", Unused.CIRCLE_APART, Unused.EVENT_NOT_LOCATED]
    readings = solution.readings
    readings = readings[readings.reason.isin(drawn) & (solution.settings.method == "omori")]
    events = solution.catalog.reindex(columns=["event_id", "omori_k"])
    data = readings.drop(columns=["reason", "weight"])
    observations = screen(data, solution.stations, events).observations
    correction_s = readings.correction_s.fillna(0).to_numpy(float)[observations.row]
    found = closed_form.intervals(observations.corrected(correction_s))
    of_event = observations.events.iloc[observations.event[found.row]].reset_index(drop=True)
    at = observations.stations.iloc[observations.station[found.row]].reset_index(drop=True)
    table = of_event[["event_id"]].join(at[["station", "latitude", "longitude"]])
    table = table.assign(radius_km=of_event.omori_k * found.seconds).dropna(ignore_index=True)
    return Construction(table, _chords(table))


def _chords(table: pd.DataFrame) -> pd.DataFrame:
    pairs = table.reset_index().merge(table.reset_index(), on="event_id", suffixes=("", "_other"))
    pairs = pairs[pairs["index"] < pairs.index_other]
    centre, radius_km = (pairs.latitude, pairs.longitude), pairs.radius_km.to_numpy()
    apart_km, azimuth_deg = distance_azimuth(*centre, pairs.latitude_other, pairs.longitude_other)
    with np.errstate(all="ignore"):  # Circles that do not meet give NaN.
        squares = radius_km**2 + apart_km**2 - pairs.radius_km_other.to_numpy() ** 2
        opening = np.arccos(squares / (2 * radius_km * apart_km))
    chords = pairs[["event_id"]].assign(
        first_station=pairs.station, second_station=pairs.station_other
    )
    for end, turn in {"from": -opening, "to": opening}.items():
        angle = np.radians(azimuth_deg) + turn
        place = from_local(radius_km * np.sin(angle), radius_km * np.cos(angle), centre)
        chords[f"{end}_latitude"], chords[f"{end}_longitude"] = place
    return chords[np.isfinite(opening)].reset_index(drop=True)
