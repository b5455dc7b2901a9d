"""What the closed-form methods share: choosing readings, the map, errors, and the `Fit`."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.errors import InputError
from reprocess.core.geodesy import from_local, to_local
from reprocess.core.models import VelocityModel
from reprocess.core.reasons import DepthReason, Unlocated, Unused
from reprocess.core.settings import INTERVAL_SCALE, Settings
from reprocess.core.tables import numbers
from reprocess.locate.data import (
    DEPTH_REASONS,
    ERROR_METHODS,
    REASONS,
    S_MINUS_P,
    UNUSED,
    Fit,
    Hypocenters,
    Observations,
    P,
    Residuals,
    S,
    phrases,
)
from reprocess.locate.kernel.ellipsoid import place_stations
from reprocess.locate.locator import evaluate
from reprocess.locate.uncertainty.model_errors import propagate_vp_vs
from reprocess.locate.uncertainty.summary import summarise
from reprocess.traveltime.lookup import MAX_DEPTH_KM

# How a model's error moves a source hardly depends on its velocities, so one serves every κ.
_ANY_HALF_SPACE = VelocityModel.layers([0], [5.0], [2.9])
Reasons = NDArray[np.object_]
_PLACE = ["latitude", "longitude", "depth_km", "origin_s"]
_COVARIANCE = [f"covariance_{row}{column}" for row in "enz" for column in "enz"]
_SOLVED = [*_PLACE, *_COVARIANCE, "origin_sigma_s"]


@dataclass(frozen=True)
class Foci:
    """A method's answer on a flat map, a row an event."""

    epicenter_km: Floats  # east and north
    depth_km: Floats
    scatter: Floats  # [event, 3, reading]: how far one reading's error moves east, north and down
    reason: Reasons
    columns: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Intervals:
    """S-P times, one for each event and station that has one, in the order of the events."""

    row: Integers  # the S-P reading, else the S reading
    p_row: Integers  # the station's P reading, or -1
    from_p: Mask  # whether the interval is S less that P
    seconds: Floats


def intervals(observations: Observations) -> Intervals:
    """Each station's `S-P` reading, or else the time from its P to its S."""
    key = observations.event.astype(np.int64) * len(observations.stations) + observations.station
    keys, pair = np.unique(key, return_inverse=True)
    rows = np.full((len(keys), 3), -1)
    rows[pair, observations.phase] = np.arange(len(key))
    rows = rows[(rows[:, S_MINUS_P] >= 0) | (rows[:, [P, S]] >= 0).all(axis=1)]
    from_p = rows[:, S_MINUS_P] < 0
    row = np.where(from_p, rows[:, S], rows[:, S_MINUS_P])
    seconds = observations.seconds[row] - from_p * observations.seconds[rows[:, P]]
    return Intervals(row, rows[:, P], from_p, seconds)


def reading_errors(
    observations: Observations, settings: Settings, default_s: float | Floats
) -> Floats:
    """Each reading's standard deviation: the source's, else the setting, else the method's own.

    An assumed error is never less than that of the rounding. A lower weight means a larger error.
    """
    rounding_s = observations.resolution_s / np.sqrt(12)
    assumed_s = np.fmax(settings.reading_error_s or default_s, rounding_s)
    error_s = np.where(observations.uncertainty_s > 0, observations.uncertainty_s, assumed_s)
    return error_s / _over_largest(observations.weight, observations.event)


def first_of_each(event: Integers, count: int, *keys: NDArray) -> tuple[Integers, Integers]:
    """The events that have `count` items or more, and the first `count` of each by the keys."""
    order = np.lexsort((*reversed(keys), event))
    events, start, counts = np.unique(event[order], return_index=True, return_counts=True)
    enough = counts >= count
    return events[enough], order[start[enough, None] + np.arange(count)]


def coefficient_of_events(observations: Observations) -> Floats:
    """The events' own `omori_k`, NaN where they have none."""
    given = observations.events.reindex(columns=["omori_k"]).omori_k.to_numpy(float)
    if (bad := (given <= 0) | np.isinf(given)).any():
        event_id = observations.events.event_id[bad].iloc[0]
        raise InputError(f"event {event_id}: it must be a positive number", field="omori_k")
    return given


def refuse_fixed_depth(settings: Settings) -> None:
    """A closed form has no freedom left in which to hold the depth."""
    if settings.depth_km is not None:
        message = f"{settings.method} constructs the depth; robust and least-squares can fix it"
        raise InputError(message, field="depth_km")


def first_reason(*cases: tuple[Mask, Unlocated]) -> Reasons:
    """For each event the reason of the first case that holds, or ""."""
    phrases = np.array([*(reason.value for _, reason in cases), ""], object)
    conditions = [condition for condition, _ in cases]
    return phrases[np.select(conditions, range(len(cases)), len(cases))]


