"""What a Geiger kernel is asked about a block of events, and how it hands its answers back."""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reprocess.core.arrays import Floats
from reprocess.locate.data import AT_TOP_KM
from reprocess.locate.kernel.event import (
    Earth,
    Event,
    Hypocenter,
    Readings,
    count_unknowns,
    load,
    residual_s,
    slant_km,
)
from reprocess.locate.kernel.normal import NO_STEP, SQUARES, Loss, accumulate, weigh_residual
from reprocess.locate.kernel.start import Outcome, examine, find_earliest, find_top_km
from reprocess.runtime.compiled import inner
from reprocess.traveltime.lookup import MAX_DISTANCE_KM, column_at


class Depth(IntEnum):
    """The kernels' codes for `reasons.DepthReason`."""

    CONVERGED = 0
    BEST_MINIMUM = 1
    ROSE_INTO_AIR = 2
    GIVEN = 3
    NOT_CONVERGED = 4
    POORLY_RESOLVED = 5
    COARSE_STEPS = 6
    STEPS_ASKED = 7


class Effort(IntEnum):
    """How much a kernel does from its start."""

    SEARCH = 0  # look for other minima too
    FOLLOW = 1  # go to the nearest minimum
    MINIMISE = 2  # likewise, with the standard deviations exactly as given
    EVALUATE = 3  # stay, and give the residuals and the Jacobian


QUESTION = np.dtype(
    [
        ("event", "i8"),  # one that is asked about twice in a row goes on from its last answer
        ("up", "f8", (3,)),  # the start; NaN for none
        *[(name, "f8") for name in ("depth_km", "origin_s")],
        *[(name, "f8") for name in ("top_km", "bottom_km")],  # a NaN top is found from the stations
        *[(name, "i8") for name in ("holds_epicenter", "holds_origin")],
    ]
)
ANSWER = np.dtype(
    [
        *[(name, "i8") for name in ("outcome", "depth_reason", "degrees_of_freedom")],
        ("up", "f8", (3,)),
        *[(name, "f8") for name in ("depth_km", "origin_s", "top_km", "slant_km")],
        *[(name, "f8") for name in ("scale", "misfit", "chi_square")],
        ("normal", "f8", (4, 4)),
    ]
)


class Batch(NamedTuple):
    """A kernel's input and output."""

    readings: Readings
    questions: NDArray[Any]  # of QUESTION
    effort: int
    tail_freedom: float  # ν of Student's t; infinite for least squares
    tolerance: float  # of the last step, as a part of the way to the nearest station
    growth: Floats  # what multiplies a standard deviation, at each column of the travel-time grid
    least_depth_km: float  # that the method can give, whatever the top
    min_readings: int
    answers: NDArray[Any]  # of ANSWER; the rest are by reading, and empty if they are not wanted
    rejected_round: NDArray[np.int16]
    residual_s: Floats
    distance_km: Floats
    sigma_s: Floats
    weight: Floats  # 1 / sigma, less what a heavy-tailed misfit takes off
    travel_s: NDArray[np.float32]
    jacobian: NDArray[np.float32]  # [reading, (east, north, depth, origin time)]


@inner
def begin(earth: Earth, batch: Batch, index: int, event: Event) -> bool:
    """Load a question's event. If it cannot be located, record why and return False."""
    question, answer = batch.questions[index], batch.answers[index]
    known_origin_s = question.origin_s if question.holds_origin else np.nan
    load(earth, batch.readings, question.event, known_origin_s, event)
    event.holds_epicenter, event.start[3] = question.holds_epicenter, question.depth_km
    event.start[0], event.start[1], event.start[2] = question.up[0], question.up[1], question.up[2]
    event.top_km, event.bottom_km = question.top_km, question.bottom_km
    if batch.effort >= Effort.MINIMISE:
        is_lost = math.isnan(question.depth_km)
        answer.outcome = Outcome.UNCONSTRAINED.value * is_lost
        return not is_lost
    find_earliest(event)
    if math.isnan(event.top_km):
        event.top_km = find_top_km(earth, event)
    if event.top_km < event.bottom_km:
        event.top_km = max(event.top_km, batch.least_depth_km)
    if not event.holds_epicenter:
        answer.outcome = examine(earth, event, batch.min_readings)
    return bool(answer.outcome == Outcome.LOCATED)


