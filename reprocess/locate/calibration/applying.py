"""Put a located catalog through the inversion for path terms, and take the answer back."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.geocentric import Paths, to_positions
from reprocess.core.phase_names import TIMED_PHASES
from reprocess.core.reasons import Calibration, Caution, DepthReason, Unused
from reprocess.core.settings import ELLIPSE_SCALE
from reprocess.locate.bulletin.data import DOWN, EAST, LATER, Sources
from reprocess.locate.bulletin.solving import to_sources
from reprocess.locate.calibration.inversion import Calibrated, Events, Readings, invert, join_groups
from reprocess.locate.calibration.matching import EXACT_KM, WellKnown
from reprocess.locate.data import (
    AT_TOP_KM,
    S_MINUS_P,
    Fit,
    Hypocenters,
    Observations,
    Residuals,
    phrases,
)
from reprocess.locate.uncertainty.summary import summarise

# Gives the readings' residuals at some hypocenters, and the Jacobian `[reading, 4]`.
Timer = Callable[[Hypocenters], tuple[Floats, Floats]]
_ROLES = ("", *Calibration)


@dataclass(frozen=True)
class Tied:
    """A fit after the inversion, with its whole errors and the readings' further corrections."""

    fit: Fit
    whole: Hypocenters
    correction_s: Floats
    is_linked: Mask
    notes: tuple[str, ...]


def tie_events(
    observations: Observations,
    fit: Fit,
    whole: Hypocenters,
    phase: Integers,
    timer: Timer,
    known: WellKnown,
) -> Tied:
    """`phase` is each reading's place in `TIMED_PHASES`, and `whole` has the errors so far.

    With no well-known event, the terms are plain station corrections and the errors stay.
    """
    found, residuals, covariance = fit.hypocenters, fit.residuals, whole.covariance
    takes_part = residuals.reason.isin(["", Unused.LARGE_RESIDUAL]) & (phase >= 0)
    rows = np.flatnonzero(takes_part & np.isfinite(residuals.residual_s + residuals.sigma_s))
    if not len(rows):
        return Tied(fit, whole, np.zeros(len(phase)), np.zeros(len(covariance), bool), ())
    path = np.where(observations.phase == S_MINUS_P, len(TIMED_PHASES), phase)
    readings = Readings(
        observations.event[rows],
        observations.station[rows],
        phase[rows],
        path[rows],
        residuals.distance_km[rows],
        residuals.sigma_s[rows],
        observations.kept[rows],
    )
    events, takes_their_depth = _prepare_events(observations, found, covariance, readings, known)

    def time(sources: Sources) -> tuple[Floats, Floats]:
        residual_s, jacobian = timer(_move_to(found, sources, found.located))
        return np.nan_to_num(residual_s[rows]), np.nan_to_num(jacobian[rows].astype(float))

    result = invert(events, readings, time)
    is_linked = result.is_linked & found.located
    hypocenters = _label(found, result, known, is_linked, takes_their_depth)
    correction_s = np.zeros(len(phase))
    correction_s[rows] = result.correction_s
    residuals = _update_residuals(residuals, rows, result, is_linked[readings.event])
    residual_s, jacobian = timer(hypocenters)
    moved = is_linked[observations.event] & np.isfinite(residuals.residual_s)
    residuals.residual_s[moved] = (residual_s - correction_s)[moved]
    residuals.jacobian[moved] = jacobian[moved]

    columns, notes = dict(fit.columns), known.notes
    if known.is_known.any():
        roles = np.select([known.is_known, is_linked, found.located], _ROLES[1:], "")
        columns["calibration"] = phrases(roles, _ROLES)
        notes += _warn(observations, result, known, roles == Calibration.UNLINKED)
    assert fit.summary
    as_before = fit.summary.vp_vs_step, fit.summary.n_s
    tied = summarise(observations, Fit(hypocenters, residuals, columns=columns), as_before)
    sides = np.where(is_linked[:, None], 1.0, whole.depth_sides)
    whole = replace(hypocenters, covariance=result.covariance, depth_sides=sides)
    return Tied(tied, whole, correction_s, is_linked, notes)


