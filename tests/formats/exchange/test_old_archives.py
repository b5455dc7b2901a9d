"""HYPO71, HYPOINVERSE, VELEST, NonLinLoc, SEISAN and SeisComP, on real files and made-up ones."""

from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest

from reprocess import formats
from reprocess.core.errors import InputError
from reprocess.core.models import VelocityModel
from tests.formats import made_up
from tests.formats.made_up import parse, placed, utc

OBSPY = Path(obspy.__file__).parent / "io"


@pytest.fixture
def real(shared):
    return lambda name: (shared / "cases/formats/other" / name).read_bytes()


def test_a_hypo71_deck_gives_stations_a_model_and_readings():
    dataset = parse("hypo71", made_up.CARDS)
    assert dataset.stations.to_numpy().tolist() == [
        ["AAA", 35.5, 139.25, 120],
        ["BBBB", -35.25, -70.5, -12],
    ]
    assert dataset.model == VelocityModel.layers([0, 4], [5.5, 6], np.array([5.5, 6]) / 1.75)
    readings = dataset.readings
    assert list(readings["phase"]) == ["P", "S", "P", "S-P", "P"]
    assert list(readings["weight"]) == [1, 0.75, 0, 0.5, 0.5]
    assert readings["interval_s"].iloc[3] == 2
    assert readings["time"].iloc[4] == utc("1970-04-03 00:00:00.75Z")  # with its clock correction
    assert list(readings["event_id"].unique()) == ["19700402-03482905", "19700403-00000075"]
    assert list(dataset.events["fixed_depth_km"].fillna(0)) == [7.5, 0]


def test_seisans_station_file_has_its_own_ways():
    lines = [
        "RESET TEST(02)=9.0",
        "",
        " AAAA23530600N139  300E 120",
        "- BBB 3530.00S13915.00E4682",
        "",
    ]
    lines += [
        "  5.5       0.0      ! made up",
        "  8.0      48.0      N",
        "",
        "10.0 1100.2200. 1.7",
        "XXX",
    ]
    dataset = parse("hypo71", "\n".join(lines))
    assert list(dataset.stations["station"]) == ["AAAA2", "BBB"]
    found = dataset.stations.iloc[:, 1:].to_numpy().ravel()
    assert list(found) == pytest.approx([35.51, 139.005, 120, -35.5, 139.25, -4682])
    assert dataset.model.vs_km_s[-1] == 8 / 1.7


def test_a_station_may_be_called_head():
    assert len(parse("hypo71", "HEADIPU0 700402034829.05\n").readings) == 1


@pytest.mark.parametrize(
    ("end", "station"),
    [("120.", "AAAA"), ("  120 0017", "AAAA"), ("  120-0.25", "AAAA"), ("X 120  2EHZ", "AAAA2")],
)
def test_the_end_of_a_card_has_a_duration_and_perhaps_a_fifth_letter(end, station):
    card = placed(1, "AAAAIPU0 700402034829.05", 71, end)
    readings = parse("hypo71", b"C* a comment\n" + card).readings
    assert readings[["station", "duration_s"]].to_numpy().tolist() == [[station, 120]]


@pytest.mark.parametrize("layer", ["  5.5    0.0    3.25 N", "  5.5       0.0      3.25"])
def test_seisans_s_velocity_is_read_whole(layer):
    text = f"  AAA 3530.00N13915.00E 120\n\n{layer}\n\n10.0 1100.2200. 1.7\n"
    assert parse("hypo71", text).model.vs_km_s[0] == 3.25


def test_real_cards_mix_written_and_implied_decimal_points(real):
    data = real("hypo71_vinti.obs")
    readings = parse("hypo71", data).readings
    assert readings["event_id"].nunique() == data.count(b"\n\n")
    assert (readings["phase"] == "P").sum() == sum(map(bool, data.splitlines()))
    assert list(readings.loc[32, "time"]) == [
        utc("1995-04-22 15:11:56.18Z"),
        utc("1995-04-22 15:11:59.74Z"),
    ]


@pytest.mark.parametrize(("century", "year"), [(None, 1966), (1800, 1866)])
def test_a_year_of_two_digits_is_never_in_the_future(century, year):
    readings = parse("hypo71", "AAA IP 0 660405175116.20\n", century=century).readings
    assert readings["time"].iloc[0].year == year


def test_an_archive_has_its_summary_its_errors_and_its_closing_id():
    dataset = parse("hypoinverse", made_up.ARCHIVE)
    event = dataset.events.iloc[0]
    assert list(event[:5]) == ["77", utc("2000-01-02 03:04:05.5Z"), 35.5, 139.25, 7.5]
    errors = event.filter(regex="ellipse|depth_error")
    assert list(errors) == pytest.approx([2 * 2.146, 2.146, 90, 0.5 * 1.645], abs=0.001)
    after_s = (dataset.readings["time"] - event["time"]).dt.total_seconds()
    assert (list(after_s), list(dataset.readings["weight"])) == ([1.75, 55.75], [1, 0.5])


