"""Run any of the Geiger methods: `Observations` in, a kernel, and a `Fit` out."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from reprocess.core.arrays import Floats, Integers
from reprocess.core.geodesy import KM_PER_DEGREE
from reprocess.core.models import Model
from reprocess.core.reasons import DepthReason, Unlocated, Unused
from reprocess.core.settings import Settings
from reprocess.core.tables import numbers
from reprocess.locate.data import (
    DEPTH_REASONS,
    ERROR_METHODS,
    REASONS,
    UNUSED,
    Fit,
    Hypocenters,
    Observations,
    Residuals,
    labels,
)
from reprocess.locate.kernel.batch import ANSWER, QUESTION, Batch, Depth, Effort
from reprocess.locate.kernel.ellipsoid import WGS84, Ellipsoid, place_stations
from reprocess.locate.kernel.event import EVENT, Earth, Readings
from reprocess.locate.kernel.geiger import TAIL_FREEDOM, answer_batch
from reprocess.locate.kernel.start import TOO_FAR, Outcome
from reprocess.locate.refine.neighbours import find_isolated
from reprocess.locate.through_volume import answer_through, receivers_of
from reprocess.locate.uncertainty import formal
from reprocess.locate.uncertainty.formal import DepthProfiles, VariancePool
from reprocess.locate.uncertainty.model_errors import ORIGIN_S_PER_KM
from reprocess.locate.uncertainty.pick_errors import PickErrors
from reprocess.locate.uncertainty.summary import summarise
from reprocess.runtime.parallel import map_chunks
from reprocess.traveltime import travel_times
from reprocess.traveltime.lookup import (
    COLUMNS,
    MAX_DEPTH_KM,
    MAX_DISTANCE_KM,
    column_distances_km,
)
from reprocess.traveltime.volume import Volume

SAMPLE_READINGS = 60_000  # enough to learn from
# A minimum is reached at a step of this part of the way to the nearest station: 0.5 m in 10 km.
# The steps that join events magnify what is left, and so leave less.
TOLERANCE, _JOINT_TOLERANCE = 5e-5, 1e-8


def _answer(settings: Settings, observations: Observations, earth: Earth, batch: Batch) -> None:
    answer_batch(earth, batch, np.empty(1, EVENT))


@dataclass(frozen=True)
class Geiger:
    """A method that iterates toward the hypocenter: its kernel, and how it differs from others."""

    answer: Callable[[Settings, Observations, Earth, Batch], None] = _answer  # fills in the batch
    tail_freedom: float = np.inf  # of a heavy-tailed misfit, whose weights are learned too
    ellipsoid: Ellipsoid = WGS84
    min_readings: int = 0
    grain_arc_minutes: float = 0.0  # to which an old program reported its epicenters
    depth_steps_km: Callable[[Observations], Floats] | None = None  # if coarser than its 1 km
    knows_heights: bool = True

    @property
    def is_historical(self) -> bool:
        """Whether the method is one of JMA's old programs."""
        return self.grain_arc_minutes > 0


ROBUST, LEAST_SQUARES = Geiger(tail_freedom=TAIL_FREEDOM), Geiger()


