"""The inventory of a SeisComP document: stations, their sensor locations, and their streams."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from reprocess.core.tables import Dataset
from reprocess.formats.exchange.inventory import epochs
from reprocess.formats.exchange.quakeml.documents import read_number, read_time, text_of

_NUMBERS = {"latitude": "latitude", "longitude": "longitude"}
_NUMBERS |= {"elevation_m": "elevation", "depth_m": "depth", "dip_deg": "dip"}


def read_stations(root: Any, name: str) -> Dataset:
    """The stations, each at the place of its sensor; an empty dataset if there is none."""
    stations = root.findall("{*}Inventory/{*}network/{*}station")
    sensors = (sensor for station in stations for sensor in _list_sensors(station, name))
    return epochs.to_dataset(sensors, name) if stations else Dataset()


def _list_sensors(station: Any, name: str) -> Iterator[epochs.Sensor]:
    codes = station.getparent().get("code", ""), station.get("code", "")
    description = text_of(station.find("{*}description"))
    site = epochs.Sensor(0, *codes, math.nan, math.nan, math.nan, name=description)
    site = _inherit(site, station, name)
    yield replace(site, is_site=True)
    for place in station.iterfind("{*}sensorLocation"):
        location = replace(_inherit(site, place, name), location_code=place.get("code", ""))
        streams = [
            replace(_inherit(location, stream, name), channel=stream.get("code", ""))
            for stream in place.iterfind("{*}stream")
        ]
        yield from streams or [location]


def _inherit(parent: epochs.Sensor, element: Any, name: str) -> epochs.Sensor:
    """`parent`, with what an element within it says."""
    numbers: dict[str, Any] = {
        field: value
        for field, tag in _NUMBERS.items()
        if not math.isnan(value := read_number(element.find(f"{{*}}{tag}"), name))
    }
    start, end = (
        read_time(text_of(element.find(f"{{*}}{tag}")), name, element.sourceline, tag, unknown)
        for tag, unknown in (("start", parent.start), ("end", parent.end))
    )
    return replace(parent, line=element.sourceline, start=start, end=end, **numbers)
