"""The misfit of one event, its normal equations, and their solution.

A reading with the residual r and the standard deviation σ has y = r² / (ν s² σ²), where s is the
event's scale. Its weight is q = (1 / (1 + y) - q₀) / (1 - q₀), and 0 where that is negative.
With q₀ = 0 this is the weight of Student's t (Lange, Little and Taylor, 1989); with ν infinite it
is least squares.
"""

import math
from typing import NamedTuple

import numpy as np

from reprocess.locate.kernel.event import Event, Step, residual_s
from reprocess.runtime.compiled import inner

NO_STEP = Step(0.0, 0.0, 0.0, 0.0)


class Loss(NamedTuple):
    """How a residual counts."""

    hardness: float  # 1 / (ν s²); 0 for least squares
    cutoff: float  # q₀


SQUARES = Loss(0.0, 0.0)


@inner
def stepped_residual_s(event: Event, i: int, origin_s: float, step: Step) -> float:
    """The residual that the linearisation predicts after a step."""
    moved_s = event.partial_east[i] * step.east_km + event.partial_north[i] * step.north_km
    moved_s += event.partial_depth[i] * step.down_km
    return residual_s(event, i, origin_s + step.later_s) - moved_s


@inner
def weigh_residual(z2: float, loss: Loss) -> tuple[float, float]:
    """The weight q of a squared standardised residual, and the slope ψ′ of its influence q z."""
    student = 1 / (1 + z2 * loss.hardness)
    kept = (student > loss.cutoff) / (1 - loss.cutoff)
    return kept * (student - loss.cutoff), kept * (student * (2 * student - 1) - loss.cutoff)


@inner
def accumulate(event: Event, origin_s: float, step: Step, loss: Loss, newton: bool) -> float:
    """Fill in the normal equations for the whole step, with the weights that `step` would give.

    For Newton's method the matrix has ψ′ in place of the weights, kept positive. Returns Σ (1 - q).
    """
    ee = en = ez = et = nn = nz = nt = zz = zt = tt = er = nr = zr = tr = lost = 0.0
    least = 0.15 if newton else 1.0
    for i in range(event.count):
        z2 = stepped_residual_s(event, i, origin_s, step) ** 2 * event.in_use[i]
        weight, slope = weigh_residual(z2 * event.doubted[i], loss)
        w = (slope if slope > least * weight else least * weight) * event.in_use[i]
        r = weight * event.in_use[i] * residual_s(event, i, origin_s)
        e, n, z = event.partial_east[i], event.partial_north[i], event.partial_depth[i]
        t = event.timed[i]
        ee, en, ez, et = ee + w * e * e, en + w * e * n, ez + w * e * z, et + w * e * t
        nn, nz, nt = nn + w * n * n, nz + w * n * z, nt + w * n * t
        zz, zt, tt = zz + w * z * z, zt + w * z * t, tt + w * t
        er, nr, zr, tr, lost = er + e * r, nr + n * r, zr + z * r, tr + t * r, lost + 1 - weight
    entries = (ee, en, ez, et, en, nn, nz, nt, ez, nz, zz, zt, et, nt, zt, tt, er, nr, zr, tr)
    for i in range(4):
        event.right_side[i] = entries[16 + i]
        for j in range(4):
            event.normal[i, j] = entries[4 * i + j]
    return lost


@inner
def misfit(event: Event, origin_s: float, step: Step, loss: Loss, largest_y: float) -> float:
    """Σ ν s² (ln(1 + y) - q₀ y) / (1 - q₀) after a step of the linearised problem, with y at most
    `largest_y`. For small residuals it is chi-square."""
    squares, logs, lost, largest_y = 0.0, 0.0, 0.0, min(largest_y, 1e100)
    is_heavy, start, size = 1.0 * (loss.hardness > 0), 0, 64
    while start < event.count:  # one logarithm serves as many factors as do not overflow
        product, part, part_lost = 1.0, 0.0, 0.0
        for i in range(np.uint64(start), np.uint64(min(start + size, event.count))):
            z2 = stepped_residual_s(event, i, origin_s, step) ** 2 * event.in_use[i]
            y = z2 * event.doubted[i] * loss.hardness
            y = largest_y if y > largest_y else y
            part += z2 * (1 - event.doubted[i] * is_heavy)
            product, part_lost = product * (1 + y), part_lost + y
        if product == np.inf:
            size = 2
            continue
        squares, lost, start = squares + part, lost + part_lost, start + size
        logs += math.log(product)
    if loss.hardness == 0:
        return squares
    logs -= loss.cutoff * lost
    return squares + logs / ((1 - loss.cutoff) * loss.hardness)


@inner
def chi_square(event: Event, origin_s: float) -> float:
    """The sum of the squared standardised residuals."""
    total = 0.0
    for i in range(event.count):
        total += residual_s(event, i, origin_s) ** 2 * event.in_use[i]
    return total


@inner
def length_km(step: Step) -> float:
    """How far a step moves the hypocenter."""
    return math.sqrt(step.east_km**2 + step.north_km**2 + step.down_km**2)


@inner
def solve(event: Event, radius_km: float, up_km: float, down_km: float) -> Step:
    """The best step no longer than `radius_km`, that rises and sinks no more than allowed.

    Gaussian elimination ends at the depth, so the epicenter suits whatever depth is allowed.
    Levenberg's damping grows until the step is short enough.
    """
    a, side, step = event.work, event.right_side, NO_STEP
    damping = 1e-11 * (event.normal[0, 0] + event.normal[1, 1] + event.normal[2, 2])
    for _ in range(60):
        for i in range(4):  # in the order of time, east, north and depth
            for j in range(4):
                a[i, j] = event.normal[(i + 3) % 4, (j + 3) % 4]
            a[i, i], a[i, 4] = a[i, i] + damping * (i > 0) + 1e-100, side[(i + 3) % 4]
        for k in range(3):
            for i in range(k + 1, 4):
                factor = a[k, i] / a[k, k]
                for j in range(i, 5):
                    a[i, j] -= factor * a[k, j]
        down = min(max(a[3, 4] / a[3, 3], -up_km), down_km)
        north = (a[2, 4] - a[2, 3] * down) / a[2, 2]
        east = (a[1, 4] - a[1, 2] * north - a[1, 3] * down) / a[1, 1]
        later = (a[0, 4] - a[0, 1] * east - a[0, 2] * north - a[0, 3] * down) / a[0, 0]
        step = Step(east, north, down, later)
        length = length_km(step)
        if not length > radius_km:
            break
        gain = side[0] * east + side[1] * north + side[2] * down + side[3] * later
        gain -= side[3] ** 2 / a[0, 0]
        damping = max(1.5 * damping, damping + (length / radius_km - 0.9) * gain / length**2)
    return step


@inner
def depth_variance(event: Event) -> float:
    """After `solve`, the inverse of its last pivot."""
    return 1 / event.work[3, 3]
