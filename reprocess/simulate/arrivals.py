"""When the waves really reach a group of stations, and which of them are seen."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from reprocess.core.arrays import Floats
from reprocess.core.geodesy import centre, distance_azimuth, to_local
from reprocess.core.models import Model
from reprocess.study.recipe import Recording
from reprocess.traveltime import travel_times

VP_VS = 1.73
# Amplitude falls with distance as in Tsuboi's formula; noise blurs the threshold.
DECAY_PER_DECADE = 1.73
THRESHOLD_SCATTER = 0.2


def draw_delays(stations: pd.DataFrame, recording: Recording, rng: Generator) -> pd.DataFrame:
    """Each station's P and S delay, and how the P delay changes with the source, in s/km."""
    codes = stations.station.unique()
    common, s_only = recording.delay_std_s * rng.normal(size=(2, len(codes)))
    east, north, down = recording.delay_gradient_s_km * rng.normal(size=(3, len(codes)))
    p_s = recording.delay_s + common
    return pd.DataFrame(
        {"P": p_s, "S": VP_VS * p_s + s_only / 2, "east": east, "north": north, "down": down},
        index=pd.Index(codes, name="station"),
    )


def detected_paths(
    sources: pd.DataFrame, stations: pd.DataFrame, recording: Recording, rng: Generator
) -> pd.DataFrame:
    """A row for each source that a station records. `source` is its row in `sources`."""
    source, row = np.indices((len(sources), len(stations))).reshape(2, -1)
    at, by = sources.take(source).reset_index(drop=True), stations.take(row).reset_index(drop=True)
    distance_km, azimuth_deg = distance_azimuth(
        at.latitude, at.longitude, by.latitude, by.longitude
    )
    elevation_m = by.elevation_m.fillna(0) if "elevation_m" in by else 0.0
    paths = at[["time", "depth_km", "magnitude"]].assign(
        source=source,
        station=by.station,
        elevation_m=elevation_m,
        distance_km=distance_km,
        azimuth_deg=azimuth_deg,
        slant_km=np.hypot(distance_km, at.depth_km + elevation_m / 1000),
    )
    seen = np.ones(len(paths), bool)
    if "start" in by:
        seen &= ~(at.time < by.start)
    if "end" in by:
        seen &= ~(at.time >= by.end)
    if recording.magnitude_at_10_km is not None:
        threshold = recording.magnitude_at_10_km + DECAY_PER_DECADE * np.log10(paths.slant_km / 10)
        seen &= paths.magnitude >= rng.normal(threshold, THRESHOLD_SCATTER)
    return paths[seen].reset_index(drop=True)


def true_times(
    paths: pd.DataFrame, sources: pd.DataFrame, delays: pd.DataFrame, model: Model
) -> tuple[Floats, Floats]:
    """The P and S travel times of each path, with its station's delay for that source."""
    middle = centre(sources.latitude, sources.longitude)
    east_north = to_local(sources.latitude, sources.longitude, middle)
    offsets_km = np.column_stack([*east_north, sources.depth_km - sources.depth_km.mean()])
    delay = delays.take(delays.index.get_indexer(paths.station))
    varying_s = (delay[["east", "north", "down"]].to_numpy() * offsets_km[paths.source]).sum(axis=1)
    geometry = [paths[name].to_numpy() for name in ("distance_km", "depth_km", "elevation_m")]
    return (
        travel_times(model, "P", *geometry)[0] + delay.P.to_numpy() + varying_s,
        travel_times(model, "S", *geometry)[0] + delay.S.to_numpy() + VP_VS * varying_s,
    )
