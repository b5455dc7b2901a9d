"""The magnitude formulas, forward and backward, and the instruments that each is for.

Sources: Kanbayashi for JMA's five formulas; Hamada and Hagiwara (1966) for Muramatsu's;
IASPEI's standard for ML; HYPO71 (Lee and Lahr, 1975) for the duration magnitude.
"""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reprocess.core.arrays import Floats
from reprocess.core.magnitude_formula import DURATION, Coefficients


@dataclass(frozen=True)
class LogLinear:
    """M = amplitude_factor log A + distance_factor log Δ + constant; Δ is epicentral, in km."""

    name: str
    amplitude_factor: float
    distance_factor: float
    constant: float

    def magnitude(self, amplitude: ArrayLike, distance_km: ArrayLike) -> Floats:
        """The magnitude that one station's amplitude gives.

        Parameters
        ----------
        amplitude : array_like
            In the formula's own unit: µm of ground displacement for Tsuboi's.
        distance_km : array_like
            From the epicenter.

        Returns
        -------
        numpy.ndarray
        """
        return self.amplitude_factor * np.log10(amplitude) + self._rest(distance_km)

    def amplitude(self, magnitude: ArrayLike, distance_km: ArrayLike) -> Floats:
        return 10 ** ((np.asarray(magnitude) - self._rest(distance_km)) / self.amplitude_factor)

    def _rest(self, distance_km: ArrayLike) -> Floats:
        return self.distance_factor * np.log10(distance_km) + self.constant


@dataclass(frozen=True)
class Muramatsu:
    """V = C exp(-r / rc) / r, where C and rc grow with M; r is hypocentral, in km."""

    name: str = "Muramatsu"

    def amplitude(self, magnitude: ArrayLike, distance_km: ArrayLike) -> Floats:
        return 10 ** self._log_velocity(np.asarray(magnitude), np.asarray(distance_km))[0]

    def magnitude(self, amplitude: ArrayLike, distance_km: ArrayLike) -> Floats:
        """By Newton's method from below, which cannot fail: log V is concave and rises with M."""
        wanted, distance_km = np.log10(np.asarray(amplitude)), np.asarray(distance_km)
        magnitude = (wanted + np.log10(distance_km) + 1.719) / 0.655
        for _ in range(20):
            value, slope = self._log_velocity(magnitude, distance_km)
            magnitude = magnitude + (wanted - value) / slope
        return magnitude

    @staticmethod
    def _log_velocity(magnitude: Floats, distance_km: Floats) -> tuple[Floats, Floats]:
        decay = distance_km / 10 ** (0.210 * magnitude + 0.947)
        value = 0.655 * magnitude - 1.719 - np.log10(distance_km) - decay / np.log(10)
        return value, 0.655 + 0.210 * decay


Formula = LogLinear | Muramatsu

TSUBOI = LogLinear("Tsuboi", 1, 1.73, -0.83)
TYPE_67 = LogLinear("67 type", 1, 1.64, 0.22)
TYPE_76 = LogLinear("76 type", 1, 1.64, 0.44)
REVISED_67 = LogLinear("revised 67 type", 1.27, 2.08, -0.66)
REVISED_76 = LogLinear("revised 76 type", 1.27, 2.08, -0.38)
MURAMATSU = Muramatsu()


@dataclass(frozen=True)
class Instrument:
    """What the `instrument` column can name. The name fixes the unit of the amplitude."""

    unit: str
    formula: Formula
    revised: Formula
    other_names: tuple[str, ...]


# Displacement is that of the ground, half the peak-to-peak, with both horizontals combined.
# The 67 and 76 types give vertical ground velocity; a mkine is 0.001 cm/s.
INSTRUMENTS = {
    "jma59": Instrument("µm", TSUBOI, TSUBOI, ("59", "tsuboi")),
    "wiechert": Instrument("µm", TSUBOI, TSUBOI, ("ウィーヘルト",)),
    "strong-motion": Instrument("µm", TSUBOI, TSUBOI, ("強震計",)),
    "jma67": Instrument("mkine", TYPE_67, REVISED_67, ("67", "emt")),
    "jma76": Instrument("mkine", TYPE_76, REVISED_76, ("76", "emt76")),
    "muramatsu": Instrument("cm/s", MURAMATSU, MURAMATSU, ()),
}


LOCAL = Coefficients.checked(
    {"type": "ML", "log_amplitude": 1, "log_distance": 1.11, "distance": 0.00189, "constant": -2.09}
    | {"distance_from": "hypocenter", "max_distance_km": 1000}
)
CODA = Coefficients.checked(
    {"type": "Md", "log_duration": 2, "distance": 0.0035, "constant": -0.87}
)
WOOD_ANDERSON_GAIN = 2080
IAML, WOOD_ANDERSON = "IAML", "wood-anderson"
# IAML is in nm of ground displacement through that instrument's filter, and its trace is in mm.
STANDARD = {
    IAML: LOCAL,
    WOOD_ANDERSON: LOCAL.model_copy(
        update={"constant": LOCAL.constant + np.log10(1e6 / WOOD_ANDERSON_GAIN)}
    ),
    DURATION: CODA,
}
UNITS = {name: each.unit for name, each in INSTRUMENTS.items()}
UNITS |= {IAML: "nm", WOOD_ANDERSON: "mm", DURATION: "s"}


def name_of(formula: Formula | Coefficients) -> str:
    """What the table of station magnitudes calls a formula."""
    if not isinstance(formula, Coefficients):
        return formula.name
    if formula not in STANDARD.values():
        return f"own {formula.type}"
    return "HYPO71 Md" if formula == CODA else "IASPEI ML"


def instrument_name(written: str) -> str:
    """The built-in name for one such as "59", "JMA 67 type" or "76型"; else ""."""
    return _SPELLINGS.get(_plain(written), "")


def instrument_key(written: str) -> str:
    """What all spellings of an instrument's name share, whether it is built in or not."""
    return instrument_name(written) or _plain(written)


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]|type|型|式", "", unicodedata.normalize("NFKC", name).lower())


_SPELLINGS = {
    _plain(spelling): name
    for name, instrument in INSTRUMENTS.items()
    for spelling in (name, *instrument.other_names)
} | {"iaml": IAML, "woodanderson": WOOD_ANDERSON, "wa": WOOD_ANDERSON}
