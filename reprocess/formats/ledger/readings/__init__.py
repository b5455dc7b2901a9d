"""Readings from a sheet, whichever way it is laid out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from reprocess.core.errors import Problem
from reprocess.core.reasons import Unused
from reprocess.core.tables import PHASES, READINGS, READINGS_OPTIONAL, TEXT, TIME, Dataset
from reprocess.formats.ledger import carrying, cells, details
from reprocess.formats.ledger.heading.headers import squash
from reprocess.formats.ledger.heading.vocabulary import ARRIVAL_WORDS
from reprocess.formats.ledger.notation import times
from reprocess.formats.ledger.readings import arrivals, beside, ids, marks, wide
from reprocess.formats.ledger.sheet import Column, Sheet

_COLUMNS = (*READINGS, *READINGS_OPTIONAL, marks.POLARITY, marks.AS_WRITTEN)
_OF_ARRIVALS = (*ARRIVAL_WORDS.split(), "picktime", "phasetime")
_OF_USE_UNTIMED = {marks.POLARITY, "duration_s", "intensity"}
_INTERVAL_TOLERANCE_S = 0.151  # three values, each rounded to a tenth


def holds_readings(sheet: Sheet) -> bool:
    """Whether the header is that of a table of readings, even one that lacks a column."""
    is_catalog = sheet.has("latitude", "magnitude") and not sheet.has("station", "name")
    if sheet.by_event or sheet.has("phase") or (wide.phases(sheet) and not is_catalog):
        return True
    return sheet.has("station") and sheet.has("time", "second") and not sheet.has("latitude")


def read(sheet: Sheet) -> Dataset:
    """The readings, with the events or stations that the same rows describe."""
    sheet, minute_written_once = _carried(sheet)
    is_wide = not sheet.has("phase") and bool(wide.phases(sheet))
    sheet = ids.supplied(sheet, is_wide)
    if not sheet.require(*_needed(sheet, is_wide)):
        return Dataset()
    table = wide.read(sheet) if is_wide else _long(sheet)
    table = _settled(sheet, table, is_wide, minute_written_once or sheet.by_event)
    if sheet.assumed:  # the end of one station's record may follow the start of the next
        carrying.check_order(sheet, table["time"].where(table["phase"].isin(PHASES)))
    ids.refuse_shared(sheet, table)
    rest = [column for column in sheet.columns if _is_left(sheet, column)]
    dataset, rest = beside.described(sheet, rest, table["event_id"].nunique() if is_wide else 0)
    unused = (column.header for column in rest if column.header.field != "network")
    _remark_on(sheet, table, [header.title for header in unused if header.title])
    known = [name for name in _COLUMNS if name in table]
    own = details.own_columns(sheet, rest, [*READINGS, *READINGS_OPTIONAL, *known])
    if not sheet.lines.is_unique:
        own = {title: values[~sheet.lines.duplicated()] for title, values in own.items()}
    own = {title: values.reindex(table.index) for title, values in own.items()}
    return replace(dataset, readings=table[known].assign(**own))


def _carried(sheet: Sheet) -> tuple[Sheet, bool]:
    """As `carrying.carried`, for a sheet that may have a column for each station."""
    if not (stations := wide.station_columns(sheet)):
        return carrying.carried(details.with_station_codes(sheet))
    phase = sheet.need("phase")
    sheet, _ = carrying.carried(sheet.having(item for item in sheet.columns if item is not phase))
    return wide.with_phase_columns(sheet, stations, phase), True


def _is_left(sheet: Sheet, column: Column) -> bool:
    """Whether a column has given the readings nothing, or has more to say about their events."""
    if column.header.station or not column.places:
        return False
    return column.header.field == "origin_time" or not sheet.uses.keys() & column.places


def _settled(sheet: Sheet, table: pd.DataFrame, is_wide: bool, one_minute: bool) -> pd.DataFrame:
    """`table` after the steps that compare an event's readings; a row with no id stands alone."""
    ungrouped = sheet.options.associate and table["event_id"] == ""
    if np.any(ungrouped):
        own_id = ("\n" + table.index.astype(TEXT)).to_numpy()
        alone = table["event_id"].astype(TEXT).mask(ungrouped, own_id)
        table = table.assign(event_id=cells.categorical(alone))
    table = arrivals.settle(sheet, table, one_minute)
    table = _without_doubles(sheet, table) if is_wide else _with_intervals_apart(sheet, table)
    if np.any(ungrouped):
        return table.assign(event_id=cells.rewrite(table["event_id"], (r"^\n.*", "")))
    return table


def _needed(sheet: Sheet, is_wide: bool) -> list[str]:
    if is_wide:
        return ["event_id"] if sheet.by_event else ["event_id", "station"]
    timed = sheet.has("minute", "second", "travel_time") or "S-P" in wide.phases(sheet)
    if date := sheet.get("date"):
        timed |= bool(cells.matches(date.values, ".*[:：時].*").any())
    return [name for name in READINGS if name != "time" or not (timed or _is_untimed(sheet))]


def _is_untimed(sheet: Sheet) -> bool:
    """Whether it holds only first motions, intensities or sizes, and so needs no times.

    A column with an unknown title may be the times, so there must be none.
    """
    unknown = {column.header.title for column in sheet.columns if not column.header.field}
    has_values = bool(unknown) or sheet.has("amplitude")
    timed = times.event_columns(sheet) or sheet.has("travel_time")
    return has_values and unknown <= _OF_USE_UNTIMED and not timed


