"""Magnitudes from felt intensities, for sources whose sizes are known."""

import numpy as np
import pandas as pd
import pytest

from reprocess import Solution
from reprocess.core.settings import INTERVAL_SCALE, Settings
from reprocess.magnitude.felt import gather_reports, intensity_interval
from reprocess.magnitude.intensity import add_intensity_magnitudes
from reprocess.magnitude.reasons import Estimate
from tests import known_sources as known


@pytest.fixture(scope="module")
def felt():
    """Only events of M4 or more have a magnitude. Shaking decays otherwise than in the fit."""
    rng = np.random.default_rng(0)
    stations, sources = known.spiral(15, 70), known.cloud(600, rng)
    sources["true"] = rng.uniform(3, 5.5, len(sources))
    paths = known.arrivals(sources, stations, "P")
    shaking = np.repeat(1.4 * rng.normal(sources.true, 0.15), 15) + np.tile(
        rng.normal(0, 0.3, 15), 600
    )
    shaking = np.rint(rng.normal(shaking - 2.3 * np.log10(paths.true_distance_km + 12), 0.4))
    readings = paths.assign(intensity=shaking.astype(str), reason="")[shaking >= 1]
    catalog = sources.assign(magnitude=sources.true.where(sources.true >= 4))
    return Solution(catalog, readings, pd.DataFrame(), stations, Settings())


def test_small_events_are_not_pulled_up_to_those_that_calibrate(felt):
    catalog = add_intensity_magnitudes(felt).catalog
    miss, small = catalog.intensity_magnitude - catalog.true, catalog.true < 3.6
    assert abs(miss[catalog.true >= 4].mean()) < 0.03
    assert abs(miss[small].mean()) < 0.15
    assert (miss.abs() <= INTERVAL_SCALE * catalog.intensity_magnitude_error).mean() > 0.85
    assert (catalog.intensity_magnitude_note[small] == Estimate.BELOW).mean() > 0.9
    assert catalog.magnitude.equals(felt.catalog.magnitude)


def test_an_events_own_magnitude_does_not_enter_its_estimate(felt):
    row = felt.catalog.magnitude.first_valid_index()
    before = add_intensity_magnitudes(felt).catalog.intensity_magnitude[row]
    catalog = felt.catalog.copy()
    catalog.loc[row, "magnitude"] = 9.0
    catalog.loc[catalog.magnitude.isna().idxmax(), "latitude"] = np.nan
    after = add_intensity_magnitudes(Solution(catalog, felt.readings, None, felt.stations, None))
    assert after.catalog.intensity_magnitude[row] == before
    assert after.catalog.intensity_magnitude.isna().equals(catalog.latitude.isna())


def test_a_station_is_silent_only_while_it_is_open(felt):
    start = felt.catalog.time[300]
    stations = felt.stations.assign(start=pd.Series([start], dtype=felt.catalog.time.dtype))
    reports = gather_reports(Solution(felt.catalog, felt.readings, None, stations, None))
    assert reports.event[reports.station == 0].min() == 300
    assert np.isinf(reports.low).any() and (reports.high[np.isinf(reports.low)] == 0.5).all()


def test_too_few_magnitudes_give_no_estimates(felt):
    catalog = felt.catalog.assign(magnitude=felt.catalog.magnitude[:25])
    solution = Solution(catalog, felt.readings, None, felt.stations, None)
    assert "intensity_magnitude" not in add_intensity_magnitudes(solution).catalog


def test_degrees_as_they_are_written():
    written = ["3", "５弱", "5+", "iv", "felt"]
    expected = [(2.5, 3.5), (4.5, 5), (5, 5.5), (3.5, 4.5), (-np.inf, np.inf)]
    assert [intensity_interval(text) for text in written] == expected
    assert np.isnan(intensity_interval("strong")).all()
