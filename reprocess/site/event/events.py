"""A page for each event of an edition, with its own CSV and QuakeML."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from reprocess import export
from reprocess.core.tables import among
from reprocess.locate.methods import omori
from reprocess.release import changes, event_files
from reprocess.release.record import files_of_events
from reprocess.site.context import StudySite
from reprocess.site.downloads.citations import Citation
from reprocess.site.editions import Edition
from reprocess.site.event import event_tables, focal_sphere, own_files
from reprocess.site.event.contours import misfit_contours
from reprocess.site.event.event_tables import ByEvent, Dropped, EventTables, split
from reprocess.site.event.figures import Pictures
from reprocess.site.event.origins import origins
from reprocess.site.event.places import compass
from reprocess.site.event.positions import write_neighbours
from reprocess.site.event.unpublished import our_events, readings_as_fitted
from reprocess.site.figures import Picture
from reprocess.site.maps.basemap import Basemap
from reprocess.site.writing.pages import File
from reprocess.site.writing.rows import records
from reprocess.study import Study

CHUNK_READINGS = 60_000  # bounds the memory that text takes
EVENT_AS_READINGS = 50  # an event's files take as long to write as so many readings


@dataclass(frozen=True, kw_only=True)
class EventPage(EventTables):
    """The variables of pages/event.html. `event` is a row of `event_tables.describe`."""

    event: Any
    study: Study
    edition: Edition
    frozen: Edition | None
    basemap: Basemap
    neighbours: str  # the address of their script
    dropped: list[Dropped]
    faults: list[Any]
    has_intervals: bool
    has_residuals: bool
    has_intensities: bool
    pictures: dict[str, Picture]
    quakeml_has_picks: bool | None
    packs: dict[str, str]
    citation: Citation | None


def jobs(
    site: StudySite, edition: Edition, events: pd.DataFrame, editions: list[Edition]
) -> list[Callable[[], None]]:
    """Independent jobs that write the files of `events`, rows of `event_tables.describe`.

    `editions` is oldest first.
    """
    events = events[events["file"] != ""].reset_index(drop=True)
    if events.empty:
        return []
    writer = _Writer(site, edition, events, editions)
    load = np.cumsum(np.diff(writer.readings.first) + EVENT_AS_READINGS)
    starts = np.flatnonzero(np.diff(load // CHUNK_READINGS, prepend=-1)).tolist()
    return [partial(writer.write, slice(*ends)) for ends in pairwise([*starts, len(events)])]


class _Writer:
    def __init__(
        self, site: StudySite, edition: Edition, events: pd.DataFrame, editions: list[Edition]
    ) -> None:
        self.site, self.edition = site, edition
        solution, ids = edition.solution, events["event_id"]
        files = events["file"]
        self.events = events.assign(
            previous=files.shift(1, fill_value=""), next=files.shift(-1, fill_value="")
        )
        self.catalog = ByEvent(solution.catalog, ids)
        self.readings = ByEvent(solution.readings, ids)
        fitted = readings_as_fitted(edition)
        self.fitted = self.readings if fitted is solution.readings else ByEvent(fitted, ids)
        curves = [each.depth_profiles for each in (solution, edition.unpublished) if each]
        self.magnitudes = ByEvent(solution.station_magnitudes, ids)
        tables = {
            "origins": origins(edition, site.result, events),
            "flagged": event_tables.flagged_readings(fitted),
            "unpublished": our_events(edition),
            "versions": _versions(edition, editions, ids),
            "edits": event_tables.edits_by_event(solution.edits, edition.time_zone),
            "profile": pd.concat(curves)[["event_id", "depth_km", "rms_s"]],
            **focal_sphere.event_tables(solution),
        }
        if solution.settings.method == "omori":
            figure = omori.construction(solution)
            tables |= {"circles": figure.circles, "chords": figure.chords}
        self.tables = {name: ByEvent(table, ids) for name, table in tables.items()}
        neighbours = write_neighbours(site.pages, edition.data, events, site.basemap)
        contours = {} if edition.release else misfit_contours(site.result, ids, site.basemap)
        self.pictures = Pictures(site.study, site.basemap, neighbours, contours)
        self.frozen_files = self._frozen_files()
        # While today's results are those of a release, it is the release that readers cite.
        self.cited = site.frozen if site.frozen and not edition.release else edition
        self.works = {e.folder: e.work(site.pages.look) for e in (edition, self.cited)}
        self.has_intervals = bool((solution.readings["phase"] == "S-P").any())

    def _frozen_files(self) -> own_files.Offered | None:
        """A release's files are not made anew, and a full site has been given them already."""
        release, pages = self.edition.release, self.site.pages
        if release and pages.look.lean:
            return own_files.publish(pages, self.edition, files_of_events(release), 0)
        return own_files.Offered(self.edition.quakeml) if release else None

    def write(self, chunk: slice) -> None:
        self.site.pages.write_all(self._pages(chunk, self.frozen_files or self._write_files(chunk)))

    def _write_files(self, chunk: slice) -> own_files.Offered:
        catalog, readings = self.catalog.part(chunk)[0], self.readings.part(chunk)[0]
        part = replace(self.edition.solution, catalog=catalog, readings=readings)
        ids = self.events["event_id"][chunk].tolist()
        files = event_files.written(part, ids, export.caption(self.site.study))
        return own_files.publish(self.site.pages, self.edition, files, chunk.start)

    def _pages(self, chunk: slice, offered: own_files.Offered) -> Iterator[File]:
        columns = self._tables(chunk)
        for event, *values in zip(records(self.events[chunk]), *columns.values(), strict=True):
            tables = EventTables(**dict(zip(columns, values, strict=True)))
            page = EventPage(
                **vars(tables),
                event=event,
                study=self.site.study,
                edition=self.edition,
                frozen=self.site.frozen,
                basemap=self.site.basemap,
                neighbours=self.pictures.neighbours.script,
                dropped=event_tables.dropped_readings(tables.flagged),
                faults=[row for row in tables.flagged if row.fault],
                has_intervals=self.has_intervals,
                has_residuals=any(math.isfinite(row.residual_s) for row in tables.plotted),
                has_intensities=any(row.intensity for row in tables.plotted),
                pictures=self.pictures.of(event, tables),
                quakeml_has_picks=offered.quakeml.get(event.event_id),
                packs=offered.packs,
                citation=self._citation(event),
            )
            address = f"{self.edition.folder}/{event.file}.html"
            yield from self.site.pages.rendered("pages/event.html", address, vars(page))

    def _tables(self, chunk: slice) -> dict[str, list[Any]]:
        """For each table, the rows of each event."""
        readings, first = self.fitted.part(chunk)
        of_event = np.repeat(np.arange(len(first) - 1), np.diff(first))
        nearest_first = np.lexsort((readings["distance_km"], of_event))
        readings = readings.take(nearest_first).reset_index(drop=True)
        zone, files, names = (
            self.edition.time_zone,
            self.site.station_files,
            self.site.basemap.titles,
        )
        magnitudes, first_magnitude = self.magnitudes.part(chunk)
        return {name: table.rows(chunk) for name, table in self.tables.items()} | {
            "readings": split(event_tables.reading_cells(readings, zone, files, names), first),
            "plotted": split(records(event_tables.plotted(readings)), first),
            "magnitudes": split(event_tables.magnitude_cells(magnitudes), first_magnitude),
        }

    def _citation(self, event: Any) -> Citation | None:
        if self.site.study.simulated:
            return None
        cited = self.cited if event.event_id in self.cited.files else self.edition
        return self.works[cited.folder].cite_event(event, f"{cited.folder}/{event.file}.html")


def _versions(edition: Edition, editions: list[Edition], ids: pd.Series) -> pd.DataFrame:
    """Each event in the other editions: its `version` (0 for today's), `page`, and what moved.

    The step is always from the older of the two to the newer.
    """
    parts = [pd.DataFrame({"event_id": ids[:0]})]
    position = [other is edition for other in editions].index(True)
    for index, other in enumerate(editions):
        newer, newest = index > position, other is editions[-1]
        if other is edition or (newer and not newest):
            continue
        old, new = (edition, other) if newer else (other, edition)
        moved = changes(old.solution.catalog, new.solution.catalog)
        moved = moved[among(moved["event_id"], ids) & (moved["change"] != "added")]
        parts.append(
            moved.assign(
                version=other.release.version if other.release else 0,
                newer=newer,
                page=[other.event_page(event_id) or "" for event_id in moved["event_id"].tolist()],
                direction=compass(moved["azimuth_deg"].to_numpy()),
            )
        )
    return pd.concat(parts[1:] or parts, ignore_index=True)
