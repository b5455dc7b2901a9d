"""Station corrections and double differences, on swarms whose delays are known."""

import pickle

import numpy as np
import pandas as pd
import pytest

from reprocess import relocate
from reprocess.locate.refine.source_specific import average_neighbours
from tests import known_sources as known
from tests.benchmarks import networks

STATIONS = known.spiral(16)


def swarm(count=200, radius_km=4.0, depth_km=(6, 10), sigma_s=0.02, path_s=0.0, seed=8):
    """Readings with a delay for each station, and `path_s` more that varies with the source."""
    rng = np.random.default_rng(seed)
    sources = known.cloud(count, rng, radius_km=radius_km, depth_km=depth_km)
    readings = known.noisy(known.arrivals(sources, STATIONS), rng, sigma_s)
    delays_s = rng.normal(0, 0.15, 32)
    place_km = np.column_stack([sources.longitude * 89, sources.latitude * 111, sources.depth_km])
    waves = np.sin(place_km @ rng.normal(0, 0.3, (3, 32)) + rng.uniform(0, 6, 32))
    readings = known.delayed(readings, (delays_s + path_s * waves).ravel())
    return sources, readings[rng.random(len(readings)) < 0.7], delays_s


@pytest.mark.parametrize("method", ["robust", "least-squares", "hamada1983"])
def test_static_corrections_are_the_delays(method):
    _, readings, delays_s = swarm(radius_km=30, depth_km=(5, 25))
    options = {"method": method, "corrections": "static", "correction_rounds": 20}
    table = known.solve(readings, STATIONS, **options).station_corrections
    is_p = table.phase == "P"
    assert np.average(table.correction_s[is_p], weights=table["count"][is_p]) == pytest.approx(
        0, abs=0.002
    )
    assert np.std(table.correction_s - delays_s) < 0.03
    assert table.std_s[is_p].median() == pytest.approx(0.02, rel=0.2)
    assert table["count"].sum() == pytest.approx(len(readings), rel=0.01)


def test_a_station_that_is_always_rejected_is_still_corrected():
    _, readings, _ = swarm(60)
    readings = known.delayed(
        readings, 2.6 * ((readings.station == "S09") & (readings.phase == "P"))
    )
    readings = readings[(readings.station != "S09") | (readings.phase == "P")]
    before, after = (
        known.solve(readings, STATIONS, method="hamada1983", corrections=kind).readings
        for kind in ("none", "static")
    )
    assert not before.used[before.station == "S09"].any() and after.used.all()


def test_corrections_can_be_built_on_the_near_stations():
    sources, readings, _ = swarm(60)
    readings = known.delayed(readings, -0.8 * (readings.true_distance_km > 28))
    options = {"method": "least-squares", "corrections": "static", "scan_depth": False}
    every, near = (
        known.solve(readings, STATIONS, **options, correction_radius_km=km).catalog
        for km in (None, 24)
    )
    assert (
        abs(known.misses(near, sources).down_km.mean())
        < abs(known.misses(every, sources).down_km.mean()) / 3
    )


def test_given_corrections_are_taken_off():
    sources, readings, delays_s = swarm(10, sigma_s=0)
    table = STATIONS[["station"]].merge(pd.DataFrame({"phase": ["P", "S"]}), how="cross")
    solution = known.solve(readings, STATIONS, corrections=table.assign(correction_s=delays_s))
    assert known.misses(solution.catalog, sources).distance_km.max() < 0.002
    np.testing.assert_allclose(
        solution.readings.correction_s, delays_s[readings.index % 32], atol=1e-4
    )


