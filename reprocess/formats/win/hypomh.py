"""The full `final` of WIN's hypomh, in its present layout and the older, narrower one.

Its times have the station corrections in them, and its sigmas a share of the travel time, so a
pick file's `#s` lines are the better source of readings. It has no station positions.
"""

import numpy as np
import pandas as pd

from reprocess.core.arrays import ranges
from reprocess.core.errors import Problem
from reprocess.core.source_words import ErrorNote, SourceDepth, SourceQuality
from reprocess.core.tables import Dataset
from reprocess.formats import frames
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Columns, head_lines, origins, starts_like
from reprocess.formats.records.times import Clock, after, clock, time_ids
from reprocess.formats.win import conventions as win

WIDTH = 98
SIMULATED_MODEL = "SIM"  # the name of the model is the one free field of the format
KIND_MODELS = {"BLS": "explosion", "OTH": "other event"}  # we name an event's kind there too
_DIAGNOSES = {
    "CONV": SourceQuality.CONVERGED,
    "NOCN": SourceQuality.NOT_CONVERGED,
    "DEEP": SourceQuality.AT_BOTTOM,
    "AIRF": SourceQuality.AT_TOP,
}
_HYPOCENTER = rb"( [ \d]\d){3}   ( [ \d]\d){2}[ \d-]+\.\d"
_DATE = {"year": (1, 3), "month": (4, 6), "day": (7, 9), "hour": (13, 15), "minute": (16, 18)}
_HEADER_LINES = 5
_PRESENT = {
    "station": (1, 10),
    "polarity": (12, 12),
    "P time": (40, 46),
    "P sigma": (47, 52),
    "S time": (60, 66),
    "S sigma": (67, 72),
    "amplitude": (80, 89),
}
_OLD = {
    "station": (1, 4),
    "polarity": (6, 6),
    "P time": (32, 37),
    "P sigma": (38, 42),
    "S time": (49, 54),
    "S sigma": (55, 59),
    "amplitude": (66, 75),
}


def detect(head: bytes) -> bool:
    has_diagnosis = starts_like(b"".join(head_lines(head)[1:2]), rb"   [A-Z]{4}( |$)")
    return has_diagnosis and starts_like(head, _HYPOCENTER)


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    return from_records(Columns.of(data, name, WIDTH), options)


def from_records(records: Columns, options: ReadOptions) -> Dataset:
    """hypomh's solutions as the source catalog, and the readings that it lists."""
    events, minutes, notes = solutions(records, options)
    first, n_stations = _blocks(records)
    event = np.repeat(np.arange(len(first)), n_stations)
    lines = records.where(ranges(first + _HEADER_LINES, n_stations))
    # Column 13 is blank now. In the old layout it holds the distance's decimal.
    lines = lines.rearranged(~lines.blank(13, 13), _OLD, _PRESENT)
    amplitude = lines.number(*_PRESENT["amplitude"], "amplitude")
    # With no amplitude the field holds the duration, and no ground moves at 1 m/s there.
    amplitude[amplitude >= 1] = np.nan
    ids = events["event_id"].array.take(event)
    readings = win.readings(lines, _PRESENT, ids, minutes[event], amplitude, options)
    corrected = "the times already have hypomh's station corrections in them"
    notes += lines.note(np.arange(len(lines)) == 0, corrected)
    return Dataset(readings, events=events.reset_index(drop=True), notes=notes)


def solutions(
    records: Columns, options: ReadOptions
) -> tuple[pd.DataFrame, Clock, tuple[Problem, ...]]:
    """The events by their lines, the minute from which each one's seconds count, and notes."""
    first, _ = _blocks(records)
    lines = records.where(first)
    year, *date = (lines.required(lines.number(*at, field), field) for field, at in _DATE.items())
    year, notes = win.full_years(lines, year, options)
    minutes = clock(lines, year, *date)
    times = after(lines, minutes, lines.required(lines.number(19, 26, "second"), "second"))
    model, depth_km = (
        records.where(first + _HEADER_LINES - 1).text(7, 10),
        lines.number(49, 56, "depth"),
    )
    events = lines.table(
        {
            "event_id": time_ids(times, 3, simulated=model == SIMULATED_MODEL),
            "time": win.utc(lines, times, options),
            **lines.position(lines.number(27, 37, "latitude"), lines.number(38, 48, "longitude")),
            "depth_km": depth_km,
            "magnitude": win.read_magnitudes(lines.number(57, 62, "magnitude")),
            "win_diagnosis": records.where(first + 1).text(4, 7),
            **origins.stated(_details(records, first, depth_km, model)),
        }
    )
    return frames.to_wgs84(events, options.datum), minutes, notes


def _details(records: Columns, first: np.ndarray, depth_km: np.ndarray, model: pd.Series) -> dict:
    """The covariance has y to the north, whatever the manual says."""
    errors, counts = records.where(first + 1), records.where(first + _HEADER_LINES - 1)
    north_km, east_km, depth_error_km = (
        errors.number(*at, "error") for at in ((27, 35), (38, 46), (49, 56))
    )
    covariance = records.where(first + 2).number(11, 20, "covariance")
    ellipse = origins.Ellipse.of_axes(north_km, east_km, np.nan_to_num(covariance))
    notes: origins.Phrases = {
        ErrorNote.STANDARD: True,
        ErrorNote.NO_CORRELATION: np.isnan(covariance),
    }
    diagnosis = errors.text(4, 7)
    labels = {
        SourceDepth.FREE: diagnosis == "CONV",
        SourceDepth.POOR: diagnosis.isin(["NOCN", "DEEP", "AIRF"]),
    }
    return {
        "event_type": model.map(KIND_MODELS).fillna("").astype("str"),
        **origins.error_columns(
            ellipse, depth_km, depth_error_km, errors.number(19, 26, "error"), notes
        ),
        **origins.depth_columns(depth_km, labels),
        "source_quality": origins.phrases(
            {words: diagnosis == code for code, words in _DIAGNOSES.items()}
        ),
        "source_model": model.mask(model.isin(["---", SIMULATED_MODEL, *KIND_MODELS]), ""),
        "source_n_stations": origins.positive(counts.number(1, 5, "stations")),
    }


def _blocks(records: Columns) -> tuple[np.ndarray, np.ndarray]:
    """The row at which each event starts, and its number of stations."""
    starts = records.matches(_HYPOCENTER)
    records.refuse(np.cumsum(starts) == 0, None, "this line follows no hypocenter line")
    first = np.flatnonzero(starts)
    n_stations = np.diff(first, append=len(records)) - _HEADER_LINES - 1
    records.where(first).refuse(n_stations < 0, None, "the event is cut short")
    counts = records.where(first + _HEADER_LINES - 1)
    differs = counts.number(1, 5, "stations") != n_stations
    counts.refuse(
        differs, "stations", "another number of station lines follows, or no closing line"
    )
    return first, n_stations
