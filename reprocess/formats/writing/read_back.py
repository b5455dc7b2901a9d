"""A table that we wrote, read back as it was. Each column's kind is known, so none is guessed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from reprocess.core.column_kinds import Kind, kind_of
from reprocess.formats.ledger.details import typed_as_own
from reprocess.formats.writing.csv_output import unescaped

_TYPES = {
    "text": pa.string(),
    "number": pa.float64(),
    "integer": pa.int64(),
    "boolean": pa.bool_(),
    "time": pa.timestamp("us", "UTC"),
}
_NULLABLE: dict[Kind, Literal["Int64", "boolean"]] = {"integer": "Int64", "boolean": "boolean"}
_PARSING = csv.ParseOptions(newlines_in_values=True)


def read_table(data: bytes, kinds: Mapping[str, Kind | None]) -> pd.DataFrame:
    """The table that was written as `data`, whose columns have these names and kinds.

    A column of no kind is a curator's own, and is typed as it was when their file was read.
    """
    types = {name: _TYPES[kind or "text"] for name, kind in kinds.items()}
    table = csv.read_csv(
        pa.BufferReader(data),
        csv.ReadOptions(column_names=list(kinds), skip_rows_after_names=1, use_threads=False),
        _PARSING,
        csv.ConvertOptions(column_types=types),
    ).to_pandas()
    return table.assign(**{name: _restore(table[name], kind) for name, kind in kinds.items()})


def read_back(path: Path, needed: list[str]) -> pd.DataFrame | None:
    """The table, by the definitions of our columns; None if it is not as we write it."""
    data = path.read_bytes()
    try:
        with csv.open_csv(pa.BufferReader(data), parse_options=_PARSING) as opened:
            names = unescaped(pd.Series(opened.schema.names, dtype="str")).tolist()
        if len({*names}) < len(names) or not {*needed} <= {*names}:
            return None
        return read_table(data, {name: kind_of(name) for name in names})
    except (pa.ArrowInvalid, UnicodeError):
        return None


def _restore(values: pd.Series, kind: Kind | None) -> pd.Series:
    if kind in _NULLABLE and values.hasnans:
        return values.astype(_NULLABLE[kind])
    if kind is None and (typed := typed_as_own(values.astype("category"))).dtype != "category":
        return typed
    return unescaped(values) if kind in ("text", None) else values
