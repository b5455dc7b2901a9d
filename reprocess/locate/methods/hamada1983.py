"""JMA's locator of 1983 (Hamada, Yoshida and Hashimoto, 1983, section 2)."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reprocess.core.settings import Settings
from reprocess.locate.data import Observations
from reprocess.locate.kernel.batch import Batch, Depth, begin, finish
from reprocess.locate.kernel.ellipsoid import BESSEL_1983
from reprocess.locate.kernel.event import (
    EVENT,
    Earth,
    Event,
    Hypocenter,
    count_in_use,
    count_unknowns,
    moved,
)
from reprocess.locate.kernel.normal import (
    NO_STEP,
    SQUARES,
    accumulate,
    chi_square,
    depth_variance,
    length_km,
    solve,
)
from reprocess.locate.locator import Geiger
from reprocess.locate.methods.jma import (
    LONGEST_STEP_KM,
    MOST_REJECTION_ROUNDS,
    first_approximation,
    reject,
    reset_clock,
    weigh,
)
from reprocess.locate.methods.mesh import Mesh, jma2001_mesh, linearise_on, period_mesh
from reprocess.runtime.compiled import inner, kernel

MIN_READINGS = 5
MAX_ROUNDS = 12
DEPTH_SWING_KM = 0.5
EPICENTER_SWING_KM = 1.0
MAX_DEPTH_DEVIATION_KM = 5.0
STEPPED_RANGE_KM = 10
REJECTION_LIMITS_S = (1.5, 2.0)

# Ours. Of a shallow event's two minima the deeper is likelier, so the iteration starts below
# both, and a step toward the air goes only part of the way.
_START_DEPTH_KM = 10.0
_RISE = 0.75
_AT_REST_KM = 0.01


@inner
def _iterate(
    mesh: Mesh, earth: Earth, batch: Batch, index: int, event: Event, at: Hypocenter, free: bool
) -> tuple[Hypocenter, float, bool]:
    """Geiger's rounds, which a rising misfit does not stop: (hypocenter, misfit, converged)."""
    step, in_air, last, last_misfit = NO_STEP, False, at, np.inf
    for round_ in range(MAX_ROUNDS + 1):
        linearise_on(mesh, earth, event, at)
        weigh(batch.readings, index, event)
        here_misfit = chi_square(event, at.origin_s)
        if round_ == MAX_ROUNDS or (round_ > 0 and not length_km(step) > _AT_REST_KM):
            break
        up_km = _RISE * (at.depth_km - event.top_km) * free
        accumulate(event, at.origin_s, NO_STEP, SQUARES, False)
        step = solve(event, LONGEST_STEP_KM, up_km, (event.bottom_km - at.depth_km) * free)
        in_air = free and step.down_km <= -up_km
        last, last_misfit, at = at, here_misfit, moved(earth, at, step)
    swing_km = (abs(step.east_km) + abs(step.north_km)) / 2
    converged = abs(step.down_km) <= DEPTH_SWING_KM and swing_km <= EPICENTER_SWING_KM
    # An oscillation is between two points: take the better.
    if last_misfit < here_misfit:
        return last, last_misfit, converged and not in_air
    return at, here_misfit, converged and not in_air


@inner
def _depth_deviation_km(event: Event, at: Hypocenter, here_misfit: float) -> float:
    accumulate(event, at.origin_s, NO_STEP, SQUARES, False)
    solve(event, np.inf, 0.0, 0.0)
    spare = count_in_use(event) - count_unknowns(event)
    return math.sqrt(depth_variance(event) * here_misfit / spare)


@inner
def _solve(
    mesh: Mesh, earth: Earth, batch: Batch, index: int, event: Event, always_step: bool
) -> tuple[Hypocenter, int]:
    """The three ways to a depth: free, stepped, or given."""
    free = event.top_km < event.bottom_km
    start = first_approximation(mesh, earth, event, event.top_km + _START_DEPTH_KM * free)
    at, here_misfit, converged = _iterate(mesh, earth, batch, index, event, start, free)
    reason = Depth.STEPS_ASKED.value if always_step else Depth.CONVERGED.value
    if not converged:
        reason = Depth.NOT_CONVERGED.value
    elif free and not _depth_deviation_km(event, at, here_misfit) <= MAX_DEPTH_DEVIATION_KM:
        reason = Depth.POORLY_RESOLVED.value
    if free and reason != Depth.CONVERGED.value:
        centre, held, least = at, at, np.inf
        for offset_km in range(-STEPPED_RANGE_KM, STEPPED_RANGE_KM + 1):
            depth_km = math.floor(centre.depth_km + 0.5) + float(offset_km)
            if event.top_km <= depth_km <= event.bottom_km:
                held = Hypocenter(held.up, depth_km, held.origin_s)
                held, here_misfit, _ = _iterate(mesh, earth, batch, index, event, held, not free)
                if here_misfit < least:
                    at, least = held, here_misfit
    linearise_on(mesh, earth, event, at)
    weigh(batch.readings, index, event)
    return at, reason


@kernel
def locate_as_in_1983(
    earth: Earth, batch: Batch, mesh: Mesh, always_step: bool, room: NDArray[Any]
) -> None:
    """Answer a batch. `room` holds the one event record to work in."""
    event = room[0]
    for index in range(len(batch.answers)):
        if not begin(earth, batch, index, event):
            continue
        zero_s = reset_clock(event)
        round_, stepping = 1, False
        while True:
            at, reason = _solve(mesh, earth, batch, index, event, stepping)
            if round_ <= MOST_REJECTION_ROUNDS and reject(
                event, at.origin_s, REJECTION_LIMITS_S, MIN_READINGS, round_
            ):
                round_ += 1
            elif always_step and not stepping:
                stepping = True  # costly, so put off until the worst readings are gone
            else:
                break
        finish(batch, index, event, at, SQUARES, reason)
        batch.answers[index].origin_s += zero_s


def _answer(settings: Settings, observations: Observations, earth: Earth, batch: Batch) -> None:
    mesh = period_mesh(3) if settings.period_table else jma2001_mesh(3)
    locate_as_in_1983(earth, batch, mesh, settings.depth_steps, np.empty(1, EVENT))


METHOD = Geiger(
    _answer,
    ellipsoid=BESSEL_1983,
    min_readings=MIN_READINGS,
    grain_arc_minutes=0.1,
)
