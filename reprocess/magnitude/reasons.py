"""The fixed phrases that say why an amplitude was left out, and how a magnitude came about."""

from enum import StrEnum


class LeftOut(StrEnum):
    """Why a station's amplitude took no part in the event's magnitude."""

    NO_INSTRUMENT = "no instrument named, so the unit is unknown"
    NO_FORMULA = "no formula for this instrument"
    NOT_POSITIVE = "amplitude is not a positive number"
    NO_HYPOCENTER = "the event has no hypocenter"
    NO_DISTANCE = "the station's position is unknown"
    AT_SOURCE = "the formula has no value at zero distance"
    NO_PERIOD = "the formula needs a period"
    TOO_DEEP = "deeper than the formula's 60 km"
    LONG_PERIOD = "period over 5 s"
    FROM_500_KM = "velocity is not used from 500 km"
    FROM_700_KM = "velocity is not used from 700 km"
    TOO_FAR = "beyond the formula's range of distance"
    NOT_LARGEST = "not the station's largest amplitude"
    TOO_LARGE = "velocity is not used from M5.5"
    OUTSIDE_REVISED = "the revised formulas hold from M2.5 to M6"
    SCALES_DIFFER = "the two scales differ by more than 0.5"
    OTHER_SCALE = "JMA's scales were used instead"
    LESSER_SCALE = "another scale was used instead"
    SOURCE_KEPT = "the source's magnitude is kept, as this formula is not calibrated here"
    OUTLIER = "0.5 or more from the first mean"
    STATIONS_DISAGREE = "the stations disagree: standard error 0.35 or more"


class Basis(StrEnum):
    """What an event's magnitude is the mean of."""

    BOTH = "mean of displacement and velocity magnitudes"
    DISPLACEMENT = "mean of displacement magnitudes"
    VELOCITY = "mean of velocity magnitudes"
    MURAMATSU = "mean of Muramatsu's magnitudes"
    STATIONS = "mean of the stations' magnitudes"


class Estimate(StrEnum):
    """Where a magnitude from intensities lies against those that calibrated it."""

    BELOW = "estimated from intensities, below the calibrated range"
    ABOVE = "estimated from intensities, above the calibrated range"
    WITHIN = "estimated from intensities"
