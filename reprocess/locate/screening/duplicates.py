"""Of two readings of one phase at a station the earlier is taken, unless only the later fits."""

import numpy as np
import pandas as pd

from reprocess.core import tables
from reprocess.core.arrays import Integers
from reprocess.core.reasons import Unused
from reprocess.locate.data import Fit, Observations
from reprocess.locate.screening import Screened

_KEY = ["event_id", "station", "phase"]


def find_duplicates(screened: Screened) -> Integers:
    """The rows of the P and S times that were set aside as duplicates."""
    rows = np.flatnonzero(screened.reason == Unused.DUPLICATE)
    return rows[screened.phase[rows].isin(["P", "S"])]


def yield_to_duplicates(
    screened: Screened, observations: Observations, fit: Fit
) -> pd.DataFrame | None:
    """The readings, with each one set aside that was rejected while its duplicate fits within
    three standard deviations. None if there is no such reading."""
    residuals, readings = fit.residuals, screened.readings
    rejected = np.flatnonzero(residuals.reason == Unused.LARGE_RESIDUAL)

    def describe(rows: Integers) -> pd.DataFrame:
        key = screened.event[rows], screened.station[rows], screened.phase.codes[rows]
        time = readings["time"].array[rows]
        return pd.DataFrame(dict(zip(_KEY, key, strict=True))).assign(row=rows, time=time)

    pairs = describe(observations.row[rejected]).assign(
        residual_s=residuals.residual_s[rejected], sigma_s=residuals.sigma_s[rejected]
    )
    pairs = pairs.merge(describe(find_duplicates(screened)), on=_KEY, suffixes=("", "_later"))
    later_s = pairs["residual_s"] + (pairs["time_later"] - pairs["time"]).dt.total_seconds()
    if not len(wrong := pairs["row"][later_s.abs() < 3 * pairs["sigma_s"]]):
        return None
    is_wrong = np.isin(np.arange(len(readings)), wrong)
    reason = tables.texts(readings, "reason").mask(is_wrong, str(Unused.LARGE_RESIDUAL))
    return readings.assign(reason=reason)
