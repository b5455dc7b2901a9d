"""The notes from reading a study's files, as its public page shows them in each language.

A reader writes its notes as finished English sentences, for the terminal. `templates/notes.toml`
has their wordings, with {} for what varies, so a note is translated by the wording that it fits.
"""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from reprocess.core.errors import Problem
from reprocess.resources import bundled


@dataclass(frozen=True)
class ShownNote:
    """A page is public, so `file` does not say where on the curator's disk it lies."""

    message: str
    file: str
    line: int | None
    field: str | None

    @classmethod
    def of(cls, note: Problem) -> "ShownNote":
        return cls(note.message, Path(note.file or "").name, note.line, note.field)


@cache
def wordings(language: str) -> dict[str, str]:
    """Each wording with its translation, in which {0}, {1} and so on are its blanks."""
    return tomllib.loads((bundled("templates") / "notes.toml").read_text("utf-8")).get(language, {})


@cache
def _patterns(language: str) -> list[tuple[re.Pattern[str], str]]:
    """In the file's order, which has the endings that any note may take first."""
    return [
        (re.compile("(.*)".join(map(re.escape, wording.split("{}"))), re.DOTALL), translation)
        for wording, translation in wordings(language).items()
    ]


def translated(message: str, language: str) -> str:
    """The message, and in turn each of its blanks, as far as they fit a wording."""
    for pattern, translation in _patterns(language):
        if found := pattern.fullmatch(message):
            return translation.format(*(translated(blank, language) for blank in found.groups()))
    return message
