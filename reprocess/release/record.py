"""A release on disk: reading it back, and checking that it is as it was written."""

import datetime
import math
import re
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, Self

import orjson
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from reprocess import export
from reprocess.core.column_kinds import Kind
from reprocess.core.errors import InputError, Problem, refuse_newer
from reprocess.core.reasons import Note
from reprocess.core.results import Solution
from reprocess.core.settings import Settings
from reprocess.formats.solution_folder import ALWAYS_WRITTEN
from reprocess.formats.writing.read_back import read_table
from reprocess.release import event_files
from reprocess.release.models import as_shown
from reprocess.release.numbering import last_version
from reprocess.release.stored_tables import FURTHER_TABLES, UNPUBLISHED
from reprocess.runtime.checksums import sha256
from reprocess.study import STUDY_FILE, InputFile, Study, Text
from reprocess.study.extras import EventPages, Reference

FORMAT = 3
RECORD_FILE = "release.json"
CHECKSUM_FILE = "SHA256SUMS"
EVENTS_FILE = "events.tar.gz"
ATTACHMENTS = "attachments"
CITED_KEYS = ("title", "credit", "licence", "licence_url", "authors", "doi", "references")
# The keys that a version's pages take from its copy of study.toml.
_SHOWN_KEYS = ("summary", "label", "source_name", "landmarks", "publish")
_VERSION_FOLDER = re.compile(r"v([1-9]\d*)")
_CHECKSUM_LINE = re.compile(rf"([0-9a-f]{{64}})  (\w[\w.]*|{ATTACHMENTS}(/(?!\.\.?(/|$))[^/\\]+)+)")
_ADVICE = "restore the release from version control, a backup or the site's downloads"


class FrozenNote(BaseModel):
    """A warning about a solution, with the phrase and values that a page translates it by."""

    model_config = ConfigDict(frozen=True)

    text: str
    phrase: str = ""
    values: dict[str, str] = {}

    @classmethod
    def of(cls, note: str) -> Self:
        if isinstance(note, Note):
            return cls(text=str(note), phrase=note.phrase, values=note.values)
        return cls(text=note)

    def as_note(self) -> Note:
        note = Note(self.text)
        note.phrase, note.values = self.phrase or self.text, self.values
        return note


class Release(BaseModel):
    """One frozen version of a study: the content of its release.json, and its folder.

    Attributes
    ----------
    folder : pathlib.Path
        Where the record and the tables are.
    version : int
        Its number, from 1.
    date : datetime.date
        The day of the release, in UTC.
    note : str
        What the curator said is new.
    title, credit, licence, licence_url, authors, doi, references
        As the study then had them.
    settings : dict
        Every setting of the solution, defaults included.
    steps : tuple of str
        What was done, in order. Formats 1 and 2 recorded none.
    model_name : str
        The velocity model's name or file. Empty if none was used, and in format 1.
    inputs : tuple of InputFile
        The name, size and checksum of each input.
    software : dict
        The versions of reprocess and its numerical libraries.
    notes : tuple of FrozenNote
        The warnings about the solution, each with its `text`. Formats 1 and 2 recorded none.
    """

    # A key that is added takes a default, so that older records open. Unknown keys are ignored.
    model_config = ConfigDict(frozen=True)

    folder: Path = Field(exclude=True)
    format: Literal[1, 2, 3]
    study: str
    version: int
    date: datetime.date
    note: str
    title: Text
    credit: Text
    licence: str
    licence_url: str | None
    authors: tuple[str, ...]
    doi: str | None
    references: tuple[Reference, ...]
    event_pages: EventPages
    data_origin: Literal["observed", "simulated"]
    time_zone: str
    solution_name: str
    settings: dict[str, Any]
    steps: tuple[str, ...] = ()
    depth_shift_km: float
    model_name: str = ""
    model_error_percent: float | None = None
    settings_sha256: str
    inputs: tuple[InputFile, ...]
    software: dict[str, str]
    basis_sha256: str = ""
    notes: tuple[FrozenNote, ...] = ()
    input_notes: tuple[str, ...] = ()
    attachments: tuple[str, ...] = ()
    columns: dict[str, dict[str, Kind]]

    def checksums(self) -> dict[str, str]:
        """The SHA-256 on record for each file of the release, by its path in the folder."""
        return _checksums(self.folder)

    def table(self, name: str) -> pd.DataFrame:
        """Read one of the frozen tables.

        Parameters
        ----------
        name : str
            A key of `columns`, such as "catalog", "readings" or "model".

        Returns
        -------
        pandas.DataFrame
            The table as it was released.

        Raises
        ------
        InputError
            If the file no longer matches its checksum.
        """
        return read_table(checked_bytes(self.folder, f"{name}.csv"), self.columns[name])

    def solution(self) -> Solution:
        """Read the whole solution back.

        Returns
        -------
        Solution
            As it was released, but without depth profiles and learned scatter.
        """
        names = [*ALWAYS_WRITTEN, *FURTHER_TABLES]
        names += ["model"] if "given_vp_km_s" in self.columns.get("model", ()) else []
        tables = {name: self.table(name) for name in names if name in self.columns}
        known = {key: value for key, value in self.settings.items() if key in Settings.model_fields}
        error = self.model_error_percent
        return Solution(
            settings=Settings(**known),
            depth_shift_km=self.depth_shift_km,
            model_error_percent=math.nan if error is None else error,
            notes=tuple(note.as_note() for note in self.notes),
            **tables,
        )


def unpublished_of(release: Release) -> Solution | None:
    """Our solution of the events that are published at the source's position, if it is frozen."""
    if not set(UNPUBLISHED) <= set(release.columns):
        return None
    tables = {name: release.table(stored) for stored, name in UNPUBLISHED.items()}
    return replace(release.solution(), **tables)


