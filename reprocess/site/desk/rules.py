"""What the page needs to check a row of the edits table as the next run will."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprocess import formats
from reprocess.core.event_types import EVENT_TYPES
from reprocess.core.polarities import polarity_signs
from reprocess.core.tables import Dataset, texts
from reprocess.pipeline.edits.selecting import Rows
from reprocess.pipeline.edits.table import COLUMNS, FINDING_KINDS, LONGEST_SHIFT_S
from reprocess.pipeline.scans import scans_at_hand
from reprocess.review import Review
from reprocess.site.swarm.columns import milliseconds
from reprocess.study import Study
from reprocess.traveltime.lookup import MAX_DEPTH_KM, MIN_DEPTH_KM


@dataclass(frozen=True)
class Value:
    """What an action takes: a number within `limits`, one of `choices`, or else any text."""

    hint: str
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Table:
    """The edits that the study already has, which the saved table begins with."""

    name: str
    columns: list[str]
    rows: list[dict[str, str]]


@dataclass(frozen=True)
class Selectable:
    """The readings as the inputs have them, column by column, and the events that the run has.

    `event_id`, `station` and `phase` are places in `names`. `takes` has a column for each action
    that cannot act on every reading. `offset_ms` is from UTC to the study's clocks.
    """

    names: list[str]
    event_id: list[int]
    station: list[int]
    phase: list[int]
    written_phase: list[int]
    utc_ms: list[float]
    offset_ms: list[float]
    takes: dict[str, list[int]]
    events: list[str]


def values(review: Review) -> dict[str, Value | None]:
    """The value of each action, in the order of the page's menu."""
    folder = review.study.folder
    scans = (path.relative_to(folder).as_posix() for path in scans_at_hand(review.study))
    stations = texts(review.solution.stations, "station").unique()
    return {
        "exclude": None,
        "keep": None,
        "shift": Value("seconds", limits=(-LONGEST_SHIFT_S, LONGEST_SHIFT_S)),
        "rename_phase": Value("P or S", choices=("P", "S")),
        "rename_station": Value("a station with a position", choices=tuple(stations)),
        "reverse_polarity": None,
        "move_to_event": Value("an id"),
        "fix_depth": Value("km", limits=(MIN_DEPTH_KM, MAX_DEPTH_KM)),
        "event_type": Value("one of QuakeML's types", choices=tuple(EVENT_TYPES)),
        "note": Value("text"),
        "attach": Value("a scan in the study's folder", choices=tuple(scans)),
        "dismiss": Value("a kind of finding", choices=FINDING_KINDS),
    }


def present_table(study: Study) -> Table:
    if not study.edits:
        return Table("edits.csv", list(COLUMNS), [])
    table = formats.read_edits(study.edits, study.table_options)
    for name in table.columns.intersection(["start", "end"]):
        local = table[name].dt.tz_convert(study.zone)
        table[name] = [time.isoformat() if pd.notna(time) else "" for time in local]
    columns = list(dict.fromkeys([*COLUMNS, *table]))
    return Table(f"{study.edits.stem}.csv", columns, table.fillna("").to_dict("records"))


def selectable(review: Review) -> Selectable:
    readings = review.as_read
    rows, times = Rows(Dataset(readings)), readings["time"]
    ids, stations, written = (texts(readings, name) for name in ("event_id", "station", "phase"))
    codes, names = pd.factorize(np.concatenate([ids, stations, rows.phase, written]))
    event_id, station, phase, written_phase = codes.reshape(4, -1).tolist()
    utc_ms = milliseconds(times)
    clock_ms = milliseconds(times.dt.tz_convert(review.study.zone).dt.tz_localize(None))
    takes = {
        "keep": rows.is_datum,
        "shift": rows.is_timed,
        "rename_phase": rows.phase != "S-P",
        "reverse_polarity": np.abs(polarity_signs(readings)) == 1,
    }
    return Selectable(
        names.tolist(),
        event_id,
        station,
        phase,
        written_phase,
        utc_ms.tolist(),
        np.round(clock_ms - utc_ms).tolist(),
        {action: np.asarray(flags, int).tolist() for action, flags in takes.items()},
        texts(review.solution.catalog, "event_id").tolist(),
    )
