"""Locate one event under the present edits, with all else as the last run left it."""

import difflib
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from reprocess.core.errors import InputError
from reprocess.core.japan import MODEL_FREE_METHODS
from reprocess.core.results import Solution
from reprocess.core.tables import PHASES, Dataset, among, numbers, split_phase, texts
from reprocess.pipeline.edits import apply_edits
from reprocess.pipeline.inputs import model_of, study_edits
from reprocess.pipeline.run import only_at
from reprocess.pipeline.selection import select
from reprocess.relocation import relocate
from reprocess.resources import archive_folder
from reprocess.review import last_run
from reprocess.review.ranking import review_study
from reprocess.study import Study

_KEYS = ["station", "phase"]
# What needs the whole catalog, and so comes from the last run or not at all.
_OF_THE_WHOLE = ("corrections", "double_difference", "learn_model", "swarm_prior", "repair")


@dataclass(frozen=True)
class EventReview:
    """One event, as it is now and as it was.

    Attributes
    ----------
    solution : Solution
        The event alone, under the present edits.
    before : pandas.Series or None
        Its row in the last run's catalog; None if an edit has made it since.
    """

    solution: Solution
    before: pd.Series | None


def review_event(study: Study, event_id: str, archive: str | Path | None = None) -> EventReview:
    """Locate one event with the model, corrections and weights of the study's last review.

    Parameters
    ----------
    study : Study
        As `load_study` gives it. If it has had no review with these settings, it gets one first.
    event_id : str
        The event, as the catalog names it.
    archive : str or Path, optional
        As for `run_study`.

    Returns
    -------
    EventReview
        Double differences and the swarm's prior need the other events, and are not applied.
    """
    archive, edits = archive_folder(archive), study_edits(study)
    dataset, record = apply_edits(last_run.unedited(study, archive, edits).dataset, edits)
    dataset = _one(select(dataset, study.selection), event_id)
    last = last_run.last_solution(study) or review_study(study, archive).solution
    plan = study.solutions[study.preferred]
    readings = only_at(dataset.readings, plan.stations)
    learned = _learned(last, readings, event_id)
    settings = _settings(plan.settings(), last)
    if settings.get("learn_weights") is False:
        readings = readings.assign(
            uncertainty_s=learned["sigma_s"].to_numpy(),
            weight=(numbers(readings, "weight") != 0) * 1.0,
        )
    solution = relocate(
        readings,
        dataset.stations,
        events=dataset.events,
        model=last_run.model_used(last, model_of(study, dataset, plan.model)),
        model_3d=plan.model_3d,
        corrections=learned[learned["phase"].isin(PHASES)].drop_duplicates(_KEYS),
        data_origin=study.data_origin,
        **settings,
    )
    moved_away = (record["action"] == "move_to_event") & (record["original"] == event_id)
    solution = replace(solution, edits=record[(record["event_id"] == event_id) | moved_away])
    before = last.catalog[last.catalog["event_id"] == event_id]
    return EventReview(solution, before.iloc[0] if len(before) else None)


def _one(dataset: Dataset, event_id: str) -> Dataset:
    readings, events = (
        t[among(t["event_id"], [event_id])] for t in (dataset.readings, dataset.events)
    )
    if readings.empty and events.empty:
        ids = dataset.readings["event_id"].unique().tolist()
        near = difflib.get_close_matches(event_id, ids, 1)
        advice = f"; did you mean {near[0]}?" if near else ""
        raise InputError(f"the study has no event {event_id!r}{advice}", field="--event")
    return replace(dataset, readings=readings, events=events)


def _settings(given: dict[str, Any], last: Solution) -> dict[str, Any]:
    settings = {key: value for key, value in given.items() if key not in _OF_THE_WHOLE}
    if last.settings.method in ("robust", "least-squares"):
        settings["learn_weights"] = False
    if last.settings.method not in MODEL_FREE_METHODS and not math.isnan(last.model_error_percent):
        settings["model_error_percent"] = last.model_error_percent
    return settings


def _learned(last: Solution, readings: pd.DataFrame, event_id: str) -> pd.DataFrame:
    """Each reading's `correction_s` and `sigma_s`: its own, else what is usual for its station."""
    names = ["correction_s", "sigma_s"]
    known = last.readings[last.readings["sigma_s"].notna() | last.readings["used"]]
    known = known[["event_id", *_KEYS, *names]].astype(dict.fromkeys(_KEYS, "str"))
    wanted = pd.DataFrame(
        {"station": texts(readings, "station"), "phase": texts(readings, "phase")}
    )
    wanted["phase"] = [split_phase(name)[0] for name in wanted["phase"]]
    found = wanted.assign(correction_s=math.nan, sigma_s=math.nan)
    own = known[known["event_id"] == event_id]
    for table in (own, known):
        found = found.fillna(wanted.join(table.groupby(_KEYS)[names].median(), on=_KEYS))
    return found.fillna({"correction_s": 0.0, "sigma_s": known["sigma_s"].median()})
