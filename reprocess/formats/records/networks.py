"""Stations of different networks that share a code."""

from dataclasses import replace

import pandas as pd

from reprocess.core.tables import Dataset, among, texts

_SAME_PLACE_DEG = 0.002


def told_apart(dataset: Dataset) -> Dataset:
    """The dataset with each such station called NETWORK.STATION, by its `network` column.

    Networks that list a code at one place, or one after the other, share the station itself,
    which keeps its code.
    """
    readings, stations = dataset.readings, dataset.stations
    if "network" not in readings and "network" not in stations:
        return dataset
    listed, read = split_codes(stations), split_codes(readings.drop_duplicates(_keys(readings)))
    by_code = stations[["latitude", "longitude"]].groupby(listed["code"].array)
    spread = (by_code.max() - by_code.min()).max(axis="columns")
    shared = {*_in_several(listed).intersection(spread.index[spread > _SAME_PLACE_DEG])}
    shared -= {*_handed_over(stations, listed)}
    shared |= {*_in_several(read[read["network"] != ""]).difference(listed["code"])}
    if not shared:
        return dataset
    return replace(dataset, readings=_named(readings, shared), stations=_named(stations, shared))


def _handed_over(stations: pd.DataFrame, listed: pd.DataFrame) -> pd.Index:
    """The codes that no two networks have at the same time."""
    if not {"start", "end"} <= {*stations}:
        return pd.Index([])
    spans = listed.assign(start=stations["start"].array, end=stations["end"].array)
    spans = spans.sort_values(["code", "start"], na_position="first")
    before = spans.groupby("code")[["network", "end"]].shift()
    is_new = before["network"].notna() & (before["network"] != spans["network"])
    at_once = spans["code"][is_new & ~(before["end"] <= spans["start"])]
    return pd.Index(spans["code"]).difference(at_once)


def _keys(table: pd.DataFrame) -> list[str]:
    return list(table.columns.intersection(["network", "station"]))


def split_codes(table: pd.DataFrame) -> pd.DataFrame:
    """Each row's network, and its code less the network that an earlier pass put in front."""
    network, station = texts(table, "network"), texts(table, "station")
    rest = station.str.replace(r"^[^.]*\.", "", regex=True)
    code = station.mask(station == network + "." + rest, rest)
    return pd.DataFrame({"network": network, "code": code})


def _in_several(codes: pd.DataFrame) -> pd.Index:
    counts = codes.groupby("code")["network"].nunique()
    return counts.index[counts > 1]


def _named(table: pd.DataFrame, shared: set[str]) -> pd.DataFrame:
    codes = split_codes(table)
    chosen = among(codes["code"], shared) & (codes["network"] != "").to_numpy()
    long = codes["network"] + "." + codes["code"]
    return table.assign(station=texts(table, "station").mask(chosen, long))
