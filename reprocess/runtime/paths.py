"""Paths as they are shown and put on record, alike on every system."""

import os
import shlex
import subprocess
from collections.abc import Iterable
from pathlib import Path


def relative_path(path: Path, start: str | Path = os.curdir) -> Path:
    """The way from `start` to `path`; the whole path if there is none, as across Windows drives."""
    try:
        return Path(os.path.relpath(path, start))
    except ValueError:
        return path.absolute()


def sort_paths(paths: Iterable[Path]) -> list[Path]:
    """In order of name. Paths themselves compare without regard to case on Windows."""
    return sorted(paths, key=lambda path: path.parts)


def join_command(*words: object) -> str:
    """A command as it is typed in this system's shell."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join([str(word) for word in words])
