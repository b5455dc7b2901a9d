"""The velocity model that the locations assume: as given and, if it was, as learned."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reprocess.core.models import JMA2001, Model, TimeTable
from reprocess.core.tables import numbers, texts
from reprocess.release.models import as_shown, model_name, model_table
from reprocess.site.figures import Axis, Box, Figure, Lines, Phrase, Picture, joined, padded
from reprocess.site.figures.description import Range
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.framing import extent
from reprocess.site.swarm.swarm import Swarm

BOX = Box(520, 400, left=52)
CONSTRAINED = 0.5  # the readings then count for more than the given model does
LEAST_DEPTH_KM = 15.0
_PHASES = (("vp", "P", "blue"), ("vs", "S", "vermilion"))


@dataclass(frozen=True)
class Described:
    """A model and the `solutions` that use it. `constrained` has, by phase, the depths learned."""

    name: str
    table: pd.DataFrame
    solutions: list[str]
    from_times: bool
    constrained: dict[str, list[Range]]
    picture: Picture


@dataclass(frozen=True)
class Uniform:
    """What a closed form assumes in place of a model."""

    method: str
    vp_km_s: float | None
    omori_k: float


@dataclass(frozen=True)
class Models(Content):
    """`used` names the preferred solution's model, if it has one."""

    models: list[Described]
    used: str
    closed_forms: dict[str, Uniform]
    of_source: dict[str, int]


def panel(swarm: Swarm) -> Models | None:
    """The model of the preferred solution and of each that has another, or else the study's own."""
    result, preferred = swarm.result, swarm.study.preferred
    shown: dict[tuple[str, str], Described] = {}
    for solution in sorted(result.solutions, key=lambda name: name != preferred):
        if name := model_name(result, solution):
            key = name, solution if len(result.solutions[solution].model) else ""
            if key not in shown:
                table = model_table(result, solution)
                shown[key] = _described(swarm, name, table, result.models[solution])
            shown[key].solutions.append(solution)
    if not shown:
        name = as_shown(result.model_names.get(preferred, "jma2001"))
        shown[name, ""] = _described(swarm, name, None, result.models.get(preferred, JMA2001))
    models = list(shown.values())
    names = list(dict.fromkeys(one.name for one in models if one.solutions))
    return Models(
        models=models,
        used=names[0] if preferred in models[0].solutions else "",
        summary=", ".join(names) or "What the positions assume of the earth",
        closed_forms=_closed_forms(swarm),
        of_source=_of_source(swarm) if result.solutions else {},
    )


def _closed_forms(swarm: Swarm) -> dict[str, Uniform]:
    """The solutions that assume a uniform earth in place of a model, and its velocities."""
    return {
        name: Uniform(
            method=solution.settings.method,
            vp_km_s=solution.settings.vp_km_s,
            omori_k=pd.Series(numbers(solution.catalog, "omori_k")).median(),
        )
        for name, solution in swarm.result.solutions.items()
        if not model_name(swarm.result, name) and (solution.catalog.status == "located").any()
    }


def _of_source(swarm: Swarm) -> dict[str, int]:
    """How many of the source's published positions rest on each of its models or tables."""
    named = texts(swarm.events, "source_model")[swarm.events.status == "source"]
    return {str(name): count for name, count in named.value_counts().items() if name}


def _described(swarm: Swarm, name: str, table: pd.DataFrame | None, given: Model) -> Described:
    table = velocities(given) if table is None else table
    is_learned = "given_vp_km_s" in table
    return Described(
        name=name,
        table=table,
        solutions=[],
        from_times=isinstance(given, TimeTable) and not is_learned,
        constrained=_constrained_spans(table),
        picture=swarm.draw(figure(swarm, table)),
    )


def velocities(model: Model) -> pd.DataFrame:
    """A table of times has velocities too: those between its depths, straight below a station."""
    if isinstance(model, TimeTable):
        with np.errstate(divide="ignore"):
            vp, vs = (np.diff(model.depth_km) / np.diff(s[:, 0]) for s in (model.p_s, model.s_s))
        depth_km = (model.depth_km[1:] + model.depth_km[:-1]) / 2
        table = pd.DataFrame({"depth_km": depth_km, "vp_km_s": vp, "vs_km_s": vs})
        return table[np.isfinite(vp + vs) & (vs > 0)]
    nodes = {"depth_km": model.depth_km, "vp_km_s": model.vp_km_s, "vs_km_s": model.vs_km_s}
    return pd.DataFrame(nodes, dtype=float)


def _constrained_spans(table: pd.DataFrame) -> dict[str, list[Range]]:
    """By phase; empty unless the model was learned."""
    is_learned = "given_vp_km_s" in table
    return {phase: _constrained(table, velocity) for velocity, phase, _ in _PHASES if is_learned}


def _constrained(table: pd.DataFrame, velocity: str) -> list[Range]:
    """The spans of depth, in km, in which the readings decided a velocity."""
    is_held = table[f"{velocity}_constraint"] >= CONSTRAINED
    runs = table.depth_km[is_held].groupby((~is_held).cumsum())
    return [(depths.min(), depths.max()) for _, depths in runs]


def figure(swarm: Swarm, table: pd.DataFrame) -> Figure:
    constrained = _constrained_spans(table)
    depths_km = swarm.well_located.depth_km.dropna() if swarm.result.solutions else pd.Series()
    events_km = extent(depths_km)
    deepest_km = max((end for spans in constrained.values() for _, end in spans), default=0)
    y = Axis(max(2 * events_km[1], 1.2 * deepest_km, LEAST_DEPTH_KM), 0, Phrase("Depth (km)"))
    y = y._replace(end=min(events_km[0], max(table.depth_km.min(), -3), 0))
    fastest = np.interp(y.start, table.depth_km, table.vp_km_s)
    x = Axis(*padded([table.vs_km_s.min(), fastest], 0.1), Phrase("Velocity (km/s)"))

    def profile(column: str, look: str, legend: Any, spans: list[Range] | None = None) -> Lines:
        pieces = (_between(table, column, *span) for span in spans or [(y.end, y.start)])
        return Lines(*joined(pieces), look, legend)

    marks = []
    if len(depths_km):
        (top, bottom), legend = events_km, Phrase("Depths of the events")
        corners = [x.start, x.end, x.end, x.start], [top, top, bottom, bottom]
        marks.append(Lines(*corners, "grey band", legend))
    for velocity, phase, colour in _PHASES:
        if constrained:
            given = Phrase("As given") if phase == "P" else ""
            marks.append(profile(f"given_{velocity}_km_s", "ink thin dashed", given))
        look = f"{colour} curve" if constrained else f"{colour} curve thick"
        marks.append(profile(f"{velocity}_km_s", look, phase))
        if spans := constrained.get(phase):
            marks.append(profile(f"{velocity}_km_s", f"{colour} thick heavy", "", spans))
    return Figure(x, y, marks, BOX)


def _between(
    table: pd.DataFrame, column: str, top_km: float, bottom_km: float
) -> tuple[list, list]:
    """A profile's velocities and depths in a span. It is constant beyond its own ends."""
    inside = table[(table.depth_km > top_km) & (table.depth_km < bottom_km)]
    first, last = np.interp([top_km + 1e-6, bottom_km - 1e-6], table.depth_km, table[column])
    return [first, *inside[column], last], [top_km, *inside.depth_km, bottom_km]
