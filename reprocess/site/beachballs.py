"""The lower half of the focal sphere on an equal-area net of radius 1, with x east and y north."""

import numpy as np
from scipy.spatial.transform import Rotation

from reprocess.core.arrays import Floats
from reprocess.core.double_couple import DoubleCouple
from reprocess.site.figures import Axis, Box, Label, Lines, joined
from reprocess.site.figures.description import Mark

SQUARE = Box(420, 420, left=1, right=1, top=1, bottom=1)
NET = Axis(-1.12, 1.12, step=10)
# A turn too small to see, after which no plane is exactly level or upright.
_NUDGE = Rotation.from_rotvec([1e-4, 2.3e-4, 0])


def projected(directions: Floats) -> Floats:
    """`[x or y, ...]`. A ray that rises is drawn at the opposite point, which has its polarity."""
    north, east, down = np.moveaxis(
        np.where(directions[..., 2:] < 0, -directions, directions), -1, 0
    )
    return np.array([east, north]) / np.sqrt(1 + down)


def rim(steps: int) -> Floats:
    turn = np.linspace(0, 2 * np.pi, steps + 1)
    return np.array([np.sin(turn), np.cos(turn)])


def draw_rim() -> list[Mark]:
    """The net's edge, with north marked."""
    x, y = rim(72)
    return [Lines(x, y, "ink"), Label(0, 1.06, "N")]


def compressions(source: DoubleCouple, steps: int) -> Floats:
    """The outlines of the two quadrants whose first motion is up, with NaN after each.

    Each is a triangle: from the null axis along one nodal plane to the rim, along the rim, and
    back along the other plane.
    """
    normal, slip = _NUDGE.apply(np.array([source.normal, source.slip]))
    if np.cross(normal, slip)[2] < 0:
        normal, slip = slip, normal
    null, along = np.cross(normal, slip), np.linspace(0, 1, steps + 1)[:, None]

    def to_rim(toward: Floats) -> Floats:
        turn = along * (np.arctan2(null[2], -toward[2]) - 1e-9)
        return projected(np.cos(turn) * null + np.sin(turn) * toward)

    outlines = []
    for sign in (1, -1):
        out, back = to_rim(sign * normal), to_rim(sign * slip)
        sweep = np.arccos(np.clip(out[:, -1] @ back[:, -1], -1, 1))
        azimuth = np.arctan2(*out[:, -1]) + sweep * along[1:-1, 0]
        outlines.append(np.hstack([out, [np.sin(azimuth), np.cos(azimuth)], back[:, ::-1]]))
    return np.array(joined((x, y) for x, y in outlines))
