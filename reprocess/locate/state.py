"""A solution on its way through the steps."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Integers
from reprocess.core.results import MODEL
from reprocess.core.settings import Settings
from reprocess.core.tables import empty
from reprocess.locate.data import Fit, Observations
from reprocess.locate.locator import SAMPLE_READINGS, Locator
from reprocess.locate.refine.neighbours import find_isolated


@dataclass(frozen=True)
class State:
    """Readings, the corrections that each has so far, and the fit that these give."""

    observations: Observations  # with any given corrections taken off, but no others
    settings: Settings
    fit: Fit
    static_s: Floats
    correction_s: Floats  # the static ones, and those that vary with the source
    locator: Locator | None = None  # of a Geiger method
    model: pd.DataFrame = field(default_factory=lambda: empty(MODEL))
    notes: tuple[str, ...] = ()
    depth_is_proved: bool = False  # the swarm fits clearly better at its new depth than at its old

    @property
    def corrected(self) -> Observations:
        """The readings with all corrections taken off."""
        return self.observations.corrected(self.correction_s)

    @property
    def geiger(self) -> Locator:
        """The locator, for the steps that only a Geiger method has."""
        assert self.locator is not None
        return self.locator

    def of_events(self, chosen: Integers) -> Self:
        """The part that concerns some events."""
        rows = self.observations.readings_of(chosen)
        return replace(
            self,
            observations=self.observations.of_events(chosen),
            fit=self.fit.of_events(chosen, self.observations),
            static_s=self.static_s[rows],
            correction_s=self.correction_s[rows],
        )

    def add_static(self, delay_s: Floats) -> Self:
        """With a further static correction for each reading. The fit stays as it is."""
        return replace(
            self, static_s=self.static_s + delay_s, correction_s=self.correction_s + delay_s
        )

    def choose_teachers(self, readings: int = SAMPLE_READINGS) -> Integers:
        """The events to learn from: a sample of those with readings to spare, and neighbours."""
        order = self.observations.sample(len(self.static_s))
        spare = self.fit.hypocenters.degrees_of_freedom > 0
        order = order[(spare & ~find_isolated(self.observations, self.fit))[order]]
        counts = np.diff(self.observations.first)[order]
        return order[np.cumsum(counts) - counts < readings]

    def relocated(self, cold: bool = False) -> Self:
        """Locate with the present corrections, from nothing or from the present hypocenters."""
        start = None if cold else self.fit.hypocenters
        return replace(self, fit=self.geiger.locate_all(self.corrected, start))

    def reweighted(self, teachers: Integers) -> Self:
        """With the reading errors learned again, from some events' present residuals."""
        part = self.of_events(teachers)
        return replace(self, locator=self.geiger.learned(part.observations, part.fit))
