"""Writing JMA's 96-byte hypocenter records.

They start with I, for an agency other than JMA. The region name says whose position it is.
"""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

from reprocess.core.errors import InputWarning
from reprocess.core.event_types import is_blast, standard_type
from reprocess.core.geodesy import KM_PER_DEGREE
from reprocess.core.results import Solution
from reprocess.core.tables import numbers, places, texts
from reprocess.formats.jma import flags
from reprocess.formats.jma.hypocenters import FOREIGN_MAGNITUDES, ZONE
from reprocess.formats.writing.events import (
    SIMULATED,
    Caption,
    clock_parts,
    must_fit,
    placed_events,
)
from reprocess.formats.writing.standard_errors import standard_errors
from reprocess.formats.writing.text import decimal, either, joined, padded, whole_text

_MAGNITUDE_LETTERS = {letter: letter for letter in "JDdVv"} | {"MJ": "J", "Mj": "J"}
_FOREIGN_LETTERS = {name.lower(): letter for letter, name in FOREIGN_MAGNITUDES.items()}
_DEPTH_CODES = {label.value: code for code, label in flags.DEPTH_LABELS.items()} | {"surface": "3"}
_INTENSITY_CODES = {code: code for code in "1234567LSMRFX"} | flags.INTENSITIES


def render(solution: Solution, caption: Caption) -> Iterator[str]:
    events = placed_events(solution)
    when = clock_parts(events["time"], ZONE, "10ms")
    latitude, longitude = numbers(events, "latitude"), numbers(events, "longitude")
    is_source = texts(events, "status") == "source"
    errors = standard_errors(_with_own_errors(events, is_source))
    north_min, east_min = (60 * errors[axis] / KM_PER_DEGREE for axis in ("north_km", "east_km"))
    lines = joined(
        "I",
        padded(when["year"], 4),
        *(padded(when[part], 2) for part in ("month", "day", "hour", "minute")),
        padded(np.rint(100 * when["second"]), 4),
        _error(errors["time_s"], 4, "origin time"),
        _degrees(latitude, 3),
        _error(north_min, 4, "latitude"),
        _degrees(longitude, 4),
        _error(east_min / np.cos(np.radians(latitude)), 4, "longitude"),
        _depth(events),
        _error(errors["depth_km"], 3, "depth"),
        _magnitude(events, "magnitude"),
        either(is_source, _magnitude(events, "source_second_magnitude"), "   "),
        either(is_source, _code(events, "source_model", flags.TABLES), " "),
        _method(events),
        texts(events, "event_type").map(_kind).astype("str"),
        _code(events, "max_intensity", _INTENSITY_CODES),
        _code(events, "jma_damage", flags.DAMAGE),
        _code(events, "jma_tsunami", flags.TSUNAMI).replace("G", "1"),
        " " * 4,
        _whose(events).str.pad(24, "right"),
        _station_counts(solution, events),
        either(is_source, _code(events, "jma_flag", {code: code for code in "KSksAa"}), " "),
        "\n",
    )
    yield whole_text(lines)


def _field(text: pd.Series, width: int, values: np.ndarray, ids: pd.Series, name: str) -> pd.Series:
    must_fit(text.str.len() <= width, values, ids, name, f"JMA's {width} columns")
    return text.str.pad(width)


def _error(values: np.ndarray, width: int, name: str) -> pd.Series:
    """A standard error in hundredths. One past the field's range is left unstated, and told."""
    hundredths = np.rint(100 * values)
    if too_wide := int((hundredths >= 10**width).sum()):
        limit = (10**width - 1) / 100
        message = f"JMA's format cannot hold a standard error of {name} over {limit}"
        warnings.warn(f"{message}; it is blank for {too_wide} events", InputWarning, stacklevel=2)
    fits = hundredths < 10**width
    return either(fits, padded(np.where(fits, hundredths, 0), 3)).str.pad(width)