@dataclass(frozen=True)
class Locator:
    """A Geiger method, with what it has learned of a catalog's reading errors."""

    method: Geiger
    model: Model
    settings: Settings
    pick_errors: PickErrors
    pool: VariancePool = field(default_factory=VariancePool.as_given)
    volume: Volume | None = None  # a 3-D earth, whose mean profile `model` then is

    @classmethod
    def trained(
        cls,
        method: Geiger,
        observations: Observations,
        model: Model,
        settings: Settings,
        volume: Volume | None = None,
    ) -> Self:
        """Locate a sample of the events three times, learning from the residuals each time."""
        detailed = settings.learn_weights and method.tail_freedom < np.inf
        locator = cls(
            method, model, settings, PickErrors.prior(observations, detailed), volume=volume
        )
        if volume:  # before the blocks' threads all ask for the same times
            volume.prepare(*receivers_of(observations, slice(None)))
        if not (settings.learn_weights and len(observations.events)):
            return locator
        sample = observations.of_events(observations.sample(SAMPLE_READINGS))
        fit = locator.locate(sample)
        chosen = np.flatnonzero(~find_isolated(sample, fit))
        sample, fit = sample.of_events(chosen), fit.of_events(chosen, sample)
        for _ in range(1 + detailed):
            locator = locator.learned(sample, fit)
            fit = locator.locate(sample)
        return locator.pooled(sample, fit)

    def learned(self, observations: Observations, fit: Fit) -> Self:
        """The same locator, with reading errors learned from a fit."""
        if not self.settings.learn_weights:
            return self
        return replace(self, pick_errors=self.pick_errors.learned(observations, fit))

    def pooled(self, observations: Observations, fit: Fit) -> Self:
        """The same locator, knowing how this fit's events differ in their scatter."""
        if not self.settings.learn_weights:
            return self
        sigmas_given = not np.isnan(observations.uncertainty_s).any()
        return replace(self, pool=VariancePool.of(fit.hypocenters, sigmas_given))

    def earth(self, observations: Observations, ellipsoid: Ellipsoid = WGS84) -> Earth:
        """The stations on the method's earth. The tables of the period know no heights."""
        method, settings = self.method, self.settings
        heights = method.knows_heights and not (method.is_historical and settings.period_table)
        return place_stations(observations.stations, self.model, settings.earth, ellipsoid, heights)

    def travel_s(self, phase: Any, distance_km: Any, depth_km: Any, elevation_m: Any) -> Floats:
        """Travel times in the locator's model, as `travel_times` gives them."""
        return travel_times(
            self.model, phase, distance_km, depth_km, elevation_m, self.settings.earth
        )[0]

    def locate_all(
        self,
        observations: Observations,
        start: Hypocenters | None = None,
        final: bool = False,
        keep_residuals: bool = True,
    ) -> Fit:
        """`locate`, in parallel over blocks of events. A `final` fit has errors and a summary.

        From a `start` the nearest minimum is taken, unless the fit is final.
        """
        jobs = [
            (observations.of_block(block), None if start is None else start[block])
            for block in observations.blocks()
        ]
        job = partial(_locate_block, self, final, keep_residuals)
        return Fit.joined(map_chunks(job, jobs, "Locating"))

    def locate(
        self,
        observations: Observations,
        start: Hypocenters | None = None,
        effort: Effort = Effort.SEARCH,
    ) -> Fit:
        """Locate each event. Those at known places are held there, and get their residuals."""
        method, settings, errors = self.method, self.settings, self.pick_errors
        questions = _ask(observations, start, method.ellipsoid)
        questions["top_km"] = np.nan if settings.ceiling_km is None else settings.ceiling_km
        _hold_depths(questions, observations.given_depths_km(settings.depth_km))
        batch = _make_batch(observations, questions, errors.sigma_s(observations), effort)._replace(
            tail_freedom=method.tail_freedom,
            tolerance=TOLERANCE if start is None else _JOINT_TOLERANCE,
            growth=errors.growth(column_distances_km()),
            least_depth_km=0.0 if method.is_historical else -np.inf,
            min_readings=max(settings.min_readings, method.min_readings),
        )
        batch.readings.rounding_s2[:] = errors.rounding_s2(observations)
        if len(questions):  # a catalog without readings should wait for no compiling
            earth = self.earth(observations, method.ellipsoid)
            answer = partial(method.answer, settings, observations, earth)
            answer_through(self.volume, answer, observations, batch)
        fit = _read_batch(batch, method.ellipsoid)
        if method.is_historical and len(known := np.flatnonzero(observations.is_known)):
            modern = replace(
                self, method=Geiger(_answer, TAIL_FREEDOM, knows_heights=method.knows_heights)
            )
            fit = fit.with_events(known, observations, modern.locate(observations.of_events(known)))
        return fit

    def minimise(
        self, observations: Observations, start: Hypocenters, sigma_s: Floats
    ) -> tuple[Fit, Floats]:
        """The nearest minima with just these standard deviations, and the misfit at each."""
        batch = _make_batch(observations, _ask(observations, start), sigma_s, Effort.MINIMISE)
        batch = batch._replace(tail_freedom=self.method.tail_freedom, tolerance=_JOINT_TOLERANCE)
        answer_through(self.volume, _kernel(self.earth(observations)), observations, batch)
        return _read_batch(batch, WGS84), batch.answers["misfit"]

    def evaluate(self, observations: Observations, fit: Fit) -> Fit:
        """The fit with the residuals and the Jacobian at its hypocenters."""
        return evaluate(self.earth(observations), observations, fit, self.volume)

    def profile_depths(
        self, observations: Observations, fit: Fit, chosen: Integers, depth_km: Floats
    ) -> DepthProfiles:
        """Fit some events again at each of `depth_km[event, node]`, with the fit's weights."""
        at = fit.hypocenters[chosen]
        questions = np.repeat(_ask(observations, fit.hypocenters)[chosen], depth_km.shape[1])
        _hold_depths(questions, depth_km.ravel())
        weight = fit.residuals.weight
        if self.volume:  # each depth needs times of its own, and so its own copy of the readings
            weight = weight[observations.readings_of(questions["event"])]
            observations = observations.of_events(questions["event"])
            questions["event"] = np.arange(len(questions))
        with np.errstate(divide="ignore"):
            batch = _make_batch(observations, questions, 1 / weight, Effort.MINIMISE, 0)
        if len(chosen):
            kernel = _kernel(self.earth(observations))
            answer_through(self.volume, kernel, observations, batch._replace(tolerance=0.03), 1)
        answers = batch.answers.reshape(depth_km.shape)
        east, north = WGS84.axes(at.latitude, at.longitude)
        offsets = [
            *(
                WGS84.radius_km * np.einsum("enx,ex->en", answers["up"], way)
                for way in (east, north)
            ),
            depth_km - at.depth_km[:, None],
            np.nan_to_num(answers["origin_s"] - at.origin_s[:, None]),
        ]
        covariance = formal.invert_normal(answers["normal"], holds_depth=True)
        return DepthProfiles(np.stack(offsets, axis=-1), answers["misfit"], covariance)

    def finish(self, observations: Observations, fit: Fit) -> Fit:
        """The fit with its errors and its summary, rounded as the old programs printed it."""
        profile = partial(self.profile_depths, observations, fit)
        found = formal.estimate_covariance(observations, fit.hypocenters, self.pool, profile)
        if arc_minutes := self.method.grain_arc_minutes:
            steps = self.method.depth_steps_km
            found = _round(found, arc_minutes, steps(observations) if steps else 1.0)
        fit = replace(fit, hypocenters=found)
        spread_km2 = found.covariance[:, 0, 0] + found.covariance[:, 1, 1]
        if (lost := found.located & ~(spread_km2 < (MAX_DISTANCE_KM / 4) ** 2)).any():
            fit = _give_up(observations, fit, np.flatnonzero(lost))
        return summarise(observations, fit)


