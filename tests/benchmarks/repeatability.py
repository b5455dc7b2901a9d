"""How far changes that mean nothing move the events: python -m tests.benchmarks.repeatability

Each cell gives the median, the 99th percentile and the largest move, in m.
"""

import os
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from reprocess import relocate
from tests import known_sources as known
from tests.benchmarks import networks

SOLUTIONS = {
    "alone": {},
    "static": {"corrections": "static"},
    "everything": {
        "learn_model": True,
        "corrections": "source-specific",
        "double_difference": True,
    },
    "prior": {"swarm_prior": True},
}


def add_a_microsecond(case):
    late = np.arange(len(case.readings)) == len(case.readings) // 3
    return replace(case, readings=known.delayed(case.readings, 1e-6 * late))


def shuffle_and_rename(case):
    """Only the events keep their names, to be found again by."""
    rng = np.random.default_rng(0)
    codes = case.stations.station.unique().tolist()
    names = dict(zip(codes, (f"X{n}" for n in rng.permutation(len(codes))), strict=True))
    readings, stations = (
        table.assign(station=table.station.astype(str).map(names)).sample(frac=1, random_state=rng)
        for table in (case.readings, case.stations)
    )
    return replace(case, readings=readings, stations=stations)


def add_a_distant_event(case):
    """A simulated one, 150 km from the swarm, at ten of the same stations."""
    middle = case.reference.latitude.median(), case.reference.longitude.median()
    source = known.cloud(1, np.random.default_rng(0), 0, east_km=150, origin=middle)
    stations = case.stations[case.stations.station.isin(case.readings.station)][:10]
    readings = known.arrivals(source.assign(event_id="sim-distant"), stations).iloc[:, :4]
    readings["time"] = readings.time.dt.round("100ms")
    return replace(case, readings=pd.concat([case.readings, readings], ignore_index=True))


CHANGES = (add_a_microsecond, shuffle_and_rename, add_a_distant_event)


def solve(case, settings):
    catalog = relocate(
        case.readings, case.stations, model=case.model, catalog_only=True, **settings
    ).catalog
    return catalog[catalog.status == "located"]


def solve_on_another_processor(case, settings):
    """With the matrix kernels of one that has no fused multiply-add, and so rounds otherwise."""
    command = [sys.executable, "-m", "tests.benchmarks.repeatability", "--worker"]
    other = os.environ | {
        "OPENBLAS_CORETYPE": "Nehalem",
        "NUMBA_CPU_NAME": "nehalem",
        "NUMBA_CPU_FEATURES": "",
    }
    job = pickle.dumps((case, settings))
    return pickle.loads(subprocess.run(command, input=job, env=other, stdout=-1, check=True).stdout)


def moves_m(catalog, before):
    return 1000 * known.misses(catalog, before).distance_km


def main():
    for name in networks.SETS:
        whole = networks.real(name, plain=name == "hengill")
        cases = {"whole": whole, **{f"thinned {n}": networks.thinned(whole, n) for n in (11, 12)}}
        for network, case in cases.items():
            for label, settings in SOLUTIONS.items():
                before = solve(case, settings)
                others = {change.__name__: solve(change(case), settings) for change in CHANGES}
                if label == "everything":
                    others["another processor"] = solve_on_another_processor(case, settings)
                cells = [
                    "{} {:.1f} / {:.1f} / {:.0f}".format(
                        key, *np.quantile(moves_m(other, before), [0.5, 0.99, 1])
                    )
                    for key, other in others.items()
                ]
                print(f"{name}, {network}, {label}:", "; ".join(cells), flush=True)


if __name__ == "__main__":
    if "--worker" in sys.argv:
        pickle.dump(solve(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
    else:
        main()
