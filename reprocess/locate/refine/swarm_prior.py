"""Let the swarm's own shape inform its poorly read events (empirical Bayes).

The prior is a set of weighted points about the events, fitted to all their likelihoods by smoothed
expectation-maximisation, and an even share for sources anywhere else. Each event goes to the mean
of its posterior. Those means lie closer together than the true events do.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from reprocess.core.arrays import Floats, Integers, outer_rows
from reprocess.core.geodesy import centre, distance_azimuth, from_local, to_local
from reprocess.core.reasons import Caution
from reprocess.core.tables import PHASES
from reprocess.locate.data import S_MINUS_P, P, S
from reprocess.locate.refine.neighbours import find_isolated
from reprocess.locate.refine.normal_equations import Design
from reprocess.locate.state import State
from reprocess.locate.uncertainty.summary import summarise

LEAST_EVENTS = 20
ELSEWHERE = 0.02
_MOST_POINTS, _POINTS_AN_EVENT, _EVENTS_AT_ONCE = 3000, 20, 1500
_ROUNDS = 25
# The prior is smoothed over the points of this many events, so that no few can make a clump.
_SMOOTHED_OVER = 10
_SLOWNESS_S_KM = np.array([0.17, 0.3, 0.13])  # about, by phase: for the grain of the points


def apply_swarm_prior(state: State) -> State:
    """Move the events to their posterior means, and keep their own solutions beside these."""
    observations, found = state.observations, state.fit.hypocenters
    held = observations.is_known | found.has_given_depth | find_isolated(observations, state.fit)
    chosen = observations.sample(len(state.static_s))
    chosen = chosen[(found.located & ~held)[chosen]]
    if len(chosen) < LEAST_EVENTS:
        note = Caution.TOO_FEW_FOR_PRIOR.note(count=str(LEAST_EVENTS))
        return replace(state, notes=(*state.notes, note))
    swarm = _Swarm.of(state, chosen)
    prior = swarm.fit_prior(np.arange(len(chosen))[:_EVENTS_AT_ONCE])
    blocks = np.array_split(np.arange(len(chosen)), -(-len(chosen) // _EVENTS_AT_ONCE))
    means, covariances = zip(*(swarm.posterior(block, prior) for block in blocks), strict=True)
    return _move_events(
        state, chosen, swarm.origin, np.concatenate(means), np.concatenate(covariances)
    )


@dataclass(frozen=True)
class _Swarm:
    """The events, the points that may hold them, and each reading's time from each point."""

    origin: tuple[float, float]
    own_km: Floats  # [event, (east, north, depth)]
    own_covariance: Floats
    points_km: Floats
    grain_km: float  # how far apart the points are
    travel_s: Floats  # [term, point]
    timed: Floats  # by term: 1, or 0 for S-P
    precision: Design  # [event, term]
    observed: Design  # the precision times the time after the origin
    own_misfit: Floats  # chi-square at the event's own solution, less the sum of observed times²
    elsewhere: Floats  # the likelihood of a source anywhere, over that at its own solution

    @classmethod
    def of(cls, state: State, chosen: Integers) -> Self:
        from scipy.sparse import csr_array
        from scipy.spatial import KDTree

        part = state.of_events(chosen)
        found, residuals, observations = part.fit.hypocenters, part.fit.residuals, part.corrected
        origin = centre(found.latitude, found.longitude)
        on_map = to_local(found.latitude, found.longitude, origin)
        own_km, covariance = np.column_stack([*on_map, found.depth_km]), found.covariance[:, :3, :3]
        points_km = _scatter_points_km(own_km, covariance, found.top_km)
        spacing_km = KDTree(points_km).query(points_km, 3)[0][:, -1]
        grain_km = float(np.median(spacing_km))

        event, (terms, term) = (
            observations.event,
            np.unique(observations.station_phase, return_inverse=True),
        )
        timed = (terms % len(PHASES) != S_MINUS_P).astype(float)
        scale2 = np.maximum((found.chi_square + 4) / (found.degrees_of_freedom + 4), 1)
        weight2 = residuals.weight**2 / scale2[event]
        precision = weight2 / (
            1 + weight2 * (grain_km * _SLOWNESS_S_KM[observations.phase]) ** 2 / 12
        )
        after_s = observations.seconds - timed[term] * np.nan_to_num(found.origin_s)[event]
        residual_s = np.nan_to_num(residuals.residual_s)
        own_misfit = np.bincount(event, precision * (residual_s**2 - after_s**2)).astype(float)
        span_km = max(2 * np.quantile(residuals.distance_km, 0.9), 1.0)
        volume = np.sqrt((2 * np.pi) ** 3 * np.abs(np.linalg.det(covariance)))
        return cls(
            origin,
            own_km,
            covariance,
            points_km,
            grain_km,
            _travel_s(part, terms, origin, points_km),
            timed,
            csr_array((precision, (event, term))),
            csr_array((precision * after_s, (event, term))),
            own_misfit,
            np.clip(volume / (span_km**3 / 2), 1e-30, 1),
        )

    def likelihoods(self, events: Integers) -> Floats:
        """At each point, over that at the event's own solution, with the best origin time."""
        precision, observed = self.precision[events], self.observed[events]
        misfit = precision @ self.travel_s**2 - 2 * (observed @ self.travel_s)
        late = (observed @ self.timed)[:, None] - precision @ (self.timed[:, None] * self.travel_s)
        misfit -= late**2 / (precision @ self.timed + 1e-30)[:, None]
        return np.exp(np.clip((self.own_misfit[events, None] - misfit) / 2, -300, 30))

    def shares(self, events: Integers, likelihoods: Floats, prior: Floats) -> Floats:
        """For each event, 1 over the probability of its readings."""
        return 1 / ((1 - ELSEWHERE) * likelihoods @ prior + ELSEWHERE * self.elsewhere[events])

    def fit_prior(self, events: Integers) -> Floats:
        """The weights of the points, from equal ones."""
        from scipy.spatial import KDTree

        count, likelihoods = len(self.points_km), self.likelihoods(events)
        near = KDTree(self.points_km).query(self.points_km, _SMOOTHED_OVER * count // len(events))[
            1
        ]
        prior = np.full(count, 1 / count)
        for _ in range(_ROUNDS):
            prior = (prior * (self.shares(events, likelihoods, prior) @ likelihoods))[near].mean(
                axis=1
            )
            prior /= prior.sum()
        return prior

    def posterior(self, events: Integers, prior: Floats) -> tuple[Floats, Floats]:
        """Means and covariances. An event that is sharper than the points keeps its own."""
        likelihoods, own_km = self.likelihoods(events), self.own_km[events]
        own = self.own_covariance[events]
        spread2 = np.trace(own, axis1=1, axis2=2)
        trust = spread2 / (spread2 + self.grain_km**2)
        share = (1 - ELSEWHERE) * trust * self.shares(events, likelihoods, prior)
        mass = likelihoods * prior * share[:, None]
        rest = 1 - mass.sum(axis=1)
        mean_km = mass @ self.points_km + rest[:, None] * own_km
        second = np.tensordot(mass, outer_rows(self.points_km), 1)
        second += rest[:, None, None] * (own + outer_rows(own_km))
        return mean_km, second - outer_rows(mean_km)


