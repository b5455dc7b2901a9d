"""The curator's edits, on the made-up study."""

import os

import pandas as pd
import pytest

from reprocess.checking import check_files
from reprocess.core.errors import InputError
from reprocess.core.reasons import Unused
from reprocess.formats import ReadOptions
from reprocess.pipeline import fingerprint, load_inputs, run_study
from reprocess.pipeline.edits import apply_edits
from reprocess.pipeline.inputs import study_edits
from reprocess.study import load_study
from tests.stored_study import copy_of

HEADER = "action,event_id,station,phase,start,end,value,reason,by\n"


@pytest.fixture
def study_with(folder, edit):
    """`study_with(*rows)` is the study with this edits table."""
    edit("model =", 'edits = "edits.csv"\nmodel =')

    def study_with(*rows, header=HEADER):
        width = header.count(",")
        lines = [row + "," * (width - row.count(",")) + "\n" for row in rows]
        (folder / "edits.csv").write_text(header + "".join(lines), encoding="utf-8")
        return load_study(folder)

    return study_with


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder = copy_of("format-1", tmp_path_factory.mktemp("stored") / "format-1")
    return load_inputs(load_study(folder)).dataset


def plain(readings):
    table = readings[["event_id", "station", "phase"]].astype("str").assign(time=readings.time)
    return table.reset_index(drop=True)


def test_edits_undo_a_spoilt_ledger_in_any_order(folder, edit, study_with):
    sound = plain(load_inputs(study_with()).dataset.readings)
    ledger = sound.copy()
    # Midnight of 1 March in JST is still February in UTC, and the end day is included.
    late = (ledger.station == "B") & (ledger.event_id != "sim-1")
    ledger.loc[late, "time"] += pd.Timedelta(seconds=0.5)
    ledger.loc[12, "time"] += pd.Timedelta(seconds=60)
    ledger.loc[[0, 1], "phase"] = ["S", "P"]
    ledger.loc[ledger.station == "E", "station"] = "OLD"
    ledger.loc[4, "event_id"] = "sim-2"
    ledger.to_csv(folder / "readings.csv", index=False)
    spoilt = (folder / "readings.csv").read_bytes()
    rows = [
        "shift,,B,,1966-02-01,1966-03-01,-0.5,clock,Curator",
        "shift,sim-2,B,P,,,-60",
        "rename_phase,sim-1,A,S,,,P",
        "rename_phase,sim-1,A,P,,,S",
        "rename_station,,OLD,,,,E",
        "move_to_event,sim-2,C,P,,1966-01-31,sim-1",
    ]
    for order in (rows, rows[::-1]):
        inputs = load_inputs(study_with(*order))
        pd.testing.assert_frame_equal(plain(inputs.dataset.readings), sound)
    assert (folder / "readings.csv").read_bytes() == spoilt

    record = inputs.edits.set_index("edit")
    assert record.groupby("edit").size().tolist() == [1, 6, 1, 1, 1, 4]
    assert record.loc[2, ["event_id", "original", "value"]].tolist() == ["sim-1", "sim-2", "sim-1"]
    assert pd.Timestamp(record.original[6]) == ledger.time[12]
    assert {*record.reason[7], *record.by[7]} == {"clock", "Curator"}


def test_edits_reach_the_solution(folder, edit, study_with):
    edit("least-squares", "robust")
    edit("00:00:12.32", "00:00:15.32", "readings.csv")
    assert not run_study(study_with()).preferred.readings.used[6]
    study = study_with(
        "keep,sim-1,D,P",
        "Exclude,sim-2,A",
        "fix_depth,sim-3,,,,,2.5 km",
        "event_type,,,,1966-03-01,,Quarry blast",
        "rename_station,,E,,,1966-01-31,A",
        "note,,B,S,,,Faint",
    )
    solution = run_study(study).preferred
    readings, catalog = solution.readings, solution.catalog
    assert (readings.used[6], readings.edited[6]) == (True, "keep")
    assert readings.index[readings.reason == Unused.EXCLUDED].tolist() == [10, 11]
    assert (catalog.depth_km[2], catalog.depth_method[2]) == (2.5, "fixed")
    assert catalog.event_type.tolist() == ["", "", "quarry blast"]
    assert solution.edits.query("action == 'note'").event_id.tolist() == catalog.event_id.tolist()


def test_an_edit_may_use_the_name_that_another_gives(study_with):
    inputs = load_inputs(
        study_with("fix_depth,new,,,,,3", "exclude,new,A,S", "move_to_event,sim-1,A,,,,new")
    )
    readings = inputs.dataset.readings
    assert readings.reason[readings.event_id == "new"].tolist() == ["", Unused.EXCLUDED]
    assert inputs.dataset.events.set_index("event_id").fixed_depth_km["new"] == 3
    assert "makes one" in inputs.dataset.notes[0].message


def test_an_edit_of_an_unselected_event_is_no_error(edit, study_with):
    edit("", "[selection]\nstart = 1966-02-01\n")
    assert load_inputs(study_with("exclude,sim-1", "exclude,sim-2,A,P")).edits.edit.tolist() == [3]


def test_a_clock_leaves_an_interval_alone(folder, study_with):
    (folder / "readings.csv").write_text(
        "event_id,station,phase,time,interval_s\n"
        "sim-1,A,S-P,1966-01-01 00:00,0.6\nsim-1,B,S-P,1966-01-01 00:00,1.3\n"
    )
    assert load_inputs(study_with("shift,,A,S-P,,,1")).dataset.readings.interval_s[0] == 1.6
    with pytest.raises(InputError, match="no arrival time"):
        load_inputs(study_with("shift,,A,,,,0.5"))


