"""First motions of known double couples, by textbook formulas and in an earth of closed form."""

import numpy as np
import pandas as pd

from tests import known_sources as known


def radiation(strike_deg, dip_deg, rake_deg, azimuth_deg, takeoff_deg):
    """The P radiation pattern as Aki and Richards write it out."""
    dip, rake, i = np.radians(dip_deg), np.radians(rake_deg), np.radians(takeoff_deg)
    phi = np.radians(azimuth_deg - strike_deg)
    return (
        np.cos(rake) * np.sin(dip) * np.sin(i) ** 2 * np.sin(2 * phi)
        - np.cos(rake) * np.cos(dip) * np.sin(2 * i) * np.cos(phi)
        + np.sin(rake) * np.sin(2 * dip) * (np.cos(i) ** 2 - np.sin(i) ** 2 * np.sin(phi) ** 2)
        + np.sin(rake) * np.cos(2 * dip) * np.sin(2 * i) * np.sin(phi)
    )


def faulted(sources, rng):
    """The sources with mechanisms of any orientation."""
    count = len(sources)
    return sources.assign(
        strike_deg=rng.uniform(0, 360, count),
        dip_deg=np.degrees(np.arccos(rng.random(count))),
        rake_deg=rng.uniform(-180, 180, count),
    )


def first_motions(sources, stations, rng, scale_km=20.0, bending_deg=5.0, wrong_rate=0.08):
    """Untimed readings where the velocity grows as depth + `scale_km`, so that rays are circles."""
    paths = sources.merge(stations, how="cross", suffixes=("", "_at"))
    ends = paths.longitude, paths.latitude, paths.longitude_at, paths.latitude_at
    azimuth_deg, _, range_m = known.GEOD.inv(*(column.to_numpy() for column in ends))
    x_km, below_km = range_m / 1e3, paths.depth_km + scale_km
    centre_km = (x_km**2 + scale_km**2 - below_km**2) / (2 * x_km)
    takeoff_deg = np.degrees(np.arctan2(below_km, centre_km))
    bent = rng.normal(0, bending_deg, (2, len(paths)))
    azimuth_deg = azimuth_deg + bent[0] / np.sin(np.radians(takeoff_deg))
    angles = paths.strike_deg, paths.dip_deg, paths.rake_deg, azimuth_deg, takeoff_deg + bent[1]
    is_up = (radiation(*angles) > 0) ^ (rng.random(len(paths)) < wrong_rate)
    return paths[["event_id", "station"]].assign(
        phase="P",
        time=pd.Series(pd.NaT, paths.index, "datetime64[us, UTC]"),
        polarity=np.where(is_up, "U", "D"),
    )


def mislocated(sources, rng, epicenter_km=2.0, depth_km=3.0):
    """A source catalog that is wrong by these standard deviations, and states no errors."""
    east, north = rng.normal(0, epicenter_km, (2, len(sources)))
    origin = sources.latitude.to_numpy(), sources.longitude.to_numpy()
    return sources[["event_id", "time"]].assign(
        **known.placed(east, north, origin), depth_km=rng.normal(sources.depth_km, depth_km).clip(0)
    )
