"""SEISAN's Nordic files, with phase lines in the old layout or the new. Their times are UTC.

A line's type stands in its column 80, and a blank line ends an event.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Mask
from reprocess.core.errors import Problem
from reprocess.core.reasons import Unused
from reprocess.core.source_words import ErrorNote, SourceDepth, SourceQuality
from reprocess.core.tables import PHASES, Dataset
from reprocess.formats import frames
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import (
    Columns,
    decoded,
    head_lines,
    networks,
    origins,
    phase_columns,
    picks,
)
from reprocess.formats.records.times import DAY_S, Clock, after, clock, duration, time_ids

_HYPOCENTER = rb" [ \d]{2}\d\d [ \d]\d[ \d]\d[ F][ \d]{4} [ \d.]{4}.[LRD ]"
_DATE = {"year": (2, 5), "month": (7, 8), "day": (9, 10)}
_SCALES = {"L": "ML", "l": "Ml", "B": "mB", "b": "mb", "G": "MbLg", "s": "Ms", "S": "MS"}
_SCALES |= {"W": "MW", "w": "Mw", "C": "Mc", "N": "MN", "n": "Mn"}
_TYPES = {"Q": "earthquake", "V": "volcanic event", "I": "induced or triggered event"}
_TYPES |= dict.fromkeys("EP", "explosion") | dict.fromkeys("LX", "landslide")
_TYPES |= dict.fromkeys("CG", "ice quake") | {"S": "acoustic noise", "O": "other event"}
# A phase line's fields in the new layout, and in the old.
_FIELDS = {
    "station": ((2, 6), (2, 6)),
    "onset": ((16, 16), (10, 10)),
    "phase": ((17, 24), (11, 18)),
    "hour and minute": ((27, 30), (19, 22)),
    "seconds": ((31, 37), (23, 29)),
    "amplitude": ((38, 44), (34, 40)),
    "period": ((45, 50), (41, 45)),
}
_NEW, _OLD = ({name: spans[n] for name, spans in _FIELDS.items()} for n in (0, 1))


def detect(head: bytes) -> bool:
    return any(re.match(_HYPOCENTER + rb"(?<! )", line) for line in head_lines(head)[:3])


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """Each event by its first hypocenter line, and its readings."""
    text = decoded(data, name, options, "latin-1")
    lines = Columns.of(text.encode("latin-1", "replace"), name, 80)
    is_hypocenter = lines.has(80, b"1") | (lines.blank(80, 80) & lines.matches(_HYPOCENTER))
    is_gap = np.diff(lines.line, prepend=-1) > 1
    # A compact file has only hypocenter lines, and no blank ones.
    opens = is_gap | (is_hypocenter.all() & ~is_gap[1:].any())
    block = np.cumsum(opens)
    n_above = pd.Series(is_hypocenter).groupby(block).cumsum().to_numpy()
    is_phase = lines.has(80, b" 4") & ~is_hypocenter & ~lines.matches(b" STAT (?:SP|COM) ")
    is_astray = (n_above == 0) | lines.blank(7, 79) | ~lines.blank(1, 1)
    is_remark = is_phase & is_astray & ~lines.matches(rb".{18}.*\d")
    is_phase &= ~is_remark
    lines.refuse(is_phase & (n_above == 0), None, "this line follows no hypocenter line, of type 1")
    opens = is_hypocenter & (n_above == 1)
    event = np.where(n_above > 0, np.cumsum(opens) - 1, -1)
    unparted = is_hypocenter & ~opens & np.roll(is_phase, 1)
    lines.refuse(unparted, None, "a blank line must come before a new event")
    events, origin = _events(lines, event, lines.where(opens))
    is_new = np.isin(event, event[lines.matches(b" STAT COM ")])
    is_new |= lines.matches(rb".{18}\D{4}.{4}[ \d]{3}\d [ \d]\d\.\d{3}")
    event = event[is_phase]
    ids = events["event_id"].array.take(event)
    readings, notes = _readings(lines.where(is_phase), is_new[is_phase], ids, origin[event])
    notes += lines.note(is_remark, "this line is no reading, and was passed over")
    notes += _note_instructions(lines.where(opens))
    events = frames.to_wgs84(events, options.datum)
    return networks.told_apart(Dataset(readings, events=events, notes=notes))


def _note_instructions(first: Columns) -> tuple[Problem, ...]:
    """What the hypocenter lines ask of SEISAN's locator."""
    held = "SEISAN holds this depth or epicenter, and we do not; see fixed_depth_km"
    model = "the event names a station file and model of its own, which are not looked for"
    is_held = first.has(44, b"F") | first.has(45, b"F")
    return first.note(is_held, held) + first.note(~first.blank(21, 21), model)


