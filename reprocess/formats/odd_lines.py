"""A file that would be recognised but for a remark or a header at its start."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from reprocess.core.errors import InputError, Problem
from reprocess.core.tables import Dataset
from reprocess.core.wording import in_all
from reprocess.formats.agency import READERS
from reprocess.formats.files import File
from reprocess.formats.options import ReadOptions
from reprocess.formats.text import unmarked

_MOST_ODD, _MOST_LINES = 4, 200
# Bare rows of numbers, whose meaning the odd line may well change.
_VAGUE = ("hypodd-stations", "jma-velocities", "velest-model", "hypoinverse-crust")
_SETTING = re.compile(rb"(?i) *RESET")  # SEISAN's station file starts with dozens


def read_past(file: File, options: ReadOptions, is_table: bool) -> Dataset | None:
    """What the file holds with its odd lines blanked, and a note; None if that does not help.

    `is_table` says that it is a faulty table, with a header that we know.
    """
    name, start = file.name, unmarked(file.head())
    lines = start.splitlines(keepends=True)[:_MOST_LINES]
    for rows in _list_suspects(lines):
        kept = [b"\n" if row in rows else line for row, line in enumerate(lines)]
        shorter = b"".join(line for row, line in enumerate(lines) if row not in rows)
        # A model's title is its first line, whatever that holds.
        if not (found := _recognise(b"".join(kept), READERS) or _recognise(shorter, _VAGUE)):
            continue
        if found in _VAGUE and (is_table or not file.named):
            return None
        text = lines[rows[0]].decode(errors="replace").strip()[:40]
        odd = f"{text!r} is no part of the format {found}, which the rest seems to have"
        odd += in_all(len(rows), "lines")
        line = rows[0] + 1
        if found in _VAGUE:
            raise InputError(f"{odd}; remove it, or make it a header that we know", name, line)
        try:
            rest = unmarked(file.data())[sum(map(len, lines[: rows[-1] + 1])) :]
            dataset = READERS[found].read(b"".join(kept[: rows[-1] + 1]) + rest, name, options)
        except InputError as error:
            raise InputError([Problem(odd, name, line), *error.problems]) from None
        note = Problem(f"{odd}; it was passed over", name, line)
        return replace(dataset, notes=(note, *dataset.notes))
    return None


def _recognise(head: bytes, names: Iterable[str]) -> str | None:
    return next((name for name in names if READERS[name].detect(head)), None)


def _list_suspects(lines: list[bytes]) -> Iterator[list[int]]:
    """Each of the first lines alone, and then a few of them together."""
    rows = [row for row, line in enumerate(lines) if line.strip() and not _SETTING.match(line)]
    yield from ([row] for row in rows[:_MOST_ODD])
    yield from (rows[:count] for count in range(2, min(_MOST_ODD + 1, len(rows))))
