"""HYPOINVERSE's archive and summary files, in the layouts from before and after the year 2000.

An event is a summary line, a line for each station, and a line with no station. Lines that start
with $ shadow the one above. Times are UTC, as is the custom, unless a zone is declared.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.source_words import ErrorNote, SourceDepth, SourceQuality
from reprocess.core.tables import Dataset
from reprocess.formats import frames
from reprocess.formats.exchange.cards import phases
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Columns, head_lines, networks, origins
from reprocess.formats.records.times import after, numbered, time_ids, to_utc

_WIDTH = 170
_MINUTE = rb"[ 01]\d[ 0-3]\d[ \d]{4}"
_DATE = rb"(?:19|20)\d\d" + _MINUTE
_SUMMARY = _DATE + rb"[ \d.]{6}[ NS]"
_OLD_SUMMARY = rb"[ \d]\d" + _MINUTE + rb"[ \d.]{6}[ NS]"
_POSITION = rb".{16}[ \d]\d[ NS][ 0-5][ \d.]{3}(?:[ 0]{2}\d|[ 0]\d\d|1[0-8]\d)[ EW][ 0-6][ \d.]{3}"
_PHASE = rb".{17}" + _DATE
# The fields that are read, in the later layout and in the earlier.
_FIELDS = {
    "time and position": ((1, 36), (1, 34)),
    "counts and principal errors": ((40, 70), (37, 67)),
    "least error and remarks": ((77, 82), (73, 78)),
    "horizontal and vertical errors": ((86, 93), (81, 88)),
    "model": ((111, 113), (103, 105)),
    "id and preferred magnitude": ((137, 150), (129, 142)),
}
_LATER, _EARLIER = ({name: spans[n] for name, spans in _FIELDS.items()} for n in (0, 1))
_SCALES = {"D": "Md", "L": "ML", "W": "Mw", "X": "Mx", "S": "Ms"}
_TYPES = {
    **dict.fromkeys("QB", "quarry blast"),
    **dict.fromkeys("RN", "explosion"),
    "L": "low-frequency",
}


def detect(head: bytes) -> bool:
    first = next(iter(head_lines(head)), b"").ljust(_WIDTH)
    if re.match(_DATE, first) and any(re.match(_PHASE, line) for line in head_lines(head)[:9]):
        return True
    later = first if re.match(_SUMMARY, first) else b"19" + first
    return bool(re.match(_SUMMARY, later) and re.match(_POSITION, later))


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """The summaries as the source catalog, and the readings with their assigned weights."""
    lines = Columns.of(data, name, _WIDTH)
    unheld = lines.note(lines.matches(phases.HOLDS), phases.NOT_HELD)
    lines = lines.where(~lines.has(1, b"$") & ~lines.matches(b" {4}"))
    is_later = bool(lines.matches(_PHASE).any() or lines.matches(_SUMMARY).all())
    is_summary = lines.matches(_DATE if is_later else _OLD_SUMMARY)
    event = np.cumsum(is_summary) - 1
    lines.refuse(event < 0, None, "this line follows no summary line")
    layout = phases.ARCHIVE if is_later else phases.OLD_ARCHIVE
    events, notes = _events(lines.where(is_summary), is_later, options)
    readings, more = phases.readings(lines.where(~is_summary), layout, event[~is_summary], options)
    events["event_id"] = _ids(data, name, lines.where(is_summary), events)
    readings["event_id"] = events["event_id"].array.take(readings["event_id"])
    more = tuple(note for note in more if note.field != "year")
    return networks.told_apart(Dataset(readings, events=events, notes=notes + more + unheld))


def _ids(data: bytes, name: str, summaries: Columns, events: pd.DataFrame) -> pd.Series:
    """The number on the summary, or else on the event's last line, or else the time."""
    ends = Columns.of(data, name, 72)
    ends = ends.where(ends.blank(1, 4) & ~ends.blank(63, 72))
    event = np.searchsorted(summaries.line, ends.line) - 1
    closing = pd.Series(ends.text(63, 72).array).groupby(event).first().reindex(events.index)
    ids = events["event_id"].mask(events["event_id"].str.fullmatch("0?"), closing.fillna(""))
    ids = ids.mask(ids.str.fullmatch("0?"), events.pop("timed_id"))
    return numbered(ids, ids)


