"""A velocity model continued to the earth's centre, and the depths that name its crustal phases."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from reprocess.core.arrays import Floats
from reprocess.core.errors import InputError
from reprocess.core.models import GLOBAL_MODELS, VelocityModel

MANTLE_VP_KM_S = 7.5  # the Moho lies where P first reaches this
_AK135_MOHO_KM = 35.0
_HALF_SPACE_KM = 40.0  # a model's last velocities hold so far, and take as far to join ak135's
_DEEPEST_NODE_KM = 2500.0
_DEPTH, _VP, _VS = range(3)


@dataclass(frozen=True)
class Crust:
    """Pg turns above `conrad_km`, Pb between that and `moho_km`, and Pn below."""

    conrad_km: float
    moho_km: float


def find_crust(model: VelocityModel) -> Crust:
    """The Moho, and the largest step in the lower two thirds of the crust; or else its middle."""
    depth_km, vp_km_s, vs_km_s = _nodes_to_mantle(model).T
    first = int(np.argmax(vp_km_s >= MANTLE_VP_KM_S))
    above = max(first - 1, 0)
    moho_km = float(np.interp(MANTLE_VP_KM_S, vp_km_s[[above, first]], depth_km[[above, first]]))
    is_step = (np.diff(depth_km) == 0) & (moho_km / 3 <= depth_km[1:]) & (depth_km[1:] < moho_km)
    rise = np.diff(np.log(vp_km_s * vs_km_s)) * is_step
    conrad_km = depth_km[1 + rise.argmax()] if (rise > 0).any() else moho_km / 2
    return Crust(float(conrad_km), moho_km)


def _nodes_to_mantle(model: VelocityModel) -> Floats:
    """The nodes from sea level down. A model that ends in the crust gets ak135's Moho."""
    nodes = np.column_stack([model.depth_km, model.vp_km_s, model.vs_km_s])
    at_sea_level = [0.0, *(np.interp(1e-9, nodes[:, _DEPTH], nodes[:, v]) for v in (_VP, _VS))]
    is_kept = (nodes[:, _DEPTH] > 0) & (nodes[:, _DEPTH] < _DEEPEST_NODE_KM)
    nodes = np.vstack([at_sea_level, nodes[is_kept]])
    if nodes[:, _VP].max() >= MANTLE_VP_KM_S:
        return nodes
    moho_km = max(_AK135_MOHO_KM, nodes[-1, _DEPTH] + 5)
    mantle = GLOBAL_MODELS["ak135"]
    top = mantle.depth_km.index(_AK135_MOHO_KM) + 1
    below = [moho_km, mantle.vp_km_s[top], mantle.vs_km_s[top]]
    return np.vstack([nodes, [moho_km, *nodes[-1, 1:]], below])


def continue_into_ak135(model: VelocityModel, ak135: Floats) -> Floats:
    """Rows of depth, Vp and Vs to the centre. `ak135` has the same columns.

    The mantle is nowhere made slower than the model's last row, since that would cast a shadow.
    """
    nodes = _nodes_to_mantle(model)
    held_km, last = nodes[-1, _DEPTH] + _HALF_SPACE_KM, nodes[-1, 1:]
    deeper = ak135[ak135[:, _DEPTH] >= held_km + _HALF_SPACE_KM].copy()
    in_mantle = np.arange(len(deeper)) < np.argmax(deeper[:, _VS] == 0)
    deeper[in_mantle, 1:] = np.maximum(deeper[in_mantle, 1:], last)
    return np.vstack([nodes, [held_km, *last], deeper])


def build_tau_model(model: VelocityModel) -> Any:
    """TauP's model of the whole earth under `model`."""
    from obspy.taup import TauPyModel  # slow to import, and cached tables need none of it
    from obspy.taup.helper_classes import SlownessModelError, TauModelError
    from obspy.taup.taup_create import build_taup_model

    for name, built_in in GLOBAL_MODELS.items():
        if model == built_in:
            return TauPyModel(name, cache=False).model
    layers = TauPyModel("ak135").model.s_mod.v_mod.layers
    ends = [
        [layers[f"{end}_{name}"] for name in ("depth", "p_velocity", "s_velocity")]
        for end in ("top", "bot")
    ]
    nodes = continue_into_ak135(model, np.transpose(ends, (2, 0, 1)).reshape(-1, 3))
    nodes = nodes[np.append(True, np.diff(nodes, axis=0).any(axis=1))]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "earth.tvel")
        with_density = np.column_stack([nodes, np.full(len(nodes), 3.0)])  # which no ray feels
        np.savetxt(path, with_density, "%.6f", header="P\nS", comments="")
        try:
            build_taup_model(path, output_folder=folder, verbose=False)
        except (SlownessModelError, TauModelError, ValueError) as error:
            message = f"TauP cannot trace rays through these velocities ({error})"
            raise InputError(message, field="model") from None
        return TauPyModel(str(path.with_suffix(".npz")), cache=False).model
