"""The readings whose first motions count, and how far each is trusted."""

import warnings

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.errors import InputWarning
from reprocess.core.polarities import polarity_signs
from reprocess.core.reasons import Unused
from reprocess.core.results import Solution
from reprocess.core.tables import among, numbers, places, texts

# The chance that a first motion is wrong: for a sharp onset, an ungraded one and a doubtful one.
WRONG_IF_SHARP, WRONG_IF_UNGRADED, WRONG_IF_DOUBTFUL = 0.05, 0.10, 0.20
_SET_ASIDE = (Unused.EXCLUDED, Unused.STATION_LEFT_OUT, Unused.STATION_IN_DOUBT)
# An onset whose time fits badly may not be the first one.
_DOUBTFUL = (Unused.LARGE_RESIDUAL, Unused.ZERO_WEIGHT)


def select_first_motions(solution: Solution) -> pd.DataFrame:
    """One P polarity for each event and station, sorted by both and indexed by the readings' rows.

    `event` is a row of the catalog. `distance_km` is NaN where the event has no position.
    """
    readings = solution.readings.reset_index(drop=True)
    sign = polarity_signs(readings)
    if unknown := sorted(set(texts(readings, "polarity")[np.isnan(sign)])):
        message = f"these polarities are neither up nor down, and are not used: {unknown[:10]}"
        warnings.warn(message, InputWarning, stacklevel=2)
    counts = (np.abs(sign) == 1) & among(readings["phase"], ["P"])
    chosen = readings[counts & ~among(readings["reason"], _SET_ASIDE)]
    event = places(chosen["event_id"], solution.catalog["event_id"])
    table = pd.DataFrame(
        {
            "event": event,
            "station": texts(chosen, "station"),
            "time": chosen["time"],
            "polarity": sign[chosen.index],
            "wrong_rate": _wrong_rates(chosen),
            "distance_km": numbers(chosen, "distance_km"),
            "azimuth_deg": numbers(chosen, "azimuth_deg"),
        }
    )
    # Of a station's several P readings, such as Pn and Pg, the earliest is the first motion.
    table = table.sort_values(["event", "station", "time", "wrong_rate", "polarity"])
    return table.drop_duplicates(["event", "station"])


def _wrong_rates(readings: pd.DataFrame) -> Floats:
    onset = texts(readings, "onset").str.lower()
    doubtful = among(onset, ["e", "q"]) | among(readings["reason"], _DOUBTFUL)
    sharp = among(onset, ["i"])
    return np.select([doubtful, sharp], [WRONG_IF_DOUBTFUL, WRONG_IF_SHARP], WRONG_IF_UNGRADED)
