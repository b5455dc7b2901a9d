"""The pick-error model: each reading's standard deviation, learned from the residuals.

    sigma² = (scale × phase × station × onset × distance × grade / weight)² + step² / 12

The step is that to which the time was read, and the grade says by how much a given weight over- or
understates. Each factor is pulled toward its prior where readings are few.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from reprocess.core import tables
from reprocess.core.arrays import Floats, Integers
from reprocess.core.results import SCATTER
from reprocess.core.tables import PHASES
from reprocess.locate.data import Fit, Observations
from reprocess.locate.refine.normal_equations import sum_normal_blocks

PRIOR_SCALE_S = 0.1
# No reading is trusted beyond this, which is near the accuracy of the travel times.
LEAST_SCALE_S = 0.005
_PRIOR_BY_PHASE = np.array([1.0, 1.5, 1.5])
_KNOTS_KM = 2.5 * (2.0 ** np.arange(11) - 1)
_PRIOR_BY_DISTANCE = (1 + (_KNOTS_KM / 50) ** 2) ** 0.35
# The pseudo-count of each prior, in readings.
_PRIOR_COUNTS = {
    "scale": 1,
    "phase": 10,
    "given": 20,
    "onset": 20,
    "station": 20,
    "grade": 40,
    "distance": 40,
}
_GRADES = 2.0 ** np.arange(-8, 8.1, 0.5)
# Squared residuals are capped at 2² (Huber's proposal 2); a Gaussian's then average 0.9205.
_CAP, _CAPPED_MEAN = 4.0, 0.9205
# With fewer spare readings in an event, one station's scatter cannot be told from another's
# for long: the stations' factors then start afresh each time, or their errors would compound.
_SPARE_TO_TELL_STATIONS = 5
# A station whose steady delay the solutions happen to absorb seems better than it is, and the
# more so the more it is trusted: so none is trusted far beyond the rest.
_LEAST = {"scale": LEAST_SCALE_S / PRIOR_SCALE_S, "given": 1.0, "station": 0.7}


@dataclass(frozen=True)
class PickErrors:
    """The logarithm of each factor's levels, over their priors.

    Unless `detailed`, there is one scale for all readings, and relative weights stay as given.
    A reading with its own `uncertainty_s` takes that instead, times the factor "given".
    """

    detailed: bool
    logs: dict[str, Floats]

    @classmethod
    def prior(cls, observations: Observations, detailed: bool) -> Self:
        """What is assumed before any residual is seen."""
        sizes = {"scale": 1, "given": 1}
        if detailed:
            sizes |= {"phase": len(PHASES), "distance": len(_KNOTS_KM)}
            sizes |= {"onset": len(observations.onsets), "grade": len(_GRADES)}
            sizes |= {"station": len(PHASES) * len(observations.stations)}
        return cls(detailed, {name: np.zeros(size) for name, size in sizes.items()})

    def sigma_s(self, observations: Observations) -> Floats:
        """Each reading's standard deviation, before distance and rounding add to it."""
        scale_s = PRIOR_SCALE_S * np.exp(self.logs["scale"][0])
        sigma_s = scale_s / observations.weight
        if self.detailed:
            by_phase = _PRIOR_BY_PHASE * np.exp(self.logs["phase"])
            by_station = np.exp(self.logs["station"]).reshape(-1, len(PHASES)) * by_phase
            sigma_s *= by_station.ravel()[observations.station_phase]
            if self.logs["grade"].any():
                sigma_s *= np.exp(self.logs["grade"])[_grade(observations)]
            if len(observations.onsets) > 1:
                sigma_s *= np.exp(self.logs["onset"])[observations.onset]
        given = ~np.isnan(observations.uncertainty_s)
        if given.any():
            own_s = observations.uncertainty_s * np.exp(self.logs["given"][0]) / observations.weight
            return np.where(given, own_s, sigma_s)
        return sigma_s

    def rounding_s2(self, observations: Observations) -> Floats:
        """The variance that the step of reading adds."""
        return np.square(observations.resolution_s, dtype=float) * (self.detailed / 12)

    def growth(self, distance_km: Floats) -> Floats:
        """The factor for distance."""
        if not self.detailed:
            return np.ones_like(distance_km)
        logs = np.log(_PRIOR_BY_DISTANCE) + self.logs["distance"]
        return np.exp(np.interp(_knot(distance_km), np.arange(len(logs)), logs))

    def learned(self, observations: Observations, fit: Fit) -> Self:
        """Factors fitted in turn to the residuals, allowing for what each fit absorbs."""
        start = self
        spare = pd.Series(fit.hypocenters.degrees_of_freedom).median()
        if self.detailed and not spare >= _SPARE_TO_TELL_STATIONS:
            start = replace(self, logs=self.logs | {"station": 0 * self.logs["station"]})
        return start._fitted(observations, fit)

    def _fitted(self, observations: Observations, fit: Fit) -> Self:
        residuals = fit.residuals
        spare = np.where(residuals.used, 1 - _find_leverage(observations, fit), 0.0)
        informs = spare > 0
        squares = np.where(informs, residuals.residual_s**2 / np.maximum(spare, 0.02), 0)
        distance_km = np.where(informs, residuals.distance_km, 0)
        model_s = self.sigma_s(observations) * self.growth(distance_km)
        if not self.detailed:  # an old program's own weights are part of what is given
            model_s = np.where(informs, residuals.sigma_s, 1)
        rounding_s2 = self.rounding_s2(observations)

        logs = dict(self.logs)
        # Readings that a factor does not apply to go to a spare level past its last.
        levels = {
            name: np.where(applies, level, len(logs[name])).astype(np.int64)
            for name, (level, applies) in _levels(observations, distance_km, self.detailed).items()
        }
        for _ in range(4):
            for name, level in levels.items():
                precision = 1 / (model_s**2 + rounding_s2)
                weight = spare * model_s**2 * precision
                ratios = weight * np.minimum(squares * precision, _CAP) / _CAPPED_MEAN
                size = len(logs[name])
                sums = (
                    np.bincount(level, each, size + 1)[:size].astype(float)
                    for each in (weight, ratios)
                )
                change = _change(name, logs[name], *sums)
                logs[name] = logs[name] + change
                model_s *= np.exp(np.append(change, 0))[level]
        return replace(self, logs=logs)

    def table(self, observations: Observations, fit: Fit) -> pd.DataFrame:
        """The learned factors that have used readings behind them, as `results.SCATTER`."""
        if not self.detailed:
            return tables.empty(SCATTER)
        values = {name: np.exp(logs) for name, logs in self.logs.items()}
        values["phase"] *= PRIOR_SCALE_S * values["scale"] * _PRIOR_BY_PHASE
        values["distance"] *= _PRIOR_BY_DISTANCE
        names = {
            "phase": PHASES,
            "given": ["uncertainty_s"],
            "grade": [f"weight {weight:.2g}" for weight in _GRADES],
            "distance": [f"{knot_km:g} km" for knot_km in _KNOTS_KM],
            "onset": observations.onsets,
            "station": [f"{code} {p}" for code in observations.stations["station"] for p in PHASES],
        }
        distance_km = np.nan_to_num(fit.residuals.distance_km)
        rows = [
            (factor, str(names[factor][index]), values[factor][index], count)
            for factor, (level, applies) in _levels(observations, distance_km, True).items()
            for index, count in enumerate(np.bincount(level[applies & fit.residuals.used]))
            if count and factor in names
        ]
        if not rows:
            return tables.empty(SCATTER)
        return pd.DataFrame(rows, columns=list(SCATTER))


