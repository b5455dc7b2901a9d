"""Every key, flag and stored format of the released versions still works, all at once.

In `stored/every-key`, version 0.1.0 wrote the archive and released `first`, and version 0.2.0
released `second`. Each ran its list of commands there, though 0.2.0 failed in its last, as it could
not build a study with both events and a network. The readings are simulated.
"""

import shutil
import tomllib
from dataclasses import replace

import pandas as pd

from reprocess.pipeline import run_study
from reprocess.release import list_releases, verify_releases
from reprocess.site.config import Config
from reprocess.study import load_study
from tests.archive.test_fetch import server  # noqa: F401
from tests.stored_study import STORED

SAMPLE = STORED / "every-key"
# These need a cluster or a server, and have tests of their own.
RUN_ELSEWHERE = {"--scheduler", "--port", "--refresh"}


def toml(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def commands():
    lists = sorted(SAMPLE.glob("commands-*.txt"))
    return [line.split() for path in lists for line in path.read_text("utf-8").splitlines()]


def keys_of(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from keys_of(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            name = prefix + ("*" if prefix == "solutions." else key)
            yield name
            yield from keys_of(item, f"{name}.")


def test_the_samples_use_every_released_key_and_flag():
    released = toml(STORED / "interface-0.2.0.toml")  # which has all of 0.1.0's
    used = {key for path in SAMPLE.glob("*/study.toml") for key in keys_of(toml(path))}
    assert set(released["keys"]) - used == set()
    assert set(toml(SAMPLE / "site.toml")) <= set(Config.model_fields)
    given = {(words[0], word) for words in commands() for word in words}
    flags = {(name, flag) for name, own in released["flags"].items() for flag in own}
    assert {flag for flag in flags - given if flag[1] not in RUN_ELSEWHERE} == set()


def test_the_released_commands_run_on_the_stored_studies(tmp_path, monkeypatch, run, server):  # noqa: F811
    folder = shutil.copytree(SAMPLE, tmp_path / "copy")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    results = {}

    def run_once(study, archive):
        """No command changes a study's inputs, so its result can serve them all."""
        if study.name not in results:
            results[study.name] = run_study(study, archive)
        return replace(results[study.name], study=study)

    for module in ("pipeline", "release.comparing"):
        monkeypatch.setattr(f"reprocess.{module}.run_study", run_once)
    for words in commands():
        outcome = run(*words)
        assert outcome.code == 0, (words, outcome.err)
    assert server.asked == []  # the stored archive is whole

    for name, formats in (("first", [1, 3]), ("second", [2, 3])):
        study = load_study(folder / name)
        old, new = list_releases(study)
        assert [old.format, new.format] == formats and verify_releases(study) == []
        for file in (*old.checksums(), "SHA256SUMS"):
            stored = SAMPLE / name / "releases/v1" / file
            assert (
                folder / "site/downloads" / name / "v1" / file
            ).read_bytes() == stored.read_bytes()
        today = pd.read_csv(folder / "site/downloads" / name / "catalog.csv")
        assert today.event_id.tolist() == old.table("catalog").event_id.tolist()
        # Errors of 0.03 s allow some hundred metres; 0.01° is about 1 km.
        assert (today.latitude - old.table("catalog").latitude).abs().max() < 0.01
        page = (folder / f"site/swarms/{name}.html").read_text("utf-8")
        assert 'id="network"' in page and 'id="explorer"' in page

    notes = list_releases(load_study(folder / "second"))[1].notes
    page = (folder / "site/releases/second/v2.html").read_text("utf-8")
    assert notes and page.count('<p class="note caution">') >= len(notes)
