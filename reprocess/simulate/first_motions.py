"""The sources' true mechanisms, and the first motions that an analyst reads of them."""

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.spatial.transform import Rotation

from reprocess.core.double_couple import DoubleCouple, unit_vectors
from reprocess.core.models import Model
from reprocess.core.polarities import polarity_words
from reprocess.mechanism.rays import takeoff_angles_deg
from reprocess.study.recipe import Faulting, Recording

# Structure that the layers lack bends each ray, by this standard deviation each way.
BENDING_DEG = 5


def draw_mechanisms(faulting: Faulting, count: int, rng: Generator) -> dict[str, np.ndarray]:
    """The columns `strike_deg`, `dip_deg` and `rake_deg` of a cluster's sources."""
    mean = DoubleCouple.from_angles(faulting.strike_deg, faulting.dip_deg, faulting.rake_deg)
    turns = Rotation.from_rotvec(rng.normal(0, faulting.scatter_deg, (count, 3)), degrees=True)
    angles_deg = DoubleCouple(turns.apply(mean.normal), turns.apply(mean.slip)).angles_deg()
    return dict(zip(("strike_deg", "dip_deg", "rake_deg"), angles_deg, strict=True))


def read_polarities(
    paths: pd.DataFrame, sources: pd.DataFrame, model: Model, recording: Recording, rng: Generator
) -> pd.Series:
    """Each path's first motion; "" where none was read, or the source has no mechanism."""
    geometry = (paths[name].to_numpy() for name in ("distance_km", "depth_km", "elevation_m"))
    rays = unit_vectors(paths.azimuth_deg, takeoff_angles_deg(model, "spherical", *geometry))
    rays += rng.normal(0, np.radians(BENDING_DEG), rays.shape)
    amplitude = DoubleCouple.of_rows(sources.take(paths.source)).radiation(rays)
    is_wrong = rng.random(len(paths)) < recording.wrong_polarity_rate
    is_read = rng.random(len(paths)) < recording.polarity_rate
    return polarity_words(amplitude * np.where(is_wrong, -1, 1) * is_read)