def _find_leverage(observations: Observations, fit: Fit) -> Floats:
    """The share of each reading's error that its event's fit absorbs: all, if none is to spare."""
    found, event = fit.hypocenters, observations.event
    rows = fit.weigh_jacobian(event, fit.residuals.weight)
    # A direction that the readings cannot see must not absorb what rounding leaves in it.
    damping = np.diag([1, 1, 1, 0]) * np.nan_to_num(found.slant_km**-2.0)[:, None, None]
    covariance = np.linalg.inv(sum_normal_blocks(observations, rows) + damping)
    leverage = (np.einsum("rij,rj->ri", covariance[event], rows) * rows).sum(axis=1)
    return np.where((found.degrees_of_freedom > 0)[event], np.minimum(leverage, 1), 1.0)


def _knot(distance_km: Floats) -> Floats:
    return np.minimum(np.log2(1 + distance_km / _KNOTS_KM[1]), len(_KNOTS_KM) - 1)


def _grade(observations: Observations) -> Integers:
    """The nearest of the weights in `_GRADES`."""
    steps = np.rint(2 * np.log2(observations.weight / _GRADES[0], dtype=np.float32))
    return np.clip(steps, 0, len(_GRADES) - 1).astype(np.intp)


def _levels(
    observations: Observations, distance_km: Floats, detailed: bool
) -> dict[str, tuple[Integers, np.ndarray]]:
    """For each factor, every reading's level and whether the factor applies to it."""
    given = ~np.isnan(observations.uncertainty_s)
    only, weight = np.zeros(len(given), int), observations.weight
    levels = {"scale": (only, ~given), "given": (only, given)}
    if detailed:
        levels["phase"] = observations.phase, ~given
        levels["grade"] = _grade(observations), ~given & (weight != weight[:1]).any()
        levels["distance"] = np.rint(_knot(distance_km)).astype(int), np.ones_like(given)
        levels["onset"] = observations.onset, ~given & (len(observations.onsets) > 1)
        levels["station"] = observations.station_phase, ~given
    return {name: pair for name, pair in levels.items() if pair[1].any()}


def _change(name: str, logs: Floats, count: Floats, ratios: Floats) -> Floats:
    """How far each level's logarithm should move."""
    mean_ratio = (ratios + 1e-9) / (count + 1e-9)
    wanted = (logs + np.log(mean_ratio) / 2) * count / (count + _PRIOR_COUNTS[name])
    return np.maximum(wanted, np.log(_LEAST.get(name, 0.2))) - logs
