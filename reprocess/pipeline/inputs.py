"""Read a study's files into one dataset, and make its edits and its selection."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from reprocess import formats
from reprocess.analysis.consistency import LISTED_IN_A_RUN, with_warnings
from reprocess.core.errors import InputError, Problem
from reprocess.core.japan import MODEL_FREE_METHODS, default_model_notes
from reprocess.core.models import JMA2001, Model
from reprocess.core.results import EDITS
from reprocess.core.tables import DERIVED_ERROR, Dataset, among, empty, numbers
from reprocess.formats.reading import read_thinned
from reprocess.pipeline import files
from reprocess.pipeline.curation import with_ids
from reprocess.pipeline.edits import Edit, apply_edits, read_edits
from reprocess.pipeline.matching import add_matched, match_events
from reprocess.pipeline.scans import scans_in_cells, scans_in_text
from reprocess.pipeline.selection import select
from reprocess.pipeline.thinning import thinned
from reprocess.resources import archive_folder
from reprocess.simulate import simulate
from reprocess.study import Input, Study
from reprocess.study.loading import faults_in, problem_at


@dataclass(frozen=True)
class Inputs:
    """What the locator is given, and what it is judged against.

    Attributes
    ----------
    dataset : Dataset
        The selected events with their readings, after the edits. Empty if files are `missing`.
    reference, true_delays : pandas.DataFrame or None
        As in `StudyResult`.
    missing : tuple of str
        The files that the archive lacks.
    edits : pandas.DataFrame
        A row for each reading or event that an edit touched, as in `Solution.edits`.
    attachments : dict of str to Path
        The images and PDFs that the edits, the inputs and the study's text name.
    own_stations : frozenset of str
        The stations that the study's own files list, which stay even with no reading.
    """

    dataset: Dataset = field(default_factory=Dataset)
    reference: pd.DataFrame | None = None
    true_delays: pd.DataFrame | None = None
    missing: tuple[str, ...] = ()
    edits: pd.DataFrame = field(default_factory=lambda: empty(EDITS))
    attachments: dict[str, Path] = field(default_factory=dict)
    own_stations: frozenset[str] = frozenset()


def load_inputs(
    study: Study, archive: str | Path | None = None, most: int = LISTED_IN_A_RUN
) -> Inputs:
    """Read or simulate a study's readings, then group, match, edit and select them.

    Parameters
    ----------
    study : Study
        As `load_study` gives it.
    archive : str or Path, optional
        The folder of downloaded files; else `REPROCESS_ARCHIVE`, else the user's cache.
    most : int
        How many doubtful rows of each kind are named among the dataset's notes.

    Returns
    -------
    Inputs
        All that `run_study` would locate.

    Raises
    ------
    InputError
        With the file, line and field of each fault.
    """
    archive = archive_folder(archive)
    edits = study_edits(study)
    inputs = unedited_inputs(study, archive, edits)
    return inputs if inputs.missing else edited_inputs(study, inputs, edits, archive, most)


def unapplied_edits(study: Study) -> list[Problem]:
    """A warning, if the review's table lies in the study but its settings name none."""
    if study.edits or not (saved := study.folder / "edits.csv").is_file():
        return []
    return [Problem('is not applied; add edits = "edits.csv" near the top of study.toml', saved)]


def study_edits(study: Study) -> list[Edit]:
    """The rows of the study's edits table. Its times are in the study's zone."""
    if not study.edits:
        return []
    return read_edits(study.edits, study.table_options, study.folder)


def unedited_inputs(study: Study, archive: Path, edits: Sequence[Edit]) -> Inputs:
    """All events, with the ids and readings that edits refer to."""
    if missing := files.missing_files(study, archive):
        return Inputs(missing=missing)
    parts = list(zip(study.inputs, _read_all(study, archive, edits), strict=True))
    dataset = _combine(study, parts, edits)
    own = [code for item, part in parts if item.path for code in _listed(part.stations)]
    inputs = Inputs(dataset, own_stations=frozenset(own))
    _check_stations(study, dataset)
    return _simulated(study, inputs) if study.simulation else inputs


def edited_inputs(
    study: Study, inputs: Inputs, edits: Sequence[Edit], archive: Path, most: int = LISTED_IN_A_RUN
) -> Inputs:
    """The selected events under these edits, with their stations, scans and reference."""
    dataset, record = apply_edits(inputs.dataset, edits)
    dataset = with_warnings(select(dataset, study.selection), most)
    # An agency's list has thousands of stations that recorded none of these events.
    if len(dataset.readings):
        codes = inputs.own_stations.union(dataset.readings.station.unique())
        stations = dataset.stations[dataset.stations.station.isin(codes)]
        dataset = replace(dataset, stations=stations.reset_index(drop=True))
    in_cells, notes = scans_in_cells(dataset, study.folder)
    # The dismissal of a station's fault names no event.
    is_kept = _are_events(record.event_id, dataset) | (record.event_id == "")
    record = pd.concat([record[is_kept], in_cells], ignore_index=True)
    in_text, faults = scans_in_text(study.text, study.folder)
    notes += [problem_at(study, ["text"], fault) for fault in faults]
    notes += unapplied_edits(study)
    if _takes_default_model(study, dataset):
        notes += default_model_notes(dataset.stations)
    scans = sorted({*record.value[record.action == "attach"], *in_text})
    return replace(
        inputs,
        dataset=replace(dataset, notes=(*dataset.notes, *notes)),
        reference=inputs.reference if study.simulation else _reference(study, dataset, archive),
        edits=record,
        attachments={name: study.folder / name for name in scans},
    )


