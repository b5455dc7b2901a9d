"""Take the events that need named phases out of a screening, and give them back as a `Fit`."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reprocess.core import tables
from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.geocentric import to_positions, to_unit_vectors
from reprocess.core.phase_names import UNNAMED
from reprocess.core.reasons import DepthReason, Unlocated, Unused
from reprocess.core.settings import Settings
from reprocess.locate.bulletin.choosing import find_timed
from reprocess.locate.bulletin.data import DOWN, EAST, NAMES, NORTH, Picks, Sources
from reprocess.locate.bulletin.locating import DepthControl, Known, Located, locate_bulletin
from reprocess.locate.bulletin.mixture import Mixture
from reprocess.locate.bulletin.scatter import Scatter
from reprocess.locate.corrections import look_up_given
from reprocess.locate.data import (
    DEPTH_REASONS,
    ERROR_METHODS,
    REASONS,
    UNUSED,
    Fit,
    Hypocenters,
    Observations,
    P,
    Residuals,
    S,
    labels,
    phrases,
)
from reprocess.locate.screening import Screened, kept
from reprocess.locate.screening.rounding import infer_resolution_s
from reprocess.locate.uncertainty.summary import summarise
from reprocess.traveltime.phases import Earth

_LEAST_READINGS, _LEAST_STATIONS = 4, 3
_GREATEST_SPREAD_KM = 500.0
_MINUTE_US = 60_000_000
_DEPTH_REASONS = {
    DepthControl.GIVEN: DepthReason.GIVEN,
    DepthControl.NEAR_STATIONS: DepthReason.NEAR_STATIONS,
    DepthControl.DEPTH_PHASES: DepthReason.DEPTH_PHASES,
    DepthControl.DEEP: DepthReason.BELOW_CRUST,
    DepthControl.NOTHING: DepthReason.DEFAULT,
}


@dataclass(frozen=True)
class Bulletin:
    """Some events as located from named phases, row for row with their `observations`."""

    observations: Observations  # in which all but a first S count as P
    fit: Fit  # with the formal errors
    covariance: Floats  # the whole errors
    given_s: Floats  # the user's corrections
    phase: Integers  # as fitted: a place in `TIMED_PHASES`, or -1
    timing: Mixture  # of the readings that have such a phase
    scatter: Scatter

    def time(self, found: Hypocenters) -> tuple[Floats, Floats]:
        """The residuals at other hypocenters, and the Jacobian `[reading, 4]`."""
        residual_s, jacobian = np.full(len(self.phase), np.nan), np.zeros((len(self.phase), 4))
        timed_s, derivatives = self.timing.compute_residuals(to_sources(found))
        residual_s[self.timing.reading], jacobian[self.timing.reading] = timed_s, derivatives.T
        return np.where(found.located[self.observations.event], residual_s, np.nan), jacobian


def to_sources(found: Hypocenters) -> Sources:
    """What is unknown becomes 0, so that the arithmetic need not step around it."""
    *position, depth_km, origin_s = np.nan_to_num(
        [found.latitude, found.longitude, found.depth_km, found.origin_s]
    )
    return Sources(to_unit_vectors(*position), depth_km, origin_s)


def screen_again(screened: Screened, name: Integers, chosen: Mask) -> tuple[Screened, Observations]:
    """The screening as it is for this locator, and the readings of the `chosen` events."""
    readings, stations = screened.readings, screened.observations.stations
    is_ours = chosen[screened.event]
    is_timed = find_timed(screened, name) & is_ours
    reason = screened.reason.copy()
    reason[is_ours & (reason == str(Unused.NOT_AN_ARRIVAL))] = str(Unused.NOT_TIMED)
    reason[is_ours & (reason == str(Unused.NOT_TIMED)) & (name >= 0)] = str(Unused.ZERO_WEIGHT)
    is_untimed = is_ours & (reason == str(Unused.ZERO_WEIGHT))
    reason[is_untimed & (screened.station < 0)] = str(Unused.UNKNOWN_STATION)
    reason[is_untimed & readings["time"].isna().to_numpy()] = str(Unused.NO_TIME)
    reason[is_ours & (reason == "")] = str(Unused.NOT_FOR_METHOD)
    reason[is_timed] = ""

    row, time_us = np.flatnonzero(is_timed), readings["time"].array.asi8
    place = [stations[key].to_numpy()[screened.station[row]] for key in ("latitude", "longitude")]
    row = row[np.lexsort((name[row], (time_us[row] + 250) // 500, *place, screened.event[row]))]
    event, events = screened.event[row], screened.observations.events.copy()
    first_us = pd.Series(time_us[row]).groupby(event).min()
    minutes = (first_us - first_us % _MINUTE_US).to_numpy().view("datetime64[us]")
    events.loc[first_us.index, "reference_time"] = pd.DatetimeIndex(minutes, tz="UTC")
    seconds = (time_us[row] - events["reference_time"].array.asi8[event]) * 1e-6

    def given(column: str, default: float) -> Floats:
        values = tables.numbers(readings, column)[row]
        return np.where(values > 0, values, default)

    station = screened.station[row]
    phase = np.where(screened.phase[row] == "S", S, P).astype(np.int8)
    observations = Observations(
        events[chosen].reset_index(drop=True),
        stations,
        np.append(0, np.cumsum(np.bincount(event, minlength=len(chosen))[chosen])),
        row,
        station,
        phase,
        seconds,
        given("weight", 1.0),
        given("uncertainty_s", np.nan),
        infer_resolution_s(station, phase, seconds, given("resolution_s", np.nan)),
        kept(readings)[row],
        np.zeros(len(row), np.int8),
    )
    whole = replace(screened.observations, events=events)
    return replace(screened, observations=whole, reason=reason), observations


def solve_bulletin(
    observations: Observations,
    name: Integers,
    earth: Earth,
    settings: Settings,
    corrections: pd.DataFrame | None,
) -> Bulletin:
    """`name` has each observation's place in `NAMES`. A correction for P serves Pg and Pn too."""
    given_s = np.zeros(len(name))
    if corrections is not None:
        is_direct = np.array([tables.split_phase(each)[0] in ("P", "S") for each in NAMES])
        given_s = look_up_given(observations, corrections) * is_direct[name]
    picks = _make_picks(observations.corrected(given_s), name, settings.learn_weights)
    known = _know(observations, settings)
    located, scatter = locate_bulletin(picks, known, earth, settings.learn_weights)
    found = located.readings
    mixture = Mixture.around(located.sources, picks, earth, scatter, np.ones(len(name)))
    timing = mixture.narrow(located.sources, found, found.phase >= 0)
    reason = _find_reasons(picks, known, located, max(settings.min_readings, _LEAST_READINGS))
    hypocenters = _make_hypocenters(picks, known, located, reason)
    residuals = _make_residuals(picks, located, timing, hypocenters.located[picks.event])
    wave = np.where(found.phase == NAMES.index("S"), S, P).astype(np.int8)
    observations = replace(observations, phase=wave)
    fit = summarise(
        observations,
        Fit(hypocenters, residuals),
        (np.zeros(known.held.shape), np.zeros(len(reason))),
    )
    covariance = np.where(hypocenters.located[:, None, None], located.covariance, np.nan)
    return Bulletin(observations, fit, covariance, given_s, found.phase, timing, scatter)


