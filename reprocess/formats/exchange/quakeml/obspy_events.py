"""From the catalog that ObsPy reads to our tables."""

import re
from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from reprocess.core.errors import InputError, Problem
from reprocess.core.reasons import Unused
from reprocess.core.tables import Dataset, split_phase
from reprocess.core.wording import in_all
from reprocess.formats import frames
from reprocess.formats.exchange.quakeml import obspy_origins
from reprocess.formats.records import Records, networks, origins, phase_columns, picks
from reprocess.formats.records.times import time_ids

_EPOCH = datetime(1970, 1, 1)
_EVENT_COLUMNS = {
    "time": "datetime64[us]",
    **dict.fromkeys(("latitude", "longitude", "depth_km", "magnitude"), float),
    **dict.fromkeys(("magnitude_type", "source_place", "event_type_certainty"), "str"),
}
_CODES = {"network": "network_code", "station": "station_code"}
_CODES |= {"location_code": "location_code", "channel": "channel_code"}
_PICK_COLUMNS = {
    "event": int,
    **dict.fromkeys((*_CODES, "phase", "onset", "polarity"), "str"),
    "time": "datetime64[us]",
    **dict.fromkeys(("weight", "uncertainty_s"), float),
}
_NONE_PREFERRED = "the event prefers none of its origins; an analyst's is taken, else the first"
_NOT_PREFERRED = "a pick of no preferred origin was passed over"
_REPLACED = "an automatic or predicted pick was passed over for a better one of the same phase"
_NO_PICK = "an arrival's pick is not in its event; ask for the event with its picks"
_CORRECTED = "an arrival's timeCorrection is not applied; give such delays as a corrections file"
_WEIGHTED = "an arrival's timeWeight has no common scale, so any but 0 counts as full weight"
_Doubts = dict[str, list[int]]  # for each complaint, the event of each thing that it is made of


def to_dataset(
    catalog: Any, name: str, lines: list[int], ids: pd.Series | None, types: list[str]
) -> Dataset:
    """Each event by its preferred origin, and that origin's picks. With no `ids`, times do."""
    doubts: _Doubts = defaultdict(list)
    try:
        events = _table([_event_row(event) for event in catalog], _EVENT_COLUMNS)
        rows = [row for at, event in enumerate(catalog) for row in _pick_rows(at, event, doubts)]
    except OverflowError:
        raise InputError("a time lies outside the calendar", name, field="time") from None
    found, records = _table(rows, _PICK_COLUMNS), Records(name, np.array(lines, np.int64))
    unnamed = np.isin(events.index, found["event"][found["station"] == ""])
    records.refuse(unnamed, "station", "a pick of this event names no station")
    if ids is None:
        known = events["time"].fillna(found.groupby("event")["time"].min())
        records.refuse(known.isna(), "time", "the event has neither an origin time nor a pick")
        ids = time_ids(known.to_numpy(), decimals=3)
    certainty = {"event_type_certainty": events.pop("event_type_certainty")}
    chosen = (_preferred(event.origins, event.preferred_origin_id) for event in catalog)
    details = [{} if origin is None else obspy_origins.row(origin) for origin in chosen]
    events = events.assign(
        time=frames.to_utc(events["time"], "UTC"),
        **records.position(events["latitude"].to_numpy(), events["longitude"].to_numpy()),
        event_type=pd.Series(types, dtype="str"),
        **origins.stated(certainty | obspy_origins.columns(details, events)),
    )
    events.insert(0, "event_id", ids)
    notes = _note_doubts(doubts, name, lines)
    return networks.told_apart(Dataset(_readings(found, ids), events=events, notes=notes))


def _readings(found: pd.DataFrame, ids: pd.Series) -> pd.DataFrame:
    named = phase_columns(found["phase"])
    return pd.DataFrame(
        {
            "event_id": ids.array.take(found["event"]),
            "station": found["station"],
            "phase": named["phase"],
            "time": frames.to_utc(found["time"], "UTC"),
            "weight": found["weight"],
            "uncertainty_s": found["uncertainty_s"].where(found["uncertainty_s"] > 0),
            **named,
            "onset": found["onset"].where(found["onset"] != "", named["onset"]),
            "reason": found["time"]
            .isna()
            .map({True: Unused.NO_TIME.value, False: ""})
            .astype("str"),
            **origins.stated(
                {name: found[name] for name in ("network", "polarity", "location_code", "channel")}
            ),
        }
    )


def _table(rows: list[dict], columns: dict[str, Any]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=list(columns)).astype(columns)
    return table.fillna({name: "" for name, kind in columns.items() if kind == "str"})


