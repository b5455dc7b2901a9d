"""Velocity models and station corrections from a sheet."""

import re

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.models import VelocityModel
from reprocess.core.tables import PHASES, TEXT, split_phase
from reprocess.formats.ledger import cells, details, periods
from reprocess.formats.ledger.notation import numbers
from reprocess.formats.ledger.sheet import Column, Sheet

_DEPTHS = ("top_km", "thickness_km", "depth_km")
_OF_LEARNING = ("given_vp_km_s", "given_vs_km_s", "vp_constraint", "vs_constraint")
_OF_A_PLACE = r"(?i)(lat(itude)?|lon(g|gitude)?|x|y|east(ing)?|north(ing)?)(?![a-z])|緯度|経度"
_CORRECTIONS = ("station", "phase", "correction_s")


def holds_model(sheet: Sheet) -> bool:
    """Whether the header is that of a model, even one that lacks a column."""
    return sheet.has("vp_km_s", "vs_km_s") and not sheet.has("event_id", "station")


def holds_corrections(sheet: Sheet) -> bool:
    """Whether the header is that of a table of station corrections."""
    return sheet.has("correction_s") and not sheet.has("event_id", "time")


def model(sheet: Sheet) -> VelocityModel | None:
    """Constant layers, from their tops or thicknesses; or gradients, from depths."""
    depth_field = next((name for name in _DEPTHS if sheet.has(name)), "top_km")
    s_field = "vp_vs" if sheet.has("vp_vs") and not sheet.has("vs_km_s") else "vs_km_s"
    if not sheet.require(depth_field, "vp_km_s", s_field):
        return None
    if _varies_sideways(sheet, sheet.need(depth_field)):
        advice = "give a grid with --model-3d (model_3d in a study), and a layered model here"
        sheet.refuse(f"the velocities vary sideways too, so this is no layered model; {advice}")
        return None
    depth, p, s = (sheet.need(name) for name in (depth_field, "vp_km_s", s_field))
    vp, vs = _filled(sheet, p), _filled(sheet, s)
    vs = vp / vs if s_field == "vp_vs" else vs
    sheet.fault(vs >= vp, s, "{} is not less than the P velocity")
    if depth_field == "thickness_km":  # the half space needs none
        layers = sheet.rows(sheet.lines != sheet.lines.max())
        thickness = _filled(layers, layers.need(depth_field))
        depth_km = pd.concat([pd.Series([0.0]), thickness.cumsum()])
    else:
        depth_km = _filled(sheet, depth, numbers.QUANTITIES["top_km"])
    steps = depth_km.diff()
    sheet.fault(
        steps < 0 if depth_field == "depth_km" else steps <= 0,
        depth,
        "{} is not deeper than the row above",
    )
    if not len(vp):
        sheet.refuse("the model has no rows")
    if depth_field == "depth_km" and depth.header.title.lower() != "depth_km":
        sheet.remark(
            'read as gradients between these depths; call it "top_km" for constant layers',
            depth.header.title,
        )
    _check_others(sheet, depth_km.to_numpy(), (vp / vs).to_numpy())
    build = VelocityModel.gradients if depth_field == "depth_km" else VelocityModel.layers
    return None if sheet.errors else build(depth_km, vp, vs)


def _varies_sideways(sheet: Sheet, depth: Column) -> bool:
    """Whether the rows stand at several places. A layered model has at most two at one depth."""
    places = [item for item in sheet.columns if re.match(_OF_A_PLACE, item.header.title)]
    most = depth.values.value_counts().to_numpy().max(initial=0)
    is_crowded = most > 2 and depth.header.field != "thickness_km"
    return is_crowded or any(item.values.nunique() > 1 for item in places)


def _check_others(sheet: Sheet, top_km: Floats, ratio: Floats) -> None:
    """Hold the columns that say the same again against those that make the model."""
    if (column := sheet.get("vp_vs")) and sheet.has("vs_km_s"):
        wrong = abs(numbers.quantity(sheet, column) / ratio - 1) > 0.02
        sheet.fault(wrong, column, "{} is not the P velocity over the S velocity")
    if sheet.has("thickness_km") and sheet.has("top_km"):
        layers = sheet.rows(sheet.lines != sheet.lines.max())
        wrong = abs(numbers.quantity(layers, layers.need("thickness_km")) - np.diff(top_km)) > 0.051
        layers.fault(wrong, layers.need("thickness_km"), "{} is not the way down to the next top")
    for column in sheet.columns:
        if column.header.title in _OF_LEARNING:
            sheet.use(column, role="says how the model was learned; not needed")


def top_row(sheet: Sheet, model: VelocityModel) -> pd.DataFrame:
    """The top of the model that the sheet has given, under the line of its first row."""
    depth = "top_km" if sheet.has(*_DEPTHS[:2]) else "depth_km"
    top = {depth: model.depth_km[0], "vp_km_s": model.vp_km_s[0], "vs_km_s": model.vs_km_s[0]}
    return pd.DataFrame(top, sheet.lines[:1])


def corrections(sheet: Sheet) -> pd.DataFrame:
    """A correction for each station and phase, with any other columns as they are."""
    sheet = details.with_station_codes(sheet)
    if not sheet.require(*_CORRECTIONS):
        return pd.DataFrame(columns=_CORRECTIONS)
    table = pd.DataFrame(
        {
            "station": details.codes(sheet, "station").astype(TEXT),
            "phase": cells.mapped(
                details.phase_names(sheet), lambda name: split_phase(name)[0]
            ).astype(TEXT),
            "correction_s": _filled(sheet, sheet.need("correction_s")),
        }
    )
    sheet.fault(~table["phase"].isin(PHASES), sheet.need("phase"), "{} is not P, S or S-P")
    table = periods.added(sheet, table, ["station", "phase"])
    again = periods.overlapping(table, ["station", "phase"])
    sheet.fault(again, sheet.need("station"), "{} already has a correction for this phase and time")
    return table.assign(**details.own_columns(sheet, sheet.others([*table]), table))


def _filled(sheet: Sheet, column: Column, kind: numbers.Quantity | None = None) -> pd.Series:
    sheet.fault(cells.unknown(column.values), column, "empty")
    return pd.Series(numbers.quantity(sheet, column, kind, needed=True), sheet.lines)
