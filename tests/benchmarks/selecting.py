"""Weigh `hakone-2015` on a year of arrivals: python -m tests.benchmarks.selecting SHARED [COPIES]

The real deck of January 2000 is repeated on COPIES days of each month of 2015. The default of 25
makes 120,000 events, with a hypocenter file of them all.
"""

import resource
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from reprocess.pipeline import load_inputs
from reprocess.study import load_study


def moved(line, month, days):
    """A record of January 2000, in this month of 2015 and so many days later."""
    if line[:1] in (b"J", b"U", b"I"):
        return b"%s2015%02d%02d%s" % (line[:1], month, int(line[7:9]) + days, line[9:])
    if line[:1] == b"_" and line[13:15].strip():
        return b"%s%2d%s" % (line[:13], int(line[13:15]) + days, line[15:])
    return line


def write_archive(shared, folder, copies):
    deck, hypocenters = (shared / "jma-deck/d200001.txt").read_bytes().splitlines(), []
    for month in range(1, 13):
        lines = [moved(line, month, days) for days in range(copies) for line in deck]
        hypocenters += [line for line in lines if line[:1] == b"J"]
        with zipfile.ZipFile(folder / f"d2015{month:02}.zip", "w") as packed:
            packed.writestr("deck", b"\n".join([*lines, b""]))
    with zipfile.ZipFile(folder / "h2015.zip", "w") as packed:
        packed.writestr("h2015", b"\n".join([*hypocenters, b""]))
    for name in ("i2015.zip", "code_p.dat"):
        (folder / name).symlink_to((shared / "archive" / name).resolve())


def main(shared, copies=25):
    with tempfile.TemporaryDirectory() as folder:
        write_archive(Path(shared), Path(folder), int(copies))
        start = time.process_time()
        dataset = load_inputs(load_study("hakone-2015"), folder).dataset
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(
        f"{len(dataset.events):,} events and {len(dataset.readings):,} readings kept, "
        f"in {time.process_time() - start:.0f} s of CPU and {peak_mb:,.0f} MB"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
