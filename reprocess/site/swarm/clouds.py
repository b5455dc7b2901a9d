"""Small maps and sections of clouds of events, at one scale, to be set side by side."""

from dataclasses import replace

import pandas as pd

from reprocess.site.figures import Box, Figure, Phrase, Picture, Points, padded, section_axes
from reprocess.site.figures.description import Values
from reprocess.site.swarm.framing import Frame, thinned, toward_km

MAP_BOX = Box(300, 262, left=54, right=6, top=4, bottom=22)
BARE_BOX = Box(200, 190, left=1, right=1, top=1, bottom=1)  # too small to have its axes labelled
SECTION_BOX = Box(300, 176, left=54, right=6, top=4, bottom=40)
MOST_POINTS = 2_000


def marker_px(count: int) -> float:
    """A diameter that suits a cloud of so many events."""
    return min(max(21 / max(count, 1) ** 0.21, 1.8), 9)


def dots(x: Values, y: Values, look: str, count: int) -> Points:
    """`count` is that of the largest cloud, so that all look alike."""
    size = round(0.62 * marker_px(min(count, MOST_POINTS)), 1)
    return Points(x, y, look, size=size, coarse=len(x) > MOST_POINTS / 10)


def section_title(azimuth_deg: float) -> Phrase:
    return Phrase("Distance toward {azimuth}° (km)", {"azimuth": round(azimuth_deg % 360)})


def small_map(
    frame: Frame, events: pd.DataFrame, look: str, count: int, box: Box = MAP_BOX
) -> Picture:
    return frame.swarm.draw(map_figure(frame, thinned(events, MOST_POINTS), look, count, box))


def small_section(
    frame: Frame, events: pd.DataFrame, look: str, count: int, azimuth_deg: float
) -> Picture:
    shown = thinned(events, MOST_POINTS)
    return frame.swarm.draw(section_figure(frame, shown, look, count, azimuth_deg))


def map_figure(
    frame: Frame, events: pd.DataFrame, look: str, count: int, box: Box = MAP_BOX
) -> Figure:
    basemap = frame.swarm.site.basemap
    cloud = dots(basemap.x(events.longitude), events.latitude, look, count)
    marks = [cloud, replace(basemap.station_marks(size=7), names=())]
    return basemap.map(marks, frame.fit, frame.least_km, box, landmarks=False)


def section_figure(
    frame: Frame, events: pd.DataFrame, look: str, count: int, azimuth_deg: float
) -> Figure:
    swarm, along = frame.swarm, padded(frame.reach_km(azimuth_deg))
    x, y = section_axes(along, frame.depths_km, section_title(azimuth_deg), SECTION_BOX)
    ground = swarm.site.basemap.ground(swarm.centre or (0, 0), azimuth_deg, x)
    cloud = dots(toward_km(events, swarm, azimuth_deg), events.depth_km, look, count)
    return Figure(x, y, [*ground, cloud], SECTION_BOX, to_scale=True)
