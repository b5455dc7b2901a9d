"""Station positions from a bulletin's distances and azimuths, where it gives no others."""

import numpy as np
import pandas as pd

from reprocess.core import geocentric
from reprocess.core.arrays import Floats
from reprocess.core.geodesy import KM_PER_DEGREE, MEAN_RADIUS_KM
from reprocess.core.tables import DERIVED_ERROR

_DISTANCE_STEP_DEG = 0.01
_STRAY = 5.0  # standard deviations from the best reading's position


def derive_stations(
    station: pd.Series, epicenter: tuple[Floats, Floats], distance_deg: Floats, azimuth_deg: Floats
) -> pd.DataFrame:
    """A row for each station, with the standard error of its position. Heights stay unknown.

    Each reading places its station well along the path and less well across it. The position is
    their least-squares mean, without those that contradict the most exact one.
    """
    known = np.isfinite(distance_deg + azimuth_deg + epicenter[0] + epicenter[1])
    code, names = pd.factorize(station[known], sort=True)
    sources = geocentric.to_unit_vectors(epicenter[0][known], epicenter[1][known])
    distance_km, azimuth_deg = KM_PER_DEGREE * distance_deg[known], azimuth_deg[known]
    east, north = np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))
    ends = geocentric.move_vectors(sources, distance_km * east, distance_km * north)

    along_km = KM_PER_DEGREE * _DISTANCE_STEP_DEG / np.sqrt(12)
    step = np.radians(np.where(azimuth_deg % 1 == 0, 1.0, 0.1))
    across_km = MEAN_RADIUS_KM * np.sin(distance_km / MEAN_RADIUS_KM) * step / np.sqrt(12)
    across_km = np.hypot(across_km, along_km)
    best = pd.Series(across_km).groupby(code).idxmin().to_numpy(int)
    offset = geocentric.Paths.between(ends[:, best], ends, code)
    back = geocentric.Paths.between(ends, sources, slice(None))

    radial, sideways = np.array([[back.east, back.north], [back.north, -back.east]])
    precision = np.einsum("in,jn->nij", radial, radial) / along_km**2
    precision += np.einsum("in,jn->nij", sideways / across_km, sideways / across_km)
    precision[offset.distance_km > _STRAY * across_km] = 0
    offset_km = (np.array([offset.east, offset.north]) * offset.distance_km).T[:, :, None]
    total, pull = np.zeros((len(names), 2, 2)), np.zeros((len(names), 2, 1))
    np.add.at(total, code, precision)
    np.add.at(pull, code, precision @ offset_km)
    shift_km = np.linalg.solve(total, pull)[:, :, 0].T
    latitude, longitude = geocentric.to_positions(geocentric.move_vectors(ends[:, best], *shift_km))
    columns = {"latitude": latitude.round(4), "longitude": longitude.round(4)}
    # Readings from one swarm are rounded alike, so more of them are no more exact.
    return pd.DataFrame({"station": names, **columns, DERIVED_ERROR: across_km[best].round(1)})
