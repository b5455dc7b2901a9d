"""Readings measured against a position that the source catalog gives."""

from typing import Literal

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Mask
from reprocess.core.geodesy import distance_azimuth
from reprocess.core.models import JMA2001, Model, VelocityModel
from reprocess.core.phase_names import TIMED_PHASES, standardize_phase
from reprocess.core.reasons import Unused
from reprocess.core.results import Solution
from reprocess.core.station_epochs import station_positions
from reprocess.core.tables import TIME, among, numbers, places, texts
from reprocess.traveltime import travel_times
from reprocess.traveltime.lookup import MAX_DISTANCE_KM
from reprocess.traveltime.phases import phase_times
from reprocess.traveltime.volume import Volume

# What only a fit of ours can say of a reading.
_OF_OUR_FIT = (
    *("", Unused.EVENT_NOT_LOCATED, Unused.LARGE_RESIDUAL),
    *(Unused.CIRCLE_APART, Unused.NOT_FOR_METHOD),
)
# If an origin time is a whole minute and the readings are later than this, its seconds are unknown.
_LATE_S = 3.0
_CROSSOVER_KM = 100.0  # nearer, a crustal wave is the first arrival


def against_source(solution: Solution, events: pd.DataFrame, model: Model) -> pd.DataFrame:
    """The readings, with those of `events` unused and measured from the source's hypocenter.

    Their residuals are taken in `model`, with no station corrections: ours belong to our positions.
    """
    readings = solution.readings
    event = places(readings["event_id"], events["event_id"])
    if not (is_theirs := event >= 0).any():
        return readings
    origins = events.filter(regex="^source_(time|latitude|longitude|depth_km|time_error_s)$")
    rows, origins = readings[is_theirs], origins.take(event[is_theirs])
    latitude, longitude, elevation_m = station_positions(solution.stations, rows)
    distance_km, azimuth_deg = distance_azimuth(
        numbers(origins, "source_latitude"),
        numbers(origins, "source_longitude"),
        latitude,
        longitude,
    )
    path = distance_km, numbers(origins, "source_depth_km"), elevation_m
    earth, layers, excess_s = solution.settings.earth, model, np.zeros(len(rows))
    if solution.model_3d:
        volume = Volume(solution.model_3d, model, earth)
        sources = [numbers(origins, f"source_{n}") for n in ("latitude", "longitude", "depth_km")]
        ends = np.column_stack([latitude, longitude, elevation_m]), np.column_stack(sources)
        layers, excess_s = volume.profile, volume.excess(texts(rows, "phase"), *ends)[0]
    residual_s = _residuals_s(rows, origins, path, layers, earth) - excess_s
    if solution.settings.phases != "first":
        stations = latitude, longitude, elevation_m
        residual_s = _retime_named(residual_s, rows, origins, stations, distance_km, model)
    values: dict[str, Floats | float] = {
        "weight": 0.0,
        "residual_s": residual_s.round(4) + 0.0,
        "correction_s": np.where(np.isnan(residual_s), np.nan, 0.0),
        "distance_km": distance_km.round(4),
        "azimuth_deg": azimuth_deg.round(1),
    }
    changes = {name: _put(readings[name], is_theirs, cells) for name, cells in values.items()}
    for name in readings.columns.intersection(["sigma_s", "rejected_round", "takeoff_deg"]):
        changes[name] = readings[name].mask(is_theirs)
    return readings.assign(
        used=readings["used"] & ~is_theirs, reason=_reasons(readings, is_theirs), **changes
    )


def _put(column: pd.Series, rows: Mask, values: Floats | float) -> Floats:
    changed = column.to_numpy(float, copy=True)
    changed[rows] = values
    return changed


def _reasons(readings: pd.DataFrame, is_theirs: Mask) -> pd.Series:
    reason, shown = readings["reason"].astype("category"), Unused.SOURCE_SHOWN.value
    if shown not in reason.cat.categories:
        reason = reason.cat.add_categories([shown])
    return reason.mask(is_theirs & among(reason, _OF_OUR_FIT), shown).cat.remove_unused_categories()


def _residuals_s(
    rows: pd.DataFrame,
    origins: pd.DataFrame,
    path: tuple[Floats, Floats, Floats],
    model: Model,
    earth: str,
) -> Floats:
    """Observed less computed. `path` is the distance, the depth and the station's elevation."""
    is_timed = ~among(rows["reason"], [Unused.MINUTE_ONLY]) & np.isfinite(path[0])
    is_p, is_s, is_interval = (
        among(rows["phase"], [name]) & is_timed for name in ("P", "S", "S-P")
    )

    def travel_s(phase: Literal["P", "S"], wanted: Mask) -> Floats:
        distance_km, depth_km, elevation_m = (each[wanted] for each in path)
        return travel_times(model, phase, distance_km, depth_km, elevation_m, earth)[0]

    p_s, s_s = np.full((2, len(rows)), np.nan)
    if (wanted := is_p | is_interval).any():
        p_s[wanted] = travel_s("P", wanted)
    if (wanted := is_s | is_interval).any():
        s_s[wanted] = travel_s("S", wanted)

    origin = origins["source_time"].astype(TIME).set_axis(rows.index)
    observed_s = (rows["time"] - origin).dt.total_seconds()
    residual_s = observed_s - np.where(is_p, p_s, np.where(is_s, s_s, np.nan))
    lag_s = residual_s.groupby(texts(rows, "event_id")).transform("median")
    is_minute = (origin == origin.dt.floor("min")) & np.isnan(
        numbers(origins.select_dtypes("number"), "source_time_error_s")
    )
    residual_s = residual_s.mask(is_minute & (lag_s > _LATE_S))
    return np.where(is_interval, numbers(rows, "interval_s") - (s_s - p_s), residual_s)


def _retime_named(
    residual_s: Floats,
    rows: pd.DataFrame,
    origins: pd.DataFrame,
    stations: tuple[Floats, Floats, Floats],
    distance_km: Floats,
    model: Model,
) -> Floats:
    """With each reading that is no local first arrival timed as it was fitted, or else named."""
    fitted, reported = texts(rows, "fitted_phase"), texts(rows, "reported_phase")
    code, names = pd.factorize(fitted.mask(among(fitted, ["", "P", "S"]), reported))
    phase = np.array([standardize_phase(name) for name in names], object)[code]
    least_km = np.where(np.isin(phase, ["P", "S"]), MAX_DISTANCE_KM, _CROSSOVER_KM)
    wanted = (distance_km > least_km) & ~among(rows["reason"], [Unused.MINUTE_ONLY])
    source = [numbers(origins, f"source_{name}") for name in ("latitude", "longitude", "depth_km")]
    origin = origins["source_time"].astype(TIME).set_axis(rows.index)
    observed_s = (rows["time"] - origin).dt.total_seconds().to_numpy()
    velocities, residual_s = (
        model if isinstance(model, VelocityModel) else JMA2001,
        residual_s.copy(),
    )
    for name in set(phase[wanted]).intersection(TIMED_PHASES):
        chosen = wanted & (phase == name)
        ends = (tuple(values[chosen] for values in end) for end in (source, stations))
        residual_s[chosen] = observed_s[chosen] - phase_times(velocities, name, *ends).time_s
    return residual_s
