"""Time `reprocess locate --catalog-only` on Calaveras repeated, and HYPOINVERSE on the same picks.

python -m tests.benchmarks.locate [--events 100000] [--hypoinverse PATH]
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.timing import timed, timed_reprocess

CALAVERAS = Path(__file__).resolve().parents[3] / "shared" / "calaveras"
WEIGHT_CODES = {1.0: 0, 0.5: 1, 0.2: 2, 0.1: 3}


def repeat(texts, count, path):
    """Write `count` events, cycling through texts that have a place for the event's number."""
    with path.open("a") as file:
        for number in range(count):
            file.write(texts[number % len(texts)].replace("@", f"{number + 1:010d}"))


def write_readings(readings, count, folder):
    path = folder / "readings.csv"
    path.write_text(",".join(readings.columns) + "\n")
    events = readings.groupby("event_id", sort=False)
    repeat(
        [rows.assign(event_id="@").to_csv(header=False, index=False) for _, rows in events],
        count,
        path,
    )
    return path


def phase_line(reading):
    """A pick in HYPOINVERSE's Y2000 archive format."""
    time, code = pd.Timestamp(reading.time), WEIGHT_CODES[reading.weight]
    second = f"{round(100 * time.second + time.microsecond / 1e4):5d}"
    start = f"{reading.station[2:]:<5}{reading.station[:2]}  EHZ "
    if reading.phase == "P":
        return f"{start} P {code}{time:%Y%m%d%H%M}{second}\n"
    return f"{start}   4{time:%Y%m%d%H%M}    0{'':7}{second} S {code}\n"


def station_line(station):
    north, west = divmod(station.latitude * 60, 60), divmod(-station.longitude * 60, 60)
    position = f"{north[0]:2.0f} {north[1]:7.4f}N{west[0]:3.0f} {west[1]:7.4f}W"
    return f"{station.station[2:]:<5} {station.station[:2]}  EHZ  {position}   0\n"


def write_hypoinverse_input(readings, count, folder):
    stations, model = (pd.read_csv(CALAVERAS / f"{name}.csv") for name in ("stations", "model"))
    (folder / "sta").write_text("".join(map(station_line, stations.itertuples())))
    layers = "".join(f"{row.vp_km_s:5.3f}{row.top_km:5.2f}\n" for row in model.itertuples())
    (folder / "crh").write_text("Calaveras\n" + layers)
    texts = [
        f"{pd.Timestamp(rows.time.min()):%Y%m%d%H%M}\n"
        + "".join(map(phase_line, rows.itertuples()))
        + f"{'':62}@\n"
        for _, rows in readings.groupby("event_id", sort=False)
    ]
    repeat(texts, count, folder / "phs")
    commands = ["LET 5 2 3 0 0", "H71 2 1 3", "REP F F", "POS 1.73", "WET 1. .5 .2 .1", "COP 3"]
    commands += ["STA 'sta'", "CRH 1 'crh'", "PHS 'phs'", "SUM 'sum'", "LOC", "STO"]
    (folder / "commands").write_text("\n".join(commands) + "\n")


def time_hypoinverse(binary, readings, count, folder):
    write_hypoinverse_input(readings, count, folder)
    with (folder / "commands").open() as commands:
        seconds, _ = timed(
            [binary.resolve()], cwd=folder, stdin=commands, stderr=subprocess.DEVNULL
        )
    located = len((folder / "sum").read_text().splitlines())
    print(f"HYPOINVERSE: {seconds:.1f} s, {count / seconds:,.0f} events/s, {located:,} located")
    return count / seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=100_000)
    parser.add_argument("--hypoinverse", type=Path, help="the path of its binary")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--skip-one-core", action="store_true")
    options = parser.parse_args()
    readings = pd.read_csv(CALAVERAS / "readings.csv")
    with tempfile.TemporaryDirectory() as name:
        folder, peer_rate = Path(name), np.nan
        if options.hypoinverse:
            peer_rate = time_hypoinverse(options.hypoinverse, readings, options.events, folder)
        command = ["locate", "--catalog-only", "--out", folder / "out"]
        command += ["--stations", CALAVERAS / "stations.csv", "--model", CALAVERAS / "model.csv"]
        timed_reprocess(*command, CALAVERAS / "readings.csv")  # so that the kernels are compiled
        command.append(write_readings(readings, options.events, folder))
        for threads in (None,) if options.skip_one_core else (None, 1):
            seconds, peak_gb = min(
                timed_reprocess(*command, threads=threads) for _ in range(options.runs)
            )
            rate = options.events / seconds
            ratio = f"{rate / peer_rate:.1f} times HYPOINVERSE, " if options.hypoinverse else ""
            print(
                f"reprocess, {'one core' if threads else 'all cores'}: {seconds:.2f} s, "
                f"{rate:,.0f} events/s, {ratio}{peak_gb:.2f} GB"
            )


if __name__ == "__main__":
    main()
