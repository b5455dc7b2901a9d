"""Mechanisms against textbook formulas, known sources and HASH."""

from dataclasses import replace

import numpy as np
import obspy
import pandas as pd
import pytest
from obspy.imaging.beachball import aux_plane
from obspy.io.quakeml.core import _validate

from reprocess import InputWarning, VelocityModel, export, relocate
from reprocess.core.double_couple import DoubleCouple, azimuth_plunge, even_grid, unit_vectors
from reprocess.core.polarities import polarity_signs
from reprocess.mechanism import add_mechanisms
from reprocess.mechanism.events import NoMechanism
from reprocess.mechanism.reversals import find_reversals
from reprocess.review import review_study
from reprocess.study import load_study
from tests import known_sources as known
from tests.mechanism import made_up

MODEL = VelocityModel.gradients([0, 100], [5, 15], [2.9, 8.7])
SCALE_KM = 50  # of that model
STATIONS = known.spiral(30, 60)


def solve(readings, events):
    return relocate(readings, STATIONS, events=events, model=MODEL, mechanisms=True, earth="flat")


@pytest.fixture(scope="module")
def swarm():
    """S03 is wired backward throughout."""
    rng = np.random.default_rng(1)
    sources = made_up.faulted(known.cloud(40, rng), rng)
    readings = made_up.first_motions(sources, STATIONS, rng, SCALE_KM)
    turned = readings.polarity.map({"U": "D", "D": "U"})
    readings["polarity"] = readings.polarity.mask(readings.station == "S03", turned)
    return sources, readings, solve(readings, made_up.mislocated(sources, rng))


def test_geometry_is_that_of_the_textbook():
    rng = np.random.default_rng(0)
    angles = rng.uniform([0, 1, -179], [360, 89, 179], (50, 3)).T
    azimuth_deg, takeoff_deg = rng.uniform(0, [360, 180], (50, 2)).T
    source = DoubleCouple.from_angles(*angles)
    expected = made_up.radiation(*angles, azimuth_deg, takeoff_deg)
    assert source.radiation(unit_vectors(azimuth_deg, takeoff_deg)) == pytest.approx(expected)
    assert np.array(source.angles_deg()) == pytest.approx(angles)
    theirs = np.array([aux_plane(*row) for row in angles.T]).T
    assert np.array(source.auxiliary.angles_deg()) == pytest.approx(theirs)
    assert source.kagan_angle_deg(source.auxiliary) == pytest.approx(0, abs=1e-4)


def test_axes_and_kagans_angle_of_simple_faults():
    thrust, turned, normal = (
        DoubleCouple.from_angles(s, 45, r) for s, r in [(0, 90), (20, 90), (0, -90)]
    )
    assert azimuth_plunge(thrust.t_axis)[1] == pytest.approx(90)
    assert azimuth_plunge(turned.p_axis)[0] % 180 == pytest.approx(110)
    assert thrust.kagan_angle_deg(turned) == pytest.approx(20)
    assert thrust.kagan_angle_deg(normal) == pytest.approx(90)


def test_the_grid_is_even():
    """The share of orientations within θ of any one is 4 (θ - sin θ) / π."""
    grid, angle = even_grid(5), np.radians(30)
    for fault in [(0, 90, 0), (0, 45, 90), (123, 20, -40)]:
        share = np.mean(grid.kagan_angle_deg(DoubleCouple.from_angles(*fault)) < 30)
        assert share == pytest.approx(4 * (angle - np.sin(angle)) / np.pi, rel=0.03)


def test_known_sources_lie_within_their_errors(swarm):
    sources, _, solution = swarm
    found = solution.mechanisms.set_index("event_id").loc[sources.event_id]
    given = found.strike_deg.notna().to_numpy()
    angle_deg = DoubleCouple.of_rows(found).kagan_angle_deg(DoubleCouple.of_rows(sources))
    assert given.mean() > 0.5
    # Nine in ten, less two standard errors of so small a sample.
    assert (angle_deg <= found.plane_error_deg)[given].mean() > 0.8
    assert (solution.catalog.status == "source").all()


def test_takeoff_angles_are_those_of_circular_rays(swarm):
    rays = swarm[2].readings.merge(swarm[2].catalog[["event_id", "depth_km"]])
    below_km = rays.depth_km + SCALE_KM
    centre_km = (rays.distance_km**2 + SCALE_KM**2 - below_km**2) / (2 * rays.distance_km)
    assert np.abs(rays.takeoff_deg - np.degrees(np.arctan2(below_km, centre_km))).max() < 0.3


def test_a_reversed_station_is_found_and_an_edit_mends_it(swarm, run, tmp_path):
    sources, readings, solution = swarm
    assert solution.faults[["kind", "station", "count"]].to_numpy().tolist() == [
        ["reversed polarity", "S03", 40]
    ]
    chosen = readings[readings.event_id == "sim-0"].drop(columns="time")
    chosen = chosen.assign(polarity=chosen.polarity.map({"U": "+", "D": "-"}))
    tables = {"readings": chosen, "stations": STATIONS, "events": sources.iloc[:1, :5]}
    tables["edits"] = pd.DataFrame({"action": ["reverse_polarity"], "station": ["S03"]})
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    options = [part for name in [*tables][1:] for part in (f"--{name}", tmp_path / f"{name}.csv")]
    out = tmp_path / "out"
    outcome = run("locate", tmp_path / "readings.csv", *options, "--mechanisms", "--out", out)
    assert outcome.code == 0, outcome.err
    assert pd.read_csv(out / "mechanisms.csv").n_polarities.tolist() == [30]
    written = polarity_signs(pd.read_csv(out / "readings.csv"))
    assert (written * polarity_signs(chosen) == np.where(chosen.station == "S03", -1, 1)).all()


