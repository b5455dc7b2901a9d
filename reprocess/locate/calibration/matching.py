"""Find a catalog's well-known events among the located ones, with their stated errors."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reprocess.core import tables
from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.errors import InputError, Problem
from reprocess.core.geocentric import to_unit_vectors
from reprocess.core.geodesy import distance_azimuth
from reprocess.core.reasons import Caution
from reprocess.core.settings import ELLIPSE_SCALE, INTERVAL_SCALE
from reprocess.locate.bulletin.data import DOWN, LATER, Sources
from reprocess.locate.data import Hypocenters, Observations
from reprocess.traveltime.lookup import MAX_DEPTH_KM, MIN_DEPTH_KM

EXACT_KM = 1e-4  # the standard deviation that stands for no error
_ERRORS = ("ellipse_major_km", "ellipse_minor_km", "depth_error_km", "time_error_s")
_AZIMUTH = "ellipse_azimuth_deg"
_COLUMNS = dict.fromkeys(("latitude", "longitude"), tables.NUMBER)
_OPTIONAL = {"event_id": tables.TEXT, "time": tables.TIME} | dict.fromkeys(
    ("depth_km", _AZIMUTH, *_ERRORS), tables.NUMBER
)
# Two origin times are of one event within this and three of our standard errors; but at most that.
_SAME_ORIGIN_S, _WIDEST_WINDOW_S = 1.5, 20.0
_SAME_ID_S = 3600.0  # farther apart, an id is another catalog's
_SAME_REGION_KM = 50.0  # beyond this and five standard errors, a match is refused


@dataclass(frozen=True)
class WellKnown:
    """For each located event, what the catalog says of it. The covariance is 0 where nothing."""

    is_known: Mask
    sources: Sources
    covariance: Floats
    notes: tuple[str, ...] = ()


def match_catalog(
    catalog: pd.DataFrame, observations: Observations, found: Hypocenters
) -> WellKnown:
    """By id, and else by origin time. An event with `fixed_*` columns is known as it stands."""
    catalog = _check_catalog(catalog)
    event = _find_events(catalog, observations.events, found)
    matched = event >= 0
    catalog, event = catalog[matched], event[matched]
    apart_km, _ = distance_azimuth(
        catalog["latitude"], catalog["longitude"], found.latitude[event], found.longitude[event]
    )
    spread_km = np.sqrt(found.covariance[event, 0, 0] + found.covariance[event, 1, 1])
    is_far = apart_km > _SAME_REGION_KM + 5 * spread_km
    notes = []
    if is_far.any():
        name = observations.events["event_id"].iloc[event[is_far][0]]
        notes += [Caution.CALIBRATION_FAR.note(count=f"{is_far.sum():,}", event=str(name))]
    catalog, event = catalog[~is_far], event[~is_far]
    if not len(event):
        message = "none of its events is among the located ones, by event_id or by time and place"
        raise InputError(message, field="calibration")
    if lost := (~matched).sum():
        notes += [Caution.CALIBRATION_UNMATCHED.note(count=f"{lost:,}", total=f"{len(matched):,}")]
    if exact := np.isnan(tables.numbers(catalog, "ellipse_major_km")).sum():
        notes += [Caution.CALIBRATION_EXACT.note(count=f"{exact:,}")]

    is_new = ~observations.is_known[event]
    return _describe(catalog[is_new], event[is_new], observations, tuple(notes))


def hold_known_places(observations: Observations, chosen: Mask) -> WellKnown:
    """With no catalog: those of some events that are at known places, the case of no error."""
    known = _describe(tables.empty(_COLUMNS), np.empty(0, int), observations, ())
    return replace(known, is_known=known.is_known & chosen)


def _check_catalog(catalog: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a position."""
    catalog = tables.conform(_name_errors(catalog), _COLUMNS, _OPTIONAL, "calibration")
    catalog = catalog.dropna(subset=list(_COLUMNS)).reset_index(drop=True)
    depth_km, ids = tables.numbers(catalog, "depth_km"), tables.texts(catalog, "event_id")
    faults = {
        "event_id": (ids.duplicated() & (ids != ""), "is listed twice"),
        "latitude": (catalog["latitude"].abs() > 90, "lies beyond 90 degrees"),
        "depth_km": ((depth_km < MIN_DEPTH_KM) | (depth_km > MAX_DEPTH_KM), "is not in the earth"),
        **{name: (tables.numbers(catalog, name) < 0, "has a negative error") for name in _ERRORS},
    }
    problems = [
        Problem(f"event {ids[row] or row + 1} {message}", "calibration", field=field)
        for field, (wrong, message) in faults.items()
        for row in np.flatnonzero(wrong)
    ]
    if problems:
        raise InputError(problems)
    return catalog


