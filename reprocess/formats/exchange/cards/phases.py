"""A station's P and S on one line, in the three layouts that HYPO71 and HYPOINVERSE have had.

The columns are those by which HYPOINVERSE 1.40 reads them.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reprocess.core.arrays import Floats, Mask
from reprocess.core.errors import Problem
from reprocess.core.reasons import Unused
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Columns, Span, origins, picks
from reprocess.formats.records.times import Clock, after, clock, recent_years, to_utc


@dataclass(frozen=True)
class Layout:
    """Where a line's fields start. The date follows the remark, and each weight its phase's."""

    code: Span
    fifth_letter: int | None
    network: int
    p_remark: int
    year: Span
    s_seconds: int
    amplitude: tuple[int, int, int]  # with its decimals
    period: int
    duration: int
    clock_correction: int | None = None
    amplitude_unit: int | None = None
    channel: int = 96


CARD = Layout((1, 4), 78, 82, 5, (10, 11), 32, (45, 47, 0), 48, 72, clock_correction=66)
OLD_ARCHIVE = Layout((1, 4), 95, 99, 5, (10, 11), 32, (45, 47, 0), 68, 72)
ARCHIVE = Layout(
    (1, 5), None, 6, 14, (18, 21), 42, (55, 61, 2), 84, 88, amplitude_unit=63, channel=10
)
# On the line that ends an event of HYPOINVERSE: a negative trial depth, or a letter after it.
HOLDS = rb" {4}.{25}(?: *-[\d.]|.{5}[-XO])"
NOT_HELD = "this asks to hold the depth or the place, which is not applied; see fixed_depth_km"
_NO_DIGITS = bytes(range(256)).translate(None, b"0123456789")
_PEAK_TO_PEAK = "mm, peak to peak"
_UNITS = {"": _PEAK_TO_PEAK, "0": _PEAK_TO_PEAK, "1": "mm, zero to peak", "2": "counts"}


def minutes(lines: Columns, year: Span, options: ReadOptions) -> tuple[Clock, tuple[Problem, ...]]:
    """The minute that a year and the four pairs of digits after it name."""
    years, notes = recent_years(lines, lines.fortran(*year, "year"), options)
    names = ("month", "day", "hour", "minute")
    month, day, hour, minute = (
        lines.fortran(year[1] + 1 + 2 * place, year[1] + 2 + 2 * place, name)
        for place, name in enumerate(names)
    )
    date = years, lines.required(month, "month"), lines.required(day, "day")
    return clock(lines, *date, np.nan_to_num(hour), np.nan_to_num(minute)), notes


def readings(
    lines: Columns, layout: Layout, event: ArrayLike, options: ReadOptions
) -> tuple[pd.DataFrame, tuple[Problem, ...]]:
    """A row for each P and S, with the number of its `event` for an id."""
    minute, notes = minutes(lines, layout.year, options)
    if at := layout.clock_correction:
        correction_s = np.nan_to_num(lines.fortran(at, at + 4, "clock correction", 2))
        minute = after(lines, minute, correction_s, "clock correction")
    code = lines.text(*layout.code)
    if at := layout.fifth_letter:  # a number across it is a residual, or the card's in its deck
        is_number = lines.matches(rb".{%d}(?:[\d.]{2}|.[\d.]{2})" % (at - 2)) & (layout is CARD)
        code += lines.code(at).mask(is_number, "")
    shared = {
        "event_id": event,
        "station": code,
        **origins.stated({"network": lines.text(layout.network, layout.network + 1)}),
    }
    if layout is ARCHIVE:
        stream = {
            "location_code": lines.text(112, 113).replace("--", ""),
            "channel": lines.text(10, 12),
        }
        shared |= origins.stated(stream)
        delayed = lines.text(67, 74).str.contains("[1-9]")
        notes += lines.note(delayed, "station delays are not applied; give a corrections file")
    places = {
        "P": (layout.p_remark, layout.year[1] + 9),
        "S": (layout.s_seconds + 5, layout.s_seconds),
    }
    tables, no_clock, sizes = [], [], _sizes(lines, layout)
    for phase, (remark, at) in places.items():
        seconds = lines.fortran(at, at + 4, f"{phase} seconds", 2)
        grade = lines.fortran(remark + 3, remark + 3, f"{phase} weight")
        table = shared | {
            "phase": phase,
            "time": to_utc(lines, after(lines, minute, seconds), options.time_zone or "UTC"),
            "weight": picks.quarter_weights(grade),
            "onset": lines.code(remark, picks.onset),
            "polarity": lines.code(remark + 2, picks.polarity),
        }
        is_read = _is_read(lines, layout, remark, seconds)
        tables.append(lines.table(table | sizes)[is_read])
        no_clock.append((grade == picks.NO_CLOCK)[is_read] & (layout is CARD))
    unread = ~np.isin(lines.line, np.concatenate([table.index for table in tables]))
    if (is_size := unread & (np.asarray(sizes.get("amplitude", 0)) > 0)).any():
        when = to_utc(lines, minute, options.time_zone or "UTC")
        alone = {"phase": "AML", "time": when, "weight": 1.0, "reason": Unused.AMPLITUDE_ONLY.value}
        tables.append(lines.table(shared | alone | sizes)[is_size])
        no_clock.append(np.zeros(is_size.sum(), bool))
    notes += lines.note(unread & ~is_size, "a line with neither a P nor an S time was passed over")
    both = pd.concat(tables)
    both = both.fillna(dict.fromkeys(both.select_dtypes("str"), ""))
    both = picks.with_intervals(both, np.concatenate(no_clock))
    return _once_a_line(both.sort_index(kind="stable")), notes


def _is_read(lines: Columns, layout: Layout, remark: int, seconds: Floats) -> Mask:
    """An archive writes a time for a phase that has no remark and was not read. A card has 0."""
    is_named = ~lines.blank(remark, remark + 1)
    return np.asarray(np.isfinite(seconds) & (is_named | ((seconds != 0) & (layout is CARD))))


def _sizes(lines: Columns, layout: Layout) -> dict:
    first, last, decimals = layout.amplitude
    amplitude = origins.positive(lines.fortran(first, last, "amplitude", decimals))
    period_s = lines.fortran(layout.period, layout.period + 2, "period", 2)
    start = layout.duration
    if layout is CARD:  # HYPO71 starts a column earlier, where HYPOINVERSE has a letter
        start -= 1
        lines = lines.blanked(start, start, _NO_DIGITS)
    duration_s = lines.fortran(start, layout.duration + 3, "duration")
    unit = pd.Series(_PEAK_TO_PEAK, range(len(lines)), "str")
    if layout.amplitude_unit:
        unit = lines.code(layout.amplitude_unit, lambda code: _UNITS.get(code, f"code {code}"))
    is_torsion = lines.has(layout.channel, b"W") & (amplitude > 0) & (layout is not CARD)
    return origins.stated(
        {
            "instrument": pd.Series(np.where(is_torsion, "wood-anderson", ""), dtype="str"),
            "amplitude": amplitude,
            "amplitude_unit": unit.where(amplitude > 0, ""),
            "period_s": origins.positive(period_s) + 0 * amplitude,
            "duration_s": origins.positive(duration_s),
        }
    )


def _once_a_line(table: pd.DataFrame) -> pd.DataFrame:
    """A line's amplitude and duration go with its first phase."""
    again = table.index.duplicated()
    sizes = table.columns.intersection(["amplitude", "period_s", "duration_s"])
    table = table.assign(**{name: table[name].mask(again) for name in sizes})
    if "amplitude_unit" in table:
        table["amplitude_unit"] = table["amplitude_unit"].mask(again, "")
    return table


def degrees(
    lines: Columns, whole: Span, arc_minutes: Span, field: str, decimals: int = 2
) -> Floats:
    """Degrees and minutes with no sign, which stands in a letter beside them."""
    found = lines.fortran(*whole, field)
    lines.refuse(
        np.signbit(found) & ~np.isnan(found), field, "takes a letter for its sign, not a minus"
    )
    part = lines.within(lines.fortran(*arc_minutes, field, decimals), field, 0, 60)
    return found + np.nan_to_num(part) / 60


def signed(
    lines: Columns, latitude: Floats, south_at: int, longitude: Floats, east_at: int
) -> dict[str, Floats]:
    """A position, which is to the north and to the west unless its letters say otherwise."""
    lines.refuse(~lines.has(south_at, b" NnSs"), "latitude", f"column {south_at} takes N or S")
    lines.refuse(~lines.has(east_at, b" EeWw"), "longitude", f"column {east_at} takes E or W")
    return lines.position(
        np.where(lines.has(south_at, b"Ss"), -latitude, latitude),
        np.where(lines.has(east_at, b"Ee"), longitude, -longitude),
    )
