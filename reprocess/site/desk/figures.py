"""The residuals that speak for a finding."""

from dataclasses import replace

import pandas as pd

from reprocess.review import Finding
from reprocess.site.event.residuals import Residuals
from reprocess.site.figures import Axis, Figure, Phrase, Points, padded
from reprocess.site.swarm.columns import milliseconds
from reprocess.site.writing.rows import records

MOST_POINTS = 2000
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
    table = rows[["phase", "used", "residual_s", along]].dropna(subset=["residual_s", along])
    if table.empty:
        return None
    label = rows[name] + " " + rows["phase"]
    table["label"] = label[table.index] + table["residual_s"].map(": {:z.2f} s".format)
    if along == "distance_km":
        x = Axis(0, padded([0, *table[along]], least=0.1)[1], Phrase("Distance (km)"))
    else:
        title = Phrase("Time ({zone})", {"zone": str(finding.evidence.zone)})
        x = Axis(*padded(table[along], 0.03, _HOUR_MS), title, "time")
    # Those in question are a series of their own, and always on the scale.
    is_marked = table.index.isin(finding.rows)
    marked = table[is_marked]
    others = Residuals(records(table[~is_marked]), max([0.0, *marked["residual_s"].abs()]))
    figure = others.against(along, x, [[row.label for row in one.rows] for one in others.groups])
    if marked.empty:
        return figure
    at, labels = (marked[along], marked["residual_s"]), marked["label"].tolist()
    own = Points(*at, "ink", "diamond", 8, "in question", labels)
    return replace(figure, marks=[*figure.marks, own])
