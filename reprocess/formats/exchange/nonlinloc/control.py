"""A NonLinLoc control file: its stations, its layers and its station delays. Heights are in km."""

import re
from collections.abc import Iterator
from itertools import count

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats
from reprocess.core.errors import InputError, Problem
from reprocess.core.models import VelocityModel
from reprocess.core.tables import PHASES, Dataset, split_phase
from reprocess.formats import frames
from reprocess.formats.exchange.nonlinloc.statements import Statements, read_statements
from reprocess.formats.options import ReadOptions
from reprocess.formats.records import Words, delays, origins

_SIGNS = (
    rb"(?m)^(?:(?:GT|LOC)SRCE\s+\S+\s+(?:LATLON|XYZ)|LAYER([ \t]+[-+.\d]\S*){5}"
    rb"|LOCDELAY[ \t]+\S+[ \t]+\S+[ \t]+-?\d|INCLUDE[ \t]+[^\s,;]+\s*$|CONTROL +-?\d+ +\d+\s*$)"
)
_ANGLE_PARTS = {"LATLON": 1, "LATLONDM": 2, "LATLONDS": 3}
_LAST_LAYER_KM = 100  # how far down the gradient of the last layer is carried
# What is read, and what only steers NonLinLoc's own grids, search and output.
_KNOWN = (
    r"(GT|LOC)SRCE|LAYER|LOC(DELAY|METH|PHASEID|QUAL2ERR)|CONTROL|TRANS|(MAP|EQ|LS)\w+"
    r"|VG(OUT|TYPE|GRID|CLIP)|GT(FILES|MODE|_PLFD|_FMM)|END"
    r"|LOC(SIG|COM|FILES|HYPOUT|SEARCH|GAU2?|GRID|PHSTAT|ANGLES|ELEVCORR|STAWT)"
)


def detect(head: bytes) -> bool:
    return bool(re.search(_SIGNS, head))


def read(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """The stations and the model. A sensor's elevation is that of the ground, less its depth."""
    statements = read_statements(data, name, options)
    model, notes = _read_model(statements)
    notes = (*statements.notes, *notes, *_note_unread(statements))
    tables = [_read_stations(lines, name) for lines in statements.of("GTSRCE", "LOCSRCE")]
    if not tables:
        return Dataset(model=model, notes=notes)
    table = pd.concat(tables).drop_duplicates()
    if table["sensor_depth_m"].isna().all():
        table = table.drop(columns="sensor_depth_m")
    return Dataset(stations=frames.to_wgs84(table, options.datum), model=model, notes=notes)


def read_delays(data: bytes, name: str, options: ReadOptions) -> list[pd.DataFrame]:
    """The LOCDELAY lines for P and S. NonLinLoc takes a delay off the time, as we do."""
    tables = [
        delays.tabulate_delays(
            lines.text(2), lines.text(3), lines.required(lines.number(5, "delay"), "delay")
        )
        for lines in read_statements(data, name, options).of("LOCDELAY")
    ]
    return [table[table["phase"].isin(PHASES)] for table in tables]


def _read_model(statements: Statements) -> tuple[VelocityModel | None, tuple[Problem, ...]]:
    """LOCMETH's Vp/Vs, where it is above 0, stands in place of the layers' S velocities."""
    runs, method = list(statements.of("LAYER")), next(statements.of("LOCMETH"), None)
    ratio = np.nan if method is None else method.number(7, "VpVsRatio")[0]
    if not runs:
        unused = f"Vp/Vs of {ratio:g} is not applied, since there is no LAYER line"
        return None, () if method is None else method.note(np.full(len(method), ratio > 0), unused)
    fields = ("depth", "VpTop", "VpGrad", "VsTop", "VsGrad")
    top_km, vp, vp_gradient, vs, vs_gradient = (
        np.concatenate([lines.required(lines.number(place, field), field) for lines in runs])
        for place, field in enumerate(fields, 2)
    )
    where = runs[0].name, int(runs[0].line[0])
    if ratio > 0:
        vs, vs_gradient = vp / ratio, vp_gradient / ratio
    elif not vs.any():
        unread = "the layers have no S velocity, nor is there a Vp/Vs in LOCMETH; they are not read"
        return None, (Problem(unread, *where),)
    bottom_km = np.append(top_km[1:], top_km[-1] + _LAST_LAYER_KM)
    nodes = [
        np.column_stack([speed, speed + gradient * (bottom_km - top_km)]).ravel()
        for speed, gradient in ((vp, vp_gradient), (vs, vs_gradient))
    ]
    nodes.insert(0, np.column_stack([top_km, bottom_km]).ravel())
    end = None if vp_gradient[-1] or vs_gradient[-1] else -1
    try:
        return VelocityModel.gradients(*(values[:end] for values in nodes)), ()
    except InputError as error:
        raise InputError(error.problems[0].message, *where, "LAYER") from None


def _note_unread(statements: Statements) -> Iterator[Problem]:
    for lines in statements.of("LOCDELAY"):
        yield from lines.note(lines.number(5, "delay") != 0, delays.UNAPPLIED)
    for lines in statements.of("LOCPHASEID"):
        for line, (_, *words) in zip(lines.line, lines.words.to_pylist(), strict=True):
            if odd := [word for word in words[1:] if split_phase(word)[0] != words[0] in PHASES]:
                message = f"LOCPHASEID is not applied: {', '.join(odd)} is not read as {words[0]}"
                yield Problem(message, lines.name, int(line))
    for lines in statements.runs:
        keyword = lines.text(1).where(lines.text(1).str.fullmatch(r"2?[A-Z][A-Z\d_]+"), "")
        for word in keyword[~keyword.str.fullmatch(_KNOWN)].unique():
            what = f"{word} is not applied" if word else "this is no statement, and was passed over"
            yield from lines.note(keyword == word, what)


def _read_stations(lines: Words, control: str) -> pd.DataFrame:
    # A source called DEFAULT is the stand-in for the one grid that a global model needs.
    lines = lines.where(lines.text(2) != "DEFAULT")
    in_km = ~lines.text(3).isin(_ANGLE_PARTS)
    lines.refuse(in_km, None, "a position in km is not read; give LATLON")
    kinds = _ANGLE_PARTS.items()
    tables = [_stations(lines.where(lines.text(3) == kind), size) for kind, size in kinds]
    table = pd.concat(tables).sort_index()
    # An included file's lines would be taken for those of the control file.
    return table if lines.name == control else table.reset_index(drop=True)


def _stations(lines: Words, size: int) -> pd.DataFrame:
    """Lines whose angles have `size` numbers each, and then a letter if that is more than one."""
    places = count(4)

    def take(field: str) -> Floats:
        return lines.required(lines.number(next(places), field), field)

    def angle(field: str, plus: str, minus: str) -> Floats:
        degrees = np.sum([take(field) / 60**part for part in range(size)], axis=0)
        if size == 1:
            return degrees
        side = lines.text(next(places)).str.upper()
        lines.refuse(~side.isin([plus, minus]), field, f"takes {plus} or {minus} after it")
        return np.where(side == minus, -degrees, degrees)

    position = lines.position(angle("latitude", *"NS"), angle("longitude", *"EW"))
    depth_m, ground_m = 1000 * take("depth"), 1000 * take("elevation")
    heights = {
        "elevation_m": np.round(ground_m - depth_m, 3),
        "sensor_depth_m": origins.positive(np.round(depth_m, 3)),
    }
    return lines.table({"station": lines.text(2), **position, **heights})
