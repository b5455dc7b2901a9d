"""All the pages and files of one study."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import pandas as pd

from reprocess.core.tables import among
from reprocess.release import Release
from reprocess.release.event_files import ids_with_pages
from reprocess.release.models import model_name, model_tables
from reprocess.release.record import as_study
from reprocess.release.writing import cited_alike, holds
from reprocess.site import swarm
from reprocess.site.context import StudySite
from reprocess.site.downloads import files as downloads
from reprocess.site.editions import Edition, listed_events
from reprocess.site.event import events
from reprocess.site.event.event_tables import describe
from reprocess.site.event.places import Gazetteer, Region
from reprocess.site.maps import layers as maps
from reprocess.site.maps.basemap import Basemap
from reprocess.site.overview import home as overview
from reprocess.site.overview import listings
from reprocess.site.release import releases
from reprocess.site.station import stations
from reprocess.site.writing.addresses import file_names
from reprocess.site.writing.notes import ShownNote
from reprocess.site.writing.pages import Pages
from reprocess.study import StudyResult

NOTES_SHOWN = 200


def write(
    pages: Pages, result: StudyResult, released: Sequence[Release], regions: Sequence[Region]
) -> overview.StudySummary:
    """Write a study and its releases. Returns what the home, search and downloads pages say."""
    editions = _editions(result, released)
    today = editions[-1] if result.preferred else None
    site = _study_site(pages, result, today)
    if today and released and holds(released[-1], result):
        site = replace(site, frozen=editions[-2])
    described, index, files = None, "", []
    if today:
        described = describe(today, _gazetteer(result, regions))
        with _writing_events(site, today, described, editions):
            listings.write_lists(site, today, described)
            index = listings.write_index(site, described)
            files = _write_study_page(site, editions, today)
    else:
        _write_study_page(site, editions, today)
    _write_releases(site, editions, regions)
    return overview.summary(site, described, index, files)


def write_archived(
    pages: Pages, name: str, released: Sequence[Release], regions: Sequence[Region]
) -> None:
    """Write the releases of a study that is no longer built, and the pages that they link to."""
    result = StudyResult(as_study(released[-1], name), stations=released[-1].table("stations"))
    editions = _editions(result, released)
    site = replace(_study_site(pages, result, None), archived=True)
    stations.write(site)
    releases.write_archive_page(site, editions)
    _write_releases(site, editions, regions)


def _write_releases(site: StudySite, editions: list[Edition], regions: Sequence[Region]) -> None:
    # A version's pages speak of today's results only once those are no longer its own.
    known = editions[:-1] if site.frozen else editions
    with_pages = set(site.event_files)
    for edition in reversed([edition for edition in editions if edition.release]):
        own = _as_released(site, edition)
        listed = describe(edition, _gazetteer(own.result, regions))
        files = releases.write_files(own, edition)
        with _writing_events(own, edition, listed, known):
            listings.write_lists(own, edition, listed)
            releases.write_page(own, edition, files, known[-1])
            gone = listed[(listed["file"] != "") & ~among(listed["event_id"], with_pages)]
            releases.write_withdrawn(own, edition, gone, rebuilt=bool(site.result.solutions))
            with_pages.update(gone["event_id"])


def _writing_events(
    site: StudySite, edition: Edition, listed: pd.DataFrame, editions: list[Edition]
) -> AbstractContextManager:
    jobs = events.jobs(site, edition, listed, editions)
    return site.pages.sharing(jobs, f"Writing the events of {site.study.name}")


def _editions(result: StudyResult, released: Sequence[Release]) -> list[Edition]:
    """Each release, oldest first, and then today's results if there are any."""
    study = result.study
    editions = [releases.edition_of(release, study.name) for release in released]
    ids = [ids_with_pages(edition.solution, edition.study.event_pages) for edition in editions]
    published = [event_id for own in ids for event_id in own]
    if solution := result.preferred:
        ids.append(ids_with_pages(solution, study.event_pages))
        if published:  # an event that may have been cited keeps its page, whatever the limit
            listed = listed_events(solution)["event_id"]
            ids[-1] += listed[among(listed, published)].tolist()
        name = model_name(result, study.preferred)
        table = "".join(model_tables(result, study.preferred))
        editions.append(
            Edition(study, solution, {}, None, name, table, unpublished=result.unpublished)
        )
    files = file_names(event_id for own in ids for event_id in sorted(own))
    return [
        replace(edition, files={event_id: files[event_id] for event_id in own})
        for edition, own in zip(editions, ids, strict=True)
    ]


def _study_site(pages: Pages, result: StudyResult, today: Edition | None) -> StudySite:
    codes = file_names(sorted(result.stations["station"].astype("str")))
    folder = f"data/{result.study.name}"
    basemap = _write_basemap(pages, folder, result, codes, result.relief)
    return StudySite(pages, result, today.files if today else {}, codes, basemap)


def _as_released(site: StudySite, edition: Edition) -> StudySite:
    """The site as a release's pages see it. Of today's study, only the maps' ground is left."""
    solutions, network = {edition.study.preferred: edition.solution}, edition.solution.stations
    result = StudyResult(edition.study, solutions, stations=network, geojson=site.result.geojson)
    basemap = _write_basemap(
        site.pages, edition.data, result, site.station_files, site.basemap.relief
    )
    return replace(site, result=result, event_files=edition.files, basemap=basemap, frozen=None)


def _write_basemap(
    pages: Pages, folder: str, result: StudyResult, station_files: Mapping[str, str], relief: Any
) -> Basemap:
    catalog = result.preferred.catalog if result.preferred else result.stations
    name = result.study.name
    return maps.write_basemap(
        pages,
        f"{folder}/map.js",
        catalog if catalog["latitude"].notna().any() else result.stations,
        result.stations,
        station_pages={
            code: f"stations/{name}/{file}.html" for code, file in station_files.items()
        },
        landmarks=[landmark.model_dump() for landmark in result.study.landmarks],
        geojson=result.geojson,
        relief=relief,
    )


def _gazetteer(result: StudyResult, regions: Sequence[Region]) -> Gazetteer:
    return Gazetteer(regions, result.study.landmarks, result.stations)


def _write_study_page(
    site: StudySite, editions: list[Edition], today: Edition | None
) -> list[downloads.Download]:
    files, citation = [], None
    if today:
        cited = site.frozen or today
        work = cited.work(site.pages.look)
        is_released = cited.release and cited_alike(cited.release, site.study)
        files = downloads.write(site, today, work if is_released else today.work(site.pages.look))
        citation = None if site.study.simulated else work.cite(cited.page)
    site.pages.page(
        "pages/study.html",
        f"swarms/{site.study.name}.html",
        site=site,
        study=site.study,
        result=site.result,
        body=None if site.result.missing else swarm.prepare(site),
        network=stations.write(site),
        files=files,
        solution_titles={name: plan.title for name, plan in site.study.solutions.items()},
        notes=[ShownNote.of(note) for note in site.result.notes[:NOTES_SHOWN]],
        citation=citation,
        released=[edition for edition in reversed(editions) if edition.release],
    )
    return files
