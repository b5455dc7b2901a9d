"""Named and distant phases on real readings: accuracy, coverage, speed and calibration.

Run as `python -m tests.benchmarks.bulletins`, with the real data in ../shared. With `variogram`,
it prints how residuals correlate, from which `earth_share` and `reach` are read.
"""

import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from reprocess import formats, relocate
from reprocess.core.geocentric import Paths
from reprocess.core.geodesy import KM_PER_DEGREE, distance_azimuth
from reprocess.core.other_origins import read_origins
from reprocess.locate.bulletin.correlation import compute_separations

SHARED = Path(__file__).resolve().parents[3] / "shared"
PLACE = ["latitude", "longitude", "depth_km"]


@dataclass
class Case:
    readings: pd.DataFrame
    stations: pd.DataFrame
    reference: pd.DataFrame
    model: object = "ak135"

    def solve(self, **options):
        return relocate(self.readings, self.stations, model=self.model, **options)


def wells(beyond_deg=0.0, model="ak135"):
    data = formats.read([SHARED / "wells" / name for name in ("readings.csv", "stations.csv")])
    reference = formats.read(SHARED / "wells/reference_mloc.csv").events
    stations = data.stations
    distance_km, _ = distance_azimuth(41.15, -114.88, stations["latitude"], stations["longitude"])
    far = stations["station"][distance_km > beyond_deg * KM_PER_DEGREE]
    return Case(data.readings[data.readings["station"].isin(far)], stations, reference, model)


def tunisia():
    """Against the ISC's own solutions, which are a peer's and no truth."""
    data = formats.read([SHARED / "tunisia" / name for name in ("bulletin.isf", "stations.csv")])
    return Case(data.readings, data.stations, data.events[data.events["source_agency"] == "ISC"])


def spitak(*stations):
    data = formats.read([SHARED / "samples/isc/19670130012028.isf", *stations])
    others = read_origins(data.events["other_origins"][0])
    truth = others[others["agency"] == "IASPEI"].assign(event_id=data.events["event_id"][0])
    return Case(data.readings, data.stations, truth)


def compare(solution, reference):
    """Each located event of the reference: how far off it is, and whether its errors hold it."""
    ours = solution.catalog[solution.catalog["status"] == "located"].astype({"event_id": "str"})
    theirs = reference[["event_id", "time", *PLACE]].astype({"event_id": "str"})
    both = ours.merge(theirs, on="event_id", suffixes=("", "_true"))
    off_km, azimuth_deg = distance_azimuth(
        both["latitude"], both["longitude"], both["latitude_true"], both["longitude_true"]
    )
    turn = np.radians(azimuth_deg - both["ellipse_azimuth_deg"])
    reach = np.hypot(
        np.cos(turn) / both["ellipse_major_km"], np.sin(turn) / both["ellipse_minor_km"]
    )
    return both.assign(
        off_km=off_km,
        held=off_km * reach <= 1,
        time_held=(both["time"] - both["time_true"]).dt.total_seconds().abs()
        <= both["time_error_s"],
        depth_off_km=(both["depth_km"] - both["depth_km_true"]).abs(),
        depth_held=both["depth_km_true"].between(both["depth_min_km"], both["depth_max_km"]),
    )


def report(name, found, solution=None, seconds=None):
    middle, held = (
        found.median(numeric_only=True),
        found[["held", "depth_held", "time_held"]].mean(),
    )
    line = (
        f"{name:34} {len(found):4} events  off {middle['off_km']:5.2f} km"
        f"  semi-axis {middle['ellipse_major_km']:5.1f} km  held {held['held']:4.0%}"
        f"  depth off {middle['depth_off_km']:4.1f} km, held {held['depth_held']:4.0%}"
        f"  time held {held['time_held']:4.0%}"
    )
    if solution:
        timed = solution.readings["used"][solution.readings["time"].notna()]
        line += f"  used {timed.mean():4.0%} of timed  faults {len(solution.faults)}"
    if seconds:
        line += f"  {(solution.catalog['status'] == 'located').sum() / seconds:.0f} events/s"
    print(line, flush=True)


