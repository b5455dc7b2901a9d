"""Counts of foci on three planes, and of S-P times, for all the time and stretch by stretch."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reprocess.analysis.comparison import POSITION
from reprocess.analysis.shape import mesh_counts, unshrunk
from reprocess.core.tables import among
from reprocess.formats.frames import to_clock
from reprocess.site.swarm.columns import lists
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.swarm import Swarm
from reprocess.site.writing.rows import records

MOST_STRETCHES = 120
SPAN_SHARE = 0.8


@dataclass(frozen=True)
class Stretch:
    """The days from `start`, or all of them. `fullest` is a row of `mesh_counts`."""

    start: str
    count: int
    median_depth_km: float
    fullest: Any


@dataclass(frozen=True)
class Mesh:
    rows: list[Stretch]
    figure: object


@dataclass(frozen=True)
class Intervals:
    """S-P times, of which `SPAN_SHARE` lie between `low_s` and `high_s`."""

    count: int
    low_s: float
    median_s: float
    high_s: float
    figure: object


@dataclass(frozen=True)
class Meshes(Content):
    mesh: Mesh | None
    intervals: Intervals | None


def _stretches(swarm: Swarm) -> list[tuple[str, pd.DataFrame]]:
    """All the events, then each stretch of the mesh's days that has any, under its first day."""
    events, mesh = unshrunk(swarm.events)[["event_id", "time", *POSITION]], swarm.study.mesh
    days = to_clock(events.time, swarm.study.time_zone).dt.floor("D")
    if mesh is None or days.isna().all():
        return [("", events)]
    step = pd.Timedelta(days=mesh.days)
    groups = events.groupby(days - (days - days.min()) % step)
    parts = [(day.date().isoformat(), part) for day, part in groups]
    return [("", events), *(parts if len(parts) <= MOST_STRETCHES else [])]


def panel(swarm: Swarm) -> Meshes | None:
    mesh, intervals = _mesh(swarm), _histogram(swarm)
    if not (mesh or intervals):
        return None
    figure = {"mesh": mesh and mesh.figure, "intervals": intervals and intervals.figure}
    return Meshes(mesh, intervals, figure=figure, title=None if mesh else "S-P times")


def _mesh(swarm: Swarm) -> Mesh | None:
    mesh = swarm.study.mesh
    if mesh is None or swarm.placed.empty:
        return None
    rows, counts = [], []
    for start, events in _stretches(swarm):
        placed = events[events.latitude.notna()]
        table = mesh_counts(placed, (mesh.latitude, mesh.longitude), mesh.azimuth_deg, mesh.cell_km)
        counts.append(lists(table))
        on_map = table[table.plane == "XY"]
        rows.append(
            Stretch(
                start=start,
                count=len(placed),
                median_depth_km=placed.depth_km.median(),
                fullest=next(iter(records(on_map.nlargest(1, "count"))), None),
            )
        )
    figure = {"azimuth_deg": mesh.azimuth_deg, "cell_km": mesh.cell_km, "counts": counts}
    return Mesh(rows=rows, figure=figure)


def _histogram(swarm: Swarm) -> Intervals | None:
    """The histogram of S-P times, if the study asks for one and has any."""
    asked = swarm.study.interval_histogram
    if asked is None or (times := _intervals(swarm.relocated.readings, asked.station)).empty:
        return None
    # The small term keeps a time on a bin's edge in that bin, whatever its binary rounding.
    bins = np.floor(times / asked.bin_s + 1e-6)
    counts = [
        bins[among(bins.index, part.event_id)].value_counts() for _, part in _stretches(swarm)
    ]
    counts = [count.sort_index() for count in counts]
    low_s, median_s, high_s = times.quantile([(1 - SPAN_SHARE) / 2, 0.5, (1 + SPAN_SHARE) / 2])
    histograms = [
        {"from_s": (count.index * asked.bin_s).round(6).tolist(), "count": count.tolist()}
        for count in counts
    ]
    return Intervals(
        count=len(times),
        low_s=low_s,
        median_s=median_s,
        high_s=high_s,
        figure={"bin_s": asked.bin_s, "histograms": histograms},
    )


def _intervals(readings: pd.DataFrame, station: str | None) -> pd.Series:
    """S-P times by event id: as read, or else from a station's first P and S."""
    keys = ["event_id", "station"]
    readings = readings.filter([*keys, "phase", "time", "interval_s"])
    readings = readings if station is None else readings[readings.station == station]
    readings = readings.astype(dict.fromkeys(keys, "str")).set_index(keys)
    given = readings.reindex(columns=["interval_s"]).interval_s[readings.phase == "S-P"]
    p, s = (readings.time[readings.phase == phase].groupby(keys).min() for phase in "PS")
    seconds = pd.concat([given.dropna(), (s - p).dt.total_seconds()])
    seconds = seconds[seconds > 0]
    return seconds[~seconds.index.duplicated()].droplevel("station")
