import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reprocess import export, relocate
from reprocess.core.errors import InputError, InputWarning
from reprocess.core.event_types import is_blast, standard_type
from reprocess.core.tables import Dataset
from reprocess.formats.writing.text import decimal
from tests.formats import made_up
from tests.formats.made_up import parse, utc

# Half the last digit of each format: seconds, degrees, km, magnitude.
STEPS = {
    "final": (0.0005, 5e-6, 0.0005, 0.05),
    "hypomh": (0.0005, 5e-6, 0.0005, 0.05),
    "jma": (0.005, 0.005 / 60, 0.005, 0.05),
    "fdsn": (0.0005, 5e-6, 0.0005, 0.005),
    "quakeml": (0, 5e-7, 0.00005, 0.0005),
}
CATALOGS = [*STEPS, "geojson"]
SEEDS = st.integers(0, 2**32)


def seconds_apart(one, other):
    return np.abs((one.array - other.array).total_seconds()).max()


@pytest.mark.parametrize("name", STEPS)
@settings(max_examples=3)
@given(seed=SEEDS, first_year=st.integers(1600, 2200), zone=st.sampled_from(["JST", "-03:30"]))
def test_a_catalog_reads_back_to_the_last_digit(written, name, seed, first_year, zone):
    solution = made_up.solution(seed, 12, first_year)
    back = parse(name, written(solution, name, time_zone=zone), time_zone=zone, century=first_year)
    seconds, degrees, km, magnitude = STEPS[name]
    assert seconds_apart(back.events["time"], solution.catalog["time"]) <= seconds
    steps = {"latitude": degrees, "longitude": degrees, "depth_km": km, "magnitude": magnitude}
    for column, step in steps.items():
        assert (back.events[column] - solution.catalog[column]).abs().max(
            skipna=False
        ) <= step * 1.001


@given(st.floats(-1e6, 1e6), st.integers(0, 6))
def test_numbers_are_written_to_the_nearest_digit_with_no_negative_zero(value, decimals):
    text = decimal([value], decimals)[0]
    assert abs(float(text) - value) <= 0.5001 * 10**-decimals
    assert len(text.partition(".")[2]) == decimals
    assert text.startswith("-") == (float(text) < 0)


@pytest.mark.parametrize("name", STEPS)
def test_rounding_carries_and_the_unknown_stays_unknown(written, name):
    edge = {"latitude": -0.25, "longitude": 139.9999999, "depth_km": np.nan, "magnitude": np.nan}
    time = utc("1999-12-31 23:59:59.999999Z")
    solution = made_up.solution(1, 1, time=time, status="source", **edge)
    bare = solution.catalog[["event_id", "status", "time", *edge]]
    solution = replace(solution, catalog=bare, readings=solution.readings.assign(used=False))
    event = parse(name, written(solution, name), time_zone="UTC", century=1950).events.iloc[0]
    assert abs(event["time"] - time) <= pd.Timedelta(1, "us")
    assert list(event[["latitude", "longitude"]]) == [-0.25, 140]
    assert event[["depth_km", "magnitude"]].isna().all()


@settings(max_examples=2)
@given(SEEDS)
def test_hypomh_lists_the_used_readings_with_their_corrections_in(written, seed):
    solution = made_up.solution(seed)
    dataset = parse("hypomh", written(solution, "hypomh"), time_zone="UTC", century=1900)
    ours = dict(zip(dataset.events["event_id"], solution.catalog["event_id"], strict=True))
    back = dataset.readings.replace({"event_id": ours})
    both = solution.readings.merge(back, on=["event_id", "station", "phase"])
    assert len(both) == len(back) == solution.readings["used"].sum()
    corrected = both["time_x"] - pd.to_timedelta(both["correction_s"], unit="s")
    assert seconds_apart(corrected, both["time_y"]) <= 0.000501
    np.testing.assert_allclose(both["uncertainty_s"], both["sigma_s"], atol=0.0005)


def test_hypomh_has_its_decimal_points_where_the_program_has_them(shared, written):
    real = (shared / "samples/win/made_final_negative_seconds.txt").read_text().splitlines()
    ours = written(made_up.solution(2, 1), "hypomh").splitlines()
    for line, real_line in zip(ours[:6] + ours[-1:], real[:6] + real[-1:], strict=True):
        marks = {column for column, mark in enumerate(line) if mark in ".(%)"}
        assert marks
        assert all(line[column] == real_line[column] for column in marks)


