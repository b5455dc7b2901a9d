"""JMA's arrival-time ("deck") files: hypocenter records, arrival records and an end record.

Amplitudes are kept as they are written, with their unit where it is known.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Mask
from reprocess.core.errors import Problem
from reprocess.core.reasons import Unused
from reprocess.core.tables import Dataset
from reprocess.formats import frames
from reprocess.formats.jma import flags
from reprocess.formats.jma import hypocenters as jma_hypocenters
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Columns, origins, phase_columns, picks, starts_like
from reprocess.formats.records.times import Clock, after, clock_near, duration

_HOUR = np.timedelta64(1, "h")
_COMPONENTS = {"amplitude_north": 38, "amplitude_east": 49, "amplitude_up": 60}
# Inferred: only in these powers of ten do real amplitudes give JMA's own magnitudes back.
_UNITS = {"2": "1e-6 m", "4": "1e-7 m/s", "D": "1e-7 m/s"}


def detect(head: bytes) -> bool:
    return starts_like(head, rb"[JUI]" + jma_hypocenters.RECORD, comment=b"C")


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """Events by JMA's own solution, or another agency's where JMA has none, and their readings."""
    everything = jma_hypocenters.jma_records(data, name)
    rule = "a record that we read starts with J, U, I, _, C or E"
    # Matched-filter and mechanism records are JMA's own, and may be most of a file.
    others = everything.has(1, b"WjMN")
    known = jma_hypocenters.known_kinds(everything.where(~others), b"JUI_EC", rule)
    records = known.where(~known.has(1, b"C") & ~(known.has(1, b"_") & known.blank(2, 7)))
    event, is_first = _events(records)
    is_hypocenter, is_arrival = records.has(1, b"JUI"), records.has(1, b"_")

    hypocenters, arrivals = records.where(is_hypocenter), records.where(is_arrival)
    merit = 2 * jma_hypocenters.has_position(hypocenters) + hypocenters.has(1, b"J")
    best = pd.Series(merit).groupby(event[is_hypocenter]).idxmax().to_numpy(int)
    events = jma_hypocenters.events(hypocenters.where(best), options)
    first = records.where(is_first)
    origin = jma_hypocenters.origin_clock(first)
    events["event_id"] = jma_hypocenters.event_ids(first, origin)
    origin = jma_hypocenters.day_clock(first, origin)

    ids = events["event_id"].array.take(event[is_arrival])
    readings = _readings(arrivals, ids, origin[event[is_arrival]])
    return Dataset(
        readings, events=events, notes=(*_notes(everything, others, arrivals), *records.notes)
    )


def _events(records: Columns) -> tuple[np.ndarray, np.ndarray]:
    """Each record's event, and whether it is the first of it. Only an E ends an event."""
    is_end, is_hypocenter = records.has(1, b"E"), records.has(1, b"JUI")
    is_first = np.roll(is_end, 1) | (np.arange(len(records)) == 0)
    records.refuse(is_first & ~is_hypocenter, None, "this record follows no hypocenter record")
    unended = is_hypocenter & ~is_first & ~np.roll(is_hypocenter, 1)
    records.refuse(unended, None, "the event before this one has no end record (E)")
    is_last = np.arange(len(records)) == len(records) - 1
    records.refuse(is_last & ~is_end, None, "no end record (E) follows; is the file cut short?")
    return np.cumsum(is_first) - 1, is_first


def _readings(
    arrivals: Columns, ids: pd.api.extensions.ExtensionArray, origin: Clock
) -> pd.DataFrame:
    """A row for each of a record's one or two phases."""
    day, hour, minute = (
        arrivals.implied(first, first + 1, field)
        for first, field in ((14, "day"), (20, "hour"), (22, "minute"))
    )
    start_of_hour = clock_near(arrivals, origin, day, hour, np.zeros(len(arrivals)))
    first = start_of_hour + duration(60 * arrivals.within(minute, "minute", 0, 60))
    second_minute = arrivals.within(arrivals.implied(32, 33, "minute"), "minute", 0, 60)
    second = start_of_hour + duration(60 * second_minute)
    # The second phase has no hour of its own.
    second = np.where(second < first, second + _HOUR, second)
    shared = {
        "event_id": ids,
        "station": arrivals.text(2, 7),
        "weight": np.where(arrivals.has(96, b"0"), 0.0, 1.0),  # one flag serves both phases
        "instrument": arrivals.code(13),
    }
    extras = _amplitudes(arrivals) | origins.stated({"polarity": arrivals.code(80, picks.polarity)})
    firsts = arrivals.table(shared | _phase(arrivals, 16, first, 24) | extras)
    seconds = arrivals.table(shared | _phase(arrivals, 28, second, 34))[~arrivals.blank(28, 37)]
    both = pd.concat([firsts, seconds]).sort_index(kind="stable")
    return both.fillna(dict.fromkeys(both.columns.intersection(["amplitude_unit", "polarity"]), ""))


def _amplitudes(arrivals: Columns) -> dict:
    """Each component's, and the largest with its period. They go with the record's first phase."""
    sizes = np.array([arrivals.implied(at, at + 4, "amplitude") for at in _COMPONENTS.values()])
    periods = np.array(
        [arrivals.implied(at + 5, at + 7, "period", 1) for at in _COMPONENTS.values()]
    )
    sizes[sizes <= 0] = np.nan  # -1 stands where none could be measured
    largest = np.nan_to_num(sizes).argmax(axis=0), np.arange(len(arrivals))
    is_read = np.isfinite(sizes[largest])
    unit = arrivals.code(71, lambda code: _UNITS.get(code, f"JMA's unit {code}" if code else ""))
    return origins.stated(
        {
            "amplitude": sizes[largest],
            "period_s": np.where(is_read & (periods[largest] > 0), periods[largest], np.nan),
            "amplitude_unit": unit.where(is_read, ""),
            **dict(zip(_COMPONENTS, sizes, strict=True)),
        }
    )


def _phase(arrivals: Columns, name_at: int, minute: Clock, seconds_at: int) -> dict:
    name = arrivals.text(name_at, name_at + 3)
    seconds = arrivals.implied(seconds_at, seconds_at + 3, "second", 2)
    reasons = {
        Unused.AMPLITUDE_ONLY.value: (name == "M").to_numpy(),
        Unused.NO_TIME.value: np.isnat(minute),
        Unused.MINUTE_ONLY.value: np.isnan(seconds),
    }
    times = after(arrivals, minute, np.nan_to_num(seconds))
    return {
        **phase_columns(name),
        "time": frames.to_utc(times, jma_hypocenters.ZONE),
        "resolution_s": _resolution(arrivals, seconds_at + 3),
        "reason": pd.Series(np.select(list(reasons.values()), list(reasons), ""), dtype="str"),
    }


def _resolution(arrivals: Columns, last: int) -> Floats:
    """Two decimals may be padding, so the locator is left to judge those."""
    step_s = flags.last_digit(arrivals, last)
    return np.where(step_s > 0.01, step_s, np.nan)


def _notes(everything: Columns, others: Mask, arrivals: Columns) -> Iterator[Problem]:
    yield from everything.note(others, "a matched-filter or mechanism record was passed over")
    unnamed = everything.has(1, b"_") & everything.blank(2, 7)
    yield from everything.note(unnamed, "an arrival with no station was passed over", "station")
    no_minute = arrivals.blank(32, 33) & ~arrivals.blank(34, 37)
    yield from arrivals.note(no_minute, "the second phase has no minute, so it has no time")
