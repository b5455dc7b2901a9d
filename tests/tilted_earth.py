"""An earth whose velocity rises evenly along a tilted direction, so times have a closed form."""

import numpy as np
import pandas as pd

from tests import known_sources as known

SURFACE_KM_S, VP_VS = 5.0, 1.73
GRADIENT_PER_S = np.array([0.012, -0.006, 0.06])  # east, north and down


def local_km(latitude, longitude, depth_km):
    ones = np.ones(np.shape(latitude))
    ends = known.HERE[1] * ones, known.HERE[0] * ones, np.asarray(longitude), np.asarray(latitude)
    azimuth_deg, _, range_m = known.GEOD.inv(*ends)
    turn = np.radians(azimuth_deg)
    return np.stack(
        [range_m / 1e3 * np.sin(turn), range_m / 1e3 * np.cos(turn), depth_km * ones], -1
    )


def vp_km_s(points_km):
    return SURFACE_KM_S + points_km @ GRADIENT_PER_S


def p_time_s(start_km, end_km):
    g = np.linalg.norm(GRADIENT_PER_S)
    square = ((start_km - end_km) ** 2).sum(axis=-1)
    return np.arccosh(1 + g**2 * square / (2 * vp_km_s(start_km) * vp_km_s(end_km))) / g


def nodes(half_km, step_km, depths_km):
    """The rows of a grid's table, without velocities."""
    offsets = np.arange(-half_km, half_km + step_km / 2, step_km)
    axes = (
        known.HERE[0] + offsets / 111,
        known.HERE[1] + offsets / 89.6,
        np.asarray(depths_km, float),
    )
    names = "latitude", "longitude", "depth_km"
    return pd.MultiIndex.from_product(axes, names=names).to_frame(index=False).round(6)


def grid_table(half_km, step_km, depths_km):
    table = nodes(half_km, step_km, depths_km)
    vp = vp_km_s(local_km(table.latitude, table.longitude, table.depth_km.to_numpy()))
    return table.assign(vp_km_s=vp.round(5), vs_km_s=(vp / VP_VS).round(5))


def arrivals(sources, stations):
    readings = known.arrivals(sources, stations)
    start = local_km(sources.latitude, sources.longitude, sources.depth_km.to_numpy())
    end = local_km(stations.latitude, stations.longitude, -stations.elevation_m.to_numpy() / 1e3)
    travel_s = (p_time_s(start[:, None], end[None])[..., None] * [1, VP_VS]).ravel()
    return known.delayed(readings, travel_s - readings.true_travel_s).assign(true_travel_s=travel_s)
