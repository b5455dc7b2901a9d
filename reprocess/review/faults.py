"""Suspected faults, each with the edits that would mend it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from reprocess.core.polarities import REVERSED, polarity_signs
from reprocess.locate.faults.finding import MINUTE_SLIP, PHASE_SWAP
from reprocess.locate.faults.stations import CLOCK, POSITION
from reprocess.review.finding import LEAST_FAULT_SCORE, Evidence, Finding, Proposal

_OF_STATIONS, _OF_READINGS = 10 * LEAST_FAULT_SCORE, LEAST_FAULT_SCORE


def suspected_faults(evidence: Evidence, most: int) -> Iterator[Finding]:
    """Every fault of a station, and the first so many of each other kind."""
    faults, readings = evidence.solution.faults, evidence.readings
    if faults.empty:
        return
    for fault in faults[faults["kind"] == REVERSED].itertuples():
        yield _reversal(evidence, fault)
    at_fault = readings[readings["fault"] != ""]
    for fault in faults[faults["kind"].isin([CLOCK, POSITION])].itertuples():
        own = (at_fault["fault"] == fault.kind) & (at_fault["station"] == fault.station)
        if len(rows := at_fault.index[own & at_fault["time"].between(fault.start, fault.end)]):
            yield (_clock if fault.kind == CLOCK else _position)(evidence, fault, rows)
    for kind, describe in ((MINUTE_SLIP, _slip), (PHASE_SWAP, _swap)):
        groups = at_fault[at_fault["fault"] == kind].groupby(["event_id", "station"], sort=False)
        for (event_id, station), rows in list(groups.groups.items())[:most]:
            title, detail, proposals = describe(evidence, readings.loc[rows])
            title = f"{station} in {event_id}: {title}"
            where = event_id, station, tuple(rows)
            yield Finding(kind, _OF_READINGS, title, detail, evidence, *where, proposals)


def _clock(evidence: Evidence, fault: Any, rows: pd.Index) -> Finding:
    way = "late" if fault.offset_s > 0 else "early"
    first, last = (
        f"{time.tz_convert(evidence.zone):%Y-%m-%d}" for time in (fault.start, fault.end)
    )
    when = f"on {first}" if first == last else f"from {first} to {last}"
    title = f"{fault.station}: readings {abs(fault.offset_s):.2f} s {way} {when}"
    detail = (
        f"{len(rows):,} readings are {way} alike, as a wrong clock would make them. The span is "
        "that of the readings; the station's log may tell when the clock went wrong."
    )
    shift = {"action": "shift", "value": f"{-fault.offset_s:.2f}", "reason": "clock error"}
    proposals = tuple(
        shift | {"station": code} | evidence.span_of(own)
        for code, own in evidence.by_station_as_read(rows)
    )
    edits = evidence.solution.edits
    shifts = edits[(edits["action"] == "shift") & (edits["station"] == fault.station)]
    shifts = shifts[shifts["event_id"].isin(evidence.readings["event_id"][rows])]
    if len(lines := shifts["edit"][shifts["edit"].duplicated(keep=False)].unique()):
        # A second shift of the same readings would contradict the first.
        detail += f" Line {lines[0]} of the edits already shifts some of them: correct that line."
        proposals = ()
    score = _OF_STATIONS + len(rows)
    return Finding(CLOCK, score, title, detail, evidence, "", fault.station, tuple(rows), proposals)


def _position(evidence: Evidence, fault: Any, rows: pd.Index) -> Finding:
    title = f"{fault.station}: seems to stand {fault.offset_km:.1f} km from its listed position"
    detail = (
        f"Its {len(rows):,} readings would fit a place toward {fault.azimuth_deg:.0f}°. Correct "
        "the table of stations if it is wrong. Otherwise exclude the station."
    )
    exclude = {"action": "exclude", "reason": "the station's position is in doubt"}
    proposals = tuple(
        exclude | {"station": code} | evidence.span_of(own)
        for code, own in evidence.by_station_as_read(rows)
    )
    score = _OF_STATIONS + len(rows)
    where = "", fault.station, tuple(rows)
    return Finding(POSITION, score, title, detail, evidence, *where, proposals)


def _reversal(evidence: Evidence, fault: Any) -> Finding:
    readings = evidence.readings
    own = readings[(readings["station"] == fault.station) & (abs(polarity_signs(readings)) == 1)]
    rows = own.index[~((own["time"] < fault.start) | (own["time"] > fault.end))]
    title = f"{fault.station}: seems wired backward"
    detail = (
        f"Of its {len(rows):,} first motions, most that the other stations can judge go the wrong "
        "way. The station's log, or its records of blasts and distant shocks, may confirm that."
    )
    reverse = {"action": "reverse_polarity", "reason": "wired backward"}
    proposals = tuple(
        reverse | {"station": code} | (evidence.span_of(named) if len(rows) < len(own) else {})
        for code, named in evidence.by_station_as_read(rows)
    )
    where = "", fault.station, tuple(rows)
    return Finding(REVERSED, _OF_STATIONS + len(rows), title, detail, evidence, *where, proposals)


def _slip(evidence: Evidence, slipped: pd.DataFrame) -> tuple[str, str, tuple[Proposal, ...]]:
    shifts_s = -60 * np.rint(slipped["residual_s"] / 60)
    proposals = tuple(
        evidence.cells_of(row)
        | {"action": "shift", "value": f"{shift_s:.0f}", "reason": "wrong minute"}
        for row, shift_s in shifts_s.items()
    )
    minutes = abs(shifts_s.iloc[0]) / 60
    size = "a minute" if minutes == 1 else f"{minutes:.0f} minutes"
    way = "late" if shifts_s.iloc[0] < 0 else "early"
    left_s = (slipped["residual_s"] + shifts_s).abs().max()
    detail = f"With the minute put right, it misses by no more than {left_s:.2f} s."
    return f"{' and '.join(slipped['phase'])} {size} {way}", detail, proposals


def _swap(evidence: Evidence, swapped: pd.DataFrame) -> tuple[str, str, tuple[Proposal, ...]]:
    first = swapped.iloc[0]
    fellows = evidence.readings.iloc[evidence.rows_by_event[first["event_id"]]]
    taken = fellows["phase"][(fellows["station"] == first["station"]) & (fellows["fault"] == "")]
    other = {"P": "S", "S": "P"}
    proposals = tuple(
        evidence.cells_of(row)
        | (
            {"action": "exclude", "reason": f"a second reading of {other[phase]}"}
            if other[phase] in set(taken)
            else {"action": "rename_phase", "value": other[phase], "reason": "wrong phase"}
        )
        for row, phase in swapped["phase"].items()
    )
    title = " and ".join(f"{phase} fits as {other[phase]}" for phase in swapped["phase"])
    detail = f"As {first['phase']} it misses by {first['residual_s']:+.2f} s."
    return title, detail, proposals