def _preferred(candidates: list, wanted: Any) -> Any:
    """Found by name within the event, since ObsPy's own look-up spans every file it has read."""
    named = (candidate for candidate in candidates if candidate.resource_id == wanted)
    return next(named, min(candidates, key=_rank, default=None))


def _moment(time: Any) -> datetime | None:
    return None if time is None else _EPOCH + timedelta(microseconds=(time.ns + 500) // 1000)


def _event_row(event: Any) -> dict:
    places = (text.text for text in event.event_descriptions)
    row = {"source_place": next(places, ""), "event_type_certainty": event.event_type_certainty}
    if (origin := _preferred(event.origins, event.preferred_origin_id)) is not None:
        row["time"] = _moment(origin.time)
        if origin.evaluation_status != "rejected":
            row |= {"latitude": origin.latitude, "longitude": origin.longitude}
            row["depth_km"] = None if origin.depth is None else origin.depth / 1000
    if (magnitude := _preferred(event.magnitudes, event.preferred_magnitude_id)) is not None:
        row |= {"magnitude": magnitude.mag, "magnitude_type": magnitude.magnitude_type}
    return row


def _pick_rows(index: int, event: Any, doubts: _Doubts) -> list[dict]:
    origin = _preferred(event.origins, event.preferred_origin_id)
    has_choice = len(event.origins) > 1 or (event.origins and event.preferred_origin_id)
    if has_choice and origin.resource_id != event.preferred_origin_id:
        doubts[_NONE_PREFERRED].append(index)
    arrivals = {str(arrival.pick_id): arrival for arrival in getattr(origin, "arrivals", ())}
    chosen = [pick for pick in event.picks if str(pick.resource_id) in arrivals]
    doubts[_NO_PICK] += [index] * (len(arrivals) - len({str(p.resource_id) for p in chosen}))
    complaint = _NOT_PREFERRED if chosen else _REPLACED
    chosen = chosen or _without_replaced(event.picks)
    doubts[complaint] += [index] * (len(event.picks) - len(chosen))
    rows = []
    for pick in chosen:
        arrival = arrivals.get(str(pick.resource_id))
        rows.append(row := {"event": index} | _describe_pick(pick, arrival))
        if getattr(arrival, "time_correction", None):
            doubts[_CORRECTED].append(index)
        if getattr(arrival, "time_weight", 1) not in (None, 0, 1) and not row["uncertainty_s"] > 0:
            doubts[_WEIGHTED].append(index)
    return rows


def _without_replaced(candidates: list) -> list:
    """The picks, less the automatic or predicted ones of a phase that has a better pick."""

    def key(pick: Any) -> tuple[str, ...]:
        codes = (getattr(pick.waveform_id, f"{part}_code", "") for part in ("network", "station"))
        return (*codes, split_phase(pick.phase_hint or "")[0])

    best: dict[tuple[str, ...], tuple[bool, ...]] = {}
    for pick in candidates:
        best[key(pick)] = min(_rank(pick), best.get(key(pick), _rank(pick)))
    return [pick for pick in candidates if _rank(pick)[0] or _rank(pick) == best[key(pick)]]


def _rank(item: Any) -> tuple[bool, ...]:
    """Of a pick or an origin: the lower, the more it is an analyst's word."""
    mode = item.evaluation_mode
    return (
        item.evaluation_status == "rejected",
        _is_predicted(item),
        mode == "automatic",
        mode != "manual",
    )


def _is_predicted(item: Any) -> bool:
    return bool(re.search("(?i)predict|theoret", str(item.method_id or "")))


def _describe_pick(pick: Any, arrival: Any) -> dict:
    """A locator's weight has no scale, but 0 is unused."""
    is_unused = pick.evaluation_status == "rejected" or getattr(arrival, "time_weight", 1) == 0
    is_unused |= arrival is None and _is_predicted(pick)
    return {
        **{name: getattr(pick.waveform_id, key, "") for name, key in _CODES.items()},
        "phase": getattr(arrival, "phase", "") or pick.phase_hint,
        "onset": (pick.onset or "")[:1],
        "polarity": picks.polarity(pick.polarity or ""),
        "time": _moment(pick.time),
        "weight": 0.0 if is_unused else 1.0,
        "uncertainty_s": obspy_origins.standard_error(pick.time_errors),
    }


def _note_doubts(doubts: _Doubts, name: str, lines: list[int]) -> tuple[Problem, ...]:
    return tuple(
        Problem(words + in_all(len(events), "such"), name, lines[events[0]] or None)
        for words, events in doubts.items()
        if events
    )
