"""NonLinLoc's phase lines (.obs), read and written. A blank line ends an event.

Times are UTC, as is the custom, unless a zone is declared.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from reprocess.core.arrays import Floats, Mask
from reprocess.core.errors import Problem
from reprocess.core.event_types import standard_type
from reprocess.core.results import Solution
from reprocess.core.tables import Dataset, numbers, places, texts
from reprocess.formats.exchange.quakeml import identifiers
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Words, decoded, origins, phase_columns, picks, starts_like
from reprocess.formats.records.times import after, clock, first_reading_ids, numbered, to_utc
from reprocess.formats.writing.events import (
    SIMULATED,
    Caption,
    clock_parts,
    must_fit,
    sound_arrivals,
)
from reprocess.formats.writing.text import decimal, either, joined, padded, whole_text

_LINE = rb"\s*(\S+\s+){6}\d{8}\s+\d{1,4}\s+-?[\d.]+(e[+-]\d+)?\s+[A-Z]{3,4}\s"
_HEADINGS = ("PUBLIC_ID", "QUALITY", "PHASE", "FOCALMECH", "COMMENT", "SIGNATURE")
_LIKE_A_READING = r" (?:GAU|QUAL)\b|^(?:\S+ ){3,}\d{8}\b"
_NO_WEIGHT_S = 999  # NonLinLoc's own converters write 99999.9 for a reading of weight code 4
_USUAL_ERROR_S = 0.1
_READINGS_AT_ONCE = 50_000


def detect(head: bytes) -> bool:
    return starts_like(head, _LINE, comment=(b"#", *(f"{word} ".encode() for word in _HEADINGS)))


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """The readings. An event is named by its PUBLIC_ID, or else for its first reading."""
    lines = Words.of(decoded(data, name, options, "latin-1"), name)
    first = lines.text(1)
    is_heading = first.isin(_HEADINGS).to_numpy()
    is_end = first.str.match("!END|END_PHASE$|END_NLLOC$").to_numpy()
    is_text = ~is_heading & ~is_end & ~first.str.startswith("#").to_numpy()
    is_phase = is_text & lines.whole().str.contains(_LIKE_A_READING).to_numpy()
    is_id = (first == "PUBLIC_ID").to_numpy()
    run = np.cumsum(is_id | is_end | (np.diff(lines.line, prepend=0) > 1))
    # A heading stays with the readings below it, though a blank line comes between.
    event = pd.Series(run).where(is_phase).bfill().fillna(-1).to_numpy(int)
    readings, notes = from_lines(lines.where(is_phase), event[is_phase], options)
    given = pd.Series(lines.where(is_id).text(2).array, event[is_id])
    ids = name_events(first_reading_ids(readings, options.time_zone or "UTC", 3), given)
    notes += lines.note(is_text & ~is_phase, "this line is no reading, and was passed over")
    readings["event_id"] = ids.reindex(readings["event_id"]).array
    is_sized = (first == "QUALITY").to_numpy() & (event >= 0)
    sizes = pd.DataFrame(read_magnitudes(lines.where(is_sized)))
    sizes.insert(0, "event_id", ids.reindex(event[is_sized]).array)
    events = sizes.dropna().drop_duplicates("event_id", ignore_index=True)
    return Dataset(readings, events=events if len(events) else Dataset().events, notes=notes)


def name_events(by_time: pd.Series, public_ids: pd.Series) -> pd.Series:
    """Each event's id: the end of its PUBLIC_ID, else the one `by_time`. Both are by its number."""
    short = public_ids.replace("None", "").map(identifiers.short_id).astype("str")
    ids = short.groupby(level=0).last().reindex(by_time.index).fillna("")
    ids = ids.mask(ids == "", by_time)
    return numbered(ids.reset_index(drop=True), ids).set_axis(ids.index)


def read_labelled(lines: Words, label: str) -> Floats:
    """The number that follows a label on each line."""
    texts = lines.whole().str.extract(rf" {label} (\S+)")[0].fillna("")
    return lines.parse(pa.array(texts.replace(["-nan", "inf"], ""), pa.large_string()), label)


def read_magnitudes(quality: Words) -> dict[str, Any]:
    """Of QUALITY lines: from amplitudes, or else from durations; -9.9 stands for none."""
    found = [read_labelled(quality, label) for label in ("Mamp", "Mdur")]
    is_given = [values > -9 for values in found]
    return {
        "magnitude": np.select(is_given, found, np.nan),
        "magnitude_type": pd.Series(np.select(is_given, ["ML", "Md"], ""), dtype="str"),
    }


