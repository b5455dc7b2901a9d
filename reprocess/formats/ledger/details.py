"""The columns beside a reading's time: codes, weights, amplitudes, and the curator's own."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from reprocess.core.tables import READINGS_OPTIONAL, TEXT, TIME
from reprocess.formats.ledger import cells
from reprocess.formats.ledger.notation import numbers, times
from reprocess.formats.ledger.sheet import OWN, Column, Sheet
from reprocess.formats.ledger.strings import DASHES
from reprocess.formats.ledger.tidying import SPREADSHEET_ERROR

_ONSETS = (("(?i)^i(mpulsive)?$", "i"), ("(?i)^e(mergent)?$", "e"))
_SAME_PHASE = (r"^e(i[PS])|([PS])(?:\x{304}|初動)$|波$|相$|時間$", r"\1\2")  # eiP; a barred P is Pg
_PLAIN_NUMBER = r"-?(?:(?:0|[1-9]\d{0,14})(?:\.\d*)?|\.\d+)(?:[eE][-+]\d\d?)?"
_UTC_TIME = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,6})?Z"


def codes(sheet: Sheet, field: str, may_be_empty: bool = False) -> pd.Series:
    """A column of ids or station codes."""
    column = sheet.need(field)
    sheet.use(column)
    if not may_be_empty:
        sheet.fault(cells.blank(column.values), column, "empty")
    broken = cells.matches(column.values, r"(?s).*[\x00-\x1f].*")
    sheet.fault(broken, column, "{} has a control character")
    ruined = cells.matches(column.values, rf"{SPREADSHEET_ERROR}|\d([.,]\d+)?E\+\d+")
    sheet.fault(ruined, column, "a spreadsheet has turned this code into {}; format it as text")
    as_floats = (
        cells.matches(column.values.iloc[:1], r"-?\d+\.0").any()
        and cells.matches(column.values, r"\d+\.0|").all()
    )
    return cells.rewrite(column.values, *([(r"\.0$", "")] if as_floats else []))


def of_rows(sheet: Sheet) -> dict[str, pd.Series]:
    """The `event_id` and `station` of rows of readings."""
    ids = codes(sheet, "event_id", may_be_empty=sheet.options.associate)
    return {"event_id": ids, "station": codes(sheet, "station")}


def phase_names(sheet: Sheet) -> pd.Series:
    """The column of phases, in half width and without the words that Japanese adds."""
    sheet.use(column := sheet.need("phase"))
    return cells.rewrite(column.values, (f"[{DASHES}〜]", "-"), _SAME_PHASE)


def with_station_codes(sheet: Sheet, stand_ins: tuple[str, ...] = ("name",)) -> Sheet:
    """The sheet with the first of these fields as its station codes, if it has no others."""
    if sheet.has("station") or sheet.by_event:
        return sheet
    chosen = next(filter(None, map(sheet.get, stand_ins)), None)
    return sheet.swapped({chosen: chosen.meaning("station")}) if chosen else sheet


def with_ids_from_times(sheet: Sheet, when: pd.Series, one_row_each: bool) -> Sheet:
    """The sheet with event ids such as 19650803-120512, from the rows' times in UTC."""
    source = times.event_columns(sheet)[-1]
    sheet.fault(when.isna() & cells.unknown(source.values), source, "no time, and no event_id")
    ids = when.dt.strftime("%Y%m%d-%H%M%S").astype(TEXT).fillna("?")
    if one_row_each:
        repeat = ids.groupby(ids).cumcount() + 1
        ids = ids.mask(repeat > 1, ids + "-" + repeat.astype(TEXT))
    else:
        sheet.remark("with no event_id column, the rows that share a time are taken as one event")
    header = replace(source.header, field="event_id", unit="")
    return sheet.having(
        [*sheet.columns, Column(header, pd.Series(cells.categorical(ids), ids.index))]
    )


def of_readings(sheet: Sheet, phase: str) -> dict[str, pd.Series]:
    """The optional columns of a phase: its own, else the row's."""
    found = {}
    for name, kind in READINGS_OPTIONAL.items():
        column = sheet.get(name, phase) or sheet.get(name)
        if column and kind == TEXT:
            sheet.use(column)
            found[name] = cells.rewrite(column.values, *(_ONSETS if name == "onset" else ()))
        elif column:
            found[name] = pd.Series(numbers.quantity(sheet, column), sheet.lines, copy=False)
            if name == "amplitude" and column.header.unit:
                message = "amplitudes are not converted: they must be in their instrument's unit"
                sheet.remark(message, column.header.title)
    return found


def measured(sheet: Sheet, column: Column) -> pd.Series:
    """A column of numbers. A length with no stated unit is pointed out, or refused if in doubt."""
    values, header = pd.Series(numbers.quantity(sheet, column), sheet.lines), column.header
    unit = numbers.QUANTITIES[str(header.field)].unit
    if unit in ("m", "km") and not header.unit and (values.abs() > 0).any():
        if unit == "m" and values.abs().max() < 9 and (values % 1 > 0).any():
            sheet.refuse("these may be km or m; add (km) or (m) to the header", header.title)
        else:
            sheet.remark(f"no unit is stated, so these are read as {unit}", header.title)
    return values


def with_plain_text(table: pd.DataFrame) -> pd.DataFrame:
    """`table` with no categorical column."""
    return table.astype(dict.fromkeys(table.select_dtypes("category"), TEXT))


def own_columns(
    sheet: Sheet, columns: Iterable[Column], taken: Iterable[str]
) -> dict[str, pd.Series]:
    """Columns that mean nothing to us, under their own titles unless those are `taken`."""
    titled = own_titles(sheet, columns, taken).items()
    return {
        title: item.values if title == "network" else typed_as_own(item.values)
        for title, item in titled
    }


def own_titles(sheet: Sheet, columns: Iterable[Column], taken: Iterable[str]) -> dict[str, Column]:
    """These columns, each under a title that no other has."""
    found: dict[str, Column] = {}
    taken = set(taken)
    for column in columns:
        is_network = column.header.field == "network" and sheet.has("station")
        title = "network" if is_network else column.header.title or "untitled"
        while title in found or title in taken:
            title += "_"
        found[title] = column
        if not sheet.uses.keys() & column.places:
            sheet.use(column, role=OWN)
    return found


def typed_as_own(values: pd.Series) -> pd.Series:
    """As numbers, booleans or times if every cell plainly is one; 007 stays text."""
    filled = ~cells.blank(values)
    if not cells.is_text(values) or not filled.any():
        return values

    def all_are(pattern: str) -> bool:
        return bool(cells.matches(values, pattern)[filled].all())

    with_commas = all_are(_PLAIN_NUMBER.replace(r"\.", ",")) and not all_are(r"-?\d{1,3}(,\d{3})?")
    if with_commas or all_are(_PLAIN_NUMBER):
        return pd.Series(cells.numbers(cells.rewrite(values, (",", "."))), values.index)
    if filled.all() and all_are("(?i)true|false"):
        return pd.Series(cells.matches(values, "(?i)true"), values.index)
    if all_are(_UTC_TIME):
        with suppress(ValueError):
            return pd.to_datetime(values.astype(TEXT), format="ISO8601", utc=True).astype(TIME)
    return values
