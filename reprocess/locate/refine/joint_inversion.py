"""Hypocenters, station terms and, if asked, velocities, from the minimum of one objective.

    Φ(m) = Σ_events w min_x misfit(x; m) / 2 + Σ_terms (ν + 1) / 2 ln(1 + m² / ν λ²) + Σ m² / 2 λ²

The hypocenters x are eliminated by locating every event exactly (Pavlis and Booker, 1980), which
leaves a function of what the events share, m. The terms and the grids enter the times linearly, and
L-BFGS finds their minimum. The layers take Gauss-Newton steps, each of which must lower that
minimum. In the first rounds the rays, the reading errors and the priors' widths λ are renewed too.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, Self

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.reasons import Caution
from reprocess.locate.corrections import number_terms
from reprocess.locate.data import Fit, Hypocenters, Observations
from reprocess.locate.kernel.batch import Effort
from reprocess.locate.kernel.geiger import TAIL_FREEDOM
from reprocess.locate.locator import ROBUST, SAMPLE_READINGS, Locator
from reprocess.locate.refine.neighbours import count_crowds
from reprocess.locate.refine.normal_equations import Design, Projector, ReducedNormal
from reprocess.locate.refine.station_terms import StationTerms, update_by_mean_residuals
from reprocess.locate.refine.velocities import VELOCITY_SPREAD, Parameterisation
from reprocess.locate.state import State
from reprocess.runtime.parallel import map_chunks, on_threads
from reprocess.runtime.progress import track

MODEL_SAMPLE_READINGS = 20_000
_ROUNDS, _LEARNING_ROUNDS = 12, 6
_LARGEST_CHANGE = 0.2  # of ln(slowness), in one step
# The swarm is tried at these multiples of its depth below the top.
_HEIGHTS, _SPARE_TO_RESTART, _RESTART_MARGIN = (1, 0.6, 0.4, 1.6), 12, 3.0
# Events within this part of their way to the nearest station share paths, and so errors. However
# many they are, they count as so many; or their slight differences would outweigh every prior.
_CROWD_RADIUS, _CROWD_COUNTS = 0.2, {False: 30, True: 100}  # without and with the velocities
_MOMENTUM = 0.3
_GAIN_TO_CHANGE = 0.05
_TOLERANCE = 3e-3


class Group(IntEnum):
    """The kinds of unknown, in their order. Each has a prior whose width is learned."""

    TERMS = 0
    GRIDS = 1
    LAYERS = 2


@dataclass(frozen=True)
class Point:
    """Values of the unknowns, with the hypocenters that suit them."""

    values: Floats
    fit: Fit
    objective: float = np.inf
    gradient: Any = None


@dataclass(frozen=True)
class Inversion:
    """Φ for some events, and the lowest point found so far.

    Where the velocities are not to be learned, they still shape the prior of the terms, which are
    expected to follow what a change of the layers would do to each station's rays on average.
    """

    start: State  # each event alone
    learns_model: bool
    terms: StationTerms
    earth: Parameterisation
    term_layers: Floats  # [term, unknown]: those average delays
    designs: tuple[Design, ...]  # by group: each reading's delay for a unit of each unknown, in s
    crowds: Floats  # by event: how many share its paths
    widths: Floats  # λ, by group
    locator: Locator
    point: Point
    sigma_s: Any = None  # the readings' standard deviations, times their events' scales
    normal: Any = None  # the last `ReducedNormal`

    @classmethod
    def of(cls, state: State) -> Self:
        """For the terms alone, with every unknown at zero."""
        observations, found = state.observations, state.fit.hypocenters
        terms, earth = StationTerms.of(observations, state.fit), Parameterisation.of(state)
        crowds = count_crowds(found, _CROWD_RADIUS * found.slant_km)
        crowds[observations.is_known] = 1
        term_layers = terms.mean @ earth.layers.design(earth.trace(observations, found))
        designs = (
            terms.basis[terms.of_reading],
            np.zeros((len(terms.of_reading), 0)),
            term_layers[terms.of_reading],
        )
        point = Point(np.zeros(sum(each.shape[1] for each in designs)), state.fit)
        self = cls(
            state,
            False,
            terms,
            earth,
            term_layers,
            designs,
            crowds,
            np.ones(3),
            state.geiger,
            point,
        )
        return replace(self, widths=np.minimum(self.widths, self.widest))

    def with_velocities(self) -> Self:
        """The same before its start, with the layers and the grids as unknowns too."""
        grids = np.zeros((len(self.terms.of_reading), self.earth.grids.size))
        point = replace(self.point, values=np.pad(self.point.values, (0, grids.shape[1])))
        designs = self.designs[0], grids, self.designs[2]
        return replace(self, learns_model=True, designs=designs, point=point, widths=np.ones(3))

    @property
    def event_weight(self) -> Floats:
        """w, which shares out the weight of a crowd."""
        return 1 / (1 + (self.crowds - 1) / _CROWD_COUNTS[self.learns_model])

    @property
    def group(self) -> Integers:
        """That of each unknown."""
        return np.repeat(np.arange(3), [design.shape[1] for design in self.designs])

    @property
    def widest(self) -> Floats:
        """The velocities may grow only so free, or they would mimic what they cannot describe."""
        percent, layers = self.start.settings.model_error_percent, 2.0
        if percent is not None and not self.learns_model:
            layers = max(percent / 100 / VELOCITY_SPREAD, 1e-3)
        return np.array([np.inf, 3.0, layers])

    def part(self, group: Group) -> Floats:
        """The present values of a group of unknowns."""
        return self.point.values[self.group == group]

    def sum_delays_s(self, values: Floats, groups: int | None = None) -> Floats:
        """Of the first groups. By default, of all but learned layers, which are in the model."""
        designs, group = self.designs[: groups or 3 - self.learns_model], self.group
        return np.sum([each @ values[group == k] for k, each in enumerate(designs)], axis=0)

    def correct(self, values: Floats) -> Observations:
        """The readings less those delays."""
        return self.start.observations.corrected(self.sum_delays_s(values))

    def evaluate_prior(self, values: Floats) -> tuple[float, Floats]:
        """The priors' part of Φ, and each unknown's precision: the gradient over the value."""
        width, terms, nu = self.widths[self.group], self.group == Group.TERMS, TAIL_FREEDOM
        squares = (values / width) ** 2
        precision = np.where(terms, (nu + 1) / (nu + squares), 1) / width**2
        return np.where(terms, (nu + 1) * np.log1p(squares / nu), squares).sum() / 2, precision

    def evaluate(self, values: Floats, near: Hypocenters) -> Point:
        """Φ and its gradient, with each event at the minimum nearest to `near`."""
        fit, misfit = self.locator.minimise(self.correct(values), near, self.sigma_s)
        event_weight = self.event_weight * (TAIL_FREEDOM + 1) / TAIL_FREEDOM  # to a log likelihood
        weight = event_weight[self.start.observations.event] * fit.residuals.weight**2
        influence = np.nan_to_num(weight * fit.residuals.residual_s)
        prior, precision = self.evaluate_prior(values)
        gradient = precision * values - np.concatenate([influence @ each for each in self.designs])
        return Point(values, fit, float(prior + event_weight @ misfit / 2), gradient)

    def predict(self, point: Point, change: Floats) -> Hypocenters:
        """Where the events go as the unknowns change, to first order. None goes very far."""
        found = point.fit.hypocenters
        steps = self.normal.projector.steps(-self.sum_delays_s(change, 3))
        length = np.linalg.norm(steps[:, :3], axis=1) / found.slant_km
        return found.moved(steps / np.fmax(1, 2 * length)[:, None])

    def minimise(self, tolerance: float, most_steps: int = 100) -> Self:
        """Over all but learned layers, until the minimum is `tolerance` standard errors away.

        The Gauss-Newton steps have a fixed momentum. A line search or a quasi-Newton update would
        take fewer, but on a rough Φ they blow a rounding error up until events change minima.
        """
        point = self.evaluate(self.point.values, self.point.fit.hypocenters)
        is_free = ~((self.group == Group.LAYERS) & self.learns_model)
        last, rate = 0 * point.values, 1.0
        for _ in range(most_steps):
            step = -rate * self.normal.whiten(point.gradient) * is_free
            if np.abs(step).max() < tolerance:
                break
            change = self.normal.colour(step := step + _MOMENTUM * last)
            trial = self.evaluate(point.values + change, self.predict(point, change))
            if trial.objective < point.objective:
                point, last, rate = trial, step, min(1.2 * rate, 1.0)
            else:
                last, rate = 0 * last, rate / 2
        return replace(self, point=point)

    def restart_from(self, found: Hypocenters) -> Self:
        """With the stations' median residuals at these hypocenters added to their terms."""
        values, fit = self.point.values.copy(), replace(self.point.fit, hypocenters=found)
        fit = self.locator.evaluate(self.correct(values), fit)
        values[self.group == Group.TERMS] += self.terms.fit_medians(fit.residuals.residual_s)
        return replace(self, point=Point(values, fit))

    def linearise(self, renews: bool, searches: bool = False) -> Self:
        """Find the Gauss-Newton matrix; if it `renews`, with new rays and reading errors."""
        observations, locator, fit = self.start.observations, self.locator, self.point.fit
        if self.learns_model:
            rays = self.earth.trace(observations, fit.hypocenters, locator.model)
            grids = self.earth.grids.design(rays) if renews else self.designs[Group.GRIDS]
            self = replace(self, designs=(self.designs[0], grids, self.earth.layers.design(rays)))
        if renews:
            readings = self.correct(self.point.values)
            fit = locator.locate(
                readings, fit.hypocenters, Effort.SEARCH if searches else Effort.FOLLOW
            )
            locator = locator.learned(observations, fit)
            fit = locator.locate(readings, fit.hypocenters, Effort.FOLLOW)
            sigma_s = fit.residuals.sigma_s * fit.hypocenters.scale[observations.event]
            sigma_s[np.isnan(sigma_s) | (fit.residuals.rejected_round < 0)] = np.inf
            self = replace(
                self, locator=locator, sigma_s=sigma_s, point=Point(self.point.values, fit)
            )
        projector = Projector.of(observations, fit, self.event_weight)
        precision = self.evaluate_prior(self.point.values)[1]
        return replace(self, normal=ReducedNormal.of(projector, self.designs, precision))

    def step_layers(self, tolerance: float) -> Self:
        """The Gauss-Newton step that lets no slow layer arise, halved until it lowers Φ."""
        layers, point = self.earth.layers, self.point
        rows, bounds = layers.forbid_slow_layers()
        change = self.normal.step_last(
            point.gradient, rows, bounds - rows @ self.part(Group.LAYERS)
        )
        largest = np.abs(layers.rows()[2] @ change[self.group == Group.LAYERS]).max()
        for share in np.array([1, 0.4, 0.15]) / max(1, largest / _LARGEST_CHANGE):
            trial = replace(self, point=Point(point.values + share * change, point.fit))
            model = layers.change(trial.part(Group.LAYERS))
            trial = replace(trial, locator=replace(self.locator, model=model))
            trial = trial.restart_from(self.predict(point, share * change)).minimise(tolerance)
            if trial.point.objective < point.objective:
                return trial
        return self

    def learn_widths(self) -> Self:
        """MacKay's rule: λ² is the values' sum of squares over the number that are resolved.

        The width that was assumed counts as three unknowns.
        """
        values, normal = self.point.values, self.normal
        squares = np.bincount(self.group, self.evaluate_prior(values)[1] * values**2, 3)
        resolved = np.bincount(self.group, 1 - normal.variances() * normal.precision, 3)
        widths = np.sqrt((3 + squares * self.widths**2) / (3 + resolved))
        return replace(self, widths=np.minimum(widths, self.widest))

    def converge(self) -> Self:
        """Learn the weights and the widths in the first rounds, and then only go downhill."""
        limit = self.start.settings.correction_rounds or _ROUNDS
        learning = min(_LEARNING_ROUNDS, limit)
        for number in track(range(limit), "Inverting", limit):
            if 0 < number < learning:
                self = self.learn_widths()
            tolerance = (
                max(0.3 ** (number + 1), _TOLERANCE) if number + 1 < learning else _TOLERANCE
            )
            self = self.linearise(number < learning, searches=number < 3).minimise(tolerance)
            before = self.point.objective
            if self.learns_model:
                self = self.step_layers(tolerance)
            if number + 1 >= learning and not before - self.point.objective > 0.01:
                break
        return self

    def choose_start(self) -> Hypocenters:
        """The swarm as it is, or higher or lower if Φ has a clearly lower minimum there.

        Terms can hold a swarm at a wrong depth, where its rays leave at wrong angles. Only events
        with many readings can show that.
        """
        found = self.start.fit.hypocenters
        is_held = self.start.observations.is_known | found.has_given_depth
        if np.median(found.degrees_of_freedom) < _SPARE_TO_RESTART or is_held.any():
            return found
        height_km = np.median(found.depth_km - found.top_km)
        starts = [found.moved(np.array([[0, 0, (each - 1) * height_km, 0]])) for each in _HEIGHTS]

        def judge(start: Hypocenters) -> tuple[float, float]:
            trial = self.restart_from(start).linearise(True).minimise(0.1, 15)
            trial = trial.linearise(True).minimise(0.1, 15)
            weight, used = self.event_weight[self.start.observations.event], trial.sigma_s < np.inf
            # The starts have learned different reading errors, so their normalisation counts.
            cost = trial.point.objective + weight[used] @ np.log(trial.sigma_s[used])
            return cost, np.median(trial.point.fit.hypocenters.depth_km)

        costs, depths_km = np.transpose(map_chunks(judge, starts, "Trying other depths"))
        is_other = np.abs(depths_km - depths_km[0]) > 0.25 * height_km
        is_better = is_other & (costs < costs[0] - _RESTART_MARGIN)
        return starts[np.argmin(np.where(is_better, costs, np.inf))] if is_better.any() else found

    def apply(self, state: State, grid_s: Floats | float = 0.0) -> State:
        """Any events with the terms and the layers, and these delays of the grids."""
        term_s = self.terms.basis @ self.part(Group.TERMS)
        if not self.learns_model:
            term_s = term_s + self.term_layers @ self.part(Group.LAYERS)
        static_s = term_s[number_terms(state.observations)[0]]
        locator = replace(state.geiger, model=self.locator.model)
        locator = self.locator if locator.method == ROBUST else locator
        return replace(state, locator=locator, static_s=static_s, correction_s=static_s + grid_s)

    def tabulate_layers(self) -> pd.DataFrame:
        """The learned model beside the given one."""
        values = self.part(Group.LAYERS)
        if not self.learns_model:
            return self.earth.layers.table(0 * values, np.eye(len(values)))
        covariance = self.normal.covariance_of_last(len(values)) / self.widths[Group.LAYERS] ** 2
        return self.earth.layers.table(values, covariance)

    def sum_grids_s(self, state: State) -> Floats:
        """The delays of the lateral variation, for any events."""

        def of_block(block: slice) -> Floats:
            events = state.observations.of_block(block), state.fit.hypocenters[block]
            rays = self.earth.trace(*events, self.locator.model)
            return self.earth.grids.delays_s(rays, self.part(Group.GRIDS))

        return np.concatenate(
            on_threads(of_block, state.observations.blocks(10_000), "Tracing rays")
        )


