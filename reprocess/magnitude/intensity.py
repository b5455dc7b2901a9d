"""Magnitudes estimated from felt intensities, calibrated on the events that have both.

The shaking at station j, at the distance r from an event of magnitude M, is

    I = a + b M - c log r - d r + s_j + y_k + logistic noise,

where y_k is a term for the year, since both scales drift. A report gives only an interval for I.
This ordered logit is fitted with M known, and then solved for M. A regression of M on the
intensities would scatter less, but the events with a magnitude are the large ones, and it would
pull all the small ones up to them.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.special import expit, log_expit

from reprocess.core.arrays import Floats, Mask
from reprocess.core.results import Solution
from reprocess.core.settings import INTERVAL_SCALE
from reprocess.core.tables import numbers
from reprocess.magnitude.felt import Reports, gather_reports
from reprocess.magnitude.reasons import Estimate

FEWEST_EVENTS = 20
FOLDS = 5
RANGE_QUANTILES = (0.01, 0.99)
# Weak priors, as mean and standard deviation, on 1, a, b, c and d over the noise's scale. The
# means are usual for shallow earthquakes, and matter only where the data are few.
_PRIOR = np.array([(4.0, 4.0), (0.0, 40.0), (5.5, 3.0), (7.0, 3.0), (0.03, 0.03)])
_TERM_PRIOR = 2.0  # of a station's term and a year's
_MAGNITUDE_TERM = 2
_MOST_STEPS = 50


@dataclass(frozen=True)
class _Bounds:
    """A row for each end of each interval, whose logit is `design @ coefficients + sign b M`."""

    design: sparse.csr_array
    event: np.ndarray
    sign: Floats
    width: Floats  # of the interval, in the row of its upper end; inf elsewhere

    @classmethod
    def of(cls, reports: Reports) -> "_Bounds":
        ends = np.r_[reports.low, reports.high]
        sign = np.repeat([1.0, -1.0], len(reports.low))[finite := np.isfinite(ends)]
        row = np.tile(np.arange(len(reports.low)), 2)[finite]
        r_km, ones = reports.distance_km[row], np.ones(len(row))
        common = np.column_stack([-ends[finite], ones, 0 * ones, -np.log10(r_km), -r_km])
        terms = (
            sparse.csr_array((sign, (np.arange(len(row)), code[row])))
            for code in (reports.station, reports.year)
        )
        design = sparse.hstack([sparse.csr_array(common * sign[:, None]), *terms], "csr")
        width = np.where(sign < 0, (reports.high - reports.low)[row], np.inf)
        return cls(design, reports.event[row], sign, width)

    def of_events(self, chosen: Mask) -> "_Bounds":
        rows = np.flatnonzero(chosen[self.event])
        return _Bounds(self.design[rows], self.event[rows], self.sign[rows], self.width[rows])


def add_intensity_magnitudes(solution: Solution) -> Solution:
    """`solution` with the `intensity_magnitude` columns, if enough events can calibrate them.

    An event that has a magnitude is estimated from a fit that left it out, so that the two can be
    compared. The errors are sized by those comparisons.
    """
    if "intensity" not in solution.readings:
        return solution
    catalog = solution.catalog
    catalog = catalog.drop(columns=catalog.filter(regex="^intensity_magnitude(_error|_note)?$"))
    magnitude, reports = numbers(catalog, "magnitude"), gather_reports(solution)
    if reports is None:
        return replace(solution, catalog=catalog)
    is_felt = np.bincount(reports.event, minlength=len(catalog)) > 0
    calibrates = is_felt & np.isfinite(magnitude)
    if calibrates.sum() < FEWEST_EVENTS:
        return replace(solution, catalog=catalog)
    order = np.argsort(catalog["event_id"].astype("str").to_numpy()[calibrates])
    fold = np.where(is_felt, FOLDS, -1)
    fold[np.flatnonzero(calibrates)[order]] = np.arange(len(order)) % FOLDS
    estimate, spread = _cross_validated(_Bounds.of(reports), magnitude, fold)
    low, high = np.quantile(magnitude[calibrates], RANGE_QUANTILES)
    outside = [estimate < low, estimate > high, is_felt]
    notes = np.select(outside, [str(note) for note in Estimate], "")
    catalog = catalog.assign(
        intensity_magnitude=estimate.round(2),
        intensity_magnitude_error=_errors(estimate - magnitude, spread).round(2),
        intensity_magnitude_note=notes,
    )
    return replace(solution, catalog=catalog)


def _cross_validated(bounds: _Bounds, magnitude: Floats, fold: np.ndarray) -> tuple[Floats, Floats]:
    """Each event's estimate and formal error, from a fit to the magnitudes outside its fold."""
    found, coefficients = np.full((2, len(fold)), np.nan), None
    for left_out in range(FOLDS, -1, -1):
        taught = bounds.of_events(np.isfinite(magnitude) & (fold != left_out))
        coefficients = _fit(taught, magnitude, coefficients)
        chosen = fold == left_out
        found[:, chosen] = _solve(bounds.of_events(chosen), coefficients, magnitude)[:, chosen]
    return found[0], found[1]


