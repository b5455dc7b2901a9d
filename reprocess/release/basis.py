"""A study that rests on what its release rested on is published with the release's own numbers.

Processors, and versions of the numerical libraries, round differently, and an iteration can make
metres of that. So equal results cannot be the test of whether a study has changed.
"""

import codecs
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from reprocess.core.errors import InputError
from reprocess.core.results import Solution
from reprocess.core.tables import among
from reprocess.pipeline.files import name_within
from reprocess.pipeline.provenance import software
from reprocess.release.record import (
    CITED_KEYS,
    Release,
    read_release,
    unpublished_of,
    version_folders,
)
from reprocess.runtime.checksums import digest, sha256
from reprocess.study import InputFile, Study, StudyResult

# The keys of a study.toml that change no number. Any other counts.
_ONLY_SHOWN = (
    *CITED_KEYS,
    *("summary", "text", "source_name", "label", "periods", "landmarks", "relief", "event_pages"),
    *("section_azimuths_deg", "section_width_km", "geojson", "counts", "published"),
    *("interval_histogram", "mesh", "network"),
)
_LARGEST_TEXT_BYTES = 200_000_000  # a larger file is not in Git, and is compared as it is
_BLANK_LINE = re.compile(rb"(?m)^[ \t,;]*\n")


def basis_sha256(result: StudyResult) -> str:
    """A checksum of the inputs, the settings and the source of reprocess.

    It is blind to what changes no number: line ends, which Git converts, blank lines among the
    edits, and the study's comments and words.
    """
    study = result.study
    shown = {*study.geojson, *(counts.path for counts in study.counts)}
    inputs = [
        (file.name, _content_sha256(file, study))
        for file in result.files
        if file.in_archive or (study.folder / file.name).resolve() not in shown
    ]
    return digest(sorted(inputs), _settings(study), software()["source_sha256"])


def _content_sha256(file: InputFile, study: Study) -> str:
    path = study.folder / file.name
    if file.in_archive or file.size_bytes > _LARGEST_TEXT_BYTES or not path.is_file():
        return file.sha256
    data = path.read_bytes()
    if b"\0" in data or sha256(data) != file.sha256:  # not text, or edited since it was read
        return file.sha256
    text = data.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n").rstrip(b"\n") + b"\n"
    return sha256(_BLANK_LINE.sub(b"", text) if _is_edits(path, study) else text)


def _is_edits(path: Path, study: Study) -> bool:
    return study.edits is not None and path.resolve() == study.edits.resolve()


def _settings(study: Study) -> object:
    """From the study as it was run, which Python may have changed since it was loaded."""
    left_out: dict[str, Any] = dict.fromkeys(("name", "folder", *_ONLY_SHOWN), True)
    left_out["solutions"] = {"__all__": {"title", "summary"}}
    return _portable(study.model_dump(exclude=left_out, exclude_unset=True), study.folder)


def _portable(value: object, folder: Path) -> object:
    """`value` with its keys in order, and its paths as they are on any machine."""
    if isinstance(value, dict):
        return [(key, _portable(value[key], folder)) for key in sorted(value)]
    if isinstance(value, list | tuple):
        return [_portable(item, folder) for item in value]
    is_path = isinstance(value, Path | str) and Path(value).is_relative_to(folder)
    return name_within(Path(str(value)), folder) if is_path else str(value)


def rests_on_the_same(release: Release, result: StudyResult) -> bool:
    """Whether `result` was computed from the release's inputs and settings, by its reprocess."""
    return result.preferred is not None and release.basis_sha256 == basis_sha256(result)


def as_released(result: StudyResult, releases: Sequence[Release] | None = None) -> StudyResult:
    """Give a study's results as its site publishes them.

    Parameters
    ----------
    result : StudyResult
        As from `reprocess.pipeline.run_study`.
    releases : sequence of Release, optional
        Oldest first. By default the study's own.

    Returns
    -------
    StudyResult
        With the newest release's tables as those of the preferred solution, if the inputs, the
        settings and reprocess are still the release's. Otherwise `result` itself.
    """
    releases = _newest(result.study) if releases is None else releases
    if not releases or not rests_on_the_same(releases[-1], result):
        return result
    assert result.preferred is not None and result.relocated is not None
    released = releases[-1].solution()
    frozen = {name: getattr(released, name) for name in ("depth_shift_km", "model_error_percent")}
    frozen |= {
        name: getattr(released, name)
        for name in ("notes", *releases[-1].columns)
        if hasattr(released, name)
    }
    shown = ours = replace(result.preferred, **frozen)
    if unpublished := unpublished_of(releases[-1]):
        ours = _with_events_of(unpublished, replace(result.relocated, **frozen))
        ours = replace(ours, station_magnitudes=result.relocated.station_magnitudes)
    solutions = result.solutions | {result.study.preferred: ours}
    return replace(result, solutions=solutions, under_rule=shown if result.under_rule else None)


def _newest(study: Study) -> list[Release]:
    """The newest release, if it can be read. A damaged one is for `verify_releases` to report."""
    try:
        return [*map(read_release, list(version_folders(study.releases_folder).values())[-1:])]
    except InputError:
        return []


def _with_events_of(part: Solution, whole: Solution) -> Solution:
    """`whole`, with the rows that `part` has for its events, which are in the same order."""

    def merged(rows: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
        is_in_part = among(table["event_id"], part.catalog["event_id"])
        others = table.loc[~is_in_part, rows.columns]
        return pd.concat([others, rows.set_axis(table.index[is_in_part])]).sort_index()

    return replace(
        whole,
        catalog=merged(part.catalog, whole.catalog),
        readings=merged(part.readings, whole.readings),
    )
