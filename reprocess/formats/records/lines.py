"""What records share however they are cut: their lines, and refusing a bad value by its line."""

import contextlib
import re
from dataclasses import dataclass, replace
from dataclasses import field as attribute
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from reprocess.core.arrays import Floats, Mask
from reprocess.core.errors import InputError, Problem
from reprocess.core.phase_names import CRUSTAL_PHASES, standardize_phase
from reprocess.core.tables import split_phase
from reprocess.core.wording import in_all
from reprocess.formats.options import ReadOptions
from reprocess.formats.text import decode

MAX_PROBLEMS = 200
_FEW_RECORDS = 20
_VITAL = ("year", "month", "day", "latitude", "longitude", "Latitude", "Longitude", "LAT", "LON")
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([Ee][+-]?\d\d?)?$"


def head_lines(head: bytes) -> list[bytes]:
    """The lines at the start of a file that hold anything, for recognising its format."""
    return [line.rstrip() for line in head[:16384].splitlines() if line.strip()]


def starts_like(head: bytes, pattern: bytes, comment: bytes | tuple[bytes, ...] = ()) -> bool:
    """Whether the first line that is no comment matches `pattern`."""
    lines = (line for line in head_lines(head) if not line.lstrip().startswith(comment))
    return re.match(pattern, next(lines, b"")) is not None


def decoded(data: bytes, name: str, options: ReadOptions, usual: str | None = None) -> str:
    """A file's text. The format's `usual` encoding settles a doubt that nothing else does."""
    with contextlib.suppress(UnicodeDecodeError):
        return data.decode().replace("\N{NO-BREAK SPACE}", " ")  # as copied from a web page
    try:
        return decode(data, name, options)
    except InputError:
        if options.encoding or not usual:
            raise
        return decode(data, name, options.model_copy(update={"encoding": usual}))


def split_lines(data: bytes) -> pa.Array:
    """Every line, whichever way it ends. DOS editors leave a Ctrl-Z after the last."""
    data = data.rstrip(b"\x1a").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return pc.split_pattern(pa.array([data], pa.large_binary()), b"\n").flatten()


def phase_columns(names: pd.Series) -> dict[str, pd.Series]:
    """`phase` and `onset` from names such as IP and eS; and `reported_phase` if one is like Pn."""
    codes, distinct = names.factorize()
    split = pd.DataFrame(map(split_phase, distinct), columns=["phase", "onset"], dtype="str")
    if any(standardize_phase(name) in CRUSTAL_PHASES for name in distinct):
        split["reported_phase"] = pd.array([name.strip() for name in distinct], "str")
    return dict(split.take(codes).reset_index(drop=True))


@dataclass(frozen=True)
class Records:
    """Some lines of the file `name`; `line` holds their numbers.

    A bad value is refused. If the records are `tolerant`, it is unknown, and noted in `lapses`.
    """

    name: str
    line: NDArray[np.int64]
    lapses: list[Problem] | None = attribute(default=None, kw_only=True)

    def tolerant(self) -> Self:
        """These records as an agency's, whose reader cannot be asked to mend them."""
        return replace(self, lapses=[])

    @property
    def notes(self) -> tuple[Problem, ...]:
        """What was taken as unknown, in these records or in any that were cut from them."""
        return tuple(dict.fromkeys(self.lapses or ()))

    def __len__(self) -> int:
        return len(self.line)

    def refuse(self, bad: ArrayLike, field: str | None, message: str) -> None:
        """Raise an `InputError` for the records that are `bad`, if there are any."""
        if lines := self.line[np.asarray(bad, bool)][:MAX_PROBLEMS].tolist():
            raise InputError([Problem(message, self.name, line, field) for line in lines])

    def tolerates(self, bad: Mask, field: str | None, message: str) -> bool:
        """Whether the `bad` values may pass as unknown.

        If hardly a date or position of a long file is sound, it is shifted or of another format.
        """
        is_ruin = field in _VITAL and len(self) > _FEW_RECORDS and bad.mean() > 0.9
        if self.lapses is None or is_ruin:
            return False
        self.lapses.extend(self.note(bad, f"{message}, so it is taken as unknown", field))
        return True

    def doubt(self, values: Floats, bad: ArrayLike, field: str, message: str) -> Floats:
        """`values`, whose `bad` ones are refused or else made unknown."""
        if not (bad := np.asarray(bad, bool)).any():
            return values
        if not self.tolerates(bad, field, message):
            self.refuse(bad, field, message)
        return np.where(bad, np.nan, values)

    def note(self, odd: ArrayLike, message: str, field: str | None = None) -> tuple[Problem, ...]:
        """One note, at the first of the `odd` records, that says how many there are."""
        lines = self.line[np.asarray(odd, bool)]
        more = in_all(len(lines), "lines")
        return (Problem(message + more, self.name, int(lines[0]), field),) if len(lines) else ()

    def table(self, columns: dict[str, Any]) -> pd.DataFrame:
        """A row for each record, indexed by its line."""
        return pd.DataFrame(columns).set_axis(pd.Index(self.line, name="line"))

    def required(self, values: Floats, field: str) -> Floats:
        """`values`, none of which may be unknown."""
        self.refuse(np.isnan(values), field, "the value is missing")
        return values

    def within(self, values: Floats, field: str, low: float, high: float) -> Floats:
        """`values`, which must lie from `low` to `high` where they are known."""
        outside = (values < low) | (values > high)
        return self.doubt(values, outside, field, f"must be from {low} to {high}")

    def position(self, latitude: Floats, longitude: Floats) -> dict[str, Floats]:
        """The two columns of a position, checked, with longitudes from -180 to 180."""
        self.doubt(
            latitude, np.isnan(latitude) != np.isnan(longitude), "latitude", "half a position"
        )
        longitude = self.within(longitude, "longitude", -360, 360)
        latitude = self.within(latitude, "latitude", -90, 90)
        turns = np.where(np.abs(longitude) > 180, np.sign(longitude), 0)
        return {
            "latitude": np.where(np.isnan(longitude), np.nan, latitude),
            "longitude": np.where(np.isnan(latitude), np.nan, longitude - 360 * turns),
        }

    def parse(self, texts: pa.Array, field: str) -> Floats:
        """Trimmed texts as numbers. An empty one, or Fortran's asterisks, is unknown."""
        is_number = pc.match_substring_regex(texts, _NUMBER)
        if not pc.all(is_number, min_count=0).as_py():
            unknown = pc.match_substring_regex(texts, r"^(\**|(?i:nan))$")
            self.refuse_values(~np.asarray(pc.or_(is_number, unknown)), texts, field)
            texts = pc.if_else(is_number, texts, "nan")
        return np.array(texts.cast(pa.float64()))

    def refuse_values(self, bad: Mask, texts: pa.Array, field: str) -> None:
        """Refuse texts that are no numbers, unless they may pass as unknown."""

        def message(row: int) -> str:
            return f"{texts[row].as_py()[:40]!r} is not a number"

        rows = np.flatnonzero(bad)[:MAX_PROBLEMS].tolist()
        if rows and not self.tolerates(bad, field, message(rows[0])):
            raise InputError(
                Problem(message(row), self.name, line, field)
                for row, line in zip(rows, self.line[rows].tolist(), strict=True)
            )
