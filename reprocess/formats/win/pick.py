"""WIN's pick files: one event each, as picks (`#p`), hypomh's input (`#s`) and solution (`#f`).

Readings come from `#s`, which names the stations and gives their positions. Failing that they
come from `#p`, whose channel numbers stand for stations until a channel table names them.
An archive has thousands of these small files, so they are joined and cut up as one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reprocess.core.arrays import Mask
from reprocess.core.errors import InputError, Problem
from reprocess.core.tables import Dataset
from reprocess.formats import frames
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Columns, Records, Words, origins, starts_like
from reprocess.formats.records.times import after, clock, time_ids
from reprocess.formats.win import conventions as win
from reprocess.formats.win import hypomh

_WIDTH = 3 + hypomh.WIDTH
_PRESENT = {
    "station": (1, 10),
    "polarity": (12, 12),
    "P time": (13, 20),
    "P sigma": (21, 26),
    "S time": (27, 34),
    "S sigma": (35, 40),
    "amplitude": (47, 55),
    "latitude": (56, 66),
    "longitude": (67, 77),
    "elevation": (78, 84),
    "P correction": (85, 91),
    "S correction": (92, 98),
}
# The code was six columns narrower, and all else the same.
_OLD = {field: (max(first - 6, 1), last - 6) for field, (first, last) in _PRESENT.items()}
_P, _S, _AMPLITUDE = 0, 1, 3
_VELOCITY = -1
_ANOTHER = "a pick file holds one event, and here is another"


@dataclass(frozen=True)
class _Files:
    """Files joined end to end, each with the line of the whole at which it starts."""

    names: list[str]
    first_line: np.ndarray

    def of(self, lines: ArrayLike) -> np.ndarray:
        """The file that each line of the whole is from."""
        return np.asarray(np.searchsorted(self.first_line, lines, "right") - 1)

    def traced(self, problems: Iterable[Problem]) -> tuple[Problem, ...]:
        """Problems at lines of the whole, each at its own file and line."""
        return tuple(
            replace(problem, file=self.names[file], line=line - int(self.first_line[file]) + 1)
            for problem in problems
            for line in [problem.line or 1]
            for file in [int(self.of(line))]
        )


def detect(head: bytes) -> bool:
    return starts_like(head, rb"#p \S+ \S|#s [ \d]\d/[ \d]\d/|#f [ \d]{9}")


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    return read_many([(data, name)], options)


def read_many(contents: Sequence[tuple[bytes, str]], options: ReadOptions) -> Dataset:
    """The events of many files, each named as WIN names its file: by its first reading."""
    lines = [data.rstrip(b"\x1a").splitlines() or [b""] for data, _ in contents]
    files = _Files([name for _, name in contents], np.cumsum([1, *map(len, lines[:-1])]))
    try:
        dataset = _read(b"\n".join(map(b"\n".join, lines)), files, options)
    except InputError as error:
        raise InputError(files.traced(error.problems)) from None
    if len(contents) > 1:  # lines of the whole would mean nothing to the caller
        readings, stations = (
            t.reset_index(drop=True) for t in (dataset.readings, dataset.stations)
        )
        dataset = replace(dataset, readings=readings, stations=stations)
    return replace(dataset, notes=files.traced(dataset.notes))


def _read(data: bytes, files: _Files, options: ReadOptions) -> Dataset:
    records = Columns.of(data, "", _WIDTH)
    records.refuse(~records.matches(b"#"), None, "a pick file's lines start with #p, #s or #f")
    given, picked, solved = (_section(records, mark) for mark in (b"#s ", b"#p ", b"#f "))
    labels = _labels(picked, files)
    picked = picked.where(~np.isin(files.of(picked.line), files.of(given.line)))
    parts = [_from_stations(given, files, options)]
    if len(picked):
        parts.append(_from_picks(picked.words(), files, options))
    events, _, notes = hypomh.solutions(solved, options)
    another = pd.Index(files.of(events.index)).duplicated()
    Records("", events.index.to_numpy()).refuse(another, None, _ANOTHER)
    if (alone := ~np.isin(files.of(solved.line), files.of([*given.line, *picked.line]))).any():
        parts.append(hypomh.from_records(solved.where(alone), options))
    readings = pd.concat([part.readings for part in parts]).sort_index(kind="stable")

    ids = _ids(readings, events, files, options)
    labels = labels.reindex(ids.index).fillna("")
    ids = ids.mask(win.says_simulated(labels), "sim-" + ids)
    silent = ~np.isin(np.arange(len(files.names)), ids.index)
    notes += Records("", files.first_line).note(silent, "no P or S reading, and no solution")
    return Dataset(
        readings.assign(event_id=ids.reindex(files.of(readings.index)).array),
        parts[0].stations,
        _with_types(events.set_axis(files.of(events.index)), ids, win.event_types(labels)),
        notes=(*(note for part in parts for note in part.notes), *notes),
    )


def _section(records: Columns, mark: bytes) -> Columns:
    lines = records.where(records.matches(mark) & ~records.blank(4, _WIDTH))
    return replace(lines, grid=lines.cut(4, _WIDTH))


def _labels(picked: Columns, files: _Files) -> pd.Series:
    """The label of each file that has one: the second word of its first #p line."""
    file, row = np.unique(files.of(picked.line), return_index=True)
    return picked.where(row).words().text(2).set_axis(file)


