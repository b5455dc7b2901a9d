"""The one way from input tables to a `Solution`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from reprocess.core.errors import InputError
from reprocess.core.models import Model, VelocityModel
from reprocess.core.reasons import Caution
from reprocess.core.results import Solution
from reprocess.core.settings import Settings
from reprocess.core.tables import DERIVED_ERROR, numbers
from reprocess.locate.combining import calibrate, combine, divide_events
from reprocess.locate.corrections import look_up_given
from reprocess.locate.data import Observations
from reprocess.locate.faults.finding import with_faults
from reprocess.locate.faults.repair import repaired
from reprocess.locate.locator import Geiger, Locator
from reprocess.locate.methods import METHODS
from reprocess.locate.plan import Plan, Step, make_plan
from reprocess.locate.refine.double_difference import (
    drop_corrections,
    relocate_by_double_differences,
)
from reprocess.locate.refine.joint_inversion import invert
from reprocess.locate.refine.source_specific import add_source_specific_terms
from reprocess.locate.refine.station_terms import correct_by_mean_residuals
from reprocess.locate.refine.swarm_prior import apply_swarm_prior
from reprocess.locate.screening import screen
from reprocess.locate.screening.duplicates import find_duplicates, yield_to_duplicates
from reprocess.locate.state import State
from reprocess.locate.tabulating import catalog_alone, with_readings
from reprocess.locate.tabulating.catalog import Roster
from reprocess.locate.uncertainty.budget import ErrorBudget, estimate_errors
from reprocess.magnitude import add_magnitudes
from reprocess.magnitude.stations import has_sizes
from reprocess.traveltime.volume import Volume


@dataclass(frozen=True)
class Task:
    """All that one solution is computed from, as `reprocess.relocate` describes it."""

    readings: pd.DataFrame
    stations: pd.DataFrame
    events: pd.DataFrame | None
    model: Model
    settings: Settings
    corrections: pd.DataFrame | None = None
    data_origin: str | None = None
    catalog_only: bool = False
    depth_profiles: bool = False
    calibration: pd.DataFrame | None = None
    volume: Volume | None = None

    @property
    def has_amplitudes(self) -> bool:
        """Whether there are magnitudes to compute, for which the readings are needed."""
        return has_sizes(self.readings)


def relocate(task: Task) -> Solution:
    """Screen, solve, refine together, find the errors, and lay out the tables."""
    in_full = task.has_amplitudes or not task.catalog_only
    plan = make_plan(task.settings, task.calibration is not None, task.volume is not None)
    screened = screen(task.readings, task.stations, task.events)
    if task.volume:
        _refuse_grid_elsewhere(task.volume, screened.observations)
    division = divide_events(screened, task.model, task.settings, task.corrections)
    screened, observations = division.screened, screened.observations.of_events(division.local)
    ties = Step.CALIBRATE in plan.steps or bool(
        division.bulletin and task.settings.finds_corrections
    )

    has_rivals = task.settings.method == "robust" and len(find_duplicates(screened)) > 0
    alone = locate_alone(task, observations, in_full or plan.joins_events or ties or has_rivals)
    if (
        has_rivals
        and (others := yield_to_duplicates(screened, observations, alone.fit)) is not None
    ):
        return relocate(replace(task, readings=others))
    state = refine(alone, plan) if len(division.local) or not division.bulletin else alone
    errors = estimate_errors(alone, state)
    notes = *plan.warnings, *division.notes, *state.notes, *_warn_of_shift(state, errors)
    if task.volume and len(division.named):
        notes = *notes, Caution.GRID_UNUSED.note(count=f"{len(division.named):,}")
    state = replace(state, notes=(*notes, *_warn_of_derived(observations.stations)))
    if in_full or ties:
        state = _with_given_corrections(state, observations, alone)
    outcome = combine(state, errors, division.bulletin)
    if ties:
        outcome = calibrate(outcome, task.calibration)

    roster = Roster.of(screened, np.append(division.local, division.named), task.data_origin)
    solution = catalog_alone(roster, outcome.state, outcome.errors)
    if in_full:
        solution = with_readings(solution, screened, outcome, task.depth_profiles)
    if in_full and state.locator is not None and Step.REPAIR_FAULTS not in plan.steps:
        solution = with_faults(solution, screened, state.locator, division.named)
    return add_magnitudes(solution) if task.has_amplitudes else solution


def _refuse_grid_elsewhere(volume: Volume, observations: Observations) -> None:
    """A grid in km, or with its longitudes' sign changed, would otherwise do nothing in silence."""
    places = pd.concat(
        [
            table.filter(["latitude", "longitude"])
            for table in (observations.stations, observations.events)
        ]
    )
    if not volume.reaches(numbers(places, "latitude"), numbers(places, "longitude")).any():
        grid = volume.grid
        spans = (f"{axis[0]:g} to {axis[-1]:g}" for axis in (grid.latitude, grid.longitude))
        message = "no station and no event lies on this grid, of latitudes {} and longitudes {}"
        raise InputError(message.format(*spans), grid.name, field="model_3d")


