"""First arrivals in a three-dimensional earth, as what they add to the times in its mean profile.

By reciprocity, the eikonal equation is solved once from each station, by factored fast marching
(Treister and Haber, 2016). It is solved again, on the same mesh, in a layered reference whose rays
can be traced exactly:

    T = T_traced(reference) + T_marched(3-D) - T_marched(reference).

Most of the mesh's error cancels, and the earth's curvature comes with the traced time.
"""

import math
from contextlib import suppress
from dataclasses import astuple, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Literal
from zipfile import BadZipFile

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.errors import InputError
from reprocess.core.geodesy import KM_PER_DEGREE, from_local, to_local
from reprocess.core.models import Model, VelocityModel
from reprocess.core.velocity_grid import VelocityGrid
from reprocess.runtime.atomic import replacing
from reprocess.runtime.cache import cache_folder
from reprocess.runtime.checksums import digest, sha256
from reprocess.runtime.parallel import on_threads
from reprocess.traveltime import travel_times, volume_earth
from reprocess.traveltime.volume_earth import BlendedEarth, cell_slowness, margin_of

REACH_KM = 400.0  # east, west, north and south of a station, and below it
MOST_NODES = 1_500_000
_CELLS_ACROSS = 100  # wanted across the grid, as long as each is a third of its step or more
_DEPTH_OF_RAYS = 0.2  # as a share of the distance; and at most
_DEEPEST_RAY_KM = 60.0
_STEP_KM = 0.001  # for the gradient


@dataclass(frozen=True)
class Receiver:
    """A station's position, and the phase that it reads: 0 for P and 1 for S."""

    latitude: float
    longitude: float
    elevation_m: float
    phase: int


@dataclass(frozen=True)
class _Mesh:
    """Nodes east, north and down, with the station on the node `source`."""

    step_km: Floats
    source: Integers
    shape: Integers

    def offsets_km(self, axis: int) -> Floats:
        return (np.arange(self.shape[axis]) - self.source[axis]) * self.step_km[axis]


@dataclass(frozen=True)
class _Field:
    """Spline coefficients of the marched times' difference over the distance, which is smooth."""

    mesh: _Mesh
    reference: VelocityModel
    coefficients: NDArray[np.float32]


