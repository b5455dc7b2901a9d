"""Replace a site whole or not at all, keeping the parts that have not changed.

The new site is made beside the old, and the two folders then trade places. The site's own record
lists each part's fingerprint and files, and a part is kept only if every file is as it was written.
"""

import contextlib
import ctypes
import os
import shutil
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson
from filelock import FileLock

from reprocess.core.errors import InputError
from reprocess.runtime.checksums import digest, sha256
from reprocess.site.writing import missing, sitemaps

RECORD = ".reprocess-site"
# The top of a site, with its sitemaps and 404.html. Anything else there, such as CNAME, is kept.
OURS = frozenset(
    {
        RECORD,
        ".nojekyll",
        "index.html",
        "find.html",
        "downloads.html",
        "assets",
        "data",
        "downloads",
    }
    | {"events", "ja", "lists", "manual", "releases", "search", "stations", "swarms"}
)
BINARY = getattr(os, "O_BINARY", 0)  # Windows would change the line ends
_BLOCK_BYTES = 1 << 16


@dataclass(frozen=True)
class Part:
    """Files that are made together: their checksums, and what other parts need to know."""

    fingerprint: str
    files: dict[str, int]
    size_bytes: int
    summary: Any


class Staging:
    """The next site. Each of its parts is either kept from `out` or written into `folder`."""

    def __init__(self, out: Path, folder: Path) -> None:
        self.out = out
        self.folder = folder
        self.parts: dict[str, Part] = {}
        self.kept: set[str] = set()
        self._last = _read_record(out)

    def keep(self, name: str, fingerprint: str) -> bool:
        """Take a part from the last site, if it has this fingerprint and is whole."""
        part = self._last.get(name)
        if part is None or part.fingerprint != fingerprint or not _is_whole(part, self.out):
            return False
        self.parts[name] = part
        self.kept.add(name)
        return True

    def add(self, name: str, fingerprint: str, files: dict[str, int], summary: Any = None) -> None:
        """Record a part that has been written into `folder`."""
        size = sum(os.stat(f"{self.folder}/{file}").st_size for file in files)  # noqa: PTH116
        self.parts[name] = Part(fingerprint, files, size, orjson.loads(orjson.dumps(summary)))

    def carry(self, name: str, files: list[str]) -> None:
        """Make a part of files of the last site, as they are."""
        if not self.keep(name, digest(files)):
            self._bring(files)
            self.add(name, digest(files), {file: checksum(self.out / file) for file in files})

    def last_summary(self, name: str) -> Any:
        """What the last site's part of this name had as its summary, or None."""
        return self._last[name].summary if name in self._last else None

    def is_curators(self, name: str) -> bool:
        """Whether the curator has put something of this name at the top of the site."""
        path = self.out / name
        is_ours = name in OURS or sitemaps.is_ours(path) or missing.is_ours(path)
        return os.path.lexists(path) and not is_ours

    @property
    def size_bytes(self) -> int:
        return sum(part.size_bytes for part in self.parts.values())

    def addresses(self) -> set[str]:
        """The files of all the parts so far."""
        return {file for part in self.parts.values() for file in part.files}

    def sizes(self) -> dict[str, int]:
        """The size of each of them, in bytes."""
        return {
            file: os.stat(f"{self.out if name in self.kept else self.folder}/{file}").st_size  # noqa: PTH116
            for name, part in self.parts.items()
            for file in part.files
        }

    def is_the_last_site(self) -> bool:
        """Whether `out` holds these very files already, and no others of ours."""
        if not self.kept == set(self.parts) == set(self._last):
            return False
        tops = [top for top in self.out.iterdir() if not self.is_curators(top.name)]
        found = sum(len(files) for top in tops for _, _, files in os.walk(top))
        found += sum(top.is_file() for top in tops)
        return found == 1 + sum(len(part.files) for part in self.parts.values())

    def complete(self) -> None:
        """Bring in the kept parts and the curator's own files, and write the record."""
        self._bring([file for name in self.kept for file in self.parts[name].files])
        for entry in self.out.iterdir() if self.out.is_dir() else ():
            if self.is_curators(entry.name):
                _carry_over(entry, self.folder / entry.name)
        record = orjson.dumps(dict(sorted(self.parts.items())))
        (self.folder / RECORD).write_bytes(sha256(record).encode() + b"\n" + record)

    def _bring(self, files: list[str]) -> None:
        for parent in {file.rpartition("/")[0] for file in files}:
            (self.folder / parent).mkdir(parents=True, exist_ok=True)
        for file in files:
            _link(f"{self.out}/{file}", f"{self.folder}/{file}")


