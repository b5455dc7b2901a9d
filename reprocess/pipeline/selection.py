"""Keep the events that a study asks for, with their readings."""

from dataclasses import replace

import pandas as pd

from reprocess.core.geodesy import distance_azimuth
from reprocess.core.tables import Dataset, among
from reprocess.study.model import Selection

# Where an agency files an event that it did not locate: enough to select by, never to plot.
PLACEHOLDERS = {"latitude": "placeholder_latitude", "longitude": "placeholder_longitude"}


def select(dataset: Dataset, selection: Selection) -> Dataset:
    """`dataset` without the events that are known to fall outside `selection`.

    An event is judged by the source catalog, never by our solution, so that reprocessing does
    not change which events a study has. With no origin time, its first reading's counts.
    """
    events, readings = dataset.events, dataset.readings
    dropped = pd.concat(
        [events.event_id[is_outside(events, selection)], _undated_outside(dataset, selection)]
    )
    events = events.drop(columns=list(PLACEHOLDERS.values()), errors="ignore")
    return replace(
        dataset,
        events=events[~among(events.event_id, dropped)].reset_index(drop=True),
        readings=readings[~among(readings.event_id, dropped)],
    )


def reasons_of(readings: pd.DataFrame) -> pd.Series:
    """Why each reading is already known to be unusable, or ""."""
    return readings.get("reason", pd.Series("", readings.index)).astype("str")


def _undated_outside(dataset: Dataset, selection: Selection) -> pd.Series:
    """The ids of the events with no origin time whose first reading is outside the span."""
    events, readings = dataset.events, dataset.readings
    if not (selection.start or selection.end):
        return pd.Series(dtype="str")
    if "time" in events:
        readings = readings[~among(readings.event_id, events.event_id[events.time.notna()])]
    first = readings.groupby("event_id").time.min().dropna()
    return pd.Series(first.index[~selection.holds(first)], dtype="str")


def is_outside(events: pd.DataFrame, selection: Selection) -> pd.Series:
    """Whether the time, place or magnitude that each event is given rules it out."""
    outside = pd.Series(False, events.index)
    if "time" in events:
        outside |= events.time.notna() & ~selection.holds(events.time)
    if selection.min_magnitude is not None and "magnitude" in events:
        outside |= events.magnitude < selection.min_magnitude
    if selection.circle and len(events):
        latitude, longitude, radius_km = selection.circle
        known = events.reindex(columns=[*PLACEHOLDERS, *PLACEHOLDERS.values()])
        position = [known[name].fillna(known[other]) for name, other in PLACEHOLDERS.items()]
        outside |= distance_azimuth(latitude, longitude, *position)[0] > radius_km
    return outside
