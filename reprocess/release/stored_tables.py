"""A release's tables as CSV. Their types are on record, so nothing is guessed in reading them."""

import pandas as pd

from reprocess.core.column_kinds import Kind
from reprocess.formats.solution_folder import ALWAYS_WRITTEN, published
from reprocess.release.models import model_tables
from reprocess.study import StudyResult

# These are held if they have a row.
FURTHER_TABLES = ("station_magnitudes", "mechanisms", "faults", "edits")
# Our solution of the events whose published position is the source's, by its table in `Solution`.
UNPUBLISHED = {"relocated_catalog": "catalog", "relocated_readings": "readings"}
_KINDS: dict[str, Kind] = {
    "f": "number",
    "i": "integer",
    "u": "integer",
    "b": "boolean",
    "M": "time",
}


def tables_of(result: StudyResult) -> dict[str, pd.DataFrame]:
    """The tables that a release of `result` holds, by name."""
    solution = result.preferred
    assert solution is not None
    further = [name for name in FURTHER_TABLES if len(getattr(solution, name))]
    tables = {name: published(solution, name) for name in (*ALWAYS_WRITTEN, *further)}
    if ours := result.unpublished:
        tables |= {stored: published(ours, name) for stored, name in UNPUBLISHED.items()}
    return tables | model_tables(result, result.study.preferred)


def kinds_of(table: pd.DataFrame) -> dict[str, Kind]:
    """The kind of value in each column."""
    return {str(name): _KINDS.get(dtype.kind, "text") for name, dtype in table.dtypes.items()}
