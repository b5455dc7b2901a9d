"""Which findings the curator has seen already, and has left as they are."""

from collections.abc import Sequence
from dataclasses import replace

from reprocess.core.tables import Dataset
from reprocess.pipeline.edits import Edit
from reprocess.pipeline.edits.selecting import Rows
from reprocess.review.finding import Evidence, Finding


class Dismissals:
    """The `dismiss` and `note` rows of an edits table, with the readings and events of each."""

    def __init__(self, evidence: Evidence, edits: Sequence[Edit]) -> None:
        self.edits = [edit for edit in edits if edit.action in ("dismiss", "note")]
        as_read = Rows(Dataset(evidence.as_read))
        now = Rows(Dataset(evidence.solution.readings, events=evidence.solution.catalog))
        self._rows = {e: {*as_read.readings_of(e), *now.readings_of(e)} for e in self.edits}
        self._events = {e: set(now.events_of(e)) for e in self.edits if not (e.station or e.phase)}

    def rows_seen(self, kind: str) -> set[int]:
        """The readings that would not be asked about for this kind of finding."""
        edits = [e for e in self.edits if _is_for(e, kind)]
        return {
            row
            for edit in edits
            if edit.action == "dismiss" or edit not in self._events
            for row in self._rows[edit]
        }

    def applied(self, finding: Finding) -> Finding:
        """The finding, with the first of the rows that pass it over if they do."""
        edits = [edit for edit in self.edits if _is_for(edit, finding.kind)]
        for edit in edits if not finding.station else ():
            if finding.event_id in self._events.get(edit, ()):
                return replace(finding, passed_over_by=edit)
        seen = {
            edit: rows
            for edit in edits
            if self._speaks_of(edit, finding) and (rows := self._rows[edit] & set(finding.rows))
        }
        # The span of a station's fault changes a little from one run to the next.
        least = len(finding.rows) if finding.event_id else len(finding.rows) // 2 + 1
        is_covered = seen and len(set().union(*seen.values())) >= least
        return replace(finding, passed_over_by=next(iter(seen))) if is_covered else finding

    def _speaks_of(self, edit: Edit, finding: Finding) -> bool:
        """A note on a whole event or station says nothing of a slip in one of its readings."""
        if edit.action == "dismiss":
            return True
        is_slip = finding.is_fault and bool(finding.event_id)
        return edit not in self._events and not (is_slip and not edit.event_id)


def _is_for(edit: Edit, kind: str) -> bool:
    return edit.action == "note" or edit.value in ("", kind)
