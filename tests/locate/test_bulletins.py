"""Named and distant phases, from known sources and from real bulletins; and calibration."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from reprocess import formats, relocate
from reprocess.core.errors import InputError
from reprocess.core.geocentric import to_unit_vectors
from reprocess.core.geodesy import distance_azimuth, from_local
from reprocess.core.models import AK135, JMA2001
from reprocess.core.reasons import Caution, DepthReason, Unused
from reprocess.locate.bulletin.data import Sources
from reprocess.locate.calibration import inversion
from reprocess.traveltime import travel_times
from reprocess.traveltime.phases import phase_times
from tests.benchmarks import bulletins as real

CENTRE = (-18.0, 179.9)  # so that events and stations lie on both sides of the 180th meridian
START = pd.Timestamp("1969-12-31T23:58:00Z")
PLACE = ["latitude", "longitude", "depth_km"]


def network(distances_km, prefix="S", centre=CENTRE):
    """Stations on a spiral."""
    turn = 2.4 * np.arange(len(distances_km))
    latitude, longitude = from_local(
        distances_km * np.sin(turn), distances_km * np.cos(turn), centre
    )
    names = [f"{prefix}{number}" for number in range(len(turn))]
    position = {"latitude": latitude, "longitude": longitude, "elevation_m": 300 * (turn % 5)}
    return pd.DataFrame({"station": names, **position})


def sources(depths_km, spread_km=5.0, centre=CENTRE, prefix="e"):
    east, north = np.random.default_rng(0).normal(0, spread_km, (2, len(depths_km)))
    latitude, longitude = from_local(east, north, centre)
    number = np.arange(len(depths_km))
    return pd.DataFrame(
        {
            "event_id": [f"{prefix}{each}" for each in number],
            "time": START + pd.to_timedelta(number, "D"),
            **dict(zip(PLACE, (latitude, longitude, np.array(depths_km, float)), strict=True)),
        }
    )


def arrivals(events, stations, phases, error_s=0.0, delay_s=0.0):
    """Each phase wherever it arrives. `delay_s` is each station's."""
    rays = events.merge(stations.assign(delay_s=delay_s), how="cross", suffixes=("", "_at"))
    ends = (
        [rays[name] for name in PLACE],
        [rays[n] for n in ("latitude_at", "longitude_at", "elevation_m")],
    )
    random, parts = np.random.default_rng(1), []
    for phase in phases:
        time_s = phase_times(AK135, phase, *ends).time_s + rays["delay_s"]
        time = rays["time"] + pd.to_timedelta(time_s + random.normal(0, error_s, len(rays)), "s")
        parts.append(rays[["event_id", "station"]].assign(phase=phase, time=time.dt.round("10ms")))
    return pd.concat(parts, ignore_index=True).dropna().reset_index(drop=True)


def solve(readings, stations, **options):
    return relocate(readings, stations, model="ak135", **options)


REGIONAL = network(np.geomspace(15, 600, 12), "R")
WORLD = network(np.linspace(3400, 9500, 24), "W")


def test_pg_after_pn_is_timed_as_what_it_is():
    truth = sources([4, 12])
    readings = arrivals(truth, REGIONAL, ["Pn", "Pg", "Sg"])
    solution = solve(readings, REGIONAL)
    found = real.compare(solution, truth)
    assert (found["off_km"] < 0.2).all() and (found["depth_off_km"] < 0.7).all()
    assert solution.readings["used"].all() and solution.faults.empty
    far = solution.readings[solution.readings["distance_km"] > 200]
    assert far["fitted_phase"].tolist() == far["reported_phase"].tolist()
    assert set(far["phase"]) == {"P", "S"}
    # Snell's law at the Moho; the crustal wave leaves almost level.
    by_phase = far.groupby("fitted_phase", observed=True)["takeoff_deg"].median()
    assert by_phase["Pn"] == pytest.approx(np.degrees(np.arcsin(5.8 / 8.04)), abs=1)
    assert by_phase["Pg"] == pytest.approx(90, abs=3)


