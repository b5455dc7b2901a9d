"""The covariance that the readings' errors give: s² (JᵀWJ)⁻¹, widened for few degrees of freedom.

An event's few residuals tell little of s², so it is pooled with the catalog's, as strongly as the
catalog's events resemble one another (empirical Bayes; compare Jordan and Sverdrup, 1981). Where
the problem is far from linear in depth, the covariance is summed over a profile of misfit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.reasons import DepthReason
from reprocess.core.settings import CONFIDENCE, ELLIPSE_SCALE, INTERVAL_SCALE, compute_ellipse_scale
from reprocess.locate.data import Hypocenters, Observations
from reprocess.traveltime.lookup import MAX_DEPTH_KM

_LEAST_VARIANCE = 0.04
# The degrees of freedom of the assumed sigmas where no residual can check them, and of given ones.
_UNCHECKED_FREEDOM, _GIVEN_FREEDOM = 4.0, 100.0


@dataclass(frozen=True)
class DepthProfiles:
    """Events fitted again with their depths held, `[event, node, ...]`."""

    offsets: Floats  # from the solution: east, north, down and later
    chi_square: Floats
    covariance: Floats


@dataclass(frozen=True)
class VariancePool:
    """The prior of an event's s², a scaled inverse chi-square law."""

    variance: float = 1.0
    strength: float = 0.0  # in degrees of freedom
    degrees_of_freedom: float = 0.0  # of all the residuals behind it

    @classmethod
    def as_given(cls) -> Self:
        """For sigmas that are to be believed."""
        return cls(1.0, _GIVEN_FREEDOM, np.inf)

    @classmethod
    def of(cls, found: Hypocenters, sigmas_given: bool) -> Self:
        """The law that makes the events' misfits likeliest."""
        informs = (found.degrees_of_freedom > 0) & np.isfinite(found.chi_square)
        if not informs.any():
            return cls.as_given() if sigmas_given else cls()
        spare = found.degrees_of_freedom[informs]
        chi_square = np.maximum(found.chi_square[informs], _LEAST_VARIANCE * spare)
        strengths = (1, 2, 3, 4, 6, 8, 12, 18, 30, 60, 200)
        _, variance, strength = max(_fit_variance(chi_square, spare, k) for k in strengths)
        if not sigmas_given:
            return cls(variance, strength, spare.sum())
        variance = (variance * spare.sum() + _GIVEN_FREEDOM) / (spare.sum() + _GIVEN_FREEDOM)
        return cls(max(variance, 1.0), _GIVEN_FREEDOM if variance < 1 else strength, np.inf)

    def moderate(self, found: Hypocenters) -> tuple[Floats, Floats]:
        """Each event's s², and its degrees of freedom."""
        spare = np.maximum(np.nan_to_num(found.degrees_of_freedom), 0)
        others = np.maximum(self.degrees_of_freedom - spare, 1e-9)
        borrowed = 1 / (1 / max(self.strength, 1e-9) + 1 / others)
        borrowed = np.where(borrowed + spare < 1, _UNCHECKED_FREEDOM, borrowed)
        variance = (borrowed * self.variance + found.chi_square * (spare > 0)) / (borrowed + spare)
        return np.maximum(variance, _LEAST_VARIANCE), borrowed + spare


def _fit_variance(chi_square: Floats, spare: Floats, strength: float) -> tuple[float, float, float]:
    """(log likelihood, variance, strength), the variance by expectation-maximisation."""
    variance, pooled = float(np.median(chi_square / spare)), strength + spare
    for _ in range(20):
        variance = len(pooled) / float((pooled / (strength * variance + chi_square)).sum())
    values, counts = np.unique(spare, return_counts=True)
    gammas = [math.lgamma((strength + value) / 2) - math.lgamma(strength / 2) for value in values]
    scale = strength * variance
    logs = strength * np.log(scale) - pooled * np.log(scale + chi_square)
    return float(counts @ gammas + logs.sum() / 2), variance, strength


def invert_normal(normal: Floats, holds_depth: Mask | bool) -> Floats:
    """(JᵀWJ)⁻¹ for each of `[..., 4, 4]`, with zeros for the unknowns that are held."""
    diagonal = np.diagonal(normal, axis1=-2, axis2=-1)
    free = diagonal > 0
    free[..., 2] = np.logical_not(holds_depth)
    both = free[..., :, None] & free[..., None, :]
    added = np.where(free, 1e-11 * diagonal.sum(axis=-1, keepdims=True) + 1e-100, 1.0)
    return np.linalg.inv(np.where(both, normal, 0) + np.eye(4) * added[..., None]) * both


def add_covariance(found: Hypocenters, covariance: Floats) -> Hypocenters:
    """With a further, independent error. Each side of the depth interval grows in quadrature."""
    own, added = found.covariance[:, 2, 2, None], covariance[:, 2, 2, None]
    sides = np.sqrt((found.depth_sides**2 * own + added + 1e-30) / (own + added + 1e-30))
    return replace(found, covariance=found.covariance + covariance, depth_sides=sides)


