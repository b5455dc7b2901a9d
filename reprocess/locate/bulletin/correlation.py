"""Rays that leave a source together share their errors, so many of them say little more than one.

The covariance of readings i and j is σ_i σ_j c exp(-d / l) if they take the same route, and else 0.
d is their distance in azimuth, in radians, and in the logarithm of the epicentral distance.
Bondár and McLaughlin (2009) showed the gain of such a covariance.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np
from scipy.linalg import lapack

from reprocess.core.arrays import Floats, Integers
from reprocess.core.geocentric import Paths
from reprocess.core.phase_names import TIMED_PHASES
from reprocess.locate.bulletin.data import LATER, Sources
from reprocess.locate.bulletin.descent import Quadratic
from reprocess.locate.bulletin.mixture import Identified, Mixture
from reprocess.locate.bulletin.model import MODEL

# A depth phase follows its direct wave, and so the time between them is the better known.
_TRAVELS_WITH = {
    **dict.fromkeys(("Pn", "pP", "sP", "PcP"), "P"),
    **dict.fromkeys(("Sn", "sS", "ScS"), "S"),
    **dict.fromkeys(("PKPbc", "PKPab", "PKiKP", "pPKPdf"), "PKPdf"),
    **{"Pb": "Pg", "Sb": "Sg", "Lg": "Sg", "PPP": "PP", "SSS": "SS"},
}
_ROUTE = np.array([TIMED_PHASES.index(_TRAVELS_WITH.get(name, name)) for name in TIMED_PHASES])
_OVERHEAD_KM = 10.0  # nearer than this, azimuth means little


def compute_separations(paths: Paths) -> Floats:
    """d between every two of an event's paths."""
    radius = paths.distance_km / (paths.distance_km + _OVERHEAD_KM)
    points = np.array(
        [radius * paths.east, radius * paths.north, np.log(paths.distance_km + _OVERHEAD_KM)]
    )
    return np.sqrt(sum((axis[:, None] - axis) ** 2 for axis in points))


def correlate(paths: Paths, phase: Integers) -> Floats:
    """The correlation that the earth gives to some readings of one event."""
    apart, route = compute_separations(paths), _ROUTE[phase]
    along_route = MODEL.earth_share * np.exp(apart * (-1 / MODEL.reach)) * (route[:, None] == route)
    return along_route + MODEL.repeat_share * ((apart == 0) & (phase[:, None] == phase))


def compute_shares(first: Integers, paths: Paths, found: Identified) -> Floats:
    """Each reading's weight in the mixture: 1 / √(1 + its summed correlation with the others).

    Without the root, a crowd that agrees could no longer tell a lone outlier from a good reading.
    """
    shares = np.empty(first[-1])
    for rows in (np.arange(*ends) for ends in pairwise(first)):
        near = correlate(paths.take(rows), found.phase[rows])
        np.fill_diagonal(near, 0)
        shares[rows] = (1 + near @ found.probability[rows]) ** -0.5
    return shares


@dataclass(frozen=True)
class CorrelatedMisfit:
    """Generalised least squares, rᵀ Σ⁻¹ r / 2, of readings whose phases and weights are settled."""

    timing: Mixture  # with one candidate for each used reading
    whiteners: list[Floats]  # for each event, the inverse of Σ's Cholesky factor

    @classmethod
    def of(cls, timing: Mixture, sources: Sources, weight: Floats) -> Self:
        """A reading's `weight` below 1 adds to the variance that it has alone."""
        paths = timing.picks.trace_paths(sources).take(timing.reading)
        alone = 1 / np.minimum(weight, 1) - MODEL.earth_share - MODEL.repeat_share
        whiteners: list[Any] = []
        for rows in (np.arange(*ends) for ends in pairwise(_bounds(timing))):
            matrix = correlate(paths.take(rows), timing.phase[rows]) + np.diag(alone[rows])
            matrix *= np.outer(timing.sigma_s[rows], timing.sigma_s[rows])
            factor = np.linalg.cholesky(matrix)
            whiteners.append(lapack.dtrtri(factor, lower=True)[0] if len(rows) else factor)
        return cls(timing, whiteners)

    def of_events(self, events: Integers) -> Self:
        whiteners = [self.whiteners[event] for event in events]
        return replace(self, timing=self.timing.of_events(events), whiteners=whiteners)

    def expand(self, sources: Sources) -> Quadratic:
        residual_s, jacobian = self.timing.compute_residuals(sources)
        normal = self._multiply(np.vstack([jacobian, residual_s]))
        return Quadratic(normal[:, 4, 4] / 2, -normal[:, :4, 4], normal[:, :4, :4])

    def compute_bias_covariance(self, sources: Sources, inverse: Floats) -> Floats:
        """The error from a shift that the earth hides in the times; `inverse` is the Hessian's.

        Each reading sees the epicenter and origin time shifted in proportion to Δ² / (Δ² + Δ₀²).
        """
        _, jacobian = self.timing.compute_residuals(sources)
        distance_km = self.timing.picks.trace_paths(sources).distance_km[self.timing.reading]
        bias_km = MODEL.compute_bias_km(distance_km)
        shift_s = np.vstack([jacobian[:2], MODEL.bias_s_km * jacobian[LATER]]) * bias_km
        moved = inverse @ self._multiply(np.vstack([jacobian, shift_s]))[:, :4, 4:]
        return moved @ moved.transpose(0, 2, 1)

    def _multiply(self, columns: Floats) -> Floats:
        """Aᵀ Σ⁻¹ A for each event, of A given as `[column, candidate]`."""
        products = np.empty((len(self.whiteners), len(columns), len(columns)))
        for event, (begin, end) in enumerate(pairwise(_bounds(self.timing))):
            white = self.whiteners[event] @ columns[:, begin:end].T
            products[event] = white.T @ white
        return products


def _bounds(timing: Mixture) -> Integers:
    return np.searchsorted(timing.reading, timing.picks.first)
