"""The explorer's figures as it opens, which show before its scripts do, or without them."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.site.figures import (
    Axis,
    Box,
    Figure,
    Label,
    Lines,
    Phrase,
    Picture,
    Points,
    bars,
    padded,
    section_axes,
)
from reprocess.site.figures.description import Mark, Range
from reprocess.site.figures.shapes import km_per_degree
from reprocess.site.swarm.clouds import section_title
from reprocess.site.swarm.explorer.opening import MAP_BOX, Opening, on_clock
from reprocess.site.swarm.framing import thinned, toward_km
from reprocess.site.swarm.swarm import Swarm, is_poor, shocks
from reprocess.study import Text

SECTION_BOX = Box(520, 222, left=50, right=8, top=2, bottom=40)
TIME_BOX = Box(520, 168, left=60, right=8, top=2, bottom=22)
MOST_POINTS = 8_000
LARGEST_KEPT = 500
LAYERS = 4  # colours take turns, so that none lies on top of all the others
HEADROOM = 1.18
LETTERS = "AB"


def draw(swarm: Swarm, opening: Opening) -> dict[str, Picture]:
    return {name: swarm.draw(figure) for name, figure in figures(swarm, opening).items()}


def figures(
    swarm: Swarm,
    opening: Opening,
    colour: str = "depth_km",
    most_points: int = MOST_POINTS,
    section_box: Box = SECTION_BOX,
) -> dict[str, Figure]:
    """By name. The events are coloured by a column of numbers or of times."""
    described = {"activity": _activity(swarm, opening)}
    if swarm.centre is not None:
        events = _styled(swarm, opening, colour, most_points)
        described |= {
            "map": _map(swarm, opening, events),
            "along": _section(swarm, opening, events, 0, section_box),
            "across": _section(swarm, opening, events, 1, section_box),
            "depth-time": _depth_against_time(swarm, opening, events),
        }
    return described


def _telling_the_rest(figure: Figure, x: Floats, y: Floats) -> Figure:
    """The figure with a note of how many of the events lie outside it."""
    across = (x - figure.x.start) / (figure.x.end - figure.x.start)
    up = (y - figure.y.start) / (figure.y.end - figure.y.start)
    is_outside = np.maximum(np.abs(across - 0.5), np.abs(up - 0.5)) > 0.5
    if not is_outside.any():
        return figure
    (width, height), words = figure.box.area, {"count": f"{is_outside.sum():,}"}
    right = figure.x.end + (figure.x.start - figure.x.end) * 3 / width
    top = figure.y.end + (figure.y.start - figure.y.end) * 10 / height
    note = Label(right, top, Phrase("{count} out of view", words), "end outside")
    return replace(figure, marks=[*figure.marks, note])


def _styled(swarm: Swarm, opening: Opening, colour: str, most_points: int) -> pd.DataFrame:
    """The placed events with their `look`, `size` and, if they are drawn, `layer`."""
    events = swarm.events.filter(["time", "latitude", "longitude", "depth_km", "status", "quality"])
    events = events.assign(size=opening.size_px.to_numpy())[events.latitude.notna()]
    sample = thinned(events, most_points).index.union(events.nlargest(LARGEST_KEPT, "size").index)
    low, high = opening.frames["good"].colours.get(colour, (0, 1))
    column = swarm.events[colour][events.index]
    amounts = on_clock(column, swarm) if column.dtype.kind == "M" else column.astype(float)
    shade = (
        (opening.shades - 1) * pd.Series((amounts - low) / (high - low), events.index).clip(0, 1)
    ).round()
    look = ("shade-" + shade.fillna(0).astype(int).astype("str")).mask(shade.isna(), "grey")
    poor, ours = is_poor(events, opening.poor_grades), events.status == "located"
    # The source's positions are open circles only where they must be told from ours.
    return events.assign(
        look=look.mask(~ours & ours.any(), look + " open").mask(poor, "grey poor"),
        size=events["size"].mask(poor, opening.poor_px),
        rank=np.where(poor, 0, 1 + ours),
        layer=pd.Series(np.arange(len(sample)) % LAYERS, sample),
    )


def _cloud(events: pd.DataFrame, x: Floats, y: Floats) -> list[Mark]:
    """From back to front: the poor, the source's and ours, and of each the small first."""
    drawn = np.flatnonzero(events.layer.notna())
    events, x, y = events.iloc[drawn], x[drawn], y[drawn]
    groups = events.groupby(["rank", "size", "layer", "look"]).indices
    # Each mark gets an unknown point as well, or a lone event would keep names away.
    x, y, coarse = np.append(x, np.nan), np.append(y, np.nan), len(events) > LARGEST_KEPT
    return [
        Points(x[[*rows, -1]], y[[*rows, -1]], f"{look} event", size=size, coarse=coarse)
        for (_, size, _, look), rows in sorted(groups.items())
    ]


