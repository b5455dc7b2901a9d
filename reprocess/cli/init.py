"""`reprocess init`."""

from pathlib import Path
from typing import Annotated

import typer

from reprocess.runtime.paths import join_command


def init(
    folder: Annotated[Path, typer.Argument(help="Its name is the study's.")] = Path("my-study"),
    workflow: Annotated[
        bool,
        typer.Option("--workflow", help="Also write a GitHub Actions workflow that publishes it."),
    ] = False,
) -> None:
    """Write a small working study, with simulated readings for you to replace."""
    from reprocess.starter import is_study, write_study, write_workflow

    if workflow and is_study(folder):
        for path in write_workflow(folder):
            typer.echo(f"Wrote {path}")
        return
    for path in write_study(folder) + (write_workflow(folder) if workflow else []):
        typer.echo(f"Wrote {path}")
    name = join_command(folder)
    typer.echo("The readings and stations are simulated. Put yours in their place, then run:")
    typer.echo(f"  reprocess check {name}\n  reprocess build {name}")