@contextlib.contextmanager
def staging(out: Path) -> Iterator[Staging]:
    """A site to fill, which replaces `out` if the block ends well. Other builds wait their turn."""
    out = out.resolve()
    _refuse_foreign(out)
    out.parent.mkdir(parents=True, exist_ok=True)
    work = out.with_name(f".{out.name}.reprocess-work")
    with FileLock(out.with_name(f".{out.name}.reprocess-lock")):
        _clear(work, out)
        try:
            (work / "new").mkdir(parents=True)
            site = Staging(out, work / "new")
            yield site
            if not site.is_the_last_site():
                _refuse_foreign(out)
                site.complete()
                _swap(site.folder, out, work / "old")
        finally:
            _clear(work, out)


def checksum(path: str | Path) -> int:
    """The CRC-32 of a file."""
    crc, descriptor = 0, os.open(path, os.O_RDONLY | BINARY)  # a file object would be slower
    try:
        while block := os.read(descriptor, _BLOCK_BYTES):
            crc = zlib.crc32(block, crc)
    finally:
        os.close(descriptor)
    return crc


def _is_whole(part: Part, folder: Path) -> bool:
    try:
        return all(checksum(f"{folder}/{file}") == crc for file, crc in part.files.items())
    except OSError:
        return False


def _refuse_foreign(out: Path) -> None:
    advice = "choose another folder with --out"
    if Path.cwd().is_relative_to(out):
        raise InputError(f"a build replaces its folder, and this command runs in it; {advice}", out)
    if out.exists() and not (out / RECORD).is_file() and (out.is_file() or any(out.iterdir())):
        raise InputError(
            f"this is not a site that reprocess made, so it is left alone; {advice}", out
        )


def _read_record(out: Path) -> dict[str, Part]:
    """The last site's parts. A record that is damaged, or of another layout, has none."""
    with contextlib.suppress(OSError, TypeError):
        digest, _, record = (out / RECORD).read_bytes().partition(b"\n")
        if digest == sha256(record).encode():
            return {name: Part(**part) for name, part in orjson.loads(record).items()}
    return {}


def _link(source: str | Path, target: str | Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # a disk without hard links
        shutil.copy2(source, target)


def _carry_over(source: Path, target: Path) -> None:
    if source.is_symlink():
        target.symlink_to(source.readlink())
    elif source.is_dir():
        shutil.copytree(source, target, symlinks=True, copy_function=_link)
    else:
        _link(source, target)


def _swap(new: Path, out: Path, aside: Path) -> None:
    if out.exists():
        if _exchange(new, out):
            return
        out.rename(aside)
    new.rename(out)


def _exchange(first: Path, second: Path) -> bool:
    """Make two folders trade places in one step, if the system can. Python has no call for it."""
    if sys.platform == "win32":
        return False
    library, one, other = ctypes.CDLL(None), os.fsencode(first), os.fsencode(second)
    here, exchange = -100, 2  # AT_FDCWD; RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS
    if hasattr(library, "renameat2"):
        return library.renameat2(here, one, here, other, exchange) == 0
    return hasattr(library, "renamex_np") and library.renamex_np(one, other, exchange) == 0


def _clear(work: Path, out: Path) -> None:
    """Remove what a build left, first putting back a site that it had only set aside."""
    if (work / "old").is_dir() and not out.exists():
        (work / "old").rename(out)
    if work.exists():
        shutil.rmtree(work)
