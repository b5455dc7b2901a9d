"""Figures of residuals, for the pages of events and stations."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from reprocess.site.figures import Axis, Figure, Lines, Phrase, Points, Source, padded
from reprocess.site.figures.description import Words

AZIMUTH = Axis(-8, 368, Phrase("Azimuth (°)"), step=90)
_LOOKS = {"P": "blue", "S": "vermilion", "S-P": "green"}
_OTHER = "other"
_DENSE = 200
_WIDE_S = 10.0


class Group(NamedTuple):
    """Readings that share a symbol. `edge` is 1 or -1 for those off the scale, and else 0."""

    phase: str
    used: bool | None
    edge: int
    rows: list[Any]


class Residuals:
    """Readings, each with a `phase`, `used` and `residual_s`, sorted for drawing.

    `used` is None against the source's position, whose choice of readings we do not know.
    The scale reaches `least_limit_s` at least.
    """

    def __init__(self, readings: Iterable[Any], least_limit_s: float = 0) -> None:
        known = [row for row in readings if math.isfinite(row.residual_s)]
        # A wild reading would flatten the rest, so it is drawn at the edge, as an arrow.
        largest_s = max([0.02, *(abs(row.residual_s) for row in known)])
        used_s = max([0.02, *(abs(row.residual_s) for row in known if row.used)])
        theirs_s = sorted(abs(row.residual_s) for row in known if row.used is None)
        if all(row.used is False for row in known):
            theirs_s = [largest_s]
        usual_s = max([used_s, *theirs_s[: math.ceil(0.75 * len(theirs_s))]])
        self.limit_s, self.count = min(largest_s, 4 * usual_s), len(known)
        if used_s > _WIDE_S / 4:  # as among distant phases, where there is room enough already
            self.limit_s = min(self.limit_s, max(_WIDE_S, 1.2 * usual_s))
        self.limit_s = max(self.limit_s, least_limit_s)
        self.is_mixed = 0 < len(theirs_s) < len(known)
        groups: dict[tuple[str, bool | None, int], list[Any]] = {}
        for row in known:
            edge = (row.residual_s > self.limit_s) - (row.residual_s < -self.limit_s)
            groups.setdefault(
                (row.phase if row.phase in _LOOKS else _OTHER, row.used, edge), []
            ).append(row)
        order = sorted(groups, key=lambda key: (key[1] is not None, not key[1], key[0], key[2]))
        self.groups = [Group(*key, groups[key]) for key in order]

    def shown_s(self, group: Group) -> list[float]:
        return [group.edge * self.limit_s or row.residual_s for row in group.rows]

    def against(
        self, column: str, x: Axis, labels: Sequence[Sequence[str]] = (), table: str = ""
    ) -> Figure:
        """Each group has its `labels`, or its columns in the script of data `table`."""
        marks: list[Lines | Points] = [Lines((x.start, x.end), (0, 0), "grey thin")]
        for number, group in enumerate(self.groups):
            points = self.points(group, [getattr(row, column) for row in group.rows])
            if table:
                points.source = Source(f"{table}.{number}", column, "residual_s")
            else:
                points.labels = labels[number]
            marks.append(points)
        y = Axis(-1.15 * self.limit_s, 1.15 * self.limit_s, Phrase("Residual (s)"))
        return Figure(x, y, marks)

    def distance_axis(self, from_zero: bool) -> Axis:
        distances_km = [row.distance_km for group in self.groups for row in group.rows]
        start, end = padded([*distances_km, *[0.0] * from_zero], least=0.1)
        return Axis(0 if from_zero else start, end, Phrase("Distance (km)"))

    def points(self, group: Group, x: list[float]) -> Points:
        look, values = _LOOKS.get(group.phase, "grey"), {"phase": group.phase}
        legend: Words = group.phase
        if group.phase == _OTHER:
            look = "purple open" if group.used is False else "purple"
            legend = Phrase("others not used") if group.used is False else Phrase("other phases")
        elif group.used is None and self.is_mixed:
            look, legend = "grey", Phrase("{phase}, source's position", values)
        elif group.used is False:
            look, legend = f"{look} open", Phrase("{phase} not used", values)
        symbol = ("circle" if group.phase == "P" else "square", "triangle-up", "triangle-down")
        size = 3.5 if self.count > _DENSE and group.used is not False else 6.5
        return Points(
            x, self.shown_s(group), look, symbol[group.edge], size, "" if group.edge else legend
        )
