"""Scans of a ledger and other pictures, which pages link to."""

import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

import pandas as pd

from reprocess.core import tables
from reprocess.core.errors import Problem
from reprocess.core.results import EDITS
from reprocess.core.wording import in_all
from reprocess.runtime.paths import sort_paths
from reprocess.study import Study, Text

# No SVG: served from the site, it could run a script.
_KINDS = ("png", "jpg", "jpeg", "gif", "webp", "tif", "tiff", "pdf")
_SCAN = rf"(?i)[^:]+\.(?:{'|'.join(_KINDS)})"
# A scanner may leave these too. Any other ending might make a server hand the file out as a page.
_HARMLESS = rf"(?i)|\.(?:{'|'.join(_KINDS)}|jpe|jfif|dat|img|\d+)"
_SIGNATURE = re.compile(
    rb"\x89PNG\r\n|\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP|II[*+]\0|MM\0[*+]|(?:\xef\xbb\xbf|\s)*%PDF-",
    re.DOTALL,
)
_LINK = re.compile(r"(?m)(?:\]\( *|^ *\[[^]]+\]: *)(?:<([^>]+)>|([^\s)#]+))")


def scan_within(folder: Path, written: str) -> str:
    """The path of an image or PDF in `folder`, as it is published; else a `ValueError`."""
    name = PurePosixPath(Path(os.path.normpath(written.replace("\\", "/"))).as_posix())
    shown = written if len(written) <= 120 else f"{written[:120]}..."
    if ":" in written or not re.fullmatch(_HARMLESS, name.suffix):
        raise ValueError(f"{shown!r} is not the path of a file that ends in {', '.join(_KINDS)}")
    try:
        path = (folder / name).resolve()
        if name.is_absolute() or ".." in name.parts or not path.is_relative_to(folder.resolve()):
            raise ValueError(f"{shown!r} is not a path within {folder}, so it is not published")
        if not path.is_file():
            raise ValueError(f"there is no file {folder / shown}")
        if not _is_scan(path):
            raise ValueError(f"{shown!r} holds no PNG, JPEG, GIF, WebP, TIFF or PDF")
    except (OSError, RuntimeError) as error:  # the second is for a loop of links
        raise ValueError(
            f"{shown!r} cannot be opened: {getattr(error, 'strerror', error)}"
        ) from None
    return str(name)


def _is_scan(path: Path) -> bool:
    with path.open("rb") as file:
        return _SIGNATURE.match(file.read(16)) is not None


def scans_at_hand(study: Study) -> list[Path]:
    """The files that the study could attach, found without reading its inputs.

    A site or a review that is written inside the study holds copies, and is passed over.
    """
    found = []
    for parent, folders, names in os.walk(study.folder):
        if "index.html" in names and Path(parent) != study.folder:
            folders.clear()
            continue
        folders[:] = [name for name in folders if not name.startswith(".") and name != "releases"]
        found += [Path(parent, name) for name in names]
    return sort_paths(filter(_may_be_scan, found))


def _may_be_scan(path: Path) -> bool:
    if not re.fullmatch(_HARMLESS, path.suffix) or not os.access(path, os.R_OK):
        return False
    return path.is_file() and (re.fullmatch(_SCAN, path.name) is not None or _is_scan(path))


def scans_in_cells(dataset: tables.Dataset, folder: Path) -> tuple[pd.DataFrame, list[Problem]]:
    """A row of `EDITS` for each event with a cell that names a scan, and notes on dead paths."""
    found, notes = [], []
    for title, cells in _cells_like_scans(dataset):
        names, faults = _looked_up(folder, cells["value"].unique())
        if faults:
            more = in_all(len(faults), "paths")
            notes.append(Problem(faults[0] + more, field=title))
        found.append(cells.assign(value=cells["value"].map(names)).dropna())
    if not found:
        return tables.empty(EDITS), notes
    record = pd.concat(found).drop_duplicates().assign(edit=0, action="attach")
    texts = {name: "" for name, kind in EDITS.items() if kind == tables.TEXT and name not in record}
    return record.assign(**texts).reindex(columns=list(EDITS)).astype(EDITS), notes


def scans_in_text(text: Text, folder: Path) -> tuple[list[str], list[str]]:
    """The scans that a study's Markdown shows or links to, and what is wrong with any others."""
    targets = (
        unquote(bracketed or bare) for bracketed, bare in _LINK.findall(f"{text.en}\n{text.ja}")
    )
    names, faults = _looked_up(folder, [name for name in targets if re.fullmatch(_SCAN, name)])
    return list(names.values()), faults


def _looked_up(folder: Path, paths: list[str]) -> tuple[dict[str, str], list[str]]:
    names, faults = {}, []
    for written in dict.fromkeys(paths):
        try:
            names[written] = scan_within(folder, written)
        except ValueError as error:
            faults.append(str(error))
    return names, faults


def _cells_like_scans(dataset: tables.Dataset) -> Iterator[tuple[str, pd.DataFrame]]:
    ours = tables.READINGS | tables.READINGS_OPTIONAL
    for table in (dataset.events, dataset.readings):
        for title in table.select_dtypes(["str", "category"]).columns.difference(list(ours)):
            values = tables.texts(table, title)
            if (named := values.str.fullmatch(_SCAN)).any():
                ids = tables.texts(table, "event_id")
                yield title, pd.DataFrame({"event_id": ids[named], "value": values[named]})
