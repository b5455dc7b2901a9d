"""Each method against the catalogs of real swarms: python -m tests.benchmarks.accuracy"""

import numpy as np

from reprocess import formats, relocate
from reprocess.analysis.comparison import compare
from tests import known_sources as known
from tests.benchmarks import coverage, earths, networks
from tests.benchmarks.locate import CALAVERAS

RUNS = (
    {"method": "least-squares"},
    {"method": "least-squares", "earth": "flat"},
    {"method": "least-squares", "corrections": "static"},
    {"method": "hamada1983"},
    {"method": "hamada1983", "corrections": "static"},
    {},
    {"corrections": "static", "scan_depth": False},
    {"corrections": "static"},
    {"corrections": "source-specific"},
    {"double_difference": True},
    {"corrections": "source-specific", "double_difference": True},
    {"corrections": "source-specific", "double_difference": True, "learn_model": True},
)


def main():
    data = formats.read([CALAVERAS / "readings.csv", CALAVERAS / "stations.csv"])
    model = formats.read_model(CALAVERAS / "model.csv")
    plain, sharp = (
        formats.read(CALAVERAS / f"reference_{name}.csv").events
        for name in ("hypoinverse_plain", "hypodd")
    )
    for settings in RUNS:
        catalog = relocate(data.readings, data.stations, model=model, **settings).catalog
        near, shape = compare(catalog, plain), compare(catalog, sharp)
        print(
            f"{settings}: from HYPOINVERSE {near.epicenter_km:.3f} / {near.depth_km:.3f} km;",
            f"relative {shape.relative_epicenter_km:.3f} / {shape.relative_depth_km:.3f} km,",
            f"{shape.median_down_km:+.1f} km deeper",
        )
    for name in networks.SETS:
        case = networks.real(name, plain=True)
        for settings in ({}, {"corrections": "static"}, {"learn_model": True}):
            catalog = relocate(case.readings, case.stations, model=case.model, **settings).catalog
            found = compare(catalog, case.reference)
            print(
                f"{case.name}, {settings}: {found.epicenter_km:.3f} / {found.depth_km:.3f} km;",
                f"relative {found.relative_epicenter_km:.3f} / {found.relative_depth_km:.3f} km",
            )
    for seed in range(100, 105):
        case = earths.faulted_earth(seed)
        plain, learned = (coverage.solved(case, learn_model=flag) for flag in (False, True))
        apart, found = known.misses(plain, learned), compare(learned, case.reference)
        print(
            f"{case.name}, learned: {found.epicenter_km:.3f} / {found.depth_km:.3f} km;",
            f"relative {found.relative_epicenter_km:.3f} / {found.relative_depth_km:.3f} km;",
            f"{np.median(np.hypot(apart.east_km, apart.north_km)):.1f} km from the uncorrected,",
            f"within their errors for {known.in_ellipse(plain, apart, learned).mean():.0%}",
        )


if __name__ == "__main__":
    main()
