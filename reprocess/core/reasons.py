"""The fixed phrases that say why a reading was not used, an event not located, and the like."""

from enum import StrEnum


class Unused(StrEnum):
    """Why a reading took no part in a solution."""

    NO_TIME = "no time was read"
    MINUTE_ONLY = "time known only to the minute"
    NOT_AN_ARRIVAL = "not a first P or S arrival"
    NOT_TIMED = "not a phase that can be timed"
    NO_PHASE_FITS = "no phase arrives at that time"
    AMPLITUDE_ONLY = "amplitude only"
    ZERO_WEIGHT = "weight 0 in the source"
    UNKNOWN_STATION = "unknown station"
    STATION_CLOSED = "no station position for this date"
    DUPLICATE = "duplicate reading"
    S_BEFORE_P = "S before P"
    TOO_FAR = "station beyond 2,000 km"
    LARGE_RESIDUAL = "residual too large"
    CIRCLE_APART = "its circle meets no other"
    STATION_IN_DOUBT = "the station's position cannot be right"
    STATION_LEFT_OUT = "station left out of this solution"
    NOT_FOR_METHOD = "not a datum of this method"
    EVENT_NOT_LOCATED = "event not located"
    SECONDS_IN_DOUBT = "the seconds may be tenths or whole"
    METER_TRIGGER = "the time may be an intensity meter's trigger"
    EXCLUDED = "excluded by the curator"
    SOURCE_SHOWN = "the source's position is published"


class Unlocated(StrEnum):
    """Why an event has no solution of ours."""

    NO_READINGS = "no usable readings"
    TOO_FEW_READINGS = "too few readings"
    TOO_FEW_STATIONS = "too few stations"
    STATIONS_IN_LINE = "stations in a line"
    UNCONSTRAINED = "the readings do not fix a position"
    CIRCLES_APART = "circles do not meet"
    DEPTH_IMAGINARY = "depth imaginary"
    NO_ORIGIN_TIME = "no origin time fits the four arrivals"
    BLIND_DIRECTION = "source in a blind direction of the four stations"
    NO_INTERVAL = "no S-P time"


class Withheld(StrEnum):
    """Why the source's position is published, though we have a solution."""

    NO_S = "our solution has no S time"
    FEWER_STATIONS = "our solution has fewer stations than the source's"
    POOR_GRADE = "our solution has a poor grade"
    LARGER_ERROR = "our epicenter is less well determined than the source's"
    LARGER_DEPTH_ERROR = "our depth is less well determined than the source's"


class DepthReason(StrEnum):
    """Why a depth has the label that it has."""

    CONVERGED = "the iteration converged with the depth free"
    BEST_MINIMUM = "the best of several minima of misfit against depth"
    NOT_CONVERGED = "the iteration did not converge with the depth free"
    POORLY_RESOLVED = "the free depth had a standard deviation over 5 km"
    ROSE_INTO_AIR = "the best fit lies at or above the top"
    COARSE_STEPS = "the program tries only fixed depths, 10 or 20 km apart"
    STEPS_ASKED = "the settings ask for a stepped depth"
    GIVEN = "the curator gave the depth"
    CONSTRUCTED = "the depth follows from the construction"
    NEAR_STATIONS = "near stations fix the depth"
    DEPTH_PHASES = "depth phases fix the depth"
    BELOW_CRUST = "the arrival times rule out a source in the crust"
    DEFAULT = "nothing fixes the depth, so it is held at the default of 10 km"
    CALIBRATION = "the calibrating catalog gives the depth, with its error"
    CALIBRATION_DEFAULT = "nothing fixes the depth, so it is held at that of the calibrating events"


class Calibration(StrEnum):
    """The part that an event has in a calibrated solution."""

    CALIBRATING = "calibrating"
    CALIBRATED = "calibrated"
    UNLINKED = "unlinked"


class Note(str):
    """A sentence that remembers its phrase and values, so that a page can translate it."""

    phrase: str
    values: dict[str, str]


class Caution(StrEnum):
    """What a reader should know of a solution as a whole."""

    NONE_TO_SPARE = "No event has a reading to spare, so none could be refined."
    RAISED = (
        "The differences among the events put the swarm {km} km higher than their arrival times "
        "alone, which suggests a model that is too slow at depth."
    )
    MODEL_STANDS = "No other velocities fitted clearly better, so the given ones stand."
    BENT = (
        "The station corrections trade off against the velocity model: other velocities would fit "
        "{share} better, and move the events about {km} km against one another."
    )
    SHIFTED = (
        "The station corrections changed the whole swarm's depth by {km} km (down is positive). "
        "They trade off against the velocity model, so the new depth may be no truer than the old."
    )
    FAR_FROM_SOURCE = (
        "Positions of ours that are published far outside both their own errors and the source's: "
        "{count}. The worst: {events}. Their readings may be wrong, or of another earthquake."
    )
    TIMED_AS_FIRST = (
        "{count} events have later, crustal or distant phases, which only the method robust can "
        "time. {method} takes Pg, Pn and the like as first arrivals, and may misplace them."
    )
    NOT_REFINED = (
        "{count} events were located from named or distant phases. They can have station "
        "corrections and a calibration, but no other refinement. With phases=first they are "
        "refined too, from first arrivals alone."
    )
    TABLE_HAS_NO_PHASES = (
        "A table of times has only first arrivals, so {count} events with named or distant phases "
        "were located in the velocities of JMA2001."
    )
    DERIVED_STATIONS = (
        "The positions of {count} stations are derived from the bulletin's distances and azimuths, "
        "and their heights are taken as 0. A list of stations would replace them."
    )
    CALIBRATION_UNMATCHED = (
        "{count} of the calibrating catalog's {total} events match no located event."
    )
    CALIBRATION_FAR = (
        "{count} calibrating events, such as {event}, lie far from where their readings put them, "
        "and were not used to calibrate."
    )
    CALIBRATION_EXACT = (
        "{count} calibrating events have no ellipse_major_km, "
        "so their positions are taken as exact."
    )
    CALIBRATION_PUSHED = (
        "The readings push {count} calibrating events out of their stated ellipses, {event} the "
        "farthest. The calibrating catalog may be wrong, or surer than it should be."
    )
    NOT_WITH_CALIBRATION = "{key} was left out, since the calibration solves every event anew."
    UNLINKED = (
        "{count} events share too few readings with the calibrating events, or lie too far from "
        "them, and so are not calibrated."
    )
    GRID_UNUSED = (
        "Events located by named or distant phases, and so without the 3-D model: {count}. "
        "With phases=first, all are located in it."
    )
    TOO_FEW_FOR_PRIOR = "swarm_prior needs {count} events with a free depth, and so did nothing."
    IGNORED = "The setting {key} has no effect on this solution, whose method is {method}."

    def note(self, **values: str) -> Note:
        """The sentence with its blanks filled in, and any advice, which a page leaves out."""
        note = Note(self.value.format(**values) + _ADVICE.get(self, ""))
        note.phrase, note.values = self.value, values
        return note


_ADVICE = {
    Caution.BENT: " Use --learn-model (learn_model in a study), or give a better model.",
    Caution.SHIFTED: (
        " Use --learn-model (learn_model in a study), or hold an event at a known place."
    ),
}
