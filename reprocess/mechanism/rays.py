"""The directions in which first motions left their sources, and how wrong those may be."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.double_couple import unit_vectors
from reprocess.core.models import Model
from reprocess.core.settings import ELLIPSE_SCALE, INTERVAL_SCALE
from reprocess.core.tables import numbers
from reprocess.traveltime import travel_times
from reprocess.traveltime.lookup import MAX_DEPTH_KM

TRIALS = 32
# Standard deviations for a hypocenter that states none.
UNSTATED_EPICENTER_KM, UNSTATED_DEPTH_KM = 2.0, 3.0
# The model's errors, as standard deviations: of its layers' depths against the source's, and of
# the turn that a wrong gradient gives to all level rays alike.
LAYER_DEPTH_KM, COMMON_TILT_DEG = 1.0, 7.0


@dataclass(frozen=True)
class Paths:
    """From hypocenters, with their standard errors, to stations. Each array has a row a path."""

    distance_km: Floats
    azimuth_deg: Floats
    elevation_m: Floats
    depth_km: Floats
    major_km: Floats
    minor_km: Floats
    major_azimuth_deg: Floats
    upward_km: Floats
    downward_km: Floats
    bend_azimuth_deg: Floats  # by a three-dimensional model, at the hypocenter itself
    bend_takeoff_deg: Floats

    @classmethod
    def of(cls, motions: pd.DataFrame, catalog: pd.DataFrame) -> Self:
        events = catalog.iloc[motions["event"]]
        depth_km, half_km = numbers(events, "depth_km"), numbers(events, "depth_error_km")
        axes_km = (numbers(events, f"ellipse_{axis}_km") for axis in ("major", "minor"))
        reaches_km = (
            np.where(np.isnan(end_km), half_km, np.abs(end_km - depth_km))
            for end_km in (numbers(events, "depth_min_km"), numbers(events, "depth_max_km"))
        )
        major_km, minor_km = (
            np.nan_to_num(km / ELLIPSE_SCALE, nan=UNSTATED_EPICENTER_KM) for km in axes_km
        )
        upward_km, downward_km = (
            np.nan_to_num(km / INTERVAL_SCALE, nan=UNSTATED_DEPTH_KM) for km in reaches_km
        )
        return cls(
            numbers(motions, "distance_km"),
            numbers(motions, "azimuth_deg"),
            numbers(motions, "elevation_m"),
            depth_km,
            major_km,
            minor_km,
            np.nan_to_num(numbers(events, "ellipse_azimuth_deg")),
            upward_km,
            downward_km,
            numbers(motions, "bend_azimuth_deg"),
            numbers(motions, "bend_takeoff_deg"),
        )


def takeoff_angles_deg(
    model: Model, earth: str, distance_km: Floats, depth_km: Floats, elevation_m: Floats
) -> Floats:
    """The first P's angle from the downward vertical: it leaves against the time's gradient."""
    _, by_distance, by_depth = travel_times(model, "P", distance_km, depth_km, elevation_m, earth)
    return np.degrees(np.arctan2(by_distance, -by_depth))


def trial_rays(paths: Paths, model: Model, earth: str) -> Floats:
    """Unit vectors `[trial, path]`, each trial with another hypocenter and another model."""
    along, across, down, layers, tilt = _standard_normals().T[..., None]
    turn = np.radians(paths.azimuth_deg - paths.major_azimuth_deg)
    along_km = paths.distance_km * np.cos(turn) - along * paths.major_km
    across_km = paths.distance_km * np.sin(turn) - across * paths.minor_km
    depth_km = paths.depth_km + down * np.where(down > 0, paths.downward_km, paths.upward_km)
    depth_km = (depth_km + layers * LAYER_DEPTH_KM).clip(paths.depth_km.clip(max=0), MAX_DEPTH_KM)
    distance_km = np.hypot(along_km, across_km)
    takeoff_deg = takeoff_angles_deg(model, earth, distance_km, depth_km, paths.elevation_m)
    takeoff_deg += COMMON_TILT_DEG * tilt * np.sin(np.radians(takeoff_deg))
    azimuth_deg = paths.major_azimuth_deg + np.degrees(np.arctan2(across_km, along_km))
    return unit_vectors(azimuth_deg + paths.bend_azimuth_deg, takeoff_deg + paths.bend_takeoff_deg)


@cache
def _standard_normals() -> Floats:
    """Sobol's points, the same for all events, so that no result depends on chance or order."""
    from scipy.stats import norm, qmc  # slow to import

    return norm.ppf(qmc.Sobol(5, scramble=False).random(TRIALS) + 0.5 / TRIALS)
