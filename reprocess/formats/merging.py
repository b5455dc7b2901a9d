"""Join what several files hold, and give each station one code."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import pandas as pd
from pandas.api.types import union_categoricals

from reprocess.core.errors import InputError, Problem
from reprocess.core.tables import (
    DERIVED_ERROR,
    EVENTS,
    READINGS,
    STATIONS,
    TEXT,
    Dataset,
    among,
    empty,
    numbers,
)
from reprocess.core.wording import in_all
from reprocess.formats.jma import seconds
from reprocess.formats.ledger import cells
from reprocess.formats.records import networks, sensors

_SAME_EVENT = pd.Timedelta(hours=1)
_SAME_PLACE = {"latitude": 0.0002, "longitude": 0.0002, "elevation_m": 1.0}  # JMA rounds to 0.01'
_SAME_SOURCE = {
    **dict.fromkeys(("latitude", "longitude", "fixed_latitude", "fixed_longitude"), 0.001),
    **dict.fromkeys(("depth_km", "fixed_depth_km", "magnitude"), 0.051),
    **dict.fromkeys(("time", "fixed_time"), pd.Timedelta(seconds=0.051)),
}


def merge(datasets: Iterable[Dataset]) -> Dataset:
    """All the datasets as one.

    An event, or a station's position, that is given twice has the first value of each column.
    Readings that call a station by its name, by an alias, or in another
    letter case get its code.
    """
    datasets = list(datasets)
    notes = [note for dataset in datasets for note in dataset.notes]
    _check_ids([dataset.readings for dataset in datasets if len(dataset.readings)])
    readings = _stacked([dataset.readings for dataset in datasets], READINGS)
    stations = _stacked([dataset.stations for dataset in datasets], STATIONS)
    stations = _without_needless_derived(stations, readings)
    apart = sensors.assign_sensors(networks.told_apart(Dataset(readings, stations)))
    notes += apart.notes
    readings, stations = apart.readings, apart.stations
    events = _stacked([dataset.events for dataset in datasets], EVENTS)
    if not events["event_id"].is_unique:
        notes += _disagreements(events)
        events = _first_values(events, events["event_id"].astype(TEXT).rename(None))
    models = list(dict.fromkeys(item.model for item in datasets if item.model is not None))
    if len(models) > 1:
        notes.append(Problem(f"the files hold {len(models)} models; the first is taken"))
    merged = Dataset(
        renamed(readings, _codes_for(readings, stations)),
        _with_ground(_one_row_each_position(stations)),
        events,
        next(iter(models), None),
        tuple(dict.fromkeys(notes)),
        tuple(account for dataset in datasets for account in dataset.accounts),
    )
    return seconds.decided(merged)


def _without_needless_derived(stations: pd.DataFrame, readings: pd.DataFrame) -> pd.DataFrame:
    """A derived position stays only if no list has the station, and no other is more exact."""
    is_derived = numbers(stations, DERIVED_ERROR) >= 0
    if not is_derived.any():
        return stations
    listed = stations[~is_derived & stations["latitude"].notna()]
    covered = [*listed["station"], *_codes_for(readings, listed)]
    derived = stations[is_derived & ~among(stations["station"], covered)]
    best = derived.sort_values([DERIVED_ERROR, "latitude", "longitude"]).drop_duplicates("station")
    is_kept = ~is_derived & ~among(stations["station"], best["station"])
    kept = stations[is_kept | stations.index.isin(best.index)].reset_index(drop=True)
    return kept if len(best) else kept.drop(columns=DERIVED_ERROR)


def with_aliases(dataset: Dataset, aliases: Mapping[str, str]) -> Dataset:
    """The dataset with each of these other names, in any letter case, as its station's code."""
    if not aliases:
        return dataset
    codes = {_folded(name): code for name, code in aliases.items()}
    readings, stations = dataset.readings, dataset.stations
    written = {*readings["station"].unique(), *stations["station"].tolist()}
    changes = {name: codes[_folded(name)] for name in written if _folded(name) in codes}
    # A station that is listed under both names keeps the row of its code.
    listed = set(stations["station"].tolist()) - set(changes)
    stations = stations[
        ~among(stations["station"], [old for old in changes if changes[old] in listed])
    ]
    return replace(
        dataset, readings=renamed(readings, changes), stations=renamed(stations, changes)
    )


def _codes_for(readings: pd.DataFrame, stations: pd.DataFrame) -> dict[str, str]:
    """For each station of the readings that is no code, the one code that it can stand for."""
    if stations.empty or not (
        strangers := set(readings["station"].unique()) - set(stations["station"].tolist())
    ):
        return {}
    meanings: dict[str, set[str]] = {}
    for column in stations.columns.intersection(["station", "name", "alias"]):
        for code, names in zip(stations["station"], stations[column].fillna(""), strict=True):
            for name in re.split("[;,|、]", names) if column == "alias" else [names]:
                meanings.setdefault(_folded(name), set()).add(code)
    spelled = {name: _spellings(_folded(name)) for name in strangers if name}
    in_networks = Counter(
        code for _, code in {(names[1], names[2]) for names in spelled.values() if names[1:]}
    )
    found = {}
    for name, names in spelled.items():
        # A plain code cannot stand for the stations of two networks.
        usable = names[:2] if in_networks[names[-1]] > 1 else names
        if len(codes := next(filter(None, map(meanings.get, usable)), set())) == 1:
            found[name] = min(codes)
    return found


