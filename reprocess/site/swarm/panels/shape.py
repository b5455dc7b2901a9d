"""The swarm's strike, size and best plane."""

from typing import Any

from reprocess.analysis.shape import plane_intervals, unshrunk
from reprocess.core.tables import among
from reprocess.site.swarm.support import why_unmeasured
from reprocess.site.swarm.swarm import Swarm


def panel(swarm: Swarm) -> dict[str, Any] | None:
    events = swarm.events.loc[swarm.well_located.index]
    if swarm.shape is None or why_unmeasured(swarm.study, events):
        return None
    passed_on = swarm.events.event_id[swarm.events.status == "source"]
    return {
        "shape": swarm.shape,
        "plane_intervals": swarm.shape.plane and plane_intervals(events),
        "median_depth_km": unshrunk(swarm.well_located).depth_km.median(),
        "passed_on": among(swarm.well_located.event_id, passed_on).sum(),
    }
