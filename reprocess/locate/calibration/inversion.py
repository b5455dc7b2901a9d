"""Solve for hypocenters and path terms together, with priors on the well-known events.

Reading k of event i is  t = origin + T(x_i) + ρ (s_k + J_k b) + e.  The term s_k belongs to a
station and phase, and the shift b to all paths from one group of well-known events; ρ falls with
the distance from those. This is a calibrated form of Jordan and Sverdrup's (1981) decomposition.
docs/bulletins.md gives the priors.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.geocentric import Paths
from reprocess.core.geodesy import MEAN_RADIUS_KM
from reprocess.locate.bulletin.data import DOWN, KM_PER_UNIT, LATER, Sources
from reprocess.locate.bulletin.mixture import weigh_residuals
from reprocess.locate.bulletin.model import MODEL
from reprocess.locate.bulletin.scatter import Scatter, learn_factors

_ITERATIONS, _LEARNING_ITERATIONS = 100, 10
_TOLERANCE_KM = 5e-4  # for the step of 99% of events
_LEAST_LINK = 0.05  # below it an event is left as it was
_HELD = 1e12  # the precision of what may not move
_COLUMNS_AT_ONCE = 400

# Gives each reading's residual, and the Jacobian `[reading, 4]` of its predicted time.
Timer = Callable[[Sources], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Events:
    """The events as they were located without calibration, and what is known of some."""

    sources: Sources
    covariance: Floats  # [event, 4, 4]
    held: Mask  # [event, 4]
    top_km: Floats
    is_known: Mask
    known: Sources  # NaN where a depth or time is not given
    known_covariance: Floats  # [event, 4, 4]; 0 in the rows of what is not given
    default_km: Floats | None = None  # the depth at which to hold an event if it is linked


@dataclass(frozen=True)
class Readings:
    """The readings that can take part, whether or not they fitted at first."""

    event: Integers
    station: Integers
    phase: Integers  # a place in `TIMED_PHASES`
    path: Integers  # one number for all readings of a kind, which then share a station's term
    distance_km: Floats
    sigma_s: Floats
    kept: Mask


@dataclass(frozen=True)
class Calibrated:
    """Events that are not linked are as they were, and their readings' values mean nothing."""

    sources: Sources
    covariance: Floats
    formal_covariance: Floats
    is_linked: Mask
    correction_s: Floats
    sigma_s: Floats
    weight: Floats  # on the squared residual, over 1 / σ²
    used: Mask


def invert(events: Events, readings: Readings, timer: Timer) -> Calibrated:
    """Iteratively reweighted Gauss-Newton, whose first steps also learn the readings' scatter."""
    ties = _Ties.of(events, readings)
    is_linked = ties.link > 0
    held, sources = events.held | ~is_linked[:, None], events.sources
    if events.default_km is not None:
        is_moved = is_linked & np.isfinite(events.default_km)
        sources = replace(sources, depth_km=np.where(is_moved, events.default_km, sources.depth_km))
    events = replace(events, sources=_lower_to_known(events, ties.group))
    observed_s, jacobian = timer(sources)
    earth_s = np.sqrt(MODEL.earth_share) * Scatter().look_up(readings.phase, readings.distance_km)
    # A shift that no well-known event can show would only trade off with all the hypocenters.
    known = events.known
    can_shift = np.isfinite([*known.vectors[:2], known.depth_km, known.origin_s])[
        :, events.is_known
    ]
    pattern = _design_terms(readings, ties, earth_s, jacobian * can_shift.any(axis=1))
    terms, factor = np.zeros(pattern.shape[1]), np.ones(len(earth_s))
    gain, last_step = np.ones(len(held)), np.zeros((len(held), 4))
    takes_part = is_linked[readings.event]
    for iteration in range(_ITERATIONS):
        if iteration == 2:  # by now all events have lost their common error
            ties = ties.measured_at(sources, events, readings)
        design = sparse.diags_array(ties.carried * takes_part) @ pattern
        residual_s = observed_s - design @ terms
        alone_s = np.sqrt(1 - ties.carried**2) * earth_s
        if 0 < iteration <= _LEARNING_ITERATIONS:
            factor = _learn_factors(readings, ties.term, takes_part, residual_s, alone_s, factor)
        sigma_s = np.hypot(factor * readings.sigma_s, alone_s)
        # The first step can be long, so it takes no reading for an outlier too soon.
        probability, weight = weigh_residuals(
            residual_s, np.hypot(sigma_s, earth_s * (not iteration))
        )
        probability[readings.kept] = weight[readings.kept] = 1
        system = _System(events, held, sources, readings, jacobian, design)
        step, change = system.solve(residual_s, takes_part * weight / sigma_s**2, terms)
        is_late = iteration > _LEARNING_ITERATIONS
        moves_km = np.abs(gain[:, None] * step * KM_PER_UNIT).max(axis=1)[is_linked]
        if is_late and np.quantile(moves_km, 0.99, method="higher") < _TOLERANCE_KM:
            break
        # An event that swings across a kink of the travel times is slowed until it rests there.
        gain[is_late & ((step * last_step * KM_PER_UNIT**2).sum(axis=1) < 0)] /= 2
        last_step, step = step, step * gain[:, None]
        sources, terms = sources.move(step), terms + change
        observed_s, jacobian = timer(sources)

    formal = system.invert_blocks() * ~(held[:, :, None] | held[:, None, :])
    covariance = _blend_covariances(events, ties.group, ties.link * is_linked, formal)
    fitted = design @ terms, sigma_s, weight, probability > 0.5
    return Calibrated(sources, covariance, formal, is_linked, *fitted)


