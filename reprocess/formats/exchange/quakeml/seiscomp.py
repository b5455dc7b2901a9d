"""SeisComP XML: its events through ObsPy, and the stations of its inventory.

Picks, origins and events stand side by side in it, and name one another.
"""

import re
from dataclasses import replace
from typing import Any

from reprocess.core.errors import InputError
from reprocess.core.tables import Dataset
from reprocess.formats.exchange.inventory.seiscomp import read_stations
from reprocess.formats.exchange.quakeml import documents, reading
from reprocess.formats.exchange.quakeml.documents import text_of
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import networks

# What we read is the same in every version, and every ObsPy knows this one.
_KNOWN = b"http://geofon.gfz-potsdam.de/ns/seiscomp3-schema/0.11"
_VERSIONS = rb"http://geofon\.gfz(?:-potsdam)?\.de/ns/seiscomp3?-schema/[\d.]+"


def detect(head: bytes) -> bool:
    is_xml = head.lstrip().startswith(b"<")
    return is_xml and bool(re.search(rb"<(\w+:|!DOCTYPE +)?seiscomp[\s>\[]", head))


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """Each event by its preferred origin, with that origin's picks."""
    root = documents.parse(re.sub(_VERSIONS, _KNOWN, data), name)
    inventory = read_stations(root, name)
    if (parameters := root.find("{*}EventParameters")) is None:
        if inventory.stations.empty:
            raise InputError("holds neither EventParameters nor an Inventory of stations", name)
        return inventory
    documents.take_out(root, "{*}Inventory")
    _give_origins_events(parameters, name)
    _zero_unused_times(parameters)
    events = parameters.findall("{*}event")
    notes = inventory.notes + _keep_preferred(parameters, events, name)
    dataset = reading.from_elements(root, events, name, "SeisComP's schema")
    dataset = replace(dataset, stations=inventory.stations, notes=notes + dataset.notes)
    return networks.told_apart(dataset)


def _give_origins_events(parameters: Any, name: str) -> None:
    """A locator's output has origins and no events: each origin is one."""
    if parameters.find("{*}event") is not None:
        return
    origins, pick = parameters.findall("{*}origin"), parameters.find("{*}pick")
    if not origins and pick is not None:
        raise InputError("these picks belong to no origin or event", name, pick.sourceline)
    for origin in origins:
        event = _add(parameters, "event")
        event.set("publicID", origin.get("publicID", ""))
        event.sourceline = origin.sourceline
        _add(event, "preferredOriginID").text = origin.get("publicID")


def _add(parent: Any, tag: str) -> Any:
    child = parent.makeelement(parent.tag[: parent.tag.find("}") + 1] + tag)
    parent.append(child)
    return child


def _keep_preferred(parameters: Any, events: list, name: str) -> tuple:
    """Leave each event its preferred origin, and the one that holds its preferred magnitude.

    The picks of earlier origins are mostly automatic ones that an analyst has replaced.
    """
    origins = {origin.get("publicID"): origin for origin in parameters.iterfind("{*}origin")}
    holders = {
        m.get("publicID"): key for key, o in origins.items() for m in o.iterfind("{*}magnitude")
    }
    preferred, named = set(), set()
    for event in events:
        references = [text_of(each) for each in event.iterfind("{*}originReference")]
        key = text_of(event.find("{*}preferredOriginID")) or next(iter(references), "")
        holder = holders.get(text_of(event.find("{*}preferredMagnitudeID")), key)
        documents.take_out(event, "{*}originReference")
        for each in dict.fromkeys([key, holder]):
            _add(event, "originReference").text = each
        preferred.add(key)
        named |= {key, *references}
    for key in origins.keys() - preferred:
        documents.take_out(origins[key], "{*}arrival")
    used = {text_of(each) for each in parameters.iterfind("{*}origin/{*}arrival/{*}pickID")}
    picks = {pick.get("publicID"): pick for pick in parameters.iterfind("{*}pick")}
    arrivals = parameters.findall("{*}origin/{*}arrival")
    passed_over = {
        "an origin of no event was passed over": [origins[key] for key in origins.keys() - named],
        "a pick of no preferred origin was passed over": [
            picks[key] for key in picks.keys() - used
        ],
        "an arrival's pick is not in the file; dump the event with its picks": [
            each for each in arrivals if text_of(each.find("{*}pickID")) not in picks
        ],
    }
    return tuple(
        note
        for words, elements in passed_over.items()
        for note in documents.note_elements(elements, words, name)
    )


def _zero_unused_times(parameters: Any) -> None:
    """An arrival keeps its weight when its time is switched off, and ObsPy loses the switch."""
    for arrival in parameters.iterfind("{*}origin/{*}arrival"):
        if text_of(arrival.find("{*}timeUsed")) in ("false", "0"):
            arrival.find("{*}timeUsed").text = "true"
            documents.take_out(arrival, "{*}weight")
            _add(arrival, "weight").text = "0"