def invert(whole: State, learns_model: bool) -> State:
    """Learn from a sample of the events, with `robust` lest blunders drag it, and apply to all."""
    teachers = whole.choose_teachers(MODEL_SAMPLE_READINGS if learns_model else SAMPLE_READINGS)
    sample, locator, count = whole.of_events(teachers), whole.geiger, len(teachers)
    if locator.method != ROBUST:
        robust = Locator.trained(ROBUST, sample.observations, locator.model, whole.settings)
        sample = replace(sample, locator=robust).relocated(cold=True)
    sample = sample.of_events(kept := np.flatnonzero(_find_firm(sample.fit.hypocenters)))
    inversion, teachers = Inversion.of(sample), teachers[kept]
    start = inversion.choose_start()
    notes = []
    # A restart that wins has shown that the given model's rays leave at the right angles there.
    if start is not sample.fit.hypocenters or not learns_model:
        given = inversion.restart_from(start).converge()
        share, bent_km = try_other_layers(given)
        if share < _GAIN_TO_CHANGE:
            notes = [Caution.MODEL_STANDS.note()] * learns_model
        elif not learns_model:
            notes = [Caution.BENT.note(share=f"{share:.0%}", km=f"{bent_km:.2f}")]
    is_changed = learns_model and not notes
    inversion = inversion.with_velocities().restart_from(start).converge() if is_changed else given

    if np.median(sample.fit.hypocenters.depth_km - start.depth_km) > 0:
        up_km = np.nanmedian(
            sample.fit.hypocenters.depth_km - inversion.point.fit.hypocenters.depth_km
        )
        notes.insert(0, Caution.RAISED.note(km=f"{up_km:.1f}"))

    state = inversion.apply(whole)
    state = state.relocated(cold=True)
    state = replace(
        state, fit=state.fit.with_events(teachers, state.observations, inversion.point.fit)
    )
    for _ in range(2 * is_changed):
        state = inversion.apply(state, inversion.sum_grids_s(state)).relocated()
    if len(everyone := whole.choose_teachers(len(whole.static_s))) > count:
        for _ in range(2):  # some stations may have had no reading in the sample
            state = update_by_mean_residuals(state, everyone).relocated()
    state = inversion.terms.centre(state).relocated()
    model = inversion.tabulate_layers() if learns_model else state.model
    is_proved = start is not sample.fit.hypocenters
    return replace(state, model=model, notes=(*state.notes, *notes), depth_is_proved=is_proved)


