"""`reprocess deposit`: pack a release for a repository that gives DOIs."""

from pathlib import Path
from typing import Annotated

import typer

from reprocess.cli.messages import say
from reprocess.cli.shared import option, out_option
from reprocess.core.errors import InputError


def deposit(
    source: Annotated[
        str, typer.Argument(help="A release, as STUDY@N or its folder; or a study, for its newest.")
    ],
    out: Annotated[Path, out_option("DIR", "The folder to write in.")] = Path("deposit"),
    publisher: Annotated[
        str, option("--publisher", "NAME", "The repository, for DataCite's metadata.")
    ] = "Zenodo",
) -> None:
    """Write a release as one zip, with metadata for Zenodo and DataCite. Nothing is uploaded."""
    from reprocess.deposit import write_deposit
    from reprocess.release import list_releases
    from reprocess.release.comparing import named_release
    from reprocess.study import load_study

    release = named_release(source) or next(reversed(list_releases(load_study(source))), None)
    if release is None:
        raise InputError(f"has no release; first run: reprocess release {source}", source)
    if out.exists() and not out.is_dir():
        raise InputError("this is a file; --out takes a folder", out)
    for path in write_deposit(release, out, publisher):
        say(f"Wrote {path}")
    say("Nothing was uploaded.")