def _long(sheet: Sheet) -> pd.DataFrame:
    phases, marked = marks.of_phases(sheet)
    codes = details.of_rows(sheet)
    table = _timing(sheet).assign(**codes, phase=phases, **details.of_readings(sheet, "S-P"))
    if "interval_s" not in table and "S-P" in phases.cat.categories:
        sheet.require("interval_s")
    return marked.added_to(table)


def _timing(sheet: Sheet) -> pd.DataFrame:
    if _is_untimed(sheet):
        return pd.DataFrame({"time": pd.Series(pd.NaT, sheet.lines, TIME)})
    own = times.columns_of(sheet)
    origin, travel = sheet.get("origin_time"), sheet.get("travel_time")
    if travel and not origin and own and squash(own[-1].header.title) not in _OF_ARRIVALS:
        message = "if the row's time is the origin's, call it origin_time; else drop this column"
        sheet.refuse(message, travel.header.title)
    if own and not cells.is_text(own[-1].values):
        return times.read(sheet, own).to_frame("time")
    from_origin = travel or (origin and sheet.has("second"))
    if sheet.has("time", "minute") or (own and not from_origin):
        shared = arrivals.Shared.read(sheet, [origin] if origin and len(own) == 1 else [])
        return arrivals.written(sheet, own, _with_row_above(sheet, own, shared))
    shared = arrivals.Shared.read(sheet, times.event_columns(sheet))
    if travel:
        return arrivals.after_origin(sheet, travel, shared)
    if own:  # seconds in the origin's minute
        return arrivals.written(sheet, own, shared).assign(row_time=shared.time(sheet))
    return shared.time(sheet, or_day=True).to_frame("time")


def _with_row_above(sheet: Sheet, own: list[Column], shared: arrivals.Shared) -> arrivals.Shared:
    """A bulletin gives a station's first phase a whole time, and the next perhaps only seconds."""
    column = own[-1]
    short = cells.matches(column.values, r"(\d\d?[: ])?\d\d?[.,]\d{1,3}") & (
        column.header.field == "time"
    )
    if not short.any() or not cells.matches(column.values, r".*\d(:\d\d:| \d\d )\d.*").any():
        return shared
    whole = times.parts(
        sheet, [*own[:-1], column.having(cells.emptied(column.values, short))], shared.parts
    )
    keys = [sheet.need(name).values.array.codes for name in ("event_id", "station")]
    above = pd.DataFrame(whole).groupby(keys).ffill()
    return shared.lent(times.only({name: above[name].to_numpy() for name in above}, short))


def _with_intervals_apart(sheet: Sheet, table: pd.DataFrame) -> pd.DataFrame:
    """`table` with an S-P that is written in the row of a P as a reading of its own."""
    if "interval_s" not in table:
        return table
    both = ((table["phase"] == "P") & table["interval_s"].notna()).to_numpy()
    if not both.any():
        return table
    table = table.iloc[np.repeat(np.arange(len(table)), 1 + both)]
    added = table.index.duplicated()
    table = table.assign(
        phase=cells.categorical(table["phase"].astype("str").mask(added, "S-P")),
        time=table["time"].mask(added, table["time"].dt.floor("min")),
        interval_s=table["interval_s"].where(added | (table["phase"] != "P")),
        **{name: table[name].mask(added) for name in ("amplitude", "period_s") if name in table},
    )
    return _without_doubles(sheet, table)


def _without_doubles(sheet: Sheet, table: pd.DataFrame) -> pd.DataFrame:
    """`table` with an S-P unused where P and S are both written, so that none counts twice."""
    if "interval_s" not in table:
        return table
    station = [table["event_id"], table["station"]]
    p, s = (
        table["time"].where(table["phase"] == name).groupby(station).transform("first")
        for name in "PS"
    )
    misfit_s = (table["interval_s"] - (s - p).dt.total_seconds()).abs()
    for line in table.index[misfit_s > _INTERVAL_TOLERANCE_S]:
        sheet.notes.append(Problem("S-P is not S less P; P and S are used", sheet.name, int(line)))
    return arrivals.with_reason(table, misfit_s.notna(), Unused.DUPLICATE)


def _remark_on(sheet: Sheet, table: pd.DataFrame, unused_titles: list[str]) -> None:
    unused_titles = [title for title in unused_titles if title not in _OF_USE_UNTIMED]
    if unused_titles and "residual_s" not in unused_titles:  # which marks our own output
        titles = ", ".join(unused_titles)
        sheet.remark(f"these columns take no part in the location: {titles}")
    header = sheet.need("event_id").header
    if header.vague and len(table) > 3 and table["event_id"].is_unique:
        sheet.remark(
            "each reading has its own number; this column must number the events", header.title
        )
    weight = table.get("weight", pd.Series(dtype=float))
    if 1 < weight.max() <= 4 and not (weight % 1 > 0).any():
        message = "these look like quality codes (0 best), but 0 means unused, and 4 counts most"
        sheet.remark(message, "weight")
    if (onset := sheet.get("onset")) and cells.matches(onset.values, "4").any():
        sheet.remark("these are kept as kinds of onset, and give no weights", onset.header.title)
