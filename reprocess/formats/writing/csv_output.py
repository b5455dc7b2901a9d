"""CSV that spreadsheets open safely, and that reads back to the same values."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reprocess.runtime.atomic import replacing
from reprocess.runtime.parallel import on_threads, thread_count

# A spreadsheet would run text that starts so; an apostrophe in front keeps it text.
_FORMULA = r"'*[=+\-@\t\r]"
ESCAPED = f"^'({_FORMULA})"
# Semicolons and tabs too: in some countries a spreadsheet would start a new cell there.
_NEEDS_QUOTES = r'[",;\t\r\n]'
_BLOCK_ROWS = 25_000
_Cells = Callable[[slice], pa.Array]
_Lines = tuple[memoryview, np.ndarray]  # text, and where each line starts and the last one ends


def write_csv(table: pd.DataFrame, path: str | Path) -> None:
    """Write `table` whole or not at all, as `csv_bytes` gives it."""
    with replacing(Path(path)) as partial:
        write_csv_in_place(table, partial)


def write_csv_in_place(table: pd.DataFrame, path: Path) -> None:
    """As `write_csv`, for a caller that clears up after a failure."""
    with path.open("wb") as file:
        file.writelines(_blocks(table))


def csv_bytes(table: pd.DataFrame) -> bytes:
    """`table` as UTF-8, with the byte-order mark that Excel needs if any text is not ASCII.

    Times are ISO 8601 in UTC, booleans true or false, and unknown values empty. A number keeps
    every digit that it was typed with or rounded to; the endless ones of arithmetic are cut.
    """
    return b"".join(_blocks(table))


def csv_parts(table: pd.DataFrame, first: Sequence[int] | np.ndarray) -> Iterator[bytes]:
    """A CSV file for each range of rows from `first[i]` up to `first[i + 1]`."""
    header, lines = _formatted(table)
    text, starts = lines(slice(None))
    return (header + text[start:end] for start, end in pairwise(starts[first].tolist()))


def unescaped(text: pd.Series) -> pd.Series:
    """Text from a file of ours, less the apostrophe that kept it from being a formula."""
    return text.str.replace(ESCAPED, r"\1", regex=True)


def _blocks(table: pd.DataFrame) -> Iterator[bytes]:
    header, lines = _formatted(table)
    yield header

    def block(start: int) -> bytes:
        text, ends = lines(slice(start, start + _BLOCK_ROWS))
        return bytes(text[: ends[-1]])

    starts, at_once = range(0, len(table), _BLOCK_ROWS), 2 * thread_count()
    for first in range(0, len(starts), at_once):  # a few at a time, to bound the memory
        yield from on_threads(block, starts[first : first + at_once])


def _formatted(table: pd.DataFrame) -> tuple[bytes, Callable[[slice], _Lines]]:
    """The header line, and a function that gives the lines of a range of rows."""
    texts = [_escaped(table.columns)]
    columns = [_formatter(values, texts) for _, values in table.items()]
    is_ascii = all(pc.all(pc.string_is_ascii(text), min_count=0).as_py() for text in texts)
    header = (",".join(texts[0].to_pylist()) + "\n").encode("utf-8" if is_ascii else "utf-8-sig")

    def lines(rows: slice) -> _Lines:
        *cells, last = (column(rows) for column in columns)
        ended = pc.binary_join_element_wise(last, "\n", "", null_handling="replace")
        joined = pc.binary_join_element_wise(*cells, ended, ",", null_handling="replace")
        _, starts, text = joined.buffers()
        return memoryview(text), np.frombuffer(starts, np.int32, len(joined) + 1)

    return header, lines


def _formatter(values: pd.Series, texts: list[pa.Array]) -> _Cells:
    """A function that gives a range of rows as text. The column's own text joins `texts`."""
    if pd.api.types.is_datetime64_any_dtype(values):
        return _time_formatter(values)
    if values.dtype == object:
        values = values.convert_dtypes()
    if pd.api.types.is_float_dtype(values):
        numbers = values.to_numpy(na_value=np.nan)
        return lambda rows: _plain(_finite_digits(numbers[rows]) + 0.0)  # the sum ends -0.0
    if pd.api.types.is_numeric_dtype(values):
        return lambda rows: _plain(values.iloc[rows])
    if isinstance(values.dtype, pd.CategoricalDtype) and len(values.cat.categories) < len(values):
        codes, distinct = values.array.codes, values.cat.categories
    else:
        codes, distinct = values.factorize()
    escaped = _escaped(distinct)
    foreign = np.flatnonzero(~pc.string_is_ascii(escaped).to_numpy(zero_copy_only=False))
    if len(foreign):
        texts.append(escaped.take(foreign[np.isin(foreign, codes)]))
    return lambda rows: escaped.take(pa.array(codes[rows], mask=codes[rows] < 0))


def _finite_digits(values: np.ndarray) -> np.ndarray:
    """138.19733333333335 as 138.197333: six decimals, or six digits of a small number."""
    with np.errstate(all="ignore"):
        if not (endless := (np.abs(values) < 1e6) & (values.round(9) != values)).any():
            return values
        scale = 10 ** np.clip(5 - np.floor(np.log10(np.abs(values))), 6, 22)
        return np.where(endless & (np.abs(values) > 1e-16), np.rint(values * scale) / scale, values)


def _plain(values: pd.Series | pd.Index | np.ndarray) -> pa.Array:
    cells = pa.array(values, from_pandas=True).cast(pa.string())
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def _time_formatter(values: pd.Series) -> _Cells:
    zone = "Z" if values.dt.tz else ""
    times = values.to_numpy("datetime64[us]")
    fine = ((times.view("int64") % 1000 != 0) & ~np.isnat(times)).any()
    unit = pa.timestamp("us" if fine else "ms")

    def cells(rows: slice) -> pa.Array:
        text = pa.array(times[rows], from_pandas=True).cast(unit).cast(pa.string())
        return pc.binary_join_element_wise(pc.replace_substring(text, " ", "T"), zone, "")

    return cells


def _escaped(values: pd.Index) -> pa.Array:
    text = _plain(values.astype("str"))
    if not pc.match_substring_regex(text, f"^{_FORMULA}|{_NEEDS_QUOTES}").true_count:
        return text
    text = pc.replace_substring_regex(text, f"^{_FORMULA}", r"'\0")
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, _NEEDS_QUOTES), quoted, text)
