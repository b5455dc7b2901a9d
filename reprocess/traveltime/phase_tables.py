"""Tables of each phase's time against depth and distance, filled from TauP's rays and cached.

A table has a time everywhere, so that a search meets no cliff. Beyond the distances that a phase
reaches, its curve goes on along its tangent; `PhaseTables.range_km` says which part is real.
"""

import hashlib
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from reprocess.core.arrays import Floats, Integers, ranges
from reprocess.core.geodesy import MEAN_RADIUS_KM
from reprocess.core.models import VelocityModel
from reprocess.core.phase_names import TIMED_PHASES
from reprocess.runtime.atomic import replacing
from reprocess.runtime.cache import cache_folder
from reprocess.traveltime import whole_earth
from reprocess.traveltime.whole_earth import Crust

ANTIPODE_KM = np.pi * MEAN_RADIUS_KM
REGIONAL_KM = 2200.0  # crustal phases are guided so far, well beyond their last rays
# TauP's names for the rays of a phase, where they are not just its own.
TAUP_NAMES = {
    "P": ("p", "P", "Pdiff"),
    "S": ("s", "S", "Sdiff"),
    "pP": ("pP", "pPdiff"),
    "sP": ("sP", "sPdiff"),
    "PKPdf": ("PKIKP",),
    "pPKPdf": ("pPKIKP",),
    "PKPab": ("PKP",),
    "PKPbc": ("PKP",),
}
_ROWS, _COLUMNS = 65, 583
_MARGIN = 20  # nodes beyond each edge; those above sea level reach past the highest ground


def _row_at(depth_km: Floats) -> tuple[Floats, Floats]:
    """The place in a table, and its derivative. Rows are 0.9 km apart at the top."""
    return 16.5 * np.log1p(depth_km / 15), 16.5 / (15 + depth_km)


def _column_at(distance_km: Floats) -> tuple[Floats, Floats]:
    """Likewise. Columns are 0.4 km apart at the epicenter, and 50 km at the antipode."""
    return 24 * np.log1p(distance_km / 10) + distance_km / 50, 24 / (10 + distance_km) + 1 / 50


_DEPTHS_KM = 15 * np.expm1(np.arange(_ROWS) / 16.5)


