"""JMA's full catalog and arrivals join the felt events, and the better position is published.

The records are real ones of January 2000, put into an archive under the names of 2015.
"""

import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from reprocess import formats
from reprocess.core.reasons import Withheld
from reprocess.formats.writing.csv_output import csv_bytes
from reprocess.pipeline import load_inputs, run_study, thinning
from reprocess.pipeline.choice import better_of_each
from reprocess.study import load_study
from reprocess.study.model import Selection

EVENTS, FELT = 80, slice(0, 80, 8)


@pytest.fixture(scope="module")
def contents(shared):
    """Each file of the archive, by name."""
    events = (shared / "jma-deck/d200001.txt").read_bytes().split(b"\nE")[:EVENTS]
    hypocenters = [line for event in events for line in event.split(b"\n") if line[:1] == b"J"]
    located = [line for line in hypocenters if line[95:96] in b"KS"]
    # The felt bulletin may be older than the catalog, and have another hundredth of a second.
    felt = [b"A" + line[1:68] + b" " * 26 + b"1K" for line in located[FELT]]
    felt[0] = felt[0][:16] + (b"1" if felt[0][16:17] == b"0" else b"0") + felt[0][17:]
    stations = pd.read_csv(shared / "jma-deck/stations.csv")
    listed = [
        f"{code},{int(east)},{east % 1 * 60:.2f},{int(north)},{north % 1 * 60:.2f},1".encode()
        for code, north, east in stations[["station", "latitude", "longitude"]].to_numpy()
    ]
    lines = {"i2015.zip": felt, "h2015.zip": hypocenters, "stations.zip": listed}
    lines["d201501.zip"] = [b"\nE".join([*events, b""])]
    return {name: b"\n".join([*each, b""]) for name, each in lines.items()}


@pytest.fixture(scope="module")
def study():
    """Hakone's study, over western Japan."""
    bundled = load_study("hakone-2015")
    selection = Selection(latitude=34, longitude=134, radius_km=600)
    plans = {"robust": bundled.solutions["robust"]}
    return bundled.model_copy(
        update={"selection": selection, "solutions": plans, "preferred": "robust"}
    )


@pytest.fixture(scope="module")
def archive_with(contents, shared, tmp_path_factory):
    def archive_with(*names):
        folder = tmp_path_factory.mktemp("archive")
        (folder / "code_p.dat").symlink_to(shared / "archive/code_p.dat")
        for name in ("i2015.zip", *names):
            with zipfile.ZipFile(folder / name, "w") as packed:
                packed.writestr(name.removesuffix(".zip"), contents[name])
        return folder

    return archive_with


@pytest.fixture(scope="module")
def result(study, archive_with):
    return run_study(study, archive_with("h2015.zip", "d201501.zip", "stations.zip"))


def test_the_full_catalog_adds_events_once_and_keeps_the_felt_ones_ids(study, archive_with, result):
    felt = load_inputs(study, archive_with()).dataset.events
    full = load_inputs(study, archive_with("h2015.zip")).dataset.events
    assert 0 < 4 * len(felt) < len(full)
    assert full.event_id[: len(felt)].tolist() == felt.event_id.tolist()
    assert full.time.sort_values().diff().min() > pd.Timedelta(seconds=1)
    assert full.latitude.notna().all()
    assert full.source_n_stations.notna().mean() > 0.95  # which the felt bulletin lacks
    assert sorted(result.preferred.catalog.event_id) == sorted(full.event_id)


def test_the_decks_relocate_felt_and_unfelt_events_near_jmas(result):
    catalog = result.relocated.catalog
    ours = catalog[catalog.status == "located"]
    assert len(ours) > len(catalog) / 2
    assert ours.felt_stations.notna().any()
    assert (ours.latitude - ours.source_latitude).abs().median() < 0.01  # about 1 km


def test_each_published_position_is_ours_or_jmas_with_a_reason(result):
    ours, shown = result.relocated.catalog, result.preferred.catalog
    withheld = (ours.status == "located") & (shown.status == "source")
    assert 0 < withheld.sum() < (ours.status == "located").sum()
    assert set(shown.reason[withheld]) <= set(Withheld)
    assert shown.latitude.equals(ours.latitude.mask(withheld, ours.source_latitude))
    assert shown.relocated_latitude[withheld].equals(ours.latitude[withheld])


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({}, ""),
        ({"ellipse_major_km": 50.0}, ""),  # the model's error is not held against ours
        ({"phase": "P"}, Withheld.NO_S),
        ({"source_n_stations": 500.0}, Withheld.FEWER_STATIONS),
        ({"quality": "D"}, Withheld.POOR_GRADE),
        ({"quality": "C"}, ""),
        ({"quality": "C", "source_confidence": np.nan}, Withheld.POOR_GRADE),
        ({"formal_major_km": 1.1}, Withheld.LARGER_ERROR),
        ({"formal_depth_km": 2.1}, Withheld.LARGER_DEPTH_ERROR),
        ({"formal_major_km": 1.1, "source_depth_method": "poorly determined"}, ""),
        ({"quality": "D", "source_latitude": np.nan}, ""),
    ],
)
def test_the_rule(result, changes, reason):
    solution = result.relocated
    row = solution.catalog.n_used.idxmax()
    equal = {"formal_major_km": 1.0, "source_ellipse_major_km": 1.0, "source_n_stations": 3.0}
    equal |= {"formal_depth_km": 2.0, "source_depth_error_km": 2.0, "quality": "B"}
    equal |= {"source_quality": "", "source_depth_method": "free"}
    readings = solution.readings.assign(phase=changes.get("phase", solution.readings.phase))
    changed = replace(
        solution, catalog=solution.catalog.assign(**equal | changes), readings=readings
    )
    shown = better_of_each(changed).catalog.loc[row]
    assert (shown.status, shown.reason) == ("source" if reason else "located", reason)


def test_far_readings_are_dropped_as_files_are_read_and_nothing_else_changes(
    study, archive_with, result, tmp_path, monkeypatch
):
    archive = archive_with("h2015.zip", "d201501.zip", "stations.zip")
    events = result.preferred.catalog.sort_values("source_longitude")
    west, east = events.iloc[0], events.iloc[-1]
    near = Selection(latitude=west.source_latitude, longitude=west.source_longitude, radius_km=80)
    moved = f"action,event_id,value,reason,by\nmove_to_event,{east.event_id},{west.event_id},a,b\n"
    (tmp_path / "edits.csv").write_text(moved)
    small = study.model_copy(update={"selection": near, "edits": tmp_path / "edits.csv"})
    whole = load_inputs(small, archive).dataset
    monkeypatch.setattr(thinning, "LEAST_ROWS", 0)
    thin = load_inputs(small, archive).dataset
    for name in ("events", "readings", "stations"):
        assert csv_bytes(getattr(thin, name)) == csv_bytes(getattr(whole, name))
    deck = formats.read(archive / "d201501.zip")
    assert len(thinning.thinned(deck, near).readings) < len(deck.readings) / 2
