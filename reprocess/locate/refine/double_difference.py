"""Relocate events against their neighbours (Waldhauser and Ellsworth, 2000).

Two events close together share nearly all of their paths, so the difference of their residuals at a
station is free of the model's errors. Each event is also tied weakly to its earlier solution, which
fixes what differences cannot: the swarm's place, and the shape of its widest parts.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.locate.data import Fit, Hypocenters, Observations, labels
from reprocess.locate.kernel.geiger import TAIL_FREEDOM
from reprocess.locate.refine.neighbours import find_nearest, to_cartesian_km
from reprocess.locate.refine.normal_equations import sum_normal_blocks
from reprocess.locate.state import State
from reprocess.locate.uncertainty.summary import summarise
from reprocess.runtime.compiled import inner, kernel
from reprocess.runtime.progress import track

NEIGHBOURS = 64
MIN_LINKS_OF_PAIR = 4
MIN_LINKS_OF_EVENT = 8
_MOST_ROUNDS = 40
# Events farther apart than this part of their way to the stations have too little path in common.
_WIDEST_PAIR = 0.25
# The weight of the earlier solution, as a part of what the event's own readings are worth.
_ANCHOR = 0.02


class _Picks(NamedTuple):
    first: Integers
    term: Integers
    residual_s: Floats
    jacobian: Floats
    variance_s2: Floats  # infinite where unused


class _Sums(NamedTuple):
    """All that the links add to the normal equations."""

    weight: Floats  # [pick]
    influence_s: Floats  # [pick]: the weighted sum of its differences
    shared: Floats  # [pair, 4, 4]
    links: Integers  # [pair]


def relocate_by_double_differences(state: State) -> State:
    """The state with its linked events moved, and all labelled.

    The problem is linearised, and that one solved to its minimum; then again where the events
    have gone, and more often only if they have gone far.
    """
    observations, before = state.corrected, state.fit
    start, fit = before.hypocenters, state.geiger.evaluate(state.corrected, before)
    moved, linked = np.zeros((len(start.depth_km), 4)), start.located
    for number in track(range(4), "Double differences", 4):
        earlier = moved
        moved, links = _minimise(observations, fit, earlier, linked)
        linked = links > 0
        fit = state.geiger.evaluate(observations, replace(fit, hypocenters=start.moved(moved)))
        if number and _measure_change(moved - earlier, start, linked) < 0.05:
            break
    fit = replace(fit, hypocenters=fit.hypocenters.relabelled(linked))
    chosen = np.flatnonzero(linked)
    fit = before.with_events(chosen, observations, fit.of_events(chosen, observations))
    columns = {
        "double_difference": labels(start.located * (1 + linked), ("", "unlinked", "linked")),
        "n_links": np.where(start.located, links, np.nan),
    }
    return replace(state, fit=summarise(observations, replace(fit, columns=columns)))


def drop_corrections(state: State, alone: State) -> State:
    """The linked events with uncorrected residuals, and the others just as they were alone."""
    observations, fit = state.observations, state.fit
    residuals = replace(fit.residuals, residual_s=fit.residuals.residual_s + state.correction_s)
    others = np.flatnonzero(fit.columns["double_difference"] != "linked")
    fit = replace(fit, residuals=residuals)
    fit = fit.with_events(others, observations, alone.fit.of_events(others, observations))
    zeros = np.zeros(len(state.static_s))
    return replace(state, fit=summarise(observations, fit), static_s=zeros, correction_s=zeros)


def _minimise(
    observations: Observations, fit: Fit, earlier: Floats, linked: Mask
) -> tuple[Floats, Integers]:
    """The events' moves from their first solutions, and how many links each has, or 0.

    The fit is at the moves `earlier`. The weights are renewed until the events stand still.
    """
    found, residuals, event = fit.hypocenters, fit.residuals, observations.event
    jacobian = residuals.jacobian.astype(float)
    jacobian[found.has_given_depth[event], 2] = 0
    variance_s2 = np.where(residuals.used, residuals.sigma_s**2, np.inf)
    first, term = observations.first.astype(np.int64), observations.station_phase.astype(np.int64)
    anchor = _ANCHOR * sum_normal_blocks(observations, jacobian / np.sqrt(variance_s2)[:, None])
    # No derivative is a guide far beyond a fifth of the way to the nearest station.
    anchor += np.diag([1, 1, 1, 0]) * np.nan_to_num(5 / found.slant_km)[:, None, None] ** 2
    (pairs, weight), moved = _choose_pairs(observations, fit), earlier
    for _ in range(_MOST_ROUNDS):
        residual_s = residuals.residual_s - np.einsum(
            "ri,ri->r", jacobian, (moved - earlier)[event]
        )
        picks = _Picks(first, term, residual_s, jacobian, variance_s2)
        sums = _sum_links(picks, pairs, weight, linked)
        links = np.bincount(pairs.ravel(), np.repeat(sums.links, 2), len(moved)).astype(int)
        linked = linked & (links >= MIN_LINKS_OF_EVENT)
        step = _solve_step(observations, picks, pairs, sums, anchor, moved)
        moved = (moved + step) * linked[:, None]
        if _measure_change(step, found, linked) < 1e-4:
            break
    moved[:, 2] = np.fmax(moved[:, 2], earlier[:, 2] + found.top_km - found.depth_km)
    return moved, links * linked


def _measure_change(steps: Floats, found: Hypocenters, linked: Mask) -> float:
    """What 99% of the events stay within, as a part of their way to the nearest station."""
    lengths = np.linalg.norm(steps[linked, :3], axis=1) / found.slant_km[linked]
    return float(np.quantile(lengths, 0.99)) if linked.any() else 0.0


def _choose_pairs(observations: Observations, fit: Fit) -> tuple[Integers, Floats]:
    """Each event with its nearest, once a pair, and weights that fall to zero at the widest."""
    found = fit.hypocenters
    used_km = pd.Series(np.where(fit.residuals.used, fit.residuals.distance_km, np.nan))
    near_km = used_km.groupby(observations.event).quantile(0.25).reindex(range(len(found.depth_km)))
    widest_km = _WIDEST_PAIR * np.hypot(near_km.to_numpy(), found.depth_km)
    candidates = np.flatnonzero(found.located)
    neighbour, distance_km = find_nearest(to_cartesian_km(found), candidates, NEIGHBOURS)
    event, rank = np.nonzero(distance_km < widest_km[:, None])
    pairs = np.sort(np.column_stack([event, neighbour[event, rank]]), axis=1)
    _, once, pair = np.unique(pairs @ (len(widest_km), 1), return_index=True, return_inverse=True)
    taper = (1 - (distance_km[event, rank] / widest_km[event]) ** 2) ** 2
    # A pick enters as many differences as its event has neighbours, and must count only once.
    weight = np.zeros(len(once))
    np.maximum.at(weight, pair, taper * 2 / NEIGHBOURS)
    return pairs[once], weight


def _sum_links(picks: _Picks, pairs: Integers, weight: Floats, linked: Mask) -> _Sums:
    size, count = len(picks.term), len(pairs)
    sums = _Sums(np.zeros(size), np.zeros(size), np.zeros((count, 4, 4)), np.zeros(count, np.int64))
    pick_at = np.zeros(picks.term.max(initial=0) + 1, np.int64)
    _fill(picks, np.ascontiguousarray(pairs), weight * linked[pairs].all(axis=1), pick_at, sums)
    return sums


def _solve_step(
    observations: Observations,
    picks: _Picks,
    pairs: Integers,
    sums: _Sums,
    anchor: Floats,
    moved: Floats,
) -> Floats:
    """Conjugate gradients on the sparse normal equations, preconditioned event by event."""
    from scipy.sparse import bsr_array
    from scipy.sparse.linalg import LinearOperator, cg

    count, event = len(moved), observations.event
    own = anchor + sum_normal_blocks(observations, picks.jacobian * np.sqrt(sums.weight)[:, None])
    sums_by_event = [
        np.bincount(event, column * sums.influence_s, count) for column in picks.jacobian.T
    ]
    gradient = np.column_stack(sums_by_event) - np.einsum("eij,ej->ei", anchor, moved)

    shape, rows = (4 * count, 4 * count), np.arange(count + 1)
    diagonal, inverse = (
        bsr_array((blocks, rows[:-1], rows), shape) for blocks in (own, np.linalg.inv(own))
    )
    upper = bsr_array((sums.shared, pairs[:, 1], np.searchsorted(pairs[:, 0], rows)), shape)
    lower = upper.T
    matrix = LinearOperator(shape, lambda x: diagonal @ x + upper @ x + lower @ x, dtype=float)
    # The next round mends what a rough solution leaves.
    step, _ = cg(matrix, gradient.ravel(), rtol=0.01, maxiter=100, M=inverse)
    return step.reshape(count, 4)


@inner
def _add_link(picks: _Picks, i: int, j: int, pair: int, weight: float, sums: _Sums) -> None:
    difference_s = picks.residual_s[i] - picks.residual_s[j]
    weight /= picks.variance_s2[i] + picks.variance_s2[j] + difference_s**2 / TAIL_FREEDOM
    sums.weight[i] += weight
    sums.weight[j] += weight
    sums.influence_s[i] += weight * difference_s
    sums.influence_s[j] -= weight * difference_s
    other = picks.jacobian[j, 0], picks.jacobian[j, 1], picks.jacobian[j, 2], picks.jacobian[j, 3]
    for m in range(4):
        own = weight * picks.jacobian[i, m]
        for n in range(4):
            sums.shared[pair, m, n] -= own * other[n]


@inner
def _is_link(picks: _Picks, a: int, i: int, j: int) -> bool:
    of_a = (picks.first[a] <= i) & (i < picks.first[a + 1]) & (picks.term[i] == picks.term[j])
    return of_a & (picks.variance_s2[i] + picks.variance_s2[j] < np.inf)


@kernel
def _fill(picks: _Picks, pairs: Integers, weight: Floats, pick_at: Integers, sums: _Sums) -> None:
    """Sum the links pair by pair; no matrix of the links themselves is ever held."""
    first = picks.first
    for pair in range(len(pairs)):
        a, b = pairs[pair, 0], pairs[pair, 1]
        if pair == 0 or a != pairs[pair - 1, 0]:
            for i in range(first[a], first[a + 1]):
                pick_at[picks.term[i]] = i
        links = 0
        for j in range(first[b], first[b + 1]):
            links += _is_link(picks, a, pick_at[picks.term[j]], j)
        if links >= MIN_LINKS_OF_PAIR and weight[pair] > 0:
            sums.links[pair] = links
            for j in range(first[b], first[b + 1]):
                i = pick_at[picks.term[j]]
                if _is_link(picks, a, i, j):
                    _add_link(picks, i, j, pair, weight[pair], sums)
