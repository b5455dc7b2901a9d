"""Find every problem in a study or in loose files, without locating anything."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

from reprocess import formats, pipeline
from reprocess.analysis import consistency
from reprocess.core.accounts import Account
from reprocess.core.errors import InputError, InputWarning, Problem
from reprocess.core.japan import default_model_notes
from reprocess.core.models import JMA2001, Model
from reprocess.core.tables import Dataset
from reprocess.formats import ReadOptions
from reprocess.formats.ledger.sheet import MAX_LINES_LISTED
from reprocess.formats.places import with_places, without_places
from reprocess.formats.reading import accounts_of, read_calibration
from reprocess.formats.recognition import Contents
from reprocess.formats.velocity_grid import read_velocity_grid
from reprocess.pipeline import extras
from reprocess.pipeline.curation import curated
from reprocess.pipeline.files import fetch_command
from reprocess.resources import archive_folder
from reprocess.study import STUDY_FILE, Study, bundled_studies, load_study
from reprocess.study.loading import problem_at

Result = TypeVar("Result")
_DEFAULTS = ReadOptions()


@dataclass
class Report:
    """What a check has found.

    Attributes
    ----------
    errors : list of Problem
        What would stop a run, each with its file, line and field.
    warnings : list of Problem
        What would not stop a run, but may cost readings or be a misreading.
    dataset : Dataset
        All that could be read.
    accounts : list of Account
        What was made of each column and each odd row of every typed table.
    """

    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    dataset: Dataset = field(default_factory=Dataset)
    accounts: list[Account] = field(default_factory=list)

    @property
    def summary(self) -> str:
        """What was read and what was found, in a sentence."""
        readings, events = self.dataset.readings, self.dataset.events
        counts = {
            "reading": len(readings),
            "event": len({*readings["event_id"].unique(), *events["event_id"]} - {""}),
            "station": self.dataset.stations["station"].nunique(),
            "error": len(self.errors),
            "warning": len(self.warnings),
        }
        words = [f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items()]
        return f"{', '.join(words[:3])}: {', '.join(words[3:])}."


def is_study(path: str | Path) -> bool:
    """Whether this is a study's folder or study.toml, or the name of a bundled study."""
    path = Path(path)
    if path.name == STUDY_FILE or (path / STUDY_FILE).is_file():
        return True
    return not path.exists() and str(path) in bundled_studies()


def check_files(
    paths: Iterable[str | Path],
    options: ReadOptions = _DEFAULTS,
    model: str | Path | None = None,
    edits: str | Path | None = None,
) -> Report:
    """Check each file, and the readings against the stations and events in the others.

    Parameters
    ----------
    paths : iterable of paths
        Files, folders, zip or gzip files that belong together.
    options : ReadOptions, optional
        What the files leave unsaid, such as their time zone.
    model : str or path, optional
        A velocity model to check as well.
    edits : str or path, optional
        A table of edits. It is checked, and applied before the files are compared.

    Returns
    -------
    Report
        Faulty input is reported there, and raises nothing.
    """
    report = Report()
    parts = _gather(report, formats.read_each(paths, options))
    earth = _side_table(report, formats.read_model, model, options) if model else None
    if edits:
        _side_table(report, formats.read_edits, edits, options.model_copy(update={"columns": {}}))
    # After an error some readings are missing, and an edit of those would seem to select nothing.
    if edits and not report.errors:
        parts = _attempt(report, partial(_edited, parts, earth, Path(edits), options)) or parts
    _compare(report, parts)
    if len(report.dataset.readings) and not (model or report.dataset.model):
        report.warnings += default_model_notes(report.dataset.stations)
    return _in_order(report)


def _edited(
    parts: list[Dataset], model: Model | None, edits: Path, options: ReadOptions
) -> list[Dataset]:
    merged = formats.merge(parts)
    return [curated(merged, model or merged.model or JMA2001, edits, options)[0]]


