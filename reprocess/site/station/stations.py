"""A page for each station: its corrections, its residuals, and how often it was rejected."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import pandas as pd

from reprocess.core.reasons import Unused
from reprocess.core.results import Solution
from reprocess.core.tables import DERIVED_ERROR, STATIONS, STATIONS_OPTIONAL, texts
from reprocess.site import edit_rows
from reprocess.site.context import StudySite
from reprocess.site.editions import attachment_address
from reprocess.site.station import figures
from reprocess.site.writing.rows import clock, records
from reprocess.study import StudyResult

MAD_TO_STD = 1.4826
_DAY = len("1966-04-05")


@dataclass(frozen=True)
class Tables:
    """A station's rows of each table. `theirs` are its residuals from the source's positions."""

    positions: Sequence[Any]
    phases: Sequence[Any] = ()
    reasons: Sequence[Any] = ()
    corrections: Sequence[Any] = ()
    other_corrections: Sequence[Any] = ()
    theirs: Sequence[Any] = ()
    faults: Sequence[Any] = ()


@dataclass(frozen=True)
class Totals:
    readings: int
    used: int
    rejected: int


@dataclass(frozen=True)
class Listed:
    """A station as the study's page lists it, at its last `position`."""

    position: Any
    page: str
    totals: Totals


def write(site: StudySite) -> list[Listed]:
    """Write the pages. Returns a row for each station, for the study's page."""
    solution, zone = site.result.relocated, site.study.time_zone
    shown, unpublished = site.result.preferred, site.result.unpublished
    grouped = {name: _by_station(table) for name, table in _all_tables(site).items() if len(table)}
    edits = dict(list(solution.edits.groupby("station"))) if solution else {}
    samples = figures.samples(site, shown) if shown else {}
    our_samples = figures.samples(site, unpublished) if unpublished else {}
    withheld = unpublished.readings.groupby("station")["used"].sum() if unpublished else {}
    codes, listing = list(site.station_files), []
    for index, code in enumerate(codes):
        own = Tables(**{name: rows.get(code, []) for name, rows in grouped.items()})
        totals = Totals(*(sum(getattr(row, f.name) for row in own.phases) for f in fields(Totals)))
        pictures, residuals = figures.write(site, code, samples.get(code), our_samples.get(code))
        page = f"stations/{site.study.name}/{site.station_files[code]}.html"
        site.pages.page(
            "pages/station.html",
            page,
            site=site,
            study=site.study,
            station=code,
            totals=totals,
            withheld=withheld.get(code, 0),
            edits=edit_rows.lines(edits[code], zone) if code in edits else [],
            attachment=partial(attachment_address, f"downloads/{site.study.name}"),
            pictures=pictures,
            residuals=residuals,
            previous=site.station_files[codes[index - 1]] if index else "",
            next=site.station_files[codes[index + 1]] if index + 1 < len(codes) else "",
            **vars(own),
        )
        listing.append(Listed(own.positions[-1], page, totals))
    return listing


def _all_tables(site: StudySite) -> dict[str, pd.DataFrame]:
    """Those of `Tables` that the study has, for all its stations."""
    result, zone = site.result, site.study.time_zone
    positions = result.stations.reindex(columns=[*STATIONS, *STATIONS_OPTIONAL, DERIVED_ERROR])
    days = {end: _days(positions[end], zone) for end in ("start", "end")}
    tables = {"positions": positions.assign(name=texts(positions, "name"), **days)}
    if solution := result.relocated:
        tables |= _tables(solution, zone)
    if shown := result.preferred:
        tables |= {"theirs": _against_source(shown), "other_corrections": _others(result)}
    return tables


def _days(times: pd.Series, zone: str) -> pd.Series:
    return clock(pd.to_datetime(times, utc=True), zone).str[:_DAY]


def _by_station(table: pd.DataFrame) -> dict[str, list[Any]]:
    grouped: dict[str, list[Any]] = {}
    for row in records(table):
        grouped.setdefault(row.station, []).append(row)
    return grouped


def _tables(solution: Solution, zone: str) -> dict[str, pd.DataFrame]:
    readings, faults = solution.readings, solution.faults
    corrections = solution.station_corrections
    if solution.settings.corrections == "none":
        corrections = corrections[:0]
    sensor = ["station", "phase"]
    tally = readings.groupby([*sensor, "reason"]).size().reset_index(name="readings")
    tally["used"] = tally["readings"] * (tally["reason"] == "")
    tally["rejected"] = tally["readings"] * (tally["reason"] == Unused.LARGE_RESIDUAL.value)
    residuals_s = readings.loc[readings["used"], [*sensor, "residual_s"]].groupby(sensor)
    spreads = residuals_s["residual_s"].agg(median_s="median", std_s="std")
    phases = tally.groupby(sensor)[["readings", "used", "rejected"]].sum().join(spreads)
    reasons = tally[tally["reason"] != ""].groupby(["station", "reason"])["readings"].sum()
    return {
        "phases": phases.reset_index(),
        "reasons": reasons.reset_index(),
        "corrections": corrections.rename(columns={"count": "readings"}),
        "faults": faults.rename(columns={"count": "readings"}).assign(
            start=clock(faults["start"], zone, 0), end=clock(faults["end"], zone, 0)
        ),
    }


def _against_source(solution: Solution) -> pd.DataFrame:
    """The residuals from the source's positions. Nothing is rejected, so the scatter is robust."""
    readings = solution.readings
    rows = readings[figures.is_against_source(readings) & readings["residual_s"].notna()]
    sensor = [rows["station"], rows["phase"]]
    residuals_s = rows["residual_s"].groupby(sensor)
    off_s = (rows["residual_s"] - residuals_s.transform("median")).abs().groupby(sensor).median()
    table = residuals_s.agg(readings="size", median_s="median")
    return table.assign(std_s=(MAD_TO_STD * off_s).where(table["readings"] > 2)).reset_index()


def _others(result: StudyResult) -> pd.DataFrame:
    """The corrections of the solutions other than the preferred one."""
    tables = [
        solution.station_corrections.assign(solution=name)
        for name, solution in result.solutions.items()
        if name != result.study.preferred and solution.station_corrections["correction_s"].any()
    ]
    return pd.concat(tables).rename(columns={"count": "readings"}) if tables else pd.DataFrame()
