"""From an inventory's sensors, which overlap in time, to one position for a station at a time.

A station's code stands for its best seismometer. Its sensors elsewhere, as at the foot of a
borehole, get rows of their own, such as `ABC.10`, which `records.sensors` gives their readings.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

import numpy as np
import pandas as pd

from reprocess.core.errors import Problem
from reprocess.core.tables import TEXT, TIME, Dataset
from reprocess.formats.records import Records, networks, origins

# Sensors this close are at one place: S crosses the gap in about 0.01 s.
SAME_PLACE_M = 25.0
_SAME_PLACE_DEG = SAME_PLACE_M / 111_000
_SAME_HEIGHT_M = 1.0
# By SEED's instrument code: seismometers, then geophones and low gains, then accelerometers.
_RANKS = {"H": 0, "P": 1, "L": 1, "N": 2, "G": 2, "": 2}
_NOT_SEISMIC, _SITE = 3, 4
_TOO_SLOW = tuple("VURPTQ")  # band codes of 0.1 samples a second or fewer


@dataclass(frozen=True)
class Sensor:
    """One epoch of a channel, or with `is_site` of the station itself. Times are UTC."""

    line: int
    network: str
    station: str
    latitude: float
    longitude: float
    elevation_m: float
    start: datetime = datetime.min
    end: datetime = datetime.max
    name: str = ""
    location_code: str = ""
    channel: str = ""
    depth_m: float = math.nan
    water_level_m: float = math.nan
    dip_deg: float = math.nan  # from the horizontal, downward
    is_site: bool = False

    @property
    def rank(self) -> int:
        """The lower, the likelier it is that arrivals were read on it."""
        if self.is_site:
            return _SITE
        rank = _RANKS.get(self.channel[1:2], _NOT_SEISMIC)
        return _NOT_SEISMIC if self.channel.startswith(_TOO_SLOW) else rank

    def is_beside(self, other: "Sensor") -> bool:
        apart_deg = max(abs(self.latitude - other.latitude), abs(self.longitude - other.longitude))
        is_above = abs(self.elevation_m - other.elevation_m) > SAME_PLACE_M
        return apart_deg <= _SAME_PLACE_DEG and not is_above

    def overlaps(self, other: "Sensor") -> bool:
        return self.start < other.end and other.start < self.end


def to_dataset(sensors: Iterable[Sensor], name: str) -> Dataset:
    """The stations of the file `name`."""
    by_station: dict[tuple[str, str], list[Sensor]] = defaultdict(list)
    for sensor in sensors:
        by_station[sensor.network, sensor.station].append(sensor)
    rows: list[Sensor] = []
    lowered: list[Sensor] = []
    rivals: list[Sensor] = []
    upended: list[Sensor] = []
    for channels in by_station.values():
        upended += [s for s in channels if s.dip_deg > 45 and s.rank < _NOT_SEISMIC]
        given = _list_instruments(channels)
        listed = [_at_true_height(sensor, given) for sensor in given]
        lowered += [new for new, old in zip(listed, given, strict=True) if not new.is_beside(old)]
        main = _choose_epochs(listed)
        rows += [replace(row, location_code="") for row in main]
        rows += _list_other_sensors(listed, main)
        rivals += _find_rivals(listed)
    remarks = {
        "the channel has the ground's elevation, so its depth is taken off that": lowered,
        "this is listed at two places at once; the one that starts later is taken": rivals,
        "the vertical channel points down; first motions are taken as they were read": upended,
    }
    notes = [note for words, odd in remarks.items() for note in note_sensors(odd, words, name)]
    return networks.told_apart(Dataset(stations=_tabulate(rows, name), notes=tuple(notes)))


def note_sensors(odd: list[Sensor], words: str, name: str) -> tuple[Problem, ...]:
    """One note on all the `odd` sensors, which names the first."""
    lines = np.unique([sensor.line for sensor in odd])
    code = min(odd, key=lambda sensor: sensor.line).station if odd else ""
    return Records(name, lines).note(np.ones(len(lines)), f"{code}: {words}")


def _list_instruments(channels: list[Sensor]) -> list[Sensor]:
    """One component of each seismic instrument; of any instrument, if there is nothing else."""
    seismic = [sensor for sensor in channels if sensor.rank != _NOT_SEISMIC] or channels
    by_epoch = {
        (s.is_site, s.location_code, s.channel[:2], s.start, s.end, _place(s), str(s.depth_m)): s
        for s in reversed(seismic)
    }
    return list(by_epoch.values())[::-1]


def _at_true_height(sensor: Sensor, station: list[Sensor]) -> Sensor:
    """The standard's elevation is the sensor's, but many files repeat the ground's."""
    if sensor.is_site:
        return sensor
    beside = [other for other in station if other.overlaps(sensor)]
    if sensor.depth_m > _SAME_HEIGHT_M and any(
        abs(other.elevation_m - sensor.elevation_m) < _SAME_HEIGHT_M
        and (other.is_site or abs(other.depth_m - sensor.depth_m) > SAME_PLACE_M)
        for other in beside
    ):
        return replace(sensor, elevation_m=sensor.elevation_m - sensor.depth_m)
    ground_m = next((other.elevation_m for other in beside if other.is_site), math.nan)
    if not sensor.depth_m > 0 and ground_m - sensor.elevation_m > SAME_PLACE_M:
        return replace(sensor, depth_m=ground_m - sensor.elevation_m)
    return sensor


