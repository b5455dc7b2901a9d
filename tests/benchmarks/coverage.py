"""How wrong positions are, and whether the 90% errors say so, on real picks and unknown earths.

python -m tests.benchmarks.coverage [--seeds 3] [--earths 12] [SOLUTION...]

A model's error is one draw for a whole swarm, so only figures pooled over many runs mean anything.
Every run has the same weight in a pool, however many events it has.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

from reprocess import relocate
from tests import known_sources as known
from tests.benchmarks import earths, networks

SOLUTIONS = {
    "uncorrected": {},
    "static": {"corrections": "static"},
    "source-specific": {"corrections": "source-specific", "double_difference": True},
    "learned": {"learn_model": True},
    "prior": {"swarm_prior": True},
    "least-squares": {"method": "least-squares"},
    "hamada1983": {"method": "hamada1983", "corrections": "static"},
    "jma1961": {"method": "jma1961"},
    "omori": {"method": "omori", "omori_k": 7.0, "plane_elevation_m": 0},
    "tripartite": {"method": "tripartite"},
    "four-p": {"method": "four-p"},
}
LEAST_EVENTS = 10
FIRST_SEED, OTHER_SEED = 80, 2080  # of the runs that the constants are fitted to, and of others


def real_cases(seeds, first_seed=FIRST_SEED):
    """(set, network, case) for each real set: whole, and thinned with each seed."""
    own = [(name, networks.real(name, plain)) for name in networks.SETS for plain in (False, True)]
    own += [("izu", networks.izu()), *(("wells", networks.wells(plain)) for plain in (False, True))]
    shared = [
        (name, networks.same_picks(name, plain))
        for name in networks.SAME_PICKS
        for plain in (False, True)
    ]
    for number, (name, case) in enumerate(own + shared):
        if name not in networks.SAME_PICKS:
            yield name, "whole", case
        for seed in first_seed + 100 * number + np.arange(seeds):
            yield name, "5-8 stations", networks.thinned(case, seed)
            if seed % 3 == 0:
                yield name, "S-P only", networks.thinned(case, seed, intervals=True)
    for seed in range(seeds):
        yield "japan", "5-8 stations", networks.all_japan(seed, plain=seed % 2)


def simulated_cases(count, first_seed=FIRST_SEED):
    """Likewise for so many earths, of which every fourth has a strong contrast across a fault."""
    for seed in range(first_seed, first_seed + count):
        case = earths.random_earth(seed) if seed % 4 else earths.faulted_earth(seed, 120)
        yield "simulated", "whole", case
        yield "simulated", "5-8 stations", networks.thinned(case, seed)
        if seed % 3 == 0:
            yield "simulated", "S-P only", networks.thinned(case, seed, intervals=True)


def solved(case, **settings):
    with warnings.catch_warnings(action="ignore"):
        solution = relocate(
            case.readings, case.stations, model=case.model, catalog_only=True, **settings
        )
    return solution.catalog[solution.catalog.status == "located"]


def scored(catalog, reference):
    """A row for each event that both have: its error, its stated error, and whether that held."""
    reference = reference[reference.event_id.isin(catalog.event_id)]
    found = catalog.set_index("event_id").loc[reference.event_id].reset_index()
    miss = known.misses(found, reference.assign(time=found.time.array))
    truth_km = reference.depth_km.to_numpy()
    east, north, down = (
        each - np.median(each) for each in (miss.east_km, miss.north_km, miss.down_km)
    )
    relative = found.reindex(columns=["relative_major_km", "relative_depth_km"]).to_numpy().T
    stated = np.where(np.isnan(relative[0]), np.nan, 1)
    return pd.DataFrame(
        {
            "epicenter_km": np.hypot(miss.east_km, miss.north_km),
            "depth_km": np.abs(miss.down_km),
            "in_ellipse": known.in_ellipse(found, miss),
            "in_interval": (found.depth_min_km <= truth_km) & (truth_km <= found.depth_max_km),
            "major_km": found.ellipse_major_km,
            "half_width_km": (found.depth_max_km - found.depth_min_km) / 2,
            "relative_km": np.hypot(east, north),
            "relative_depth_km": np.abs(down),
            "in_relative": stated * (np.hypot(east, north) <= relative[0]),
            "in_relative_depth": stated * (np.abs(down) <= relative[1]),
            "quality": found.quality,
            "weight": 1 / max(len(found), 1),
        }
    )


def runs(cases, solutions):
    """All scored events of all runs that located enough of them."""
    found = []
    for source, network, case in cases:
        for name in solutions:
            catalog = solved(case, **SOLUTIONS[name])
            if case.reference.event_id.isin(catalog.event_id).sum() >= LEAST_EVENTS:
                events = scored(catalog, case.reference)
                found.append(events.assign(source=source, network=network, solution=name))
    return pd.concat(found, ignore_index=True)


def quantile(events, column, share=0.5):
    return np.quantile(events[column], share, weights=events.weight, method="inverted_cdf")


def held_percent(events, column):
    stated = events.dropna(subset=column)
    return 100 * np.average(stated[column], weights=stated.weight) if len(stated) else np.nan


def summary(events):
    def pair(measure, columns, digits):
        return " / ".join(f"{measure(events, column):.{digits}f}" for column in columns.split())

    return pd.Series(
        {
            "runs": round(events.weight.sum()),
            "error, km": pair(quantile, "epicenter_km depth_km", 2),
            "semi-axes, km": pair(quantile, "major_km half_width_km", 2),
            "held, %": pair(held_percent, "in_ellipse in_interval", 0),
            "relative, km": pair(quantile, "relative_km relative_depth_km", 2),
            "90th": f"{quantile(events, 'relative_km', 0.9):.2f}",
            "relative held, %": pair(held_percent, "in_relative in_relative_depth", 0),
        }
    )


def agreement_of_halves(seeds, **settings):
    """How often the two halves' 90% errors, added in quadrature, span their disagreement."""
    shares, case = [], networks.izu()
    for seed in range(seeds):
        one, other = (solved(half, **settings) for half in networks.halves(case, seed))
        other = other[other.event_id.isin(one.event_id)]
        one = one.set_index("event_id").loc[other.event_id].reset_index()
        miss = known.misses(one, other)
        widths_km = np.hypot(one.depth_error_km, other.depth_error_km.array)
        shares.append(
            [known.in_ellipse(one, miss, other).mean(), (abs(miss.down_km) <= widths_km).mean()]
        )
    return 100 * np.mean(shares, axis=0)


