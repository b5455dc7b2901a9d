"""Find the faults that old data are known for, in the residuals of a solution."""

from dataclasses import replace

import numpy as np
import pandas as pd

from reprocess.core import tables
from reprocess.core.arrays import Integers, Mask
from reprocess.core.reasons import Unused
from reprocess.core.results import FAULTS, Solution
from reprocess.locate.corrections import look_up
from reprocess.locate.data import labels
from reprocess.locate.faults.stations import (
    CLOCK,
    MAD_TO_SIGMA,
    POSITION,
    Rays,
    clock_faults,
    position_faults,
)
from reprocess.locate.locator import Locator
from reprocess.locate.screening import Screened, kept

MINUTE_SLIP, PHASE_SWAP = "minute slip", "phase swap"
_KINDS = ("", MINUTE_SLIP, POSITION, CLOCK, PHASE_SWAP)
# A reading is explained by a fault that brings it within so many sigmas.
_EXPLAINED = 3.5
_ILL_FITTING = 5.0  # times the median RMS residual
_LONGEST_SLIP_MINUTES = 10  # or whole hours; one stray time in ten is near some whole minute
_LATEST_LOCAL_S = 200.0
_DECIMALS = {"offset_s": 3, "offset_km": 1, "azimuth_deg": 0}


def with_faults(
    solution: Solution, screened: Screened, locator: Locator, named: Integers
) -> Solution:
    """The solution with its faults listed, and the readings that are part of one marked.

    In the `named` events, whose paths differ by seconds, only a first P's minute can be told.
    """
    timed = _timed_readings(solution, screened)
    is_named = np.isin(screened.event[timed.index], named)
    timed = timed[~is_named | _is_only_p(solution.readings, named, screened)[timed.index]]
    if timed.empty:
        return solution
    rays, found = Rays(solution, screened, locator), []
    kind = np.zeros(len(solution.readings), np.int8)
    # Each search sees only the readings that no earlier one explained.
    for search in (_minute_slips, position_faults, clock_faults, _phase_swaps):
        if search is position_faults:
            timed = timed[~np.isin(screened.event[timed.index], named)]
        if timed.empty:
            break
        faults, rows = search(timed, rays)
        if len(faults):
            found.append(faults)
            kind[rows.index] = tables.places(rows, _KINDS)
            timed = timed[kind[timed.index] == 0]
    if not found:
        return solution
    faults = pd.concat([tables.empty(FAULTS), *found], ignore_index=True)
    faults = faults.assign(
        **{name: faults[name].round(decimals) for name, decimals in _DECIMALS.items()},
        event_id=tables.texts(faults, "event_id"),
        repaired=False,
    )
    readings = solution.readings.assign(fault=labels(kind, _KINDS))
    return replace(solution, faults=faults, readings=readings)


def _is_only_p(readings: pd.DataFrame, named: Integers, screened: Screened) -> Mask:
    """The readings timed as a first P, at stations where no other fits as one."""
    if not len(named):
        return np.zeros(len(readings), bool)
    is_p = readings["fitted_phase"].isin(["P", "Pn", "Pg", "Pb"])
    fits = (is_p & readings["used"]).groupby([screened.event, screened.station]).transform("any")
    minutes = np.rint(readings["residual_s"].abs() / 60)
    return (is_p & ~fits & ((minutes <= _LONGEST_SLIP_MINUTES) | (minutes % 60 == 0))).to_numpy()


