"""Read the files that a user names."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reprocess.core import limits
from reprocess.core.accounts import Account
from reprocess.core.arrays import occurrences
from reprocess.core.errors import InputError, InputWarning, Problem
from reprocess.core.models import BUILT_IN_MODELS, Model
from reprocess.core.tables import Dataset
from reprocess.formats import files, ledger, merging, placeholders, recognition
from reprocess.formats.ledger import edits, velocities
from reprocess.formats.ledger.sheet import Sheet
from reprocess.formats.objects import each_given
from reprocess.formats.options import ReadOptions
from reprocess.formats.places import with_places
from reprocess.formats.recognition import Contents
from reprocess.runtime.progress import track

Paths = str | os.PathLike[str] | Iterable[Any]  # of paths, or of ObsPy's objects
_DEFAULTS = ReadOptions()


def read(paths: Paths, options: ReadOptions = _DEFAULTS) -> Dataset:
    """Read readings, stations, events and a model from files of any format that we know.

    Parameters
    ----------
    paths : path or iterable of paths
        Files, folders, zip or gzip files. Each file's format is told from its content. ObsPy's
        `Catalog`, `Event` and `Inventory` may stand in the place of a file.
    options : ReadOptions, optional
        What the files leave unsaid, such as their time zone.

    Returns
    -------
    Dataset
        The tables `readings`, `stations` and `events` of all the files together, their `model`
        if they hold one, and `notes` on what deserves a look. Times are in UTC, positions in
        degrees of WGS84, depths in km below sea level and elevations in m above it.

    Raises
    ------
    InputError
        With every fault found in any of the files, each by file, line and field.
    """
    return _merged(list(read_each(paths, options)))


def read_placed(paths: Paths, options: ReadOptions = _DEFAULTS) -> Dataset:
    """As `read`, with the columns of `places` in each table."""
    return read_thinned(paths, options, lambda dataset: dataset, placed=True)


def read_thinned(
    paths: Paths, options: ReadOptions, thin: Callable[[Dataset], Dataset], placed: bool = False
) -> Dataset:
    """As `read` or `read_placed`, but only what `thin` leaves of each file is held in memory."""

    def kept(item: Contents) -> Contents:
        dataset = with_places(item.dataset, item.name) if placed else item.dataset
        return replace(item, dataset=thin(dataset))

    return _merged(list(map(kept, read_each(paths, options))))


def _merged(found: list[Contents]) -> Dataset:
    if errors := [error for contents in found for error in contents.errors]:
        raise InputError(dict.fromkeys(errors))
    dataset = merging.merge(contents.dataset for contents in found)
    if len(found) > 1 and (errors := _crowded_events(dataset.readings, None)):
        raise InputError(errors)
    return dataset


def read_each(paths: Paths, options: ReadOptions = _DEFAULTS) -> Iterator[Contents]:
    """Each file or sheet apart, with its faults. Where known, a table's index is its `line`."""
    for given in each_given(paths):
        recognised = faulty = False
        for contents in [given] if isinstance(given, Contents) else _below(given, options):
            recognised, faulty = recognised or contents.recognised, faulty or bool(contents.errors)
            dataset = merging.with_aliases(contents.dataset, options.aliases)
            dataset = placeholders.cleared(dataset, contents.name)
            errors = (*contents.errors, *_crowded_events(dataset.readings, contents.name))
            yield replace(contents, dataset=dataset, errors=errors)
        if isinstance(given, Path) and not recognised and not faulty:
            yield Contents(str(given), errors=(Problem("holds no file that we can read", given),))


def read_model(path_or_name: str | os.PathLike[str], options: ReadOptions = _DEFAULTS) -> Model:
    """Read a one-dimensional velocity model.

    Parameters
    ----------
    path_or_name : str or path
        A built-in model such as "jma2001" (Ueno et al., 2002), or a file. A table with `top_km`
        or `thickness_km` gives constant layers, and one with `depth_km` gives gradients. Its
        velocities are `vp_km_s` with `vs_km_s` or `vp_vs`.
    options : ReadOptions, optional
        Its `encoding` and `columns` apply.

    Returns
    -------
    Model
        With depths in km below sea level and velocities in km/s.

    Raises
    ------
    InputError
        If the file holds no model, or a faulty one.

    Warns
    -----
    InputWarning
        For each doubt that did not stop the reading, such as a depth with no unit.
    """
    name = os.fspath(path_or_name)
    if isinstance(path_or_name, str) and name.lower() in BUILT_IN_MODELS:
        return BUILT_IN_MODELS[name.lower()]
    if not Path(name).exists():
        raise InputError(f"no such file, nor a built-in model ({', '.join(BUILT_IN_MODELS)})", name)
    dataset = read(name, options.model_copy(update={"format": None}))
    if dataset.model is None:
        raise InputError("holds no model; one has the columns top_km, vp_km_s, vs_km_s", name)
    for note in dataset.notes:
        warnings.warn(InputWarning(note), stacklevel=2)
    return dataset.model


