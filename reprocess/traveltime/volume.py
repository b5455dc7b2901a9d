"""First arrivals in a three-dimensional earth, as what they add to the layered model's times.

By reciprocity, the eikonal equation is solved once from each station, by factored fast marching
(Treister and Haber, 2016). It is solved again, on the same mesh, in a layered reference whose rays
can be traced exactly:

    T = T_traced(reference) + T_marched(3-D) - T_marched(reference).

Most of the mesh's error cancels, and the earth's curvature comes with the traced time.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from reprocess.core.arrays import Floats, Integers
from reprocess.core.geodesy import KM_PER_DEGREE, from_local, to_local
from reprocess.core.models import JMA2001, Model, VelocityModel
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


@dataclass(frozen=True)
class Volume:
    """A grid within a layered model. The times from each receiver are kept once found."""

    grid: VelocityGrid
    model: Model
    earth: str = "spherical"
    _fields: dict[Receiver, _Field | None] = field(default_factory=dict, repr=False, compare=False)

    def __post_init__(self) -> None:
        layered = self.model if isinstance(self.model, VelocityModel) else JMA2001
        object.__setattr__(self, "_blended", BlendedEarth(self.grid, layered))

    _blended: BlendedEarth = field(init=False, repr=False, compare=False)

    def excess(self, receivers: Floats, sources: Floats) -> tuple[Floats, Floats]:
        """What the grid adds to each path's layered time, in s, and that time's gradient.

        `receivers[path]` has the fields of a `Receiver`, and `sources[path]` a latitude, a
        longitude and a depth in km. The gradient is `[path, 3]`, in s/km east, north and down. A
        source beyond the mesh takes the value at its edge, so that there is no seam there either.
        """
        time_s = np.zeros((4, len(sources)))
        known = np.flatnonzero(
            np.isfinite(receivers).all(axis=1) & np.isfinite(sources).all(axis=1)
        )
        distinct, which = np.unique(receivers[known], axis=0, return_inverse=True)
        wanted = [Receiver(*row[:3], int(row[3])) for row in distinct.tolist()]
        if missing := [each for each in wanted if each not in self._fields]:
            fields = on_threads(self._field_of, missing, "Timing the 3-D model")
            self._fields.update(zip(missing, fields, strict=True))
        groups = np.split(known[np.argsort(which, kind="stable")], np.bincount(which).cumsum())
        for receiver, rows in zip(wanted, groups, strict=False):
            if found := self._fields[receiver]:
                time_s[:, rows] = self._excess_s(receiver, found, _with_neighbours(sources[rows]))
        return time_s[0], (time_s[1:] - time_s[0]).T / _STEP_KM

    def _excess_s(self, receiver: Receiver, found: _Field, sources: Floats) -> Floats:
        mesh, station_km = found.mesh, -receiver.elevation_m / 1000
        east_north = to_local(sources[0], sources[1], (receiver.latitude, receiver.longitude))
        offset_km = np.array([*east_north, sources[2] - station_km])
        for axis in range(3):
            offset_km[axis] = offset_km[axis].clip(*mesh.offsets_km(axis)[[0, -1]])
        node = (offset_km.T / mesh.step_km + mesh.source).T
        slowness = ndimage.map_coordinates(found.coefficients, node, float, 2, "mirror", 0, False)
        time_s = slowness * np.linalg.norm(offset_km, axis=0)
        if found.reference == self.model:
            return time_s
        path = np.hypot(*offset_km[:2]), offset_km[2] + station_km, receiver.elevation_m, self.earth
        reference_s, layered_s = (
            travel_times(model, ("P", "S")[receiver.phase], *path)[0]  # type: ignore[arg-type]
            for model in (found.reference, self._blended.layered)
        )
        return time_s + np.nan_to_num(reference_s - layered_s)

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


def _with_neighbours(sources: Floats) -> Floats:
    """`[coordinate, point, source]`: each source, and a step east, north and down from it."""
    points = np.repeat(sources.T[:, None], 4, axis=1)
    origin = sources[:, 0], sources[:, 1]
    points[:2, 1], points[:2, 2] = from_local(_STEP_KM, 0, origin), from_local(0, _STEP_KM, origin)
    points[2, 3] += _STEP_KM
    return points


def _mesh_about(receiver: Receiver, grid: VelocityGrid) -> _Mesh | None:
    """A mesh that holds the station, the grid with its margins, and the rays between them."""
    axes = grid.latitude, grid.longitude, grid.depth_km
    north, east, down = (np.linspace(a[0] - margin_of(a), a[-1] + margin_of(a), 33) for a in axes)
    station, station_km = (receiver.latitude, receiver.longitude), -receiver.elevation_m / 1000
    seen_km = np.reshape(to_local(*np.meshgrid(north.clip(-90, 90), east), station), (2, -1))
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
