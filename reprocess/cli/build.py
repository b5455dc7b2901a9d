"""`reprocess build`"""

from pathlib import Path
from typing import Annotated

import typer

from reprocess.cli.messages import say
from reprocess.cli.shared import Archive, no_release, out_option


def build(
    studies: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[STUDY ...]",
            help="Folders or bundled names; else those of site.toml, or all bundled.",
        ),
    ] = None,
    archive: Archive = None,
    fetch: Annotated[bool, typer.Option("--fetch", help="Download missing files first.")] = False,
    out: Annotated[Path, out_option("DIR", "The site's folder.")] = Path("site"),
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A site.toml; else the one here, or the study's own."),
    ] = None,
    title: Annotated[str | None, typer.Option(help="The site's name.")] = None,
    url: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Where it will be published, for citations."),
    ] = None,
    templates: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Templates to use in place of the built-in.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Compute on a Dask cluster.")
    ] = None,
    drop_release: Annotated[
        list[str] | None,
        typer.Option(metavar="STUDY[/vN]", help="Take a release that the site holds out of it."),
    ] = None,
) -> None:
    """Run studies and publish them as a static site."""
    from reprocess import site

    built = site.build(
        [no_release(study) for study in studies or ()],
        out,
        archive,
        title=title,
        url=url,
        templates=templates,
        fetch=fetch,
        scheduler=scheduler,
        config=config,
        drop_releases=drop_release or (),
    )
    if built.config:
        say(f"The site's settings are those of {built.config}.")
    for version in built.dropped:
        is_back = (built.folder / "downloads" / version).exists()
        again = ", but the study still has that version, so it is published again" * is_back
        say(f"{version}: the copy that the site held was dropped{again}")
    for study in built.studies:
        if study.fetch_command:
            say(f"{study.name}: not in the archive; to get its files: {study.fetch_command}")
        else:
            counts = f"{study.n_events:,} events, {study.n_located:,} located here"
            if study.n_published < study.n_located:
                counts += f" ({study.n_published or 'none'} published)"
            counts = counts if study.n_events else "no epicenters"
            if study.n_unplaced:
                counts += f"; {study.n_unplaced:,} more on record have no position"
            say(f"{study.name}: {counts}{'' if study.redone else ' (unchanged)'}")
    say(f"Open {out / 'index.html'} ({built.size_bytes / 1e6:,.0f} MB in all).")
