"""Earth models as plain values: velocity against depth, or a table of travel times."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reprocess.core.errors import InputError


@dataclass(frozen=True)
class VelocityModel:
    """Velocities at nodes, linear between them and constant beyond the first and last.

    Two nodes at one depth make a step. Depth is in km below sea level.
    """

    depth_km: tuple[float, ...]
    vp_km_s: tuple[float, ...]
    vs_km_s: tuple[float, ...]

    def __post_init__(self) -> None:
        if not len(self.depth_km) == len(self.vp_km_s) == len(self.vs_km_s) > 0:
            raise InputError("a model needs a depth, a Vp and a Vs in each of one or more rows")
        if not np.isfinite([self.depth_km, self.vp_km_s, self.vs_km_s]).all():
            raise InputError("a model cannot have an empty or infinite value")
        if (np.diff(self.depth_km) < 0).any():
            raise InputError("a model's depths must increase downward")
        if not all(0 < vs < vp for vp, vs in zip(self.vp_km_s, self.vs_km_s, strict=True)):
            raise InputError("a model needs 0 < Vs < Vp at every depth")

    @classmethod
    def gradients(cls, depth_km: ArrayLike, vp_km_s: ArrayLike, vs_km_s: ArrayLike) -> Self:
        """A model that is linear between the given nodes."""
        columns = (np.asarray(values, float).tolist() for values in (depth_km, vp_km_s, vs_km_s))
        return cls(*map(tuple, columns))

    @classmethod
    def layers(cls, top_km: ArrayLike, vp_km_s: ArrayLike, vs_km_s: ArrayLike) -> Self:
        """A model of constant layers; the last is a half space.

        Parameters
        ----------
        top_km : array_like
            The depth of each layer's top below sea level, from the top down.
        vp_km_s, vs_km_s : array_like
            Each layer's P and S velocity.

        Returns
        -------
        VelocityModel
        """
        return cls.gradients(
            np.repeat(top_km, 2)[1:], np.repeat(vp_km_s, 2)[:-1], np.repeat(vs_km_s, 2)[:-1]
        )


@dataclass(frozen=True, eq=False)
class TimeTable:
    """First-arrival times at sea level, as JMA publishes them: `p_s[depth, distance]`."""

    depth_km: NDArray[np.float64]
    distance_km: NDArray[np.float64]
    p_s: NDArray[np.float64]
    s_s: NDArray[np.float64]


Model = VelocityModel | TimeTable

# JMA2001 at a few depths (km, Vp, Vs), as given in JMA's vjma2001.
_JMA2001_NODES = (
    (0, 4.800, 2.844),
    (1, 5.090, 3.012),
    (2, 5.340, 3.157),
    (3, 5.550, 3.278),
    (5, 5.820, 3.431),
    (10, 6.020, 3.531),
    (20, 6.450, 3.754),
    (30, 6.980, 4.032),
    (40, 7.454, 4.274),
    (50, 7.718, 4.393),
    (60, 7.815, 4.415),
    (100, 7.949, 4.446),
    (200, 8.269, 4.602),
    (300, 8.579, 4.761),
    (400, 8.919, 4.941),
    (500, 9.599, 5.318),
    (700, 10.709, 5.933),
    (900, 11.159, 6.182),
)
JMA2001 = VelocityModel.gradients(*zip(*_JMA2001_NODES, strict=True))

# The top of ak135 (Kennett, Engdahl and Buland, 1995) and of iasp91 (Kennett and Engdahl, 1991):
# km, Vp, ak135's Vs, iasp91's Vs. Distant phases take the whole earth from ObsPy.
_GLOBAL_NODES = (
    (0, 5.8, 3.46, 3.36),
    (20, 5.8, 3.46, 3.36),
    (20, 6.5, 3.85, 3.75),
    (35, 6.5, 3.85, 3.75),
    (35, 8.04, 4.48, 4.47),
    (120, 8.05, 4.5, 4.5),
    (210, 8.3, 4.518, 4.518),
    (210, 8.3, 4.523, 4.522),
    (410, 9.03, 4.87, 4.87),
    (410, 9.36, 5.08, 5.07),
    (660, 10.2, 5.61, 5.6),
    (660, 10.79, 5.96, 5.95),
    (760, 11.0558, 6.2095, 6.2095),
)
AK135, IASP91 = (
    VelocityModel.gradients(*np.array(_GLOBAL_NODES).T[[0, 1, column]]) for column in (2, 3)
)
GLOBAL_MODELS = {"ak135": AK135, "iasp91": IASP91}
BUILT_IN_MODELS = {"jma2001": JMA2001, **GLOBAL_MODELS}
