"""Find our published positions that contradict the source's."""

import numpy as np
import pandas as pd

from reprocess.core.geodesy import distance_azimuth
from reprocess.core.grades import GRADES
from reprocess.core.reasons import Caution, Note
from reprocess.core.tables import among, numbers, texts
from reprocess.source_positions.errors import widened_errors

# Twice the 90% error is 4.3 standard deviations on the map, which chance gives once in 10,000.
FAR_RATIO = 2.0
_MOST_NAMED = 3


def discrepancy_notes(catalog: pd.DataFrame) -> tuple[Note, ...]:
    """A warning, if events are published far outside our errors and the source's together.

    A source that states no errors is allowed those of grade C.
    """
    rows = among(catalog["status"], ["located"]) & ~among(texts(catalog, "error_method"), ["given"])
    events = catalog[rows & np.isfinite(numbers(catalog, "source_latitude"))]
    theirs, limits = widened_errors(events), GRADES["C"]
    place = ("latitude", "longitude", "source_latitude", "source_longitude")
    apart_km = distance_azimuth(*(numbers(events, name) for name in place))[0]
    deeper_km = np.abs(numbers(events, "depth_km") - numbers(events, "source_depth_km"))
    ratios = [
        step_km / np.hypot(numbers(events, name), theirs[name].fillna(getattr(limits, name)))
        for step_km, name in ((apart_km, "ellipse_major_km"), (deeper_km, "depth_error_km"))
    ]
    far = pd.DataFrame(
        {
            "event_id": texts(events, "event_id"),
            "ratio": np.fmax(*ratios),
            "km": np.hypot(apart_km, np.nan_to_num(deeper_km)),
        }
    )
    far = far[far["ratio"] > FAR_RATIO].sort_values("km", ascending=False, kind="stable")
    if far.empty:
        return ()
    worst = ", ".join(f"{row.event_id} ({row.km:.0f} km)" for row in far[:_MOST_NAMED].itertuples())
    return (Caution.FAR_FROM_SOURCE.note(count=f"{len(far):,}", events=worst),)