def as_study(release: Release, name: str) -> Study:
    """The study as the release describes it, for pages under the address `name`."""
    then = _settings_then(release)
    plan = then.get("solutions", {}).get(release.solution_name, {})
    recorded = (*CITED_KEYS, "event_pages", "data_origin", "time_zone")
    words = {key: plan[key] for key in ("title", "summary") if key in plan}
    return Study.model_validate(
        {key: then[key] for key in _SHOWN_KEYS if key in then}
        | {key: getattr(release, key) for key in recorded}
        | {"name": name, "folder": release.folder, "format": 1, "inputs": ["readings.csv"]}
        | {"solutions": {release.solution_name: words}}
    )


def named_model(release: Release) -> str:
    """The model's name. For format 1 it is known only if the study.toml gave one."""
    if release.format > 1:
        return release.model_name
    then = _settings_then(release)
    plan = then.get("solutions", {}).get(release.solution_name, {})
    return as_shown(plan.get("model") or then.get("model", ""))


def files_of_events(release: Release) -> Iterator[event_files.EventFile]:
    """Each event's own files, which are the same whenever they are asked for."""
    if release.format > 1:
        return event_files.unpacked(checked_bytes(release.folder, EVENTS_FILE))
    caption = export.caption(as_study(release, release.study))
    caption.pop("study", None)  # the ids of format 1 do not name it
    solution = release.solution()
    ids = event_files.ids_with_pages(solution, release.event_pages)
    return event_files.written(solution, ids, caption, as_format_1=True)


def _settings_then(release: Release) -> dict[str, Any]:
    return tomllib.loads(checked_bytes(release.folder, STUDY_FILE).decode("utf-8-sig"))


def list_releases(study: Study) -> list[Release]:
    """Find a study's releases.

    Parameters
    ----------
    study : Study
        As from `reprocess.study.load_study`.

    Returns
    -------
    list of Release
        Oldest first.
    """
    return [read_release(folder) for folder in version_folders(study.releases_folder).values()]


def version_folders(folder: Path) -> dict[int, Path]:
    """The folder of each version that `folder` holds, oldest first."""
    names = ((_VERSION_FOLDER.fullmatch(path.name), path) for path in folder.glob("v*"))
    return dict(sorted((int(found[1]), path) for found, path in names if found))


def read_release(folder: Path) -> Release:
    """The release in `folder`. Its tables are read, and checked, when they are asked for."""
    path = folder / RECORD_FILE
    _check_format(path)
    try:
        values = orjson.loads(checked_bytes(folder, RECORD_FILE))
        release = Release(**values, folder=folder)
    except (orjson.JSONDecodeError, ValidationError, TypeError):
        raise InputError(f"not a release's record; {_ADVICE}", path) from None
    if folder.name != f"v{release.version}":
        raise InputError(f"this is version {release.version}; its folder was renamed", path)
    return release


def verify_releases(study: Study) -> list[Problem]:
    """Check that a study's releases are all there, and as they were written.

    Parameters
    ----------
    study : Study
        As from `reprocess.study.load_study`.

    Returns
    -------
    list of Problem
        One for each run of versions that is gone, and for each file that is gone or has changed.
    """
    folders = version_folders(study.releases_folder)
    gone = [
        Problem(f"{lost}; {_ADVICE}", study.releases_folder)
        for neighbours in pairwise([0, *folders, last_version(study) + 1])
        if (lost := gone_between(*neighbours))
    ]
    return gone + [problem for folder in folders.values() for problem in damage_in(folder)]


def gone_between(older: int, newer: int) -> str:
    """The words for the versions between two that are there, or "" if there are none."""
    first, last = older + 1, newer - 1
    lost = f"version {last} is" if first == last else f"versions {first} to {last} are"
    return f"{lost} gone" if first <= last else ""


def damage_in(folder: Path) -> list[Problem]:
    """Every way in which the release in `folder` is no longer what was written."""
    try:
        release = read_release(folder)
    except InputError as error:
        return error.problems
    names = [STUDY_FILE, *(f"{table}.csv" for table in release.columns)]
    names += [EVENTS_FILE] if release.format > 1 else []
    names += [f"{ATTACHMENTS}/{path}" for path in release.attachments]
    problems = []
    for name in dict.fromkeys([*names, *release.checksums()]):
        try:
            checked_bytes(folder, name)
        except InputError as error:
            problems += error.problems
    return problems


def _check_format(path: Path) -> None:
    """Before the checksums, which a later format may keep in another way."""
    try:
        version = orjson.loads(path.read_bytes())["format"]
    except (OSError, ValueError, KeyError, TypeError):
        return
    refuse_newer(version, FORMAT, path)


def _checksums(folder: Path) -> dict[str, str]:
    path = folder / CHECKSUM_FILE
    checksums = {}
    for number, line in enumerate(_bytes(path).splitlines(), 1):
        if not (found := _CHECKSUM_LINE.fullmatch(line.decode(errors="replace"))):
            raise InputError(f"not a checksum and a file name; {_ADVICE}", path, number)
        checksums[found[2]] = found[1]
    return checksums


def checked_bytes(folder: Path, name: str) -> bytes:
    """The content of a release's file. One that does not match its checksum is refused."""
    data = _bytes(folder / name)
    if sha256(data) != _checksums(folder).get(name):
        raise InputError(
            f"does not match its checksum in {CHECKSUM_FILE}; {_ADVICE}", folder / name
        )
    return data


def _bytes(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"the file is gone; {_ADVICE}", path)
    return path.read_bytes()
