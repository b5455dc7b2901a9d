"""All the pictures of an event's page."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from reprocess.site.event import distant, focal_sphere
from reprocess.site.event.event_tables import EventTables
from reprocess.site.event.positions import Neighbours, Positions, depth_interval_km
from reprocess.site.event.residuals import AZIMUTH, Residuals
from reprocess.site.figures import (
    Axis,
    Figure,
    Lines,
    Phrase,
    Picture,
    bars,
    draw,
    ellipse,
    joined,
    padded,
)
from reprocess.site.figures.shapes import km_per_degree
from reprocess.site.maps.basemap import Basemap, Station
from reprocess.site.writing.wording import known
from reprocess.study import Study

LEAST_RESIDUALS_DRAWN = 3  # against the source's position; fewer are read from the table
# JMA's intensities, each with its step on the scale of colours.
INTENSITIES = {
    "1": 0,
    "2": 2,
    "3": 3,
    "4": 4,
    "5-": 5,
    "5": 5,
    "5+": 6,
    "6-": 7,
    "6": 7,
    "6+": 7,
    "7": 7,
}


class Pictures:
    """Draws the figures of any event of an edition."""

    def __init__(
        self,
        study: Study,
        basemap: Basemap,
        neighbours: Neighbours,
        contours: dict[str, list[Lines]],
    ) -> None:
        self.contours = contours
        self.study, self.basemap, self.neighbours = study, basemap, neighbours
        self.epochs: dict[str, list[Station]] = {}
        for station in basemap.stations:
            self.epochs.setdefault(station.code, []).append(station)

    def of(self, event: Any, tables: EventTables) -> dict[str, Picture]:
        """By the figures' ids."""
        return {
            name: draw(figure, self.study.simulated) for name, figure in self._all(event, tables)
        }

    def _all(self, event: Any, tables: EventTables) -> Iterator[tuple[str, Figure]]:
        ours = tables.ours
        positions = Positions(self.study, self.basemap, event, tables.origins, ours)
        circles, readings = tables.circles, tables.plotted
        if event.placed or circles:
            yield "epicenter", positions.map(self.neighbours, circles, tables.chords)
        if not event.placed:
            return
        if known(event.depth_km):
            yield "section", positions.section(self.neighbours)
        if felt := [row for row in readings if row.intensity and row.station in self.epochs]:
            yield "felt", self._felt(positions, felt)
        if event.status == "located":
            yield "network", self._network(positions, readings)
            yield from self._residuals(readings)
        else:
            theirs = [row._replace(used=None if row.is_sound else False) for row in readings]
            if readings and not felt and not ours:
                yield "network", self._network(positions, theirs)
            if sum(math.isfinite(row.residual_s) for row in theirs) >= LEAST_RESIDUALS_DRAWN:
                yield from self._residuals(theirs)
        if ours:
            fitted = list(map(_against_ours, readings))
            yield (
                "our-network",
                self._network(Positions(self.study, self.basemap, ours, []), fitted),
            )
            yield from ((f"our-{name}", figure) for name, figure in self._residuals(fitted))
        if tables.profile:
            yield "misfit", _misfit(ours or event, tables.profile)
        if lines := self.contours.get(event.event_id):
            yield "misfit-map", self._misfit_map(ours or event, lines)
        if tables.motions:
            yield "focal-sphere", focal_sphere.figure(tables.mechanism[0], tables.motions)

    def _misfit_map(self, event: Any, contours: list[Lines]) -> Figure:
        positions = Positions(self.study, self.basemap, event, [])
        axes = event.ellipse_major_km, event.ellipse_minor_km, event.ellipse_azimuth_deg
        outline = ellipse(positions.x, event.latitude, *axes)
        marks: list[Any] = [
            *contours,
            Lines(*outline, "vermilion dashed", Phrase("Error ellipse")),
            self.basemap.all_stations,
            positions.star(positions.x, event.latitude),
        ]
        fit = joined([outline, *((line.x, line.y) for line in contours)])
        return self.basemap.map(marks, fit, least_km=0.5, landmarks=False)

    def _stations(self, positions: Positions, readings: Iterable[Any]) -> list[Station]:
        """Of the places that a station has had, the one at the distance that its reading gives."""
        x, latitude = positions.x, positions.event.latitude
        east_km, north_km = km_per_degree(latitude)

        def miss_km(row: Any, at: Station) -> float:
            return abs(
                math.hypot((at.x - x) * east_km, (at.y - latitude) * north_km) - row.distance_km
            )

        found = {}
        for row in readings:
            if row.station not in found and (epochs := self.epochs.get(row.station)):
                found[row.station] = (
                    min(epochs, key=partial(miss_km, row)) if epochs[1:] else epochs[0]
                )
        return list(found.values())

    def _about(self, positions: Positions, marks: Sequence[Any]) -> Figure:
        marks = [*marks, positions.star(positions.x, positions.event.latitude)]
        fit = joined((mark.x, mark.y) for mark in marks if not isinstance(mark, Lines))
        return self.basemap.map(marks, fit, landmarks=False)

    def _network(self, positions: Positions, readings: Sequence[Any]) -> Figure:
        if distant.is_distant(readings):
            return distant.draw_stations(positions.event, readings)
        used = self._stations(positions, (row for row in readings if row.used))
        codes = {station.code for station in used}
        unused = self._stations(positions, (row for row in readings if row.station not in codes))
        rays = joined(((positions.x, at.x), (positions.event.latitude, at.y)) for at in used)
        groups = [(unused, "vermilion open", Phrase("not used")), (used, "ink", Phrase("used"))]
        if positions.event.status == "source":
            groups = [(unused, "ink open", Phrase("Stations"))]
        marks = [
            self.basemap.station_marks(stations, look, legend=legend)
            for stations, look, legend in groups
            if stations
        ]
        return self._about(positions, [Lines(*rays, "grey thin faint"), *marks])

    def _felt(self, positions: Positions, readings: Sequence[Any]) -> Figure:
        marks = []
        for level in sorted({row.intensity for row in readings}, key=_strength):
            stations = self._stations(positions, (r for r in readings if r.intensity == level))
            step = INTENSITIES.get(level)
            look, legend = ("grey", Phrase("felt")) if step is None else (f"scale-{step}", level)
            marks.append(self.basemap.station_marks(stations, look, 10 + _strength(level), legend))
        return self._about(positions, marks)

    def _residuals(self, readings: Sequence[Any]) -> Iterator[tuple[str, Figure]]:
        residuals = Residuals(readings)
        labels = [
            [f"{row.station} {row.residual_s:z.2f} s" for row in group.rows]
            for group in residuals.groups
        ]
        if labels:
            distance = residuals.distance_axis(from_zero=True)
            yield "by-distance", residuals.against("distance_km", distance, labels)
            yield "by-azimuth", residuals.against("azimuth_deg", AZIMUTH, labels)
            if by_phase := distant.draw_by_phase(readings):
                yield "by-phase", by_phase


def _against_ours(row: Any) -> Any:
    return row._replace(
        residual_s=row.our_residual_s,
        distance_km=row.our_distance_km,
        azimuth_deg=row.our_azimuth_deg,
    )


def _strength(intensity: str) -> int:
    return list(INTENSITIES).index(intensity) if intensity in INTENSITIES else -1


def _misfit(event: Any, profile: Sequence[Any]) -> Figure:
    depths_km, rms_s = [row.depth_km for row in profile], [row.rms_s for row in profile]
    low, high = padded(rms_s, 0.08, least=0.002)
    top_km, bottom_km = depth_interval_km(event)
    marks = [
        Lines(*bars([top_km], [bottom_km], [high], low), "vermilion band"),
        Lines((event.depth_km,) * 2, (low, high), "vermilion"),
        Lines(depths_km, rms_s, "blue curve"),
    ]
    x = Axis(*padded([*depths_km, event.depth_km], 0.02, least=0.4), Phrase("Depth (km)"))
    return Figure(x, Axis(low, high, Phrase("RMS residual (s)")), marks)
