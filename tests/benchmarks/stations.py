"""Time static corrections for 60,000 simulated readings: python -m tests.benchmarks.stations"""

import time

import numpy as np
import pandas as pd

from tests import known_sources as known


def main():
    for count in (100, 1000, 3000):
        rng = np.random.default_rng(count)
        stations, sources = known.spiral(count, 100), known.cloud(1500, rng, 50)
        pairs = sources.loc[sources.index.repeat(20)].reset_index(drop=True)
        codes = np.concatenate([rng.choice(count, 20, replace=False) for _ in sources.index])
        readings = pd.concat(
            known.arrivals(pairs[codes == code], stations[code : code + 1]) for code in set(codes)
        )
        delays_s = rng.normal(0, 0.15, count)[readings.station.str[1:].astype(int)]
        readings = known.noisy(known.delayed(readings, delays_s), rng).reset_index(drop=True)
        known.solve(readings[:2000], stations, corrections="static")  # so that all is loaded
        started = time.perf_counter(), time.process_time()
        solution = known.solve(readings, stations, corrections="static", catalog_only=True)
        seconds = time.perf_counter() - started[0], time.process_time() - started[1]
        error_m = 1000 * known.misses(solution.catalog, sources).relative_km
        print(f"{count:,} stations: {seconds[0]:.1f} s, {seconds[1]:.1f} s of CPU, {error_m:.0f} m")


if __name__ == "__main__":
    main()
