"""The recipe of a simulation: where the sources are, and how badly they are read."""

from typing import Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from reprocess.core.validation import Checked
from reprocess.magnitude.formulas import INSTRUMENTS
from reprocess.study.values import Fraction, Latitude, Longitude, ModelSource, Moment, Span

MAX_CLUSTER_EVENTS = 2_000_000


class Faulting(Checked):
    """The mechanism of a cluster's sources.

    Parameters
    ----------
    strike_deg, dip_deg, rake_deg : float
        By Aki and Richards's convention.
    scatter_deg : float
        Standard deviation of each source's rotation from that, about each of three axes.
    """

    strike_deg: float
    dip_deg: float = Field(ge=0, le=90)
    rake_deg: float
    scatter_deg: NonNegativeFloat = 0


class Cluster(Span):
    """Sources spread evenly through an ellipsoid, and through a span of time.

    Parameters
    ----------
    count : int
        How many sources.
    start, end : datetime or str
        Their span of time, in UTC unless a zone is stated.
    latitude, longitude, depth_km : float
        The centre, in WGS84 degrees and km below sea level.
    length_km, width_km, thickness_km : float
        The whole axes: along the strike, down the dip, and across that plane.
    strike_deg, dip_deg : float
        Clockwise from north, and down from the horizontal to the right of the strike.
    mechanism : Faulting, optional
        Without it, the sources give no first motions.
    """

    count: PositiveInt = Field(le=MAX_CLUSTER_EVENTS)
    start: Moment
    end: Moment
    latitude: Latitude
    longitude: Longitude
    depth_km: float = Field(ge=-9, le=700)
    length_km: NonNegativeFloat
    width_km: NonNegativeFloat
    thickness_km: NonNegativeFloat
    strike_deg: float = 0
    dip_deg: float = Field(default=90, ge=0, le=90)
    mechanism: Faulting | None = None


class Recording(Checked):
    """How a group of stations reads what reaches it.

    Parameters
    ----------
    stations : sequence of str
        The group; all stations if empty.
    phases : sequence of {"P", "S", "S-P"}
        What is written down. An S-P time has only the ledger's minute.
    p_error_s, s_error_s : float
        Standard deviations of Gaussian scatter.
    step_s : float
        The step to which times are rounded.
    whole_second_rate, s_rate : float
        The share of onsets that are rounded to a second, and of records on which S can be read.
    delay_s, delay_std_s : float
        Mean and spread of the stations' P delays.
    delay_gradient_s_km : float
        Spread of a delay's change for each km that the source moves.
    magnitude_at_10_km : float, optional
        The magnitude of which half the events are seen at 10 km. Without it, all are seen.
    instrument : str, optional
        The seismograph whose amplitudes are read.
    polarity_rate, wrong_polarity_rate : float
        The share of P onsets whose first motion is read, and of those that are read wrongly.
    """

    stations: tuple[str, ...] = ()
    phases: tuple[Literal["P", "S", "S-P"], ...] = Field(default=("P", "S"), min_length=1)
    p_error_s: NonNegativeFloat = 0.05
    s_error_s: NonNegativeFloat = 0.1
    step_s: float = Field(default=0.01, ge=1e-6)
    whole_second_rate: Fraction = 0
    s_rate: Fraction = 1
    delay_s: float = 0
    delay_std_s: NonNegativeFloat = 0
    delay_gradient_s_km: NonNegativeFloat = 0
    magnitude_at_10_km: float | None = None
    instrument: str | None = None
    polarity_rate: Fraction = 1
    wrong_polarity_rate: Fraction = 0.05

    @field_validator("instrument")
    @classmethod
    def _has_formula(cls, name: str | None) -> str | None:
        if name is not None and name not in INSTRUMENTS:
            raise ValueError(f"should be one of {', '.join(INSTRUMENTS)}")
        return name


class ClockFault(Span):
    """A station's clock is wrong for a span of time.

    Parameters
    ----------
    station : str
        Its code.
    offset_s : float
        How fast the clock is, and so how late the readings are.
    start, end : datetime or str, optional
        The span, which is open at an end that is left out.
    """

    station: str
    offset_s: float


class Recipe(Checked):
    """All that a simulation needs beside the stations.

    Parameters
    ----------
    seed : int
        The same seed gives the same readings.
    model : str
        The true earth: a built-in model or a file.
    clusters, recordings, clock_faults : sequence
        Of `Cluster`, `Recording` and `ClockFault`.
    b_value, min_magnitude, max_magnitude : float
        Gutenberg and Richter's law, cut off at both ends.
    min_readings : int
        An event with fewer is not recorded.
    minute_slip_rate, misread_rate : float
        The share of station records that are a minute off, and in which S is taken for P.
    bulletin : str, optional
        In a study, the solution that serves the others as their source catalog.
    """

    seed: int = Field(ge=0)
    model: ModelSource = "jma2001"
    clusters: tuple[Cluster, ...] = Field(min_length=1)
    recordings: tuple[Recording, ...] = Field(default=(Recording(),), min_length=1)
    b_value: PositiveFloat = 1
    min_magnitude: float = 1
    max_magnitude: float = 6
    min_readings: PositiveInt = 1
    clock_faults: tuple[ClockFault, ...] = ()
    minute_slip_rate: Fraction = 0
    misread_rate: Fraction = 0
    bulletin: str | None = None

    @model_validator(mode="after")
    def _magnitudes_in_order(self) -> Self:
        if self.max_magnitude < self.min_magnitude:
            raise ValueError("max_magnitude must not be less than min_magnitude")
        return self
