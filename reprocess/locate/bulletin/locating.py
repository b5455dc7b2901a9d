"""The steps from a bulletin's readings to its hypocenters. docs/bulletins.md states the model."""

from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import pairwise

import numpy as np

from reprocess.core.arrays import Floats, Integers, Mask, outer_rows
from reprocess.core.geocentric import Paths
from reprocess.core.phase_names import DEPTH_PHASES, UNNAMED
from reprocess.core.settings import ELLIPSE_SCALE, INTERVAL_SCALE
from reprocess.locate.bulletin.correlation import CorrelatedMisfit, compute_shares
from reprocess.locate.bulletin.data import DOWN, LATER, Picks, Sources, is_among
from reprocess.locate.bulletin.descent import descend, invert_free
from reprocess.locate.bulletin.mixture import Identified, Mixture
from reprocess.locate.bulletin.model import MODEL
from reprocess.locate.bulletin.scatter import Evidence, Scatter
from reprocess.locate.bulletin.start import STARTS, find_starts
from reprocess.traveltime.phases import Earth

_BLOCK_READINGS = 20_000  # bounds the memory, and changes no result
_BLURS_S = (25.0, 6.0, 1.5)
_RIVAL_ODDS = 0.15  # a less likely minimum lies outside the 90% region
_LEARNING_ROUNDS = 3
_SCANNED_KM = np.array([0, 10, 20, 35, 60, 100, 150, 220, 320, 450, 600.0])
_S_PER_KM = 0.12  # of origin time, for a km of depth
_SAME_TIME_S = 5e-4
_ROUGH_KM, _FINE_KM = 0.05, 1e-4


class DepthControl(IntEnum):
    """What fixed a depth."""

    GIVEN = 0
    NEAR_STATIONS = 1
    DEPTH_PHASES = 2
    DEEP = 3  # the arrivals rule out the crust
    NOTHING = 4


@dataclass(frozen=True)
class Known:
    """What is given: `held`, `[event, 4]`, marks the values of `sources` that count."""

    sources: Sources
    held: Mask

    def take(self, events: Integers) -> "Known":
        return Known(self.sources.take(events), self.held[events])

    def impose(self, sources: Sources) -> Sources:
        given, held = self.sources, self.held
        return Sources(
            np.where(held[:, 0], given.vectors, sources.vectors),
            np.where(held[:, DOWN], given.depth_km, sources.depth_km),
            np.where(held[:, LATER], given.origin_s, sources.origin_s),
        )


@dataclass(frozen=True)
class Located:
    """The answer, event for event and reading for reading."""

    sources: Sources
    covariance: Floats  # [event, 4, 4], of east, north and depth in km, and origin time in s
    formal_covariance: Floats  # as if every reading erred on its own
    control: Integers  # a `DepthControl`
    readings: Identified
    used: Mask
    is_duplicate: Mask


@dataclass(frozen=True)
class _Block:
    """Some events on their way."""

    earth: Earth
    picks: Picks
    known: Known
    sources: Sources
    share: Floats
    rivalry: Floats  # [event, 2, 2]: the epicenter's covariance from other minima

    def mix(self, scatter: Scatter, blur_s: float = 0.0) -> Mixture:
        return Mixture.around(self.sources, self.picks, self.earth, scatter, self.share, blur_s)

    def take(self, events: Integers) -> "_Block":
        parts = self.picks.of_events(events), self.known.take(events), self.sources.take(events)
        return _Block(
            self.earth, *parts, self.share[self.picks.rows_of(events)], self.rivalry[events]
        )

    def hold_depths(self, events: Mask | bool = True) -> Mask:
        held = self.known.held.copy()
        held[:, DOWN] |= events
        return held


def locate_bulletin(
    picks: Picks, known: Known, earth: Earth, learns_scatter: bool = True
) -> tuple[Located, Scatter]:
    """Find each event, learn the scatter from all of them, and then solve each for good."""
    marks = np.searchsorted(picks.first, np.arange(0, picks.first[-1], _BLOCK_READINGS))
    runs = (np.arange(*ends) for ends in pairwise(np.union1d(marks, len(picks.first) - 1)))
    scatter = Scatter()
    blocks = [_search(picks.of_events(run), known.take(run), earth, scatter) for run in runs]
    for _ in range(_LEARNING_ROUNDS):
        improved = [_improve(block, scatter) for block in blocks]
        blocks, evidence = [each[0] for each in improved], [each[1] for each in improved]
        if learns_scatter:
            scatter = Scatter.learn(Evidence(*map(np.concatenate, zip(*evidence, strict=True))))
    return _join([_finish(block, scatter) for block in blocks]), scatter


