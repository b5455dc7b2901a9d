"""How far one catalog lies from another, or from the truth.

A catalog here is any table with event_id, latitude, longitude and depth_km. Events are matched by
id. Where a table has a `status`, only its `located` events count: the others are not its own.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprocess.core.errors import InputError
from reprocess.core.geodesy import to_local
from reprocess.core.results import SOURCE_COLUMNS

POSITION = ["latitude", "longitude", "depth_km"]
ELLIPSE = ["ellipse_major_km", "ellipse_minor_km", "ellipse_azimuth_deg"]


@dataclass(frozen=True)
class Comparison:
    """Median distances between the events that two catalogs share. Unknown is NaN."""

    count: int
    epicenter_km: float
    depth_km: float
    relative_epicenter_km: float  # with the median shift taken out
    relative_depth_km: float
    mean_east_km: float
    mean_north_km: float
    mean_down_km: float
    median_east_km: float = np.nan
    median_north_km: float = np.nan
    median_down_km: float = np.nan


@dataclass(frozen=True)
class Coverage:
    """The share of stated errors that hold the truth, of so many events; NaN where of none."""

    ellipse: float
    ellipse_count: int
    depth: float
    depth_count: int


def source_catalog(catalog: pd.DataFrame) -> pd.DataFrame:
    """The source's own solutions, which a result catalog carries, as a catalog of their own.

    Parameters
    ----------
    catalog : pandas.DataFrame
        A solution's catalog.

    Returns
    -------
    pandas.DataFrame
        event_id and the `source_` columns, without that prefix.
    """
    names = {f"source_{name}": name for name in SOURCE_COLUMNS if f"source_{name}" in catalog}
    return catalog[["event_id", *names]].rename(columns=names)


def shifts(catalog: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """The step from `reference` to `catalog` of each event that both place.

    Parameters
    ----------
    catalog, reference : pandas.DataFrame
        With event_id, latitude and longitude in degrees, and depth_km.

    Returns
    -------
    pandas.DataFrame
        event_id, the position in `catalog`, the same with `reference_` before each name,
        east_km, north_km, down_km and epicenter_km (the step's length on the map).
    """
    theirs = _positions(reference).add_prefix("reference_")
    pairs = _positions(catalog).join(theirs, how="inner")
    east, north = to_local(
        pairs.latitude, pairs.longitude, (pairs.reference_latitude, pairs.reference_longitude)
    )
    return pairs.assign(
        east_km=east,
        north_km=north,
        down_km=pairs.depth_km - pairs.reference_depth_km,
        epicenter_km=np.hypot(east, north),
    ).reset_index()


def compare(catalog: pd.DataFrame, reference: pd.DataFrame) -> Comparison | None:
    """The median distances between two catalogs, with and without their median shift.

    Parameters
    ----------
    catalog, reference : pandas.DataFrame
        With event_id, latitude and longitude in degrees, and depth_km.

    Returns
    -------
    Comparison or None
        In km. None where the two share no event.
    """
    return medians(shifts(catalog, reference))


def medians(steps: pd.DataFrame) -> Comparison | None:
    """As `compare`, from a table of `shifts`."""
    if steps.empty:
        return None
    east, north, down = steps.east_km, steps.north_km, steps.down_km.dropna()
    east_km, north_km, down_km = (float(step.median()) for step in (east, north, down))
    return Comparison(
        count=len(steps),
        epicenter_km=float(steps.epicenter_km.median()),
        depth_km=float(down.abs().median()),
        relative_epicenter_km=float(np.median(np.hypot(east - east_km, north - north_km))),
        relative_depth_km=float((down - down_km).abs().median()),
        mean_east_km=float(east.mean()),
        mean_north_km=float(north.mean()),
        mean_down_km=float(down.mean()),
        median_east_km=east_km,
        median_north_km=north_km,
        median_down_km=down_km,
    )


def coverage(catalog: pd.DataFrame, truth: pd.DataFrame) -> Coverage:
    """How often the catalog's ellipses and depth intervals, where it states them, hold `truth`.

    Parameters
    ----------
    catalog : pandas.DataFrame
        A solution's catalog, with its errors.
    truth : pandas.DataFrame
        With event_id, latitude and longitude in degrees, and depth_km.

    Returns
    -------
    Coverage
        The shares, from 0 to 1, and the number of events behind each.
    """
    # A catalog from before depth intervals has only their half-widths.
    limits = catalog.reindex(columns=["depth_min_km", "depth_max_km"]).astype(float)
    errors = catalog[ELLIPSE].assign(
        may_rise_km=(catalog.depth_km - limits.depth_min_km).fillna(catalog.depth_error_km),
        may_sink_km=(limits.depth_max_km - catalog.depth_km).fillna(catalog.depth_error_km),
    )
    errors = errors.set_index(catalog.event_id.astype(str))
    steps = shifts(catalog, truth).join(errors, on="event_id")
    on_map, in_depth = steps.dropna(subset=ELLIPSE), steps.dropna(subset=["down_km"])
    in_depth = in_depth[in_depth.may_rise_km.notna()]
    azimuth = np.radians(on_map.ellipse_azimuth_deg)
    along = on_map.east_km * np.sin(azimuth) + on_map.north_km * np.cos(azimuth)
    across = on_map.east_km * np.cos(azimuth) - on_map.north_km * np.sin(azimuth)
    held = (along / on_map.ellipse_major_km) ** 2 + (across / on_map.ellipse_minor_km) ** 2 <= 1
    depth_held = in_depth.down_km.between(-in_depth.may_sink_km, in_depth.may_rise_km)
    return Coverage(float(held.mean()), len(held), float(depth_held.mean()), len(depth_held))


def _positions(catalog: pd.DataFrame) -> pd.DataFrame:
    if "status" in catalog:
        catalog = catalog.filter(["event_id", *POSITION])[catalog.status == "located"]
    positions = catalog.reindex(columns=POSITION).astype(float)
    positions = positions.set_index(catalog.event_id.astype(str)).dropna(subset=POSITION[:2])
    if len(twice := positions.index[positions.index.duplicated()]):
        raise InputError(f"event {twice[0]} is in the catalog twice", field="event_id")
    return positions