@inner
def weigh_by_distance(batch: Batch, index: int, event: Event) -> None:
    """Set the precisions for the present distances."""
    readings, growth = batch.readings, batch.growth
    first = readings.first[batch.questions[index].event]
    for i in range(event.count):
        column = column_at(min(MAX_DISTANCE_KM, event.distance_km[i]))
        near, row = np.uint64(column), np.uint64(first + i)
        factor = growth[near] + (column - near) * (growth[near + np.uint64(1)] - growth[near])
        event.precision[i] = 1 / ((readings.sigma_s[row] * factor) ** 2 + readings.rounding_s2[row])
        event.in_use[i] = event.precision[i] * (event.rejected_round[i] == 0)


@inner
def finish(
    batch: Batch, index: int, event: Event, at: Hypocenter, loss: Loss, depth_reason: int
) -> None:
    """Record the solution at which the event is linearised.

    The variance of an M-estimate has Σψ² / mean(ψ′)² where least squares has chi-square, with
    Huber's factor for small samples.
    """
    answer, question = batch.answers[index], batch.questions[index]
    count = psi2 = slopes = slopes2 = weights = 0.0
    for i in range(event.count):
        z2 = residual_s(event, i, at.origin_s) ** 2 * event.in_use[i]
        weight, slope = weigh_residual(z2 * event.doubted[i], loss)
        if weight == 0 and event.in_use[i] > 0:
            event.rejected_round[i] = 1
        event.in_use[i] *= weight
        if event.in_use[i] > 0:
            count, psi2, weights = count + 1, psi2 + z2 * weight**2, weights + weight
            slopes, slopes2 = slopes + slope, slopes2 + slope**2
    unknowns, mean_slope = count_unknowns(event), max(slopes / count, 0.3)
    small_sample = 1 + unknowns / count * max(slopes2 / count / mean_slope**2 - 1, 0.0)
    answer.chi_square = psi2 * small_sample**2 / mean_slope**2
    answer.degrees_of_freedom = count - unknowns
    accumulate(event, at.origin_s, NO_STEP, SQUARES, False)
    for i in range(4):
        for j in range(4):
            answer.normal[i, j] = event.normal[i, j] * count / weights

    answer.depth_reason = depth_reason
    if at.depth_km < event.top_km + AT_TOP_KM:
        is_free = event.top_km < event.bottom_km
        answer.depth_reason = (Depth.ROSE_INTO_AIR if is_free else Depth.GIVEN).value
    answer.up[0], answer.up[1], answer.up[2] = at.up
    answer.depth_km, answer.top_km, answer.slant_km = at.depth_km, event.top_km, slant_km(event, at)
    unsolved_s = question.origin_s if question.holds_origin else np.nan
    answer.origin_s = at.origin_s if event.has_clock else unsolved_s

    first = batch.readings.first[question.event]
    for i in range(event.count * (len(batch.weight) > 0)):
        row = np.uint64(first + i)
        batch.residual_s[row] = residual_s(event, i, at.origin_s)
        batch.distance_km[row], batch.weight[row] = event.distance_km[i], math.sqrt(event.in_use[i])
        batch.sigma_s[row] = 1 / math.sqrt(event.precision[i])
        batch.rejected_round[row] = event.rejected_round[i]
        batch.travel_s[row] = event.seconds[i] - event.delay_s[i]
        batch.jacobian[row, 0], batch.jacobian[row, 3] = event.partial_east[i], event.timed[i]
        batch.jacobian[row, 1] = event.partial_north[i]
        batch.jacobian[row, 2] = event.partial_depth[i]
