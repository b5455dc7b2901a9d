"""Make the changes that the edits ask for, and keep a record of each.

Every edit selects from the inputs as they were read, so the order of the rows does not matter.
Only an edit that matches nothing there is tried on the names that other edits have given.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reprocess.core import tables
from reprocess.core.arrays import Integers
from reprocess.core.errors import InputError, Problem
from reprocess.core.polarities import polarity_signs, polarity_words
from reprocess.core.reasons import Unused
from reprocess.core.results import EDITS
from reprocess.core.tables import Dataset, among, numbers, places, texts
from reprocess.pipeline.edits.selecting import Rows
from reprocess.pipeline.edits.table import Edit

_RENAMED = {"rename_phase": "phase", "rename_station": "station", "move_to_event": "event_id"}
_EVENT_COLUMNS = {"fix_depth": "fixed_depth_km", "event_type": "event_type"}
_REMARKS = ("note", "attach", "dismiss")


def apply_edits(dataset: Dataset, edits: Sequence[Edit]) -> tuple[Dataset, pd.DataFrame]:
    """The edited dataset, and a row of `EDITS` for each reading or event that an edit touched.

    Raises an `InputError` with the line of each edit that matches nothing or contradicts another.
    """
    if not edits:
        return dataset, tables.empty(EDITS)
    before = Rows(replace(dataset, readings=dataset.readings.reset_index(drop=True)))
    of_readings = {edit: _rows(before, edit) for edit in edits if not _is_of_events(edit)}
    after = Rows(replace(dataset, readings=_renamed(before, _touched(of_readings))))
    of_readings = {
        edit: rows if len(rows) else _rows(after, edit) for edit, rows in of_readings.items()
    }
    touched = _touched(of_readings)
    after = Rows(replace(dataset, readings=_renamed(before, touched)))
    of_events = {edit: after.events_of(edit) for edit in edits if _is_of_events(edit)}
    on_events = _touched(of_events)

    idle = [edit for edit, found in (of_readings | of_events).items() if not len(found)]
    problems = [_why_idle(edit, before, after) for edit in idle]
    problems += [*_unknown_stations(edits, dataset), *_contradictions(edits, touched)]
    if problems := [*problems, *_contradictions(edits, on_events)]:
        raise InputError(sorted(problems, key=lambda problem: problem.line or 0))

    touched, on_events = (
        part[part["action"] != "dismiss"].reset_index(drop=True) for part in (touched, on_events)
    )
    readings = _flagged(_reversed(_shifted(after, touched), touched), touched)
    events = _edited_events(dataset.events, on_events)
    notes = (*dataset.notes, *_new_events(edits, before))
    record = pd.concat(
        [
            _record_of_readings(touched, before, after),
            _record_of_events(on_events, dataset.events),
            _record_of_dismissals(edits),
        ]
    )
    record = record.reindex(columns=list(EDITS)).sort_values("edit", kind="stable")
    record = tables.conform(record, {}, {k: v for k, v in EDITS.items() if k != "edit"}, "edits")
    return replace(dataset, readings=readings, events=events, notes=notes), record


def retimed(dataset: Dataset, edits: Sequence[Edit]) -> Dataset:
    """The readings under the edits that need no ids: as they must be to be grouped by time."""
    edits = [edit for edit in edits if edit.retimes]
    if not edits:
        return dataset
    rows = Rows(replace(dataset, readings=dataset.readings.reset_index(drop=True)))
    touched = _touched({edit: _rows(rows, edit) for edit in edits})
    rows = Rows(replace(dataset, readings=_renamed(rows, touched)))
    return replace(dataset, readings=_shifted(rows, touched))


def _is_of_events(edit: Edit) -> bool:
    on_whole = edit.action in _REMARKS and not (edit.station or edit.phase)
    return on_whole or edit.action in _EVENT_COLUMNS


def _rows(among_rows: Rows, edit: Edit) -> Integers:
    """The selected readings on which the action can have its effect."""
    rows = among_rows.readings_of(edit)
    is_interval = among_rows.phase[rows] == "S-P"
    if edit.action == "keep":
        return rows[among_rows.is_datum[rows]]
    if edit.action == "reverse_polarity":
        return rows[np.abs(polarity_signs(among_rows.readings.iloc[rows])) == 1]
    if edit.action == "rename_phase":
        return rows[~is_interval]
    if edit.action != "shift" or _shifts_intervals(edit):
        return rows
    # A clock's error leaves an S-P time as it is, and the ledger's minute unless it is as large.
    whole_minutes = float(edit.value) % 60 == 0
    return rows[among_rows.is_timed[rows] | (whole_minutes & ~among_rows.time[rows].isna())]


def _shifts_intervals(edit: Edit) -> bool:
    return edit.action == "shift" and tables.split_phase(edit.phase)[0] == "S-P"


def _touched(targets: dict[Edit, Integers] | dict[Edit, pd.Index]) -> pd.DataFrame:
    """A row for each edit and `target`: a row of the readings, or an event's id."""
    names = ("action", "start", "end", "value", "reason", "by")
    cells = [
        (edit.line, _scope(edit), _shifts_intervals(edit), *(getattr(edit, n) for n in names))
        for edit in targets
    ]
    table = pd.DataFrame(cells, columns=["edit", "scope", "of_interval", *names])
    table = table.astype(
        {"edit": "int64", "of_interval": bool, "start": tables.TIME, "end": tables.TIME}
    )
    found = [np.asarray(each) for each in targets.values()]
    table = table.take(np.repeat(np.arange(len(found)), [len(each) for each in found]))
    target = np.concatenate(found) if found else np.array([], np.intp)
    return table.assign(target=target).reset_index(drop=True)