class Volume:
    """A grid within a layered model. The times from each receiver are kept once found.

    A path's time is that in the layers of `profile`, plus its `excess`.
    """

    def __init__(self, grid: VelocityGrid, model: Model, earth: str = "spherical") -> None:
        if not isinstance(model, VelocityModel):
            message = "a grid cannot fade into a table of times; give velocities as the model"
            raise InputError(message, field="model_3d")
        self.grid, self.layered, self.earth = grid, model, earth
        self._blended = BlendedEarth(grid, model)
        self.profile = self._blended.profile
        self._fields: dict[Receiver, _Field | None] = {}

    def __reduce__(self) -> tuple[type, tuple[VelocityGrid, Model, str]]:
        """The fields are too large to send to a cluster, whose workers have their own caches."""
        return Volume, (self.grid, self.layered, self.earth)

    def reaches(self, latitude: Floats, longitude: Floats) -> Mask:
        """Which of these places lie on the grid or its margin."""
        return self._blended.lateral_weight(latitude, longitude) > 0

    def excess(self, phases: ArrayLike, stations: Floats, sources: Floats) -> tuple[Floats, Floats]:
        """What each path takes beyond its time in `profile`, in s, and that time's gradient.

        A phase is "P", "S" or "S-P", and any other gets 0. `stations[path]` is a latitude, a
        longitude and an elevation in m, and `sources[path]` has a depth in km instead. The
        gradient is `[path, 3]`, in s/km east, north and down.
        """
        time_s, phases = np.zeros((4, len(sources))), np.asarray(phases)
        known = np.isfinite(np.c_[stations, sources]).all(axis=1)
        for receiver, rows in self.prepare(np.where(known, phases, ""), stations).items():
            sign = np.where((phases[rows] == "S-P") & (receiver.phase == 0), -1, 1)
            points_km = _with_neighbours(receiver, sources[rows]).reshape(3, -1)
            time_s[:, rows] += sign * self._excess_s(receiver, points_km).reshape(4, -1)
        return time_s[0], (time_s[1:] - time_s[0]).T / _STEP_KM

    def prepare(self, phases: ArrayLike, stations: Floats) -> dict[Receiver, Integers]:
        """March from the receivers that are not yet known, and give the paths that need each."""
        wanted = {}
        for wave, name in enumerate("PS"):
            rows = np.flatnonzero(np.isin(phases, [name, "S-P"]))
            groups = pd.DataFrame(stations[rows]).groupby([0, 1, 2]).indices
            for (north, east, up), own in groups.items():
                wanted[Receiver(float(north), float(east), float(up), wave)] = rows[own]
        if missing := [each for each in wanted if each not in self._fields]:
            fields = on_threads(self._field_of, missing, "Timing the 3-D model")
            self._fields.update(zip(missing, fields, strict=True))
        return wanted

    def _excess_s(self, receiver: Receiver, offset_km: Floats) -> Floats:
        """Beyond the mesh, the grid adds to the layered model's time what it adds at the edge."""

        def layered_less_profile_s(at_km: Floats) -> Floats:
            if not at_km.size:
                return at_km[0]
            phase: Literal["P", "S"] = "S" if receiver.phase else "P"
            depth_km = at_km[2] - receiver.elevation_m / 1000
            path = phase, np.hypot(*at_km[:2]), depth_km, receiver.elevation_m, self.earth
            times_s = [travel_times(model, *path)[0] for model in (self.layered, self.profile)]
            return np.nan_to_num(times_s[0] - times_s[1])

        if (found := self._fields[receiver]) is None:
            return layered_less_profile_s(offset_km)
        step_km, source, shape = (each[:, None] for each in astuple(found.mesh))
        edge_km = offset_km.clip(-source * step_km, (shape - 1 - source) * step_km)
        node = edge_km / step_km + source
        slowness = ndimage.map_coordinates(found.coefficients, node, float, 2, "mirror", 0, False)
        time_s = slowness * np.linalg.norm(edge_km, axis=0)
        if found.reference is not self.profile:
            return time_s + layered_less_profile_s(offset_km)
        beyond = (edge_km != offset_km).any(axis=0)
        time_s[beyond] += layered_less_profile_s(offset_km[:, beyond])
        time_s[beyond] -= layered_less_profile_s(edge_km[:, beyond])
        return time_s

    def _field_of(self, receiver: Receiver) -> _Field | None:
        """From the cache, or marched; None if the grid is out of the station's reach."""
        if (mesh := _mesh_about(receiver, self.grid)) is None:
            return None
        earth = self._blended
        at = np.array([receiver.latitude]), np.array([receiver.longitude])
        reference = earth.profile if earth.lateral_weight(*at)[0] > 0.5 else earth.layered
        key = digest(self.grid.sha256, earth.layered, receiver, _method())
        path = cache_folder() / "times-3d" / f"{key}.npz"
        # The zip's checksum guards against a damaged file.
        with suppress(OSError, ValueError, EOFError, KeyError, BadZipFile), np.load(path) as kept:
            return _Field(mesh, reference, kept["coefficients"])
        coefficients = _march(earth, reference, receiver, mesh)
        with suppress(OSError):  # a cache that cannot be written only costs time
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as partial, partial.open("wb") as file:
                np.savez(file, coefficients=coefficients)
        return _Field(mesh, reference, coefficients)


def _method() -> tuple[str, ...]:
    """What else cached times depend on."""
    sources = (sha256(Path(name)) for name in (__file__, volume_earth.__file__))
    return version("eikonalfm"), *sources


