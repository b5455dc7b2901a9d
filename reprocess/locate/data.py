"""The values that the steps hand on: readings as arrays, hypocenters, and residuals."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reprocess.core.arrays import Floats, Integers, Mask, ranges
from reprocess.core.geodesy import distance_azimuth, from_local
from reprocess.core.reasons import DepthReason, Unlocated, Unused
from reprocess.core.tables import PHASES, numbers

P, S, S_MINUS_P = 0, 1, 2  # places in PHASES
# A station so much farther off than the nearest says nothing of the ground over a source.
NEARBY_KM = 25.0
AT_TOP_KM = 0.001
# Of arrivals closer together than this, the first in the canonical order counts as the earlier.
TIE_S = 0.00005

# Enough readings to make a thread's or a worker's trip worth while.
_BLOCK_READINGS = 150_000

REASONS, DEPTH_REASONS, UNUSED = (("", *each) for each in (Unlocated, DepthReason, Unused))
ERROR_METHODS = (
    "",
    "linear",
    "profile",
    "given",
    "posterior",
    "propagated",
    "correlated",
    "calibrated",
)


@dataclass(frozen=True)
class Observations:
    """The usable readings as arrays, event by event: those of event i are `first[i]:first[i+1]`.

    Every event is present, even with no reading. No event has a station's phase twice, and its
    readings are in the order of their stations' positions, whatever that of the file was.
    """

    events: pd.DataFrame  # the source catalog, with `reference_time`: the first reading's minute
    stations: pd.DataFrame  # a row for each position that a station has had; elevation_m is set
    first: Integers
    row: Integers  # in the readings table
    station: Integers  # row of `stations`
    phase: Integers  # P, S or S_MINUS_P
    seconds: Floats  # after the reference time, or the S-P time; less any correction
    weight: Floats
    uncertainty_s: Floats  # NaN where not given
    resolution_s: NDArray[np.floating]
    kept: Mask  # at full weight, by the curator's decision
    onset: Integers  # index into `onsets`
    onsets: tuple[str, ...] = ("",)

    @property
    def event(self) -> Integers:
        """Each reading's event."""
        return np.repeat(np.arange(len(self.events), dtype=np.int32), np.diff(self.first))

    @property
    def station_phase(self) -> Integers:
        """Each reading's station and phase as one number."""
        return self.station * len(PHASES) + self.phase

    def times(self, rows: Integers) -> pd.DatetimeIndex:
        """When some readings arrived; for an S-P time, the minute of its event."""
        event = np.searchsorted(self.first, rows, side="right") - 1
        after_s = np.where(self.phase[rows] == S_MINUS_P, 0, self.seconds[rows])
        minutes = pd.DatetimeIndex(self.events["reference_time"].iloc[event])
        return minutes + np.rint(after_s * 1e6).astype("timedelta64[us]")

    @property
    def is_known(self) -> Mask:
        """Which events have a known epicenter, as a shot has."""
        place = (numbers(self.events, f"fixed_{name}") for name in ("latitude", "longitude"))
        return ~np.isnan(sum(place))

    @property
    def known_origins_s(self) -> Floats:
        """The known origin times, after the events' reference times; else NaN."""
        if "fixed_time" not in self.events:
            return np.full(len(self.events), np.nan)
        after = self.events["fixed_time"] - self.events["reference_time"]
        return after.dt.total_seconds().to_numpy()

    def given_depths_km(self, otherwise_km: float | None) -> Floats:
        """The depth at which each event is held: its own, or else that of all; NaN if neither."""
        own_km = numbers(self.events, "fixed_depth_km")
        return own_km if otherwise_km is None else np.where(np.isnan(own_km), otherwise_km, own_km)

    def sum_by_event(self, values: NDArray[Any]) -> Floats:
        """Values for the readings, summed for each event."""
        return np.bincount(self.event, values, len(self.events)).astype(float)

    def distances_km(self, latitude: Floats, longitude: Floats) -> Floats:
        """From each reading's station to its event's epicenter."""
        stations = self.stations[["latitude", "longitude"]].to_numpy(float)[self.station]
        return distance_azimuth(latitude[self.event], longitude[self.event], *stations.T)[0]

    def tops_km(self, distance_km: Floats) -> Floats:
        """Each event's least depth: that of the highest of its nearby stations, or sea level."""
        event, tops_km = self.event, np.zeros(len(self.events))
        nearest_km = pd.Series(distance_km).groupby(event).transform("min").to_numpy()
        is_near = distance_km <= nearest_km + NEARBY_KM
        depth_km = -self.stations["elevation_m"].to_numpy()[self.station] / 1000
        np.minimum.at(tops_km, event[is_near], depth_km[is_near])
        return tops_km

    def corrected(self, correction_s: Floats) -> Self:
        """The same readings with a correction taken off each."""
        return replace(self, seconds=self.seconds - correction_s)

    def blocks(self, size: int = 0) -> list[slice]:
        """Runs of events with about equally many readings; at least one."""
        # Many blocks are made twice as large, since each holds the GIL for a while.
        size = size or _BLOCK_READINGS * (1 if self.first[-1] < 16 * _BLOCK_READINGS else 2)
        marks = np.arange(size, self.first[-1], size)
        bounds = np.unique([*np.searchsorted(self.first, marks), len(self.events)]).tolist()
        return [slice(*pair) for pair in pairwise([0, *bounds])]

    def sample(self, readings: int) -> Integers:
        """Events with about so many readings in all, in an order that is as good as random.

        It follows from their times, and so from neither their names nor their rows. Events at
        known places come first.
        """
        counts = np.diff(self.first)
        minute = self.events["reference_time"].array.asi8
        first_s = self.seconds[np.minimum(self.first[:-1], len(self.seconds) - 1)]
        key = pd.util.hash_array(minute + 1000 * np.floor(first_s + TIE_S).astype(int) + counts)
        order = np.lexsort((first_s, key, ~self.is_known))
        return order[np.cumsum(counts[order]) - counts[order] < readings]

    def readings_of(self, chosen: Integers) -> Integers:
        """Where the readings of some events stand."""
        return ranges(self.first[chosen], np.diff(self.first)[chosen])

    def of_events(self, chosen: Integers) -> Self:
        """The readings of some events."""
        if np.array_equal(chosen, np.arange(len(self.events))):
            return self
        first = np.concatenate([[0], np.cumsum(np.diff(self.first)[chosen])])
        return self._part(chosen, first, self.readings_of(chosen))

    def of_block(self, block: slice) -> Self:
        """The readings of a run of events, without a copy."""
        first = self.first[block.start : block.stop + 1]
        return self._part(block, first - first[0], slice(first[0], first[-1]))

    def _part(self, events: Integers | slice, first: Integers, readings: Integers | slice) -> Self:
        arrays = {each.name: getattr(self, each.name)[readings] for each in fields(self)[3:-1]}
        return replace(
            self, events=self.events.iloc[events].reset_index(drop=True), first=first, **arrays
        )


