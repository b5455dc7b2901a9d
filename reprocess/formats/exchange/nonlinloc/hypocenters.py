"""NonLinLoc's hypocenter-phase (.hyp) files: keyword lines, and phase lines, for each event."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.source_words import ErrorNote, SourceDepth, SourceQuality
from reprocess.core.tables import Dataset
from reprocess.formats import frames
from reprocess.formats.exchange.nonlinloc import phases
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Words, decoded, origins, starts_like
from reprocess.formats.records.times import after, clock, time_ids, to_utc


@dataclass(frozen=True)
class _Blocks:
    """The file's lines, each with the number of its event."""

    lines: Words
    event: np.ndarray
    n_events: int

    def of(self, keyword: str) -> tuple[Words, np.ndarray]:
        """The lines that start with a keyword, and their events."""
        rows = (self.lines.text(1) == keyword).to_numpy()
        return self.lines.where(rows), self.event[rows]

    def value(self, keyword: str, label: str) -> Floats:
        """For each event, the number that follows a label on the line of a keyword."""
        lines, event = self.of(keyword)
        values = np.full(self.n_events, np.nan)
        values[event] = phases.read_labelled(lines, label)
        return values

    def says(self, keyword: str, pattern: str) -> np.ndarray:
        lines, event = self.of(keyword)
        return np.isin(np.arange(self.n_events), event[lines.whole().str.contains(pattern)])


def detect(head: bytes) -> bool:
    return starts_like(head, rb'NLLOC +"')


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """Events and readings. Times are UTC, as is the custom, unless a zone is declared."""
    lines = Words.of(decoded(data, name, options, "latin-1"), name, comment="#")
    keyword = lines.text(1)
    event = np.cumsum((keyword == "NLLOC").to_numpy()) - 1
    lines.refuse(event < 0, None, "this line follows no NLLOC line")
    blocks = _Blocks(lines, event, int(event.max(initial=-1)) + 1)
    starts = blocks.of("NLLOC")[0]
    starts.refuse(~blocks.says("END_NLLOC", ""), None, "no END_NLLOC follows; is it cut short?")
    events, notes = _events(blocks, options)
    marks = keyword.where(keyword.isin(["PHASE", "END_PHASE", "NLLOC", "END_NLLOC"])).ffill()
    is_phase = ((marks == "PHASE") & (keyword != "PHASE")).to_numpy()
    picks = lines.where(is_phase)
    ids = events["event_id"].array.take(event[is_phase])
    readings, more = phases.from_lines(picks, ids, options)
    delay_s = picks.whole().str.extract(r" >(?: \S+){11} (\S+)")[0].fillna("")
    delayed = (
        "NonLinLoc's station delay, Tcorr, is not applied; give its control file as corrections"
    )
    notes += more + picks.note(delay_s.str.contains("^[^eE]*[1-9]"), delayed)
    for mark in (15, 16):  # the program's own weight has no scale, but 0 is unused
        is_here = (picks.text(mark) == ">").to_numpy()
        readings.loc[is_here, "weight"] *= picks.where(is_here).number(mark + 3, "weight") != 0
    return Dataset(readings, events=frames.to_wgs84(events, options.datum), notes=notes)


def _events(blocks: _Blocks, options: ReadOptions) -> tuple[pd.DataFrame, tuple]:
    lines, event = blocks.of("GEOGRAPHIC")
    counts = np.bincount(event, minlength=blocks.n_events)
    blocks.of("NLLOC")[0].refuse(counts != 1, None, "the event needs one GEOGRAPHIC line")
    *date, second = (lines.required(lines.number(place, "OT"), "OT") for place in range(3, 9))
    times = after(lines, clock(lines, *date), second)
    in_km = blocks.says("TRANSFORM", "^TRANSFORM NONE")
    is_rejected = ~blocks.says("NLLOC", '"LOCATED"')
    latitude, longitude, depth_km = (
        np.where(in_km | is_rejected, np.nan, blocks.value("GEOGRAPHIC", label))
        for label in ("Lat", "Long", "Depth")
    )
    named, of = blocks.of("PUBLIC_ID")
    table = {
        "event_id": phases.name_events(time_ids(times, 3), pd.Series(named.text(2).array, of)),
        "time": to_utc(lines, times, options.time_zone or "UTC"),
        **lines.position(latitude, longitude),
        "depth_km": depth_km,
        **_magnitudes(blocks),
        **origins.stated(
            _details(blocks, depth_km)
            | {"source_quality": origins.phrases({SourceQuality.REJECTED: is_rejected})}
        ),
    }
    unread = "with TRANSFORM NONE positions are in km, so they are not read"
    return pd.DataFrame(table), lines.note(in_km, unread)


def _magnitudes(blocks: _Blocks) -> dict[str, Any]:
    lines, event = blocks.of("QUALITY")
    found = pd.DataFrame(phases.read_magnitudes(lines)).groupby(event).last()
    return dict(found.reindex(range(blocks.n_events)).fillna({"magnitude_type": ""}))


def _details(blocks: _Blocks, depth_km: Floats) -> dict[str, Any]:
    """The errors are those of the covariance, whose y is north unless the grid is turned."""
    east_km, north_km, depth_error_km = (
        np.sqrt(origins.positive(blocks.value("STATISTICS", label))) + 0 * depth_km
        for label in ("CovXX", "YY", "ZZ")
    )
    on_grid = origins.Ellipse.of_axes(north_km, east_km, blocks.value("STATISTICS", "XY"))
    turned_deg = on_grid.azimuth_deg - np.nan_to_num(blocks.value("TRANSFORM", "RotCW"))
    ellipse = origins.Ellipse(on_grid.major_km, on_grid.minor_km, turned_deg)
    figures = {"n_used": "Nphs", "rms_s": "RMS", "gap_deg": "Gap", "nearest_km": "Dist"}
    return {
        **origins.error_columns(
            ellipse, depth_km, depth_error_km, np.nan, {ErrorNote.STANDARD: True}
        ),
        **origins.depth_columns(depth_km, {SourceDepth.FREE: depth_error_km > 0}),
        **{f"source_{name}": blocks.value("QUALITY", label) for name, label in figures.items()},
        "source_n_stations": origins.positive(blocks.value("QML_OriginQuality", "usedStaCt")),
    }
