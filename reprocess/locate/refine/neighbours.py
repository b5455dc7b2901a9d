"""How events lie among one another."""

import numpy as np

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.locate.data import Fit, Hypocenters, Observations
from reprocess.locate.kernel.ellipsoid import WGS84
from reprocess.runtime.parallel import thread_count


def to_cartesian_km(found: Hypocenters) -> Floats:
    """Earth-centred coordinates, `[event, xyz]`."""
    position = found.latitude, found.longitude
    return WGS84.surface_km(*position) - WGS84.verticals(*position) * found.depth_km[:, None]


def find_nearest(points_km: Floats, candidates: Integers, count: int) -> tuple[Integers, Floats]:
    """Up to `count` of `candidates` for each point, nearest first, and their distances.

    A point is not its own neighbour. Where there are too few, or it is NaN, the rest are -1.
    """
    from scipy.spatial import KDTree

    shape = len(points_km), count + 1
    found, distance_km = np.full(shape, -1), np.full(shape, np.inf)
    known = np.flatnonzero(~np.isnan(points_km[:, 0]))
    if len(candidates):
        tree = KDTree(points_km[candidates])
        distance_km[known], among = tree.query(points_km[known], count + 1, workers=thread_count())
        found[known] = np.append(candidates, -1)[among]
    others = found != np.arange(len(found))[:, None]
    others[others.all(axis=1), -1] = False
    return found[others].reshape(-1, count), distance_km[others].reshape(-1, count)


def find_isolated(observations: Observations, fit: Fit) -> Mask:
    """The events so far from the rest that they share no paths with them, and teach them nothing.

    The third nearest event is farther off than the median station, and ten times as far as is
    usual. An event at a known place is never isolated.
    """
    found, isolated = fit.hypocenters, np.zeros(len(observations.events), bool)
    located = np.flatnonzero(found.located)
    if len(located) < 8:
        return isolated
    points_km, distance_km = to_cartesian_km(found[located]), fit.residuals.distance_km
    # Most catalogs have no event so far from the middle, and need no search.
    from_middle_km = np.linalg.norm(points_km - np.median(points_km, axis=0), axis=1)
    if np.sort(from_middle_km)[[3, -1]].sum() > np.nanmedian(distance_km) / 2:
        third_km = find_nearest(points_km, np.arange(len(located)), 3)[1][:, -1]
        for _ in range(3):  # an isolated event must not decide which others are
            station_km = np.nanmedian(distance_km[~isolated[observations.event]])
            usual_km = np.median(third_km[~isolated[located]])
            isolated[located] = third_km > max(station_km, 10 * usual_km)
    return isolated & ~observations.is_known


def count_crowds(found: Hypocenters, radius_km: Floats) -> Floats:
    """How many events lie about each, itself included: Σ exp(-d² / 2 radius²).

    Beyond 1,500 events, the first so many stand for all.
    """
    from scipy.spatial.distance import cdist

    points_km = to_cartesian_km(found)
    apart = cdist(points_km, points_km[:1500], "sqeuclidean") / radius_km[:, None] ** 2
    return np.maximum(np.exp(-apart / 2).mean(axis=1) * len(points_km), 1)


def find_swarm_axes(on_map_km: Floats, quantile: float) -> tuple[Floats, Floats]:
    """The short and the long axis of epicenters about their middle, `[axis, (east, north)]`, and a
    quantile of the distances along each. Only directions count, so no outlier turns the axes."""
    direction = on_map_km / (np.hypot(*on_map_km) + 1e-9)
    axes = np.linalg.eigh(direction @ direction.T)[1].T
    return axes, np.quantile(np.abs(axes @ on_map_km), quantile, axis=1)
