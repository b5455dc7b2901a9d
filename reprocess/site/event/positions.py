"""An event's map and section: where it is, how well that is known, and where others put it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import pandas as pd

from reprocess.site.figures import (
    PLOT,
    Figure,
    Lines,
    Phrase,
    Points,
    Source,
    ellipse,
    joined,
    section_axes,
)
from reprocess.site.figures.description import Mark, Words
from reprocess.site.figures.shapes import km_per_degree
from reprocess.site.maps import backdrops
from reprocess.site.maps.basemap import Basemap
from reprocess.site.writing.pages import Pages
from reprocess.site.writing.wording import known
from reprocess.study import Study

NEIGHBOURS_SHOWN = 1_500
LEAST_REACH_KM = 15  # another position is kept in view if it is this near, or a few errors away
_STYLES = {"source": ("ink open", "square"), "reference": ("green", "diamond")}
_OTHER_STYLES = (
    *(("blue", "circle"), ("purple", "triangle-down"), ("sky", "square")),
    *(("orange", "diamond"), ("grey", "triangle-down")),
)


@dataclass(frozen=True)
class Neighbours:
    """An even sample of a study's events, as a backdrop that all its events' figures share."""

    script: str
    on_map: list[Mark]
    in_section: list[Mark]


def write_neighbours(
    pages: Pages, folder: str, events: pd.DataFrame, basemap: Basemap
) -> Neighbours:
    placed = events[events["placed"]]
    if placed.empty:
        return Neighbours("", [], [])
    sample = placed[:: len(placed) // NEIGHBOURS_SHOWN + 1]
    x = basemap.x(sample["longitude"].to_numpy(float))
    table = {name: sample[name].to_numpy(float) for name in ("latitude", "depth_km")}
    table |= {"x": x, "east_km": _east_km(x, basemap)}

    def marks(across: str, down: str) -> list[Mark]:
        address = f"{folder}/neighbours-{down}.svg"
        image = backdrops.cloud(pages, address, table[across], table[down], down == "depth_km")
        source = Source("neighbours", across, down)
        return [image, Points((), (), "backdrop", size=3.2, source=source)] if image else []

    rounded = {name: values.round(5) for name, values in table.items()}
    script = pages.write_data(f"{folder}/neighbours.js", "neighbours", rounded)
    return Neighbours(script, marks("x", "latitude"), marks("east_km", "depth_km"))


def _east_km(x: Any, basemap: Basemap) -> Any:
    return (x - basemap.centre[1]) * km_per_degree(basemap.centre[0])[0]


def depth_interval_km(event: Any) -> tuple[float, float]:
    """Releases of format 1 have only a half-width."""
    if known(event.depth_min_km):
        return event.depth_min_km, event.depth_max_km
    return event.depth_km - event.depth_error_km, event.depth_km + event.depth_error_km


class Positions:
    """The figures of one `event`, a row of `describe`, with its rows of `origins`.

    `ours` is the event as we located it, if that is not what is published.
    """

    def __init__(
        self, study: Study, basemap: Basemap, event: Any, origins: Sequence[Any], ours: Any = None
    ) -> None:
        self.study, self.basemap, self.event, self.ours = study, basemap, event, ours
        self.x = basemap.x(event.longitude)
        self.major_km = event.ellipse_major_km if math.isfinite(event.ellipse_major_km) else 0
        others = [row for row in origins if not row.published and known(row.latitude)]
        styles = cycle(_OTHER_STYLES)
        self.others = [(row, *(_STYLES.get(row.kind) or next(styles))) for row in others]
        reach_km = max(6 * self.major_km, LEAST_REACH_KM)
        self.near = [row for row in others if not row.shift_km > reach_km]

    def star(self, x: float, y: float, legend: Words = "") -> Points:
        return Points([x], [y], "vermilion", "star", 13, legend)

    def map(self, neighbours: Neighbours, circles: Sequence[Any], chords: Sequence[Any]) -> Figure:
        event, to_x = self.event, self.basemap.x
        outlines = self._construction(circles, chords) if circles else []
        if self.major_km:
            axes = event.ellipse_major_km, event.ellipse_minor_km, event.ellipse_azimuth_deg
            legend = Phrase("Error ellipse")
            outlines.append(
                Lines(*ellipse(self.x, event.latitude, *axes), "vermilion area", legend)
            )
        points = [
            Points([to_x(row.longitude)], [row.latitude], look, symbol, 7.5, self._title(row))
            for row, look, symbol in self.others
        ]
        if event.placed:
            name = Phrase("Epicenter") if event.status == "located" else self.study.source_name
            points.append(self.star(self.x, event.latitude, name))
        near = [to_x(row.longitude) for row in self.near], [row.latitude for row in self.near]
        fit = joined([near, ([self.x], [event.latitude]), *((one.x, one.y) for one in outlines)])
        backdrop = [] if circles else neighbours.on_map
        marks = [*backdrop, self.basemap.all_stations, *outlines, *self._beside(), *points]
        # Enough about the ellipse to show where it lies.
        least_km = max(min(5 * self.major_km, 8), 3.4 * self.major_km, 0.2)
        return self.basemap.map(marks, fit, least_km if self.major_km or circles else 20)

    def _beside(self) -> list[Lines]:
        """The ellipse of the position that is not published: ours, or the source's own."""
        if self.ours:
            event, prefix, legend = self.ours, "", Phrase("Our ellipse")
        elif self.event.status == "located" and known(self.event.source_confidence):
            event, prefix, legend = self.event, "source_", Phrase("The source's ellipse")
        else:
            return []
        names = (
            "longitude",
            "latitude",
            "ellipse_major_km",
            "ellipse_minor_km",
            "ellipse_azimuth_deg",
        )
        longitude, *rest = (getattr(event, prefix + name) for name in names)
        if math.isnan(sum(values := [self.basemap.x(longitude), *rest])):
            return []
        return [Lines(*ellipse(*values), "ink thin dashed", legend)]

    def _construction(self, circles: Sequence[Any], chords: Sequence[Any]) -> list[Lines]:
        to_x = self.basemap.x
        rings = joined(
            ellipse(to_x(row.longitude), row.latitude, row.radius_km, row.radius_km, 0, 72)
            for row in circles
        )
        cuts = joined(
            (
                (to_x(row.from_longitude), to_x(row.to_longitude)),
                (row.from_latitude, row.to_latitude),
            )
            for row in chords
        )
        return [
            Lines(*rings, "blue", Phrase("Circles")),
            *([Lines(*cuts, "green dashed", Phrase("Chords"))] if chords else []),
        ]

    def _title(self, origin: Any) -> Words:
        study = self.study
        if origin.kind == "source":
            return study.source_name
        if origin.kind == "agency":
            return origin.title
        if origin.kind == "reference":
            return (
                study.reference.title
                if study.reference and not study.simulated
                else Phrase("True source")
            )
        return (
            study.solutions[origin.title].title if origin.title in study.solutions else origin.title
        )

    def section(self, neighbours: Neighbours) -> Figure:
        """From west to east, at 1:1."""
        event, basemap = self.event, self.basemap
        east_km, interval_km = _east_km(self.x, basemap), depth_interval_km(event)
        depths_km = [event.depth_km, *interval_km, *(row.depth_km for row in self.near)]
        depths_km = [0.0, 1.0, -basemap.highest_km, *filter(math.isfinite, depths_km)]
        top, bottom = min(depths_km), max(depths_km)
        room, reach = 0.12 * (bottom - top), 1.2 * self.major_km
        title = Phrase("East of the middle of the study (km)")
        x, y = section_axes(
            (east_km - reach, east_km + reach), (top - room / 2, bottom + room), title, PLOT
        )
        marks: list[Mark] = [*neighbours.in_section]
        marks += basemap.ground((event.latitude, basemap.centre[1]), 90, x)
        marks += [
            Points([_east_km(basemap.x(row.longitude), basemap)], [row.depth_km], look, symbol, 7.5)
            for row, look, symbol in self.others
        ]
        half_km = self._half_width_km()
        cross = [
            ((east_km,) * 2, interval_km),
            ((east_km - half_km, east_km + half_km), (event.depth_km,) * 2),
        ]
        marks += [Lines(*joined(cross), "vermilion"), self.star(east_km, event.depth_km)]
        return Figure(x, y, marks, to_scale=True)

    def _half_width_km(self) -> float:
        """How far east the ellipse reaches."""
        azimuth = math.radians(self.event.ellipse_azimuth_deg)
        minor_km = self.event.ellipse_minor_km
        return math.hypot(self.major_km * math.sin(azimuth), minor_km * math.cos(azimuth))
