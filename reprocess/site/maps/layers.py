"""The data under every map: coast, relief, stations, landmarks and a curator's outlines."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reprocess.core import geodesy
from reprocess.core.tables import texts
from reprocess.site.figures import Phrase, Points
from reprocess.site.maps import backdrops, naming
from reprocess.site.maps import relief as reliefs
from reprocess.site.maps.basemap import Basemap, Station
from reprocess.site.maps.coast import shorelines
from reprocess.site.writing.pages import Pages
from reprocess.study import Text
from reprocess.study.relief import ReliefTiles


def write(*arguments: Any, **keywords: Any) -> str:
    """As `write_basemap`, for a page with no static map. Returns the address."""
    return write_basemap(*arguments, **keywords).script


def write_basemap(
    pages: Pages,
    address: str,
    focus: pd.DataFrame,
    stations: pd.DataFrame | None = None,
    *,
    station_pages: Mapping[str, str] | None = None,
    landmarks: Iterable[Mapping[str, Any]] = (),
    geojson: Sequence[Any] = (),
    least_radius_km: float = 0,
    relief: ReliefTiles | reliefs.Relief | None = None,
) -> Basemap:
    """Write `R.data.map` and the images beside it, finest about the positions in `focus`.

    A landmark has a name, a latitude and a longitude. `relief` is the tiles, or what another
    basemap of the study made of them.
    """
    centre, radius_km = _circle_about(focus.dropna(subset=["latitude", "longitude"]))
    folder, landmarks = address.rpartition("/")[0], list(landmarks)

    def unwrapped(longitude: Any) -> Any:
        return longitude - 360 * np.round((np.asarray(longitude, float) - centre[1]) / 360)

    if isinstance(relief, ReliefTiles):
        relief = reliefs.write(pages, folder, relief, centre, radius_km)
    points = [point for item in geojson for point in _line_points(item)]
    spots = [spot for item in geojson for spot in _spots(item)]
    x, y = np.array(points, float).reshape(-1, 2).T
    shores = shorelines(centre, max(radius_km, least_radius_km))
    network = _network(pd.DataFrame() if stations is None else stations, station_pages or {})
    network["x"] = unwrapped(network["longitude"]).round(5)
    data = {
        "latitude": centre[0],
        "longitude": centre[1],
        **shores,
        "outlines": {"x": unwrapped(x), "y": y},
        "stations": network.drop(columns="title").to_dict("records"),
        "landmarks": landmarks,
        "spots": spots,
        "relief": relief and relief.script,
    }
    marks = [
        Points(
            [float(unwrapped(mark["longitude"])) for mark in group],
            [mark["latitude"] for mark in group],
            look,
            symbol,
            size,
            legend,
            names=[Text.model_validate(mark["name"]) for mark in group],
        )
        for group, look, symbol, size, legend in (
            (landmarks, "landmark", "square", 3.5, ""),
            (spots, "landmark open", "diamond", 7, Phrase("Marked by the curator")),
        )
    ]
    rows = zip(
        *(network[key].tolist() for key in ("station", "shown", "x", "latitude")), strict=True
    )
    return Basemap(
        pages.write_data(address, "map", data),
        centre,
        tuple(Station._make((*row, number)) for number, row in enumerate(rows)),
        marks,
        backdrops.seas(pages, folder, centre, shores["land"], shores["lakes"]),
        [backdrops.outlines(pages, f"{folder}/outlines.svg", unwrapped(x), y)] if points else [],
        relief,
        dict(zip(network["station"], network["title"], strict=True)),
    )


def _circle_about(points: pd.DataFrame) -> tuple[tuple[float, float], float]:
    if points.empty:
        return (0.0, 0.0), 20_000.0
    centre = geodesy.centre(points["latitude"], points["longitude"])
    distance_km, _ = geodesy.distance_azimuth(*centre, points["latitude"], points["longitude"])
    return centre, float(np.quantile(distance_km, 0.9))


def _network(stations: pd.DataFrame, pages: Mapping[str, str]) -> pd.DataFrame:
    """The stations, each with its `title`, its `page` and what a map has it `shown` as."""
    rows = stations.reindex(columns=["station", "name", "latitude", "longitude", "elevation_m"])
    titles = naming.titles(rows)
    shown = list(map(naming.on_map, titles, texts(rows, "station")))
    return rows.round(5).assign(
        name=texts(rows, "name"),
        title=pd.Series(titles, rows.index, object),
        shown=pd.Series(shown, rows.index, object),
        page=pd.Series([pages.get(code) for code in rows["station"]], rows.index, object),
    )


def _spots(item: Any, name: str = "") -> Iterator[dict[str, Any]]:
    """The single points in a piece of GeoJSON, each with its feature's name."""
    if isinstance(item, list):
        for part in item:
            yield from _spots(part, name)
    elif isinstance(item, dict):
        name = str((item.get("properties") or {}).get("name") or name)
        if item.get("type") in ("Point", "MultiPoint"):
            given = item.get("coordinates") or []
            for longitude, latitude, *_ in filter(
                None, [given] if item["type"] == "Point" else given
            ):
                yield {"name": name, "latitude": latitude, "longitude": longitude}
        for key in ("features", "geometry", "geometries"):
            yield from _spots(item.get(key), name)


def _line_points(item: Any) -> Iterator[tuple[float, float]]:
    """The points of every line and ring in a piece of GeoJSON, with NaN after each."""
    if isinstance(item, dict) and item.get("type") != "MultiPoint":
        for key in ("features", "geometry", "geometries", "coordinates"):
            yield from _line_points(item.get(key))
    elif isinstance(item, list) and item:
        if isinstance(item[0], list) and item[0] and isinstance(item[0][0], int | float):
            yield from ((point[0], point[1]) for point in item)
            yield np.nan, np.nan
        else:
            for part in item:
                yield from _line_points(part)
