"""The errors to expect about a swarm, from the stations that read it."""

from dataclasses import dataclass
from math import hypot, isqrt
from typing import Any

import numpy as np
import pandas as pd

from reprocess.analysis.resolution import S_ERROR_RATIO, Data, expected_errors
from reprocess.core.geodesy import distance_azimuth, to_local
from reprocess.core.tables import PHASES, numbers, places
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.swarm import Swarm
from reprocess.site.writing.rows import records

LEAST_STATIONS = 3
LOCAL_KM = 300  # the map is of local first arrivals, and says nothing of a bulletin
NEAR_STATIONS = 6  # the map takes in so many
READING_ERROR_S = 0.05
ERRORS = ["ellipse_major_km", "depth_error_km"]
DegreeGrid = dict[str, np.ndarray]


@dataclass(frozen=True)
class Resolution(Content):
    """What the errors were computed for. `middle` is the grid's row at the middle of the swarm."""

    data: Data
    depth_km: float
    reading_error_s: float
    stations: int
    middle: Any


def panel(swarm: Swarm) -> Resolution | None:
    readings = swarm.relocated.readings
    if (readings.distance_km[readings.used] > LOCAL_KM).mean() > 0.5:
        return None
    used = readings.filter(["station", "phase", "sigma_s"])[readings.used]
    stations = swarm.result.stations
    if len(used):
        stations = stations[stations.station.isin(used.station.unique())]
    if swarm.centre is None or stations.station.nunique() < LEAST_STATIONS:
        return None
    distance_km, _ = distance_azimuth(*swarm.centre, stations.latitude, stations.longitude)
    near_km = np.sort(distance_km)[:NEAR_STATIONS][-1]
    depth_km = round(float(np.nan_to_num(swarm.well_located.depth_km.median(), nan=10)), 1)
    data, error_s = _data(used, swarm), _reading_error_s(used, swarm)
    grid = expected_errors(
        stations,
        data,
        model=swarm.result.models[swarm.study.preferred],
        depth_km=depth_km,
        origin=swarm.centre,
        radius_km=max(1.4 * near_km, swarm.shape.length_km if swarm.shape else 0),
        reading_error_s=error_s,
    )
    return Resolution(
        data=data,
        depth_km=depth_km,
        reading_error_s=error_s,
        stations=stations.station.nunique(),
        middle=records(grid.iloc[[len(grid) // 2]])[0],
        figure={
            "grid": in_degrees(grid, ERRORS),
            "centre": swarm.centre,
            "stations": stations.station.astype("str").tolist(),
        },
    )


def _data(used: pd.DataFrame, swarm: Swarm) -> Data:
    phases = set(used.phase.unique())
    if phases == {"S-P"} or swarm.relocated.settings.method == "omori":
        return "S-P"
    return "P" if phases == {"P"} else "P+S"


def _reading_error_s(used: pd.DataFrame, swarm: Swarm) -> float:
    """The error of a P time that the fit assumed, to two figures."""
    ratio = np.array([1, S_ERROR_RATIO, hypot(1, S_ERROR_RATIO), np.nan])
    error_s = pd.Series(numbers(used, "sigma_s") / ratio[places(used.phase, PHASES)]).median()
    if error_s > 0:
        return float(f"{error_s:.2g}")
    return swarm.relocated.settings.reading_error_s or READING_ERROR_S


def in_degrees(grid: pd.DataFrame, names: list[str]) -> DegreeGrid:
    """Columns of a square grid of km, read off at even latitudes and longitudes, as a map needs.

    Each is the logarithm of the value, a row to a latitude, and NaN where it is unknown.
    """
    from scipy.ndimage import map_coordinates

    side, middle = isqrt(len(grid)), grid.iloc[len(grid) // 2]
    latitude = grid.latitude.to_numpy()[side // 2 :: side]
    longitude = np.unwrap(grid.longitude.to_numpy().reshape(side, side)[side // 2], period=360)
    origin = middle.latitude, middle.longitude
    east, north = to_local(np.repeat(latitude, side), np.tile(longitude, side), origin)
    indices = (np.array([north, east]) / grid.east_km.max() + 1) * (side - 1) / 2

    def read_off(values: pd.Series) -> np.ndarray:
        logarithms = np.log10(values.clip(lower=1e-4).to_numpy(float)).reshape(side, side)
        found = map_coordinates(logarithms, indices, order=1, mode="nearest")
        return found.reshape(side, side).round(3)

    columns = {name: read_off(grid[name]) for name in names}
    return {"latitude": latitude.round(5), "longitude": longitude.round(5), **columns}
