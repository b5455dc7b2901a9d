"""The command line: one module a command, each with arguments and messages only.

A command imports the library inside its function, so that `--help` answers at once.
"""

import atexit
import gc
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from reprocess import __version__
from reprocess.cli import (
    build,
    check,
    deposit,
    diff,
    export,
    fetch,
    figure,
    init,
    locate,
    network,
    release,
    review,
    serve,
)
from reprocess.cli.bars import progress_bars
from reprocess.cli.messages import note_paths, say, warn
from reprocess.core.errors import InputError, InputWarning

COMMANDS = (
    build.build,
    locate.locate,
    init.init,
    check.check,
    review.review,
    fetch.fetch,
    serve.serve,
    release.release,
    diff.diff,
    deposit.deposit,
    export.export,
    figure.figure,
    network.network,
)
# The default spends a tenth of a run looking for cycles among objects that all live on.
GC_THRESHOLDS = (100_000, 20, 20)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in COMMANDS:
    app.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"reprocess {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Relocate historical earthquake catalogs and publish them as a static site."""


@contextmanager
def _tidy_when_terminated() -> Iterator[None]:
    """Make `kill` and a closed terminal unwind as Ctrl-C does, so that no partial file is left."""
    numbers = [
        number
        for number in signal.Signals
        if number.name in ("SIGTERM", "SIGHUP")
        and signal.getsignal(number) == signal.SIG_DFL  # not under nohup
        and threading.current_thread() is threading.main_thread()
    ]
    for number in numbers:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def _print_any_text() -> None:
    """Redirected output is in a code page on Windows, which lacks most of Japanese and Greek.

    So it is UTF-8 instead. Where an encoding is asked for, what that lacks is spelled in escapes.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            encoding = stream.encoding if is_chosen else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input exits with 2, and a fault of the machine with 1."""
    _print_any_text()
    gc.set_threshold(*GC_THRESHOLDS)
    atexit.register(gc.freeze)  # spares a last search for cycles
    note_paths(sys.argv[1:] if arguments is None else arguments)
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: warn(message)
        try:
            with _tidy_when_terminated(), progress_bars():
                app(arguments, prog_name="reprocess")
        except (InputError, OSError) as error:
            say(f"error: {error}", err=True)
            sys.exit(2 if isinstance(error, InputError) else 1)
