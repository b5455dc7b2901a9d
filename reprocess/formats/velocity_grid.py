"""A tomographic model on a regular grid, from a table with a row for each node or from NetCDF."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from reprocess.core.arrays import Floats, Integers, Mask
from reprocess.core.errors import InputError
from reprocess.core.velocity_grid import VelocityGrid
from reprocess.formats import files, ledger, recognition
from reprocess.formats.ledger import cells
from reprocess.formats.ledger.heading import vocabulary
from reprocess.formats.ledger.notation import numbers
from reprocess.formats.options import ReadOptions

_AXES = ("latitude", "longitude", "depth_km")
_DEGREES = dict.fromkeys(("deg", "degree", "degrees", "degreesnorth", "degreeseast"), 1.0)
_DEGREES |= dict.fromkeys(("degreenorth", "degreeeast", "degreesn", "degreese"), 1.0)
_KINDS = {
    "latitude": numbers.Quantity(-90, 90, "degrees", _DEGREES),
    "longitude": numbers.Quantity(-360, 360, "degrees", _DEGREES),
    "depth_km": numbers.Quantity(-10, 800, "km", vocabulary.KILOMETRES),
    "vp_km_s": numbers.Quantity(0.3, 15, "km/s", vocabulary.KM_PER_S),
    "vs_km_s": numbers.Quantity(0.1, 9, "km/s", vocabulary.KM_PER_S),
}
_NETCDF_SIGNS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_NETCDF_NAMES = {"lat": "latitude", "lon": "longitude", "depth": "depth_km"}
_NETCDF_NAMES |= {"vp": "vp_km_s", "vs": "vs_km_s"} | {name: name for name in _KINDS}
# The share of a step by which rounding may have moved a node.
_ROUNDING = 0.05
# No crust is as slow throughout, but a table of ratios or of slownesses is.
_SLOWEST_MEDIAN_VP_KM_S = 2.0


@dataclass(frozen=True)
class _Nodes:
    """A value of each column for each node, with its line if the file has lines."""

    path: Path
    columns: dict[str, Floats]
    lines: Integers | None = None

    def refuse(self, wrong: Mask, field: str | None, message: str) -> None:
        if not wrong.any():
            return
        row = int(np.argmax(wrong))
        place = _place(*(self.columns[axis][row] for axis in _AXES))
        more = f" ({wrong.sum():,} nodes in all)" if wrong.sum() > 1 else ""
        line = None if self.lines is None else int(self.lines[row])
        raise InputError(f"the node at {place} {message}{more}", self.path, line, field)


def _place(latitude: float, longitude: float, depth_km: float) -> str:
    return f"latitude {latitude:g}, longitude {longitude:g}, depth {depth_km:g} km"


def read_velocity_grid(
    path: str | os.PathLike[str], options: ReadOptions | None = None
) -> VelocityGrid:
    """The grid in a file; or an `InputError` if it has holes, uneven steps or the wrong units."""
    if not (path := Path(path)).is_file():
        raise InputError("there is no such file", path)
    content = path.read_bytes()
    nodes = (
        _of_netcdf(path, content)
        if content[:4] in _NETCDF_SIGNS
        else _of_table(path, options or ReadOptions())
    )
    _check_values(nodes)
    axes, places = zip(*(_even_axis(nodes, name) for name in _AXES), strict=True)
    order = _order_of_nodes(nodes, axes, places)
    speeds = (nodes.columns.get(name) for name in ("vp_km_s", "vs_km_s"))
    vp, vs = (each if each is None else each[order] for each in speeds)
    assert vp is not None
    return VelocityGrid(axes[0], axes[1], axes[2], vp, vs, path.name, content)


def _of_table(path: Path, options: ReadOptions) -> _Nodes:
    parts = (ledger.sheets(file, options) for file in files.unpack(path, named=True))
    sheet = next((sheet for part in parts for _, sheet in part if sheet), None)
    if sheet is None:
        raise InputError(f"holds no table with the columns {', '.join(_KINDS)}", path)
    columns = {}
    if sheet.require(*_AXES, "vp_km_s"):
        for name in filter(sheet.has, _KINDS):
            column = sheet.need(name)
            if not (empty := cells.unknown(column.values)).all() or name != "vs_km_s":
                sheet.fault(empty, column, "empty; a grid cannot have holes")
                columns[name] = numbers.quantity(sheet, column, _KINDS[name], needed=True)
        if "vs_km_s" not in columns and (ratio := sheet.get("vp_vs")):
            columns["vs_km_s"] = columns["vp_km_s"] / numbers.quantity(sheet, ratio, needed=True)
    if sheet.errors:
        raise InputError(recognition.in_order(sheet.errors))
    return _Nodes(path, columns, sheet.lines.to_numpy())


def _of_netcdf(path: Path, content: bytes) -> _Nodes:
    import netCDF4  # slow to import

    try:
        with netCDF4.Dataset("grid", memory=content) as dataset:
            named = dataset.variables.items()
            found = {_NETCDF_NAMES[k.lower()]: v for k, v in named if k.lower() in _NETCDF_NAMES}
            if missing := [name for name in (*_AXES, "vp_km_s") if name not in found]:
                message = f"variable is missing; the file has {', '.join(dataset.variables)}"
                raise InputError(message, path, field=missing[0])
            dimensions = [found[axis].dimensions for axis in _AXES]
            if any(len(each) != 1 for each in dimensions) or len(set(dimensions)) < 3:
                raise InputError("latitude, longitude and depth must each be one dimension", path)
            order = [each[0] for each in dimensions]
            values = {name: _variable(path, name, each, order) for name, each in found.items()}
    except (OSError, RuntimeError) as error:
        raise InputError(f"cannot be read as NetCDF: {error}", path) from None
    mesh = np.meshgrid(*(values[axis] for axis in _AXES), indexing="ij")
    values |= dict(zip(_AXES, mesh, strict=True))
    return _Nodes(path, {name: each.ravel() for name, each in values.items()})


def _variable(path: Path, name: str, variable: Any, dimensions: list[str]) -> Floats:
    """In our units, and if it is a velocity, in our order of dimensions."""
    kind, written = _KINDS[name], str(getattr(variable, "units", ""))
    unit = (
        re.sub(r"\W|_", "", written.lower()).replace("kilometer", "km").replace("kilometre", "km")
    )
    if unit and unit not in kind.units and unit.removesuffix("s") not in kind.units:
        raise InputError(f"the unit {written!r} is not known; use {kind.unit}", path, field=name)
    scale = kind.units.get(unit) or kind.units.get(unit.removesuffix("s"), 1.0)
    values = np.ma.filled(variable[:].astype(float), np.nan) * scale
    if name in _AXES:
        return -values if getattr(variable, "positive", "") == "up" else values
    if sorted(variable.dimensions) != sorted(dimensions):
        raise InputError(f"must have just the dimensions {', '.join(dimensions)}", path, field=name)
    return values.transpose([variable.dimensions.index(each) for each in dimensions])


def _check_values(nodes: _Nodes) -> None:
    for name, values in nodes.columns.items():
        kind = _KINDS[name]
        nodes.refuse(np.isnan(values), name, "has no value; a grid cannot have holes")
        span = f"is outside {kind.low:g} to {kind.high:g} {kind.unit}; check the unit"
        nodes.refuse((values < kind.low) | (values > kind.high), name, span)
    vp = nodes.columns["vp_km_s"]
    if not len(vp):
        raise InputError("there is no node here", nodes.path)
    nodes.refuse(nodes.columns.get("vs_km_s", 0) >= vp, "vs_km_s", "has a Vs of Vp or more")
    if np.median(vp) < _SLOWEST_MEDIAN_VP_KM_S:
        message = "these are too slow for rock; give velocities in km/s, not their changes"
        raise InputError(message, nodes.path, field="vp_km_s")
    if nodes.columns["depth_km"].max() <= 0:
        message = "no node lies below sea level; depths are positive downward"
        raise InputError(message, nodes.path, field="depth_km")


def _even_axis(nodes: _Nodes, name: str) -> tuple[Floats, Integers]:
    """An axis, and each node's place on it."""
    values = nodes.columns[name]
    if name == "longitude":
        values = values[0] + (values - values[0] + 180) % 360 - 180
    written, place = np.unique(values.round(7), return_inverse=True)
    if len(written) < 2:
        raise InputError("a grid needs two or more values on each axis", nodes.path, field=name)
    axis, steps = np.linspace(written[0], written[-1], len(written)), np.diff(written)
    if np.abs(written - axis).max() > _ROUNDING * (axis[1] - axis[0]):
        usual = np.median(steps)
        at = int(np.argmax(np.abs(steps - usual)))
        message = (
            f"the steps are uneven: {steps[at]:g} from {written[at]:g} to {written[at + 1]:g}, "
            f"but {usual:g} elsewhere; resample the model on a regular grid"
        )
        line = None if nodes.lines is None else int(nodes.lines[np.argmax(place == at + 1)])
        raise InputError(message, nodes.path, line, name)
    return axis, place


def _order_of_nodes(
    nodes: _Nodes, axes: tuple[Floats, ...], places: tuple[Integers, ...]
) -> Integers:
    """The row of each node of the grid, which must have just one."""
    shape = tuple(len(axis) for axis in axes)
    filled, first = np.unique(np.ravel_multi_index(places, shape), return_index=True)
    again = np.ones(len(places[0]), bool)
    again[first] = False
    nodes.refuse(again, None, "is given twice")
    if lacking := np.prod(shape) - len(filled):
        hole = np.unravel_index(np.argmax(np.r_[filled, -1] != np.arange(len(filled) + 1)), shape)
        where = _place(*(axis[at] for axis, at in zip(axes, hole, strict=True)))
        message = f"the grid has holes: {lacking:,} of {np.prod(shape):,} nodes are missing"
        raise InputError(f"{message}, the first at {where}", nodes.path)
    return first.reshape(shape)
