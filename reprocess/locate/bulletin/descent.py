"""Gauss-Newton descent of many events at once, on any misfit."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.locate.bulletin.data import DOWN, KM_PER_UNIT, Sources
from reprocess.locate.bulletin.model import MODEL
from reprocess.traveltime.lookup import MAX_DEPTH_KM

_LONGEST_STEP_KM = np.array([1000.0, 1000.0, 50.0, 1000.0])
_LEAST_CURVATURE = 1e-8  # keeps a direction that no reading sees from being singular


class Quadratic(NamedTuple):
    """Each event's negative log probability, with its gradient and Gauss-Newton Hessian."""

    cost: Floats
    gradient: Floats  # [event, 4]
    hessian: Floats  # [event, 4, 4]


class Misfit(Protocol):
    def expand(self, sources: Sources) -> Quadratic: ...

    def of_events(self, events: Integers) -> Self: ...


def descend(
    misfit: Misfit, start: Sources, held: Mask, tolerance_km: float, iterations: int = 200
) -> tuple[Sources, Floats]:
    """The nearest minimum of the misfit plus the depth's prior, and its value.

    `held`, `[event, 4]`, marks the unknowns that keep their starting values.
    """
    found, costs = start, np.empty(len(held))
    active, sources, gain = np.arange(len(held)), start, np.ones(len(held))
    here = _add_depth_prior(misfit.expand(sources), sources)
    for _ in range(iterations):
        step = _find_step(here, sources.depth_km, held[active], gain)
        is_moving = np.abs(step * KM_PER_UNIT).max(axis=1) > tolerance_km
        if not is_moving.any():
            break
        trial = sources.move(step * is_moving[:, None])
        if is_moving.mean() < 0.6:
            found, costs[active] = found.put(active, sources), here.cost
            rest = np.flatnonzero(is_moving)
            active, gain, misfit = active[rest], gain[rest], misfit.of_events(rest)
            sources, trial = sources.take(rest), trial.take(rest)
            here, is_moving = Quadratic(*(part[rest] for part in here)), is_moving[rest]
        there = _add_depth_prior(misfit.expand(trial), trial)
        better = np.flatnonzero(is_moving & (there.cost < here.cost))
        sources = sources.put(better, trial.take(better))
        for old, new in zip(here, there, strict=True):
            old[better] = new[better]
        gain[is_moving] /= 4
        gain[better] = np.minimum(8 * gain[better], 1.3)
    costs[active] = here.cost
    return found.put(active, sources), costs


def _add_depth_prior(misfit: Quadratic, sources: Sources) -> Quadratic:
    cost, gradient, curvature = MODEL.expand_depth_prior(sources.depth_km)
    misfit.gradient[:, DOWN] += gradient
    misfit.hessian[:, DOWN, DOWN] += curvature
    return misfit._replace(cost=misfit.cost + cost)


def _find_step(here: Quadratic, depth_km: Floats, held: Mask, gain: Floats) -> Floats:
    """Newton's step. A depth that would leave its range stops at the edge, and the rest adapts."""
    inverse = invert_free(here.hessian, held)
    step = -np.einsum("eij,ej->ei", inverse, here.gradient)
    step *= (gain / np.maximum(np.abs(step / _LONGEST_STEP_KM).max(axis=1), 1))[:, None]
    deeper_km = depth_km + step[:, DOWN]
    excess_km = (deeper_km - np.clip(deeper_km, 0, MAX_DEPTH_KM)) * ~held[:, DOWN]
    along = inverse[:, DOWN] / np.maximum(inverse[:, DOWN, DOWN], 1e-300)[:, None]
    return step - excess_km[:, None] * along


def invert_free(hessian: Floats, held: Mask) -> Floats:
    """The inverse over the free unknowns, with zeros in the rows and columns of those held."""
    free = ~held[:, :, None] & ~held[:, None, :]
    diagonal = np.eye(4) * np.where(held, 1, _LEAST_CURVATURE)[:, :, None]
    return np.linalg.inv(hessian * free + diagonal) * free