def check_study(study: str | Path, archive: str | Path | None = None) -> Report:
    """Check a study's settings and every file that they name.

    Parameters
    ----------
    study : str or path
        Its folder, its study.toml, or the name of a bundled study.
    archive : str or path, optional
        The folder of downloaded files; else that of REPROCESS_ARCHIVE, or the user's cache.

    Returns
    -------
    Report
        Faulty input is reported there, and raises nothing.
    """
    report, archive = Report(), archive_folder(archive)
    if not (loaded := _attempt(report, partial(load_study, study))):
        return report
    parts = _own_inputs(report, loaded)
    load = partial(pipeline.load_inputs, loaded, archive, MAX_LINES_LISTED)
    inputs = None if report.errors else _attempt(report, load)
    _side_files(report, loaded)
    if not inputs and not any(item.archive for item in loaded.all_inputs):
        _compare(report, parts)  # else loading has done so, after the edits
    if inputs and inputs.missing:
        advice = f"run `{fetch_command(loaded, archive)}`"
        message = f"the archive lacks {', '.join(inputs.missing)}; {advice}"
        report.warnings.append(problem_at(loaded, ["inputs"], message))
    elif inputs:
        report.dataset = inputs.dataset
        report.warnings += inputs.dataset.notes
        if not (len(inputs.dataset.events) or len(inputs.dataset.readings) or loaded.network):
            report.errors.append(problem_at(loaded, ["inputs"], "no event is read and selected"))
    return _in_order(report)


def _own_inputs(report: Report, study: Study) -> list[Dataset]:
    """The study's own files, less those whose events have ids of their own."""
    parts = []
    for item in study.inputs:
        if item.path and (item.path.exists() or not item.optional):
            found = _gather(report, formats.read_each(item.path, study.read_options(item)))
            parts += [] if item.matched else found
    return parts


def _side_files(report: Report, study: Study) -> None:
    corrections = (plan.corrections_file for plan in study.solutions.values())
    for model in study.model_sources:
        _side_table(report, formats.read_model, model, _DEFAULTS)
    for path in dict.fromkeys(filter(None, corrections)):
        _side_table(report, formats.read_corrections, path, study.table_options)
    for path in dict.fromkeys(filter(None, (p.model_3d for p in study.solutions.values()))):
        _attempt(report, partial(read_velocity_grid, path))
    for path in dict.fromkeys(filter(None, (p.calibration for p in study.solutions.values()))):
        _side_table(report, read_calibration, path, study.table_options)
    if study.edits:
        _side_table(report, formats.read_edits, study.edits, study.table_options)
    for counts in study.counts:
        _attempt(report, partial(extras.read_counts, counts))
    for path in study.geojson:
        _attempt(report, partial(extras.read_geojson, path))


def _side_table(
    report: Report, read: Callable[..., Result], path: str | Path, options: ReadOptions
) -> Result | None:
    """Check a model, corrections or edits, whose readers give their notes as warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        table = _attempt(report, partial(read, path, options))
    report.warnings += [
        item.message.args[0] for item in caught if isinstance(item.message, InputWarning)
    ]
    if table is not None and Path(path).is_file():
        with suppress(InputError):  # another program's model is no typed table
            report.accounts += accounts_of(path, options)
    return table


def _attempt(report: Report, work: Callable[[], Result]) -> Result | None:
    try:
        return work()
    except InputError as error:
        report.errors += error.problems
        return None


def _gather(report: Report, found: Iterable[Contents]) -> list[Dataset]:
    parts = []
    for contents in found:
        report.errors += contents.errors
        report.warnings += contents.dataset.notes
        report.accounts += contents.dataset.accounts
        parts.append(with_places(contents.dataset, contents.name))
    return parts


def _compare(report: Report, parts: list[Dataset]) -> None:
    """Set the files against each other. A cell that is already an error gets no warning too."""
    if not (merged := _attempt(report, partial(formats.merge, parts))):
        return
    report.dataset = without_places(merged)
    if len(merged.readings) and merged.stations.empty and not report.errors:
        report.warnings.append(Problem("no file gives the stations' positions"))
    report.warnings += merged.notes
    faulty = {(str(error.file), error.line) for error in report.errors if error.line}
    doubts = _attempt(report, partial(consistency.doubts, merged))
    for doubt in doubts or ():
        if doubt.field == "station" or (doubt.file, doubt.line) not in faulty:
            report.warnings.append(doubt)


def _in_order(report: Report) -> Report:
    for problems in (report.errors, report.warnings):
        problems[:] = sorted(
            dict.fromkeys(problems), key=lambda item: (str(item.file or ""), item.line or 0)
        )
    return report
