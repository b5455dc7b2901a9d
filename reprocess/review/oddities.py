"""What is odd without being a known fault. Each score is under 100, and grows with the oddity.

Each kind is given with the oddest first. A kept reading is left out: the curator vouches for it.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reprocess.core.geodesy import to_local
from reprocess.core.models import Model
from reprocess.core.reasons import Unlocated, Unused
from reprocess.core.tables import among, numbers, texts
from reprocess.pipeline.association import DOUBTFUL
from reprocess.review.finding import Evidence, Finding
from reprocess.review.influence import influence

_LEAST_MOVE_KM = 0.02
_APART_SIGMAS, _LEAST_SIGMAS = 3.0, 5.0
_FAR_ERRORS = 2.0
_FOR_WANT_OF_READINGS = (
    Unlocated.NO_READINGS,
    Unlocated.TOO_FEW_READINGS,
    Unlocated.TOO_FEW_STATIONS,
    Unlocated.NO_INTERVAL,
)


def _score(size: float) -> float:
    """`size` is 1 for an oddity that is just worth a look."""
    return 100 * size / (size + 4)


def _open_readings(evidence: Evidence, at_fault: set[int]) -> pd.DataFrame:
    readings = evidence.readings
    seen = readings["edited"].str.contains("keep") | readings.index.isin(at_fault)
    return readings[~seen]


def _events(evidence: Evidence, located: bool = True) -> pd.DataFrame:
    return evidence.catalog[(evidence.catalog["status"] == "located") == located]


def _largest_first(table: pd.DataFrame, column: str) -> pd.DataFrame:
    return table.sort_values(column, ascending=False, kind="stable")


def _of_reading(
    evidence: Evidence, row: int, kind: str, size: float, title: str, detail: str, action: str
) -> Finding:
    event_id, station, phase = evidence.readings.loc[row, ["event_id", "station", "phase"]]
    proposal = evidence.cells_of(row) | {"action": action}
    title = f"{station} {phase} in {event_id}: {title}"
    return Finding(
        kind, _score(size), title, detail, evidence, event_id, station, (row,), (proposal,)
    )


def _of_event(
    evidence: Evidence, event_id: str, kind: str, size: float, title: str, detail: str
) -> Finding:
    note = {"action": "note", "event_id": event_id}
    title, detail = f"{event_id}: {title}", f"{detail} If it is sound, dismiss this or add a note."
    return Finding(kind, _score(size), title, detail, evidence, event_id, proposals=(note,))


def influential(
    evidence: Evidence, model: Model, at_fault: set[int], seen: set[int]
) -> Iterator[Finding]:
    """In each event, the reading that moves it most, if that is more than chance would do.

    With few readings, a sound one often moves its event by the whole error. A reading that was
    `seen` does not hide the next.
    """
    catalog = evidence.catalog
    # The scatter of the readings is what one reading is judged against, not the model's error.
    major_km, depth_km = (
        catalog.get(formal, catalog[whole]).fillna(catalog[whole])
        for formal, whole in (
            ("formal_major_km", "ellipse_major_km"),
            ("formal_depth_km", "depth_error_km"),
        )
    )
    readings = _open_readings(evidence, at_fault)[["event_id"]]
    readings = readings.join(influence(evidence.solution, model))
    readings["error_km"] = readings["event_id"].map(np.hypot(major_km, depth_km.fillna(0)))
    readings["is_apart"] = readings["sigmas"] > _APART_SIGMAS
    least_km = readings["error_km"] * np.where(readings["is_apart"], 1 / 6, _FAR_ERRORS)
    readings["size"] = readings["moved_km"] / least_km
    readings = readings[(readings["size"] > 1) & (readings["moved_km"] > _LEAST_MOVE_KM)]
    readings = readings.assign(is_seen=readings.index.isin(seen)).sort_values("size")[::-1]
    is_first = readings["is_seen"] | ~readings.duplicated(["event_id", "is_seen"])
    for reading in readings[is_first].itertuples():
        detail = (
            f"Without it the hypocenter would move by about {reading.moved_km:.2f} km; the scatter "
            f"of the readings accounts for {reading.error_km:.2f} km. "
        ) + (
            f"It disagrees with the others by {reading.sigmas:.1f} times its expected error."
            if reading.is_apart
            else "It agrees with the others, so check it against the ledger, and dismiss this."
        )
        title = f"moves the event by {reading.moved_km:.2f} km"
        size, action = reading.size, "exclude" if reading.is_apart else "note"
        yield _of_reading(evidence, reading.Index, "influence", size, title, detail, action)


def rejected(evidence: Evidence, at_fault: set[int]) -> Iterator[Finding]:
    """The rejected readings that miss by most. They do no harm, but a misread one can be mended."""
    readings = _open_readings(evidence, at_fault)
    sigma_s = readings["sigma_s"].fillna(readings["sigma_s"].median())
    sigmas = (readings["residual_s"] / sigma_s).abs()[readings["reason"] == Unused.LARGE_RESIDUAL]
    detail = "The locator left it out. Look for a slip in copying, or keep it if it is right."
    for row, count in sigmas[sigmas > _LEAST_SIGMAS].sort_values(ascending=False).items():
        title = f"rejected, {readings['residual_s'][row]:+.2f} s off"
        size = np.log10(count) / 2
        yield _of_reading(evidence, row, "rejected", size, title, detail, "exclude")


def doubtful(evidence: Evidence, at_fault: set[int]) -> Iterator[Finding]:
    """The events that have readings which association could not place for certain."""
    readings = _open_readings(evidence, at_fault)
    settled = readings["edited"].str.contains("exclude|move_to_event")
    settled |= readings["edited"].str.contains("shift") & readings["used"]  # it fits now
    groups = readings[(readings["association"] == DOUBTFUL) & ~settled].groupby("event_id").groups
    detail = (
        "They were grouped by time, but fit this event poorly, fit another as well, or are too few "
        "to test. Move or exclude them, or dismiss this if they belong here."
    )
    for event_id, rows in sorted(groups.items(), key=lambda item: -len(item[1])):
        title = f"{event_id}: {len(rows)} of its readings may belong elsewhere"
        proposals = tuple(evidence.cells_of(row) | {"action": "exclude"} for row in rows)
        size = 1 + readings["used"][rows].sum()
        where = event_id, "", tuple(rows)
        yield Finding("association", _score(size), title, detail, evidence, *where, proposals)


def poor_grades(evidence: Evidence) -> Iterator[Finding]:
    """Events of grade D, those with most readings first: there is most to gain from them."""
    events = _events(evidence)
    poor = _largest_first(events[texts(events, "quality") == "D"], "n_used")
    usual = max(events["n_used"].median(), 1) if len(events) else 1
    detail = "Look for a wrong reading, or hold the depth."
    for event_id, why in texts(poor, "quality_reason").items():
        title, size = "grade D" + f", {why}" * bool(why), 1 + poor["n_used"][event_id] / usual
        yield _of_event(evidence, event_id, "poor grade", size, title, detail)


def not_located(evidence: Evidence) -> Iterator[Finding]:
    """Events that have enough readings, and yet no solution."""
    events = _events(evidence, located=False)
    failed = _largest_first(events[~among(events["reason"], _FOR_WANT_OF_READINGS)], "n_unused")
    detail = "One wrong reading may be the cause."
    for event_id, why in failed["reason"].items():
        yield _of_event(evidence, event_id, "not located", 1.5, why, detail)


def far_from_source(evidence: Evidence) -> Iterator[Finding]:
    """Events that moved from the source's position by far more than their errors and the others."""
    events = _events(evidence).dropna(subset="source_latitude")
    if events.empty:
        return
    source = events["source_latitude"], events["source_longitude"]
    steps_km = np.array(to_local(events["latitude"], events["longitude"], source))
    down_km = np.nan_to_num(numbers(events, "depth_km") - numbers(events, "source_depth_km"))
    moved_km = np.hypot(*steps_km)
    # Another model moves a whole swarm alike, which says nothing against any one event.
    steps_km = np.vstack([steps_km, down_km])
    steps_km -= np.median(steps_km, axis=1, keepdims=True) * (len(events) >= 5)
    sizes = [
        _against_errors(np.hypot(*steps_km[:2]), events, "ellipse_major_km"),
        _against_errors(np.abs(steps_km[2]), events, "depth_error_km"),
    ]
    found = events.assign(size=np.maximum(*sizes), moved_km=moved_km, down_km=down_km)
    detail = (
        "That is far more than the usual errors and shifts in this catalog. Either "
        "position may be the wrong one."
    )
    for event in _largest_first(found[found["size"] > 1], "size").itertuples():
        title = (
            f"{event.moved_km:.1f} km from the source's epicenter, and "
            f"{abs(event.down_km):.1f} km {'deeper' if event.down_km > 0 else 'shallower'}"
        )
        yield _of_event(evidence, event.event_id, "far from the source", event.size, title, detail)


def _against_errors(distance_km: np.ndarray, events: pd.DataFrame, error: str) -> np.ndarray:
    errors_km = (np.nan_to_num(numbers(events, name)) for name in (error, f"source_{error}"))
    error_km = np.hypot(*errors_km)
    # A vast error explains a vast shift, but the event still deserves a look.
    error_km = np.minimum(error_km, 2 * np.median(error_km))
    usual_km = 2 * np.median(distance_km) * (len(events) >= 5)
    return distance_km / (_FAR_ERRORS * np.hypot(error_km, max(usual_km, 0.1)))
