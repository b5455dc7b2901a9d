"""The pages that span the studies: home, search and downloads."""

import re
from typing import Any

import numpy as np
import pandas as pd

from reprocess.core import geodesy
from reprocess.core.columns import BY_FILE
from reprocess.site.context import StudySite
from reprocess.site.figures import Box, Phrase, Points, Source, draw, padded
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


def summary(site: StudySite, events: pd.DataFrame | None) -> dict[str, Any]:
    """What these pages say of a study, as plain values that can be stored with the site."""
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
    return {
        **study.model_dump(include={"name", "title", "summary", "credit", "licence", "time_zone"}),
        "simulated": study.simulated,
        "fetch_command": result.fetch_command,
        "version": frozen.version if frozen else None,
        "centre": centre,
        "years": years[:1] + years[-1:],
        "n_events": len(placed),
        "n_located": int((ours.catalog["status"] == "located").sum()) if ours else 0,
        "n_published": int((placed["status"] == "located").sum()) if ours else 0,
        "n_on_record": int(shocks(earthquakes(catalog)).sum()),
        "n_unplaced": int(shocks(catalog)[catalog["latitude"].isna()].sum()),
        "n_stations": len(site.station_files),
        "n_pages": len(site.event_files),
        "sketch": _sketch(points, centre) if centre and len(points) else None,
        "solutions": {name: plan.title.model_dump() for name, plan in study.solutions.items()},
    }


def _sketch(points: pd.DataFrame, centre: tuple[float, float]) -> dict[str, Any]:
    """Positions and a scale bar for the small map on a study's card."""
    sample = points[:: len(points) // SKETCH_POINTS + 1]
    east, north = geodesy.to_local(sample["latitude"], sample["longitude"], centre)
    reach = np.maximum(np.abs(east) / 1.6, np.abs(north))
    radius_km = max(1.25 * float(np.quantile(reach, 0.97 if len(sample) > 30 else 1)), 0.5)
    power = 10.0 ** np.floor(np.log10(radius_km))
    bar_km = float(max(step * power for step in (1, 2, 5) if step * power <= radius_km))
    scale = SKETCH_RADIUS / radius_km
    return {
        "points": (scale * np.column_stack([east, -north])).round(1).tolist(),
        "bar_km": bar_km,
        "bar": round(bar_km * scale, 1),
    }


def write(pages: Pages, studies: list[dict[str, Any]]) -> None:
    centres = [study["centre"] for study in studies if study["centre"]]
    focus = pd.DataFrame(centres, columns=["latitude", "longitude"], dtype=float)
    basemap = maps.write_basemap(pages, "data/~map.js", focus, least_radius_km=300)
    variables = {"studies": studies, "basemap": basemap, "map_data": basemap.script}
    pages.page("pages/home.html", "index.html", **variables, **_map(basemap, studies))
    pages.page("pages/find.html", "find.html", studies=[s for s in studies if s["index"]])
    pages.page("pages/downloads.html", "downloads.html", studies=studies, columns=_columns(studies))
    pages.write(".nojekyll", b"")  # GitHub Pages then serves the files as they are


def _map(basemap: Basemap, studies: list[dict[str, Any]]) -> dict[str, Any]:
    """The studies as points that lead to their pages. Of those at one place, the first is named."""
    shown = sorted((one for one in studies if one["centre"]), key=lambda one: one["simulated"])
    if not shown:
        return {"picture": None, "points": None}
    y, x = np.transpose([study["centre"] for study in shown])
    x = basemap.x(x)
    is_first = ~np.tril(np.hypot(x - x[:, None], y - y[:, None]) < SAME_PLACE_DEG, -1).any(axis=1)
    names = [_short(shown[n]["title"]) for n in np.flatnonzero(is_first)]
    marks = []
    for is_simulated, (word, look) in ((True, _SIMULATED), (False, _OBSERVED)):
        if rows := [n for n, study in enumerate(shown) if study["simulated"] == is_simulated]:
            source = Source("studies", "x", "y", rows)
            marks.append(Points(x[rows], y[rows], *look, Phrase(word), source=source))
    # The names stand off from a mark that is not seen, and wide enough for all at that place.
    marks.append(Points(x[is_first], y[is_first], "faint unseen", size=22, names=names))
    points = {"x": x, "y": y, "page": [f"swarms/{study['name']}.html" for study in shown]}
    return {
        "picture": draw(
            basemap.map(marks, (padded(x, 0.1), y), LEAST_MAP_KM, MAP_BOX), simulated=False
        ),
        "points": points | {"title": [study["title"] for study in shown]},
    }


def _short(title: dict[str, str]) -> Text:
    """A title up to its first comma or bracket."""
    return Text(**{code: re.split("[,:：（(]", text)[0][:36] for code, text in title.items()})


def _columns(studies: list[dict[str, Any]]) -> dict[str, dict[str, str]]:
    """The description of each table's columns, with any that a study adds."""
    columns = {name: dict(described) for name, described in BY_FILE.items()}
    for file in (file for study in studies for file in study["downloads"]):
        described = columns.get(file["name"], columns["catalog.csv"])
        for field in file["fields"]:
            described.setdefault(field["name"], field["description"])
    return columns
