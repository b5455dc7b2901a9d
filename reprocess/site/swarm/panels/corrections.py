"""What the readings showed about the stations: corrections, scatter and faults."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reprocess.core.results import Solution
from reprocess.site.figures import Axis, Box, Figure, Phrase, Picture, Points, Source, padded
from reprocess.site.swarm.clouds import MAP_BOX
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.framing import extent
from reprocess.site.swarm.swarm import Swarm
from reprocess.site.writing.rows import clock, records

MOST_FAULTS = 500
PLOT_BOX = Box(520, 260, left=56)
SIZE_STEPS = 4
_PHASES = {"P": ("blue", "circle"), "S": ("vermilion", "square"), "S-P": ("green", "diamond")}
_SIDES = (("vermilion", "triangle-up", "late"), ("blue", "triangle-down", "early"))


@dataclass(frozen=True)
class Corrections(Content):
    """Each of these panels names the `solution` that it shows, and has rows of its tables."""

    solution: str
    phase: str
    earliest: Any
    latest: Any
    map: Picture | None


@dataclass(frozen=True)
class StationResiduals(Content):
    """`kind` is the setting `corrections`. `maps` are by phase, and `plots` by column."""

    solution: str
    is_corrected: bool
    kind: str
    depth_shift_km: float
    notes: Sequence[str]
    has_truth: bool
    rows: list[Any]
    maps: dict[str, Picture | None]
    plots: dict[str, Picture]


@dataclass(frozen=True)
class Scatter(Content):
    solution: str
    factors: dict[str, list[Any]]


@dataclass(frozen=True)
class Faults(Content):
    solution: str
    count: int
    repaired: int
    rows: list[Any]


def _first_with(swarm: Swarm, has: Callable[[Solution], Any]) -> tuple[str, Solution] | None:
    """The preferred solution if it has the thing, else the last that does, with its name."""
    solutions = swarm.result.solutions
    names = [swarm.study.preferred, *reversed(solutions)]
    return next(((name, solutions[name]) for name in names if has(solutions[name])), None)


def has_corrections(solution: Solution) -> bool:
    return solution.station_corrections.correction_s.abs().max() > 0


def _has_scatter(solution: Solution) -> bool:
    """An event with no reading to spare fits exactly, and says nothing of the errors."""
    return solution.station_corrections.std_s.max() >= 0.0005


def _by_station(solution: Solution) -> pd.DataFrame:
    keys = dict.fromkeys(["station", "phase"], "str")
    return solution.station_corrections.astype(keys).sort_values(["distance_km", *keys])


def panel(swarm: Swarm) -> Corrections | None:
    """The corrections of the commonest phase, on a map."""
    if (found := _first_with(swarm, has_corrections)) is None:
        return None
    name, solution = found
    table = _by_station(solution).dropna(subset="correction_s")
    phase = str(table.groupby("phase")["count"].sum().idxmax())
    shown = table[table.phase == phase]
    earliest, latest = records(shown.sort_values("correction_s").iloc[[0, -1]])
    return Corrections(
        solution=name,
        phase=phase,
        earliest=earliest,
        latest=latest,
        map=_map(swarm, shown, MAP_BOX),
    )


def residuals(swarm: Swarm) -> StationResiduals | None:
    """Every phase's corrections, and the scatter that is left at each station."""
    corrected = _first_with(swarm, has_corrections)
    if (found := corrected or _first_with(swarm, _has_scatter)) is None:
        return None
    name, solution = found
    table = _by_station(solution)
    if (delays := swarm.result.true_delays) is not None:
        keys = dict.fromkeys(["station", "phase"], "str")
        table = table.merge(delays.astype(keys), how="left", on=list(keys))
    plots = {"correction_s": "Correction (s)"} if corrected else {}
    plots |= {"std_s": "Scatter (s)"} if _has_scatter(solution) else {}
    phases = table.dropna(subset="correction_s").groupby("phase") if corrected else []
    return StationResiduals(
        solution=name,
        is_corrected=corrected is not None,
        kind=solution.settings.corrections,
        depth_shift_km=solution.depth_shift_km,
        notes=solution.notes if name != swarm.study.preferred else (),
        has_truth=delays is not None,
        rows=records(table),
        maps={phase: _map(swarm, rows, Box(520, 420, bottom=24)) for phase, rows in phases},
        plots={one: _against_distance(swarm, table, one, title) for one, title in plots.items()},
    )


