"""One correction for each station and phase: as unknowns of the inversion, or as mean residuals."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Integers
from reprocess.core.tables import PHASES
from reprocess.locate.corrections import number_terms
from reprocess.locate.data import S_MINUS_P, Fit, Observations, P, S
from reprocess.locate.methods.hamada1983 import REJECTION_LIMITS_S
from reprocess.locate.refine.normal_equations import Design
from reprocess.locate.state import State
from reprocess.runtime.progress import track

# With fewer readings a correction would only hand an event its own residual back.
MIN_READINGS = 3
# The delays of P, S and S-P for a unit of each of a station's two unknowns. An S term is so 1.8
# times as large as a P term, and their correlation is 0.7.
_STATION_S = 0.07 * np.array([[1, 0], [1.25, 1.25], [0.25, 1.25]])
_VARIANCE_DOUBLES_KM = 30.0
# An analyst, or a picker, may read every S late or early alike.
_ALL_S_S = 0.1


@dataclass(frozen=True)
class StationTerms:
    """The terms of `number_terms`, from unknowns whose prior has a width of 1."""

    count: Integers  # of the readings behind each; 0 where these are too few for a term
    mean: Design  # [term, reading]: the mean over those readings
    basis: Design  # [term, unknown]: two for each station, and last the habit of reading S
    of_reading: Integers

    @classmethod
    def of(cls, observations: Observations, fit: Fit) -> Self:
        """For the readings of a fit."""
        from scipy.sparse import csr_array, hstack

        term, codes = number_terms(observations)
        count = np.bincount(term, minlength=len(codes) * len(PHASES))
        count *= count >= MIN_READINGS
        rows, live = np.flatnonzero(count[term]), np.flatnonzero(count)
        mean = csr_array((1 / count[term[rows]], (term[rows], rows)), (len(count), len(term)))
        station, phase = np.divmod(live, len(PHASES))
        growth = np.sqrt(1 + (mean @ fit.residuals.distance_km)[live] / _VARIANCE_DOUBLES_KM)
        first = 2 * np.unique(station, return_inverse=True)[1]
        places = live.repeat(2), (first[:, None] + [0, 1]).ravel()
        shape = len(count), first.max(initial=0) + 2
        own = csr_array(((_STATION_S[phase] * growth[:, None]).ravel(), places), shape)
        habit = csr_array((_ALL_S_S * (phase != P), (live, 0 * live)), (len(count), 1))
        return cls(count, mean, csr_array(hstack([own[:, own.sum(axis=0) > 0], habit])), term)

    def fit_medians(self, residual_s: Floats) -> Floats:
        """The unknowns that give each term about the median of its residuals."""
        from scipy.sparse import eye_array
        from scipy.sparse.linalg import spsolve

        medians_s = pd.Series(residual_s).groupby(self.of_reading).median()
        medians_s = np.nan_to_num(medians_s.reindex(range(len(self.count))).to_numpy())
        normal = self.basis.T @ self.basis + 1e-4 * eye_array(self.basis.shape[1])
        return spsolve(normal.tocsc(), medians_s @ self.basis)

    def centre(self, state: State) -> State:
        """The state with the count-weighted mean of the P terms at zero."""
        term = number_terms(state.observations)[0]
        term_s = np.zeros(len(self.count))
        term_s[term] = state.static_s
        count = np.bincount(term[~np.isnan(state.fit.residuals.residual_s)], minlength=len(term_s))
        return _with_terms(state, term_s, count * (term_s != 0))


def _with_terms(state: State, term_s: Floats, count: Integers) -> State:
    """Origin times absorb any delay common to all, so the P terms' mean is made zero.

    A known origin time has fixed that delay already.
    """
    by_phase_s, counts = term_s.reshape(-1, len(PHASES)).copy(), count.reshape(-1, len(PHASES))
    if np.isnan(state.observations.known_origins_s).all():
        phase = P if counts[:, P].any() else S
        mean_s = by_phase_s[:, phase] @ counts[:, phase] / max(counts[:, phase].sum(), 1)
        by_phase_s[:, :S_MINUS_P] -= mean_s
    static_s = np.where(count > 0, by_phase_s.ravel(), 0.0)[number_terms(state.observations)[0]]
    return replace(
        state, static_s=static_s, correction_s=state.correction_s - state.static_s + static_s
    )


def update_by_mean_residuals(state: State, teachers: Integers) -> State:
    """Each station's mean residual in some events is added to its static correction.

    Rejected readings count too, or a station that is always late would never be corrected.
    """
    part, method = state.of_events(teachers), state.geiger.method
    term, codes = number_terms(part.observations)
    size, delay_s = len(codes) * len(PHASES), part.fit.residuals.residual_s + part.static_s
    known = ~np.isnan(delay_s)
    delay_s, term, sigma_s = delay_s[known], term[known], part.fit.residuals.sigma_s[known]

    median_s = pd.Series(delay_s).groupby(term).median().reindex(range(size), fill_value=0.0)
    offset_s = delay_s - median_s.to_numpy()[term]
    if method.is_historical:
        # The paper's plain mean, of the readings that the corrected program would keep.
        weight = np.abs(offset_s) < np.where(term % len(PHASES) == P, *REJECTION_LIMITS_S)
    else:
        weight = 1 / (sigma_s**2 + offset_s**2 / method.tail_freedom)
    precision = np.bincount(term, weight, size) + 1e-30
    mean_s = median_s.to_numpy() + np.bincount(term, weight * offset_s, size) / precision
    count = np.bincount(term, minlength=size)
    count *= count >= MIN_READINGS
    if count.any() and not method.is_historical:
        # A term is believed as far as it stands out of its own error, or as its fellows do.
        usual_s2 = np.maximum(np.mean(mean_s[count > 0] ** 2), mean_s**2)
        mean_s *= usual_s2 / (usual_s2 + 1 / precision)
    return _with_terms(state, mean_s, count)


def correct_by_mean_residuals(state: State) -> State:
    """The procedure of Hamada and others (1983), for a set number of rounds."""
    settings, teachers = state.settings, state.choose_teachers(len(state.static_s))
    if settings.correction_radius_km is not None:
        # All residuals, at the hypocenters that the near stations give
        far = state.fit.residuals.distance_km > settings.correction_radius_km
        weight = state.observations.weight * np.where(far, 1e-4, 1)
        near = state.geiger.locate_all(replace(state.observations, weight=weight))
        residuals = replace(near.residuals, sigma_s=state.fit.residuals.sigma_s)
        state = replace(state, fit=replace(near, residuals=residuals))
    limit = settings.correction_rounds or (3 if state.geiger.method.is_historical else 10)
    for number in track(range(limit), "Station corrections", limit):
        # The first corrections move events far, so those rounds forget the earlier solutions.
        state = update_by_mean_residuals(state, teachers).relocated(cold=number < 2)
        state = state.reweighted(state.choose_teachers())
    return state
