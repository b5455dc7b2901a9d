"""The earth as an event sees it: each point at its true distance and azimuth from the epicenter."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from reprocess.core.arrays import Floats
from reprocess.core.geocentric import Paths, to_unit_vectors
from reprocess.core.geodesy import KM_PER_DEGREE
from reprocess.site.figures import MAP, Axis, Figure, Label, Lines, Phrase, Points, joined
from reprocess.site.figures.description import Mark
from reprocess.site.maps import coast

_RADII_DEG = np.array([9, 15, 30, 45, 60, 90, 105, 135, 180])
_CELLS = 45  # along a radius, in each of which the shore keeps one point


def project(distance_km: Sequence[float], azimuth_deg: Sequence[float]) -> tuple[Floats, Floats]:
    """Degrees of arc east and north of the centre."""
    arc_deg, azimuth = np.divide(distance_km, KM_PER_DEGREE), np.radians(azimuth_deg)
    return arc_deg * np.sin(azimuth), arc_deg * np.cos(azimuth)


def draw_azimuthal_map(latitude: float, longitude: float, stations: Sequence[Points]) -> Figure:
    """Stations as `project` places them, over the shores and three rings of distance."""
    farthest_deg = max(np.hypot(each.x, each.y).max() for each in stations)
    radius = float(_RADII_DEG[np.searchsorted(_RADII_DEG[:-1], farthest_deg)])
    turn, rings = np.linspace(0, 2 * np.pi, 73), radius * np.arange(1, 4) / 3
    marks: list[Mark] = [
        Lines(*_project_shores(latitude, longitude, radius), "grey thin"),
        Lines(*joined((r * np.sin(turn), r * np.cos(turn)) for r in rings), "grey thin dashed"),
        *(Label(0, -r + radius / 25, f"{r:g}°", "grey") for r in rings),
        *stations,
        Points([0], [0], "vermilion", "star", 13),
    ]
    box = MAP._replace(bottom=42)
    north = 1.03 * radius
    east = north * box.area[0] / box.area[1]
    x = Axis(-east, east, Phrase("East of the epicenter (degrees of arc)"))
    return Figure(x, Axis(-north, north, Phrase("North (degrees of arc)")), marks, box, True)


def _project_shores(latitude: float, longitude: float, radius_deg: float) -> tuple[Floats, Floats]:
    shores = _thin_shores(radius_deg / _CELLS)
    centre = to_unit_vectors([latitude], [longitude])
    paths = Paths.between(centre, shores, np.zeros(shores.shape[1], int))
    arc_deg = paths.distance_km / KM_PER_DEGREE
    shown = arc_deg < min(radius_deg, 170)  # the antipode is drawn out into the whole rim
    x, y = (np.where(shown, arc_deg * way, np.nan) for way in (paths.east, paths.north))
    kept = shown | np.roll(shown, 1)
    return x[kept].round(2), y[kept].round(2)


@cache
def _thin_shores(cell_deg: float) -> Floats:
    """Unit vectors along the larger shores, with NaN between them."""
    every, points = coast.shores()
    lines = []
    for shore in every[
        every["area_km2"].abs() > (1.5 * cell_deg * KM_PER_DEGREE) ** 2
    ].itertuples():
        ring = points[shore.first : shore.first + shore.count]
        ring = ring[:: min(coast.BLOCK, len(ring) // 20 + 1)].astype(float)
        # Ragged shores visit a cell many times; the first visit stands for all.
        _, first = np.unique((ring // cell_deg) @ [1e4, 1], return_index=True)
        ring = ring[np.append(np.sort(first), 0)]
        ring[np.abs(np.diff(ring[:, 0], prepend=ring[0, 0])) > 20] = np.nan
        lines += [ring[ring[:, 1] != -90], np.full((1, 2), np.nan)]
    longitude, latitude = np.vstack(lines).T
    return to_unit_vectors(latitude, longitude)
