"""Which position is published under `publish = "better"`: ours, or the source catalog's."""

import numpy as np

from reprocess.core.arrays import Floats
from reprocess.core.models import JMA2001, Model
from reprocess.core.reasons import Withheld
from reprocess.core.results import Solution
from reprocess.core.settings import CONFIDENCE
from reprocess.core.tables import among, numbers, places, texts
from reprocess.source_positions import is_disowned, show_source

LEAST_SHARE_OF_STATIONS = 0.8


def better_of_each(solution: Solution, model: Model = JMA2001) -> Solution:
    """The solution with the source's position wherever ours is not shown to be as good.

    An agency's errors allow for the scatter of the readings alone, so ours are taken likewise.
    Errors of a solution that the source itself disowns need not be beaten.
    An event that the curator holds at a known place stays there.
    """
    catalog = solution.catalog
    has_s, n_stations = _readings_used(solution)
    disowned = is_disowned(catalog)
    stated = (numbers(catalog, "source_confidence") == CONFIDENCE) & ~disowned
    theirs_km, their_depth_km = (
        np.where(stated, numbers(catalog, f"source_{name}"), np.nan)
        for name in ("ellipse_major_km", "depth_error_km")
    )
    ours_km = _formal(solution, "formal_major_km", "ellipse_major_km")
    our_depth_km = _formal(solution, "formal_depth_km", "depth_error_km")
    grade = texts(catalog, "quality")
    faults = {
        Withheld.NO_S: ~has_s,
        Withheld.FEWER_STATIONS: n_stations
        < LEAST_SHARE_OF_STATIONS * numbers(catalog, "source_n_stations"),
        # With no error of the source's to set ours against, ours must be good by itself.
        Withheld.POOR_GRADE: among(grade, ["D"])
        | (among(grade, ["C"]) & np.isnan(theirs_km) & ~disowned),
        Withheld.LARGER_ERROR: np.nan_to_num(ours_km, nan=np.inf) > theirs_km,
        Withheld.LARGER_DEPTH_ERROR: (np.nan_to_num(our_depth_km, nan=np.inf) > their_depth_km)
        & np.isnan(numbers(catalog, "fixed_depth_km")),
    }
    reason = np.select(list(faults.values()), list(map(str, faults)), "")
    held = among(texts(catalog, "error_method"), ["given"])
    return show_source(solution, (reason != "") & ~held, reason, model)


def _formal(solution: Solution, name: str, otherwise: str) -> Floats:
    formal_km = numbers(solution.catalog, name)
    return np.where(np.isnan(formal_km), numbers(solution.catalog, otherwise), formal_km)


def _readings_used(solution: Solution) -> tuple[np.ndarray, np.ndarray]:
    """For each event, whether an S or S-P time was used, and how many stations."""
    ids, readings = solution.catalog["event_id"], solution.readings
    used = readings.loc[readings["used"], ["event_id", "station", "phase"]]
    heard = places(used.drop_duplicates(["event_id", "station"])["event_id"], ids)
    is_s = among(used["phase"], ["S", "S-P", "Lg"])
    return among(ids, used["event_id"][is_s]), np.bincount(heard, None, len(ids))
