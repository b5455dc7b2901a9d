"""Mechanisms against HASH's, against known ones, and between halves of real networks.

Run as `python -m tests.benchmarks.mechanisms`.
"""

import time
from dataclasses import replace

import numpy as np
import pandas as pd

from reprocess import VelocityModel, formats, relocate
from reprocess.core.double_couple import DoubleCouple
from reprocess.mechanism import add_mechanisms
from tests import known_sources as known
from tests.conftest import SHARED
from tests.mechanism import made_up


def compared(found, other):
    """The mechanisms that both tables have, with Kagan's angle between them."""
    found = found.dropna(subset="strike_deg")
    other = other.astype({"event_id": "str"}).set_index("event_id").reindex(found.event_id)
    angle_deg = DoubleCouple.of_rows(found).kagan_angle_deg(DoubleCouple.of_rows(other))
    return found.assign(angle_deg=angle_deg).dropna(subset="angle_deg")


def real(name):
    folder = SHARED / name
    data = formats.read([folder / f"{table}.csv" for table in ("readings", "stations", "events")])
    model = formats.read_model(folder / "model.csv")
    solution = relocate(data.readings, data.stations, events=data.events, model=model)
    add_mechanisms(solution, model)  # which traces the rays
    start = time.process_time()
    solution = add_mechanisms(solution, model)
    seconds, table = time.process_time() - start, solution.mechanisms
    searched = (table.n_polarities >= 8).sum()
    print(
        f"{name}: {searched} of {len(table)} searched, {60 * searched / seconds:.0f} a CPU minute"
    )
    print("  ", (table.quality + table.reason).value_counts().sort_index().to_dict())
    print("   reversed:", solution.faults.query("kind == 'reversed polarity'").station.tolist())
    return solution, model


def northridge():
    solution, model = real("northridge")
    both = compared(solution.mechanisms, pd.read_csv(SHARED / "northridge" / "reference_hash.csv"))
    print(f"   from HASH: median {both.angle_deg.median():.1f}°, most {both.angle_deg.max():.1f}°")
    halves = []
    for half in (0, 1):
        chosen = solution.readings.groupby("event_id").cumcount() % 2 == half
        halves.append(add_mechanisms(replace(solution, readings=solution.readings[chosen]), model))
    both = compared(halves[0].mechanisms, halves[1].mechanisms)
    other_deg = halves[1].mechanisms.plane_error_deg[both.index]
    held = (both.angle_deg <= np.hypot(both.plane_error_deg, other_deg)).sum()
    print(f"   two halves of the stations agree within their errors for {held} of {len(both)}")
    counts, found = solution.readings.station.value_counts(), []
    for code in counts.index[counts >= 15]:
        marks = solution.readings.polarity.astype("str")
        marks = marks.mask(solution.readings.station == code, marks.map({"U": "D", "D": "U"}))
        turned = replace(solution, readings=solution.readings.assign(polarity=marks))
        found.append(add_mechanisms(turned, model).faults.station.tolist() == [code])
    print(f"   of {len(found)} stations reversed in turn, {sum(found)} are found, and no other")


def simulated(seed, events=40):
    """Another network, gradient, bending and share of wrong readings for each seed."""
    rng = np.random.default_rng(seed)
    stations = known.spiral(int(rng.integers(15, 60)), rng.uniform(30, 100))
    sources = made_up.faulted(known.cloud(events, rng), rng)
    earth = rng.uniform(25, 120), rng.uniform(3, 10), rng.uniform(0.03, 0.15)
    readings = made_up.first_motions(sources, stations, rng, *earth)
    model = VelocityModel.gradients([0, 60], [5, 10], [2.9, 5.8])
    catalog = made_up.mislocated(sources, rng, rng.uniform(0.5, 2.5), rng.uniform(1, 4))
    solution = relocate(readings, stations, events=catalog, model=model, mechanisms=True)
    return compared(solution.mechanisms, sources).assign(false_faults=len(solution.faults) / events)


if __name__ == "__main__":
    northridge()
    real("vallecito")
    real("friuli")
    table = pd.concat([simulated(seed) for seed in range(20)])
    table["held"] = table.angle_deg <= table.plane_error_deg
    print(f"simulated: {len(table)} of 800 given, {table.held.mean():.1%} within the stated error")
    print(table.groupby("quality").agg({"held": ["size", "mean"], "angle_deg": "median"}).round(2))
    print("stations wrongly called reversed:", "some" if table.false_faults.any() else "none")
