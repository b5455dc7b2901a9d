"""Look for the lowest of an event's minima, by rough descents from several starts.

Geiger's method runs in a trust region, with the event's scale wide at first and shrinking with the
residuals. A start far from the source is so fitted much as by least squares, and outliers are told
apart only as the fit improves.
"""

import math
from typing import NamedTuple

import numpy as np

from reprocess.locate.kernel.batch import Batch, weigh_by_distance
from reprocess.locate.kernel.descent import take_short_step
from reprocess.locate.kernel.event import (
    Earth,
    Event,
    Hypocenter,
    Step,
    count_in_use,
    count_unknowns,
    linearise,
    moved,
    residual_s,
    slant_km,
)
from reprocess.locate.kernel.normal import (
    NO_STEP,
    Loss,
    accumulate,
    chi_square,
    length_km,
    misfit,
    solve,
)
from reprocess.locate.kernel.start import find_earliest, first_guess, first_origin_s
from reprocess.runtime.compiled import inner

# A descent ends at a step shorter than this part of the way to the nearest station.
_ROUGH = 0.03
# Two minima whose log likelihoods differ by less than this are rivals.
_RIVAL_MARGIN = 3.0
_MOST_READINGS_TO_LEAVE_OUT = 12
# The starts, in order. Those from _LEAVE_OUT on leave out one reading each.
_GIVEN, _RING, _BELOW, _WITHOUT_THREE, _WITHOUT_TWO, _LEAVE_OUT = 0, 1, 7, 8, 9, 10
_REWEIGH = _LEAVE_OUT + _MOST_READINGS_TO_LEAVE_OUT  # three probes of depth follow


class Trial(NamedTuple):
    """A hypocenter, the scale that suits its residuals, and its cost."""

    at: Hypocenter
    scale: float
    cost: float


@inner
def update_scale(scale: float, lost_weight: float, spare: int) -> float:
    """One step toward the s ≥ 1 at which Σ (1 - q) = 1.5 + 0.23 × the spare readings.

    A reading loses at most 1, so a few wild ones cannot hold the scale up.
    """
    return max(scale * math.sqrt(lost_weight / (1.5 + 0.23 * max(spare, 0))), 1.0)


@inner
def _descend(
    earth: Earth, batch: Batch, index: int, event: Event, start: Trial, reweigh: bool
) -> Trial:
    """A NaN scale starts afresh. It gives up unless the first step promises less than the cost."""
    at, scale, hopeless = start
    nu, spare = batch.tail_freedom, count_in_use(event) - count_unknowns(event)
    there, before, radius_km, length, cost = at, np.inf, np.inf, 0.0, np.inf
    for number in range(160):
        linearise(earth, event, there)
        loss = Loss(1 / (nu * scale**2), 0.0)
        if before < np.inf and not misfit(event, there.origin_s, NO_STEP, loss, np.inf) <= before:
            there, before, radius_km = at, np.inf, length / 4
            continue
        at, slant = there, slant_km(event, there)
        radius_km = 2 * slant if number == 0 else max(radius_km, 2 * length * (before < np.inf))
        if number == 0 and reweigh:
            weigh_by_distance(batch, index, event)
        is_fresh = math.isnan(scale)
        if is_fresh:
            at = Hypocenter(at.up, at.depth_km, first_origin_s(event))
            scale = max(math.sqrt(chi_square(event, at.origin_s) / nu), 1.0)
        if hopeless < np.inf:
            radius_km = 0.3 * slant

        # Reweighted least squares on the linearised problem
        step, solves = NO_STEP, 0
        while solves < 6:
            lost = accumulate(event, at.origin_s, step, Loss(1 / (nu * scale**2), 0.0), False)
            last_scale, scale = scale, update_scale(scale, lost, spare)
            is_steady = not scale < 0.8 * last_scale
            if is_fresh and not is_steady:  # shrink it before any wild reading can pull
                continue
            up_km, down_km = at.depth_km - event.top_km, event.bottom_km - at.depth_km
            last, step = step, solve(event, radius_km, up_km, down_km)
            is_fresh, solves, length = False, solves + 1, length_km(step)
            change = length_km(Step(step[0] - last[0], step[1] - last[1], step[2] - last[2], 0.0))
            if math.isinf(nu) or (is_steady and change < max(_ROUGH * slant, 0.1 * length)):
                break

        loss, is_last = Loss(1 / (nu * scale**2), 0.0), not length > _ROUGH * slant
        if is_last or hopeless < np.inf:
            # Beyond y = 25 a reading is a blunder, and any size is as likely.
            cost = misfit(event, at.origin_s, step, loss, 25.0) / 2
            if nu < np.inf:
                cost = cost * (nu + 1) * loss.hardness + spare * math.log(scale)
                cost += math.log1p((slant / 30) ** 2)  # sources are likelier near the network
            if not cost < hopeless:
                return Trial(at, scale, np.inf)
            hopeless, radius_km = np.inf, max(radius_km, slant * (number == 0))
        if is_last:
            return Trial(take_short_step(earth, event, at, step), scale, cost)
        before, there = misfit(event, at.origin_s, NO_STEP, loss, np.inf), moved(earth, at, step)
    return Trial(at, scale, 1e300)