def _search(picks: Picks, known: Known, earth: Earth, scatter: Scatter) -> _Block:
    """From each start, descend a blurred misfit that grows sharper; and keep the best."""
    count = len(known.held)
    depth_km = np.where(known.held[:, DOWN], known.sources.depth_km, MODEL.default_depth_km)
    repeated = np.repeat(np.arange(count), STARTS)
    starts = known.take(repeated).impose(find_starts(picks, earth, depth_km))
    alone = np.ones(len(picks.name)), np.zeros((count, 2, 2))
    block = _Block(earth, picks, known, starts.take(STARTS * np.arange(count)), *alone)
    trials = replace(block.take(repeated), sources=starts)
    for blur_s in _BLURS_S:
        misfit = trials.mix(scatter, blur_s)
        sources, cost = descend(misfit, trials.sources, trials.hold_depths(), blur_s / 5, 30)
        trials = replace(trials, sources=sources)
    best = _first_of_least(cost.reshape(count, STARTS))
    block = replace(block, sources=sources.take(STARTS * np.arange(count) + best))
    block = replace(block, rivalry=_measure_rivalry(block.sources, sources, cost))
    return _scan_depths(_update_shares(block, scatter, 2.0), scatter, 1.0, _SCANNED_KM[1::2])[0]


def _measure_rivalry(best: Sources, ends: Sources, cost: Floats) -> Floats:
    """A line of stations cannot tell a source from its mirror image, so the ellipse holds both."""
    way = Paths.between(
        best.vectors, ends.vectors, np.repeat(np.arange(len(best.depth_km)), STARTS)
    )
    offset_km = (np.array([way.east, way.north]) * way.distance_km).T.reshape(-1, STARTS, 2)
    cost = cost.reshape(-1, STARTS)
    odds = np.exp(cost.min(axis=1, keepdims=True) - cost)
    is_rival = (odds > _RIVAL_ODDS) & (way.distance_km.reshape(-1, STARTS) > 10)
    farthest = (is_rival * way.distance_km.reshape(-1, STARTS)).argmax(axis=1)
    reach_km = (offset_km * is_rival[:, :, None])[np.arange(len(cost)), farthest] / ELLIPSE_SCALE
    return outer_rows(reach_km)


def _first_of_least(cost: Floats) -> Integers:
    """Rivals that fit equally well, as mirror images do, are not told apart by rounding."""
    return np.argmax(cost <= cost.min(axis=1, keepdims=True) + 1e-3, axis=1)


def _update_shares(block: _Block, scatter: Scatter, blur_s: float = 0.0) -> _Block:
    found = block.mix(scatter, blur_s).identify(block.sources)
    paths = block.picks.trace_paths(block.sources)
    return replace(block, share=compute_shares(block.picks.first, paths, found))


def _scan_depths(
    block: _Block, scatter: Scatter, blur_s: float, depths_km: Floats
) -> tuple[_Block, Floats]:
    """The events at their best trial depths, and the costs `[event, depth]` of all."""
    best, held = block.sources, block.hold_depths()
    costs = np.full((len(held), len(depths_km)), np.inf)
    for place, depth_km in enumerate(depths_km):
        block = replace(block, sources=_put_at_depth(block, depth_km))
        misfit = block.mix(scatter, blur_s)
        found, costs[:, place] = descend(misfit, block.sources, held, 10 * _ROUGH_KM, 8)
        better = np.flatnonzero(_first_of_least(costs) == place)
        block, best = replace(block, sources=found), best.put(better, found.take(better))
    return replace(block, sources=best), costs


def _put_at_depth(block: _Block, depth_km: float) -> Sources:
    """The sources at another depth, with origin times that keep the typical first P in place."""
    sources, picks = block.sources, block.picks
    moved = block.known.impose(replace(sources, depth_km=0 * sources.depth_km + depth_km))
    first_p = np.zeros(len(picks.name), int), picks.trace_paths(sources).distance_km
    before_s, after_s = (
        block.earth.tables.look_up(*first_p, each.depth_km[picks.event])[0]
        for each in (sources, moved)
    )
    shift_s = picks.sum_by_event(before_s - after_s) / np.diff(picks.first)
    return block.known.impose(replace(moved, origin_s=sources.origin_s + shift_s))


