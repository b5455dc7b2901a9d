"""What the earth's flattening adds to a time that was computed on a sphere.

After Dziewonski and Gilbert (1976), the correction is Σ σ_m P_2m(cos θ) cos(m ζ) over m = 0, 1, 2,
with θ the source's colatitude, ζ the azimuth and P_2m Schmidt's semi-normalised polynomials.
The coefficients σ_m in `TABLE` are those of ak135, from tests/benchmarks/ellipticity_table.py.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from reprocess.core.arrays import Floats, Integers
from reprocess.core.phase_names import CRUSTAL_PHASES, TIMED_PHASES

TABLE = Path(__file__).with_suffix(".csv")
DEPTHS_KM = (0, 600)
STEP_DEG = 10
_TIMED_AS = {name: name[0] for name in CRUSTAL_PHASES} | {"Lg": "S"}
TABULATED = tuple(name for name in TIMED_PHASES if name not in _TIMED_AS)


@cache
def _load_coefficients() -> Floats:
    """`[depth, m, phase, distance]`. Beyond a phase's range the nearest value holds."""
    curves = dict(iter(pd.read_csv(TABLE).groupby(["phase", "depth_km"])))
    nodes_deg = np.arange(0, 181 + STEP_DEG, STEP_DEG)

    def fill(curve: pd.DataFrame) -> Floats:
        columns = (curve[f"sigma{m}_s"] for m in range(3))
        return np.transpose([np.interp(nodes_deg, curve["distance_deg"], c) for c in columns])

    names = (_TIMED_AS.get(name, name) for name in TIMED_PHASES)
    table = np.array([[fill(curves[name, km]) for km in DEPTHS_KM] for name in names])
    return np.ascontiguousarray(table.transpose(1, 3, 0, 2))


def compute_ellipticity_s(
    phase: Integers, distance_deg: Floats, depth_km: Floats, latitude: Floats, azimuth_deg: Floats
) -> Floats:
    """The correction to add. `phase` is a place in `TIMED_PHASES`; `latitude` is the source's."""
    table, node = _load_coefficients(), (distance_deg / STEP_DEG).astype(int)
    along, place = distance_deg / STEP_DEG - node, phase * table.shape[-1] + node
    rows = table.reshape(2, 3, -1)
    shallow, deep = (1 - along) * rows.take(place, axis=2) + along * rows.take(place + 1, axis=2)
    sigma_s = shallow + (deep - shallow) * depth_km / DEPTHS_KM[1]
    cos_colatitude, cos_azimuth = np.sin(np.radians(latitude)), np.cos(np.radians(azimuth_deg))
    sin_squared = 1 - cos_colatitude**2
    return (
        sigma_s[0] * (1 - 1.5 * sin_squared)
        + sigma_s[1] * np.sqrt(3 * sin_squared) * cos_colatitude * cos_azimuth
        + sigma_s[2] * np.sqrt(3) * sin_squared * (cos_azimuth**2 - 0.5)
    )
