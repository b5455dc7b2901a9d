"""Writing QuakeML's origins: the published one, and beside it the source's or ours."""

import numpy as np
import pandas as pd
import pyarrow as pa

from reprocess.core.source_words import SourceDepth
from reprocess.core.tables import numbers, texts
from reprocess.formats.exchange.quakeml.elements import (
    comment,
    comments,
    creation_info,
    degrees,
    metres,
    named,
    number,
)
from reprocess.formats.exchange.quakeml.identifiers import AUTHORITY, id_part
from reprocess.formats.writing.text import decimal_cells, joined_cells, time_cells
from reprocess.formats.writing.xml import element, only, rendered, together

_NOT_OURS = "Not relocated: this is the source catalog's position"
_WIDENED = "The source's errors are widened for few degrees of freedom and for the velocity model"
_ONLY_MINUTE = "The time is the ledger's minute: S-P times give no origin time"
_DEPTH_TYPES = {
    **dict.fromkeys(["free", "stepped", "geometric"], "from location"),
    **dict.fromkeys(["fixed", "surface"], "operator assigned"),
    SourceDepth.DEPTH_PHASES: "constrained by depth phases",
    SourceDepth.INTERVALS: "constrained by direct phases",
    SourceDepth.POOR: "other",
}


def elements(events: pd.DataFrame, uri: pa.Array, fit: pa.Array, arrivals: pa.Array) -> pa.Array:
    """`fit` is what only a solution of ours has. `arrivals` are against the published position."""
    is_ours = texts(events, "status") != "source"
    method = joined_cells(f"{AUTHORITY}/method/", rendered(texts(events, "method"), id_part))
    grade = comments("Quality ", texts(events, "quality"), texts(events, "quality_reason"))
    ours = together(creation_info(is_ours), element("methodID", method), grade, fit, "\n", arrivals)
    theirs = _of_source(events)
    widened = only(texts(events, "error_method") == "source", comment(_WIDENED))
    passed_on = together(theirs, widened, grade, arrivals)
    rest = together(only(is_ours, ours), only(~is_ours, passed_on))
    found = [_origin(events, together(uri, "/origin"), rest)]
    if "source_depth_method" in events:
        source = events.filter(regex="^source_").rename(
            columns=lambda name: name.removeprefix("source_")
        )
        is_beside = is_ours & source["time"].notna() & np.isfinite(numbers(source, "latitude"))
        found.append(only(is_beside, _origin(source, together(uri, "/source-origin"), theirs)))
    if "relocated_latitude" in events:
        found.append(_set_aside(events, together(uri, "/relocated-origin")))
    return together(*found)


def _of_source(events: pd.DataFrame) -> pa.Array:
    figures = together(
        number("usedPhaseCount", events, "source_n_used", 0),
        number("usedStationCount", events, "source_n_stations", 0),
        number("standardError", events, "source_rms_s", 4),
        number("azimuthalGap", events, "source_gap_deg", 2),
        degrees("minimumDistance", events, "source_nearest_km"),
    )
    agency = texts(events, "source_agency").str[:64]
    return together(
        comment(_NOT_OURS),
        comments("Errors: ", texts(events, "source_error_note")),
        comments("The source's flag: ", texts(events, "source_quality")),
        comments("The source's travel times: ", texts(events, "source_model")),
        only(np.asarray(figures) != "", element("quality", figures)),
        creation_info(pd.Series(False, events.index), element("agencyID", rendered(agency))),
    )


def _set_aside(events: pd.DataFrame, uri: pa.Array) -> pa.Array:
    """Our solution, where the source's is published in its place."""
    ours = events.filter(regex="^relocated_").rename(
        columns=lambda name: name.removeprefix("relocated_")
    )
    ours["time"] = pd.to_datetime(ours["time"], utc=True)
    why = together(
        comments("Not published: ", texts(events, "reason")), creation_info(ours["time"].notna())
    )
    return only(ours["time"].notna(), _origin(ours, uri, why))


def _origin(events: pd.DataFrame, uri: pa.Array, rest: pa.Array) -> pa.Array:
    depth_method = texts(events, "depth_method")
    percent = element("confidenceLevel", decimal_cells(100 * numbers(events, "confidence"), 0))
    time_error = joined_cells(
        number("uncertainty", events, "time_error_s", 4), percent.fill_null("")
    )
    return named(
        "origin",
        uri,
        element("time", element("value", time_cells(events["time"])), time_error),
        element("latitude", number("value", events, "latitude", 6)),
        element("longitude", number("value", events, "longitude", 6)),
        element("depth", metres("value", events, "depth_km"), _depth_errors(events, percent)),
        element("depthType", rendered(depth_method, _DEPTH_TYPES.get)),
        only(
            texts(events, "time_method") == "minute",
            "<timeFixed>true</timeFixed>" + comment(_ONLY_MINUTE),
        ),
        only(texts(events, "error_method") == "given", "<epicenterFixed>true</epicenterFixed>"),
        _ellipses(events, percent),
        comments("Depth ", depth_method, texts(events, "depth_reason")),
        rest,
    )


def _depth_errors(events: pd.DataFrame, percent: pa.Array) -> pa.Array:
    """The interval's two ends are the lower and the upper uncertainty: upward, and downward."""
    depth_km = numbers(events, "depth_km")
    sides = {
        "lowerUncertainty": depth_km - numbers(events, "depth_min_km"),
        "upperUncertainty": numbers(events, "depth_max_km") - depth_km,
    }
    errors = together(
        metres("uncertainty", events, "depth_error_km"),
        *(element(name, decimal_cells(1000 * np.maximum(km, 0), 1)) for name, km in sides.items()),
    )
    return only(np.asarray(errors) != "", together(errors, percent))


def _ellipses(events: pd.DataFrame, percent: pa.Array) -> pa.Array:
    return element(
        "originUncertainty",
        metres("maxHorizontalUncertainty", events, "ellipse_major_km"),
        metres("minHorizontalUncertainty", events, "ellipse_minor_km"),
        number("azimuthMaxHorizontalUncertainty", events, "ellipse_azimuth_deg", 2),
        "<preferredDescription>uncertainty ellipse</preferredDescription>",
        percent,
    )


def quality(events: pd.DataFrame, readings: pd.DataFrame) -> pa.Array:
    used = readings.loc[readings["used"], ["event", "station"]].drop_duplicates()
    n_stations = np.bincount(used["event"], minlength=len(events))
    n_readings = numbers(events, "n_used") + numbers(events, "n_unused")
    return element(
        "quality",
        number("usedPhaseCount", events, "n_used", 0),
        element("associatedPhaseCount", decimal_cells(n_readings, 0)),
        only(n_stations > 0, element("usedStationCount", decimal_cells(n_stations, 0))),
        number("standardError", events, "rms_s", 4),
        number("azimuthalGap", events, "gap_deg", 2),
        degrees("minimumDistance", events, "nearest_km"),
    )
