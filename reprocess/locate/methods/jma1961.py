"""The program that JMA used from 1961 to 1982, as Hamada and others (1983) describe it."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reprocess.core.arrays import Floats
from reprocess.core.settings import Settings
from reprocess.locate.data import Observations, P
from reprocess.locate.kernel.batch import Batch, Depth, begin, finish
from reprocess.locate.kernel.ellipsoid import BESSEL_1983
from reprocess.locate.kernel.event import EVENT, Earth, Event, Hypocenter, moved, residual_s
from reprocess.locate.kernel.normal import (
    NO_STEP,
    SQUARES,
    accumulate,
    chi_square,
    length_km,
    solve,
)
from reprocess.locate.locator import Geiger
from reprocess.locate.methods.jma import (
    LONGEST_STEP_KM,
    MOST_REJECTION_ROUNDS,
    first_approximation,
    reject,
    weigh,
)
from reprocess.locate.methods.mesh import Mesh, linearise_on, period_mesh
from reprocess.runtime.compiled import inner, kernel

MIN_READINGS = 4
MAX_ROUNDS = 7
HALF_WEIGHT_FROM_S = 1.0
TEN_KM_STEPS_FROM = pd.Timestamp("1967-01-01T00:00+09:00")

# Ours: the program dropped nothing, but its operator took out the cards that were plainly wrong.
_OPERATOR_LIMITS_S = (5.0, 5.0)
# Ours: the depth from which steps are twice as long, and how many are tried below the best.
_DEEP_KM, _STEPS_IN_VAIN = 100.0, 3
# Ours: the "final stage", in which weights follow residuals, starts with this round.
_FINAL_STAGE = 3
_AT_REST_KM = 0.01


@inner
def _misfit_at(
    mesh: Mesh, earth: Earth, batch: Batch, index: int, event: Event, at: Hypocenter, round_: int
) -> float:
    linearise_on(mesh, earth, event, at)
    weigh(batch.readings, index, event)
    for i in range(event.count if round_ >= _FINAL_STAGE else 0):
        doubted_s = abs(residual_s(event, i, at.origin_s)) * event.doubted[i]
        if event.phase[i] == P and doubted_s >= HALF_WEIGHT_FROM_S:
            event.in_use[i] *= 0.5**2
    return chi_square(event, at.origin_s)


@inner
def _iterate(
    mesh: Mesh, earth: Earth, batch: Batch, index: int, event: Event, depth_km: float
) -> Hypocenter:
    """Geiger's rounds at a held depth, until the misfit rises."""
    at = last = first_approximation(mesh, earth, event, depth_km)
    last_misfit = np.inf
    for round_ in range(1, MAX_ROUNDS + 1):
        here_misfit = _misfit_at(mesh, earth, batch, index, event, at, round_)
        if here_misfit > last_misfit:
            return last
        accumulate(event, at.origin_s, NO_STEP, SQUARES, False)
        step = solve(event, LONGEST_STEP_KM, 0.0, 0.0)
        last, last_misfit, at = at, here_misfit, moved(earth, at, step)
        if round_ >= _FINAL_STAGE and length_km(step) < _AT_REST_KM:
            break
    return at


@inner
def _solve(
    mesh: Mesh, earth: Earth, batch: Batch, index: int, event: Event, step_km: float
) -> Hypocenter:
    depth_km, least, in_vain = event.top_km, np.inf, 0
    while depth_km <= event.bottom_km and in_vain < _STEPS_IN_VAIN:
        at = _iterate(mesh, earth, batch, index, event, depth_km)
        here_misfit = _misfit_at(mesh, earth, batch, index, event, at, MAX_ROUNDS)
        in_vain += 1
        if here_misfit < least or depth_km == event.top_km:
            best, least, in_vain = at, here_misfit, 0
        depth_km += step_km if depth_km < _DEEP_KM else 2 * step_km
    _misfit_at(mesh, earth, batch, index, event, best, MAX_ROUNDS)
    return best


@kernel
def locate_as_in_1961(
    earth: Earth, batch: Batch, mesh: Mesh, step_km: Floats, room: NDArray[Any]
) -> None:
    """Answer a batch, with each event's depth step. `room` holds the record to work in."""
    event = room[0]
    for index in range(len(batch.answers)):
        if not begin(earth, batch, index, event):
            continue
        for round_ in range(1, MOST_REJECTION_ROUNDS + 2):
            at = _solve(mesh, earth, batch, index, event, step_km[index])
            last_round = round_ > MOST_REJECTION_ROUNDS
            if last_round or not reject(
                event, at.origin_s, _OPERATOR_LIMITS_S, MIN_READINGS, round_
            ):
                break
        finish(batch, index, event, at, SQUARES, Depth.COARSE_STEPS.value)


def _steps_km(observations: Observations) -> Floats:
    return np.where(observations.events["reference_time"] < TEN_KM_STEPS_FROM, 20.0, 10.0)


def _answer(settings: Settings, observations: Observations, earth: Earth, batch: Batch) -> None:
    locate_as_in_1961(earth, batch, period_mesh(2), _steps_km(observations), np.empty(1, EVENT))


METHOD = Geiger(
    _answer,
    ellipsoid=BESSEL_1983,
    min_readings=MIN_READINGS,
    grain_arc_minutes=1.0,
    depth_steps_km=_steps_km,
    knows_heights=False,
)
