"""Sort readings by event, and set aside those that no method could use."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reprocess.core import tables
from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.errors import InputError, Problem
from reprocess.core.limits import MAX_READINGS_PER_EVENT
from reprocess.core.reasons import Unused
from reprocess.core.tables import PHASES
from reprocess.locate.data import S_MINUS_P, Observations, labels
from reprocess.locate.screening.rounding import infer_resolution_s
from reprocess.locate.screening.sorting import (
    NAT,
    NEVER,
    REASONS,
    Rows,
    choose_epochs,
    seconds_after,
    sort_by_event,
)
from reprocess.traveltime.lookup import MAX_DEPTH_KM, MIN_DEPTH_KM

_NO_TIME = REASONS.index(Unused.NO_TIME)


@dataclass(frozen=True)
class Screened:
    """The usable readings, and for every row of the readings table what became of it."""

    observations: Observations
    readings: pd.DataFrame  # as given, in the standard types
    stations: pd.DataFrame  # likewise
    event: Integers  # row of `observations.events`
    station: Integers  # row of `observations.stations`, or -1
    phase: pd.Categorical  # "P" for iP and Pn too
    reason: pd.Categorical  # "" where usable
    reported: pd.Categorical  # the phase as it was written

    def of_station(self, column: str, rows: Integers | slice) -> Floats:
        """A column of the stations for some readings; NaN where the station is unknown."""
        values = np.append(self.observations.stations[column].to_numpy(), np.nan)
        return values[self.station[rows]]


def screen(
    readings: pd.DataFrame, stations: pd.DataFrame, events: pd.DataFrame | None = None
) -> Screened:
    """Match readings to their events and stations. No row is lost: the unusable get a reason."""
    readings = tables.conform(readings, tables.READINGS, tables.READINGS_OPTIONAL, "readings")
    stations = tables.conform(stations, tables.STATIONS, tables.STATIONS_OPTIONAL, "stations")
    events, event = _match_events(readings, events)
    name, names = _codes(readings["phase"])
    split = [tables.split_phase(text) for text in names]
    phase = np.array([PHASES.index(p) if p in PHASES else -1 for p, _ in split], np.int8)[name]
    time_us = _microseconds(readings["time"])
    reason, reasons = _plain_reasons(readings, phase)
    placed, station = _match_stations(readings, stations, time_us, reason)

    signs = {"interval_s": 1, "weight": -1, "uncertainty_s": 1}
    ties = [sign * readings[name].to_numpy() for name, sign in signs.items() if name in readings]
    rows = Rows(event, station, phase, time_us, reason, np.reshape(ties, (len(ties), len(event))))
    # By position, so that neither the stations' names nor the order of the rows matters
    rank = np.argsort(np.lexsort(placed[["elevation_m", "longitude", "latitude"]].to_numpy().T))
    first, row, reference_us = sort_by_event(rows, len(events), rank)
    _check_counts(events, np.diff(first))
    events["reference_time"] = pd.Series(reference_us.view("datetime64[us]")).dt.tz_localize("UTC")
    station_of, phase_of = station.take(row), phase.take(row)
    seconds = seconds_after(first, row, time_us, reference_us)
    if (is_interval := phase_of == S_MINUS_P).any():
        seconds[is_interval] = readings["interval_s"].to_numpy()[row[is_interval]]
    onset, onsets = _onsets(readings, name, [onset for _, onset in split])
    given_step_s = _numbers(readings, "resolution_s", np.nan, row)
    observations = Observations(
        events,
        placed,
        first,
        row,
        station_of,
        phase_of,
        seconds,
        _numbers(readings, "weight", 1.0, row),
        _numbers(readings, "uncertainty_s", np.nan, row),
        infer_resolution_s(station_of, phase_of, seconds, given_step_s),
        kept(readings).take(row),
        onset.take(row),
        onsets,
    )
    plain, plain_names = pd.factorize(pd.Index([p for p, _ in split], dtype=tables.TEXT))
    phases = labels(plain.astype(name.dtype)[name], list(plain_names))
    return Screened(
        observations,
        readings,
        stations,
        event,
        station,
        phases,
        labels(reason, reasons),
        _name_as_reported(readings, name, names),
    )


def _name_as_reported(readings: pd.DataFrame, name: Integers, names: pd.Index) -> pd.Categorical:
    """A reader's `reported_phase`; but the `phase` where there is none, or an edit changed it."""
    phase = pd.Categorical.from_codes(name, names.astype(tables.TEXT))
    if "reported_phase" not in readings:
        return phase
    code, written = _codes(readings["reported_phase"])
    names = phase.categories.union(written.astype(tables.TEXT))
    wave, _ = pd.factorize(pd.Index([tables.split_phase(each)[0] for each in names]))
    ours, theirs = phase.set_categories(names).codes, names.get_indexer(written)[code]
    return pd.Categorical.from_codes(np.where(wave[ours] == wave[theirs], theirs, ours), names)