def _improve(block: _Block, scatter: Scatter) -> tuple[_Block, Evidence]:
    """One round with the depth free, and what its residuals say of the scatter."""
    misfit, picks = block.mix(scatter), block.picks
    sources, _ = descend(misfit, block.sources, block.known.held, _ROUGH_KM / 5)
    found = misfit.identify(sources)
    unknowns = (~block.known.held).sum(axis=1)
    spare = np.maximum(1 - unknowns / np.maximum(picks.sum_by_event(found.probability), 1), 0)
    count = found.probability * spare[picks.event]
    square_s2 = found.weight * (found.residual_s * picks.weight) ** 2 - count * picks.variance_s2
    evidence = np.maximum(found.phase, 0), picks.trace_paths(sources).distance_km, square_s2, count
    return replace(block, sources=sources), Evidence(*evidence)


def _finish(block: _Block, scatter: Scatter) -> Located:
    """Decide what fixes each depth, settle the phases, and solve with correlated errors."""
    block = _update_shares(block, scatter)
    scanned, costs = _scan_depths(block, scatter, 0.0, _SCANNED_KM)
    block = _keep_better(block, scanned, scatter)
    control = _judge_depths(block, scatter, costs)
    is_default = control == DepthControl.NOTHING
    block, held = _move_to_default(block, scatter, is_default), block.hold_depths(is_default)
    block = replace(block, sources=descend(block.mix(scatter), block.sources, held, _FINE_KM)[0])

    found, used, is_duplicate, misfit = _settle_phases(block, scatter)
    sources, _ = descend(misfit, block.sources, held, _FINE_KM)
    timing = block.mix(scatter).narrow(sources, found, found.phase >= 0)
    found.residual_s[timing.reading] = timing.compute_residuals(sources)[0]

    deepest_km = np.maximum(_find_quantile_km(costs, 0.95), MODEL.crust_km)
    spread_km = np.where(is_default, (deepest_km - MODEL.default_depth_km) / INTERVAL_SCALE, 0)
    covariances = _estimate_covariances(misfit, sources, held, spread_km)
    covariances[0][:, :2, :2] += block.rivalry
    covariances[0][control == DepthControl.DEEP, DOWN, DOWN] += MODEL.deep_bias_km**2
    return Located(sources, *covariances, control, found, used, is_duplicate)


def _move_to_default(block: _Block, scatter: Scatter, chosen: Mask) -> _Block:
    if not len(events := np.flatnonzero(chosen)):
        return block
    part = block.take(events)
    part = replace(part, sources=_put_at_depth(part, MODEL.default_depth_km))
    sources, _ = descend(part.mix(scatter, 1.0), part.sources, part.hold_depths(), _ROUGH_KM)
    return replace(block, sources=block.sources.put(events, sources))


def _estimate_covariances(
    misfit: CorrelatedMisfit, sources: Sources, held: Mask, spread_km: Floats
) -> tuple[Floats, Floats]:
    """The whole one, and the formal one. An event that fits badly has wider errors."""
    here, timing = misfit.expand(sources), misfit.timing
    spare = np.maximum(np.bincount(timing.event, minlength=len(held)) - (~held).sum(axis=1), 0)
    variance = (2 * here.cost + MODEL.prior_readings) / (spare + MODEL.prior_readings)
    hessian = here.hessian / variance[:, None, None]
    hessian[:, DOWN, DOWN] += MODEL.expand_depth_prior(sources.depth_km)[2]
    covariance = _compute_covariance(hessian, held, spread_km)
    covariance += misfit.compute_bias_covariance(sources, invert_free(here.hessian, held))
    depth_bias_km = MODEL.depth_bias_km + MODEL.depth_bias_share * np.minimum(sources.depth_km, 50)
    covariance[:, DOWN, DOWN] += depth_bias_km**2 * ~held[:, DOWN]
    covariance[:, LATER, LATER] += (_S_PER_KM * depth_bias_km) ** 2 * ~held[:, LATER]
    independent = replace(timing, share=np.ones(len(timing.share))).expand(sources).hessian
    return covariance, _compute_covariance(independent, held, spread_km)


def _keep_better(block: _Block, rival: _Block, scatter: Scatter) -> _Block:
    """Each event from whichever start descends lower."""
    (ours, cost), (theirs, rival_cost) = (
        descend(each.mix(scatter), each.sources, each.known.held, _ROUGH_KM / 5)
        for each in (block, rival)
    )
    better = np.flatnonzero(rival_cost < cost - 0.1)
    return replace(block, sources=ours.put(better, theirs.take(better)))