def locate_alone(task: Task, observations: Observations, keep_residuals: bool) -> State:
    """Each event by itself, by the method that the settings name, less any given corrections."""
    settings, method = task.settings, METHODS[task.settings.method]
    if settings.learn_model and not isinstance(task.model, VelocityModel):
        raise InputError("a table of times cannot be changed; give velocities", field="learn_model")
    if task.corrections is not None:
        observations = observations.corrected(look_up_given(observations, task.corrections))
    zeros = np.broadcast_to(0.0, len(observations.seconds))
    if not isinstance(method, Geiger):
        return State(observations, settings, method(observations, settings), zeros, zeros)
    layers = task.volume.profile if task.volume else task.model
    locator = Locator.trained(method, observations, layers, settings, task.volume)
    fit = locator.locate_all(observations, final=True, keep_residuals=keep_residuals)
    return State(observations, settings, fit, zeros, zeros, locator)


def refine(alone: State, plan: Plan) -> State:
    """What the events teach one another, step by step."""
    if not plan.joins_events:
        return alone
    import scipy.linalg  # noqa: F401 (its BLAS must be loaded to be limited)

    actions: dict[Step, Callable[[State], State]] = {
        Step.MEAN_RESIDUALS: correct_by_mean_residuals,
        Step.INVERT_FOR_TERMS: partial(invert, learns_model=False),
        Step.INVERT_FOR_MODEL: partial(invert, learns_model=True),
        Step.SOURCE_SPECIFIC: add_source_specific_terms,
        Step.LOCATE_AGAIN: _locate_again,
        Step.DOUBLE_DIFFERENCE: relocate_by_double_differences,
        Step.DROP_CORRECTIONS: partial(drop_corrections, alone=alone),
        Step.SWARM_PRIOR: apply_swarm_prior,
    }
    state = alone
    if Step.LOCATE_AGAIN in plan.steps and not (alone.fit.hypocenters.degrees_of_freedom > 0).any():
        state = replace(alone, notes=(Caution.NONE_TO_SPARE.note(),))
        actions = {Step.SWARM_PRIOR: apply_swarm_prior}
    # A sum that threads share may round differently for each number of them.
    with threadpool_limits(1, "blas"):
        for step in plan.steps:
            state = actions[step](state) if step in actions else state
    return state


def _locate_again(state: State) -> State:
    sample = state.of_events(state.choose_teachers()).relocated()
    locator = state.geiger.pooled(sample.observations, sample.fit)
    fit = locator.locate_all(state.corrected, state.fit.hypocenters, final=True)
    return replace(state, locator=locator, fit=fit)


def _warn_of_shift(state: State, errors: ErrorBudget) -> list[str]:
    """A note, if corrections changed the depth by over 1 km and a fifth, and nothing says why."""
    shift_km, depth_km = errors.shift_km[2], pd.Series(errors.hypocenters.depth_km).median()
    is_explained = state.notes or state.settings.learn_model or state.observations.is_known.any()
    is_large = abs(shift_km) > max(1.0, 0.2 * (depth_km - shift_km))
    return [Caution.SHIFTED.note(km=f"{shift_km:+.1f}")] if is_large and not is_explained else []


def _warn_of_derived(stations: pd.DataFrame) -> list[str]:
    count = np.isfinite(numbers(stations, DERIVED_ERROR)).sum()
    return [Caution.DERIVED_STATIONS.note(count=f"{count:,}")] if count else []


def _with_given_corrections(state: State, observations: Observations, alone: State) -> State:
    """The tables show the given corrections and the found ones as one."""
    given_s = observations.seconds - alone.observations.seconds
    return replace(state.add_static(given_s), observations=observations)


def relocate_repaired(task: Task) -> Solution:
    """Find the faults with `robust` and station corrections, mend them, and then relocate."""
    kind = "static" if task.corrections is None else "given"
    settings = Settings.checked(
        {"corrections": kind, "earth": task.settings.earth, "phases": task.settings.phases}
    )
    first = relocate(
        replace(task, settings=settings, catalog_only=False, depth_profiles=False, calibration=None)
    )
    readings, faults = repaired(task.readings, first)
    return replace(relocate(replace(task, readings=readings)), faults=faults)
