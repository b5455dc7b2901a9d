"""`reprocess init`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reprocess.core.errors import InputError
from reprocess.runtime.paths import join_command

if TYPE_CHECKING:
    from reprocess.archive import IscSelection


def init(
    folder: Annotated[Path, typer.Argument(help="Its name is the study's.")] = Path("my-study"),
    workflow: Annotated[
        bool,
        typer.Option("--workflow", help="Also write a GitHub Actions workflow that publishes it."),
    ] = False,
    isc: Annotated[
        str | None,
        typer.Option(metavar="SOUTH,NORTH,WEST,EAST", help="Study the ISC's readings in this box."),
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="DAY", help="With --isc; in UTC.")] = None,
    end: Annotated[str | None, typer.Option(metavar="DAY", help="The last day, likewise.")] = None,
) -> None:
    """Write a study of the ISC's bulletin, or one with simulated readings for you to replace."""
    from reprocess.starter import is_study, write_isc_study, write_study, write_workflow

    selection = _select(isc, start, end) if any((isc, start, end)) else None
    if workflow and is_study(folder) and not selection:
        for path in write_workflow(folder):
            typer.echo(f"Wrote {path}")
        return
    written = write_isc_study(folder, selection) if selection else write_study(folder)
    for path in written + (write_workflow(folder) if workflow else []):
        typer.echo(f"Wrote {path}")
    name = join_command(folder)
    if selection:
        typer.echo("To download the ISC's bulletin and make its site, run:")
        typer.echo(f"  reprocess fetch {name}\n  reprocess build {name}")
        return
    typer.echo("The readings and stations are simulated. Put yours in their place, then run:")
    typer.echo(f"  reprocess check {name}\n  reprocess build {name}")


def _select(box: str | None, start: str | None, end: str | None) -> "IscSelection":
    from reprocess.archive import IscSelection

    if not (box and start and end):
        raise InputError("give --isc, --start and --end together")
    if len(edges := box.split(",")) != 4:
        message = f"{box!r} is not four numbers of degrees, such as 34.4,35.4,138.6,139.8"
        raise InputError(message, field="--isc")
    values = dict(zip(("south", "north", "west", "east"), map(str.strip, edges), strict=True))
    days = {"start": _read_day(start, "--start", "01-01"), "end": _read_day(end, "--end", "12-31")}
    return IscSelection.checked(values | days | {"reply": "bulletin"})


def _read_day(text: str, option: str, in_year: str) -> date:
    """A year alone stands for its day `in_year`."""
    try:
        return date.fromisoformat(f"{text}-{in_year}" if len(text) == 4 else text)
    except ValueError:
        raise InputError(
            f"{text!r} is not a day like 1980-06-29, or a year", field=option
        ) from None