def _name_errors(catalog: pd.DataFrame) -> pd.DataFrame:
    """With the errors under our names, however their titles were typed, and blank cells unknown.

    An agency's format has them under `source_`, which serves if there is no ellipse of our own.
    """
    titles = {re.sub(r"[^a-z]", "", str(title).lower()): title for title in catalog}
    prefix = "" if "ellipsemajorkm" in titles or "sourceellipsemajorkm" not in titles else "source"
    found = {name: titles.get(prefix + name.replace("_", "")) for name in (*_ERRORS, _AZIMUTH)}
    columns = {name: catalog[title].astype(object) for name, title in found.items() if title}
    return catalog.assign(**{name: cells.mask(cells == "") for name, cells in columns.items()})


def _find_events(catalog: pd.DataFrame, events: pd.DataFrame, found: Hypocenters) -> Integers:
    """Each row's located event, or -1. No event is given to two rows."""
    ours_s = _count_seconds(events["reference_time"]) + found.origin_s
    theirs_s = (
        _count_seconds(catalog["time"]) if "time" in catalog else np.full(len(catalog), np.nan)
    )
    event = tables.places(tables.texts(catalog, "event_id"), events["event_id"])
    event[np.abs(ours_s[event] - theirs_s) > _SAME_ID_S] = -1
    is_named = event >= 0
    event[~found.located[event]] = -1

    free = np.setdiff1d(np.flatnonzero(np.isfinite(ours_s)), event)
    wanting = np.flatnonzero(~is_named & np.isfinite(theirs_s))
    if len(free) and len(wanting):
        left = pd.DataFrame({"time_s": theirs_s[wanting], "row": wanting}).sort_values("time_s")
        right = pd.DataFrame({"time_s": ours_s[free], "event": free}).sort_values("time_s")
        pairs = pd.merge_asof(left, right, on="time_s", direction="nearest")
        pairs["apart_s"] = np.abs(pairs["time_s"] - ours_s[pairs["event"]])
        window_s = _SAME_ORIGIN_S + 3 * np.sqrt(found.covariance[pairs["event"], LATER, LATER])
        pairs = pairs[pairs["apart_s"] <= np.fmin(window_s, _WIDEST_WINDOW_S)]
        pairs = pairs.sort_values("apart_s", kind="stable").drop_duplicates("event")
        event[pairs["row"]] = pairs["event"]
    return event


def _count_seconds(times: pd.Series) -> Floats:
    return (times - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()


def _describe(
    catalog: pd.DataFrame, event: Integers, observations: Observations, notes: tuple[str, ...]
) -> WellKnown:
    """A time counts only if it has an error, since it may be there just to name its event."""
    events, is_known = observations.events, observations.is_known.copy()
    names = "latitude", "longitude", "depth_km"
    values = np.array(
        [*(tables.numbers(events, f"fixed_{n}") for n in names), observations.known_origins_s]
    )
    values[:, ~is_known] = np.nan
    values[:3, event] = [tables.numbers(catalog, name) for name in names]
    major, minor, depth_error, time_error = (tables.numbers(catalog, name) for name in _ERRORS)
    if "time" in catalog:
        after_s = _count_seconds(catalog["time"]) - _count_seconds(events["reference_time"])[event]
        values[LATER, event] = np.where(np.isnan(time_error), np.nan, after_s)
    # An epicenter that has an error does not have an exact depth.
    values[DOWN, event[np.isnan(depth_error) & (major > 0)]] = np.nan
    is_known[event] = True

    azimuth = np.radians(tables.numbers(catalog, _AZIMUTH))
    minor, azimuth = np.where(np.isnan(minor + azimuth), major, minor), np.nan_to_num(azimuth)
    axes = np.zeros((len(catalog), 4, 4))
    axes[:, :2, 0] = (np.array([np.sin(azimuth), np.cos(azimuth)]) * major).T / ELLIPSE_SCALE
    axes[:, :2, 1] = (np.array([np.cos(azimuth), -np.sin(azimuth)]) * minor).T / ELLIPSE_SCALE
    axes[:, DOWN, DOWN], axes[:, LATER, LATER] = (
        np.array([depth_error, time_error]) / INTERVAL_SCALE
    )
    covariance = np.eye(4) * EXACT_KM**2 * np.isfinite(values).T[:, None]
    covariance[event] += np.nan_to_num(axes) @ np.nan_to_num(axes).transpose(0, 2, 1)
    is_given = np.isfinite(values).T
    covariance *= is_given[:, :, None] & is_given[:, None, :]
    return WellKnown(
        is_known, Sources(to_unit_vectors(*values[:2]), *values[2:]), covariance, notes
    )
