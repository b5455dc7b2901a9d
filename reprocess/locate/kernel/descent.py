"""Converge on the nearest minimum of one event's misfit, by a quasi-Newton method.

Geiger's equations ignore the bending of the travel-time curves, which decides the minimum near the
surface and in thin networks. The BFGS update learns it from the gradients. At a layer's boundary
the misfit has a corner, in which any such method stalls, so each layer is searched by itself.
"""

import numpy as np

from reprocess.locate.kernel.event import (
    Earth,
    Event,
    Hypocenter,
    Step,
    linearise,
    moved,
    slant_km,
)
from reprocess.locate.kernel.normal import (
    NO_STEP,
    Loss,
    accumulate,
    length_km,
    misfit,
    solve,
    stepped_residual_s,
)
from reprocess.runtime.compiled import inner

_MOST_STEPS = 300
_INSIDE_KM = 1e-8  # how far from a boundary a source stays, so that its side is known


@inner
def take_short_step(earth: Earth, event: Event, at: Hypocenter, step: Step) -> Hypocenter:
    """Move so little that the linearisation still holds."""
    for i in range(event.count):
        event.delay_s[i] = stepped_residual_s(event, i, -step.later_s, step)
    return moved(earth, at, step)


@inner
def largest_y(loss: Loss) -> float:
    """Where the weight reaches 0, and the misfit stops growing."""
    return 1 / loss.cutoff - 1


@inner
def _update_hessian(event: Event, step: Step) -> None:
    """BFGS, with Powell's damping, from the right sides before and after a step."""
    hessian, predicted, seen = event.hessian, event.work[0], event.work[1]
    predicted_curvature = seen_curvature = 0.0
    for i in range(4):
        predicted[i], seen[i] = 0.0, hessian[i, 4] - event.right_side[i]
        for j in range(4):
            predicted[i] += hessian[i, j] * step[j]
        predicted_curvature += predicted[i] * step[i]
        seen_curvature += seen[i] * step[i]
    if seen_curvature < 0.2 * predicted_curvature:
        share = 0.8 * predicted_curvature / (predicted_curvature - seen_curvature)
        seen_curvature = 0.2 * predicted_curvature
        for i in range(4):
            seen[i] = share * seen[i] + (1 - share) * predicted[i]
    for i in range(4 * (predicted_curvature > 0)):
        for j in range(4):
            hessian[i, j] += seen[i] * seen[j] / seen_curvature
            hessian[i, j] -= predicted[i] * predicted[j] / predicted_curvature


@inner
def _find_layer_km(earth: Earth, event: Event, depth_km: float) -> tuple[float, float]:
    """The depths between which a source may move without meeting a boundary."""
    top_km, bottom_km = event.top_km, event.bottom_km
    for boundary_km in earth.boundary_km:
        if boundary_km <= depth_km:
            top_km = max(top_km, min(boundary_km + _INSIDE_KM, bottom_km))
        else:
            bottom_km = min(bottom_km, max(boundary_km - _INSIDE_KM, top_km))
    return top_km, bottom_km


@inner
def minimise(
    earth: Earth, event: Event, at: Hypocenter, loss: Loss, tolerance: float
) -> Hypocenter:
    """Step until the next step is shorter than `tolerance` times the way to the nearest station.

    The event is linearised at the hypocenter, before and after.
    """
    slant, (top_km, bottom_km) = slant_km(event, at), _find_layer_km(earth, event, at.depth_km)
    step, there, least, fraction, crossed_km = NO_STEP, at, np.inf, 1.0, np.inf
    is_back = False
    for number in range(_MOST_STEPS):
        if number > 0:
            linearise(earth, event, there)
        if is_back:
            break
        accumulate(event, there.origin_s, NO_STEP, loss, True)
        value, is_new = (
            misfit(event, there.origin_s, NO_STEP, loss, largest_y(loss)),
            least == np.inf,
        )
        if not is_new:  # a step that failed shows the curvature too
            _update_hessian(event, step)
        is_better = value <= least + 1e-9  # which rounding may add
        if is_better:
            at, least = there, value
        fraction = min(2 * fraction, 1.0) if is_better else fraction / 2
        for i in range(4):
            if is_better:
                event.hessian[i, 4] = event.right_side[i]
            event.right_side[i] = event.hessian[i, 4]
            for j in range(4):
                if is_new:  # damped, so that rounding alone starts no journey along a flat valley
                    event.hessian[i, j] = event.normal[i, j] + (i == j < 3) / (3 * slant) ** 2
                event.normal[i, j] = event.hessian[i, j]
        # Short steps at first keep a loose event from leaping into another basin.
        radius_km = slant * max(tolerance * 5, 0.02 * (1 + number / 4))
        step = solve(event, radius_km, at.depth_km - top_km, bottom_km - at.depth_km)
        step = Step(fraction * step[0], fraction * step[1], fraction * step[2], fraction * step[3])
        there = moved(earth, at, step)
        # An error of the origin time counts as the way that a wave goes in it.
        if length_km(step) + 5 * abs(step.later_s) > tolerance * slant and number < _MOST_STEPS - 2:
            continue

        across_km = 3 * _INSIDE_KM * (1 if there.depth_km > bottom_km - _INSIDE_KM else -1)
        beyond_km = there.depth_km + across_km
        is_open = event.top_km < beyond_km < event.bottom_km and abs(beyond_km - crossed_km) > 1e-6
        if is_open and not top_km <= beyond_km <= bottom_km and number < _MOST_STEPS - 2:
            there, crossed_km = Hypocenter(there.up, beyond_km, there.origin_s), beyond_km
            (top_km, bottom_km), least, fraction = (
                _find_layer_km(earth, event, beyond_km),
                np.inf,
                1.0,
            )
        elif is_better and length_km(step) >= 0:
            return take_short_step(earth, event, at, step)
        else:
            there, is_back = at, True
    return at
