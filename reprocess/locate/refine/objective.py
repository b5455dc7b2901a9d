"""The objective of the joint inversion, and the steps that lower it.

    Φ(m) = Σ_events w min_x misfit(x; m) + Σ_terms (ν + 1) / 2 ln(1 + m² / ν λ²) + Σ m² / 2 λ²

The hypocenters x are eliminated by locating every event exactly (Pavlis and Booker, 1980), which
leaves a function of what the events share, m: station terms, lateral grids and layers.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, Self

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Integers
from reprocess.locate.corrections import number_terms
from reprocess.locate.data import Fit, Hypocenters, Observations
from reprocess.locate.kernel.batch import Effort
from reprocess.locate.kernel.geiger import TAIL_FREEDOM
from reprocess.locate.locator import ROBUST, Locator
from reprocess.locate.refine.neighbours import count_crowds
from reprocess.locate.refine.normal_equations import Design, Projector, ReducedNormal
from reprocess.locate.refine.station_terms import StationTerms
from reprocess.locate.refine.velocities import VELOCITY_SPREAD, Parameterisation
from reprocess.locate.state import State
from reprocess.runtime.parallel import on_threads

# Events within this part of their way to the nearest station share paths, and so errors. However
# many they are, they count as so many; or their slight differences would outweigh every prior.
_CROWD_RADIUS, _CROWD_COUNTS = 0.2, {False: 30, True: 100}  # without and with the velocities
_WIDEST = 2.0  # that λ may become for the velocities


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
class Objective:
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
    event_weight: Floats  # w, which shares out the weight of a crowd
    widths: Floats  # λ, by group
    locator: Locator
    point: Point
    sigma_s: Any = None  # the readings' standard deviations, times their events' scales
    normal: Any = None  # the last `ReducedNormal`

    @classmethod
    def of(cls, state: State, learns_model: bool) -> Self:
        """With every unknown at zero. The grids' design waits for the first linearisation."""
        observations, found = state.observations, state.fit.hypocenters
        terms, earth = StationTerms.of(observations, state.fit), Parameterisation.of(state)
        crowds = count_crowds(found, _CROWD_RADIUS * found.slant_km)
        weight = 1 / (1 + (crowds - 1) * ~observations.is_known / _CROWD_COUNTS[learns_model])
        term_layers = terms.mean @ earth.layers.design(earth.trace(observations, found))
        grids = np.zeros((len(terms.of_reading), earth.grids.size * learns_model))
        designs = terms.basis[terms.of_reading], grids, term_layers[terms.of_reading]
        point = Point(np.zeros(sum(each.shape[1] for each in designs)), state.fit)
        unknowns = terms, earth, term_layers, designs
        self = cls(state, learns_model, *unknowns, weight, np.ones(3), state.geiger, point)
        return replace(self, widths=np.minimum(self.widths, self.widest))

    @property
    def group(self) -> Integers:
        """That of each unknown."""
        return np.repeat(np.arange(3), [design.shape[1] for design in self.designs])

    @property
    def widest(self) -> Floats:
        """The velocities may grow only so free, or they would mimic what they cannot describe."""
        percent, layers = self.start.settings.model_error_percent, _WIDEST
        if percent is not None and not self.learns_model:
            layers = max(percent / 100 / VELOCITY_SPREAD, 1e-3)
        return np.array([np.inf, _WIDEST, layers])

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
            if np.linalg.norm(step) < tolerance:
                break
            change = self.normal.colour(step := step + 0.3 * last)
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
        """The Gauss-Newton step that lets no slow layer arise, shortened until it lowers Φ."""
        layers, point = self.earth.layers, self.point
        rows, bounds = layers.forbid_slow_layers()
        change = self.normal.step_last(
            point.gradient, rows, bounds - rows @ self.part(Group.LAYERS)
        )
        largest = np.abs(layers.rows()[2] @ change[self.group == Group.LAYERS]).max()
        # No slowness changes by over a fifth at once.
        for share in np.array([1, 0.4, 0.15]) / max(1, largest / 0.2):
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