def _kernel(earth: Earth) -> Callable[[Batch], None]:
    return lambda batch: answer_batch(earth, batch, np.empty(1, EVENT))


def evaluate(
    earth: Earth, observations: Observations, fit: Fit, volume: Volume | None = None
) -> Fit:
    """The fit with the residuals, travel times and Jacobian at its hypocenters, in this earth."""
    ones = np.ones(len(observations.seconds))
    batch = _make_batch(observations, _ask(observations, fit.hypocenters), ones, Effort.EVALUATE)
    if len(observations.events):
        answer_through(volume, _kernel(earth), observations, batch, 1)
    names = ("residual_s", "distance_km", "travel_s", "jacobian")
    residuals = replace(fit.residuals, **{name: getattr(batch, name) for name in names})
    return replace(fit, residuals=residuals)


def _locate_block(
    locator: Locator,
    final: bool,
    keep_residuals: bool,
    job: tuple[Observations, Hypocenters | None],
) -> Fit:
    observations, start = job
    effort = Effort.SEARCH if final or start is None else Effort.FOLLOW
    fit = locator.locate(observations, start, effort)
    if final:
        fit = locator.finish(observations, fit)
    return fit if keep_residuals else replace(fit, residuals=fit.residuals[np.arange(0)])


def _ask(
    observations: Observations, start: Hypocenters | None, ellipsoid: Ellipsoid = WGS84
) -> NDArray[Any]:
    """A question for each event, from an earlier solution or its known place, if it has one."""
    questions, known = np.zeros(len(observations.events), QUESTION), observations.is_known
    questions["event"], questions["bottom_km"] = np.arange(len(questions)), MAX_DEPTH_KM
    place = [numbers(observations.events, f"fixed_{name}") for name in ("latitude", "longitude")]
    questions["depth_km"] = np.where(known, 5.0, np.nan)
    if start is not None:
        place = [start.latitude, start.longitude]
        questions["depth_km"], questions["top_km"] = start.depth_km, start.top_km
        questions["origin_s"] = np.nan_to_num(start.origin_s)
        _hold_depths(questions, np.where(start.has_given_depth, start.depth_km, np.nan))
    questions["up"], questions["holds_epicenter"] = ellipsoid.verticals(*place), known
    questions["holds_origin"] = is_timed = ~np.isnan(known_s := observations.known_origins_s)
    questions["origin_s"][is_timed] = known_s[is_timed]
    return questions


def _hold_depths(questions: NDArray[Any], depth_km: Floats) -> None:
    for name in ("top_km", "bottom_km"):
        questions[name] = np.where(np.isnan(depth_km), questions[name], depth_km)