@inner
def _first_restart(event: Event, best: Trial, nu: float) -> int:
    """A poor fit gets all the restarts; one that is good but for a reading, only the last kind."""
    if event.holds_epicenter:
        return _REWEIGH
    if math.isinf(nu):
        spare = max(count_in_use(event) - count_unknowns(event), 1)
        return _RING if chi_square(event, best.at.origin_s) > spare * 2.5**2 else _REWEIGH
    is_small = event.count <= _MOST_READINGS_TO_LEAVE_OUT
    if best.scale > (1.0 if is_small else 2.5):
        return _RING
    for i in range(event.count * is_small):
        if residual_s(event, i, best.at.origin_s) ** 2 * event.in_use[i] > nu:
            return _LEAVE_OUT
    return _REWEIGH


@inner
def _restart(earth: Earth, event: Event, attempt: int, ring_km: float) -> Hypocenter:
    """Around or below the network, or without readings that may have misled. NaN if impossible."""
    if attempt >= _LEAVE_OUT:
        event.in_use[attempt - _LEAVE_OUT] = 0.0
    elif attempt >= _WITHOUT_THREE:
        find_earliest(event)
        for k in range(3 if attempt == _WITHOUT_THREE else 2):
            event.in_use[event.earliest[k]] = 0.0
    if not (find_earliest(event) and count_in_use(event) >= count_unknowns(event)):
        return Hypocenter((0.0, 0.0, 1.0), np.nan, 0.0)
    start = first_guess(earth, event)
    turn, across_km = attempt * math.pi / 3, ring_km * (attempt < _BELOW)
    down_km = min(ring_km, event.bottom_km - start.depth_km) * (attempt == _BELOW)
    step = Step(across_km * math.sin(turn), across_km * math.cos(turn), down_km, 0.0)
    return moved(earth, start, step)


@inner
def _probe(event: Event, at: Hypocenter, slant: float, number: int) -> Hypocenter:
    """Two starts above and one below; all below, for a source that is near the top."""
    height_km = at.depth_km - event.top_km
    if height_km < 0.1 * slant or number == 2:
        down_km = (0.1, 0.3, 0.6)[number] * slant
    else:
        down_km = (-0.8, -0.35)[number] * height_km
    return Hypocenter(at.up, min(at.depth_km + down_km, event.bottom_km), at.origin_s)


@inner
def search(
    earth: Earth, batch: Batch, index: int, event: Event, given: Hypocenter, thorough: bool
) -> tuple[Trial, bool]:
    """The trial of least cost, the earlier of equals; and whether another depth is its rival."""
    best = first = Trial(given, 1.0, np.inf)
    attempt, ring_km, slant, rival_cost = _GIVEN, 0.0, 0.0, np.inf
    is_least_squares, is_resumed, trial = math.isinf(batch.tail_freedom), False, best
    while attempt <= _REWEIGH + 3 * (event.top_km < event.bottom_km):
        start = Trial(given, np.nan, np.inf)
        if is_resumed:
            start = Trial(trial.at, trial.scale, np.inf)
        elif attempt > _REWEIGH:
            probe = _probe(event, first.at, slant, attempt - _REWEIGH - 1)
            start = Trial(probe, 3 * first.scale, best.cost + _RIVAL_MARGIN)
        elif attempt == _REWEIGH:
            start = Trial(best.at, best.scale, np.inf)
        elif attempt > _GIVEN:
            start = Trial(_restart(earth, event, attempt, ring_km), np.nan, np.inf)
        trial = Trial(start.at, 1.0, np.inf)
        if not math.isnan(start.at.depth_km):
            trial = _descend(earth, batch, index, event, start, attempt in (_GIVEN, _REWEIGH))

        # The readings that were left out come back, and the descent goes on with them.
        is_resumed = _WITHOUT_THREE <= attempt < _REWEIGH and not is_resumed
        for i in range(event.count * is_resumed):
            event.in_use[i] = event.precision[i] * (event.rejected_round[i] == 0)
        if is_resumed:
            continue
        if attempt > _REWEIGH and abs(trial.at.depth_km - best.at.depth_km) > 3 * _ROUGH * slant:
            rival_cost = min(rival_cost, max(trial.cost, best.cost))
        if attempt == _REWEIGH and trial.cost < np.inf:
            best = first = trial
            slant = slant_km(event, trial.at)
        elif trial.cost < best.cost - 0.1 * (attempt < _REWEIGH):
            best = trial

        if not thorough:
            break
        if attempt == _GIVEN:
            attempt = _first_restart(event, best, batch.tail_freedom) - 1
            for i in range(event.count * (attempt == _GIVEN)):
                ring_km += min(event.distance_km[i], 300.0) * 1.5 / event.count
        attempt += 1
        left_out = event.count * (event.count <= _MOST_READINGS_TO_LEAVE_OUT)
        if attempt >= (_WITHOUT_THREE if is_least_squares else _LEAVE_OUT + left_out):
            attempt = max(attempt, _REWEIGH)
    return best, rival_cost < best.cost + _RIVAL_MARGIN
