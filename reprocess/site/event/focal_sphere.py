"""An event's first motions on the focal sphere, with its mechanism if it has one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from reprocess.core.double_couple import DoubleCouple, unit_vectors
from reprocess.core.polarities import polarity_signs
from reprocess.core.results import Solution
from reprocess.core.tables import numbers, texts
from reprocess.site.beachballs import NET, SQUARE, compressions, draw_rim, projected
from reprocess.site.figures import Figure, Label, Lines, Phrase, Points
from reprocess.site.figures.description import Mark


def event_tables(solution: Solution) -> dict[str, pd.DataFrame]:
    """The `mechanism` with its other plane, and the first `motions`; none unless sought."""
    if (mechanisms := solution.mechanisms).empty:
        return {}
    names = ("other_strike_deg", "other_dip_deg", "other_rake_deg")
    other = dict(zip(names, DoubleCouple.of_rows(mechanisms).auxiliary.angles_deg(), strict=True))
    readings = solution.readings
    x, y = projected(unit_vectors(*(numbers(readings, f"{n}_deg") for n in ("azimuth", "takeoff"))))
    motions = readings[["event_id", "station"]].assign(
        x=x, y=y, sign=polarity_signs(readings), fit=texts(readings, "polarity_fit")
    )
    counted = np.isfinite(x) & (motions["sign"].abs() == 1) & (readings["phase"] == "P")
    # Beside a mechanism, only the first motions that it rests on are shown.
    has_fit = (motions["fit"] != "").groupby(texts(motions, "event_id")).transform("any")
    return {
        "mechanism": mechanisms.assign(**other),
        "motions": motions[counted & ((motions["fit"] != "") | ~has_fit)],
    }


def figure(mechanism: Any, motions: Sequence[Any]) -> Figure:
    marks = draw_rim()
    axes: list[Mark] = []
    if not mechanism.reason:
        source = DoubleCouple.from_angles(
            mechanism.strike_deg, mechanism.dip_deg, mechanism.rake_deg
        )
        x, y = compressions(source, 24)
        marks.append(Lines(x, y, "blue area"))
        for name, axis in (("P", source.p_axis), ("T", source.t_axis)):
            x, y = projected(axis)
            axes.append(Label(x, y, name, "blue"))
    groups = (
        ([row for row in motions if row.sign > 0], "ink", 8, Phrase("up")),
        ([row for row in motions if row.sign < 0], "ink open", 8, Phrase("down")),
        (
            [row for row in motions if row.fit == "disagrees"],
            "vermilion open",
            15,
            Phrase("disagrees"),
        ),
    )
    for rows, look, size, legend in groups:
        if rows:
            x, y, stations = zip(*((row.x, row.y, row.station) for row in rows), strict=True)
            names = stations if size > 8 else ()
            marks.append(Points(x, y, look, "circle", size, legend, stations, names))
    return Figure(NET, NET, [*marks, *axes], SQUARE, to_scale=True)
