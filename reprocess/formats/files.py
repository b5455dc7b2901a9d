"""Find the files behind a path: in folders, and inside zip and gzip files."""

import gzip
import lzma
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from reprocess.core import limits
from reprocess.core.errors import InputError
from reprocess.runtime.paths import sort_paths

HEAD_BYTES = 65_536
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
# What Python's unpackers raise for a damaged, encrypted or strangely packed file.
UNPACKING_ERRORS = (
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    RuntimeError,
    UnicodeError,
    OverflowError,
)
_COPY_BYTES = 1 << 20
_SPOOL_BYTES = 64 << 20


@dataclass(frozen=True)
class File:
    """An open file. `name` is for messages; `named` says that the user asked for this very one."""

    name: str
    stream: IO[bytes]
    named: bool

    @property
    def size(self) -> int:
        return self.stream.seek(0, os.SEEK_END)

    def head(self) -> bytes:
        """The first bytes, enough to recognise a format by."""
        self.stream.seek(0)
        return self.stream.read(HEAD_BYTES)

    def data(self) -> bytes:
        """All the bytes."""
        limits.check_size(self.size, limits.MAX_HELD_BYTES, "a file of this format", self.name)
        self.stream.seek(0)
        return self.stream.read()


def on_disk(path: Path) -> list[Path]:
    """`path` itself, or the files below that folder in order of name, less the hidden ones."""
    if not path.is_dir():
        return [path]
    found: list[Path] = []
    for folder, folders, names in os.walk(path):
        folders[:] = [name for name in folders if not _hidden(name)]
        files = (Path(folder, name) for name in names if not _hidden(name))
        found += [file for file in files if file.is_file() or not file.exists()]  # no pipes
        _check_count(len(found), str(path))
    return sort_paths(found)


def unpack(path: Path, named: bool) -> Iterator[File]:
    """The file at `path`, or those packed in it. Each is open until the next is asked for."""
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot be opened: {error.strerror}", path) from None
    with stream:
        if path.is_file():
            file = File(str(path), stream, named)
            limits.check_size(file.size, limits.MAX_FILE_BYTES, "a file", file.name)
            yield from _Unpacker(file.size).files(file)
        else:  # a pipe, which cannot be read twice
            unpacker = _Unpacker(limits.MAX_FILE_BYTES)
            with unpacker.copy(stream, str(path), named) as file:
                yield from unpacker.files(file)


def is_workbook(file: File) -> bool:
    """Whether this is an xlsx file."""
    if not file.head().startswith(ZIP_MAGIC):
        return False
    with _open_zip(file) as archive:
        return "xl/workbook.xml" in archive.namelist()


class _Unpacker:
    """Keeps count of all that comes out of one file on disk, at any depth of packing."""

    def __init__(self, packed_size: int) -> None:
        self.packed_size = packed_size
        self.unpacked_size = 0

    def files(self, file: File, depth: int = 0) -> Iterator[File]:
        head = file.head()
        if head.startswith(b"\x1f\x8b"):
            members = self.from_gzip(file)
        elif head.startswith(ZIP_MAGIC) and not is_workbook(file):
            members = self.from_zip(file)
        else:
            yield file
            return
        if depth == limits.MAX_PACKING_DEPTH:
            raise InputError(f"packing is limited to {depth} levels; unpack it", file.name)
        try:
            for member in members:
                yield from self.files(member, depth + 1)
        except (*UNPACKING_ERRORS, OSError, ValueError) as error:
            if isinstance(error, InputError) or getattr(error, "errno", None) not in (None, 22):
                raise
            raise InputError(f"cannot be unpacked: {error}", file.name) from None

    def from_gzip(self, file: File) -> Iterator[File]:
        file.stream.seek(0)
        packed = gzip.GzipFile(fileobj=file.stream, mode="rb")
        with packed, self.copy(packed, file.name, file.named, file.stream) as member:  # type: ignore[arg-type]
            yield member

    def from_zip(self, file: File) -> Iterator[File]:
        with _open_zip(file) as archive:
            names = archive.namelist()
            if "mimetype" in names and "content.xml" in names:
                raise InputError("OpenDocument is not read; save it as xlsx or CSV", file.name)
            entries = [entry for entry in archive.infolist() if _is_data(entry.filename)]
            _check_count(len(entries), file.name)
            limits.check_unpacked(sum(entry.file_size for entry in entries), file.size, file.name)
            for entry in sorted(entries, key=lambda entry: entry.filename):
                name, named = f"{file.name}/{entry.filename}", file.named and len(entries) == 1
                with archive.open(entry) as packed, self.copy(packed, name, named) as member:
                    yield member

    @contextmanager
    def copy(
        self, source: IO[bytes], name: str, named: bool, packed: IO[bytes] | None = None
    ) -> Iterator[File]:
        """`source` in memory, or on disk if it is large. `packed` is the stream behind it."""
        with tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as spool:
            while block := source.read(_COPY_BYTES):
                self.unpacked_size += len(block)
                limits.check_unpacked(self.unpacked_size, self.packed_size, name)
                if packed:
                    limits.check_unpacked(spool.tell(), packed.tell(), name)
                spool.write(block)
            yield File(name, spool, named)


def _open_zip(file: File) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(file.stream)
    except (*UNPACKING_ERRORS, OSError, ValueError):
        raise InputError("the zip or xlsx file is damaged or cut short", file.name) from None


def _hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX")) or name.lower() in ("thumbs.db", "desktop.ini")


def _is_data(member: str) -> bool:
    parts = [part for part in member.split("/") if part not in (".", "..")]
    return not member.endswith("/") and not any(map(_hidden, parts))


def _check_count(count: int, name: str) -> None:
    if count > limits.MAX_FILES:
        raise InputError(f"a folder or zip file is limited to {limits.MAX_FILES:,} files", name)
