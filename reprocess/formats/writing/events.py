"""The events to write, what is said of them, and refusing a value that does not fit."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reprocess.core.errors import InputError, Problem
from reprocess.core.reasons import Unused
from reprocess.core.results import Solution
from reprocess.core.tables import among, numbers, places, texts
from reprocess.formats import frames
from reprocess.formats.writing.text import either

SIMULATED = "SIMULATED"
# A reading that was left out for one of these reasons is not at fault itself.
SOUND = (Unused.EVENT_NOT_LOCATED, Unused.NOT_FOR_METHOD, Unused.SOURCE_SHOWN)
_READINGS_AT_ONCE = 50_000
_FIRST, _CRUSTAL = ("", "P", "S", "Pn", "Sn"), ("Pg", "Pb", "Sg", "Sb")
_CROSSOVER_KM = 130.0


@dataclass(frozen=True)
class Caption:
    """What a file says of its catalog, where its format has room.

    Attributes
    ----------
    time_zone : Of the `final` formats, which state none. The other formats fix their own.
    label : One short word for the catalog, such as HAKO.
    title : The catalog's name.
    credit : The owner of the data, and its licence.
    study : The study's name, for identifiers.
    """

    time_zone: str = "UTC"
    label: str = ""
    title: str = ""
    credit: str = ""
    study: str = ""


def placed_events(solution: Solution) -> pd.DataFrame:
    """The events that have a time and an epicenter: those that a hypocenter format can hold."""
    catalog = solution.catalog
    placed = catalog["time"].notna() & catalog["latitude"].notna() & catalog["longitude"].notna()
    return catalog[placed].reset_index(drop=True)


def in_blocks(solution: Solution) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Runs of the placed events with their readings, so that text never fills the memory.

    A reading's `event` is its event's row in the run.
    """
    events = placed_events(solution)
    rows = places(solution.readings["event_id"], events["event_id"])
    order = np.argsort(rows, kind="stable")
    first = np.searchsorted(rows[order], np.arange(len(events) + 1))
    block = (first[:-1] + np.arange(len(events))) // _READINGS_AT_ONCE
    for start, stop in pairwise([*np.unique(block, return_index=True)[1], len(events)]):
        theirs = order[first[start] : first[stop]]
        readings = solution.readings.take(theirs).assign(event=rows[theirs] - start)
        yield events[start:stop].reset_index(drop=True), readings.reset_index(drop=True)


def sound_arrivals(readings: pd.DataFrame) -> pd.DataFrame:
    """The P and S times that we used, or would have: those to hand to another locator.

    It would take each for a first arrival, so a phase that was timed as a later one is left out.
    """
    is_sound = readings["used"] | among(texts(readings, "reason"), map(str, SOUND))
    fitted = texts(readings, "fitted_phase")
    is_sound &= among(fitted, _FIRST) | (
        among(fitted, _CRUSTAL) & (numbers(readings, "distance_km") < _CROSSOVER_KM)
    )
    return readings[is_sound & among(readings["phase"], ["P", "S"]) & readings["time"].notna()]


def has_our_magnitude(events: pd.DataFrame) -> pd.Series:
    is_sources = numbers(events, "magnitude") == numbers(events, "source_magnitude")
    is_sources &= texts(events, "magnitude_type") == texts(events, "source_magnitude_type")
    return (texts(events, "status") != "source") & ~is_sources


def authors(is_ours: pd.Series) -> pd.Series:
    return either(is_ours, "reprocess", "source catalog")


def clock_parts(times: pd.Series, time_zone: str, step: str) -> dict[str, np.ndarray]:
    """Year to second on the clocks of a zone, rounded to `step` first so that 60 s never shows."""
    shown = frames.to_clock(times, time_zone).dt.round(step).dt
    parts = {name: getattr(shown, name) for name in ("year", "month", "day", "hour", "minute")}
    parts["second"] = shown.second + shown.microsecond / 1e6
    return {name: values.to_numpy() for name, values in parts.items()}


def must_fit(fits: ArrayLike, values: ArrayLike, ids: ArrayLike, field: str, room: str) -> None:
    """Refuse the values that a format has no room for, naming their events."""
    if len(rows := np.flatnonzero(~np.asarray(fits, bool))[:200]):
        pairs = zip(np.asarray(ids)[rows], np.asarray(values)[rows], strict=True)
        raise InputError(
            Problem(f"event {event}: {value} does not fit {room}", field=field)
            for event, value in pairs
        )
