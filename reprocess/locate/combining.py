"""Send each event to the locator that suits its readings, and make one catalog of the answers."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.models import JMA2001, Model, VelocityModel
from reprocess.core.phase_names import TIMED_PHASES
from reprocess.core.reasons import Caution
from reprocess.core.settings import Settings
from reprocess.locate.bulletin.choosing import choose_events, code_names
from reprocess.locate.bulletin.solving import Bulletin, screen_again, solve_bulletin
from reprocess.locate.data import Fit, Hypocenters, Observations, P
from reprocess.locate.screening import Screened
from reprocess.locate.state import State
from reprocess.locate.uncertainty.budget import ErrorBudget
from reprocess.traveltime.phases import Earth

_FIRST_P, _FIRST_S = TIMED_PHASES.index("P"), TIMED_PHASES.index("S")


@dataclass(frozen=True)
class Division:
    """Which events the local locator takes, and the others as their own locator found them."""

    screened: Screened
    local: Integers
    named: Integers
    bulletin: Bulletin | None = None
    notes: tuple[str, ...] = ()


def divide_events(
    screened: Screened, model: Model, settings: Settings, corrections: pd.DataFrame | None
) -> Division:
    """Only `robust` times named phases. JMA's table has none, and so its velocities stand in."""
    is_read = np.diff(screened.observations.first) > 0
    all_local = Division(screened, np.flatnonzero(is_read), np.empty(0, int))
    if settings.phases == "first":
        return all_local
    velocities = model if isinstance(model, VelocityModel) else JMA2001
    chosen = choose_events(screened, velocities, settings.phases == "named")
    if not chosen.any():
        return all_local
    count = f"{chosen.sum():,}"
    if settings.method != "robust":
        note = Caution.TIMED_AS_FIRST.note(count=count, method=settings.method)
        return replace(all_local, notes=(note,))

    name = code_names(screened.reported)
    screened, observations = screen_again(screened, name, chosen)
    with threadpool_limits(1, "blas"):
        earth = Earth.of(velocities)
        bulletin = solve_bulletin(
            observations, name[observations.row], earth, settings, corrections
        )
    refines = settings.learn_model or settings.double_difference or settings.swarm_prior
    refines |= settings.corrections == "source-specific"
    notes = [Caution.NOT_REFINED.note(count=count)] * refines
    notes += [Caution.TABLE_HAS_NO_PHASES.note(count=count)] * (velocities is not model)
    local, named = np.flatnonzero(is_read & ~chosen), np.flatnonzero(chosen)
    return Division(screened, local, named, bulletin, tuple(notes))


@dataclass(frozen=True)
class Outcome:
    """All events that have readings: the local ones, and then those of the `bulletin`."""

    state: State  # whose observations have no correction taken off
    errors: ErrorBudget
    local: State  # as the local locator left its events
    bulletin: Bulletin | None

    @property
    def local_rows(self) -> int:
        return len(self.local.observations.row)

    @property
    def phase(self) -> Integers:
        """Each reading as it was timed: a place in `TIMED_PHASES`, or -1. S-P counts as S."""
        local = np.where(self.local.observations.phase == P, np.int8(_FIRST_P), np.int8(_FIRST_S))
        return np.append(local, self.bulletin.phase) if self.bulletin else local

    @property
    def is_first(self) -> Mask:
        """The readings that were timed as first arrivals, or as the time between two."""
        return np.isin(self.phase, (_FIRST_P, _FIRST_S))

    def time(self, found: Hypocenters) -> tuple[Floats, Floats]:
        """The residuals at other hypocenters, after the locators' corrections; and the Jacobian."""
        local, count = self.local, len(self.local.observations.events)
        fit = local.geiger.evaluate(local.corrected, replace(local.fit, hypocenters=found[:count]))
        parts = [(fit.residuals.residual_s, fit.residuals.jacobian)]
        parts += [self.bulletin.time(found[count:])] if self.bulletin else []
        residual_s, jacobian = map(np.concatenate, zip(*parts, strict=True))
        return residual_s, jacobian


def combine(local: State, errors: ErrorBudget, bulletin: Bulletin | None) -> Outcome:
    if bulletin is None:
        return Outcome(local, errors, local, None)
    count = len(bulletin.observations.events)
    columns = {
        name: pd.Series(values).reindex(range(len(values) + count)).array
        for name, values in local.fit.columns.items()
    }
    state = replace(
        local,
        observations=_join_observations(local.observations, bulletin.observations),
        fit=replace(Fit.joined([local.fit, bulletin.fit]), columns=columns),
        static_s=np.append(local.static_s, bulletin.given_s),
        correction_s=np.append(local.correction_s, bulletin.given_s),
    )
    whole = replace(bulletin.fit.hypocenters, covariance=bulletin.covariance)
    errors = replace(errors, hypocenters=Hypocenters.joined([errors.hypocenters, whole]))
    if errors.relative is not None:
        errors = replace(errors, relative=np.vstack([errors.relative, np.nan * whole.covariance]))
    if not len(local.observations.events):
        errors = replace(errors, model_error_percent=np.nan)
    return Outcome(state, errors, local, bulletin)


def _join_observations(first: Observations, second: Observations) -> Observations:
    arrays: dict[str, Any] = {
        each.name: np.append(getattr(first, each.name), getattr(second, each.name))
        for each in fields(first)
        if isinstance(getattr(first, each.name), np.ndarray)
    }
    arrays["first"] = np.append(first.first, first.first[-1] + second.first[1:])
    events = pd.concat([first.events, second.events], ignore_index=True)
    return replace(first, events=events, **arrays)


def calibrate(outcome: Outcome, catalog: pd.DataFrame | None) -> Outcome:
    """Tie all events to a catalog's well-known ones; with none, correct a bulletin's stations."""
    from reprocess.locate.calibration import applying, matching  # SciPy's solvers load slowly

    state, errors, phase = outcome.state, outcome.errors, outcome.phase
    observations, whole = state.observations, errors.hypocenters
    if catalog is None:
        is_ours: Mask = np.arange(len(whole.latitude)) >= len(outcome.local.observations.events)
        known = matching.hold_known_places(observations, is_ours)
        phase = np.where(is_ours[observations.event], phase, -1)
    else:
        known = matching.match_catalog(catalog, observations, whole)
    with threadpool_limits(1, "blas"):
        tied = applying.tie_events(observations, state.fit, whole, phase, outcome.time, known)
    state = state.add_static(tied.correction_s)
    state = replace(state, fit=tied.fit, notes=(*state.notes, *tied.notes))
    errors = replace(errors, hypocenters=tied.whole)
    if errors.relative is not None:
        relative = np.where(tied.is_linked[:, None, None], np.nan, errors.relative)
        errors = replace(errors, relative=relative)
    return replace(outcome, state=state, errors=errors)
