"""One catalog plotted against another, as in Figs 8 to 10 and 14 of the 1983 paper."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.tables import numbers, texts
from reprocess.site.figures import Axis, Box, Figure, Lines, Phrase, Picture, padded
from reprocess.site.figures.axes import round_below
from reprocess.site.swarm import clouds
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.framing import extent, thinned
from reprocess.site.swarm.ladder import Ladder
from reprocess.site.swarm.swarm import Catalog, Swarm
from reprocess.study import Text

FEWEST_EVENTS = 5
BOX = Box(300, 280, left=58, right=8, top=4, bottom=40)
WIDE_BOX = Box(520, 320)
_BINS = 15
_MOST_POINTS = 600
_LOOKS = ("grey", "orange", "green", "purple", "sky", "ink")


@dataclass(frozen=True)
class Scatter:
    """One quantity in two catalogs. `mean` and `std` are of ours less the other's."""

    name: str
    unit: str
    mean: float
    std: float
    picture: Picture


@dataclass(frozen=True)
class Pair:
    other: Text
    count: int
    scatters: list[Scatter]


@dataclass(frozen=True)
class Agreement(Content):
    ours: Text
    pairs: list[Pair]
    depths: Picture | None
    errors: Picture | None


def panel(swarm: Swarm) -> Agreement | None:
    ladder = Ladder(swarm)
    ours = next((one for one in ladder.catalogs if one.key == swarm.study.preferred), None)
    if ours is None:
        return None
    others = [one for one in ladder.yardsticks if one is not ours]
    if not (pairs := [pair for other in others if (pair := _pair(ladder, ours, other))]):
        return None
    shown = {one.key: ladder.cloud(one) for one in ladder.catalogs}
    depths = {key: numbers(events, "depth_km") for key, events in shown.items()}
    errors = {key: _east_error_km(events) for key, events in shown.items()}
    return Agreement(
        ours.title,
        pairs,
        _histograms(ladder, depths, Phrase("Depth (km)")),
        _histograms(ladder, errors, Phrase("Stated error from west to east (km)")),
    )


def _pair(ladder: Ladder, ours: Catalog, other: Catalog) -> Pair | None:
    if not (found := ladder.difference(ours, other)) or len(found.steps) < FEWEST_EVENTS:
        return None
    ids = found.steps.event_id
    tables = (one.events.set_index(texts(one.events, "event_id")).loc[ids] for one in (ours, other))
    return Pair(other.title, len(ids), list(_scatters(ladder.swarm, found.steps, *tables)))


def _scatters(
    swarm: Swarm, steps: pd.DataFrame, ours: pd.DataFrame, other: pd.DataFrame
) -> Iterator[Scatter]:
    """Origin times span years, so their difference is drawn against that of the depths."""

    def both(name: str) -> tuple[Floats, Floats]:
        return numbers(other, name), numbers(ours, name)

    sizes = both("magnitude")
    compared = {
        "Latitude": (*both("latitude"), steps.north_km, "km"),
        "Longitude": (*map(swarm.site.basemap.x, both("longitude")), steps.east_km, "km"),
        "Depth": (*both("depth_km"), steps.down_km, "km"),
    }
    # A magnitude that we only pass on would agree with itself.
    if (sizes[0] != sizes[1]).mean() > 0.5:
        compared["Magnitude"] = (*sizes, pd.Series(sizes[1] - sizes[0]), "")
    for name, (x, y, difference, unit) in compared.items():
        if difference.count() >= FEWEST_EVENTS:
            span = padded([*extent(x), *extent(y)], least=0.01)
            axis = Axis(*span, step=round_below((span[1] - span[0]) / 2.2))
            figure = _cloud(axis, axis, x, y, Lines(span, span, "grey thin"))
            yield Scatter(name, unit, difference.mean(), difference.std(), swarm.draw(figure))
    if "time" in other and (late_s := (ours.time - other.time).dt.total_seconds()).count():
        x, y = steps.down_km.to_numpy(), late_s.to_numpy()
        low, high = padded([0, *extent(x)], least=1)
        across = Axis(low, high, Phrase("Deeper by (km)"), step=round_below((high - low) / 2.2))
        up = Axis(*padded([0, *extent(y)], least=0.1), Phrase("Later by (s)"))
        figure = _cloud(across, up, x, y, Lines(across[:2], (0, 0), "grey thin"))
        yield Scatter("Origin time", "s", late_s.mean(), late_s.std(), swarm.draw(figure))


def _cloud(across: Axis, up: Axis, x: Floats, y: Floats, equal: Lines) -> Figure:
    shown = thinned(pd.DataFrame({"x": x, "y": y}).dropna(), _MOST_POINTS)
    return Figure(across, up, [equal, clouds.dots(shown.x, shown.y, "blue", len(shown))], BOX)


def _east_error_km(events: pd.DataFrame) -> Floats:
    """Half the width of the error ellipse from west to east."""
    azimuth = np.radians(numbers(events, "ellipse_azimuth_deg"))
    major_km, minor_km = numbers(events, "ellipse_major_km"), numbers(events, "ellipse_minor_km")
    return np.hypot(major_km * np.sin(azimuth), minor_km * np.cos(azimuth))


def _histograms(ladder: Ladder, values: dict[str, Floats], title: Phrase) -> Picture | None:
    """An outline for each catalog that has the quantity."""
    known = {key: each[np.isfinite(each)] for key, each in values.items()}
    if not (known := {key: each for key, each in known.items() if len(each) >= FEWEST_EVENTS}):
        return None
    low, high = padded([end for each in known.values() for end in extent(each)], 0, least=0.01)
    step = round_below((high - low) / _BINS)
    edges = step * np.arange(np.floor(low / step), np.floor(high / step) + 2)
    marks, most = [], 1
    for number, catalog in enumerate(ladder.catalogs):
        if catalog.key not in known:
            continue
        counts = np.histogram(known[catalog.key], edges)[0]
        is_ours = catalog.key == ladder.swarm.study.preferred
        look = "blue area" if is_ours else _LOOKS[number % len(_LOOKS)]
        marks.append(
            Lines(np.repeat(edges, 2), np.r_[0, np.repeat(counts, 2), 0], look, catalog.title)
        )
        most = max(most, counts.max())
    y = Axis(0, max(1.08 * most, 5), Phrase("Events"))
    return ladder.swarm.draw(Figure(Axis(*padded(edges, 0.02), title), y, marks, WIDE_BOX))