def report(events):
    kind = events.source.where(events.source == "simulated", "real")
    for keys in (["source", "network"], [kind, "solution"], [kind]):
        print(events.groupby(keys, sort=False).apply(summary).to_string(), end="\n\n")
    events = events.assign(off_km=np.hypot(events.epicenter_km, events.depth_km))
    for grade, rows in events.groupby("quality"):
        far = rows.weight[rows.off_km > 10].sum() / events.weight[events.off_km > 10].sum()
        print(
            f"{grade}: {rows.weight.sum() / events.weight.sum():.0%} of events, a median",
            f"{quantile(rows, 'off_km'):.1f} km off; {far:.0%} of those over 10 km off",
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solutions", nargs="*", default=list(SOLUTIONS)[:5])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--earths", type=int, default=12)
    options = parser.parse_args()
    cases = [*real_cases(options.seeds, OTHER_SEED), *simulated_cases(options.earths, OTHER_SEED)]
    report(runs(cases, options.solutions))
    for name in set(options.solutions) & {"uncorrected", "static"}:
        ellipse, depth = agreement_of_halves(options.seeds, **SOLUTIONS[name])
        print(f"Izu 2009, {name}: the halves agree for {ellipse:.0f} / {depth:.0f}% of events")


if __name__ == "__main__":
    main()
