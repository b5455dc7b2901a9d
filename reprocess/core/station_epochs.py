"""Where a station stood when a reading was made."""

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.tables import TEXT, numbers, texts


def station_positions(stations: pd.DataFrame, readings: pd.DataFrame) -> list[Floats]:
    """The latitude, longitude and elevation that each reading's station had at its time."""
    position = ["latitude", "longitude", "elevation_m"]
    epochs = stations.reindex(columns=["station", "start", "end", *position])
    epochs = epochs.dropna(subset=position[:2]).assign(
        station=lambda table: table["station"].astype(TEXT),
        start=lambda table: pd.to_datetime(table["start"], utc=True),
        end=lambda table: pd.to_datetime(table["end"], utc=True),
        elevation_m=lambda table: np.nan_to_num(numbers(table, "elevation_m")),
    )
    asked = pd.DataFrame({"station": texts(readings, "station"), "time": readings["time"]})
    pairs = asked.reset_index(drop=True).reset_index().merge(epochs, on="station")
    is_open = ~(pairs["start"] > pairs["time"]) & ~(pairs["end"] <= pairs["time"])
    latest = pairs[is_open].sort_values("start", na_position="first", kind="stable")
    found = latest.drop_duplicates("index", keep="last").set_index("index")
    return [numbers(found.reindex(range(len(asked))), name) for name in position]
