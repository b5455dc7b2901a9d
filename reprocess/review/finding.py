"""One thing that deserves a look, and the evidence that findings are drawn from."""

from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property

import pandas as pd

from reprocess.core.results import Solution
from reprocess.core.tables import Dataset, numbers, texts
from reprocess.formats.places import FILE, LINE
from reprocess.pipeline.edits import Edit
from reprocess.pipeline.edits.selecting import Rows

# The filled cells of a row of the edits table.
Proposal = dict[str, str]
LEAST_FAULT_SCORE = 100.0


@dataclass(frozen=True)
class Evidence:
    """A solution, and row for row its readings as the inputs have them, which edits refer to."""

    solution: Solution
    as_read: pd.DataFrame
    zone: tzinfo

    @cached_property
    def readings(self) -> pd.DataFrame:
        """The solution's readings, with the `file` and `line` of each."""
        readings = self.solution.readings
        words = ("event_id", "station", "phase", "reason", "fault", "edited", "association")
        return readings.assign(
            **{name: texts(readings, name) for name in words},
            sigma_s=numbers(readings, "sigma_s"),
            interval_s=numbers(readings, "interval_s"),
            file=texts(self.as_read, FILE),
            line=numbers(self.as_read, LINE),
        )

    @cached_property
    def rows_by_event(self) -> dict:
        """The rows of each event's readings."""
        return self.readings.groupby("event_id").indices

    @cached_property
    def catalog(self) -> pd.DataFrame:
        """The catalog, by event id."""
        return self.solution.catalog.astype({"event_id": "str"}).set_index("event_id", drop=False)

    @cached_property
    def _names(self) -> pd.DataFrame:
        names = pd.DataFrame({name: texts(self.as_read, name) for name in ("event_id", "station")})
        names["phase"] = Rows(Dataset(self.as_read)).phase
        return names.assign(repeated=names.duplicated(keep=False))

    def cells_of(self, row: int) -> Proposal:
        """The cells that select this reading and no other."""
        return self.cells_of_each([row])[0]

    def cells_of_each(self, rows: list[int] | pd.Index) -> list[Proposal]:
        """As `cells_of`. A phase that a station has twice is told by its time."""
        return [
            cells | self.span_of([row], "ms") if cells.pop("repeated") else cells
            for row, cells in self._names.loc[rows].to_dict("index").items()
        ]

    def by_station_as_read(self, rows: list[int] | pd.Index) -> list[tuple[str, pd.Index]]:
        """The rows by their stations in the inputs, which an edit may since have renamed."""
        names = self.as_read["station"].iloc[rows].astype("str")
        return list(names.groupby(names).groups.items())

    def span_of(self, rows: list[int] | pd.Index, step: str = "s") -> Proposal:
        """The shortest span that holds these readings."""
        times = self.as_read["time"].iloc[rows]
        if times.isna().all():
            return {}
        ends = times.min().floor(step), times.max().floor(step) + pd.Timedelta(1, step)
        return dict(zip(("start", "end"), map(self.written, ends), strict=True))

    def written(self, time: pd.Timestamp) -> str:
        """A time in the study's zone, which it states."""
        digits = "milliseconds" if time.microsecond else "seconds"
        return str(time.tz_convert(self.zone).isoformat(timespec=digits))


@dataclass(frozen=True)
class Finding:
    """Something that a curator should check against the ledger.

    Attributes
    ----------
    kind : str
        Such as "clock", "minute slip", "influence", "poor grade" or "far from the source".
    score : float
        Its place in the list, highest first. Suspected faults have 100 or more.
    title, detail : str
        What was found, in a line, and what speaks for it.
    event_id, station : str
        Whose it is. A station's fault has no event.
    rows : tuple of int
        The readings that it is about, as rows of the solution's.
    proposals : tuple of dict
        The rows of the edits table that would settle it.
    passed_over_by : Edit or None
        The `dismiss` or `note` row that says that it was seen, with its `line` and `reason`.
    """

    kind: str
    score: float
    title: str
    detail: str
    evidence: Evidence = field(repr=False)
    event_id: str = ""
    station: str = ""
    rows: tuple[int, ...] = ()
    proposals: tuple[Proposal, ...] = ()
    passed_over_by: Edit | None = None

    @property
    def is_fault(self) -> bool:
        return self.score >= LEAST_FAULT_SCORE

    @cached_property
    def subjects(self) -> tuple[Proposal, ...]:
        """The cells that select what it is about, for a row that dismisses it or remarks on it."""
        evidence, rows = self.evidence, list(self.rows)
        if not self.station:
            return ({"event_id": self.event_id},)
        if self.event_id:
            return tuple(evidence.cells_of_each(rows))
        named = evidence.by_station_as_read(rows)
        return tuple({"station": code} | evidence.span_of(own) for code, own in named)

    @property
    def key(self) -> str:
        """What tells it from the others, in this review and in the next. Its figures may change."""
        cells = self.subjects[0] | {"end": ""}
        if not self.event_id:  # a station's fault is known by the day on which it began
            cells["start"] = cells.get("start", "")[: len("1966-04-05")]
        return " ".join(filter(None, [self.kind, *cells.values()]))
