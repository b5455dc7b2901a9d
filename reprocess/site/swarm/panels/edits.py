"""The curator's decisions, a row for each line of the edits table."""

from dataclasses import dataclass

from reprocess.site import edit_rows
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.swarm import Swarm

MOST_EDITS = 500


@dataclass(frozen=True)
class Edits(Content):
    count: int
    rows: list[edit_rows.EditLine]


def panel(swarm: Swarm) -> Edits | None:
    touched = swarm.relocated.edits
    touched = touched[touched.edit > 0]  # line 0 is a scan that the inputs themselves name
    rows = edit_rows.lines(touched, swarm.study.time_zone) if len(touched) else []
    return Edits(len(rows), rows[:MOST_EDITS]) if rows else None
