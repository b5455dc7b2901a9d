"""Names for epicenters: JMA's regions, and the way from a landmark, a town or a station."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import orjson
import pandas as pd
from numpy.typing import NDArray

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.errors import InputError
from reprocess.core.geodesy import distance_azimuth
from reprocess.core.tables import texts
from reprocess.locate.kernel.ellipsoid import WGS84
from reprocess.study import Text
from reprocess.study.extras import Landmark

REGIONS_FILE = "jma_epicentre_regions.geojson"
MOST_STATIONS_AS_LANDMARKS = 200
COMPASS = np.array(["N", "NE", "E", "SE", "S", "SW", "W", "NW"], object)


@dataclass(frozen=True)
class Region:
    """A named area. Each ring is an array of (longitude, latitude); holes are rings too."""

    name: Text
    rings: tuple[Floats, ...]

    def holds(self, latitude: Floats, longitude: Floats) -> Mask:
        """A ray from a point inside crosses the outline an odd number of times."""
        inside = np.zeros(len(latitude), bool)
        for ring in self.rings:
            (west, south), (east, north) = ring.min(axis=0), ring.max(axis=0)
            in_box = (longitude >= west) & (longitude <= east)
            near = np.flatnonzero(in_box & (latitude >= south) & (latitude <= north))
            x, y = longitude[near], latitude[near]
            for (x0, y0), (x1, y1) in pairwise(ring) if len(near) else ():
                if y0 != y1:
                    crossing = x0 + (y - y0) * (x1 - x0) / (y1 - y0)
                    inside[near] ^= ((y0 > y) != (y1 > y)) & (x < crossing)
        return inside


def read_regions(archive: Path) -> list[Region]:
    """JMA's epicenter regions, or none if the archive lacks them."""
    path = archive / REGIONS_FILE
    if not path.is_file():
        return []
    try:
        features = orjson.loads(path.read_bytes())["features"]
        return [_region(feature) for feature in features if feature["geometry"]]
    except (ValueError, KeyError, TypeError, IndexError):
        raise InputError(
            "not GeoJSON of named regions; fetch it again or delete it", path
        ) from None


def _region(feature: dict) -> Region:
    shape, names = feature["geometry"], feature["properties"]
    polygons = shape["coordinates"] if shape["type"] == "MultiPolygon" else [shape["coordinates"]]
    rings = tuple(np.array(ring, float)[:, :2] for polygon in polygons for ring in polygon)
    return Region(Text(en=names.get("name_en") or "", ja=names["name"]), rings)


def compass(azimuth_deg: Floats) -> NDArray:
    """The nearest of the eight points."""
    return COMPASS[np.round(np.nan_to_num(azimuth_deg) / 45).astype(int) % 8]


@dataclass(frozen=True)
class Gazetteer:
    """With no landmarks, an event in a region is placed by a station, and any other by a town."""

    regions: Sequence[Region]
    landmarks: Sequence[Landmark]
    stations: pd.DataFrame | None = None

    def places(self, events: pd.DataFrame) -> pd.DataFrame:
        """Each event's `region`, and its `landmark` with `landmark_km` and `landmark_direction`.

        Names are `Text`, and empty where there is none. `by_town` marks those from GeoNames.
        """
        latitude = events["latitude"].to_numpy(float)
        longitude = (events["longitude"].to_numpy(float) + 180) % 360 - 180
        region, landmark = (np.full(len(events), "", object) for _ in range(2))
        for area in self.regions:
            region[area.holds(latitude, longitude)] = [area.name]
        placed = np.isfinite(latitude + longitude)
        by_town = placed & ~region.astype(bool) & (not self.landmarks)
        distance_km, azimuth_deg = np.full((2, len(events)), np.nan)
        for rows, nearest in ((placed & ~by_town, self._nearest_marks), (by_town, _nearest_towns)):
            if rows.any() and len(marks := nearest(latitude[rows], longitude[rows])):
                landmark[rows] = marks["name"]
                distance_km[rows], azimuth_deg[rows] = distance_azimuth(
                    marks["latitude"], marks["longitude"], latitude[rows], longitude[rows]
                )
        columns = {"region": region, "landmark": landmark, "landmark_km": distance_km}
        columns |= {"landmark_direction": compass(azimuth_deg), "by_town": by_town}
        return pd.DataFrame(columns, events.index)

    def _nearest_marks(self, latitude: Floats, longitude: Floats) -> pd.DataFrame:
        marks = pd.DataFrame(map(dict, self.landmarks or _as_landmarks(self.stations)))
        return marks.take(_nearest(marks, latitude, longitude)) if len(marks) else marks


def _as_landmarks(stations: pd.DataFrame | None) -> list[Landmark]:
    if stations is None or len(stations) > MOST_STATIONS_AS_LANDMARKS:
        return []
    known = stations.dropna(subset=["latitude", "longitude"])
    names = texts(known, "name").mask(lambda name: name == "", texts(known, "station"))
    return [
        Landmark(name=Text(en=f"station {name}", ja=f"観測点 {name}"), latitude=y, longitude=x)
        for name, y, x in zip(names, known["latitude"], known["longitude"], strict=True)
    ]


def _nearest_towns(latitude: Floats, longitude: Floats) -> pd.DataFrame:
    """A near town of 1,000 people or more, from GeoNames, with its state or country."""
    import reverse_geocode  # it brings in SciPy's trees, and most studies have no need of it

    towns = pd.DataFrame(reverse_geocode.search(np.column_stack([latitude, longitude])))
    within = texts(towns, "state").where(towns["country_code"] == "US", towns["country"])
    names = (towns["city"] + ", " + within).str.removesuffix(", ")
    return towns.assign(name=names.map({name: Text(en=name) for name in names.unique()}))


def _nearest(marks: pd.DataFrame, latitude: Floats, longitude: Floats) -> Integers:
    """The row of each point's nearest mark by the chord, which is far quicker than the arc."""
    points_km = WGS84.surface_km(latitude, longitude)
    nearest, least_km2 = np.zeros(len(points_km), int), np.full(len(points_km), np.inf)
    for row, mark_km in enumerate(WGS84.surface_km(*marks[["latitude", "longitude"]].to_numpy().T)):
        km2 = ((points_km - mark_km) ** 2).sum(axis=1)
        nearest[km2 < least_km2], least_km2 = row, np.fmin(km2, least_km2)
    return nearest