@dataclass(frozen=True)
class _Ties:
    """How the events hang together."""

    group: Integers  # of each event
    term: Integers  # of each reading
    carried: Floats  # ρ, of each reading
    link: Floats  # of each event: the share of the earth's error that the well-known ones remove

    @classmethod
    def of(cls, events: Events, readings: Readings) -> "_Ties":
        group = join_groups(events, readings)
        keys = np.array([group[readings.event], readings.station, readings.path])
        term = np.unique(keys, axis=1, return_inverse=True)[1].ravel()
        return cls(group, term, np.empty(0), np.empty(0)).measured_at(
            events.sources, events, readings
        )

    def measured_at(self, sources: Sources, events: Events, readings: Readings) -> "_Ties":
        places_km = MEAN_RADIUS_KM * sources.vectors.T
        apart_km, _ = KDTree(places_km[_find_anchors(events, readings)]).query(places_km)
        reach_km = np.minimum(readings.distance_km + MODEL.least_reach_km, MODEL.greatest_reach_km)
        apart = apart_km[readings.event] / reach_km
        # Near a well-known event the terms are applied in full, but are not trusted in full.
        link = _measure_links(events, readings, self.term, np.exp(-2 * apart))
        return replace(self, carried=np.exp(-(apart**2)), link=link)


def join_groups(events: Events, readings: Readings) -> Integers:
    """Each event's group, which is that of the nearest well-known event.

    A well-known event joins the first group whose founder is within half the terms' reach. If
    none is well known, every event that has readings stands in for one.
    """
    anchors, places_km = _find_anchors(events, readings), MEAN_RADIUS_KM * events.sources.vectors.T
    known = np.flatnonzero(anchors)
    given_km = places_km[known]
    order = np.lexsort(given_km.round(3).T)
    known, given_km = known[order], given_km[order]
    typical_km = np.median(readings.distance_km[anchors[readings.event]])
    radius_km = min(typical_km + MODEL.least_reach_km, MODEL.greatest_reach_km) / 2
    group = np.full(len(known), -1)
    while (free := group < 0).any():
        is_near = np.linalg.norm(given_km - given_km[free.argmax()], axis=1) <= radius_km
        group[free & is_near] = group.max() + 1
    return group[KDTree(given_km).query(places_km)[1]]


def _lower_to_known(events: Events, group: Integers) -> Sources:
    """The first solutions, less their group's error in depth.

    They are the centres of weak priors, which in their thousands would else outweigh a few
    well-known depths.
    """
    error_km = pd.Series(events.sources.depth_km - events.known.depth_km)
    common_km = error_km.groupby(group).transform("median").fillna(0).to_numpy()
    return replace(events.sources, depth_km=events.sources.depth_km - common_km)


def _find_anchors(events: Events, readings: Readings) -> Mask:
    is_read = np.bincount(readings.event, minlength=len(events.is_known)) > 0
    return events.is_known & is_read if (events.is_known & is_read).any() else is_read


