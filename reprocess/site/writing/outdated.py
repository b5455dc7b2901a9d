"""Tell which of a curator's templates were copied from an earlier version's, which has changed."""

import zlib
from collections.abc import Iterator
from pathlib import Path

import orjson

from reprocess.resources import bundled

# By version and path, the marks of each released template's lines.
RELEASED = Path(__file__).with_name("released_templates.json")
SUFFIXES = (".html", ".js", ".css", ".txt")
_LEAST_KEPT = 0.3  # the share of a template's lines that shows a file to be a copy of it


def line_marks(text: str) -> set[str]:
    """A short checksum of each line, whatever its indentation."""
    lines = filter(None, map(str.strip, text.splitlines()))
    return {f"{zlib.crc32(line.encode()) & 0xFFFFFF:06x}" for line in lines}


def outdated_copies(templates: Path) -> Iterator[str]:
    """A sentence for each file that is more like an earlier version's template than today's.

    A curator's own changes are in neither, and so do not count.
    """
    released = orjson.loads(RELEASED.read_bytes())
    for path in sorted(templates.rglob("*")):
        if path.suffix not in SUFFIXES or not path.is_file():
            continue
        name, own = path.relative_to(templates).as_posix(), _marks_of(path)
        built_in = bundled("templates") / name
        today = _marks_of(built_in) if built_in.is_file() else set()
        earlier = {v: set(files[name].split()) for v, files in released.items() if name in files}
        version = min(earlier, key=lambda one: len(own ^ earlier[one]), default=None)
        if version is None or len(own & earlier[version]) < _LEAST_KEPT * len(earlier[version]):
            continue
        copied = f"{path} is a copy of a template of reprocess {version}"
        if not today:
            yield f"{copied}, which is no longer used; delete it"
        elif len(own ^ earlier[version]) < len(own ^ today):
            yield (
                f"{copied}, which has changed since, so its pages may be wrong; delete it, or "
                f"make your changes again in a copy of {built_in}"
            )


def _marks_of(path: Path) -> set[str]:
    return line_marks(path.read_text("utf-8-sig", "replace"))