def _spellings(name: str) -> list[str]:
    """A name; and if it is NET.STA, NET.STA.LOC.CHA or NET_STA_LOC, then NET.STA and STA."""
    match = re.fullmatch(r"(\w\w)\.(\w+)", name) or re.fullmatch(r"(\w{0,2})[._](\w+?)[._].*", name)
    return [name, f"{match[1]}.{match[2]}", match[2]] if match else [name]


def renamed(table: pd.DataFrame, changes: Mapping[str, str]) -> pd.DataFrame:
    """`table` with these changes to its stations."""
    if not changes:
        return table
    before = table["station"]
    after = cells.mapped(before.astype("category"), lambda name: changes.get(name, name))
    return table.assign(station=after if cells.is_text(before) else after.astype(TEXT))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _stacked(tables: list[pd.DataFrame], required: dict[str, str]) -> pd.DataFrame:
    tables = [table for table in tables if len(table)] or tables[:1] or [empty(required)]
    if len(tables) == 1:
        return tables[0].reset_index(drop=True)
    names = dict.fromkeys(name for table in tables for name in table)
    categorical = [
        name
        for name in names
        if all(name in table and cells.is_text(table[name]) for table in tables)
    ]
    stacked = pd.concat([table.drop(columns=categorical) for table in tables], ignore_index=True)
    for name in categorical:
        columns = (table[name].array for table in tables)
        stacked[name] = union_categoricals(
            [item.rename_categories(item.categories.astype(TEXT)) for item in columns]
        )
    for name in stacked.select_dtypes(["str", "object", "category"]).columns.difference(
        categorical
    ):
        stacked[name] = stacked[name].astype(TEXT).fillna("")
    return stacked[list(names)]


def _one_row_each_position(stations: pd.DataFrame) -> pd.DataFrame:
    """`stations` with the rows joined that differ only by rounding or by what they leave out."""
    if stations["station"].is_unique:
        return stations
    period = list(stations.columns.intersection(["station", "start", "end"]))
    place = list(stations.columns.intersection(_SAME_PLACE))
    stations = stations.drop_duplicates(ignore_index=True)
    groups = stations.groupby(period, dropna=False, sort=False)
    apart = (stations[place] - groups[place].transform("first")).abs() > pd.Series(_SAME_PLACE)[
        place
    ]
    own_key = -1 - stations.index.to_series()
    return _first_values(stations, groups.ngroup().mask(apart.any(axis="columns"), own_key))


def _with_ground(stations: pd.DataFrame) -> pd.DataFrame:
    """With the ground above buried sensors, so that a written copy is not read as deeper still."""
    if "sensor_depth_m" not in stations or "elevation_m" not in stations:
        return stations
    return stations.assign(ground_elevation_m=stations["elevation_m"] + stations["sensor_depth_m"])


def _first_values(table: pd.DataFrame, key: pd.Series) -> pd.DataFrame:
    """A row for each key, with the first value of each column that is not empty."""
    texts = table.select_dtypes(["str", "category"]).astype(TEXT)
    known = table.assign(**dict(texts.mask(texts == "").items()))
    first = known.groupby(key, sort=False).first().reset_index(drop=True)
    return first.fillna(dict.fromkeys(texts, ""))


def _disagreements(events: pd.DataFrame) -> Iterator[Problem]:
    """The columns in which two tables give an event values that differ by more than rounding."""
    events = events[events["event_id"].duplicated(keep=False)]
    for name in events.columns.intersection(list(_SAME_SOURCE)):
        values = events[name].groupby(events["event_id"].astype(TEXT), sort=False)
        low, high = values.min(), values.max()
        if len(ids := low.index[high - low > _SAME_SOURCE[name]]):
            more = in_all(len(ids), "events")
            both = f"{low[ids[0]]} and {high[ids[0]]}"
            message = f"two catalogs give event {ids[0]} both {both}{more}; the first read is taken"
            yield Problem(message, field=name)


def _check_ids(tables: list[pd.DataFrame]) -> None:
    """Refuse ledgers that each number their events from 1, and so would mix them."""
    if len(tables) < 2:
        return
    if pd.concat([table["event_id"].drop_duplicates().astype(TEXT) for table in tables]).is_unique:
        return
    tagged = _stacked(
        [table[["event_id", "time"]].assign(part=part) for part, table in enumerate(tables)],
        READINGS,
    )
    tagged = tagged[tagged["event_id"] != ""]
    spans = tagged.groupby(["event_id", "part"])["time"].agg(["min", "max"]).groupby("event_id")
    apart = spans["min"].max() - spans["max"].min()
    if len(clashes := apart.index[apart > _SAME_EVENT]):
        more = in_all(len(clashes), "ids")
        raise InputError(
            f"two files use the id {clashes[0]!r} for events at different times{more}; "
            "give each event an id of its own, or join the ledgers with match = true in a study",
            field="event_id",
        )
