"""Travel times as JMA's old programs had them: interpolated between the points of a table."""

from typing import NamedTuple

import numpy as np

from reprocess.core.arrays import Floats, Integers
from reprocess.locate.data import S_MINUS_P, P, S
from reprocess.locate.kernel.event import (
    Earth,
    Event,
    Hypocenter,
    Vector,
    arrival_at,
    difference,
    measure,
    set_computed,
)
from reprocess.runtime.compiled import inner
from reprocess.traveltime.lookup import MAX_DEPTH_KM, MAX_DISTANCE_KM, depth_cell

Stencil = tuple[int, Vector, Vector]


class Mesh(NamedTuple):
    """The points of a printed table, along both distance and depth."""

    points_km: Floats  # whole km
    before: Integers  # the point at or before each whole km
    printed_to_s: float
    order: int  # 2 points each way for linear interpolation, 3 for quadratic


def period_mesh(order: int) -> Mesh:
    """The table of the 1970s: every 10 km, to 0.1 s."""
    return _mesh(np.arange(0, MAX_DISTANCE_KM + 1, 10.0), 0.1, order)


def jma2001_mesh(order: int) -> Mesh:
    """The spacing of JMA2001's table."""
    spans = ((0, 50, 2.0), (50, 200, 5.0), (200, MAX_DISTANCE_KM + 1, 10.0))
    return _mesh(np.concatenate([np.arange(*span) for span in spans]), 0.001, order)


def _mesh(points_km: Floats, printed_to_s: float, order: int) -> Mesh:
    before = np.searchsorted(points_km, np.arange(points_km[-1]), side="right") - 1
    return Mesh(points_km, before, printed_to_s, order)


@inner
def _stencil(mesh: Mesh, value_km: float, limit_km: float) -> Stencil:
    """The first table point to use, and Lagrange's weights for the value and for the slope."""
    points = mesh.points_km
    first = mesh.before[int(min(value_km, limit_km - 1)) if value_km > 0 else 0]
    if mesh.order == 2:
        per_km = 1 / (points[first + 1] - points[first])
        along = (value_km - points[first]) * per_km
        return first, (1 - along, along, 0.0), (-per_km, per_km, 0.0)
    nearer_first = value_km - points[first] < points[first + 1] - value_km
    if first > 0 and (nearer_first or points[first + 1] >= limit_km):
        first -= 1
    a, b, c = value_km - points[first], value_km - points[first + 1], value_km - points[first + 2]
    per_km3 = 1 / ((a - b) * (b - c) * (a - c))
    u, v, w = (b - c) * per_km3, (c - a) * per_km3, (a - b) * per_km3
    return first, (b * c * u, a * c * v, a * b * w), ((b + c) * u, (a + c) * v, (a + b) * w)


@inner
def _read_table(
    earth: Earth, mesh: Mesh, event: Event, i: int, phase: int, row: int, column: int
) -> None:
    for down in range(mesh.order):
        cell = depth_cell(earth.grid.depth_km, mesh.points_km[row + down])
        for across in range(mesh.order):
            distance_km = mesh.points_km[column + across]
            steps = (
                arrival_at(earth, event.station[i], phase, distance_km, cell)[0] / mesh.printed_to_s
            )
            event.table_s[i, phase, down, across] = int(steps + 0.5) * mesh.printed_to_s


@inner
def _interpolate(
    earth: Earth, mesh: Mesh, event: Event, i: int, phase: int, depth: Stencil, distance: Stencil
) -> Vector:
    place = depth[0] * len(mesh.points_km) + distance[0]
    if event.table_place[i, phase] != place:
        event.table_place[i, phase] = place
        _read_table(earth, mesh, event, i, phase, depth[0], distance[0])
    time_s = by_distance = by_depth = 0.0
    for down in range(3):
        row_s = row_slope = 0.0
        for across in range(3):
            is_read = max(down, across) < mesh.order
            printed_s = event.table_s[i, phase, down, across] if is_read else 0.0
            row_s += distance[1][across] * printed_s
            row_slope += distance[2][across] * printed_s
        time_s += depth[1][down] * row_s
        by_distance += depth[1][down] * row_slope
        by_depth += depth[2][down] * row_s
    return time_s, by_distance, by_depth


@inner
def linearise_on(mesh: Mesh, earth: Earth, event: Event, at: Hypocenter) -> None:
    """Distances, delays and slopes of all readings, by the table."""
    measure(earth, event, at.up)
    depth = _stencil(mesh, at.depth_km, MAX_DEPTH_KM)
    for i in range(event.count):
        distance = _stencil(mesh, event.distance_km[i], MAX_DISTANCE_KM)
        computed = _interpolate(earth, mesh, event, i, min(event.phase[i], S), depth, distance)
        if event.phase[i] == S_MINUS_P:
            first = _interpolate(earth, mesh, event, i, P, depth, distance)
            computed = difference(computed, first)
        set_computed(event, i, computed)
