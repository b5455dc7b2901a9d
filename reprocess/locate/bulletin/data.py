"""What the locator of named and distant phases works on."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from reprocess.core.arrays import Floats, Integers, Mask, ranges
from reprocess.core.geocentric import Paths, move_vectors, to_positions
from reprocess.core.phase_names import ANY_PKP, TIMED_PHASES, UNNAMED

NAMES = (*TIMED_PHASES, ANY_PKP, UNNAMED)
EAST, NORTH, DOWN, LATER = range(4)
KM_PER_UNIT = np.array([1.0, 1.0, 1.0, 8.0])  # a second counts as 8 km


def is_among(*names: str) -> Mask:
    """A table over `NAMES`, and so over `TIMED_PHASES` too."""
    return np.isin(NAMES, names)


@dataclass(frozen=True)
class Picks:
    """Timed readings, event by event: those of event i are `first[i]:first[i+1]`, at least one.

    Within an event they are sorted by their stations' positions, then by time and name.
    """

    first: Integers
    station: Floats  # unit vectors, [3, reading]
    height_km: Floats
    site: Integers  # one number for each position
    name: Integers  # as reported, a place in `NAMES`
    seconds: Floats  # after the event's reference time
    variance_s2: Floats  # from the stated error and the rounding
    is_stated: Mask  # that is the whole of its variance
    weight: Floats
    kept: Mask  # by the curator, and so no outlier

    @cached_property
    def event(self) -> Integers:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def rows_of(self, events: Integers) -> Integers:
        return ranges(self.first[events], np.diff(self.first)[events])

    def of_events(self, events: Integers) -> Self:
        """The readings of some events, which may repeat."""
        rows, counts = self.rows_of(events), np.diff(self.first)[events]
        taken = {field.name: getattr(self, field.name)[..., rows] for field in fields(self)[1:]}
        return replace(self, first=np.append(0, np.cumsum(counts)), **taken)

    def sum_by_event(self, values: Floats | Mask) -> Floats:
        return np.add.reduceat(values.astype(float), self.first[:-1], axis=-1)

    def trace_paths(self, sources: "Sources") -> Paths:
        return Paths.between(sources.vectors, self.station, self.event)


@dataclass(frozen=True)
class Sources:
    """A trial hypocenter for each event. Unit vectors know no pole and no 180th meridian."""

    vectors: Floats  # [3, event]
    depth_km: Floats
    origin_s: Floats

    @property
    def latitude(self) -> Floats:
        return to_positions(self.vectors)[0]

    def take(self, events: Integers) -> "Sources":
        return Sources(self.vectors[:, events], self.depth_km[events], self.origin_s[events])

    def put(self, events: Integers, others: "Sources") -> "Sources":
        """A copy with `others` in the place of some events."""
        vectors, depth_km, origin_s = (
            self.vectors.copy(),
            self.depth_km.copy(),
            self.origin_s.copy(),
        )
        vectors[:, events], depth_km[events] = others.vectors, others.depth_km
        origin_s[events] = others.origin_s
        return Sources(vectors, depth_km, origin_s)

    def move(self, step: Floats) -> "Sources":
        """After steps `[event, 4]` east, north, down and later."""
        vectors = move_vectors(self.vectors, step[:, EAST], step[:, NORTH])
        return Sources(vectors, self.depth_km + step[:, DOWN], self.origin_s + step[:, LATER])
