"""Write a release whole, once."""

import os
import shutil
import uuid
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from reprocess import export
from reprocess.core.errors import InputError
from reprocess.core.results import Solution
from reprocess.formats.writing.csv_output import csv_bytes
from reprocess.formats.writing.read_back import read_table
from reprocess.pipeline.provenance import software
from reprocess.release import event_files
from reprocess.release.basis import basis_sha256
from reprocess.release.methods import steps_of, write_methods
from reprocess.release.models import model_name
from reprocess.release.numbering import last_version, lock, note_version
from reprocess.release.record import (
    ATTACHMENTS,
    CHECKSUM_FILE,
    CITED_KEYS,
    EVENTS_FILE,
    RECORD_FILE,
    FrozenNote,
    Release,
    list_releases,
)
from reprocess.release.stored_tables import kinds_of, tables_of
from reprocess.runtime.atomic import PARTIAL_SUFFIX, remove_leftovers
from reprocess.runtime.checksums import sha256
from reprocess.study import STUDY_FILE, Study, StudyResult

_SINCE_FORMAT_2 = ("model.csv", "travel_times.csv")
MOST_INPUT_NOTES = 200


def current_release(result: StudyResult) -> Release | None:
    """Tell whether a study's results are released, or are a draft.

    Parameters
    ----------
    result : StudyResult
        As from `reprocess.pipeline.run_study`.

    Returns
    -------
    Release or None
        The newest release, if it has exactly the tables and attachments of `result`.
    """
    releases = list_releases(result.study)
    return releases[-1] if releases and holds(releases[-1], result) else None


def create_release(result: StudyResult, note: str = "", *, after: int = 0) -> Release:
    """Freeze the published solution as the next version.

    Parameters
    ----------
    result : StudyResult
        As from `reprocess.pipeline.run_study`.
    note : str
        What is new in this version.
    after : int
        A version that is published elsewhere. The new one gets a higher number.

    Returns
    -------
    Release
        The new version; or the newest, if it has the same results, warnings and citation.

    Raises
    ------
    InputError
        If the study has no events, or lacks its files.
    """
    study, solution = result.study, result.preferred
    if solution is None:
        why = f"files are missing; run `{result.fetch_command}`" if result.missing else "no events"
        raise InputError(f"nothing to release: {why}", study.folder)
    clear_abandoned(study)
    results = _result_files(result)
    while True:
        given_out = max(last_version(study), after)  # first: another run adds to both, this last
        newest = next(reversed(list_releases(study)), None)
        if newest and _says_the_same(newest, study, solution) and _has_files(newest, results):
            note_version(study, newest.version)
            return newest
        settings = (study.folder / STUDY_FILE).read_bytes()
        version = max(given_out, newest.version if newest else 0) + 1
        release = _record(result, solution, version, note, settings)
        record = (release.model_dump_json(indent=2) + "\n").encode()
        files = {RECORD_FILE: record, STUDY_FILE: settings, EVENTS_FILE: _events(study, solution)}
        files |= {name: text.encode() for name, text in write_methods(result, release).items()}
        if _publish(release.folder, results | files):
            note_version(study, version)
            return release


def holds(release: Release, result: StudyResult) -> bool:
    """Whether `release` has exactly the tables and attachments of `result`."""
    return result.preferred is not None and _has_files(release, _result_files(result))


def cited_alike(release: Release, study: Study) -> bool:
    """Whether the study still has the title, credit, licence and so on of `release`."""
    return all(getattr(release, key) == getattr(study, key) for key in CITED_KEYS)


def _says_the_same(release: Release, study: Study, solution: Solution) -> bool:
    warned = [note.text for note in release.notes]
    return cited_alike(release, study) and warned == list(solution.notes)


def clear_abandoned(study: Study) -> None:
    """Remove what a run that was killed had half written: a version, or the count of versions."""
    releases, pattern = study.releases_folder, f".*{PARTIAL_SUFFIX}"
    if any(releases.glob(pattern)) or any(releases.parent.glob(pattern)):
        with lock(releases):  # a run that is still going holds it
            for partial in releases.glob(pattern):
                shutil.rmtree(partial, ignore_errors=True)
            remove_leftovers(releases.parent)


