"""Shaded relief and the height of the ground, from a study's elevation tiles."""

import base64
import io
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reprocess.core.arrays import Floats
from reprocess.core.errors import InputError
from reprocess.site.figures import Image
from reprocess.site.figures.description import Range
from reprocess.site.figures.shapes import km_per_degree
from reprocess.site.writing.pages import Pages
from reprocess.study.relief import ReliefTiles

IMAGE_PX = 1000
GROUND_EVERY_PX = 4
LEAST_RADIUS_KM = 25
SHEETS = {"near": 1, "wide": 4, "far": 16}  # each image's side, over that of the first
SUN_AZIMUTH_DEG, SUN_ALTITUDE_DEG = 315, 45
SHADES = 12  # of shadow; few of them keep the image small
FADE_PX = 20
REGIONAL_FADE = 0.2  # of the width that the tiles cover
EQUATOR_KM = 40_075
DEEPEST_M = -9_000  # a Terrain-RGB tile is black, -10,000 m, where it has no data


@dataclass(frozen=True)
class Sheet:
    """An image of relief, and heights at the middles of coarser cells over it, north first."""

    image: Image
    heights_m: np.ndarray

    def height_km(self, x: Floats, latitude: Floats) -> Floats:
        (west, east), (south, north) = self.image.x, self.image.y
        rows, columns = self.heights_m.shape
        row = (north - latitude) / (north - south) * rows - 0.5
        return _between(self.heights_m, row, (x - west) / (east - west) * columns - 0.5) / 1000


@dataclass(frozen=True)
class Relief:
    """`sheets` has the finer first. `script` is the address of the same for Plotly."""

    sheets: tuple[Sheet, ...]
    script: str
    credit: Any

    def height_km(self, x: ArrayLike, latitude: ArrayLike) -> Floats:
        """The height of the ground above sea level at a map's x and y. NaN where it is unknown."""
        x, latitude = np.broadcast_arrays(np.asarray(x, float), np.asarray(latitude, float))
        heights = self.sheets[0].height_km(x, latitude)
        for sheet in self.sheets[1:]:
            if (unknown := np.isnan(heights)).any():
                heights[unknown] = sheet.height_km(x[unknown], latitude[unknown])
        return heights


def write(
    pages: Pages, folder: str, tiles: ReliefTiles, centre: tuple[float, float], radius_km: float
) -> Relief | None:
    """Write ever wider images about `centre`. None if the tiles lie elsewhere."""
    sheets, data = [], []
    near_km = max(2 * radius_km, LEAST_RADIUS_KM)
    for name, times in SHEETS.items():
        half_km = times * near_km
        x, y = square(centre, half_km)
        heights_m = _heights_m(tiles, x, y, 2 * half_km / IMAGE_PX)
        if np.isnan(heights_m).all():
            continue
        light = shading(heights_m, 2000 * half_km / IMAGE_PX)
        picture = _webp(light if times == 1 else light * _vignette(np.isfinite(heights_m)))
        image = Image(f"{folder}/relief-{name}.webp", x, y, "relief")
        pages.write(image.address, picture)
        cells = IMAGE_PX // GROUND_EVERY_PX
        coarse = heights_m.reshape(cells, GROUND_EVERY_PX, cells, -1).mean(axis=(1, 3)).round()
        coarse[coarse == 0] = np.nan  # tiles with no sea floor have the sea's level there
        sheets.append(Sheet(image, coarse.astype(np.float32)))
        packed = np.nan_to_num(coarse, nan=-32768).astype("<i2").tobytes()
        # Plotly reads an image's pixels, which a page on a disk may do only with one given as data.
        source = "data:image/webp;base64," + base64.b64encode(picture).decode()
        data.append(
            {"x": x, "y": y, "source": source, "heights": base64.b64encode(packed).decode()}
        )
    if not sheets:
        return None
    return Relief(
        tuple(sheets), pages.write_data(f"{folder}/relief.js", "relief", data), tiles.credit
    )


def square(centre: tuple[float, float], half_km: float) -> tuple[Range, Range]:
    """The ranges of longitude and of latitude of a square about a latitude and a longitude."""
    half_x, half_y = (half_km / km for km in km_per_degree(centre[0]))
    return (centre[1] - half_x, centre[1] + half_x), (centre[0] - half_y, centre[0] + half_y)


