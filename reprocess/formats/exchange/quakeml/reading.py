"""Reading QuakeML through ObsPy."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from reprocess.core.errors import InputError
from reprocess.core.tables import Dataset
from reprocess.formats.exchange.quakeml import documents, identifiers, obspy_events
from reprocess.formats.options import ReadOptions
from reprocess.formats.records.times import numbered

AMPLITUDE_UNREAD = "an amplitude is not read, so it gives no magnitude of ours"


def detect(head: bytes) -> bool:
    is_xml = head.lstrip().startswith(b"<")
    return is_xml and bool(re.search(rb"<(\w+:|!DOCTYPE +(\w+:)?)?quakeml[\s>\[]", head))


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """Each event by its preferred origin and magnitude, and the picks of that origin."""
    root = documents.parse(data, name)
    for stray in root.xpath("*/*[local-name() = 'origin' or local-name() = 'pick']")[:1]:
        message = "this stands outside any event, as in QuakeML's real-time form, which is not read"
        raise InputError(message, name, stray.sourceline)
    return from_elements(root, root.findall("{*}eventParameters/{*}event"), name, "QuakeML 1.2")


def from_elements(root: Any, events: list, name: str, standard: str) -> Dataset:
    """What these event elements of a document hold."""
    # ObsPy drops a whole event whose type is not in the standard, as the USGS's "quarry" is not.
    types = [documents.take_out(event, "{*}type").replace("_", " ") for event in events]
    amplitudes = root.findall(".//{*}event/{*}amplitude") + root.findall("*/{*}amplitude")
    notes = documents.note_elements(amplitudes, AMPLITUDE_UNREAD, name)
    documents.tidy(root, name)
    catalog = documents.catalog(root, events, name, standard)
    if is_ours(catalog):
        join_codes(catalog)
    lines = [event.sourceline or 0 for event in events]
    ids = event_ids([event.get("publicID", "").strip() for event in events])
    dataset = obspy_events.to_dataset(catalog, name, lines, ids, types)
    return replace(dataset, notes=dataset.notes + notes)


def is_ours(catalog: Any) -> bool:
    return str(catalog.resource_id).startswith(identifiers.AUTHORITY)


def join_codes(catalog: Any) -> None:
    """In our own documents a network is the first part of a long station code."""
    for stream in (pick.waveform_id for event in catalog for pick in event.picks):
        if stream and stream.network_code:
            stream.station_code = f"{stream.network_code}.{stream.station_code}"
            stream.network_code = ""


def event_ids(public: list[str]) -> pd.Series | None:
    """The agency's own number at the end of each publicID, or the whole where those collide."""
    if not all(public):
        return None
    ids = pd.Series(map(identifiers.short_id, public), dtype="str")
    if not ids.is_unique or (ids == "").any():
        ids = pd.Series(public, dtype="str").str.replace(r"[^\w.-]+", "-", regex=True)
    return numbered(ids, ids)
