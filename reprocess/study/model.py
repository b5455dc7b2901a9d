"""The keys of a study.toml. Each is described in the manual's page on studies."""

import os
from datetime import tzinfo
from pathlib import Path
from typing import Any, Literal

import platformdirs
from pydantic import Field, PositiveFloat, ValidationInfo, field_validator, model_validator

from reprocess.analysis.network_settings import NetworkSettings
from reprocess.archive import Source
from reprocess.core.settings import Settings
from reprocess.core.validation import Checked
from reprocess.formats import frames
from reprocess.formats.options import ReadOptions
from reprocess.resources import bundled
from reprocess.study import extras
from reprocess.study.recipe import Recipe
from reprocess.study.relief import Relief
from reprocess.study.values import (
    Address,
    Doi,
    File,
    Key,
    Latitude,
    Longitude,
    ModelSource,
    Name,
    Span,
    Text,
    Word,
)

FORMAT = 1
STUDY_FILE = "study.toml"
_FOR_OWN_FILES = ("time_zone", "century", "date_order", "encoding")


class Input(ReadOptions):
    """One input of a study, with the keys of `ReadOptions`.

    Attributes
    ----------
    path, archive
        A file or folder of the study's own, or what is fetched into the archive: one of the two.
    optional : bool
        Whether the study also runs while its files are absent.
    match : bool or None
        Whether its events are paired by time with the source catalog's.
    keep_unmatched : bool or None
        Whether those that match none are kept. If None, they are if it gives no positions.
    """

    optional: bool = False  # before `path`, whose check looks at it
    path: File | None = None
    archive: Source | None = None
    match: bool | None = None
    keep_unmatched: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | Path) else value

    @model_validator(mode="after")
    def _one_place(self) -> "Input":
        if (self.path is None) == (self.archive is None):
            raise ValueError("give either path or archive")
        if self.archive and bool(self.archive.jma) == bool(self.archive.isc):
            raise ValueError("give either archive.jma or archive.isc; each is an input of its own")
        if self.archive and self.archive.model_fields_set - {"jma", "isc"}:
            raise ValueError("an archive takes only jma or isc")
        return self

    @property
    def matched(self) -> bool:
        """Whether its events are the source catalog's under other ids, as the ISC's are."""
        return bool(self.archive and self.archive.isc) if self.match is None else self.match


class ReferenceCatalog(Input):
    """An independent catalog that the solutions are compared with."""

    title: Text = Text(en="Reference catalog", ja="参照カタログ")


class Selection(Span):
    """The events to keep: in a span of time, within a circle, and from a magnitude up."""

    latitude: Latitude | None = None
    longitude: Longitude | None = None
    radius_km: PositiveFloat | None = None
    min_magnitude: float | None = None

    @model_validator(mode="after")
    def _whole_circle(self) -> "Selection":
        if len({value is None for value in (self.latitude, self.longitude, self.radius_km)}) > 1:
            raise ValueError("give latitude, longitude and radius_km together")
        return self

    @property
    def circle(self) -> tuple[float, float, float] | None:
        """Latitude, longitude and radius in km, if they are given."""
        if self.latitude is None or self.longitude is None or self.radius_km is None:
            return None
        return self.latitude, self.longitude, self.radius_km


class SolutionPlan(Settings):
    """A named solution: the keys of `Settings`, and what else sets it apart.

    Attributes
    ----------
    title, summary : Text
        Its words on the pages.
    model : str or None
        A built-in model or a file, in place of the study's.
    stations : tuple of str
        The only stations to use; all if empty.
    corrections_file : Path or None
        A table of station corrections in seconds.
    model_3d : Path or None
        A regular grid of velocities, outside which the model holds.
    calibration : Path or None
        A catalog of well-known events, to which the others are tied.
    """

    title: Text = Text()
    summary: Text = Text()
    model: ModelSource | None = None
    stations: tuple[str, ...] = ()
    corrections_file: File | None = None
    model_3d: File | None = None
    calibration: File | None = None

    def settings(self) -> dict[str, Any]:
        """The `Settings` keys that the study gives."""
        return {
            key: getattr(self, key) for key in Settings.model_fields if key in self.model_fields_set
        }


_PLAIN = SolutionPlan.model_validate({"title": {"en": "Relocated", "ja": "再決定"}})


