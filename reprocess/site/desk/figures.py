"""The residuals that speak for a finding."""

from dataclasses import replace

import pandas as pd

from reprocess.review import Finding
from reprocess.site.event.residuals import Residuals
from reprocess.site.figures import Axis, Figure, Phrase, Points, padded
from reprocess.site.swarm.columns import milliseconds
from reprocess.site.writing.rows import records

MOST_POINTS = 2000
_MARKED = "in question"
_HOUR_MS = 3_600_000


def residual_figure(finding: Finding) -> Figure | None:
    """An event's residuals against distance, or a station's through time before its correction."""
    evidence, readings = finding.evidence, finding.evidence.readings
    if finding.event_id:
        rows = readings.iloc[evidence.rows_by_event.get(finding.event_id, [])]
        return _figure(rows, finding, "station", "distance_km")
    rows = readings[(readings["station"] == finding.station) & readings["time"].notna()]
    rows = rows.iloc[:: len(rows) // MOST_POINTS + 1]
    rows = rows.assign(
        clock_ms=milliseconds(rows["time"].dt.tz_convert(evidence.zone).dt.tz_localize(None)),
        residual_s=rows["residual_s"] + rows["correction_s"].fillna(0),
    )
    return _figure(rows, finding, "event_id", "clock_ms")


def _figure(rows: pd.DataFrame, finding: Finding, name: str, along: str) -> Figure | None:
    is_marked = rows.index.isin(finding.rows)
    # Those in question are a series of their own, and always on the scale.
    table = rows[["residual_s", along]].assign(
        phase=rows["phase"].mask(is_marked, _MARKED),
        used=rows["used"] | is_marked,
        label=rows[name] + " " + rows["phase"],
    )
    residuals = Residuals(records(table.dropna(subset=along)))
    if not residuals.groups:
        return None
    if along == "distance_km":
        x = residuals.distance_axis(from_zero=True)
    else:
        title = Phrase("Time ({zone})", {"zone": str(finding.evidence.zone)})
        x = Axis(*padded(table[along], 0.03, _HOUR_MS), title, "time")
    labels = [
        [f"{row.label}: {row.residual_s:z.2f} s" for row in group.rows]
        for group in residuals.groups
    ]
    figure = residuals.against(along, x, labels)
    marks = [
        replace(mark, look="ink", symbol="diamond", size=mark.size + 1.5)
        if isinstance(mark, Points) and mark.legend == _MARKED
        else mark
        for mark in figure.marks
    ]
    return replace(figure, marks=marks)
