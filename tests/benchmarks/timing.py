"""Time a whole process, and weigh its memory together with that of its helpers."""

import compileall
import contextlib
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil

import reprocess

WEIGHED_EVERY_S = 3.0  # each weighing takes a tenth of a second from the work


def timed(command, threads=None, **options):
    """Wall time in s and peak memory in GB. With `threads`, it gets only so many cores."""
    cores = sorted(os.sched_getaffinity(0))[:threads]
    start = time.perf_counter()
    process = subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: os.sched_setaffinity(0, cores),
        **options,
    )
    ended, weights = threading.Event(), [0]

    def weigh():
        while not ended.wait(WEIGHED_EVERY_S):
            with contextlib.suppress(psutil.Error):  # a helper has just ended
                weights.append(_family_bytes(psutil.Process(process.pid)))

    threading.Thread(target=weigh, daemon=True).start()
    _, status, usage = os.wait4(process.pid, 0)
    ended.set()
    if status:
        raise SystemExit(f"{command} failed with status {status}")
    return time.perf_counter() - start, max(usage.ru_maxrss * 1024, *weights) / 1e9


def timed_reprocess(*arguments, **options):
    """As `timed`, with Python's own compiling done beforehand, as an installation does it."""
    compileall.compile_dir(Path(reprocess.__file__).parent, quiet=1)
    return timed([sys.executable, "-m", "reprocess", *arguments], **options)


def _family_bytes(process):
    """The memory of a process and its helpers, with the pages that they share counted once."""
    return sum(each.memory_full_info().pss for each in (process, *process.children(recursive=True)))
