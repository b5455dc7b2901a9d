"""What a study asks its pages to show. None of it changes a solution."""

from typing import Any, Literal

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from reprocess.core.bibliography import PAPERS, Paper
from reprocess.core.validation import Checked
from reprocess.study.values import Address, Doi, File, Latitude, Longitude, Span, Text

# What the build can compute and set beside a paper's figure.
Measure = Literal[
    "b_value",
    "m_value",
    "strike_deg",
    "length_km",
    "median_depth_km",
    "mean_epicenter_error_km",
]


class Reference(Checked):
    """A work that the study rests on. A `key` of the bibliography stands for its text and DOI."""

    text: str
    doi: Doi | None = None
    url: Address | None = None

    @model_validator(mode="before")
    @classmethod
    def _look_up_key(cls, value: Any) -> Any:
        if not isinstance(value, dict) or "key" not in value:
            return value
        others = dict(value)
        paper = PAPERS.get(str(others.pop("key")))
        if paper is None:
            raise ValueError(f"the key should be one of {', '.join(PAPERS)}; or give `text`")
        if others.keys() & {"text", "doi"}:
            raise ValueError("give a key, or text and a DOI, but not both")
        return {"text": f"{paper.text}.", "doi": paper.doi or None, **others}

    @property
    def paper(self) -> Paper | None:
        """Its entry in the bibliography, if it has one."""
        return next((paper for paper in PAPERS.values() if f"{paper.text}." == self.text), None)


class Period(Span):
    """A stage of the swarm, which gets its own map and section."""

    title: Text


class Landmark(Checked):
    """A place that is labelled on maps and used to name epicenters."""

    name: Text
    latitude: Latitude
    longitude: Longitude


class EventPages(Checked):
    """Which events get their own page: those that pass, and of them the `limit` largest."""

    status: Literal["all", "located", "none"] = "all"
    min_magnitude: float | None = None
    limit: PositiveInt | None = None


class Counts(Checked):
    """A published count series: a CSV with `date`, and the columns that `series` labels."""

    title: Text
    source: str
    path: File
    series: dict[str, Text] = Field(min_length=1)


class Published(Checked):
    """A paper's figure. With `measure`, ours is set beside it: `solution`'s, else the preferred."""

    quantity: Text
    value: Text
    source: str
    measure: Measure | None = None
    solution: str | None = None


class IntervalHistogram(Checked):
    """A histogram of S-P times, at one station or at all."""

    station: str | None = None
    bin_s: PositiveFloat = 0.1


class Mesh(Checked):
    """Counts of foci on three planes, for each stretch of `days`. X points to `azimuth_deg`."""

    latitude: Latitude
    longitude: Longitude
    azimuth_deg: float = 90
    cell_km: PositiveFloat = 0.5
    days: PositiveInt = 7
