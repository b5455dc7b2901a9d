"""Write reprocess/traveltime/ellipticity.csv again, with EllipticiPy (Russell and others, 2022).

Run as `python -m tests.benchmarks.ellipticity_table`. It takes about a minute.
"""

import numpy as np
import pandas as pd
from ellipticipy.tools import ellipticity_coefficients
from obspy.taup import TauPyModel

from reprocess.traveltime import ellipticity
from reprocess.traveltime.phase_tables import TAUP_NAMES


def coefficients(model, phase, depth_km, distance_deg):
    names = TAUP_NAMES.get(phase, (phase,))
    rays = model.get_ray_paths(max(depth_km, 1.0), distance_deg, names, ray_param_tol=1.0)
    rays = [ray for ray in rays if abs(ray.purist_distance - distance_deg) < 1]
    if phase in ("PKPab", "PKPbc"):
        rays = [ray for ray in rays if (ray.ray_param_sec_degree > 3.5) == (phase == "PKPab")]
    return ellipticity_coefficients(rays[0]) if rays else None


def main():
    model = TauPyModel("ak135")
    rows = [
        (phase, depth_km, distance_deg, *found)
        for phase in ellipticity.TABULATED
        for depth_km in ellipticity.DEPTHS_KM
        for distance_deg in np.arange(0, 181, ellipticity.STEP_DEG)
        if (found := coefficients(model, phase, depth_km, min(max(distance_deg, 0.1), 179.9)))
    ]
    columns = ["phase", "depth_km", "distance_deg", "sigma0_s", "sigma1_s", "sigma2_s"]
    table = pd.DataFrame(rows, columns=columns).round(2)
    table.to_csv(ellipticity.TABLE, index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
