"""An event's misfit in map view, as in Figs 3 to 5 of Hamada, Yoshida and Hashimoto (1983)."""

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.models import Model
from reprocess.core.tables import numbers, texts
from reprocess.traveltime import travel_times


def misfit_map(
    readings: pd.DataFrame, depth_km: float, model: Model, earth: str, offsets_km: Floats
) -> Floats:
    """The weighted RMS residual `[north, east]` with the epicenter moved by these offsets.

    `readings` are one event's used ones, with `elevation_m`. The depth, the weights and the
    corrections are held, and the origin time is fitted anew.
    """
    azimuth, distance_km = (
        np.radians(numbers(readings, "azimuth_deg")),
        numbers(readings, "distance_km"),
    )
    east_km = distance_km * np.sin(azimuth) - offsets_km[None, :, None]
    north_km = distance_km * np.cos(azimuth) - offsets_km[:, None, None]
    phase, elevation_m = texts(readings, "phase").to_numpy(), numbers(readings, "elevation_m")

    def computed_s(range_km: Floats) -> Floats:
        path = range_km, depth_km, np.nan_to_num(elevation_m), earth
        p_s, s_s = travel_times(model, "P", *path)[0], travel_times(model, "S", *path)[0]
        return np.where(phase == "P", p_s, s_s - p_s * (phase == "S-P"))

    moved_s = computed_s(np.hypot(east_km, north_km)) - computed_s(distance_km)
    residual_s, weight = numbers(readings, "residual_s") - moved_s, numbers(readings, "weight") ** 2
    if (timed := phase != "S-P").any():
        residual_s -= timed * np.average(residual_s, -1, weight * timed, keepdims=True)
    return np.sqrt(np.average(residual_s**2, -1, weight))