def kept(readings: pd.DataFrame) -> Mask:
    """The readings that the curator keeps at full weight. A user's own `keep` is not that."""
    if "keep" in readings and "edited" in readings and readings["keep"].dtype == bool:
        return readings["keep"].to_numpy()
    return np.broadcast_to(False, len(readings))


def _codes(text: pd.Series) -> tuple[Integers, pd.Index]:
    if isinstance(text.dtype, pd.CategoricalDtype):
        return text.array.codes, text.array.categories
    return pd.factorize(text)


def _microseconds(times: pd.Series) -> NDArray[np.int64]:
    return times.array.asi8


def _numbers(readings: pd.DataFrame, name: str, default: float, row: Integers) -> Floats:
    """A column's values, with the default where it is absent, empty or not positive."""
    if name not in readings:
        return np.broadcast_to(default, len(row))
    values = readings[name].to_numpy().take(row)
    valid = (values > 0) & (values < np.inf)
    return values if valid.all() else np.where(valid, values, default)


def _match_events(
    readings: pd.DataFrame, source: pd.DataFrame | None
) -> tuple[pd.DataFrame, NDArray[np.int32]]:
    """The source's events, then any others in the order of their first readings."""
    if source is None:
        source = tables.empty(tables.EVENTS)
    source = tables.conform(source, tables.EVENTS, tables.EVENTS_OPTIONAL, "events")
    source["event_id"] = source["event_id"].astype(tables.TEXT)
    if len(twice := source["event_id"][source["event_id"].duplicated()]):
        raise InputError(f"event {twice.iloc[0]} is listed twice", "events", field="event_id")
    if "fixed_depth_km" in source:
        held_km = source["fixed_depth_km"]
        if len(wrong := source["event_id"][(held_km < MIN_DEPTH_KM) | (held_km > MAX_DEPTH_KM)]):
            message = (
                f"event {wrong.iloc[0]}: a depth lies from {MIN_DEPTH_KM:g} to {MAX_DEPTH_KM:g} km"
            )
            raise InputError(message, "events", field="fixed_depth_km")
    _check_known_places(source)
    code, ids = _codes(readings["event_id"])
    row = tables.places(ids, source["event_id"])
    seen = pd.unique(np.append(code[:1], code[1:][code[1:] != code[:-1]]))
    new = seen[row[seen] < 0]
    row[new] = len(source) + np.arange(len(new))
    others = pd.DataFrame({"event_id": pd.Series(ids[new], dtype=tables.TEXT)})
    return pd.concat([source, others], ignore_index=True), row.astype(np.int32)[code]


def _check_known_places(source: pd.DataFrame) -> None:
    latitude, longitude = (
        tables.numbers(source, f"fixed_{name}") for name in ("latitude", "longitude")
    )
    timed = source["fixed_time"].notna() if "fixed_time" in source else False
    partly = (~np.isnan(latitude) | ~np.isnan(longitude) | timed) & np.isnan(latitude + longitude)
    for wrong, message in (
        (partly, "a known place needs both fixed_latitude and fixed_longitude"),
        ((np.abs(latitude) > 90) | (np.abs(longitude) > 360), "this place is not on earth"),
    ):
        if wrong.any():
            event_id = source["event_id"][wrong].iloc[0]
            raise InputError(f"event {event_id}: {message}", "events", field="fixed_latitude")


