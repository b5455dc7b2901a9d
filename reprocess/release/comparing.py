"""Compare two runs, releases or studies: what moved, and why."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reprocess import export
from reprocess.core.errors import InputError, Problem
from reprocess.core.results import Solution
from reprocess.formats.writing.csv_output import csv_bytes
from reprocess.pipeline import run_study
from reprocess.release.basis import as_released
from reprocess.release.causes import causes
from reprocess.release.differences import changes, differing, kinds, sources_of
from reprocess.release.models import model_tables
from reprocess.release.record import RECORD_FILE, Release, read_release, version_folders
from reprocess.runtime.checksums import sha256
from reprocess.study import STUDY_FILE, load_study

_VERSION_OF = re.compile(r"(.+)@v?(\d+)")
_ORDER = {"changed": 0, "withdrawn": 1, "added": 2, "negligible": 3, "unchanged": 4}


@dataclass(frozen=True)
class Run:
    """One side of a comparison. Its `settings`, `sources` and `model` are empty if unknown."""

    label: str
    solution: Solution
    settings: dict[str, Any] = field(default_factory=dict)
    sources: dict[str, object] = field(default_factory=dict)
    model: str = ""  # a checksum
    notes: tuple[Problem, ...] = ()


def load_pair(old: str, new: str | None, archive: str | Path | None) -> tuple[Run, Run]:
    """Two runs. Without `new`, a study's last release, or the version named, and the study now."""
    if new is not None:
        return load_run(old, archive), load_run(new, archive)
    if not Path(old).exists() and (found := _VERSION_OF.fullmatch(old)):
        return load_run(old), _today(found[1], archive)
    if any((Path(old) / name).is_file() for name in (RECORD_FILE, "catalog.csv")) and not (
        (Path(old) / "releases").is_dir()
    ):
        raise InputError("name a second run to compare this one with", old)
    return _released(_version_of(old)), _today(old, archive)


def load_run(name: str, archive: str | Path | None = None) -> Run:
    """A folder that `locate` wrote, a release's folder, STUDY@N, or a study as it runs today."""
    path = Path(name)
    folder = path.parent if path.name == "catalog.csv" and path.is_file() else path
    if release := named_release(name if folder is path else str(folder)):
        return _released(release)
    is_study = folder is path and (path / STUDY_FILE).is_file()
    if folder.is_dir() and not is_study:
        return Run(name, export.read_solution(folder))
    return _today(name, archive)


def named_release(name: str) -> Release | None:
    """The release that a folder or STUDY@N stands for, if it does."""
    if (Path(name) / RECORD_FILE).is_file():
        return read_release(Path(name).resolve())
    found = None if Path(name).exists() else _VERSION_OF.fullmatch(name)
    return _version_of(found[1], int(found[2])) if found else None


def _version_of(study: str, version: int | None = None) -> Release:
    """A version of a study, or its newest."""
    releases = version_folders(load_study(study).releases_folder)
    if version is not None and version not in releases:
        others = f", only {', '.join(map(str, releases))}" * bool(releases)
        raise InputError(f"has no version {version}{others}", study)
    if not releases:
        raise InputError("has no release to compare with; name two runs, or release it", study)
    return read_release(releases[version or max(releases)])


def _released(release: Release) -> Run:
    checksums = release.checksums()
    model = checksums.get("model.csv") or checksums.get("travel_times.csv", "")
    label = f"{release.study} version {release.version}"
    return Run(label, release.solution(), release.settings, sources_of(release), model)


def _today(name: str, archive: str | Path | None) -> Run:
    result = as_released(run_study(load_study(name), archive))
    if (solution := result.preferred) is None:
        why = f"files are missing; run `{result.fetch_command}`" if result.missing else "no events"
        raise InputError(f"nothing to compare: {why}", name)
    tables = model_tables(result, result.study.preferred).values()
    model = "".join(sha256(csv_bytes(table)) for table in tables)
    label = f"{result.study.name} today"
    settings = solution.settings.model_dump()
    return Run(label, solution, settings, sources_of(result), model, result.notes)


def compared(old: Run, new: Run) -> pd.DataFrame:
    """`changes` with each event's `why`. Those that moved most for their errors come first."""
    moved = changes(old.solution.catalog, new.solution.catalog)
    moved = moved.assign(change=kinds(moved)).drop(columns="negligible")
    is_changed = moved["change"] == "changed"
    why = causes(old.solution, new.solution, moved["event_id"][is_changed])
    keys = pd.DataFrame(
        {
            "kind": moved["change"].map(_ORDER),
            "kept_its_position": moved["shift_km"].notna(),
            "ratio": -np.fmax(moved["shift_ratio"], moved["depth_ratio"]),
            "shift": -moved["shift_km"],
        }
    )
    order = keys.sort_values(list(keys), kind="stable").index
    return moved.assign(why=why).fillna({"why": ""}).loc[order].reset_index(drop=True)


def general_causes(old: Run, new: Run) -> list[str]:
    """What differs for all events: settings, the model, inputs and software, where on record."""
    found = [
        f"{key} was {_as_typed(old.settings[key])}, is {_as_typed(value)}"
        for key, value in new.settings.items()
        if old.settings.get(key, value) != value
    ]
    methods = old.solution.settings.method, new.solution.settings.method
    if not (old.settings and new.settings) and methods[0] != methods[1]:
        found.append("method was {}, is {}".format(*methods))
    if old.model and new.model and old.model != new.model:
        found.append("the velocity model")
    return found + (differing(old.sources, new.sources) if old.sources and new.sources else [])


def _as_typed(value: object) -> str:
    return "unset" if value is None else str(value).lower()
