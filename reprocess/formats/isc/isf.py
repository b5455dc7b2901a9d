"""Bulletins in the short IMS1.0 format and its successors ISF 1.0 and 2.1, as the ISC gives them.

The columns are those of the IMS1.0 standard; those of ISF 2.1's station positions are iLoc's.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Mask
from reprocess.core.errors import InputError
from reprocess.core.geodesy import KM_PER_DEGREE
from reprocess.core.other_origins import OTHER_ORIGINS, write_origins
from reprocess.core.reasons import Unused
from reprocess.core.settings import ELLIPSE_SCALE, INTERVAL_SCALE
from reprocess.core.source_words import ErrorNote, SourceDepth, SourceQuality
from reprocess.core.tables import Dataset, among
from reprocess.formats import frames
from reprocess.formats.isc import replies as isc
from reprocess.formats.isc.derived import derive_stations
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Columns, decoded, phase_columns, picks
from reprocess.formats.records.origins import (
    Ellipse,
    depth_columns,
    error_columns,
    phrases,
    positive,
    stated,
)
from reprocess.formats.records.times import DAY_S, Clock, clock, duration

_WIDTH = 200
_ORIGINS = r" +Date +Time +Err +RMS"
# A title may start with the word too, but no origins follow it. Origins alone are not passed over.
_START = rf"^(?:(?i:Event) +(?:\d|\S.*\n(?: *(?:\(.*)?\n)*{_ORIGINS})|{_ORIGINS})"
# The line that opens each kind of block. Blocks of other kinds hold nothing that we use.
_BLOCKS = {
    "origins": _ORIGINS.encode(),
    "magnitudes": rb"Magnitude +Err +Nsta",
    "phases": rb"Sta +Dist +EvAz",
    "event": rb"(?i:Event) +\S",
    "other": rb"Year +Volume|Effects |Net +Chan|DATA_TYPE",
}
_QUALITIES = {
    SourceQuality.AUTOMATIC: (112, b"a"),
    SourceQuality.MANUAL: (112, b"m"),
    SourceQuality.GUESSED: (112, b"g"),
    SourceQuality.EPICENTER_HELD: (55, b"f"),
}


def detect(head: bytes) -> bool:
    declared = re.search(rb"(?i)DATA_TYPE +(BULLETIN|EVENT) +(IMS|ISF)", head)
    return bool(declared or re.search(_BLOCKS["origins"] + rb" +Latitude +Longitude +Smaj", head))


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """Every reading, and each event by its prime origin, or else by its last."""
    text = isc.plain_text(decoded(data, name, options, isc.ENCODING))
    if re.search(r"(?i)DATA_TYPE +BULLETIN +IMS1.0:long", text):
        raise InputError("only the short form of IMS1.0 is read; ask for IMS1.0:short", name)
    text = isc.messages(text, _START, name)
    records = Columns.of(text.encode("latin-1", "replace"), name, _WIDTH).tolerant()
    block, is_header = _blocks(records)
    is_event = is_header & (block == "event")
    event = np.cumsum(is_event) - 1
    is_data = ~is_header & ~records.matches(rb" *\(")
    records.refuse(is_data & (block == "event"), None, "this line is under no block's header")
    opens_origins = is_header & (block == "origins")
    is_loose = opens_origins & ((event < 0) | (np.roll(block, 1) == "phases"))
    records.refuse(is_loose, "Event", "these origins have no Event line; put one above them")

    is_origin, is_magnitude, is_phase = (is_data & (block == kind) for kind in list(_BLOCKS)[:3])
    prime = _prime_rows(records, is_origin, event)
    titles = records.where(is_event)
    titles.refuse(~np.isin(np.arange(len(titles)), event[prime]), None, "the event has no origin")
    origins, phases = records.where(prime), records.where(is_phase)
    origin_times = _origin_times(origins)
    events = _events(titles, origins, origin_times)
    events = events.join(_magnitudes(records.where(is_magnitude), event[is_magnitude], origins))
    ids = events["event_id"].take(event[is_phase]).reset_index(drop=True)
    readings = _readings(phases, ids, origin_times[event[is_phase]])
    others = _other_origins(records, np.setdiff1d(np.flatnonzero(is_origin), prime), event, events)
    dataset = isc.dataset(phases, readings, _stations(phases), events.assign(**stated(others)))
    return _with_derived_stations(dataset, phases, event[is_phase])


def _other_origins(
    records: Columns, rows: np.ndarray, event: np.ndarray, events: pd.DataFrame
) -> dict[str, pd.Series]:
    """Each event's origins beside the prime one, as the text of one cell."""
    lines = records.where(rows)
    position = lines.position(lines.number(37, 44, "Latitude"), lines.number(46, 54, "Longitude"))
    origins = pd.DataFrame(
        {
            "agency": lines.text(119, 127, "latin-1"),
            "time": frames.to_utc(_origin_times(lines), "UTC"),
            **position,
            "depth_km": lines.number(72, 76, "Depth"),
        }
    )
    cells = write_origins(origins, event[rows])
    return {OTHER_ORIGINS: cells.reindex(events.index, fill_value="").astype("str")}