def _make_batch(
    observations: Observations,
    questions: NDArray[Any],
    sigma_s: Floats,
    effort: Effort,
    size: int | None = None,
) -> Batch:
    """For least squares, with room for `size` residuals or all, in just the kernels' types."""
    arrays = (
        (observations.first, np.int64),
        (observations.station, np.int32),
        (observations.phase, np.int8),
        (observations.seconds, float),
        (sigma_s, float),
        (np.zeros(len(sigma_s)), float),
        (observations.kept, bool),
        (np.zeros((0, 3)), float),
    )
    size = len(sigma_s) if size is None else size
    return Batch(
        Readings(*(np.require(values, kind, ["C", "W"]) for values, kind in arrays)),
        questions,
        int(effort),
        np.inf,
        TOLERANCE,
        np.ones(COLUMNS),
        -np.inf,
        0,
        np.zeros(len(questions), ANSWER),
        np.zeros(size, np.int16),
        np.full(size, np.nan),
        np.full(size, np.nan),
        np.full(size, np.nan),
        np.zeros(size),
        np.zeros(size, np.float32),
        np.zeros((size, 4), np.float32),
    )


def _read_batch(batch: Batch, ellipsoid: Ellipsoid) -> Fit:
    answers = batch.answers
    is_lost = ~(answers["slant_km"] < MAX_DISTANCE_KM) & (batch.effort < Effort.MINIMISE)
    outcome = np.where(is_lost, Outcome.UNCONSTRAINED, answers["outcome"])
    located = outcome == Outcome.LOCATED

    def known(values: NDArray[Any]) -> Floats:
        return np.where(located, values, np.nan)

    outcomes = [0, *(REASONS.index(Unlocated[each.name]) for each in list(Outcome)[1:])]
    depths = np.array([DEPTH_REASONS.index(DepthReason[each.name]) for each in Depth])
    is_held = np.isin(answers["depth_reason"], (Depth.GIVEN, Depth.ROSE_INTO_AIR))
    latitude, longitude = ellipsoid.positions(answers["up"])
    hypocenters = Hypocenters(
        labels(np.take(outcomes, outcome), REASONS),
        known(latitude),
        known(longitude),
        known(answers["depth_km"]),
        known(answers["origin_s"]),
        labels(depths[answers["depth_reason"]] * located, DEPTH_REASONS),
        known(answers["top_km"]),
        known(answers["slant_km"]),
        known(answers["degrees_of_freedom"]),
        known(np.maximum(answers["scale"], 1)),
        known(answers["chi_square"]),
        formal.invert_normal(answers["normal"], is_held),
        np.ones((len(answers), 2)),
        labels(located.astype(np.int8), ERROR_METHODS),
    )
    rejected, too_far = (
        np.int8(UNUSED.index(why)) for why in (Unused.LARGE_RESIDUAL, Unused.TOO_FAR)
    )
    reason = rejected * (batch.rejected_round > 0) + too_far * (batch.rejected_round == TOO_FAR)
    measured = (batch.residual_s, batch.weight, batch.sigma_s, batch.distance_km, batch.travel_s)
    residuals = Residuals(labels(reason, UNUSED), *measured, batch.jacobian, batch.rejected_round)
    _forget_readings(residuals, np.flatnonzero(np.repeat(~located, np.diff(batch.readings.first))))
    return Fit(hypocenters, residuals)


def _forget_readings(residuals: Residuals, rows: Integers) -> None:
    residuals.reason[rows] = str(Unused.EVENT_NOT_LOCATED)
    residuals.weight[rows] = residuals.rejected_round[rows] = residuals.jacobian[rows] = 0
    residuals.residual_s[rows] = residuals.sigma_s[rows] = residuals.distance_km[rows] = np.nan


def _give_up(observations: Observations, fit: Fit, events: Integers) -> Fit:
    """The fit without the solutions of some events, whose readings fix no position."""
    lost = fit.of_events(events, observations)
    found = lost.hypocenters
    found.reason[:], found.depth_reason[:], found.error_method[:] = (
        str(Unlocated.UNCONSTRAINED),
        "",
        "",
    )
    for values in vars(found).values():
        if isinstance(values, np.ndarray):
            values[:] = np.nan
    _forget_readings(lost.residuals, np.arange(len(lost.residuals.weight)))
    return fit.with_events(events, observations, lost)


def _round(found: Hypocenters, arc_minutes: float, depth_step_km: Floats | float) -> Hypocenters:
    """To the old programs' digits. Each step adds its square over 12 to the variance."""
    solved, step_deg = np.asarray(found.error_method != "given"), arc_minutes / 60
    latitude, longitude = (
        np.where(solved, np.round(each / step_deg) * step_deg, each)
        for each in (found.latitude, found.longitude)
    )
    north_km = solved * step_deg * KM_PER_DEGREE
    down_km = (solved & ~found.has_given_depth) * depth_step_km
    steps = np.array(
        [north_km * np.cos(np.radians(latitude)), north_km, down_km, ORIGIN_S_PER_KM * down_km]
    )
    found = formal.add_covariance(found, np.eye(4) * steps.T[:, None] ** 2 / 12)
    depth_km = np.where(down_km > 0, np.round(found.depth_km), found.depth_km)
    return replace(found, latitude=latitude, longitude=longitude, depth_km=depth_km)
