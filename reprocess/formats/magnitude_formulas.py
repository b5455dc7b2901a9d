"""A CSV table of magnitude formulas: a row for each instrument, a column for each coefficient."""

import unicodedata
from pathlib import Path

from reprocess.core.errors import InputError, Problem
from reprocess.core.magnitude_formula import Coefficients, check_keys
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Words
from reprocess.formats.text import decode

_KEY = "instrument"


def read_magnitude_formulas(path: Path, options: ReadOptions) -> dict[str, Coefficients]:
    """The formulas by instrument; or an `InputError` with the line and field of each fault."""
    if not path.is_file():
        raise InputError("there is no such file", path)
    text = decode(path.read_bytes(), str(path), options)
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    if separator != ",":  # then a comma can only be a decimal one
        text = text.replace(",", ".").replace(separator, ",")
    records = Words.of_csv(text, str(path))
    if len(records) < 2:
        raise InputError("needs a header, and a row for each formula", path)
    (first, header), *rows = (
        (int(line), [_plain(cell) for cell in cells])
        for line, cells in zip(records.line, records.words.to_pylist(), strict=True)
    )
    header, columns = (
        [title.lower().replace(" ", "_") for title in header],
        [_KEY, *Coefficients.model_fields],
    )
    for title in filter(None, header):
        if title not in columns or header.count(title) > 1:
            message = f"is unknown or repeated; the columns are {', '.join(columns)}"
            raise InputError(message, path, first, title)
    formulas: dict[str, Coefficients] = {}
    problems = []
    for line, cells in rows:
        try:
            formulas |= _formula(header, cells, formulas)
        except InputError as error:
            problems += [Problem(each.message, path, line, each.field) for each in error.problems]
    if problems:
        raise InputError(problems)
    return formulas


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-").strip()


def _formula(
    header: list[str], cells: list[str], earlier: dict[str, Coefficients]
) -> dict[str, Coefficients]:
    given = {title: cell for title, cell in zip(header, cells, strict=False) if cell}
    if len(cells) < len(header) or any(cells[len(header) :]) or "" in given:
        raise InputError("this row's cells do not match the header's")
    if not (key := given.pop(_KEY, "")) or key in earlier:
        raise InputError("each row needs an instrument of its own", field=_KEY)
    formula = Coefficients.checked(given)
    try:
        return check_keys({key: formula})
    except ValueError as error:
        raise InputError(str(error), field=_KEY) from None
