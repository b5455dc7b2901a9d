"""How many events there are of each size: the b-value, and Ishimoto and Iida's m."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprocess.analysis import statistics
from reprocess.site.figures import Axis, Box, Figure, Lines, Phrase, Picture, Points, padded
from reprocess.site.figures.description import Mark
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.swarm import Swarm, earthquakes

BOX = Box(520, 320)
LEAST_DRAWN = 10


@dataclass(frozen=True)
class Magnitudes:
    """`scales` counts the events of each type of magnitude."""

    count: int
    fit: statistics.BValue | None
    scales: dict[str, int]
    picture: Picture


@dataclass(frozen=True)
class Amplitudes:
    count: int
    fit: statistics.MValue | None
    station: str
    picture: Picture


@dataclass(frozen=True)
class Sizes(Content):
    magnitudes: Magnitudes | None
    amplitudes: Amplitudes | None
    least_events: int = statistics.MIN_EVENTS


@dataclass(frozen=True)
class _Fitted:
    """A straight line that holds from the size `limit`, where it has `count` events."""

    limit: float
    count: int
    slope: float
    name: str


def panel(swarm: Swarm) -> Sizes | None:
    magnitudes, amplitudes = _magnitudes(swarm), _amplitudes(swarm)
    return Sizes(magnitudes, amplitudes) if magnitudes or amplitudes else None


def _magnitudes(swarm: Swarm) -> Magnitudes | None:
    catalog = swarm.published.catalog.filter(["magnitude", "magnitude_type", "event_type"])
    sized = earthquakes(catalog).dropna(subset="magnitude")
    if len(sized) < LEAST_DRAWN:
        return None
    fit, bins = statistics.b_value(sized.magnitude), statistics.frequency_magnitude(sized.magnitude)
    scales = sized.magnitude_type.astype("str").value_counts().drop("", errors="ignore")
    x = Axis(*padded(bins.magnitude, least=1), Phrase("Magnitude"))
    line = _Fitted(fit.completeness, fit.count, fit.b, f"b = {fit.b:.2f}") if fit else None
    picture = _frequency(swarm, x, bins.assign(at=bins.magnitude), line)
    return Magnitudes(count=len(sized), fit=fit, scales=scales.to_dict(), picture=picture)


def _amplitudes(swarm: Swarm) -> Amplitudes | None:
    read = statistics.station_amplitudes(swarm.relocated.readings)
    if len(read) < LEAST_DRAWN:
        return None
    fit, bins = statistics.m_value(read.amplitude), statistics.frequency_amplitude(read.amplitude)
    bins["at"] = np.log10(bins.amplitude)
    x = Axis(*padded(bins["at"], least=1), Phrase("Amplitude, as recorded"), "log")
    line = (
        _Fitted(np.log10(fit.threshold), fit.count, fit.m - 1, f"m = {fit.m:.2f}") if fit else None
    )
    picture = _frequency(swarm, x, bins, line)
    return Amplitudes(count=len(read), fit=fit, station=read.station.iloc[0], picture=picture)


def _frequency(swarm: Swarm, x: Axis, bins: pd.DataFrame, line: _Fitted | None) -> Picture:
    y = Axis(-0.2, np.log10(bins.cumulative.max()) + 0.25, Phrase("Events"), "log")
    filled = bins[bins["count"] > 0]
    each = filled["at"], np.log10(filled["count"]), "grey open", "triangle-up", 6
    marks: list[Mark] = [
        Points(*each, Phrase("In each bin")),
        Points(
            bins["at"],
            np.log10(bins.cumulative),
            "blue",
            "circle",
            6,
            Phrase("This size or larger"),
        ),
    ]
    if line:
        sizes = np.array([line.limit, bins["at"].max()])
        counts = np.log10(line.count) - line.slope * (sizes - line.limit)
        marks.append(Lines(sizes, counts, "vermilion", line.name))
        marks.append(Lines([line.limit] * 2, y[:2], "grey dashed", Phrase("Completeness")))
    return swarm.draw(Figure(x, y, marks, BOX))
