"""FDSN StationXML, through ObsPy."""

import copy
import io
import math
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from itertools import repeat
from typing import Any

from reprocess.core.errors import InputError
from reprocess.core.tables import Dataset
from reprocess.formats.exchange.inventory import epochs
from reprocess.formats.exchange.quakeml import documents
from reprocess.formats.options import ReadOptions

_NAMESPACE = "{http://www.fdsn.org/xml/station/1}"
_POSITION = ("Latitude", "Longitude", "Elevation")
_LIMITS = {"Latitude": 90, "Longitude": 180, "Dip": 90}
_NUMBERS = (*_POSITION, "Depth", "WaterLevel", "Dip")
_READ = {"Network", "Station", "Channel", "Site", "Name", *_NUMBERS}
_LIKE_WGS84 = r"(?i)|WGS.?84|ITRF.*|NAD.?83|ETRS.?89|JGD.*|GDA.*|NZGD.?2000"


def detect(head: bytes) -> bool:
    return head.lstrip().startswith(b"<") and bool(re.search(rb"<(\w+:)?FDSNStationXML", head))


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """The stations, each at the place of its sensor."""
    from lxml import etree
    from obspy import read_inventory

    root = documents.parse(data, name)
    _keep_positions(root)
    stations = root.findall("{*}Network/{*}Station")
    if not stations:
        raise InputError("lists no station; ask for level=channel or level=station", name)
    for station in stations:
        _complete(station, name)
    with warnings.catch_warnings(action="ignore"):
        try:
            inventory = read_inventory(io.BytesIO(etree.tostring(root)), "STATIONXML")
        except Exception:  # ObsPy raises every kind, the bare Exception among them
            raise InputError("does not follow FDSN StationXML 1", name, root.sourceline) from None
    return from_inventory(inventory, name, [station.sourceline for station in stations])


def from_inventory(inventory: Any, name: str, lines: Iterable[int] | None = None) -> Dataset:
    """The stations of ObsPy's `Inventory`. `lines` has the line of each, if it was a file."""
    stations = [(network.code, station) for network in inventory for station in network]
    sensors, shifted = [], []
    for (network, station), line in zip(stations, lines or repeat(0), strict=False):
        site = epochs.Sensor(line, network, station.code, **_describe(station), is_site=True)
        site = replace(site, name=getattr(station.site, "name", None) or "")
        sensors.append(site)
        for channel in station:
            codes = {"location_code": channel.location_code.strip("- "), "channel": channel.code}
            sensors.append(replace(site, **_describe(channel), **codes, is_site=False))
        datums = (getattr(node.latitude, "datum", None) or "" for node in (station, *station))
        if not all(re.fullmatch(_LIKE_WGS84, datum) for datum in datums):
            shifted.append(site)
    dataset = epochs.to_dataset(sensors, name)
    doubt = "the position is in another datum than WGS84, and is not converted"
    return replace(dataset, notes=dataset.notes + epochs.note_sensors(shifted, doubt, name))


def _describe(node: Any) -> dict[str, Any]:
    """What a station or a channel says of its place and time. A channel inherits the rest."""
    numbers = {key: key for key in ("latitude", "longitude")}
    numbers |= {f"{key}_m": key for key in ("elevation", "depth", "water_level")}
    numbers["dip_deg"] = "dip"
    found: dict[str, Any] = {
        field: float(value)
        for field, key in numbers.items()
        if (value := getattr(node, key, None)) is not None
    }
    dates = {"start": node.start_date, "end": node.end_date}
    return found | {field: date.datetime for field, date in dates.items() if date is not None}


def _keep_positions(root: Any) -> None:
    """Take out what we do not read, such as responses, so that it cannot stop or slow us."""
    parents = [root]
    for parent in parents:
        for child in list(parent):
            tag = str(child.tag).rpartition("}")[2]
            if tag in _READ and (tag != "Channel" or child.attrib):
                child.tag = _NAMESPACE + tag
                parents.append(child)
            else:
                parent.remove(child)
    _add(root, "Source", "")
    _add(root, "Created", "2000-01-01T00:00:00")


def _add(parent: Any, tag: str, text: str) -> None:
    parent.append(parent.makeelement(_NAMESPACE + tag))
    parent[-1].text = text


def _complete(station: Any, name: str) -> None:
    """Refuse a bad value by its line. ObsPy would drop a channel that lacks one, so fill that."""
    for node in (station, *station.iterfind("{*}Channel")):
        if not node.get("code"):
            raise InputError("the value is missing", name, node.sourceline, "code")
        for key in ("startDate", "endDate"):
            documents.read_time(node.get(key, ""), name, node.sourceline, key, datetime.min)
        for tag in _NUMBERS:
            if not math.isnan(_read_number(node.find(_NAMESPACE + tag), tag, name)):
                continue
            documents.take_out(node, _NAMESPACE + tag)
            if tag in _POSITION and node is station:
                raise InputError("the value is missing", name, node.sourceline, tag)
            if tag in _POSITION:
                node.append(copy.deepcopy(station.find(_NAMESPACE + tag)))
            elif tag == "Depth" and node is not station:
                _add(node, tag, "0")
        if node is not station:
            node.set("locationCode", node.get("locationCode", ""))
    if station.find("{*}Site") is None:
        _add(station, "Site", "")


def _read_number(element: Any, tag: str, name: str) -> float:
    value = documents.read_number(element, name)
    if abs(value) > _LIMITS.get(tag, math.inf):
        message = f"must be from {-_LIMITS[tag]} to {_LIMITS[tag]}"
        raise InputError(message, name, element.sourceline, tag)
    unit = "m" if element is None or tag in _LIMITS else element.get("unit", "m")
    if not re.fullmatch(r"(?i)m|met(er|re)s?", unit):
        raise InputError(
            f"is in {unit[:20]}; the standard has metres", name, element.sourceline, tag
        )
    return value
