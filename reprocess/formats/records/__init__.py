"""The lines of an agency's text file, cut into fields a whole column at a time.

`Columns` cuts at fixed byte positions and `Words` at separators. Both know the line that each
record came from, so that a bad value is refused with its file, line and field.
"""

from reprocess.formats.records.columns import Columns, Span
from reprocess.formats.records.lines import Records, decoded, head_lines, phase_columns, starts_like
from reprocess.formats.records.words import Words

__all__ = [
    "Columns",
    "Records",
    "Span",
    "Words",
    "decoded",
    "head_lines",
    "phase_columns",
    "starts_like",
]
