"""The catalogs of a study set against one another, on the events that they all place."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from reprocess.analysis import comparison
from reprocess.analysis.shape import SPAN_PERCENTILES, Shape, project, swarm_shape, unshrunk
from reprocess.core.geodesy import from_local
from reprocess.core.tables import among
from reprocess.site.swarm.swarm import REFERENCE, SOURCE, Catalog, Swarm, is_poor


@dataclass(frozen=True)
class Extent:
    """A cloud's middle 90% along and across one azimuth. Too few events have no shape."""

    count: int
    median_depth_km: float
    shape: Shape | None = None
    length_km: float = np.nan
    width_km: float = np.nan


@dataclass(frozen=True)
class Difference:
    """A catalog against a yardstick. `smear` is the shape of its events' steps from it."""

    catalog: Catalog
    medians: comparison.Comparison
    steps: pd.DataFrame
    smear: Shape | None
    coverage: comparison.Coverage | None


@dataclass(frozen=True)
class Ladder:
    """The catalogs that `keys` names, or else all of the study's."""

    swarm: Swarm
    keys: tuple[str, ...] = ()

    @cached_property
    def _shared(self) -> tuple[list[str], pd.Series]:
        """The catalogs that have events in common with our preferred one, and those events."""
        chosen = [one for one in self.swarm.catalogs if one.key in (self.keys or [one.key])]
        chosen.sort(key=lambda one: (one.key != self.swarm.study.preferred, not one.is_ours))
        keys, ids = list[str](), pd.Series(dtype="str")
        for catalog in chosen:
            own = catalog.own.event_id
            common = own[among(own, ids)] if keys else own
            if len(common) and (keys or catalog.is_ours):
                keys, ids = [*keys, catalog.key], common
        return keys, ids

    @property
    def relocated(self) -> pd.Series:
        """The ids of the events that every one of the catalogs places."""
        return self._shared[1]

    @cached_property
    def catalogs(self) -> list[Catalog]:
        """Each with the same events. None where there is nothing to compare."""
        catalogs = [
            replace(one, events=one.events[among(one.events.event_id, self.relocated)])
            for one in self.swarm.catalogs
            if one.key in self._shared[0]
        ]
        return catalogs if len(catalogs) > 1 else []

    @property
    def yardsticks(self) -> list[Catalog]:
        """The reference comes before the source; with neither, the first solution serves."""
        return [one for one in reversed(self.catalogs) if not one.is_ours] or self.catalogs[:1]

    def cloud(self, catalog: Catalog) -> pd.DataFrame:
        """A catalog's positions for the well-located events, which are the same in every one."""
        placed = self.swarm.placed
        strays = placed.event_id[is_poor(placed, self.swarm.poor_grades)]
        kept = catalog.own[~among(catalog.own.event_id, strays)]
        return kept if len(kept) else catalog.own

    def difference(self, catalog: Catalog, yardstick: Catalog) -> Difference | None:
        """Of all the shared events, whatever their grades."""
        if catalog.key in (yardstick.key, REFERENCE):
            return None
        steps = comparison.shifts(catalog.own, yardstick.own)
        if (medians := comparison.medians(steps)) is None:
            return None
        can_cover = yardstick.key == REFERENCE and self.swarm.study.simulated and catalog.is_ours
        coverage = comparison.coverage(catalog.own, yardstick.own) if can_cover else None
        return Difference(catalog, medians, steps, _smear(steps), coverage)


def colour(catalog: Catalog) -> str:
    return {SOURCE: "grey", REFERENCE: "green"}.get(catalog.key, "blue")


def extent(events: pd.DataFrame, swarm: Swarm) -> Extent:
    """Measured on the page's own axes, so that one cloud can be set against another."""
    events = unshrunk(events)
    if (shape := swarm_shape(events)) is None:
        return Extent(len(events), events.depth_km.median())
    places = project(events, (shape.latitude, shape.longitude), swarm.azimuth_deg).to_numpy()
    length_km, width_km = np.ptp(np.percentile(places, SPAN_PERCENTILES, axis=0), axis=0)
    return Extent(len(events), events.depth_km.median(), shape, length_km, width_km)


def _smear(steps: pd.DataFrame) -> Shape | None:
    """The steps, all drawn from one point, make a cloud whose long axis is the smear."""
    latitude, longitude = from_local(steps.east_km, steps.north_km, (0, 0))
    return swarm_shape(steps.assign(latitude=latitude, longitude=longitude))
