"""A solution's tables, where the source catalog's position is the one that is published."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reprocess.core.arrays import Mask
from reprocess.core.columns import CATALOG, CATALOG_OPTIONAL
from reprocess.core.models import Model
from reprocess.core.results import SOURCE_COLUMNS, Solution
from reprocess.core.source_words import SourceDepth
from reprocess.core.tables import TEXT, among, numbers, texts
from reprocess.source_positions.errors import widened_errors
from reprocess.source_positions.residuals import against_source

_DEPTH_LABELS = (*map(str, SourceDepth), "surface", "geometric")
_SET_BESIDE = {
    **{f"relocated_{name}": name for name in ("time", "latitude", "longitude", "depth_km")},
    "relocated_major_km": "ellipse_major_km",
    "relocated_n_used": "n_used",
}
# What else describes a solution of ours, and would be false of the source's.
_OF_OUR_FIT = (
    *("rms_s", "gap_deg", "nearest_km", "method"),
    *("double_difference", "n_links", "relative_major_km", "relative_depth_km"),
    *("apparent_velocity_km_s", "back_azimuth_deg", "formal_major_km", "formal_depth_km"),
    *("free_latitude", "free_longitude", "free_depth_km"),
    *("magnitude_displacement", "magnitude_velocity", "magnitude_error", "magnitude_reason"),
    *("magnitude_local", "magnitude_duration"),
)


def assess_source_positions(solution: Solution, model: Model) -> Solution:
    """Give errors, a grade and residuals to the events that keep the source's position."""
    rows = among(solution.catalog["status"], ["source"])
    if not rows.any():
        return solution
    catalog = _with_source_errors(solution.catalog, rows)
    return replace(
        solution, catalog=catalog, readings=against_source(solution, catalog[rows], model)
    )


def show_source(
    solution: Solution, rows: ArrayLike, reason: str | ArrayLike, model: Model
) -> Solution:
    """Publish the source's solution of some events, with ours beside it.

    Parameters
    ----------
    solution : Solution
        It is not changed.
    rows : array of bool
        Over the catalog. An event that we did not locate, or the source did not, is left alone.
    reason : str or array of str
        Why, for all the events or for each row of the catalog.
    model : VelocityModel or TimeTable
        For the residuals against the source's position.

    Returns
    -------
    Solution
        Those events have the source's position, time, magnitude and depth label, and its errors
        widened. What our solution says of them and their readings is in the ``relocated_`` columns.
    """
    catalog = solution.catalog
    placed = np.isfinite(numbers(catalog, "source_latitude") + numbers(catalog, "source_longitude"))
    chosen = np.asarray(rows, bool) & placed & among(catalog["status"], ["located"])
    if not chosen.any():
        return solution
    shown = _at_source(catalog, chosen, pd.Series(reason, catalog.index, TEXT))
    ids = catalog.loc[chosen, "event_id"]

    def without_those(table: pd.DataFrame) -> pd.DataFrame:
        return table[~among(table["event_id"], ids)].reset_index(drop=True)

    readings = against_source(solution, shown[chosen], model)
    return replace(
        solution,
        catalog=shown,
        readings=readings.assign(**_our_readings(solution.readings, ids)),
        station_magnitudes=without_those(solution.station_magnitudes),
        depth_profiles=without_those(solution.depth_profiles),
    )


def _our_readings(readings: pd.DataFrame, ids: pd.Series) -> dict[str, pd.Series]:
    rows = among(readings["event_id"], ids)
    return {
        "relocated_used": readings["used"].astype("boolean").where(rows),
        "relocated_reason": texts(readings, "reason").where(rows, "").astype("category"),
        "relocated_weight": readings["weight"].where(rows),
        "relocated_residual_s": readings["residual_s"].where(rows),
    }


def _at_source(catalog: pd.DataFrame, rows: Mask, reason: pd.Series) -> pd.DataFrame:
    def put(name: str, value: object, where: Mask = rows) -> pd.Series:
        is_text = catalog[name].dtype in (TEXT, "category")
        column = texts(catalog, name) if is_text else catalog[name]
        return column.mask(where, "" if is_text and value is None else value)

    timed = rows & catalog["source_time"].notna().to_numpy()
    changes = {
        **{new: catalog[old].where(rows) for new, old in _SET_BESIDE.items()},
        **{name: put(name, None) for name in _OF_OUR_FIT if name in catalog},
        **{name: put(name, catalog[f"source_{name}"]) for name in SOURCE_COLUMNS},
        "time": put("time", catalog["source_time"], timed),
        "time_method": put("time_method", "source", timed),
        "status": put("status", "source"),
        "reason": put("reason", reason),
        "n_used": put("n_used", 0),
        "n_unused": put("n_unused", catalog["n_used"] + catalog["n_unused"]),
    }
    return _with_source_errors(catalog.assign(**changes), rows)


def _with_source_errors(catalog: pd.DataFrame, rows: Mask) -> pd.DataFrame:
    """`catalog` with the source's widened errors, grade and depth label as those of these rows."""
    theirs = catalog.loc[rows, catalog.columns.str.startswith("source_")]
    is_labelled = among(texts(theirs, "source_depth_method"), _DEPTH_LABELS)
    values = widened_errors(theirs).assign(
        depth_method=texts(theirs, "source_depth_method").where(is_labelled, ""),
        depth_reason=texts(theirs, "source_depth_reason").where(is_labelled, ""),
    )
    changes = {}
    for name, cells in values.reindex(catalog.index).items():
        read = texts if cells.dtype == TEXT else numbers
        changes[str(name)] = cells.where(rows, read(catalog, str(name)))
    shown = catalog.assign(**changes)
    known = [name for name in CATALOG | CATALOG_OPTIONAL if name in shown]
    return shown[list(dict.fromkeys([*known, *shown]))]