def test_standard_errors_have_east_and_north_the_right_way_round(written):
    # 90% is 2.146 standard errors for an ellipse, and 1.645 for an interval.
    ellipse = {"ellipse_major_km": 4.292, "ellipse_minor_km": 2.146, "ellipse_azimuth_deg": 30}
    solution = made_up.solution(0, 1, latitude=60.0, depth_error_km=3.29, **ellipse)
    errors, covariance = (line.split() for line in written(solution, "hypomh").split("\n")[1:3])
    north, east = 3.25**0.5, 1.75**0.5
    assert list(map(float, errors[2:])) == pytest.approx([north, east, 2], abs=0.001)
    assert list(map(float, covariance)) == pytest.approx(
        [1.75, 1.299, np.nan, 3.25, np.nan, 4], abs=0.002, nan_ok=True
    )
    record = written(solution, "jma")
    minutes = [int(record[28:32]) / 100, int(record[40:44]) / 100]
    assert minutes == pytest.approx([north / 1.853, 2 * east / 1.853], abs=0.006)
    assert record[49:52] == "200"


def test_real_jma_records_are_written_back_as_they_came(shared, written):
    deck = (shared / "jma-deck/d200001.txt").read_text().splitlines()
    real = [line for line in deck if line.startswith("J") and line[59] == "1"]
    events = parse("jma", "\n".join(real)).events
    ours = written(made_up.solution(0, len(real), **events), "jma").splitlines()
    for line, real_line in zip(ours, real, strict=True):
        assert len(line) == 96
        for first, last in ((2, 17), (22, 28), (33, 40), (45, 49), (53, 55), (60, 60)):
            assert line[first - 1 : last] == real_line[first - 1 : last]


