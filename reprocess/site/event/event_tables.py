"""The tables behind event pages, made ready to show for many events at once."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import escape

from reprocess.core.columns import CATALOG, CATALOG_OPTIONAL
from reprocess.core.reasons import Unused
from reprocess.core.tables import numbers, places, texts
from reprocess.formats.writing.text import decimal, either, joined
from reprocess.magnitude.formulas import INSTRUMENTS
from reprocess.site.editions import Edition, listed_events
from reprocess.site.event.places import Gazetteer
from reprocess.site.writing.rows import clock, origin_clock, records
from reprocess.site.writing.wording import UNKNOWN

_MOST_NAMED = 8
# A page says in words that these were held.
_HELD = ("fixed_latitude", "fixed_longitude", "fixed_depth_km", "fixed_time")
_NOT_DROPPED = ["", Unused.EVENT_NOT_LOCATED.value, Unused.SOURCE_SHOWN.value]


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
    readings: pd.DataFrame, time_zone: str, files: Mapping[str, str], names: Mapping[str, str]
) -> list[tuple]:
    """The cells of the table of readings, already escaped: a page has hundreds of them.

    A station whose code is only a number is given its name, from `names`, too.
    """
    interval_s = numbers(readings, "interval_s")
    times = clock(readings["time"], time_zone, 3).str[len("1966-04-05 ") :]
    if times.str.contains(r"0$|^$").all():
        times = times.str[:-1]
    minute_only = readings["reason"] == Unused.MINUTE_ONLY.value
    times = either(minute_only, times.str[:5], times)
    times = either(np.isnan(interval_s), times, joined(decimal(interval_s, 3, 2), " s"))
    stations = texts(readings, "station")
    columns = [
        _each(stations, lambda code: _station_cell(code, names.get(code, code))),
        _each(stations, lambda code: files.get(code, "")),
        _each(texts(readings, "phase"), escape),
        _each(texts(readings, "onset"), escape),
        times.replace("", UNKNOWN).tolist(),
        *_figures(readings, distance_km=1, azimuth_deg=0, residual_s=2, correction_s=2, weight=2),
        _each(texts(readings, "reason"), str),
        _each(texts(readings, "fault"), str),
        _each(texts(readings, "intensity"), escape),
        _each(texts(readings, "time_note"), str),
        _each(texts(readings, "edited"), str),
        *_figures(readings, our_residual_s=2),
    ]
    return list(zip(*columns, strict=True))


def _station_cell(code: str, name: str) -> str:
    return (
        f"{escape(name)} <small>{code}</small>" if code.isdigit() and name != code else escape(code)
    )


def plotted(readings: pd.DataFrame) -> pd.DataFrame:
    """The columns of the readings that figures show."""
    words = {name: texts(readings, name) for name in ("station", "phase", "intensity")}
    figures = {
        whose + name: numbers(readings, whose + name)
        for name in ("distance_km", "azimuth_deg", "residual_s")
        for whose in ("", "our_")
    }
    return pd.DataFrame(words | figures | {"used": readings["used"]})


def edits_by_event(edits: pd.DataFrame) -> pd.DataFrame:
    """The curator's edits. One that moves a reading also stands under the event that it left."""
    moved = edits[edits["action"] == "move_to_event"]
    both = pd.concat([edits, moved.assign(event_id=moved["original"])], ignore_index=True)
    words = ("event_id", "action", "station", "phase", "original", "value", "reason", "by")
    return both.assign(**{name: texts(both, name) for name in words}).sort_values(
        "edit", kind="stable"
    )


def magnitude_cells(magnitudes: pd.DataFrame) -> list[tuple]:
    """As `reading_cells`, for the table of station magnitudes."""
    instruments = texts(magnitudes, "instrument")
    units = _each(instruments, lambda name: INSTRUMENTS[name].unit if name in INSTRUMENTS else "")
    amplitudes = np.char.mod("%.4g", numbers(magnitudes, "amplitude"))
    columns = [
        _each(texts(magnitudes, "station"), escape),
        _each(instruments, escape),
        _each(texts(magnitudes, "formula"), str),
        joined(
            pd.Series(amplitudes, dtype="str"), pd.Series(units, dtype="str"), between=" "
        ).tolist(),
        *_figures(magnitudes, period_s=1, distance_km=1, correction=2, magnitude=2),
        _each(texts(magnitudes, "reason"), str),
    ]
    return list(zip(*columns, strict=True))


def _figures(table: pd.DataFrame, **digits: int) -> list[list[str]]:
    shown = (decimal(numbers(table, name), places) for name, places in digits.items())
    return [column.replace("", UNKNOWN).tolist() for column in shown]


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


def history(flagged: list[Any]) -> dict[str, list]:
    """One event's `dropped` (round, reason, names), in order, and its `faults`.

    Many readings that were set aside before the fit have their number in place of names.
    """
    dropped: dict[tuple[int, str], list[str]] = {}
    for row in flagged:
        if row.reason:
            dropped.setdefault((row.round, row.reason), []).append(row.name)

    def named(in_round: int, reason: str, names: list[str]) -> str | int:
        is_early = in_round < 0 and reason != Unused.LARGE_RESIDUAL
        return len(names) if is_early and len(names) > _MOST_NAMED else ", ".join(names)

    return {
        "dropped": [(*key, named(*key, dropped[key])) for key in sorted(dropped)],
        "faults": [row for row in flagged if row.fault],
    }
