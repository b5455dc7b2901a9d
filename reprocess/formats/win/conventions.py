"""What the files of the WIN system share: two-digit years, no time zone, and M 9.9 for none."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reprocess.core.arrays import Floats
from reprocess.core.errors import InputError, Problem
from reprocess.core.event_types import EVENT_TYPES, is_blast, standard_type
from reprocess.core.tables import Dataset, numbers
from reprocess.formats import frames
from reprocess.formats.options import ReadOptions, how_to_set
from reprocess.formats.records import Columns, Records, Span, picks
from reprocess.formats.records.times import Clock, after, to_utc
from reprocess.formats.writing.events import SIMULATED, Caption, clock_parts, must_fit

ENCODING = "euc_jp"
NO_MAGNITUDE = 9.9
_OWN_CENTURY = 1970  # WIN's programs read 70-99 as 19yy, and 00-69 as 20yy
# WIN's binary files keep four characters of a label.
_SIMULATED = rf"(?:^|\s){SIMULATED[:4]}(?:{SIMULATED[4:]}|\s|$)|{SIMULATED}$"
_KINDS = {kind.upper().replace(" ", "_"): kind for kind in EVENT_TYPES}
_KINDS |= dict.fromkeys(["BLAST", "BLAS"], "explosion") | dict.fromkeys(
    ["NOISE", "NOIS"], "not existing"
)


def says_simulated(labels: pd.Series) -> pd.Series:
    """Whether a label has our mark in front, or at its end as we once wrote it."""
    return labels.str.contains(_SIMULATED)


def event_types(labels: pd.Series) -> pd.Series:
    """The kind of event that a part of a label names, as BLAST does."""
    kinds = {
        label: next(
            (_KINDS[part] for part in label.upper().replace("-", " ").split() if part in _KINDS), ""
        )
        for label in labels.unique()
    }
    return labels.map(kinds).astype("str")


def type_label(words: str) -> str:
    """What a label says of an event that is no earthquake."""
    kind = standard_type(words)
    if kind in ("earthquake", "not reported"):
        return ""
    return "BLAST" if is_blast(kind) else kind.upper().replace(" ", "_")


def full_years(
    records: Records, two_digits: Floats, options: ReadOptions
) -> tuple[Floats, tuple[Problem, ...]]:
    """The years by `options.century`, else by WIN's own rule, with a note where that may err."""
    records.within(records.required(two_digits, "year"), "year", 0, 99)
    years = frames.full_year(two_digits, options.century or _OWN_CENTURY)
    if options.century:
        return years, ()
    advice = how_to_set("century", "1900")
    future = f"WIN's rule for two-digit years puts this in the future; {advice}"
    records.refuse(years > date.today().year, "year", future)
    return years, records.note(years >= 2000, f"the year was read as 20yy; if it is 19yy, {advice}")


def utc(records: Records, times: Clock, options: ReadOptions) -> pd.Series:
    """Clock times as UTC, by the zone that the file's owner declares."""
    if options.time_zone is None and len(records):
        advice = how_to_set("time_zone", "JST", "UTC")
        line = int(records.line[0])
        raise InputError(f"WIN files do not state their time zone; {advice}", records.name, line)
    return to_utc(records, times, options.time_zone or "UTC")


def read_magnitudes(written: Floats) -> Floats:
    return np.where(written == NO_MAGNITUDE, np.nan, written)


def written_magnitudes(events: pd.DataFrame) -> Floats:
    magnitude = numbers(events, "magnitude")
    room = f"below {NO_MAGNITUDE}, which means no magnitude"
    must_fit(~(np.abs(magnitude) >= 9.85), magnitude, events["event_id"], "magnitude", room)
    return np.nan_to_num(magnitude, nan=NO_MAGNITUDE)


def written_times(events: pd.DataFrame, caption: Caption) -> dict[str, np.ndarray]:
    """Two-digit year to second. One century must be able to give every year back."""
    parts = clock_parts(events["time"], caption.time_zone, "ms")
    year = parts["year"]
    room = "two digits: the catalog spans more than a century"
    must_fit(year < year.min(initial=9999) + 100, year, events["event_id"], "year", room)
    return parts | {"year": year % 100}


def readings(
    lines: Columns,
    layout: Mapping[str, Span],
    event_id: ArrayLike | str,
    minute: Clock,
    amplitude: Floats,
    options: ReadOptions,
) -> pd.DataFrame:
    """The P and S of each station line, in seconds after `minute`.

    A phase with no sigma is absent, unless it has a time: then it was read but left out.
    The station's amplitude goes with its first phase.
    """
    lines.refuse(lines.blank(*layout["station"]), "station", "the value is missing")
    phases, motion = [], lines.code(layout["polarity"][0], picks.polarity)
    for phase in "PS":
        seconds, sigma = (
            lines.required(lines.number(*layout[field], field), field)
            for field in (f"{phase} time", f"{phase} sigma")
        )
        table = {
            "event_id": event_id,
            "station": lines.text(*layout["station"], options.encoding or ENCODING),
            "phase": phase,
            "time": utc(lines, after(lines, minute, seconds, f"{phase} time"), options),
            "weight": np.where(sigma > 0, 1.0, 0.0),
            "uncertainty_s": np.where(sigma > 0, sigma, np.nan),
            "amplitude": np.where(amplitude > 0, amplitude, np.nan),
        }
        if motion.any():
            table["polarity"] = motion if phase == "P" else ""
        phases.append(lines.table(table)[(sigma > 0) | (seconds != 0)])
    both = pd.concat(phases).sort_index(kind="stable")
    return with_instrument(both.assign(amplitude=both["amplitude"].mask(both.index.duplicated())))


def with_instrument(table: pd.DataFrame) -> pd.DataFrame:
    """Readings whose `instrument` gives the unit of WIN's amplitudes."""
    unit = pd.Series("velocity, m/s", table.index, "str").where(table["amplitude"].notna(), "")
    return table.assign(instrument=unit)


def stations(
    records: Records, columns: dict[str, Any], added_s: tuple[Floats, Floats], options: ReadOptions
) -> Dataset:
    """The lines that give a position. `added_s` are WIN's P and S corrections."""
    placed = (np.abs(columns["latitude"]) + np.abs(columns["longitude"])) > 0
    table = records.table(columns | records.position(columns["latitude"], columns["longitude"]))
    corrected = (np.nan_to_num(added_s) != 0).any(axis=0)
    advice = "to use them, change their sign and give them as a corrections file"
    notes = records.note(corrected, f"WIN's station corrections are not applied; {advice}")
    return Dataset(stations=frames.to_wgs84(table[placed], options.datum), notes=notes)
