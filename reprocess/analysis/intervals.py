"""Intervals for what is measured on a whole swarm, such as its speed or its dip.

Three things make such a measure uncertain. Events come in bursts, so that only long spans of time
are independent samples: `time_blocks`. Each event has an error of its own, which swells the cloud:
`Hypocenters.own`. And all events share the errors of the velocity model, which no number of them
averages away: `Hypocenters.distortions`.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from reprocess.core.arrays import Floats, Integers
from reprocess.core.geodesy import centre, to_local
from reprocess.core.settings import CONFIDENCE
from reprocess.core.tables import numbers

BLOCKS = 10
LEAST_IN_BLOCK = 3


class Estimate(NamedTuple):
    """A value, and the ends of the interval that holds the truth nine times in ten."""

    value: float
    low: float
    high: float


def half_width(
    sampling_variance: float, freedom: int, shared_variance: float, level: float = CONFIDENCE
) -> float:
    """Student's t for the part that was estimated from the blocks, and Gauss for the rest."""
    tail = (1 + level) / 2
    sampled = stdtrit(freedom, tail) ** 2 * sampling_variance
    return float(np.sqrt(sampled + ndtri(tail) ** 2 * shared_variance))


def time_blocks(days: Floats) -> list[Integers]:
    """The rows of each of about `BLOCKS` spans of the sorted times.

    The spans are even in the mean of time and rank. Even in time, most would be empty after a
    burst; even in rank, one burst would pass for many independent samples.
    """
    rank = np.arange(len(days)) / len(days)
    elapsed = (days - days[0]) / (np.ptp(days) or 1)
    block = np.minimum((BLOCKS * (rank + elapsed) / 2).astype(int), BLOCKS - 1)
    rows = (np.flatnonzero(block == number) for number in range(BLOCKS))
    return [own for own in rows if len(own) >= LEAST_IN_BLOCK]


@dataclass(frozen=True)
class Hypocenters:
    """Events in order of time, in km east, north and down of `origin` at sea level.

    `own` and `shared` are the symmetric square roots of each event's covariances: from the scatter
    of its readings, and from the model. Where the catalog does not tell them apart, its whole error
    counts as both. `path_km` is the distance over which the shared error can change wholly.
    """

    origin: tuple[float, float]
    days: Floats
    positions_km: Floats
    own: Floats
    shared: Floats
    path_km: float

    @classmethod
    def of(cls, catalog: pd.DataFrame) -> Self:
        """From events that have a position and are sorted by `time`, if they have one."""
        origin = centre(catalog.latitude, catalog.longitude)
        east_km, north_km = to_local(catalog.latitude, catalog.longitude, origin)
        positions_km = np.column_stack([east_km, north_km, numbers(catalog, "depth_km")])
        has_times = "time" in catalog and catalog.time.notna().all()
        days = (
            ((catalog.time - catalog.time.iloc[0]) / pd.Timedelta(days=1)).to_numpy(float)
            if has_times
            else np.arange(len(catalog), dtype=float)
        )
        total_km, own_share = _standard_errors_km(catalog)
        azimuth = np.radians(np.nan_to_num(numbers(catalog, "ellipse_azimuth_deg")))
        own = _roots(total_km * np.nan_to_num(own_share, nan=1), azimuth)
        shared = _roots(total_km * np.sqrt(1 - np.nan_to_num(own_share) ** 2), azimuth)
        nearest_km = np.nan_to_num(numbers(catalog, "nearest_km"))
        offsets_km = positions_km - np.median(positions_km, axis=0)
        lengths_km = np.column_stack([nearest_km, positions_km[:, 2], offsets_km])
        path_km = float(np.median(np.linalg.norm(lengths_km, axis=1)))
        return cls(origin, days, positions_km, own, shared, path_km)

    def distortions(self) -> Floats:
        """Twelve independent ways in which the model may have moved the events, each by 1 σ.

        Three move every event along an axis of its own error. Nine stretch or shear the swarm: a
        field of variance σ² and correlation exp(-r²/L²) has gradients of √2 σ/L; L is `path_km`.
        The shape is (12, events, 3).
        """
        offsets_km = self.positions_km - np.median(self.positions_km, axis=0)
        gradient = np.sqrt(2) * np.median(self.shared, axis=0) / (self.path_km or np.inf)
        strains = np.einsum("ij,ek->jkei", gradient, offsets_km).reshape(9, -1, 3)
        return np.concatenate([self.shared.transpose(2, 0, 1), strains])

    def false_motions(self, blocks: list[Integers]) -> Floats:
        """The three distortions that can make a still swarm move, as when its network changes.

        They are the shared errors, less the part that within each block goes with the position:
        that part scales a motion, but cannot make one. The shape is (3, events, 3).
        """
        errors = self.shared.reshape(-1, 9)
        positions, changes = (
            np.concatenate([values[rows] - values[rows].mean(axis=0) for rows in blocks])
            for values in (self.positions_km, errors)
        )
        with_position = self.positions_km @ np.linalg.lstsq(positions, changes)[0]
        return (errors - with_position).reshape(-1, 3, 3).transpose(2, 0, 1)


def _standard_errors_km(catalog: pd.DataFrame) -> tuple[Floats, Floats]:
    """Along the major axis, the minor and the vertical; and the readings' share, or NaN."""
    stated = ("ellipse_major_km", "ellipse_minor_km", "depth_error_km")
    formal = ("formal_major_km", "formal_major_km", "formal_depth_km")
    stated_km, formal_km = (
        np.column_stack([numbers(catalog, name) for name in names]) for names in (stated, formal)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        own_share = np.minimum(formal_km / stated_km[:, [0, 0, 2]], 1)
    level = np.nan_to_num(numbers(catalog, "confidence"), nan=CONFIDENCE)
    of_ellipse, of_interval = np.sqrt(-2 * np.log(1 - level)), ndtri((1 + level) / 2)
    errors_km = pd.DataFrame(stated_km / np.column_stack([of_ellipse, of_ellipse, of_interval]))
    # A few enormous errors belong to strays, which the measures pass over.
    errors_km = errors_km.clip(upper=errors_km.quantile(0.95), axis=1)
    return errors_km.fillna(errors_km.median()).fillna(0).to_numpy(), own_share


def _roots(errors_km: Floats, azimuth: Floats) -> Floats:
    sine, cosine, zero = np.sin(azimuth), np.cos(azimuth), np.zeros_like(azimuth)
    axes = np.array([[sine, cosine, zero], [cosine, -sine, zero], [zero, zero, zero + 1]])
    return np.einsum("aie,ea,aje->eij", axes, errors_km, axes)