def _plain_reasons(
    readings: pd.DataFrame, phase: NDArray[np.int8]
) -> tuple[NDArray[np.int16], tuple[str, ...]]:
    """The reasons that a row gives by itself, as codes; a later one here overrides an earlier."""
    reason, reasons = np.zeros(len(readings), np.int16), list(REASONS)

    def flag(where: Mask | pd.Series, why: Unused) -> None:
        reason[np.asarray(where)] = REASONS.index(why)

    if "weight" in readings:
        flag((readings["weight"].to_numpy() <= 0) & ~kept(readings), Unused.ZERO_WEIGHT)
    interval_s = np.asarray(readings.get("interval_s", np.nan))
    flag((phase == S_MINUS_P) & (interval_s <= 0), Unused.S_BEFORE_P)
    flag(
        np.where(phase == S_MINUS_P, ~np.isfinite(interval_s), readings["time"].isna()),
        Unused.NO_TIME,
    )
    flag(phase < 0, Unused.NOT_AN_ARRIVAL)
    if "amplitude" in readings:
        no_datum = (phase < 0) | (reason == _NO_TIME)
        flag(no_datum & readings["amplitude"].notna(), Unused.AMPLITUDE_ONLY)
    if "reason" in readings:
        code, given = _codes(readings["reason"])
        reasons += [text for text in given if text not in REASONS]
        own = np.array([reasons.index(text) for text in given], np.int16)[code]
        np.copyto(reason, own, where=own > 0)
    return reason, tuple(reasons)


def _match_stations(
    readings: pd.DataFrame,
    stations: pd.DataFrame,
    time_us: NDArray[np.int64],
    reason: NDArray[np.int16],
) -> tuple[pd.DataFrame, NDArray[np.int32]]:
    """The positions of the stations that have readings, and each reading's row among them."""
    code, names = _codes(readings["station"])
    placed = stations.assign(station=stations["station"].astype(tables.TEXT))
    has_position = placed["latitude"].notna() & placed["longitude"].notna()
    placed = placed[has_position & tables.among(placed["station"], names)]
    placed = placed.assign(elevation_m=placed.get("elevation_m", 0.0)).fillna({"elevation_m": 0.0})
    epoch = ["station", *(name for name in ("start", "end") if name in placed)]
    placed = placed.drop_duplicates([*epoch, "latitude", "longitude", "elevation_m"])
    placed = placed.sort_values(epoch, na_position="first", ignore_index=True)
    _check_stations(placed, placed.duplicated(epoch))

    start_us, end_us = (
        _microseconds(placed[name]).copy() if name in placed else np.full(len(placed), NAT)
        for name in ("start", "end")
    )
    end_us[end_us == NAT] = NEVER
    sorted_names = placed["station"].to_numpy(object)
    spans = np.array(
        [np.searchsorted(sorted_names, names.to_numpy(object), side) for side in ("left", "right")]
    )
    station = code.astype(np.int32)
    choose_epochs(station, time_us, spans, start_us, end_us, reason)
    return placed, station


def _check_stations(placed: pd.DataFrame, twice: pd.Series) -> None:
    faults = {
        "station": (twice, "has two positions; give each its start and end"),
        "latitude": (placed["latitude"].abs() > 90, "lies beyond 90 degrees"),
        "longitude": (placed["longitude"].abs() > 360, "lies beyond 360 degrees"),
        "elevation_m": (~placed["elevation_m"].between(-15_000, 9_000), "is not on earth"),
    }
    problems = [
        Problem(f"station {code} {message}", "stations", field=field)
        for field, (wrong, message) in faults.items()
        for code in placed["station"][wrong]
    ]
    if problems:
        raise InputError(problems)


def _check_counts(events: pd.DataFrame, counts: Integers) -> None:
    if len(crowded := events["event_id"][counts > MAX_READINGS_PER_EVENT]):
        message = f"event {crowded.iloc[0]} has over {MAX_READINGS_PER_EVENT:,} readings, the limit"
        raise InputError(message, "readings", field="event_id")


def _onsets(
    readings: pd.DataFrame, name: Integers, named_onsets: list[str]
) -> tuple[Integers, tuple[str, ...]]:
    """Each row's onset, from its own column or else from the phase's name."""
    if "onset" not in readings and not any(named_onsets):
        return np.broadcast_to(np.int8(0), len(readings)), ("",)
    code, given = _codes(readings["onset"]) if "onset" in readings else (np.zeros_like(name), [""])
    onsets = pd.Index(sorted({"", *named_onsets, *given}))
    own = onsets.get_indexer(given).astype(np.int32)[code]
    named = onsets.get_indexer(named_onsets).astype(np.int32)[name]
    return np.where(own > 0, own, named), tuple(onsets)
