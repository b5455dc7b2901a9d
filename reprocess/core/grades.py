"""The grades of a position, from A to D: it gets the best whose every limit it meets."""

from enum import StrEnum
from typing import NamedTuple


class Limits(NamedTuple):
    """What a grade asks. The errors are the published ones, at 90%."""

    ellipse_major_km: float
    depth_error_km: float
    spare_readings: int  # used, beyond the number of unknowns
    rejected_percent: int
    rival_allowed: bool  # another minimum of the misfit that is nearly as good
    rms_ratio: float  # the RMS residual over that of the catalog's median event


GRADES = {
    "A": Limits(2.5, 5.0, 6, 15, False, 3.0),
    "B": Limits(5.0, 10.0, 3, 25, True, 6.0),
    "C": Limits(10.0, 15.0, 2, 35, True, 12.0),
}
# No event is blamed for residuals as small as the errors of the travel times.
LEAST_USUAL_RMS_S = 0.01


class Shortfall(StrEnum):
    """Why a solution has not the next better grade, in the order of `Limits`."""

    WIDE_ELLIPSE = "the ellipse is wide"
    LOOSE_DEPTH = "the depth is loose"
    FEW_SPARE = "few readings are to spare"
    MANY_REJECTED = "many readings were rejected"
    RIVAL = "another depth fits nearly as well"
    POOR_FIT = "the residuals are far larger than usual"


class SourceShortfall(StrEnum):
    """What else keeps the grade of a source catalog's position down."""

    DISOWNED = "the source marks it as unreliable"
    NO_DEPTH_ERROR = "the source gives no error of the depth"
