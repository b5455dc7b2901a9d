"""Read an edits table, and check each row by itself."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from reprocess import formats
from reprocess.core.errors import InputError, Problem
from reprocess.core.event_types import EVENT_TYPES
from reprocess.core.tables import split_phase, texts
from reprocess.pipeline.scans import scan_within
from reprocess.traveltime.lookup import MAX_DEPTH_KM, MIN_DEPTH_KM

_SPAN = ("start", "end")
_SELECTING = ("event_id", "station", "phase", *_SPAN)
COLUMNS = ("action", *_SELECTING, "value", "reason", "by")
# With no cell to narrow them, these would wreck a whole catalog.
_NEVER_ON_ALL = (
    *("exclude", "rename_phase", "rename_station", "move_to_event", "reverse_polarity"),
    "dismiss",
)
LONGEST_SHIFT_S = 366 * 86_400
# What a review can find, and so what `dismiss` can name.
FINDING_KINDS = (
    *("clock", "station position", "reversed polarity", "minute slip", "phase swap", "influence"),
    *("far from the source", "poor grade", "not located", "association", "rejected"),
)


@dataclass(frozen=True)
class Edit:
    """One row of an edits table. An empty cell selects all; `end` itself is outside the span."""

    file: Path
    line: int
    action: str
    event_id: str = ""
    station: str = ""
    phase: str = ""
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    value: str = ""
    reason: str = ""
    by: str = ""

    @property
    def retimes(self) -> bool:
        """Whether it bears on how readings are grouped by time, and needs no ids to be applied."""
        return self.action in ("shift", "rename_station") and not self.event_id

    def problem(self, message: str, field: str | None = None) -> Problem:
        """A problem that points at this row."""
        return Problem(message, self.file, self.line, field)


def read_edits(path: Path, options: formats.ReadOptions, folder: Path) -> list[Edit]:
    """The edits in a table, whose attachments lie in `folder`; or an error with each bad cell."""
    table = formats.read_edits(path, options)
    cells = {name: texts(table, name) for name in COLUMNS if name not in _SPAN}
    cells |= {name: table[name] for name in _SPAN if name in table}
    edits, problems = [], _misspelt_columns(table, path)
    for line, *values in zip(table.index, *cells.values(), strict=True):
        known = {name: value for name, value in zip(cells, values, strict=True) if pd.notna(value)}
        try:
            edits.append(_checked(Edit(path, int(line), **known), folder))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return edits


def _misspelt_columns(table: pd.DataFrame, path: Path) -> list[Problem]:
    """A selecting column that went unrecognised would widen every edit."""
    if "edit" in table and "original" in table:
        return [Problem("this is a run's record of its edits; give the table that it took", path)]
    if not (absent := [name for name in _SELECTING if name not in table]):
        return []
    message = (
        f"no such column; an edits table has {', '.join(COLUMNS)}. "
        f"To keep a column of your own, add the empty columns {', '.join(absent)}"
    )
    strangers = [str(name) for name in table if name not in COLUMNS]
    return [Problem(message, path, 1, name) for name in strangers if texts(table, name).any()]


def _checked(edit: Edit, folder: Path) -> Edit:
    action = re.sub(r"[ -]", "_", _plain(edit.action).lower())
    readers = _VALUE_READERS | {"attach": lambda text: scan_within(folder, text)}
    if action not in readers:
        raise InputError([edit.problem(f"{edit.action!r} {_advice(action, [*readers])}", "action")])
    if action in _NEVER_ON_ALL and not any(getattr(edit, name) for name in _SELECTING):
        raise InputError([edit.problem("this would act on every reading; say on which")])
    if edit.start and edit.end and edit.end <= edit.start:
        raise InputError([edit.problem("the end must come after the start", "end")])
    try:
        if not edit.value and readers[action] not in (_nothing, _finding_kind):
            raise ValueError(f"{action} needs a value")
        return replace(edit, action=action, value=readers[action](edit.value))
    except ValueError as error:
        raise InputError([edit.problem(str(error), "value")]) from None


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip()


def _advice(word: str, known: list[str]) -> str:
    """A part of several names, such as "blast", is shown them all."""
    near = [each for each in known if word in re.split("[ _]", each)]
    advice = " or ".join(near or difflib.get_close_matches(word, known, 1))
    return f"is unknown; did you mean {advice}?" if advice else f"is none of {', '.join(known)}"


def _nothing(text: str) -> str:
    if text:
        raise ValueError("this action takes no value; say why under reason")
    return ""


def _number(text: str, unit: str, low: float, high: float) -> str:
    digits = _plain(text).removesuffix(unit)
    # 0,5 is a half, but 3,600 could be either of two numbers.
    digits = digits.replace(",", ".") if re.fullmatch(r"[-+]?\d+,\d\d? *", digits) else digits
    try:
        number = math.nan if "_" in digits else float(digits)
    except ValueError:
        number = math.nan
    if not low <= number <= high:
        raise ValueError(f"{text!r} is not a number from {low:,.0f} to {high:,.0f} {unit}")
    return f"{number:.12g}"


def _phase(text: str) -> str:
    phase = split_phase(_plain(text))[0]
    if phase == "S-P":
        raise ValueError("an arrival time cannot become an S-P time")
    return phase


def _event_type(text: str) -> str:
    word = _plain(text).lower().replace("_", " ")
    if word not in EVENT_TYPES:
        raise ValueError(f"the event type {text!r} {_advice(word, [*EVENT_TYPES])}")
    return word


def _finding_kind(text: str) -> str:
    """With none, findings of every kind are dismissed."""
    word = _plain(text).lower().replace("_", " ")
    if word and word not in FINDING_KINDS:
        advice = _advice(word, [*FINDING_KINDS])
        raise ValueError(f"the kind of finding {text!r} {advice}; say why under reason")
    return word


_VALUE_READERS: dict[str, Callable[[str], str]] = {
    "exclude": _nothing,
    "keep": _nothing,
    "reverse_polarity": _nothing,
    "shift": lambda text: _number(text, "s", -LONGEST_SHIFT_S, LONGEST_SHIFT_S),
    "rename_phase": _phase,
    "rename_station": str,
    "move_to_event": str,
    "fix_depth": lambda text: _number(text, "km", MIN_DEPTH_KM, MAX_DEPTH_KM),
    "event_type": _event_type,
    "note": str,
    "dismiss": _finding_kind,
}
