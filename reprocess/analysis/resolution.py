"""The errors to expect of a least-squares location, anywhere about a network."""

from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.errors import InputError
from reprocess.core.geodesy import centre, from_local, to_local
from reprocess.core.models import JMA2001, Model
from reprocess.core.settings import ELLIPSE_SCALE, INTERVAL_SCALE
from reprocess.core.tables import STATIONS, STATIONS_OPTIONAL, conform
from reprocess.locate.uncertainty.formal import ellipse_columns
from reprocess.runtime.parallel import map_chunks
from reprocess.traveltime import travel_times

Data = Literal["P", "P+S", "S-P"]
DATA: tuple[Data, ...] = ("P", "P+S", "S-P")
S_ERROR_RATIO = 2.0
MAX_STATIONS = 50  # the nearest to each point; farther ones add little
POINTS_AT_ONCE = 2_000
UNRESOLVED = 1_000.0  # km or s: a larger standard deviation is given as unknown


def expected_errors(
    stations: pd.DataFrame,
    data: Data = "P",
    *,
    model: Model = JMA2001,
    depth_km: float = 10.0,
    origin: tuple[float, float] | None = None,
    radius_km: float | None = None,
    points: int = 41,
    reading_error_s: float = 0.05,
) -> pd.DataFrame:
    """Map the 90% errors of a least-squares location, if every station reads the source.

    Parameters
    ----------
    stations : pandas.DataFrame
        With ``station``, ``latitude``, ``longitude`` and, where known, ``elevation_m``.
    data : {"P", "P+S", "S-P"}
        What each station reads.
    model : VelocityModel or TimeTable
        The earth, which is taken to be known exactly.
    depth_km : float
        The sources' depth below sea level.
    origin : tuple of float, optional
        The latitude and longitude of the grid's middle; else the stations' centre.
    radius_km : float, optional
        From the middle to each side of the grid; else 1.5 times the farthest station's distance.
    points : int
        Points along each side.
    reading_error_s : float
        The standard deviation of a P time. That of an S time is twice as large.

    Returns
    -------
    pandas.DataFrame
        A row for each point, from west to east and then from south to north: ``east_km``,
        ``north_km``, ``latitude``, ``longitude``, the three ``ellipse_`` columns of a catalog,
        ``depth_error_km`` and ``time_error_s``. An error is NaN where the readings would not fix
        the quantity.

    Notes
    -----
    The covariance is the inverse of G'G, where G holds the derivatives of the times at the
    nearest 50 stations over their reading errors. It is the share of the error that the network's
    layout decides. A catalog's errors also allow for the model, and are larger.
    """
    if data not in DATA:
        raise InputError(f"{data!r} is none of {', '.join(DATA)}", field="data")
    stations, origin = on_map(stations, origin)
    reach_km = radius_km or max(1.5 * np.hypot(stations.east_km, stations.north_km).max(), 1)
    grid = square_grid(origin, reach_km, points)
    at = stations[["east_km", "north_km", "elevation_m"]].to_numpy()
    work = partial(_errors, at, data, model, depth_km, reading_error_s)
    chunks = split(grid[["east_km", "north_km"]].to_numpy(), POINTS_AT_ONCE)
    return grid.join(pd.concat(map_chunks(work, chunks, "Mapping errors"), ignore_index=True))


def on_map(
    stations: pd.DataFrame, origin: tuple[float, float] | None = None
) -> tuple[pd.DataFrame, tuple[float, float]]:
    """Each station's last listed position, with east_km and north_km; and the map's origin."""
    stations = conform(stations, STATIONS, STATIONS_OPTIONAL, "stations")
    stations = stations.dropna(subset=["latitude", "longitude"])
    stations = stations.drop_duplicates("station", keep="last").reset_index(drop=True)
    if stations.empty:
        raise InputError("no station has a position")
    if len(astray := stations.station[~stations.latitude.between(-90, 90)]):
        raise InputError(f"station {astray.iloc[0]} is not between -90 and 90", field="latitude")
    origin = origin or centre(stations.latitude, stations.longitude)
    east, north = to_local(stations.latitude, stations.longitude, origin)
    elevation_m = stations.reindex(columns=["elevation_m"]).elevation_m.fillna(0.0)
    return stations.assign(elevation_m=elevation_m, east_km=east, north_km=north), origin


def square_grid(origin: tuple[float, float], radius_km: float, points: int) -> pd.DataFrame:
    """`points` by `points` positions, to `radius_km` on each side of `origin`."""
    steps = np.linspace(-radius_km, radius_km, points).round(9)
    east, north = np.tile(steps, points), np.repeat(steps, points)
    latitude, longitude = from_local(east, north, origin)
    return pd.DataFrame(
        {"east_km": east, "north_km": north, "latitude": latitude, "longitude": longitude}
    )


def nearest(stations_km: Floats, points_km: Floats, count: int) -> np.ndarray:
    """The indices [point, count] of the stations nearest to each point, the nearest first."""
    east, north = (stations_km[:, axis] - points_km[:, axis, None] for axis in (0, 1))
    squares = east**2 + north**2
    few = np.sort(np.argpartition(squares, min(count, len(stations_km)) - 1)[:, :count])
    order = np.argsort(np.take_along_axis(squares, few, 1), kind="stable")
    return np.take_along_axis(few, order, 1)


def split(rows: np.ndarray, size: int) -> list[np.ndarray]:
    """`rows` in chunks of `size`; one empty chunk where there is no row."""
    return np.split(rows, range(size, len(rows), size))


def _errors(
    stations: Floats, data: Data, model: Model, depth_km: float, error_s: float, points: Floats
) -> pd.DataFrame:
    near = stations[nearest(stations, points, MAX_STATIONS)]
    slopes = partial(_slopes, model, points[:, None] - near[..., :2], depth_km, near[..., 2])
    if data == "P":
        design = slopes("P")
    elif data == "P+S":
        design = np.concatenate([slopes("P"), slopes("S") / S_ERROR_RATIO], axis=1)
    else:
        design = (slopes("S") - slopes("P")) / np.hypot(1, S_ERROR_RATIO)
    design = np.nan_to_num(design) / error_s
    # The faint damping keeps what is resolved, such as an epicenter without its depth.
    covariance = np.linalg.inv(design.swapaxes(1, 2) @ design + np.eye(4) / (30 * UNRESOLVED) ** 2)
    deviation = np.sqrt(np.abs(np.diagonal(covariance, axis1=1, axis2=2)))
    deviation[deviation > UNRESOLVED] = np.nan
    on_the_map = np.where(
        np.isnan(deviation[:, :2].sum(axis=1)), np.nan, covariance[:, [0, 0, 1], [0, 1, 1]].T
    )
    return pd.DataFrame(ellipse_columns(*ELLIPSE_SCALE**2 * on_the_map)).assign(
        depth_error_km=INTERVAL_SCALE * deviation[:, 2],
        time_error_s=INTERVAL_SCALE * deviation[:, 3],
    )


def _slopes(
    model: Model, offset_km: Floats, depth_km: float, elevation_m: Floats, phase: Literal["P", "S"]
) -> Floats:
    """Derivatives [point, station, 4] of arrival time by east, north, depth and origin time."""
    distance_km = np.hypot(offset_km[..., 0], offset_km[..., 1])
    _, by_distance, by_depth = travel_times(model, phase, distance_km, depth_km, elevation_m)
    outward = offset_km * (by_distance / np.maximum(distance_km, 1e-9))[..., None]
    return np.dstack([outward, by_depth, np.where(np.isnan(by_depth), 0.0, 1.0)])