def read_corrections(
    path: str | os.PathLike[str], options: ReadOptions = _DEFAULTS
) -> pd.DataFrame:
    """Read station corrections, such as `locate` writes.

    Parameters
    ----------
    path : str or path
        A table with the columns `station`, `phase` and `correction_s`, and perhaps `start` and
        `end` for a correction that holds only for a time. Or a control file of NonLinLoc, or
        a station file of VELEST.
    options : ReadOptions, optional
        Its `time_zone` is that of `start` and `end`; days are in UTC without one.

    Returns
    -------
    pandas.DataFrame
        A row for each correction, in seconds. It holds from `start` until just before `end`, both
        in UTC and open where empty. Other columns are passed on.

    Raises
    ------
    InputError
        If a cell is faulty, or a station has two corrections for a phase at one time.
    """
    if (delays := _read_delays(Path(path), options)) is not None:
        return merging.renamed(delays, options.aliases)
    for sheet in _sheets(Path(path), options):
        if sheet.has("station", "name", "correction_s"):
            table = _vouched_for(velocities.corrections(sheet), sheet)
            return merging.renamed(table, options.aliases).reset_index(drop=True)
    raise InputError("holds no table with the columns station, phase, correction_s", Path(path))


def read_calibration(
    path: str | os.PathLike[str], options: ReadOptions = _DEFAULTS
) -> pd.DataFrame:
    """The events of a catalog of well-known ones, in any format that holds positions."""
    dataset = read(path, options)
    if dataset.events.reindex(columns=["latitude", "longitude"]).dropna().empty:
        message = "holds no event with a position; give event_id or time, latitude and longitude"
        raise InputError(message, Path(path))
    for note in dataset.notes:
        warnings.warn(InputWarning(note), stacklevel=2)
    return dataset.events


def read_edits(path: str | os.PathLike[str], options: ReadOptions = _DEFAULTS) -> pd.DataFrame:
    """A table of edits, indexed by line: `start` and `end` in UTC, and all else as text."""
    for sheet in _sheets(Path(path), options):
        if sheet.has("action"):
            return _vouched_for(edits.read(sheet), sheet)
    raise InputError("holds no table with the column action", Path(path))


def accounts_of(path: str | os.PathLike[str], options: ReadOptions = _DEFAULTS) -> list[Account]:
    """How the typed tables in a file of a model, of corrections or of edits are read."""
    return [account for sheet in _sheets(Path(path), options) for account in ledger.accounts(sheet)]


def _read_delays(path: Path, options: ReadOptions) -> pd.DataFrame | None:
    """The station delays in another program's file; None if it is no such file."""
    files_in = files.unpack(path, named=True)
    if not (tables := [t for file in files_in for t in recognition.read_delays(file, options)]):
        return None
    delays = pd.concat(tables).drop_duplicates(ignore_index=True)
    for row in delays[delays.duplicated(["station", "phase"])].head(1).itertuples():
        raise InputError(f"station {row.station} has two delays for {row.phase}", path)
    return delays


def _sheets(path: Path, options: ReadOptions) -> Iterator[Sheet]:
    for file in files.unpack(path, named=True):
        yield from (sheet for _, sheet in ledger.sheets(file, options) if sheet)


def _vouched_for(table: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    if sheet.errors:
        raise InputError(recognition.in_order(sheet.errors))
    for note in recognition.in_order(sheet.notes):
        warnings.warn(InputWarning(note), stacklevel=3)
    return table


def _below(given: Path, options: ReadOptions) -> Iterator[Contents]:
    paths, batches = files.on_disk(given), recognition.Batches()
    for path in track(paths, f"Reading {given}", len(paths)) if len(paths) > 1 else paths:
        try:
            for file in files.unpack(path, named=path == given):
                yield from recognition.contents(file, options, batches)
        except InputError as error:
            yield recognition.failed(str(path), error)
    yield from batches.contents(str(given), options)


def _crowded_events(readings: pd.DataFrame, name: str | None) -> list[Problem]:
    cap = limits.MAX_READINGS_PER_EVENT
    if len(readings) <= cap:
        return []
    ids = readings["event_id"].astype("category").array
    counts = occurrences(ids.codes, len(ids.categories))
    return [
        Problem(
            f"event {ids.categories[code]!r} has {counts[code]:,} readings; "
            f"an event is limited to {cap:,}",
            name,
            field="event_id",
        )
        for code in np.flatnonzero((counts > cap) & (ids.categories != ""))
    ]
