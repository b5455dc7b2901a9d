"""The catalog: a row for every event that came in."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from reprocess.core import tables
from reprocess.core.arrays import Floats, Integers, occurrences
from reprocess.core.columns import CATALOG, CATALOG_OPTIONAL, CATALOG_SOURCE
from reprocess.core.reasons import DepthReason, Unlocated
from reprocess.core.results import SOURCE_COLUMNS
from reprocess.core.settings import CONFIDENCE, ELLIPSE_SCALE, INTERVAL_SCALE, Settings
from reprocess.locate.data import Fit
from reprocess.locate.screening import Screened
from reprocess.locate.tabulating.cells import joined, rounded
from reprocess.locate.uncertainty.budget import ErrorBudget
from reprocess.locate.uncertainty.formal import ellipse_columns
from reprocess.locate.uncertainty.grades import grade_columns

_DEPTH_METHODS = {
    "": "",
    DepthReason.CONVERGED: "free",
    DepthReason.BEST_MINIMUM: "free",
    DepthReason.ROSE_INTO_AIR: "surface",
    DepthReason.GIVEN: "fixed",
    DepthReason.CONSTRUCTED: "geometric",
    DepthReason.NEAR_STATIONS: "free",
    DepthReason.BELOW_CRUST: "free",
    DepthReason.CALIBRATION: "free",
    DepthReason.DEPTH_PHASES: "depth phases",
    DepthReason.DEFAULT: "fixed",
    DepthReason.CALIBRATION_DEFAULT: "fixed",
}
_TEXT_COLUMNS = (
    "reason",
    "quality",
    "quality_reason",
    "depth_method",
    "depth_reason",
    "error_method",
    "double_difference",
    "calibration",
)


@dataclass(frozen=True)
class Roster:
    """All that the catalog needs to know of the input."""

    events: pd.DataFrame
    stations: pd.DataFrame
    n_readings: Integers
    with_readings: Integers  # the events that have usable ones, and so a row in the fit
    data_origin: str

    @classmethod
    def of(cls, screened: Screened, with_readings: Integers, data_origin: str | None) -> Self:
        """Unless told, the data are taken as simulated if every id says so."""
        events = screened.observations.events
        if data_origin is None:
            simulated = len(events) and events["event_id"].str.startswith("sim-").all()
            data_origin = "simulated" if simulated else "observed"
        counts = occurrences(screened.event, len(events))
        return cls(events, screened.stations, counts, with_readings, data_origin)


def tabulate_events(fit: Fit, errors: ErrorBudget) -> pd.DataFrame:
    """Our columns for a fit's events. Only here do covariances become ellipses and intervals."""
    found, summary = errors.hypocenters, fit.summary
    assert summary is not None

    def describe(covariance: Floats) -> tuple[dict[str, Floats], Floats, Floats]:
        """The ellipse, and the half-widths of depth and time. What is held has none."""
        variances = np.diagonal(covariance, axis1=1, axis2=2).T
        own = np.diagonal(fit.hypocenters.covariance, axis1=1, axis2=2).T
        solved = np.where(found.located & (own > 0), 1.0, np.nan)
        moments = ELLIPSE_SCALE**2 * covariance[:, [0, 0, 1], [0, 1, 1]].T * solved[0]
        _, _, depth_km, time_s = INTERVAL_SCALE * np.sqrt(np.abs(variances)) * solved
        return ellipse_columns(*moments), depth_km, time_s

    ellipse, half_km, time_s = describe(found.covariance)
    up_km, down_km = half_km * found.depth_sides.T
    names = (
        "reason",
        "latitude",
        "longitude",
        "depth_km",
        "origin_s",
        "depth_reason",
        "error_method",
    )
    columns = {name: getattr(found, name) for name in names} | ellipse | fit.columns
    columns |= {
        name: getattr(summary, name) for name in ("rms_s", "n_used", "gap_deg", "nearest_km")
    }
    columns |= {
        "depth_method": found.depth_reason.map(lambda why: _DEPTH_METHODS.get(why, "stepped")),
        "depth_error_km": half_km,
        "depth_min_km": np.maximum(
            found.depth_km - up_km, np.minimum(found.top_km, found.depth_km)
        ),
        "depth_max_km": found.depth_km + down_km,
        "time_error_s": time_s,
    }
    for name, part in (("formal", fit.hypocenters.covariance), ("relative", errors.relative)):
        if part is not None:
            own, columns[f"{name}_depth_km"], _ = describe(part)
            columns[f"{name}_major_km"] = own["ellipse_major_km"]
    columns |= grade_columns(found, summary, ellipse["ellipse_major_km"], half_km)
    return pd.DataFrame(columns, copy=False)


