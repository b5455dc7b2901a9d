"""The ellipsoid that a method assumes, and the stations placed on it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.models import Model
from reprocess.core.tables import numbers
from reprocess.locate.kernel.event import Earth
from reprocess.traveltime.grid import grid_for


@dataclass(frozen=True)
class Ellipsoid:
    """An ellipsoid; or a sphere, on which latitudes are first made geocentric."""

    radius_km: float
    eccentricity2: float = 0.0
    to_geocentric: float = 0.0  # geocentric = φ - this × sin 2φ
    to_geographic: float = 1.0  # tan φ = this × tan geocentric

    def verticals(self, latitude: Floats, longitude: Floats) -> Floats:
        """Unit vectors, `[point, xyz]`."""
        phi, lam = np.radians(latitude), np.radians(longitude)
        phi = phi - self.to_geocentric * np.sin(2 * phi)
        return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], -1)

    def axes(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """Unit vectors east and north."""
        return self.verticals(0 * latitude, longitude + 90), self.verticals(
            latitude + 90, longitude
        )

    def positions(self, up: Floats) -> tuple[Floats, Floats]:
        """Latitudes and longitudes of unit vectors."""
        x, y, z = up.T
        latitude = np.arctan2(self.to_geographic * z, np.hypot(x, y))
        return np.degrees(latitude), np.degrees(np.arctan2(y, x))

    def surface_km(self, latitude: Floats, longitude: Floats) -> Floats:
        """Earth-centred coordinates at sea level, `[point, xyz]`."""
        up = self.verticals(latitude, longitude)
        normal_km = self.radius_km / np.sqrt(1 - self.eccentricity2 * up[:, 2:] ** 2)
        return up * normal_km * (1, 1, 1 - self.eccentricity2)


WGS84 = Ellipsoid(6378.137, 0.00669437999014)
# Bessel's ellipsoid as Hamada and others (1983) use it.
BESSEL_1983 = Ellipsoid(6370.291, to_geocentric=0.00334839, to_geographic=1.00671925)


def place_stations(
    stations: pd.DataFrame,
    model: Model,
    earth: str,
    ellipsoid: Ellipsoid = WGS84,
    heights: bool = True,
) -> Earth:
    """All that a kernel needs to compute times to these stations."""
    elevation_km = stations["elevation_m"].to_numpy() / 1000 * heights
    station_km = ellipsoid.surface_km(
        stations["latitude"].to_numpy(), stations["longitude"].to_numpy()
    )
    grid, receivers = grid_for(model, earth, elevation_km)
    buried_m = np.nan_to_num(numbers(stations, "sensor_depth_m"))
    ground_m = stations["elevation_m"].to_numpy() + buried_m
    # A deep sensor may be in a borehole or a mine: only a depth of water puts it on the sea floor.
    ground_m = np.where(numbers(stations, "water_depth_m") > 0, ground_m, np.maximum(ground_m, 0))
    boundary_km = grid.depth_km[1:][np.diff(grid.depth_km) == 0]
    shape = ellipsoid.radius_km, ellipsoid.eccentricity2
    return Earth(*shape, station_km, -ground_m / 1000, boundary_km, grid, receivers)