class Study(Checked):
    """A study's settings: an attribute for each key of its study.toml.

    Attributes
    ----------
    name : str
        The name of its folder, which is part of its pages' addresses.
    folder : Path
        Where its study.toml lies. The other paths are resolved from there.
    """

    name: Name
    folder: Path
    format: Literal[1]

    title: Text
    summary: Text = Text()
    text: Text = Text()
    credit: Text
    licence: str
    licence_url: Address | None = None
    authors: tuple[str, ...] = ()
    doi: Doi | None = None
    references: tuple[extras.Reference, ...] = ()

    time_zone: str = "UTC"
    century: int | frames.Era | None = None
    date_order: Literal["ymd", "dmy", "mdy"] | None = None
    encoding: str | None = None
    inputs: tuple[Input, ...] = Field(min_length=1)
    edits: File | None = None
    source_name: Text = Text(en="Source catalog", ja="元のカタログ")
    selection: Selection = Selection()
    simulation: Recipe | None = None
    data_origin: Literal["observed", "simulated"] = "observed"
    reference: ReferenceCatalog | None = None

    model: ModelSource | None = None
    solutions: dict[Name, SolutionPlan] = Field(default={"relocated": _PLAIN}, min_length=1)
    preferred: str = "relocated"
    publish: Literal["ours", "better"] = "ours"

    label: Word = ""
    periods: tuple[extras.Period, ...] = ()
    section_azimuths_deg: tuple[float, ...] = ()
    section_width_km: PositiveFloat | None = None
    landmarks: tuple[extras.Landmark, ...] = ()
    geojson: tuple[File, ...] = ()
    relief: Relief | None = None
    event_pages: extras.EventPages = extras.EventPages()
    misfit_maps: tuple[str, ...] | None = None
    counts: tuple[extras.Counts, ...] = ()
    published: tuple[extras.Published, ...] = ()
    interval_histogram: extras.IntervalHistogram | None = None
    mesh: extras.Mesh | None = None
    network: NetworkSettings | None = None

    @model_validator(mode="before")
    @classmethod
    def _implied(cls, values: dict[str, Any]) -> dict[str, Any]:
        implied: dict[str, Any] = {"data_origin": "simulated"} if "simulation" in values else {}
        if isinstance(values.get("solutions"), dict) and values["solutions"]:
            implied["preferred"] = list(values["solutions"])[-1]
        return implied | values

    @field_validator(*_FOR_OWN_FILES, mode="before")
    @classmethod
    def _as_for_reading(cls, value: Any, info: ValidationInfo) -> Any:
        key = str(info.field_name)
        return getattr(ReadOptions(**{key: value}), key)

    @field_validator("solutions")
    @classmethod
    def _titled(cls, plans: dict[str, SolutionPlan]) -> dict[str, SolutionPlan]:
        return {
            name: plan if plan.title else plan.model_copy(update={"title": Text(en=name)})
            for name, plan in plans.items()
        }

    @property
    def simulated(self) -> bool:
        """Whether the readings are made up, by a recipe here or by the curator."""
        return self.data_origin == "simulated"

    @property
    def zone(self) -> tzinfo:
        """The zone in which pages and listings give times."""
        return frames.zone(self.time_zone)

    @property
    def bundled(self) -> bool:
        """Whether the study ships with the package."""
        return self.folder.parent == bundled("data").resolve()

    @property
    def releases_folder(self) -> Path:
        """Inside the study, unless that lies in an installed package, which an upgrade erases."""
        if self.bundled and (given := os.environ.get("REPROCESS_RELEASES")):
            return Path(given) / self.name
        if self.bundled and self.folder.is_relative_to(Path(__file__).resolve().parents[1]):
            return platformdirs.user_data_path("reprocess") / "releases" / self.name
        return self.folder / "releases"

    @property
    def all_inputs(self) -> tuple[Input, ...]:
        """The inputs, and the reference catalog if there is one."""
        return (*self.inputs, self.reference) if self.reference else self.inputs

    @property
    def model_sources(self) -> list[str]:
        """The name or file of every model that the study names."""
        named = [self.model, *(plan.model for plan in self.solutions.values())]
        named += [self.simulation.model] if self.simulation else []
        return list(dict.fromkeys(filter(None, named)))

    @property
    def sources(self) -> list[Source]:
        """All that `reprocess fetch` gets for this study, optional inputs included."""
        tiles = [Source(tiles=self.relief.tiles)] if self.relief and self.relief.tiles else []
        return tiles + [
            item.archive.model_copy(update={"optional": item.optional})
            for item in self.all_inputs
            if item.archive
        ]

    @property
    def table_options(self) -> ReadOptions:
        """How the study's edits and station corrections are read."""
        return ReadOptions(**self.model_dump(include={*_FOR_OWN_FILES}))

    def named_stations(self) -> dict[Key, tuple[str, ...]]:
        """The station codes that the settings name, by the key that names them."""
        named: dict[Key, tuple[str, ...]] = {
            ("solutions", name, "stations"): plan.stations for name, plan in self.solutions.items()
        }
        if self.interval_histogram and self.interval_histogram.station:
            named["interval_histogram", "station"] = (self.interval_histogram.station,)
        if self.simulation:
            for index, recording in enumerate(self.simulation.recordings):
                named["simulation", "recordings", index, "stations"] = recording.stations
            for index, fault in enumerate(self.simulation.clock_faults):
                named["simulation", "clock_faults", index, "station"] = (fault.station,)
        return named

    def read_options(self, item: Input) -> ReadOptions:
        """An input's options. The study's own files also take those that it gives for all."""
        shared = {*_FOR_OWN_FILES} & self.model_fields_set if item.path else set()
        own = item.model_dump(include=set(ReadOptions.model_fields), exclude_unset=True)
        return ReadOptions(**self.model_dump(include=shared) | own)