def _find_firm(found: Hypocenters) -> Mask:
    """The events that are not far looser than most. Those teach little, and leap between minima."""
    spare = found.degrees_of_freedom
    spread = np.sqrt(np.trace(found.covariance[:, :3, :3], axis1=1, axis2=2)) / found.slant_km
    return (spare >= min(np.nanmedian(spare), 2)) & (spread <= max(3 * np.nanmedian(spread), 0.1))


def try_other_layers(inversion: Inversion) -> tuple[float, float]:
    """How much better other layers would fit than the given ones can with any terms, as a share of
    chi-square; and how far they would move the median event against the rest, in km.

    Both are to first order. Each unknown that is resolved costs 2 in chi-square (Akaike).
    """
    earth, fit, projector = inversion.earth, inversion.point.fit, inversion.normal.projector
    layers = earth.layers.design(earth.trace(inversion.start.observations, fit.hypocenters))
    terms = inversion.designs[Group.TERMS]
    left_s, found = np.nan_to_num(fit.residuals.residual_s), []
    for layers_precision in (1e8, 1.0):
        precision = np.repeat([1e-3, layers_precision], [terms.shape[1], layers.shape[1]])
        normal = ReducedNormal.of(projector, (terms, layers), precision)
        weighted = projector.project(left_s) * projector.weight
        values = normal.colour(normal.whiten(np.append(weighted @ terms, weighted @ layers)))
        after_s = left_s - terms @ values[: terms.shape[1]] - layers @ values[terms.shape[1] :]
        resolved = (1 - normal.variances() * precision).sum()
        found.append(
            ((projector.project(after_s) ** 2).sum() + 2 * resolved, projector.steps(after_s))
        )
    share, steps_km = 1 - found[1][0] / found[0][0], (found[1][1] - found[0][1])[:, :3]
    bent_km = np.median(np.linalg.norm(steps_km - np.median(steps_km, axis=0), axis=1))
    return float(share), float(bent_km)
