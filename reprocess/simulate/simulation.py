"""Follow a recipe from its sources to a table of readings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprocess import formats
from reprocess.core import tables
from reprocess.core.errors import InputError
from reprocess.core.models import Model
from reprocess.simulate.arrivals import detected_paths, draw_delays, true_times
from reprocess.simulate.first_motions import read_polarities
from reprocess.simulate.ledger import write_down
from reprocess.simulate.sources import draw_sources
from reprocess.study.recipe import Recipe


@dataclass(frozen=True)
class Simulation:
    """Made-up readings, and what a locator has to find out from them.

    Attributes
    ----------
    readings : pandas.DataFrame
        As `relocate` takes them. Each event's id starts with ``sim-``.
    truth : pandas.DataFrame
        Every source's `time`, `latitude`, `longitude`, `depth_km` and `magnitude`. `recorded` is
        false for those that left too few readings. Those with a mechanism have its `strike_deg`,
        `dip_deg` and `rake_deg`.
    delays : pandas.DataFrame
        Each station's `delay_s` by `phase`, for a source in the middle of the swarm.
    """

    readings: pd.DataFrame
    truth: pd.DataFrame
    delays: pd.DataFrame


def simulate(recipe: Recipe, stations: pd.DataFrame, model: Model | None = None) -> Simulation:
    """Make up readings from known sources, with the errors of an old network.

    Parameters
    ----------
    recipe : Recipe
        Where the sources are, and how they are read.
    stations : pandas.DataFrame
        `station`, `latitude` and `longitude` in WGS84 degrees, and optionally `elevation_m`.
    model : VelocityModel, optional
        The true earth, in place of the recipe's.

    Returns
    -------
    Simulation
        The readings, with the true sources and station delays.

    Raises
    ------
    InputError
        If the recipe names a station that is not listed.
    """
    stations = tables.conform(stations, tables.STATIONS, tables.STATIONS_OPTIONAL, "stations")
    stations = stations.astype({"station": "str"})
    _check_stations(recipe, stations)
    model = model or formats.read_model(recipe.model)
    # A stream each, so that a change to one recording leaves the sources and the others alone.
    source_rng, *rngs = np.random.default_rng(recipe.seed).spawn(1 + len(recipe.recordings))
    sources = draw_sources(recipe, source_rng)
    ledgers, delay_tables = [], []
    for recording, rng in zip(recipe.recordings, rngs, strict=True):
        group = stations[stations.station.isin(recording.stations or stations.station)]
        delays = draw_delays(group, recording, rng)
        paths = detected_paths(sources, group, recording, rng)
        times_s = true_times(paths, sources, delays, model)
        ledger = write_down(paths, times_s, recording, recipe, rng)
        if "strike_deg" in sources:
            polarity = read_polarities(paths, sources, model, recording, rng)
            ledger["polarity"] = np.where(ledger.phase == "P", polarity[ledger.index], "")
        ledgers.append(ledger)
        delays["S-P"] = delays.S - delays.P
        delay_tables.append(delays[list(dict.fromkeys(recording.phases))].stack())
    ledger = pd.concat(ledgers, ignore_index=True)
    recorded = np.bincount(ledger.source, minlength=len(sources)) >= recipe.min_readings
    return Simulation(
        readings=_readings(ledger[recorded[ledger.source]], sources),
        truth=sources.assign(recorded=recorded),
        delays=pd.concat(delay_tables)
        .rename_axis(["station", "phase"])
        .reset_index(name="delay_s"),
    )


def _check_stations(recipe: Recipe, stations: pd.DataFrame) -> None:
    if stations.empty:
        raise InputError("a simulation needs a table of stations")
    named = {code for recording in recipe.recordings for code in recording.stations}
    named |= {fault.station for fault in recipe.clock_faults}
    if unknown := sorted(named - set(stations.station)):
        raise InputError(f"the recipe names stations that are not listed: {', '.join(unknown)}")


def _readings(ledger: pd.DataFrame, sources: pd.DataFrame) -> pd.DataFrame:
    ledger = ledger.take(np.lexsort([ledger.distance_km, ledger.source])).reset_index(drop=True)
    ledger["event_id"] = sources.event_id.array.take(ledger.source.to_numpy())
    columns = [
        name for name in (*tables.READINGS, *tables.READINGS_OPTIONAL, "polarity") if name in ledger
    ]
    return tables.conform(ledger[columns], tables.READINGS, tables.READINGS_OPTIONAL, "readings")
