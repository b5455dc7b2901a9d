"""Points and great circles on the sphere of geocentric latitudes, on which bulletins measure."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from reprocess.core.arrays import Floats, Integers
from reprocess.core.geodesy import MEAN_RADIUS_KM

_POLAR_RATIO_SQUARED = (1 - 1 / 298.257223563) ** 2  # of WGS84's axes


def to_unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """Directions from the earth's centre, `[3, point]`, of WGS84 positions."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    vectors = np.array(
        [np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), _POLAR_RATIO_SQUARED * np.sin(phi)]
    )
    return vectors / np.linalg.norm(vectors, axis=0)


def to_positions(vectors: Floats) -> tuple[Floats, Floats]:
    """The inverse of `to_unit_vectors`: latitude and longitude."""
    x, y, z = vectors
    latitude = np.arctan2(z, _POLAR_RATIO_SQUARED * np.hypot(x, y))
    return np.degrees(latitude), np.degrees(np.arctan2(y, x))


def move_vectors(vectors: Floats, east_km: Floats, north_km: Floats) -> Floats:
    """The points after a move along a great circle."""
    east, north = _local_axes(vectors)
    angle = np.hypot(east_km, north_km) / MEAN_RADIUS_KM
    sideways = (east * east_km + north * north_km) / MEAN_RADIUS_KM
    return vectors * np.cos(angle) + sideways * np.sinc(angle / np.pi)


def _local_axes(vectors: Floats) -> tuple[Floats, Floats]:
    x, y, z = vectors
    longitude = np.arctan2(y, x)
    cos, sin = np.cos(longitude), np.sin(longitude)
    return np.array([-sin, cos, 0 * z]), np.array([-z * cos, -z * sin, np.hypot(x, y)])


class Paths(NamedTuple):
    """Great circles, as seen from their sources."""

    distance_km: Floats
    east: Floats  # the sine of the azimuth
    north: Floats  # its cosine

    @classmethod
    def between(cls, sources: Floats, stations: Floats, source: Integers | slice) -> Self:
        """To each of `stations`, from the column of `sources` that `source` names."""
        east, north, up = (
            np.einsum("ij,ij->j", axis[:, source], stations)
            for axis in (*_local_axes(sources), sources)
        )
        sine = np.sqrt(east * east + north * north) + 1e-15
        return cls(MEAN_RADIUS_KM * np.arctan2(sine, up), east / sine, north / sine)

    @property
    def azimuth_deg(self) -> Floats:
        return np.degrees(np.arctan2(self.east, self.north)) % 360

    def take(self, chosen: Integers) -> "Paths":
        return Paths(*(values[chosen] for values in self))