def _make_picks(observations: Observations, name: Integers, learns_scatter: bool) -> Picks:
    stations, station = observations.stations, observations.station
    position = stations[["latitude", "longitude"]].to_numpy()
    return Picks(
        observations.first,
        to_unit_vectors(*position[station].T),
        stations["elevation_m"].to_numpy()[station] / 1000,
        np.unique(position, axis=0, return_inverse=True)[1].ravel()[station],
        name,
        observations.seconds,
        np.nan_to_num(observations.uncertainty_s) ** 2 + observations.resolution_s**2 / 12,
        np.isfinite(observations.uncertainty_s) & (not learns_scatter),
        observations.weight,
        observations.kept,
    )


def _know(observations: Observations, settings: Settings) -> Known:
    latitude, longitude = (
        tables.numbers(observations.events, f"fixed_{name}") for name in ("latitude", "longitude")
    )
    depth_km = observations.given_depths_km(settings.depth_km)
    origin_s = observations.known_origins_s
    sources = Sources(to_unit_vectors(latitude, longitude), depth_km, origin_s)
    return Known(sources, ~np.isnan([latitude, longitude, depth_km, origin_s]).T)


def _find_reasons(picks: Picks, known: Known, located: Located, least: int) -> pd.Categorical:
    """Why each event is not located. One at a known place always is."""
    sites = np.unique(np.array([picks.event, picks.site])[:, located.used], axis=1)[0]
    spread_km2 = located.covariance[:, EAST, EAST] + located.covariance[:, NORTH, NORTH]
    faults = {
        Unlocated.TOO_FEW_READINGS: picks.sum_by_event(located.used) < least,
        Unlocated.TOO_FEW_STATIONS: np.bincount(sites, minlength=len(known.held)) < _LEAST_STATIONS,
        Unlocated.UNCONSTRAINED: ~(spread_km2 < _GREATEST_SPREAD_KM**2),
    }
    reason = np.select(list(faults.values()), [REASONS.index(why) for why in faults])
    return labels(reason * ~known.held[:, EAST], REASONS)


