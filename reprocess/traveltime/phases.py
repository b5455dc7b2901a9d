"""The time, derivatives and take-off angle of a named phase, from any source to any station."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from reprocess.core.arrays import Floats, Integers
from reprocess.core.errors import InputError
from reprocess.core.geocentric import Paths, to_unit_vectors
from reprocess.core.geodesy import KM_PER_DEGREE, MEAN_RADIUS_KM
from reprocess.core.models import AK135, VelocityModel
from reprocess.core.phase_names import TIMED_PHASES, standardize_phase
from reprocess.traveltime.ellipticity import compute_ellipticity_s
from reprocess.traveltime.phase_tables import PhaseTables, load_tables

# Over this distance the rock under a station changes from the model's own to ak135's.
_LOCAL_ROCK_KM = 500.0
_ARRIVES_AS_S = np.array([name.rstrip("gbndfac")[-1] in "SL" for name in TIMED_PHASES])


@dataclass(frozen=True)
class Earth:
    """A model with its tables. A `phase` is a place in `TIMED_PHASES`."""

    model: VelocityModel
    tables: PhaseTables

    @classmethod
    def of(cls, model: VelocityModel) -> Self:
        return cls(model, load_tables(model))

    def compute_corrections_s(
        self, phase: Integers, paths: Paths, latitude: Floats, depth_km: Floats, height_km: Floats
    ) -> Floats:
        """What the earth's ellipticity and the station's height add to the tables' time.

        A height h adds h √(1/v² - p²), with p the ray's slowness along the surface.
        """
        distance_km, as_s = paths.distance_km, _ARRIVES_AS_S[phase]
        own, ak135 = (_velocity_km_s(model, as_s, -height_km / 2) for model in (self.model, AK135))
        velocity = ak135 + (own - ak135) * np.exp(-((distance_km / _LOCAL_ROCK_KM) ** 2))
        _, slowness, _ = self.tables.look_up(phase, distance_km, depth_km)
        climb_s = height_km * np.sqrt(np.maximum(velocity**-2 - slowness**2, 0))
        place = distance_km / KM_PER_DEGREE, depth_km, latitude, paths.azimuth_deg
        return climb_s + compute_ellipticity_s(phase, *place)

    def compute_takeoff_deg(self, phase: Integers, distance_km: Floats, depth_km: Floats) -> Floats:
        """The angle between the ray at the source and the downward vertical."""
        _, by_distance, by_depth = self.tables.look_up(phase, distance_km, depth_km)
        return np.degrees(np.arctan2(by_distance / (1 - depth_km / MEAN_RADIUS_KM), -by_depth))


def _velocity_km_s(model: VelocityModel, as_s: np.ndarray, depth_km: Floats) -> Floats:
    vp, vs = (np.interp(depth_km, model.depth_km, v) for v in (model.vp_km_s, model.vs_km_s))
    return np.where(as_s, vs, vp)


class Arrivals(NamedTuple):
    """Times in s, their derivatives in s/km by the source's position, and take-off angles."""

    time_s: Floats
    by_east: Floats
    by_north: Floats
    by_depth: Floats
    takeoff_deg: Floats


def phase_times(
    model: VelocityModel,
    phase: str,
    source: tuple[ArrayLike, ArrayLike, ArrayLike],
    station: tuple[ArrayLike, ArrayLike, ArrayLike],
) -> Arrivals:
    """The arrivals of one phase, with ellipticity and station heights. The arrays broadcast.

    Parameters
    ----------
    model : VelocityModel
        It continues downward into ak135.
    phase : str
        Such as ``"Pg"``, ``"pP"`` or ``"PKPdf"``, in any spelling that a bulletin has.
    source : tuple of array_like
        Latitude and longitude in WGS84 degrees, and depth in km, from -9 to 700.
    station : tuple of array_like
        Latitude, longitude, and elevation in m.

    Returns
    -------
    Arrivals
        NaN where the phase does not arrive.
    """
    if (name := standardize_phase(phase)) not in TIMED_PHASES:
        raise InputError(f"{phase!r} is not one of {', '.join(TIMED_PHASES)}", field="phase")
    arrays = np.array(np.broadcast_arrays(*source, *station), float)
    values = arrays.reshape(6, -1)
    known = np.isfinite(values).all(axis=0) & (values[2] >= -9) & (values[2] <= 700)
    latitude, longitude, depth_km, *position, elevation_m = values[:, known]
    ends = to_unit_vectors(latitude, longitude), to_unit_vectors(*position)
    earth, paths = Earth.of(model), Paths.between(*ends, slice(None))
    code = np.full(len(depth_km), TIMED_PHASES.index(name))
    ray = code, paths.distance_km, depth_km
    time_s, by_distance, by_depth = earth.tables.look_up(*ray)
    time_s += earth.compute_corrections_s(code, paths, latitude, depth_km, elevation_m / 1000)
    by_east, by_north = -by_distance * paths.east, -by_distance * paths.north
    found = np.array([time_s, by_east, by_north, by_depth, earth.compute_takeoff_deg(*ray)])
    result = np.full((5, len(known)), np.nan)
    result[:, known] = np.where(earth.tables.beyond_range_km(*ray) > 0, np.nan, found)
    return Arrivals(*result.reshape(5, *arrays.shape[1:]))