def test_each_step_sharpens_a_swarm_with_varying_delays():
    sources, readings, _ = swarm(400, path_s=0.08)
    steps = {}, {"corrections": "static"}, {"corrections": "source-specific"}
    plain, static, local = (
        known.solve(readings, STATIONS, model_error_percent=None, **step) for step in steps
    )
    linked = known.solve(readings, STATIONS, corrections="source-specific", double_difference=True)
    errors_km = [
        known.misses(each.catalog, sources).relative_km for each in (plain, static, local, linked)
    ]
    assert errors_km[1] < 0.8 * errors_km[0] and errors_km[2] < errors_km[1]
    assert errors_km[3] < 1.02 * errors_km[2]
    # Nothing is left but the reading errors, of 0.02 s for P and 0.03 s for S.
    assert local.catalog.rms_s.median() < 0.025 < 0.03 < static.catalog.rms_s.median()
    assert (local.catalog.relative_major_km / local.catalog.ellipse_major_km).median() < 0.5


def test_an_events_own_residual_does_not_set_its_term():
    state = known.locate_alone(swarm(40)[1], STATIONS)
    own, others = state.observations.event == 0, (np.arange(40), state.static_s, 16)
    before_s = average_neighbours(state, *others)
    state.fit.residuals.residual_s[own] += 0.05
    change_s = average_neighbours(state, *others) - before_s
    assert np.abs(change_s[own]).max() < 1e-3 < np.abs(change_s[~own]).max()


def test_double_differences_alone_cancel_the_delays():
    sources, readings, _ = swarm(150, radius_km=1.5, depth_km=(7, 9))
    loner = known.cloud(1, np.random.default_rng(0), east_km=30, radius_km=0).assign(
        event_id="sim-loner"
    )
    readings = pd.concat([readings, known.arrivals(loner, STATIONS)])
    before, after = (
        known.solve(readings, STATIONS, double_difference=flag).catalog for flag in (False, True)
    )
    assert (
        known.misses(after, sources).relative_km < 0.4 * known.misses(before, sources).relative_km
    )
    assert after.double_difference.tolist() == ["linked"] * 150 + ["unlinked"]
    position = ["time", "latitude", "longitude", "depth_km"]
    assert after[position].iloc[-1].equals(before[position].iloc[-1])


@pytest.mark.parametrize("method", known.GEIGER_METHODS)
def test_double_differences_follow_any_method(method):
    sources, readings, _ = swarm(30, radius_km=1, depth_km=(9, 11))
    solution = known.solve(readings, STATIONS, method=method, double_difference=True)
    assert (solution.catalog.double_difference == "linked").all()
    alone = known.solve(readings, STATIONS, method=method).catalog
    assert (
        known.misses(solution.catalog, sources).relative_km
        < 0.6 * known.misses(alone, sources).relative_km
    )
    assert (solution.readings.correction_s == 0).all()


def test_a_restart_finds_a_depth_that_the_delays_hid():
    sources, readings, _ = swarm(radius_km=2, depth_km=(3, 7), sigma_s=0.01)
    near_km = readings.groupby("station").true_distance_km.transform("mean")
    readings = known.delayed(
        readings, np.exp(-near_km / 15) * np.where(readings.phase == "S", 2.1, 1.2)
    )
    held, scanned = (
        known.solve(readings, STATIONS, corrections="static", scan_depth=flag)
        for flag in (False, True)
    )
    before, after = (known.misses(each.catalog, sources) for each in (held, scanned))
    assert before.down_km.mean() > 3 and scanned.depth_shift_km < -3 < held.depth_shift_km
    assert abs(after.down_km.mean()) < 1.5 and after.relative_km < 0.7 * before.relative_km


def test_restarts_leave_a_swarm_that_is_in_its_place():
    sources, readings, _ = swarm(100)
    solution = known.solve(readings, STATIONS, corrections="static")
    assert not solution.notes and abs(known.misses(solution.catalog, sources).down_km.mean()) < 1


def test_corrections_that_sink_a_real_swarm_say_so(shared):
    case = networks.real("calaveras", plain=True)
    solution = relocate(case.readings, case.stations, model=case.model, corrections="static")
    [note] = pickle.loads(pickle.dumps(solution.notes))
    assert solution.depth_shift_km > 1 and f"depth by {solution.depth_shift_km:+.1f} km" in note
    assert "--learn-model" in note and note.startswith(note.phrase.format(**note.values))