def _prepare_events(
    observations: Observations,
    found: Hypocenters,
    covariance: Floats,
    readings: Readings,
    known: WellKnown,
) -> tuple[Events, Mask]:
    """Also the events whose depth nothing fixes, and which take that of their well-known group."""
    sources, is_default = to_sources(found), np.asarray(found.depth_reason == DepthReason.DEFAULT)
    has_depth = np.isfinite(known.sources.depth_km)
    holds_depth = found.has_given_depth | (is_default & ~has_depth)
    holds_origin = np.isnan(found.origin_s) | np.isfinite(observations.known_origins_s)
    held = np.column_stack([*[observations.is_known] * 2, holds_depth, holds_origin])
    top_km = np.fmin(np.fmin(found.top_km, sources.depth_km), known.sources.depth_km)
    held |= ~found.located[:, None]
    events = Events(
        sources, covariance, held, top_km, known.is_known, known.sources, known.covariance
    )

    group = join_groups(events, readings)
    default_km = np.full(len(held), np.nan)
    for each in np.unique(group[has_depth]):
        default_km[group == each] = np.median(known.sources.depth_km[has_depth & (group == each)])
    takes = is_default & holds_depth & np.isfinite(default_km)
    return replace(events, default_km=np.where(takes, default_km, np.nan)), takes


def _move_to(found: Hypocenters, sources: Sources, chosen: Mask) -> Hypocenters:
    new = (*to_positions(sources.vectors), sources.depth_km, sources.origin_s + 0 * found.origin_s)
    names = "latitude", "longitude", "depth_km", "origin_s"
    moved = {
        n: np.where(chosen, each, getattr(found, n)) for n, each in zip(names, new, strict=True)
    }
    return replace(found, **moved)


def _label(
    found: Hypocenters, result: Calibrated, known: WellKnown, is_linked: Mask, takes_depth: Mask
) -> Hypocenters:
    """The new hypocenters. What was given with no error is shown as held."""
    variance = np.diagonal(known.covariance, axis1=1, axis2=2)
    is_exact = (variance > 0) & (variance < 2 * EXACT_KM**2)
    moved = _move_to(found, result.sources, is_linked)
    reason, method = found.depth_reason.copy(), found.error_method.copy()
    has_sunk = is_linked & (moved.depth_km > found.top_km + AT_TOP_KM)
    reason[has_sunk & (reason == str(DepthReason.ROSE_INTO_AIR))] = str(DepthReason.CONVERGED)
    reason[is_linked & (variance[:, DOWN] > 0)] = str(DepthReason.CALIBRATION)
    reason[is_linked & takes_depth] = str(DepthReason.CALIBRATION_DEFAULT)
    reason[is_exact[:, DOWN] | found.has_given_depth] = str(DepthReason.GIVEN)
    method[is_linked & known.is_known.any()], method[is_exact[:, EAST]] = "calibrated", "given"
    formal = result.formal_covariance.copy()
    is_held = formal[:, DOWN, DOWN] == 0  # and as unsure as before
    formal[is_held, DOWN, DOWN] = found.covariance[is_held, DOWN, DOWN]
    formal *= ~is_exact[:, :, None] & ~is_exact[:, None, :]
    formal[np.isnan(found.origin_s), LATER, LATER] = np.nan
    return replace(
        moved,
        depth_reason=reason,
        error_method=method,
        top_km=np.minimum(found.top_km, moved.depth_km),
        covariance=np.where(is_linked[:, None, None], formal, found.covariance),
        depth_sides=np.where(is_linked[:, None], 1.0, found.depth_sides),
    )


def _update_residuals(
    old: Residuals, rows: Integers, result: Calibrated, linked: Mask
) -> Residuals:
    new, rows, used = old[np.arange(len(old.weight))], rows[linked], result.used[linked]
    new.reason[rows] = np.where(used, "", str(Unused.LARGE_RESIDUAL))
    new.sigma_s[rows], new.rejected_round[rows] = result.sigma_s[linked], 0
    new.weight[rows] = used * (np.sqrt(result.weight) / result.sigma_s)[linked]
    return new


def _warn(
    observations: Observations, result: Calibrated, known: WellKnown, is_unlinked: Mask
) -> tuple[str, ...]:
    """Of events that gain nothing, and of well-known ones that the readings push out of place."""
    notes = [Caution.UNLINKED.note(count=f"{is_unlinked.sum():,}")] * bool(is_unlinked.any())
    way = Paths.between(result.sources.vectors, known.sources.vectors, slice(None))
    allowed_km = ELLIPSE_SCALE * np.sqrt(known.covariance[:, 0, 0] + known.covariance[:, 1, 1])
    if len(pushed := np.flatnonzero(way.distance_km > allowed_km + 0.01)):
        worst = observations.events["event_id"].iloc[pushed[way.distance_km[pushed].argmax()]]
        notes += [Caution.CALIBRATION_PUSHED.note(count=f"{len(pushed):,}", event=str(worst))]
    return tuple(notes)
