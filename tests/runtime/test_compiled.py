"""A kernel gives the same numbers when it is fresh, cached, or cached and damaged."""

import errno
import re

import numba
import numpy as np
import pytest

from reprocess.cli.bars import progress_bars
from reprocess.runtime import kernel_cache, progress
from reprocess.runtime.compiled import inner, kernel


def test_no_call_to_an_inner_function_is_left_in_its_caller():
    @inner
    def spread(x):  # so much code that the compiler would not inline it by itself
        scaled = (x - x.mean()) / x.std()
        return np.cumsum(scaled**2).max()

    caller = numba.njit(lambda x, y: spread(x) + spread(y))
    assert caller(np.array([0.0, 2.0]), np.array([1.0, 5.0])) == 4
    (code,) = caller.inspect_llvm().values()
    assert not re.findall(r"call [^@\n]*@\S*6spread", code)  # as the name is mangled


def double(x):
    return 2 * x


@pytest.fixture
def new_run(tmp_path, monkeypatch, capsys):
    """Call a kernel as a new process would, and give the lines that the command line prints."""
    monkeypatch.setenv("REPROCESS_CACHE", str(tmp_path))
    monkeypatch.setattr(kernel_cache, "announce", progress.announce)

    def new_run():
        with progress_bars():
            assert kernel(double)(21) == 42
        return capsys.readouterr().err.splitlines()

    return new_run


def refuse_writing(*_):
    raise OSError(errno.EROFS, "Read-only file system")


def test_only_the_first_run_compiles_and_it_says_so(new_run):
    (line,) = new_run()
    assert line.startswith("compiling")
    assert new_run() == []


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi", "*.json"])
def test_a_damaged_kernel_is_compiled_again(new_run, tmp_path, pattern):
    new_run()
    (path,) = tmp_path.rglob(pattern)
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    assert new_run()[-1].startswith("compiling")
    assert new_run() == []


def test_a_filled_cache_is_used_without_writing_to_it(new_run, tmp_path):
    new_run()
    paths = [tmp_path, *tmp_path.rglob("*")]
    before = [path.stat().st_mtime_ns for path in paths]
    assert new_run() == []
    assert [path.stat().st_mtime_ns for path in paths] == before


def test_a_cache_that_cannot_be_filled_is_named(new_run, tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "replacing", refuse_writing)
    assert f"{tmp_path} (Read-only file system)" in new_run()[-1]
