"""Records whose fields stand between separators."""

import csv
import io
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from reprocess.core.arrays import Floats
from reprocess.core.errors import InputError
from reprocess.formats.records.lines import Records, split_lines
from reprocess.formats.writing.text import series


@dataclass(frozen=True)
class Words(Records):
    """Records whose fields stand between separators. Fields count from 1."""

    words: pa.Array

    @classmethod
    def of(cls, text: str, name: str, separator: str | None = None, comment: str = "") -> Self:
        """The lines that hold anything, split at `separator`, or else at runs of blanks."""
        lines = split_lines(text.encode(errors="replace")).cast(pa.large_string())
        trimmed = pc.utf8_trim_whitespace(lines)
        kept = np.asarray(pc.binary_length(pc.utf8_trim(trimmed, separator or " "))) > 0
        if comment:
            kept &= ~np.asarray(pc.starts_with(trimmed, comment))
        if separator:
            words = pc.split_pattern(lines.filter(kept), separator)
        else:
            words = pc.utf8_split_whitespace(trimmed.filter(kept))
        return cls(name, np.flatnonzero(kept) + 1, words)

    @classmethod
    def of_csv(cls, text: str, name: str, separator: str = ",") -> Self:
        """The rows of a CSV whose fields may be quoted."""
        file = io.StringIO(text.rstrip("\x1a"), newline="")
        reader = csv.reader(file, delimiter=separator, strict=True)
        try:
            rows = [(reader.line_num, row) for row in reader if "".join(row).strip()]
        except csv.Error as error:
            raise InputError(f"not valid CSV: {error}", name, reader.line_num) from None
        words = pa.array([row for _, row in rows], pa.list_(pa.large_string()))
        return cls(name, np.array([line for line, _ in rows], np.int64), words)

    @property
    def count(self) -> NDArray[np.integer]:
        """How many fields each record has."""
        return np.asarray(pc.list_value_length(self.words))

    def where(self, chosen: ArrayLike) -> Self:
        """The records that a mask or a list of rows chooses."""
        rows = np.arange(len(self))[np.asarray(chosen)]
        return replace(self, line=self.line[rows], words=self.words.take(rows))

    def text(self, place: int) -> pd.Series:
        """A field, trimmed; "" where a record has no such field."""
        return series(self._field(place))

    def whole(self) -> pd.Series:
        """Each record's fields, with a blank between them."""
        return series(pc.binary_join(self.words, pa.scalar(" ", pa.large_string())))

    def number(self, place: int, field: str) -> Floats:
        return self.parse(self._field(place), field)

    def _field(self, place: int) -> pa.Array:
        index = np.asarray(self.words.offsets)[:-1] + place - 1
        absent = (self.count < place) | (place < 1)
        values = self.words.values.take(pa.array(index, mask=absent))
        return pc.utf8_trim_whitespace(values.fill_null(""))
