"""The FDSN station service's text format, for stations or for channels. Its times are UTC."""

import re
from datetime import datetime

import numpy as np
import pandas as pd

from reprocess.core.errors import InputError, Problem
from reprocess.core.tables import Dataset
from reprocess.formats.exchange.inventory import epochs
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Words, decoded, head_lines, starts_like
from reprocess.formats.records.times import iso_times

_HEADER = rb"(?i)\s*#?\s*Network\s*\|\s*Station\s*\|.*Latitude.*\|\s*StartTime\s*\|\s*EndTime"
# As a spreadsheet saves it, with the times untouched.
_RESAVED = r'"?#Network *"?([,;\t]).*EndTime *"?\r?\n.*\1"?\d{4}-\d\d-\d\dT'
_TEXTS = {"network": "network", "station": "station", "name": "sitename"}
_TEXTS |= {"location_code": "location", "channel": "channel"}


def detect(head: bytes) -> bool:
    is_resaved = re.match(_RESAVED.encode(), head) is not None
    return is_resaved or any(starts_like(line, _HEADER) for line in head_lines(head)[:5])


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """The stations. Several replies may follow one another, each under its header."""
    text = decoded(data, name, options, "latin-1")
    resaved = re.match(_RESAVED, text)
    lines = Words.of_csv(text, name, resaved[1]) if resaved else Words.of(text, name, "|")
    is_header = lines.text(1).str.fullmatch(r"#?\s*Network", case=False).to_numpy()
    if not is_header.any():
        raise InputError("there is no header like #Network|Station|Latitude|Longitude", name)
    reply = np.cumsum(is_header)
    is_data = ~is_header & ~lines.text(1).str.startswith("#").to_numpy()
    is_remark = is_data & ((lines.count == 1) | (reply == 0))
    sensors = [
        sensor
        for number, row in enumerate(np.flatnonzero(is_header), 1)
        for sensor in _read_reply(
            lines.where([row]), lines.where(is_data & ~is_remark & (reply == number))
        )
    ]
    dataset = epochs.to_dataset(sensors, name)
    notes = lines.note(is_remark, "this line is no station, and was passed over") + dataset.notes
    # With no station's elevation beside it, the ground's in a channel's place would not show.
    heights = {*zip(dataset.stations.index, dataset.stations["elevation_m"], strict=True)}
    buried = [
        sensor
        for sensor in sensors
        if sensor.depth_m > epochs.SAME_PLACE_M and (sensor.line, sensor.elevation_m) in heights
    ]
    doubt = "Elevation is taken for the sensor's, as the standard says, and not the ground's"
    return Dataset(
        stations=dataset.stations, notes=notes + epochs.note_sensors(buried, doubt, name)
    )


def _read_reply(header: Words, lines: Words) -> list[epochs.Sensor]:
    titles = [title.strip("# \t").lower() for title in header.words[0].as_py()]
    at = {title: place for place, title in enumerate(titles, 1)}
    if missing := {"station", "latitude", "longitude"} - at.keys():
        line = int(header.line[0])
        raise InputError(Problem("column is missing", lines.name, line, key) for key in missing)
    # An open epoch's line may lack its last bar.
    is_whole = (lines.count == len(titles)) | (lines.count == len(titles) - 1)
    lines.refuse(~is_whole, None, f"needs the header's {len(titles)} fields")
    lines.refuse(lines.text(at["station"]) == "", "Station", "the value is missing")

    def number(title: str) -> np.ndarray:
        return lines.number(at.get(title.lower(), 0), title)

    def bound(title: str, unknown: datetime) -> list[datetime]:
        texts = lines.text(at.get(title.lower(), 0)).replace("None", "")
        texts = texts.mask(texts.str.fullmatch(r"\d{4}-\d\d-\d\d"), texts + "T00:00")
        times = iso_times(lines, texts, title).dt.tz_localize(None)
        return [unknown if pd.isna(time) else time.to_pydatetime() for time in times]

    table = pd.DataFrame(
        {
            "line": lines.line,
            **{field: lines.text(at.get(title, 0)) for field, title in _TEXTS.items()},
            **{key.lower(): lines.required(number(key), key) for key in ("Latitude", "Longitude")},
            "elevation_m": number("Elevation"),
            "depth_m": number("Depth"),
            "dip_deg": number("Dip"),
            "is_site": "channel" not in at,
        }
    ).replace({"location_code": {"--": ""}})
    starts, ends = bound("StartTime", datetime.min), bound("EndTime", datetime.max)
    lines.refuse(np.array(ends) < np.array(starts), "EndTime", "is before the start")
    return [
        epochs.Sensor(**row, start=start, end=end)
        for row, start, end in zip(table.to_dict("records"), starts, ends, strict=True)
    ]
