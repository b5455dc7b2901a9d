"""The figures of merit that every method's solutions are given alike."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from reprocess.core.arrays import Floats, Integers
from reprocess.core.geodesy import MEAN_RADIUS_KM
from reprocess.core.reasons import Unused
from reprocess.locate.data import Fit, Observations, Summary
from reprocess.locate.kernel.ellipsoid import WGS84
from reprocess.locate.kernel.event import compass
from reprocess.locate.uncertainty.model_errors import propagate_vp_vs
from reprocess.runtime.compiled import inner, kernel


def summarise(
    observations: Observations, fit: Fit, vp_vs: tuple[Floats, Floats] | None = None
) -> Fit:
    """The fit with its `Summary`. What `propagate_vp_vs` gives follows from it, unless given."""
    found, residuals = fit.hypocenters, fit.residuals
    position = found.latitude, found.longitude
    stations = [observations.stations[name].to_numpy() for name in ("latitude", "longitude")]
    rms_s, n_used, gap_deg, nearest_km = merits = np.full((4, len(found.latitude)), np.nan)
    if len(rms_s):
        _fill(
            observations.first.astype(np.int64),
            observations.station.astype(np.int32),
            np.where(residuals.used, residuals.weight, np.nan),
            np.require(residuals.residual_s, float, ["C", "W"]),
            WGS84.verticals(*position),
            WGS84.surface_km(*position),
            WGS84.surface_km(*stations),
            np.empty((2, 2 * np.diff(observations.first).max(initial=0) + 1)),
            merits,
        )
    rejected = np.flatnonzero(residuals.reason.isin([Unused.LARGE_RESIDUAL, Unused.CIRCLE_APART]))
    event = np.searchsorted(observations.first, rejected, side="right") - 1
    n_rejected = np.bincount(event, minlength=len(rms_s))
    vp_vs = vp_vs or propagate_vp_vs(observations, fit)
    return replace(fit, summary=Summary(rms_s, n_used, n_rejected, gap_deg, nearest_km, *vp_vs))


@inner
def _pseudo_turn(east: float, north: float) -> float:
    """From 0 to 1 as the azimuth goes round, along a diamond; far cheaper than an arc tangent."""
    along = north / (abs(east) + abs(north) + 1e-300)
    return (1 - along) / 4 if east >= 0 else (3 + along) / 4


@inner
def _azimuth_deg(turn: float) -> float:
    north = abs(4 * turn - 2) - 1
    angle_deg = math.degrees(math.atan2(1 - abs(north), north))
    return angle_deg if turn <= 0.5 else 360 - angle_deg


@inner
def _widest_gap_deg(sectors: Floats, count: int) -> float:
    """With over twice as many sectors as azimuths, none can hold the widest gap inside it."""
    widest_deg, widest, first, last = 0.0, 0.0, np.nan, np.nan
    for sector in range(count):
        low = sectors[0, sector]
        if low <= sectors[1, sector]:
            if math.isnan(first):
                first = low
            elif 2 * (low - last) > widest:  # the diamond stretches no angle to twice another
                widest = max(widest, low - last)
                widest_deg = max(widest_deg, _azimuth_deg(low) - _azimuth_deg(last))
            last = sectors[1, sector]
    return max(widest_deg, _azimuth_deg(first) + 360 - _azimuth_deg(last))


@kernel
def _fill(
    first: Integers,
    station: NDArray[np.int32],
    weight: Floats,
    residual_s: Floats,
    up: Floats,
    epicenter_km: Floats,
    station_km: Floats,
    sectors: Floats,
    found: Floats,
) -> None:
    for event in range(len(up)):
        count = 2 * (first[event + 1] - first[event]) + 1
        for sector in range(count):
            sectors[0, sector], sectors[1, sector] = 2.0, -1.0
        east, north = compass((up[event, 0], up[event, 1], up[event, 2]))
        used, squares, weights, nearest2 = 0, 0.0, 0.0, np.inf
        for i in range(first[event], first[event + 1]):
            if weight[i] >= 0 and not math.isnan(up[event, 0]):
                used += 1
                if not math.isnan(residual_s[i]):
                    squares += (weight[i] * residual_s[i]) ** 2
                    weights += weight[i] ** 2
                x = station_km[station[i], 0] - epicenter_km[event, 0]
                y = station_km[station[i], 1] - epicenter_km[event, 1]
                z = station_km[station[i], 2] - epicenter_km[event, 2]
                nearest2 = min(nearest2, x * x + y * y + z * z)
                northward = x * north[0] + y * north[1] + z * north[2]
                turn = _pseudo_turn(x * east[0] + y * east[1], northward)
                sector = min(int(turn * count), count - 1)
                sectors[0, sector] = min(sectors[0, sector], turn)
                sectors[1, sector] = max(sectors[1, sector], turn)
        found[1, event] = used
        if used:
            half_angle = math.asin(min(math.sqrt(nearest2) / (2 * MEAN_RADIUS_KM), 1.0))
            found[0, event] = math.sqrt(squares / weights)
            found[2, event] = _widest_gap_deg(sectors, count)
            found[3, event] = 2 * MEAN_RADIUS_KM * half_angle
