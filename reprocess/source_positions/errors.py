"""A source's errors, widened for few degrees of freedom and for the velocity model, and its grade.

An agency's standard error s comes from the residuals of n spare readings, in a model that it
takes as exact. The published 90% error is

    sqrt((q(m) * MODEL_FACTOR * max(s, p))**2 + (q(inf) * least)**2),

where m = max(n, LEAST_DEGREES_OF_FREEDOM), and q is Student's t for an interval and sqrt(2 F) for
an ellipse. With hardly a reading to spare, s can be near zero by chance, so a prior makes up the
missing degrees of freedom: p**2 = (n * s**2 + (m - n) * prior**2) / m.

The rule uses nothing but the event's own record, so no selection of events changes its errors.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from reprocess.core.arrays import Floats, Mask
from reprocess.core.grades import GRADES, Shortfall, SourceShortfall
from reprocess.core.settings import CONFIDENCE, ELLIPSE_SCALE, INTERVAL_SCALE, compute_ellipse_scale
from reprocess.core.source_words import BETWEEN, SourceDepth, SourceQuality
from reprocess.core.tables import TEXT, among, numbers, texts


class Allowance(NamedTuple):
    """Standard deviations, in km or s."""

    prior: float  # of a solution with no reading to spare, from the scatter alone
    least: float  # what a wrong model adds without leaving any residual


EPICENTER, DEPTH, ORIGIN_TIME = Allowance(1.0, 0.5), Allowance(1.5, 1.0), Allowance(0.2, 0.1)
# A wrong model delays neighbouring rays alike, so its errors do not average out as scatter does.
MODEL_FACTOR = 2.0
LEAST_DEGREES_OF_FREEDOM = 4
# Taken where the source counts neither its readings nor its stations.
USUAL_DEGREES_OF_FREEDOM = 10
DISOWNED_DEGREES_OF_FREEDOM = 1
_UNKNOWNS = 4
_DISOWNING = {
    SourceQuality.JMA_LOW,
    SourceQuality.JMA_BRIEF_LOW,
    SourceQuality.JMA_AUTOMATIC_LOW,
    SourceQuality.NOT_CONVERGED,
    SourceQuality.GUESSED,
    SourceQuality.REJECTED,
    SourceQuality.GRADE_D,
}


def is_disowned(catalog: pd.DataFrame) -> Mask:
    """Whether the source itself marks each of its solutions as poor."""
    flags = texts(catalog, "source_quality")
    disowning = [cell for cell in flags.unique() if _DISOWNING.intersection(cell.split(BETWEEN))]
    is_poor = among(texts(catalog, "source_depth_method"), [SourceDepth.POOR])
    return among(flags, disowning) | is_poor


def widened_errors(catalog: pd.DataFrame) -> pd.DataFrame:
    """The error and grade columns that each event would have at the source's position.

    Errors at an unknown level, as a user's own column may hold, give none.
    """
    is_stated = _stated(catalog, "confidence") == CONFIDENCE

    def theirs(name: str) -> Floats:
        return np.where(is_stated, _stated(catalog, name), np.nan)

    disowned = is_disowned(catalog)
    spare = _spare_readings(catalog, disowned)
    depth_km, half_km = _stated(catalog, "depth_km"), theirs("depth_error_km")
    down_km = _or_else(theirs("depth_max_km") - depth_km, half_km)
    # The source's interval may have been cut off at the surface.
    up_km = np.fmax(depth_km - theirs("depth_min_km"), 2 * half_km - down_km)
    up_km, down_km = (_interval(km, spare, DEPTH) for km in (up_km, down_km))
    top_km = np.fmin(np.minimum(depth_km, 0), theirs("depth_min_km"))
    errors = {
        "ellipse_major_km": _semi_axis(theirs("ellipse_major_km"), spare),
        "ellipse_minor_km": _semi_axis(theirs("ellipse_minor_km"), spare),
        "ellipse_azimuth_deg": theirs("ellipse_azimuth_deg"),
        "depth_error_km": (up_km + down_km) / 2,
        "depth_min_km": np.maximum(depth_km - up_km, top_km),
        "depth_max_km": depth_km + down_km,
        "time_error_s": _interval(theirs("time_error_s"), spare, ORIGIN_TIME),
        "confidence": theirs("confidence"),
    }
    table = pd.DataFrame(errors, catalog.index).round(4) + 0.0
    grade, reason = _grades(table, spare, disowned)
    words = {
        "error_method": np.where(is_stated, "source", ""),
        "quality": grade,
        "quality_reason": reason,
    }
    return table.assign(**{name: pd.array(cells, TEXT) for name, cells in words.items()})


def _stated(catalog: pd.DataFrame, name: str) -> Floats:
    """A user's own column of that name may hold words."""
    column = f"source_{name}"
    is_numeric = column in catalog and pd.api.types.is_numeric_dtype(catalog[column])
    return numbers(catalog, column) if is_numeric else np.full(len(catalog), np.nan)


