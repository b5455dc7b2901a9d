"""The marks that people and programs write for a first motion."""

import unicodedata

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.tables import TEXT, texts

REVERSED = "reversed polarity"  # the kind of fault of a station that seems wired backward
_UP = "up u c + +1 1 1.0 ↑ 押 押し positive compression"
_DOWN = "down d - − -1 -1.0 ↓ 引 引き negative dilatation dilation"
_UNREAD = "? . 0 0.0 x n undecidable"
_SIGNS = {"": 0} | {
    mark: sign for marks, sign in ((_UP, 1), (_DOWN, -1), (_UNREAD, 0)) for mark in marks.split()
}


def polarity_signs(readings: pd.DataFrame) -> Floats:
    """1 for up, -1 for down, 0 where nothing was read, and NaN for a mark that is not known."""
    code, marks = texts(readings, "polarity").factorize()
    # Our own tables guard a bare sign against spreadsheets with an apostrophe.
    plain = (unicodedata.normalize("NFKC", mark).strip("' ").lower() for mark in marks)
    return np.array([_SIGNS.get(mark, np.nan) for mark in plain], float)[code]


def polarity_words(signs: Floats) -> pd.Series:
    """The words "up" and "down", or "" for no sign."""
    return pd.Series(np.select([signs > 0, signs < 0], ["up", "down"], ""), dtype=TEXT)