def _scope(edit: Edit) -> str:
    """Edits of one scope must agree on a reading. A slip in one event adds to a clock's error."""
    if edit.action == "shift":
        return f"shift {bool(edit.event_id)} {bool(edit.station)}"
    return "exclude" if edit.action == "keep" else edit.action


def _contradictions(edits: Sequence[Edit], touched: pd.DataFrame) -> Iterator[Problem]:
    touched = touched[~touched["action"].isin(_REMARKS)]
    first = touched.groupby(["scope", "target"])[["edit", "action", "value"]].transform("first")
    differs = (first["action"] != touched["action"]) | (first["value"] != touched["value"])
    # The same shift twice would be added twice.
    clash = (first["edit"] != touched["edit"]) & (differs | (touched["action"] == "shift"))
    by_line = {edit.line: edit for edit in edits}
    for line, earlier in sorted({*zip(touched["edit"][clash], first["edit"][clash], strict=True)}):
        edit, other = by_line[line], by_line[earlier]
        what = "an event" if _is_of_events(edit) else "a reading"
        theirs = f"{other.action} {other.value}".strip()
        yield edit.problem(f"this contradicts line {earlier} ({theirs}) on {what} that both select")


def _why_idle(edit: Edit, before: Rows, after: Rows) -> Problem:
    if (name := before.unknown_cell(edit)) and after.unknown_cell(edit):
        what = "event" if name == "event_id" else "reading at the station"
        message = f"this matches nothing: there is no {what} {getattr(edit, name)!r}"
        return edit.problem(message + before.hint(name, getattr(edit, name)), name)
    if not _is_of_events(edit) and len(before.readings_of(edit)):
        lack = "polarity" if edit.action == "reverse_polarity" else "arrival time"
        return edit.problem(f"this matches nothing: the readings that it selects have no {lack}")
    what = "event" if _is_of_events(edit) else "reading"
    return edit.problem(f"this matches nothing: no {what} fits all of its filled cells")


def _unknown_stations(edits: Sequence[Edit], dataset: Dataset) -> Iterator[Problem]:
    listed = set(dataset.stations["station"])
    for edit in edits:
        if edit.action == "rename_station" and edit.value not in listed:
            yield edit.problem(f"no station {edit.value!r} has a position", "value")


def _new_events(edits: Sequence[Edit], before: Rows) -> Iterator[Problem]:
    moves = {edit.value: edit for edit in reversed(edits) if edit.action == "move_to_event"}
    for event_id, edit in moves.items():
        if event_id not in before.event_times.index:
            yield edit.problem(f"the inputs have no event {event_id!r}, so this makes one", "value")


def _with(column: pd.Series, rows: pd.Series, values: object) -> pd.Series:
    changed = column.copy()
    changed.iloc[rows.to_numpy()] = values
    return changed


def _renamed(rows: Rows, touched: pd.DataFrame) -> pd.DataFrame:
    changes = {
        name: _with(texts(rows.readings, name), part["target"], part["value"].to_numpy())
        for action, name in _RENAMED.items()
        if len(part := touched[touched["action"] == action])
    }
    return rows.readings.assign(**changes)


