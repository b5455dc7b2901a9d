"""Changes that mean nothing move no event, even in a thin network over a layered earth."""

import numpy as np
import pandas as pd
import pytest

from reprocess import VelocityModel
from tests import known_sources as known
from tests.benchmarks import repeatability
from tests.benchmarks.earths import Case

EVERYTHING = {"learn_model": True, "corrections": "source-specific", "double_difference": True}


@pytest.fixture(scope="module")
def case():
    """Six stations read to 0.1 s, so that times tie, in a model that is not the earth's."""
    rng = np.random.default_rng(11)
    stations, sources = known.spiral(6, 25), known.cloud(50, rng, 3, (3, 9))
    readings = known.noisy(known.arrivals(sources, stations), rng, freedom=3).iloc[:, :4]
    readings = known.delayed(readings, np.tile(rng.normal(0, 0.1, 12), 50))
    readings = readings.assign(time=readings.time.dt.round("100ms"))[rng.random(600) < 0.75]
    model = VelocityModel.layers([0, 2, 6], [4.8, 5.8, 6.3], [2.8, 3.4, 3.6])
    return Case("thin", readings, stations, model, sources)


@pytest.mark.parametrize(
    "settings",
    [
        {"swarm_prior": True},
        EVERYTHING,
        {"method": "least-squares", "corrections": "static"},
        {"method": "hamada1983", "corrections": "static"},
        {"method": "four-p"},
        {"method": "tripartite"},
    ],
    ids=str,
)
def test_order_names_a_microsecond_and_a_distant_event_move_nothing(case, settings):
    changed = case
    for change in repeatability.CHANGES:
        changed = change(changed)
    before, after = (repeatability.solve(each, settings) for each in (case, changed))
    assert len(before) >= 10 and np.sort(repeatability.moves_m(after, before))[-2] < 10


def test_more_rounds_change_no_converged_solution(case):
    few, many = (
        repeatability.solve(case, {"learn_model": True, "correction_rounds": n}) for n in (20, 200)
    )
    pd.testing.assert_frame_equal(few, many)


def test_of_equal_duplicates_the_same_one_is_used_in_any_order(case):
    twice = pd.concat([case.readings.assign(weight=weight) for weight in (0.25, 1.0)])
    for readings in (twice, twice[::-1]):
        out = known.solve(readings, case.stations).readings
        assert set(out.source_weight[out.reason == "duplicate reading"]) == {0.25}
