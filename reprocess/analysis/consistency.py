"""What shows only when readings, stations and events are set against each other.

These are the warnings that `check`, `locate` and `build` have in common. They are given for the
rows that say where they were read (see `formats.places`): a user's own files, not an archive.
"""

import difflib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reprocess.core import geodesy
from reprocess.core.arrays import occurrences
from reprocess.core.errors import Problem
from reprocess.core.models import JMA2001
from reprocess.core.polarities import polarity_signs
from reprocess.core.reasons import Unused
from reprocess.core.tables import PHASES, TEXT, TIME, Dataset, among, numbers, texts, time_spans
from reprocess.formats.ledger.sheet import MAX_LINES_LISTED
from reprocess.formats.options import how_to_set
from reprocess.formats.places import FILE, LINE, without_places
from reprocess.locate.bulletin.choosing import choose_events, code_names
from reprocess.locate.bulletin.solving import screen_again
from reprocess.locate.screening import screen

# The reasons that point to a slip, and the field to look at. Others are the curator's choice.
_SLIPS = {
    Unused.DUPLICATE: "phase",
    Unused.S_BEFORE_P: "time",
    Unused.NO_TIME: "time",
    Unused.MINUTE_ONLY: "time",
    Unused.STATION_CLOSED: "station",
}
LISTED_IN_A_RUN = 3
# To screen more readings twice would slow a run by a tenth, and it gives the reasons in any case.
_SCREENED_IN_A_RUN = 1_000_000
_LONGEST_TRAVEL = pd.Timedelta(minutes=25)  # PKP, with room to spare
_EARLIEST = pd.Timedelta(seconds=-90)  # an origin time may be only a minute, rounded up
_DAY_ZERO = (pd.Timestamp("1899-12-29T00:00Z"), pd.Timestamp("1900-01-03T00:00Z"))  # in any zone
_FAR_KM, _FAR_DELAY = 2000, pd.Timedelta(seconds=100)
_DEEP_GROUND_M = -300  # where the locator would heed a sea floor
_LOOK_ALIKES = str.maketrans("0158", "OISB", " .-_")


@dataclass(frozen=True)
class _Doubt:
    """One kind of doubt. `message` is filled in from each of the rows."""

    rows: pd.DataFrame
    field: str
    message: str

    def problems(self, most: int) -> Iterator[Problem]:
        if FILE not in self.rows:
            return
        rows = self.rows[self.rows[FILE].notna() & (self.rows[FILE] != "")]
        for number, row in enumerate(rows.head(most).to_dict("records"), 1):
            message = self.message.format_map(row)
            if number == most < len(rows):
                message += f" (and {len(rows) - most:,} more of this kind)"
            yield Problem(message, row[FILE], int(np.nan_to_num(row[LINE])) or None, self.field)


def with_warnings(dataset: Dataset, most: int = LISTED_IN_A_RUN) -> Dataset:
    """The dataset with the first `most` doubts of each kind among its notes, and without places."""
    notes = dict.fromkeys([*dataset.notes, *doubts(dataset, most)])
    return replace(without_places(dataset), notes=tuple(notes))


def doubts(dataset: Dataset, most: int = MAX_LINES_LISTED) -> list[Problem]:
    """The readings that would go unused, and the times and places that cannot be right."""
    readings, stations, events = dataset.readings, dataset.stations, dataset.events
    if not any(FILE in table and len(table) for table in (readings, stations, events)):
        return []
    found = list(_misdated(events)) if "time" in events else []
    if len(readings):
        names = pd.Index(readings["station"].unique(), dtype=TEXT)
        with_readings = stations[among(stations["station"], names)]
        found += [*_far_stations(with_readings, readings), _doubt_deep_sensors(with_readings)]
        if len(stations) and len(unknown := names[~among(names, stations["station"])]):
            found.append(_unknown_stations(readings, unknown, stations, most))
        if (ungrouped := readings["event_id"] == "").any():
            readings = readings[~ungrouped]
    if len(readings):
        found += _times(readings, events)
        if most > LISTED_IN_A_RUN or len(readings) <= _SCREENED_IN_A_RUN:
            found += _unused(readings, _all_placed(stations, names))
    return [problem for doubt in found for problem in doubt.problems(most)]


def near_misses(name: str, codes: Iterable[str]) -> list[str]:
    """The few codes that a typist is likeliest to have meant."""
    typed = name.upper().translate(_LOOK_ALIKES)
    slips = {code: _slips(typed, code.upper().translate(_LOOK_ALIKES)) for code in codes}
    fewest = min([*slips.values(), 1 if len(typed) < 7 else 2])
    return [code for code, count in slips.items() if count == fewest][:3]


