"""Why an event moved between two solutions, as far as their tables show it."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from reprocess.core.results import Solution
from reprocess.core.tables import among, numbers, places, texts
from reprocess.release.differences import NEGLIGIBLE_SHARE

CORRECTION_CHANGE_S = 0.005  # less is lost in the rounding of any reading
WEIGHT_CHANGE = 0.05  # of the event's largest weight
_NAMES_SHOWN = 4
_KEY = ["event_id", "station", "phase", "turn"]
_POSITION = ["station", "latitude", "longitude", "elevation_m"]
# An edit's record names each reading as it is afterwards.
_HOW = {
    "shift": "by {0.value}",
    "move_to_event": "to {0.value}",
    "rename_phase": "from {0.original}",
    "rename_station": "from {0.original}",
}


def causes(old: Solution, new: Solution, ids: pd.Series) -> pd.Series:
    """For each of `ids`, in words: how its edits, readings, labels and errors differ."""
    found: dict[str, list[str]] = {event_id: [] for event_id in ids.tolist()}
    readings = _readings(old, ids).merge(_readings(new, ids), "outer", _KEY, suffixes=("_old", ""))
    for event_id, words in (
        *_of_edits(old.edits, new.edits, "new edit"),
        *_of_edits(new.edits, old.edits, "edit taken back"),
        *(_of_readings(readings, old, new) if len(old.readings) and len(new.readings) else ()),
        *_of_labels(old.catalog, new.catalog),
        *_of_errors(old.catalog, new.catalog),
    ):
        if event_id in found:
            found[event_id].append(words)
    return pd.Series(["; ".join(words) for words in found.values()], ids.index, dtype="str")


def _readings(solution: Solution, ids: pd.Series) -> pd.DataFrame:
    readings = solution.readings[among(solution.readings["event_id"], ids)]
    table = pd.DataFrame({name: texts(readings, name).astype("str") for name in _KEY[:-1]})
    return table.assign(
        turn=table.groupby(_KEY[:-1]).cumcount(),
        time=readings["time"],
        used=readings["used"].astype(float),
        **{name: numbers(readings, name) for name in ("interval_s", "correction_s", "weight")},
    )


def _of_edits(known: pd.DataFrame, edits: pd.DataFrame, label: str) -> Iterator[tuple[str, str]]:
    """The rows of `edits` that `known` lacks. An edit's line may change, and is not compared."""
    columns = ["event_id", "action", "station", "phase", "value", "original", "reason"]
    seen = {row[:-2] for row in known[columns].itertuples(index=False)}
    touched: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for row in edits[columns].itertuples(index=False):
        if row[:-2] not in seen and row.action not in ("note", "attach", "dismiss"):
            left = [row.original] if row.action == "move_to_event" else []
            for event_id in (row.event_id, *left):
                how = _HOW.get(row.action, "{0.value}").format(row)
                edit = event_id, row.action, how, row.reason and f"({row.reason})"
                touched[edit].append(f"{row.station} {row.phase}".strip())
    for (event_id, action, how, reason), names in touched.items():
        words = action, _some([*dict.fromkeys(names)]), how, reason
        yield event_id, f"{label}: {' '.join(filter(None, words))}"


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if names[_NAMES_SHOWN:] else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def _of_readings(pairs: pd.DataFrame, old: Solution, new: Solution) -> Iterator[tuple[str, str]]:
    was, now = pairs["used_old"], pairs["used"]
    late_s = (pairs["time"] - pairs["time_old"]).dt.total_seconds()
    longer_s = pairs["interval_s"] - pairs["interval_s_old"]
    counts = (was == 1) & (now == 1)
    kinds = {
        "readings added": was.isna(),
        "readings removed": now.isna(),
        "times changed": np.fmax(late_s.abs(), longer_s.abs()) > 0,
        "no longer used": (was == 1) & (now == 0),
        "now used": (was == 0) & (now == 1),
        "weights changed": counts & ((pairs["weight"] - pairs["weight_old"]).abs() > WEIGHT_CHANGE),
        "station moved": counts & among(pairs["station"], _moved_stations(old, new)),
    }
    names = pairs["station"] + " " + pairs["phase"]
    for label, chosen in kinds.items():
        for event_id, own in names[chosen].groupby(pairs["event_id"][chosen]):
            yield str(event_id), f"{label}: {_some(own.tolist())}"
    step_s = (pairs["correction_s"].fillna(0) - pairs["correction_s_old"].fillna(0))[counts].abs()
    for event_id, most_s in step_s.groupby(pairs["event_id"][counts]).max().items():
        if most_s >= CORRECTION_CHANGE_S:
            yield str(event_id), f"station corrections changed by up to {most_s:.3f} s"


def _moved_stations(old: Solution, new: Solution) -> pd.Series:
    if old.stations.empty or new.stations.empty:  # one run was written without them
        return pd.Series(dtype="str")
    both = pd.concat(
        each.stations.reindex(columns=_POSITION).astype({"station": "str"}).drop_duplicates()
        for each in (old, new)
    )
    return both.drop_duplicates(keep=False)["station"].astype("str")


def _of_labels(old: pd.DataFrame, new: pd.DataFrame) -> Iterator[tuple[str, str]]:
    for name in ("status", "depth_method", "quality", "event_type"):
        if name == "quality" and not (name in old and name in new):
            continue
        was = dict(zip(texts(old, "event_id").tolist(), texts(old, name).tolist(), strict=True))
        now = zip(texts(new, "event_id").tolist(), texts(new, name).tolist(), strict=True)
        for event_id, label in now:
            if was.get(event_id, label) != label:
                yield event_id, f"{name} was {was[event_id] or 'empty'}, is {label or 'empty'}"


def _of_errors(old: pd.DataFrame, new: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Errors are learned from all the events, so an event's can change while it stays put."""
    ids = texts(new, "event_id")
    for name in ("ellipse_major_km", "depth_error_km"):
        was = np.append(numbers(old, name), np.nan)[places(ids, old["event_id"])]
        now = numbers(new, name)
        for row in np.flatnonzero(np.abs(now - was) > NEGLIGIBLE_SHARE * was):
            yield ids.iloc[row], f"{name} was {was[row]:.3f}, is {now[row]:.3f}"
