"""The pictures of a station's page: its place in the network, and its residuals."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reprocess.core.arrays import Mask
from reprocess.core.reasons import Unused
from reprocess.core.results import Solution
from reprocess.core.tables import among, numbers
from reprocess.site.context import StudySite
from reprocess.site.event.residuals import Residuals
from reprocess.site.figures import Axis, Figure, Phrase, Picture, Points, draw, joined, padded
from reprocess.site.maps.basemap import Basemap
from reprocess.site.writing.rows import clock, records

RESIDUALS_SHOWN = 4_000
MOST_STATIONS_IN_VIEW = 40
LEAST_MAP_KM = 60  # where there are more, so that some neighbours are seen
_HOUR_MS = 3_600_000


class Sample(NamedTuple):
    """All of a station's `total` readings that have a residual, or an even sample of many."""

    rows: list[Any]
    total: int


class Plotted(NamedTuple):
    """The `address` of a script with `shown` of a station's `total` residuals."""

    address: str
    shown: int
    total: int


def is_against_source(readings: pd.DataFrame) -> Mask:
    """The sound readings of events that have the source's position."""
    return among(readings["reason"], [Unused.SOURCE_SHOWN])


def samples(site: StudySite, solution: Solution) -> dict[str, Sample]:
    readings = solution.readings
    groups = readings.groupby(readings["station"].where(readings["residual_s"].notna())).indices
    rows_of = {code: rows for code, rows in groups.items() if code in site.station_files}
    chosen = [rows[:: len(rows) // (RESIDUALS_SHOWN + 1) + 1] for rows in rows_of.values()]
    if not chosen:
        return {}
    shown = readings.take(np.concatenate(chosen))
    times = clock(shown["time"], site.study.time_zone, 0)
    since_1970 = pd.to_datetime(times, format="ISO8601") - pd.Timestamp(0)
    table = shown[["phase"]].assign(
        used=np.where(is_against_source(shown), None, shown["used"].to_numpy(object)),
        page=[site.event_page(event_id) or "" for event_id in shown["event_id"].tolist()],
        clock=times,
        time=since_1970 / pd.Timedelta(1, "ms"),
        **{
            name: numbers(shown, name).round(3)
            for name in ("residual_s", "distance_km", "azimuth_deg")
        },
    )
    rows, ends = records(table), np.cumsum([len(own) for own in chosen])
    return {
        code: Sample(rows[end - len(own) : end], len(rows_of[code]))
        for code, own, end in zip(rows_of, chosen, ends, strict=True)
    }


def write(
    site: StudySite, code: str, sample: Sample | None, ours: Sample | None
) -> tuple[dict[str, Picture], Plotted | None]:
    """The page's pictures, by their ids, and what they show of the residuals.

    `sample` is against the published positions, and `ours` against ours that are not published.
    """
    time = Phrase("Time ({zone})", {"zone": site.study.time_zone})
    figures, residuals = {"network": _network(site.basemap, code)}, None
    if sample:
        drawn, rows = Residuals(sample.rows), sample.rows
        address = site.data_address(f"stations/{site.station_files[code]}")
        site.pages.write_data(address, "residuals", _columns(drawn))
        residuals = Plotted(address, len(rows), sample.total)
        azimuths_deg = padded([row.azimuth_deg for row in rows], least=2)
        axes = {
            ("by-time", "time"): Axis(
                *padded([row.time for row in rows], 0.03, _HOUR_MS), time, "time"
            ),
            ("by-distance", "distance_km"): drawn.distance_axis(from_zero=False),
            ("by-azimuth", "azimuth_deg"): Axis(*azimuths_deg, Phrase("Azimuth (°)")),
        }
        for (name, column), axis in axes.items():
            figures[name] = drawn.against(column, axis, table="residuals")
    if ours:
        drawn = Residuals(ours.rows)
        axis = Axis(*padded([row.time for row in ours.rows], 0.03, _HOUR_MS), time, "time")
        figures["our-by-time"] = drawn.against("time", axis, [c["label"] for c in _columns(drawn)])
    pictures = {name: draw(figure, site.study.simulated) for name, figure in figures.items()}
    return pictures, residuals


def _columns(residuals: Residuals) -> list[dict[str, list]]:
    plain = ("time", "distance_km", "azimuth_deg", "page")
    return [
        {
            **{name: [getattr(row, name) for row in group.rows] for name in plain},
            "residual_s": residuals.shown_s(group),
            "label": [f"{row.clock}: {row.residual_s:z.2f} s" for row in group.rows],
        }
        for group in residuals.groups
    ]


def _network(basemap: Basemap, code: str) -> Figure:
    own = [station for station in basemap.stations if station.code == code]
    others = [station for station in basemap.stations if station.code != code]
    latitude, longitude = basemap.centre
    marks = [
        basemap.station_marks(others, legend=Phrase("Stations")),
        Points([longitude], [latitude], "blue", "star", 11, Phrase("Middle of the study")),
        basemap.station_marks(own, "vermilion", 15, own[-1].name),
    ][not others :]
    in_view = marks[len(others) > MOST_STATIONS_IN_VIEW :]
    fit = joined((mark.x, mark.y) for mark in in_view)
    return basemap.map(
        marks, fit, LEAST_MAP_KM if len(in_view) < len(marks) else 2, landmarks=False
    )
