"""What a network can resolve, for a study's page and for the page of `reprocess network`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from reprocess.analysis.network import NetworkReport
from reprocess.analysis.network_settings import VELOCITY_STEP_KM_S, NetworkSettings
from reprocess.core.arrays import Floats
from reprocess.core.geodesy import from_local
from reprocess.site.figures import Box, Lines, Phrase, Picture, Points, draw, joined
from reprocess.site.figures.description import Mark
from reprocess.site.maps.basemap import Basemap
from reprocess.site.swarm.columns import lists
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.panels.resolution import ERRORS, DegreeGrid, in_degrees
from reprocess.site.swarm.swarm import Swarm
from reprocess.site.writing.rows import records

MOST_QUARTETS = 70
BLIND_LINE_SPACINGS = 6
CASES_BOX = Box(600, 600, bottom=24)
_OWN = ("first", "best")  # these choices give each source its own quartet
_RANKED = ["source", "quartet", "rank", "first_to_arrive", "epicenter_error_km", "depth_error_km"]


@dataclass(frozen=True)
class Network(Content):
    """The lists hold rows of the report's tables. `cases` has a map for each choice of quartet."""

    settings: NetworkSettings
    velocity_step_km_s: float
    stations: list[Any]
    outcomes: list[Any]
    sources: list[Any]
    cases: dict[str, Picture]
    quartets: list[Any]
    quartet_count: int
    blind: list[Any]
    errors: dict[str, list[Any]]


def of_study(swarm: Swarm) -> Network | None:
    """A study without events is about its network alone."""
    if (report := swarm.result.network) is None:
        return None
    return replace(panel(report, swarm.site.basemap), in_story=not swarm.result.solutions)


def panel(report: NetworkReport, basemap: Basemap) -> Network:
    quartets = report.quartets
    first = report.sources.merge(quartets[quartets.first_to_arrive], on="source")
    best = quartets[quartets["rank"] == 1].set_index("source").add_prefix("best_")
    choices = report.cases.choice.unique().tolist()
    shown = report.blind_directions.quartet.isin([*choices, *first.quartet])
    error_maps = dict(list(report.error_maps.groupby("data", sort=False)))
    return Network(
        settings=report.settings,
        velocity_step_km_s=VELOCITY_STEP_KM_S,
        stations=records(report.stations[["station", "latitude", "longitude", "elevation_m"]]),
        outcomes=records(report.summary),
        sources=records(first.join(best, on="source")),
        cases={choice: _cases(report, choice, basemap) for choice in choices},
        quartets=records(_overall(quartets).head(MOST_QUARTETS)),
        quartet_count=quartets.quartet.nunique(),
        blind=records(report.blind_directions[shown].groupby("quartet", as_index=False).agg(list)),
        errors={data: _near_middle(grid, report) for data, grid in error_maps.items()},
        figure={
            "sources": lists(report.sources),
            "ranked": lists(quartets.loc[quartets["rank"] <= MOST_QUARTETS, _RANKED], 2),
            "first": lists(first[["source", "depth_change_slow_km", "depth_change_fast_km"]], 2),
            "errors": [in_degrees(grid, ERRORS) for grid in error_maps.values()],
            "four_p": _four_p_map(report),
        },
    )


def _overall(quartets: pd.DataFrame) -> pd.DataFrame:
    """Quartets by the number of sources for which each is the best, and then by median rank."""
    table = quartets.assign(best=quartets["rank"] == 1).groupby("quartet", as_index=False)
    return table.agg(
        best=("best", "sum"),
        first=("first_to_arrive", "sum"),
        blind=("blind", "sum"),
        median_rank=("rank", "median"),
    ).sort_values(["best", "median_rank"], ascending=[False, True], kind="stable")


def _near_middle(grid: pd.DataFrame, report: NetworkReport) -> list[Any]:
    """Median errors in rings one grid spacing wide about the origin."""
    ring = (grid.east_km**2 + grid.north_km**2) ** 0.5 // report.settings.spacing_km
    inner = grid[ring < grid.east_km.max() / report.settings.spacing_km]
    unbounded_last = inner[ERRORS].fillna(float("inf"))
    return records(unbounded_last.groupby(ring).median())


def _cases(report: NetworkReport, choice: str, basemap: Basemap) -> Picture:
    """The 27 solutions of each source with one choice of quartet, and a named one's blind lines."""
    settings, sources = report.settings, report.sources
    cases = report.cases[report.cases.choice == choice]

    def places(east_km: Any, north_km: Any) -> tuple[Floats, Floats]:
        origin = settings.latitude or 0, settings.longitude or 0
        latitude, longitude = from_local(east_km, north_km, origin)
        return basemap.x(longitude), latitude

    steps_km = np.linspace(-1, 1, 13) * BLIND_LINE_SPACINGS * (settings.spacing_km or 0)
    blind = [
        places(
            line.east_km + steps_km * np.sin(np.radians(line.azimuth_deg)),
            line.north_km + steps_km * np.cos(np.radians(line.azimuth_deg)),
        )
        for line in records(report.blind_directions[report.blind_directions.quartet == choice])
    ]
    kinds = (
        (cases.depth_km.isna(), "grey faint", Phrase("No real depth")),
        (cases.depth_km < settings.depth_km, "vermilion open", Phrase("Shallower")),
        (cases.depth_km >= settings.depth_km, "blue", Phrase("Deeper")),
    )
    marks: list[Mark] = [Lines(*joined(blind), "grey dashed")] if blind else []
    for rows, look, legend in kinds:
        x, y = places(cases.east_km[rows], cases.north_km[rows])
        marks.append(Points(x, y, look, size=4, legend=legend))
    at = places(sources.east_km, sources.north_km)
    names, labels = sources.source.astype("str").tolist(), _labels(report, cases)
    marks.append(Points(*at, "ink open", "square", 6, labels=labels, names=names))
    unused = [
        s for s in basemap.stations if choice not in _OWN and f" {s.code} " not in f" {choice} "
    ]
    used = [station for station in basemap.stations if station not in unused]
    marks += [basemap.station_marks(unused, "grey")] if unused else []
    marks.append(basemap.station_marks(used, size=12))
    return draw(basemap.map(marks, at, box=CASES_BOX, landmarks=False), simulated=False)


def _labels(report: NetworkReport, cases: pd.DataFrame) -> list[str]:
    """Each source's quartet, and the worst error of its epicenter."""
    spreads = cases[["source", "quartet"]].drop_duplicates().merge(report.quartets)
    return [
        f"{row.source}: {row.quartet}"
        + (f", ± {row.epicenter_error_km:.1f} km" if row.epicenter_error_km >= 0 else "")
        for row in records(spreads.sort_values("source"))
    ]


def _four_p_map(report: NetworkReport) -> DegreeGrid | None:
    grid = report.four_p_map.rename(columns={"epicenter_error_km": "ellipse_major_km"})
    return in_degrees(grid, ERRORS) if len(grid) else None
