"""The statements of a NonLinLoc control file, with those of the files that it includes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np

from reprocess.core import limits
from reprocess.core.errors import Problem
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Words, decoded

_MOST_CONTROL_BYTES = 4 << 20
_INCLUDE = re.compile(rb"(?m)^INCLUDE[ \t]+(\S+)")


@dataclass(frozen=True)
class Statements:
    """Runs of lines, each from one file, in the order in which NonLinLoc would meet them."""

    runs: tuple[Words, ...]
    notes: tuple[Problem, ...]

    def of(self, *keywords: str) -> Iterator[Words]:
        """The lines that start with one of these keywords, run by run."""
        return filter(len, (run.where(run.text(1).isin(keywords)) for run in self.runs))


def read_statements(data: bytes, name: str, options: ReadOptions) -> Statements:
    """As in NonLinLoc, an included file includes no other."""
    lines = _split(data, name, options)
    is_include = (lines.text(1) == "INCLUDE").to_numpy()
    run = np.cumsum(is_include)
    runs, notes = [lines.where(run == 0)], []
    for number, row in enumerate(np.flatnonzero(is_include), 1):
        written = lines.text(2)[row]
        if path := _find_included(written, Path(name)):
            limits.check_size(path.stat().st_size, limits.MAX_HELD_BYTES, "a file", str(path))
            runs.append(_split(path.read_bytes(), str(path), options))
        else:
            advice = "whatever it holds is missing, unless you give that file too"
            message = f"the INCLUDE file {written} is not found; {advice}"
            notes.append(Problem(message, name, int(lines.line[row])))
        runs.append(lines.where((run == number) & ~is_include))
    return Statements(tuple(runs), tuple(notes))


def list_included(path: Path) -> list[Path]:
    """The files that this one includes, if it is a control file."""
    if not path.is_file() or path.stat().st_size > _MOST_CONTROL_BYTES:
        return []
    found = (
        _find_included(name.decode("latin-1"), path) for name in _INCLUDE.findall(path.read_bytes())
    )
    return list(filter(None, found))


def _split(data: bytes, name: str, options: ReadOptions) -> Words:
    text = decoded(data, name, options, "latin-1").removeprefix("\ufeff")
    return Words.of(text, name, comment="#")


def _find_included(written: str, control: Path) -> Path | None:
    """NonLinLoc looks in the folder where it is run: as a rule the file's own, or the one above."""
    folder = control.absolute().parent
    candidates = [folder / written, folder.parent / written, folder / PurePosixPath(written).name]
    try:
        return next(filter(Path.is_file, candidates), None) if control.is_file() else None
    except OSError:
        return None
