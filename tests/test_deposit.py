"""A deposit holds its release whole, with metadata that DataCite accepts."""

import json
import zipfile

import pandas as pd
import pytest
from datacite import schema45

from reprocess.deposit import _box
from reprocess.release.record import damage_in
from tests.stored_study import copy_of

CITED = """
authors = ["Ito, Hana", "Hakone Observatory"]
doi = "10.5281/zenodo.1"
references = [{ key = "kissling1994" }]
"""


def deposited(run, source, out):
    done = run("deposit", source, "--out", out)
    assert done.code == 0, done.err
    zenodo, datacite = (
        json.loads((out / f"{name}.json").read_text("utf-8")) for name in ("zenodo", "datacite")
    )
    schema45.validator.validate(datacite)
    needed = "upload_type title creators description publication_date access_right license"
    assert set(needed.split()) <= set(zenodo)
    return zenodo, datacite, done.err


@pytest.mark.parametrize("sample", ["format-1", "format-2"])
def test_a_stored_release_comes_out_of_its_zip_whole_and_the_same_each_time(sample, run, tmp_path):
    study = copy_of(sample, tmp_path / "made-up")
    for out in ("a", "b"):
        zenodo, *_ = deposited(run, f"{study}@1", tmp_path / out)
    assert "simulated" in zenodo["title"] and "SIMULATED" in zenodo["description"]
    [first], [second] = (list((tmp_path / out).glob("*-v1.zip")) for out in "ab")
    assert first.read_bytes() == second.read_bytes()
    with zipfile.ZipFile(first) as archive:
        archive.extractall(tmp_path / "unpacked")
    assert damage_in(tmp_path / "unpacked/v1") == []
    assert "`ellipse_major_km`: Semi-major" in (tmp_path / "unpacked/README.md").read_text("utf-8")


def test_each_version_has_its_own_doi_licence_and_authors(run, tmp_path):
    study = tmp_path / "swarm"
    assert run("init", study).code == 0
    assert "first run: reprocess release" in run("deposit", study, "--out", tmp_path).err
    settings = study / "study.toml"
    text = settings.read_text("utf-8").replace("\nlicence", f"{CITED}licence", 1)
    for old, new in (("CC0-1.0", "CC BY 4.0"), ("CC BY 4.0", "Ask <us>"), ("odo.1", "odo.2")):
        settings.write_text(text := text.replace(old, new), "utf-8")
        assert run("release", study).code == 0
    zenodo, datacite, warned = deposited(run, f"{study}@1", tmp_path / "1")
    assert (zenodo["license"], datacite["doi"], warned) == ("cc-by-4.0", "10.5281/zenodo.1", "")
    assert [one["nameType"] for one in datacite["creators"]] == ["Personal", "Organizational"]
    zenodo, _, warned = deposited(run, f"{study}@2", tmp_path / "2")
    assert zenodo["license"] == "other-at" and "Ask &lt;us&gt;" in zenodo["description"]
    assert "also the DOI of version 1" in warned and "Other (Attribution)" in warned
    zenodo, datacite, _ = deposited(run, study, tmp_path / "3")
    assert datacite["doi"] == "10.5281/zenodo.2"
    assert zenodo["related_identifiers"] == [
        {"identifier": "10.5281/zenodo.1", "relation": "isNewVersionOf"},
        {"identifier": "10.1029/93JB03138", "relation": "references"},
    ]


def test_a_damaged_release_is_not_deposited(released, run, tmp_path):
    (released / "releases/v1/catalog.csv").write_text("event_id\n", "utf-8")
    assert "checksum" in run("deposit", f"{released}@1", "--out", tmp_path / "out").err
    assert not (tmp_path / "out").exists()


def test_a_box_runs_across_the_180th_meridian():
    box = _box(pd.DataFrame({"latitude": [-18, -17], "longitude": [-179.5, 179.0]}))
    assert list(box.values()) == [179.0, -179.5, -18, -17]