def _record(
    result: StudyResult, solution: Solution, version: int, note: str, settings: bytes
) -> Release:
    study, error_percent = result.study, solution.model_error_percent
    return Release(
        folder=study.releases_folder / f"v{version}",
        format=3,
        study=study.name,
        version=version,
        date=datetime.now(UTC).date(),
        note=note,
        event_pages=study.event_pages,
        data_origin=study.data_origin,
        time_zone=study.time_zone,
        solution_name=study.preferred,
        settings=solution.settings.model_dump(),
        steps=steps_of(result),
        depth_shift_km=solution.depth_shift_km,
        model_name=model_name(result, study.preferred),
        model_error_percent=None if pd.isna(error_percent) else error_percent,
        settings_sha256=sha256(settings),
        inputs=result.files,
        software=software(),
        basis_sha256=basis_sha256(result),
        notes=tuple(map(FrozenNote.of, solution.notes)),
        input_notes=_input_notes(result),
        attachments=tuple(sorted(result.attachments)),
        columns={name: kinds_of(table) for name, table in tables_of(result).items()},
        **{key: getattr(study, key) for key in CITED_KEYS},
    )


def _input_notes(result: StudyResult) -> tuple[str, ...]:
    """A release is public, so it does not say where on the curator's disk a file lies."""
    of_solutions = {note for solution in result.solutions.values() for note in solution.notes}
    notes = [note for note in result.notes if note.message not in of_solutions]
    return tuple(
        str(replace(note, file=note.file and Path(note.file).name))
        for note in notes[:MOST_INPUT_NOTES]
    )


def _result_files(result: StudyResult) -> dict[str, bytes]:
    """The files that make a version: if one of them changes, the results are a draft."""
    files = {f"{name}.csv": csv_bytes(table) for name, table in tables_of(result).items()}
    if result.relocated and (grid := result.relocated.model_3d):
        files[grid.published_name] = grid.content
    for name, path in result.attachments.items():
        if set(name) & set("\\\r\n"):
            raise InputError("a release cannot hold a name with a backslash or a line break", path)
        files[f"{ATTACHMENTS}/{name}"] = path.read_bytes()
    return files


def _events(study: Study, solution: Solution) -> bytes:
    ids = event_files.ids_with_pages(solution, study.event_pages)
    return event_files.packed(event_files.written(solution, ids, export.caption(study)))


def _has_files(release: Release, files: dict[str, bytes]) -> bool:
    stored = release.checksums()
    held = [f"{name}.csv" for name in release.columns]
    held += [f"{ATTACHMENTS}/{name}" for name in release.attachments]
    unknown = _SINCE_FORMAT_2 if release.format == 1 else ()
    differing = [
        name
        for name, data in files.items()
        if name not in unknown and stored.get(name) != sha256(data)
    ]
    if differing == ["edits.csv"] and _has_edits(release, files["edits.csv"]):
        differing = []
    return not differing and set(held) <= set(files)


def _has_edits(release: Release, data: bytes) -> bool:
    """Whether the edits are the release's, on whatever lines of the table they now stand."""
    kinds = release.columns.get("edits")
    if not kinds or data.partition(b"\n")[0].decode().split(",") != list(kinds):
        return False
    then, now = release.table("edits"), read_table(data, kinds)
    return then.drop(columns="edit").equals(now.drop(columns="edit"))


def _publish(folder: Path, files: dict[str, bytes]) -> bool:
    """Make `folder` appear with all its files in one step. False if another run made it first."""
    sums = "".join(f"{sha256(data)}  {name}\n" for name, data in sorted(files.items()))
    # Git would otherwise change the line ends on Windows, and with them the checksums.
    files = files | {CHECKSUM_FILE: sums.encode(), ".gitattributes": b"* -text\n"}
    partial = folder.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    try:
        with lock(folder.parent):
            for name, data in files.items():
                _write_to_disk(partial / name, data)
            # The system refuses to rename onto a folder that holds anything.
            partial.rename(folder)
    except OSError as error:
        if (folder / RECORD_FILE).exists():
            return False
        raise OSError(error.errno, f"{error.strerror}; nothing was released", str(folder)) from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    return True


def _write_to_disk(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