def _timed_readings(solution: Solution, screened: Screened) -> pd.DataFrame:
    """P and S of events with readings to spare, indexed by their rows."""
    readings, catalog = solution.readings, solution.catalog
    checked = (catalog["n_used"] > 4).to_numpy()[screened.event] | ~readings["used"]
    # An event that fits none of its readings proves nothing against any one of them.
    ill_fitting = catalog["rms_s"] > _ILL_FITTING * catalog["rms_s"].median() + 0.1
    checked &= ~ill_fitting.to_numpy()[screened.event]
    checked &= ~kept(screened.readings)
    counts = readings["reason"].isin(["", Unused.LARGE_RESIDUAL, Unused.S_BEFORE_P, Unused.TOO_FAR])
    # A station that is truly beyond the tables, and not just misplaced, has no known residual.
    if (is_far := readings["reason"] == Unused.TOO_FAR).any():
        origin = catalog["time"].array[screened.event]
        is_late = (readings["time"] - origin).dt.total_seconds() > _LATEST_LOCAL_S
        checked &= ~(is_late & is_far)
    rows = np.flatnonzero(
        checked & counts & readings["phase"].isin(["P", "S"]) & readings["residual_s"].notna()
    )
    residual_s, sigma_s = (readings[name].iloc[rows] for name in ("residual_s", "sigma_s"))
    least_s = max(MAD_TO_SIGMA * residual_s.abs().median(), 0.01)
    columns = {name: readings[name].iloc[rows] for name in tables.READINGS} | {
        "place": screened.station[rows],
        "residual_s": residual_s,
        "sigma_s": np.fmax(sigma_s.fillna(sigma_s.median() * 2), least_s),
        "delay_s": residual_s + readings["correction_s"].iloc[rows],
    }
    return pd.DataFrame(columns, copy=False)


def _listed(
    readings: pd.DataFrame, kind: str, offset_s: pd.Series
) -> tuple[pd.DataFrame, pd.Series]:
    """One fault for each event and station among the readings."""
    if readings.empty:
        return readings, offset_s
    keys = [tables.as_text(readings[name]) for name in ("event_id", "station")]
    groups = readings[["time"]].assign(offset_s=offset_s).groupby(keys, sort=False)
    faults = {
        "start": groups["time"].min(),
        "end": groups["time"].max(),
        "offset_s": groups["offset_s"].first(),
        "count": groups.size(),
        "kind": kind,
    }
    return pd.DataFrame(faults).reset_index(), pd.Series(kind, readings.index)


def _minute_slips(timed: pd.DataFrame, _: Rays) -> tuple[pd.DataFrame, pd.Series]:
    slip_s = 60 * np.rint(timed["residual_s"] / 60)
    tolerance_s = np.clip(_EXPLAINED * timed["sigma_s"], 1.0, 3.0)
    slipped = (slip_s != 0) & ((timed["residual_s"] - slip_s).abs() < tolerance_s)
    if not slipped.any():
        return _listed(timed[slipped], MINUTE_SLIP, slip_s)
    # A station far from its listed place is off by the same time in every event.
    usual = slipped.groupby([timed["place"], timed["phase"]], observed=True).transform("mean") > 0.9
    several = timed.groupby("place")["time"].transform("size") > 4
    return _listed(timed[slipped & ~(usual & several)], MINUTE_SLIP, slip_s)


def _phase_swaps(timed: pd.DataFrame, rays: Rays) -> tuple[pd.DataFrame, pd.Series]:
    """Readings that miss their own phase by far, and fit the other."""
    wrong = timed[timed["residual_s"].abs() > 1.5 * _EXPLAINED * timed["sigma_s"]]
    if wrong.empty:
        return _listed(wrong, PHASE_SWAP, wrong["residual_s"])
    ray, statics = rays.of(wrong), rays.solution.station_corrections
    p_s, s_s = (
        rays.locator.travel_s(
            phase, ray["distance_km"], ray["depth_km"], ray["station_elevation_m"]
        )
        + look_up(statics, wrong["station"], phase)
        for phase in "PS"
    )
    late_s = pd.Series(np.where(wrong["phase"] == "P", s_s - p_s, p_s - s_s), wrong.index)
    tolerance_s = np.minimum(1.5 * _EXPLAINED * wrong["sigma_s"], late_s.abs() / 4)
    return _listed(wrong[(wrong["residual_s"] - late_s).abs() < tolerance_s], PHASE_SWAP, late_s)