def _events(lines: Columns, event: np.ndarray, first: Columns) -> tuple[pd.DataFrame, Clock]:
    year, month, day = (first.required(first.number(*at, name), name) for name, at in _DATE.items())
    hour, minute = (np.nan_to_num(first.number(at, at + 1, "time")) for at in (12, 14))
    start = clock(first, np.where(year < 100, year + 1900, year), month, day, hour, minute)
    fine = _own_lines(lines, event, first, b"H", 61)

    def finest(coarse: tuple[int, int], exact: tuple[int, int], field: str) -> Floats:
        values = fine.number(*exact, field)
        return np.where(np.isnan(values), first.number(*coarse, field), values)

    second = np.nan_to_num(first.number(17, 20, "second"))
    exact = finest((17, 20), (17, 23), "second")
    times = after(first, start, np.where(np.abs(exact - second) < 0.1, exact, second))
    latitude = finest((24, 30), (24, 32), "latitude")
    position = first.position(latitude, finest((31, 38), (34, 43), "longitude"))
    depth_km = finest((39, 43), (45, 52), "depth")
    errors = _own_lines(lines, event, first, b"E", 12)
    table = {
        "event_id": time_ids(times, 3),
        "time": frames.to_utc(times, "UTC"),
        **position,
        "depth_km": depth_km,
        "magnitude": first.number(56, 59, "magnitude"),
        "magnitude_type": first.code(60, lambda code: _SCALES.get(code, code)),
        **origins.stated(_details(first, errors, depth_km + 0 * latitude)),
    }
    return pd.DataFrame(table), times


def _own_lines(lines: Columns, event: np.ndarray, first: Columns, kind: bytes, at: int) -> Columns:
    """For each event, its first line of a type that names no other agency; else a blank one."""
    agency = lines.text(at, at + 2).to_numpy()
    rows = np.flatnonzero(lines.has(80, kind) & (event >= 0))
    rows = rows[(agency[rows] == "") | (agency[rows] == first.text(46, 48).to_numpy()[event[rows]])]
    which, place = np.unique(event[rows], return_index=True)
    found = Columns(lines.name, first.line.copy(), np.full_like(first.grid, ord(" ")))
    found.line[which], found.grid[which] = lines.line[rows[place]], lines.grid[rows[place]]
    return found


def _details(first: Columns, errors: Columns, depth_km: Floats) -> dict[str, Any]:
    north_km, east_km, depth_error_km = (
        errors.number(*at, "error") + 0 * depth_km for at in ((25, 30), (31, 38), (39, 43))
    )
    covariance = errors.number(44, 55, "covariance")
    is_sound = np.abs(covariance) < north_km * east_km
    ellipse = origins.Ellipse.of_axes(north_km, east_km, np.where(is_sound, covariance, 0))
    is_held = first.has(44, b"F")
    notes: origins.Phrases = {ErrorNote.NO_LEVEL: True, ErrorNote.NO_CORRELATION: ~is_sound}
    time_error_s = errors.number(15, 20, "time error") + 0 * depth_km
    labels = {SourceDepth.FIXED: is_held, SourceDepth.FREE: depth_error_km > 0}
    certainty = {"P": "suspected"} | dict.fromkeys(set(_TYPES) - {"P"}, "known")
    return {
        "event_type": first.code(23, lambda code: _TYPES.get(code, "")),
        "event_type_certainty": first.code(23, lambda code: certainty.get(code, "")),
        **origins.error_columns(
            ellipse, depth_km, np.where(is_held, np.nan, depth_error_km), time_error_s, notes
        ),
        **origins.depth_columns(depth_km, labels),
        "source_agency": first.text(46, 48, "latin-1"),
        "source_quality": origins.phrases({SourceQuality.EPICENTER_HELD: first.has(45, b"F")}),
        "source_n_stations": first.number(49, 51, "stations"),
        "source_rms_s": first.number(52, 55, "rms"),
        "source_gap_deg": errors.number(6, 8, "gap"),
        "source_second_magnitude": first.number(64, 67, "magnitude"),
        "source_second_magnitude_type": first.code(68, lambda code: _SCALES.get(code, code)),
    }