def _with_types(events: pd.DataFrame, ids: pd.Series, kinds: pd.Series) -> pd.DataFrame:
    """The events by file. One that its label gives a kind has a row, even with no solution."""
    if len(kinds := kinds[kinds != ""]):
        events = events.reindex(events.index.union(kinds.index)).assign(event_type=kinds)
        events = events.fillna(dict.fromkeys(events.select_dtypes("str"), ""))
    return events.assign(event_id=ids.reindex(events.index)).reset_index(drop=True)


def _ids(
    readings: pd.DataFrame, events: pd.DataFrame, files: _Files, options: ReadOptions
) -> pd.Series:
    """The id of each file that has one: from its first reading, or else from its solution."""
    first, origin = (t["time"].groupby(files.of(t.index)).min() for t in (readings, events))
    times = frames.to_clock(first.combine_first(origin), options.time_zone or "UTC")
    return time_ids(times.to_numpy(), decimals=3).set_axis(times.index)


def _check_starts(
    section: Records, files: _Files, is_start: Mask, row: int, form: str
) -> np.ndarray:
    """The place of each line in its file's section, where the time must stand at `row`, once."""
    file = files.of(section.line)
    place = np.arange(len(section)) - np.searchsorted(file, file)
    section.refuse((place == row) & ~is_start, None, f"should be the time, as {form}")
    section.refuse((place != row) & is_start, None, _ANOTHER)
    return place


def _from_stations(section: Columns, files: _Files, options: ReadOptions) -> Dataset:
    is_start = section.matches(rb"[ \d]\d/[ \d]\d/[ \d]\d [ \d]\d:[ \d]\d")
    _check_starts(section, files, is_start, 0, "yy/mm/dd hh:mm")
    start, lines = section.where(is_start), section.where(~is_start)
    year, *date = (start.number(first, first + 1, "date") for first in range(1, 14, 3))
    year, notes = win.full_years(start, year, options)
    minute = clock(start, year, *date)[np.cumsum(is_start)[~is_start] - 1]
    # Column 11 is blank now. In the old layout it holds the P time's decimal point.
    lines = lines.rearranged(~lines.blank(11, 11), _OLD, _PRESENT)
    value = {field: lines.number(*span, field) for field, span in list(_PRESENT.items())[2:]}
    readings = win.readings(lines, _PRESENT, "", minute, value["amplitude"], options)
    columns = {
        "station": lines.text(*_PRESENT["station"], options.encoding or win.ENCODING),
        "latitude": value["latitude"],
        "longitude": value["longitude"],
        "elevation_m": value["elevation"],
        "start": win.utc(lines, minute, options),
    }
    placed = win.stations(lines, columns, (value["P correction"], value["S correction"]), options)
    return Dataset(readings, _moves(placed.stations), notes=notes + placed.notes)


def _moves(stations: pd.DataFrame) -> pd.DataFrame:
    """Each station's first position, and each later one from the event at which it first shows."""
    stations = stations.sort_values(["station", "start"], kind="stable")
    place = stations[["station", "latitude", "longitude", "elevation_m"]].fillna({"elevation_m": 0})
    stations = stations[(place != place.shift()).any(axis=1)].drop_duplicates(["station", "start"])
    if not (has_moved := stations["station"].duplicated()).any():
        return stations.drop(columns="start").sort_index()
    return stations.assign(start=stations["start"].where(has_moved)).sort_index()


def _from_picks(section: Words, files: _Files, options: ReadOptions) -> Dataset:
    """A pick is the middle of its range, and its uncertainty half the width."""
    is_start = section.count == 6
    is_pick = _check_starts(section, files, is_start, 1, "yy mm dd hh mm ss") > 1
    start, picks = section.where(is_start), section.where(is_pick)
    year, *date, second = (start.required(start.number(at, "date"), "date") for at in range(1, 7))
    year, notes = win.full_years(start, year, options)
    event = np.cumsum(is_start)[is_pick] - 1
    zero = after(start, clock(start, year, *date), second)[event]
    kind, start_s, start_ms, end_s, end_ms, code = (
        picks.required(picks.number(place, field), field)
        for place, field in enumerate(("kind", "start", "start", "end", "end", "code"), 2)
    )
    earliest, latest = start_s + start_ms / 1000, end_s + end_ms / 1000
    channel = picks.text(1).str.upper()
    amplitude = pd.Series(picks.number(8, "amplitude")).where(
        (kind == _AMPLITUDE) & (code == _VELOCITY)
    )
    is_arrival = (kind == _P) | (kind == _S)
    is_first = pd.Series(is_arrival).groupby([event, channel]).cumsum() == 1
    readings = {
        "event_id": "",
        "station": channel,
        "phase": pd.Series(np.where(kind == _P, "P", "S"), dtype="str"),
        "time": win.utc(picks, after(picks, zero, (earliest + latest) / 2), options),
        "uncertainty_s": np.where(latest > earliest, (latest - earliest) / 2, np.nan),
        "amplitude": amplitude.groupby([event, channel]).transform("max").where(is_first),
    }
    motion = np.select([(kind == _P) & (code > 0), (kind == _P) & (code < 0)], ["up", "down"], "")
    readings |= origins.stated({"polarity": pd.Series(motion, dtype="str")})
    unnamed = "with no #s lines the stations are channel numbers: read the channel table too"
    notes += picks.note(is_arrival, unnamed)
    return Dataset(win.with_instrument(picks.table(readings)[is_arrival]), notes=notes)
