"""How good the published positions are, grade by grade, and what their errors allow for."""

from dataclasses import dataclass

import pandas as pd

from reprocess.core.reasons import Calibration
from reprocess.core.tables import numbers, texts
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.swarm import GRADES, Swarm

MOST_REASONS = 3


@dataclass(frozen=True)
class Typical:
    """The median errors of some events, and the commonest reasons for their grade."""

    count: int
    ellipse_km: float
    interval_km: float
    reasons: dict[str, int]


@dataclass(frozen=True)
class Quality(Content):
    """`rows` are by grade, and by whether the positions are the source's."""

    rows: dict[tuple[str, bool], Typical]
    has_grades: bool
    has_ours: bool
    has_theirs: bool
    model_error_percent: float
    source_notes: list[str]
    has_named: bool
    calibrating: list[str]
    calibrated: int
    labels: dict[str, dict[str, int]]


def panel(swarm: Swarm) -> Quality | None:
    placed = swarm.events[swarm.events.latitude.notna()]
    grades, passed_on = texts(placed, "quality"), placed.status == "source"
    groups = {(grade, False): placed[~passed_on & (grades == grade)] for grade in GRADES}
    groups |= {(grade, True): placed[passed_on & (grades == grade)] for grade in (*GRADES, "")}
    rows = {name: _typical(events) for name, events in groups.items() if len(events)}
    if not any(row.ellipse_km >= 0 for row in rows.values()):
        return None
    roles = texts(placed, "calibration")
    notes = texts(placed[passed_on], "source_error_note").drop_duplicates().astype("str")
    return Quality(
        rows=rows,
        has_grades=grades.isin(list(GRADES)).any(),
        has_ours=not passed_on.all(),
        has_theirs=passed_on.any(),
        model_error_percent=swarm.relocated.model_error_percent,
        source_notes=list(dict.fromkeys(p for note in notes for p in note.split("; ") if p)),
        has_named=(texts(placed, "error_method") == "correlated").any(),
        calibrating=placed.event_id[roles == Calibration.CALIBRATING].tolist(),
        calibrated=(roles == Calibration.CALIBRATED).sum(),
        labels=_depth_labels(placed),
    )


def _typical(events: pd.DataFrame) -> Typical:
    top_km, bottom_km = (numbers(events, f"depth_{end}_km") for end in ("min", "max"))
    reasons = texts(events, "quality_reason").astype("str").value_counts()
    return Typical(
        count=len(events),
        ellipse_km=events.ellipse_major_km.median(),
        interval_km=pd.Series(bottom_km - top_km).median(),
        reasons=reasons.drop("", errors="ignore").head(MOST_REASONS).to_dict(),
    )


def _depth_labels(placed: pd.DataFrame) -> dict[str, dict[str, int]]:
    """The count of each depth label, among our positions and among the source's."""
    labels = placed[["status", "depth_method"]].astype("str").query("depth_method != ''")
    return {
        str(status): rows.depth_method.value_counts().to_dict()
        for status, rows in labels.groupby("status")
    }
