"""The kernel of `robust` and `least-squares`, which every later step uses too.

It is an MM-estimate (Yohai, 1987): a search finds the basin and the event's scale under Student's
t, and the misfit whose weights fall to zero is then minimised at that scale.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reprocess.locate.kernel.batch import Batch, Depth, Effort, begin, finish, weigh_by_distance
from reprocess.locate.kernel.descent import largest_y, minimise
from reprocess.locate.kernel.event import (
    Earth,
    Event,
    Hypocenter,
    count_in_use,
    count_unknowns,
    linearise,
    residual_s,
)
from reprocess.locate.kernel.normal import NO_STEP, Loss, misfit
from reprocess.locate.kernel.search import search, update_scale
from reprocess.locate.kernel.start import first_guess
from reprocess.runtime.compiled import inner, kernel

TAIL_FREEDOM = 4.0  # ν
# q₀ with no, one, and more readings to spare: the weight ends never, at 20 σ and at 6 σ.
_CUTOFFS = (0.0, 0.01, 0.1)


@inner
def _solve_scale(event: Event, origin_s: float, nu: float, scale: float, spare: int) -> float:
    for _ in range(100):
        lost, hardness = 0.0, 1 / (nu * scale**2)
        for i in range(event.count):
            y = residual_s(event, i, origin_s) ** 2 * event.in_use[i] * event.doubted[i] * hardness
            lost += y / (1 + y)
        before, scale = scale, update_scale(scale, lost, spare)
        if not abs(scale - before) > 1e-4 * scale:
            break
    return scale


@kernel
def answer_batch(earth: Earth, batch: Batch, room: NDArray[Any]) -> None:
    """Answer every question. `room` holds the one event record to work in."""
    event, nu, at = room[0], batch.tail_freedom, Hypocenter((0.0, 0.0, 1.0), 0.0, 0.0)
    adapts = batch.effort < Effort.MINIMISE
    for index in range(len(batch.answers)):
        if not begin(earth, batch, index, event):
            continue
        question, scale, has_rival = batch.questions[index], 1.0, False
        depth_km = min(max(question.depth_km, event.top_km), event.bottom_km)
        if index > 0 and batch.questions[index - 1].event == question.event:
            at = Hypocenter(at.up, depth_km, at.origin_s)
        elif math.isnan(question.depth_km):
            at = first_guess(earth, event)
        else:
            up = question.up[0], question.up[1], question.up[2]
            at = Hypocenter(up, depth_km, question.origin_s if event.has_clock else 0.0)
        if adapts:
            found, has_rival = search(earth, batch, index, event, at, batch.effort == Effort.SEARCH)
            at, scale = found.at, found.scale

        linearise(earth, event, at)
        spare = count_in_use(event) - count_unknowns(event)
        loss = Loss(1 / nu, _CUTOFFS[min(max(spare, 0), 2)] * (nu < np.inf))
        # The standard deviations and the scale follow the solution, and settle with it.
        for later in range(2 * adapts, -1 if batch.effort < Effort.EVALUATE else 0, -1):
            if adapts:
                weigh_by_distance(batch, index, event)
                scale = _solve_scale(event, at.origin_s, nu, scale, spare)
            loss = Loss(1 / (nu * scale**2), loss.cutoff)
            at = minimise(earth, event, at, loss, batch.tolerance * 10**later)
        batch.answers[index].scale = scale
        batch.answers[index].misfit = misfit(event, at.origin_s, NO_STEP, loss, largest_y(loss))
        reason = Depth.BEST_MINIMUM if has_rival else Depth.CONVERGED
        finish(batch, index, event, at, loss, reason.value)