def test_each_depth_is_labelled_by_what_fixed_it():
    truth = sources([8, 24, 0, 550])
    stations = pd.concat([REGIONAL, WORLD])
    readings = pd.concat(
        [
            arrivals(truth[:1], REGIONAL, ["Pg", "Pn", "Sg"], 0.1),
            arrivals(truth[1:2], WORLD, ["P", "pP", "sP"], 0.4),
            arrivals(truth[2:3], WORLD, ["P"], 0.6),
            arrivals(truth[3:], WORLD, ["P", "S", "PcP"], 0.6),
        ]
    )
    found = real.compare(solve(readings, stations), truth)
    why = DepthReason.NEAR_STATIONS, DepthReason.DEPTH_PHASES, DepthReason.DEFAULT
    assert found["depth_reason"].tolist() == [*why, DepthReason.BELOW_CRUST]
    assert found["depth_method"].tolist() == ["free", "depth phases", "fixed", "free"]
    assert found["depth_held"].all() and found["held"].all()
    assert (found["depth_km"][2], found["depth_min_km"][2]) == (10, 0)
    assert found["depth_max_km"][2] >= 35


def test_a_name_is_evidence_and_no_good_reading_is_lost():
    truth, stations = sources([20]), pd.concat([REGIONAL, WORLD, network(np.r_[15e3, 17e3], "K")])
    readings = pd.concat(
        [arrivals(truth, stations[:36], ["P", "S"], 0.1), arrivals(truth, stations[36:], ["PKPdf"])]
    )
    odd = pd.concat(
        [
            arrivals(truth, stations[11:12], ["Sg"]).assign(phase="Sn"),
            arrivals(truth, WORLD[:1], ["pP"]).assign(phase="AP"),
            arrivals(truth, WORLD[9:10], ["PP"]).assign(phase=""),
            arrivals(truth, WORLD[1:2], ["S"], delay_s=-45),  # before the good one
            arrivals(truth, WORLD[2:3], ["S"], delay_s=900).assign(phase="LR"),
            readings[:1],
        ]
    )
    readings = readings.assign(phase=readings["phase"].replace("PKPdf", "P/PKP"))
    solution = solve(pd.concat([odd, readings]), stations)
    first = solution.readings[: len(odd)]
    assert first["fitted_phase"].tolist()[:5] == ["Sg", "pP", "PP", "S", ""]
    assert first["reason"].tolist()[:5] == ["", "", "", Unused.LARGE_RESIDUAL, Unused.NOT_TIMED]
    assert solution.readings["fitted_phase"].tolist()[-2:] == ["PKPdf"] * 2
    unused = solution.readings["reason"][5:][~solution.readings["used"][5:]]
    assert unused.tolist() == [Unused.DUPLICATE]


def test_a_crowd_in_one_direction_does_not_outvote_the_rest():
    truth, (latitude, longitude) = sources([10]), from_local(0, 6000, CENTRE)
    crowd = network(np.linspace(1, 150, 150), "C", (latitude[0], longitude[0]))
    readings = [arrivals(truth, WORLD, ["P"], 0.5), arrivals(truth, crowd, ["P"], 0.5, delay_s=1.5)]
    found = real.compare(solve(pd.concat(readings), pd.concat([WORLD, crowd])), truth)
    # Counted one by one, the crowd would move the event by over 1.5 s / (0.07 s/km) / 2 = 11 km.
    assert found["off_km"][0] < 6 and found["held"][0]


def test_only_a_true_slip_of_a_minute_is_repaired():
    truth = sources([10, 10])
    readings = arrivals(truth, WORLD, ["P", "S"], 0.3)
    readings.loc[3, "time"] += pd.Timedelta(minutes=1)
    solution = solve(readings, WORLD, repair=True)
    assert solution.faults[["kind", "station", "offset_s"]].values.tolist() == [
        ["minute slip", "W3", 60]
    ]
    assert solution.readings["used"].all()
    assert solve(readings, WORLD, method="least-squares").faults.empty


def test_local_first_arrivals_stay_with_the_local_locator():
    near = network(np.geomspace(3, 40, 8))
    local = arrivals(sources([5, 6, 7], 2, prefix="local"), near, ["Pg", "Sg"], 0.03)
    distant = arrivals(sources([10]), WORLD, ["P"], 0.5)
    stations = pd.concat([near, WORLD])
    both = solve(pd.concat([distant, local]), stations).catalog.set_index("event_id")
    alone = solve(local, near, phases="first").catalog.set_index("event_id")
    pd.testing.assert_frame_equal(both.loc[alone.index], alone, check_like=True, atol=0.01)
    assert both["error_method"]["e0"] == "correlated"


def test_other_methods_warn_of_phases_that_they_cannot_time():
    readings = arrivals(sources([5]), REGIONAL, ["Pn", "Sg"])
    notes = solve(readings, REGIONAL, method="least-squares").notes
    assert Caution.TIMED_AS_FIRST in [note.phrase for note in notes]


