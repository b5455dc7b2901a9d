"""Compute each of a study's solutions."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from reprocess import formats
from reprocess.analysis.network import NetworkReport, assess
from reprocess.core.errors import InputError
from reprocess.core.models import BUILT_IN_MODELS, Model
from reprocess.core.reasons import Unused
from reprocess.core.results import SOURCE_COLUMNS, Solution
from reprocess.core.tables import Dataset
from reprocess.formats.reading import read_calibration
from reprocess.pipeline import extras, files
from reprocess.pipeline.choice import better_of_each
from reprocess.pipeline.inputs import Inputs, load_inputs, model_of
from reprocess.pipeline.provenance import described, input_files
from reprocess.pipeline.relief import relief_tiles
from reprocess.pipeline.selection import reasons_of
from reprocess.relocation import describe_sources, relocate
from reprocess.resources import archive_folder
from reprocess.runtime.progress import track
from reprocess.source_positions import discrepancy_notes
from reprocess.study import Study, StudyResult
from reprocess.study.loading import faults_in, problem_at


def run_study(study: Study, archive: str | Path | None = None) -> StudyResult:
    """Read a study's inputs, and compute each of its solutions.

    Parameters
    ----------
    study : Study
        As `load_study` gives it.
    archive : str or Path, optional
        The folder of downloaded files; else `REPROCESS_ARCHIVE`, else the user's cache.

    Returns
    -------
    StudyResult
        If the archive lacks a file, it has no solutions and says how to get the file.

    Raises
    ------
    InputError
        With the file, line and field of each fault.
    """
    archive = archive_folder(archive)
    checksums = input_files(study, archive)
    inputs = load_inputs(study, archive)
    dataset = inputs.dataset
    models = {name: model_of(study, dataset, plan.model) for name, plan in study.solutions.items()}
    has_events = len(dataset.events) or len(dataset.readings)
    if not (has_events or inputs.missing or study.network):
        key = "selection" if study.selection.model_fields_set else "inputs"
        raise InputError([problem_at(study, [key], "this leaves the study with no event")])
    result = StudyResult(
        study=study,
        models=models,
        model_names={name: _model_name(study, dataset, name) for name in study.solutions},
        relief=relief_tiles(study, archive),
        stations=dataset.stations,
        reference=inputs.reference,
        true_delays=inputs.true_delays,
        counts=tuple(extras.read_counts(counts) for counts in study.counts),
        geojson=tuple(extras.read_geojson(path) for path in study.geojson),
        network=None if inputs.missing else _network(study, dataset),
        files=(*checksums, *described(inputs.attachments.values(), study.folder)),
        missing=inputs.missing,
        fetch_command=files.fetch_command(study, archive) if inputs.missing else "",
        notes=dataset.notes,
        attachments=inputs.attachments,
    )
    # Last, so that a fault in a small file does not wait for the long work.
    return _with_solutions(result, inputs) if has_events else result


def _with_solutions(result: StudyResult, inputs: Inputs) -> StudyResult:
    study = result.study
    solutions = {
        name: replace(solution, edits=inputs.edits)
        for name, solution in solve_all(study, inputs.dataset, result.models).items()
    }
    result = replace(result, solutions=solutions)
    if study.publish == "better" and result.relocated:
        model = result.models[study.preferred]
        shown = describe_sources(better_of_each(result.relocated, model), model)
        result = replace(result, under_rule=shown)
    result = _with_discrepancies(result)
    notes = [
        problem_at(study, ["solutions", name], note)
        for name, solution in result.solutions.items()
        for note in solution.notes
    ]
    return replace(result, notes=(*result.notes, *notes))


def _with_discrepancies(result: StudyResult) -> StudyResult:
    """Warn in the preferred solution's notes of published positions that contradict the source."""
    ours, shown = result.relocated, result.preferred
    if not (ours and shown and (warnings := discrepancy_notes(shown.catalog))):
        return result
    notes = (*ours.notes, *warnings)
    return replace(
        result,
        solutions=result.solutions | {result.study.preferred: replace(ours, notes=notes)},
        under_rule=result.under_rule and replace(shown, notes=notes),
    )


def _model_name(study: Study, dataset: Dataset, solution: str) -> str:
    named = study.solutions[solution].model or study.model
    if not named:
        return "from the inputs" if dataset.model else "jma2001"
    return named if named in BUILT_IN_MODELS else files.name_within(Path(named), study.folder)


def _network(study: Study, dataset: Dataset) -> NetworkReport | None:
    if study.network is None:
        return None
    with faults_in(study, "network"):
        return assess(dataset.stations, study.network, model_of(study, dataset))


def solve_all(study: Study, dataset: Dataset, models: dict[str, Model]) -> dict[str, Solution]:
    """Each of the study's solutions. A simulation's bulletin is the others' source catalog."""
    bulletin = study.simulation.bulletin if study.simulation else None
    solutions = {}
    order = sorted(study.solutions, key=lambda name: name != bulletin)
    for name in track(order, f"Relocating {study.name}", len(order)):
        solutions[name] = _solve(study, name, dataset, models[name])
        if name == bulletin:
            dataset = replace(
                dataset, events=solutions[name].catalog[["event_id", *SOURCE_COLUMNS]]
            )
    return {name: solutions[name] for name in study.solutions}


def _solve(study: Study, name: str, dataset: Dataset, model: Model) -> Solution:
    plan = study.solutions[name]
    settings = plan.settings()
    if plan.corrections_file:
        settings["corrections"] = formats.read_corrections(
            plan.corrections_file, study.table_options
        )
    if plan.calibration:
        settings["calibration"] = read_calibration(plan.calibration, study.table_options)
    with faults_in(study, "solutions", name):
        return relocate(
            only_at(dataset.readings, plan.stations),
            dataset.stations,
            events=dataset.events if len(dataset.events) else None,
            model=model,
            model_3d=plan.model_3d,
            data_origin=study.data_origin,
            depth_profiles=name == study.preferred,
            **settings,
        )


def only_at(readings: pd.DataFrame, stations: tuple[str, ...]) -> pd.DataFrame:
    """`readings`, with those at any other station flagged; all stay if none is named."""
    if not stations:
        return readings
    reason = reasons_of(readings)
    left_out = ~readings.station.isin(stations) & (reason == "")
    return readings.assign(reason=reason.mask(left_out, str(Unused.STATION_LEFT_OUT)))
