"""Station corrections ΔM, which are taken off a station's magnitude: Kanbayashi's, or one's own."""

import re
import unicodedata
import warnings
from functools import cache
from pathlib import Path

import pandas as pd

from reprocess.core.errors import InputWarning
from reprocess.core.tables import station_property
from reprocess.magnitude.stations import DISPLACEMENT

WELL_RECORDED = 10  # values an event, as in the paper
FEWEST_VALUES = 3
EVENTS_WANTED = 20
FEWEST_EVENTS = 5
KEYS = ["station", "instrument"]


def published_correction(name: str) -> float | None:
    """Kanbayashi's ΔM for Tsuboi's formula at a JMA office.

    Parameters
    ----------
    name : str
        The office's Japanese or romanised name.

    Returns
    -------
    float or None
        To be taken off the station's magnitude. None if the paper's Table 1 lacks the office.
    """
    return _table_1().get(_plain(name))


@cache
def _table_1() -> dict[str, float]:
    """The paper's Table 1, less one row.

    The scanned table has Tomakomai twice. Its text counts that office among the positive ones, so
    the row with -0.08 is of some other office, and is left out. 厳原 and 大阪 are respelt.
    """
    table = pd.read_csv(Path(__file__).with_name("station_corrections.csv"), encoding="utf-8")
    names = pd.concat([table["name"], table.japanese_name]).map(_plain)
    return dict(zip(names, table.correction[names.index], strict=True))


def _plain(name: str) -> str:
    """A name without case, blanks, hyphens or the marks of long vowels."""
    return re.sub(r"[\s'\u0300-\u036f-]", "", unicodedata.normalize("NFKD", name)).lower()


def estimate_corrections(station_magnitudes: pd.DataFrame) -> pd.DataFrame:
    """The mean of station M - event M over well-recorded events, after Kanbayashi.

    The event's M is the plain mean of its values by the same formula. Events need 10 values, as
    in the paper; a smaller network asks only what its 20 best-recorded events have, and at least 3.

    Parameters
    ----------
    station_magnitudes : pandas.DataFrame
        A solution's table of that name.

    Returns
    -------
    pandas.DataFrame
        station, instrument, correction, std and count, for counts of 5 or more.
    """
    table = station_magnitudes.dropna(subset="magnitude")
    value = table.magnitude + table.correction.fillna(0)
    # The 67 and 76 types are one scale.
    scale = table.formula.str.replace("76 type", "67 type")
    events = value.groupby([scale, table.event_id])
    best = events.size().sort_values(ascending=False).groupby(level=0).head(EVENTS_WANTED)
    needed = best.groupby(level=0).min().clip(FEWEST_VALUES, WELL_RECORDED)
    excess = (value - events.transform("mean"))[events.transform("size") >= scale.map(needed)]
    found = excess.groupby([table[key] for key in KEYS]).agg(["mean", "std", "count"])
    return (
        found[found["count"] >= FEWEST_EVENTS].rename(columns={"mean": "correction"}).reset_index()
    )


def corrections_for(table: pd.DataFrame, stations: pd.DataFrame, kind: str) -> pd.Series:
    """The correction of each row of `stations.station_magnitudes`; NaN where there is none."""
    none = pd.Series(float("nan"), table.index)
    if kind == "none":
        return none
    if kind == "estimate":
        found = estimate_corrections(table.assign(correction=none)).set_index(KEYS).correction
        correction = table[KEYS].join(found, on=KEYS).correction
        lack = "too few events were read at three or more stations"
    else:
        names = station_property(stations, "name", table.station).astype("str").fillna("")
        correction = _looked_up(names).fillna(_looked_up(table.station))
        correction = correction.where(table.scale == DISPLACEMENT)
        lack = "no station with a displacement amplitude has a code or name in Kanbayashi's table"
    if correction.isna().all():
        warnings.warn(f"no magnitude was corrected: {lack}", InputWarning, stacklevel=2)
    return correction


def _looked_up(names: pd.Series) -> pd.Series:
    return names.map({name: published_correction(name) for name in names.unique()}).astype(float)
