"""Find the faults that old data are known for, in the residuals of a solution."""

from dataclasses import replace

import numpy as np
import pandas as pd

from reprocess import tables
from reprocess.corrections import static
from reprocess.corrections.station_faults import MAD_TO_SIGMA, clock_faults, position_faults
from reprocess.locate.geiger import Locator
from reprocess.locate.screening import Screened
from reprocess.reasons import Unused
from reprocess.results import FAULTS, Solution

MINUTE_SLIP, PHASE_SWAP = "minute slip", "phase swap"
# A reading is explained by a fault that brings it within so many sigmas.
_EXPLAINED = 3.5
_ILL_FITTING = 5.0  # times the median RMS residual
_FITTED = ("residual_s", "correction_s", "sigma_s", "distance_km")
_HYPOCENTER = ("latitude", "longitude", "depth_km")
_STATION = ("latitude", "longitude", "elevation_m")


def with_faults(solution: Solution, screened: Screened, locator: Locator) -> Solution:
    """The solution with its faults listed, and the readings that are part of one marked."""
    timed = _timed_readings(solution, screened)
    if timed.empty:
        return solution
    kind = pd.Series("", solution.readings.index, tables.TEXT)
    found = []
    # Each search sees only the readings that no earlier one explained.
    for search in (_minute_slips, position_faults, clock_faults, _phase_swaps):
        faults, rows = search(timed, locator)
        if len(faults):
            found.append(faults)
            kind[rows.index] = rows
            timed = timed.drop(rows.index)
    if not found:
        return solution
    faults = pd.concat([tables.empty(FAULTS), *found], ignore_index=True)
    faults = faults.assign(event_id=faults["event_id"].fillna(""), repaired=False).astype(FAULTS)
    faults = faults.round({"offset_s": 3, "offset_km": 1, "azimuth_deg": 0})
    return replace(solution, faults=faults, readings=solution.readings.assign(fault=kind))


def _timed_readings(solution: Solution, screened: Screened) -> pd.DataFrame:
    """P and S of events with readings to spare, and all that the searches need to know of them."""
    readings, catalog = solution.readings, solution.catalog
    checked = (catalog["n_used"] > 4).to_numpy()[screened.event] | ~readings["used"]
    # An event that fits none of its readings proves nothing against any one of them.
    ill_fitting = catalog["rms_s"] > _ILL_FITTING * catalog["rms_s"].median() + 0.1
    checked &= ~ill_fitting.to_numpy()[screened.event]
    counts = readings["reason"].isin(["", Unused.LARGE_RESIDUAL, Unused.S_BEFORE_P, Unused.TOO_FAR])
    rows = np.flatnonzero(
        checked & counts & readings["phase"].isin(["P", "S"]) & readings["residual_s"].notna()
    )
    timed = readings[[*tables.READINGS, *_FITTED]].iloc[rows]
    timed = timed.assign(
        **{name: catalog[name].to_numpy()[screened.event[rows]] for name in _HYPOCENTER},
        **{f"station_{name}": screened.of_station(name)[rows] for name in _STATION},
    )
    least_s = MAD_TO_SIGMA * timed["residual_s"].abs().median()
    statics = solution.station_corrections
    s_less_p = np.subtract(*(static.looked_up(statics, timed["station"], phase) for phase in "SP"))
    return timed.assign(
        place=screened.station[rows],
        sigma_s=np.fmax(timed["sigma_s"].fillna(timed["sigma_s"].median() * 2), max(least_s, 0.01)),
        delay_s=timed["residual_s"] + timed["correction_s"],
        s_less_p_correction_s=s_less_p,
    )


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


def _minute_slips(timed: pd.DataFrame, _: Locator) -> tuple[pd.DataFrame, pd.Series]:
    slip_s = 60 * np.rint(timed["residual_s"] / 60)
    tolerance_s = np.clip(_EXPLAINED * timed["sigma_s"], 1.0, 3.0)
    slipped = (slip_s != 0) & ((timed["residual_s"] - slip_s).abs() < tolerance_s)
    if not slipped.any():
        return _listed(timed[slipped], MINUTE_SLIP, slip_s)
    # A station far from its listed place is off by the same time in every event.
    usual = slipped.groupby([timed["place"], timed["phase"]], observed=True).transform("mean") > 0.9
    several = timed.groupby("place")["time"].transform("size") > 4
    return _listed(timed[slipped & ~(usual & several)], MINUTE_SLIP, slip_s)


def _phase_swaps(timed: pd.DataFrame, locator: Locator) -> tuple[pd.DataFrame, pd.Series]:
    """Readings that miss their own phase by far, and fit the other."""
    wrong = timed[timed["residual_s"].abs() > 1.5 * _EXPLAINED * timed["sigma_s"]]
    if wrong.empty:
        return _listed(wrong, PHASE_SWAP, wrong["residual_s"])
    place = wrong["distance_km"], wrong["depth_km"], wrong["station_elevation_m"]
    interval_s = locator.travel_s("S", *place) - locator.travel_s("P", *place)
    late_s = (interval_s + wrong["s_less_p_correction_s"]) * np.where(wrong["phase"] == "P", 1, -1)
    tolerance_s = np.minimum(1.5 * _EXPLAINED * wrong["sigma_s"], late_s.abs() / 4)
    return _listed(wrong[(wrong["residual_s"] - late_s).abs() < tolerance_s], PHASE_SWAP, late_s)
