"""A solution as the folder of CSV tables that `reprocess locate` writes, and read back."""

import warnings
from collections.abc import Callable, Collection, Iterable
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from reprocess.core import columns
from reprocess.core.errors import InputError, InputWarning, Problem
from reprocess.core.results import MECHANISMS, Solution
from reprocess.core.settings import Method, Settings
from reprocess.core.tables import READINGS, STATIONS, TEXT, among, empty, numbers, places, texts
from reprocess.formats.reading import read, read_corrections
from reprocess.formats.writing.csv_output import write_csv_in_place
from reprocess.formats.writing.read_back import read_back
from reprocess.runtime.atomic import replace_together

ALWAYS_WRITTEN = ("catalog", "readings", "station_corrections", "stations")
WRITTEN_IF_ANY = ("station_magnitudes", "mechanisms", "faults", "model", "edits")
# Curators' files have these names too, and a column tells ours from theirs.
_ONLY_OURS_HAVE = {"edits": b"original", "model": b"given_vp_km_s"}
_NEEDED = ["event_id", "status", "time", "latitude", "longitude", "data_origin"]
_ROUNDING_KM = 0.011
_NO_READINGS = empty(READINGS | {"used": "bool"})
_NO_CORRECTIONS = empty(dict.fromkeys(columns.STATION_CORRECTIONS, TEXT))


def published(solution: Solution, name: str) -> pd.DataFrame:
    """One of a solution's tables as it is written: if it is simulated, every row says so."""
    table = getattr(solution, name)
    # A station's position is real even where its readings are not.
    if name != "stations" and solution.simulated:
        return table.assign(data_origin="simulated")
    return table


def _table_names(catalog_only: bool) -> tuple[str, ...]:
    return ("catalog",) if catalog_only else ALWAYS_WRITTEN + WRITTEN_IF_ANY


def _is_curators(path: Path) -> bool:
    """Whether a file that has the name of one of our tables is the curator's own."""
    if path.stem not in _ONLY_OURS_HAVE or not path.is_file():
        return False
    return _ONLY_OURS_HAVE[path.stem] not in _read_header(path)


def check_folder(
    folder: Path, inputs: Iterable[Path], catalog_only: bool = False, made: Collection[str] = ()
) -> None:
    """Refuse a folder in which a table would take the place of an input, or of a curator's file.

    `made` says which of "model" and "edits" the run will write.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError("this is a file; --out takes a folder", folder)
    tables = [folder / f"{name}.csv" for name in _table_names(catalog_only)]
    tables = [path for path in tables if path.stem in made or not _is_curators(path)]
    targets = {path.resolve() for path in (folder, *tables)}
    for path in (*inputs, *filter(_is_curators, tables)):
        if path.exists() and path.resolve() in targets:
            raise InputError("the results would overwrite this input; give another --out", path)


def write_solution(
    solution: Solution,
    folder: str | Path,
    catalog_only: bool = False,
    inputs: Iterable[Path] | None = None,
) -> list[Path]:
    """Write the tables, all or none, and return their paths.

    An earlier run's other tables are emptied, or with `catalog_only` removed if the run's
    `inputs` are given, so that those can be spared.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    writers: dict[str, Callable[[Path], None] | None] = {}
    for name in _table_names(catalog_only):
        table, path = published(solution, name), folder / f"{name}.csv"
        if name in ALWAYS_WRITTEN or len(table) or (path.exists() and not _is_curators(path)):
            writers[path.name] = partial(write_csv_in_place, table)
    written = [folder / name for name in writers]
    if catalog_only and inputs is not None:
        writers |= dict.fromkeys(path.name for path in _list_earlier_tables(folder, inputs))
    replace_together(folder, writers)
    return written


def _list_earlier_tables(folder: Path, inputs: Iterable[Path]) -> list[Path]:
    """The tables beside the catalog, if the readings among them show that a run wrote them."""
    if not {b"used", b"residual_s", b"rejected_round"} <= {*_read_header(folder / "readings.csv")}:
        return []
    spared = {path.resolve() for path in inputs}
    tables = (folder / f"{name}.csv" for name in _table_names(False)[1:])
    return [path for path in tables if path.resolve() not in spared and not _is_curators(path)]


