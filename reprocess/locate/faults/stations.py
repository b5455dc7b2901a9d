"""Faults of a station rather than of one reading: its clock, and its listed position."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.geodesy import distance_azimuth, from_local
from reprocess.core.results import Solution
from reprocess.locate.locator import Locator
from reprocess.locate.screening import Screened

CLOCK, POSITION = "clock", "station position"
MAD_TO_SIGMA = 1.48

# A stretch gains a point for each sigma by which an event passes 2, up to 2, and needs 8.
_STRETCH_FROM, _STRETCH_SCORE = 2.0, 8.0
_LEAST_CLOCK_ERROR_S = 0.1
_LEAST_READINGS = 6
_MOST_READINGS_FITTED = 300
# No geology delays a station by this much, or by this many times the network's usual delay.
_IMPLAUSIBLE_S, _IMPLAUSIBLE_SHARE, _IMPLAUSIBLE_RATIO = 1.0, 0.1, 6.0
_LEAST_MISPLACEMENT_KM = 1.0
_NUDGE_KM = np.array([[0.0], [0.1]])

Found = tuple[dict[str, object], pd.Index]


@dataclass(frozen=True)
class Rays:
    """A solution, with its stations and the travel times that it was found with."""

    solution: Solution
    screened: Screened
    locator: Locator

    def of(self, readings: pd.DataFrame) -> pd.DataFrame:
        """Some rows of the solution's readings, with their hypocenters and stations' positions."""
        rows = readings.index.to_numpy()
        event, place = self.screened.event[rows], ("latitude", "longitude")
        return readings.assign(
            **{
                name: self.solution.catalog[name].to_numpy()[event] for name in (*place, "depth_km")
            },
            **{
                f"station_{name}": self.screened.of_station(name, rows)
                for name in (*place, "elevation_m")
            },
            distance_km=self.solution.readings["distance_km"].to_numpy()[rows],
        )


def _collected(found: list[Found]) -> tuple[pd.DataFrame, pd.Series]:
    kinds = [pd.Series(fault["kind"], rows) for fault, rows in found]
    return pd.DataFrame([fault for fault, _ in found]), pd.concat(kinds) if kinds else pd.Series()


def _fault(kind: str, readings: pd.DataFrame, **values: float) -> Found:
    span = {"start": readings["time"].min(), "end": readings["time"].max()}
    fault = {"kind": kind, "station": readings["station"].iloc[0], "count": len(readings)}
    return fault | span | values, readings.index


def _spread(values: Floats | pd.Series) -> float:
    return float(MAD_TO_SIGMA * np.median(np.abs(values - np.median(values))))


def _unusual_s(timed: pd.DataFrame) -> Floats:
    """Each delay less the median of its station and phase."""
    sensor = 2 * timed["place"].to_numpy() + np.asarray(timed["phase"] == "S")
    medians_s = timed["delay_s"].groupby(sensor).median()
    usual_s = np.bincount(medians_s.index, medians_s)
    return timed["delay_s"].to_numpy() - usual_s[sensor]


def clock_faults(timed: pd.DataFrame, _: Rays) -> tuple[pd.DataFrame, pd.Series]:
    """Stretches of time in which all of a station's readings are late, or early, alike."""
    late_s, time_us = _unusual_s(timed), timed["time"].array.asi8
    is_s, delay_s = (timed["phase"] == "S").to_numpy(), timed["delay_s"].to_numpy()
    network_s = max(_spread(late_s), 0.01) if len(timed) else 0.0
    found = []
    for rows in timed.groupby("place").indices.values():
        if len(rows) < 2 * _LEAST_READINGS:
            continue
        rows = rows[np.argsort(time_us[rows], kind="stable")]
        # Steps between successive readings show the noise, whatever the clock did.
        sigma_s = max(_spread(np.diff(late_s[rows])) / np.sqrt(2), network_s)
        for stretch in _stretches(late_s[rows] / sigma_s):
            inside = np.zeros(len(rows), bool)
            inside[stretch] = True
            offset_s = float(np.median(late_s[rows[inside]]))
            if not _is_a_clock(
                late_s[rows[inside]], is_s[rows[inside]], time_us[rows[inside]], sigma_s
            ):
                continue
            # If the clock was wrong most of the time, the odd stretch is the one that is right.
            at_an_end = inside[0] or inside[-1]
            if at_an_end and 3 * abs(np.median(delay_s[rows[inside]])) < abs(
                np.median(delay_s[rows])
            ):
                found.append(_fault(CLOCK, timed.iloc[rows[~inside]], offset_s=-offset_s))
                break
            found.append(_fault(CLOCK, timed.iloc[rows[inside]], offset_s=offset_s))
    faults, kinds = _collected(found)
    return faults, kinds[~kinds.index.duplicated()]


