"""The ISC's station lists, as text or as the saved web page.

The registry's has code, name, latitude, longitude and elevation; the newer search starts with the
network and adds dates. The list that locators such as iLoc read has no header, and commas between
code, prime code, latitude, longitude and elevation. None is specified to the column, so rows are
found by their shape.
"""

import codecs
import re

import numpy as np
import pandas as pd
import pyarrow as pa

from reprocess.core.errors import InputError
from reprocess.core.tables import Dataset
from reprocess.formats.isc import replies as isc
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Records, decoded
from reprocess.formats.records.times import iso_times

_REGISTRY_HEADER = r"(?i)^\s*Code  +(Station )?Name\b.*\bLat.*\bLon.*\bEle.*\b(Prime|Status)"
_SEARCH_HEADER = r"(?i)^\s*Net\s+Sta\s+Latitude\s+Longitude\s+Elev.*\bOpen\s+Close"
_LONGEST_ROW = 400
_CODE = r"(?P<station>[A-Z0-9][\w*-]{1,5})"
_POSITION = r"(?P<latitude>-?\d+\.\d{3,})\s+(?P<longitude>-?\d+\.\d{3,})"
_ELEVATION = r"(?:\s+(?P<elevation>-?\d+\.\d+|-?\d+)(?:\s|$))?"
_DATE = r"\d{4}[-/]\d\d[-/]\d\d"
_REGISTRY_ROW = rf"^\s*{_CODE}\s+(?P<name>.*?)\s*{_POSITION}{_ELEVATION}"
_SEARCH_ROW = (
    rf"^\s*(?:\w{{1,4}}\s+)?{_CODE}\s+{_POSITION}{_ELEVATION}"
    rf"(?:.*?(?P<start>{_DATE})(?:[T ][\d:]+)?(?:\s+(?P<end>{_DATE}))?)?"
)
_BETWEEN = r'"? *[,;\t] *"? *'  # as a spreadsheet may have saved the comma
_LISTED_ROW = _BETWEEN.join(
    (
        rf'^[ "]*{_CODE}',
        r"[A-Z0-9][\w*-]{1,5}",
        r"(?P<latitude>-?\d+\.\d+)",
        r"(?P<longitude>-?\d+\.\d+)",
        r'(?P<elevation>-?\d+(?:\.\d+)?)?[ ",;\t]*$',
    )
)


def _is_list(lines: list[str]) -> bool:
    """Whether the first rows have that shape, and most often one code twice."""
    rows = [line for line in lines if line.strip()][:5]
    repeats = sum(
        len({code.strip(' "') for code in re.split("[,;\t]", row)[:2]}) == 1 for row in rows
    )
    return bool(rows and re.match(_LISTED_ROW, rows[0])) and 2 * repeats >= len(rows)


def detect(head: bytes) -> bool:
    if _is_list(head[:500].removeprefix(codecs.BOM_UTF8).decode(isc.ENCODING).splitlines()):
        return True
    lines = _lines(head.decode(isc.ENCODING)) if re.search(rb"(?i)Close|Prime|Status", head) else []
    return any(re.match(_REGISTRY_HEADER, line) or re.match(_SEARCH_HEADER, line) for line in lines)


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    lines = pd.Series(_lines(decoded(data, name, options, isc.ENCODING)), dtype="str")
    pattern = _SEARCH_ROW if lines.str.match(_SEARCH_HEADER).any() else _REGISTRY_ROW
    pattern = _LISTED_ROW if _is_list(lines.head(20).tolist()) else pattern
    rows = lines.str.extract(pattern)
    found = rows["station"].notna()
    if not found.any():
        raise InputError("no line has a station's code, latitude and longitude", name)
    unread = ~found & lines.str.contains(r"\d\.\d{3}")
    Records(name, np.arange(len(lines)) + 1).refuse(
        unread, None, "not a station's code and position"
    )
    records = Records(name, np.flatnonzero(found) + 1)
    rows = rows[found].fillna("").reset_index(drop=True)
    latitude, longitude, elevation = (
        records.parse(pa.array(rows[field]), field)
        for field in ("latitude", "longitude", "elevation")
    )
    columns = {"station": rows["station"], **records.position(latitude, longitude)}
    columns["elevation_m"] = elevation
    if "name" in rows:
        columns["name"] = rows["name"]
    elif "start" in rows:
        columns["start"] = _dates(records, rows["start"], "Open", "T00:00")
        columns["end"] = _dates(records, rows["end"], "Close", "T23:59:59")
    # A code that was only reserved stands at 0°, 0°; a station has a row for each channel.
    return Dataset(
        stations=records.table(columns)[(latitude != 0) | (longitude != 0)].drop_duplicates()
    )


def _lines(text: str) -> list[str]:
    """The lines of a text, with each row of an HTML table on one of its own."""
    text = re.sub(r"(?i)(</t[dh]>|<tr\b[^<>]*>)\s+", r"\1", text)
    text = isc.plain_text(re.sub(r"(?i)</tr>(?!\s*\n)", "\n", text))
    return [line[:_LONGEST_ROW] for line in text.split("\n")]


def _dates(records: Records, dates: pd.Series, field: str, time: str) -> pd.Series:
    return iso_times(records, (dates.str.replace("/", "-") + time).where(dates != "", ""), field)
