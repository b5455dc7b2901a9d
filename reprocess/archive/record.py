"""The archive's record of where each file came from, when, and with what checksum."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from reprocess.core.errors import InputError, refuse_newer
from reprocess.runtime.atomic import replacing
from reprocess.runtime.checksums import sha256

RECORD_FILE = "archive.json"
FORMAT = 1


class Entry(BaseModel):
    """One downloaded file. The checksum is that of the file as it lies in the archive."""

    url: str
    downloaded: datetime
    bytes: int
    sha256: str


class _Versioned(BaseModel):
    format: int


class _Record(BaseModel):
    format: Literal[1] = 1
    files: dict[str, Entry] = {}
    absent: dict[str, str] = {}  # the address of each tile that its server does not have


def entries(folder: Path) -> dict[str, Entry]:
    """The record, by file name. An archive that was filled by hand has none."""
    return _read(folder).files


def absent_tiles(folder: Path) -> dict[str, str]:
    """The address at which each of these tiles was asked for in vain, by its name."""
    return _read(folder).absent


def _read(folder: Path) -> _Record:
    path = folder / RECORD_FILE
    if not path.exists():
        return _Record()
    data = path.read_bytes()
    try:
        refuse_newer(_Versioned.model_validate_json(data).format, FORMAT, path)
        return _Record.model_validate_json(data)
    except ValidationError:
        raise InputError(
            "the record is damaged; delete it, and fetch with --refresh", path
        ) from None


def add(folder: Path, name: str, url: str, content: Path) -> None:
    """Put on record that `content` has just been downloaded, to be kept as `name`."""
    now = datetime.now(UTC).replace(microsecond=0)
    entry = Entry(url=url, downloaded=now, bytes=content.stat().st_size, sha256=sha256(content))
    record = _read(folder)
    record.files = dict(sorted((record.files | {name: entry}).items()))
    record.absent.pop(name, None)
    _write(folder, record)


def add_absent(folder: Path, urls: dict[str, str]) -> None:
    """Put on record that there are no tiles at these addresses, which are given by name."""
    record = _read(folder)
    record.absent = dict(sorted((record.absent | urls).items()))
    _write(folder, record)


def _write(folder: Path, record: _Record) -> None:
    with replacing(folder / RECORD_FILE, durable=True) as partial:
        partial.write_text(record.model_dump_json(indent=2) + "\n", encoding="utf-8")
