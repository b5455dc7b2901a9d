"""How far each reading moves its event."""

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.models import Model
from reprocess.core.results import Solution
from reprocess.core.tables import PHASES, among, numbers, places, texts
from reprocess.traveltime import travel_times
from reprocess.traveltime.lookup import MAX_DISTANCE_KM

_DAMPING = 1e-9
# A reading that the others cannot check has no residual to judge it by.
_MOST_LEVERAGE = 0.98


def influence(solution: Solution, model: Model) -> pd.DataFrame:
    """By the row of each used reading, `moved_km` without it, and its misfit in `sigmas`.

    When a row a with the residual r and the leverage h is deleted from a weighted least-squares
    fit, the solution changes by (AᵀA)⁻¹ a r / (1 − h). That residual's variance is σ² (1 − h).
    Events with named or distant phases are passed over: their readings' errors are correlated.
    """
    readings, catalog = solution.readings, solution.catalog
    is_first = among(texts(readings, "fitted_phase"), ["", *PHASES])
    is_first &= ~(numbers(readings, "distance_km") > MAX_DISTANCE_KM)
    is_local = ~among(readings["event_id"], readings["event_id"][~is_first])
    rows = np.flatnonzero(readings["used"] & readings["residual_s"].notna() & is_local)
    event = places(readings["event_id"], catalog["event_id"])[rows]
    weight = numbers(readings, "weight")[rows]
    design = np.nan_to_num(_derivatives(solution, model, rows, event)) * weight[:, None]
    design[~among(texts(catalog, "depth_method"), ["free"])[event], 2] = 0
    design[among(texts(catalog, "error_method"), ["given"])[event], :2] = 0
    normal = np.tile(_DAMPING * np.eye(4), (len(catalog), 1, 1))
    for i, j in np.ndindex(4, 4):
        normal[:, i, j] += np.bincount(event, design[:, i] * design[:, j], len(catalog))
    inverse = np.linalg.inv(normal)
    gain = np.column_stack([(inverse[event, i] * design).sum(axis=1) for i in range(4)])
    leverage = (gain * design).sum(axis=1)
    misfit_s = np.abs(numbers(readings, "residual_s")[rows])
    spare = np.where(leverage < _MOST_LEVERAGE, 1 - leverage, np.nan)
    moved_km = np.linalg.norm(gain[:, :3], axis=1) * weight * misfit_s / spare
    sigmas = misfit_s / (numbers(readings, "sigma_s")[rows] * np.sqrt(spare))
    return pd.DataFrame({"moved_km": moved_km, "sigmas": sigmas}, rows)


def _derivatives(solution: Solution, model: Model, rows: np.ndarray, event: np.ndarray) -> Floats:
    """Of each reading's time by the source's east, north, depth and origin time."""
    readings, stations = solution.readings.iloc[rows], solution.stations
    heights_m = np.nan_to_num(numbers(stations, "elevation_m"))
    path = (
        numbers(readings, "distance_km"),
        numbers(solution.catalog, "depth_km")[event],
        heights_m[places(readings["station"], stations["station"])],
    )
    p, s = (
        np.array(travel_times(model, phase, *path, solution.settings.earth)[1:])
        for phase in ("P", "S")
    )
    is_p, is_s = (among(readings["phase"], [phase]) for phase in "PS")
    by_distance, by_depth = np.where(is_p, p, np.where(is_s, s, s - p))
    azimuth = np.radians(numbers(readings, "azimuth_deg"))
    return np.column_stack(
        [-by_distance * np.sin(azimuth), -by_distance * np.cos(azimuth), by_depth, is_p | is_s]
    )