def _with_derived_stations(dataset: Dataset, phases: Columns, event: np.ndarray) -> Dataset:
    """With a position for each station that has none but has a distance and an azimuth."""
    codes, events = dataset.readings["station"], dataset.events
    distance_deg = phases.number(7, 12, "Dist")
    distance_deg = np.where(among(codes, dataset.stations["station"]), np.nan, distance_deg)
    epicenter = events["latitude"].to_numpy()[event], events["longitude"].to_numpy()[event]
    derived = derive_stations(codes, epicenter, distance_deg, phases.number(14, 18, "EvAz"))
    if derived.empty:
        return dataset
    given = [dataset.stations] if len(dataset.stations) else []
    return replace(dataset, stations=pd.concat([*given, derived], ignore_index=True))


def _stations(phases: Columns) -> dict[str, Floats]:
    """The sensor's elevation is that of the ground, less its depth."""
    position = phases.position(phases.number(167, 174, "Lat"), phases.number(176, 184, "Lon"))
    depth_m = positive(phases.number(194, 199, "Depth"))
    elevation_m = phases.number(186, 192, "Elev") - np.nan_to_num(depth_m)
    return position | {"elevation_m": elevation_m} | stated({"sensor_depth_m": depth_m})


def _blocks(records: Columns) -> tuple[np.ndarray, Mask]:
    """The kind of block that each line is in, and whether it is the block's header."""
    opens = np.array([records.matches(pattern) for pattern in _BLOCKS.values()])
    is_header = np.asarray(opens.any(axis=0))
    header_row = np.maximum.accumulate(np.where(is_header, np.arange(len(records)), 0))
    return np.array(list(_BLOCKS))[opens.argmax(axis=0)[header_row]], is_header


def _prime_rows(records: Columns, is_origin: Mask, event: np.ndarray) -> np.ndarray:
    """For each event, the origin above its (#PRIME) comment, or else its last."""
    rows = np.flatnonzero(is_origin)
    marked = np.searchsorted(rows, np.flatnonzero(records.matches(rb" *\(#PRIME"))) - 1
    merit = rows + len(records) * np.isin(np.arange(len(rows)), marked)
    return rows[pd.Series(merit).groupby(event[rows]).idxmax().to_numpy(int)]


def _seconds_of_day(lines: Columns, first: int, last: int) -> Floats:
    shaped = lines.matches(rb".{%d}[ \d]\d:\d\d" % (first - 1)) | lines.blank(first, last)
    hour = lines.doubt(
        lines.number(first, first + 1, "Time"), ~shaped, "Time", "not like 01:20:44.0"
    )
    hour = lines.within(hour, "hour", 0, 24)
    minute = lines.within(lines.number(first + 3, first + 4, "Time"), "minute", 0, 60)
    second = lines.within(lines.number(first + 6, last, "Time"), "second", 0, 100)
    return 3600 * hour + 60 * minute + np.where(lines.blank(first + 6, last), 0, second)


def _origin_times(origins: Columns) -> Clock:
    origins.refuse(~origins.matches(rb"\d{4}/\d\d/\d\d "), "Date", "not a date like 1967/01/30")
    date = (origins.number(first, last, "Date") for first, last in ((1, 4), (6, 7), (9, 10)))
    midnight = clock(origins, *date, *np.zeros((2, len(origins))))
    return midnight + duration(_seconds_of_day(origins, 12, 22))


