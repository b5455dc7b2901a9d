"""The view that the explorer opens on. Its pictures and its scripts both draw from this."""

from dataclasses import dataclass
from math import ceil, floor

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.tables import among
from reprocess.formats.frames import to_clock
from reprocess.site.figures import Box, map_axes, padded
from reprocess.site.figures.axes import round_below
from reprocess.site.figures.description import Range
from reprocess.site.swarm.clouds import marker_px
from reprocess.site.swarm.columns import milliseconds
from reprocess.site.swarm.framing import Frame, thinned
from reprocess.site.swarm.swarm import Swarm
from reprocess.study import Text

MAP_BOX = Box(520, 476, left=60, right=8, top=2, bottom=22)
SHADES = 22
LARGEST_PX = 15
MOST_BINS = 200
MINUTE, HOUR, DAY = 6e4, 36e5, 864e5
BINS = (
    (MINUTE, "Events a minute"),
    (10 * MINUTE, "Events in 10 minutes"),
    (HOUR, "Events an hour"),
    (6 * HOUR, "Events in 6 hours"),
    (DAY, "Events a day"),
    (7 * DAY, "Events a week"),
    (30 * DAY, "Events in 30 days"),
    (91 * DAY, "Events in 13 weeks"),
    (365 * DAY, "Events in 365 days"),
)


@dataclass(frozen=True)
class Room:
    """The ranges that some events take.

    They are those of the `map`'s x and y, of a section toward each whole degree up to 180, of the
    depths, and of each column's `colours`.
    """

    map: dict[str, Range]
    reach_km: Floats
    depths_km: Range
    colours: dict[str, Range]


@dataclass(frozen=True)
class Span:
    """A period. An open end is NaN."""

    title: Text
    start: float
    end: float


@dataclass(frozen=True)
class Opening:
    """Times are in ms on the study's clocks.

    `frames` has one for the "good" events and one for "all".
    One frame holds every catalog, so that a change of solution moves the events and not the axes.
    """

    frames: dict[str, Room]
    poor_grades: str
    sections_deg: tuple[float, float]
    span: Range
    periods: list[Span]
    size_px: pd.Series
    poor_px: float
    key_sizes: list[tuple[int, float]]
    stations: list[str]
    shades: int = SHADES
    bins: tuple[tuple[float, str], ...] = BINS
    most_bins: int = MOST_BINS


def describe(swarm: Swarm, tables: list[pd.DataFrame]) -> Opening:
    """`tables` are the catalogs, row for row with the swarm's events."""
    is_good = among(swarm.events.event_id, swarm.well_located.event_id)
    everything = _frame(swarm, tables)
    good = _frame(swarm, [table[is_good] for table in tables]) if swarm.poor_grades else everything
    times = np.concatenate([on_clock(part.time, swarm) for part in (swarm.events, swarm.counted)])
    known = times[np.isfinite(times)]
    magnitudes = swarm.events.magnitude
    whole = [] if magnitudes.isna().all() else _whole_magnitudes(magnitudes)
    # The section across first runs from west to east.
    turn_deg = 90 if np.cos(np.radians(swarm.azimuth_deg)) > 1e-9 else -90
    return Opening(
        frames={"good": good, "all": everything},
        poor_grades=swarm.poor_grades,
        sections_deg=(swarm.azimuth_deg, swarm.azimuth_deg + turn_deg),
        span=padded([known.min(), known.max()], 0.01, HOUR) if len(known) else (0, DAY),
        periods=_periods(swarm),
        stations=_stations(swarm),
        size_px=pd.Series(_sizes_px(magnitudes.to_numpy(float), magnitudes)),
        poor_px=round(max(0.55 * marker_px(len(magnitudes)), 2), 1),
        key_sizes=list(zip(whole, _sizes_px(np.array(whole), magnitudes).tolist(), strict=True)),
    )


def on_clock(times: pd.Series, swarm: Swarm) -> Floats:
    return milliseconds(to_clock(times, swarm.study.time_zone))


def _frame(swarm: Swarm, tables: list[pd.DataFrame]) -> Room:
    frame = Frame.about(swarm, tables)
    x, y = map_axes(*frame.fit, frame.least_km, MAP_BOX)
    sample = pd.concat([thinned(table) for table in tables])
    amounts = dict(sample.select_dtypes("number").items())
    amounts |= {
        n: on_clock(times, swarm) for n, times in sample.select_dtypes("datetimetz").items()
    }
    ranges = {
        name: _colour_range(pd.Series(values, dtype=float)) for name, values in amounts.items()
    }
    return Room(
        map={"x": x[:2], "y": y[:2]},
        reach_km=np.round([frame.reach_km(azimuth) for azimuth in range(180)], 3),
        depths_km=frame.depths_km,
        colours={name: ends for name, ends in ranges.items() if ends},
    )


def _colour_range(values: pd.Series) -> Range | None:
    """Round numbers about the middle 96% of the values, or less where they have a long tail."""
    if not len(known := values[np.isfinite(values)]):
        return None
    low, lower, upper, high = known.quantile([0.02, 0.25, 0.75, 0.98])
    if reach := 2 * (upper - lower):
        low, high = max(low, lower - reach), min(high, upper + reach)
    step = round_below(max(high - low, 0.01) / 10)
    first = floor(low / step + 1e-9)
    return round(first * step, 6), round(max(ceil(high / step - 1e-9), first + 1) * step, 6)


def _whole_magnitudes(magnitudes: pd.Series) -> list[int]:
    low, high = ceil(magnitudes.quantile(0.1)), floor(magnitudes.max())
    return sorted({min(low, high), high})


def _sizes_px(values: Floats, magnitudes: pd.Series) -> Floats:
    """Diameters, to half a pixel. An event without a magnitude is drawn as the smallest are."""
    smallest, largest = magnitudes.quantile([0.1, 1])
    least_px = max(0.72 * marker_px(len(magnitudes)), 1.6)
    growth = min((LARGEST_PX / least_px) ** (1 / max(largest - smallest, 0.1)), 2.2)
    sizes = np.minimum(least_px * growth ** np.maximum(values - smallest, -0.5), LARGEST_PX)
    return np.round(2 * np.nan_to_num(sizes, nan=least_px)) / 2


def _stations(swarm: Swarm) -> list[str]:
    """Those that located something, if any did. A bulletin lists many that only felt the events."""
    readings = swarm.relocated.readings
    used = readings.station[readings.used].unique().tolist()
    return used or [station.code for station in swarm.site.basemap.stations]


def _periods(swarm: Swarm) -> list[Span]:
    rows = []
    for period in swarm.study.periods:
        ends = pd.Series([period.start, period.end], dtype="datetime64[us, UTC]")
        start, end = on_clock(ends, swarm).tolist()
        rows.append(Span(title=period.title, start=start, end=end))
    return rows