def _find_quantile_km(costs: Floats, probability: float) -> Floats:
    """Of each event's depth, from the costs at the trial depths."""
    density = np.exp(costs.min(axis=1, keepdims=True) - costs)
    mass = np.cumsum((density[:, 1:] + density[:, :-1]) * np.diff(_SCANNED_KM), axis=1)
    return np.array([np.interp(probability * m[-1], [0, *m], _SCANNED_KM) for m in mass])


def _settle_phases(
    block: _Block, scatter: Scatter
) -> tuple[Identified, Mask, Mask, CorrelatedMisfit]:
    """Each reading's phase, which are used, which are duplicates, and the misfit of those used."""
    picks, mixture = block.picks, block.mix(scatter)
    found = mixture.identify(block.sources)
    fits = found.probability > 0.5
    is_duplicate = _find_duplicates(picks, found, fits)
    used = fits & ~is_duplicate
    timing = mixture.narrow(block.sources, found, used)
    weight = np.where(picks.kept, 1, found.weight)[timing.reading]
    return found, used, is_duplicate, CorrelatedMisfit.of(timing, block.sources, weight)


def _find_duplicates(picks: Picks, found: Identified, fits: Mask) -> Mask:
    """Where a station has a phase already, an unnamed onset adds nothing, nor does the same time.

    Other reports of it are used, and share one reading's weight.
    """
    rows, is_unnamed = np.flatnonzero(fits), is_among(UNNAMED)[picks.name]
    keys = np.array([found.phase, picks.site, picks.event])
    rows = rows[np.lexsort((is_unnamed[rows], *keys[:, rows]))]
    adds_nothing = is_unnamed[rows[1:]] | (np.abs(np.diff(picks.seconds[rows])) < _SAME_TIME_S)
    is_duplicate = np.zeros(len(fits), bool)
    is_duplicate[rows[1:]] = adds_nothing & (np.diff(keys[:, rows]) == 0).all(axis=0)
    return is_duplicate & ~picks.kept


def _judge_depths(block: _Block, scatter: Scatter, costs: Floats) -> Integers:
    picks, depth_km = block.picks, block.sources.depth_km
    found, used, _, misfit = _settle_phases(block, scatter)
    held = block.known.held
    spread_km = np.sqrt(
        np.abs(invert_free(misfit.expand(block.sources).hessian, held)[:, DOWN, DOWN])
    )
    is_deep = _find_quantile_km(costs, 0.01) > MODEL.crust_km
    is_resolved = spread_km < np.maximum(MODEL.resolved_km, 0.2 * depth_km * is_deep)
    distance_km = np.where(used, picks.trace_paths(block.sources).distance_km, np.inf)
    nearest_km = np.minimum.reduceat(distance_km, picks.first[:-1])
    is_near = nearest_km < np.maximum(MODEL.near_km, 2 * depth_km * is_deep)
    is_reflected = is_among(*DEPTH_PHASES)
    depth_phases = picks.sum_by_event(used & is_reflected[picks.name] & is_reflected[found.phase])
    return np.select(
        [
            held[:, DOWN],
            is_near & is_resolved,
            (depth_phases >= MODEL.least_depth_phases) & is_resolved,
            is_deep & (depth_km - 3 * np.hypot(spread_km, MODEL.deep_bias_km) > MODEL.crust_km),
        ],
        list(DepthControl)[:4],
        DepthControl.NOTHING,
    )


def _compute_covariance(hessian: Floats, held: Mask, spread_km: Floats) -> Floats:
    """A depth held at the default is still unsure by `spread_km`, and drags the rest with it."""
    covariance = invert_free(hessian, held)
    drag = -np.einsum("eij,ej->ei", covariance, hessian[:, DOWN])
    drag[:, DOWN] = 1
    drag *= spread_km[:, None]
    return covariance + outer_rows(drag)


def _join(parts: list[Located]) -> Located:
    def join(name: str) -> np.ndarray:
        return np.concatenate([getattr(part, name) for part in parts])

    sources = Sources(
        *(
            np.concatenate([getattr(part.sources, name) for part in parts], axis=-1)
            for name in ("vectors", "depth_km", "origin_s")
        )
    )
    readings = Identified(
        *map(np.concatenate, zip(*(part.readings for part in parts), strict=True))
    )
    errors = join("covariance"), join("formal_covariance")
    return Located(sources, *errors, join("control"), readings, join("used"), join("is_duplicate"))
