"""The pages that span the studies: home, search and downloads."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from reprocess.core import geodesy
from reprocess.core.columns import BY_FILE
from reprocess.site.context import StudySite
from reprocess.site.downloads.package import Download
from reprocess.site.figures import Box, Phrase, Picture, Points, Source, draw, padded
from reprocess.site.maps import layers as maps
from reprocess.site.maps.basemap import Basemap
from reprocess.site.swarm.swarm import earthquakes, is_poor, poor_grades, shocks
from reprocess.site.writing.pages import Pages
from reprocess.study import Text

SKETCH_POINTS = 700
SKETCH_RADIUS = 46  # in the units of the sketch's view box, which is 160 by 100
MAP_BOX = Box(600, 370, left=44, top=2, bottom=22)
LEAST_MAP_KM = 400
SAME_PLACE_DEG = 0.1
_OBSERVED = "observed", ("green", "circle", 10)
_SIMULATED = "simulated", ("purple open", "diamond", 15)


@dataclass(frozen=True)
class Sketch:
    """The small map on a study's card: its points, and a scale `bar` that stands for `bar_km`."""

    points: list[tuple[float, float]]
    bar_km: float
    bar: float


@dataclass(frozen=True)
class StudySummary:
    """What these pages say of a study. It is stored with the site, for builds that keep the study.

    `index` is the address of its data for the search, and `years` are its first and its last.
    """

    name: str
    title: Text
    summary: Text
    credit: Text
    licence: str
    time_zone: str
    simulated: bool
    fetch_command: str
    version: int | None
    centre: tuple[float, float] | None
    years: list[str]
    n_events: int
    n_located: int
    n_published: int
    n_on_record: int
    n_unplaced: int
    n_stations: int
    n_pages: int
    sketch: Sketch | None
    solutions: dict[str, Text]
    index: str
    downloads: list[Download]

    def stored(self) -> object:
        return _adapter().dump_python(self, mode="json")

    @staticmethod
    def of(stored: object) -> "StudySummary":
        return _adapter().validate_python(stored)


@cache
def _adapter() -> TypeAdapter[StudySummary]:
    return TypeAdapter(StudySummary)


@dataclass(frozen=True)
class _Points:
    """The map's points, for `home.js`."""

    x: list[float]
    y: list[float]
    page: list[str]
    title: list[Text]


def summary(
    site: StudySite, events: pd.DataFrame | None, index: str, downloads: list[Download]
) -> StudySummary:
    study, result = site.study, site.result
    placed = events[events["placed"]] if events is not None else result.stations[:0]
    good = placed[~is_poor(placed, poor_grades(placed))]
    points = good if len(placed) else result.stations.dropna(subset=["latitude", "longitude"])
    years = [] if events is None else events["local"][events["local"] != ""].str[:4].tolist()
    centre = geodesy.centre(points["latitude"], points["longitude"]) if len(points) else None
    if centre is None and study.selection.radius_km:
        centre = (study.selection.latitude, study.selection.longitude)  # type: ignore[assignment]
    frozen, ours = site.frozen and site.frozen.release, result.relocated
    catalog = result.preferred.catalog if result.preferred else placed
    return StudySummary(
        name=study.name,
        title=study.title,
        summary=study.summary,
        credit=study.credit,
        licence=study.licence,
        time_zone=study.time_zone,
        simulated=study.simulated,
        fetch_command=result.fetch_command,
        version=frozen.version if frozen else None,
        centre=centre,
        years=years[:1] + years[-1:],
        n_events=len(placed),
        n_located=int((ours.catalog["status"] == "located").sum()) if ours else 0,
        n_published=int((placed["status"] == "located").sum()) if ours else 0,
        n_on_record=int(shocks(earthquakes(catalog)).sum()),
        n_unplaced=int(shocks(catalog)[catalog["latitude"].isna()].sum()),
        n_stations=len(site.station_files),
        n_pages=len(site.event_files),
        sketch=_sketch(points, centre) if centre and len(points) else None,
        solutions={name: plan.title for name, plan in study.solutions.items()},
        index=index,
        downloads=downloads,
    )


