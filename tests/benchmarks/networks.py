"""Real picks with reference positions, whole and thinned to the networks of old catalogs."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from reprocess import formats
from reprocess.core.geodesy import distance_azimuth
from tests.benchmarks.earths import Case

SHARED = Path(__file__).resolve().parents[3] / "shared"
PLAIN = SHARED / "hengill/model_plain.csv"
SETS = {"calaveras": ("model.csv", "hypodd"), "hengill": ("model_velest.csv", "velest")}
IZU_LEAST_READINGS = 24
JAPAN_LEAST_STATIONS = 12
WELLS_FARTHEST_KM = 400
SAME_PICKS = {"vallecito": "reference_comploc.csv", "friuli": "events.csv"}
SAME_PICKS_LEAST_STATIONS = {"vallecito": 10, "friuli": 6}


@cache
def _picks(name):
    data = formats.read([SHARED / name / "readings.csv", SHARED / name / "stations.csv"])
    names = dict.fromkeys(("event_id", "station", "phase"), str)
    return data.readings.astype(names).reset_index(drop=True), data.stations


def real(name, plain=False):
    """Calaveras or Hengill, in its own model or in a plain one of three layers."""
    model, reference = SETS[name]
    return Case(
        f"{name}, {'plain' if plain else 'own'} model",
        *_picks(name),
        formats.read_model(PLAIN if plain else SHARED / name / model),
        formats.read(SHARED / name / f"reference_{reference}.csv").events,
    )


def izu():
    """The well-read events of Izu 2009. JMA's positions of the felt ones are the reference."""
    readings, stations = _picks("izu-2009")
    readings = readings[readings.groupby("event_id").time.transform("size") >= IZU_LEAST_READINGS]
    felt = formats.read(SHARED / "archive/i2009.zip").events
    felt = felt[felt.latitude.between(34.8, 35.1) & felt.longitude.between(139.0, 139.3)]
    first = readings[readings.phase == "P"].groupby("event_id").time.min().sort_values()
    reference = pd.merge_asof(
        felt.drop(columns="event_id").sort_values("time"),
        first.reset_index(),
        on="time",
        direction="forward",
        tolerance=pd.Timedelta(seconds=2.5),
    )
    reference = reference.dropna(subset="event_id").drop_duplicates("event_id", keep=False)
    others = first.index[~first.index.isin(reference.event_id)][::4]
    chosen = readings.event_id.isin([*reference.event_id, *others])
    return Case("izu 2009", readings[chosen], stations, "jma2001", reference)


def wells(plain=False):
    """The first arrivals within 400 km. The reference is a calibrated relocation by mloc.

    Its 90% errors are 0.6 km across and 1.1 km in depth.
    """
    readings = pd.read_csv(SHARED / "wells/readings.csv", dtype=str)
    stations = pd.read_csv(SHARED / "wells/stations.csv", keep_default_na=False)
    reference = formats.read(SHARED / "wells/reference_mloc.csv").events
    middle = reference.latitude.median(), reference.longitude.median()
    away_km = distance_azimuth(*middle, stations.latitude, stations.longitude)[0]
    readings = readings[readings.station.isin(stations.station[away_km < WELLS_FARTHEST_KM])]
    readings = readings[readings.phase.str.fullmatch("[PS][gbn]?")]
    readings = readings.assign(phase=readings.phase.str[0], time=pd.to_datetime(readings.time))
    readings = readings.sort_values("time").drop_duplicates(["event_id", "station", "phase"])
    model = "jma2001" if plain else formats.read_model(SHARED / "wells/model.csv")
    return Case(f"wells, {plain=}", readings, stations, model, reference, (0.28, 0.67))


def same_picks(name, plain=False):
    """The best-read events of Vallecito or Friuli, whose references rest on these very picks.

    Such a reference shares the errors of a run with all its stations, or in its own model. So
    these sets are to be thinned, and come in JMA2001 or the plain model.
    """
    readings, stations = _picks(name)
    reference = pd.read_csv(SHARED / name / SAME_PICKS[name], dtype={"event_id": str})
    if "depth_flag" in reference:
        reference = reference[reference.depth_flag.isna()]
    counts = readings.groupby("event_id").station.nunique()
    well_read = counts.index[counts >= SAME_PICKS_LEAST_STATIONS[name]]
    reference = reference[reference.event_id.isin(well_read)][:250]
    readings = readings[readings.event_id.isin(reference.event_id)]
    model = formats.read_model(PLAIN) if plain else "jma2001"
    return Case(f"{name}, {plain=}", readings, stations, model, reference)


def all_japan(seed, plain=False):
    """JMA's well-read events of January 2000, each left with 5 to 8 of its 20 nearest stations.

    They are scattered over Japan and at all depths. JMA's solutions from all readings judge them.
    """
    rng = np.random.default_rng(seed)
    data = formats.read([SHARED / "jma-deck/d200001.txt", SHARED / "jma-deck/stations.csv"])
    readings = data.readings.astype(dict.fromkeys(("event_id", "station", "phase"), str))
    readings = readings[readings.station.isin(data.stations.station)]
    readings = readings[readings.phase.isin(["P", "S"]) & readings.time.notna()]
    parts = []
    for _, own in readings.sort_values("time").groupby("event_id"):
        nearest = own.station.unique()[:20].tolist()
        if len(nearest) >= JAPAN_LEAST_STATIONS:
            parts.append(own[own.station.isin(rng.choice(nearest, rng.integers(5, 9), False))])
    thin = pd.concat(parts, ignore_index=True)
    thin["time"] = thin.time.dt.round("100ms")
    model = formats.read_model(PLAIN) if plain else "jma2001"
    return Case("all japan", thin, data.stations, model, data.events)


def halves(case, seed):
    """The same events, read by each of two random halves of the network."""
    codes = np.random.default_rng(seed).permutation(case.readings.station.unique().tolist())
    in_first = case.readings.station.isin(codes[::2])
    return [replace(case, readings=case.readings[half]) for half in (in_first, ~in_first)]


def thinned(case, seed, intervals=False):
    """Five to eight of the busiest stations, read to 0.1 s; or their S-P times alone."""
    rng = np.random.default_rng(seed)
    readings = case.readings.assign(time=case.readings.time.dt.round("100ms"))
    if intervals:
        readings = _intervals(readings)
    busiest = readings.station.value_counts().sort_index().nlargest(20).index.tolist()
    codes = rng.choice(busiest, min(rng.integers(5, 9), len(busiest)), replace=False)
    return replace(case, readings=readings[readings.station.isin(codes)])


def _intervals(readings):
    times = readings.pivot_table("time", ["event_id", "station"], "phase", "first").dropna()
    interval_s = (times.S - times.P).dt.total_seconds()
    minute = times.P.dt.floor("min")
    return pd.DataFrame({"phase": "S-P", "time": minute, "interval_s": interval_s}).reset_index()