def _or_else(values: Floats, otherwise: Floats | float) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


def _spare_readings(catalog: pd.DataFrame, disowned: Mask) -> Floats:
    """A source that counts only its stations is taken to have read one phase at each."""
    counts = (_stated(catalog, name) for name in ("n_used", "n_stations"))
    count = _or_else(*(np.where(each > 0, each, np.nan) for each in counts))
    spare = _or_else(np.maximum(count - _UNKNOWNS, 0), USUAL_DEGREES_OF_FREEDOM)
    return np.where(disowned, np.minimum(spare, DISOWNED_DEGREES_OF_FREEDOM), spare)


def _moderated(standard_error: Floats, spare: Floats, prior: float) -> Floats:
    share = np.minimum(spare / LEAST_DEGREES_OF_FREEDOM, 1)
    pooled = np.sqrt(share * standard_error**2 + (1 - share) * prior**2)
    return MODEL_FACTOR * np.maximum(standard_error, pooled)


def _interval(half_width: Floats, spare: Floats, allowance: Allowance) -> Floats:
    quantile = stdtrit(np.maximum(spare, LEAST_DEGREES_OF_FREEDOM), (1 + CONFIDENCE) / 2)
    scatter = quantile * _moderated(half_width / INTERVAL_SCALE, spare, allowance.prior)
    return np.hypot(scatter, INTERVAL_SCALE * allowance.least)


def _semi_axis(axis_km: Floats, spare: Floats) -> Floats:
    quantile = compute_ellipse_scale(np.maximum(spare, LEAST_DEGREES_OF_FREEDOM))
    scatter_km = quantile * _moderated(axis_km / ELLIPSE_SCALE, spare, EPICENTER.prior)
    return np.hypot(scatter_km, ELLIPSE_SCALE * EPICENTER.least)


def _grades(errors: pd.DataFrame, spare: Floats, disowned: Mask) -> tuple[np.ndarray, np.ndarray]:
    """By our own limits, as far as the source says enough. With no ellipse there is no grade."""
    major_km, depth_km = (numbers(errors, name) for name in ("ellipse_major_km", "depth_error_km"))
    letters = [*GRADES, "D"]
    grade, reason = np.full(len(errors), letters[0], object), np.full(len(errors), "", object)
    for worse, limits in zip(letters[1:], GRADES.values(), strict=True):
        faults = {
            SourceShortfall.DISOWNED: disowned,
            Shortfall.WIDE_ELLIPSE: major_km > limits.ellipse_major_km,
            Shortfall.LOOSE_DEPTH: depth_km > limits.depth_error_km,
            Shortfall.FEW_SPARE: spare < limits.spare_readings,
            SourceShortfall.NO_DEPTH_ERROR: np.isnan(depth_km) & (worse != "D"),
        }
        why = np.select(list(faults.values()), list(map(str, faults)), "")
        grade[why != ""], reason[why != ""] = worse, why[why != ""]
    is_graded = disowned | np.isfinite(major_km)
    return np.where(is_graded, grade, ""), np.where(is_graded, reason, "")
