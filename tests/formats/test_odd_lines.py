"""One odd line is read past with a warning, or named. What a file says is used, or named."""

import pandas as pd
import pytest

from reprocess import formats
from reprocess.core.errors import InputError
from reprocess.core.models import VelocityModel
from reprocess.formats.exchange import fdsn_text
from tests.formats import made_up
from tests.formats.made_up import hypocenter, parse, placed

OPTIONS = formats.ReadOptions(time_zone="JST")
NORDIC = placed(1, " 1970  4 2 0348 27.9 L", 80, "1")
FILES = {
    "hypo71": made_up.CARDS,
    "hypoinverse": made_up.ARCHIVE,
    "hypoinverse-stations": made_up.CARD_STATIONS,
    "velest": made_up.CNV,
    "velest-stations": made_up.VELEST_STATIONS,
    "nonlinloc-phases": made_up.OBS,
    "fdsn-stations": made_up.FDSN_CHANNELS,
    "fdsn": f"{fdsn_text.HEADER}\n7|2000-01-02T03:04:05|35.5|139.25|7.5||||||1.4||\n".encode(),
    "jma-deck": made_up.DECK,
    "nordic": NORDIC + placed(2, "AAA", 11, "P", 20, "348 29.05"),
    "hypodd-phases": b"# 1999 12 31 23 59 50.0 35.5 139.25 5 1.0 0 0 0 7\nAAA 1.25 1 P\n",
    "hypodd-stations": made_up.HYPODD_STATIONS.encode(),
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(("row", "odd"), [(0, b"Typed in May, by hand\n"), (1, b" SNET\n")])
def test_an_odd_line_is_named_and_changes_nothing(tmp_path, name, row, odd):
    lines = FILES[name].splitlines(True)
    (path := tmp_path / "file").write_bytes(b"".join([*lines[:row], odd, *lines[row:]]))
    try:
        found = formats.read(path, OPTIONS)
    except InputError as error:
        assert error.problems[0].line == row + 1
        assert row == 1 or name == "hypodd-stations"
        return
    assert row + 1 in [note.line for note in found.notes]
    whole = formats.merge([parse(name, FILES[name], time_zone="JST")])
    for table in ("readings", "stations", "events"):
        pd.testing.assert_frame_equal(getattr(found, table), getattr(whole, table))


@pytest.mark.parametrize("mark", ["n", "b", "N"])
def test_seisan_marks_a_boundary_in_either_case(mark):
    text = (
        f"  AAA 3530.00N13915.00E 120\n\n  6.0  0.0\n  8.0 31.0  {mark}\n\n15.0 1000.1500. 2.00\n"
    )
    assert parse("hypo71", text).model == VelocityModel.layers([0, 31], [6, 8], [3, 4])


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("hypo71", b"RESET TEST(40)=1.0\n" + made_up.CARDS, "from the highest station"),
        ("hypo71", placed(3, "AAA 3530.00N13915.00E 120", 35, "0.30"), "delays"),
        ("hypo71", made_up.CARDS.replace(b" 11 7.50", b" 19 7.50"), "whole hypocenter"),
        ("hypoinverse", made_up.ARCHIVE + placed(30, " -500"), "hold the depth"),
        ("hypoinverse", made_up.ARCHIVE.replace(b"ES 2", b"ES 2" + 18 * b" " + b"12"), "delays"),
        ("nordic", placed(1, " 1970  4 2 0348 27.9 L", 40, "10.0F", 80, "1"), "holds this depth"),
        ("hypoinverse-crust", made_up.CRUST, "Vp/Vs as √3"),
    ],
)
def test_what_is_not_applied_is_named(name, data, words):
    assert words in str(parse(name, data).notes)


def test_a_crust_models_fields_may_touch():
    model = parse("hypoinverse-crust", made_up.CRUST).model
    assert (model.depth_km, model.vp_km_s) == ((0, 10, 10), (5.5, 5.5, 6))


def test_seisans_automatic_pick_gives_way_to_the_analysts():
    early = placed(2, "AAA", 11, "P", 16, "A", 20, "348 28.05")
    dataset = parse("nordic", NORDIC + early + placed(2, "AAA", 11, "P", 20, "348 29.05", 32, "45"))
    assert list(dataset.readings["time"].dt.second) == [29]
    assert list(dataset.readings["duration_s"]) == [45]
    assert dataset.notes[0].line == 2


def test_wins_first_motions_are_kept(shared):
    for name in ("pick_991109.064606.854", "pick_980217_old_layout.txt"):
        data = (shared / "samples/win" / name).read_bytes()
        given = [line.split() for line in data.decode("euc_jp").splitlines() if line[:2] == "#s"]
        ups = {words[1] for words in given if words[2:3] == ["U"]}
        readings = parse("win-pick", data, time_zone="JST").readings
        assert ups == set(readings["station"][readings["polarity"] == "up"]) != set()


@pytest.mark.parametrize("encoding", ["cp932", "euc_jp", "utf-8"])
def test_jmas_names_are_read_in_any_of_its_encodings(encoding):
    data = made_up.INTENSITY.decode("cp932").encode(encoding)
    assert parse("jma-intensity", data).events["source_place"][0] == "架空の地名"


def test_a_blank_among_jmas_decimals_is_a_zero():
    event = parse("jma", hypocenter(45, "  0 4", 25, "30 6")).events.iloc[0]
    assert list(event[["depth_km", "latitude"]]) == pytest.approx([0.04, 35 + 30.06 / 60])


@pytest.mark.parametrize("across", ["longitude", "x_km", "node"])
def test_a_grid_is_no_layered_model(tmp_path, across):
    rows = "".join(f"{x},{z},{5 + x / 9},3\n" for z in (0, 9) for x in (1, 2, 3))
    (path := tmp_path / "grid.csv").write_text(f"{across},depth_km,vp_km_s,vs_km_s\n{rows}")
    with pytest.raises(InputError, match=r"line 1: .*--model-3d"):
        formats.read_model(path)


def test_a_table_may_mention_another_program(tmp_path):
    (path := tmp_path / "a.csv").write_text("code,lat,lon,note\nAAA,35.5,139.25,from HYPOELLIPSE\n")
    assert len(formats.read(path).stations) == 1