def _read_header(path: Path) -> list[bytes]:
    if not path.is_file():
        return []
    with path.open("rb") as file:
        return file.readline().strip().split(b",")


def read_solution(folder: str | Path) -> Solution:
    """Read a solution back from the folder that ``reprocess locate`` wrote.

    Parameters
    ----------
    folder : str or pathlib.Path
        Only its ``catalog.csv`` is needed. Readings, corrections, stations and mechanisms are read
        if there.

    Returns
    -------
    Solution
        Of its settings, only the method is known.

    Raises
    ------
    InputError
        If there is no catalog, or a table lacks a column that ``locate`` writes.
    """
    catalog, readings, corrections, stations = (
        Path(folder) / f"{name}.csv" for name in ALWAYS_WRITTEN
    )
    if not catalog.is_file():
        raise InputError(f"there is no {catalog.name} here; `reprocess locate` writes one", folder)
    events = _table(catalog, "events", _NEEDED)
    methods = [name for name in texts(events, "method").unique() if name in get_args(Method)]
    return Solution(
        events,
        _readings_of(events, readings),
        _corrections(corrections),
        _table(stations, "stations", list(STATIONS)) if stations.is_file() else empty(STATIONS),
        Settings.checked({"method": methods[0]} if methods else {}),
        mechanisms=_mechanisms(Path(folder) / "mechanisms.csv"),
    )


def _mechanisms(path: Path) -> pd.DataFrame:
    if not path.is_file():
        return empty(MECHANISMS)
    found = read_back(path, list(MECHANISMS))
    if found is None:
        warnings.warn(
            f"{path}: left out, as it is not as `locate` wrote it", InputWarning, stacklevel=3
        )
        return empty(MECHANISMS)
    types = {name: kind for name, kind in MECHANISMS.items() if kind != TEXT}
    return found.assign(**{name: numbers(found, name).astype(kind) for name, kind in types.items()})


def _readings_of(events: pd.DataFrame, path: Path) -> pd.DataFrame:
    if not path.is_file() or (readings := _table(path, "readings", [*READINGS, "used"])).empty:
        return _NO_READINGS
    if not pd.api.types.is_bool_dtype(readings["used"]) or readings["used"].hasnans:
        raise InputError("must be true or false in every row", path, field="used")
    readings = readings.astype({"used": bool})
    # Tables may have been copied in from another run.
    n_used = readings["used"][among(readings["event_id"], events["event_id"])].sum()
    if "n_used" in events and n_used != events["n_used"].sum():
        message = f"{path}: left out, as it does not have the readings that the catalog counts"
        warnings.warn(message, InputWarning, stacklevel=3)
        return _NO_READINGS
    if _are_of_other_epicenters(readings, events):
        message = (
            "its distances are not from the epicenters in catalog.csv, so it is of another run"
        )
        raise InputError(f"{message}; run `reprocess locate` again, or remove it", path)
    return readings


def _are_of_other_epicenters(readings: pd.DataFrame, events: pd.DataFrame) -> bool:
    """Whether most events have their nearest station at another distance than the catalog says."""
    event = places(readings["event_id"], events["event_id"])
    is_counted = readings["used"].to_numpy() & (event >= 0)
    nearest_km = np.full(len(events), np.nan)
    np.fmin.at(nearest_km, event[is_counted], numbers(readings, "distance_km")[is_counted])
    apart_km = np.abs(nearest_km - numbers(events, "nearest_km"))
    return bool(2 * (apart_km > _ROUNDING_KM).sum() > np.isfinite(apart_km).sum())


def _corrections(path: Path) -> pd.DataFrame:
    if not path.is_file():
        return _NO_CORRECTIONS
    found = read_back(path, ["station", "phase", "correction_s"])
    return read_corrections(path) if found is None else found


def _table(path: Path, kind: str, needed: list[str]) -> pd.DataFrame:
    """A table as we wrote it. One that was saved again is read as a user's would be."""
    if (found := read_back(path, needed)) is not None:
        return found
    found = getattr(read(path), kind)
    advice = "column is missing; export takes the files that `reprocess locate` writes"
    if missing := [column for column in needed if column not in found]:
        raise InputError(Problem(advice, path, field=column) for column in missing)
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        order = file.readline().strip().split(",")
    return found[[column for column in dict.fromkeys([*order, *found]) if column in found]]