def station_values(observations: Observations, rows: Integers, column: str) -> Floats:
    """A column of the stations table for each of the readings `rows`."""
    return observations.stations[column].to_numpy(float)[observations.station[rows]]


def station_map(
    observations: Observations, rows: Integers, origin: tuple[Floats, Floats] | None = None
) -> Floats:
    """The stations of `rows` [event, n], in km east and north of `origin`, else of the first."""
    latitude, longitude = (station_values(observations, rows, c) for c in ("latitude", "longitude"))
    about = origin or (latitude[:, 0], longitude[:, 0])
    return np.stack(to_local(latitude, longitude, (about[0][:, None], about[1][:, None])), axis=-1)


def solve_on_earth(
    observations: Observations, rows: Integers, solve: Callable[[Floats], Foci]
) -> pd.DataFrame:
    """A row for each event from `solve`, which is given the stations of `rows` on a flat map.

    The map is centred on a station, and then on the epicenter found, from which every distance
    is true. So the result does not depend on where on earth the network is.
    """
    origin = tuple(station_values(observations, rows[:, 0], c) for c in ("latitude", "longitude"))
    latitude, longitude = origin
    with np.errstate(all="ignore"):  # A case without a solution is NaN, and has its reason.
        for _ in range(2):
            foci = solve(station_map(observations, rows, (latitude, longitude)))
            hopeful = np.isin(foci.reason, ["", Unlocated.DEPTH_IMAGINARY])[:, None]
            east, north = np.where(hopeful, foci.epicenter_km, 0).T
            latitude, longitude = from_local(east, north, (latitude, longitude))
        covariance = foci.scatter @ foci.scatter.swapaxes(1, 2)
    return pd.DataFrame(
        {
            "reason": foci.reason,
            "latitude": latitude,
            "longitude": longitude,
            "depth_km": foci.depth_km,
            **dict(zip(_COVARIANCE, covariance.reshape(-1, 9).T, strict=True)),
            **foci.columns,
        },
        index=observations.event[rows[:, 0]],
    )


def all_events(observations: Observations, solved: pd.DataFrame) -> pd.DataFrame:
    """A row for every event, from the rows of those that had enough stations to be tried."""
    columns = list(dict.fromkeys(["reason", *_SOLVED, *solved.columns]))
    events = solved.reindex(index=range(len(observations.events)), columns=columns)
    untried = np.where(
        np.diff(observations.first) > 0, Unlocated.TOO_FEW_STATIONS, Unlocated.NO_READINGS
    )
    events["reason"] = np.where(events.reason.isna(), untried, events.reason)
    located = events.reason == ""
    events[_SOLVED] = events[_SOLVED].astype(float).where(located, axis=0)
    return events


@dataclass(frozen=True)
class HalfSpace:
    """The earth that a closed form assumes. Velocities are given for each event, or for all."""

    vp_km_s: float | Floats
    omori_k: float | Floats  # NaN for a method that says nothing of S
    plane_elevation_m: float | None  # None leaves each station at its own height

    def residuals(self, observations: Observations, place: Floats) -> Floats:
        """Observed less computed time of every reading, for sources given as `_PLACE`."""
        event, phase = observations.event, observations.phase
        depth_km, origin_s = place[event, 2:].T
        elevation_m = observations.stations["elevation_m"].to_numpy(float)[observations.station]
        height_m = elevation_m if self.plane_elevation_m is None else self.plane_elevation_m
        path_km = np.hypot(observations.distances_km(*place.T[:2]), depth_km + height_m / 1000)
        vp, k = (np.broadcast_to(v, len(place))[event] for v in (self.vp_km_s, self.omori_k))
        p_time_s = np.where(phase == S_MINUS_P, 0, origin_s + path_km / vp)
        return observations.seconds - p_time_s - np.where(phase == P, 0, path_km / k)