def _reach_km(opening: Opening, section: int) -> Range:
    azimuth = round(opening.sections_deg[section]) % 360
    start, end = opening.frames["good"].reach_km[azimuth % 180].tolist()
    return (start, end) if azimuth < 180 else (-end, -start)


def _length_km(opening: Opening) -> float:
    """Of either section, so that both get one scale."""
    return 1.08 * max(np.ptp(_reach_km(opening, section)) for section in (0, 1))


def snug_section_box(opening: Opening) -> Box:
    """As wide as the page's, and as high as the swarm's shape asks for."""
    shape = np.clip(np.ptp(opening.frames["good"].depths_km) / _length_km(opening), 0.35, 1.1)
    width, height = SECTION_BOX.area
    return SECTION_BOX._replace(height=SECTION_BOX.height - height + round(shape * width))


def _map(swarm: Swarm, opening: Opening, events: pd.DataFrame) -> Figure:
    basemap, view = swarm.site.basemap, opening.frames["good"].map
    at = basemap.x(events.longitude.to_numpy()), events.latitude.to_numpy()
    codes = set(opening.stations)
    stations = [station for station in basemap.stations if station.code in codes]
    marks = [
        *_cloud(events, *at),
        *_lines_of_section(swarm, opening),
        basemap.station_marks(stations),
    ]
    # `map` pads what it is given, so it is given that much less.
    fit = [padded(view[axis], 1 / 2.32 - 0.5) for axis in "xy"]
    return _telling_the_rest(basemap.map(marks, (fit[0], fit[1]), 0, MAP_BOX), *at)


def _lines_of_section(swarm: Swarm, opening: Opening) -> Iterator[Mark]:
    latitude, longitude = swarm.centre or (0, 0)
    east_km, north_km = km_per_degree(latitude)
    for section, letter in enumerate(LETTERS):
        km, azimuth = (
            np.array(_reach_km(opening, section)),
            np.radians(opening.sections_deg[section]),
        )
        x = swarm.site.basemap.x(longitude) + km * np.sin(azimuth) / east_km
        y = latitude + km * np.cos(azimuth) / north_km
        outline = x, y
        if width_km := swarm.study.section_width_km:
            aside_km, ends = width_km / 2 * np.array([1, 1, -1, -1, 1]), [0, 1, 1, 0, 0]
            east, north = aside_km * np.cos(azimuth), -aside_km * np.sin(azimuth)
            outline = x[ends] + east / east_km, y[ends] + north / north_km
        yield Lines(*outline, "ink thin dashed")
        # A map keeps names off a mark of one point, and so off these letters.
        yield from (Points([a], [b], "unseen", size=12) for a, b in zip(x, y, strict=True))
        yield from (
            Label(x[0], y[0], letter, "end-mark"),
            Label(x[1], y[1], f"{letter}′", "end-mark"),
        )


