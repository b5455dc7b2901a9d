"""The folder of a run holds one run, and reads back with the kinds that it was written with."""

import errno
import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from reprocess import formats
from reprocess.core.column_kinds import kind_of
from reprocess.core.columns import BY_FILE
from reprocess.core.errors import InputError
from reprocess.formats import solution_folder
from reprocess.formats.solution_folder import read_solution, write_solution
from reprocess.formats.writing.csv_output import csv_bytes
from tests.formats import made_up

OLD, NEW = (made_up.solution(seed, n_events=2) for seed in (1, 2))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_full_disk_leaves_the_earlier_run_whole(tmp_path, monkeypatch):
    def write_until_full(table, path):
        path.write_text("half")
        if "used" in table:
            raise OSError(errno.ENOSPC, "No space left on device")

    write_solution(OLD, tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr(solution_folder, "write_csv_in_place", write_until_full)
    with pytest.raises(OSError, match=r"readings\.csv"):
        write_solution(NEW, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("failing", [None, *range(8)])
def test_a_catalog_never_stands_beside_another_runs_tables(tmp_path, monkeypatch, failing):
    """Each state between two moves is what a kill would leave. A move may also be refused."""
    runs = []
    for solution in (NEW, OLD):
        write_solution(solution, tmp_path)
        runs.append(contents(tmp_path))
    move, moved = Path.replace, []

    def watched(source, target):
        moved.append(source)
        if len(moved) - 1 == failing:
            raise PermissionError(errno.EACCES, "The file is open in another program")
        move(source, target)
        shown = {name: data for name, data in contents(tmp_path).items() if name[0] != "."}
        assert shown in runs or "catalog.csv" not in shown

    monkeypatch.setattr(Path, "replace", watched)
    if failing is None:
        write_solution(NEW, tmp_path)
    else:
        with pytest.raises(PermissionError):
            write_solution(NEW, tmp_path)
    assert contents(tmp_path) == runs[failing is not None]


def test_a_catalog_alone_takes_the_earlier_runs_tables_away_but_no_input(tmp_path):
    (tmp_path / "stations.csv").write_text("the curator's")
    write_solution(NEW, tmp_path, catalog_only=True, inputs=[])
    assert {*contents(tmp_path)} == {"catalog.csv", "stations.csv"}
    write_solution(replace(OLD, readings=OLD.readings.assign(rejected_round=1)), tmp_path)
    write_solution(NEW, tmp_path, catalog_only=True, inputs=[tmp_path / "stations.csv"])
    assert {*contents(tmp_path)} == {"catalog.csv", "stations.csv"}


def test_text_that_looks_like_a_number_reads_back_as_text(tmp_path):
    texts = {"max_intensity": "3", "jma_damage": "1", "source_agency": "1e3", "page": "007"}
    solution = made_up.solution(0, n_events=2, **texts, shelf=-1.5, note="-1.5")
    write_solution(solution, tmp_path)
    found = read_solution(tmp_path).catalog[[*texts, "shelf", "note"]]
    pd.testing.assert_frame_equal(found, solution.catalog[found.columns])


def test_the_definitions_give_the_kinds_that_a_release_has_on_record():
    (record,) = (made_up.ROOT / "tests/stored/format-2/releases/v1").glob("*.json")
    for kinds in json.loads(record.read_bytes())["columns"].values():
        for name, kind in kinds.items():
            is_ours = any(name in table for table in BY_FILE.values())
            assert not is_ours or kind_of(name) == kind.replace("integer", "number"), name


def test_other_programs_station_delays_are_corrections(tmp_path):
    velest = "(a4,f7.4,a1,1x,f8.4,a1,1x,i4,1x,i1,1x,i3,1x,f5.2,2x,f5.2)\n"
    velest += "AAA 35.5000N 139.2500E  120 1   1  0.25  -0.50\n"
    for data in (velest.encode(), made_up.CONTROL + b"LOCDELAY AAA S 5 -0.5\n"):
        (tmp_path / "file").write_bytes(data)
        found = formats.read_corrections(tmp_path / "file").to_numpy().tolist()
        assert found == [["AAA", "P", 0.25], ["AAA", "S", -0.5]]


def test_a_folder_that_was_mixed_by_hand_is_refused(tmp_path):
    nearest_km = OLD.readings.query("used").groupby("event_id")["distance_km"].min().to_numpy()
    write_solution(replace(OLD, catalog=OLD.catalog.assign(nearest_km=nearest_km)), tmp_path)
    assert len(read_solution(tmp_path).readings) == 16
    (tmp_path / "readings.csv").write_bytes(csv_bytes(NEW.readings))
    with pytest.raises(InputError, match=r"readings\.csv: .* another run"):
        read_solution(tmp_path)
