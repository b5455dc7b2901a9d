"""Freezing results, and keeping them."""

import errno
import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import pytest

from reprocess import export
from reprocess.core.errors import InputError
from reprocess.pipeline import fingerprint, run_study
from reprocess.release import (
    changes,
    create_release,
    current_release,
    list_releases,
    verify_releases,
    withdrawn,
    writing,
)
from reprocess.study import load_study
from tests.stored_study import copy_of

pytestmark = pytest.mark.xdist_group("releases")


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    folder = copy_of("format-1", tmp_path_factory.mktemp("stored") / "format-1")
    return run_study(load_study(folder))


@pytest.fixture
def result_of(computed):
    """The study's result for a copy of its folder, as if computed there, perhaps deeper."""

    def result_of(folder, deeper_km=0):
        catalog = computed.preferred.catalog
        catalog = catalog.assign(depth_km=catalog.depth_km + deeper_km)
        solutions = {"plain": replace(computed.preferred, catalog=catalog)}
        return replace(computed, study=load_study(folder), solutions=solutions)

    return result_of


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_release_of_format_1_still_opens(released):
    study = load_study(released)
    (release,) = list_releases(study)
    assert verify_releases(study) == []
    assert (release.version, release.title.ja) == (1, "架空の群発地震")
    solution = release.solution()
    assert solution.settings.method == "least-squares"
    assert solution.catalog.depth_km.tolist() == pytest.approx([5, 7, 4], abs=0.05)
    assert solution.catalog.remark.tolist() == ["=made up", "架空", ""]
    assert solution.readings.used.sum() == 30


def test_a_release_holds_the_downloads_and_reads_back_to_them(result_of, folder, tmp_path):
    result = result_of(folder)
    assert current_release(result) is None
    release = create_release(result, note="First")
    assert current_release(result) == release
    for name in ("csv", "readings", "corrections", "stations"):
        stored = release.folder / export.FORMATS[name].file_name
        for solution in (result.preferred, release.solution()):
            export.write(solution, name, tmp_path / "download")
            assert (tmp_path / "download").read_bytes() == stored.read_bytes()
    names = {"readings.csv", "stations.csv", "events.csv", "model.csv"}
    assert {file.name for file in release.inputs} == names
    assert str(tmp_path) not in (release.folder / "release.json").read_text(encoding="utf-8")


def test_reprocessing_leaves_the_cited_version_and_says_what_moved(folder, edit, run):
    assert "version 1" in run("release", folder).out
    first = contents(folder / "releases/v1")
    assert "no release was made" in run("release", folder).out
    assert "byte for byte" in run("release", folder, "--verify").out

    edit("", "[selection]\nmin_magnitude = 1.5\n")
    edit("sim-1,", "sim-4,", "readings.csv")
    edit("sim-1,", "sim-4,", "events.csv")
    edit("0,6,3.5", "0,5.8,3.4", "model.csv")
    outcome = run("release", folder, "--verify")
    assert outcome.code == 0
    assert "draft" in outcome.out
    assert "model.csv" in outcome.out and "stations.csv" not in outcome.out
    assert "2 withdrawn" in run("release", folder, "--note", "Slower").out

    assert contents(folder / "releases/v1") == first
    old, new = list_releases(load_study(folder))
    before, after = old.table("catalog"), new.table("catalog")
    moved = changes(before, after).set_index("event_id")
    expected = {"sim-1": "withdrawn", "sim-2": "changed", "sim-3": "withdrawn", "sim-4": "added"}
    assert moved.change.to_dict() == expected
    assert moved.depth_change_km["sim-2"] == after.depth_km[1] - before.depth_km[1] != 0
    gone = withdrawn([old, new], after)
    pd.testing.assert_frame_equal(gone, before.drop(1).reset_index(drop=True).assign(version=1))


def test_the_step_between_versions_has_its_length_and_direction(released):
    old = list_releases(load_study(released))[0].table("catalog")
    moved = changes(old, old.assign(latitude=old.latitude.add([0, -0.01, 0])))
    assert moved.change.tolist() == ["unchanged", "changed", "unchanged"]
    assert moved.shift_km.tolist() == pytest.approx([0, 1.11, 0], abs=0.005)
    assert moved.azimuth_deg[1] == pytest.approx(180)


def test_a_new_doi_makes_a_new_version_of_the_same_numbers(result_of, folder, edit):
    create_release(result_of(folder))
    edit("model =", 'doi = "10.5555/made-up"\nmodel =')
    result = result_of(folder)
    assert current_release(result).version == 1
    assert create_release(result).version == 2


@pytest.mark.parametrize("name", ["catalog.csv", "release.json", "study.toml", "SHA256SUMS"])
@pytest.mark.parametrize("damage", ["cut", "removed"])
def test_damage_is_found(released, run, name, damage):
    path = released / "releases/v1" / name
    before = fingerprint(load_study(released))
    path.write_bytes(path.read_bytes()[:-9]) if damage == "cut" else path.unlink()
    outcome = run("release", released, "--verify")
    assert outcome.code == 2
    assert str(path.parent) in outcome.err and name in outcome.err
    assert fingerprint(load_study(released)) != before