def _measure_links(events: Events, readings: Readings, term: Integers, trust: Floats) -> Floats:
    """The weighted share of an event's readings whose terms are tied down, times their `trust`.

    A term is tied by a well-known event, or as well as the best linked event that has it.
    """
    anchors = _find_anchors(events, readings)
    weight, link = readings.sigma_s**-2, anchors.astype(float)
    total = np.maximum(np.bincount(readings.event, weight, len(link)), 1e-300)
    for _ in range(2):
        tied = np.zeros(term.max() + 1)
        np.maximum.at(tied, term, link[readings.event])
        link = np.bincount(readings.event, weight * trust * tied[term], len(link)) / total
        link[anchors | events.is_known] = 1
    return link * (link >= _LEAST_LINK)


def _design_terms(readings: Readings, ties: _Ties, earth_s: Floats, jacobian: Floats) -> Any:
    """The matrix from the terms and shifts, each in units of its prior's deviation, to times."""
    term, group = ties.term, ties.group
    shift = np.tile(MODEL.least_shift, (len(term), 1))
    shift[:, :2] = np.hypot(shift[:, :2], MODEL.compute_bias_km(readings.distance_km)[:, None])
    # A shift acts through the terms, so its Jacobian is the mean of each term's readings.
    pattern_s = pd.DataFrame(np.column_stack([earth_s, jacobian * shift]))
    values = pattern_s.where(pattern_s != 0).groupby(term).transform("mean").fillna(0).to_numpy()
    shifts = term.max() + 1 + 4 * group[readings.event, None] + np.arange(4)
    return _sparse_rows(values, np.column_stack([term, shifts]), shifts.max() + 1)


def _sparse_rows(values: Floats, columns: Integers, width: int) -> Any:
    starts = np.arange(len(values) + 1) * values.shape[1]
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), (len(values), width))


