"""Stated errors hold the truth as often as they say, and weights are learned from the data."""

import numpy as np
import pytest

from tests import known_sources as known

STATIONS = known.spiral(30)


def simulated(count, events=1500, seed=5, **place):
    rng = np.random.default_rng(seed)
    sources = known.cloud(events, rng, **place)
    return sources, known.thinned(known.arrivals(sources, STATIONS), rng, count), rng


@pytest.mark.parametrize("count", [6, 12, 40])
def test_coverage_with_no_uncertainty_given(count):
    sources, exact, rng = simulated(count)
    catalog = known.solve(known.noisy(exact, rng), STATIONS, catalog_only=True).catalog
    ellipse, depth, time = known.coverage(catalog, sources)
    assert 0.86 <= ellipse <= 0.94 and 0.85 <= depth <= 0.95 and 0.85 <= time <= 0.95


@pytest.mark.parametrize("method", ["robust", "least-squares"])
def test_coverage_when_events_differ_in_quality(method):
    sources, exact, rng = simulated(10)
    sigma_s = np.repeat(0.05 * rng.lognormal(0, 0.6, len(sources)), 10)
    readings = known.delayed(exact, sigma_s * rng.standard_normal(len(exact)))
    catalog = known.solve(readings, STATIONS, method=method, catalog_only=True).catalog
    ellipse, depth, _ = known.coverage(catalog, sources)
    assert 0.86 <= ellipse <= 0.94 and 0.85 <= depth <= 0.95


def test_given_uncertainties_give_the_textbook_ellipse():
    sources = known.cloud(1, np.random.default_rng(0), radius_km=0, depth_km=(12, 12))
    stations = known.spiral(8, 30)
    readings = known.arrivals(sources, stations).assign(uncertainty_s=0.02)

    def times_s(east_km=0.0, north_km=0.0, depth_km=12.0):
        trial = sources.assign(**known.placed([east_km], [north_km]), depth_km=depth_km)
        return known.arrivals(trial, stations).true_travel_s

    slopes = [
        (times_s(**step) - times_s()) / 1e-3
        for step in ({"east_km": 1e-3}, {"north_km": 1e-3}, {"depth_km": 12.001})
    ]
    design = np.column_stack([*slopes, np.ones(len(readings))]) / 0.02
    covariance = np.linalg.inv(design.T @ design)
    variances, axes = np.linalg.eigh(covariance[:2, :2])
    event = known.solve(readings, stations, method="least-squares").catalog.iloc[0]
    # Exact readings pull the variance a tenth below the given one.
    found = event.ellipse_minor_km, event.ellipse_major_km, event.depth_error_km
    assert found == pytest.approx(
        [*2.146 * np.sqrt(variances), 1.645 * covariance[2, 2] ** 0.5], rel=0.06
    )
    assert event.ellipse_azimuth_deg == pytest.approx(
        np.degrees(np.arctan2(*axes[:, 1])) % 180, abs=0.5
    )


def test_scatter_is_learned_by_station_phase_onset_and_distance():
    sources, exact, rng = simulated(30, events=400)
    exact["onset"] = rng.choice(["i", "e"], len(exact))
    sigma_s = 0.02 * (1 + exact.true_distance_km / 20)
    for factor, chosen in (
        (3, exact.station == "S03"),
        (2.5, exact.phase == "S"),
        (2, exact.onset == "e"),
    ):
        sigma_s *= np.where(chosen, factor, 1)
    readings = known.delayed(exact, sigma_s * rng.standard_normal(len(exact)))
    learned, plain = (
        known.solve(readings, STATIONS, method=name) for name in ("robust", "least-squares")
    )
    ratio = learned.readings.sigma_s / sigma_s
    assert ratio.quantile(0.02) > 0.7 and ratio.quantile(0.98) < 1.35
    table = learned.scatter.set_index("level").value
    assert table["e"] / table["i"] == pytest.approx(2, rel=0.1)
    errors_km = [
        np.median(known.misses(each.catalog, sources).distance_km) for each in (learned, plain)
    ]
    assert errors_km[0] < 0.7 * errors_km[1]


def test_whole_seconds_count_for_what_they_are_worth():
    _, exact, rng = simulated(30, events=200)
    readings = known.noisy(exact, rng)
    coarse = (readings.station < "S10") & (rng.random(len(readings)) < 0.5)
    readings["time"] = readings.time.dt.round("10ms").mask(coarse, readings.time.dt.round("s"))
    out = known.solve(readings, STATIONS).readings
    is_p = readings.phase == "P"
    assert out.sigma_s[coarse & is_p].median() == pytest.approx(np.hypot(0.05, 12**-0.5), rel=0.05)
    assert out.sigma_s[~coarse & is_p].median() == pytest.approx(0.05, rel=0.15)
    assert out.used[coarse].mean() > 0.99
