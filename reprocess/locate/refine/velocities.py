"""The ways in which the earth may differ from the given model, and how likely each is beforehand.

Every unknown is a relative change of slowness, scaled so that its prior is a unit Gaussian.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.geodesy import centre, to_local
from reprocess.core.models import JMA2001, Model, VelocityModel
from reprocess.locate.data import Fit, Hypocenters, Observations, P
from reprocess.locate.refine.neighbours import find_swarm_axes
from reprocess.locate.refine.rays import Rays, trace_rays
from reprocess.locate.state import State
from reprocess.traveltime.grid import speeds_km_s, steps_km
from reprocess.traveltime.lookup import MAX_DEPTH_KM

NODES = 14
VELOCITY_SPREAD, RATIO_SPREAD, LATERAL_SPREAD = 0.06, 0.025, 0.01
# Near the surface, rocks differ this many times more than at depth.
_SURFACE_EXCESS, _SURFACE_KM = 3.0, 2.0
_LARGE_STEP = 0.08
_GRID_SHAPE = (7, 7, 4)


def _spread_with_depth(below_top_km: Floats) -> Floats:
    return 1 + _SURFACE_EXCESS * np.exp(-np.maximum(below_top_km, 0) / _SURFACE_KM)


@dataclass(frozen=True)
class Layers:
    """Smooth changes with depth to both velocities, and to their ratio; and to any large step."""

    given: VelocityModel
    node_km: Floats

    @classmethod
    def beneath(cls, observations: Observations, fit: Fit, given: VelocityModel) -> Self:
        """Nodes from the highest station to below the deepest rays, ever farther apart."""
        top_km = min(
            -observations.stations["elevation_m"].to_numpy()[observations.station].max() / 1000, 0.0
        )
        deepest_km = 1.5 * np.nanquantile(fit.hypocenters.depth_km, 0.95)
        bottom_km = max(deepest_km, np.nanquantile(fit.residuals.distance_km, 0.95) / 3, top_km + 5)
        span_km = min(bottom_km, MAX_DEPTH_KM) - top_km
        return cls(given, np.round(top_km - 1 + np.geomspace(1, span_km + 1, NODES), 2))

    @property
    def edges_km(self) -> Floats:
        """Layers thin enough to follow rays through."""
        fine = np.arange((NODES - 1) * 3 + 1) / 3
        inner_km = np.interp(fine, np.arange(NODES), self.node_km)
        below_km = np.geomspace(max(inner_km[-1], 1) * 1.1, 1.5 * MAX_DEPTH_KM, 12)
        return np.unique(np.concatenate([inner_km, below_km, steps_km(self.given)]))

    def modes(self, depth_km: Floats, below_step: np.ndarray | bool = True) -> Floats:
        """The change of ln(slowness) that each unknown makes, `[phase, depth, unknown]`."""
        below_top_km = self.node_km - self.node_km[0]
        # Changes at two depths are alike if these lie within a factor of e below the top.
        apart = np.abs(np.subtract.outer(*2 * [np.log1p(below_top_km)]))
        spread = _spread_with_depth(below_top_km)
        at_nodes = spread[:, None] * np.linalg.cholesky((1 + 2 * apart) * np.exp(-2 * apart))
        smooth = np.column_stack([np.interp(depth_km, self.node_km, each) for each in at_nodes.T])
        both = [VELOCITY_SPREAD * smooth]
        for step_km in steps_km(self.given):
            above, below = (
                speeds_km_s(self.given, step_km[None], side)[0] for side in ("left", "right")
            )
            if (size := abs(np.log(below / above)).item()) > _LARGE_STEP:
                sign = np.where((depth_km > step_km) | ((depth_km == step_km) & below_step), 1, -1)
                fading = np.exp(-np.abs(depth_km - step_km) / (0.4 * abs(step_km) + 0.5))
                both.append((size / 4 * sign * fading)[:, None])
        return np.array([np.hstack([*both, share * RATIO_SPREAD * smooth]) for share in (0, 1)])

    def design(self, rays: Rays) -> Floats:
        """How much each unknown delays each reading, in s."""
        edges_km = self.edges_km
        of_p, of_s = (
            rays.layer_s @ each for each in self.modes((edges_km[1:] + edges_km[:-1]) / 2)
        )
        return rays.sum_by_reading(np.where((rays.phase == P)[:, None], of_p, of_s))

    def rows(self) -> tuple[Floats, Floats, Floats]:
        """The depths of a changed model's rows, the given velocities there, and the modes."""
        steps = steps_km(self.given)
        depth_km = np.sort(np.append(np.union1d(self.given.depth_km, self.node_km), steps))
        below = np.append(np.diff(depth_km) > 0, True)
        sides = (speeds_km_s(self.given, depth_km, side) for side in ("right", "left"))
        return depth_km, np.where(below, *sides), self.modes(depth_km, below)

    def forbid_slow_layers(self) -> tuple[Floats, Floats]:
        """`rows @ values <= limits` lets none arise, since first arrivals could not see it."""
        depth_km, given_km_s, modes = self.rows()
        steps = steps_km(self.given)
        at = np.isin(depth_km, np.union1d(self.node_km, steps[steps < self.node_km[-1]]))
        rise = np.diff(np.log(given_km_s[:, at]))
        rows = np.diff(modes[:, at], axis=1).reshape(rise.size, -1)
        return rows, 0.9 * np.maximum(rise, 0).ravel()

    def change(self, values: Floats) -> VelocityModel:
        """The given model with these values of the unknowns."""
        depth_km, given_km_s, modes = self.rows()
        speeds, below = given_km_s * np.exp(-modes @ values), depth_km > self.node_km[-1]
        # Where hardly a ray goes the given model stands, unless it would be a slow layer now.
        speeds[:, below] = np.maximum(given_km_s[:, below], speeds[:, ~below][:, -1:])
        vp_km_s, vs_km_s = speeds
        return VelocityModel.gradients(depth_km, vp_km_s, np.fmin(vs_km_s, vp_km_s / 1.3))

    def table(self, values: Floats, covariance: Floats) -> pd.DataFrame:
        """The table `results.MODEL`. A constraint is the share of the prior variance removed."""
        (depth_km, given_km_s, modes), model = self.rows(), self.change(values)
        left = np.einsum("pdi,ij,pdj->pd", modes, covariance, modes) / (modes**2).sum(axis=2)
        constraint = np.where(depth_km <= self.node_km[-1], np.clip(1 - left, 0, 1), 0).round(2)
        columns = {"depth_km": depth_km, "vp_km_s": model.vp_km_s, "vs_km_s": model.vs_km_s}
        columns |= dict(zip(("given_vp_km_s", "given_vs_km_s"), given_km_s, strict=True))
        columns |= dict(zip(("vp_constraint", "vs_constraint"), constraint, strict=True))
        return pd.DataFrame(columns).round(4)


