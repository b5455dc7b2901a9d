"""Draw the true hypocenters, origin times and magnitudes."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from reprocess.core.arrays import Floats
from reprocess.core.geodesy import from_local
from reprocess.core.tables import TIME
from reprocess.simulate.first_motions import draw_mechanisms
from reprocess.study.recipe import Cluster, Recipe

ID_PREFIX = "sim-"


def draw_sources(recipe: Recipe, rng: Generator) -> pd.DataFrame:
    """The sources of all clusters, numbered in order of time."""
    clusters = [_cluster(cluster, rng) for cluster in recipe.clusters]
    sources = pd.concat(clusters).sort_values("time", kind="stable", ignore_index=True)
    numbers = pd.Series(np.arange(1, len(sources) + 1)).astype("str")
    sources.insert(0, "event_id", ID_PREFIX + numbers.str.zfill(len(str(len(sources)))))
    return sources.assign(magnitude=_magnitudes(recipe, len(sources), rng))


def _cluster(cluster: Cluster, rng: Generator) -> pd.DataFrame:
    direction = rng.normal(size=(3, cluster.count))
    in_ball = direction / np.linalg.norm(direction, axis=0) * np.cbrt(rng.random(cluster.count))
    sizes_km = np.array([[cluster.length_km], [cluster.width_km], [cluster.thickness_km]])
    along, down_dip, normal = in_ball * sizes_km / 2
    strike, dip = np.radians([cluster.strike_deg, cluster.dip_deg])
    to_right = down_dip * np.cos(dip) + normal * np.sin(dip)
    latitude, longitude = from_local(
        along * np.sin(strike) + to_right * np.cos(strike),
        along * np.cos(strike) - to_right * np.sin(strike),
        (cluster.latitude, cluster.longitude),
    )
    start_us, end_us = (round(moment.timestamp() * 1e6) for moment in (cluster.start, cluster.end))
    # A stream of their own, so that mechanisms leave the hypocenters as they were.
    own_rng = rng.spawn(1)[0]
    faulting = cluster.mechanism
    return pd.DataFrame(
        {
            "time": pd.Series(rng.integers(start_us, end_us, cluster.count)).astype(TIME),
            "latitude": latitude,
            "longitude": longitude,
            "depth_km": cluster.depth_km + down_dip * np.sin(dip) - normal * np.cos(dip),
            **(draw_mechanisms(faulting, cluster.count, own_rng) if faulting else {}),
        }
    )


def _magnitudes(recipe: Recipe, count: int, rng: Generator) -> Floats:
    """Gutenberg and Richter's law, cut off at both ends."""
    covered = 1 - 10 ** (-recipe.b_value * (recipe.max_magnitude - recipe.min_magnitude))
    return recipe.min_magnitude - np.log10(1 - covered * rng.random(count)) / recipe.b_value