def _scatter_points_km(own_km: Floats, covariance: Floats, top_km: Floats) -> Floats:
    """Scattered about the events' own solutions, and so finest where these are."""
    rng = np.random.default_rng(0)
    about = np.arange(min(_MOST_POINTS, _POINTS_AN_EVENT * len(own_km))) % len(own_km)
    sigma_km = np.median(np.sqrt(np.diagonal(covariance, axis1=1, axis2=2)), axis=0)
    points_km = own_km[about] + 0.6 * sigma_km * rng.standard_normal((len(about), 3))
    points_km[:, 2] = top_km[about] + np.abs(points_km[:, 2] - top_km[about])
    return points_km


def _travel_s(
    state: State, terms: Integers, origin: tuple[float, float], points_km: Floats
) -> Floats:
    stations = state.observations.stations.iloc[terms // len(PHASES)]
    latitude, longitude, elevation_m = (
        stations[[name]].to_numpy() for name in ("latitude", "longitude", "elevation_m")
    )
    distance_km = distance_azimuth(
        latitude, longitude, *from_local(points_km[:, 0], points_km[:, 1], origin)
    )[0]
    p_s, s_s = (
        state.geiger.travel_s(wave, distance_km, points_km[:, 2], elevation_m) for wave in "PS"
    )
    phase = (terms % len(PHASES))[:, None]
    return np.nan_to_num(np.select([phase == P, phase == S], [p_s, s_s], s_s - p_s), nan=1e3)


def _move_events(
    state: State, chosen: Integers, origin: tuple[float, float], mean_km: Floats, covariance: Floats
) -> State:
    before, part = state.fit.hypocenters, state.of_events(chosen)
    observations, found = part.corrected, part.fit.hypocenters
    latitude, longitude = from_local(mean_km[:, 0], mean_km[:, 1], origin)
    posterior = found.covariance * np.diag([0, 0, 0, 1])
    posterior[:, :3, :3], found.error_method[:] = covariance, "posterior"
    found = replace(found, latitude=latitude, longitude=longitude, depth_km=mean_km[:, 2])
    found = replace(found, covariance=posterior, depth_sides=np.ones_like(found.depth_sides))
    fit = state.geiger.evaluate(observations, replace(part.fit, hypocenters=found))

    clock = fit.residuals.weight**2 * fit.residuals.jacobian[:, 3]
    later_s = observations.sum_by_event(clock * fit.residuals.residual_s)
    later_s /= observations.sum_by_event(clock) + 1e-30
    found = replace(found, origin_s=found.origin_s + later_s).relabelled(found.located)
    fit = state.geiger.evaluate(observations, replace(fit, hypocenters=found))
    fit = state.fit.with_events(chosen, state.observations, fit)
    own = {f"free_{name}": getattr(before, name) for name in ("latitude", "longitude", "depth_km")}
    return replace(
        state, fit=summarise(state.observations, replace(fit, columns=fit.columns | own))
    )
