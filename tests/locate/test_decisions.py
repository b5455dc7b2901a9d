"""What a curator knows and the locator must honour: kept readings, dated clocks, the sea floor."""

import numpy as np
import pandas as pd
import pytest

from reprocess import InputError
from tests import known_sources as known

STATIONS = known.spiral(12)


@pytest.mark.parametrize("method", ["robust", "hamada1983", "jma1961"])
def test_a_kept_reading_keeps_its_full_weight(method):
    rng = np.random.default_rng(1)
    readings = known.noisy(known.arrivals(known.cloud(20, rng), STATIONS), rng, 0.03)
    wild = readings.index == 6
    readings = known.delayed(readings, 8.0 * wild)
    dropped, kept = (
        known.solve(readings.assign(keep=wild & keep, edited=""), STATIONS, method=method).readings
        for keep in (False, True)
    )
    assert not dropped.used[6] and kept.used[6] and kept.weight[6] > 0.7
    assert abs(kept.residual_s[6]) < abs(dropped.residual_s[6]) - 0.5


def test_a_correction_holds_only_between_its_dates():
    sources = known.cloud(6, np.random.default_rng(2))
    readings = known.arrivals(sources, STATIONS)
    hours = pd.date_range("1966-04-05", periods=6, freq="h", tz="UTC")
    table = pd.DataFrame(
        {
            "station": "S01",
            "phase": "P",
            "correction_s": [0.1, 0.5, 0.9],
            "start": [pd.NaT, hours[1], hours[2]],
            "end": [pd.NaT, hours[5], hours[3]],
        }
    )
    out = known.solve(readings, STATIONS, corrections=table).readings
    mine = (out.station == "S01") & (out.phase == "P")
    assert out.correction_s[mine].tolist() == [0.1, 0.5, 0.9, 0.5, 0.5, 0.1]
    assert (out.correction_s[~mine] == 0).all()


@pytest.mark.parametrize("method", ["robust", "least-squares", "hamada1983"])
def test_sources_stay_out_of_the_water(method):
    """Times fit the mirror image above a flat floor just as well. A far island changes nothing."""
    rng = np.random.default_rng(3)
    stations = known.spiral(8, 15, elevation_m=-4000.0).assign(water_depth_m=4000.0)
    island = known.spiral(1, 1).assign(station="ISLE", **known.placed([90], [0]), elevation_m=300)
    stations, sources = pd.concat([stations, island]), known.cloud(30, rng, 6, (6, 8))
    readings = known.noisy(known.arrivals(sources, stations), rng, 0.02)
    catalog = known.solve(readings, stations, method=method).catalog
    assert np.abs(known.misses(catalog, sources).down_km).max() < 1


@pytest.mark.parametrize("is_said", [True, False])
def test_a_source_may_lie_above_sensors_in_boreholes(is_said):
    stations = known.spiral(8, 10, elevation_m=-np.arange(1000, 3400, 300.0))
    if is_said:
        stations["sensor_depth_m"] = -stations.elevation_m
    sources = known.cloud(5, np.random.default_rng(4), 3, (0.3, 0.6))
    catalog = known.solve(known.arrivals(sources, stations), stations).catalog
    assert known.misses(catalog, sources).distance_km.max() < 0.05


@pytest.mark.parametrize("method", [*known.GEIGER_METHODS, "omori", "four-p"])
def test_a_known_place_is_held_and_gets_its_residuals(method):
    sources = known.cloud(3, np.random.default_rng(5), depth_km=(3, 9))
    readings = known.arrivals(sources, STATIONS)
    readings = known.delayed(readings, 0.3 * (readings.index == 4))
    events = sources[["event_id"]].assign(
        fixed_latitude=sources.latitude[:2],
        fixed_longitude=sources.longitude[:2],
        fixed_depth_km=sources.depth_km[:1],
        fixed_time=sources.time[:1],
    )
    earth = {"omori_k": 8.4, "vp_km_s": 6.0, "plane_elevation_m": 0}
    solution = known.solve(readings, STATIONS, events=events, method=method, **earth)
    catalog, miss = solution.catalog, known.misses(solution.catalog, sources)
    assert catalog.error_method.tolist()[:2] == ["given"] * 2 != catalog.error_method.tolist()[1:]
    assert miss.distance_km[0] < 1e-3 and abs(miss.late_s[0]) < 1e-4 and miss.distance_km[1] < 0.05
    assert catalog.depth_min_km[1] < sources.depth_km[1] < catalog.depth_max_km[1]
    assert solution.readings.residual_s[[2, 4]].tolist() == pytest.approx([0, 0.3], abs=0.002)


def test_half_a_known_place_is_refused():
    readings = known.arrivals(known.cloud(1, np.random.default_rng(6)), STATIONS)
    events = pd.DataFrame({"event_id": ["sim-0"], "fixed_latitude": [36.5]})
    with pytest.raises(InputError, match="sim-0: a known place needs both"):
        known.solve(readings, STATIONS, events=events)


@pytest.mark.parametrize("catalog_only", [False, True])
def test_a_good_reading_is_not_lost_as_the_duplicate_of_a_rejected_one(catalog_only):
    rng = np.random.default_rng(7)
    sound = known.noisy(known.arrivals(known.cloud(6, rng), STATIONS), rng, 0.03)
    both = pd.concat([sound, known.delayed(sound[5:6], -0.9)], ignore_index=True)
    with_both, without = (
        known.solve(each, STATIONS, catalog_only=catalog_only) for each in (both, sound)
    )
    assert known.misses(with_both.catalog, without.catalog).distance_km.max() < 0.001
    if not catalog_only:
        good, wild = with_both.readings.iloc[[5, -1]].itertuples()
        assert good.used and wild.reason == "residual too large"
        assert wild.residual_s == pytest.approx(good.residual_s - 0.9, abs=0.001)
