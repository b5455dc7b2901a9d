"""The tables behind event pages, made ready to show for many events at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from markupsafe import escape

from reprocess.core.columns import CATALOG, CATALOG_OPTIONAL
from reprocess.core.phase_names import standardize_phase
from reprocess.core.reasons import Unused
from reprocess.core.tables import numbers, places, split_phase, texts
from reprocess.formats.writing.text import decimal, either, joined
from reprocess.magnitude.formulas import UNITS
from reprocess.site import edit_rows
from reprocess.site.editions import Edition, listed_events
from reprocess.site.event.places import Gazetteer
from reprocess.site.writing.rows import clock, origin_clock, records
from reprocess.site.writing.wording import UNKNOWN
from reprocess.study import Text

_MOST_NAMED = 8
# A page says in words that these were held.
_HELD = ("fixed_latitude", "fixed_longitude", "fixed_depth_km", "fixed_time")
_ESCAPED = ("station", "onset", "intensity")
_PHRASES = ("reason", "fault", "time_note", "edited")
_NOT_DROPPED = ["", Unused.EVENT_NOT_LOCATED.value, Unused.SOURCE_SHOWN.value]


class ReadingCells(NamedTuple):
    """A row of the table of readings. `name` is given for a station whose code is only a number."""

    station: str
    name: Text | None
    file: str
    phase: str
    onset: str
    time: str
    distance_km: str
    azimuth_deg: str
    residual_s: str
    correction_s: str
    weight: str
    our_residual_s: str
    reason: str
    fault: str
    intensity: str
    time_note: str
    edited: str


class MagnitudeCells(NamedTuple):
    """A row of the table of station magnitudes."""

    station: str
    instrument: str
    formula: str
    amplitude: str
    period_s: str
    distance_km: str
    correction: str
    magnitude: str
    reason: str


class Dropped(NamedTuple):
    """Readings that were left out for one reason, in a round of the fit or before it (-1)."""

    round: int
    reason: str
    names: str | int  # their number, if they are many and were set aside before the fit


@dataclass(frozen=True, kw_only=True)
class EventTables:
    """One event's rows of each table. The rest are named tuples with their tables' columns."""

    readings: Sequence[ReadingCells]
    magnitudes: Sequence[MagnitudeCells]
    plotted: Sequence[Any]
    origins: Sequence[Any]
    flagged: Sequence[Any]
    unpublished: Sequence[Any]
    versions: Sequence[Any]
    edits: Sequence[Any]
    profile: Sequence[Any]
    circles: Sequence[Any] = ()
    chords: Sequence[Any] = ()
    mechanism: Sequence[Any] = ()
    motions: Sequence[Any] = ()

    @property
    def ours(self) -> Any:
        """Our solution, if the source's is published in its place."""
        return next(iter(self.unpublished), None)


class ByEvent:
    """A table's rows, event by event in the order of `ids`."""

    def __init__(self, table: pd.DataFrame, ids: pd.Series) -> None:
        event = places(table["event_id"], ids)
        self.table = table
        self._order = np.argsort(event, kind="stable").astype(np.min_scalar_type(len(event)))
        self.first = np.searchsorted(event[self._order], np.arange(len(ids) + 1))

    def part(self, events: slice) -> tuple[pd.DataFrame, list[int]]:
        """The rows of a range of events, and where each event's begin and end."""
        first = self.first[events.start : events.stop + 1]
        rows = self.table.take(self._order[first[0] : first[-1]]).reset_index(drop=True)
        return rows, (first - first[0]).tolist()

    def rows(self, events: slice) -> list[list[Any]]:
        """For each of a range of events, its rows as named tuples."""
        table, first = self.part(events)
        return split(records(table), first)


def split(rows: Sequence[Any], first: list[int]) -> list[Any]:
    return [rows[start:stop] for start, stop in pairwise(first)]


def describe(edition: Edition, gazetteer: Gazetteer) -> pd.DataFrame:
    """The listed events, with every known column, their times as text, place and page.

    `extras` pairs the names of the curator's own columns with their values.
    """
    events = listed_events(edition.solution)
    known = [*CATALOG, *CATALOG_OPTIONAL]
    names = [name for name in events if name not in known and name not in _HELD]
    own = events[names].astype("str").fillna("").to_numpy().tolist()
    utc = origin_clock(events, "UTC")
    return events.reindex(columns=known).assign(
        **gazetteer.places(events),
        placed=events["latitude"].notna(),
        utc=utc,
        local=origin_clock(events, edition.time_zone),
        file=[edition.files.get(event_id, "") for event_id in events["event_id"].tolist()],
        extras=[[pair for pair in zip(names, row, strict=True) if pair[1]] for row in own],
    )


def reading_cells(
    readings: pd.DataFrame, time_zone: str, files: Mapping[str, str], titles: Mapping[str, Text]
) -> list[ReadingCells]:
    """The cells of the table of readings, already escaped: a page has hundreds of them."""
    interval_s = numbers(readings, "interval_s")
    times = clock(readings["time"], time_zone, 3).str[len("1966-04-05 ") :]
    if times.str.contains(r"0$|^$").all():
        times = times.str[:-1]
    minute_only = readings["reason"] == Unused.MINUTE_ONLY.value
    times = either(minute_only, times.str[:5], times)
    times = either(np.isnan(interval_s), times, joined(decimal(interval_s, 3, 2), " s"))
    stations = texts(readings, "station")
    named = {code: title for code, title in titles.items() if code.isdigit() and title}
    seconds = dict.fromkeys(("residual_s", "correction_s", "our_residual_s"), 2)
    return _rows(
        ReadingCells,
        phase=_phase_cells(readings),
        **{name: _each(texts(readings, name), escape) for name in _ESCAPED},
        **{name: _each(texts(readings, name), str) for name in _PHRASES},
        **_figures(readings, distance_km=1, azimuth_deg=0, weight=2, **seconds),
        name=list(map(named.get, stations.tolist())),
        file=_each(stations, lambda code: files.get(code, "")),
        time=times.replace("", UNKNOWN).tolist(),
    )


