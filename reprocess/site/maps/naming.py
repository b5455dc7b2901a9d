"""What pages call the stations, in each language."""

import re

import numpy as np
import pandas as pd

from reprocess.core.geodesy import distance_azimuth
from reprocess.core.tables import numbers, texts
from reprocess.study import Text

FARTHEST_TOWN_KM = 15.0
LONGEST_ON_MAP = 22
_POPULATIONS = (20_000, 0)  # a town that readers may know comes before a nearer hamlet
_LATIN = re.compile("[A-Za-z]")


def titles(stations: pd.DataFrame) -> list[Text]:
    """Each station's name. In English, one with no Latin letter is led by the town it is near.

    How a place's characters are read cannot be told from them, so they are not transliterated.
    """
    names = texts(stations, "name").tolist()
    position = np.column_stack([numbers(stations, "latitude"), numbers(stations, "longitude")])
    is_foreign = np.array([bool(name) and not _LATIN.search(name) for name in names], bool)
    rows = np.flatnonzero(is_foreign & np.isfinite(position).all(axis=1))
    towns = dict(zip(rows.tolist(), _towns_near(position[rows]), strict=True))
    return [
        Text(en=f"near {towns[row]} ({name})" if towns.get(row) else name, ja=name)
        for row, name in enumerate(names)
    ]


def on_map(title: Text, code: str) -> Text | str:
    """A short form of a station's title, or its code if it has none."""
    english = title.en.removesuffix(f" ({title.ja})")
    en, ja = (_shortened(text or code) for text in (english, title.ja))
    return en if en == ja else Text(en=en, ja=ja)


def _shortened(text: str) -> str:
    return text if len(text) <= LONGEST_ON_MAP else text[: LONGEST_ON_MAP - 1] + "…"


def _towns_near(position: np.ndarray) -> list[str]:
    """From GeoNames; "" where there is none nearby."""
    if not len(position):
        return []
    import reverse_geocode  # it brings in SciPy's trees, and most studies have no need of it

    names = np.full(len(position), "", object)
    for least_population in _POPULATIONS:
        if (open_rows := names == "").any():
            towns = pd.DataFrame(reverse_geocode.search(position[open_rows], least_population))
            km, _ = distance_azimuth(towns["latitude"], towns["longitude"], *position[open_rows].T)
            names[open_rows] = towns["city"].where(km <= FARTHEST_TOWN_KM, "")
    return names.tolist()
