"""A reported name is evidence: the likelihood of a reading is a mixture over what it may be.

    L = ε / span + (1 - ε) Σ_k π(k | name) t_ν((observed - origin - T_k) / σ_k) / σ_k

An event's misfit is -Σ a log L, where the share a is below 1 for a reading with close neighbours.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from reprocess.core.arrays import Floats, Integers, Mask, ranges
from reprocess.core.phase_names import ANY_PKP, CRUSTAL_PHASES, TIMED_PHASES, UNNAMED
from reprocess.locate.bulletin.data import NAMES, Picks, Sources, is_among
from reprocess.locate.bulletin.descent import Quadratic
from reprocess.locate.bulletin.model import MODEL
from reprocess.locate.bulletin.scatter import Scatter
from reprocess.traveltime.phases import Earth

# What else a name may stand for, with the odds against the phase that it says.
_LIKELY, _POSSIBLE, _RARE = 0.2, 0.05, 0.01
_ALTERNATIVES = {
    "P": {"PKPdf": _LIKELY, "Pg": _POSSIBLE, "Pb": _RARE, "pP": _RARE, "S": _RARE},
    "Pn": {"P": _LIKELY, "Pg": _POSSIBLE, "Pb": _RARE},
    "Pb": {"P": _LIKELY, "Pg": _LIKELY},
    "Pg": {"P": _LIKELY, "Pb": _LIKELY, "Sg": _RARE},
    "S": {"Sg": _LIKELY, "SKS": _LIKELY, "Sb": _POSSIBLE, "sS": _RARE, "ScS": _RARE, "P": _RARE},
    "Sn": {"S": _LIKELY, "Sg": _POSSIBLE, "Sb": _POSSIBLE},
    "Sb": {"S": _LIKELY, "Sg": _LIKELY},
    "Sg": {"S": _LIKELY, "Sb": _LIKELY},
    "Lg": {"Sb": _LIKELY, "S": _POSSIBLE},
    "pP": {"sP": _LIKELY, "PcP": _POSSIBLE, "P": _RARE},
    "sP": {"pP": _LIKELY, "PcP": _POSSIBLE},
    "sS": {"S": _LIKELY},
    "pPKPdf": {"PKPbc": _POSSIBLE, "PKPab": _POSSIBLE},
    "PP": {"PPP": _POSSIBLE, "pP": _POSSIBLE, "sP": _POSSIBLE, "PcP": _RARE},
    "PPP": {"PP": _LIKELY},
    "SS": {"SSS": _POSSIBLE, "sS": _POSSIBLE, "S": _POSSIBLE},
    "SSS": {"SS": _LIKELY},
    "PcP": {"pP": _POSSIBLE, "sP": _POSSIBLE, "PP": _RARE},
    "ScS": {"SKS": _POSSIBLE, "S": _POSSIBLE},
    "ScP": {"PcS": _LIKELY},
    "PcS": {"ScP": _LIKELY},
    "SKS": {"S": _LIKELY, "ScS": _POSSIBLE},
    "PKPdf": {"PKPbc": _LIKELY, "PKiKP": _POSSIBLE, "PKPab": _POSSIBLE, "pPKPdf": _RARE},
    "PKPbc": {"PKPdf": _LIKELY, "PKPab": _LIKELY},
    "PKPab": {"PKPbc": _LIKELY, "PKPdf": _POSSIBLE},
    "PKiKP": {"PKPdf": _LIKELY},
    ANY_PKP: {"PKPdf": 1.0, "PKPbc": 1.0, "PKPab": _LIKELY, "PKiKP": _POSSIBLE, "P": _RARE},
    UNNAMED: dict.fromkeys(("P", "S"), 1.0)
    | dict.fromkeys(("Pg", "Sg", "pP", "sP", "PP", "PKPdf"), 0.5)
    | dict.fromkeys(("Pb", "Sb", "PcP", "SS", "SKS", "PKPbc", "PKPab"), _LIKELY),
}
_ODDS = np.array(
    [
        [_ALTERNATIVES.get(name, {}).get(phase, float(phase == name)) for phase in TIMED_PHASES]
        for name in NAMES
    ]
)
# Nearer than this, such a phase is lost in the coda, or is no more than the first arrival.
_NEAREST_KM = np.select(
    [is_among("pP", "sP", "sS"), is_among("PP", "PPP", "SS", "SSS", "PcP")], [200.0, 1000.0], 0.0
)
_FADING = 0.1  # a phase fades out over this part of the distance, beyond its range
_FIRST_OF = np.array(
    [TIMED_PHASES.index(name[0] if name in CRUSTAL_PHASES else name) for name in TIMED_PHASES]
)
_ONE_ONSET_S = 0.01
_NU = MODEL.degrees_of_freedom
_T_PEAK = math.gamma((_NU + 1) / 2) / math.gamma(_NU / 2) / math.sqrt(_NU * math.pi)
_UPPER = np.triu_indices(4)


def weigh_residuals(residual_s: Floats, sigma_s: Floats) -> tuple[Floats, Floats]:
    """For readings of a known phase: the probability of being no outlier, and the weight."""
    outlier = MODEL.named_outlier_share / (1 - MODEL.named_outlier_share) / MODEL.outlier_span_s
    density = _T_PEAK / sigma_s * (1 + (residual_s / sigma_s) ** 2 / _NU) ** (-(_NU + 1) / 2)
    found = Identified(np.empty(0, int), residual_s, sigma_s, density / (density + outlier))
    return found.probability, found.weight


class Identified(NamedTuple):
    """Each reading as its likeliest phase. One that can be none has phase -1."""

    phase: Integers
    residual_s: Floats
    sigma_s: Floats
    probability: Floats  # that it is no outlier

    @property
    def weight(self) -> Floats:
        """Student's weight on the squared residual, times that probability."""
        return self.probability * (_NU + 1) / (_NU + (self.residual_s / self.sigma_s) ** 2)


