"""What each station felt of each event, as an interval of intensity, silent stations included."""

import re
import unicodedata
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.double_couple import unit_vectors
from reprocess.core.geodesy import MEAN_RADIUS_KM
from reprocess.core.reasons import Unused
from reprocess.core.results import Solution
from reprocess.core.tables import TIME, among, numbers, places, texts

# Added in quadrature to the hypocentral distance, since shaking saturates near the source.
SATURATION_KM = 5.0
SILENCE_KM = 100.0  # counts this far beyond the farthest station that felt the event
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_HALVES = {"": (-0.5, 0.5), "-": (-0.5, 0), "弱": (-0.5, 0), "+": (0, 0.5), "強": (0, 0.5)}


def intensity_interval(written: str) -> tuple[float, float]:
    """The ends of a degree such as 3, 5+, 6弱 or IV; NaN if it is none. "felt" has no ends."""
    text = unicodedata.normalize("NFKC", written).strip().upper()
    if text in ("FELT", "有感"):
        return -np.inf, np.inf
    text = str(_ROMAN.index(text) + 1) if text in _ROMAN else text
    if not (match := re.fullmatch(r"(\d\d?(?:\.\d+)?)([-+弱強]?)", text)):
        return np.nan, np.nan
    low, high = _HALVES[match[2]]
    return float(match[1]) + low, float(match[1]) + high


@dataclass(frozen=True)
class Reports:
    """A row for each placed, felt event and each station then open. `event` is a catalog's row."""

    event: Integers
    station: Integers
    year: Integers  # these two are codes, from 0
    distance_km: Floats
    low: Floats  # -inf where nothing was felt
    high: Floats

    def where(self, rows: Mask) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


def gather_reports(solution: Solution) -> Reports | None:
    """The reports, or None if no placed event has one.

    A station that reports any intensity is taken to have felt nothing of the other events
    between its `start` and `end`: less than the least degree that was reported at all.
    """
    catalog, read = solution.catalog, _read_intensities(solution)
    felt = read[(read["high"] > 0.5) & ~read["excluded"]]
    felt = felt[np.isfinite(numbers(catalog, "latitude"))[felt["event"]]]
    degrees = felt["low"][np.isfinite(felt["low"])]
    if degrees.empty:
        return None
    pairs = _stations_in_reach(solution, felt).merge(read, "left", ["event", "station"])
    pairs = pairs[pairs["excluded"].ne(True)]
    is_felt, threshold = (pairs["high"] > 0.5).to_numpy(), degrees.min()
    depth_km = numbers(catalog, "depth_km")[pairs["event"]]
    usual_km = np.median(known) if len(known := depth_km[np.isfinite(depth_km)]) else 0.0
    reports = Reports(
        pairs["event"].to_numpy(),
        pd.factorize(pairs["station"], sort=True)[0],
        pd.factorize(catalog["time"].dt.year, sort=True, use_na_sentinel=False)[0][pairs["event"]],
        np.hypot(
            numbers(pairs, "distance_km"),
            np.hypot(np.nan_to_num(depth_km, nan=usual_km), SATURATION_KM),
        ),
        np.where(is_felt, pairs["low"].clip(lower=threshold), -np.inf),
        np.where(is_felt, pairs["high"], threshold),
    )
    return reports.where(np.isin(reports.event, reports.event[is_felt]))


def _read_intensities(solution: Solution) -> pd.DataFrame:
    """The strongest report of each station and event."""
    readings = solution.readings
    code, written = texts(readings, "intensity").factorize()
    low, high = np.reshape([intensity_interval(text) for text in written], (-1, 2))[code].T
    table = pd.DataFrame(
        {
            "event": places(readings["event_id"], solution.catalog["event_id"]),
            "station": texts(readings, "station").array,
            "low": low,
            "high": high,
            # Such a report is neither evidence of shaking nor of its absence.
            "excluded": among(readings["reason"], [Unused.EXCLUDED])
            | (np.isnan(low) & (written != "")[code]),
        }
    )
    table = table[table["low"].notna() | table["excluded"]]
    return table.sort_values("low").drop_duplicates(["event", "station"], keep="last")


def _stations_in_reach(solution: Solution, felt: pd.DataFrame) -> pd.DataFrame:
    """The `event`, `station` and `distance_km` of the reporting stations that were open and near.

    Far beyond the last station that felt an event, silence says nothing, and a nation's network
    would make millions of such pairs.
    """
    stations = solution.stations[among(solution.stations["station"], felt["station"])]
    stations = stations.dropna(subset=["latitude", "longitude"])
    start, end, time = (
        pd.to_datetime(table.reindex(columns=[name])[name], utc=True)
        .astype(TIME)
        .to_numpy("M8[us]")
        for table, name in ((stations, "start"), (stations, "end"), (solution.catalog, "time"))
    )
    codes, sites, sources = (
        texts(stations, "station"),
        _in_space(stations),
        _in_space(solution.catalog),
    )
    code = places(codes, codes)
    own, found = places(felt["station"], codes), [np.empty((3, 0))]
    for event, rows in felt.groupby("event").indices.items():
        distance_km = np.linalg.norm(sites - sources[event], axis=1)
        is_open = ~(time[event] < start) & ~(time[event] >= end)
        farthest_km = distance_km[is_open & np.isin(code, own[rows])].max(initial=-np.inf)
        near = np.flatnonzero(is_open & (distance_km <= farthest_km + SILENCE_KM))
        found.append(np.array([np.full(len(near), event), near, distance_km[near]]))
    event, row, distance_km = np.hstack(found)
    pairs = {"event": event.astype(int), "station": codes.array[row.astype(int)]}
    return pd.DataFrame(pairs | {"distance_km": distance_km}).drop_duplicates([*pairs], keep="last")


def _in_space(table: pd.DataFrame) -> Floats:
    """Points on a sphere, in km, whose chords are as good as distances here."""
    colatitude = 90 - numbers(table, "latitude")
    return MEAN_RADIUS_KM * unit_vectors(numbers(table, "longitude"), colatitude)
