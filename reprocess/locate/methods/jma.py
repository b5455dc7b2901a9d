"""What JMA's two programs share: the clock, the weights, and the dropping of bad readings."""

import math

import numpy as np

from reprocess.locate.data import P
from reprocess.locate.kernel.event import (
    Earth,
    Event,
    Hypocenter,
    Readings,
    count_in_use,
    residual_s,
)
from reprocess.locate.kernel.start import TOO_FAR, find_earliest, first_guess, first_origin_s
from reprocess.locate.methods.mesh import Mesh, linearise_on
from reprocess.runtime.compiled import inner

CLOCK_LEAD_S = 300.0
# Ours: neither paper bounds a step, but one wild reading can throw a source off the table.
LONGEST_STEP_KM = 150.0
# Ours: the paper gives no weight for S. This is JMA's rule of today, a third of P's when squared.
_S_WEIGHT2 = 1 / 3
# Ours: "several rounds". Each drops the residuals within this part of the worst.
_NEAR_WORST = 0.7
MOST_REJECTION_ROUNDS = 20
_LAST_RETURN = 6


@inner
def reset_clock(event: Event) -> float:
    """Count times from five minutes before the first arrival, and return that moment."""
    zero_s = np.inf if event.has_clock else CLOCK_LEAD_S
    for i in range(event.count):
        if event.timed[i] > 0:
            zero_s = min(zero_s, event.seconds[i])
    zero_s -= CLOCK_LEAD_S
    for i in range(event.count):
        event.seconds[i] -= event.timed[i] * zero_s
    return zero_s


@inner
def weigh(readings: Readings, index: int, event: Event) -> None:
    """Weights of 1 to 220 km, √(1/5) to 732 km and √(1/20) beyond."""
    for i in range(event.count):
        distance_km = event.distance_km[i]
        weight2 = 1.0 if distance_km <= 220 else 1 / 5 if distance_km <= 732 else 1 / 20
        weight2 *= 1.0 if event.phase[i] == P else _S_WEIGHT2
        event.precision[i] = weight2 / readings.sigma_s[readings.first[index] + i] ** 2
        event.in_use[i] = event.precision[i] if event.rejected_round[i] == 0 else 0.0


@inner
def first_approximation(mesh: Mesh, earth: Earth, event: Event, depth_km: float) -> Hypocenter:
    """Beside the first stations to record it, at the given depth."""
    find_earliest(event)
    at = Hypocenter(first_guess(earth, event).up, depth_km, 0.0)
    linearise_on(mesh, earth, event, at)
    return Hypocenter(at.up, depth_km, first_origin_s(event))


@inner
def _excess(event: Event, i: int, origin_s: float, limits_s: tuple[float, float]) -> float:
    """A residual as a multiple of its limit: the first for P, the second for S and S-P."""
    limit_s = limits_s[0 if event.phase[i] == P else 1]
    return abs(residual_s(event, i, origin_s)) * event.doubted[i] / limit_s


@inner
def reject(
    event: Event, origin_s: float, limits_s: tuple[float, float], min_readings: int, round_: int
) -> bool:
    """Drop the largest residuals over their limit, and say whether to solve again.

    It stops once half the readings are gone, or at the least that the program needs. When none is
    over its limit, readings that were dropped only because a worse one spoiled the fit come back.
    """
    candidates = 0
    for i in range(event.count):
        candidates += event.rejected_round[i] != TOO_FAR
    fewest = max(min_readings, math.ceil(candidates / 2))
    threshold, changed = 1.0, False
    while count_in_use(event) > fewest:
        worst, worst_excess = -1, 0.0
        for i in range(event.count):
            if event.in_use[i] > 0 and _excess(event, i, origin_s, limits_s) > worst_excess:
                worst, worst_excess = i, _excess(event, i, origin_s, limits_s)
        if worst_excess < threshold:
            break
        kept, event.in_use[worst] = event.in_use[worst], 0.0
        if not find_earliest(event):
            event.in_use[worst] = kept
            break
        event.rejected_round[worst], changed = round_, True
        threshold = max(threshold, _NEAR_WORST * worst_excess)
    if changed or round_ > _LAST_RETURN:
        return changed
    for i in range(event.count):
        if event.rejected_round[i] > 0 and _excess(event, i, origin_s, limits_s) < 1:
            event.rejected_round[i], event.in_use[i], changed = 0, event.precision[i], True
    return changed