def measure_accuracy():
    cases = {
        "Wells, all": wells(),
        "Wells, beyond 2°": wells(2),
        "Wells, beyond 10°": wells(10),
        "Spitak": spitak(SHARED / "spitak/stations.csv"),
        "Tunisia": tunisia(),
    }
    cases["Spitak"].solve()  # fills the tables and loads the kernels
    pooled = []
    for name, case in cases.items():
        start = time.process_time()
        solution = case.solve()
        seconds = time.process_time() - start
        pooled.append(compare(solution, case.reference))
        report(name, pooled[-1], solution, seconds)
    report("Pooled", pooled := pd.concat(pooled))
    ratio = (pooled["ellipse_major_km"] / pooled["off_km"]).median()
    print(f"The median event's semi-axis is {ratio:.1f} times its error")
    others = {
        "Wells, beyond 2°, its own crust": wells(2, formats.read_model(SHARED / "wells/model.csv")),
        "Spitak, derived stations": spitak(),
    }
    for name, case in others.items():
        report(name, compare(solution := case.solve(), case.reference), solution)


def two_eras(seed=0, count=100):
    """Well-read events of Izu 2009 cut to six near stations and 0.1 s, beside as many left whole.

    The reference is our own solution from all readings, with station corrections.
    """
    data = formats.read([SHARED / "izu-2009" / name for name in ("readings.csv", "stations.csv")])
    readings = data.readings.astype({"event_id": "str", "station": "str"})
    counts = readings["event_id"].value_counts().sort_index().nlargest(2 * count)
    readings = readings[readings["event_id"].isin(counts.index)]
    full = relocate(readings, data.stations, corrections="static")
    good = full.catalog.sample(frac=1, random_state=seed).astype({"event_id": "str"})
    old, modern = good[:count], good[count:]
    heard = readings.loc[readings["event_id"].isin(old["event_id"]), "station"].value_counts()
    usual = data.stations[data.stations["station"].isin(heard.index[heard > count])]
    centre = old["latitude"].median(), old["longitude"].median()
    six = usual["station"].iloc[
        distance_azimuth(*centre, usual["latitude"], usual["longitude"])[0].argsort()[:6]
    ]
    cut = readings[readings["event_id"].isin(old["event_id"]) & readings["station"].isin(six)]
    parts = [
        cut.assign(time=cut["time"].dt.round("100ms")),
        readings[readings["event_id"].isin(modern["event_id"])],
    ]
    return Case(pd.concat(parts), data.stations, old, "jma2001"), modern


def measure_calibration():
    case = wells(2)
    counts = case.readings["event_id"].astype("str").value_counts()
    choices = {"best read": counts.index[:3]}
    choices |= {f"drawn {n}": counts.sample(3, random_state=n).index for n in range(3)}
    for name, ids in choices.items():
        is_given = case.reference["event_id"].isin(ids)
        solution = case.solve(calibration=case.reference[is_given])
        report(
            f"Wells, beyond 2°, 3 {name}", compare(solution, case.reference[~is_given]), solution
        )
    case, modern = two_eras()
    report(
        "Two eras, station corrections", compare(case.solve(corrections="static"), case.reference)
    )
    held = modern[["event_id", *PLACE]].set_axis(
        ["event_id", *(f"fixed_{n}" for n in PLACE)], axis=1
    )
    report(
        "Two eras, held by fixed_*",
        compare(case.solve(events=held, corrections="static"), case.reference),
    )
    solution = case.solve(calibration=modern)
    report("Two eras, calibrated", compare(solution, case.reference), solution)
    report("  the well-read events", compare(solution, modern))


def print_variogram():
    """Half the mean squared difference of two P residuals, in σ², against their separation."""
    edges = np.array([0, 0.05, 0.1, 0.2, 0.4, 0.8, 1.2, 2])
    print("separation from", *edges)
    for name, case in (("Wells", wells()), ("Tunisia", tunisia())):
        readings = case.solve().readings
        readings = readings[readings["used"] & readings["fitted_phase"].isin(["P", "Pn"])]
        sums = np.zeros((2, len(edges)))
        for _, rows in readings[readings["distance_km"] > 250].groupby("event_id", observed=True):
            azimuth, pairs = (
                np.radians(rows["azimuth_deg"].to_numpy()),
                np.triu_indices(len(rows), 1),
            )
            paths = Paths(rows["distance_km"].to_numpy(), np.sin(azimuth), np.cos(azimuth))
            bins = np.digitize(compute_separations(paths)[pairs], edges) - 1
            z = (rows["residual_s"] / rows["sigma_s"]).clip(-3, 3).to_numpy()
            for total, values in zip(sums, (((z[:, None] - z) ** 2 / 2)[pairs], None), strict=True):
                total += np.bincount(bins, values, len(edges)) / len(rows)
        print(name, *(sums[0] / sums[1]).round(2))


if __name__ == "__main__":
    if sys.argv[1:] == ["variogram"]:
        print_variogram()
    else:
        if sys.argv[1:] != ["calibration"]:
            measure_accuracy()
        measure_calibration()