@dataclass(frozen=True)
class Rows:
    """Arrays of one length."""

    def _arrays(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __getitem__(self, rows: Integers | Mask | slice) -> Self:
        return replace(self, **{name: values[rows] for name, values in self._arrays().items()})

    def with_rows(self, rows: Integers | Mask, other: Self) -> Self:
        """A copy in which some rows are those of `other`, which has just so many."""
        arrays = {name: values.copy() for name, values in self._arrays().items()}
        for name, values in arrays.items():
            values[rows] = getattr(other, name)
        return replace(self, **arrays)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The parts end to end."""
        if len(parts) == 1:
            return parts[0]
        columns = zip(*(part._arrays().values() for part in parts), strict=True)
        return cls(*map(_concatenate, columns))


@dataclass(frozen=True)
class Hypocenters(Rows):
    """A row for each event. The numbers of one that is not located are NaN."""

    reason: pd.Categorical  # of REASONS; "" where located
    latitude: Floats
    longitude: Floats
    depth_km: Floats
    origin_s: Floats  # after the reference time; NaN where the data give none
    depth_reason: pd.Categorical  # of DEPTH_REASONS
    top_km: Floats  # the least depth allowed
    slant_km: Floats  # from the hypocenter to the nearest station
    degrees_of_freedom: Floats  # used readings less unknowns
    scale: Floats  # s: by how much the event's residuals exceed their standard deviations
    chi_square: Floats  # or its counterpart for an M-estimate
    # From the readings' errors, `[event, 4, 4]` over east, north, down (km) and origin time (s).
    # In a final fit, a Gaussian with this covariance has the right 90% ellipse and intervals.
    covariance: Floats
    depth_sides: Floats  # [event, 2]: how far the interval goes up and down, in half-widths
    error_method: pd.Categorical  # of ERROR_METHODS

    @property
    def located(self) -> Mask:
        """Whether each event has a solution."""
        return self.reason.codes == 0

    @property
    def has_given_depth(self) -> Mask:
        """Whether each event's depth is held."""
        return np.asarray(self.depth_reason == DepthReason.GIVEN)

    def moved(self, steps: Floats) -> Self:
        """After steps east, north, down and later, `[event, 4]`. None rises above its top."""
        latitude, longitude = from_local(steps[:, 0], steps[:, 1], (self.latitude, self.longitude))
        depth_km = np.maximum(self.depth_km + steps[:, 2], np.minimum(self.top_km, self.depth_km))
        origin_s = self.origin_s + steps[:, 3]
        return replace(
            self, latitude=latitude, longitude=longitude, depth_km=depth_km, origin_s=origin_s
        )

    def relabelled(self, moved: Mask) -> Self:
        """With the reasons for the depths that suit where some events have been moved to."""
        at_top, reason = self.depth_km < self.top_km + AT_TOP_KM, self.depth_reason.copy()
        solved = moved & ~self.has_given_depth
        reason[solved & (reason != DepthReason.BEST_MINIMUM)] = str(DepthReason.CONVERGED)
        reason[solved & at_top] = str(DepthReason.ROSE_INTO_AIR)
        return replace(self, depth_reason=reason)


@dataclass(frozen=True)
class Residuals(Rows):
    """A row for each reading."""

    reason: pd.Categorical  # of UNUSED; "" where used
    residual_s: Floats
    weight: Floats  # 1 / sigma, less what a heavy-tailed misfit takes off; 0 where unused
    sigma_s: Floats
    distance_km: Floats
    travel_s: NDArray[np.floating]
    jacobian: NDArray[np.floating]  # [reading, 4]; 0 for an epicenter or a time that is known
    rejected_round: Integers

    @property
    def used(self) -> Mask:
        """Whether each reading took part."""
        return self.reason.codes == 0


@dataclass(frozen=True)
class Summary(Rows):
    """What the catalog says of each event's readings, so that these need not be kept."""

    rms_s: Floats
    n_used: Floats
    n_rejected: Integers
    gap_deg: Floats
    nearest_km: Floats
    vp_vs_step: Floats  # [event, 4]: how far it moves if all S times grow by 100%
    n_s: Floats  # used S and S-P times


@dataclass(frozen=True)
class Fit:
    """A method's answer, row for row with its `Observations`."""

    hypocenters: Hypocenters
    residuals: Residuals
    summary: Summary | None = None  # of a final fit
    columns: dict[str, Any] = field(default_factory=dict)  # that a method adds to the catalog

    def weigh_jacobian(self, event: Integers, weight: Floats) -> Floats:
        """Each reading's row times its weight, with no part for a depth that cannot move."""
        rows = self.residuals.jacobian * weight[:, None]
        is_held = self.hypocenters.depth_reason.isin([DepthReason.GIVEN, DepthReason.ROSE_INTO_AIR])
        rows[is_held[event], 2] = 0
        return rows

    def of_events(self, chosen: Integers, observations: Observations) -> "Fit":
        """The part that goes with `observations.of_events(chosen)`."""
        return Fit(self.hypocenters[chosen], self.residuals[observations.readings_of(chosen)])

    def of_block(self, block: slice, observations: Observations) -> "Fit":
        """The part that goes with `observations.of_block(block)`."""
        first = observations.first
        return Fit(self.hypocenters[block], self.residuals[first[block.start] : first[block.stop]])

    def with_events(self, chosen: Integers, observations: Observations, other: "Fit") -> "Fit":
        """A copy in which some events are those of `other`, which has just so many."""
        residuals = self.residuals.with_rows(observations.readings_of(chosen), other.residuals)
        hypocenters = self.hypocenters.with_rows(chosen, other.hypocenters)
        return Fit(hypocenters, residuals, columns=self.columns)

    @classmethod
    def joined(cls, fits: Sequence["Fit"]) -> "Fit":
        """The fits of successive blocks as one."""
        summaries = [fit.summary for fit in fits if fit.summary is not None]
        return cls(
            Hypocenters.joined([fit.hypocenters for fit in fits]),
            Residuals.joined([fit.residuals for fit in fits]),
            Summary.joined(summaries) if summaries else None,
        )


def _concatenate(parts: Sequence[Any]) -> Any:
    if isinstance(parts[0], pd.Categorical):
        return labels(np.concatenate([part.codes for part in parts]), parts[0].categories)
    return np.concatenate(parts)


def phrases(texts: Any, names: Sequence[str]) -> pd.Categorical:
    """A text column from texts that are all among `names`."""
    return pd.Categorical([str(text) for text in texts], dtype=_categories(tuple(names)))


def labels(codes: Integers, names: Sequence[str]) -> pd.Categorical:
    """A text column from codes into `names`."""
    return pd.Categorical.from_codes(codes, dtype=_categories(tuple(names)), validate=False)


@lru_cache
def _categories(names: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype([str(name) for name in names])