class _System:
    """The normal equations of one step: four unknowns for each event, and then the terms."""

    def __init__(
        self,
        events: Events,
        held: Mask,
        sources: Sources,
        readings: Readings,
        jacobian: Floats,
        design: Any,
    ) -> None:
        self.size = 4 * len(held)
        columns = 4 * readings.event[:, None] + np.arange(4)
        self.design = sparse.hstack([_sparse_rows(jacobian, columns, self.size), design], "csr")
        self.prior, self.pull = _expand_priors(events, held, sources)
        self.room_km = np.maximum(sources.depth_km - events.top_km, 0)

    def solve(self, residual_s: Floats, weight: Floats, terms: Floats) -> tuple[Floats, Floats]:
        """The events' steps, and the terms'. A depth that would rise above its top stops there."""
        weighted = self.design.T.multiply(weight).tocsr()
        data, pull = weighted @ self.design, np.append(self.pull, -terms) + weighted @ residual_s
        blocks = np.arange(len(self.prior) + 1)
        prior = sparse.bsr_array((self.prior, blocks[:-1], blocks))
        self.normal = (data + sparse.block_diag([prior, sparse.eye_array(len(terms))])).tocsc()
        self.factors = self._factorise(self.normal)
        step = self.factors.solve(pull)
        if len(rising := np.flatnonzero(-step[DOWN : self.size : 4] > self.room_km + 1e-6)):
            stop = np.zeros(len(pull))
            stop[4 * rising + DOWN] = _HELD
            pull[4 * rising + DOWN] -= _HELD * self.room_km[rising]
            step = self._factorise(self.normal + sparse.diags_array(stop)).solve(pull)
        return step[: self.size].reshape(-1, 4), step[self.size :]

    def invert_blocks(self) -> Floats:
        """Each event's 4 x 4 block of the inverse, from whichever unknowns are fewer."""
        total, count = self.normal.shape[0], self.size // 4
        blocks = np.zeros((count, 4, 4))
        is_direct = 2 * self.size < total
        wanted = np.arange(self.size) if is_direct else np.arange(self.size, total)
        coupling = self.normal[: self.size, self.size :]
        for begin in range(0, len(wanted), _COLUMNS_AT_ONCE):
            part = wanted[begin : begin + _COLUMNS_AT_ONCE]
            units = np.zeros((total, len(part)))
            units[part, np.arange(len(part))] = 1
            columns = self.factors.solve(units)[: self.size].reshape(count, 4, -1)
            if is_direct:
                blocks[part // 4, :, part % 4] = columns[part // 4, :, np.arange(len(part))]
            else:
                rows = coupling[:, part - self.size].toarray().reshape(count, 4, -1)
                blocks -= rows @ columns.transpose(0, 2, 1)
        if is_direct:
            return blocks
        # An event's rows of N N⁻¹ = I read A C + B X = I, with X its columns for the terms.
        own = self.normal[: self.size, : self.size].tobsr((4, 4)).data
        return np.linalg.solve(own, np.eye(4) + blocks)

    def _factorise(self, normal: Any) -> Any:
        """Where the events outnumber the terms, eliminating them first is the best order."""
        order = "NATURAL" if 2 * self.size >= normal.shape[0] else "MMD_AT_PLUS_A"
        return splu(normal.tocsc(), order, diag_pivot_thresh=0.0, options={"SymmetricMode": True})


def _expand_priors(events: Events, held: Mask, sources: Sources) -> tuple[Floats, Floats]:
    """Each event's prior precision, and that times the way to the prior's centre.

    An event that is not well known is only kept from straying far from its first solution.
    """
    is_given = np.diagonal(events.known_covariance, axis1=1, axis2=2) > 0
    loose = np.eye(4) * (~is_given * np.square(MODEL.stray))[:, None]
    precision = np.linalg.inv(events.known_covariance + loose)
    first, known = (_measure_offsets(sources, each) for each in (events.sources, events.known))
    pull = np.einsum("eij,ej->ei", precision, np.where(is_given, known, first))
    return precision + np.eye(4) * _HELD * held[:, None], pull


def _measure_offsets(sources: Sources, others: Sources) -> Floats:
    way = Paths.between(sources.vectors, others.vectors, slice(None))
    across = way.east * way.distance_km, way.north * way.distance_km
    down, later = others.depth_km - sources.depth_km, others.origin_s - sources.origin_s
    return np.column_stack([*across, down, later])


def _learn_factors(
    readings: Readings,
    term: Integers,
    is_linked: Mask,
    residual_s: Floats,
    alone_s: Floats,
    factor: Floats,
) -> Floats:
    """By how much the terms have lessened the scatter, for each phase and distance."""
    sigma_s = np.hypot(factor * readings.sigma_s, alone_s)
    probability, weight = weigh_residuals(residual_s, sigma_s)
    of_term, of_event = (
        np.maximum(np.bincount(each, probability), 1)[each] for each in (term, readings.event)
    )
    count = is_linked * probability * (1 - 1 / of_term) * np.maximum(1 - 4 / of_event, 0)
    ratio = (count > 0) * weight * (factor * residual_s / sigma_s) ** 2
    factors = learn_factors(readings.phase, readings.distance_km, ratio, count)
    return Scatter(factors).look_up(readings.phase, readings.distance_km)


def _blend_covariances(events: Events, group: Integers, link: Floats, formal: Floats) -> Floats:
    """The errors shrink as far as the link goes, and never below what a catalog's events share.

    Well-known events of one catalog are wrong together, so their mean is no better than one.
    """
    if not events.is_known.any():
        return events.covariance
    shared = np.zeros_like(formal)
    for each in np.unique(group[events.is_known]):
        given = events.known_covariance[events.is_known & (group == each)]
        best = given[np.trace(given[:, :2, :2], axis1=1, axis2=2).argsort()[: len(given) // 2 + 1]]
        shared[group == each] = best.mean(axis=0) * (1 - 1 / len(given))
    free = ~(events.held[:, :, None] | events.held[:, None, :])
    weight = link[:, None, None]
    blended = weight * (formal + shared) * free + (1 - weight * free) * events.covariance
    # A depth or a time that no well-known event gives is as unsure as it was.
    for axis, given in ((DOWN, events.known.depth_km), (LATER, events.known.origin_s)):
        rows = ~np.isin(group, group[np.isfinite(given)])
        both = blended[rows, axis, axis], events.covariance[rows, axis, axis]
        blended[rows, axis, axis] = np.fmax(*both)
    is_given = np.diagonal(events.known_covariance, axis1=1, axis2=2) > 0
    from_catalog = is_given[:, :, None] | is_given[:, None, :]
    return np.where(from_catalog, events.known_covariance, blended)