def model_of(study: Study, dataset: Dataset, own: str | None = None) -> Model:
    """The solution's model, else the study's, else one among the inputs, else the built-in one."""
    if named := own or study.model:
        return formats.read_model(named)
    return dataset.model or JMA2001


def _takes_default_model(study: Study, dataset: Dataset) -> bool:
    plans = [plan for plan in study.solutions.values() if plan.method not in MODEL_FREE_METHODS]
    needed = study.network or (len(dataset.readings) and any(not plan.model for plan in plans))
    return bool(needed) and not (study.model or dataset.model)


def _are_events(ids: pd.Series, dataset: Dataset) -> np.ndarray:
    return among(ids, dataset.events.event_id) | among(ids, dataset.readings.event_id)


def _read(study: Study, item: Input, archive: Path, edits: Sequence[Edit] = ()) -> Dataset:
    if not (paths := files.paths_of(item, archive)):
        return Dataset()
    thin = partial(
        thinned, selection=study.selection, edits=edits, whole=bool(item.archive and item.matched)
    )
    is_own = bool(item.path) and item is not study.reference
    return read_thinned(paths, study.read_options(item), thin, placed=is_own)


def _read_all(study: Study, archive: Path, edits: Sequence[Edit]) -> list[Dataset]:
    """Each input's dataset, or one error with the faults of them all."""
    datasets, problems = [], []
    for item in study.inputs:
        try:
            datasets.append(_read(study, item, archive, edits))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return datasets


def _combine(
    study: Study, parts: Sequence[tuple[Input, Dataset]], edits: Sequence[Edit]
) -> Dataset:
    """One dataset, in which the study's own station positions replace the archive's."""
    own = {code for item, part in parts if item.path for code in _listed(part.stations)}
    # With no other events to match, the first such input is the source catalog.
    with_events = [item for item, part in parts if len(part.events) + len(part.readings)]
    sources = [item for item in with_events if not item.matched] or with_events[:1]
    others = [(item, part) for item, part in parts if item in with_events and item not in sources]
    dataset = formats.merge(
        replace(part, stations=part.stations[~part.stations.station.isin(own)])
        if item.archive
        else part
        for item, part in parts
        if item in sources or item not in with_events
    )
    plan = study.solutions.get(study.preferred)
    model = model_of(study, dataset, plan.model if plan else None)
    dataset = with_ids(dataset, model, edits)
    for item, part in others:
        part = formats.merge([Dataset(stations=dataset.stations), part]) if item.path else part
        dataset = add_matched(dataset, with_ids(part, model, edits), item, edits)
    return dataset


def _listed(stations: pd.DataFrame) -> pd.Series:
    """The codes of the stations, but for those whose positions were only derived."""
    return stations.station[np.isnan(numbers(stations, DERIVED_ERROR))]


def _check_stations(study: Study, dataset: Dataset) -> None:
    """Refuse a misspelt code in the settings, which would silently leave a station out."""
    known = {*dataset.stations.station.unique(), *dataset.readings.station.unique()}
    problems = [
        problem_at(study, key, f"the inputs have no station {', '.join(unknown)}")
        for key, codes in study.named_stations().items()
        if (unknown := [code for code in codes if code not in known])
    ]
    if problems:
        raise InputError(problems)


def _simulated(study: Study, inputs: Inputs) -> Inputs:
    assert study.simulation
    if len(inputs.dataset.readings) or len(inputs.dataset.events):
        message = "a simulation takes only stations from its inputs, but these have events"
        raise InputError([problem_at(study, ["inputs"], message)])
    with faults_in(study, "simulation"):
        made = simulate(study.simulation, inputs.dataset.stations)
    dataset = replace(inputs.dataset, readings=made.readings)
    return replace(inputs, dataset=dataset, reference=made.truth, true_delays=made.delays)


def _reference(study: Study, dataset: Dataset, archive: Path) -> pd.DataFrame | None:
    if study.reference is None or not files.paths_of(study.reference, archive):
        return None
    events = _read(study, study.reference, archive).events
    if study.reference.matched:
        ids = match_events(dataset.events, events)
        events = events.assign(event_id=events.event_id.astype("str").map(ids))
    ours = _are_events(events.event_id, dataset)
    if not ours.any() or "latitude" not in events:
        message = "it has a position for none of the study's event ids; match = true pairs by time"
        raise InputError([problem_at(study, ["reference"], message)])
    return events[ours].reset_index(drop=True)
