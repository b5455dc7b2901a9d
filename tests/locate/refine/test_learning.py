"""The joint inversion, in earths that differ from the given model."""

import numpy as np
import pandas as pd
import pytest

from reprocess import VelocityModel, formats, relocate, travel_times
from reprocess.analysis.comparison import compare
from reprocess.locate.refine import joint_inversion
from reprocess.locate.refine.objective import Objective
from reprocess.locate.refine.velocities import Parameterisation
from tests import known_sources as known

STATIONS = known.spiral(16, 30)
TOO_SLOW = VelocityModel.layers([0], [5.4], [3.05])


def swarm(count=60, seed=1, radius_km=12.0, contrast=0.0, delays_s=0.0):
    """In the half space, with rays slower by `contrast` in the east and faster in the west."""
    rng = np.random.default_rng(seed)
    sources = known.cloud(count, rng, radius_km, (3, 12) if radius_km > 5 else (6, 8))
    readings = known.noisy(known.arrivals(sources, STATIONS), rng, 0.01)
    ends = np.repeat(sources.longitude, 32), np.tile(np.repeat(STATIONS.longitude, 2), count)
    eastward = (ends[0].to_numpy() + ends[1] - 2 * known.HERE[1]) / 2 * 89 / 15
    late_s = contrast * eastward * readings.true_travel_s + np.tile(
        rng.normal(0, delays_s, 32), count
    )
    return sources, known.delayed(readings, late_s)


def test_the_rays_give_the_derivatives_of_the_travel_times():
    given = VelocityModel.layers([0, 3, 11], [4.0, 5.6, 6.6], [2.3, 3.2, 3.8])
    state = known.locate_alone(swarm(12)[1], STATIONS, given)
    observations, fit, earth = state.observations, state.fit, Parameterisation.of(state)
    rays = earth.trace(observations, fit.hypocenters)
    design = earth.layers.design(rays)
    values = np.random.default_rng(0).normal(0, 0.1, design.shape[1])
    place = fit.residuals.distance_km, fit.hypocenters.depth_km[observations.event]
    after_s, before_s = (
        np.choose(observations.phase, [travel_times(model, wave, *place)[0] for wave in "PS"])
        for model in (earth.layers.change(values), given)
    )
    # By the median, since the few rays that change to another branch are beyond any derivative.
    change_s = after_s - before_s
    assert np.median(np.abs(change_s - design @ values)) < 0.04 * np.median(np.abs(change_s))
    nodes = np.random.default_rng(1).standard_normal(earth.grids.size)
    assert earth.grids.delays_s(rays, nodes) == pytest.approx(
        earth.grids.design(rays) @ nodes, abs=1e-6
    )


def test_the_gradient_is_that_of_the_objective():
    """By finite differences along a random change of the terms and the grids."""
    state = known.locate_alone(swarm(20, contrast=0.04, delays_s=0.03)[1], STATIONS)
    inversion = Objective.of(state, learns_model=True).linearise(renews=True)
    rng, found = np.random.default_rng(0), state.fit.hypocenters
    values, way = rng.normal(0, 0.1, (2, len(inversion.group))) * (inversion.group < 2)
    below, at, above = (inversion.evaluate(values + step * way, found) for step in (-1e-4, 0, 1e-4))
    assert (above.objective - below.objective) / 2e-4 == pytest.approx(at.gradient @ way, rel=1e-3)


def test_a_wrong_model_is_learned_and_else_warned_of():
    sources, readings = swarm()
    options = {"model": TOO_SLOW, "model_error_percent": None}
    static = known.solve(readings, STATIONS, corrections="static", **options)
    learned = known.solve(readings, STATIONS, learn_model=True, **options)
    assert "--learn-model" in static.notes[-1] and static.model.empty and not learned.notes
    before, after = (
        np.median(known.misses(each.catalog, sources).distance_km) for each in (static, learned)
    )
    assert after < 0.25 and after < before / 3
    among_sources = learned.model[learned.model.depth_km.between(3, 10)]
    assert among_sources.vp_km_s.tolist() == pytest.approx([6.0] * len(among_sources), rel=0.02)
    assert among_sources.vs_km_s.tolist() == pytest.approx([3.5] * len(among_sources), rel=0.02)
    assert (among_sources.vp_constraint > 0.8).all()


@pytest.mark.parametrize("contrast", [0.0, 0.04])
def test_lateral_variation_is_taken_only_where_it_is(contrast, monkeypatch):
    monkeypatch.setattr(
        joint_inversion, "MODEL_SAMPLE_READINGS", 1400
    )  # so that it is applied to others too
    readings = swarm(contrast=contrast)[1]
    solution = known.solve(readings, STATIONS, learn_model=True)
    varies_s = solution.readings.groupby(["station", "phase"]).correction_s.std().median()
    assert (varies_s > 0.02) if contrast else (varies_s < 0.005)  # half the readings' error
    assert solution.catalog.rms_s.median() < 0.018


def test_weak_terms_shrink_toward_zero():
    """Four noisy events, and no delay: their mean residuals are all noise."""
    rng = np.random.default_rng(2)
    readings = known.noisy(known.arrivals(known.cloud(4, rng), STATIONS), rng, 0.3)
    plain = known.solve(readings, STATIONS).readings
    means_s = plain.groupby(["station", "phase"]).residual_s.mean()
    terms_s = known.solve(readings, STATIONS, corrections="static").station_corrections.correction_s
    assert terms_s.std() < 0.7 * means_s.std()


def test_three_shots_bring_their_neighbours_home():
    sources, readings = swarm(radius_km=1.5, contrast=0.08, delays_s=0.1)
    shots = sources[:3].set_index("event_id").add_prefix("fixed_").reset_index()
    options = {"corrections": "static", "model_error_percent": None}
    loose, tied = (
        known.solve(readings, STATIONS, events=events, **options).catalog[3:]
        for events in (None, shots)
    )
    before, after = (known.misses(each, sources[3:]) for each in (loose, tied))
    assert np.median(before.distance_km) > 5 * np.median(after.distance_km)
    assert np.mean(np.hypot(after.east_km, after.north_km) < tied.relative_major_km) > 0.85
    assert tied.ellipse_major_km.median() < loose.ellipse_major_km.median() / 3
    assert min(known.coverage(tied, sources[3:])[:2]) > 0.85


def test_hengill_from_a_plain_model(shared):
    folder = shared / "hengill"
    data = formats.read([folder / "readings.csv", folder / "stations.csv"])
    model = folder / "model_plain.csv"
    catalog = relocate(
        data.readings, data.stations, model=model, learn_model=True, catalog_only=True
    ).catalog
    found = compare(catalog, pd.read_csv(folder / "reference_velest.csv"))
    assert found.count == 91 and found.epicenter_km <= 0.1 and found.depth_km <= 0.15
    # VELEST allows no lateral variation, so the two cannot agree to the precision of the picks.
    assert max(found.relative_epicenter_km, found.relative_depth_km) <= 0.083