def _events(given: Columns, is_later: bool, options: ReadOptions) -> tuple[pd.DataFrame, tuple]:
    lines = given.rearranged(np.full(len(given), not is_later), _EARLIER, _LATER)
    minute, notes = phases.minutes(lines, (1, 4), options)
    times = after(lines, minute, np.nan_to_num(lines.fortran(13, 16, "second", 2)))
    # The summary of a file that is yet to be located holds a trial position at most.
    is_odd = ~lines.matches(_POSITION)
    notes += lines.note(
        is_odd & ~lines.blank(17, 31), "the position is not in its columns, and is not read"
    )
    lines.grid[is_odd | lines.matches(rb".{16}[ 0NSEW.]{15}"), 16:136] = ord(" ")
    latitude = phases.degrees(lines, (17, 18), (20, 23), "latitude")
    longitude = phases.degrees(lines, (24, 26), (28, 31), "longitude")
    depth_km = lines.fortran(32, 36, "depth", 2)
    table = {
        "event_id": lines.text(137, 146),
        "timed_id": time_ids(times, 2),
        "time": to_utc(lines, times, options.time_zone or "UTC"),
        **phases.signed(lines, latitude, 19, longitude, 27),
        "depth_km": depth_km,
        **_magnitudes(given, lines, is_later),
        **origins.stated(_details(lines, depth_km)),
    }
    return frames.to_wgs84(pd.DataFrame(table), options.datum), notes


def _magnitudes(given: Columns, lines: Columns, is_later: bool) -> dict[str, Any]:
    """The preferred one, or else that from duration or from amplitude. 0 stands for none."""
    places = [(71, 73, 2), (37, 39, 2)] if is_later else [(68, 69, 1), (35, 36, 1)]
    source = lines if is_later else given
    found = [lines.fortran(148, 150, "magnitude", 2)]
    found += [
        source.fortran(first, last, "magnitude", decimals) for first, last, decimals in places
    ]
    is_given = [np.nan_to_num(values) != 0 for values in found]
    preferred = lines.code(147, lambda code: _SCALES.get(code, f"M{code}"))
    return {
        "magnitude": np.select(is_given, found, np.nan),
        "magnitude_type": pd.Series(np.select(is_given, [preferred, "Md", "Mx"], ""), dtype="str"),
    }


def _details(lines: Columns, depth_km: Floats) -> dict[str, Any]:
    is_held = lines.has(82, b"-XO")
    is_solved = lines.fortran(40, 42, "readings") > 0
    ellipse, depth_error_km = _errors(lines)
    labels = {SourceDepth.FIXED: is_held, SourceDepth.POOR: lines.has(82, b"#")}
    flags = {SourceQuality.NOT_CONVERGED: b"#", SourceQuality.EPICENTER_HELD: b"XO"}
    notes = dict.fromkeys([ErrorNote.STANDARD, ErrorNote.NO_MODEL_ERROR], True)
    figures = {
        "source_n_used": lines.fortran(40, 42, "readings"),
        "source_rms_s": lines.fortran(49, 52, "rms", 2),
        "source_gap_deg": lines.fortran(43, 45, "gap"),
        "source_nearest_km": lines.fortran(46, 48, "nearest station"),
    }
    return {
        "event_type": lines.code(81, lambda code: _TYPES.get(code, "")),
        **origins.error_columns(
            ellipse, depth_km, np.where(is_held, np.nan, depth_error_km), np.nan, notes
        ),
        **origins.depth_columns(depth_km, labels | {SourceDepth.FREE: is_solved}),
        "source_quality": origins.phrases(
            {words: lines.has(82, at) for words, at in flags.items()}
        ),
        "source_model": lines.text(111, 113),
        **{name: np.where(is_solved, values, np.nan) for name, values in figures.items()},
    }


def _errors(lines: Columns) -> tuple[origins.Ellipse, Floats]:
    """The epicenter's and the depth's, from the three principal standard errors."""
    axes = []
    for at in (53, 62):
        azimuth = np.radians(lines.fortran(at, at + 2, "error azimuth"))
        dip = np.radians(lines.fortran(at + 3, at + 4, "error dip"))
        axes.append([np.cos(dip) * np.cos(azimuth), np.cos(dip) * np.sin(azimuth), np.sin(dip)])
    two = np.array(axes)
    three = np.array([*two, np.cross(two[0], two[1], axis=0)])
    sizes_km = np.array([lines.fortran(at, at + 3, "error", 2) for at in (58, 67, 77)])
    north, east, down = np.swapaxes(three * sizes_km[:, None], 0, 1)
    north_km, east_km, depth_km = (np.linalg.norm(part, axis=0) for part in (north, east, down))
    return origins.Ellipse.of_axes(north_km, east_km, (north * east).sum(axis=0)), depth_km