@dataclass(frozen=True)
class Mixture:
    """The misfit, with all that changes slowly with the hypocenters held at some earlier ones.

    A candidate is one phase that one reading may be. They stand in the order of the readings.
    """

    earth: Earth
    picks: Picks
    share: Floats
    outlier_density: Floats
    reading: Integers  # of each candidate
    phase: Integers
    corrected_s: Floats  # the reading, less ellipticity and height
    sigma_s: Floats
    peak_density: Floats

    @classmethod
    def around(
        cls,
        sources: Sources,
        picks: Picks,
        earth: Earth,
        scatter: Scatter,
        share: Floats,
        blur_s: float = 0.0,
    ) -> Self:
        """`blur_s` widens every phase, for sources that are still far from their places."""
        paths, depth_km = picks.trace_paths(sources), sources.depth_km[picks.event]
        reading, phase = np.nonzero(_ODDS[picks.name])
        distance_km = paths.distance_km[reading]
        beyond_km = earth.tables.beyond_range_km(phase, distance_km, depth_km[reading])
        beyond_km = np.maximum(beyond_km, _NEAREST_KM[phase] - distance_km)
        presence = np.maximum(1 - beyond_km / (_FADING * distance_km + 10), 0)
        odds = _ODDS[picks.name[reading], phase] * presence
        reading, phase, odds = (values[odds > 0] for values in (reading, phase, odds))

        is_unnamed = picks.name == NAMES.index(UNNAMED)
        outlier = np.where(is_unnamed, MODEL.unnamed_outlier_share, MODEL.named_outlier_share)
        outlier[picks.kept] = 1e-12
        prior = (1 - outlier[reading]) * odds / np.maximum(np.bincount(reading, odds), 1)[reading]
        paths, event = paths.take(reading), picks.event[reading]
        scale_s = scatter.look_up(phase, paths.distance_km) * ~picks.is_stated[reading]
        variance_s2 = scale_s**2 + picks.variance_s2[reading]
        sigma_s = np.sqrt(variance_s2 / picks.weight[reading] ** 2 + blur_s**2)
        source = sources.latitude[event], sources.depth_km[event]
        correction_s = earth.compute_corrections_s(phase, paths, *source, picks.height_km[reading])
        density = outlier / (MODEL.outlier_span_s + 20 * blur_s)
        candidates = reading, phase, picks.seconds[reading] - correction_s, sigma_s
        return cls(earth, picks, share, density, *candidates, prior * _T_PEAK / sigma_s)

    def of_events(self, events: Integers) -> Self:
        rows = self.picks.rows_of(events)
        counts = np.bincount(self.reading, minlength=len(self.share))
        chosen = ranges((np.cumsum(counts) - counts)[rows], counts[rows])
        names = "phase", "corrected_s", "sigma_s", "peak_density"
        return replace(
            self,
            picks=self.picks.of_events(events),
            share=self.share[rows],
            outlier_density=self.outlier_density[rows],
            reading=np.repeat(np.arange(len(rows)), counts[rows]),
            **{name: getattr(self, name)[chosen] for name in names},
        )

    @cached_property
    def event(self) -> Integers:
        return self.picks.event[self.reading]

    def compute_residuals(self, sources: Sources) -> tuple[Floats, Floats]:
        """Each candidate's residual, and the Jacobian `[4, candidate]` of its predicted time."""
        paths = self.picks.trace_paths(sources).take(self.reading)
        ray = self.phase, paths.distance_km, sources.depth_km[self.event]
        time_s, by_distance, by_depth = self.earth.tables.look_up(*ray)
        jacobian = [-by_distance * paths.east, -by_distance * paths.north, by_depth]
        residual_s = self.corrected_s - sources.origin_s[self.event] - time_s
        return residual_s, np.array([*jacobian, np.ones(len(time_s))])

    def _weigh(self, residual_s: Floats) -> tuple[Floats, Floats, Floats]:
        """Each reading's likelihood; each candidate's posterior and least-squares weight."""
        spread_s2 = _NU * self.sigma_s**2 + residual_s**2
        density = self.peak_density * (_NU * self.sigma_s**2 / spread_s2) ** int((_NU + 1) / 2)
        likelihood = self.outlier_density + np.bincount(self.reading, density, len(self.share))
        posterior = density / likelihood[self.reading]
        return likelihood, posterior, posterior * (_NU + 1) / spread_s2

    def expand(self, sources: Sources) -> Quadratic:
        residual_s, jacobian = self.compute_residuals(sources)
        likelihood, _, weight = self._weigh(residual_s)
        weighted, count = jacobian * (weight * self.share[self.reading]), len(sources.depth_km)
        gradient = [-np.bincount(self.event, row * residual_s, count) for row in weighted]
        hessian = np.empty((count, 4, 4))
        for i, j in zip(*_UPPER, strict=True):
            products = np.bincount(self.event, weighted[i] * jacobian[j], count)
            hessian[:, i, j] = hessian[:, j, i] = products
        cost = -self.picks.sum_by_event(self.share * np.log(likelihood))
        return Quadratic(cost, np.transpose(gradient).astype(float), hessian)

    def identify(self, sources: Sources) -> Identified:
        """An outlier is given as the phase that it was reported to be, where that can arrive."""
        residual_s, _ = self.compute_residuals(sources)
        likelihood, posterior, _ = self._weigh(residual_s)
        probability = 1 - self.outlier_density / likelihood
        name = self.picks.name[self.reading]
        is_outlier = (probability[self.reading] < 0.5) & (name < len(TIMED_PHASES))
        order = np.lexsort(
            (-np.where(is_outlier, _ODDS[name, self.phase], posterior), self.reading)
        )
        reading, at = np.unique(self.reading[order], return_index=True)
        count, best = len(self.share), order[at]
        found = Identified(np.full(count, -1), np.zeros(count), np.ones(count), probability)
        found.phase[reading], found.residual_s[reading] = self.phase[best], residual_s[best]
        found.sigma_s[reading] = self.sigma_s[best]
        # Where a branch is the first arrival, its readings are one with those named P or S.
        path = self.picks.trace_paths(sources).distance_km, sources.depth_km[self.picks.event]
        phase, first = np.maximum(found.phase, 0), _FIRST_OF[found.phase]
        lag_s = (
            self.earth.tables.look_up(phase, *path)[0] - self.earth.tables.look_up(first, *path)[0]
        )
        return found._replace(
            phase=np.where((found.phase > 0) & (lag_s < _ONE_ONSET_S), first, found.phase)
        )

    def narrow(self, sources: Sources, found: Identified, chosen: Mask) -> Self:
        """With one candidate for each chosen reading: the phase that it was found to be."""
        reading, picks = np.flatnonzero(chosen), self.picks
        phase, event = found.phase[reading], picks.event[reading]
        source = sources.latitude[event], sources.depth_km[event], picks.height_km[reading]
        paths = picks.trace_paths(sources).take(reading)
        corrected_s = picks.seconds[reading] - self.earth.compute_corrections_s(
            phase, paths, *source
        )
        sigma_s = found.sigma_s[reading]
        candidates = reading, phase, corrected_s, sigma_s, _T_PEAK / sigma_s
        return type(self)(self.earth, picks, self.share, self.outlier_density, *candidates)
