"""Check the rule that widens a source's errors: python -m tests.benchmarks.source_errors SHARED"""

import sys
from pathlib import Path

import numpy as np

from reprocess import formats, relocate
from reprocess.analysis.comparison import coverage
from reprocess.core.settings import ELLIPSE_SCALE, INTERVAL_SCALE
from reprocess.pipeline import load_inputs
from reprocess.pipeline.matching import match_events
from reprocess.source_positions import is_disowned
from reprocess.study import load_study


def at_source(dataset):
    """The catalog with every event at the source's position, and with the source's own errors."""
    catalog = relocate(dataset.readings[:0], dataset.stations, events=dataset.events).catalog
    catalog = catalog[catalog.status == "source"].drop(columns="status")
    own = catalog.filter(regex="^source_").rename(columns=lambda name: name[len("source_") :])
    return {"own": own.assign(event_id=catalog.event_id), "widened": catalog}


def matsushiro(shared):
    """Hamada and others (1983): 2.3 km from an independent catalog, and 3 to 4 km in depth."""
    catalogs = at_source(load_inputs(load_study("matsushiro-1965"), shared / "archive").dataset)
    disowned = is_disowned(catalogs["widened"])
    groups = {"sound": ~disowned, "disowned": disowned}
    groups["sound, from M4"] = ~disowned & (catalogs["widened"].magnitude >= 4)
    for group, rows in groups.items():
        for name, catalog in catalogs.items():
            events = catalog[rows]
            sigma_km = np.sqrt(events.ellipse_major_km * events.ellipse_minor_km) / ELLIPSE_SCALE
            depth_km = np.sqrt(((events.depth_error_km / INTERVAL_SCALE) ** 2).mean())
            print(
                f"Matsushiro, {len(events)} {group}, {name}: semi-major axis at least "
                f"{events.ellipse_major_km.min():.2f} km, median "
                f"{events.ellipse_major_km.median():.1f}; implied mean distance "
                f"{np.sqrt(np.pi / 2) * sigma_km.mean():.1f} km, depth {depth_km:.1f} km"
            )


def izu(shared):
    """JMA's positions of the felt events, against ours from a denser network's automatic picks."""
    folder = shared / "izu-2009"
    catalogs = at_source(formats.read(shared / "archive/i2009.zip"))
    picks = formats.read([folder / "readings.csv", folder / "stations.csv"])
    ours = relocate(picks.readings, picks.stations, catalog_only=True).catalog
    ours = ours[ours.quality.isin(["A", "B"])]
    ours = ours.assign(event_id=ours.event_id.map(match_events(catalogs["widened"], ours)))
    for name, catalog in catalogs.items():
        print(f"Izu 2009, {name}:", coverage(catalog, ours.dropna(subset="event_id")))


if __name__ == "__main__":
    for check in (matsushiro, izu):
        check(Path(sys.argv[1]))