@dataclass(frozen=True)
class NestedGrids:
    """A grid that spans the network, and in it one that has the swarm's own size and shape.

    Their changes of slowness add up. Each is linear between its nodes, and fades outside them.
    """

    axes: Floats  # across the swarm, along it and down, as rows
    corner_km: Floats  # [grid, axis]
    spacing_km: Floats

    @classmethod
    def about(cls, fit: Fit, origin: tuple[float, float], top_km: float) -> Self:
        """The outer one reaches most stations, and both reach below most events."""
        found = fit.hypocenters
        on_map_km = np.array(to_local(found.latitude, found.longitude, origin))
        axes = np.eye(3)
        axes[:2, :2], swarm_km = find_swarm_axes(on_map_km, 0.9)
        below_km = 1.2 * (np.quantile(found.depth_km, 0.9) - top_km) + 0.1
        swarm_km *= 1.2
        widest_km = max(np.nanquantile(fit.residuals.distance_km, 0.85), swarm_km.max(), 1.0)
        half_km = np.array([[widest_km] * 2, np.clip(swarm_km, below_km / 4, widest_km)])
        size_km = np.column_stack([2 * half_km, np.maximum(below_km, half_km.mean(axis=1) / 2)])
        corner_km = np.column_stack([-half_km, [top_km] * 2])
        return cls(axes, corner_km, size_km / (np.array(_GRID_SHAPE) - 1))

    @property
    def size(self) -> int:
        """How many unknowns there are."""
        return len(self.corner_km) * math.prod(_GRID_SHAPE)

    @property
    def spreads(self) -> Floats:
        """The prior of a node of each grid.

        A swarm that is a line marks a fault, across which the rocks may differ far more than
        usual. The inner grid adds nothing if it is as wide as the outer.
        """
        (outer_km, _, _), (across_km, along_km, _) = self.spacing_km
        elongation, narrowness = max(1 - across_km / along_km, 0), 1 - across_km / outer_km
        return LATERAL_SPREAD * np.array([1 + 3 * elongation**2, 2 * narrowness**4])

    def _cells(self, rays: Rays) -> Floats:
        """`[grid, axis, ray, piece]`."""
        inside_km = np.tensordot(self.axes, rays.piece_km, 1) - self.corner_km[..., None, None]
        return inside_km / self.spacing_km[..., None, None]

    def design(self, rays: Rays) -> Floats:
        """How much each node's unknown delays each reading, in s."""
        from scipy.sparse import csr_array

        designs = []
        for cells, spread in zip(self._cells(rays).astype(np.float32), self.spreads, strict=True):
            across, along, down = (
                np.maximum(
                    1 - np.abs(each[:, None] - np.arange(count, dtype=np.float32)[:, None]), 0
                )
                for each, count in zip(cells, _GRID_SHAPE, strict=True)
            )
            down *= spread * rays.piece_s[:, None]
            section = (along[:, :, None] * down[:, None]).reshape(len(down), -1, down.shape[2])
            designs.append((across @ section.swapaxes(1, 2)).reshape(len(down), -1))
        return csr_array(rays.sum_by_reading(np.hstack(designs)), dtype=float)

    def delays_s(self, rays: Rays, values: Floats) -> Floats:
        """As `design(rays) @ values`, in a small part of the time."""
        from scipy.ndimage import map_coordinates

        nodes = values.reshape(-1, *_GRID_SHAPE) * self.spreads[:, None, None, None]
        change = sum(
            map_coordinates(grid, cells, order=1, mode="grid-constant")
            for grid, cells in zip(nodes, self._cells(rays), strict=True)
        )
        return rays.sum_by_reading((change * rays.piece_s).sum(axis=1))


@dataclass(frozen=True)
class Parameterisation:
    """Both kinds of change, for one catalog."""

    layers: Layers
    grids: NestedGrids
    origin: tuple[float, float]  # of the grids' map
    earth: str

    @classmethod
    def of(cls, state: State) -> Self:
        """Sized to the events and stations of a fit. A table of times has JMA2001's rays."""
        model, found = state.geiger.model, state.fit.hypocenters
        given = model if isinstance(model, VelocityModel) else JMA2001
        layers = Layers.beneath(state.observations, state.fit, given)
        origin = centre(found.latitude, found.longitude)
        grids = NestedGrids.about(state.fit, origin, layers.node_km[0])
        return cls(layers, grids, origin, state.settings.earth)

    def trace(
        self, observations: Observations, found: Hypocenters, model: Model | None = None
    ) -> Rays:
        """The rays from these hypocenters, in a changed model or else the given one."""
        model = model if isinstance(model, VelocityModel) else self.layers.given
        return trace_rays(observations, found, model, self.earth, self.layers.edges_km, self.origin)
