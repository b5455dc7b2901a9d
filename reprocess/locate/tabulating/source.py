"""The source catalog's own solution: kept beside ours, and shown where ours is not."""

import numpy as np
import pandas as pd

from reprocess.core import tables
from reprocess.core.arrays import Mask
from reprocess.core.columns import CATALOG, CATALOG_SOURCE
from reprocess.core.results import SOURCE_COLUMNS
from reprocess.core.settings import CONFIDENCE
from reprocess.core.source_words import SourceDepth
from reprocess.core.tables import among, numbers, texts
from reprocess.locate.tabulating.cells import rounded

_ERRORS = (
    *("ellipse_major_km", "ellipse_minor_km", "ellipse_azimuth_deg"),
    *("depth_error_km", "depth_min_km", "depth_max_km", "time_error_s", "confidence"),
)
_DEPTH_LABELS = (*map(str, SourceDepth), "surface", "geometric")


def source_columns(events: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The catalog's source_ columns, and the columns of `events` that they take the place of."""
    origin = tables.conform(
        events.reindex(columns=SOURCE_COLUMNS), {}, tables.EVENTS_OPTIONAL, "events"
    )
    # In a catalog of ours, the source_ columns speak of an earlier source.
    is_ours = "source_latitude" in events
    given = {}
    for name in CATALOG_SOURCE:
        if name in events and not is_ours:
            given[name] = name
        elif (plain := name.removeprefix("source_")) in CATALOG and plain in events:
            given[name] = plain
    found = origin.add_prefix("source_").assign(
        **{name: _with_no_gaps(events[column]) for name, column in given.items()}
    )
    return rounded(found), [*SOURCE_COLUMNS, *given.values()]


def _with_no_gaps(values: pd.Series) -> pd.Series:
    return values.fillna("") if values.dtype == tables.TEXT else values


def with_source_errors(catalog: pd.DataFrame, rows: Mask) -> pd.DataFrame:
    """`catalog` with the source's errors and depth label as those of these rows.

    Errors at an unknown level, as a user's own column may hold, stay among the source's columns.
    """
    stated = rows & (_numeric(catalog, "source_confidence") == CONFIDENCE)
    labelled = rows & among(texts(catalog, "source_depth_method"), _DEPTH_LABELS)
    errors = {
        name: np.where(
            stated, _numeric(catalog, f"source_{name}"), np.where(rows, np.nan, catalog[name])
        )
        for name in _ERRORS
    }
    labels = {
        name: texts(catalog, name).mask(rows, texts(catalog, f"source_{name}").where(labelled, ""))
        for name in ("depth_method", "depth_reason")
    }
    method = texts(catalog, "error_method").mask(rows, "").mask(stated, "source")
    return catalog.assign(**errors, **labels, error_method=method)


def _numeric(catalog: pd.DataFrame, name: str) -> np.ndarray:
    usable = name in catalog and pd.api.types.is_numeric_dtype(catalog[name])
    return numbers(catalog, name) if usable else np.full(len(catalog), np.nan)