@pytest.mark.parametrize(
    ("name", "column", "value"),
    [
        ("jma", "depth_km", 1000.0),
        ("jma", "magnitude", -4.0),
        ("final", "magnitude", 9.9),
        ("final", "time", pd.to_datetime(["1900-01-02", "2000-01-02"], utc=True)),
        ("hypomh", "depth_km", 1e7),
        ("hypomh", "station", "ELEVENCHARS"),
        ("hypomh", "station", "松代"),
        ("quakeml", "station", "NINECHARS"),
        ("fdsn", "event_id", ["a|b", "c"]),
    ],
)
def test_a_value_that_does_not_fit_is_an_error_and_no_file(tmp_path, name, column, value):
    solution = made_up.solution(0, 2)
    (solution.readings if column == "station" else solution.catalog)[column] = value
    with pytest.raises(InputError, match=r"out, field \w+: event \S+: .* does not fit"):
        export.write(solution, name, tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_a_vast_error_takes_an_exponent_in_hypomh(written):
    lines = written(made_up.solution(0, 1, depth_error_km=16450.0), "hypomh").splitlines()
    assert (lines[1][48:], lines[2][50:]) == (" 1.0E+04", "   1.0E+08")


def test_a_standard_error_too_wide_for_jma_is_blank_and_told(written):
    with pytest.warns(InputWarning, match="depth over 9.99"):
        record = written(made_up.solution(0, 1, depth_error_km=50.0), "jma")
    assert (len(record), record[49:52]) == (97, "   ")


@pytest.mark.parametrize("name", [name for name in export.FORMATS if "stations" not in name])
def test_simulated_data_says_so_and_observed_does_not(written, name):
    mark = " sim " if name == "hypomh" else "simulated"
    assert mark in written(made_up.solution(0, 1, data_origin="simulated"), name).lower()
    assert mark not in written(made_up.solution(0, 1), name).lower()


@pytest.mark.parametrize("name", ["final", "hypomh", "jma"])
def test_simulated_events_are_still_known_as_such_when_read_back(written, name):
    text = written(made_up.solution(0, 2, data_origin=["simulated", "observed"]), name, label="X")
    ids = parse(name, text, time_zone="UTC", century=1900).events["event_id"]
    assert list(ids.str.startswith("sim-")) == [True, False]


@pytest.mark.parametrize("label", ["SIMULATED-HAKO", "SIMU", "HAKO-SIMULATED", "HAKO"])
def test_the_mark_of_simulated_data_outlives_wins_four_characters(written, label):
    line = written(made_up.solution(0, 1, data_origin="simulated"), "final", label="HAKO")
    assert line.split()[-1] == "SIMULATED-HAKO"
    events = parse(
        "final", line.replace("SIMULATED-HAKO", label), time_zone="UTC", century=1900
    ).events
    assert events["event_id"][0].startswith("sim-") == (label != "HAKO")


@pytest.mark.parametrize("name", ["final", "hypomh", "jma", "quakeml", "fdsn"])
def test_a_blast_is_still_one_when_read_back(written, name):
    solution = made_up.solution(0, 3, event_type=["quarry blast", "", "eruption or other"])
    text = written(solution, name, label="HAKO")
    kinds = parse(name, text, time_zone="UTC", century=1900).events["event_type"]
    assert [is_blast(kind) for kind in kinds] == [True, False, False]
    assert [standard_type(kind) for kind in kinds[1:]] == ["", "other event"]


@pytest.mark.parametrize("name", ["hypomh", "jma", "quakeml"])
def test_a_sources_errors_survive_an_export(written, name):
    record = made_up.hypocenter(18, " 020", 29, " 100", 41, " 200", 50, "150", 59, "57", 93, " 12S")
    source = parse("jma", record).events
    solution = relocate(Dataset().readings, Dataset().stations, events=source)
    again = parse(name, written(solution, name), time_zone="UTC").events
    errors = [f"source_{part}" for part in ("ellipse_major_km", "ellipse_minor_km", "depth_max_km")]
    # JMA's record has the source's own errors, as it has its flags. The others have the published.
    published = solution.catalog.loc[0, [column.removeprefix("source_") for column in errors]]
    expected = source.loc[0, errors] if name == "jma" else published
    assert list(again.loc[0, errors]) == pytest.approx(list(expected), abs=0.01)
    if name != "hypomh":
        said = ["source_depth_method", "source_n_stations"]
        assert list(again.loc[0, said]) == ["poorly determined", 12]


def test_hypodds_and_nonlinlocs_files_hold_the_used_readings(written, tmp_path):
    from obspy import read_events

    solution = made_up.solution(5, 3, magnitude=[np.nan, 1, 2])
    used = solution.readings[solution.readings["used"]].reset_index(drop=True)
    for name, reader in (("hypodd", "hypodd-phases"), ("nonlinloc", "nonlinloc-phases")):
        again = parse(reader, written(solution, name)).readings.reset_index(drop=True)
        assert again[["station", "phase"]].equals(used[["station", "phase"]])
        assert (again["time"] - used["time"]).abs().max() <= pd.Timedelta("0.5ms")
    assert again["event_id"].equals(used["event_id"])
    assert list(again["uncertainty_s"]) == pytest.approx(list(used["sigma_s"]), abs=1e-4)
    export.write(solution, "hypodd", tmp_path / "catalog.pha")
    events = read_events(tmp_path / "catalog.pha")
    assert [(len(event.picks), len(event.magnitudes)) for event in events] == [
        (7, 0),
        (7, 1),
        (7, 1),
    ]
    station = parse("hypodd-stations", written(solution, "hypodd-stations")).stations
    assert station.to_numpy().tolist() == [["AAA", 35, 139, 0]]


def test_a_computed_number_has_no_endless_digits(written):
    values = [138 + 11.84 / 60, 1 / 3e9, 1.23456789, 1261034567.123456]
    table = written(made_up.solution(0, 4, own=values), "csv").splitlines()[1:]
    cells = [line.rpartition(",")[2] for line in table]
    assert cells == ["138.197333", "3.33333e-10", "1.23456789", "1261034567.123456"]


@pytest.mark.parametrize("name", CATALOGS)
def test_a_source_position_is_marked_as_not_ours(written, name):
    mark = {"hypomh": "SRCE", "jma": "NOT RELOCATED"}.get(name, "source")
    assert mark in written(made_up.solution(0, 1, status="source"), name)
    assert mark not in written(made_up.solution(0, 1), name)


@pytest.mark.parametrize("name", CATALOGS)
def test_events_with_no_position_and_column_types_change_no_byte(written, name):
    solution = made_up.solution(3, 3, latitude=[np.nan, 10, 20])
    tables = (
        table.astype(dict.fromkeys(table.select_dtypes("str"), "category"))
        for table in (solution.catalog[1:], solution.readings[8:])
    )
    same = replace(solution, **dict(zip(("catalog", "readings"), tables, strict=True)))
    assert written(same, name) == written(solution, name)
    assert "e0" not in written(made_up.solution(3, 1, latitude=np.nan), name)


def test_geojson_has_longitude_first_and_every_column(written):
    solution = made_up.solution(4, 2, magnitude=[np.nan, 2.5], note=["</script>松代", ""])
    first, second = json.loads(written(solution, "geojson"))["features"]
    event = solution.catalog.iloc[0]
    assert first["geometry"]["coordinates"] == pytest.approx(
        [event.longitude, event.latitude], abs=1e-6
    )
    assert utc(first["properties"]["time"]) == event.time
    assert set(first["properties"]) == set(event.index) - {"latitude", "longitude"}
    assert [first["properties"][key] for key in ("magnitude", "note")] == [None, "</script>松代"]
    assert [second["properties"][key] for key in ("magnitude", "note")] == [2.5, None]