def _make_hypocenters(
    picks: Picks, known: Known, located: Located, reason: pd.Categorical
) -> Hypocenters:
    sources, is_located = located.sources, reason.codes == 0
    blank = np.where(is_located, 1.0, np.nan)
    why = [_DEPTH_REASONS[each] for each in located.control]
    unknowns = (~known.held).sum(axis=1) - (located.control == DepthControl.NOTHING)
    nearest_km = np.minimum.reduceat(picks.trace_paths(sources).distance_km, picks.first[:-1])
    error_method = np.where(known.held[:, EAST], "given", "correlated")
    latitude, longitude = to_positions(sources.vectors)
    return Hypocenters(
        reason=reason,
        latitude=blank * latitude,
        longitude=blank * longitude,
        depth_km=blank * sources.depth_km,
        origin_s=blank * sources.origin_s,
        depth_reason=phrases(np.where(is_located, why, ""), DEPTH_REASONS),
        top_km=blank * np.where(known.held[:, DOWN], sources.depth_km, 0),
        slant_km=blank * np.hypot(nearest_km, sources.depth_km),
        degrees_of_freedom=blank * (picks.sum_by_event(located.used) - unknowns),
        scale=blank,
        chi_square=np.nan * blank,
        covariance=blank[:, None, None] * located.formal_covariance,
        depth_sides=np.ones((len(blank), 2)),
        error_method=phrases(np.where(is_located, error_method, ""), ERROR_METHODS),
    )


def _make_residuals(picks: Picks, located: Located, timing: Mixture, is_located: Mask) -> Residuals:
    found, is_unnamed = located.readings, picks.name == NAMES.index(UNNAMED)
    faults = {
        Unused.EVENT_NOT_LOCATED: ~is_located,
        Unused.DUPLICATE: located.is_duplicate,
        Unused.NO_PHASE_FITS: ~located.used & (is_unnamed | (found.phase < 0)),
        Unused.LARGE_RESIDUAL: ~located.used,
    }
    reason = labels(np.select(list(faults.values()), list(map(UNUSED.index, faults))), UNUSED)
    is_timed = is_located & (reason != str(Unused.NO_PHASE_FITS))
    blank, jacobian = np.where(is_timed, 1.0, np.nan), np.zeros((len(is_timed), 4), np.float32)
    jacobian[timing.reading] = timing.compute_residuals(located.sources)[1].T
    return Residuals(
        reason=reason,
        residual_s=blank * found.residual_s,
        weight=(reason == "") * np.sqrt(found.weight) / found.sigma_s,
        sigma_s=blank * found.sigma_s,
        distance_km=blank * picks.trace_paths(located.sources).distance_km,
        travel_s=blank * (picks.seconds - located.sources.origin_s[picks.event] - found.residual_s),
        jacobian=jacobian * is_timed[:, None],
        rejected_round=np.zeros(len(blank), np.int16),
    )
