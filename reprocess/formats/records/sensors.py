"""Give each reading the sensor that it was read on, where a station has sensors at two places."""

import re
from dataclasses import replace

import pandas as pd

from reprocess.core.errors import Problem
from reprocess.core.tables import Dataset, texts
from reprocess.core.wording import in_all
from reprocess.formats.records import networks

_STREAM = re.compile(r"(\w{0,2})([._])([^\W_]+)\2([^\W_]{0,2}|--)(?:\2(\w*))?")  # CI.ABC.10.HHZ
_SENSOR = r"^(?P<of>[^.]+)\.(?P<location>--|\w{1,2})(?:\.(?P<instrument>\w\w))?$"  # ABC.10.HH


def assign_sensors(dataset: Dataset) -> Dataset:
    """The dataset with each reading from a station's other sensor under that sensor's name.

    An inventory lists such a sensor as STATION.LOCATION. A reading names it in `location_code`
    and `channel`, or in a code such as CI.ABC.10.HHZ.
    """
    readings, stations = dataset.readings, dataset.stations
    if readings.empty or "location_code" not in stations:
        return dataset
    listed = networks.split_codes(stations).assign(name=texts(stations, "station"))
    listed = listed.join(listed["code"].str.extract(_SENSOR)).dropna(subset="of").drop_duplicates()
    if listed.empty:
        return dataset
    location = texts(readings, "location_code").str.removesuffix(".0")  # a ledger's 10 is a number
    keys = networks.split_codes(readings).assign(
        location=location, channel=texts(readings, "channel")
    )
    stream, streams = pd.factorize(pd.MultiIndex.from_frame(keys))
    found = [_find_sensor(listed, *key) for key in streams]
    names = pd.Series(found, dtype="str").fillna("").take(stream).set_axis(readings.index)
    readings = readings.assign(station=texts(readings, "station").mask(names != "", names))
    doubted = list(dict.fromkeys(k[1] for k, n in zip(streams, found, strict=True) if n is None))
    notes = [
        Problem(
            f"station {code} has sensors at several places, and its readings do not say which "
            f"they are from, so its main seismometer is taken{in_all(len(doubted), 'stations')}; "
            "if that is wrong, give an alias to one of "
            + ", ".join(listed["name"][listed["of"] == code].unique()[:5])
        )
        for code in doubted[:1]
    ]
    return replace(dataset, readings=readings, notes=(*dataset.notes, *notes))


def _find_sensor(
    listed: pd.DataFrame, network: str, code: str, location: str, channel: str
) -> str | None:
    """The sensor's name; "" for the station's main one; None if the reading leaves it open."""
    if whole := _STREAM.fullmatch(code):
        network, _, code, location, channel = whole.groups("")
    own = listed[(listed["of"] == code) & ((listed["network"] == network) | (not network))]
    if own.empty:
        return ""
    own = own[own["location"] == (location or "--")]
    if not channel and (not location or own["instrument"].notna().any()):
        return None
    return next(iter(own["name"][own["instrument"].fillna(channel[:2]) == channel[:2]]), "")
