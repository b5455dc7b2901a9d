"""The curator's edits as pages list them, with every time on the study's clocks."""

from dataclasses import dataclass, fields

import pandas as pd

from reprocess.core.tables import texts
from reprocess.site.writing.rows import clock

_UTC_TIME = r"\d{4}-\d\d-\d\dT[\d:.]+Z"
_NAMES = ["event_id", "station", "phase", "original"]
_TO_THE_SECOND = len("1966-04-05 17:51:16")


@dataclass(frozen=True)
class EditLine:
    """A line of the edits table, which `touched` so many readings or events, in so many `events`.

    The id, station, phase and `original` value are "" unless they are the same for all those.
    """

    action: str
    event_id: str
    station: str
    phase: str
    start: str
    end: str
    original: str
    value: str
    reason: str
    by: str
    touched: int
    events: int


def readable(edits: pd.DataFrame, zone: str) -> pd.DataFrame:
    """The record of the edits, all as text, and each `original` with its zone or its unit."""
    words = {name: texts(edits, name) for name in (*_NAMES, "action", "value", "reason", "by")}
    original, action = words["original"], words["action"]
    is_time = original.str.fullmatch(_UTC_TIME) & ~action.isin(["move_to_event", "rename_station"])
    times = clock(pd.to_datetime(original.where(is_time), utc=True, format="ISO8601"), zone, 3)
    times = times.str[:_TO_THE_SECOND] + times.str[_TO_THE_SECOND:].str.removesuffix("0")
    is_interval = (words["phase"] == "S-P") & action.isin(["exclude", "keep", "shift"])
    unit = pd.Series("", edits.index).mask(is_interval, " s").mask(action == "fix_depth", " km")
    words["original"] = (original + unit.where(original != "", "")).mask(
        is_time, times + f" {zone}"
    )
    return edits.assign(**words, **{end: clock(edits[end], zone, 0) for end in ("start", "end")})


def lines(edits: pd.DataFrame, zone: str) -> list[EditLine]:
    """A row for each line of the edits table, from the record of what they touched."""
    groups = readable(edits, zone).groupby(["edit", "action", "value"])
    table = groups[["start", "end", "reason", "by"]].first()
    table[_NAMES] = groups[_NAMES].first().where(groups[_NAMES].nunique() == 1, "")
    table = table.assign(touched=groups.size(), events=groups["event_id"].nunique()).reset_index()
    columns = (table[field.name].tolist() for field in fields(EditLine))
    return [EditLine(*cells) for cells in zip(*columns, strict=True)]
