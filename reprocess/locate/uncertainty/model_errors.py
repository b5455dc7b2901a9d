"""The covariance that a wrong velocity model adds. More stations do not average it away."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reprocess.core.arrays import Floats, Integers, Mask, outer_rows
from reprocess.core.geodesy import centre, to_local
from reprocess.core.settings import ELLIPSE_SCALE, INTERVAL_SCALE
from reprocess.locate.data import S_MINUS_P, Fit, Hypocenters, Observations, P, Rows
from reprocess.locate.refine.neighbours import find_swarm_axes
from reprocess.locate.uncertainty.constants import ErrorConstants
from reprocess.runtime.compiled import kernel

# A longer path averages more rocks, so beyond this its error grows only as the root of its length.
_AVERAGING_KM, _AVERAGING_S = 60.0, 15.0
ORIGIN_S_PER_KM = 0.1  # about how much origin time goes with depth


@dataclass(frozen=True)
class Exposure(Rows):
    """All that a model's error acts through, for each event."""

    formal: Floats  # the covariance from the readings
    slant_km: Floats
    below_top_km: Floats
    vp_vs_step: Floats  # [event, 4]
    lacks_s: Mask
    across_fault: Floats  # [event, 4]: the swarm's short axis, times its elongation squared
    from_middle_km: Floats
    shift_km: Floats  # [event, 4]: the median move of all events in the refinement

    @classmethod
    def of(cls, fit: Fit, alone: Hypocenters) -> Self:
        """`alone` is what the fit was refined from."""
        found, summary = fit.hypocenters, fit.summary
        assert summary is not None
        located, count = np.flatnonzero(found.located), len(found.depth_km)
        across, shift_km, from_middle_km = np.zeros(4), np.zeros(4), np.zeros(count)
        if len(located):
            some = located[:: len(located) // 5000 + 1] if found is alone else located
            origin = centre(found.latitude[some], found.longitude[some])
            points_km = _to_map_km(found[some], origin)
            offsets_km = points_km - np.median(points_km, axis=0)
            axes, widths_km = find_swarm_axes(offsets_km[:, :2].T, 0.5)
            # A handful of events may lie in a line by chance.
            elongation = (
                max(1 - widths_km[0] / (widths_km[1] + 1e-9), 0) * len(some) / (len(some) + 5)
            )
            across[:2] = axes[0] * elongation**2
            if found is not alone:
                from_middle_km[some] = np.linalg.norm(offsets_km, axis=1)
                moves_km = points_km - _to_map_km(alone[some], origin)
                shift_km[:3] = np.nan_to_num(pd.DataFrame(moves_km).median())
        return cls(
            found.covariance,
            found.slant_km,
            np.abs(found.depth_km - np.minimum(found.top_km, 0)),
            summary.vp_vs_step,
            summary.n_s < 2,
            np.broadcast_to(across, (count, 4)),
            from_middle_km,
            np.broadcast_to(shift_km, (count, 4)),
        )


def _to_map_km(found: Hypocenters, origin: tuple[float, float]) -> Floats:
    return np.column_stack([*to_local(found.latitude, found.longitude, origin), found.depth_km])


def _diagonal(across_km2: Floats, down_km2: Floats) -> Floats:
    variances = [across_km2, across_km2, down_km2, ORIGIN_S_PER_KM**2 * down_km2]
    return np.eye(4) * np.transpose(variances)[:, None]


def _magnify(formal: Floats, constants: ErrorConstants) -> Floats:
    return constants.magnification**2 * formal * np.outer([1, 1, 0, 0], [1, 1, 0, 0])


def absolute_covariance(
    exposure: Exposure, constants: ErrorConstants, scale: float = 1.0
) -> Floats:
    """The model's part, for a model `scale` times as wrong as usual.

    A refinement that moved the swarm may have been wrong to, so the move itself is added: by
    itself it would bring the earlier place to the edge of the 90% region.
    """
    slant_km, depth_km = exposure.slant_km, exposure.below_top_km
    mimic_km2 = constants.mimic**2 * slant_km
    down_km2 = mimic_km2 + constants.depth_without_s**2 * slant_km * exposure.lacks_s
    down_km2 += (constants.depth * depth_km) ** 2 / (1 + depth_km / _AVERAGING_KM)
    covariance = _diagonal(mimic_km2, down_km2) + outer_rows(constants.vp_vs * exposure.vp_vs_step)
    covariance += outer_rows(constants.fault * np.sqrt(slant_km)[:, None] * exposure.across_fault)
    covariance += _magnify(exposure.formal, constants)
    to_edge = np.array([ELLIPSE_SCALE, ELLIPSE_SCALE, INTERVAL_SCALE, 1])
    return scale**2 * covariance + (scale > 0) * outer_rows(exposure.shift_km / to_edge)


def relative_covariance(
    formal: Floats,
    whole: Floats,
    distance_km: Floats,
    constants: ErrorConstants,
    scale: float = 1.0,
) -> Floats:
    """The model's part of the error against a place so far away, where the corrections are right.

    It grows with the distance, until the two places share nothing and it is the `whole`.
    """
    stretch = (each * distance_km for each in (constants.stretch_across, constants.stretch_down))
    added = scale**2 * (_diagonal(*map(np.square, stretch)) + _magnify(formal, constants))
    own, limit = (np.einsum("eii->ei", each) @ _ACROSS_OR_DOWN for each in (added, whole))
    shrink = np.sqrt(limit / (limit + own + 1e-30))
    return added * outer_rows(shrink)


# Sums the variances east and north, so that an ellipse keeps its shape.
_ACROSS_OR_DOWN = np.array([[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])


def propagate_vp_vs(observations: Observations, fit: Fit) -> tuple[Floats, Floats]:
    """How far each event moves if all S times grow by 100%, `[event, 4]`; and its count of S times.

    The step (JᵀWJ)⁻¹ JᵀW δt is damped, as no linear answer holds much beyond the nearest station.
    """
    found, residuals = fit.hypocenters, fit.residuals
    sums = np.zeros((len(found.scale), 4, 6))
    if len(sums):
        _sum_normal_equations(
            observations.first.astype(np.int64),
            np.require(observations.phase, np.int8, ["C", "W"]),
            residuals.jacobian.astype(np.float32, copy=False),
            residuals.travel_s.astype(np.float32, copy=False),
            residuals.weight,
            sums,
        )
    damping = np.nan_to_num(found.scale / found.slant_km, nan=1.0) ** 2
    normal = sums[..., :4] + np.diag([1, 1, 1, 1e-9]) * damping[:, None, None]
    normal += 1e-12 * np.eye(4) * np.trace(normal, axis1=1, axis2=2)[:, None, None]
    return np.linalg.solve(normal, sums[..., 4:5])[..., 0].astype(float), sums[:, 0, 5]


@kernel
def _sum_normal_equations(
    first: Integers,
    phase: Integers,
    jacobian: NDArray[np.float32],
    travel_s: NDArray[np.float32],
    weight: Floats,
    sums: Floats,
) -> None:
    for event in range(len(sums)):
        for i in range(np.uint64(first[event]), np.uint64(first[event + 1])):
            if not weight[i] > 0:
                continue
            s_time_s = abs(travel_s[i]) * (phase[i] != P) * (2.37 if phase[i] == S_MINUS_P else 1.0)
            delay_s = s_time_s / math.sqrt(1 + s_time_s / _AVERAGING_S)
            sums[event, 0, 5] += phase[i] != P
            for m in range(4):
                row = weight[i] ** 2 * jacobian[i, m]
                sums[event, m, 4] += row * delay_s
                for n in range(4):
                    sums[event, m, n] += row * jacobian[i, n]
