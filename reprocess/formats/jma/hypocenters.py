"""JMA's 96-byte hypocenter record: a file of its own, and part of the deck and intensity files.

Times are JST. The datum is JGD2000 in whatever JMA has issued since February 2005, and Tokyo in
older copies, whose owner has to declare it.
"""

import contextlib

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.tables import Dataset
from reprocess.formats import frames
from reprocess.formats.jma import flags
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Columns, head_lines, origins, starts_like
from reprocess.formats.records.times import Clock, after, clock, numbered, time_ids
from reprocess.formats.writing.events import SIMULATED

WIDTH = 96
ZONE = "JST"
ENCODING = "cp932"
# Follows the first byte: the time to the minute, then seconds, position and their errors.
RECORD = rb"\d{4}[ \d]{8}[ \d]{8}[ \d-]{23}"
# JMA's own scales keep its letters: J, D, d, V and v.
FOREIGN_MAGNITUDES = {"W": "Mw", "B": "mb", "S": "Ms"}
_DATE = {"year": (2, 5), "month": (6, 7), "day": (8, 9), "hour": (10, 11), "minute": (12, 13)}


def detect(head: bytes) -> bool:
    is_deck = any(line.startswith(b"_") or line == b"E" for line in head_lines(head))
    return not is_deck and starts_like(head, rb"[JUI]" + RECORD)


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """Each record as an event of the source catalog."""
    records = jma_records(data, name)
    records = known_kinds(records, b"JUI", "a hypocenter starts with J, U or I")
    return Dataset(events=events(records, options), notes=records.notes)


def jma_records(data: bytes, name: str) -> Columns:
    """The lines of a JMA file. One saved again as UTF-8 gets its widths back from Shift-JIS."""
    if not data.isascii():
        with contextlib.suppress(UnicodeDecodeError):
            data = data.decode().replace("\N{NO-BREAK SPACE}", " ").encode(ENCODING, "replace")
    return Columns.of(data, name, WIDTH, f"the line is longer than JMA's {WIDTH} bytes").tolerant()


def known_kinds(records: Columns, first_bytes: bytes, rule: str) -> Columns:
    """The records that start as they should. A stray one is passed over, with a note."""
    stray = ~records.has(1, first_bytes)
    records.refuse(stray & (stray.sum() > len(records) / 2), None, rule)
    assert records.lapses is not None
    records.lapses.extend(records.note(stray, f"{rule}; this line was passed over"))
    return records.where(~stray) if stray.any() else records


def origin_clock(records: Columns) -> Clock:
    """Each record's time in JST. Unknown seconds leave the minute."""
    fields = []
    for name, at in _DATE.items():
        values = records.implied(*at, name)
        fields.append(records.doubt(values, records.blank(*at), name, "the value is missing"))
    seconds = np.nan_to_num(records.implied(14, 17, "second", 2))
    return after(records, clock(records, *fields), seconds)


def event_ids(records: Columns, times: Clock, simulated: pd.Series | None = None) -> pd.Series:
    """Ids from the times. A record whose time is unknown is named for the digits that it has."""
    if not (unknown := np.isnat(times)).any():
        return time_ids(times, 2, simulated)
    ids = time_ids(np.where(unknown, np.datetime64("0001-01-01"), times), 2, simulated)
    date, rest = (
        records.text(*at).str.replace(r"\D", "x", regex=True) for at in ((2, 9), (10, 17))
    )
    ids = ids.mask(unknown, date + "-" + rest + "x")
    return numbered(ids, ids)


def day_clock(records: Columns, times: Clock) -> Clock:
    """`times`, or the start of the record's day where the rest is unknown."""
    if not (unknown := np.isnat(times)).any():
        return times
    date = (records.implied(*_DATE[name], name) for name in ("year", "month", "day"))
    return np.where(unknown, clock(records, *date, *np.zeros((2, len(records)))), times)


def has_position(records: Columns) -> np.ndarray:
    """False for a blank position, and for the placeholder of an event that was not located."""
    return ~(records.blank(22, 24) | records.has(96, b"NHDM") | records.has(60, b"89"))


def events(records: Columns, options: ReadOptions, felt: bool = False) -> pd.DataFrame:
    """The source catalog in these records.

    Among `felt` events, one that JMA did not locate is written at a station that felt it. That
    placeholder is kept apart from the position, for selecting by region and never for plotting.
    """
    times, located = origin_clock(records), has_position(records)
    latitude = degrees(records, 22, 24, "latitude")
    position = records.position(latitude, degrees(records, 33, 36, "longitude"))
    place = _read_places(records, 90 if felt else 92)
    located &= np.isfinite(position["latitude"])
    depth_km = np.where(located, records.implied(45, 49, "depth", 2), np.nan)
    table = {
        "event_id": event_ids(records, times, simulated=place.str.startswith(SIMULATED)),
        "time": frames.to_utc(times, ZONE),
        **{axis: np.where(located, values, np.nan) for axis, values in position.items()},
        "depth_km": depth_km,
        "magnitude": _magnitude(records, 53),
        "magnitude_type": _scale(records, 55),
        "event_type": flags.meanings(records, 61, flags.EVENT_TYPES),
        "source_place": place,
        "max_intensity": records.code(62, lambda code: flags.INTENSITIES.get(code, code)),
        "jma_flag": records.code(96),
    }
    table |= origins.stated(
        flags.details(records, times, table["latitude"], depth_km, felt)
        | {
            "source_second_magnitude": _magnitude(records, 56),
            "source_second_magnitude_type": _scale(records, 58),
        }
    )
    for axis, values in position.items() if felt else ():
        table[f"placeholder_{axis}"] = np.where(located, np.nan, values.round(6))
    return frames.to_wgs84(pd.DataFrame(table), options.datum)


def _read_places(records: Columns, last: int) -> pd.Series:
    """The names are in Shift-JIS until 2022, and then in EUC-JP, as which few others can pass."""
    later = records.text(69, last, "euc_jp")
    is_earlier = later.str.contains("\N{REPLACEMENT CHARACTER}", regex=False)
    return later.mask(is_earlier, records.text(69, last, ENCODING)) if is_earlier.any() else later


def degrees(records: Columns, first: int, last: int, field: str) -> Floats:
    """Degrees and the minutes that follow them; the degrees' sign covers both."""
    whole = records.implied(first, last, field)
    minutes = records.within(records.implied(last + 1, last + 4, field, 2), field, 0, 60)
    minutes = np.where(records.blank(last + 1, last + 4), 0, minutes)
    return np.copysign(np.abs(whole) + minutes / 60, whole)


def _scale(records: Columns, column: int) -> pd.Series:
    return records.code(column, lambda code: FOREIGN_MAGNITUDES.get(code, code))


def _magnitude(records: Columns, first: int) -> Floats:
    """Tenths, where a letter stands for the units below zero: A5 is -1.5 and B0 is -2.0."""
    lettered = records.has(first, b"ABC")
    written = records.blanked(first, first, b"ABC").implied(first, first + 1, "magnitude", 1)
    units = records.cut(first, first)[:, 0] - (ord("A") - 1.0)
    return np.where(lettered, -np.round(units + written, 1), written)
