"""How the swarm moves in each period: its speed, its rise and its diffusivity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprocess.analysis.migration import MIN_EVENTS, Migration, swarm_migration
from reprocess.site.figures import Axis, Box, Figure, Lines, Phrase, Picture, joined, padded
from reprocess.site.swarm import clouds
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.explorer.opening import on_clock
from reprocess.site.swarm.framing import extent, thinned
from reprocess.site.swarm.support import is_in_whole_minutes
from reprocess.site.swarm.swarm import Swarm
from reprocess.study import Text

BOX = Box(400, 190, left=50, right=8, top=4, bottom=22)
MOST_POINTS = 800
CURVE_POINTS = 40
WHOLE_TIME = Text(en="The whole time", ja="全期間")


@dataclass(frozen=True)
class Stage:
    """One period. With too few events it has no `migration`, and no `pictures`."""

    title: Text
    count: int
    migration: Migration | None
    pictures: list[Picture]


@dataclass(frozen=True)
class MigrationPanel(Content):
    stages: list[Stage]
    least_events: int = MIN_EVENTS


def panel(swarm: Swarm) -> MigrationPanel | None:
    stages = []
    for title, events in periods_of(swarm):
        if is_in_whole_minutes(events):  # steps of 2 km would pass for motion
            continue
        found = swarm_migration(events)
        drawn = figures(swarm, [found], MOST_POINTS) if found else []
        count = len(found.events if found else events)
        stages.append(Stage(title, count, found, [swarm.draw(figure) for figure in drawn]))
    return MigrationPanel(stages) if any(stage.migration for stage in stages) else None


def periods_of(swarm: Swarm) -> list[tuple[Text, pd.DataFrame]]:
    """The well-located events of each of the study's periods, or else all of them."""
    events = swarm.events.loc[swarm.well_located.index]
    named = [(period.title, events[period.holds(events.time)]) for period in swarm.study.periods]
    return named or [(WHOLE_TIME, events)]


def figures(swarm: Swarm, migrations: Sequence[Migration], most_points: int) -> list[Figure]:
    """Distance and depth against time. A fitted curve is drawn only where the motion is real."""
    events = pd.concat([migration.events for migration in migrations])
    shown, times = thinned(events, most_points), on_clock(events.time, swarm)
    x = Axis(*padded([times.min(), times.max()], 0.01), kind="time")

    def figure(column: str, y: Axis, fitted: str, fits: list[Migration], legend: Phrase) -> Figure:
        dots = clouds.dots(on_clock(shown.time, swarm), shown[column], "blue", len(shown))
        curves = [_curve(swarm, migration.events, fitted) for migration in fits]
        lines = [Lines(*joined(curves), "vermilion curve", legend)] if curves else []
        return Figure(x, y, [dots, *lines], BOX)

    reach_km = padded([0, extent(events.distance_km)[1]], least=0.1)[1]
    outward = Axis(0, reach_km, Phrase("From the start (km)"))
    spreading = [migration for migration in migrations if migration.spreads]
    drawn = [figure("distance_km", outward, "front_km", spreading, Phrase("Fitted front"))]
    if any(migration.rise_km_day for migration in migrations):
        down = Axis(*padded(extent(events.depth_km), least=0.1)[::-1], Phrase("Depth (km)"))
        rising = [migration for migration in migrations if migration.changes_depth]
        drawn.append(figure("depth_km", down, "middle_depth_km", rising, Phrase("Fitted depth")))
    return drawn


def _curve(swarm: Swarm, events: pd.DataFrame, column: str) -> tuple[np.ndarray, np.ndarray]:
    times = on_clock(events.time, swarm)
    even = np.linspace(times[0], times[-1], CURVE_POINTS)
    return even, np.interp(even, times, events[column])
