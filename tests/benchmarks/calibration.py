"""How often the 90% errors hold the truth: `python -m tests.benchmarks.calibration [METHOD]`."""

import sys

import numpy as np

from tests import known_sources as known

EVENTS = 2000
COUNTS = (6, 8, 12, 20, 40)
CASES = {
    "Gaussian errors, inside the network": ({}, {}),
    "Heavy tails (Student's t, 3 degrees)": ({}, {"freedom": 3}),
    "Outside the network (70 km from its centre)": ({"east_km": 70}, {}),
    "Near the surface (0 to 2 km)": ({"depth_km": (0, 2)}, {}),
}


def cell(method, count, source_options, error_options, n_stations=30):
    rng = np.random.default_rng(count)
    stations, sources = known.spiral(n_stations), known.cloud(EVENTS, rng, **source_options)
    readings = known.thinned(known.arrivals(sources, stations), rng, count)
    readings = known.noisy(readings, rng, **error_options)
    catalog = known.solve(readings, stations, method=method, catalog_only=True).catalog
    ellipse, depth, _ = known.coverage(catalog, sources)
    return f"{100 * ellipse:.0f} / {100 * depth:.0f}"


def four_stations(method, seed=0):
    """P and S at stations 6, 14, 22 and 30 km from the middle of the sources."""
    rng, turn, away_km = np.random.default_rng(seed), 2.4 * np.arange(4), np.arange(6, 31, 8)
    stations = known.spiral(4).assign(
        **known.placed(away_km * np.sin(turn), away_km * np.cos(turn))
    )
    sources = known.cloud(EVENTS, rng, radius_km=3)
    readings = known.noisy(known.arrivals(sources, stations), rng)
    return known.coverage(
        known.solve(readings, stations, method=method, catalog_only=True).catalog, sources
    )


def main(method="robust"):
    print("| Ellipse / depth, % |", " | ".join(f"{count} readings" for count in COUNTS), "|")
    print("|---" * (len(COUNTS) + 1) + "|")
    for name, options in CASES.items():
        print("|", name, "|", " | ".join(cell(method, count, *options) for count in COUNTS), "|")
    print("P and S at four stations:", cell(method, 8, {}, {}, 4))
    print("The same at 6, 14, 22 and 30 km: {:.0%} / {:.0%}".format(*four_stations(method)))


if __name__ == "__main__":
    main(*sys.argv[1:])
