"""Places to start from, found from the first arrivals alone by a search of the whole earth."""

import numpy as np

from reprocess.core.arrays import Floats, Integers
from reprocess.core.geocentric import move_vectors
from reprocess.core.geodesy import MEAN_RADIUS_KM
from reprocess.core.phase_names import ANY_PKP, TIMED_PHASES
from reprocess.locate.bulletin.data import NAMES, Picks, Sources, is_among
from reprocess.locate.bulletin.model import MODEL
from reprocess.traveltime.phase_tables import ANTIPODE_KM
from reprocess.traveltime.phases import Earth

STARTS = 4
_RINGS_KM: Floats = np.append(np.geomspace(8, 3000, 16), np.arange(4000, 19_000, 1200))
_SPOKES = 24
_LEAST_BLUR_S, _BLUR_S_KM = 5.0, 0.004
_MOST_READINGS = 40
_CURVE_STEP_KM = 2.0
_CORE_SHADOW_KM = 12_500.0  # beyond it the first P that is read has crossed the core
_TELLING = is_among("P", "S", "Pg", "Pb", "Pn", "Sg", "Sb", "Sn", "Lg", "PKPdf", ANY_PKP)


def find_starts(picks: Picks, earth: Earth, depth_km: Floats) -> Sources:
    """`STARTS` sources for each event, in turn: the best nodes, in different directions, of a
    polar grid around an early station. The residuals are Cauchy's, as wide as the nodes are apart.
    """
    curves_s = _sample_curves(earth)
    azimuth: Floats = 2 * np.pi * np.arange(_SPOKES) / _SPOKES
    east_km = (np.sin(azimuth)[:, None] * _RINGS_KM).ravel()
    north_km = (np.cos(azimuth)[:, None] * _RINGS_KM).ravel()
    blur_s = np.maximum(_BLUR_S_KM * np.hypot(east_km, north_km), _LEAST_BLUR_S)[:, None]
    vectors, origins_s = [], []
    for event in range(len(depth_km)):
        rows = _choose_readings(picks, event)
        stations = picks.station[:, rows]
        earliest = stations[:, :3]
        centre = earliest[:, [np.argmax((earliest.T @ earliest).sum(axis=1).round(12))]]
        nodes = move_vectors(centre, east_km, north_km)
        distance_km = MEAN_RADIUS_KM * np.arccos(np.clip(nodes.T @ stations, -1, 1))
        column = np.rint(distance_km / _CURVE_STEP_KM).astype(int)
        delay_s = picks.seconds[rows] - curves_s[picks.name[rows], column]
        origin_s = np.sort(delay_s, axis=1)[:, (len(rows) - 1) // 2]
        cost = np.log(blur_s + (delay_s - origin_s[:, None]) ** 2 / blur_s).sum(axis=1)
        best = _choose_nodes(cost.reshape(_SPOKES, -1))
        vectors.append(nodes[:, best])
        origins_s.append(origin_s[best])
    return Sources(np.hstack(vectors), np.repeat(depth_km, STARTS), np.concatenate(origins_s))


def _sample_curves(earth: Earth) -> Floats:
    """Times `[name, distance]` from the default depth."""
    distance_km = np.minimum(np.arange(0, ANTIPODE_KM + 2, _CURVE_STEP_KM), ANTIPODE_KM)

    def sample(name: str) -> Floats:
        phase = np.full(len(distance_km), TIMED_PHASES.index(name))
        return earth.tables.look_up(phase, distance_km, 0 * distance_km + MODEL.default_depth_km)[0]

    first = np.where(distance_km < _CORE_SHADOW_KM, sample("P"), sample("PKPdf"))
    curves = {name: sample(name) for name in ("S", "Pg", "Pb", "Sg", "Sb", "Lg")}
    return np.array([(curves | {"Sn": curves["S"]}).get(name, first) for name in NAMES])


def _choose_readings(picks: Picks, event: int) -> Integers:
    """In order of time: the earliest, and an even sample of the rest."""
    rows = np.arange(picks.first[event], picks.first[event + 1])
    if _TELLING[picks.name[rows]].sum() >= 3:
        rows = rows[_TELLING[picks.name[rows]]]
    rows = rows[np.argsort(picks.seconds[rows].round(3), kind="stable")]
    if len(rows) <= _MOST_READINGS:
        return rows
    spread = np.linspace(_MOST_READINGS // 4, len(rows) - 1, 3 * _MOST_READINGS // 4)
    return rows[np.append(np.arange(_MOST_READINGS // 4), spread.astype(int))]


def _choose_nodes(cost: Floats) -> Integers:
    """The best node `[spoke, ring]`, then the best that are not beside one already chosen."""
    spoke, ring = np.indices(cost.shape)
    cost, chosen = cost.copy(), []
    for _ in range(STARTS):
        chosen.append(best := cost.argmin())
        turn = (spoke - spoke.flat[best] + _SPOKES // 2) % _SPOKES - _SPOKES // 2
        cost[(np.abs(turn) <= 2) & (np.abs(ring - ring.flat[best]) <= 3)] = np.inf
    return np.array(chosen)
