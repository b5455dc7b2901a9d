"""The rules of JMA's programs of 1961 and 1983, one by one."""

import numpy as np
import pytest

from reprocess.core.reasons import DepthReason, Unlocated
from reprocess.locate.kernel.ellipsoid import BESSEL_1983
from tests import known_sources as known

STATIONS = known.spiral(16, 80)


@pytest.fixture
def rng():
    return np.random.default_rng(4)


def in_1983(readings, stations=STATIONS, **settings):
    return known.solve(readings, stations, method="hamada1983", **settings)


def in_1961(readings, stations=STATIONS):
    return known.solve(readings, stations, method="jma1961")


def off_grid(degrees, arc_minutes):
    steps = degrees * 60 / arc_minutes
    return np.abs(steps - steps.round()).max()


def test_the_source_is_reported_to_a_tenth_of_a_minute_and_a_kilometre(rng):
    sources = known.cloud(30, rng)
    catalog = in_1983(known.arrivals(sources, STATIONS)).catalog
    miss = known.misses(catalog, sources)
    assert np.hypot(miss.east_km, miss.north_km).max() < 0.14 and np.abs(miss.down_km).max() < 0.55
    assert off_grid(catalog.latitude, 0.1) < 1e-3 and off_grid(catalog.longitude, 0.1) < 1e-3
    assert (catalog.depth_km % 1 == 0).all() and set(catalog.depth_method) == {"free"}


def test_bessels_latitudes_go_there_and_back():
    up = BESSEL_1983.verticals(np.array([35.0]), np.array([139.0]))
    # tan(geocentric) = (1 - e²) tan φ, with Bessel's e² = 0.006674372
    exact_deg = np.degrees(np.arctan((1 - 0.006674372) * np.tan(np.radians(35))))
    assert np.degrees(np.arcsin(up[0, 2])) == pytest.approx(exact_deg, abs=3e-4)
    assert np.ravel(BESSEL_1983.positions(up)) == pytest.approx([35, 139], abs=3e-4)


@pytest.mark.parametrize(("solve", "least"), [(in_1983, 5), (in_1961, 4)])
def test_the_least_number_of_readings(solve, least, rng):
    readings = known.arrivals(known.cloud(1, rng), STATIONS)
    assert solve(readings[: least - 1]).catalog.reason[0] == Unlocated.TOO_FEW_READINGS
    assert solve(readings.iloc[[0, 2, 4, 1, 3][:least]]).catalog.status[0] == "located"


def test_weights_step_with_distance_and_ignore_the_residual(rng):
    range_km = np.array([10, 40, 80, 150, 215, 225, 725, 740])
    stations = known.spiral(8).assign(
        **known.placed(range_km * np.sin(range_km), range_km * np.cos(range_km))
    )
    readings = known.noisy(known.arrivals(known.cloud(1, rng, radius_km=0), stations), rng, 0.2)
    out = in_1983(readings, stations).readings
    squares = np.array([1, 1, 1, 1, 1, 1 / 5, 1 / 5, 1 / 20])
    np.testing.assert_allclose(out.weight[out.phase == "P"] ** 2, squares, atol=2e-4)
    np.testing.assert_allclose(out.weight[out.phase == "S"] ** 2, squares / 3, atol=2e-4)


def test_p_and_s_are_rejected_separately_and_in_rounds(rng):
    readings = known.arrivals(known.cloud(1, rng), STATIONS)
    errors_s = np.zeros(len(readings))
    errors_s[[10, 14, 19, 23, 27]] = 1.2, -1.9, 1.8, 2.5, 30  # even rows are P
    out = in_1983(known.delayed(readings, errors_s)).readings
    assert out.index[~out.used].tolist() == [14, 23, 27]
    assert out.rejected_round[27] == 1 and out.rejected_round[[14, 23]].min() > 1


def test_rejection_stops_at_half(rng):
    readings = known.noisy(known.arrivals(known.cloud(3, rng), STATIONS, "P"), rng, 8.0)
    solution = in_1983(readings, depth_km=10)
    assert solution.catalog.n_used.min() == 8
    assert solution.readings.residual_s[solution.readings.used].abs().max() > 1.5


def test_a_poorly_resolved_depth_is_stepped_to_the_least_misfit(rng):
    ring = known.spiral(20, 150)[4:]
    readings = known.noisy(
        known.arrivals(known.cloud(12, rng, depth_km=(15, 25)), ring, "P"), rng, 0.3
    )
    catalog = in_1983(readings, ring).catalog
    stepped = catalog[catalog.depth_reason == DepthReason.POORLY_RESOLVED]
    assert len(stepped) >= 3 and set(stepped.depth_method) == {"stepped"}
    event = stepped.iloc[0]
    own = readings[readings.event_id == event.event_id]
    held = [in_1983(own, ring, depth_km=event.depth_km + km).catalog.rms_s[0] for km in (-3, 0, 3)]
    assert held[1] == pytest.approx(event.rms_s, abs=2e-4) and held[1] <= min(held)


def test_steps_can_be_asked_for_and_a_depth_given(rng):
    sources = known.cloud(5, rng)
    readings = known.arrivals(sources, STATIONS)
    stepped = in_1983(readings, depth_steps=True).catalog
    assert set(stepped.depth_method) == {"stepped"}
    assert np.abs(stepped.depth_km - sources.depth_km).max() < 0.55
    given = in_1983(readings, depth_km=33.5).catalog
    assert set(given.depth_km) == {33.5} and set(given.depth_method) == {"fixed"}


def test_an_air_focus_is_put_at_the_surface(rng):
    readings = known.arrivals(known.cloud(3, rng, radius_km=1, depth_km=(0, 0.1)), STATIONS)
    catalog = in_1983(known.delayed(readings, -0.5 * (readings.station == "S00"))).catalog
    assert set(catalog.depth_km) == {0} and set(catalog.depth_method) == {"surface"}


def test_the_table_of_the_period_is_coarser(rng):
    readings = known.arrivals(known.cloud(20, rng), STATIONS)
    fine, coarse = (
        in_1983(readings, period_table=flag).catalog.rms_s.median() for flag in (False, True)
    )
    assert fine < 0.01 < coarse < 0.1


@pytest.mark.parametrize(("start", "depth_km"), [("1966-06-01", 20), ("1967-06-01", 30)])
def test_the_old_program_has_coarse_depths_and_whole_minutes(start, depth_km, rng):
    sources = known.cloud(10, rng, depth_km=(26.5, 28), start=start)
    catalog = in_1961(known.arrivals(sources, STATIONS)).catalog
    assert set(catalog.depth_km) == {depth_km} and set(catalog.depth_method) == {"stepped"}
    assert off_grid(catalog.latitude, 1) < 1e-3 and off_grid(catalog.longitude, 1) < 1e-3
    miss = known.misses(catalog, sources)
    assert np.hypot(miss.east_km, miss.north_km).max() < 2.5


def test_the_old_program_halves_the_weight_of_a_late_p(rng):
    readings = known.arrivals(known.cloud(1, rng, depth_km=(20, 20)), STATIONS, "P")
    out = in_1961(known.delayed(readings, 2.0 * (readings.index == 9))).readings
    assert out.used.all() and out.weight.tolist() == [0.5 if row == 9 else 1 for row in out.index]