def catalog_table(roster: Roster, ours: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Our solution where there is one, else the source's."""
    events = roster.events
    source, taken = _source_columns(events)
    ours = rounded(ours).set_axis(roster.with_readings).reindex(events.index)
    ours["reason"] = _filled(ours["reason"], Unlocated.NO_READINGS)
    located = (ours["reason"] == "").to_numpy()
    placed = np.isfinite(source["source_latitude"] + source["source_longitude"]).to_numpy()
    passed_on = ~located & placed
    used = np.nan_to_num(ours["n_used"].to_numpy(float)).astype(int)

    columns = {name: ours[name] for name in CATALOG | CATALOG_OPTIONAL if name in ours}
    columns |= {name: _filled(ours[name], "") for name in _TEXT_COLUMNS if name in ours}
    columns |= dict(source.items())
    columns |= {
        name: np.where(passed_on, source[f"source_{name}"], ours[name])
        for name in ("latitude", "longitude", "depth_km")
    }
    columns |= _origin_times(
        events["reference_time"], ours["origin_s"], source["source_time"], located
    )
    columns |= {
        "event_id": events["event_id"],
        "status": _text(2 * located + passed_on, ("not_located", "source", "located")),
        "magnitude": source["source_magnitude"],
        "magnitude_type": source["source_magnitude_type"],
        "n_used": used,
        "n_unused": roster.n_readings - used,
        "confidence": np.where(located, CONFIDENCE, np.nan),
        "method": _text(located, ("", settings.method)),
        "data_origin": roster.data_origin,
    }
    if "omori_k" in events:
        columns["omori_k"] = columns.get("omori_k", events["omori_k"]).fillna(events["omori_k"])
    if "n_links" in columns:
        columns["n_links"] = columns["n_links"].astype("Int64")
    in_order = {name: columns[name] for name in CATALOG | CATALOG_OPTIONAL if name in columns}
    taken += ["event_id", "reference_time", "omori_k"]
    return joined(in_order, {name: events[name] for name in events if name not in taken})


def _text(codes: np.ndarray, names: tuple[str, ...]) -> pd.Series:
    return pd.Series(pd.array(names, tables.TEXT).take(codes.astype(np.intp)))


def _filled(values: pd.Series, otherwise: str) -> pd.Series:
    code, names = pd.factorize(values)
    return _text(code + 1, tuple(map(str, (otherwise, *names))))


def _origin_times(
    reference: pd.Series, origin_s: pd.Series, source: pd.Series, located: np.ndarray
) -> dict[str, pd.Series]:
    solved = located & origin_s.notna().to_numpy()
    ledger = located & reference.notna().to_numpy()
    kind = np.select([solved, ledger, source.notna(), reference.notna()], [1, 2, 3, 4])
    offset_us = np.rint(np.where(solved, origin_s, 0) * 1e6).astype("timedelta64[us]")
    return {
        "time": (reference + offset_us).mask(kind == 3, source),
        "time_method": _text(kind, ("", "solved", "minute", "source", "first reading")),
    }


def _source_columns(events: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The catalog's source_ columns, and the columns of `events` that they take the place of."""
    origin = tables.conform(
        events.reindex(columns=SOURCE_COLUMNS), {}, tables.EVENTS_OPTIONAL, "events"
    )
    # In a catalog of ours, the source_ columns speak of an earlier source.
    is_ours = "source_latitude" in events
    given = {}
    for name in CATALOG_SOURCE:
        if name in events and not is_ours:
            given[name] = name
        elif (plain := name.removeprefix("source_")) in CATALOG and plain in events:
            given[name] = plain
    found = origin.add_prefix("source_").assign(
        **{name: _with_no_gaps(events[column]) for name, column in given.items()}
    )
    return rounded(found), [*SOURCE_COLUMNS, *given.values()]


def _with_no_gaps(values: pd.Series) -> pd.Series:
    return values.fillna("") if values.dtype == tables.TEXT else values