def _with_neighbours(receiver: Receiver, sources: Floats) -> Floats:
    """Km from the station, `[axis, point, source]`: a source, and a step east, north and down."""
    latitude, longitude, depth_km = sources.T
    east_north = to_local(latitude, longitude, (receiver.latitude, receiver.longitude))
    # On the station's map, north at the source is turned by the convergence of the meridians.
    apart_deg = (longitude - receiver.longitude + 180) % 360 - 180
    turn = np.radians(apart_deg) * np.sin(np.radians((latitude + receiver.latitude) / 2))
    steps = np.zeros((3, 4, len(sources)))
    steps[:2, 1], steps[:2, 2] = (np.cos(turn), np.sin(turn)), (-np.sin(turn), np.cos(turn))
    steps[2, 3] = 1
    at_km = np.array([*east_north, depth_km + receiver.elevation_m / 1000])
    return at_km[:, None] + _STEP_KM * steps


def _mesh_about(receiver: Receiver, grid: VelocityGrid) -> _Mesh | None:
    """A mesh that holds the station, the grid with its margins, and the rays between them."""
    axes = grid.latitude, grid.longitude, grid.depth_km
    north, east, down = (np.linspace(a[0] - margin_of(a), a[-1] + margin_of(a), 33) for a in axes)
    station, station_km = (receiver.latitude, receiver.longitude), -receiver.elevation_m / 1000
    latitude, longitude = np.meshgrid(north.clip(-90, 90), east)
    seen_km = np.reshape(to_local(latitude, longitude, station), (2, -1))
    low_km, high_km = seen_km.min(axis=1), seen_km.max(axis=1)
    if (low_km > REACH_KM).any() or (high_km < -REACH_KM).any():
        return None
    rays_km = min(_DEPTH_OF_RAYS * np.hypot(*seen_km).max(), _DEEPEST_RAY_KM)
    top_km, bottom_km = min(grid.depth_km[0], 0), max(down[-1], rays_km)
    low_km = np.r_[low_km, top_km - station_km].clip(-REACH_KM, 0)
    high_km = np.r_[high_km, bottom_km - station_km].clip(0, REACH_KM)

    own_km = np.array([axis[1] - axis[0] for axis in axes]) * [KM_PER_DEGREE, KM_PER_DEGREE, 1]
    own_km[1] *= math.cos(math.radians(grid.latitude.mean()))
    wanted_km = max(own_km[:2] * grid.vp_km_s.shape[:2]) / _CELLS_ACROSS
    own_km = np.array([min(own_km[:2]), min(own_km[:2]), own_km[2]])
    step_km = np.clip(wanted_km, own_km / 3, own_km)
    step_km *= max(np.prod((high_km - low_km) / step_km + 3) / MOST_NODES, 1) ** (1 / 3)
    before, after = (np.ceil(km / step_km).astype(int) + 1 for km in (-low_km, high_km))
    return _Mesh(step_km, before, before + after + 1)


def _march(
    earth: BlendedEarth, reference: VelocityModel, receiver: Receiver, mesh: _Mesh
) -> NDArray[np.float32]:
    from eikonalfm import factored_fast_marching

    def mean_slowness(slowness: Floats, source: Integers) -> Floats:
        speeds = np.ascontiguousarray(1 / slowness)
        return factored_fast_marching(speeds, source.tolist(), mesh.step_km.tolist(), 2)

    east_km, north_km = np.meshgrid(mesh.offsets_km(0), mesh.offsets_km(1), indexing="ij")
    places = from_local(east_km, north_km, (receiver.latitude, receiver.longitude))
    depth_km = mesh.offsets_km(2) - receiver.elevation_m / 1000
    difference = mean_slowness(earth.slowness(receiver.phase, *places, depth_km), mesh.source)
    # The reference is the same in all four quadrants, so one is marched, with a border of two.
    east, north = (np.abs(np.arange(mesh.shape[a]) - mesh.source[a]) + 2 for a in range(2))
    shape = east.max() + 1, north.max() + 1, len(depth_km)
    layers = np.broadcast_to(cell_slowness(reference, receiver.phase, depth_km), shape)
    difference -= mean_slowness(layers, np.array([2, 2, mesh.source[2]]))[np.ix_(east, north)]
    return ndimage.spline_filter(difference, 2, mode="mirror").astype(np.float32)
