"""Other agencies' origins of an event, as the text of one cell of a catalog.

An origin is `AGENCY TIME LATITUDE LONGITUDE DEPTH_KM`, with no depth if it has none.
"""

import re

import numpy as np
import pandas as pd

from reprocess.core.arrays import Integers
from reprocess.core.source_words import BETWEEN

OTHER_ORIGINS = "other_origins"
_NUMBER = r"-?\d+(?:\.\d+)?"
_ORIGIN = re.compile(rf"(\S+) (\d{{4}}-\S+Z) ({_NUMBER}) ({_NUMBER})(?: ({_NUMBER}))?")
_COLUMNS = ["agency", "time", "latitude", "longitude", "depth_km"]


def write_origins(origins: pd.DataFrame, event: Integers) -> pd.Series:
    """The cell of each event that has an origin with a time and a position."""
    known = origins[_COLUMNS[1:4]].notna().all(axis=1).to_numpy()
    words = [
        f"{re.sub(r'[ ;]', '_', agency) or '?'} {time:%Y-%m-%dT%H:%M:%S.%f}"[:-4]
        + f"Z {latitude:.4f} {longitude:.4f}"
        + ("" if np.isnan(depth_km) else f" {depth_km:.1f}")
        for agency, time, latitude, longitude, depth_km in origins[_COLUMNS][known].to_numpy()
    ]
    return pd.Series(words, dtype="str").groupby(event[known]).agg(BETWEEN.join)


def read_origins(cell: str) -> pd.DataFrame:
    """The origins in one cell. A part that is none, as in a user's column, is passed over."""
    found = (_ORIGIN.fullmatch(part) for part in cell.split(BETWEEN))
    table = pd.DataFrame([match.groups() for match in found if match], columns=_COLUMNS)
    time = pd.to_datetime(table["time"], utc=True, format="ISO8601", errors="coerce")
    return table.astype(dict.fromkeys(_COLUMNS[2:], float)).assign(time=time)