def test_a_real_old_archive_agrees_with_what_hypoinverse_computed_from_it(real):
    lines = real("hypoinverse_El16.arc").splitlines()
    dataset = parse("hypoinverse", b"\n".join(lines))
    summaries = [line for line in lines if line[:10].isdigit()]
    assert list(dataset.events["event_id"]) == [
        line[128:138].decode().strip() for line in summaries
    ]
    # ERZ is the largest projection of a principal error, which the whole error exceeds a little.
    erz_km = np.array([int(line[84:88]) / 100 for line in summaries])
    assert list(dataset.events["source_depth_error_km"] / 1.645) == pytest.approx(erz_km, rel=0.12)
    assert dataset.events["longitude"].between(-122.3, -122.2).all()
    p = dataset.readings.query("phase == 'P' and weight == 1").reset_index()
    p = p.merge(dataset.events, on="event_id")
    distance_km = np.array([int(lines[line - 1][58:62]) / 10 for line in p["line"]])
    speed = np.hypot(distance_km, p["depth_km"]) / (p["time_x"] - p["time_y"]).dt.total_seconds()
    assert speed.between(4, 6.5).all()


@pytest.mark.parametrize(
    "data", [made_up.CARD_STATIONS, b"AAA  35 30.00N139 15.00E 120\nBBBB 35 15.00S 70 30.00  -12\n"]
)
def test_hypoinverses_station_lists(data):
    stations = parse("hypoinverse-stations", 2 * data).stations
    assert stations.iloc[:, :4].to_numpy().tolist() == [
        ["AAA", 35.5, 139.25, 120],
        ["BBBB", -35.25, -70.5, -12],
    ]


def test_velests_files_hold_what_their_csv_does(real, shared):
    def table(name):
        return formats.read(shared / "hengill" / name)

    dataset = parse("velest", real("velest_hengill.cnv"))
    used = dataset.readings[dataset.readings["weight"] > 0]
    columns = ["event_id", "station", "phase", "time", "weight"]
    theirs = table("readings.csv").readings
    assert used[columns].to_numpy().tolist() == theirs[columns].to_numpy().tolist()
    reference = table("reference_velest.csv").events
    pd.testing.assert_frame_equal(dataset.events[list(reference)], reference)
    stations = parse("velest-stations", real("velest_hengill.sta")).stations
    assert {*map(tuple, table("stations.csv").stations.to_numpy())} <= {
        *map(tuple, stations.to_numpy())
    }
    assert (
        parse("velest-model", real("velest_hengill.mod")).model == table("model_velest.csv").model
    )


@pytest.mark.parametrize("code", [b"BBBB", b"BBBBBB"])
def test_velests_s_p_times_and_longer_codes(code):
    data = made_up.CNV.replace(b"AAA ", b"AAA".ljust(len(code))).replace(b"BBBB", code)
    readings = parse("velest", data).readings
    assert readings.iloc[1][["station", "phase", "interval_s"]].tolist() == [
        code.decode(),
        "S-P",
        2,
    ]


def test_velests_phases_may_be_in_lower_case():
    data = made_up.CNV.replace(b"P0", b"p0").replace(b"-1", b"s1")
    assert list(parse("velest", data).readings["phase"]) == ["P", "S"]


def test_nonlinlocs_stations_in_minutes_and_seconds():
    text = (
        "GTSRCE A LATLONDS 35 30 36 S 70 15 0 w 0 0.1\nGTSRCE B LATLONDM 35 30 N 139 15 E 0.1 0\n"
    )
    found = parse("nonlinloc-stations", text).stations.iloc[:, 1:4].to_numpy().ravel()
    assert list(found) == pytest.approx([-35.51, -70.25, 100, 35.5, 139.25, -100])
    with pytest.raises(InputError, match="line 2, field latitude: takes N or S"):
        parse("nonlinloc-stations", text.replace(" N ", " E "))


def test_velests_p_and_s_layers_need_not_agree():
    assert parse("velest-model", made_up.VELEST_MODEL).model == VelocityModel.layers(
        [-1, 4], [5.5, 6], [3, 3]
    )


def test_nonlinlocs_observations(real):
    data = real("nlloc_alaska.obs")
    readings = parse("nonlinloc-phases", data).readings
    assert (len(readings), readings["event_id"].nunique()) == (data.count(b"GAU"), 7)
    assert readings["time"].iloc[0] == utc("2018-11-30 17:29:35.1095Z")
    named = parse("nonlinloc-phases", made_up.OBS).readings.iloc[0]
    assert list(named[["event_id", "onset", "polarity", "uncertainty_s"]]) == ["7", "i", "up", 0.05]
    assert list(parse("nonlinloc-stations", made_up.GTSRCE).stations.iloc[0]) == [
        "AAA",
        35.5,
        139.25,
        120,
        100,
    ]


