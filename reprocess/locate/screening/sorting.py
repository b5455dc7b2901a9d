"""The loops of `screening` over every reading: its station, its event, and its rivals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reprocess.core.arrays import Floats, Integers
from reprocess.core.reasons import Unused
from reprocess.locate.data import S_MINUS_P, P, S
from reprocess.runtime.compiled import inner, kernel

REASONS = ("", *Unused)
_UNKNOWN_STATION = REASONS.index(Unused.UNKNOWN_STATION)
_STATION_CLOSED = REASONS.index(Unused.STATION_CLOSED)
_DUPLICATE = REASONS.index(Unused.DUPLICATE)
_S_BEFORE_P = REASONS.index(Unused.S_BEFORE_P)
NAT, NEVER = np.iinfo(np.int64).min, np.iinfo(np.int64).max
_MINUTE_US = 60_000_000


class Rows(NamedTuple):
    """The readings as codes. The kernels write into `reason`, a place in `REASONS`."""

    event: NDArray[np.int32]
    station: NDArray[np.int32]
    phase: NDArray[np.int8]
    time_us: NDArray[np.int64]
    reason: NDArray[np.int16]
    ties: Floats  # [key, row]: of readings that are alike so far, the lowest is first


@kernel
def choose_epochs(
    station: NDArray[np.int32],
    time_us: NDArray[np.int64],
    spans: NDArray[np.int64],
    start_us: NDArray[np.int64],
    end_us: NDArray[np.int64],
    reason: NDArray[np.int16],
) -> None:
    """Replace each name's code by the row of the latest position that was open at the time."""
    for i in range(len(station)):
        low, high = spans[0, station[i]], spans[1, station[i]]
        station[i] = -1
        for epoch in range(low, high):
            if time_us[i] == NAT or start_us[epoch] <= time_us[i] < end_us[epoch]:
                station[i] = epoch
        if station[i] < 0 and reason[i] == 0:
            reason[i] = _UNKNOWN_STATION if low == high else _STATION_CLOSED


def sort_by_event(
    rows: Rows, event_count: int, station_rank: Integers
) -> tuple[Integers, Integers, NDArray[np.int64]]:
    """Where each event's usable rows begin, those rows, and each event's first minute."""
    first, order = np.zeros(event_count + 2, np.int64), np.empty(len(rows.event), np.int32)
    reference_us, keys = np.full(event_count, NAT), np.empty(len(order), np.int64)
    _sort_and_flag(rows, station_rank.astype(np.int64), first, order, keys, reference_us)
    return first[:-1], order[: first[-2]], reference_us


@inner
def _goes_first(rows: Rows, i: int, j: int) -> bool:
    """Of two readings of one station and phase."""
    if rows.time_us[i] != rows.time_us[j] and rows.phase[i] != S_MINUS_P:
        return bool(rows.time_us[i] < rows.time_us[j])
    for key in range(len(rows.ties)):
        if rows.ties[key, i] < rows.ties[key, j] or rows.ties[key, i] > rows.ties[key, j]:
            return bool(rows.ties[key, i] < rows.ties[key, j])
    return i < j


@inner
def _sort_run(keys: Integers, count: int) -> None:
    """Shell's sort, which is quick for an event's few readings and bearable for many."""
    gap = 1
    while 40 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for k in range(np.uint64(gap), np.uint64(count)):
            key, place = keys[k], np.uint64(k)
            while place >= gap and keys[place - np.uint64(gap)] > key:
                keys[place] = keys[place - np.uint64(gap)]
                place -= np.uint64(gap)
            keys[place] = key
        gap //= 3


@kernel
def _sort_and_flag(
    rows: Rows,
    station_rank: Integers,
    first: Integers,
    order: Integers,
    keys: Integers,
    reference_us: NDArray[np.int64],
) -> None:
    """A counting sort by event, and then by station and phase. Only usable rows stay in `order`.

    Of two readings of a station's phase the earlier is kept. S cannot come before P.
    """
    for event in rows.event:
        first[event + 2] += 1
    for event in range(2, len(first)):
        first[event] += first[event - 1]
    for i, event in enumerate(rows.event):
        order[first[event + 1]] = i
        first[event + 1] += 1

    begin = kept = 0
    for event in range(len(reference_us)):
        count, any_us, arrival_us = 0, NEVER, NEVER
        for k in range(begin, first[event + 1]):
            i = order[k]
            if rows.time_us[i] != NAT:
                any_us = min(any_us, rows.time_us[i])
            if rows.reason[i] == 0:
                keys[count] = (4 * station_rank[rows.station[i]] + rows.phase[i]) << 32 | i
                count += 1
        _sort_run(keys, count)
        best = p = -1
        for k in range(count):
            i = keys[k] & 0xFFFFFFFF
            if best >= 0:
                best, i = (i, best) if _goes_first(rows, i, best) else (best, i)
                rows.reason[i] = _DUPLICATE
            best = i if best < 0 else best
            if k + 1 < count and keys[k + 1] >> 32 == keys[k] >> 32:
                continue
            i, best = best, -1
            p = i if rows.phase[i] == P else p
            follows_p = rows.phase[i] == S and p >= 0 and rows.station[p] == rows.station[i]
            if follows_p and rows.time_us[i] < rows.time_us[p]:
                rows.reason[i] = _S_BEFORE_P
                continue
            order[kept], kept = i, kept + 1
            if rows.phase[i] != S_MINUS_P:
                arrival_us = min(arrival_us, rows.time_us[i])
        earliest_us = arrival_us if arrival_us != NEVER else any_us
        if earliest_us != NEVER:
            reference_us[event] = earliest_us - earliest_us % _MINUTE_US
        begin, first[event + 1] = first[event + 1], kept


def seconds_after(
    first: Integers, row: Integers, time_us: NDArray[np.int64], reference_us: NDArray[np.int64]
) -> Floats:
    """The sorted rows' times, counted from their events' first minutes."""
    return np.multiply(
        time_us.take(row) - np.repeat(reference_us, np.diff(first)), 1e-6, dtype=float
    )
