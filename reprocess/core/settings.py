"""How one solution is computed: the method, and every key that `--set` takes."""

import math
from statistics import NormalDist
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field, PositiveFloat

from reprocess.core.arrays import Floats
from reprocess.core.magnitude_formula import Coefficients, check_keys
from reprocess.core.validation import Checked

Method = Literal[
    "robust", "least-squares", "hamada1983", "jma1961", "omori", "tripartite", "four-p"
]
CONFIDENCE = 0.90
# How many standard errors reach the edge of an interval, and of an ellipse.
INTERVAL_SCALE = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
ELLIPSE_SCALE = math.sqrt(-2 * math.log(1 - CONFIDENCE))


def compute_ellipse_scale(degrees_of_freedom: Floats) -> Floats:
    """`ELLIPSE_SCALE` for an estimated variance: √(2 F), with F of 2 and m degrees of freedom.

    That F has the quantile (m / 2) ((1 - P)^(-2 / m) - 1).
    """
    return np.sqrt(degrees_of_freedom * ((1 - CONFIDENCE) ** (-2 / degrees_of_freedom) - 1))


class Settings(Checked):
    """Each key is described in the manual's page on the command line."""

    method: Method = "robust"
    double_difference: bool = False
    learn_model: bool = False
    mechanisms: bool = False
    repair: bool = False
    swarm_prior: bool = False
    model_error_percent: float | None = Field(None, ge=0, le=50)

    # The Geiger methods
    depth_km: float | None = Field(None, ge=-9, le=700)
    ceiling_km: float | None = Field(None, ge=-9, le=700)
    earth: Literal["spherical", "flat"] = "spherical"
    min_readings: int = Field(0, ge=0)
    phases: Literal["auto", "first", "named"] = "auto"
    learn_weights: bool = True
    period_table: bool = False
    depth_steps: bool = False

    # Station corrections
    corrections: Literal["none", "static", "source-specific", "given"] = "none"
    correction_rounds: int | None = Field(None, ge=1, le=200)
    correction_radius_km: PositiveFloat | None = None
    scan_depth: bool = True

    # The closed forms
    omori_k: PositiveFloat | Literal["table", "compare"] | None = None
    plane_elevation_m: float | None = None
    vp_km_s: PositiveFloat | None = None
    reading_error_s: PositiveFloat | None = None

    # Magnitudes
    magnitude_rule: Literal["jma1983", "kanbayashi"] = "jma1983"
    magnitude_corrections: Literal["none", "table1", "estimate"] = "none"
    magnitude_formulas: Annotated[dict[str, Coefficients], AfterValidator(check_keys)] = Field({})

    @property
    def finds_corrections(self) -> bool:
        """Whether the solution has station corrections of its own finding."""
        return self.learn_model or self.corrections in ("static", "source-specific")
