"""Every catalog's cloud, and its distance from the truth or from another catalog."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from reprocess.analysis.shape import MIN_EVENTS
from reprocess.site.figures import Axis, Figure, Lines, Phrase, Picture
from reprocess.site.swarm import clouds
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.framing import Frame, thinned
from reprocess.site.swarm.ladder import Difference, Extent, Ladder, colour, extent
from reprocess.site.swarm.swarm import Catalog, Swarm


@dataclass(frozen=True)
class Rung:
    """One catalog's cloud, and its `steps` from the first yardstick unless it is that."""

    catalog: Catalog
    extent: Extent
    map: Picture
    section: Picture
    difference: Difference | None
    steps: Picture | None


@dataclass(frozen=True)
class Stated:
    """The medians of what a solution says of itself."""

    rms_s: float
    ellipse_major_km: float
    relative_major_km: float
    depth_error_km: float


@dataclass(frozen=True)
class Solutions(Content):
    """`tables` has each yardstick with the others' differences from it."""

    tables: list[tuple[Catalog, list[Difference]]]
    rungs: list[Rung]
    stated: dict[str, Stated]
    whole_truth: Extent | None
    azimuth_deg: float
    least_events: int


def panel(swarm: Swarm) -> Solutions | None:
    ladder = Ladder(swarm)
    if not (catalogs := ladder.catalogs):
        return None
    tables = [
        (yardstick, [found for one in catalogs if (found := ladder.difference(one, yardstick))])
        for yardstick in ladder.yardsticks
    ]
    return Solutions(
        tables=tables,
        rungs=_rungs(ladder, tables[0][1]),
        stated={one.key: _stated(one.own) for one in catalogs if one.is_ours},
        whole_truth=_whole_truth(swarm, len(ladder.relocated)),
        azimuth_deg=swarm.azimuth_deg,
        least_events=MIN_EVENTS,
    )


def _rungs(ladder: Ladder, differences: list[Difference]) -> list[Rung]:
    swarm, shown = ladder.swarm, [ladder.cloud(catalog) for catalog in ladder.catalogs]
    frame, count = Frame.about(swarm, shown), max(map(len, shown))
    across_deg = (swarm.azimuth_deg + 90) % 180
    by_key = {difference.catalog.key: difference for difference in differences}
    sizes_km = [one.steps[["east_km", "north_km"]].abs().max(axis=1) for one in differences]
    reach_km = 1.3 * max([0.01, *(size.quantile(0.9) for size in sizes_km)])
    return [
        Rung(
            catalog=catalog,
            extent=extent(events, swarm),
            map=clouds.small_map(frame, events, colour(catalog), count),
            section=clouds.small_section(frame, events, colour(catalog), count, across_deg),
            difference=(difference := by_key.get(catalog.key)),
            steps=_steps(swarm, difference.steps, reach_km, count) if difference else None,
        )
        for catalog, events in zip(ladder.catalogs, shown, strict=True)
    ]


def _steps(swarm: Swarm, steps: pd.DataFrame, reach_km: float, count: int) -> Picture:
    box, shown = clouds.SECTION_BOX, thinned(steps, clouds.MOST_POINTS)
    wide_km = reach_km * box.area[0] / box.area[1]
    x = Axis(-wide_km, wide_km, Phrase("East (km)"))
    y = Axis(-reach_km, reach_km, Phrase("North (km)"))
    cross = Lines([x.start, x.end, np.nan, 0, 0], [0, 0, np.nan, y.start, y.end], "grey thin")
    marks = [cross, clouds.dots(shown.east_km, shown.north_km, "vermilion", count)]
    return swarm.draw(Figure(x, y, marks, box, to_scale=True))  # type: ignore[arg-type]


def _stated(events: pd.DataFrame) -> Stated:
    names = [field.name for field in fields(Stated)]
    return Stated(*(events[name].median() if name in events else np.nan for name in names))


def _whole_truth(swarm: Swarm, relocated: int) -> Extent | None:
    """All of a simulation's sources, if the network or the methods missed some."""
    truth = swarm.result.reference
    missed = swarm.study.simulated and truth is not None and len(truth) > relocated
    return extent(truth, swarm) if missed else None