def test_known_places_and_depths_are_held():
    truth = sources([0, 30])
    events = truth[["event_id"]].assign(
        fixed_latitude=[truth["latitude"][0], np.nan],
        fixed_longitude=[truth["longitude"][0], np.nan],
        fixed_depth_km=[-1.0, 30.0],
    )
    catalog = solve(arrivals(truth, WORLD, ["P"], 0.5), WORLD, events=events).catalog
    assert catalog["depth_km"].tolist() == [-1, 30]
    assert catalog["latitude"][0] == pytest.approx(truth["latitude"][0], abs=1e-5)
    assert catalog["error_method"].tolist() == ["given", "correlated"]


def test_too_few_readings_give_a_reason_and_no_position():
    readings = arrivals(sources([10]), WORLD[:2], ["P", "S", "PP"])
    assert solve(readings, WORLD).catalog["reason"][0] == "too few stations"
    assert solve(readings[:3], WORLD).catalog["reason"][0] == "too few readings"


@pytest.fixture(scope="module")
def tunisia(shared):
    case = real.tunisia()
    case.readings = case.readings[case.readings["event_id"].isin(case.reference["event_id"][:20])]
    return case, case.solve()


def test_tunisia_lies_near_the_iscs_own_solutions(tunisia):
    case, solution = tunisia
    found = real.compare(solution, case.reference)
    assert len(found) == 20 and found["off_km"].median() < 12.7  # iLoc's poorer figure
    assert solution.readings["used"][solution.readings["time"].notna()].mean() > 0.75
    assert set(solution.faults["kind"]) <= {"minute slip"} and len(solution.faults) < 5


def test_rows_names_and_a_microsecond_change_nothing(tunisia):
    case, before = tunisia
    readings = case.readings.sample(frac=1, random_state=0)
    jitter = pd.to_timedelta(np.random.default_rng(0).integers(-1, 2, len(readings)), "us")
    readings["time"] += jitter

    def rename(table):
        return table.assign(station=table["station"].astype("str").str[::-1])

    found = real.compare(solve(rename(readings), rename(case.stations)), before.catalog)
    assert len(found) == 20 and found[["off_km", "depth_off_km"]].max().max() < 0.01


def test_spitak_is_as_near_its_ground_truth_as_iloc_gets(shared):
    case = real.spitak()
    found = real.compare(solution := case.solve(), case.reference)
    assert found["off_km"][0] < 5.8 and found["held"][0]
    assert found["depth_method"][0] == "depth phases" and solution.readings["used"].mean() > 0.75
    assert Caution.DERIVED_STATIONS in [note.phrase for note in solution.notes]