@dataclass(frozen=True)
class PhaseTables:
    """Quadratic B-splines, so that a time and both its derivatives are continuous and agree."""

    spline: Floats  # [phase, row, column], with the margins
    range_km: Floats  # [phase, row, least or greatest distance]; 0, 0 where there is no such ray

    def look_up(
        self, phase: Integers, distance_km: Floats, depth_km: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The time to sea level on a sphere, and its derivatives by distance and depth in s/km."""
        (row, rows_per_km), (column, columns_per_km) = _row_at(depth_km), _column_at(distance_km)
        top, down, down_derivative = _spline_weights(row)
        left, along, along_derivative = _spline_weights(column)
        _, height, width = self.spline.shape
        corner = (phase * height + top) * width + left
        time_s, by_column, by_row = np.zeros((3, len(corner)))
        for i in range(3):
            a, b, c = (self.spline.take(corner + (i * width + j)) for j in range(3))
            line = a * along[0] + b * along[1] + c * along[2]
            time_s += down[i] * line
            by_row += down_derivative[i] * line
            by_column += down[i] * ((a - b) * along_derivative[0] + (c - b) * along_derivative[2])
        return time_s, by_column * columns_per_km, by_row * rows_per_km

    def beyond_range_km(self, phase: Integers, distance_km: Floats, depth_km: Floats) -> Floats:
        """How far a distance lies outside those that the phase reaches; 0 inside them."""
        row = np.clip(_row_at(depth_km)[0], 0, _ROWS - 1.001)
        above, part = row.astype(int), (row % 1)[:, None]
        ends = (1 - part) * self.range_km[phase, above] + part * self.range_km[phase, above + 1]
        return np.maximum(np.maximum(ends[:, 0] - distance_km, distance_km - ends[:, 1]), 0)


def _spline_weights(place: Floats) -> tuple[Integers, tuple[Floats, ...], tuple[Floats, ...]]:
    """The first of the three nodes around each place, their weights, and those weights' slopes."""
    nearest = np.rint(place)
    offset = place - nearest
    before, after = offset - 0.5, offset + 0.5
    weights = before * before / 2, 0.75 - offset * offset, after * after / 2
    return nearest.astype(np.intp) + (_MARGIN - 1), weights, (before, -2 * offset, after)


@lru_cache(maxsize=4)
def load_tables(model: VelocityModel) -> PhaseTables:
    """The tables of a model, from the user's cache if they are there and whole."""
    sources = [Path(file).read_bytes() for file in (__file__, whole_earth.__file__)]
    key = hashlib.sha256(repr((model, TIMED_PHASES, version("obspy"), sources)).encode())
    path = cache_folder() / "phases" / f"{key.hexdigest()[:24]}.npz"
    damage = OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile
    with suppress(*damage), path.open("rb") as file, np.load(file) as stored:
        return PhaseTables(stored["spline"], stored["range_km"])
    tables = _compute_tables(model)
    with suppress(OSError):  # without a cache they are only computed again
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial, partial.open("wb") as copy:
            np.savez(copy, spline=tables.spline, range_km=tables.range_km)
    return tables


class _Rays(NamedTuple):
    """A fan of neighbouring rays, from the flattest to the steepest."""

    distance_km: Floats
    time_s: Floats
    slowness_s_km: Floats

    def where(self, chosen: Any) -> "_Rays":
        return _Rays(*(values[chosen] for values in self))


class _Curve(NamedTuple):
    """One row of a table."""

    time_s: Floats
    range_km: tuple[float, float]


def _compute_tables(model: VelocityModel) -> PhaseTables:
    from scipy.ndimage import spline_filter1d

    fine_km = np.append(0, np.geomspace(0.01, 1.01 * ANTIPODE_KM, 20_000))
    distance_km = np.interp(np.arange(_COLUMNS), _column_at(fine_km)[0], fine_km)
    tracer = _Tracer(whole_earth.build_tau_model(model), whole_earth.find_crust(model), distance_km)
    rows = [tracer.trace_curves(depth_km) for depth_km in _DEPTHS_KM]
    time_s = np.array([[row[name].time_s for row in rows] for name in TIMED_PHASES])
    range_km = np.array([[row[name].range_km for row in rows] for name in TIMED_PHASES])
    margins = (0, 0), (_MARGIN, _MARGIN), (_MARGIN, _MARGIN)
    spline = np.pad(time_s, margins, "reflect", reflect_type="odd")
    for axis in (1, 2):
        spline = spline_filter1d(spline, 2, axis)
    return PhaseTables(spline, range_km)


class _Tracer:
    """Gives the curves of one source depth after another, from the top down."""

    def __init__(self, tau_model: Any, crust: Crust, distance_km: Floats) -> None:
        self.tau_model, self.crust, self.distance_km = tau_model, crust, distance_km
        self.last_real: dict[str, tuple[float, Floats]] = {}

    def trace_curves(self, depth_km: float) -> dict[str, _Curve]:
        # TauP has no upgoing ray from the very surface.
        at_depth = self.tau_model.depth_correct(max(depth_km, 1e-3))
        fans = {
            name: [_trace_rays(rays, at_depth) for rays in TAUP_NAMES.get(name, (name,))]
            for name in TIMED_PHASES
            if name[1:] not in ("g", "b", "n")
        }
        caustic = int(fans["PKPab"][0].distance_km.argmin())
        fans["PKPab"] = [fans["PKPab"][0].where(slice(caustic + 1))]
        fans["PKPbc"] = [fans["PKPbc"][0].where(slice(caustic, None))]
        curves = {name: _find_earliest(rays, self.distance_km) for name, rays in fans.items()}
        for wave in "PS":
            curves |= self._split_branches(wave, fans[wave], curves[wave], depth_km)
        return curves | {"Lg": curves["Sg"]}

    def _split_branches(
        self, wave: str, fans: list[_Rays], first: _Curve, depth_km: float
    ) -> dict[str, _Curve]:
        """A ray's name comes from the deepest layer that it enters."""
        upgoing, diving = fans[:2]
        tops_km = [0.0, self.crust.conrad_km, self.crust.moho_km]
        flattest = [np.inf, *(self._slowness_s_km(wave, km) for km in tops_km[1:]), 0.0]
        source_layer = np.searchsorted(tops_km, depth_km, "right") - 1
        curves = {}
        for layer, name in enumerate(wave + letter for letter in "gbn"):
            slowness = diving.slowness_s_km / (1 + 1e-6)
            turning = diving.where((flattest[layer + 1] <= slowness) & (slowness < flattest[layer]))
            rays = [upgoing] * int(layer == source_layer) + [turning]
            if layer >= source_layer and any(len(fan.time_s) > 1 for fan in rays):
                time_s, (nearest_km, _) = _find_earliest(rays, self.distance_km)
                curve = _Curve(time_s, (nearest_km, REGIONAL_KM))
                self.last_real[name] = depth_km, curve.time_s
            else:
                curve = self._continue_branch(name, first, depth_km)
            curves[name] = curve._replace(time_s=np.maximum(curve.time_s, first.time_s))
        return curves

    def _continue_branch(self, name: str, first: _Curve, depth_km: float) -> _Curve:
        """From below its layer, a crustal wave is timed as if that layer went on down."""
        if name not in self.last_real:
            return _Curve(first.time_s, (0.0, 0.0))
        last_km, time_s = self.last_real[name]
        slowness = self._slowness_s_km(name[0], last_km)
        time_s = np.sqrt(time_s**2 + (depth_km**2 - last_km**2) * slowness**2)
        return _Curve(time_s, (0.0, REGIONAL_KM * (depth_km < self.crust.moho_km)))

    def _slowness_s_km(self, wave: str, depth_km: float) -> float:
        """Along the surface, of the ray that runs level just below a depth."""
        velocity = self.tau_model.s_mod.v_mod.evaluate_below(depth_km, wave.lower())[0]
        return (1 - depth_km / MEAN_RADIUS_KM) / velocity


def _trace_rays(name: str, tau_model: Any) -> _Rays:
    from obspy.taup.seismic_phase import SeismicPhase

    phase = SeismicPhase(name, tau_model)
    radians, time_s, per_radian = (
        np.asarray(values, float) for values in (phase.dist, phase.time, phase.ray_param)
    )
    return _Rays(radians * MEAN_RADIUS_KM, time_s, per_radian / MEAN_RADIUS_KM)


def _find_earliest(fans: list[_Rays], distance_km: Floats) -> _Curve:
    """The earliest time at each distance, by Hermite's cubic between neighbouring rays."""
    time_s = np.full(len(distance_km), np.inf)
    for rays in fans:
        x, t, p = rays
        near = np.arange(len(x) - 1) + (np.diff(x) < 0)
        far = np.arange(len(x) - 1) + (np.diff(x) >= 0)
        start, stop = np.searchsorted(distance_km, (x[near], x[far]))
        column = ranges(start, stop - start)
        near, far = np.repeat(near, stop - start), np.repeat(far, stop - start)
        # The square of the time is nearly a parabola, even right above a shallow source.
        width = x[far] - x[near]
        u = (distance_km[column] - x[near]) / width
        square = (1 - u) ** 2 * t[near] * ((1 + 2 * u) * t[near] + 2 * u * width * p[near])
        square += u**2 * t[far] * ((3 - 2 * u) * t[far] - 2 * (1 - u) * width * p[far])
        np.minimum.at(time_s, column, np.sqrt(np.abs(square)))
    x, t, p = np.concatenate(fans, axis=1)
    for end, outside in ((x.argmin(), distance_km < x.min()), (x.argmax(), distance_km >= x.max())):
        time_s[outside] = t[end] + p[end] * (distance_km[outside] - x[end])
    is_real = np.isfinite(time_s)  # all but any shadow between two fans
    return _Curve(np.interp(distance_km, distance_km[is_real], time_s[is_real]), (x.min(), x.max()))