def _shifted(rows: Rows, touched: pd.DataFrame) -> pd.DataFrame:
    readings = rows.readings
    for of_interval, part in touched[touched["action"] == "shift"].groupby("of_interval"):
        shift_s = np.bincount(part["target"], part["value"].astype(float), len(readings))
        if of_interval:
            readings = readings.assign(interval_s=(readings["interval_s"] + shift_s).round(6))
        else:
            shift = np.rint(shift_s * 1e6).astype("timedelta64[us]")
            readings = readings.assign(time=readings["time"] + shift)
    return readings


def _reversed(readings: pd.DataFrame, touched: pd.DataFrame) -> pd.DataFrame:
    rows = touched["target"][touched["action"] == "reverse_polarity"]
    if rows.empty:
        return readings
    opposite = polarity_words(-polarity_signs(readings.iloc[rows])).to_numpy()
    return readings.assign(polarity=_with(texts(readings, "polarity"), rows, opposite))


def _flagged(readings: pd.DataFrame, touched: pd.DataFrame) -> pd.DataFrame:
    """The readings with their exclusions, their full weights, and the names of their edits."""
    changes, edited = {}, pd.Series("", readings.index, tables.TEXT)
    for action, part in touched.groupby("action", sort=False):
        chosen = readings.index.isin(part["target"])
        edited = edited.mask(chosen, (edited + f", {action}").str.removeprefix(", "))
        changes["edited"] = edited
        if action in ("exclude", "keep"):
            reason = changes.get("reason", texts(readings, "reason"))
            changes["reason"] = reason.mask(
                chosen, "" if action == "keep" else str(Unused.EXCLUDED)
            )
        if action == "keep":
            changes["keep"] = pd.Series(chosen)
            if "weight" in readings:
                changes["weight"] = readings["weight"].mask(chosen & (readings["weight"] < 1), 1.0)
    return readings.assign(**changes)


def _edited_events(events: pd.DataFrame, touched: pd.DataFrame) -> pd.DataFrame:
    touched = touched[touched["action"].isin(list(_EVENT_COLUMNS))]
    if touched.empty:
        return events
    ids = touched["target"].astype(tables.TEXT).drop_duplicates()
    unlisted = pd.DataFrame({"event_id": ids[~among(ids, events["event_id"])]})
    events = pd.concat([events.astype({"event_id": tables.TEXT}), unlisted], ignore_index=True)
    for action, part in touched.groupby("action"):
        rows = pd.Series(places(part["target"].astype(tables.TEXT), events["event_id"]))
        if action == "fix_depth":
            held_km = pd.Series(numbers(events, "fixed_depth_km"))
            events["fixed_depth_km"] = _with(held_km, rows, part["value"].to_numpy(float))
        else:
            events["event_type"] = _with(
                texts(events, "event_type"), rows, part["value"].to_numpy()
            )
    return events


def _record_of_readings(touched: pd.DataFrame, before: Rows, after: Rows) -> pd.DataFrame:
    rows = touched["target"].to_numpy()
    old, new = (each.readings.iloc[rows].reset_index(drop=True) for each in (before, after))
    written = old["time"].dt.strftime("%Y-%m-%dT%H:%M:%S.%f").str.rstrip("0").str.rstrip(".") + "Z"
    interval = pd.Series(numbers(old, "interval_s")).astype(tables.TEXT)
    original = written.mask(before.phase[rows] == "S-P", interval)
    is_minute = (touched["action"] == "shift") & ~touched["of_interval"]
    original = original.mask(is_minute, written).mask(touched["action"].isin(_REMARKS), "")
    for action, name in (_RENAMED | {"reverse_polarity": "polarity"}).items():
        original = original.mask(touched["action"] == action, texts(old, name))
    names = {name: texts(new, name) for name in ("event_id", "station")}
    return touched.assign(**names, phase=after.phase[rows], original=original)


def _record_of_dismissals(edits: Sequence[Edit]) -> pd.DataFrame:
    """A dismissal touches nothing, so it has one row, with its cells as they were given."""
    dismissals = [edit for edit in edits if edit.action == "dismiss"]
    record = _touched({edit: np.zeros(1, np.intp) for edit in dismissals})
    names = ("event_id", "station", "phase")
    cells = {name: [getattr(edit, name) for edit in dismissals] for name in names}
    return record.assign(**cells, original="")


def _record_of_events(touched: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    ids = touched["target"].astype(tables.TEXT)
    old = events.set_axis(texts(events, "event_id")).reindex(ids).reset_index(drop=True)
    original = pd.Series("", touched.index, tables.TEXT)
    for action, name in _EVENT_COLUMNS.items():
        original = original.mask(touched["action"] == action, texts(old, name))
    return touched.assign(event_id=ids, original=original)
