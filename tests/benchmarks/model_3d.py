"""Locating through a three-dimensional grid: accuracy, time and memory.

Run as `python -m tests.benchmarks.model_3d [tilted] [layered] [faulted]`, each with no cache.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.ndimage import map_coordinates

from reprocess import VelocityModel, relocate
from reprocess.traveltime import volume
from reprocess.traveltime.grid import speeds_km_s
from tests import known_sources as known
from tests import tilted_earth
from tests.benchmarks import earths

LAYERS = VelocityModel.layers([0, 3.4, 12], [4.5, 5.6, 6.3], [2.6, 3.2, 3.6])


def swarm(stations, events):
    network = known.spiral(stations, 48, elevation_m=np.linspace(0, 1000, stations))
    sources = known.cloud(events, np.random.default_rng(0), 30, (1, 20))
    return network, sources, tilted_earth.arrivals(sources, network).iloc[:, :4]


def tilted(grid):
    """40 stations over 100 km, on a grid of 1 km, with the default model outside it."""
    tilted_earth.grid_table(50, 1, np.arange(-1, 31)).to_csv(grid, index=False)
    stations, sources, readings = swarm(40, 200)
    for run in ("first", "cached"):
        start = time.process_time()
        catalog = relocate(readings, stations, model_3d=grid, earth="flat").catalog
        print(f"tilted, {run}: {time.process_time() - start:.0f} CPU s")
    miss_m = 1000 * known.misses(catalog, sources).distance_km
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"   95% and all: {np.quantile(miss_m, [0.95, 1]).round()} m; {peak_gb:.1f} GB")


def layered(grid):
    table = tilted_earth.nodes(50, 5, np.arange(0, 31, 2))
    table["vp_km_s"], table["vs_km_s"] = speeds_km_s(LAYERS, table.depth_km.to_numpy())
    table.to_csv(grid, index=False)
    stations, _, readings = swarm(12, 200)
    both = [relocate(readings, stations, model=LAYERS, model_3d=g).catalog for g in (grid, None)]
    print(f"layered: at most {1000 * known.misses(*both).distance_km.max():.1f} m from the layers'")


def write_earth(case, grid):
    """The true earth, which scikit-fmm timed, on a grid of latitude and longitude."""
    cell_km = case.cell_km
    table = tilted_earth.nodes(
        earths.HALF_WIDTH * cell_km, cell_km, cell_km * np.arange(earths.DEPTH + 1)
    )
    at_km = tilted_earth.local_km(table.latitude, table.longitude, table.depth_km.to_numpy())
    cells = (at_km / cell_km + [earths.HALF_WIDTH, earths.HALF_WIDTH, 0]).T
    table["vp_km_s"], table["vs_km_s"] = (
        map_coordinates(speed, cells, order=1, mode="nearest") for speed in case.speeds_km_s
    )
    table.to_csv(grid, index=False)


def faulted(grid):
    """Median misses of the epicenter and the depth, and the shares that the errors hold."""
    joint = {"corrections": "static", "double_difference": True}
    runs = {"layers": {}, "layers, joint": joint, "grid": {"model_3d": grid}}
    runs["grid, joint"] = runs["grid"] | joint
    for case in (earths.faulted_earth(seed, 100, 12) for seed in range(3)):
        write_earth(case, grid)
        for name, settings in runs.items():
            found = relocate(
                case.readings, case.stations, model=case.model, earth="flat", **settings
            )
            miss = known.misses(found.catalog, case.reference)
            across_m, down_m = (
                1000 * np.nanmedian(km)
                for km in (np.hypot(miss.east_km, miss.north_km), abs(miss.down_km))
            )
            held = np.round(known.coverage(found.catalog, case.reference)[:2], 2)
            stated_m = 1000 * found.catalog.ellipse_major_km.median()
            print(
                f"{case.name}, {name}: {across_m:.0f} / {down_m:.0f} m;",
                f"ellipse {stated_m:.0f} m, held {held}",
            )


if __name__ == "__main__":
    for benchmark in (tilted, layered, faulted):
        if benchmark.__name__ in sys.argv or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as folder:
                volume.cache_folder = lambda folder=folder: Path(folder)
                benchmark(Path(folder) / "grid.csv")
