"""Which events need named phases, and their readings as `Picks`."""

import numpy as np
import pandas as pd

from reprocess.core import tables
from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.geocentric import Paths, to_unit_vectors
from reprocess.core.geodesy import MEAN_RADIUS_KM
from reprocess.core.models import GLOBAL_MODELS, VelocityModel
from reprocess.core.phase_names import CRUSTAL_PHASES, UNNAMED, standardize_phase
from reprocess.core.reasons import Unused
from reprocess.locate.bulletin.data import NAMES, is_among
from reprocess.locate.screening import Screened, kept
from reprocess.traveltime.lookup import MAX_DISTANCE_KM
from reprocess.traveltime.whole_earth import find_crust

# Pn overtakes Pg from about this many times the Moho's depth.
_CROSSOVER = 3.0
_KM_PER_INTERVAL_S = 8.0  # of S - P
_REGIONAL_KM = 300.0  # beyond it a plain P or S in a global model may be any of several phases
_LEAST_DELAY_S_KM = 0.05  # a station that seems far but is no later than this is only misplaced
_PLAIN = is_among("P", "S", UNNAMED)
_AS_P, _AS_S = is_among("P", *CRUSTAL_PHASES[:3]), is_among("S", *CRUSTAL_PHASES[3:])
# What the screening for first arrivals holds against a reading, and this locator need not.
_RECONSIDERED = (
    *("", Unused.NOT_AN_ARRIVAL, Unused.AMPLITUDE_ONLY),
    *(Unused.DUPLICATE, Unused.S_BEFORE_P),
)


def code_names(reported: pd.Categorical) -> Integers:
    """Each name's place in `NAMES`, or -1."""
    standard = map(standardize_phase, reported.categories)
    codes = [-1 if name is None else NAMES.index(name) for name in standard]
    return np.array(codes, np.int8)[reported.codes]


def find_timed(screened: Screened, name: Integers) -> Mask:
    """The readings that have a phase that can be timed, a time, a station and no other fault."""
    readings = screened.readings
    is_timed = (name >= 0) & (screened.station >= 0) & readings["time"].notna().to_numpy()
    is_timed &= np.asarray(screened.reason.isin(_RECONSIDERED))
    is_timed &= np.asarray(tables.texts(readings, "reason") == "")
    is_timed &= ~(tables.numbers(readings, "weight") <= 0) | kept(readings)
    is_amplitude = np.asarray(screened.reason == str(Unused.AMPLITUDE_ONLY))
    return is_timed & ~(is_amplitude & (name == NAMES.index(UNNAMED)))


def choose_events(screened: Screened, model: VelocityModel, takes_all: bool = False) -> Mask:
    """The events with a reading that may be no local first arrival.

    Distances are judged from the first station to read a P, before anything is located.
    """
    chosen = np.zeros(len(screened.observations.events), bool)
    reported = screened.reported
    far_km = _REGIONAL_KM if model in GLOBAL_MODELS.values() else MAX_DISTANCE_KM
    stations = screened.observations.stations
    places = to_unit_vectors(stations["latitude"], stations["longitude"])
    width_km = MEAN_RADIUS_KM * np.linalg.norm(np.ptp(places, axis=1)) if len(stations) else 0
    is_plain = all(standardize_phase(n) in (None, "P", "S", UNNAMED) for n in reported.categories)
    if is_plain and width_km < far_km and not takes_all:
        return chosen
    name = code_names(reported)
    rows = np.flatnonzero(find_timed(screened, name) & (name != NAMES.index(UNNAMED)))
    if takes_all or not len(rows):
        chosen[screened.event[rows]] = True
        return chosen
    event, name, station = screened.event[rows], name[rows], screened.station[rows]
    time_s = screened.readings["time"].array.asi8[rows] * 1e-6
    first = _find_first(event, time_s + 1e12 * ~_AS_P[name], places[:, station], len(chosen))[event]
    apart_km = Paths.between(places, places[:, station], station[first]).distance_km
    delay_s = time_s - time_s[first]
    interval_s = np.full(len(chosen), np.inf)
    is_s = _AS_S[name] & (station == station[first]) & (delay_s > 0)
    np.minimum.at(interval_s, event[is_s], delay_s[is_s])
    reach_km = apart_km + _KM_PER_INTERVAL_S * np.nan_to_num(interval_s, posinf=0)[event]

    is_far = (apart_km > far_km) & (delay_s > _LEAST_DELAY_S_KM * far_km)
    crossover_km = _CROSSOVER * find_crust(model).moho_km
    is_named = ~_PLAIN[name] & (reach_km > crossover_km)
    is_named &= (delay_s > _LEAST_DELAY_S_KM * crossover_km) | (apart_km < MAX_DISTANCE_KM)
    chosen[event[is_far | is_named | _find_second_branches(event, station, name, time_s)]] = True
    return chosen


def _find_first(event: Integers, time_s: Floats, places: Floats, count: int) -> Integers:
    """Each event's earliest reading. Of equal times, the stations' positions decide."""
    least_s = np.full(count, np.inf)
    np.minimum.at(least_s, event, time_s)
    rows = np.flatnonzero(time_s < least_s[event] + 5e-4)
    rows = rows[np.lexsort(places[:, rows])]
    first = np.zeros(count, int)
    first[event[rows]] = rows
    return first


def _find_second_branches(
    event: Integers, station: Integers, name: Integers, time_s: Floats
) -> Mask:
    """The readings of stations that have two crustal branches of one wave, such as Pn and Pg."""
    rows = np.flatnonzero(is_among(*CRUSTAL_PHASES)[name])
    keys = np.array([_AS_S[name[rows]], station[rows], event[rows]])
    order = np.lexsort((time_s[rows], *keys))
    rows, is_same = rows[order], (np.diff(keys[:, order]) == 0).all(axis=0)
    found = np.zeros(len(event), bool)
    found[rows[1:]] = is_same & (np.diff(name[rows]) != 0) & (np.diff(time_s[rows]) > 0.1)
    return found