def _map(swarm: Swarm, table: pd.DataFrame, box: Box) -> Picture | None:
    figure = map_figure(swarm, table, box)
    return swarm.draw(figure) if figure else None


def map_figure(swarm: Swarm, table: pd.DataFrame, box: Box) -> Figure | None:
    """Triangles that point up where a station is late, and are the larger the later it is."""
    basemap = swarm.site.basemap
    places = {station.code: station for station in basemap.stations}
    table = table[table.station.isin(list(places))]
    if table.empty:
        return None
    steps = np.ceil(table.correction_s.abs() / seconds_in_step(table)).clip(1, SIZE_STEPS)
    marks, named = [], set()
    for step in sorted(steps.unique()):
        for is_early, (look, symbol, word) in enumerate(_SIDES):
            codes = table.station[(steps == step) & ((table.correction_s < 0) == is_early)]
            if shown := [places[code] for code in codes]:
                _, names, x, y, rows = zip(*shown, strict=True)
                legend = "" if word in named else Phrase(word)
                size, source = triangle_px(step, table), Source("stations", "x", "y", rows)
                marks.append(Points(x, y, look, symbol, size, legend, names=names, source=source))
                named.add(word)
    x, y = np.transpose([(places[code].x, places[code].y) for code in table.station])
    return basemap.map(marks, (extent(x), extent(y)), box=box, landmarks=False)


def seconds_in_step(table: pd.DataFrame) -> float:
    """By how much of a correction a triangle grows one size."""
    return max(table.correction_s.abs().quantile(0.95), 1e-3) / SIZE_STEPS


def triangle_px(step: float, table: pd.DataFrame) -> float:
    return (2.0 if len(table) > 40 else 3.0) * (step + 1.5)


def _against_distance(swarm: Swarm, table: pd.DataFrame, column: str, title: str) -> Picture:
    table = table.dropna(subset=["distance_km", column])
    marks = [
        Points(
            *(rows.distance_km, rows[column], *_PHASES[str(phase)]),
            size=5 if len(rows) > 40 else 7,
            legend=phase,
            labels=[f"{a}: {b:.3f} s" for a, b in zip(rows.station, rows[column], strict=True)],
        )
        for phase, rows in table.groupby("phase")
    ]
    x = Axis(0, padded([0, *table.distance_km])[1], Phrase("Distance (km)"))
    y = Axis(*padded([0, *table[column]], 0.08, least=0.01), Phrase(title))
    return swarm.draw(Figure(x, y, marks, PLOT_BOX))


def scatter(swarm: Swarm) -> Scatter | None:
    """The reading errors that a solution learned, factor by factor."""
    if (found := _first_with(swarm, lambda solution: len(solution.scatter))) is None:
        return None
    name, solution = found
    factors = solution.scatter.groupby("factor", sort=False)
    return Scatter(solution=name, factors={factor: records(rows) for factor, rows in factors})


def faults(swarm: Swarm) -> Faults | None:
    if (found := _first_with(swarm, lambda solution: len(solution.faults))) is None:
        return None
    name, solution = found
    table = solution.faults
    shown = table.sort_values("count", ascending=False, kind="stable").head(MOST_FAULTS)
    times = {end: clock(shown[end], swarm.study.time_zone, 0) for end in ("start", "end")}
    return Faults(
        solution=name,
        count=len(table),
        repaired=int(table.repaired.sum()),
        rows=records(shown.assign(**times)),
    )
