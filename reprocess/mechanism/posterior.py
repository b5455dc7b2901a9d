"""The posterior distribution of one event's double couple, given its first motions.

A first motion y = ±1 along the ray r, from a fault with the normal n and the slip s, has

    P(y) = ½ [1 + y (1 - 2ε) tanh(r·n / w) tanh(r·s / w)].

ε is the chance that it is wrong outright. Each tanh is the mean sign of a cosine when the ray is
bent by a logistic error of scale w / 2. The errors that an event's rays share, those of the
hypocenter and the model, are integrated out over trial sets of rays, in the spirit of Hardebeck and
Shearer (2002). The prior is uniform over all orientations.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reprocess.core.arrays import Floats
from reprocess.core.double_couple import DoubleCouple, even_grid
from reprocess.core.settings import CONFIDENCE

GRID_STEP_DEG = 5
# One standard deviation, each way, of the bending of a ray by structure that no model has.
RAY_SCATTER_DEG = 8.0
_SAMPLES = 1000
# The first pass is flattened, so that it misses nothing which the second would favour.
_TEMPERING = 0.6
_READINGS_AT_ONCE = 8  # which keeps the arrays in the processor's cache


@dataclass(frozen=True)
class Posterior:
    """What an event's first motions say."""

    best: DoubleCouple
    error_deg: float  # Kagan's angle about `best` that holds the share CONFIDENCE
    log_bayes_factor: float  # of a double couple against the tossing of a coin
    predicted: Floats  # the probability of each first motion, given only the others


def find_posterior(rays: Floats, polarity: Floats, wrong_rate: Floats) -> Posterior:
    """Weigh every double couple against `rays[trial, reading]`, by importance sampling."""
    trust = (polarity * (1 - 2 * wrong_rate)).astype(np.float32)
    samples, log_prior = _draw_samples(rays, trust)
    scatter = np.full(len(trust), np.radians(RAY_SCATTER_DEG))
    odds = _twice_probability(samples, rays.swapaxes(0, 1), scatter, trust)
    log_weight = np.log(odds).sum(axis=0, dtype=float) + log_prior - np.log(len(rays))
    weight = np.exp(log_weight - log_weight.max())
    log_bayes_factor = log_weight.max() + np.log(weight.sum())
    weight /= weight.sum()
    # Leaving a reading out divides its factor out again (Gelfand, Dey and Chang, 1992).
    predicted = 0.5 / ((1 / odds).reshape(len(trust), -1) @ weight.ravel().astype(np.float32))
    best, error_deg = _summarize(samples, weight.sum(axis=0))
    return Posterior(best, error_deg, float(log_bayes_factor), predicted.astype(float))


@cache
def _grid() -> DoubleCouple:
    grid = even_grid(GRID_STEP_DEG)
    # Single precision is ample for a sign, and several times faster.
    vectors: list[Any] = [np.asfortranarray(each, np.float32) for each in (grid.normal, grid.slip)]
    return DoubleCouple(*vectors)


def _draw_samples(rays: Floats, trust: NDArray[np.float32]) -> tuple[DoubleCouple, Floats]:
    """The likely nodes of the grid, and the log of the prior probability that each stands for.

    They are drawn systematically, from a fit that takes all the rays' errors as independent.
    """
    grid, mean = _grid(), rays.mean(axis=0)
    length = np.linalg.norm(mean, axis=1, keepdims=True)
    scatter = np.sqrt(np.radians(RAY_SCATTER_DEG) ** 2 + 1 - length[:, 0] ** 2)
    log_likelihood = np.zeros(len(grid.normal))
    for start in range(0, len(trust), _READINGS_AT_ONCE):
        part = slice(start, start + _READINGS_AT_ONCE)
        odds = _twice_probability(grid, (mean / length)[part, None], scatter[part], trust[part])
        log_likelihood += np.log(odds.prod(axis=0)[0])
    proposal = np.exp(_TEMPERING * (log_likelihood - log_likelihood.max()))
    proposal /= proposal.sum()
    drawn = np.searchsorted(proposal.cumsum(), (np.arange(_SAMPLES) + 0.5) / _SAMPLES)
    nodes = np.unique(drawn)
    chance_of_draw = np.minimum(_SAMPLES * proposal[nodes], 1)
    return grid[nodes], -np.log(chance_of_draw * len(proposal))


def _twice_probability(
    sources: DoubleCouple, rays: Floats, scatter: Floats, trust: NDArray[np.float32]
) -> NDArray[np.float32]:
    """2 P(y), as `[reading, trial, source]`, for `rays[reading, trial]` and scatter in radians."""
    width = 2 * np.sqrt(3) / np.pi * scatter
    scaled = (rays / width[:, None, None]).reshape(-1, 3).astype(np.float32)
    sign = np.tanh(scaled @ sources.normal.T)
    sign *= np.tanh(scaled @ sources.slip.T)
    odds = sign.reshape(*rays.shape[:2], -1)
    odds *= trust[:, None, None]
    odds += 1
    return odds


def _summarize(samples: DoubleCouple, weight: Floats) -> tuple[DoubleCouple, float]:
    """The mean of the samples that lie within the stated error of it, and that error."""
    near = np.ones(len(weight), bool)
    for _ in range(3):
        best = samples.mean(weight * near)
        angle_deg = samples.kagan_angle_deg(best)
        error_deg = np.quantile(angle_deg, CONFIDENCE, weights=weight, method="inverted_cdf")
        near = angle_deg <= error_deg
    return best, max(float(error_deg), GRID_STEP_DEG)