def _slips(typed: str, meant: str) -> int:
    """How many letters are wrong, extra or lacking; two that changed places count once."""
    if sorted(typed) == sorted(meant) and sum(map(str.__ne__, typed, meant)) == 2:
        return 1
    if len(set(typed) ^ set(meant)) > 4:
        return len(typed) + 2
    changes = difflib.SequenceMatcher(None, typed, meant).get_opcodes()
    return sum(max(b - a, d - c) for kind, a, b, c, d in changes if kind != "equal")


def _doubt_deep_sensors(stations: pd.DataFrame) -> _Doubt:
    ground_m = numbers(stations, "elevation_m") + np.nan_to_num(numbers(stations, "sensor_depth_m"))
    is_unsaid = (ground_m < _DEEP_GROUND_M) & np.isnan(numbers(stations, "water_depth_m"))
    message = (
        "{station} is at {elevation_m:.0f} m, and is taken to be in a borehole or a mine, so "
        "sources may lie above it; on the sea floor, give it water_depth_m or set ceiling_km"
    )
    return _Doubt(stations[is_unsaid], "elevation_m", message)


def _of_readings(rows: pd.DataFrame, field: str, complaint: str) -> _Doubt:
    return _Doubt(rows, field, "{phase} at {station} in event {event_id}: " + complaint)