def _phase_cells(readings: pd.DataFrame) -> list[str]:
    """The name as reported, and after an arrow the phase that it was timed as, if another."""
    reported, fitted = texts(readings, "reported_phase"), texts(readings, "fitted_phase")
    reported = either(reported == "", texts(readings, "phase"), reported)

    def cell(pair: str) -> str:
        name, timed = pair.rsplit("\t", 1)
        is_plain = timed in ("", name, split_phase(name)[0], standardize_phase(name))
        return escape(name if is_plain else f"{name or '?'} → {timed}")

    return _each(reported + "\t" + fitted, cell)


def _rows(kind: Any, **columns: list[Any]) -> list[Any]:
    """Named tuples of this kind, from a column for each of its fields."""
    return list(map(kind._make, zip(*(columns[name] for name in kind._fields), strict=True)))


def plotted(readings: pd.DataFrame) -> pd.DataFrame:
    """The columns of the readings that figures show."""
    words = {
        name: texts(readings, name) for name in ("station", "phase", "fitted_phase", "intensity")
    }
    figures = {
        whose + name: numbers(readings, whose + name)
        for name in ("distance_km", "azimuth_deg", "residual_s")
        for whose in ("", "our_")
    }
    # Whether the time itself is sound, whatever a fit of ours made of it.
    is_sound = readings["reason"].isin([*_NOT_DROPPED, Unused.LARGE_RESIDUAL.value])
    return pd.DataFrame(words | figures | {"used": readings["used"], "is_sound": is_sound})


def edits_by_event(edits: pd.DataFrame, time_zone: str) -> pd.DataFrame:
    """The curator's edits. One that moves a reading also stands under the event that it left."""
    moved = edits[edits["action"] == "move_to_event"]
    both = pd.concat([edits, moved.assign(event_id=moved["original"])], ignore_index=True)
    return edit_rows.readable(both, time_zone).sort_values("edit", kind="stable")


def magnitude_cells(magnitudes: pd.DataFrame) -> list[MagnitudeCells]:
    """As `reading_cells`, for the table of station magnitudes."""
    instruments = texts(magnitudes, "instrument")
    units = _each(instruments, lambda name: UNITS.get(name, ""))
    amplitudes = np.char.mod(
        "%.4g", np.fmax(*(numbers(magnitudes, n) for n in ("amplitude", "duration_s")))
    )
    with_units = joined(
        pd.Series(amplitudes, dtype="str"), pd.Series(units, dtype="str"), between=" "
    )
    return _rows(
        MagnitudeCells,
        **{name: _each(texts(magnitudes, name), escape) for name in ("station", "instrument")},
        **{name: _each(texts(magnitudes, name), str) for name in ("formula", "reason")},
        **_figures(magnitudes, period_s=1, distance_km=1, correction=2, magnitude=2),
        amplitude=with_units.tolist(),
    )


def _figures(table: pd.DataFrame, **digits: int) -> dict[str, list[str]]:
    shown = {name: decimal(numbers(table, name), places) for name, places in digits.items()}
    return {name: column.replace("", UNKNOWN).tolist() for name, column in shown.items()}


def _each(values: pd.Series, convert: Any) -> list[str]:
    """`convert` of each value, worked out once for each distinct one."""
    codes, distinct = values.factorize()
    return np.array([str(convert(value)) for value in distinct], object)[codes].tolist()


def flagged_readings(readings: pd.DataFrame) -> pd.DataFrame:
    """The readings that an event's history names: those dropped, at fault or repaired."""
    is_dropped = ~readings["reason"].isin(_NOT_DROPPED)
    chosen = readings[is_dropped | (readings.get("fault", "") != "")]
    return pd.DataFrame(
        {
            "event_id": chosen["event_id"],
            "name": texts(chosen, "station") + " " + texts(chosen, "phase"),
            "reason": texts(chosen, "reason").replace(_NOT_DROPPED, ""),
            "round": np.nan_to_num(numbers(chosen, "rejected_round"), nan=-1).astype(int),
            "fault": texts(chosen, "fault"),
            "repair_s": np.nan_to_num(numbers(chosen, "repair_s")),
        }
    )


def dropped_readings(flagged: Sequence[Any]) -> list[Dropped]:
    """Those of one event, in the order in which they were left out."""
    dropped: dict[tuple[int, str], list[str]] = {}
    for row in flagged:
        if row.reason:
            dropped.setdefault((row.round, row.reason), []).append(row.name)

    def named(in_round: int, reason: str, names: list[str]) -> str | int:
        is_early = in_round < 0 and reason != Unused.LARGE_RESIDUAL
        return len(names) if is_early and len(names) > _MOST_NAMED else ", ".join(names)

    return [Dropped(*key, named(*key, dropped[key])) for key in sorted(dropped)]
