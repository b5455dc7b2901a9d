"""Run a study for its review, and rank what is found."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from reprocess.core.errors import InputError, Problem
from reprocess.core.japan import MODEL_FREE_METHODS
from reprocess.core.results import Solution
from reprocess.pipeline import Inputs
from reprocess.pipeline.inputs import edited_inputs, model_of, study_edits
from reprocess.pipeline.run import solve_all
from reprocess.resources import archive_folder
from reprocess.review import last_run, oddities
from reprocess.review.dismissals import Dismissals
from reprocess.review.faults import suspected_faults
from reprocess.review.finding import Evidence, Finding
from reprocess.study import SolutionPlan, Study
from reprocess.study.loading import problem_at

MOST_OF_A_KIND = 100
_FOR_FAULTS = "to find faults"  # no solution of a study can have this name


@dataclass(frozen=True)
class Review:
    """What deserves a look in a study.

    Attributes
    ----------
    study : Study
        The study.
    solution : Solution
        Its preferred solution, without automatic repairs.
    findings : tuple of Finding
        The most pressing first.
    notes : tuple of Problem
        Warnings about the inputs and the solution.
    passed_over : tuple of Finding
        Those that a `dismiss` or a `note` in the edits table has settled.
    as_read : pandas.DataFrame
        The solution's readings, row for row, as the inputs have them.
    """

    study: Study
    solution: Solution
    findings: tuple[Finding, ...]
    notes: tuple[Problem, ...]
    passed_over: tuple[Finding, ...] = ()
    as_read: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)


def review_study(
    study: Study, archive: str | Path | None = None, most: int = MOST_OF_A_KIND
) -> Review:
    """Relocate a study under its present edits, and rank what a curator should check.

    Parameters
    ----------
    study : Study
        As `load_study` gives it.
    archive : str or Path, optional
        As for `run_study`.
    most : int
        How many findings of each kind are kept.

    Returns
    -------
    Review
        Its solution is also kept in the user's cache, for `review_event`.
    """
    archive, edits = archive_folder(archive), study_edits(study)
    unedited = last_run.unedited(study, archive, edits)
    inputs = edited_inputs(study, unedited, edits, archive)
    if inputs.dataset.readings.empty:
        raise InputError([problem_at(study, ["inputs"], "there is no reading to review")])
    as_read = unedited.dataset.readings.iloc[inputs.dataset.readings.index].reset_index(drop=True)
    ours, for_faults = (
        Evidence(replace(solution, edits=inputs.edits), as_read, study.zone)
        for solution in _solutions(study, inputs)
    )
    last_run.keep_solution(study, ours.solution)

    dismissals = Dismissals(ours, edits)
    faults = list(suspected_faults(for_faults, most + len(dismissals.edits)))
    at_fault = {row for finding in faults for row in finding.rows}
    kinds = [
        oddities.far_from_source(ours),
        oddities.poor_grades(ours),
        oddities.not_located(ours),
        oddities.doubtful(ours, at_fault),
        oddities.rejected(ours, at_fault),
    ]
    if ours.solution.settings.method not in MODEL_FREE_METHODS:
        given = model_of(study, inputs.dataset, study.solutions[study.preferred].model)
        model = last_run.model_used(ours.solution, given)
        seen = dismissals.rows_seen("influence")
        kinds.insert(0, oddities.influential(ours, model, at_fault, seen))
    found = [*map(dismissals.applied, faults)]
    found += (one for kind in kinds for one in _first_open(map(dismissals.applied, kind), most))
    found.sort(key=lambda finding: -finding.score)
    findings = tuple(finding for finding in found if not finding.passed_over_by)
    passed_over = tuple(finding for finding in found if finding.passed_over_by)
    notes = (*inputs.dataset.notes, *map(Problem, ours.solution.notes))
    return Review(study, ours.solution, findings, notes, passed_over, as_read)


def _first_open(findings: Iterable[Finding], most: int) -> Iterator[Finding]:
    """So many that are still open, and those that were passed over on the way."""
    for finding in findings:
        if not finding.passed_over_by and (most := most - 1) < 0:
            return
        yield finding


def _solutions(study: Study, inputs: Inputs) -> tuple[Solution, Solution]:
    """The preferred solution, and one in which faults stand out: robust, and corrected.

    Nothing is repaired, so that each fault is left for the curator to decide on.
    """
    plan = study.solutions[study.preferred].model_copy(update={"repair": False})
    plans = {study.preferred: plan}
    if plan.method != "robust" or not (plan.corrections != "none" or plan.corrections_file):
        own = plan.model_dump(
            include={"model", "model_3d", "stations", "corrections_file", "earth", "mechanisms"}
        )
        plans[_FOR_FAULTS] = SolutionPlan.model_validate(own | {"corrections": "static"})
    if bulletin := study.simulation and study.simulation.bulletin:
        plans.setdefault(bulletin, study.solutions[bulletin])
    models = {name: model_of(study, inputs.dataset, plan.model) for name, plan in plans.items()}
    chosen = study.model_copy(update={"solutions": plans, "preferred": ""})  # no depth profiles
    found = solve_all(chosen, inputs.dataset, models)
    return found[study.preferred], found.get(_FOR_FAULTS, found[study.preferred])