def _first_of_each(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """The first row with each value, and in words the `loss` of all those rows."""
    first = rows.drop_duplicates(column)
    counts = rows[column].value_counts().reindex(first[column])
    return first.assign(loss=[f"{n:,} reading{'s' * (n != 1)} will not be used" for n in counts])


def _all_placed(stations: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
    """Every station put somewhere, so that slips show whether or not its position is known."""
    unplaced = names[~among(names, stations.dropna(subset=["latitude", "longitude"])["station"])]
    anywhere = pd.DataFrame({"station": unplaced, "latitude": 0.0, "longitude": 0.0})
    return pd.concat([stations, anywhere], ignore_index=True) if len(unplaced) else stations


def _unused(readings: pd.DataFrame, stations: pd.DataFrame) -> Iterator[_Doubt]:
    screened = screen(readings, stations)
    if (named := choose_events(screened, JMA2001)).any():
        screened, _ = screen_again(screened, code_names(screened.reported), named)
    reason = screened.reason
    met = reason.categories[occurrences(reason.codes, len(reason.categories)) > 0]
    for slip, field in _SLIPS.items():
        if slip.value not in met:
            continue
        rows = readings[reason == slip.value]
        if slip == Unused.NO_TIME:  # a first motion or an intensity needs none
            rows = rows[(np.abs(polarity_signs(rows)) != 1) & (texts(rows, "intensity") == "")]
        if len(rows):
            yield _of_readings(rows, field, f"{slip}; it will not be used")
    if (other := Unused.NOT_AN_ARRIVAL.value) in met:
        first = _first_of_each(readings[reason == other], "phase")
        yield _Doubt(first, "phase", f"{{phase!r}} is {other} ({{loss}})")


def _unknown_stations(
    readings: pd.DataFrame, names: pd.Index, stations: pd.DataFrame, most: int
) -> _Doubt:
    codes = list(stations["station"].unique())
    unknown = readings[among(readings["station"], names[names != ""])]
    if FILE in unknown:
        unknown = unknown[unknown[FILE] != ""]

    def advice(name: str) -> str:
        lines = unknown.get(LINE, unknown["station"])[unknown["station"] == name].unique()
        text = f", also on line {', '.join(map(str, lines[1:]))}" if 1 < len(lines) <= 5 else ""
        if near := near_misses(name, codes):
            alias = how_to_set("aliases", f'"{name}={near[0]}"')
            return f"{text}; did you mean {' or '.join(near)}? Correct it, or {alias}"
        return text

    first = _first_of_each(unknown, "station")
    advised = [advice(name) if n < most else "" for n, name in enumerate(first["station"])]
    message = "unknown station {station!r} ({loss}){advice}"
    return _Doubt(first.assign(advice=advised), "station", message)


def _times(readings: pd.DataFrame, events: pd.DataFrame) -> Iterator[_Doubt]:
    """Only the events whose first and last times give cause are looked at row by row."""
    spans = time_spans(readings)
    typical = spans["first"].copy()
    if len(odd := spans.index[(spans["last"] > _tomorrow()) | spans["last"].between(*_DAY_ZERO)]):
        rows = readings[among(readings["event_id"], odd)].sort_values("time", ascending=False)
        yield from _misdated(rows.drop_duplicates("event_id").sort_index())
    if len(long := spans.index[spans["last"] - spans["first"] > _LONGEST_TRAVEL]):
        rows = readings[among(readings["event_id"], long)]
        rows = rows[rows["phase"].isin(PHASES)]
        by_event = rows["time"].groupby(rows["event_id"].astype(TEXT))
        middle = by_event.quantile(0.5, interpolation="lower")
        typical.loc[middle.index] = middle
        offset = rows["time"] - middle.reindex(rows["event_id"].astype(TEXT)).array
        stray = rows.assign(hours=_hours(offset))[offset.abs() > _LONGEST_TRAVEL]
        yield _of_readings(stray, "time", "{hours:+.2f} h from the event's other readings")
    if len(events):
        yield from _against_catalog(typical, events.astype({"event_id": TEXT}))


def _against_catalog(heard: pd.Series, events: pd.DataFrame) -> Iterator[_Doubt]:
    """`heard` is the time of each event's readings, by id."""
    joined = among(events["event_id"], heard.index)
    origin = events.get("time", pd.Series(pd.NaT, events.index, TIME))
    lag = heard.reindex(events["event_id"]).array - origin
    yield _Doubt(
        events.assign(hours=_hours(lag))[(lag < _EARLIEST) | (lag > _LONGEST_TRAVEL)],
        "time",
        "the readings of event {event_id} lie {hours:+.2f} h from its origin time; "
        "are the date and the time zone right?",
    )
    strangers = heard[~among(heard.index, events["event_id"])]
    if joined.all() or strangers.empty:
        return
    alone = events.assign(time=origin)[~joined]
    alone = alone.assign(other=_twins(alone, strangers))
    message = "the catalog's id {event_id!r} joins no readings"
    if alone["other"].notna().any():
        message += ", though those of {other!r} seem to be of this event; write the ids alike"
        yield _Doubt(alone.dropna(subset="other"), "event_id", message)
    elif not joined.any():
        message += ", nor does any other; the readings have ids such as {other!r}"
        yield _Doubt(alone.head(1).assign(other=strangers.index[0]), "event_id", message)


def _twins(events: pd.DataFrame, heard: pd.Series) -> pd.Series:
    """For each event, the id among `heard` that is written nearly alike, or has the same time."""

    def plain(ids: pd.Series | pd.Index) -> pd.Series | pd.Index:
        return ids.str.lower().str.replace(r"\.0$|\W|(^|\D)0+", r"\1", regex=True)

    by_name = pd.Series(heard.index, plain(heard.index))
    alike = plain(events["event_id"]).map(by_name[~by_name.index.duplicated()]).astype(TEXT)
    by_time = heard.dropna().sort_values().drop_duplicates()
    if by_time.empty:
        return alike
    near = pd.DatetimeIndex(by_time).get_indexer(events["time"], "nearest", tolerance=-_EARLIEST)
    return alike.fillna(pd.Series(by_time.index[near], events.index).where(near >= 0))


def _misdated(rows: pd.DataFrame) -> Iterator[_Doubt]:
    for wrong, complaint in (
        (rows["time"] > _tomorrow(), "in the future; is the century right?"),
        (rows["time"].between(*_DAY_ZERO), "as a spreadsheet dates a time of day that has no date"),
    ):
        yield _Doubt(rows[wrong], "time", "event {event_id} is dated {time:%Y-%m-%d}, " + complaint)


def _tomorrow() -> pd.Timestamp:
    return pd.Timestamp.now("UTC") + pd.Timedelta(days=1)


def _hours(lengths: pd.Series) -> pd.Series:
    return lengths.dt.total_seconds() / 3600


def _far_stations(used: pd.DataFrame, readings: pd.DataFrame) -> Iterator[_Doubt]:
    """A few stations far from all the others: a lost sign, or a wrong digit.

    One whose readings come minutes after the others is as far as it seems.
    """
    if len(used) < 3:
        return
    latitude, longitude = used[["latitude", "longitude"]].quantile(0.5, interpolation="lower")
    km, _ = geodesy.distance_azimuth(latitude, longitude, used["latitude"], used["longitude"])
    if len(far := used.assign(km=km)[km > max(_FAR_KM, 10 * np.median(km))]):
        first = readings["time"].groupby(readings["event_id"], observed=True).transform("min")
        delay = (readings["time"] - first).groupby(readings["station"], observed=True).median()
        far = far[~among(far["station"], delay.index[delay > _FAR_DELAY].astype(TEXT))]
    yield _Doubt(
        far,
        "longitude",
        "station {station} is {km:,.0f} km from the middle of the network; is its position right?",
    )
