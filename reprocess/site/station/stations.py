"""A page for each station: its corrections, its residuals, and how often it was rejected."""

from functools import partial
from typing import Any

import pandas as pd

from reprocess.core.reasons import Unused
from reprocess.core.results import Solution
from reprocess.core.tables import STATIONS, STATIONS_OPTIONAL, texts
from reprocess.site.context import StudySite
from reprocess.site.editions import attachment_address
from reprocess.site.station import figures
from reprocess.site.writing.rows import clock, records
from reprocess.study import StudyResult

_TABLES = ("phases", "reasons", "corrections", "other_corrections", "theirs", "faults", "edits")
MAD_TO_STD = 1.4826
_DAY = len("1966-04-05")


def write(site: StudySite) -> list[dict[str, Any]]:
    """Write the pages. Returns a row for each station, for the study's page."""
    solution, zone = site.result.relocated, site.study.time_zone
    positions = site.result.stations.reindex(columns=[*STATIONS, *STATIONS_OPTIONAL])
    days = {end: _days(positions[end], zone) for end in ("start", "end")}
    positions = positions.assign(name=positions["name"].astype(object).fillna(""), **days)
    tables = {"positions": positions} | (_tables(solution, zone) if solution else {})
    shown, unpublished = site.result.preferred, site.result.unpublished
    if shown:
        tables |= {"theirs": _against_source(shown), "other_corrections": _others(site.result)}
    grouped = {name: _by_station(table) for name, table in tables.items() if len(table)}
    samples = figures.samples(site, shown) if shown else {}
    our_samples = figures.samples(site, unpublished) if unpublished else {}
    withheld = unpublished.readings.groupby("station")["used"].sum() if unpublished else {}
    codes, listing = list(site.station_files), []
    for index, code in enumerate(codes):
        own: dict[str, Any] = {name: [] for name in _TABLES}
        own |= {name: rows.get(code, []) for name, rows in grouped.items()}
        totals = {
            name: sum(getattr(row, name) for row in own["phases"])
            for name in ("readings", "used", "rejected")
        }
        page = f"stations/{site.study.name}/{site.station_files[code]}.html"
        site.pages.page(
            "pages/station.html",
            page,
            site=site,
            study=site.study,
            station=code,
            totals=totals,
            withheld=withheld.get(code, 0),
            attachment=partial(attachment_address, f"downloads/{site.study.name}"),
            **figures.write(site, code, samples.get(code), our_samples.get(code)),
            previous=site.station_files[codes[index - 1]] if index else "",
            next=site.station_files[codes[index + 1]] if index + 1 < len(codes) else "",
            **own,
        )
        listing.append({"position": own["positions"][-1], "page": page, **totals})
    return listing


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
        "edits": _edits(solution.edits, zone),
    }


def _against_source(solution: Solution) -> pd.DataFrame:
    """The residuals from the source's positions. Nothing is rejected, so the scatter is robust."""
    readings = solution.readings
    rows = readings[figures.is_at_source(solution) & readings["residual_s"].notna()]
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


def _edits(edits: pd.DataFrame, zone: str) -> pd.DataFrame:
    """A row for each line of the curator's edits at each station, with the readings it touched."""
    lines = edits.groupby(["station", "edit"], as_index=False)
    rows = lines.first().assign(readings=lines.size()["size"])
    for name in ("event_id", "phase", "original"):
        rows[name] = texts(rows, name).where(lines[name].nunique()[name] == 1, "")
    return rows.assign(start=clock(rows["start"], zone, 0), end=clock(rows["end"], zone, 0))
