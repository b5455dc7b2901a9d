"""A study's maps and sections as figures: the ground that lies under the marks of each page."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reprocess.site.figures import MAP, Axis, Box, Figure, Image, Lines, Points, Source, map_axes
from reprocess.site.figures.description import Mark, Values, Words
from reprocess.site.figures.shapes import km_per_degree
from reprocess.site.maps.relief import Relief
from reprocess.study import Text

GROUND_POINTS = 72


class Station(NamedTuple):
    """One position of a station. `name` is what maps call it, and `row` its place in the script."""

    code: str
    name: Words
    x: float
    y: float
    row: int


@dataclass(frozen=True)
class Basemap:
    """`script` is the address of the same ground for Plotly, which `ui.pictures` is given."""

    script: str
    centre: tuple[float, float]
    stations: tuple[Station, ...]
    landmarks: Sequence[Points]
    seas: Sequence[Image]
    outlines: Sequence[Image]
    relief: Relief | None
    titles: Mapping[str, Text] = field(default_factory=dict)  # the stations', in full, by code

    @cached_property
    def highest_km(self) -> float:
        """How far above sea level a section must reach to show the ground near the study."""
        heights_m = self.relief.sheets[0].heights_m if self.relief else np.zeros(1)
        return max(float(np.quantile(np.nan_to_num(heights_m), 0.999)), 0) / 1000

    @cached_property
    def all_stations(self) -> Points:
        return self.station_marks()

    def x(self, longitude: Any) -> Any:
        """Longitudes as a map's x, which runs on across the 180th meridian."""
        return longitude - 360 * ((longitude - self.centre[1] + 180) // 360)

    def map(
        self,
        marks: Sequence[Mark],
        fit: tuple[Values, Values],
        least_km: float = 2,
        box: Box = MAP,
        landmarks: bool = True,
    ) -> Figure:
        """The marks over relief and coast, in a view that holds the points `fit`, their x and y."""
        x, y = map_axes(*fit, least_km, box)
        shaded = [sheet.image for sheet in self.relief.sheets] if self.relief else []
        ground = [
            next((image for image in images if image.holds(x, y)), images[-1])
            for images in (shaded, self.seas)
            if images
        ]
        named = [_as_seen(marks, x, y) for marks in self.landmarks if landmarks and marks.names]
        return Figure(x, y, [*ground, *self.outlines, *marks, *named], box, to_scale=True)

    def station_marks(
        self,
        stations: Sequence[Station] | None = None,
        look: str = "ink",
        size: float = 10,
        legend: Words = "",
    ) -> Points:
        """Named triangles that lead to the stations' pages. The first have first room for names."""
        shown = (self.stations if stations is None else stations)[::-1]
        rows = None if stations is None else [station.row for station in shown]
        return Points(
            [station.x for station in shown],
            [station.y for station in shown],
            *(look, "triangle-up", size, legend),
            names=[station.name for station in shown],
            source=Source("stations", "x", "y", rows),
        )

    def ground(self, origin: tuple[float, float], azimuth_deg: float, along: Axis) -> list[Lines]:
        """The ground's profile for a section whose x is km from `origin` toward an azimuth.

        `origin` is a latitude and a longitude. Without relief there is none.
        """
        if self.relief is None:
            return []
        km = np.linspace(along.start, along.end, GROUND_POINTS)
        (east_km, north_km), azimuth = km_per_degree(origin[0]), math.radians(azimuth_deg)
        x = self.x(origin[1]) + km * math.sin(azimuth) / east_km
        heights_km = self.relief.height_km(x, origin[0] + km * math.cos(azimuth) / north_km)
        return [Lines(km, -heights_km, "ground")]


def _as_seen(marks: Points, x: Axis, y: Axis) -> Points:
    """Without their legend, if none of them is in view."""
    points = zip(marks.x, marks.y, strict=True)
    in_view = any(x.start <= across <= x.end and y.start <= up <= y.end for across, up in points)
    return marks if in_view else replace(marks, legend="")