def from_lines(
    lines: Words, event_id: ArrayLike, options: ReadOptions
) -> tuple[pd.DataFrame, tuple[Problem, ...]]:
    """Phase lines, which in a .hyp go on after a > with what the program made of them."""
    lines.refuse(lines.count < 11, None, "needs at least 11 fields, from the station to the error")
    date, hour_minute, seconds = (
        lines.required(lines.number(place, field), field)
        for place, field in ((7, "date"), (8, "hour and minute"), (9, "seconds"))
    )
    minute = clock(
        lines, date // 10**4, date // 100 % 100, date % 100, *np.divmod(hour_minute, 100)
    )
    error_s, named = lines.number(11, "error"), phase_columns(lines.text(5).replace("?", ""))
    onset = lines.text(4).map(picks.onset).astype("str")
    sizes = {"duration_s": (12, "coda"), "amplitude": (13, "amplitude"), "period_s": (14, "period")}
    is_code = (lines.text(10) == "QUAL").to_numpy()
    lines.refuse(is_code & ((error_s % 1 != 0) | (error_s < 0)), "error", "QUAL takes 0, 1, 2...")
    weight = _weights(lines) * np.where(is_code, picks.quarter_weights(error_s), 1)
    error_s = np.where(is_code, 0, error_s)
    table = lines.table(
        {
            "event_id": event_id,
            "station": lines.text(1),
            "phase": named["phase"],
            "time": to_utc(lines, after(lines, minute, seconds), options.time_zone or "UTC"),
            "weight": np.where(error_s < _NO_WEIGHT_S, weight, 0),
            "uncertainty_s": np.where((error_s > 0) & (error_s < _NO_WEIGHT_S), error_s, np.nan),
            **named,
            "onset": onset.where(onset != "", named["onset"]),
            **origins.stated(
                {"polarity": lines.text(6).map(picks.polarity).astype("str")}
                | {name: origins.positive(lines.number(*at)) for name, at in sizes.items()}
            ),
        }
    )
    remarks = {
        "QUAL codes become weights, as HYPO71's do; LOCQUAL2ERR is not applied": is_code,
        "the error is of a kind other than GAU, and is taken for a standard error in seconds": (
            ~is_code & (lines.text(10) != "GAU")
        ),
    }
    notes = tuple(note for words, odd in remarks.items() for note in lines.note(odd, words))
    return _without_clock(table, lines.text(2).str.startswith("*").to_numpy()), notes


def _without_clock(readings: pd.DataFrame, no_clock: Mask) -> pd.DataFrame:
    """An instrument with a * in front has no absolute time, so only its S-P counts."""
    paired = picks.with_intervals(readings, no_clock)
    is_untimed = no_clock & (paired["phase"] != "S-P").to_numpy()
    return paired.assign(weight=np.where(is_untimed, 0, readings["weight"]))


def _weights(lines: Words) -> np.ndarray:
    """The prior weight, where a line has one."""
    weight = np.ones(len(lines))
    has_prior = (lines.count > 14) & (lines.text(15) != ">").to_numpy()
    prior = lines.where(has_prior).number(15, "prior weight")
    weight[has_prior] = np.where(prior >= 0, prior, 1)
    return weight


def render(solution: Solution, caption: Caption) -> Iterator[str]:
    """The times as they were read, each with the error that our fit assumed."""
    if solution.simulated:
        yield f"# {SIMULATED}: not real earthquakes\n"
    readings = sound_arrivals(solution.readings)
    event = places(readings["event_id"], solution.catalog["event_id"])
    order = np.argsort(event, kind="stable")
    event = event[order]
    kinds = texts(solution.catalog, "event_type").map(standard_type).astype("str")
    remarks = either(kinds != "", joined("# ", kinds, "\n"))
    opens, closes = np.diff(event, prepend=-2) != 0, np.diff(event, append=-2) != 0
    for start in range(0, len(order), _READINGS_AT_ONCE):
        rows = slice(start, start + _READINGS_AT_ONCE)
        part = readings.take(order[rows]).reset_index(drop=True)
        uris = identifiers.event_uris(part["event_id"], caption)
        heading = joined(remarks.take(event[rows]), "PUBLIC_ID ", uris, "\n")
        lines = joined(
            either(opens[rows], heading), _lines(part), either(closes[rows], "\n\n", "\n")
        )
        yield whole_text(lines)


def _lines(readings: pd.DataFrame) -> pd.Series:
    code = texts(readings, "station")
    room = "NonLinLoc's 31 ASCII characters with no blank"
    must_fit(code.str.fullmatch(r"[$-~][!-~]{0,30}"), code, readings["event_id"], "station", room)
    when = clock_parts(readings["time"], "UTC", "100us")
    error_s = origins.positive(numbers(readings, "sigma_s"))
    for other in (origins.positive(numbers(readings, "uncertainty_s")), _USUAL_ERROR_S):
        error_s = np.where(np.isnan(error_s), other, error_s)
    onset, motion = texts(readings, "onset"), texts(readings, "polarity")
    return joined(
        code.str.pad(6, "right"),
        "?    ?   ",
        either(onset.isin(["i", "e"]), onset, "?"),
        texts(readings, "phase").str.pad(6, "right"),
        motion.map({"up": "U", "down": "D"}).fillna("?").astype("str"),
        padded(10**4 * when["year"] + 100 * when["month"] + when["day"], 8),
        padded(100 * when["hour"] + when["minute"], 4),
        decimal(when["second"], 4).str.pad(7),
        "GAU",
        decimal(np.maximum(error_s, 1e-4), 4).str.pad(8),
        "-1 -1 -1",
        between=" ",
    )
