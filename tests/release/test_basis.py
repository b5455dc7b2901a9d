"""What makes a study differ from its release, and what does not."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest

from reprocess.core.reasons import Caution
from reprocess.formats.writing.csv_output import csv_bytes
from reprocess.pipeline import run_study
from reprocess.pipeline.provenance import input_files, software
from reprocess.release import as_released, create_release, current_release, list_releases
from reprocess.source_positions import show_source
from reprocess.study import load_study
from reprocess.study.model import Selection
from tests.stored_study import copy_of

pytestmark = pytest.mark.xdist_group("releases")
WARNING = Caution.SHIFTED.note(km="+2.0")


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    folder = copy_of("format-2", tmp_path_factory.mktemp("basis") / "made-up")
    shutil.rmtree(folder / "releases")
    (folder / "releases.toml").unlink()
    return run_study(load_study(folder))


@pytest.fixture
def folder(computed, tmp_path):
    return shutil.copytree(computed.study.folder, tmp_path / "made-up")


@pytest.fixture
def result_of(computed, folder):
    """The result for the folder as it now is. Another processor puts the events `deeper_km`."""

    def result_of(deeper_km=0.0, notes=(WARNING,)):
        study, catalog = load_study(folder), computed.preferred.catalog
        catalog = catalog.assign(depth_km=catalog.depth_km + deeper_km)
        ours = replace(computed.preferred, catalog=catalog, notes=notes)
        shown = show_source(ours, catalog.index == 1, "a reason", computed.models["plain"])
        files = input_files(study, folder)
        return replace(
            computed, study=study, files=files, solutions={"plain": ours}, under_rule=shown
        )

    return result_of


def rewrite(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


@pytest.mark.parametrize(
    "change",
    [
        ("readings.csv", b"\n", b"\r\n"),
        ("edits.csv", b"by\n", b"by\n\n"),
        ("study.toml", b"format = 1", b"format = 1  # a comment\nsummary = 'New words'"),
    ],
)
def test_another_processor_publishes_the_numbers_of_the_release(result_of, folder, change):
    first = result_of()
    release = create_release(first)
    rewrite(folder / change[0], *change[1:])
    elsewhere = result_of(deeper_km=0.6)
    assert current_release(elsewhere) is None
    shown = as_released(elsewhere)
    assert current_release(shown) == create_release(shown) == release
    for name in ("catalog", "readings"):
        now, then = (getattr(each.relocated, name) for each in (shown, first))
        assert csv_bytes(now[then.columns]) == csv_bytes(then)


@pytest.mark.parametrize(
    "change",
    [
        ("readings.csv", b"10.87", b"10.88"),
        ("edits.csv", b"A,S", b"A,P"),
        ("study.toml", b"JST", b"UTC"),
        None,
    ],
)
def test_other_inputs_settings_or_software_make_a_draft(result_of, folder, change, monkeypatch):
    create_release(result_of())
    if change:
        rewrite(folder / change[0], *change[1:])
    else:
        monkeypatch.setitem(software(), "source_sha256", "another")
    assert current_release(as_released(result_of(deeper_km=0.6))) is None


def test_the_study_may_lie_elsewhere_but_not_be_changed_in_python(result_of, folder):
    create_release(result_of())
    result = result_of(deeper_km=0.6)
    moved = load_study(folder.rename(folder.with_name("a-clone")))
    assert current_release(as_released(replace(result, study=moved)))
    changed = moved.model_copy(update={"selection": Selection(min_magnitude=1)})
    assert current_release(as_released(replace(result, study=changed))) is None


def test_the_line_of_an_edit_is_no_part_of_a_version_but_its_reason_is(computed, folder):
    result = replace(computed, study=load_study(folder))
    create_release(result)
    edits = result.preferred.edits
    for changed, version in (({"edit": edits.edit + 1}, 1), ({"reason": "Another"}, 2)):
        solutions = {"plain": replace(result.preferred, edits=edits.assign(**changed))}
        assert create_release(replace(result, solutions=solutions)).version == version


def test_a_release_keeps_its_warnings_and_a_new_one_makes_a_version(result_of):
    create_release(result_of(notes=()))
    result = result_of()
    assert create_release(result).version == 2
    solution = list_releases(result.study)[1].solution()
    assert solution.notes == (WARNING,)
    assert (solution.notes[0].phrase, solution.notes[0].values) == (Caution.SHIFTED, {"km": "+2.0"})
    pd.testing.assert_series_equal(solution.catalog.depth_km, result.preferred.catalog.depth_km)
