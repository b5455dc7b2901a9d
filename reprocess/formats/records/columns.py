"""Records whose fields stand at fixed byte positions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from reprocess.core import limits
from reprocess.core.arrays import Floats, Mask
from reprocess.formats.records.lines import Records, split_lines
from reprocess.formats.records.words import Words
from reprocess.formats.writing.text import series

Span = tuple[int, int]
BLANK = ord(" ")


@dataclass(frozen=True)
class Columns(Records):
    """Fixed-width records. Columns count bytes from 1 and include both ends, as manuals do."""

    grid: NDArray[np.uint8]

    @classmethod
    def of(cls, data: bytes, name: str, width: int, overlong: str = "") -> Self:
        """The lines that hold anything, padded or cut to `width`.

        Given `overlong`, a line with more than blanks beyond `width` is refused in those words.
        """
        if (grid := _regular_grid(data, width)) is None:
            lines = split_lines(data)
            if overlong:
                beyond = pc.match_substring_regex(pc.binary_slice(lines, width, 2**31), rb"\S")
                Records(name, np.arange(len(lines)) + 1).refuse(beyond, None, overlong)
            return cls._padded(lines, name, width)
        records = cls(name, np.arange(len(grid)) + 1, grid)
        return records.where(~records.blank(1, width)) if records.has(1, b" ").any() else records

    @classmethod
    def _padded(cls, lines: pa.Array, name: str, width: int) -> Self:
        kept = np.asarray(pc.match_substring_regex(lines, rb"\S"))
        size = int(kept.sum()) * width
        limits.check_size(size, limits.MAX_UNPACKED_BYTES // 2, "the size with full lines", name)
        padding, nothing = (pa.scalar(text, lines.type) for text in (b" " * width, b""))
        padded = pc.binary_join_element_wise(lines.filter(kept), padding, nothing)
        cells = pc.binary_slice(padded, 0, width).buffers()[2] or b""
        grid = np.frombuffer(cells, np.uint8, size).reshape(-1, width)
        return cls(name, np.flatnonzero(kept) + 1, grid)

    def where(self, chosen: ArrayLike) -> Self:
        """The records that a mask or a list of rows chooses."""
        rows = np.asarray(chosen)
        return replace(self, line=self.line[rows], grid=self.grid[rows])

    def cut(self, first: int, last: int) -> NDArray[np.uint8]:
        return self.grid[:, first - 1 : last]

    def has(self, column: int, codes: bytes) -> Mask:
        """Whether a column holds one of some one-byte codes."""
        return np.isin(np.arange(256), list(codes))[self.grid[:, column - 1]]

    def blank(self, first: int, last: int) -> Mask:
        return np.asarray((self.cut(first, last) == BLANK).all(axis=1))

    def matches(self, pattern: bytes) -> Mask:
        """Whether each record starts as a regular expression says."""
        return np.asarray(
            pc.match_substring_regex(self._raw(1, self.grid.shape[1]), b"^" + pattern)
        )

    def text(self, first: int, last: int, encoding: str = "utf-8") -> pd.Series:
        return series(_decode(self._raw(first, last), encoding))

    def code(self, column: int, meaning: Callable[[str], str] = str) -> pd.Series:
        """What the one-letter code in a column means; a blank is the code ""."""
        meanings = [meaning(chr(byte).strip()) for byte in range(256)]
        return series(pa.array(meanings, pa.large_string()).take(self.grid[:, column - 1]))

    def number(self, first: int, last: int, field: str) -> Floats:
        """Numbers written with their decimal point; blank is unknown."""
        return self.parse(_decode(self._raw(first, last), "utf-8"), field)

    def implied(self, first: int, last: int, field: str, decimals: int = 0) -> Floats:
        """Numbers whose last columns are decimals: with two, `06  ` is 6 and `118 ` is 11.8.

        The sign may stand apart, and is kept on a zero. Blank is unknown. Agencies write
        the decimals as a number of their own, so in `tolerant` records `0 4` is 0.04.
        """
        size = np.zeros(len(self), np.int32)
        negative, started, ended, bad = np.zeros((4, len(self)), bool)
        for column in range(first, last + 1):
            code = self.grid[:, column - 1].copy()
            value = code - np.uint8(ord("0"))
            digit, minus, gap = value < 10, code == ord("-"), code == BLANK
            bad |= ~(digit | minus | gap) | (minus & (started | negative))
            bad |= digit & ended & (self.lapses is None)
            ended |= gap & started
            bad |= ended & (column <= last - decimals)
            started |= digit
            negative |= minus
            size = 10 * size + value * digit
        if (bad := bad | (negative & ~started)).any():
            self.refuse_values(bad, _decode(self._raw(first, last), "utf-8"), field)
        return size / np.where(started & ~bad, np.where(negative, -1, 1) * 10**decimals, np.nan)

    def fortran(self, first: int, last: int, field: str, decimals: int = 0) -> Floats:
        """As Fortran reads a number: with its own decimal point, or else with implied decimals."""
        cells, width = replace(self, grid=self.cut(first, last)), last - first + 1
        is_plain = np.isin(cells.grid, list(b".*+")).any(axis=1)
        values = np.empty(len(self))
        values[is_plain] = cells.where(is_plain).number(1, width, field)
        values[~is_plain] = cells.where(~is_plain).implied(1, width, field, decimals)
        return values

    def words(self) -> Words:
        """The same records, split at their blanks."""
        lines = _decode(self._raw(1, self.grid.shape[1]), "latin-1")
        return Words(self.name, self.line, pc.utf8_split_whitespace(lines), lapses=self.lapses)

    def blanked(self, first: int, last: int, codes: bytes) -> Self:
        """The same records, with blanks for the `codes` that mean unknown in some columns."""
        grid = self.grid.copy()
        grid[:, first - 1 : last][np.isin(self.cut(first, last), list(codes))] = BLANK
        return replace(self, grid=grid)

    def rearranged(self, chosen: Mask, old: Mapping[str, Span], new: Mapping[str, Span]) -> Self:
        """The same records, with the fields of the `chosen` moved from one layout to a wider."""
        moved = np.full_like(self.grid, BLANK)
        for field, (first, last) in old.items():
            end = new[field][1]
            moved[:, end - (last - first + 1) : end] = self.cut(first, last)
        return replace(self, grid=np.where(chosen[:, None], moved, self.grid))

    def _raw(self, first: int, last: int) -> pa.Array:
        cells = np.ascontiguousarray(self.cut(first, last))
        fixed = pa.Array.from_buffers(
            pa.binary(cells.shape[1]), len(cells), [None, pa.py_buffer(cells.reshape(-1))]
        )
        return fixed.cast(pa.large_binary())


def _regular_grid(data: bytes, width: int) -> NDArray[np.uint8] | None:
    """The file's own bytes as a grid, if every line is `width` long, as an agency's are."""
    ending = data[width : data.find(b"\n") + 1]
    if ending not in (b"\n", b"\r\n") or len(data) != data.count(b"\n") * (width + len(ending)):
        return None
    grid = np.frombuffer(data, np.uint8).reshape(-1, width + len(ending))
    return grid[:, :width] if (grid[:, width:] == list(ending)).all() else None


def _decode(raw: pa.Array, encoding: str) -> pa.Array:
    """Bytes as trimmed text. Each distinct value is decoded once."""
    coded = raw.dictionary_encode()
    texts = [value.decode(encoding, "replace").strip() for value in coded.dictionary.to_pylist()]
    return pa.array(texts, pa.large_string()).take(coded.indices)