def _stretches(z: Floats) -> Iterator[slice]:
    """Runs of mostly large values of one sign, best first."""
    for sign in (1, -1):
        score = np.clip(sign * z, 0, 2 * _STRETCH_FROM) - _STRETCH_FROM
        while True:
            total = np.concatenate([[0], np.cumsum(score)])
            gain = total - np.minimum.accumulate(total)
            end = int(gain.argmax())
            if gain[end] < _STRETCH_SCORE + np.log10(len(z)):
                break
            start = end - int(total[end::-1].argmin())
            yield slice(start, end)
            score[start:end] = -2 * _STRETCH_FROM * (end - start)


def _is_a_clock(late_s: Floats, is_s: np.ndarray, time_us: np.ndarray, sigma_s: float) -> bool:
    """A clock is steady, shifts P and S alike, and shows in several events."""
    offset_s = abs(np.median(late_s))
    steady = _spread(late_s) < max(2 * sigma_s, offset_s / 3)
    alike = True
    if min(is_s.sum(), (~is_s).sum()) >= 3:
        alike = abs(np.median(late_s[is_s]) - np.median(late_s[~is_s])) < max(sigma_s, offset_s / 4)
    several = max(is_s.sum(), (~is_s).sum()) >= 4 and np.ptp(time_us) > 0
    return bool(steady and alike and several and offset_s > max(_LEAST_CLOCK_ERROR_S, 3 * sigma_s))


def position_faults(timed: pd.DataFrame, rays: Rays) -> tuple[pd.DataFrame, pd.Series]:
    """Stations whose delays no geology could cause, but another position would."""
    sizes = {"delay": np.abs(timed["delay_s"].to_numpy()), "spread": np.abs(_unusual_s(timed))}
    by_place = pd.DataFrame(sizes, copy=False).groupby(timed["place"].to_numpy())
    medians_s = by_place.median()[by_place.size() >= _LEAST_READINGS]
    sizes_s, spreads_s = medians_s["delay"], medians_s["spread"]
    large = sizes_s > max(_IMPLAUSIBLE_RATIO / 2 * sizes_s.median(), 0.1)
    suspects = sizes_s.index[
        large & ((sizes_s > _IMPLAUSIBLE_S) | (spreads_s > 2 * spreads_s.median()))
    ]
    found = []
    for place in suspects:
        readings = timed[timed["place"] == place]
        sample = readings.iloc[:: len(readings) // _MOST_READINGS_FITTED + 1]
        (east_km, north_km), left_s, travel_s = _best_position(rays.of(sample), rays.locator)
        moved_s = MAD_TO_SIGMA * np.median(np.abs(left_s))
        steady_s = _spread(sample["delay_s"])
        size_s, offset_km = sample["delay_s"].abs().median(), float(np.hypot(east_km, north_km))
        limit_s = max(
            _IMPLAUSIBLE_S + _IMPLAUSIBLE_SHARE * travel_s, _IMPLAUSIBLE_RATIO * sizes_s.median()
        )
        # Either the delays follow the direction of the source, or they are simply too large.
        patterned = moved_s < steady_s / 2 and moved_s < size_s / 2
        too_large = size_s > limit_s and moved_s < max(1.5 * steady_s, size_s / 10)
        if (patterned or too_large) and offset_km > _LEAST_MISPLACEMENT_KM:
            azimuth_deg = float(np.degrees(np.arctan2(east_km, north_km)) % 360)
            found.append(_fault(POSITION, readings, offset_km=offset_km, azimuth_deg=azimuth_deg))
        elif size_s > limit_s and np.ptp(sample["delay_s"].quantile([0.05, 0.95])) < size_s / 2:
            found.append(_fault(CLOCK, readings, offset_s=float(readings["delay_s"].median())))
    return _collected(found)


def _best_position(readings: pd.DataFrame, locator: Locator) -> tuple[Floats, Floats, float]:
    """The move east and north that best explains the delays; what it leaves; the travel time."""
    listed = readings["station_latitude"].iloc[0], readings["station_longitude"].iloc[0]
    sources = readings["latitude"].to_numpy(), readings["longitude"].to_numpy()
    heights = readings["depth_km"].to_numpy(), readings["station_elevation_m"].iloc[0]
    is_p = (readings["phase"] == "P").to_numpy()

    def computed(move_km: Floats) -> tuple[Floats, Floats]:
        distance_km, azimuth_deg = distance_azimuth(
            *from_local(move_km[0], move_km[1], listed), *sources
        )
        near_s, far_s = np.where(
            is_p, *(locator.travel_s(phase, distance_km + _NUDGE_KM, *heights) for phase in "PS")
        )
        toward = np.array([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))])
        return near_s, (toward * (near_s - far_s) / _NUDGE_KM[1]).T

    move_km = np.zeros(2)
    travel_s, slopes = computed(move_km)
    observed_s = travel_s + readings["delay_s"].to_numpy()
    left_s = observed_s - travel_s
    for _ in range(6):
        weight = 1 / np.hypot(left_s, np.median(np.abs(left_s)) + 1e-3)
        # Sources all on one side fix only the distance; the cut-off leaves the other direction be.
        move_km += np.linalg.lstsq(slopes * weight[:, None], left_s * weight, rcond=0.1)[0]
        travel_s, slopes = computed(move_km)
        left_s = observed_s - travel_s
    return move_km, left_s, float(np.median(observed_s))
