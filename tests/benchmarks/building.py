"""Time `reprocess build`: the bundled studies, and event pages by the thousand.

python -m tests.benchmarks.building build
python -m tests.benchmarks.building pages --events 100000
"""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

import pandas as pd

from reprocess.resources import bundled
from reprocess.study import bundled_studies
from tests.benchmarks.locate import CALAVERAS, write_readings
from tests.benchmarks.timing import timed_reprocess

STUDY = f"""
format = 1
title = "The Calaveras picks, repeated"
credit = "Northern California Seismic Network"
licence = "For this benchmark only"
inputs = ["readings.csv", "{CALAVERAS / "stations.csv"}"]
model = "{CALAVERAS / "model.csv"}"
"""


def time_builds(scratch, archive):
    """With no kernel compiled; with no site; with nothing changed; and with one study changed."""
    studies = [
        shutil.copytree(bundled("data") / name, scratch / name) for name in bundled_studies()
    ]
    environment = os.environ | {"REPROCESS_CACHE": str(scratch / "cache")}

    def build(label, out):
        arguments = [*studies, "--out", scratch / out, "--archive", archive]
        seconds, peak_gb = timed_reprocess("build", *arguments, env=environment)
        print(f"{label}: {seconds:.1f} s, {peak_gb:.2f} GB")

    build("The first time", "first")
    build("With the kernels compiled", "site")
    build("Nothing changed", "site")
    changed = scratch / "izu-simulated" / "study.toml"
    changed.write_text(
        changed.read_text("utf-8").replace('title.en = "', 'title.en = "New ', 1), "utf-8"
    )
    build("One study changed", "site")
    print(f"--help: {min(timed_reprocess('--help')[0] for _ in range(5)):.2f} s")


def time_pages(scratch, n_events):
    """One study without event pages and with them. The pages' time is the difference."""
    study, seconds = scratch / "repeated", {}
    study.mkdir()
    write_readings(pd.read_csv(CALAVERAS / "readings.csv"), n_events, study)
    for status in ("none", "all"):
        (study / "study.toml").write_text(f'{STUDY}event_pages.status = "{status}"')
        seconds[status], peak_gb = timed_reprocess("build", study, "--out", scratch / status)
        print(f"Pages for {status}: {seconds[status]:.1f} s, {peak_gb:.2f} GB")
    count = sum(1 for _ in (scratch / "all").glob("**/events/repeated/*.html"))
    print(f"{count:,} event pages, {count / (seconds['all'] - seconds['none']):,.0f} a second")
    print(f"With the locating and all other files, {count / seconds['all']:,.0f} a second")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["build", "pages"])
    parser.add_argument("--archive", default=CALAVERAS.with_name("archive"))
    parser.add_argument("--events", type=int, default=10_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.what == "build":
            time_builds(Path(scratch), options.archive)
        else:
            time_pages(Path(scratch), options.events)
