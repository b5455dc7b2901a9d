"""What an origin in ObsPy's hands says of its own errors, depth and quality."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from reprocess.core.geodesy import KM_PER_DEGREE
from reprocess.core.settings import CONFIDENCE
from reprocess.core.source_words import ErrorNote, SourceDepth, SourceQuality
from reprocess.core.tables import among, numbers, texts
from reprocess.formats.records import origins

_DEPTH_LABELS = {
    "from location": SourceDepth.FREE,
    "constrained by direct phases": SourceDepth.FREE,
    "operator assigned": SourceDepth.FIXED,
    "constrained by depth phases": SourceDepth.DEPTH_PHASES,
    "constrained by depth and direct phases": SourceDepth.DEPTH_PHASES,
}
_FIGURES = {
    "source_n_stations": "used_station_count",
    "source_n_used": "used_phase_count",
    "source_rms_s": "standard_error",
    "source_gap_deg": "azimuthal_gap",
    "nearest_deg": "minimum_distance",
}
_MODES = ("automatic", "manual", "preliminary", "confirmed", "reviewed", "final", "rejected")


def row(origin: Any) -> dict[str, Any]:
    """The origin's details, with its errors as standard errors in km and s."""
    found = {name: getattr(origin.quality, key, None) for name, key in _FIGURES.items()}
    depth, time = origin.depth_errors, origin.time_errors
    up, down = (getattr(depth, f"{side}_uncertainty", None) for side in ("lower", "upper"))
    if up is None or down is None:
        up = down = getattr(depth, "uncertainty", None)
    depth_level, time_level = _level(depth), _level(time)
    horizontal, level = _horizontal(origin)
    levels = {each for each, error in ((level, horizontal), (depth_level, down)) if error}
    levels = levels or {time_level}
    # Our own documents name the label in a comment, since QuakeML has fewer words for it.
    said = (
        each
        for each in SourceDepth
        for note in origin.comments
        if (note.text or "").startswith(f"Depth {each}")
    )
    return (
        found
        | horizontal
        | {
            "up_km": _standard(up, depth_level) / 1000,
            "down_km": _standard(down, depth_level) / 1000,
            "time_s": _standard(getattr(time, "uncertainty", None), time_level),
            ErrorNote.NO_LEVEL: None in levels,
            ErrorNote.AS_GIVEN: levels == {CONFIDENCE},
            ErrorNote.RESCALED: bool(levels - {None, CONFIDENCE}),
            "label": str(next(said, _DEPTH_LABELS.get(origin.depth_type, ""))),
            "mode": origin.evaluation_mode,
            "status": origin.evaluation_status,
            SourceQuality.EPICENTER_HELD: bool(origin.epicenter_fixed),
            "source_agency": getattr(origin.creation_info, "agency_id", None),
            "source_model": str(origin.earth_model_id or "").rpartition("/")[2],
        }
    )


def standard_error(errors: Any) -> float:
    """One standard error, from the uncertainty or else the mean of its lower and upper sides."""
    sides = [getattr(errors, f"{side}_uncertainty", None) for side in ("lower", "upper")]
    given = [abs(side) for side in sides if side is not None]
    error = getattr(errors, "uncertainty", None) or (sum(given) / len(given) if given else None)
    return _standard(error, _level(errors))


def _level(errors: Any) -> float | None:
    """As a probability. The standard asks for a percentage, which some do not give."""
    level = getattr(errors, "confidence_level", None) or 0
    level = level / 100 if level >= 1 else level
    return level if 0.01 < level < 1 else None


def _standard(error: float | None, level: float | None) -> float:
    scale = NormalDist().inv_cdf((1 + level) / 2) if level else 1
    return math.nan if error is None else error / scale


def _horizontal(origin: Any) -> tuple[dict, float | None]:
    """The ellipse, else the errors of latitude and longitude, else the circle; and the level."""
    given, level = origin.origin_uncertainty, _level(origin.origin_uncertainty)
    per_km = 1000 * (math.sqrt(-2 * math.log(1 - level)) if level else 1)
    keys = ("max_horizontal", "min_horizontal", "azimuth_max_horizontal", "horizontal")
    major, minor, azimuth, radius = (getattr(given, f"{key}_uncertainty", None) for key in keys)
    if major and None not in (minor, azimuth):
        return _axes(major / per_km, (minor or 0) / per_km, azimuth), level
    north_km, east_km = (
        KM_PER_DEGREE * _standard(getattr(errors, "uncertainty", None), _level(errors))
        for errors in (origin.latitude_errors, origin.longitude_errors)
    )
    if north_km > 0 and east_km > 0:
        east_km *= math.cos(math.radians(origin.latitude or 0))
        axes = _axes(max(north_km, east_km), min(north_km, east_km), 90 * (east_km > north_km))
        return axes | {ErrorNote.NO_CORRELATION: True}, _level(origin.latitude_errors)
    if radius := radius or major:
        return _axes(radius / per_km, radius / per_km, 0) | {ErrorNote.CIRCLE: True}, level
    return {}, level


def _axes(major_km: float, minor_km: float, azimuth_deg: float | None) -> dict:
    return {"major_km": major_km, "minor_km": minor_km, "azimuth_deg": azimuth_deg}


def columns(rows: list[dict], events: pd.DataFrame) -> dict[str, Any]:
    """The source_ columns of the events, from a `row` for each."""
    table = pd.DataFrame(rows, range(len(rows)))

    def holds(phrase: str) -> np.ndarray:
        return np.array([bool(each.get(phrase)) for each in rows], bool)

    def error(name: str) -> np.ndarray:
        return numbers(table, name) + 0 * numbers(events, "latitude")

    depth_km, label = numbers(events, "depth_km"), texts(table, "label")
    is_solved = np.where(among(label, [SourceDepth.FIXED.value]), np.nan, 1)
    ellipse = origins.Ellipse(*map(error, ("major_km", "minor_km", "azimuth_deg")))
    depth_errors = error("up_km") * is_solved, error("down_km") * is_solved
    notes = {note: holds(note) for note in ErrorNote if note != ErrorNote.CUT}
    labels = {each: label == each.value for each in SourceDepth}
    labels[SourceDepth.FREE] |= (label == "") & (depth_errors[1] > 0)
    said = {
        word: (texts(table, "mode") == word) | (texts(table, "status") == word) for word in _MODES
    }
    held = SourceQuality.EPICENTER_HELD
    return {
        **origins.error_columns(ellipse, depth_km, depth_errors, error("time_s"), notes),
        **origins.depth_columns(depth_km, labels),
        "source_agency": texts(table, "source_agency"),
        "source_quality": origins.phrases({**said, held: holds(held)}),
        "source_model": texts(table, "source_model"),
        **{name: numbers(table, name) for name in _FIGURES if name.startswith("source_")},
        "source_nearest_km": KM_PER_DEGREE * numbers(table, "nearest_deg"),
    }
