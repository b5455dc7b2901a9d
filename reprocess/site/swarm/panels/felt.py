"""Sizes from felt intensities: the estimates and their test, and the rate of unplaced shocks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprocess.core.tables import numbers, places, texts
from reprocess.formats.frames import to_clock
from reprocess.magnitude.felt import intensity_interval
from reprocess.magnitude.reasons import Estimate
from reprocess.site.figures import Axis, Box, Figure, Lines, Phrase, Picture, Points, bars, padded
from reprocess.site.figures.description import Mark
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.framing import thinned
from reprocess.site.swarm.swarm import Swarm, shocks

BOX = Box(520, 360)
BIN = 0.2
FEWEST_UNPLACED = 10
_SPANS_DAYS = (1, 2, 5, 10, 30, 100, 365)
_MOST_SPANS = 160
_LOOKS = ("grey", "blue", "green", "orange", "vermilion", "purple", "ink")
_DAY_MS = 86_400_000


@dataclass(frozen=True)
class Estimates:
    """`n_tested` events have a magnitude too, and `n_new` have only the estimate."""

    n_tested: int
    bias: float
    scatter: float
    n_new: int
    n_below: int
    test: Picture
    counts: Picture


@dataclass(frozen=True)
class Rates:
    """The shocks with no position, counted in spans of `days`."""

    totals: dict[int, int]
    days: int
    picture: Picture


@dataclass(frozen=True)
class Felt(Content):
    estimates: Estimates | None
    rates: Rates | None


def panel(swarm: Swarm) -> Felt | None:
    estimates, rates = _estimates(swarm), _rates(swarm)
    return Felt(estimates, rates) if estimates or rates else None


def _estimates(swarm: Swarm) -> Estimates | None:
    if "intensity_magnitude" not in (catalog := swarm.published.catalog):
        return None
    felt = catalog.filter(regex="^(intensity_)?magnitude").dropna(subset="intensity_magnitude")
    tested, new = felt[felt.magnitude.notna()], felt[felt.magnitude.isna()]
    miss = tested.intensity_magnitude - tested.magnitude
    span = padded([*tested.magnitude, *felt.intensity_magnitude], least=1)
    shown = thinned(tested)
    marks: list[Mark] = [
        Lines(span, span, "grey thin"),
        Points(shown.magnitude, shown.intensity_magnitude, "blue faint", size=4, coarse=True),
    ]
    x, y = Axis(*span, Phrase("Magnitude")), Axis(*span, Phrase("Estimate from intensities"))
    return Estimates(
        len(tested),
        float(miss.mean()),
        float(miss.std()),
        len(new),
        int((texts(new, "intensity_magnitude_note") == Estimate.BELOW.value).sum()),
        swarm.draw(Figure(x, y, marks, BOX)),
        swarm.draw(_counts(x, tested.magnitude, new.intensity_magnitude)),
    )


def _counts(x: Axis, measured: pd.Series, estimated: pd.Series) -> Figure:
    # Magnitudes come in tenths, and no edge may fall on one.
    edges = np.arange(np.floor(x.start) - 0.055, x.end + BIN, BIN)
    marks, most = [], 1
    for sizes, look, legend in (
        (measured, "blue area", Phrase("Measured")),
        (estimated, "orange area", Phrase("Estimated, where none is measured")),
    ):
        if (rows := (counts := np.histogram(sizes, edges)[0]) > 0).any():
            heights = np.log10(counts[rows])
            marks.append(
                Lines(*bars(edges[:-1][rows], edges[1:][rows], heights, -0.3), look, legend)
            )
            most = max(most, counts.max())
    return Figure(x, Axis(-0.3, np.log10(most) + 0.2, Phrase("Events"), "log"), marks, BOX)


def _rates(swarm: Swarm) -> Rates | None:
    catalog, readings = swarm.published.catalog, swarm.published.readings
    if "intensity" not in readings:
        return None
    code, written = texts(readings, "intensity").factorize()
    middle = np.array([sum(intensity_interval(text)) / 2 for text in written])
    degree = np.full(len(catalog), np.nan)
    np.fmax.at(degree, places(readings.event_id, catalog.event_id), np.floor(middle + 0.5)[code])
    clock = to_clock(catalog.time, swarm.study.time_zone)
    rows = np.isnan(numbers(catalog, "latitude")) & (degree > 0) & clock.notna().to_numpy()
    if rows.sum() < FEWEST_UNPLACED:
        return None
    day = clock[rows].to_numpy().astype("M8[D]").astype(int)
    days = next((n for n in _SPANS_DAYS if np.ptp(day) < n * _MOST_SPANS), _SPANS_DAYS[-1])
    keys = [degree[rows].astype(int), day.min() + (day - day.min()) // days * days]
    counts = shocks(catalog)[rows].groupby(keys).sum()
    marks = [
        Points(
            (own.index.get_level_values(1) + days / 2) * _DAY_MS,
            np.log10(own.to_numpy()),
            _LOOKS[min(level, len(_LOOKS)) - 1],
            size=5,
            legend=Phrase("Intensity {degree}", {"degree": level}),
        )
        for level, own in counts[counts > 0].groupby(level=0)
    ]
    x = Axis(*padded([day.min() * _DAY_MS, (day.max() + days) * _DAY_MS], 0.02), kind="time")
    y = Axis(-0.2, np.log10(counts.max()) + 0.2, Phrase("Shocks"), "log")
    totals = counts.groupby(level=0).sum().astype(int).to_dict()
    return Rates(totals, days, swarm.draw(Figure(x, y, marks, Box(1000, 340))))