def estimate_covariance(
    observations: Observations,
    found: Hypocenters,
    pool: VariancePool,
    profile: Callable[[Integers, Floats], DepthProfiles],
) -> Hypocenters:
    """From (JᵀWJ)⁻¹, the Gaussian that has Fisher's ellipse and Student's intervals."""
    from scipy.special import stdtrit  # slow to import; by now other threads have work to do

    variance, spare = pool.moderate(found)
    values, index = np.unique(spare, return_inverse=True)
    student = (stdtrit(values, (1 + CONFIDENCE) / 2) / INTERVAL_SCALE)[index]
    fisher = compute_ellipse_scale(values)[index] / ELLIPSE_SCALE
    factors = np.sqrt(variance)[:, None] * np.column_stack([fisher, fisher, student, student])
    covariance = found.covariance * factors[:, :, None] * factors[:, None, :]
    sides, method = found.depth_sides.copy(), found.error_method.copy()

    half_km = INTERVAL_SCALE * np.sqrt(np.abs(covariance[:, 2, 2]))
    ambiguous = found.depth_reason.isin([DepthReason.BEST_MINIMUM, DepthReason.ROSE_INTO_AIR])
    # Rays turn too much for a linear error once it passes a fifth of the way to a station.
    nonlinear = (1.5 * half_km >= found.depth_km - found.top_km) | (half_km > 0.2 * found.slant_km)
    if len(chosen := np.flatnonzero((ambiguous | nonlinear) & ~found.has_given_depth)):
        depths_km = _choose_depths_km(found[chosen], half_km[chosen], ambiguous[chosen])
        covariance[chosen], sides[chosen] = _integrate(profile(chosen, depths_km), factors[chosen])
        method[chosen] = "profile"
    method[observations.is_known & found.located] = "given"
    return replace(found, covariance=covariance, depth_sides=sides, error_method=method)


def _choose_depths_km(found: Hypocenters, half_km: Floats, ambiguous: Mask) -> Floats:
    """Eight above the solution and fourteen below, closest together near it."""
    span_km = np.clip(4 * half_km, ambiguous * found.slant_km + 0.01, 3 * found.slant_km + 10)
    up_km = np.clip(found.depth_km - found.top_km, 0, span_km)[:, None]
    down_km = np.minimum(span_km, MAX_DEPTH_KM - found.depth_km)[:, None]
    offsets_km = -up_km * np.linspace(1, 0, 9)[:-1] ** 1.5, down_km * np.linspace(0, 1, 15) ** 2
    return found.depth_km[:, None] + np.hstack(offsets_km)


def _integrate(profiles: DepthProfiles, factors: Floats) -> tuple[Floats, Floats]:
    """The posterior's second moments about the solution, and the sides of its depth interval."""
    down_km = profiles.offsets[..., 2]
    edges_km = np.hstack([down_km[:, :1], (down_km[:, 1:] + down_km[:, :-1]) / 2, down_km[:, -1:]])
    low_km, width_km = edges_km[:, :-1], np.diff(edges_km) + 1e-9
    chi_square = np.nan_to_num(profiles.chi_square, nan=np.inf)
    excess = (chi_square - chi_square.min(axis=1, keepdims=True)) / factors[:, 2:3] ** 2
    mass = np.exp(-excess / 2) * width_km
    mass /= mass.sum(axis=1, keepdims=True)

    def share_above(depth_km: Floats) -> Floats:
        return (mass * np.clip((depth_km[:, None] - low_km) / width_km, 0, 1)).sum(axis=1)

    half_km = step_km = np.abs(edges_km).max(axis=1) / 2
    for _ in range(14):  # bisection
        step_km = step_km / 2
        enough = share_above(half_km) - share_above(-half_km) > CONFIDENCE
        half_km = half_km + np.where(enough, -step_km, step_km)
    # What the interval leaves out is shared as the mass is, so that it holds the solution.
    left_out = (1 - CONFIDENCE) * share_above(0 * half_km)[:, None]
    before = np.cumsum(mass, axis=1) - mass
    ends_km = [
        low_km[:, 0] + (width_km * np.clip((share - before) / (mass + 1e-300), 0, 1)).sum(axis=1)
        for share in (left_out, left_out + CONFIDENCE)
    ]

    offsets = np.nan_to_num(profiles.offsets) * (factors / factors[:, 2:3])[:, None]
    moments = np.einsum("en,enij->eij", mass, np.nan_to_num(profiles.covariance))
    moments *= factors[:, :, None] * factors[:, None, :]
    moments += (offsets * mass[..., None]).swapaxes(1, 2) @ offsets
    stretch = np.ones_like(factors)
    stretch[:, 2] = half_km / INTERVAL_SCALE / np.sqrt(moments[:, 2, 2] + 1e-30)
    return moments * stretch[:, :, None] * stretch[:, None, :], (np.abs(ends_km) / half_km).T


def ellipse_columns(
    east_east: Floats, east_north: Floats, north_north: Floats
) -> dict[str, Floats]:
    """Semi-axes and azimuth of a horizontal covariance, in km², already scaled to confidence."""
    mean = (east_east + north_north) / 2
    spread = np.hypot((north_north - east_east) / 2, east_north)
    azimuth = np.arctan2(2 * east_north, north_north - east_east) / 2
    return {
        "ellipse_major_km": np.sqrt(mean + spread),
        "ellipse_minor_km": np.sqrt(np.maximum(mean - spread, 0)),
        "ellipse_azimuth_deg": np.degrees(azimuth) % 180,
    }
