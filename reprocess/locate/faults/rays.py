"""Where a reading's wave ran. The searches for faults look it up for their few suspects only."""

from dataclasses import dataclass

import pandas as pd

from reprocess.core.results import Solution
from reprocess.locate.locator import Locator
from reprocess.locate.screening import Screened

_HYPOCENTER = ("latitude", "longitude", "depth_km")
_STATION = ("latitude", "longitude", "elevation_m")


@dataclass(frozen=True)
class Rays:
    """A solution, with its stations and the travel times that it was found with."""

    solution: Solution
    screened: Screened
    locator: Locator

    def of(self, readings: pd.DataFrame) -> pd.DataFrame:
        """Some rows of the solution's readings, with their hypocenters and stations' positions."""
        rows = readings.index.to_numpy()
        event = self.screened.event[rows]
        return readings.assign(
            **{name: self.solution.catalog[name].to_numpy()[event] for name in _HYPOCENTER},
            **{f"station_{name}": self.screened.of_station(name, rows) for name in _STATION},
            distance_km=self.solution.readings["distance_km"].to_numpy()[rows],
        )
