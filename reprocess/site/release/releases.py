"""The page of each release, its frozen files, and the pages that withdrawn events keep."""

from dataclasses import dataclass, replace

import pandas as pd

from reprocess.release import Release, changes
from reprocess.release.differences import kinds
from reprocess.release.record import (
    CHECKSUM_FILE,
    as_study,
    checked_bytes,
    files_of_events,
    named_model,
    unpublished_of,
)
from reprocess.site import edit_rows
from reprocess.site.context import StudySite
from reprocess.site.editions import Edition
from reprocess.site.event import own_files
from reprocess.site.writing.rows import records

MOVES_SHOWN = 100
# In format 1 a column of one of these names is the curator's own.
_LATER_COLUMNS = ("quality", "quality_reason", "depth_min_km", "depth_max_km")


@dataclass(frozen=True)
class FrozenFile:
    name: str
    size_bytes: int


def edition_of(release: Release, name: str) -> Edition:
    """A release of the study `name`, from its own record alone. It has no `files` yet."""
    table = next((table for table in ("model", "travel_times") if table in release.columns), "")
    study = as_study(release, name)
    solution = release.solution()
    if release.format == 1:
        own = {column: f"{column} (own)" for column in _LATER_COLUMNS}
        solution = replace(solution, catalog=solution.catalog.rename(columns=own))
    return Edition(
        study,
        solution,
        {},
        release,
        named_model(release),
        table,
        unpublished=unpublished_of(release),
    )


def write_files(site: StudySite, edition: Edition) -> list[FrozenFile]:
    """Publish a release's frozen files, and its events' own. Returns a row for each frozen one."""
    release, pages, files = edition.release, site.pages, []
    assert release
    for name in [*release.checksums(), CHECKSUM_FILE]:
        is_sums = name == CHECKSUM_FILE
        content = (
            (release.folder / name).read_bytes() if is_sums else checked_bytes(release.folder, name)
        )
        pages.write(f"{edition.downloads}/{name}", content)
        files.append(FrozenFile(name, len(content)))
    if not pages.look.lean:  # else they are packed with the events' pages
        offered = own_files.publish(pages, edition, files_of_events(release), 0)
        edition.quakeml.update(offered.quakeml)
    return files


def write_page(site: StudySite, edition: Edition, files: list[FrozenFile], newest: Edition) -> None:
    """Write a release's page, which says what has moved between it and `newest`."""
    release = edition.release
    assert release
    moved = changes(edition.solution.catalog, newest.solution.catalog)
    moved = moved.assign(change=kinds(moved))
    changed = moved[moved["change"] == "changed"]
    notable = moved[~moved["change"].isin(["unchanged", "negligible"])].sort_values(
        ["change", "shift_km"], ascending=False, kind="stable"
    )
    site.pages.page(
        "pages/release.html",
        edition.page,
        study=site.study,
        edition=edition,
        release=release,
        newest=newest,
        frozen=None,
        files=files,
        model=release.table("model") if "model" in release.columns else None,
        edits=edit_rows.lines(edition.solution.edits, edition.time_zone),
        counts=moved["change"].value_counts().to_dict(),
        median_shift_km=changed["shift_km"].dropna().median(),
        moves=records(notable[:MOVES_SHOWN]),
        n_moves=len(notable),
        citation=None if site.study.simulated else edition.work(site.pages.look).cite(edition.page),
    )


def write_archive_page(site: StudySite, editions: list[Edition]) -> None:
    """At the study's own address, a page that leads to its versions."""
    address = f"swarms/{site.study.name}.html"
    site.pages.page("pages/archived.html", address, study=site.study, released=editions[::-1])


def write_withdrawn(site: StudySite, edition: Edition, events: pd.DataFrame, rebuilt: bool) -> None:
    """At today's address of each event, a page with its numbers as `edition` released them.

    Unless the study was `rebuilt`, it is not known whether the events have been withdrawn.
    """
    for event in records(events):
        site.pages.page(
            "pages/withdrawn.html",
            f"events/{site.study.name}/{event.file}.html",
            study=site.study,
            edition=edition,
            event=event,
            rebuilt=rebuilt,
            archived=site.archived,
        )
