"""The source catalog's own solution: kept beside ours, and shown where ours is not."""

import pandas as pd

from reprocess.core import tables
from reprocess.core.columns import CATALOG, CATALOG_SOURCE
from reprocess.core.results import SOURCE_COLUMNS
from reprocess.locate.tabulating.cells import rounded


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
