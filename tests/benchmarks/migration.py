"""How often the intervals of a swarm's motion and plane hold the truth.

python -m tests.benchmarks.migration [TRIALS [EARTHS]]
"""

import sys
import warnings

import numpy as np
import pandas as pd

from reprocess import relocate
from reprocess.analysis.migration import swarm_migration
from reprocess.analysis.shape import plane_intervals, swarm_shape
from tests import moving_swarms as swarms
from tests.benchmarks.earths import random_earth


def located_scores(earths, **settings):
    """Swarms located in earths that the locator does not know, against their true positions.

    Each is given two sets of times: one by chance, and one by which it rises.
    """
    rows = []
    for seed in range(earths):
        case, rng = random_earth(seed, events=120), np.random.default_rng(seed)
        found = relocate(case.readings, case.stations, model=case.model, **settings).catalog
        found = found[found.status == "located"].astype({"event_id": "str"}).set_index("event_id")
        truth = case.reference.set_index("event_id").loc[found.index]
        height = (truth.depth_km.max() - truth.depth_km) / np.ptp(truth.depth_km)
        chance = pd.Series(rng.random(len(found)), found.index)
        still, rising, true_rise = (
            swarm_migration(table.assign(time=swarms.START + pd.to_timedelta(10 * share, "D")))
            for table, share in ((found, chance), (found, height), (truth, height))
        )
        row = {"still called still": still.is_still, "rising called still": rising.is_still}
        if rising.rise_km_day:
            row["rise"] = swarms.holds(rising.rise_km_day, true_rise.rise_km_day.value)
        if (plane := swarm_shape(truth).plane) and (intervals := plane_intervals(found)):
            row |= swarms.holds_plane(intervals, plane.strike_deg, plane.dip_deg)
        rows.append(row)
    return pd.DataFrame(rows).astype(float).agg(["mean", "count"])


def main(trials=400, earths=40):
    warnings.simplefilter("ignore")
    pd.options.display.width, pd.options.display.max_columns = 120, None
    scores = {kind: swarms.migration_scores(kind, trials) for kind in swarms.KINDS}
    print(pd.DataFrame(scores).T.round(2), end="\n\n")
    errors_km = [(0.03, 0.0), (0.15, 0.0), (0.3, 0.0), (0.03, 0.5), (0.15, 0.5)]
    scores = {pair: swarms.plane_scores(*pair, trials) for pair in errors_km}
    print(pd.DataFrame(scores).T.rename_axis(["own_km", "shared_km"]).round(2), end="\n\n")
    for corrections in ("none", "static") if earths else ():
        print(f"Corrections: {corrections}")
        print(located_scores(earths, corrections=corrections).round(2), end="\n\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