def _fit(bounds: _Bounds, magnitude: Floats, start: Floats | None) -> Floats:
    """The most probable coefficients, by Newton's method. The problem is convex.

    An interval's probability is expit(x_low) expit(x_high) (1 - exp(-width / scale)).
    """
    rows = np.arange(len(bounds.sign))
    sizes = bounds.sign * magnitude[bounds.event], (rows, 0 * rows + _MAGNITUDE_TERM)
    by_rows = bounds.design + sparse.csr_array(sizes, bounds.design.shape)
    design, transposed = by_rows.tocsc(), by_rows.T
    terms = design.shape[1] - len(_PRIOR)
    mean, std = np.r_[_PRIOR, np.tile([0, _TERM_PRIOR], (terms, 1))].T
    width = bounds.width[np.isfinite(bounds.width)]

    def cost(values: Floats) -> float:
        if values[0] <= 0:
            return np.inf
        likelihood = log_expit(design @ values).sum() + np.log(-np.expm1(-width * values[0])).sum()
        return float((((values - mean) / std) ** 2).sum() / 2 - likelihood)

    values = mean if start is None else start
    for _ in range(_MOST_STEPS):
        miss, scaled = expit(-(design @ values)), width * values[0]
        gradient, curvature = (values - mean) / std**2 - miss @ design, std**-2
        gradient[0] -= (width / np.expm1(scaled)).sum()
        curvature[0] += ((width / (2 * np.sinh(scaled / 2))) ** 2).sum()
        weights = (miss * (1 - miss))[design.indices]
        weighted = sparse.csc_array(
            (design.data * weights, design.indices, design.indptr), design.shape
        )
        hessian = transposed @ weighted + sparse.diags_array(curvature)
        step, before = spsolve(hessian.tocsc(), -gradient, "MMD_AT_PLUS_A"), cost(values)
        if -gradient @ step < 1e-6:
            break
        while cost(values + step) > before:
            step /= 2
        values = values + step
    return values


def _solve(bounds: _Bounds, coefficients: Floats, known: Floats) -> Floats:
    """Each event's likeliest magnitude and its formal error, by Newton's method in short steps.

    A prior as wide as the whole scale keeps a magnitude finite that has a bound on one side only.
    """
    rest, slope = bounds.design @ coefficients, bounds.sign * coefficients[_MAGNITUDE_TERM]
    usual, precision = np.nanmedian(known), 1 / 3**2
    magnitude = np.full(len(known), usual)
    for longest in 0.85 ** np.arange(30):
        miss = expit(-rest - slope * magnitude[bounds.event])
        gradient = np.bincount(bounds.event, slope * miss, len(known))
        curvature = np.bincount(bounds.event, slope**2 * miss * (1 - miss), len(known)) + precision
        step = (gradient - precision * (magnitude - usual)) / curvature
        magnitude += step.clip(-longest, longest)
        if np.abs(step).max() < 1e-4:
            break
    return np.array([magnitude, curvature**-0.5])


def _errors(miss: Floats, formal: Floats) -> Floats:
    """Standard errors √(τ² + formal²), with τ such that 1.645 of them hold 90% of the misses."""
    known = np.isfinite(miss)
    lacking = (miss[known] / INTERVAL_SCALE) ** 2 - formal[known] ** 2
    return np.sqrt(formal**2 + max(np.quantile(lacking, 0.9), 0))
