"""What the panels of one study's page share: its events, their catalogs, and the swarm's axes."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from reprocess.analysis.comparison import ELLIPSE, POSITION
from reprocess.analysis.shape import MIN_EVENTS, Shape, swarm_shape
from reprocess.core.columns import CATALOG, CATALOG_OPTIONAL
from reprocess.core.event_types import standard_type
from reprocess.core.geodesy import centre
from reprocess.core.results import Solution
from reprocess.core.tables import among, texts
from reprocess.runtime.checksums import sha256
from reprocess.site.context import StudySite
from reprocess.site.editions import listed_events
from reprocess.site.figures import Figure, Picture, draw
from reprocess.site.writing.templating import to_json
from reprocess.source_positions import is_disowned
from reprocess.study import Study, StudyResult, Text

# No solution's name starts so.
SOURCE = "~source"
REFERENCE = "~reference"
PUBLISHED = "~published"
TRUTH = Text(en="Truth", ja="真の位置")
AS_PUBLISHED = Text(en="As published", ja="公開している震源")
GRADES = "ABCD"
# The grades to set aside, and the share of the placed events that must then be left.
_SET_ASIDE = (("CD", 0.5), ("D", 0.25))
_MEASURED = [
    *("event_id", *POSITION, *ELLIPSE, "depth_error_km", "depth_min_km", "depth_max_km"),
    *("depth_method", "rms_s", "relative_major_km", "quality"),
    *(f"free_{name}" for name in POSITION),
]


@dataclass(frozen=True)
class Catalog:
    """One set of positions for the study's events: a solution, the source's, or the reference."""

    key: str
    title: Text
    events: pd.DataFrame
    summary: Text | None = None

    @property
    def is_ours(self) -> bool:
        return self.key not in (SOURCE, REFERENCE)

    @cached_property
    def own(self) -> pd.DataFrame:
        """The events that it places itself, without those passed on from the source."""
        own = self.events.status == "located" if self.is_ours else self.events.latitude.notna()
        return self.events.filter(_MEASURED)[own]


@dataclass(frozen=True)
class Swarm:
    """A study as its page sees it. What concerns events needs it to have a solution."""

    site: StudySite

    @property
    def result(self) -> StudyResult:
        return self.site.result

    @property
    def study(self) -> Study:
        return self.result.study

    @property
    def relocated(self) -> Solution:
        """The preferred one of our own solutions."""
        return self.result.solutions[self.study.preferred]

    @property
    def published(self) -> Solution:
        """The same, with the source's position wherever the study's rule prefers that."""
        return self.result.under_rule or self.relocated

    @property
    def published_key(self) -> str:
        return PUBLISHED if self.result.under_rule else self.study.preferred

    def draw(self, figure: Figure) -> Picture:
        return draw(figure, self.study.simulated, self._store_marks)

    def _store_marks(self, marks: object) -> str:
        address = self.site.data_address(f"figures/{sha256(to_json(marks))[:16]}")
        return self.site.pages.write_data(address, address, marks)

    @cached_property
    def events(self) -> pd.DataFrame:
        """The published events that have a position or a timed reading, by time."""
        return listed_events(self.published)

    @cached_property
    def counted(self) -> pd.DataFrame:
        """The rest of the events."""
        catalog = self.published.catalog
        is_listed = among(catalog.event_id, self.events.event_id)
        return catalog.filter(["time", "magnitude", "status", "count"])[~is_listed]

    @cached_property
    def placed(self) -> pd.DataFrame:
        return self.events.filter([*_MEASURED, "time"])[self.events.latitude.notna()]

    @cached_property
    def poor_grades(self) -> str:
        return poor_grades(self.events.loc[self.placed.index])

    @cached_property
    def well_located(self) -> pd.DataFrame:
        """The placed events that the figures open on, and that shapes are measured from."""
        return self.placed[~is_poor(self.placed, self.poor_grades)]

    @cached_property
    def catalogs(self) -> list[Catalog]:
        """The source's, our solutions in the study's order, and the reference, where they exist."""
        study, reference = self.study, self.result.reference
        source = _source_catalog(self.events)
        # A simulation's bulletin is one of its solutions, and is not shown twice.
        has_source = source.latitude.count() and not (
            study.simulation and study.simulation.bulletin
        )
        catalogs = [Catalog(SOURCE, study.source_name, source)] if has_source else []
        for name, solution in self.result.solutions.items():
            events = solution.catalog.astype({"event_id": "str"})
            plan = study.solutions[name]
            catalogs.append(Catalog(name, plan.title, events, plan.summary))
        if reference is not None and len(reference):
            title = study.reference.title if study.reference else TRUTH
            catalogs.append(Catalog(REFERENCE, title, reference.astype({"event_id": "str"})))
        return catalogs

    @cached_property
    def shape(self) -> Shape | None:
        return swarm_shape(self.well_located)

    @cached_property
    def centre(self) -> tuple[float, float] | None:
        """Where the sections cross; None if no event has a position."""
        if self.shape:
            return self.shape.latitude, self.shape.longitude
        placed = [self.placed, *(catalog.own for catalog in self.catalogs)]
        return next((centre(one.latitude, one.longitude) for one in placed if len(one)), None)

    @property
    def azimuth_deg(self) -> float:
        """The direction of the section along the swarm: the study's, else the strike, else east."""
        if self.study.section_azimuths_deg:
            return self.study.section_azimuths_deg[0]
        return round(self.shape.strike_deg) if self.shape and self.shape.elongated else 90


def poor_grades(placed: pd.DataFrame) -> str:
    """The grades to set aside: C and D, or only D, or none, so that enough events are left.

    What its own source disowns is set aside however much there is of it. A source's C mostly tells
    of the network of its day, so setting that aside would drop whole years.
    """
    is_theirs = among(texts(placed, "status"), ["source"])
    n_sound = len(placed) - (is_theirs & is_disowned(placed)).sum()
    for grades, share in _SET_ASIDE[int(2 * is_theirs.sum() > len(placed)) :]:
        if (~(poor := is_poor(placed, grades))).sum() >= max(share * n_sound, MIN_EVENTS):
            return grades if poor.any() else ""
    return ""


def is_poor(events: pd.DataFrame, grades: str) -> pd.Series:
    """A position without a grade is not held against an event."""
    return texts(events, "quality").isin(list(grades))


def _source_catalog(events: pd.DataFrame) -> pd.DataFrame:
    """The source's solutions, with all that it says of them under our own columns' names."""
    described = CATALOG | CATALOG_OPTIONAL
    names = {f"source_{name}": name for name in described if name != "quality"}
    return events.filter(["event_id", *names]).rename(columns=names)


def shocks(events: pd.DataFrame) -> pd.Series:
    """How many shocks each record stands for."""
    return events["count"].fillna(1) if "count" in events else pd.Series(1.0, events.index)


def earthquakes(catalog: pd.DataFrame) -> pd.DataFrame:
    """The rows that are not marked as something else, such as a blast."""
    kinds = texts(catalog, "event_type")
    return catalog[(kinds == "") | among(kinds, _earthquake_words(kinds))]


def _earthquake_words(kinds: pd.Series) -> list[str]:
    natural = ("earthquake", "not reported", "induced or triggered event")
    return [kind for kind in kinds.unique() if standard_type(kind) in natural]
