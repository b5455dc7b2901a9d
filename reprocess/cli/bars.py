"""Show the library's progress reports: bars on a terminal, and a rare line in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from reprocess.runtime.progress import hearing, listening

QUIET_START_S = 1.0
LOG_INTERVAL_S = 10.0


class _Display:
    def __init__(self) -> None:
        self.started = self.logged = time.monotonic()
        self.bars: Any = None
        self.tasks: dict[str, Any] = {}
        self.told: set[str] = set()

    def tell(self, news: str) -> None:
        if news not in self.told:
            self.told.add(news)
            print(news, file=sys.stderr, flush=True)

    def __call__(self, task: str, done: int, total: int) -> None:
        now = time.monotonic()
        if sys.stderr.isatty():
            if now - self.started > QUIET_START_S:
                self.draw(task, done, total)
        elif now - self.logged > LOG_INTERVAL_S and 0 < done < total:
            self.logged = now
            print(f"{task}: {done:,} of {total:,}", file=sys.stderr)

    def draw(self, task: str, done: int, total: int) -> None:
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        if self.bars is None:
            self.bars = Progress(console=Console(stderr=True), transient=True)
            self.bars.start()
        if task not in self.tasks:
            self.tasks[task] = self.bars.add_task(escape(task))
        self.bars.update(self.tasks[task], completed=done, total=total)
        if done >= total:
            self.bars.remove_task(self.tasks.pop(task))
        if not self.tasks:
            self.close()

    def close(self) -> None:
        if self.bars is not None:
            self.bars.stop()
            self.bars = None


@contextmanager
def progress_bars() -> Iterator[None]:
    """Display progress on standard error while the block runs."""
    display = _Display()
    try:
        with listening(display), hearing(display.tell):
            yield
    finally:
        display.close()
