"""Progress of long work. The library is silent until a caller installs a listener."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Listener = Callable[[str, int, int], None]
_listeners: list[Listener] = []
_hearers: list[Callable[[str], None]] = []


def report(task: str, done: int, total: int) -> None:
    """Say that `done` of a task's `total` steps are finished."""
    for listener in _listeners:
        listener(task, done, total)


def announce(news: str) -> None:
    """Say why the work is slow, where it has no steps to count."""
    for hearer in _hearers:
        hearer(news)


def track(items: Iterable[Item], task: str, total: int) -> Iterator[Item]:
    """Pass `items` through, reporting each."""
    report(task, 0, total)
    try:
        for done, item in enumerate(items, 1):
            yield item
            report(task, done, total)
    except GeneratorExit:  # the caller finished early
        report(task, total, total)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send every report to `listener` while the block runs."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


@contextmanager
def hearing(hearer: Callable[[str], None]) -> Iterator[None]:
    """Send every announcement to `hearer` while the block runs."""
    _hearers.append(hearer)
    try:
        yield
    finally:
        _hearers.remove(hearer)
