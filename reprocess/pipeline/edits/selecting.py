"""Which readings or events an edit acts on."""

from functools import cached_property

import numpy as np
import pandas as pd

from reprocess.core.arrays import Integers
from reprocess.core.phase_names import CRUSTAL_PHASES, standardize_phase
from reprocess.core.reasons import Unused
from reprocess.core.tables import TIME, Dataset, among, numbers, places, split_phase, texts
from reprocess.pipeline.edits.table import Edit

_NOTHING = np.array([], np.intp)


class Rows:
    """A dataset's readings and events, ready to be looked through by many edits."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset, self.readings = dataset, dataset.readings
        self.time = self.readings["time"].array

    @cached_property
    def phase(self) -> np.ndarray:
        """P for iP and Pn too."""
        code, names = pd.factorize(self.readings["phase"])
        return np.array([split_phase(name)[0] for name in names], object)[code]

    @cached_property
    def is_timed(self) -> np.ndarray:
        """Whether a reading has an arrival time, rather than none or only the ledger's minute."""
        vague = among(texts(self.readings, "reason"), [Unused.MINUTE_ONLY, Unused.NO_TIME])
        return np.asarray(~self.time.isna() & ~vague & (self.phase != "S-P"))

    @cached_property
    def is_datum(self) -> np.ndarray:
        """Whether a reading holds something to locate with."""
        has_interval = (self.phase == "S-P") & (numbers(self.readings, "interval_s") > 0)
        return has_interval | (self.is_timed & np.isin(self.phase, ["P", "S"]))

    @cached_property
    def _by(self) -> dict[str, dict]:
        return {name: self.readings.groupby(name).indices for name in ("event_id", "station")}

    @cached_property
    def event_times(self) -> pd.Series:
        """By id, every event's origin time in the source catalog, else its first reading's."""
        first = self.readings["time"].groupby(texts(self.readings, "event_id"), sort=False).min()
        events = self.dataset.events
        origin = events.get("time", pd.Series(pd.NaT, events.index, TIME))
        origin = origin.set_axis(texts(events, "event_id"))
        return origin.reindex(origin.index.union(first.index, sort=False)).fillna(first)

    def readings_of(self, edit: Edit) -> Integers:
        """The rows of the readings that the edit's filled cells select."""
        named = [
            self._by[name].get(key, _NOTHING) for name in self._by if (key := getattr(edit, name))
        ]
        if len(named) == 2:
            rows = np.intersect1d(named[0], named[1], assume_unique=True)
        else:
            rows = named[0] if named else np.arange(len(self.readings))
        if edit.phase:
            rows = rows[self._has_phase(rows, edit.phase)]
        return rows[_in_span(self.time[rows], edit)]

    def events_of(self, edit: Edit) -> pd.Index:
        """The ids of the events that it selects: with a station or phase, those that have it."""
        if edit.station or edit.phase:
            return pd.Index(self.readings["event_id"].iloc[self.readings_of(edit)].unique(), "str")
        times = self.event_times
        if edit.event_id:
            times = times.loc[[edit.event_id] if edit.event_id in times.index else []]
        return times.index[_in_span(times.array, edit)]

    def unknown_cell(self, edit: Edit) -> str | None:
        """The first of the edit's names that the inputs do not have at all."""
        if edit.event_id and edit.event_id not in self.event_times.index:
            return "event_id"
        return "station" if edit.station and edit.station not in self._by["station"] else None

    def hint(self, column: str, name: str) -> str:
        """What an unknown id or code may stand for. A spreadsheet drops the zeros of 0412."""
        if column == "event_id":
            joined = self.readings[column][texts(self.readings, "source_event_id") == name]
            if len(joined):
                return f"; a second ledger's event of that id is now {joined.iloc[0]}"
        known = self.event_times.index if column == "event_id" else self._by[column]
        alike = [each for each in known if each.lower().lstrip("0") == name.lower().lstrip("0")]
        return f"; did you mean {alike[0]}?" if alike else ""

    def _has_phase(self, rows: Integers, name: str) -> np.ndarray:
        """P stands for any first P; Pn or iP only for readings that are written so."""
        phase = split_phase(name)[0]
        if phase == "S-P" or phase == name.upper():
            return np.asarray(self.phase[rows] == phase)
        written = places(self.readings["phase"].iloc[rows], [name]) == 0
        if (branch := standardize_phase(name)) in CRUSTAL_PHASES:
            reported = texts(self.readings.iloc[rows], "reported_phase")
            written |= np.array([standardize_phase(each) == branch for each in reported], bool)
        onset = texts(self.readings.iloc[rows], "onset") + self.phase[rows]
        return written | np.asarray(onset.str.lower() == name.lower())


def _in_span(times: pd.api.extensions.ExtensionArray, edit: Edit) -> np.ndarray:
    inside = np.ones(len(times), bool)
    if edit.start:
        inside &= times >= edit.start
    if edit.end:
        inside &= times < edit.end
    return inside
