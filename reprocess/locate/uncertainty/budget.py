"""The published errors: those of the readings, and those of the model, together."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Mask
from reprocess.core.settings import Settings
from reprocess.locate.data import Hypocenters
from reprocess.locate.refine.neighbours import find_nearest, to_cartesian_km
from reprocess.locate.state import State
from reprocess.locate.uncertainty.constants import CONSTANTS, USUAL_PERCENT
from reprocess.locate.uncertainty.formal import add_covariance
from reprocess.locate.uncertainty.model_errors import (
    Exposure,
    absolute_covariance,
    relative_covariance,
)

# The κ of Hakone's table, 2.3 to 4.0 km/s, are about half of what ordinary crust has.
_TABLE_PERCENT = 40.0


@dataclass(frozen=True)
class ErrorBudget:
    """The errors of a solution."""

    hypocenters: Hypocenters  # with the whole covariance
    relative: Floats | None  # the covariance against the swarm's middle, after corrections
    model_error_percent: float
    shift_km: Floats  # how far the refinement moved the median event east, north and down


def estimate_errors(alone: State, state: State) -> ErrorBudget:
    """The errors of `state`, which was refined from `alone`."""
    found, settings = state.fit.hypocenters, state.settings
    exposure, percent = expose(alone, state), _choose_percent(settings)
    scale = percent / USUAL_PERCENT
    model, relative = absolute_covariance(exposure, CONSTANTS, scale), None
    if (settings.finds_corrections or settings.double_difference) and found.located.any():
        grow = partial(
            relative_covariance, exposure.formal, model, constants=CONSTANTS, scale=scale
        )
        relative = exposure.formal + grow(exposure.from_middle_km)
        # Only events at known places can prove where the swarm as a whole lies.
        known = state.observations.is_known & found.located
        for anchors, axes in ((known, [0, 1]), (known & found.has_given_depth, [2])):
            if anchors.any():  # their readings are no better than any other event's
                tied = (
                    grow(_measure_to_nearest_km(found, anchors)) + exposure.formal / anchors.sum()
                )
                model = _tie(model, tied, axes)
    down_km = pd.Series(found.depth_km - alone.fit.hypocenters.depth_km).median()
    shift_km = np.append(exposure.shift_km[:1, :2].sum(axis=0), np.nan_to_num(down_km))
    return ErrorBudget(add_covariance(found, model), relative, percent, shift_km)


def expose(alone: State, state: State) -> Exposure:
    """What the model's error acts through. A change of depth that was proved right adds none."""
    exposure = Exposure.of(state.fit, alone.fit.hypocenters)
    if state.depth_is_proved:
        return replace(exposure, shift_km=exposure.shift_km * [1, 1, 0, 0])
    return exposure


def _choose_percent(settings: Settings) -> float:
    if settings.model_error_percent is not None:
        return settings.model_error_percent
    by_table = settings.method == "omori" and not isinstance(settings.omori_k, float)
    return _TABLE_PERCENT if by_table else USUAL_PERCENT


def _measure_to_nearest_km(found: Hypocenters, anchors: Mask) -> Floats:
    distance_km = find_nearest(to_cartesian_km(found), np.flatnonzero(anchors), 1)[1][:, 0]
    return np.where(anchors, 0, np.nan_to_num(distance_km, posinf=0))


def _tie(model: Floats, tied: Floats, axes: list[int]) -> Floats:
    """`model` with the block of these axes from `tied`, for the events where that is smaller."""
    inside = np.isin(np.arange(4), axes)
    is_smaller = tied[:, axes, axes].sum(axis=1) < model[:, axes, axes].sum(axis=1)
    mixed = tied * np.outer(inside, inside) + model * np.outer(~inside, ~inside)
    return np.where(is_smaller[:, None, None], mixed, model)
