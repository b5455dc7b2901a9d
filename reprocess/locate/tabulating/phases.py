"""The phase that each reading was timed as, the angle of its ray, and the scatter of the phases."""

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Integers
from reprocess.core.geodesy import KM_PER_DEGREE, MEAN_RADIUS_KM
from reprocess.core.phase_names import TIMED_PHASES
from reprocess.core.results import SCATTER
from reprocess.locate.bulletin.model import MODEL
from reprocess.locate.bulletin.solving import Bulletin
from reprocess.locate.combining import Outcome
from reprocess.locate.data import S_MINUS_P, labels
from reprocess.traveltime.phases import Earth

_NAMES = ("", *TIMED_PHASES, "Pdif", "Sdif", "S-P")
_UPPERMOST_MANTLE_KM, _LAST_PN_DEG = 120.0, 15.0  # beyond them the first wave is plain P or S
_FIRST_DIFFRACTED_DEG = 100.0


def phase_columns(outcome: Outcome, count: int) -> dict[str, pd.Categorical | Floats]:
    """`fitted_phase` and `takeoff_deg`, for a table of `count` readings."""
    observations, fit = outcome.state.observations, outcome.state.fit
    depth_km, residuals = fit.hypocenters.depth_km[observations.event], fit.residuals
    is_interval = observations.phase == S_MINUS_P
    name = np.where(is_interval, _NAMES.index("S-P"), 1 + outcome.phase)
    if outcome.bulletin:
        ours = slice(outcome.local_rows, None)
        path = np.nan_to_num([residuals.distance_km[ours], depth_km[ours]])
        name[ours] = _name_branches(outcome.bulletin.timing.earth, outcome.bulletin.phase, *path)
    east, north, down, _ = residuals.jacobian.T
    across = np.hypot(east, north) / (1 - depth_km / MEAN_RADIUS_KM)
    is_timed = np.isfinite(residuals.residual_s)
    has_ray = is_timed & ~is_interval & (across > 0)
    codes, takeoff_deg = np.zeros(count, np.int8), np.full(count, np.nan)
    codes[observations.row] = name * is_timed
    takeoff_deg[observations.row] = np.where(has_ray, np.degrees(np.arctan2(across, -down)), np.nan)
    return {"fitted_phase": labels(codes, _NAMES), "takeoff_deg": takeoff_deg.round(1)}


def _name_branches(
    earth: Earth, phase: Integers, distance_km: Floats, depth_km: Floats
) -> Integers:
    """Places in `_NAMES`. A first arrival is named by the layer in which its ray turns."""
    name, distance_deg = 1 + phase, distance_km / KM_PER_DEGREE
    for wave in "PS":
        rows = np.flatnonzero(phase == TIMED_PHASES.index(wave))
        name[rows[distance_deg[rows] > _FIRST_DIFFRACTED_DEG]] = _NAMES.index(wave + "dif")
        rows = rows[(distance_deg[rows] < _LAST_PN_DEG) & (depth_km[rows] < _UPPERMOST_MANTLE_KM)]
        branches = np.array([TIMED_PHASES.index(wave + layer) for layer in "gbn"])
        rays = (
            np.repeat(branches, len(rows)),
            np.tile(distance_km[rows], 3),
            np.tile(depth_km[rows], 3),
        )
        time_s = earth.tables.look_up(*rays)[0] + earth.tables.beyond_range_km(*rays)
        time_s = time_s.reshape(3, -1)
        name[rows] = 1 + branches[np.argmax(time_s < time_s.min(axis=0) + 0.02, axis=0)]
    return name


def tabulate_scatter(bulletin: Bulletin) -> pd.DataFrame:
    """The learned scale of each phase, at the distances where it has readings."""
    scatter = bulletin.scatter
    rows = [
        (
            "path",
            f"{TIMED_PHASES[phase]}, {MODEL.knots_km[knot]:g} km",
            scatter.scale_s[phase, knot],
            count,
        )
        for (phase, knot), count in np.ndenumerate(np.rint(scatter.count))
        if count
    ]
    return pd.DataFrame(rows, columns=list(SCATTER)).astype(SCATTER)
