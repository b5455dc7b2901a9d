"""The geometry of double couples, with vectors as north, east and down (Aki and Richards, 2002)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.tables import numbers


def unit_vectors(azimuth_deg: ArrayLike, takeoff_deg: ArrayLike) -> Floats:
    """Directions `[..., 3]`, clockwise from north and from the downward vertical."""
    azimuth, takeoff = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(takeoff_deg))
    level = np.sin(takeoff)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.cos(takeoff)], axis=-1)


def azimuth_plunge(axis: Floats) -> tuple[Floats, Floats]:
    """The direction in degrees of the end of an axis that points down."""
    north, east, down = np.moveaxis(np.where(axis[..., 2:] < 0, -axis, axis), -1, 0)
    plunge_deg = np.degrees(np.arctan2(down, np.hypot(north, east)))
    return np.degrees(np.arctan2(east, north)) % 360, plunge_deg


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("...i,...i", first, second)


@dataclass(frozen=True)
class DoubleCouple:
    """One double couple or an array of them: a nodal plane's normal, and the slip in that plane."""

    normal: Floats
    slip: Floats

    @classmethod
    def from_angles(cls, strike_deg: ArrayLike, dip_deg: ArrayLike, rake_deg: ArrayLike) -> Self:
        strike_deg, dip_deg, rake_deg = np.broadcast_arrays(strike_deg, dip_deg, rake_deg)
        normal = unit_vectors(strike_deg + 90, 180 - dip_deg)
        along, rake = unit_vectors(strike_deg, 90), np.radians(rake_deg)[..., None]
        return cls(normal, np.cos(rake) * along + np.sin(rake) * np.cross(normal, along))

    @classmethod
    def of_rows(cls, table: pd.DataFrame) -> Self:
        """From the columns `strike_deg`, `dip_deg` and `rake_deg`; NaN where they are unknown."""
        return cls.from_angles(*(numbers(table, f"{n}_deg") for n in ("strike", "dip", "rake")))

    @classmethod
    def from_axes(cls, t_axis: Floats, p_axis: Floats) -> Self:
        return cls((t_axis + p_axis) / np.sqrt(2), (t_axis - p_axis) / np.sqrt(2))

    @property
    def t_axis(self) -> Floats:
        return (self.normal + self.slip) / np.sqrt(2)

    @property
    def p_axis(self) -> Floats:
        return (self.normal - self.slip) / np.sqrt(2)

    @property
    def null_axis(self) -> Floats:
        return np.cross(self.normal, self.slip)

    @property
    def auxiliary(self) -> Self:
        """The same double couple, told by its other nodal plane."""
        return type(self)(self.slip, self.normal)

    def __getitem__(self, rows: int | Integers | Mask) -> Self:
        return type(self)(self.normal[rows], self.slip[rows])

    def angles_deg(self) -> tuple[Floats, Floats, Floats]:
        """Strike, dip and rake."""
        upward = np.where(self.normal[..., 2:] > 0, -1, 1)
        normal, slip = upward * self.normal, upward * self.slip
        strike_deg = np.degrees(np.arctan2(-normal[..., 0], normal[..., 1])) % 360
        along = unit_vectors(strike_deg, 90)
        rake = np.arctan2(_dot(slip, np.cross(normal, along)), _dot(slip, along))
        return strike_deg, 90 - azimuth_plunge(normal)[1], np.degrees(rake)

    def radiation(self, rays: Floats) -> Floats:
        """The far-field P amplitude, 2 (r·n)(r·s), which is positive for a compression."""
        return 2 * _dot(rays, self.normal) * _dot(rays, self.slip)

    def kagan_angle_deg(self, other: Self) -> Floats:
        """The least rotation that turns one into the other (Kagan, 1991); it is at most 120°."""
        t, p = _dot(self.t_axis, other.t_axis), _dot(self.p_axis, other.p_axis)
        null = _dot(self.null_axis, other.null_axis)
        trace = np.maximum(np.abs(t + p) + null, np.abs(t - p) - null)
        return np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1)))

    def mean(self, weights: Floats) -> Self:
        """The double couple nearest to the weighted mean of the moment tensors."""
        half = (self.normal.T * weights) @ self.slip
        axes = np.linalg.eigh(half + half.T).eigenvectors
        return self.from_axes(axes[:, 2], axes[:, 0])


def even_grid(step_deg: float) -> DoubleCouple:
    """All orientations, evenly: null axes on a Fibonacci spiral, and a half turn about each."""
    step = np.radians(step_deg)
    place = np.arange(round(2 * np.pi / step**2))[:, None] + 0.5
    golden = (np.sqrt(5) - 1) / 2
    azimuth_deg, takeoff_deg = 360 * golden * place, np.degrees(np.arccos(place / len(place)))
    turns = round(180 / step_deg)
    # Each axis starts its turn elsewhere, so that no rake or dip is favoured.
    turn = (step * (np.arange(turns) + np.sqrt(2) * place % 1))[..., None]
    across, level = unit_vectors(azimuth_deg, takeoff_deg + 90), unit_vectors(azimuth_deg + 90, 90)
    normal = np.cos(turn) * across + np.sin(turn) * level
    slip = np.cos(turn) * level - np.sin(turn) * across
    return DoubleCouple(normal.reshape(-1, 3), slip.reshape(-1, 3))
