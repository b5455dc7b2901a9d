"""The map of misfit, against times in closed form."""

import numpy as np
import pytest

from reprocess.analysis.misfit import misfit_map
from tests import known_sources as known


def test_each_node_has_the_misfit_of_a_source_there():
    rng, stations = np.random.default_rng(0), known.spiral(6)
    source = known.cloud(1, rng)
    readings = known.noisy(known.arrivals(source, stations), rng)
    solution = known.solve(readings, stations, method="least-squares")
    (event,), used = solution.catalog.itertuples(), solution.readings
    rms_s = misfit_map(used, event.depth_km, known.HALF_SPACE, "flat", np.array([-3.0, 0, 3]))
    assert rms_s[1, 1] == rms_s.min() == pytest.approx(event.rms_s, abs=0.001)

    there = known.placed([3.0], [-3.0], (event.latitude, event.longitude))
    moved = known.arrivals(source.assign(**there, depth_km=event.depth_km), stations)
    residual_s, weight = (readings.time - moved.time).dt.total_seconds(), used.weight**2
    residual_s -= np.average(residual_s, weights=weight)
    assert rms_s[0, 2] == pytest.approx(np.average(residual_s**2, weights=weight) ** 0.5, abs=0.002)
