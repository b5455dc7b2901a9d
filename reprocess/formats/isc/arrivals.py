"""The ISC Bulletin's arrival list in CSV: each row has a reading, its station and its event.

Several columns share a name, so they are found by their order in the header.
"""

import re

import numpy as np
import pandas as pd

from reprocess.core.errors import InputError
from reprocess.core.reasons import Unused
from reprocess.core.tables import Dataset
from reprocess.formats.isc import replies as isc
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Words, decoded, origins, phase_columns
from reprocess.formats.records.times import iso_times

_HEADER = r"^ *EVENTID *,"
# Our name for each column that is read, and the ISC's, in the order in which they come.
_COLUMNS = {
    "event": "EVENTID",
    "station": "STA",
    "station latitude": "LAT",
    "station longitude": "LON",
    "elevation": "ELEV",
    "phase": "ISCPHASE",
    "reported phase": "REPPHASE",
    "date": "DATE",
    "time": "TIME",
    "origin date": "DATE",
    "origin time": "TIME",
    "latitude": "LAT",
    "longitude": "LON",
    "depth": "DEPTH",
    "magnitude type": "TYPE",
    "magnitude": "MAG",
}
_OPTIONAL = {
    "event type": ("TYPE", "station"),
    "network": ("NET", "station latitude"),
    "amplitude": ("AMPLITUDE", "origin date"),
    "period": ("PER", "origin date"),
    "agency": ("AUTHOR", "origin date"),
}
# With a network code, the ISC may leave out the comma between it and the latitude.
_NETWORK_AND_LATITUDE = r"(?m)^((?:[^,\n]*,){%d} *[^,\n ]+ ) *(-?\d+\.\d+ *,)"


def detect(head: bytes) -> bool:
    return bool(re.search(rb"DATA_TYPE ARRIVAL\S* CSV|EVENTID\W.{,200}\WISCPHASE\W", head))


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """Readings, stations, and the prime origins as the source catalog."""
    text = isc.plain_text(decoded(data, name, options, isc.ENCODING))
    text = isc.messages(_with_commas(text), _HEADER, name)
    header = [word.strip() for word in text.lstrip().partition("\n")[0].split(",")]
    if header == [""]:
        return _no_arrivals(data, name)
    if "NET" in header:
        text = re.sub(_NETWORK_AND_LATITUDE % header.index("NET"), r"\1,\2", text)
    rows = Words.of(text, name, ",").tolerant()
    at = _places(header, name, int(rows.line[0]))
    rows = rows.where(rows.text(1) != "EVENTID")
    rows.refuse(rows.count != len(header), None, f"needs the header's {len(header)} fields")
    for column in ("event", "station"):
        rows.refuse(rows.text(at[column]) == "", _COLUMNS[column], "the value is missing")
    events = _events(rows.where(~rows.text(at["event"]).duplicated()), at)
    return isc.dataset(rows, _readings(rows, at), _stations(rows, at), events)


def _with_commas(text: str) -> str:
    """The text as the ISC gave it, if a spreadsheet has saved it again. No field needs quotes."""
    text = text.replace('"', "")
    if other := re.search(r"EVENTID *([;\t])", text):
        return text.replace(",", ".").replace(other[1], ",")
    return text


def _no_arrivals(data: bytes, name: str) -> Dataset:
    if b"STOP" not in data or re.search(rb"(,[^,\n]*){20}", data):
        raise InputError("no header row that starts with EVENTID was found", name)
    return Dataset()


def _places(header: list[str], name: str, line: int) -> dict[str, int]:
    places, place = {}, 0
    for ours, theirs in _COLUMNS.items():
        if theirs not in header[place:]:
            raise InputError(f"the column of the {ours} is missing", name, line, theirs)
        places[ours] = place = header.index(theirs, place) + 1
    # Older replies lack some of these. The event's TYPE comes before the station.
    for ours, (theirs, before) in _OPTIONAL.items():
        found = [at for at, title in enumerate(header[: places[before]], 1) if title == theirs]
        places[ours] = found[-1] if found else 0
    return places


def _times(rows: Words, date_at: int, time_at: int) -> pd.Series:
    time = rows.text(time_at)
    return iso_times(rows, (rows.text(date_at) + "T" + time).where(time != "", ""), "TIME")


def _readings(rows: Words, at: dict[str, int]) -> pd.DataFrame:
    """The phase is as the ISC identified it, else as reported. All are offered to the locator."""
    identified, times = rows.text(at["phase"]), _times(rows, at["date"], at["time"])
    reported = rows.text(at["reported phase"])
    named = phase_columns(identified.where(identified != "", reported))
    return rows.table(
        {
            "event_id": rows.text(at["event"]),
            "station": rows.text(at["station"]),
            "phase": named["phase"],
            "time": times,
            **named,
            "onset": phase_columns(reported)["onset"],
            "reason": pd.Series(np.where(times.isna(), Unused.NO_TIME.value, ""), dtype="str"),
            **origins.stated(
                isc.amplitudes(
                    rows.number(at["amplitude"], "AMPLITUDE"), rows.number(at["period"], "PER")
                )
                | {"network": rows.text(at["network"]).replace("--", "")}
            ),
        }
    )


def _stations(rows: Words, at: dict[str, int]) -> dict[str, np.ndarray]:
    latitude = rows.number(at["station latitude"], "LAT")
    position = rows.position(latitude, rows.number(at["station longitude"], "LON"))
    return position | {"elevation_m": rows.number(at["elevation"], "ELEV")}


def _events(rows: Words, at: dict[str, int]) -> pd.DataFrame:
    latitude, longitude = rows.number(at["latitude"], "LAT"), rows.number(at["longitude"], "LON")
    depth_km = rows.number(at["depth"], "DEPTH")
    return pd.DataFrame(
        {
            "event_id": rows.text(at["event"]),
            "time": _times(rows, at["origin date"], at["origin time"]),
            **rows.position(latitude, longitude),
            "depth_km": depth_km,
            "magnitude": rows.number(at["magnitude"], "MAG"),
            "magnitude_type": rows.text(at["magnitude type"]),
            **isc.event_types(rows.text(at["event type"])),
            **origins.stated({"source_agency": rows.text(at["agency"])}),
            **origins.depth_columns(depth_km, {}),
        }
    )
