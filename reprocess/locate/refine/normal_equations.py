"""The normal equations of what all events share, with each event's own unknowns eliminated."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any, Self

import numpy as np

from reprocess.core.arrays import Floats, Integers
from reprocess.locate.data import Fit, Observations

Design = Any  # [reading, unknown], as a dense or a sparse array
_MOST_DENSE_TERMS = 800


def sum_normal_blocks(observations: Observations, rows: Floats) -> Floats:
    """Each event's own RᵀR, `[event, 4, 4]`, with just enough added to invert it."""
    event, blocks = observations.event, np.empty((len(observations.events), 4, 4))
    for i, j in zip(*np.triu_indices(4), strict=True):
        blocks[:, i, j] = blocks[:, j, i] = np.bincount(event, rows[:, i] * rows[:, j], len(blocks))
    return blocks + np.eye(4) * (1e-9 * np.trace(blocks, axis1=1, axis2=2) + 1e-12)[:, None, None]


@dataclass(frozen=True)
class Projector:
    """Takes out of any delays what the events' own unknowns can absorb, to first order."""

    weight: Floats  # by reading: 1 / sigma
    basis: Design  # [4 × event, reading], orthonormal
    to_steps: Floats  # [event, 4, 4]

    @classmethod
    def of(cls, observations: Observations, fit: Fit, event_weight: Floats) -> Self:
        """At a fit's hypocenters and weights."""
        from scipy.sparse import csr_array

        found, event = fit.hypocenters, observations.event
        share = np.nan_to_num(np.sqrt(event_weight) / found.scale)
        weight = fit.residuals.weight * share[event]
        rows = fit.weigh_jacobian(event, weight)
        blocks = sum_normal_blocks(observations, rows)
        # A derivative is a guide for about a tenth of the way to the nearest station.
        damping = np.nan_to_num(share / (0.1 * found.slant_km)) ** 2
        blocks[:, [0, 1, 2], [0, 1, 2]] += damping[:, None]
        to_steps = np.linalg.inv(np.linalg.cholesky(blocks)).swapaxes(1, 2)
        values = np.einsum("ri,rij->rj", rows, to_steps[event]).ravel()
        places = (4 * event[:, None] + np.arange(4)).ravel(), np.arange(len(event)).repeat(4)
        return cls(weight, csr_array((values, places), (4 * len(blocks), len(event))), to_steps)

    def steps(self, delays_s: Floats) -> Floats:
        """The moves east, north, down and later that fit the delays best, `[event, 4]`."""
        absorbed = (self.basis @ (delays_s * self.weight)).reshape(-1, 4)
        return np.einsum("eij,ej->ei", self.to_steps, absorbed)

    def project(self, delays_s: Floats) -> Floats:
        """What those moves leave of the delays, in sigmas."""
        weighted = delays_s * self.weight
        return weighted - self.basis.T @ (self.basis @ weighted)


@dataclass(frozen=True)
class ReducedNormal:
    """The Schur complement H = L Lᵀ, priors included.

    Of very many station terms, only the best-read keep their places off the diagonal. H serves to
    precondition, so that changes the speed of a minimisation and not its result.
    """

    projector: Projector
    dense: Integers  # the unknowns that `cholesky` is for
    cholesky: Floats
    diagonal: Floats
    precision: Floats  # of the priors

    @classmethod
    def of(cls, projector: Projector, designs: Sequence[Design], precision: Floats) -> Self:
        """The first design is the terms', and sparse."""
        terms, *others = (design * projector.weight[:, None] for design in designs)
        terms = terms.tocsc()
        strength = terms.power(2).sum(axis=0) - (projector.basis @ terms).power(2).sum(axis=0)
        best = np.sort(np.argsort(-strength, kind="stable")[:_MOST_DENSE_TERMS])
        dense = np.append(best, np.arange(len(strength), len(precision)))
        others = [each if isinstance(each, np.ndarray) else each.toarray() for each in others]
        parts = terms[:, best], np.hstack(others)
        absorbed = (projector.basis @ parts[0]).toarray(), projector.basis @ parts[1]
        matrix, at = np.diag(precision[dense]), (slice(len(best)), slice(len(best), None))
        for i, j in combinations_with_replacement(range(2), 2):
            matrix[at[j], at[i]] += parts[j].T @ parts[i] - absorbed[j].T @ absorbed[i]
        diagonal = precision + np.pad(strength, (0, len(precision) - len(strength)))
        return cls(projector, dense, np.linalg.cholesky(matrix).astype(float), diagonal, precision)

    def whiten(self, gradient: Floats) -> Floats:
        """L⁻¹ times a gradient."""
        return self._divide(gradient, "N")

    def colour(self, steps: Floats) -> Floats:
        """L⁻ᵀ times steps in standard errors."""
        return self._divide(steps, "T")

    def _divide(self, vector: Floats, transposed: str) -> Floats:
        from scipy.linalg import solve_triangular

        result = vector / np.sqrt(self.diagonal)
        result[self.dense] = solve_triangular(
            self.cholesky, vector[self.dense], transposed, lower=True, check_finite=False
        )
        return result

    def variances(self) -> Floats:
        """The posterior's, for each unknown."""
        from scipy.linalg.lapack import dtrtri

        variances = 1 / self.diagonal
        variances[self.dense] = (dtrtri(self.cholesky, lower=True)[0] ** 2).sum(axis=0)
        return variances

    def covariance_of_last(self, count: int) -> Floats:
        """The posterior's, for the last unknowns."""
        corner = self.cholesky[-count:, -count:]
        return np.linalg.inv(corner @ corner.T).astype(float)

    def step_last(self, gradient: Floats, rows: Floats, room: Floats) -> Floats:
        """The best change in which the last unknowns keep to `rows @ change <= room`, and the
        others, which are at their minimum, follow them. It comes from the dual problem."""
        from scipy.optimize import nnls

        count = rows.shape[1]
        steps, rows = (
            -self.whiten(gradient),
            np.linalg.solve(self.cholesky[-count:, -count:], rows.T).astype(float),
        )
        spread = rows.T @ rows
        root = np.linalg.cholesky(spread + 1e-8 * np.trace(spread) * np.eye(len(spread)))
        excess = np.linalg.solve(root, steps[-count:] @ rows - room)
        steps[-count:] -= rows @ nnls(root.T, excess, maxiter=30 * len(excess))[0]
        return self.colour(steps)
