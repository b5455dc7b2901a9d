"""A grade from A to D for each solution: the best whose every limit it meets."""

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.grades import GRADES, LEAST_USUAL_RMS_S, Shortfall
from reprocess.core.reasons import DepthReason
from reprocess.locate.data import Hypocenters, Summary, labels


def grade_columns(
    found: Hypocenters, summary: Summary, major_km: Floats, depth_error_km: Floats
) -> dict[str, pd.Categorical]:
    """`quality` and `quality_reason`. An event that has no ellipse has neither."""
    spare, rejected = found.degrees_of_freedom, summary.n_rejected
    usual_s = np.fmax(pd.Series(summary.rms_s[spare > 0]).median(), LEAST_USUAL_RMS_S)
    has_rival = np.asarray(found.depth_reason == DepthReason.BEST_MINIMUM)
    grade, reason = np.ones((2, len(spare)), np.int8) * [[1], [0]]
    for number, limits in enumerate(GRADES.values(), 2):
        faults = np.array(
            [
                major_km > limits.ellipse_major_km,
                depth_error_km > limits.depth_error_km,
                spare < limits.spare_readings,
                100 * rejected > limits.rejected_percent * (summary.n_used + rejected),
                has_rival & (not limits.rival_allowed),
                summary.rms_s > limits.rms_ratio * usual_s,
            ]
        )
        fails = faults.any(axis=0)
        grade[fails], reason[fails] = number, 1 + faults.argmax(axis=0)[fails]
    graded = ~np.isnan(major_km)
    return {
        "quality": labels(grade * graded, ("", *GRADES, "D")),
        "quality_reason": labels(reason * graded, ("", *Shortfall)),
    }
