"""Fill the archive, so that whatever happens each file in it is whole and on record."""

import os
import warnings
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from urllib.parse import urlsplit

from reprocess.archive import record
from reprocess.archive.sources import TILE_SUFFIXES, Download, Source, downloads
from reprocess.core.errors import InputWarning
from reprocess.runtime.atomic import remove_leftovers, replacing
from reprocess.runtime.checksums import sha256
from reprocess.runtime.progress import track

_LISTED = 8


class FetchError(OSError):
    """Some files could not be had. All the others are in the archive."""


def fetch(
    sources: Iterable[Source],
    folder: str | Path,
    refresh: bool = False,
    timeout_s: float | None = None,
) -> dict[str, bool]:
    """Download what the archive lacks.

    A file that no longer has its recorded checksum is downloaded again. An archive that lacks
    nothing is not written to.

    Parameters
    ----------
    sources : iterable of Source
        Such as a study's `sources`.
    folder : str or Path
        The archive.
    refresh : bool
        Also download again what is there, and ask again for the tiles that a server lacked.
    timeout_s : float, optional
        How long a server may be silent, in seconds. By default 120, and 600 for the ISC.

    Returns
    -------
    dict of str to bool
        By name, whether each file was downloaded now. Those that could not be had are left out.

    Raises
    ------
    FetchError
        If a file could not be had. For a tile or an optional file, it only warns.
    """
    from filelock import FileLock

    folder, by_name = Path(folder), dict[str, Download]()
    for item in sorted(chain(*map(downloads, sources)), key=lambda item: item.optional):
        by_name.setdefault(item.name, item)
    absent = {} if refresh else record.absent_tiles(folder)
    by_name = {name: item for name, item in by_name.items() if absent.get(name) != item.url}
    needed, failures = _lacking(list(by_name.values()), folder, refresh), {}
    if folder.is_dir() and not os.access(folder, os.W_OK) and all(item.optional for item in needed):
        failures = dict.fromkeys(needed, "the archive is read-only")
    elif needed:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock"):
            for parent in {folder, *((folder / item.name).parent for item in needed)}:
                remove_leftovers(parent)
            needed = _lacking(needed, folder, refresh)  # another run may have come first
            failures = _download_all(needed, folder, timeout_s)
    _report(failures, needed, folder)
    return {name: item in needed for name, item in by_name.items() if item not in failures}


def _lacking(wanted: list[Download], folder: Path, refresh: bool) -> list[Download]:
    from reprocess.archive.replies import is_data

    entries = record.entries(folder)

    def is_sound(name: str) -> bool:
        path, entry = folder / name, entries.get(name)
        return path.is_file() and (sha256(path) == entry.sha256 if entry else is_data(path))

    return [item for item in wanted if refresh or not is_sound(item.name)]


def _download_all(
    needed: list[Download], folder: Path, timeout_s: float | None
) -> dict[Download, str]:
    """For each file that was not had, why; "" where that is as it should be."""
    from reprocess.archive import transfer

    failures, absent, silent_hosts = {}, [], set()
    for item in track(needed, "Fetching", len(needed)):
        host = urlsplit(item.url).netloc
        if host in silent_hosts:
            failures[item] = f"not tried, as {host} does not answer"
            continue
        (folder / item.name).parent.mkdir(parents=True, exist_ok=True)
        try:
            with replacing(folder / item.name, durable=True) as partial:
                transfer.get(item, partial, timeout_s or item.timeout_s)
                # The record goes first: if the file then fails to follow, its checksum shows it.
                record.add(folder, item.name, item.url, partial)
        except transfer.Failed as failure:
            failures[item] = f"{failure}; from {item.url}"
            if isinstance(failure, transfer.Absent) and item.name.endswith(TILE_SUFFIXES):
                absent.append(item)
            if not failure.answered:
                silent_hosts.add(host)
    # A set has no tiles of the open sea. But if it has none at all, its address is wrong.
    sets = {item: folder / item.name.partition("/")[0] for item in absent}
    if absent := [item for item, tiles in sets.items() if any(tiles.glob("*/*/*"))]:
        record.add_absent(folder, {item.name: item.url for item in absent})
    return failures | dict.fromkeys(absent, "")


def _report(failures: dict[Download, str], needed: list[Download], folder: Path) -> None:
    lines = {item: f"{item.name}: {why}" for item, why in failures.items() if why}
    if spared := [line for item, line in lines.items() if item.optional]:
        heading = f"{len(spared)} optional files were not fetched; studies build without them:"
        shown = spared if len(spared) <= _LISTED else [*spared[:_LISTED], "..."]
        warnings.warn("\n  ".join([heading, *shown]), InputWarning, stacklevel=3)
    if missed := [line for item, line in lines.items() if not item.optional]:
        heading = f"{len(missed)} of {len(needed)} files were not fetched into {folder}:"
        raise FetchError("\n  ".join([heading, *missed]))
