"""The swarm's strike, size and best plane."""

from dataclasses import dataclass

from reprocess.analysis.intervals import Estimate
from reprocess.analysis.shape import Shape, plane_intervals, unshrunk
from reprocess.core.tables import among
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.support import why_unmeasured
from reprocess.site.swarm.swarm import Swarm


@dataclass(frozen=True)
class Measured(Content):
    """`plane_intervals` are of strike and dip. `passed_on` counts the source's positions."""

    shape: Shape
    plane_intervals: tuple[Estimate, Estimate] | None
    median_depth_km: float
    passed_on: int


def panel(swarm: Swarm) -> Measured | None:
    events = swarm.events.loc[swarm.well_located.index]
    if swarm.shape is None or why_unmeasured(swarm.study, events):
        return None
    passed_on = swarm.events.event_id[swarm.events.status == "source"]
    return Measured(
        shape=swarm.shape,
        plane_intervals=plane_intervals(events) if swarm.shape.plane else None,
        median_depth_km=unshrunk(swarm.well_located).depth_km.median(),
        passed_on=among(swarm.well_located.event_id, passed_on).sum(),
    )
