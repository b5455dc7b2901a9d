"""Hypocenters, station terms and, if asked, velocities, from the minimum of one `Objective`."""

from dataclasses import replace

import numpy as np

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.reasons import Caution
from reprocess.locate.data import Hypocenters
from reprocess.locate.locator import ROBUST, SAMPLE_READINGS, Locator
from reprocess.locate.refine.neighbours import to_cartesian_km
from reprocess.locate.refine.normal_equations import ReducedNormal
from reprocess.locate.refine.objective import Group, Objective
from reprocess.locate.refine.station_terms import update_by_mean_residuals
from reprocess.locate.state import State
from reprocess.runtime.parallel import map_chunks
from reprocess.runtime.progress import track

MODEL_SAMPLE_READINGS = 20_000
_LEARNING_ROUNDS = 6
_TOLERANCE = 0.005  # in standard errors
# The swarm is tried at these multiples of its depth below the top.
_HEIGHTS = (1, 0.6, 0.4, 1.6)
_GAIN_TO_CHANGE = 0.05  # the share of chi-square that other layers must take off to matter


def invert(whole: State, learns_model: bool) -> State:
    """Learn from a sample of the events, with `robust` lest blunders drag it, and apply to all."""
    teachers = whole.choose_teachers(MODEL_SAMPLE_READINGS if learns_model else SAMPLE_READINGS)
    sample, locator = whole.of_events(teachers), whole.geiger
    if locator.method != ROBUST:
        robust = Locator.trained(
            ROBUST, sample.observations, locator.model, whole.settings, locator.volume
        )
        sample = replace(sample, locator=robust).relocated(cold=True)
    firm = np.flatnonzero(_find_firm(sample.fit.hypocenters))
    sample = sample.of_events(firm)

    solved, notes = Objective.of(sample, learns_model=False), []
    restarted = _restart_elsewhere(solved)
    # A restart that wins has shown that the given model's rays leave at the right angles there.
    if restarted or not learns_model:
        solved = restarted or _converge(solved.restart_from(sample.fit.hypocenters))
        share, bent_km = _try_other_layers(solved)
        if share < _GAIN_TO_CHANGE and learns_model:
            notes = [Caution.MODEL_STANDS.note()]
        elif share >= _GAIN_TO_CHANGE and not learns_model:
            notes = [Caution.BENT.note(share=f"{share:.0%}", km=f"{bent_km:.2f}")]
    if learns_model and not notes:
        start = solved.point.fit.hypocenters
        solved = _converge(Objective.of(sample, learns_model=True).restart_from(start))
    up_km = np.nanmedian(sample.fit.hypocenters.depth_km - solved.point.fit.hypocenters.depth_km)
    if restarted and up_km > 0:
        notes.insert(0, Caution.RAISED.note(km=f"{up_km:.1f}"))

    state = _apply_to_all(solved, whole, teachers[firm], len(teachers))
    model = solved.tabulate_layers() if learns_model else state.model
    return replace(
        state, model=model, notes=(*state.notes, *notes), depth_is_proved=bool(restarted)
    )


def _find_firm(found: Hypocenters) -> Mask:
    """The events that are not far looser than most. Those teach little, and leap between minima."""
    spare = found.degrees_of_freedom
    spread = np.sqrt(np.trace(found.covariance[:, :3, :3], axis1=1, axis2=2)) / found.slant_km
    return (spare >= min(np.nanmedian(spare), 2)) & (spread <= max(3 * np.nanmedian(spread), 0.1))


def _converge(objective: Objective) -> Objective:
    """Renew the rays, the weights and the widths in the first rounds; then only go downhill."""
    limit = objective.start.settings.correction_rounds or 12
    learning = min(_LEARNING_ROUNDS, limit)
    for number in track(range(limit), "Inverting", limit):
        if 0 < number < learning:
            objective = objective.learn_widths()
        tolerance = max(0.3 ** (number + 1) * (number + 1 < learning), _TOLERANCE)
        objective = objective.linearise(number < learning, searches=number < 3).minimise(tolerance)
        before = objective.point.objective
        if objective.learns_model:
            objective = objective.step_layers(tolerance)
        if number + 1 >= learning and not before - objective.point.objective > 0.01:
            break
    return objective


