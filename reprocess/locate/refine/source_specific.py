"""Station terms that vary smoothly with the source (Richards-Dinger and Shearer, 2000).

A reading's term is the weighted mean of what its event's neighbours saw at that station, and of a
zero that stands for the static term. The event's own residuals take no part.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reprocess.core.arrays import Floats, Integers
from reprocess.locate.corrections import number_terms
from reprocess.locate.kernel.geiger import TAIL_FREEDOM
from reprocess.locate.refine.neighbours import find_nearest, to_cartesian_km
from reprocess.locate.state import State
from reprocess.runtime.compiled import kernel
from reprocess.runtime.parallel import on_threads
from reprocess.runtime.progress import track

# Neighbourhoods hold so many events, not so many km, and so suit a swarm of any size.
NEIGHBOURHOODS = (256, 128, 64, 32, 16, 8)


class _Evidence(NamedTuple):
    first: Integers
    term: Integers
    offset_s: Floats  # the delay that the static term leaves
    weight: Floats  # about 1 for a typical reading of its station


def add_source_specific_terms(state: State) -> State:
    """Shrink the neighbourhoods for as long as they predict each event's delays better."""
    earlier_s, sample = state.correction_s, state.choose_teachers()
    teachers = state.choose_teachers(len(earlier_s))
    best, least = state, np.inf
    sizes = [size for size in NEIGHBOURHOODS if size < 2 * len(teachers)]
    for size in track(sizes, "Source-specific corrections", len(sizes)):
        for _ in range(2):
            local_s = average_neighbours(state, teachers, state.correction_s - earlier_s, size)
            state = replace(state, correction_s=earlier_s + local_s).relocated().reweighted(sample)
        residuals = state.of_events(sample).fit.residuals
        y = (residuals.residual_s / residuals.sigma_s) ** 2 / TAIL_FREEDOM
        cost = np.nanmean(np.log(residuals.sigma_s) + (TAIL_FREEDOM + 1) / 2 * np.log1p(y))
        if cost > least:  # the negative log likelihood of a reading
            break
        best, least = state, float(cost)
    return best


def average_neighbours(state: State, teachers: Integers, applied_s: Floats, count: int) -> Floats:
    """What to add to each reading's static term, from its event's `count` nearest teachers.

    The state's fit is to readings that had the local terms `applied_s` taken off.
    """
    observations, fit = state.observations, state.fit
    term, residual_s = number_terms(observations)[0], fit.residuals.residual_s
    teaches = np.isin(observations.event, teachers, kind="table")
    variance_s2 = fit.residuals.sigma_s**2 + residual_s**2 / TAIL_FREEDOM
    weight = np.nan_to_num(teaches / variance_s2)
    typical = np.bincount(term, weight) / np.maximum(np.bincount(term, weight > 0), 1)
    weight = weight / (typical[term] + 1e-30)
    offset_s = np.nan_to_num(residual_s + applied_s)
    evidence = _Evidence(
        observations.first.astype(np.int64), term.astype(np.int64), offset_s, weight
    )

    points_km = to_cartesian_km(fit.hypocenters)
    neighbour, distance_km = find_nearest(
        points_km, teachers[fit.hypocenters.located[teachers]], count
    )
    found_s = np.zeros(len(term))

    def fill(block: slice) -> None:
        sums = np.zeros((len(typical), 2))
        _average(evidence, block.start, block.stop, neighbour, distance_km, sums, found_s)

    on_threads(fill, observations.blocks())
    return found_s


@kernel
def _average(
    evidence: _Evidence,
    start: int,
    stop: int,
    neighbour: Integers,
    distance_km: Floats,
    sums: Floats,
    found_s: Floats,
) -> None:
    first, term = evidence.first, evidence.term
    for event in range(start, stop):
        for i in range(first[event], first[event + 1]):
            sums[term[i], 0] = sums[term[i], 1] = 0.0
        radius_km = 1e-6
        for k in range(neighbour.shape[1]):
            if neighbour[event, k] >= 0:
                radius_km = distance_km[event, k] + 1e-6
        for k, other in enumerate(neighbour[event]):
            if other < 0:
                break
            # The weight falls to zero at the rim, so the term changes smoothly with the source.
            taper = (1 - (distance_km[event, k] / radius_km) ** 2) ** 2
            for i in range(np.uint64(first[other]), np.uint64(first[other + 1])):
                at, weight = np.uint64(term[i]), taper * evidence.weight[i]
                sums[at, 0] += weight * evidence.offset_s[i]
                sums[at, 1] += weight
        for i in range(first[event], first[event + 1]):
            found_s[i] = sums[term[i], 0] / (sums[term[i], 1] + 1)
