"""A velocity grid set into a layered model, with no seam: the slowness at any point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from reprocess.core.arrays import Floats
from reprocess.core.models import VelocityModel
from reprocess.core.velocity_grid import VelocityGrid
from reprocess.traveltime.grid import speeds_km_s

# The grid fades out beyond its edges, over this share of its size on each axis, or over one step.
MARGIN = 0.1
# How nearly the grid's rise between two depths must be the layered model's, for it to be given
# the layered model's shape there.
_ALIKE = 0.25
_SAMPLES_IN_CELL = 16


def margin_of(axis: Floats) -> float:
    return float(max(MARGIN * (axis[-1] - axis[0]), axis[1] - axis[0]))


def _weight(values: Floats, low: float, high: float, margin: float) -> Floats:
    """1 within the range, falling as a raised cosine to 0 at the margin's end."""
    beyond = np.maximum(low - values, values - high) / margin
    return (1 + np.cos(np.pi * beyond.clip(0, 1))) / 2


def cell_slowness(model: VelocityModel, phase: int, depth_km: Floats) -> Floats:
    """The mean over each cell of an even axis, so that a step counts where it truly lies."""
    within = (np.arange(_SAMPLES_IN_CELL) + 0.5) / _SAMPLES_IN_CELL - 0.5
    samples_km = depth_km[:, None] + within * (depth_km[1] - depth_km[0])
    return (
        (1 / speeds_km_s(model, samples_km.ravel())[phase]).reshape(samples_km.shape).mean(axis=1)
    )


@dataclass(frozen=True)
class BlendedEarth:
    """The grid as its mean `profile` times lateral changes, both of which fade into `layered`."""

    grid: VelocityGrid
    layered: VelocityModel

    @cached_property
    def _speeds_km_s(self) -> Floats:
        """`[phase, latitude, longitude, depth]`. With no Vs, Vp/Vs is the layered model's."""
        vp, vs = self.grid.vp_km_s, self.grid.vs_km_s
        layered = speeds_km_s(self.layered, self.grid.depth_km)
        return np.array([vp, vp * layered[1] / layered[0] if vs is None else vs])

    @cached_property
    def _means_km_s(self) -> Floats:
        return self._speeds_km_s.mean(axis=(1, 2))

    def _depth_weight(self, depth_km: Floats) -> Floats:
        """A grid that begins within a step of sea level also stands for the hills above it."""
        axis = self.grid.depth_km
        top_km = -np.inf if axis[0] <= axis[1] - axis[0] else axis[0]
        return _weight(depth_km, top_km, axis[-1], margin_of(axis))

    @cached_property
    def profile(self) -> VelocityModel:
        """The grid's mean against depth: straight between its nodes, unless it follows the layers.

        A grid cannot say where between two depths a step lies. Where it rises as the layered
        model does, the step is left where that has it.
        """
        axis, means, own_km = self.grid.depth_km, self._means_km_s, np.array(self.layered.depth_km)
        fading_km = np.linspace(0, margin_of(axis), 5)
        depth_km = np.r_[axis, own_km, axis[0] - fading_km, axis[-1] + fading_km]
        depth_km = np.unique(depth_km.round(6))
        # A node that lies on a step may have the velocity of either side.
        above, below = (speeds_km_s(self.layered, axis.round(6), s) for s in ("left", "right"))
        at_nodes = np.where(np.abs(above - means) < np.abs(below - means), above, below)
        rise, own_rise = np.diff(means[0]), np.diff(at_nodes[0])
        follows = np.abs(rise - own_rise) <= _ALIKE * np.abs(own_rise) + 1e-3
        sides = []
        for side in ("left", "right"):
            layered = speeds_km_s(self.layered, depth_km, side)
            scaled = layered * [np.interp(depth_km, axis, ratio) for ratio in means / at_nodes]
            straight = np.array([np.interp(depth_km, axis, mean) for mean in means])
            cell = np.searchsorted(axis.round(6), depth_km, side)
            mean = np.where(np.r_[follows[0], follows, follows[-1]][cell], scaled, straight)
            sides.append(layered + self._depth_weight(depth_km) * (mean - layered))
        speeds = np.stack(sides, axis=-1)
        is_step = np.abs(sides[0] - sides[1]).max(axis=0) > 1e-6
        kept = np.column_stack([is_step, np.ones(len(depth_km), bool)])
        return VelocityModel.gradients(np.repeat(depth_km, 2)[kept.ravel()], *speeds[:, kept])

    def _on_axis(self, longitude: Floats) -> Floats:
        middle = self.grid.longitude.mean()
        return middle + (longitude - middle + 180) % 360 - 180

    def lateral_weight(self, latitude: Floats, longitude: Floats) -> Floats:
        """The grid's share of the slowness at these places."""
        north, east = self.grid.latitude, self.grid.longitude
        return _weight(latitude, north[0], north[-1], margin_of(north)) * _weight(
            self._on_axis(longitude), east[0], east[-1], margin_of(east)
        )

    def slowness(self, phase: int, latitude: Floats, longitude: Floats, depth_km: Floats) -> Floats:
        """`[..., depth]`, under each of these places, in the cells of an even axis of depths."""
        grid = self.grid
        ratios = self._speeds_km_s[phase] / self._means_km_s[phase]
        columns = RegularGridInterpolator((grid.latitude, grid.longitude), ratios)(
            (
                latitude.clip(*grid.latitude[[0, -1]]),
                self._on_axis(longitude).clip(*grid.longitude[[0, -1]]),
            )
        )
        levels = np.eye(len(grid.depth_km))
        spread = np.array([np.interp(depth_km, grid.depth_km, level) for level in levels])
        ratio = 1 + (columns @ spread - 1) * self._depth_weight(depth_km)
        outside = cell_slowness(self.layered, phase, depth_km)
        inside = cell_slowness(self.profile, phase, depth_km) / ratio
        return outside + self.lateral_weight(latitude, longitude)[..., None] * (inside - outside)
