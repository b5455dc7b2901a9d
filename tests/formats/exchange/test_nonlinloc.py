"""NonLinLoc's control, observation and hypocenter files, beyond their bare readings."""

import numpy as np
import pytest

from reprocess import formats
from reprocess.core.models import VelocityModel
from reprocess.formats.exchange.nonlinloc.statements import list_included
from tests.formats.made_up import CONTROL, parse

LINE = "AAA {} ? ? {} ? 20000102 0304 {} {} -1 -1 -1\n"


def test_layers_keep_their_gradients():
    dataset = parse("nonlinloc-stations", CONTROL)
    assert dataset.model == VelocityModel((-1, 9, 9), (5, 6, 7), (3, 3.5, 4))
    assert "line 5: station delays" in str(dataset.notes[0])


def test_the_ratio_of_locmeth_overrides_the_s_velocities():
    model = parse("nonlinloc-stations", CONTROL + b"LOCMETH EDT 9999 4 -1 -1 2.0 6 -1 1\n").model
    assert list(model.vs_km_s) == list(np.array(model.vp_km_s) / 2)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("LOCEXCLUDE AAA P", "LOCEXCLUDE is not applied"),
        ("LOCALIAS AAA BBB 0 0 0 9999 99 99", "LOCALIAS is not applied"),
        ("VGINP grid.txt SIMUL2K 0 0 0", "VGINP is not applied"),
        ("LOCPHASEID P P p G", "G is not read as P"),
        ("INCLUDE elsewhere.in", "elsewhere.in is not found"),
    ],
)
def test_what_is_not_applied_is_named(line, words):
    notes = parse("nonlinloc-stations", CONTROL + line.encode()).notes
    assert [note.line for note in notes if words in note.message] == [6]


def test_included_files_are_found_from_where_nonlinloc_is_run(tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run/rest.in").write_bytes(CONTROL)
    (control := tmp_path / "run/main.in").write_text("# made up, so\nINCLUDE ./run/rest.in\n")
    dataset = formats.read(control)
    assert list(dataset.stations.iloc[0][["elevation_m", "sensor_depth_m"]]) == [120, 100]
    assert dataset.model == parse("nonlinloc-stations", CONTROL).model
    assert list_included(control) == [tmp_path / "run/rest.in"]


def test_headings_give_an_event_its_id_and_magnitude():
    heading = "PUBLIC_ID smi:a/{}\nQUALITY Pmax -1 Mamp {} 6 Mdur -9.90 0\n\nPHASE ID Ins Cmp\n"
    reading = LINE.format("?", "P", 7.25, "GAU 0.1")
    text = heading.format("a", 1.2) + reading + "a remark\n" + heading.format("b", -9.9) + reading
    dataset = parse("nonlinloc-phases", text)
    assert list(dataset.readings["event_id"]) == ["a", "b"]
    assert dataset.events.to_numpy().tolist() == [["a", 1.2, "ML"]]
    assert [note.line for note in dataset.notes] == [6]


@pytest.mark.parametrize(("first", "weight"), [("QUAL 0", 1), ("GAU 0.1", 1), ("QUAL 4", 0)])
def test_a_quality_code_is_a_weight_and_no_time(first, weight):
    text = LINE.format("?", "P", 7.25, first) + LINE.format("?", "S", 9.25, "QUAL 2")
    dataset = parse("nonlinloc-phases", text)
    assert list(dataset.readings["weight"]) == [weight, 0.5]
    assert np.isnan(dataset.readings["uncertainty_s"].iloc[1])
    assert "LOCQUAL2ERR" in str(dataset.notes)


def test_an_instrument_with_no_clock_gives_only_s_minus_p():
    text = LINE.format("*", "P", 7.25, "GAU 0.1") + LINE.format("*", "S", 9.25, "GAU 0.1")
    readings = parse("nonlinloc-phases", text).readings
    assert readings[["phase", "weight"]].to_numpy().tolist() == [["P", 0], ["S-P", 1]]
    assert readings["interval_s"].iloc[1] == 2


def test_a_hypocenter_keeps_its_public_id_and_names_its_delays(shared):
    first, rest = (shared / "samples/other/nlloc.hyp").read_bytes().split(b"\n", 1)
    dataset = parse("nonlinloc", first + b"\nPUBLIC_ID smi:a/event/7\n" + rest)
    assert {*dataset.events["event_id"], *dataset.readings["event_id"]} == {"7"}
    assert not dataset.notes
    delayed = first + b"\n" + rest.replace(b" 0.0000\n", b" 0.2500\n")
    assert "Tcorr" in str(parse("nonlinloc", delayed).notes)