def _heights_m(tiles: ReliefTiles, x: Range, y: Range, pixel_km: float) -> np.ndarray:
    """Heights at the image's pixels. Each is from the finest tile that is worth reading."""
    middles = (np.arange(IMAGE_PX) + 0.5) / IMAGE_PX
    latitude = np.radians(np.clip(y[1] - middles * (y[1] - y[0]), -89, 89))
    east = (x[0] + middles * (x[1] - x[0]) + 180) / 360 % 1  # in Web Mercator's unit square
    south = 0.5 - np.arcsinh(np.tan(latitude)) / (2 * np.pi)
    enough = math.log2(EQUATOR_KM * math.cos(latitude.mean()) / 256 / pixel_km)
    heights = np.full((IMAGE_PX, IMAGE_PX), np.nan, np.float32)
    for key in sorted(tiles.files, key=lambda key: (key[0] > enough + 1, abs(key[0] - enough - 1))):
        zoom, column, row = key
        across, down = east * 2**zoom - column, south * 2**zoom - row
        columns, rows = (np.flatnonzero((part >= 0) & (part < 1)) for part in (across, down))
        known = heights[np.ix_(rows, columns)]
        if np.isnan(known).any():
            tile = _read_tile(tiles.files[key], tiles.encoding)
            at = (down[rows, None] * tile.shape[0] - 0.5, across[columns] * tile.shape[1] - 0.5)
            heights[np.ix_(rows, columns)] = np.where(np.isnan(known), _between(tile, *at), known)
    return heights


def _read_tile(path: Path, encoding: str) -> np.ndarray:
    import PIL.Image

    try:
        with PIL.Image.open(path) as image:
            red, green, blue, opacity = np.moveaxis(np.asarray(image.convert("RGBA"), float), 2, 0)
    except (OSError, ValueError):
        raise InputError("not an image of elevations; fetch it again or delete it", path) from None
    code = 65536 * red + 256 * green + blue
    heights_m = code / 256 - 32768 if encoding == "terrarium" else code / 10 - 10000
    return np.where((opacity > 0) & (code > 0) & (heights_m < -DEEPEST_M), heights_m, np.nan)


def _between(grid: np.ndarray, row: Floats, column: Floats) -> Floats:
    """Bilinear interpolation, which runs on for half a cell past the edges. NaN beyond that."""
    (rows, columns), inside = grid.shape, (row >= -0.5) & (column >= -0.5)
    inside &= (row <= rows - 0.5) & (column <= columns - 0.5)
    i = np.clip(np.nan_to_num(row), 0, rows - 2).astype(int)
    j = np.clip(np.nan_to_num(column), 0, columns - 2).astype(int)
    down, across = row - i, column - j
    upper, lower = ((1 - across) * grid[n, j] + across * grid[n, j + 1] for n in (i, i + 1))
    return np.where(inside, (1 - down) * upper + down * lower, np.nan)


def shading(heights_m: np.ndarray, pixel_m: float) -> Floats:
    """How much more light than level ground each pixel gets, from -1 to 1. North is first.

    It fades out toward the edges of what is known, so that no frame shows on a map.
    """
    from scipy.ndimage import uniform_filter

    to_south, to_east = np.gradient(heights_m, pixel_m)
    steepen = max(1.0, math.sqrt(pixel_m / 40))  # a coarse grid flattens the slopes
    to_north, to_east = -steepen * to_south, steepen * to_east
    azimuth, altitude = np.radians([SUN_AZIMUTH_DEG, SUN_ALTITUDE_DEG])
    toward_sun = to_east * np.sin(azimuth) + to_north * np.cos(azimuth)
    light = (np.sin(altitude) - np.cos(altitude) * toward_sun) / np.hypot(
        1, np.hypot(to_east, to_north)
    )
    known = uniform_filter(np.isfinite(light).astype(np.float32), 2 * FADE_PX, mode="constant")
    return np.nan_to_num(light / np.sin(altitude) - 1).clip(-1, 1) * (2 * known - 1).clip(0, 1)


def _vignette(is_known: np.ndarray) -> Floats:
    """From 1 well within the tiles to 0 at their edge, with round corners.

    On a regional map the tiles are a patch, whose outline must not look like a feature.
    """
    from scipy.ndimage import uniform_filter

    size = round(REGIONAL_FADE * min(is_known.any(axis=0).sum(), is_known.any(axis=1).sum())) | 1
    blurred = is_known.astype(np.float32)
    for _ in range(3):
        blurred = uniform_filter(blurred, size, mode="nearest")
    return (2 * blurred - 1).clip(0, 1) ** 2


def _webp(light: Floats) -> bytes:
    """Black shadows and white highlights, see-through, which suit a light and a dark map alike."""
    import PIL.Image

    opacity = np.round(np.abs(light) * SHADES) * (255 / SHADES)
    layers = np.dstack([255 * (light > 0), opacity]).astype(np.uint8)
    file = io.BytesIO()
    PIL.Image.fromarray(layers).convert("RGBA").save(
        file, "webp", lossless=True, quality=30, method=1
    )
    return file.getvalue()
