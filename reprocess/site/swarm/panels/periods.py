"""The swarm stage by stage, or a series of swarms one by one, where a study names its periods."""

from dataclasses import dataclass

import pandas as pd

from reprocess.formats.frames import to_clock
from reprocess.site.figures import Picture
from reprocess.site.swarm import clouds, support
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.framing import Frame, thinned
from reprocess.site.swarm.ladder import Extent, extent
from reprocess.site.swarm.swarm import Swarm, shocks
from reprocess.study import Text
from reprocess.study.extras import Period


@dataclass(frozen=True)
class Stage:
    """One period. `span` has the explorer's filters for it, and `largest` is a magnitude."""

    title: Text
    span: dict[str, str]
    shocks: float
    largest: float
    extent: Extent
    at_top: int
    is_coarse: bool
    map: Picture
    section: Picture


@dataclass(frozen=True)
class Periods(Content):
    rows: list[Stage]
    azimuth_deg: float


def panel(swarm: Swarm) -> Periods | None:
    periods = swarm.study.periods
    placed = [_during(swarm.well_located, period) for period in periods]
    if not any(map(len, placed)):
        return None
    everything = swarm.published.catalog.filter(["time", "magnitude", "count"])
    # Every period weighs alike in the frame, so that a small one is not taken for strays.
    frame = Frame.about(swarm, [thinned(events, 100) for events in placed])
    count = max(map(len, placed))
    is_series = support.is_series(swarm.study)
    box = clouds.BARE_BOX if is_series else clouds.MAP_BOX
    rows = [
        Stage(
            title=period.title,
            span=_on_clock(period, swarm),
            shocks=shocks(_during(everything, period)).sum(),
            largest=_during(everything, period).magnitude.max(),
            extent=extent(events, swarm),
            at_top=support.count_at_top(events),
            is_coarse=support.is_in_whole_minutes(swarm.events.loc[events.index]),
            map=clouds.small_map(frame, events, "blue", count, box),
            section=clouds.small_section(frame, events, "blue", count, swarm.azimuth_deg),
        )
        for period, events in zip(periods, placed, strict=True)
    ]
    title = "Swarm by swarm" if is_series else None
    return Periods(rows, swarm.azimuth_deg, title=title, in_story=is_series)


def _during(events: pd.DataFrame, period: Period) -> pd.DataFrame:
    if period.start:
        events = events[events.time >= period.start]
    return events[events.time < period.end] if period.end else events


def _on_clock(period: Period, swarm: Swarm) -> dict[str, str]:
    """The period as the explorer's filters take it."""
    ends = pd.Series([period.start, period.end], ["from", "to"], "datetime64[us, UTC]")
    return to_clock(ends, swarm.study.time_zone).dropna().dt.strftime("%Y-%m-%dT%H:%M").to_dict()
