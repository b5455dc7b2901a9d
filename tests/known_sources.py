"""Simulated readings from known sources, computed in closed form and not by the package.

The earth is a flat half space, so that a travel time is a distance over a velocity.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import Geod

from reprocess import VelocityModel, relocate
from reprocess.core.settings import Settings
from reprocess.locate import relocating
from reprocess.locate.locator import Geiger
from reprocess.locate.methods import METHODS
from reprocess.locate.screening import screen

SPEEDS_KM_S = {"P": 6.0, "S": 3.5}
HALF_SPACE = VelocityModel.layers([0], [SPEEDS_KM_S["P"]], [SPEEDS_KM_S["S"]])
GEOD = Geod(ellps="WGS84")
GEIGER_METHODS = [name for name, each in METHODS.items() if isinstance(each, Geiger)]
HERE = (36.5, 138.2)


def placed(east_km, north_km, origin=HERE):
    ones = np.ones(np.shape(east_km))
    azimuth_deg, range_m = (
        np.degrees(np.arctan2(east_km, north_km)),
        1e3 * np.hypot(east_km, north_km),
    )
    longitude, latitude, _ = GEOD.fwd(origin[1] * ones, origin[0] * ones, azimuth_deg, range_m)
    return {"latitude": latitude, "longitude": longitude}


def spiral(count=12, radius_km=40.0, origin=HERE, elevation_m=0.0):
    """Stations spread evenly over a disc."""
    number = np.arange(count)
    range_km, turn = radius_km * np.sqrt((number + 0.5) / count), 2.39996 * number
    position = placed(range_km * np.sin(turn), range_km * np.cos(turn), origin)
    return pd.DataFrame(
        {"station": [f"S{n:02d}" for n in number], **position, "elevation_m": elevation_m}
    )


def cloud(
    count, rng, radius_km=15.0, depth_km=(4.0, 16.0), east_km=0.0, origin=HERE, start="1966-04-05"
):
    """Sources in a box, an hour apart."""
    east, north = rng.uniform(-radius_km, radius_km, (2, count))
    offset_us = np.arange(count) * 3_600_000_000 + rng.integers(0, 60_000_000, count)
    times = np.datetime64(start, "us") + offset_us.astype("timedelta64[us]")
    return pd.DataFrame(
        {
            "event_id": [f"sim-{n}" for n in range(count)],
            "time": pd.Series(times).dt.tz_localize("UTC"),
            **placed(east + east_km, north, origin),
            "depth_km": rng.uniform(*depth_km, count),
        }
    )


def later(times, seconds):
    return times + np.rint(np.asarray(seconds) * 1e6).astype("timedelta64[us]")


def arrivals(sources, stations, phases="PS"):
    """Exact readings, with each one's travel time and distance beside it."""
    paths = sources.merge(stations, how="cross", suffixes=("", "_at"))
    paths = paths.merge(pd.DataFrame({"phase": list(phases)}), how="cross")
    ends = paths.longitude, paths.latitude, paths.longitude_at, paths.latitude_at
    distance_km = GEOD.inv(*(column.to_numpy() for column in ends))[2] / 1e3
    travel_s = np.hypot(distance_km, paths.depth_km + paths.elevation_m / 1e3) / paths.phase.map(
        SPEEDS_KM_S
    )
    readings = paths[["event_id", "station", "phase"]].assign(time=later(paths.time, travel_s))
    return readings.assign(true_travel_s=travel_s, true_distance_km=distance_km)


def noisy(readings, rng, sigma_s=0.05, freedom=None):
    """Gaussian errors, or Student's; those of S are half as large again."""
    size = len(readings)
    errors = rng.standard_normal(size) if freedom is None else rng.standard_t(freedom, size)
    return delayed(readings, errors * sigma_s * np.where(readings.phase == "S", 1.5, 1))


def delayed(readings, seconds):
    return readings.assign(time=later(readings.time, seconds))


def thinned(readings, rng, count):
    """So many readings of each event, by chance but likelier at the near stations and for P."""
    rank = rng.exponential(size=len(readings)) * (5 + readings.true_travel_s) ** 2
    return readings[rank.groupby(readings.event_id).rank() <= count].reset_index(drop=True)


def solve(readings, stations, **settings):
    exact = {"model": HALF_SPACE, "earth": "flat", "model_error_percent": 0}
    return relocate(readings, stations, **exact | settings)


def locate_alone(readings, stations, model=HALF_SPACE, **settings):
    """The locator's own state after its first step."""
    task = relocating.Task(readings, stations, None, model, Settings(**settings))
    return relocating.locate_alone(task, screen(readings, stations).observations, True)


@dataclass
class Misses:
    """How far each solution lies from its source."""

    east_km: np.ndarray
    north_km: np.ndarray
    down_km: np.ndarray
    late_s: np.ndarray

    @property
    def distance_km(self):
        return np.sqrt(self.east_km**2 + self.north_km**2 + self.down_km**2)

    @property
    def relative_km(self):
        """The median distance with the common shift taken out."""
        steps = np.array([self.east_km, self.north_km, self.down_km])
        return np.nanmedian(np.linalg.norm(steps - np.nanmean(steps, 1, keepdims=True), axis=0))


def misses(catalog, sources):
    found = catalog.set_index("event_id").loc[sources.event_id].reset_index()
    ends = sources.longitude, sources.latitude, found.longitude, found.latitude
    azimuth_deg, _, range_m = GEOD.inv(*(column.to_numpy() for column in ends))
    east_km, north_km = (range_m / 1e3 * f(np.radians(azimuth_deg)) for f in (np.sin, np.cos))
    late_s = (found.time - sources.time.array).dt.total_seconds().to_numpy()
    return Misses(
        east_km, north_km, found.depth_km.to_numpy() - sources.depth_km.to_numpy(), late_s
    )


def in_ellipse(catalog, miss, other=None):
    """Whether each miss lies in the event's ellipse, or in its sum with another catalog's."""
    covariance = 0
    for each in [catalog] if other is None else [catalog, other]:
        turn = np.radians(each.ellipse_azimuth_deg.to_numpy())
        axes = {"major": (np.sin(turn), np.cos(turn)), "minor": (np.cos(turn), -np.sin(turn))}
        for name, direction in axes.items():
            axis = (np.array(direction) * each[f"ellipse_{name}_km"].to_numpy()).T
            covariance = covariance + axis[:, :, None] * axis[:, None, :] + 1e-12 * np.eye(2)
    step = np.column_stack([miss.east_km, miss.north_km])
    return np.einsum("ei,eij,ej->e", step, np.linalg.inv(covariance), step) <= 1


def coverage(catalog, sources):
    """The shares of the ellipses, depth intervals and time intervals that hold the truth."""
    located = (catalog.status == "located").to_numpy()
    catalog, sources = catalog[located], sources[located]
    miss, depth_km = misses(catalog, sources), sources.depth_km.to_numpy()
    held = (
        in_ellipse(catalog, miss),
        (catalog.depth_min_km <= depth_km) & (depth_km <= catalog.depth_max_km),
        abs(miss.late_s) <= catalog.time_error_s,
    )
    return tuple(each.mean() for each in held)


def write_half_space(path):
    """This earth as a model file."""
    path.write_bytes(b"top_km,vp_km_s,vs_km_s\n0,%g,%g\n" % (SPEEDS_KM_S["P"], SPEEDS_KM_S["S"]))