class TestCalibration:
    """Every station is late or early as if the events lay 12 km east, and by 0.5 s of its own."""

    truth = sources([10] * 12)

    @pytest.fixture(scope="class")
    @classmethod
    def readings(cls):
        _, azimuth_deg = distance_azimuth(*CENTRE, WORLD["latitude"], WORLD["longitude"])
        own_s = np.random.default_rng(2).normal(0, 0.5, len(WORLD))
        return arrivals(cls.truth, WORLD, ["P"], 0.1, own_s - 0.8 * np.sin(np.radians(azimuth_deg)))

    def given(self, major_km, rows=slice(2)):
        errors = {"ellipse_major_km": major_km, "ellipse_minor_km": major_km, "depth_error_km": 1.0}
        return self.truth[rows].assign(**errors, ellipse_azimuth_deg=0.0)

    def test_the_accuracy_is_carried_to_the_rest_and_no_more(self, readings):
        assert real.compare(solve(readings, WORLD), self.truth)["off_km"].median() > 8
        good = real.compare(solve(readings, WORLD, calibration=self.given(0.5)), self.truth)
        assert good["calibration"].tolist() == ["calibrating"] * 2 + ["calibrated"] * 10
        assert good["off_km"].median() < 1.5 and good["held"].mean() > 0.8
        poor = solve(readings, WORLD, calibration=self.given(8.0, slice(6))).catalog
        assert (poor["ellipse_minor_km"] > 7).all() and (good["ellipse_major_km"] < 5).all()

    def test_no_error_is_the_same_as_a_fixed_place(self, readings):
        exact = self.truth[:2].drop(columns="event_id")  # and so joined by time
        ours = solve(readings, WORLD, calibration=exact)
        assert ours.catalog["error_method"].tolist()[:3] == ["given", "given", "calibrated"]
        assert Caution.CALIBRATION_EXACT in [note.phrase for note in ours.notes]
        fixed = self.truth[:2].rename(columns={name: f"fixed_{name}" for name in PLACE})
        held = solve(readings, WORLD, events=fixed, corrections="static")
        assert real.compare(ours, held.catalog)["off_km"].max() < 0.2
        assert real.compare(ours, self.truth)["off_km"][:2].max() < 0.002

    def test_events_far_away_or_with_other_stations_gain_nothing(self, readings):
        others = network(np.linspace(3500, 9000, 12), "O", (-18.0, 170.0))
        apart = [
            arrivals(sources([10], centre=(0.0, 160.0), prefix="far"), WORLD, ["P"], 0.3),
            arrivals(sources([10], prefix="deaf"), others, ["P"], 0.3),
        ]
        data = pd.concat([*apart, readings]), pd.concat([WORLD, others])
        before, after = (
            solve(*data).catalog[:2],
            solve(*data, calibration=self.given(0.5)).catalog[:2],
        )
        assert after["calibration"].tolist() == ["unlinked"] * 2
        pd.testing.assert_frame_equal(
            after[[*PLACE, "ellipse_major_km"]], before[[*PLACE, "ellipse_major_km"]]
        )

    @pytest.mark.parametrize(
        ("change", "complaint"),
        [
            ({"event_id": ["x", "y"], "time": START - pd.Timedelta(days=9)}, "none of its events"),
            ({"latitude": 18.0}, "none of its events"),
            ({"ellipse_major_km": -1.0}, "negative error"),
            ({"event_id": "e0"}, "listed twice"),
        ],
    )
    def test_a_wrong_catalog_is_refused(self, readings, change, complaint):
        with pytest.raises(InputError, match=complaint):
            solve(readings[:48], WORLD, calibration=self.given(1.0).assign(**change))

    def test_local_readings_are_calibrated_from_a_file(self, run, tmp_path):
        """The rock is 8% faster to the east than the model says."""
        truth, stations = sources(np.linspace(5, 8, 14), 0.7), network(np.geomspace(4, 40, 8))
        rays = truth.merge(stations, how="cross", suffixes=("", "_at"))
        distance_km, azimuth_deg = distance_azimuth(
            *(rays[name] for name in ("latitude", "longitude", "latitude_at", "longitude_at"))
        )
        parts = []
        for phase in "PS":
            time_s = travel_times(
                JMA2001, phase, distance_km, rays["depth_km"], rays["elevation_m"]
            )[0]
            time_s *= 1 - 0.08 * np.sin(np.radians(azimuth_deg))
            time = (rays["time"] + pd.to_timedelta(time_s, "s")).dt.round("10ms")
            parts.append(rays[["event_id", "station"]].assign(phase=phase, time=time))
        given = truth[:4].assign(**{"Ellipse major (km)": 0.1, "time_error_s": np.nan})
        files = {"readings": pd.concat(parts), "stations": stations, "given": given}
        for name, table in files.items():
            table.to_csv(tmp_path / f"{name}.csv", index=False)
        inputs = [tmp_path / "readings.csv", "--stations", tmp_path / "stations.csv"]
        outcome = run(
            "locate", *inputs, "--calibrate", tmp_path / "given.csv", "--out", tmp_path / "out"
        )
        assert "Tied 10 events to 4 well-known" in outcome.out + outcome.err
        assert "taken as exact" not in outcome.err
        ours = formats.read(tmp_path / "out/catalog.csv").events
        off_km, _ = distance_azimuth(*(t[name] for t in (ours, truth) for name in PLACE[:2]))
        plain = real.compare(relocate(files["readings"], stations), truth)
        assert np.median(off_km) < 0.2 < 0.6 < plain["off_km"].median()


@pytest.mark.parametrize("term_count", [3, 40])
def test_the_events_blocks_are_those_of_the_dense_inverse(term_count):
    random, event = np.random.default_rng(3), np.repeat(np.arange(4), 12)
    at = Sources(to_unit_vectors(np.zeros(4), np.zeros(4)), np.full(4, 500.0), np.zeros(4))
    none, free = np.zeros((4, 4, 4)), np.zeros((4, 4), bool)
    events = inversion.Events(at, none, free, np.zeros(4), free[0], at, none)
    readings = inversion.Readings(*[event] * 7)
    design = sparse.csr_array(random.normal(size=(48, term_count)))
    system = inversion._System(events, free, at, readings, random.normal(size=(48, 4)), design)
    system.solve(np.zeros(48), random.uniform(1, 2, 48), np.zeros(term_count))
    dense = np.linalg.inv(system.normal.toarray())
    blocks = [dense[4 * each : 4 * each + 4, 4 * each : 4 * each + 4] for each in range(4)]
    assert system.invert_blocks() == pytest.approx(np.array(blocks), abs=1e-9)
