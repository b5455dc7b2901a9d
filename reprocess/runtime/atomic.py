"""Write a file, or a set of files, so that it is either whole or not there."""

import os
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

PARTIAL_SUFFIX = ".partial"


@contextmanager
def scratch(folder: Path) -> Iterator[Path]:
    """A hidden path in `folder`, where no file is left after the block."""
    path = folder / f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}"
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path, durable: bool = False) -> Iterator[Path]:
    """A hidden path to write to, which becomes `path` if the block ends well.

    `durable` waits for the disk first, so that the file also survives a power cut.
    """
    with scratch(path.parent) as partial, _blaming(path, partial):
        yield partial
        if durable:
            _wait_for_disk(partial)
        partial.replace(path)


def replace_together(folder: Path, writers: Mapping[str, Callable[[Path], None] | None]) -> None:
    """Write these files of `folder` with their writers, and remove those that have none.

    All are written aside before any is touched. The first is the first to go and the last to
    come, so even after a kill it never stands beside a file of another set.
    """
    with _locked(folder), ExitStack() as stack:
        remove_leftovers(folder)
        outgoing, incoming = [], []
        for name, write in writers.items():
            if (path := folder / name).is_file():
                outgoing.append((path, stack.enter_context(scratch(folder))))
            if write:
                incoming.append((partial := stack.enter_context(scratch(folder)), path))
                with _blaming(path, partial):
                    write(partial)
                    _wait_for_disk(partial)
        _move_all_or_none(outgoing + incoming[::-1])


def _move_all_or_none(moves: list[tuple[Path, Path]]) -> None:
    """Windows refuses to move a file that a spreadsheet has open."""
    with ExitStack() as undo:
        for source, target in moves:
            source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    from filelock import FileLock

    path = folder / ".reprocess-lock"
    try:
        with ExitStack() as stack:
            with suppress(NotImplementedError):  # some network disks have no locks
                stack.enter_context(FileLock(path))
            yield
    finally:
        with suppress(OSError):
            path.unlink()


@contextmanager
def _blaming(path: Path, partial: Path) -> Iterator[None]:
    """Name `path` in an error that is about its hidden stand-in."""
    try:
        yield
    except OSError as error:
        if error.errno and str(error.filename or partial) == str(partial):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise


def _wait_for_disk(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def remove_leftovers(folder: Path) -> None:
    """Delete the hidden files of a run that was killed. No other may be writing to `folder`."""
    for path in folder.glob(f".{'[0-9a-f]' * 32}{PARTIAL_SUFFIX}"):
        path.unlink()