@pytest.mark.parametrize(
    ("rows", "field", "words"),
    [
        (["exclude,sim-9"], "event_id", "matches nothing"),
        (["exclude,SIM-1"], "event_id", "did you mean sim-1"),
        (["exclude,,0a"], "station", "did you mean A"),
        (["exclude,,Z"], "station", "matches nothing"),
        (["shift,,A,,1967-01-01,,1"], None, "matches nothing"),
        (["fix_depth,sim-1,,,1966-02-01,,1"], None, "matches nothing"),
        (["exclude,,A", "keep,sim-1,A,P"], None, "contradicts line 2"),
        (["fix_depth,,,,,,3", "fix_depth,sim-1,,,,,4"], None, "contradicts line 2"),
        (["shift,,A,,,,1", "shift,,A,,1966-02-01,,1"], None, "contradicts line 2"),
        (["rename_station,,A,,,,B", "rename_station,sim-1,A,,,,C"], None, "contradicts line 2"),
        (["exclde,sim-1"], "action", "did you mean exclude"),
        (["exclude"], None, "every reading"),
        (["exclude,sim-1,,,,,misread"], "value", "no value"),
        (["shift,,A"], "value", "needs a value"),
        (["shift,,A,,,,nan"], "value", "not a number"),
        (["fix_depth,sim-1,,,,,5000"], "value", "not a number from"),
        (["event_type,sim-1,,,,,quary blast"], "value", "did you mean quarry blast"),
        (["event_type,sim-1,,,,,blast"], "value", "did you mean .*quarry blast"),
        (["rename,,A,,,,B"], "action", "rename_phase or rename_station"),
        (["rename_station,,A,,,,Z"], "value", "has a position"),
        (["attach,sim-1,,,,,lost.png"], "value", "no file"),
        ([f"attach,sim-1,,,,,{300 * 'a'}.png"], "value", "cannot be opened|no file"),
        (["attach,sim-1,,,,,../outside.png"], "value", "not a path within"),
        (["attach,sim-1,,,,,study.toml"], "value", "ends in png"),
    ],
)
def test_a_faulty_edit_is_refused_with_its_line(folder, study_with, dataset, rows, field, words):
    (folder.parent / "outside.png").touch()
    with pytest.raises(InputError, match=words) as caught:
        apply_edits(dataset, study_edits(study_with(*rows)))
    (problem,) = caught.value.problems
    assert str(problem.file).endswith("edits.csv")
    assert (problem.line, problem.field) == (len(rows) + 1, field)


def test_columns_may_be_absent_but_not_misspelt(study_with):
    assert len(load_inputs(study_with("exclude,A", header="action,station\n")).edits) == 6
    with pytest.raises(InputError, match="no such column"):
        load_inputs(study_with("exclude,A,sim-1", header="action,station,evnt\n"))


def test_scans_are_found_wherever_they_are_named(folder, edit, study_with):
    (folder / "scans").mkdir()
    for name in ("a.png", "b c.pdf", "d.jpg", "private.png"):
        (folder / "scans" / name).write_bytes(b"%PDF-made up")
    edit("架空\n", "scans/b c.pdf\n", "events.csv")
    edit("model =", 'text = "![page](scans/d.jpg) [gone](scans/e.png)"\nmodel =')
    study = study_with("attach,sim-1,,,,,.\\scans\\a.png")
    inputs, before = load_inputs(study), fingerprint(study)
    assert list(inputs.attachments) == ["scans/a.png", "scans/b c.pdf", "scans/d.jpg"]
    assert inputs.edits.event_id.tolist() == ["sim-1", "sim-2"]
    assert ["e.png" in note.message for note in inputs.dataset.notes] == [True]
    os.utime(scan := folder / "scans/b c.pdf", (0, 0))
    assert fingerprint(study) == before
    scan.write_bytes(b"%PDF-changed")  # of the same size and date
    os.utime(scan, (0, 0))
    assert fingerprint(study) != before


def test_locate_takes_edits_and_never_writes_over_them(folder, run, study_with, tmp_path):
    study_with("exclude,,A,,1966-03-01")
    files = [folder / "readings.csv", "--stations", folder / "stations.csv", "--time-zone", "JST"]
    files += ["--edits", folder / "edits.csv", "--out"]
    assert f"2 {Unused.EXCLUDED}" in run("locate", *files, tmp_path / "out").out
    assert pd.read_csv(tmp_path / "out/edits.csv").event_id.tolist() == ["sim-3"] * 2
    (moved := tmp_path / "out/edits.csv").write_text(HEADER)
    assert "overwrite" in run("locate", *files[:-2], moved, "--out", moved.parent).err


def test_loose_files_are_checked_under_their_edits(folder, study_with):
    files = [folder / "readings.csv", folder / "stations.csv"]
    options, table = ReadOptions(time_zone="JST"), folder / "edits.csv"
    study_with("shift,sim-1,A,P,,,2")
    before = check_files(files, options).dataset.readings.time
    report = check_files(files, options, edits=table)
    assert not report.errors
    assert (report.dataset.readings.time - before).sum() == pd.Timedelta(seconds=2)
    study_with("exclude,sim-99")
    (error,) = check_files(files, options, edits=table).errors
    assert (error.file, error.line) == (table, 2)
