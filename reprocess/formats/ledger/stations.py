"""Stations from a sheet."""

import re

import numpy as np
import pandas as pd

from reprocess.core.tables import STATIONS, STATIONS_OPTIONAL, empty
from reprocess.formats.ledger import cells, details, periods
from reprocess.formats.ledger.heading import vocabulary as words
from reprocess.formats.ledger.notation import positions
from reprocess.formats.ledger.sheet import Column, Sheet

FIELDS = (*STATIONS, *STATIONS_OPTIONAL, *positions.FIELDS, *words.HEIGHTS, *words.BURIALS, "alias")
_OF_A_PLACE = r"(?i)depth|elev|height|hemi|深|標高"
_SAME_HEIGHT_M = 2


def holds_stations(sheet: Sheet) -> bool:
    """Whether the header is that of a table of stations, even one that lacks a column."""
    if sheet.has("origin_time", "time", "magnitude"):
        return False
    named = sheet.has("station") or (sheet.has("name") and not sheet.has("depth_km"))
    return sheet.has(*words.HEIGHTS) or (named and sheet.has("latitude", "longitude"))


def read(sheet: Sheet) -> pd.DataFrame:
    """A row for each position that a station has had."""
    sheet = details.with_station_codes(sheet, stand_ins=("name", "event_id"))
    if not sheet.require(*STATIONS):
        return empty(STATIONS)
    table = pd.DataFrame({"station": details.codes(sheet, "station")}).join(positions.read(sheet))
    latitude = sheet.need("latitude")
    unplaced = cells.unknown(latitude.values) & cells.unknown(sheet.need("longitude").values)
    sheet.fault(unplaced, latitude, "empty; a station needs a position")
    rest = sheet.others(FIELDS)
    table = table.assign(**_heights(sheet))
    _remark_on(sheet, sheet.others((*FIELDS, "network")), "elevation_m" in table)
    key = ["station"]
    if network := sheet.get("network"):  # two may use one code
        table, key = table.assign(network=network.values), ["network", "station"]
    table = periods.added(sheet, details.with_plain_text(table), key)
    repeated = table.duplicated().to_numpy()
    clash = periods.overlapping(table[~repeated], key).reindex(table.index, fill_value=False)
    message = "{} has another position at the same time; give each row a start and an end"
    sheet.fault(clash, sheet.need("station"), message)
    names = {name: item.values for name in ("name", "alias") if (item := sheet.get(name))}
    for name in names:
        sheet.use(sheet.need(name))
    own = details.own_columns(sheet, rest, FIELDS)
    return details.with_plain_text(table.assign(**names, **own))[~repeated]


def _heights(sheet: Sheet) -> dict[str, pd.Series]:
    """The sensor's `elevation_m`, and where the table tells them, its depth in ground and water.

    A plain elevation is the ground's, unless the ground has a column of its own.
    """
    fields = (*words.HEIGHTS, *words.BURIALS)
    given = {name: details.measured(sheet, item) for name in fields if (item := sheet.get(name))}
    if given.keys() <= {"elevation_m"}:
        return given
    unknown = pd.Series(np.nan, sheet.lines)
    plain, _, sensor, depth, hole, water = (given.get(name, unknown) for name in fields)
    if "ground_elevation_m" in given:
        sensor = sensor.fillna(plain)
    ground = given.get("ground_elevation_m", plain).fillna(-water)
    if column := sheet.get("sensor_depth_m"):
        wrong = (ground - depth - sensor).abs() > _SAME_HEIGHT_M
        sheet.fault(wrong, column, "{} is not the elevation less the sensor's elevation")
    depth = (ground - sensor).fillna(depth).fillna(hole)
    for column in filter(None, map(sheet.get, words.BURIALS[:2])):
        below = sensor.isna() & (given[str(column.header.field)] > 0)
        sheet.note(
            below,
            column,
            "the sensor is put {} below the elevation, which is taken for the ground's",
        )
    return {
        "elevation_m": sensor.fillna(ground.sub(depth, fill_value=0)),
        "sensor_depth_m": depth,
        **({"water_depth_m": water} if "water_depth_m" in given else {}),
    }


def _remark_on(sheet: Sheet, unused: list[Column], has_elevation: bool) -> None:
    if unused and not has_elevation:
        titles = ", ".join(column.header.title for column in unused)
        sheet.remark(f"none of {titles} is read as an elevation; the stations are put at sea level")
    for header in (column.header for column in unused):
        if header.field in ("minute", "second"):
            sheet.remark(
                "this is no part of the position; if it is, call it lat_min or the like",
                header.title,
            )
        elif re.search(_OF_A_PLACE, header.title):
            advice = "call it sensor_depth, sensor_elevation or water_depth"
            sheet.remark(f"this is not used; if it places the sensor, {advice}", header.title)
