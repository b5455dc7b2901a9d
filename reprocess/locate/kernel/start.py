"""Whether an event can be located at all, and where to begin."""

import math
from enum import IntEnum

import numpy as np

from reprocess.locate.data import NEARBY_KM, TIE_S, P
from reprocess.locate.kernel.event import (
    Earth,
    Event,
    Hypocenter,
    Step,
    count_in_use,
    count_unknowns,
    measure,
    moved,
    unit,
)
from reprocess.runtime.compiled import inner
from reprocess.traveltime.lookup import MAX_DISTANCE_KM


class Outcome(IntEnum):
    """The kernels' codes for `reasons.Unlocated`."""

    LOCATED = 0
    TOO_FEW_READINGS = 1
    TOO_FEW_STATIONS = 2
    STATIONS_IN_LINE = 3
    UNCONSTRAINED = 4


TOO_FAR = -1  # in `rejected_round`
# A network thinner than this part of its length cannot tell its two sides apart.
_LEAST_WIDTH = 0.005


@inner
def find_earliest(event: Event) -> bool:
    """Note readings of the three stations reached first, by P if possible. Are there three?"""
    first = second = third = -1
    for _ in range(3):
        best, best_s = -1, np.inf
        for i in range(event.count):
            order_s = event.seconds[i] + 1e6 * (event.phase[i] - P)
            if order_s < best_s - TIE_S and event.in_use[i] > 0:
                station = event.station[i]
                taken = third >= 0 and station == event.station[third]
                if not (taken or (second >= 0 and station == event.station[second])):
                    best, best_s = i, order_s
        first, second, third = second, third, best
    event.earliest[0], event.earliest[1], event.earliest[2] = first, second, third
    return third >= 0


@inner
def _apart_km(event: Event, i: int, j: int) -> float:
    dx, dy = event.x_km[i] - event.x_km[j], event.y_km[i] - event.y_km[j]
    return math.sqrt(dx * dx + dy * dy + (event.z_km[i] - event.z_km[j]) ** 2)


@inner
def find_top_km(earth: Earth, event: Event) -> float:
    """A source may rise to the highest station near the three reached first, or to sea level.

    Where those three are all on the sea floor, it stays below the highest of them.
    """
    top_km = np.inf
    for first in event.earliest:
        if first >= 0:
            top_km = min(top_km, earth.ground_km[event.station[first]])
    if top_km > 0:
        return top_km
    for i in range(event.count):
        ground_km = earth.ground_km[event.station[i]]
        for k in range(3 * (ground_km < top_km)):
            if event.earliest[k] >= 0 and _apart_km(event, i, event.earliest[k]) <= NEARBY_KM:
                top_km = ground_km
    return top_km


@inner
def first_guess(earth: Earth, event: Event) -> Hypocenter:
    """Beside the middle one of the three stations reached first, which one wild time cannot move.

    The depth is about their spacing, at most 10 km. The origin time is left to the caller.
    """
    a, b, c = event.earliest[0], event.earliest[1], event.earliest[2]
    ab, ac, bc = _apart_km(event, a, b), _apart_km(event, a, c), _apart_km(event, b, c)
    longest = max(ab, ac, bc)
    i = a if bc == longest else b if ac == longest else c
    spacing_km = min(max(ab + ac + bc - longest, 1.0) / 2, 10.0)
    depth_km = min(max(event.top_km, 0.0) + spacing_km, event.bottom_km)
    up = unit(event.x_km[i], event.y_km[i], event.z_km[i] / (1 - earth.eccentricity2))
    aside = Step(0.03 * spacing_km, 0.04 * spacing_km, 0.0, 0.0)
    return moved(earth, Hypocenter(up, depth_km, 0.0), aside)


@inner
def first_origin_s(event: Event) -> float:
    """The middle of the origin times that the three give, once the event is linearised."""
    a, b, c = event.earliest[0], event.earliest[1], event.earliest[2]
    if c < 0:  # only a known event has fewer stations
        return event.delay_s[0] * event.timed[0]
    if event.timed[c] > 0:
        x, y, z = event.delay_s[a], event.delay_s[b], event.delay_s[c]
        return max(min(x, y), min(max(x, y), z))
    return event.delay_s[a] * event.timed[a]


@inner
def _in_a_line(event: Event) -> bool:
    """Call after `measure`."""
    count = e = n = ee = en = nn = 0.0
    for i in range(event.count):
        distance_km = event.distance_km[i] * (event.in_use[i] > 0)
        east, north = event.partial_east[i] * distance_km, event.partial_north[i] * distance_km
        count, e, n = count + (event.in_use[i] > 0), e + east, n + north
        ee, en, nn = ee + east * east, en + east * north, nn + north * north
    ee, en, nn = ee - e * e / count, en - e * n / count, nn - n * n / count
    return not ee * nn - en * en > (_LEAST_WIDTH * (ee + nn)) ** 2


@inner
def examine(earth: Earth, event: Event, min_readings: int) -> int:
    """Drop the stations beyond the model's range, and say whether the rest can fix a source."""
    needed = max(min_readings, count_unknowns(event))
    if event.count < needed:
        return Outcome.TOO_FEW_READINGS.value
    if event.earliest[2] < 0:
        return Outcome.TOO_FEW_STATIONS.value
    measure(earth, event, first_guess(earth, event).up)
    any_dropped = False
    for i in range(event.count):
        if event.distance_km[i] > MAX_DISTANCE_KM:
            event.in_use[i], event.rejected_round[i], any_dropped = 0.0, TOO_FAR, True
    if any_dropped and count_in_use(event) < needed:
        return Outcome.TOO_FEW_READINGS.value
    if any_dropped and not find_earliest(event):
        return Outcome.TOO_FEW_STATIONS.value
    return (Outcome.STATIONS_IN_LINE if _in_a_line(event) else Outcome.LOCATED).value