def _sketch(points: pd.DataFrame, centre: tuple[float, float]) -> Sketch:
    sample = points[:: len(points) // SKETCH_POINTS + 1]
    east, north = geodesy.to_local(sample["latitude"], sample["longitude"], centre)
    reach = np.maximum(np.abs(east) / 1.6, np.abs(north))
    radius_km = max(1.25 * float(np.quantile(reach, 0.97 if len(sample) > 30 else 1)), 0.5)
    power = 10.0 ** np.floor(np.log10(radius_km))
    bar_km = float(max(step * power for step in (1, 2, 5) if step * power <= radius_km))
    scale = SKETCH_RADIUS / radius_km
    x, y = (scale * np.array([east, -north])).round(1).tolist()
    return Sketch(list(zip(x, y, strict=True)), bar_km, round(bar_km * scale, 1))


def write(pages: Pages, studies: list[StudySummary]) -> None:
    centres = [study.centre for study in studies if study.centre]
    focus = pd.DataFrame(centres, columns=["latitude", "longitude"], dtype=float)
    basemap = maps.write_basemap(pages, "data/~map.js", focus, least_radius_km=300)
    picture, points = _map(basemap, studies)
    pages.page(
        "pages/home.html",
        "index.html",
        studies=studies,
        basemap=basemap,
        map_data=basemap.script,
        picture=picture,
        points=points,
    )
    pages.page("pages/find.html", "find.html", studies=[s for s in studies if s.index])
    pages.page("pages/downloads.html", "downloads.html", studies=studies, columns=_columns(studies))
    pages.write(".nojekyll", b"")  # GitHub Pages then serves the files as they are


def _map(basemap: Basemap, studies: list[StudySummary]) -> tuple[Picture | None, _Points | None]:
    """The studies as points that lead to their pages. Of those at one place, the first is named."""
    shown = sorted((one for one in studies if one.centre), key=lambda one: one.simulated)
    if not shown:
        return None, None
    y, x = np.transpose([study.centre for study in shown if study.centre])
    x = basemap.x(x)
    is_first = ~np.tril(np.hypot(x - x[:, None], y - y[:, None]) < SAME_PLACE_DEG, -1).any(axis=1)
    names = [_short(shown[n].title) for n in np.flatnonzero(is_first)]
    marks = []
    for is_simulated, (word, look) in ((True, _SIMULATED), (False, _OBSERVED)):
        if rows := [n for n, study in enumerate(shown) if study.simulated == is_simulated]:
            source = Source("studies", "x", "y", rows)
            marks.append(Points(x[rows], y[rows], *look, Phrase(word), source=source))
    # The names stand off from a mark that is not seen, and wide enough for all at that place.
    marks.append(Points(x[is_first], y[is_first], "faint unseen", size=22, names=names))
    figure = basemap.map(marks, (padded(x, 0.1), y), LEAST_MAP_KM, MAP_BOX)
    addresses, titles = [f"swarms/{one.name}.html" for one in shown], [one.title for one in shown]
    return draw(figure, simulated=False), _Points(x.tolist(), y.tolist(), addresses, titles)


def _short(title: Text) -> Text:
    """A title up to its first comma or bracket."""
    return Text(**{code: re.split("[,:：（(]", text)[0][:36] for code, text in title})


def _columns(studies: list[StudySummary]) -> dict[str, dict[str, str]]:
    """The description of each table's columns, with any that a study adds."""
    columns = {name: dict(described) for name, described in BY_FILE.items()}
    for file in (file for study in studies for file in study.downloads):
        described = columns.get(file.name, columns["catalog.csv"])
        for field in file.fields:
            described.setdefault(field["name"], field["description"])
    return columns
