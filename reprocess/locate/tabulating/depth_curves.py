"""The curve of misfit against depth that an event's page draws."""

from functools import partial

import numpy as np
import pandas as pd

from reprocess.core.results import DEPTH_PROFILES
from reprocess.core.settings import INTERVAL_SCALE
from reprocess.locate.data import Fit, Observations
from reprocess.locate.locator import Locator
from reprocess.runtime.parallel import map_chunks
from reprocess.traveltime.lookup import MAX_DEPTH_KM

# Parts of the way from the solution to the top, and to the bottom; closest near the solution.
_UPWARD = np.linspace(1, 0, 11)[:-1] ** 1.5
_DOWNWARD = np.linspace(0, 1, 13) ** 1.5


def depth_curves(locator: Locator, observations: Observations, fit: Fit) -> pd.DataFrame:
    """The table `results.DEPTH_PROFILES`, with the weights of the final fit."""
    jobs = [
        (observations.of_block(block), fit.of_block(block, observations))
        for block in observations.blocks()
    ]
    return pd.concat(map_chunks(partial(_curves, locator), jobs, "Depth curves"), ignore_index=True)


def _curves(locator: Locator, job: tuple[Observations, Fit]) -> pd.DataFrame:
    observations, fit = job
    located = np.flatnonzero(fit.hypocenters.located)
    found = fit.hypocenters[located]
    depth_km, half_km = found.depth_km, INTERVAL_SCALE * np.sqrt(found.covariance[:, 2, 2])
    up_km = np.maximum(depth_km - np.minimum(found.top_km, 0), 0)
    down_km = np.fmax(np.maximum(up_km, 2.0), np.minimum(3 * half_km, 40))
    down_km = np.minimum(down_km, MAX_DEPTH_KM - depth_km)
    depths_km = depth_km[:, None] + np.hstack(
        [-up_km[:, None] * _UPWARD, down_km[:, None] * _DOWNWARD]
    )

    chi_square = locator.profile_depths(observations, fit, located, depths_km).chi_square
    total = observations.sum_by_event(fit.residuals.weight**2)[located]
    ids = observations.events["event_id"].array.take(np.repeat(located, depths_km.shape[1]))
    columns = ids, depths_km.ravel(), np.sqrt(chi_square / total[:, None]).ravel()
    is_new = np.diff(depths_km, prepend=np.nan).ravel() != 0  # at the top there is no way up
    return pd.DataFrame(dict(zip(DEPTH_PROFILES, columns, strict=True)))[is_new]
