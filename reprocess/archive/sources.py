"""What a study wants downloaded, where it comes from, and where it lies in the archive."""

import math
import os
import re
from dataclasses import dataclass
from datetime import date
from itertools import product
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlencode, urlsplit

from pydantic import Field, field_validator, model_validator

from reprocess.core.validation import Checked

_BASES = {
    "REPROCESS_JMA_URL": "https://www.data.jma.go.jp/eqev/data/bulletin/",
    "REPROCESS_ISC_URL": "https://www.isc.ac.uk/cgi-bin/",
}
# A name in the archive -> its address below JMA's base. Names without .zip are kept unpacked.
_JMA_FILES = {
    r"i\d{4}\.zip": "data/shindo/{}",
    r"h\d{4}(\d\d)?\.zip": "data/hypo/{}",
    r"d\d{6}\.zip|stations\.zip": "data/deck/{}",
    r"code_p\.dat": "data/shindo/code_p.zip",
    r"[tv]jma2001": "catalog/appendix/trtime/{}.zip",
}
TIMEOUT_S = 120.0
ISC_TIMEOUT_S = 600.0  # it sends nothing until it has searched a year of arrivals
ISC_SUFFIXES = (".csv", ".isf")
ISC_STATIONS = "isc_stations.txt"
MAX_TILES = 400
TILE_SUFFIXES = (".png", ".webp")
_MERCATOR_LIMIT_DEG = 85.05
_ARRIVALS_QUERY = {"request": "STNARRIVALS", "out_format": "CSV", "stnsearch": "GLOBAL"}
_BULLETIN_QUERY = {"request": "COMPREHENSIVE", "out_format": "ISF"} | dict.fromkeys(
    ("include_phases", "include_magnitudes", "include_headers", "include_comments"), "on"
)


class IscSelection(Checked):
    """The ISC's events inside a box of degrees, from the day `start` to the day `end`, in UTC.

    The `reply` is a list of arrivals with their stations' positions, or the whole bulletin, which
    has other agencies' origins too and comes with the ISC's list of stations.
    """

    south: float = Field(ge=-90, le=90)
    north: float = Field(ge=-90, le=90)
    west: float = Field(ge=-180, le=180)
    east: float = Field(ge=-180, le=180)
    start: date
    end: date
    reply: Literal["arrivals", "bulletin"] = "arrivals"

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.south >= self.north or self.start > self.end:
            raise ValueError("south must be less than north, and start no later than end")
        return self


class TileSelection(Checked):
    """The Web Mercator tiles that cover a box of degrees, kept in the archive's `folder`."""

    url: str
    folder: str
    zooms: tuple[Annotated[int, Field(ge=0, le=20)], ...]
    south: float
    north: float
    west: float
    east: float

    def spans(self, zoom: int) -> tuple[range, range]:
        """The tiles' columns, which run on past the 180th meridian, and their rows."""
        east = self.east if self.east > self.west else self.east + 360
        left, right = (math.floor((edge + 180) / 360 * 2**zoom) for edge in (self.west, east))
        top, bottom = (_tile_row(edge, zoom) for edge in (self.north, self.south))
        return range(left, min(right + 1, left + 2**zoom)), range(top, bottom + 1)

    def names(self) -> dict[tuple[int, int, int], str]:
        """Each tile's name within the folder, by its zoom, column and row."""
        suffix = ".webp" if urlsplit(self.url).path.endswith(".webp") else ".png"
        return {
            (zoom, x % 2**zoom, y): f"{zoom}/{x % 2**zoom}/{y}{suffix}"
            for zoom in self.zooms
            for x, y in product(*self.spans(zoom))
        }


def _tile_row(latitude: float, zoom: int) -> int:
    radians = math.radians(max(-_MERCATOR_LIMIT_DEG, min(latitude, _MERCATOR_LIMIT_DEG)))
    return math.floor((1 - math.asinh(math.tan(radians)) / math.pi) / 2 * 2**zoom)


