"""The opening of the page: what happened, and what was reprocessed."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from reprocess.analysis.shape import Shape, swarm_shape
from reprocess.core.tables import texts
from reprocess.formats.frames import to_clock
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.support import count_at_top, why_unmeasured
from reprocess.site.swarm.swarm import GRADES, Swarm, earthquakes, shocks
from reprocess.source_positions import is_disowned

BUSY_DAY = 10


@dataclass(frozen=True)
class Busiest:
    day: str
    shocks: float


@dataclass(frozen=True)
class Largest:
    event_id: str
    magnitude: float
    day: str


@dataclass(frozen=True)
class Happened:
    """Counts of the earthquakes on record. The shape is that of the `measured` ones.

    `missed` are a simulation's sources that nobody read. `unmeasured` says why there is no shape.
    """

    shocks: float
    other_types: dict[str, int]
    missed: int
    first: str
    last: str
    busiest: Busiest | None
    largest: Largest | None
    placed: int
    measured: int
    at_top: int
    disowned: int
    unmeasured: str
    shape: Shape | None
    true_shape: Shape | None


@dataclass(frozen=True)
class Reprocessed:
    """Our preferred solution. Of those `located`, the `set_aside` are published at the source's."""

    located: int
    set_aside: int
    passed_on: int
    not_located: float
    readings: int
    used: int
    stations: int
    grades: dict[str, int]
    poor_grades: str
    ellipse_km: float
    is_shrunk: bool
    notes: Sequence[str]


@dataclass(frozen=True)
class Overview(Content, Happened, Reprocessed):
    pass


def panel(swarm: Swarm) -> Overview:
    return Overview(**vars(_happened(swarm)), **vars(_reprocessed(swarm)))


def about(swarm: Swarm) -> Content | None:
    """The curator's own words, and what a simulation assumes."""
    study = swarm.study
    return Content() if study.text or study.simulation else None


def _happened(swarm: Swarm) -> Happened:
    everything = swarm.published.catalog.filter(
        ["event_id", "time", "magnitude", "count", "event_type"]
    )
    catalog = earthquakes(everything)
    times = to_clock(catalog.time, swarm.study.time_zone)
    days = shocks(catalog).groupby(times.dt.floor("D")).sum()
    truth = swarm.result.reference if swarm.study.simulated else None
    is_busy = len(days) > 1 and days.max() >= BUSY_DAY
    others = texts(everything.drop(catalog.index), "event_type").astype("str")
    return Happened(
        shocks=shocks(catalog).sum(),
        other_types=others.value_counts().to_dict(),
        missed=0 if truth is None else max(len(truth) - len(everything), 0),
        first=_day(times.min()),
        last=_day(times.max()),
        busiest=Busiest(_day(days.idxmax()), days.max()) if is_busy else None,
        largest=_largest(catalog, times),
        placed=len(swarm.placed),
        measured=len(swarm.well_located),
        at_top=count_at_top(swarm.well_located),
        disowned=(is_disowned(swarm.events) & (swarm.events.status == "source")).sum(),
        unmeasured=why_unmeasured(swarm.study, swarm.events.loc[swarm.well_located.index]),
        shape=swarm.shape,
        true_shape=None if truth is None else swarm_shape(truth),
    )


def _reprocessed(swarm: Swarm) -> Reprocessed:
    published, readings = swarm.published.catalog, swarm.relocated.readings
    is_located = swarm.relocated.catalog.status == "located"
    ours = swarm.relocated.catalog.filter(["event_id", "quality", "ellipse_major_km"])[is_located]
    grades = texts(ours, "quality").astype("str").value_counts()
    well_located = ours[~texts(ours, "quality").isin(list(swarm.poor_grades))]
    return Reprocessed(
        located=len(ours),
        set_aside=len(ours) - (published.status == "located").sum(),
        passed_on=(swarm.relocated.catalog.status == "source").sum(),
        not_located=shocks(published)[published.status == "not_located"].sum(),
        readings=len(readings),
        used=readings.used.sum(),
        stations=readings.station[readings.used].nunique(),
        grades={grade: grades[grade] for grade in GRADES if grade in grades},
        poor_grades=swarm.poor_grades,
        ellipse_km=well_located.ellipse_major_km.median(),
        is_shrunk=swarm.relocated.settings.swarm_prior,
        notes=swarm.relocated.notes,
    )


def _day(time: pd.Timestamp) -> str:
    return "" if pd.isna(time) else time.date().isoformat()


def _largest(catalog: pd.DataFrame, times: pd.Series) -> Largest | None:
    if catalog.magnitude.isna().all():
        return None
    row = catalog.magnitude.idxmax()
    return Largest(
        event_id=str(catalog.event_id[row]), magnitude=catalog.magnitude[row], day=_day(times[row])
    )
