"""Threads and clusters change no result."""

import numpy as np
import pandas as pd
import pytest

from reprocess import InputError
from reprocess.analysis.resolution import expected_errors
from reprocess.locate import data
from reprocess.parallel import cluster
from reprocess.runtime import progress
from tests import known_sources as known

STATIONS = known.spiral()
_rng = np.random.default_rng(7)
READINGS = known.noisy(known.arrivals(known.cloud(120, _rng), STATIONS), _rng, freedom=3)


def assert_same(first, second):
    for name in ("catalog", "readings", "station_corrections", "model"):
        pd.testing.assert_frame_equal(getattr(first, name), getattr(second, name), check_exact=True)


def test_blocks_and_threads(monkeypatch):
    options = {"corrections": "source-specific", "double_difference": True, "learn_model": True}
    options |= {"swarm_prior": True, "model_error_percent": None}
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    whole = known.solve(READINGS, STATIONS, **options)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    monkeypatch.setattr(data, "_BLOCK_READINGS", 700)
    assert_same(known.solve(READINGS, STATIONS, **options), whole)


def test_a_cluster_that_loses_a_worker(monkeypatch):
    distributed = pytest.importorskip("distributed")
    local, local_map = known.solve(READINGS, STATIONS), expected_errors(STATIONS)
    monkeypatch.setattr(data, "_BLOCK_READINGS", 50)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 100}
    with (
        # By default, the survivor may wait 30 s for an answer from the one that was lost.
        pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "5s"}),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as workers,
    ):
        victim = workers.workers[0].process.process
        lost = []

        def lose_a_worker(task, done, total):
            if done == 3 and not lost:
                lost.append(victim.pid)
                victim.kill()

        with cluster(workers.scheduler_address), progress.listening(lose_a_worker):
            remote, remote_map = known.solve(READINGS, STATIONS), expected_errors(STATIONS)
        assert lost and workers.scheduler.n_tasks > len(READINGS) / 100
    assert_same(remote, local)
    pd.testing.assert_frame_equal(remote_map, local_map, check_exact=True)


def test_an_address_that_is_none():
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="no Dask scheduler"), cluster("nonsense://127.0.0.1:1"):
        pass
