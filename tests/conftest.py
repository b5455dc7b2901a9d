"""Fixtures for all tests, and the rule that CI skips nothing."""

import gc
import os
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock
from hypothesis import settings

from reprocess.cli import GC_THRESHOLDS, main
from reprocess.runtime.cache import cache_folder
from tests import known_sources as known
from tests.stored_study import edit, folder, released  # noqa: F401

SHARED = Path(__file__).resolve().parents[2] / "shared"
NEED_KERNELS = r"test_(commands|export_command|fetch|obspy_objects|quakeml_output|samples|writers)"

gc.set_threshold(*GC_THRESHOLDS)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data, read in place."""
    if not (SHARED / "archive").is_dir():
        pytest.skip("the real data are not in ../shared")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def empty_archive(tmp_path_factory):
    """No test sees, or fills, the user's own archive."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REPROCESS_ARCHIVE", str(tmp_path_factory.mktemp("archive")))
        patch.delenv("REPROCESS_RELIEF", raising=False)
        yield


@pytest.fixture(scope="session", autouse=True)
def silent_compiling():
    """What a command prints in a test does not depend on which kernels are cached."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("reprocess.runtime.kernel_cache.announce", lambda news: None)
        yield


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def run(capsys):
    """Run the command line in this process: `run("locate", path, ...)`."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"CI allows no skipped test: {report.longrepr[-1]}"
    return report


@cache
def compile_kernels():
    stations, sources = known.spiral(6), known.cloud(9, np.random.default_rng(0))
    readings = known.arrivals(sources, stations)
    cache_folder().mkdir(parents=True, exist_ok=True)
    with FileLock(cache_folder() / "tests.lock"):  # the other workers wait, and then load them
        known.solve(readings, stations, corrections="source-specific", double_difference=True)
        for method in ("hamada1983", "jma1961"):
            known.solve(readings, stations, method=method)


def needs_no_kernel(item):
    is_of_a_reader = {"formats", "archive"} & set(item.path.parts[-3:-1])
    return is_of_a_reader and not re.fullmatch(NEED_KERNELS, item.path.stem)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """While one worker tests the readers, another compiles the kernels for all."""
    if "PYTEST_XDIST_WORKER" in os.environ and not needs_no_kernel(item):
        compile_kernels()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """As the largest group, the readers' tests are handed out first. The slowest of the rest
    follow, so that no worker is left with one of them at the end."""
    items.sort(key=lambda item: item.path.stem not in ("test_stored", "test_wheel"))
    for item in filter(needs_no_kernel, items):
        item.add_marker(pytest.mark.xdist_group("readers"))