def test_nonlinlocs_ellipse_is_its_own_and_a_scatter_block_is_passed_over(shared):
    data = (shared / "samples/other/nlloc.hyp").read_bytes()
    scattered = data.replace(b"END_NLLOC", b"SCATTER Nsamples 1\n0 0 1 1\nEND_SCATTER\nEND_NLLOC")
    ellipse = parse("nonlinloc", scattered).events.filter(regex="ellipse").iloc[0]
    # The file has the same ellipse at 68%, which is the square root of 2.30 standard errors.
    at_68 = np.array([1.72742, 1.136]) * 2.146 / np.sqrt(2.30)
    assert list(ellipse) == pytest.approx([*at_68, 69.8588], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("nordic", "nordic/tests/data/dos-file.sfile"),
        ("nordic", "nordic/tests/data/sfile_highaccuracy"),
        ("nordic", "nordic/tests/data/sfile_long_phase"),
        ("nordic", "nordic/tests/data/sfile_over_day"),
        ("nordic", "nordic/tests/data/sfile_over_day_zeros"),
        ("nordic", "nordic/tests/data/sfile_seconds_overflow"),
        ("nordic", "nordic/tests/data/03-0345-23L.S202101"),
        ("nordic", "nordic/tests/data/collect.out"),
        ("nonlinloc", "nlloc/tests/data/nlloc_v7.hyp"),
        ("seiscomp", "seiscomp/tests/data/iris_events.sc3ml"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_obspys_own_samples_read_as_it_reads_them(name, path):
    ours, theirs = parse(name, (OBSPY / path).read_bytes()), obspy.read_events(OBSPY / path)
    origins = (event.origins[0] for event in theirs)
    expected = [[utc(str(each.time)), each.latitude, each.depth / 1000] for each in origins]
    assert ours.events[["time", "latitude", "depth_km"]].to_numpy().tolist() == expected
    picks = {(p.waveform_id.station_code, utc(str(p.time))) for e in theirs for p in e.picks}
    assert {*zip(ours.readings["station"], ours.readings["time"], strict=True)} == picks


def test_nordic_phase_lines_may_carry_their_type(real):
    data = real("nordic_type4_lines.out")
    dataset = parse("nordic", data)
    count = sum(line[79:80] == b"4" for line in data.splitlines())
    assert (len(dataset.events), len(dataset.readings)) == (121, count)


def test_a_seiscomp_origin_of_no_event_is_one():
    dataset = parse("seiscomp", made_up.SEISCOMP)
    event = dataset.events.iloc[0]
    assert list(event[["event_id", "depth_km"]]) == ["o7", 7.5]
    assert event["source_depth_max_km"] == pytest.approx(7.5 + 1.645, abs=0.001)
    assert list(dataset.readings.iloc[0][:4]) == ["o7", "AAA", "P", utc("2000-01-02 03:04:07.25Z")]


NORDIC = placed(1, " 1970  4 2 0348 27.9 L", 80, "1") + placed(2, "AAA", 11, "P", 20, "348 29.05")


@pytest.mark.parametrize(
    ("name", "data", "good", "message"),
    [
        ("nordic", NORDIC, b"29.05", "line 2, field seconds"),
        ("hypo71", made_up.CARDS, b"32.50", "line 12, field S seconds"),
        ("hypoinverse", made_up.ARCHIVE, b"6125", "line 2, field S seconds"),
        ("velest", made_up.CNV, b"2.00", "line 2, field travel time"),
        ("nonlinloc-phases", made_up.OBS, b"0.05", "line 2, field error"),
        ("seiscomp", made_up.SEISCOMP, b"139.25", "line 5, field longitude"),
    ],
)
def test_a_slip_of_the_hand_is_named_by_line_and_field(name, data, good, message):
    with pytest.raises(InputError, match=f"made-up, {message}: '.*O' is not a number"):
        parse(name, data.replace(good, good[:-1] + b"O"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("DATA_TYPE EVENT_CATALOGUE\nISC Bulletin\n", "the ISC's catalogue in CSV"),
        ("7 le 2000/01/02,03:04:05.500 35.5 -117.5 7.5 1.4 l 1.0\n", "a phase file of STP"),
        (placed(1, "200001020304 55035N3000139E1500  750", 83, "/").decode(), "a file of HYPOELL"),
        (" AAA35N30.00 139E15.00  120\n AAA*     0     1.00\n", "a file of HYPOELLIPSE"),
        ("VELOCITY      5.50   0.0  1.75\n", "a file of HYPOELLIPSE"),
        ("B   Made up\nF   MNF v1.3.3\nE   Nowhere\n", "mloc's MNF"),
        ("2000 1 2 3 4 5.5035 30.00117 15.00 7.50\nAAA  XX  EHZ I U\n", "a phase file of HASH"),
        ("99 1 2 3 4 55035 3000117 1500  750\n" + "AAA IPU0".ljust(58) + "259\n", "a phase.*HASH"),
        ("DATA_TYPE BULLETIN GSE2.0\n", "a GSE2 bulletin"),
        ("#  1  2\nAAA 1.1 1.2 1.0 P\n", "hypoDD's dt.ct"),
        ("700402 0348 27.90 35  0.18 138 45.06   5.20   2.10\n", "HYPO71's printout or summary"),
    ],
)
def test_a_known_format_that_is_not_read_is_named(tmp_path, text, words):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match=f"this is {words}.*which is not read; "):
        formats.read(tmp_path / "file")
