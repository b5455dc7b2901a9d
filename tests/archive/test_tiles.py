"""Elevation tiles: named by a study, fetched from a server on loopback, and found again."""

import shutil

import pytest

from reprocess.core.errors import InputError
from reprocess.pipeline import fingerprint
from reprocess.pipeline.relief import relief_tiles
from reprocess.study import load_study
from tests.archive.test_fetch import BUSY, server  # noqa: F401

TILE = b"RIFF\x08\x00\x00\x00WEBPmade"
# Hakone lies in the tile 9/453/202, whose eastern edge is at 139.22°.
BOX = "south = 35.2\nnorth = 35.3\nwest = 139.0\neast = 139.3\n"


@pytest.fixture
def with_tiles(folder, edit, server, monkeypatch):  # noqa: F811
    monkeypatch.delenv("REPROCESS_RELIEF_URL")
    url = f"http://127.0.0.1:{server.server_port}/{{z}}/{{y}}/{{x}}.webp"
    edit("", f'[relief]\ncredit = "Made up"\nurl = "{url}"\n{BOX}')
    return server


def test_tiles_are_fetched_and_the_sea_is_no_fault(folder, with_tiles, run, tmp_path):
    with_tiles.replies = [TILE[:-1], TILE, 404]
    study, archive = load_study(folder), tmp_path / "archive"
    unfetched = fingerprint(study, archive)
    assert relief_tiles(study, archive) is None
    outcome = run("fetch", folder, "--archive", archive)
    assert (outcome.code, outcome.err) == (0, "")
    assert with_tiles.asked == ["/9/202/453.webp"] * 2 + ["/9/202/454.webp"]
    files = relief_tiles(study, archive).files
    assert {key: path.read_bytes() for key, path in files.items()} == {(9, 453, 202): TILE}
    assert fingerprint(study, archive) != unfetched
    run("fetch", folder, "--archive", archive)
    assert len(with_tiles.asked) == 3  # not even for the tile that was not there
    run("fetch", folder, "--archive", archive, "--refresh")
    assert len(with_tiles.asked) == 5


@pytest.mark.parametrize("reply", [404, BUSY])
def test_a_wrong_address_is_a_warning(folder, with_tiles, run, tmp_path, reply):
    with_tiles.replies = [reply]
    outcome = run("fetch", folder, "--archive", tmp_path / "archive")
    assert outcome.code == 0
    assert "2 optional files were not fetched" in outcome.err
    assert relief_tiles(load_study(folder), tmp_path / "archive") is None


def test_a_folder_of_tiles_serves_too(folder, edit, shared, tmp_path):
    (folder / "tiles").mkdir()
    edit("", '[relief]\ncredit = "GSI"\npath = "tiles"\n')
    with pytest.raises(InputError, match="holds no tile"):
        relief_tiles(load_study(folder), tmp_path)
    shutil.copytree(shared / "relief/8", folder / "tiles/8")
    assert len(relief_tiles(load_study(folder), tmp_path).files) == 9
    # The bundled studies keep theirs in the archive's folder `relief`.
    assert (10, 907, 404) in relief_tiles(load_study("hakone-2015"), shared).files


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("{x}", "{x.real}", "once each"),
        ("south = 35.2\n", "", "give south"),
        ("south =", "zooms = [18]\nsouth =", "lower the zooms"),
        ("south =", 'folder = "../up"\nsouth =', "letters"),
    ],
)
def test_faulty_settings_are_refused(folder, edit, with_tiles, old, new, words):
    edit(old, new)
    with pytest.raises(InputError, match=words):
        load_study(folder)
