"""The station lists of HYPO71 and HYPOINVERSE: degrees, minutes and a letter, and metres."""

import re
from dataclasses import dataclass

import numpy as np

from reprocess.core.tables import Dataset
from reprocess.formats import frames
from reprocess.formats.exchange.cards import phases
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Columns, Span, head_lines, networks, origins


@dataclass(frozen=True)
class Layout:
    """A line's shape and fields. A hemisphere's letter follows the minutes, then the elevation."""

    shape: bytes
    code: Span
    weight: int
    latitude: tuple[Span, Span]
    longitude: tuple[Span, Span]
    delays: Span
    network: Span | None = None
    decimals: int = 2
    sign: int | None = None  # of an elevation that has no room for it


_MINUTES = rb"[ \d]{2}[ .\d][ \d]{2}"
HYPO71 = Layout(
    rb".{2}[ -~]{4}[ \d]\d" + _MINUTES + rb"[ NS][ \d]{2}\d" + _MINUTES + rb"(?:[ EW]|$)",
    *((3, 6), 2, ((7, 8), (9, 13)), ((15, 17), (18, 22)), (28, 38)),
    sign=1,
)
_OLD = Layout(
    rb"[ -~]{5}[ \d]\d " + _MINUTES + rb"[ NS][ \d]{2}\d " + _MINUTES + rb"(?:[ EW]|$)",
    *((1, 4), 5, ((6, 7), (9, 13)), ((15, 17), (19, 23)), (36, 40), (67, 68)),
)
_FINE = rb"[ \d]{2}[.\d][ \d]{4}"
_PRESENT = Layout(
    rb"[ -~]{5} [ -~]{7} .[ \d]\d " + _FINE + rb"[ NS][ \d]{2}\d " + _FINE + rb"(?:[ EW]|$)",
    *((1, 5), 15, ((16, 17), (19, 25)), ((27, 29), (31, 37)), (50, 60), (7, 8), 4),
    sign=86,
)
WIDTH = 100


def _layout(line: bytes) -> Layout | None:
    padded = line.ljust(WIDTH)
    return next((each for each in (_PRESENT, _OLD) if re.match(each.shape, padded)), None)


def detect(head: bytes) -> bool:
    lines = head_lines(head)[:3]
    return bool(lines) and all(map(_layout, lines)) and b"." in lines[0][8:40]


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """HYPOINVERSE's list, in its layout for twelve-letter names or in the older one."""
    layout = _layout(next(iter(head_lines(data)), b"")) or _PRESENT
    return from_lines(Columns.of(data, name, WIDTH), layout, options)


def _has_seisans_minutes(lines: Columns) -> bool:
    """With no decimal point, SEISAN writes 18.960 as 18960, where HYPO71 has only four digits."""
    return bool(lines.matches(rb"(?:.{8}|.{17})\d{5}").any())


def from_lines(lines: Columns, layout: Layout, options: ReadOptions) -> Dataset:
    """Each station once, though a list has a line for each of its components."""
    lines.refuse(lines.blank(*layout.code), "station", "the value is missing")
    decimals = 3 if layout is HYPO71 and _has_seisans_minutes(lines) else layout.decimals
    latitude, longitude = (
        lines.required(phases.degrees(lines, *spans, field, decimals), field)
        for spans, field in ((layout.latitude, "latitude"), (layout.longitude, "longitude"))
    )
    south_at, east_at = layout.latitude[1][1] + 1, layout.longitude[1][1] + 1
    elevation_m = lines.number(east_at + 1, east_at + 4, "elevation")
    if layout.sign:
        elevation_m = np.where(lines.has(layout.sign, b"-"), -np.abs(elevation_m), elevation_m)
    code = lines.text(*layout.code)
    if layout is HYPO71:  # SEISAN starts a code of five letters in the weight's column
        code = code.mask(lines.matches(rb".[^ *\d][^ ]{4}"), lines.text(2, 6))
    table = lines.table(
        {
            "station": code,
            **phases.signed(lines, latitude, south_at, longitude, east_at),
            "elevation_m": elevation_m,
            **origins.stated({"network": lines.text(*layout.network)} if layout.network else {}),
        }
    ).drop_duplicates()
    dataset = networks.told_apart(Dataset(stations=frames.to_wgs84(table, options.datum)))
    is_second = dataset.stations["station"].duplicated()
    said = {
        "with no E or W, the longitude is west, as these programs take it": lines.blank(
            east_at, east_at
        ),
        "station delays are not applied; give them as a corrections file": (
            lines.text(*layout.delays).str.contains("[1-9]")
        ),
        "the station's weight is not applied": lines.matches(rb".{%d}[*\d]" % (layout.weight - 1)),
        "the station has another position above, which is the one kept": (
            np.isin(lines.line, table.index[is_second])
        ),
    }
    notes = tuple(note for words, odd in said.items() for note in lines.note(odd, words))
    return Dataset(stations=dataset.stations[~is_second], notes=notes)