def test_the_review_proposes_to_turn_a_reversed_station_over(swarm, tmp_path):
    sources, readings, _ = swarm
    (folder := tmp_path / "wired").mkdir()
    model = pd.DataFrame(vars(MODEL))
    tables = {
        "readings": readings,
        "stations": STATIONS,
        "events": sources.iloc[:, :5],
        "model": model,
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "study.toml").write_text(
        'format = 1\ntitle = "Wired"\ncredit = "Simulated"\nlicence = "MIT"\nmodel = "model.csv"\n'
        'inputs = ["readings.csv", "stations.csv", "events.csv"]\n'
        "solutions.relocated.mechanisms = true\n"
    )
    (proposal,) = review_study(load_study(folder)).findings[0].proposals
    assert proposal == {"action": "reverse_polarity", "station": "S03", "reason": "wired backward"}


def test_a_reversal_for_a_time_is_dated():
    days = pd.date_range("1966-01-01", periods=90, tz="UTC")
    sound = np.where((days.month == 2) | (np.arange(90) % 9 == 0), 0.1, 0.9)
    poor = np.where(np.arange(90) % 2, 0.1, 0.9)
    motions = pd.DataFrame({"time": days.append(days), "predicted": np.r_[sound, poor]})
    (fault,) = find_reversals(motions.assign(station=np.repeat(["A", "B"], 90))).itertuples()
    assert (fault.station, fault.start, fault.end) == ("A", days[31], days[58])


def test_an_events_mechanism_depends_on_no_order_and_no_other_event(swarm):
    solution = swarm[2]
    few = solution.readings[solution.readings.event_id.isin(["sim-3", "sim-7"])]
    again = add_mechanisms(replace(solution, readings=few.sample(frac=1, random_state=0)), MODEL)
    expected = solution.mechanisms[solution.mechanisms.event_id.isin(few.event_id)]
    pd.testing.assert_frame_equal(again.mechanisms, expected.reset_index(drop=True))


def test_none_is_given_where_the_readings_do_not_decide(swarm):
    sources, readings, _ = swarm
    of_event = [rows for _, rows in readings.groupby("event_id", sort=False)]
    far = sources[:4].assign(depth_km=[8, 600, 8, np.nan])  # all rays from 600 km rise alike
    parts = of_event[0][:7], of_event[1], of_event[2].assign(polarity="north"), of_event[3]
    with pytest.warns(InputWarning, match="north"):
        table = solve(pd.concat(parts), far.iloc[:, :5]).mechanisms
    assert dict(zip(table.event_id, table.reason, strict=True)) == {
        "sim-0": NoMechanism.TOO_FEW,
        "sim-1": NoMechanism.MANY_FIT,
        "sim-3": NoMechanism.NO_HYPOCENTER,
    }
    assert table.strike_deg.isna().all()


def test_random_polarities_give_no_mechanisms(swarm):
    sources, readings, _ = swarm
    tossed = np.random.default_rng(2).choice(["U", "D"], 600)
    table = solve(readings[:600].assign(polarity=tossed), sources.iloc[:, :5]).mechanisms
    assert table.strike_deg.count() <= 2  # of 20: a Bayes factor of 1 is no stern test


def test_quakeml_has_the_mechanisms(swarm, tmp_path):
    solution, path = swarm[2], tmp_path / "events.xml"
    solution = replace(solution, catalog=solution.catalog[:6])
    export.write(solution, "quakeml", path)
    assert _validate(str(path))
    table = solution.mechanisms.set_index("event_id")
    for event_id, event in zip(solution.catalog.event_id, obspy.read_events(path), strict=True):
        row, found = table.loc[event_id], event.preferred_focal_mechanism()
        assert (found is None) == bool(row.reason)
        if found:
            plane, axis = found.nodal_planes.nodal_plane_1, found.principal_axes.p_axis
            assert (plane.strike, plane.dip, plane.rake, axis.azimuth) == tuple(row.iloc[:4])
            assert found.station_polarity_count == 30


def test_northridge_agrees_with_hash(shared, run, tmp_path):
    folder = shared / "northridge"
    names = ("stations", "events", "model")
    options = [part for name in names for part in (f"--{name}", folder / f"{name}.csv")]
    outcome = run("locate", folder / "readings.csv", *options, "--mechanisms", "--out", tmp_path)
    assert "Found 24 mechanisms" in outcome.out
    assert "will not be used" not in outcome.err
    run("export", tmp_path, "--format", "quakeml", "--out", tmp_path / "all.xml")
    assert (tmp_path / "all.xml").read_text().count("<focalMechanism ") == 24
    ours, theirs = (
        DoubleCouple.of_rows(pd.read_csv(path).sort_values("event_id"))
        for path in (tmp_path / "mechanisms.csv", folder / "reference_hash.csv")
    )
    assert np.median(ours.kagan_angle_deg(theirs)) < 10
