"""The USGS earthquake catalog's CSV, as a source catalog: UTC, and depth in km."""

import numpy as np
import pandas as pd

from reprocess.core.errors import InputError, Problem
from reprocess.core.geodesy import KM_PER_DEGREE
from reprocess.core.source_words import ErrorNote, SourceQuality
from reprocess.core.tables import Dataset
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Words, decoded, head_lines, origins, starts_like
from reprocess.formats.records.times import iso_times

_NEEDED = ("time", "latitude", "longitude", "depth", "mag", "magtype", "id")


def detect(head: bytes) -> bool:
    start = rb"(?i)time,latitude,longitude,depth,mag,magType,(.*,)?id(,|$)"
    return any(starts_like(line.replace(b'"', b""), start) for line in head_lines(head)[:5])


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    rows = Words.of_csv(decoded(data, name, options), name)
    is_remark = np.cumsum(rows.text(1).str.lower() == "time") == 0
    notes = rows.note(is_remark, "this line stands above the header, and was passed over")
    rows = rows.where(~is_remark)
    header = [word.strip().lower() for word in rows.words[0].as_py()] if len(rows) else []
    if missing := [column for column in _NEEDED if column not in header]:
        raise InputError(Problem("column is missing", name, 1, column) for column in missing)
    at = {column: place for place, column in enumerate(header, 1)}
    records = rows.where(rows.text(at["time"]).str.lower() != "time")
    records.refuse(records.count != len(header), None, f"needs the header's {len(header)} fields")
    records.refuse(records.text(at["id"]) == "", "id", "the value is missing")
    latitude, longitude, depth, magnitude = (
        records.number(at[name], name) for name in _NEEDED[1:5]
    )
    events = {
        "event_id": records.text(at["id"]),
        "time": iso_times(records, records.text(at["time"]), "time"),
        **records.position(latitude, longitude),
        "depth_km": depth,
        "magnitude": magnitude,
        "magnitude_type": records.text(at["magtype"]),
        "event_type": records.text(at.get("type", 0)),
        "source_place": records.text(at.get("place", 0)),
        **origins.stated(_details(records, at, depth)),
    }
    return Dataset(events=pd.DataFrame(events), notes=notes)


def _details(records: Words, at: dict[str, int], depth_km: np.ndarray) -> dict:
    def number(column: str) -> np.ndarray:
        return records.number(at.get(column.lower(), 0), column)

    circle, status = (
        origins.Ellipse.circle(number("horizontalError")),
        records.text(at.get("status", 0)),
    )
    notes = dict.fromkeys([ErrorNote.NO_LEVEL, ErrorNote.CIRCLE], True)
    said = (SourceQuality.AUTOMATIC, SourceQuality.REVIEWED)
    return {
        **origins.error_columns(circle, depth_km, number("depthError"), np.nan, notes),
        # A held depth has an error too in these files.
        **origins.depth_columns(depth_km, {}),
        "source_agency": records.text(at.get("locationsource", 0)),
        "source_quality": origins.phrases({word: status == word.value for word in said}),
        "source_n_stations": number("nst"),
        "source_rms_s": number("rms"),
        "source_gap_deg": number("gap"),
        "source_nearest_km": KM_PER_DEGREE * number("dmin"),
    }
