"""A release's tables as CSV. Their types are on record, so nothing is guessed in reading them."""

from typing import Literal

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from reprocess.formats.solution_folder import ALWAYS_WRITTEN, published
from reprocess.formats.writing.csv_output import unescaped
from reprocess.release.models import model_tables
from reprocess.study import StudyResult

# These are held if they have a row.
FURTHER_TABLES = ("station_magnitudes", "mechanisms", "faults", "edits")
# Our solution of the events whose published position is the source's, by its table in `Solution`.
UNPUBLISHED = {"relocated_catalog": "catalog", "relocated_readings": "readings"}
Kind = Literal["text", "number", "integer", "boolean", "time"]
_TYPES = {
    "text": pa.string(),
    "number": pa.float64(),
    "integer": pa.int64(),
    "boolean": pa.bool_(),
    "time": pa.timestamp("us", "UTC"),
}
_NULLABLE: dict[Kind, Literal["Int64", "boolean"]] = {"integer": "Int64", "boolean": "boolean"}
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


def read_table(data: bytes, kinds: dict[str, Kind]) -> pd.DataFrame:
    """The table that was written as `data`."""
    table = csv.read_csv(
        pa.BufferReader(data),
        csv.ReadOptions(column_names=list(kinds), skip_rows_after_names=1, use_threads=False),
        csv.ParseOptions(newlines_in_values=True),
        csv.ConvertOptions(column_types={name: _TYPES[kind] for name, kind in kinds.items()}),
    ).to_pandas()
    texts = {name: unescaped(table[name]) for name, kind in kinds.items() if kind == "text"}
    with_gaps = {
        name: table[name].astype(_NULLABLE[kind])
        for name, kind in kinds.items()
        if kind in _NULLABLE and table[name].hasnans
    }
    return table.assign(**texts, **with_gaps)