def _section(
    swarm: Swarm, opening: Opening, events: pd.DataFrame, section: int, box: Box
) -> Figure:
    azimuth_deg, reach_km = opening.sections_deg[section], _reach_km(opening, section)
    along, depths = padded(reach_km, 0, _length_km(opening)), opening.frames["good"].depths_km
    x, y = section_axes(along, depths, section_title(azimuth_deg), box)
    letter, low = LETTERS[section], y.start + 0.06 * (y.end - y.start)
    half_km = (swarm.study.section_width_km or np.inf) / 2
    is_beside = np.abs(toward_km(events, swarm, azimuth_deg + 90)) > half_km
    events = events[~is_beside]
    at = toward_km(events, swarm, azimuth_deg), events.depth_km.to_numpy()
    marks = [
        *swarm.site.basemap.ground(swarm.centre or (0, 0), azimuth_deg, x),
        *_cloud(events, *at),
        Label(reach_km[0], low, letter, "end-mark"),
        Label(reach_km[1], low, f"{letter}′", "end-mark"),
    ]
    if is_beside.any():
        words = Phrase("{count} outside the band", {"count": f"{is_beside.sum():,}"})
        marks.append(Label((x.start + x.end) / 2, low, words, "outside"))
    return _telling_the_rest(Figure(x, y, marks, box, to_scale=True), *at)


def _periods(opening: Opening, y: Axis, named: bool) -> Iterator[Mark]:
    """A band for every second period or each that stands apart, and the titles that have room."""
    (first, last), previous = opening.span, np.nan
    for place, period in enumerate(opening.periods):
        start, end = np.fmax(period.start, first), np.fmin(period.end, last)
        if end > start and (place % 2 or (place and start > previous)):
            yield Lines(*bars([start], [end], [y.end], y.start), "grey band")
        room_px, previous = TIME_BOX.area[0] * (end - start) / (last - first), end
        if named and room_px > 45:
            en, ja = period.title.get("en"), period.title.get("ja")
            title = Text(en=_shortened(en, room_px / 6), ja=_shortened(ja, room_px / 11))
            yield Label((start + end) / 2, y.end + 0.07 * (y.start - y.end), title, "period")


def _shortened(text: str, most: float) -> str:
    return text if len(text) <= most else text[: int(most) - 1] + "…"


def _depth_against_time(swarm: Swarm, opening: Opening, events: pd.DataFrame) -> Figure:
    top, bottom = opening.frames["good"].depths_km
    y = Axis(bottom, top, Phrase("Depth (km)"))
    at = on_clock(events.time, swarm), events.depth_km.to_numpy()
    marks = [*_periods(opening, y, named=False), *_cloud(events, *at)]
    return _telling_the_rest(Figure(Axis(*opening.span, kind="time"), y, marks, TIME_BOX), *at)


def _activity(swarm: Swarm, opening: Opening) -> Figure:
    first, last = opening.span
    fits = (one for one in opening.bins if (last - first) / one[0] <= opening.most_bins)
    step, title = next(fits, opening.bins[-1])
    edges = step * np.arange(first // step, ceil(last / step) + 1)

    def binned(events: pd.DataFrame) -> Floats:
        events = events[events.time.notna()]
        return np.histogram(on_clock(events.time, swarm), edges, weights=shocks(events))[0]

    everything = binned(swarm.events) + binned(swarm.counted)
    placed, most = binned(swarm.events[swarm.events.latitude.notna()]), max(everything.max(), 1)
    y = Axis(0, HEADROOM * most, Phrase(title), step=1 if most < 5 else None)
    marks = list(_periods(opening, y, named=True))
    for counts, look in ((everything, "grey solid"), (placed, "blue solid")):
        held = counts > 0
        marks.append(Lines(*bars(edges[:-1][held], edges[1:][held], counts[held]), look))
    totals = np.append(0, everything.cumsum())
    marks.append(Lines(edges, most * totals / max(totals[-1], 1), "ink"))
    marks.append(
        Label(last - 0.01 * (last - first), 0.88 * most, f"{totals[-1]:,.0f}", "end total")
    )
    return Figure(Axis(first, last, kind="time"), y, marks, TIME_BOX)
