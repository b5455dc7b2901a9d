"""The FDSN event service's text format, read and written: UTC, depth in km, bars between."""

from collections.abc import Iterator

import pandas as pd

from reprocess.core.event_types import standard_type
from reprocess.core.results import Solution
from reprocess.core.tables import Dataset, numbers, texts
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Words, decoded, head_lines, origins, starts_like
from reprocess.formats.records.times import iso_times
from reprocess.formats.writing.events import (
    SIMULATED,
    Caption,
    authors,
    has_our_magnitude,
    must_fit,
    placed_events,
)
from reprocess.formats.writing.text import decimal, either, joined, series, time_cells, whole_text

HEADER = (
    "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID"
    "|MagType|Magnitude|MagAuthor|EventLocationName"
)
_TITLES = {4: "longitude", 5: r"depth ?(/ ?km|\(km\))?", 11: "mag(nitude)?"}
_BREAKS_A_LINE = "[|\r\n]"


def detect(head: bytes) -> bool:
    header = rb"(?i)\s*#?\s*EventID\s*\|\s*Time\s*\|\s*Latitude\s*\|"
    return any(starts_like(line, header) for line in head_lines(head)[:5])


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """Each line as an event of the source catalog. Some services add a 14th field, the type."""
    records = Words.of(decoded(data, name, options), name, "|")
    is_header = records.text(1).str.fullmatch(r"#?\s*EventID", case=False)
    headers = records.where(is_header)
    for place, title in _TITLES.items():
        differs = ~headers.text(place).str.fullmatch(title, case=False)
        standard = HEADER.split("|")[place - 1]
        headers.refuse(differs, standard, f"column {place} must be {standard}")
    has_types = headers.text(14).str.fullmatch("(event ?)?type", case=False).any()
    records = records.where(~is_header & ~records.text(1).str.startswith("#"))
    notes = records.note(records.count == 1, "this line is no event, and was passed over")
    records = records.where(records.count > 1)
    records.refuse((records.count < 13) | (records.count > 14), None, "needs 13 fields, or 14")
    records.refuse(records.text(1) == "", "EventID", "the value is missing")
    events = {
        "event_id": records.text(1),
        "time": iso_times(records, records.text(2), "Time"),
        **records.position(records.number(3, "Latitude"), records.number(4, "Longitude")),
        "depth_km": records.number(5, "Depth/km"),
        "magnitude": records.number(11, "Magnitude"),
        "magnitude_type": records.text(10),
        "event_type": records.text(14) if has_types else "",
        "source_place": records.text(13),
        **origins.stated({"source_agency": records.text(6)}),
    }
    return Dataset(events=pd.DataFrame(events), notes=notes)


def render(solution: Solution, caption: Caption) -> Iterator[str]:
    """The author is `reprocess`, or `source catalog` for a position or magnitude not ours.

    Where any event has a type, that is a 14th field.
    """
    events = placed_events(solution)
    ids, magnitude = texts(events, "event_id"), numbers(events, "magnitude")
    fits = ~ids.str.contains(f"^#|{_BREAKS_A_LINE}")
    must_fit(fits, ids, ids, "event_id", "FDSN text, which cannot quote a bar or a leading #")
    is_simulated = texts(events, "data_origin") == "simulated"
    name = caption.label or caption.title
    catalog = either(is_simulated, f"{SIMULATED} {name}".strip(), name)
    lines = joined(
        ids,
        series(time_cells(events["time"].dt.round("ms"))).str.removesuffix("000Z"),
        decimal(events["latitude"], 5),
        decimal(events["longitude"], 5),
        decimal(numbers(events, "depth_km"), 3),
        authors(texts(events, "status") != "source"),
        _one_field(catalog),
        "",
        "",
        _one_field(texts(events, "magnitude_type")),
        decimal(magnitude, 2, at_least=1),
        either(pd.notna(magnitude), authors(has_our_magnitude(events))),
        _one_field(texts(events, "source_place")),
        between="|",
    )
    header = HEADER
    if (kinds := texts(events, "event_type")).any():
        header, lines = f"{HEADER}|EventType", joined(lines, "|", kinds.map(standard_type))
    yield header + "\n" + whole_text(joined(lines, "\n"))


def _one_field(text: pd.Series) -> pd.Series:
    return text.str.replace(_BREAKS_A_LINE, " ", regex=True)
