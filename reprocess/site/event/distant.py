"""The figures that an event with named or distant phases has besides the others."""

import math
from collections.abc import Sequence
from typing import Any

from reprocess.core.phase_names import TIMED_PHASES
from reprocess.site.event.residuals import Residuals
from reprocess.site.figures import PLOT, Axis, Figure, Label, Lines, Phrase, Points
from reprocess.site.figures.description import Mark
from reprocess.site.maps.azimuthal import draw_azimuthal_map, project

FAR_KM = 800.0  # beyond it a map of latitude and longitude misleads
_MOST_NAMED = 25
_ORDER = ("Pg", "Pb", "Pn", "P", "Pdif", "Sg", "Sb", "Sn", "Lg", "S", "Sdif", *TIMED_PHASES, "S-P")


def is_distant(readings: Sequence[Any]) -> bool:
    """Whether several stations are far, and not just one that may be misplaced."""
    return len({row.station for row in readings if row.distance_km > FAR_KM}) > 1


def draw_stations(event: Any, readings: Sequence[Any]) -> Figure:
    """The stations at their distances and azimuths. `used` is None for a source's position."""
    at = {row.station: row for row in readings if math.isfinite(row.distance_km)}
    used = {row.station for row in readings if row.used}
    groups = [
        (used, "ink", Phrase("used")),
        (at.keys() - used, "vermilion open", Phrase("not used")),
    ]
    if readings[0].used is None:
        groups = [(set(at), "ink open", Phrase("Stations"))]
    marks = []
    for codes, look, legend in groups:
        if rows := [at[code] for code in sorted(codes)]:
            x, y = project([row.distance_km for row in rows], [row.azimuth_deg for row in rows])
            labels = [f"{row.station} {row.distance_km:,.0f} km" for row in rows]
            names = [row.station for row in rows] if len(at) <= _MOST_NAMED else []
            marks.append(Points(x, y, look, "triangle-up", 6.5, legend, labels, names))
    return draw_azimuthal_map(event.latitude, event.longitude, marks)


def draw_by_phase(readings: Sequence[Any]) -> Figure | None:
    """A column for each phase, in which its readings stand from the nearest to the farthest."""
    residuals = Residuals(row for row in readings if row.fitted_phase in _ORDER)
    columns: dict[str, list[Any]] = {}
    for row in (row for group in residuals.groups for row in group.rows):
        columns.setdefault(row.fitted_phase, []).append(row)
    if columns.keys() <= {"P", "S", "S-P"}:
        return None
    top_s, place = 1.15 * residuals.limit_s, dict[int, float]()
    marks: list[Mark] = [Lines((0.5, len(columns) + 0.5), (0, 0), "grey thin")]
    for number, phase in enumerate(sorted(columns, key=_ORDER.index), 1):
        rows = sorted(columns[phase], key=lambda row: row.distance_km)
        place |= {
            id(row): number + 0.7 * ((n + 0.5) / len(rows) - 0.5) for n, row in enumerate(rows)
        }
        marks += [
            Label(number, top_s * (1.1 if number % 2 or len(columns) < 13 else 1.24), phase),
            Lines((number + 0.5,) * 2, (-top_s, top_s), "grey thin faint"),
        ]
    for group in residuals.groups:
        points = residuals.points(group, [place[id(row)] for row in group.rows])
        points.labels = [f"{row.station} {row.residual_s:z.2f} s" for row in group.rows]
        marks.append(points)
    x = Axis(0.5, len(columns) + 0.5, Phrase("Phase"), step=1000)  # which leaves it no tick
    return Figure(x, Axis(-top_s, 1.35 * top_s, Phrase("Residual (s)")), marks, PLOT)
