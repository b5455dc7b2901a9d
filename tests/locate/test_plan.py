"""Settings resolve into steps, and none is passed over in silence."""

import numpy as np
import pytest

from reprocess.core.settings import Settings
from reprocess.locate.plan import Step, make_plan
from tests import known_sources as known


@pytest.mark.parametrize(
    ("settings", "step"),
    [
        ({"corrections": "static"}, Step.INVERT_FOR_TERMS),
        ({"corrections": "static", "method": "least-squares"}, Step.INVERT_FOR_TERMS),
        ({"corrections": "static", "method": "jma1961"}, Step.MEAN_RESIDUALS),
        ({"corrections": "static", "scan_depth": False}, Step.MEAN_RESIDUALS),
        ({"learn_model": True, "method": "jma1961"}, Step.INVERT_FOR_MODEL),
    ],
    ids=str,
)
def test_one_step_finds_the_terms(settings, step):
    plan = make_plan(Settings(**settings))
    estimators = {Step.MEAN_RESIDUALS, Step.INVERT_FOR_TERMS, Step.INVERT_FOR_MODEL}
    assert estimators.intersection(plan.steps) == {step} and not plan.warnings


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"method": "least-squares", "depth_steps": True}, "depth_steps"),
        ({"method": "omori", "ceiling_km": 1}, "ceiling_km"),
        ({"correction_rounds": 3}, "correction_rounds"),
        ({"learn_model": True, "correction_radius_km": 30}, "correction_radius_km"),
    ],
    ids=str,
)
def test_a_setting_that_no_step_uses_is_named(settings, key):
    [warning] = make_plan(Settings(**settings)).warnings
    assert warning.values["key"] == key


def test_calibration_takes_the_place_of_double_differences_and_of_their_terms():
    plan = make_plan(Settings(double_difference=True), calibrates=True)
    assert plan.steps == (Step.LOCATE_ALONE, Step.ESTIMATE_ERRORS, Step.CALIBRATE) and plan.warnings


def test_the_warning_reaches_the_solution():
    stations = known.spiral(5)
    readings = known.arrivals(known.cloud(1, np.random.default_rng(0)), stations)
    [note] = known.solve(readings, stations, omori_k=7.0).notes
    assert "omori_k has no effect" in note and "robust" in note