def make_fit(
    observations: Observations,
    events: pd.DataFrame,
    earth: HalfSpace,
    error_s: Floats,
    used: Integers,
    rejected: Integers | None = None,
    circles: Integers | None = None,
) -> Fit:
    """The `Fit`, given the readings that the construction used and those that it could not.

    `circles` are the S or S-P readings whose intervals alone placed the events, if they did.
    """
    reason = np.full(len(error_s), Unused.NOT_FOR_METHOD.value, object)
    reason[used] = ""
    if rejected is not None:
        reason[rejected] = Unused.CIRCLE_APART.value
    place, located = events[_PLACE].to_numpy(float, copy=True), (events.reason == "").to_numpy()
    covariance, event = np.zeros((len(events), 4, 4)), observations.event
    covariance[:, :3, :3] = events[_COVARIANCE].to_numpy(float).reshape(-1, 3, 3)
    covariance[:, 3, 3] = np.nan_to_num(events["origin_sigma_s"].to_numpy(float)) ** 2
    why = np.where(located, DepthReason.CONSTRUCTED, "").astype(object)
    if (known := observations.is_known).any():
        place[known], variance = (each[known] for each in _fit_known(observations, earth, error_s))
        covariance[known] = np.diag([0, 0, 1, 0]) * variance[:, None, None]
        why[known] = np.where(variance > 0, DepthReason.CONVERGED, DepthReason.GIVEN)
        reason[known[event]], located = "", located | known
    reason[~located[event]] = Unused.EVENT_NOT_LOCATED.value

    weight = placing = (reason == "") / error_s
    placed_by, unknowns = observations, 4.0
    if circles is not None:
        placing, unknowns = weight * np.isin(np.arange(len(weight)), circles), 3.0
        placed_by = replace(observations, phase=np.full_like(observations.phase, S_MINUS_P))
    latitude, longitude, depth_km, origin_s = place.T
    distance_km = observations.distances_km(latitude, longitude)
    nearest_km = pd.Series(distance_km).where(weight > 0).groupby(event).min().reindex(events.index)
    hypocenters = Hypocenters(
        phrases(np.where(known, "", events.reason), REASONS),
        *(latitude, longitude, depth_km, origin_s),
        phrases(why, DEPTH_REASONS),
        np.minimum(observations.tops_km(distance_km), -(earth.plane_elevation_m or 0) / 1000),
        np.maximum(np.hypot(nearest_km.to_numpy(), place[:, 2]), 0.5),
        observations.sum_by_event(placing > 0) - unknowns,
        np.ones(len(events)),
        np.ones(len(events)),
        covariance,
        np.ones((len(events), 2)),
        phrases(np.select([known, located], ["given", "propagated"], ""), ERROR_METHODS),
    )
    residual_s, sigma_s = (
        earth.residuals(observations, place),
        np.where(weight > 0, error_s, np.nan),
    )
    rest = sigma_s, distance_km, 0 * weight, np.zeros((len(weight), 4)), np.zeros(len(weight), int)
    fit = Fit(hypocenters, Residuals(phrases(reason, UNUSED), residual_s, weight, *rest))
    traced = evaluate(
        place_stations(observations.stations, _ANY_HALF_SPACE, "flat"), placed_by, fit
    )
    traced = replace(traced, residuals=replace(traced.residuals, weight=placing))
    added = {
        name: events[name].to_numpy(float)
        for name in events.columns.difference(["reason", *_SOLVED])
    }
    return summarise(observations, replace(fit, columns=added), propagate_vp_vs(placed_by, traced))


def _fit_known(
    observations: Observations, earth: HalfSpace, error_s: Floats
) -> tuple[Floats, Floats]:
    """Known events as `_PLACE`, and their depths' variances. What is not given is tried out."""
    event, timed = observations.event, observations.phase != S_MINUS_P
    place = np.zeros((len(observations.events), 4))
    place[:, :3].T[:] = [numbers(observations.events, f"fixed_{name}") for name in _PLACE[:3]]
    given_km, top_km = (
        place[:, 2].copy(),
        observations.tops_km(observations.distances_km(*place.T[:2])),
    )

    def try_depths(depth_km: Floats) -> Floats:
        place[:, 2], place[:, 3] = np.where(np.isnan(given_km), depth_km, given_km), 0
        delay_s = pd.Series(earth.residuals(observations, place)[timed])
        median_s = delay_s.groupby(event[timed]).median().reindex(range(len(place)))
        place[:, 3] = pd.Series(observations.known_origins_s).fillna(median_s)
        z2 = np.nan_to_num(earth.residuals(observations, place) / error_s) ** 2
        return observations.sum_by_event(5 * np.log1p(z2 / 4))

    tried_km, costs = np.empty((2, 0, len(place)))
    below_km = np.full(len(place), np.sqrt(MAX_DEPTH_KM))
    for span in (np.log(MAX_DEPTH_KM) / 2, 0.4, 0.05):  # ever finer, in ln(1 + depth below the top)
        finer_km = np.maximum(below_km * np.exp(np.linspace(-span, span, 19))[:, None], 1)
        tried_km = np.vstack([tried_km, finer_km])
        costs = np.vstack([costs, [try_depths(top_km + each - 1) for each in finer_km]])
        below_km = tried_km[costs.argmin(axis=0), np.arange(len(place))]
    try_depths(top_km + below_km - 1)
    likely = costs < costs.min(axis=0) + INTERVAL_SCALE**2
    half_km = (np.abs(tried_km - below_km) * likely).max(axis=0) + below_km * span / 9
    return place, np.isnan(given_km) * (half_km / INTERVAL_SCALE) ** 2


def _over_largest(values: Floats, event: Integers) -> Floats:
    largest = pd.Series(values).groupby(event).transform("max").to_numpy()
    return values / np.where(largest > 0, largest, 1)
