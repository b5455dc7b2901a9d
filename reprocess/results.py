"""The result tables that every method gives and every writer and page takes."""

from dataclasses import dataclass, field

import pandas as pd

from reprocess.settings import Settings
from reprocess.tables import NUMBER, TEXT, TIME, empty

# Column name -> its description, as the downloads page and the Data Package give it.
CATALOG = {
    "event_id": "The source record's id; it never changes with the solution",
    "status": "located; source (the source catalog's position, not ours); or not_located",
    "reason": "Why the event was not located",
    "time": "Origin time, UTC",
    "latitude": "Degrees north, WGS84",
    "longitude": "Degrees east, WGS84",
    "depth_km": "Depth below sea level",
    "depth_method": "free, stepped, fixed, surface or geometric",
    "magnitude": "Ours where amplitudes allow one, else the source catalog's",
    "magnitude_type": "The scale of the magnitude",
    "rms_s": "Weighted root mean square of the used residuals",
    "n_used": "Readings used",
    "n_unused": "Readings not used",
    "gap_deg": "Widest azimuth range without a used station",
    "nearest_km": "Epicentral distance of the nearest used station",
    "ellipse_major_km": "Semi-major axis of the epicenter's error ellipse",
    "ellipse_minor_km": "Semi-minor axis of the epicenter's error ellipse",
    "ellipse_azimuth_deg": "Direction of the major axis, clockwise from north",
    "depth_error_km": "Half-width of the depth interval",
    "time_error_s": "Half-width of the origin-time interval",
    "confidence": "Probability that the ellipse, or an interval, holds the truth",
    "method": "The location method",
    "data_origin": "observed or simulated",
    "source_latitude": "The source catalog's latitude",
    "source_longitude": "The source catalog's longitude",
    "source_depth_km": "The source catalog's depth",
    "source_time": "The source catalog's origin time, UTC",
    "source_magnitude": "The source catalog's magnitude",
    "source_magnitude_type": "The scale of the source catalog's magnitude",
    "time_method": "solved; minute (the ledger's); source; or first reading (its minute)",
    "depth_reason": "Why the depth has its label",
    "error_method": "linear; profile (over depth); or propagated (through a closed form)",
}
# What the catalog keeps of the source's solution, each under "source_" and its name.
SOURCE_COLUMNS = ("time", "latitude", "longitude", "depth_km", "magnitude", "magnitude_type")
# Present only where the method or the data give them. The curator's own columns follow.
CATALOG_OPTIONAL = {
    "double_difference": "linked; or unlinked, where the earlier solution was kept",
    "n_links": "Differential times that tie the event to its neighbours",
    "relative_major_km": "Semi-major axis of the error relative to the neighbours",
    "relative_depth_km": "Half-width of the depth error relative to the neighbours",
    "omori_k": "Omori's coefficient, km/s",
    "apparent_velocity_km_s": "Speed of the P front across the array",
    "back_azimuth_deg": "Direction from which the P front came, clockwise from north",
    "magnitude_displacement": "Mean magnitude from displacement amplitudes",
    "magnitude_velocity": "Mean magnitude from velocity amplitudes",
    "magnitude_error": "Standard error of the magnitude",
    "magnitude_reason": "How the magnitude was chosen, or why there is none",
    "count": "Shocks that the record stands for; empty is 1",
}
READINGS = {
    "event_id": "The event's id",
    "station": "Station code",
    "phase": "P, S, S-P, or the source's name for anything else",
    "time": "As read, UTC, plus any repair_s; for S-P, the ledger's minute",
    "used": "true or false",
    "reason": "Why the reading was not used",
    "weight": "The factor on its residual in the final fit; the event's largest is 1",
    "residual_s": "Observed - computed - correction",
    "correction_s": "Station correction; a late station's is positive",
    "distance_km": "Epicentral distance",
    "azimuth_deg": "From the epicenter to the station, clockwise from north",
    "rejected_round": "The round in which the reading was dropped",
}
READINGS_OPTIONAL = {
    "interval_s": "The S-P time",
    "uncertainty_s": "The reading error that the source gives",
    "sigma_s": "The reading error that the fit assumed",
    "resolution_s": "The step to which the source read the time",
    "onset": "i sharp, e gradual, or the source's own grade",
    "amplitude": "Largest amplitude, in the instrument's unit",
    "period_s": "Period of that amplitude",
    "instrument": "Seismograph type",
    "fault": "The kind of fault that the reading is part of",
    "repair_s": "Seconds added to the time by a repair",
}
STATION_CORRECTIONS = {
    "station": "Station code",
    "phase": "P, S or S-P",
    "correction_s": "Taken off the observed time; a late station's is positive",
    "std_s": "Standard deviation of the corrected residuals",
    "count": "Readings behind the correction",
    "distance_km": "Median epicentral distance of those readings",
}

STATION_MAGNITUDES = {
    "event_id": TEXT,
    "station": TEXT,
    "instrument": TEXT,
    "formula": TEXT,
    "amplitude": NUMBER,
    "period_s": NUMBER,
    "distance_km": NUMBER,
    "correction": NUMBER,
    "magnitude": NUMBER,
    "used": "bool",
    "reason": TEXT,
}
FAULTS = {
    "kind": TEXT,  # "clock", "minute slip", "phase swap" or "station position"
    "station": TEXT,
    "event_id": TEXT,  # empty where the fault spans events
    "start": TIME,
    "end": TIME,
    "offset_s": NUMBER,  # how late the readings are
    "offset_km": NUMBER,  # for a position: how far the station seems to be from it, and
    "azimuth_deg": NUMBER,  # in which direction
    "count": "int64",
    "repaired": "bool",
}
# Weighted RMS residual with the depth held, and the epicenter and origin time fitted anew.
DEPTH_PROFILES = {"event_id": TEXT, "depth_km": NUMBER, "rms_s": NUMBER}
# A reading's error is the product of its levels' values: "phase" in seconds, the others ratios.
SCATTER = {"factor": TEXT, "level": TEXT, "value": NUMBER, "count": "int64"}


@dataclass(frozen=True)
class Solution:
    """One catalog, with all that shows how it was found.

    `catalog` has a row for every input event, and `readings` one for every input reading, in
    the input's order. Text columns may be categorical, and are "" where unknown.
    """

    catalog: pd.DataFrame
    readings: pd.DataFrame
    station_corrections: pd.DataFrame
    stations: pd.DataFrame
    settings: Settings
    station_magnitudes: pd.DataFrame = field(default_factory=lambda: empty(STATION_MAGNITUDES))
    faults: pd.DataFrame = field(default_factory=lambda: empty(FAULTS))
    depth_profiles: pd.DataFrame = field(default_factory=lambda: empty(DEPTH_PROFILES))
    scatter: pd.DataFrame = field(default_factory=lambda: empty(SCATTER))
    # How far the scan for the swarm's depth moved it down before its corrections were finished.
    depth_shift_km: float = 0.0
