"""Stations that seem wired backward, always or for a time."""

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.polarities import REVERSED
from reprocess.core.results import FAULTS

# A reading is evidence only if the event's others say clearly what it should be, since those near
# a nodal plane go wrong together wherever the model bends a station's rays wrongly.
CLEAR_PROBABILITY = 0.7
# The odds are taken against a station that is merely poor, and not against a sound one.
WRONG_IF_POOR = 0.4
WRONG_IF_REVERSED = 0.85
LEAST_ODDS = 100


def find_reversals(motions: pd.DataFrame) -> pd.DataFrame:
    """Rows for the table of faults, from each first motion's `station`, `time` and `predicted`.

    A span of a station's n readings is reported if the likelihood ratio exceeds 100 n, which
    allows for the search over spans; its whole record, if the ratio exceeds 100.
    """
    clear = motions[(motions["predicted"] - 0.5).abs() >= CLEAR_PROBABILITY - 0.5]
    against = np.log(WRONG_IF_REVERSED / WRONG_IF_POOR)
    agreeing = np.log((1 - WRONG_IF_REVERSED) / (1 - WRONG_IF_POOR))
    clear = clear.assign(log_ratio=np.where(clear["predicted"] < 0.5, against, agreeing))
    spans = []
    for station, own in clear.sort_values("time", kind="stable").groupby("station"):
        whole = motions.loc[motions["station"] == station, "time"]
        log_ratio = own["log_ratio"].to_numpy()
        first, last = _best_span(log_ratio)
        in_span = log_ratio[first:last].sum() - np.log(len(own))
        if max(in_span, log_ratio.sum()) < np.log(LEAST_ODDS):
            continue
        if in_span > log_ratio.sum():
            whole = whole[whole.between(own["time"].iloc[first], own["time"].iloc[last - 1])]
        spans.append((station, whole.min(), whole.max(), len(whole)))
    found = pd.DataFrame(spans, columns=["station", "start", "end", "count"])
    found = found.assign(kind=REVERSED, event_id="", repaired=False)
    return found.reindex(columns=list(FAULTS)).astype(FAULTS)


def _best_span(values: Floats) -> tuple[int, int]:
    """The slice with the greatest sum."""
    total = np.r_[0, values.cumsum()]
    last = int(np.argmax(total - np.minimum.accumulate(total)))
    return int(np.argmin(total[: last + 1])), last