def test_an_altered_number_is_never_shown(released, edit):
    edit("sim-2", "sim-9", "releases/v1/catalog.csv")
    with pytest.raises(InputError, match="does not match its checksum"):
        list_releases(load_study(released))[0].solution()


def test_a_newer_format_is_refused(released, edit):
    edit('"format": 1', '"format": 4', "releases/v1/release.json")
    with pytest.raises(InputError, match="format 4 is newer"):
        list_releases(load_study(released))


def test_a_lost_version_is_noticed(result_of, released):
    create_release(result_of(released, deeper_km=1))
    shutil.rmtree(released / "releases/v1")
    (problem,) = verify_releases(load_study(released))
    assert "version 1 is gone" in problem.message


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "disk full"), KeyboardInterrupt()])
def test_a_release_that_fails_midway_leaves_nothing(result_of, folder, monkeypatch, fault):
    result, calls = result_of(folder), []

    def fail_at_the_third_file(descriptor):
        calls.append(descriptor)
        if len(calls) == 3:
            raise fault

    with monkeypatch.context() as patch, pytest.raises(type(fault)):
        patch.setattr(os, "fsync", fail_at_the_third_file)
        create_release(result)
    assert list((folder / "releases").iterdir()) == []
    assert create_release(result).version == 1


def test_what_a_killed_run_left_is_ignored_and_later_cleared(result_of, folder):
    left = folder / "releases/.0123.partial"
    left.mkdir(parents=True)
    (left / "catalog.csv").write_text("event_")
    (folder / f".{'0a' * 16}.partial").write_text("last_")
    assert create_release(result_of(folder)).version == 1
    assert not list(folder.rglob("*.partial"))


def test_a_terminated_release_tidies_up(result_of, folder, monkeypatch, run):
    monkeypatch.setattr("reprocess.pipeline.run_study", lambda *_: result_of(folder))
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGTERM))
    assert run("release", folder).code == 128 + signal.SIGTERM
    assert list((folder / "releases").iterdir()) == []
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_the_numbers_of_lost_versions_are_passed_over(result_of, folder, monkeypatch, run):
    for deeper_km in (1, 2):
        create_release(result_of(folder, deeper_km))
    shutil.rmtree(folder / "releases")
    monkeypatch.setattr("reprocess.pipeline.run_study", lambda *_: result_of(folder))
    outcome = run("release", folder)
    assert "version 3" in outcome.out and "versions 1 to 2 are gone" in outcome.err
    assert "versions 1 to 2 are gone" in run("release", folder, "--verify").err


def test_a_run_that_is_overtaken_takes_the_next_number(result_of, folder, monkeypatch):
    slow, quick, publish = result_of(folder), result_of(folder, deeper_km=1), writing._publish

    def overtaken(*arguments):
        monkeypatch.setattr(writing, "_publish", publish)
        create_release(quick)
        return publish(*arguments)

    monkeypatch.setattr(writing, "_publish", overtaken)
    assert create_release(slow).version == 2
    first = list_releases(slow.study)[0].table("catalog")
    assert first.depth_km.tolist() == quick.preferred.catalog.depth_km.tolist()
    assert verify_releases(slow.study) == []


def test_equal_runs_at_once_make_one_version(result_of, folder):
    result = result_of(folder)
    with ThreadPoolExecutor(4) as pool:
        assert {release.version for release in pool.map(create_release, [result] * 4)} == {1}
    assert [path.name for path in (folder / "releases").iterdir()] == ["v1"]


def test_export_gives_the_catalog_that_is_published(result_of, folder, monkeypatch, run):
    result = replace(result_of(folder), under_rule=result_of(folder, deeper_km=1).preferred)
    monkeypatch.setattr("reprocess.pipeline.run_study", lambda *_: result)
    for options, depth_km in (([], 6), (["--solution", "plain"], 5)):
        run("export", folder, "--out", folder.parent / "out.csv", *options)
        assert pd.read_csv(folder.parent / "out.csv").depth_km[0] == pytest.approx(
            depth_km, abs=0.05
        )


def test_a_release_is_exported_but_never_run_as_a_study(released, run, tmp_path):
    version = released / "releases/v1"
    for source in (version, f"{released}@1"):
        assert run("export", source, "--out", tmp_path / "out.csv").code == 0
        assert (tmp_path / "out.csv").read_bytes() == (version / "catalog.csv").read_bytes()
    for command in ("release", "review", "build"):
        assert "this is a release" in run(command, version).err


def test_a_bundled_study_can_be_released_elsewhere(tmp_path, monkeypatch, run):
    monkeypatch.setenv("REPROCESS_RELEASES", str(tmp_path))
    assert run("release", "hakone-1970s", "--verify").code == 2
    assert run("release", "hakone-1970s").code == 0
    assert (tmp_path / "hakone-1970s/v1/catalog.csv").is_file()
    outcome = run("release", "izu-1980")
    assert outcome.code == 2
    assert "reprocess fetch izu-1980" in outcome.err