def _in_new_layout(given: Columns, is_new: Mask) -> Columns:
    """An old line's weight and first motion stand inside a phase's name, unless that is long."""
    lines = given.rearranged(~is_new, _OLD, _NEW)
    is_short = ~is_new & given.has(15, b" 0123456789")
    lines.grid[~is_new, 24] = np.where(is_short, given.grid[:, 14], given.grid[:, 8])[~is_new]
    lines.grid[is_short, 20:24] = ord(" ")
    return lines


def _readings(
    given: Columns, is_new: Mask, ids: pd.api.extensions.ExtensionArray, origin: Clock
) -> tuple[pd.DataFrame, tuple[Problem, ...]]:
    lines = _in_new_layout(given, is_new)
    lines.refuse(lines.blank(2, 6), "station", "the value is missing")
    hour = np.nan_to_num(lines.within(lines.number(27, 28, "hour"), "hour", 0, 48))
    minute = np.nan_to_num(lines.within(lines.number(29, 30, "minute"), "minute", 0, 60))
    start = origin.astype("datetime64[D]") + duration(3600 * hour + 60 * minute)
    times = after(lines, start, np.nan_to_num(lines.number(31, 37, "seconds")))
    # Hours run on past midnight, or start again there.
    times += duration(DAY_S * (times < origin - duration(DAY_S / 2)))
    lacks = {
        Unused.NO_TIME.value: lines.blank(27, 37),
        Unused.MINUTE_ONLY.value: lines.blank(31, 37),
    }
    name, grade = lines.text(17, 24, "latin-1"), lines.number(25, 25, "weight")
    named, onset = phase_columns(name), lines.code(16, picks.onset)
    motion = lines.code(44, picks.polarity).where(is_new, given.code(17, picks.polarity))
    is_p = (named["phase"] == "P").to_numpy()
    table = {
        "event_id": ids,
        "station": lines.text(2, 6, "latin-1"),
        "phase": named["phase"],
        "time": frames.to_utc(times, "UTC").mask(lines.blank(27, 37)),
        "weight": picks.quarter_weights(grade),
        **named,
        "onset": onset.where(onset != "", named["onset"]),
        "reason": pd.Series(np.select(list(lacks.values()), list(lacks), ""), dtype="str"),
        **origins.stated(
            {"network": lines.text(11, 12), "polarity": motion.where(is_p, "")}
            | {"location_code": lines.text(13, 14), "channel": given.text(7, 9).where(is_new, "")}
            | {"duration_s": _read_durations(given, is_new)}
            | _amplitudes(lines, ~is_new | name.str.match("I?[AV]").to_numpy())
        ),
    }
    readings = lines.table(table)
    is_automatic = np.where(is_new, given.has(26, b"A"), given.matches(rb".{14}[ \d]A"))
    by_analyst = ~is_automatic & (readings["weight"] > 0) & (readings["reason"] == "")
    keys = [readings[key].to_numpy() for key in ("event_id", "station", "phase")]
    is_replaced = is_automatic & by_analyst.groupby(keys).transform("any").to_numpy()
    is_replaced &= readings["phase"].isin(PHASES).to_numpy()
    notes = lines.note(is_replaced, "an automatic pick was passed over for the analyst's")
    no_clock = (grade == picks.NO_CLOCK)[~is_replaced]
    return picks.with_intervals(readings[~is_replaced], no_clock), notes


def _read_durations(given: Columns, is_new: Mask) -> Floats:
    """The coda's length: on a phase's own line in the old layout, and on an END line in the new."""
    duration_s = np.full(len(given), np.nan)
    is_old, is_end = (
        given.matches(rb".{29}[ \d]{3}\d") & ~is_new,
        given.matches(b".{16}END ") & is_new,
    )
    duration_s[is_old] = given.where(is_old).number(30, 33, "duration")
    duration_s[is_end] = given.where(is_end).number(38, 44, "duration")
    return origins.positive(duration_s)


def _amplitudes(lines: Columns, has_room: Mask) -> dict[str, Any]:
    """In the new layout, other phases keep other values in the same fields."""
    amplitude, period_s = np.full((2, len(lines)), np.nan)
    amplitude[has_room] = origins.positive(lines.where(has_room).number(38, 44, "amplitude"))
    period_s[has_room] = origins.positive(lines.where(has_room).number(45, 50, "period"))
    unit = np.select([np.isnan(amplitude), lines.matches(b".{16}I?V")], ["", "nm/s"], "nm")
    return {
        "amplitude": amplitude,
        "period_s": period_s,
        "amplitude_unit": pd.Series(unit, dtype="str"),
    }