class Source(Checked):
    """JMA's files by name, or the ISC's arrivals (with their stations' positions), or tiles."""

    jma: tuple[str, ...] = ()
    isc: IscSelection | None = None
    tiles: TileSelection | None = None
    optional: bool = False  # then a file that cannot be had is only a warning

    @field_validator("jma")
    @classmethod
    def _offered_by_jma(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            _jma_download(name)
        return names


@dataclass(frozen=True)
class Download:
    """One file of the archive, and its address. An `optional` one may fail with a warning."""

    name: str
    url: str
    optional: bool = False
    timeout_s: float = TIMEOUT_S


def downloads(source: Source) -> list[Download]:
    """The files that make up `source`: JMA's as named, one of the ISC's for each year, or tiles."""
    years = range(source.isc.start.year, source.isc.end.year + 1) if source.isc else ()
    return [
        *(_jma_download(name, source.optional) for name in source.jma),
        *(_isc_download(source.isc, year, source.optional) for year in years if source.isc),
        *([_isc_station_list()] if source.isc and source.isc.reply == "bulletin" else ()),
        *(_tile_downloads(source.tiles) if source.tiles else ()),
    ]


def paths(source: Source, folder: str | Path) -> list[Path]:
    """Where the files of `source` lie in the archive `folder`, whether or not they are there.

    The ISC's list of stations is named only if it is there, since nothing waits for it.
    """
    found = (Path(folder) / download.name for download in downloads(source))
    return [path for path in found if path.name != ISC_STATIONS or path.exists()]


def _base(variable: str) -> str:
    return (os.environ.get(variable) or _BASES[variable]).rstrip("/") + "/"


def _jma_download(name: str, optional: bool = False) -> Download:
    for pattern, address in _JMA_FILES.items():
        if re.fullmatch(pattern, name):
            return Download(name, _base("REPROCESS_JMA_URL") + address.format(name), optional)
    raise ValueError(
        f"{name!r} is none of JMA's files: iYYYY.zip, hYYYY.zip, dYYYYMM.zip, stations.zip, "
        "code_p.dat, tjma2001, vjma2001"
    )


def _tile_downloads(tiles: TileSelection) -> list[Download]:
    mirror = os.environ.get("REPROCESS_RELIEF_URL")
    return [
        Download(
            f"{tiles.folder}/{name}",
            f"{mirror.rstrip('/')}/{name}" if mirror else tiles.url.format(z=zoom, x=x, y=y),
            optional=True,
        )
        for (zoom, x, y), name in tiles.names().items()
    ]


def _isc_station_list() -> Download:
    """Without it, the positions are derived from the bulletin's distances and azimuths."""
    url = f"{_base('REPROCESS_ISC_URL')}stations?lista"
    return Download(ISC_STATIONS, url, optional=True, timeout_s=ISC_TIMEOUT_S)


def _isc_download(box: IscSelection, year: int, optional: bool) -> Download:
    start, end = max(box.start, date(year, 1, 1)), min(box.end, date(year, 12, 31))
    is_bulletin = box.reply == "bulletin"
    query = {
        **(_BULLETIN_QUERY if is_bulletin else _ARRIVALS_QUERY),
        "searchshape": "RECT",
        "bot_lat": box.south,
        "top_lat": box.north,
        "left_lon": box.west,
        "right_lon": box.east,
    }
    for side, day, clock in (("start", start, "00:00:00"), ("end", end, "23:59:59")):
        parts = {"year": day.year, "month": day.month, "day": day.day, "time": clock}
        query |= {f"{side}_{part}": value for part, value in parts.items()}
    corners = "_".join(f"{edge:g}" for edge in (box.south, box.north, box.west, box.east))
    name = f"isc_{corners}_{start:%Y%m%d}_{end:%Y%m%d}{ISC_SUFFIXES[is_bulletin]}"
    url = f"{_base('REPROCESS_ISC_URL')}web-db-run?{urlencode(query)}"
    return Download(name, url, optional, ISC_TIMEOUT_S)
