"""One download with Pooch, with progress, a time-out, a cap on its size, and retries."""

import time
from pathlib import Path
from typing import cast

import pooch
import requests

from reprocess import __version__
from reprocess.archive import replies
from reprocess.archive.sources import TIMEOUT_S, Download
from reprocess.core.limits import MAX_HELD_BYTES, MB
from reprocess.runtime.atomic import scratch
from reprocess.runtime.progress import report, track

RETRY_WAITS_S = (1.0, 4.0, 15.0)
# The ISC's busy page asks for minutes, so it gets a minute for each of those seconds.
_BUSY_FACTOR = 60
_LONGEST_WAIT_S = 900
# A reply that trickles in never meets the time-out, so it has this many of them in all.
_TIME_OUTS_IN_ALL = 30
_PASSING_STATUS = (408, 425, 429, 500, 502, 503, 504)


class Failed(Exception):
    """A download that was given up. Unless the server `answered`, its other files would be too."""

    def __init__(self, reason: str, answered: bool = True) -> None:
        super().__init__(reason)
        self.answered = answered


class Absent(Failed):
    """The server has no such file."""


def get(download: Download, target: Path, timeout_s: float) -> None:
    """Write the file to `target`, asking again after any failure that may pass."""
    waits_s = list(RETRY_WAITS_S)
    while True:
        asked_wait_s = 0.0
        try:
            return _attempt(download, target, timeout_s)
        except requests.HTTPError as error:
            reply = cast(requests.Response, error.response)
            kind = Absent if reply.status_code == 404 else Failed
            failure = kind(f"the server answered {reply.status_code} {reply.reason}")
            if reply.status_code not in _PASSING_STATUS:
                raise failure from None
            asked = reply.headers.get("Retry-After", "")
            asked_wait_s = min(int(asked), _LONGEST_WAIT_S) if asked.isdecimal() else 0
        except requests.ConnectTimeout:
            failure = Failed("the connection failed or stalled", answered=False)
        except requests.Timeout:
            failure = Failed(f"no answer within {timeout_s:g} s", answered=False)
            if timeout_s > TIMEOUT_S:  # such a wait is not worth repeating
                raise failure from None
        except requests.ConnectionError:
            failure = Failed("the connection failed or stalled", answered=False)
        except requests.RequestException as error:
            failure = Failed(f"the transfer failed ({type(error).__name__})")
        except replies.Refused as error:
            raise Failed(str(error)) from None
        except replies.Busy as error:
            failure = Failed(str(error), answered=False)
            asked_wait_s = _BUSY_FACTOR * waits_s[0] if waits_s else 0
        except replies.NotData as error:
            failure = Failed(str(error))
        if not waits_s:
            raise Failed(f"{failure}, in {len(RETRY_WAITS_S) + 1} tries", failure.answered)
        _wait(round(max(waits_s.pop(0), asked_wait_s)), f"Waiting to ask again ({failure})")


def _wait(seconds: int, task: str) -> None:
    for _ in track(range(seconds), task, seconds):
        time.sleep(1)


def _attempt(download: Download, target: Path, timeout_s: float) -> None:
    meter = _Meter(f"Downloading {download.name}", time.monotonic() + _TIME_OUTS_IN_ALL * timeout_s)
    headers = {"User-Agent": f"reprocess/{__version__}"}
    limits_s = min(timeout_s, TIMEOUT_S), timeout_s  # to connect, and to answer
    downloader = pooch.HTTPDownloader(meter, chunk_size=4096, timeout=limits_s, headers=headers)
    with scratch(target.parent) as reply:
        try:
            downloader(download.url, str(reply), None)
        finally:
            meter.close()
        replies.keep(reply, download.name, target)


class _Meter:
    """What Pooch takes for a progress bar."""

    def __init__(self, task: str, deadline: float) -> None:
        self.task, self.deadline = task, deadline
        self.done = self.total = 0

    def update(self, count: int) -> None:
        self.done += count
        if max(self.done, self.total) > MAX_HELD_BYTES:
            raise Failed(f"a download is limited to {MAX_HELD_BYTES // MB:,} MB")
        if time.monotonic() > self.deadline:
            raise Failed("the reply is too slow in coming", answered=False)
        report(self.task, self.done, max(self.total, self.done + 1))

    def reset(self) -> None:
        self.done = 0

    def close(self) -> None:
        report(self.task, 1, 1)
