"""`reprocess fetch`."""

from collections import Counter
from typing import Annotated

import typer

from reprocess.cli.messages import say
from reprocess.cli.shared import Archive


def fetch(
    studies: Annotated[
        list[str] | None,
        typer.Argument(metavar="[STUDY]...", help="Folders or names; else the bundled studies."),
    ] = None,
    archive: Archive = None,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Download again what is already there.")
    ] = False,
    timeout: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            min=0.01,
            max=86_400,
            help="How long a server may be silent; else 120, and 600 for the ISC.",
        ),
    ] = None,
) -> None:
    """Download the JMA files, ISC arrivals and tiles that studies need into the archive."""
    from reprocess import archive as archives
    from reprocess.resources import archive_folder
    from reprocess.study import bundled_studies, load_study

    folder = archive_folder(archive)
    loaded = map(load_study, studies or bundled_studies())
    sources = [source for study in loaded for source in study.sources]
    outcome = archives.fetch(sources, folder, refresh, timeout)
    # Tiles are counted by their folder.
    counts = Counter((name.partition("/")[:2], downloaded) for name, downloaded in outcome.items())
    for ((name, tiled), downloaded), count in counts.items():
        what = f"{count} tile{'s' * (count > 1)} " if tiled else ""
        say(f"{name}: {what}{'downloaded' if downloaded else 'already there'}")
    say(f"The archive is {folder}" if sources else "Nothing here is read from the archive.")
