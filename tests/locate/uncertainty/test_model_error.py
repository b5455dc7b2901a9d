"""Errors that allow for the model, depth intervals, and grades."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from reprocess import VelocityModel
from reprocess.core.grades import Shortfall
from reprocess.locate.uncertainty.grades import grade_columns
from tests import known_sources as known
from tests.benchmarks import coverage, earths, networks


def simulated(stations, count=40, sigma_s=0.02, **place):
    rng = np.random.default_rng(7)
    sources = known.cloud(count, rng, **{"radius_km": 3} | place)
    return sources, known.noisy(known.arrivals(sources, stations), rng, sigma_s)


def test_errors_hold_on_real_picks_in_old_networks(shared):
    """A small part of the benchmark, with seeds of its own; so few runs are good to about 5%."""
    sets = [networks.real(name, plain) for name in networks.SETS for plain in (False, True)]
    cases = [("", "", networks.thinned(sets[seed % 4], seed)) for seed in range(1000, 1024)]
    events = coverage.runs(cases, ["uncorrected"])
    for held, error, width in (
        ("in_ellipse", "epicenter_km", "major_km"),
        ("in_interval", "depth_km", "half_width_km"),
    ):
        assert 78 < coverage.held_percent(events, held) < 98
        assert coverage.quantile(events, width) < 3 * coverage.quantile(events, error)


def test_two_solutions_across_a_fault_agree_and_the_learned_one_is_sharp():
    """A test that needs no reference: each epicenter lies in the two ellipses added together."""
    case = earths.faulted_earth(1, events=70, stations=18)
    plain, learned = (coverage.solved(case, learn_model=flag) for flag in (False, True))
    apart = known.misses(plain, learned)
    assert np.median(np.hypot(apart.east_km, apart.north_km)) > 1
    assert known.in_ellipse(plain, apart, learned).mean() > 0.9
    before, after = (coverage.scored(each, case.reference) for each in (plain, learned))
    assert after.relative_km.median() < before.relative_km.median() / 2


def test_relative_errors_allow_for_a_swarm_that_wrong_velocities_stretch():
    """With sharp readings, the readings' own errors are far too small for the swarm's rim."""
    stations, slow = known.spiral(16), VelocityModel.layers([0], [5.7], [3.3])
    sources, readings = simulated(stations, 80, 0.003, depth_km=(5, 11))
    options = {"model": slow, "corrections": "static", "model_error_percent": None}
    catalog = known.solve(readings, stations, catalog_only=True, **options).catalog
    events = coverage.scored(catalog, sources)
    assert events.in_relative.mean() > 0.85 and events.in_relative_depth.mean() > 0.85
    assert (events.relative_km <= catalog.formal_major_km).mean() < 0.5
    assert (events.relative_depth_km <= catalog.formal_depth_km).mean() < 0.5
    assert (catalog.relative_major_km < catalog.ellipse_major_km).all()


def test_more_stations_on_one_side_do_not_shrink_the_ellipse_for_ever():
    found = []
    for count in (10, 160):
        stations = known.spiral(count, 15)
        readings = simulated(stations, 5, east_km=30)[1]
        found.append(known.solve(readings, stations, model_error_percent=5).catalog)
    few, many = found
    assert (many.formal_major_km / few.formal_major_km).median() < 0.35
    assert (many.ellipse_major_km / few.ellipse_major_km).median() > 0.6


def test_four_stations_in_an_exact_model():
    stations = known.spiral(4, 30)
    sources, readings = simulated(stations, 1500, 0.05, radius_km=12)
    catalog = known.solve(readings, stations, catalog_only=True).catalog
    assert known.coverage(catalog, sources) == pytest.approx([0.9] * 3, abs=0.03)
    assert catalog.ellipse_major_km.equals(catalog.formal_major_km)


def test_the_closed_forms_allow_for_a_wrong_coefficient():
    stations = known.spiral(5, 8)
    sources, readings = simulated(stations, 200, 0.005, depth_km=(4, 8))
    options = {"method": "omori", "omori_k": 7.8, "plane_elevation_m": 0, "reading_error_s": 0.005}
    exact, allowed = (
        known.solve(readings, stations, model_error_percent=each, **options).catalog
        for each in (0, None)
    )
    assert known.coverage(exact, sources)[1] < 0.2 and known.coverage(allowed, sources)[1] > 0.9


@pytest.mark.parametrize("method", [*known.GEIGER_METHODS, "omori", "tripartite", "four-p"])
def test_an_interval_holds_its_depth_and_stays_out_of_the_air(method):
    stations = known.spiral(7, 20, elevation_m=np.linspace(100, 800, 7))
    readings = simulated(stations, 60, 0.05, depth_km=(0, 3))[1]
    earth = {"model": VelocityModel.layers([0], [5.8], [3.4]), "omori_k": 8.5, "vp_km_s": 6.0}
    catalog = known.solve(
        readings, stations, method=method, model_error_percent=None, **earth
    ).catalog
    catalog = catalog[catalog.status == "located"]
    assert len(catalog) > 5 and (catalog.depth_min_km >= -0.8).all()
    assert catalog.depth_km.between(catalog.depth_min_km, catalog.depth_max_km).all()


@pytest.mark.parametrize("method", ["robust", "least-squares", "omori", "known place"])
def test_a_distant_mountain_lifts_no_source_into_the_air(method):
    mountain = pd.DataFrame({"station": "TOP", **known.placed([70.0], [0.0]), "elevation_m": 3000})
    stations = pd.concat([known.spiral(6, 20, elevation_m=50.0), mountain], ignore_index=True)
    sources, readings = simulated(stations, 40, 0.2, depth_km=(0, 1))
    options = {"method": method, "omori_k": 8.4, "plane_elevation_m": 0}
    if method == "known place":
        places = sources[["event_id", "latitude", "longitude"]].set_index("event_id")
        options = {"events": places.add_prefix("fixed_").reset_index()}
    catalog = known.solve(readings, stations, **options).catalog.dropna(subset="depth_km")
    assert len(catalog) > 5 and catalog.depth_min_km.min() == pytest.approx(-0.05)


@pytest.mark.parametrize(
    ("change", "grade", "reason"),
    [
        ({}, "A", ""),
        ({"depth_error_km": np.nan}, "A", ""),
        (
            {"depth_reason": "the best of several minima of misfit against depth"},
            "B",
            Shortfall.RIVAL,
        ),
        ({"ellipse_major_km": 7.0}, "C", Shortfall.WIDE_ELLIPSE),
        ({"depth_error_km": 16.0}, "D", Shortfall.LOOSE_DEPTH),
        ({"degrees_of_freedom": 1}, "D", Shortfall.FEW_SPARE),
        ({"n_rejected": 8}, "D", Shortfall.MANY_REJECTED),
        ({"rms_s": 0.6}, "B", Shortfall.POOR_FIT),
        ({"ellipse_major_km": np.nan}, "", ""),
    ],
)
def test_the_grade_is_the_best_whose_limits_are_met(change, grade, reason):
    good = {
        "ellipse_major_km": 1.0,
        "depth_error_km": 2.0,
        "degrees_of_freedom": 8,
        "n_rejected": 1,
        "n_used": 12,
        "rms_s": 0.1,
        "depth_reason": "",
    }
    table = pd.DataFrame([good | change, good, good])
    events = SimpleNamespace(**{name: values.to_numpy() for name, values in table.items()})
    found = grade_columns(events, events, events.ellipse_major_km, events.depth_error_km)
    assert (found["quality"][0], found["quality_reason"][0]) == (grade, reason)