def _choose_epochs(sensors: list[Sensor]) -> list[Sensor]:
    """The best sensor at each time, with a new row only where the position changes."""
    ordered = sorted(sensors, key=lambda sensor: sensor.start, reverse=True)
    ordered.sort(key=lambda sensor: (sensor.rank, sensor.location_code))
    epochs: list[Sensor] = []
    for start, end in pairwise(sorted({time for s in sensors for time in (s.start, s.end)})):
        if best := next((s for s in ordered if s.start <= start < s.end), None):
            if epochs and epochs[-1].end == start and _place(epochs[-1]) == _place(best):
                epochs[-1] = replace(epochs[-1], end=end)
            else:
                epochs.append(replace(best, start=start, end=end))
    return epochs


def _place(sensor: Sensor) -> str:
    """As text, in which an unknown elevation equals itself."""
    return f"{sensor.latitude} {sensor.longitude} {sensor.elevation_m}"


def _differ(sensors: list[Sensor], others: list[Sensor]) -> bool:
    return any(a.overlaps(b) and not a.is_beside(b) for a in sensors for b in others)


def _list_other_sensors(sensors: list[Sensor], main: list[Sensor]) -> Iterator[Sensor]:
    """The epochs of each location code, or of each instrument there, that lies off the main one."""
    channels = [sensor for sensor in sensors if not sensor.is_site]
    for code in sorted({sensor.location_code for sensor in channels}):
        here = [sensor for sensor in channels if sensor.location_code == code]
        letters = 2 if _differ(here, here) else 0
        for instrument in sorted({sensor.channel[:letters] for sensor in here}):
            epochs = _choose_epochs([s for s in here if s.channel[:letters] == instrument])
            if _differ(epochs, main):
                name = ".".join(filter(None, [main[0].station, code or "--", instrument]))
                for row in epochs:
                    yield replace(row, station=name, name="", location_code=code or "--")


def _find_rivals(sensors: list[Sensor]) -> Iterator[Sensor]:
    """Epochs of one instrument or site that contradict each other. An open one may give way."""
    groups = defaultdict(list)
    for sensor in sensors:
        groups[sensor.is_site, sensor.location_code, sensor.channel[:2]].append(sensor)
    for group in groups.values():
        for sensor in group:
            standing = [s for s in group if s.end < datetime.max or s.start == sensor.start]
            if _differ([sensor], standing):
                yield sensor


def _tabulate(rows: list[Sensor], name: str) -> pd.DataFrame:
    def column(field: str, kind: str | type = float) -> pd.Series:
        return pd.Series([getattr(row, field) for row in rows], dtype=kind)

    def bound(field: str, unknown: datetime) -> pd.Series:
        times = column(field, "datetime64[us]")
        return times.mask(times == unknown).dt.tz_localize("UTC").astype(TIME)

    records = Records(name, column("line", np.int64).to_numpy())
    depth_m = origins.positive(column("depth_m"))
    ground_m = column("elevation_m") + np.nan_to_num(depth_m)
    details = {
        "sensor_depth_m": depth_m,
        "water_depth_m": origins.positive(column("water_level_m") - ground_m),
        "location_code": column("location_code", TEXT),
    }
    return records.table(
        {
            "station": column("station", TEXT),
            **records.position(column("latitude").to_numpy(), column("longitude").to_numpy()),
            "elevation_m": column("elevation_m"),
            "name": column("name", TEXT),
            "start": bound("start", datetime.min),
            "end": bound("end", datetime.max),
            "network": column("network", TEXT),
            **origins.stated(details),
        }
    )
