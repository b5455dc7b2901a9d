"""VELEST's .sta file, whose first line is the Fortran format of the others."""

import re
from itertools import accumulate

import numpy as np
import pandas as pd

from reprocess.core.errors import InputError, Problem
from reprocess.core.tables import Dataset
from reprocess.formats import frames
from reprocess.formats.exchange.cards import phases
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Columns, Span, delays, head_lines, starts_like

_FORMAT = rb"(?i) *\( *a\d+ *,(?: *\d+x *,)? *f\d+\.\d *, *a1 *,"
_FIELDS = ("station", "latitude", "N or S", "longitude", "E or W", "elevation")
_DELAYS = slice(8, 10)  # after the model's number and the station's


def detect(head: bytes) -> bool:
    return starts_like(head, _FORMAT)


def _split(data: bytes, name: str) -> tuple[Columns, list[Span], tuple[Problem, ...]]:
    """The stations' lines, the columns of their fields, and a note on what is left."""
    lines = Columns.of(data, name, 120)
    spans = _spans(next(iter(head_lines(data)), b""), name)
    # The program stops at the first blank line.
    is_after = np.logical_or.accumulate(np.diff(lines.line, prepend=lines.line[0]) > 1)
    unread = lines.note(is_after, "what follows a blank line is not read")
    return lines.where((np.arange(len(lines)) > 0) & ~is_after), spans, unread


def read_delays(data: bytes, name: str, options: ReadOptions) -> list[pd.DataFrame]:
    """VELEST adds a delay to the computed time, so a late station's is positive, as ours is."""
    lines, spans, _ = _split(data, name)
    return [
        delays.tabulate_delays(lines.text(*spans[0]), phase, lines.number(*span, f"{phase} delay"))
        for phase, span in zip("PS", spans[_DELAYS], strict=False)
    ]


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    lines, spans, unread = _split(data, name)
    code, latitude, north, longitude, east, elevation, *_ = spans
    lines.refuse(lines.blank(*code), "station", "the value is missing")
    degrees = [
        lines.required(lines.number(*span, field), field)
        for span, field in ((latitude, "latitude"), (longitude, "longitude"))
    ]
    table = {
        "station": lines.text(*code),
        **phases.signed(lines, degrees[0], north[0], degrees[1], east[0]),
        "elevation_m": lines.number(*elevation, "elevation"),
    }
    delayed = np.any([lines.text(*span).str.contains("[1-9]") for span in spans[_DELAYS]], axis=0)
    notes = lines.note(np.broadcast_to(delayed, len(lines)), delays.UNAPPLIED)
    return Dataset(
        stations=frames.to_wgs84(lines.table(table), options.datum), notes=notes + unread
    )


def _spans(line: bytes, name: str) -> list[Span]:
    """The columns of the fields in a format such as (a4,f7.4,a1,1x,f8.4,a1,1x,i5)."""
    items = re.findall(rb"(?i)(\d*)(x|[aif](\d+))(?:\.\d+)?", line.partition(b")")[0])
    widths = [
        (int(width or 1), bool(width))
        for count, _, width in items
        for _ in range(min(int(count or 1), 120))
    ]
    ends = accumulate(width for width, _ in widths)
    spans = [
        (end - width + 1, end)
        for end, (width, is_field) in zip(ends, widths, strict=True)
        if is_field
    ]
    if (
        len(spans) < len(_FIELDS)
        or spans[-1][1] > 120
        or any(first > last for first, last in spans)
    ):
        raise InputError(f"needs a Fortran format for {', '.join(_FIELDS)}", name, 1)
    return spans