def _restart_elsewhere(objective: Objective) -> Objective | None:
    """The minimum with the swarm higher or lower, if Φ has a clearly lower one there.

    Terms can hold a swarm at a wrong depth, where its rays leave at wrong angles. Only events with
    a dozen readings to spare can show that.
    """
    observations, found = objective.start.observations, objective.start.fit.hypocenters
    if (
        np.median(found.degrees_of_freedom) < 12
        or (observations.is_known | found.has_given_depth).any()
    ):
        return None
    points_km = to_cartesian_km(found)
    radius_km = np.median(np.linalg.norm(points_km - np.median(points_km, axis=0), axis=1))
    if radius_km > np.median(found.slant_km):  # no terms can stand in for so many paths
        return None
    height_km = np.median(found.depth_km - found.top_km)
    starts = [found.moved(np.array([[0, 0, (each - 1) * height_km, 0]])) for each in _HEIGHTS]
    trials = [objective.restart_from(start) for start in starts]
    weight = objective.event_weight[observations.event]

    def find_winner(rivals: list[Objective]) -> int:
        """0, unless another lies at another depth, and gains 0.02 in log likelihood a reading."""
        costs, depths_km = np.transpose([_measure(each, weight) for each in rivals])
        wins = (np.abs(depths_km - depths_km[0]) > height_km / 4) & (costs < costs[0] - 0.02)
        return int(np.argmin(np.where(wins, costs, np.inf)))

    if not (best := find_winner(map_chunks(_descend_briefly, trials, "Trying other depths"))):
        return None
    # A short descent may only have been quicker, so both go on to their minima.
    finalists = [_converge(trials[number]) for number in (0, best)]
    return finalists[1] if find_winner(finalists) else None


def _descend_briefly(trial: Objective) -> Objective:
    for _ in range(2):
        trial = trial.linearise(renews=True).minimise(0.1, most_steps=15)
    return trial


def _measure(trial: Objective, weight: Floats) -> tuple[float, float]:
    """Φ for each reading, and the median depth. Each trial has learned its own reading errors, so
    the likelihood's normalisation counts."""
    used = trial.sigma_s < np.inf
    cost = trial.point.objective + weight[used] @ np.log(trial.sigma_s[used])
    return cost / weight.sum(), np.nanmedian(trial.point.fit.hypocenters.depth_km)


def _apply_to_all(solved: Objective, whole: State, taught: Integers, sampled: int) -> State:
    """Every event with the corrections and the model that the events `taught` gave."""
    state = solved.apply(whole).relocated(cold=True)
    state = replace(state, fit=state.fit.with_events(taught, state.observations, solved.point.fit))
    for _ in range(2 * solved.learns_model):
        state = solved.apply(state, solved.sum_grids_s(state)).relocated()
    if len(everyone := whole.choose_teachers(len(whole.static_s))) > sampled:
        for _ in range(2):  # some stations may have had no reading in the sample
            state = update_by_mean_residuals(state, everyone).relocated()
    return solved.terms.centre(state).relocated()


def _try_other_layers(objective: Objective) -> tuple[float, float]:
    """How much better other layers would fit than the given ones can with any terms, as a share of
    chi-square; and how far they would move the median event against the rest, in km.

    Both are to first order. Each unknown that is resolved costs 2 in chi-square (Akaike).
    """
    earth, fit, projector = objective.earth, objective.point.fit, objective.normal.projector
    layers = earth.layers.design(earth.trace(objective.start.observations, fit.hypocenters))
    terms = objective.designs[Group.TERMS]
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
