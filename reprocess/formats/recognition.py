"""Tell a file's format from its content, and hand it to that format's reader."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from reprocess.core.errors import InputError, Problem
from reprocess.core.tables import Dataset
from reprocess.formats import files, ledger, text, unread
from reprocess.formats.ledger.sheet import Sheet
from reprocess.formats.options import ReadOptions, how_to_set

if TYPE_CHECKING:
    import pandas as pd

    from reprocess.formats.agency import Reader

TABLE_FORMATS = ("csv", "xlsx")
_OUR_HEADERS = (b"event_id,", b"station,", b"top_km,", b"depth_km,")
_UNREAD_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old or locked Excel file is not read; save it as xlsx or CSV",
    b"%PDF": "a PDF is not read; type its table into CSV or xlsx",
    b"BZh": "bzip2 is not read; unpack it, or use zip or gzip",
    b"\xfd7zXZ": "xz is not read; unpack it, or use zip or gzip",
    b"7z\xbc\xaf": "7z is not read; unpack it, or use zip or gzip",
}


@dataclass(frozen=True)
class Contents:
    """What one file or sheet holds, as far as it could be read, and what is wrong with it."""

    name: str
    dataset: Dataset = field(default_factory=Dataset)
    errors: tuple[Problem, ...] = ()
    recognised: bool = True


@dataclass
class Batches:
    """Files of one event each, held back because their reader takes thousands faster than one."""

    held: dict["Reader", list[tuple[bytes, str]]] = field(default_factory=dict)

    def contents(self, name: str, options: ReadOptions) -> Iterator[Contents]:
        """Read them, as the folder or zip file of this name."""
        for reader, batch in self.held.items():
            assert reader.read_many
            source = name if len(batch) > 1 else batch[0][1]
            try:
                yield Contents(source, reader.read_many(batch, options))
            except InputError as error:
                yield failed(source, error)


def failed(name: str, error: InputError) -> Contents:
    """The contents of a file that could not be read."""
    problems = (replace(item, file=item.file or name) for item in error.problems)
    return Contents(name, errors=tuple(problems))


def contents(file: files.File, options: ReadOptions, batches: Batches) -> Iterator[Contents]:
    """Read a file. One found in a folder or zip file may be of no known format, with a note."""
    try:
        reader = _agency_reader(file, options)
        if reader and reader.read_many:
            batches.held.setdefault(reader, []).append((text.unmarked(file.data()), file.name))
        elif reader:
            yield Contents(file.name, reader.read(text.unmarked(file.data()), file.name, options))
        elif reason := _why_no_table(file):
            yield _unknown(file.name, reason, file.named)
        else:
            yield from _tables_or_else(file, options)
    except InputError as error:
        yield failed(file.name, error)


def _tables_or_else(file: files.File, options: ReadOptions) -> list[Contents]:
    """The file's tables. If it has no sound one, it may be of a format that is hard to tell."""
    try:
        sheets = list(ledger.sheets(file, options))
    except InputError as error:
        found = [failed(file.name, error)]
    else:
        is_named = file.named and (len(sheets) == 1 or not any(sheet for _, sheet in sheets))
        found = [_table(name, sheet, is_named) for name, sheet in sheets or [(file.name, None)]]
    head = text.unmarked(file.head())
    is_sound = any(not item.errors and _has_rows(item.dataset) for item in found)
    if is_sound or options.format or head.startswith((*_OUR_HEADERS, *files.ZIP_MAGIC)):
        return found
    from reprocess.formats import odd_lines

    is_table = any(item.dataset.accounts for item in found)
    if not is_table and (reason := unread.why_mentioned(head)):
        return [_unknown(file.name, reason, file.named)]
    dataset = odd_lines.read_past(file, options, is_table)
    return [Contents(file.name, dataset)] if dataset else found


def _has_rows(dataset: Dataset) -> bool:
    return bool(
        dataset.model or sum(map(len, (dataset.readings, dataset.stations, dataset.events)))
    )


def read_delays(file: files.File, options: ReadOptions) -> "list[pd.DataFrame]":
    """The station delays in another program's file, as tables of corrections."""
    reader = _agency_reader(file, options.model_copy(update={"format": None}))
    if reader is None or reader.read_delays is None:
        return []
    return reader.read_delays(text.unmarked(file.data()), file.name, options)


def _agency_reader(file: files.File, options: ReadOptions) -> "Reader | None":
    head = text.unmarked(file.head())
    is_ours = b"\0" in head.rstrip(b"\0") or head.startswith(_OUR_HEADERS)
    if options.format in TABLE_FORMATS or (is_ours and not options.format):
        return None
    # A table in our own columns need not wait for some thirty readers to load.
    from reprocess.formats.agency import READERS

    if options.format is None:
        found = next((reader for reader in READERS.values() if reader.detect(head)), None)
        return None if found and not found.read_many and unread.why_misleading(head) else found
    if options.format not in READERS:
        known = ", ".join([*TABLE_FORMATS, *READERS])
        raise InputError(f"no format is called {options.format!r}; we read {known}", field="format")
    return READERS[options.format]


def _why_no_table(file: files.File) -> str | None:
    raw = file.head()
    if raw.startswith(files.ZIP_MAGIC):
        return None
    head = text.unmarked(raw)
    for magic, reason in _UNREAD_KINDS.items():
        if raw.startswith(magic):
            return reason
    if raw[257:262] == b"ustar":
        return "tar is not read; unpack it, or use zip"
    if known := unread.why_unread(head):
        return known
    if b"\0" in head[:200]:
        return "this is not text, nor a zip, gzip or xlsx file"
    if not head.strip():
        return (
            "the file is empty"
            if file.size == len(raw)
            else "the file starts with blank lines only"
        )
    if head.lstrip().lower().startswith((b"<!doctype html", b"<html")):
        return "this is a web page, not data; a download may have failed"
    return None


def _table(name: str, sheet: Sheet | None, named: bool) -> Contents:
    if sheet is None:
        reason = (
            "the format is not recognised: it is no agency format that we read, and has no header "
            "row such as event_id,station,phase,time or station,latitude,longitude"
        )
        return _unknown(name, reason, named)
    if (dataset := ledger.interpret(sheet)) is None:
        titles = ", ".join(column.header.title for column in sheet.columns)
        advice = how_to_set("columns", '"HEADER=COLUMN"')
        reason = f"the columns {titles} make no table of readings, stations, events or velocities"
        return _unknown(name, f"{reason}; if ours have other names here, {advice}", named)
    return Contents(name, replace(dataset, notes=in_order(sheet.notes)), in_order(sheet.errors))


def in_order(problems: list[Problem]) -> tuple[Problem, ...]:
    """Each problem once, by line."""
    return tuple(sorted(dict.fromkeys(problems), key=lambda problem: problem.line or 0))


def _unknown(name: str, reason: str, named: bool) -> Contents:
    if named:
        return Contents(name, errors=(Problem(reason, name),), recognised=False)
    return Contents(name, Dataset(notes=(Problem(f"skipped: {reason}", name),)), recognised=False)
