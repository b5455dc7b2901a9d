"""Phases, and what is written around them or their seconds: onset, polarity, doubt and weight."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprocess.core.phase_names import CRUSTAL_PHASES, standardize_phase
from reprocess.core.tables import TEXT, split_phase
from reprocess.formats.ledger import cells, details, strings
from reprocess.formats.ledger.sheet import Column, Sheet

AS_WRITTEN, POLARITY = "as_written", "polarity"
_CODED = r"(?i)^([-+]?[ie]?[ps][gnb]?[ _]?[-+cdu.]?) ?(\d)$"
_PLAIN_NAME = r"(?i)[ieq]?[ps][gnb*]?[波相]?"
_MARKED_TIME = (
    r"^(?:[-+↑↓]? ?([ie]))?[( ]*(?:[ps][gn]?)?(?:[cdu↑↓]|[-+] )?[( ]*"
    r"([-+]?[\d:]*[.,]?\d+)[) ]*([ie]?)[-+cdu↑↓?) ]*$"
)
_MORE_THAN_ONSET = r"[cdu↑↓?()]|[-+](?:$|\D)"


@dataclass(frozen=True, eq=False)
class Marks:
    """What stood beside each phase or time. `written` is the whole cell, if it has more to say."""

    onset: pd.Series
    written: pd.Series
    weight: pd.Series | None = None
    reported: pd.Series | None = None  # the names, if some say more than P or S

    def added_to(self, table: pd.DataFrame) -> pd.DataFrame:
        """`table` with these wherever it has none of its own."""
        if self.reported is not None:
            table = table.assign(reported_phase=self.reported)
        if self.weight is not None:
            table = table.assign(weight=table.get("weight", self.weight).fillna(self.weight))
        if not cells.blank(self.written).all():
            table = table.assign(**{AS_WRITTEN: self.written})
            if not cells.blank(polarity := cells.mapped(self.written, _polarity)).all():
                table[POLARITY] = polarity
        if (self.onset.cat.categories == "").all():
            return table
        if "onset" not in table:
            return table.assign(onset=self.onset)
        given = table["onset"].astype(TEXT)
        return table.assign(
            onset=cells.categorical(given.mask(given == "", self.onset.astype(TEXT)))
        )


def _polarity(written: str) -> str:
    """Compression counts as up, and dilatation as down."""
    marks = re.sub(r"[-+](?=[\d.]+[.:])", "", written.lower())  # a sign of the seconds is none
    return "up" if re.search("[+cu↑押]", marks) else "down" if re.search("[-−d↓引]", marks) else ""


def of_phases(sheet: Sheet) -> tuple[pd.Series, Marks]:
    """The column of phases as P, S, S-P or any other name, and the marks in it."""
    column = sheet.need("phase")
    names, weight = _without_codes(sheet, column, details.phase_names(sheet))
    phases = cells.mapped(names, lambda name: split_phase(name)[0])
    written = cells.constant("", sheet.lines)
    if not strings.are(cells.distinct(column.values), _PLAIN_NAME).all():
        plain = cells.matches(cells.rewrite(column.values), _PLAIN_NAME)
        written = cells.emptied(column.values, plain | ~cells.matches(phases, "[PS]"))
    onset = cells.mapped(names, lambda name: split_phase(name)[1])
    return phases, Marks(onset, written, weight, _read_reported(sheet, names))


def _read_reported(sheet: Sheet, names: pd.Series) -> pd.Series | None:
    """A table that we wrote has the names in a column of their own."""
    for column in sheet.columns:
        if column.header.title == "reported_phase" and cells.is_text(column.values):
            sheet.use(column, role="the phase as it was reported")
            return column.values
    is_crustal = (standardize_phase(name) in CRUSTAL_PHASES for name in names.cat.categories)
    return names if any(is_crustal) else None


def _without_codes(
    sheet: Sheet, column: Column, names: pd.Series
) -> tuple[pd.Series, pd.Series | None]:
    """The names less HYPO71's codes, as in IPU0, and the weights for those (Lee and Lahr, 1975).

    P1 and P2 alone are not taken for codes, since they may number the arrivals.
    """
    coded = cells.matches(names, _CODED)
    if not coded.any() or cells.matches(names, r"(?i)[ps][1-9]")[coded].all():
        return names, None
    code = cells.numbers(cells.rewrite(names, (_CODED, r"\2")))
    sheet.note(coded, column, "the digit in {} is read as a weight code: 0 is full, and 4 unused")
    weight = pd.Series(np.clip(1 - code / 4, 0, 1), names.index).where(coded)
    return cells.rewrite(names, (_CODED, r"\1")), weight


def of_times(sheet: Sheet, column: Column) -> tuple[Column, Marks]:
    """A column of cells such as "iP 12.3", "+i12.3" or "(12.3)e" as bare times, and their marks."""
    plain = cells.recode(column.values, strings.plain)
    marked = cells.matches(plain, _MARKED_TIME)
    bare = cells.rewrite(plain, (_MARKED_TIME, r"\2"))
    if cells.matches(bare, r"\+.*").any():
        message = "the sign in {} may be a polarity; if so, write it after the time"
        sheet.doubt(cells.matches(bare, "-.*"), column, message)
    onset = cells.emptied(cells.rewrite(plain, (_MARKED_TIME, r"\1\3")), ~marked)
    more = marked & cells.matches(plain, f".*(?:{_MORE_THAN_ONSET}).*")
    return column.having(bare) if marked.any() else column, Marks(
        onset, cells.emptied(column.values, ~more)
    )
