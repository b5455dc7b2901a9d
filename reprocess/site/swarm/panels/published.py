"""What papers have published, and our own figure where the build can give one."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np
import pandas as pd

from reprocess.analysis import comparison, statistics
from reprocess.analysis.comparison import source_catalog
from reprocess.analysis.shape import swarm_shape, unshrunk
from reprocess.core.results import Solution
from reprocess.site.figures import Axis, Box, Figure, Lines, Phrase, Picture, Points, padded
from reprocess.site.swarm.columns import milliseconds
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.support import count_at_top, why_unmeasured
from reprocess.site.swarm.swarm import Swarm, earthquakes, is_poor
from reprocess.study import Text
from reprocess.study.extras import Counts, Published

BOX = Box(900, 300)
_COLOURS = ("blue", "vermilion", "green", "orange", "purple", "sky", "grey")
_OF_A_SHAPE = ("strike_deg", "length_km")


@dataclass(frozen=True)
class Row:
    """A paper's figure and ours, from so many `events`; or `why` the data can bear none."""

    figure: Published
    value: float = np.nan
    error: float = np.nan
    events: int = 0
    at_top: int = 0
    why: str = ""


@dataclass(frozen=True)
class PaperCounts:
    """A paper's counts: each of the `series` has its title, and a count for each of the `dates`."""

    title: Text
    source: str
    dates: list[str]
    series: list[tuple[Text, list[float]]]
    picture: Picture


@dataclass(frozen=True)
class Papers(Content):
    rows: list[Row]
    counts: list[PaperCounts]


def panel(swarm: Swarm) -> Papers | None:
    """Each of the papers' figures, with ours and its standard error; NaN where there is none."""
    study, result = swarm.study, swarm.result
    rows = [_row(one, swarm) for one in study.published]
    counts = [_counts(swarm, *pair) for pair in zip(study.counts, result.counts, strict=True)]
    return Papers(rows=rows, counts=counts) if rows or counts else None


def _counts(swarm: Swarm, about: Counts, table: pd.DataFrame) -> PaperCounts:
    dates = table.date.astype("str").str.slice(0, len("1965-10-31"))
    days = milliseconds(pd.to_datetime(dates))
    marks: list[Lines | Points] = []
    for (name, title), colour in zip(about.series.items(), cycle(_COLOURS), strict=False):
        counts = table[name].astype(float)
        marks += [Lines(days, counts, colour, title), Points(days, counts, colour, size=4)]
    most = table[list(about.series)].astype(float).max(axis=None)
    x = Axis(*padded(days, 0.02, least=864e5), kind="time")
    y = Axis(0, padded([0, most], least=2)[1], Phrase("The paper's count"))
    return PaperCounts(
        title=about.title,
        source=about.source,
        dates=dates.tolist(),
        series=[(title, table[name].tolist()) for name, title in about.series.items()],
        picture=swarm.draw(Figure(x, y, marks, BOX)),
    )


def _row(figure: Published, swarm: Swarm) -> Row:
    if not swarm.result.solutions:
        return Row(figure)
    solution = swarm.result.solutions[figure.solution] if figure.solution else swarm.published
    placed = solution.catalog[solution.catalog.latitude.notna()]
    well_located = placed[~is_poor(placed, swarm.poor_grades)]
    if figure.measure in _OF_A_SHAPE and (why := why_unmeasured(swarm.study, well_located)):
        return Row(figure, why=why)
    count = len(well_located) if figure.measure in (*_OF_A_SHAPE, "median_depth_km") else 0
    at_top = count_at_top(well_located) if figure.measure == "median_depth_km" else 0
    return Row(figure, *_ours(figure, swarm, solution, well_located), count, at_top)


def _ours(
    figure: Published, swarm: Swarm, solution: Solution, well_located: pd.DataFrame
) -> tuple[float, float]:
    catalog, reference = solution.catalog, swarm.result.reference
    match figure.measure:
        case "b_value" if b := statistics.b_value(earthquakes(catalog).magnitude):
            return b.b, b.std_error
        case "m_value" if m := statistics.m_value(
            statistics.station_amplitudes(solution.readings).amplitude
        ):
            return m.m, m.std_error
        case "strike_deg" if (shape := swarm_shape(well_located)) and shape.elongated:
            return shape.strike_deg, np.nan
        case "length_km" if shape := swarm_shape(well_located):
            return shape.length_km, np.nan
        case "median_depth_km":
            return unshrunk(well_located).depth_km.median(), np.nan
        case "mean_epicenter_error_km":
            catalog = swarm.result.solutions[figure.solution or swarm.study.preferred].catalog
            yardstick = source_catalog(catalog) if reference is None else reference
            return comparison.shifts(catalog, yardstick).epicenter_km.mean(), np.nan
    return np.nan, np.nan
