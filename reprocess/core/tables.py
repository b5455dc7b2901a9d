"""The input tables that every reader gives and every method takes.

Times are `datetime64[us, UTC]`, which holds any year. Positions are WGS84. Names are text, as
`str` or as a categorical of `str`. Unknown is NaN or NaT, or "" in a text column.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reprocess.core.accounts import Account
from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.errors import InputError, Problem
from reprocess.core.models import Model

TIME = "datetime64[us, UTC]"
TEXT = "str"
NUMBER = "float64"
PHASES = ("P", "S", "S-P")  # those that events are located with
Names: TypeAlias = pd.Series | pd.Index | Iterable[str]

READINGS = {"event_id": TEXT, "station": TEXT, "phase": TEXT, "time": TIME}
READINGS_OPTIONAL = {
    "reported_phase": TEXT,  # the name as written, where `phase` is a plain P or S in its place
    "weight": NUMBER,  # multiplies the residual; empty is 1, and 0 leaves the reading unused
    "uncertainty_s": NUMBER,
    "interval_s": NUMBER,  # the value of phase "S-P", whose time is only the ledger's minute
    "amplitude": NUMBER,
    "period_s": NUMBER,
    "instrument": TEXT,
    "onset": TEXT,  # "i" sharp, "e" gradual, or any other grade of the curator's
    "resolution_s": NUMBER,  # the step it was read to; inferred from the digits where empty
    "reason": TEXT,  # set by a reader that knows the reading to be unusable
}
STATIONS = {"station": TEXT, "latitude": NUMBER, "longitude": NUMBER}
STATIONS_OPTIONAL = {"elevation_m": NUMBER, "name": TEXT, "start": TIME, "end": TIME}
# Only a station whose position was worked out from a bulletin's distances has this, in km.
DERIVED_ERROR = "derived_error_km"
EVENTS = {"event_id": TEXT}
EVENTS_OPTIONAL = {
    "time": TIME,
    "latitude": NUMBER,  # empty where the source gives only a placeholder
    "longitude": NUMBER,
    "depth_km": NUMBER,
    "magnitude": NUMBER,
    "magnitude_type": TEXT,
    "event_type": TEXT,  # QuakeML's word, such as "quarry blast"; empty is not stated
    "fixed_depth_km": NUMBER,
    "fixed_latitude": NUMBER,  # of a shot, or of an event that is known otherwise
    "fixed_longitude": NUMBER,
    "fixed_time": TIME,
    "omori_k": NUMBER,
    "count": NUMBER,  # of shocks, where one record stands for several; empty is 1
}

_FIRST_ARRIVAL = re.compile(
    r"[-+↑↓]? ?\(?([IEQ]?)\)?[-+ (_]*(P|S(?:[HV]$)?)[GNB*1]?\)?"  # onset and phase
    r"[ (_]*(?:(?-i:([ie]))|[ZNE])?[ _]?(?:[-+CDU↑↓.]|押し?|引き?)?[?).]*",  # component, polarity
    re.IGNORECASE,
)
_INTERVAL = re.compile(r"S ?[-~_] ?P|P ?[-~_] ?S", re.IGNORECASE)


def empty(columns: dict[str, str]) -> pd.DataFrame:
    """A table with these columns and no row."""
    return _empty(tuple(columns.items())).copy(deep=False)


@cache
def _empty(columns: tuple[tuple[str, str], ...]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in columns})


@dataclass(frozen=True)
class Dataset:
    """What one or more files hold.

    `notes` are things that did not stop the reading. `accounts` say how each typed table was read.
    """

    readings: pd.DataFrame = field(default_factory=lambda: empty(READINGS))
    stations: pd.DataFrame = field(default_factory=lambda: empty(STATIONS))
    events: pd.DataFrame = field(default_factory=lambda: empty(EVENTS))
    model: Model | None = None
    notes: tuple[Problem, ...] = ()
    accounts: tuple[Account, ...] = ()


def numbers(table: pd.DataFrame, column: str) -> Floats:
    """A numeric column, all unknown if the table lacks it."""
    # A column that was empty throughout reads back from its file as text.
    if column not in table or (table[column].dtype == TEXT and not table[column].any()):
        return np.full(len(table), np.nan)
    values = table[column].to_numpy(float, na_value=np.nan)
    return np.where(np.isinf(values), np.nan, values)


def texts(table: pd.DataFrame, column: str) -> pd.Series:
    """A text column, all "" if the table lacks it."""
    if column not in table:
        return pd.Series("", index=table.index, dtype=TEXT)
    return as_text(table[column]).fillna("")


def as_text(values: pd.Series) -> pd.Series:
    """As `values.astype("str")`, which makes a Python string of each value of a categorical."""
    if not isinstance(values.dtype, pd.CategoricalDtype):
        return values.astype(TEXT)
    return pd.Series(_arrow_text(values), values.index, TEXT, values.name)


def places(names: Names, others: Names) -> Integers:
    """Where each of `names` first stands among `others`, or -1. Pandas would loop in Python."""
    if isinstance(names, pd.Series) and isinstance(names.dtype, pd.CategoricalDtype):
        return np.append(places(names.array.categories, others), np.int32(-1))[names.array.codes]
    found = pc.index_in(_arrow_text(names), _arrow_text(others))
    return found.fill_null(-1).to_numpy().copy()


def among(names: Names, others: Names) -> Mask:
    """Which of `names` are among `others`."""
    return places(names, others) >= 0


def _arrow_text(names: Names) -> pa.Array:
    if not isinstance(names, pd.Series | pd.Index):
        return pa.array(list(names), pa.large_string())
    if isinstance(names.dtype, pd.CategoricalDtype):
        codes = names.array.codes
        return _arrow_text(names.array.categories).take(pa.array(codes, mask=codes < 0))
    return pa.array(names.array.astype(TEXT, copy=False))


def station_property(stations: pd.DataFrame, column: str, codes: pd.Series) -> pd.Series:
    """A column of the stations table for each code, from its last row; NaN where there is none."""
    values = stations.reindex(columns=[column])[column].set_axis(stations.station.astype("str"))
    return values[~values.index.duplicated(keep="last")].reindex(codes).set_axis(codes.index)


def time_spans(readings: pd.DataFrame) -> pd.DataFrame:
    """The `first` and `last` time of each event, by id; in one pass if its rows are together."""
    ids, times = readings["event_id"].astype("category").array, readings["time"].astype(TIME).array
    starts = np.flatnonzero(np.r_[True, ids.codes[1:] != ids.codes[:-1]][: len(ids)])
    spans = {}
    for name, extreme in (("first", np.fmin), ("last", np.fmax)):
        found = np.full(len(ids.categories), np.datetime64("NaT", "us"))
        extreme.at(found, ids.codes[starts], extreme.reduceat(times.asi8.view("M8[us]"), starts))
        spans[name] = pd.Series(found, ids.categories.astype(TEXT)).dt.tz_localize("UTC")
    return pd.DataFrame(spans)[np.bincount(ids.codes[starts], minlength=len(ids.categories)) > 0]


def split_phase(name: str) -> tuple[str, str]:
    """The phase ("P", "S", "S-P", else the name itself) and onset in a name as it was written.

    Pg, Pn, Pb and P* all count as the first arrival. Depth phases such as sP and pP do not.
    Marks of polarity, component or doubt, as in iPc, +iP, iPZ or eP?, change nothing.
    """
    name = name.strip()
    if _INTERVAL.fullmatch(name):
        return "S-P", ""
    if match := _FIRST_ARRIVAL.fullmatch(name):
        return match[2][0].upper(), (match[1] or match[3] or "").lower()
    return name, ""


def conform(
    table: pd.DataFrame, required: dict[str, str], optional: dict[str, str], name: str
) -> pd.DataFrame:
    """`table` with its known columns in their proper types, and any others as they were."""
    if missing := [column for column in required if column not in table]:
        raise InputError([Problem("column is missing", name, field=column) for column in missing])
    converted = {}
    for column, dtype in (required | optional).items():
        if column in table and (dtype == TEXT or table[column].dtype != dtype):
            try:
                converted[column] = _convert(table[column], dtype)
            except (ValueError, TypeError) as error:
                raise InputError(str(error).splitlines()[0], name, field=column) from None
    return table.assign(**converted).reset_index(drop=True)


def _convert(values: pd.Series, dtype: str) -> pd.Series:
    if dtype == NUMBER:
        return values.astype(NUMBER)
    if dtype == TEXT:
        if not isinstance(values.dtype, pd.CategoricalDtype) or values.hasnans:
            return values.astype(TEXT).fillna("")
        return values.cat.rename_categories(values.cat.categories.astype(TEXT))
    if not isinstance(values.dtype, pd.DatetimeTZDtype):
        known = values.dropna().astype(TEXT)
        unzoned = known[~known.str.contains(r"(?:Z|\d:\d\d[\d:.]* ?[+-]\d\d(?::?\d\d)?)$|^$")]
        if len(unzoned):
            raise ValueError(f"the time {unzoned.iloc[0]!r} has no zone; use tz_localize")
        values = pd.to_datetime(values, utc=True, format="ISO8601")
    return values.astype(TIME)
