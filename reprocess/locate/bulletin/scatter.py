"""The scatter of each phase by distance, learned from the bulletin's own residuals."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from reprocess.core.arrays import Floats, Integers
from reprocess.core.phase_names import TIMED_PHASES
from reprocess.locate.bulletin.model import MODEL

# Before any residual is seen: each phase's scale over that of a first P at the same distance.
_RATIOS = {
    **dict.fromkeys(("P", "Pn", "Pg", "Pb"), 1.0),
    **dict.fromkeys(("PKPdf", "PKPbc", "PKPab", "pP"), 1.5),
    **dict.fromkeys(("S", "Sn", "Sg", "Sb", "sP", "PcP", "PKiKP", "pPKPdf"), 2.0),
}
_LATE_RATIO = 3.0  # for all that arrive in the coda of others
_LATE_FLOOR_S = 1.0  # and those that have been through the mantle, however near the station
_FAR_S_RATIO = 3.5  # beyond 3,300 km, S is read on long-period instruments
_LEAST_FACTOR = 0.1  # exact times must not make the model seem exact
# Phases learn from their family where their own readings are few.
_FAMILY = np.array(
    [0 if name in ("P", "Pn", "Pg", "Pb") else 1 + (name[0] in "SL") for name in TIMED_PHASES]
)


def _prior_scales_s() -> Floats:
    ratios = np.array([_RATIOS.get(name, _LATE_RATIO) for name in TIMED_PHASES])
    scales = np.outer(ratios, MODEL.p_scale_s)
    scales[TIMED_PHASES.index("S"), -2:] = _FAR_S_RATIO * MODEL.p_scale_s[-1]
    is_late = [name[1:] not in ("", "g", "b", "n") for name in TIMED_PHASES]
    scales[is_late] = np.maximum(scales[is_late], _LATE_FLOOR_S)
    return scales


class Evidence(NamedTuple):
    """What some readings say of their scatter."""

    phase: Integers
    distance_km: Floats
    square_s2: Floats  # the weighted square of the residual, less the part that was stated
    freedom: Floats  # how much of a degree of freedom the reading is


@dataclass(frozen=True)
class Scatter:
    """The scale of Student's t, `[phase, knot]`, linear between `MODEL.knots_km`."""

    scale_s: Floats = field(default_factory=_prior_scales_s)
    count: Floats = field(default_factory=lambda: 0 * _prior_scales_s())

    def look_up(self, phase: Integers, distance_km: Floats) -> Floats:
        knot, along = _place_among_knots(distance_km)
        return (1 - along) * self.scale_s[phase, knot] + along * self.scale_s[phase, knot + 1]

    @classmethod
    def learn(cls, evidence: Evidence) -> "Scatter":
        prior, phase, distance_km = cls(), evidence.phase, evidence.distance_km
        ratio = evidence.square_s2 / prior.look_up(phase, distance_km) ** 2
        factors = learn_factors(phase, distance_km, ratio, evidence.freedom)
        return cls(prior.scale_s * factors, _sum_at_knots(phase, distance_km, evidence.freedom))


def learn_factors(phase: Integers, distance_km: Floats, ratio: Floats, count: Floats) -> Floats:
    """One step of expectation maximisation: the scale over its prior, `[phase, knot]`.

    `ratio` is a weighted squared residual over the prior's variance. A phase's factor is shrunk
    toward its family's at that distance, and that toward the factor of the whole.
    """
    sums = np.array([_sum_at_knots(phase, distance_km, values) for values in (ratio, count)])

    def shrink(part: Floats, towards: Floats | float) -> Floats:
        weight = MODEL.prior_readings
        return (np.maximum(part[0], 0) + weight * towards) / (part[1] + weight)

    families = np.stack([sums[:, each == _FAMILY].sum(axis=1) for each in range(3)], axis=1)
    variance = shrink(sums, shrink(families, shrink(sums.sum(axis=(1, 2)), 1.0))[_FAMILY])
    return np.maximum(np.sqrt(variance), _LEAST_FACTOR)


def _sum_at_knots(phase: Integers, distance_km: Floats, values: Floats) -> Floats:
    knot, along = _place_among_knots(distance_km)
    total = np.zeros((len(TIMED_PHASES), len(MODEL.knots_km)))
    np.add.at(total, (phase, knot), (1 - along) * values)
    np.add.at(total, (phase, knot + 1), along * values)
    return total


def _place_among_knots(distance_km: Floats) -> tuple[Integers, Floats]:
    place = np.interp(distance_km, MODEL.knots_km, np.arange(len(MODEL.knots_km)))
    return place.astype(int), place % 1
