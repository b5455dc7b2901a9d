"""Beachballs and pressure axes on the map, as in Fig. 15 of the 1983 paper."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.double_couple import DoubleCouple
from reprocess.core.tables import texts
from reprocess.site.beachballs import NET, SQUARE, compressions, draw_rim, projected, rim
from reprocess.site.figures import (
    Axis,
    Box,
    Figure,
    Lines,
    Phrase,
    Picture,
    Points,
    bars,
    joined,
)
from reprocess.site.figures.description import Mark
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.framing import Frame, thinned
from reprocess.site.swarm.swarm import Swarm

MOST_BALLS = 120
MOST_AXES = 1500
BALL_PX, AXIS_PX = 11, 11  # a radius, and half a length
BIN_DEG = 5


@dataclass(frozen=True)
class Recovery:
    """How a simulation's true mechanisms came back."""

    median_deg: float
    share_held: float


@dataclass(frozen=True)
class Mechanisms(Content):
    """`grades` and `reasons` count the events. The pictures are absent if none has a mechanism."""

    grades: dict[str, int]
    reasons: dict[str, int]
    n_balls: int = 0
    balls: Picture | None = None
    pressure: Picture | None = None
    net: Picture | None = None
    azimuths: Picture | None = None
    recovery: Recovery | None = None


def panel(swarm: Swarm) -> Mechanisms | None:
    if (table := swarm.published.mechanisms).empty:
        return None
    grades, reasons = (
        texts(table, name).value_counts().drop("", errors="ignore").sort_index().to_dict()
        for name in ("quality", "reason")
    )
    found = table.dropna(subset="strike_deg").sort_values("plane_error_deg", kind="stable")
    found = found.merge(swarm.placed[["event_id", "latitude", "longitude", "depth_km"]])
    if found.empty:
        return Mechanisms(grades, reasons)
    frame, shown = Frame.about(swarm, [found]), thinned(found, MOST_AXES)
    ground = swarm.site.basemap.map([], frame.fit, frame.least_km)
    balls, mean_deg = _apart(found, ground, swarm), _mean_azimuth_deg(found)
    figures = (
        swarm.site.basemap.map(
            _balls(balls, ground, swarm), frame.fit, frame.least_km, landmarks=False
        ),
        swarm.site.basemap.map(_axes(shown, mean_deg, ground, swarm), frame.fit, frame.least_km),
        _net(shown),
        _azimuths(found, mean_deg),
    )
    balls_map, pressure, net, azimuths = map(swarm.draw, figures)
    return Mechanisms(
        grades,
        reasons,
        len(balls),
        balls_map,
        pressure,
        net,
        azimuths,
        _recovery(found, swarm),
    )


def _mean_azimuth_deg(found: pd.DataFrame) -> float:
    """Of the pressure axes, which have no head or tail; a steep one counts less."""
    level = np.cos(np.radians(found.p_plunge_deg)) ** 2
    return float(
        np.angle(np.sum(level * np.exp(2j * np.radians(found.p_azimuth_deg))), deg=True) / 2 % 180
    )


def _turn_deg(found: pd.DataFrame, mean_deg: float) -> Floats:
    return ((found.p_azimuth_deg - mean_deg + 90) % 180 - 90).to_numpy()


def _centres(found: pd.DataFrame, swarm: Swarm) -> Floats:
    return np.column_stack([swarm.site.basemap.x(found.longitude), found.latitude])


def _degrees_per_px(ground: Figure) -> Floats:
    return np.array([axis.end - axis.start for axis in (ground.x, ground.y)]) / ground.box.area


def _apart(found: pd.DataFrame, ground: Figure, swarm: Swarm) -> pd.DataFrame:
    """The best mechanisms whose balls do not touch."""
    at_px, kept = _centres(found, swarm) / _degrees_per_px(ground), [0]
    for row in range(1, len(found)):
        if len(kept) < MOST_BALLS and np.hypot(*(at_px[kept] - at_px[row]).T).min() > 2 * BALL_PX:
            kept.append(row)
    return found.iloc[kept]


def _balls(found: pd.DataFrame, ground: Figure, swarm: Swarm) -> list[Mark]:
    radius, sources = BALL_PX * _degrees_per_px(ground)[:, None], DoubleCouple.of_rows(found)
    centres = _centres(found, swarm)[..., None]
    quadrants = (at + radius * compressions(sources[row], 8) for row, at in enumerate(centres))
    rims = (at + radius * rim(20) for at in centres)
    return [
        Lines(*joined((x, y) for x, y in quadrants), "blue solid"),
        Lines(*joined((x, y) for x, y in rims), "ink thin"),
    ]


def _sides(turn_deg: Floats, mean_deg: float) -> list[tuple[np.ndarray, str, Phrase]]:
    about = {"azimuth": round(mean_deg)}
    return [
        (turn_deg < 0, "blue", Phrase("Anticlockwise of {azimuth}°", about)),
        (turn_deg >= 0, "vermilion", Phrase("Clockwise of {azimuth}°", about)),
    ]


def _axes(found: pd.DataFrame, mean_deg: float, ground: Figure, swarm: Swarm) -> list[Mark]:
    north, east, _ = DoubleCouple.of_rows(found).p_axis.T
    half = AXIS_PX * _degrees_per_px(ground) * np.column_stack([east, north])
    ends = _centres(found, swarm)[..., None] + half[..., None] * [-1, 1]
    return [
        Lines(*joined((x, y) for x, y in ends[rows]), look, legend)
        for rows, look, legend in _sides(_turn_deg(found, mean_deg), mean_deg)
        if rows.any()
    ]


def _net(found: pd.DataFrame) -> Figure:
    sources = DoubleCouple.of_rows(found)
    (p_x, p_y), (t_x, t_y) = projected(sources.p_axis), projected(sources.t_axis)
    marks: list[Mark] = [
        *draw_rim(),
        Points(t_x, t_y, "grey open", size=6, legend=Phrase("Tension axis")),
        Points(p_x, p_y, "ink", size=6, legend=Phrase("Pressure axis")),
    ]
    return Figure(NET, NET, marks, SQUARE, to_scale=True)


def _azimuths(found: pd.DataFrame, mean_deg: float) -> Figure:
    counts, edges = np.histogram(_turn_deg(found, mean_deg), np.arange(-90, 91, BIN_DEG))
    starts = mean_deg + edges[:-1]
    marks = [
        Lines(*bars(starts[rows], starts[rows] + BIN_DEG, counts[rows]), f"{look} area")
        for rows, look, _ in _sides(edges[:-1], mean_deg)
    ]
    x = Axis(mean_deg - 90, mean_deg + 90, Phrase("Azimuth of the pressure axis (°)"), step=30)
    return Figure(x, Axis(0, max(1.08 * counts.max(), 5), Phrase("Events")), marks, Box())


def _recovery(found: pd.DataFrame, swarm: Swarm) -> Recovery | None:
    truth = swarm.result.reference
    if not swarm.study.simulated or truth is None or "strike_deg" not in truth:
        return None
    truth = truth.set_index(texts(truth, "event_id")).reindex(found.event_id)
    angle_deg = DoubleCouple.of_rows(found).kagan_angle_deg(DoubleCouple.of_rows(truth))
    held = angle_deg <= found.plane_error_deg
    return Recovery(float(np.median(angle_deg)), float(held.mean()))