def _degrees(values: np.ndarray, width: int) -> pd.Series:
    degrees, minutes = np.divmod(np.rint(np.abs(values) * 6000), 6000)
    return (either(values < 0, "-") + padded(degrees, 1)).str.pad(width) + padded(minutes, 4)


def _depth(events: pd.DataFrame) -> pd.Series:
    """Hundredths of a km; a stepped or fixed depth in whole km has blanks for decimals."""
    depth = numbers(events, "depth_km")
    is_whole = texts(events, "depth_method").isin(["stepped", "fixed"]) & (depth % 1 == 0)
    digits = decimal(depth, 2).str.replace(".", "")
    text = either(is_whole, decimal(depth, 0) + "  ", digits)
    return _field(text, 5, depth, events["event_id"], "depth_km")


def _magnitude(events: pd.DataFrame, name: str) -> pd.Series:
    """Tenths and the scale's letter. Below zero the units are -, A, B and C."""
    magnitude = numbers(events, name)
    known, tenths = np.isfinite(magnitude), np.rint(10 * np.nan_to_num(magnitude)).astype(int)
    room = "JMA's range of -3.9 to 9.9"
    must_fit((tenths > -40) & (tenths < 100), magnitude, events["event_id"], name, room)
    units = np.array(list("0123456789CBA-"))[np.where(tenths < 0, -1 - -tenths // 10, tenths // 10)]
    scale = texts(events, f"{name}_type")
    letter = scale.map(_MAGNITUDE_LETTERS).fillna(scale.str.lower().map(_FOREIGN_LETTERS))
    parts = pd.Series(units, dtype="str"), padded(np.abs(tenths) % 10, 1), letter.fillna(" ")
    return either(known, joined(*parts), "   ")


def _method(events: pd.DataFrame) -> pd.Series:
    from_intervals = texts(events, "method").isin(["omori", "tripartite"])
    return either(from_intervals, "5", texts(events, "depth_method").map(_DEPTH_CODES).fillna(" "))


def _code(events: pd.DataFrame, column: str, meanings: dict[str, str]) -> pd.Series:
    """The letter that stands for a column's words, or a blank."""
    codes = {words: code for code, words in meanings.items()}
    return texts(events, column).map(codes).fillna(" ").astype("str")


def _kind(words: str) -> str:
    own = {kind: code for code, kind in flags.EVENT_TYPES.items()}
    usual = {"": " ", "not reported": " ", "earthquake": "1"}
    return own.get(words) or usual.get(standard_type(words), "3" if is_blast(words) else "4")


def _with_own_errors(events: pd.DataFrame, is_source: pd.Series) -> pd.DataFrame:
    """A record with the source's flags has the source's own errors, which a reader may widen."""
    names = ("ellipse_major_km", "ellipse_minor_km", "depth_error_km", "time_error_s")
    is_widened = is_source & (texts(events, "error_method") == "source")
    return events.assign(
        **{
            name: np.where(is_widened, numbers(events, f"source_{name}"), numbers(events, name))
            for name in names
            if is_widened.any()
        }
    )


def _whose(events: pd.DataFrame) -> pd.Series:
    origin = either(texts(events, "data_origin") == "simulated", f"{SIMULATED}, ")
    grade = texts(events, "quality")
    ours = "RELOCATED" + either(grade.isin(list("ABCD")), ", " + grade)
    return origin + either(texts(events, "status") == "source", "NOT RELOCATED", ours)


def _station_counts(solution: Solution, events: pd.DataFrame) -> pd.Series:
    used = solution.readings.loc[solution.readings["used"], ["event_id", "station"]]
    event = places(used.drop_duplicates()["event_id"], events["event_id"])
    counts = np.bincount(event[event >= 0], minlength=len(events))
    counts = np.where(counts > 0, counts, np.nan)
    is_source, theirs = texts(events, "status") == "source", numbers(events, "source_n_stations")
    counts = np.where(is_source & (theirs < 1000), theirs, counts)
    return _field(decimal(counts, 0), 3, counts, events["event_id"], "stations")