def _events(titles: Columns, origins: Columns, times: Clock) -> pd.DataFrame:
    # Ids have outgrown the standard's eight columns.
    title = titles.text(6, _WIDTH, "latin-1").str.extract(r"(\S+)\s*(.*)")
    titles.refuse(title[0].duplicated(), "Event", "an earlier event has the same id")
    latitude, longitude = origins.number(37, 44, "Latitude"), origins.number(46, 54, "Longitude")
    depth_km = origins.number(72, 76, "Depth")
    return pd.DataFrame(
        {
            "event_id": title[0],
            "time": frames.to_utc(times, "UTC"),
            **origins.position(latitude, longitude),
            "depth_km": depth_km,
            "source_place": title[1],
            **isc.event_types(origins.text(116, 117)),
            **stated(_details(origins, depth_km)),
        }
    )


def _details(lines: Columns, depth_km: Floats) -> dict:
    """The format's errors are at 90%."""
    major_km, minor_km = (lines.number(*at, "Smaj") / ELLIPSE_SCALE for at in ((56, 60), (62, 66)))
    is_whole = np.isfinite(minor_km + (azimuth_deg := lines.number(68, 70, "Az")))
    ellipse = Ellipse(major_km, np.where(is_whole, minor_km, major_km), np.nan_to_num(azimuth_deg))
    is_held, depth_error_km = lines.has(77, b"f"), lines.number(79, 82, "Err") / INTERVAL_SCALE
    errors = np.where(is_held, np.nan, depth_error_km), lines.number(25, 29, "Err") / INTERVAL_SCALE
    labels = {SourceDepth.FIXED: is_held, SourceDepth.DEPTH_PHASES: lines.has(77, b"d")}
    return {
        **error_columns(
            ellipse, depth_km, *errors, {ErrorNote.AS_GIVEN: True, ErrorNote.CIRCLE: ~is_whole}
        ),
        **depth_columns(depth_km, labels | {SourceDepth.FREE: depth_error_km > 0}),
        "source_agency": lines.text(119, 127, "latin-1"),
        "source_quality": phrases({words: lines.has(*at) for words, at in _QUALITIES.items()}),
        "source_n_stations": lines.number(89, 92, "Nsta"),
        "source_n_used": lines.number(84, 87, "Ndef"),
        "source_rms_s": lines.number(31, 35, "RMS"),
        "source_gap_deg": lines.number(94, 96, "Gap"),
        "source_nearest_km": KM_PER_DEGREE * lines.number(98, 103, "mdist"),
    }


def _magnitudes(lines: Columns, event: np.ndarray, origins: Columns) -> pd.DataFrame:
    """Each event's first magnitude of its prime origin, or else its first of any."""
    of_prime = lines.text(31, 41).to_numpy() == origins.text(129, 139).to_numpy()[event]
    table = pd.DataFrame(
        {"magnitude": lines.number(7, 10, "Magnitude"), "magnitude_type": lines.text(1, 5)}
    )
    best = pd.Series(of_prime, dtype=bool).groupby(event).idxmax()
    table = table.take(best.to_numpy(int)).set_axis(best.index).reindex(range(len(origins)))
    return table.fillna({"magnitude_type": ""})


def _readings(phases: Columns, ids: pd.Series, origin: Clock) -> pd.DataFrame:
    """A reading has no date: it is on the day that brings it closest to the origin.

    Whether the agency used it says little about an old reading, so all go to the locator.
    """
    phases.refuse(phases.blank(1, 5), "Sta", "the value is missing")
    times = origin.astype("datetime64[D]") + duration(_seconds_of_day(phases, 29, 40))
    times -= duration(DAY_S * np.round((times - origin) / duration(DAY_S)))
    named, onset = phase_columns(phases.text(20, 27)), phases.code(102)
    lacks = [np.isnat(times), phases.blank(35, 40)]
    reason = np.select(lacks, [Unused.NO_TIME.value, Unused.MINUTE_ONLY.value], "")
    network = phases.text(133, 140).replace("--", "")
    return phases.table(
        {
            "event_id": ids,
            "station": phases.text(1, 5),
            "phase": named["phase"],
            "time": frames.to_utc(times, "UTC"),
            **named,
            "onset": onset.where(onset.isin(["i", "e", "q"]), named["onset"]),
            **isc.amplitudes(phases.number(84, 92, "Amp"), phases.number(94, 98, "Per")),
            "reason": pd.Series(reason, dtype="str"),
            **stated({"network": network, "polarity": phases.code(101, picks.polarity)}),
        }
    )
