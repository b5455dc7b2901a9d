"""A magnitude formula as a table of coefficients: the built-in ones, and a study's own."""

from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat, model_validator

from reprocess.core.arrays import Floats
from reprocess.core.validation import Checked

# The keys of the formulas for all durations, and for the amplitudes that name no instrument.
DURATION, AMPLITUDE = "duration", "amplitude"


class Coefficients(Checked):
    """M is `constant` plus each term times its coefficient. Logarithms are to base 10.

    Distance and depth are in km, and period and duration in s. `type` is the scale's name.
    """

    type: str = Field(pattern=r"^\w[\w .()-]{0,31}$")
    constant: float
    log_amplitude: float = Field(0, ge=0)
    log_period: float = 0
    log_duration: float = Field(0, ge=0)
    duration: float = 0
    log_distance: float = 0
    distance: float = 0
    depth: float = 0
    distance_from: Literal["epicenter", "hypocenter"] = "epicenter"
    max_distance_km: PositiveFloat | None = None

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        of_amplitude = self.log_amplitude or self.log_period
        if bool(of_amplitude) == self.takes_duration or not (
            self.log_amplitude or self.log_duration
        ):
            raise ValueError("a formula needs log_amplitude or log_duration, and no terms of both")
        return self

    @property
    def takes_duration(self) -> bool:
        return bool(self.log_duration or self.duration)

    def magnitude(
        self, size: ArrayLike, distance_km: ArrayLike, depth_km: ArrayLike, period_s: ArrayLike
    ) -> Floats:
        """`size` is the amplitude or the duration. A term with no coefficient needs no value."""
        terms = (
            (self.log_amplitude + self.log_duration, np.log10(size)),
            (self.duration, size),
            (self.log_period, np.log10(period_s)),
            (self.log_distance, np.log10(distance_km)),
            (self.distance, distance_km),
            (self.depth, depth_km),
        )
        return self.constant + np.sum([k * np.asarray(term) for k, term in terms if k], axis=0)


def check_keys(formulas: dict[str, Coefficients]) -> dict[str, Coefficients]:
    """Refuse a formula that stands under the key of the other kind of reading."""
    for key, formula in formulas.items():
        if formula.takes_duration != (key == DURATION):
            raise ValueError(
                f"{key!r}: the formula named {DURATION!r}, and no other, takes durations"
            )
    return formulas
