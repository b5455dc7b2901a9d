"""Real files, through the door that users take, as far as a relocation."""

import numpy as np
import pandas as pd
import pytest

import reprocess
from reprocess import formats
from reprocess.core import geodesy
from reprocess.core.errors import InputError

# Readings, stations and events in each sample, counted without our readers.
HELD = {
    "isc/19670130012028.isf": (255, 153, 1),
    "jma/deck_200001_excerpt.txt": (107, 0, 10),
    "jma/hypocenter_lines_1920_2023.txt": (0, 0, 9),
    "jma/stations_excerpt.csv": (0, 13, 0),
    "other/fdsn_events.txt": (0, 0, 2),
    "other/hypodd_example.pha": (4, 0, 2),
    "other/nlloc.hyp": (5, 0, 1),
    "other/nordic_01-0411-15L.S201309": (17, 0, 1),
    "other/quakeml_usgs_event.xml": (0, 0, 2),
    "other/usgs_excerpt.csv": (0, 0, 5),
    "win/991109.064607.ch": (0, 5, 0),
    "win/channels.tbl": (0, 5, 0),
    "win/final_991109.txt": (4, 0, 1),
    "win/listing_lines.txt": (0, 0, 2),
    "win/made_final_negative_seconds.txt": (9, 0, 1),
    "win/made_final_touching_fields.txt": (9, 0, 1),
    "win/pick_980217_old_layout.txt": (9, 5, 1),
    "win/pick_991109.064606.854": (4, 4, 1),
    "win/struct.tbl": (0, 0, 0),
}
LOOSE_LINES = "jma/deck_odd_lines_1983_2007.txt"
JST = formats.ReadOptions(time_zone="JST")


def test_every_sample_is_read_or_refused_for_a_true_reason(shared):
    folder = shared / "samples"
    assert {*HELD, LOOSE_LINES} == {str(path.relative_to(folder)) for path in folder.glob("*/*")}
    for name, counts in HELD.items():
        dataset = formats.read(folder / name, JST)
        assert tuple(map(len, (dataset.readings, dataset.stations, dataset.events))) == counts, name
        assert (dataset.model is not None) == (name == "win/struct.tbl")
    with pytest.raises(InputError, match="line 52: this record follows no hypocenter record"):
        formats.read(folder / LOOSE_LINES)


def test_bare_picks_find_their_stations_in_the_channel_table(shared, tmp_path):
    folder = shared / "samples/win"
    lines = (folder / "pick_991109.064606.854").read_text().splitlines(True)
    (tmp_path / "picks").write_text("".join(line for line in lines if line.startswith("#p")))
    readings = formats.read([tmp_path / "picks", folder / "channels.tbl"], JST).readings
    assert set(readings["station"]) == {"ASO", "KBH", "KRO", "NIK"}


def test_a_folder_of_pick_files_is_one_catalog(shared, tmp_path):
    data = (shared / "samples/win/pick_991109.064606.854").read_bytes()
    for version in ("first", "second"):
        (tmp_path / version).write_bytes(data)
    dataset = formats.read(tmp_path, JST)
    assert list(dataset.events["event_id"]) == ["19991109-064606854", "19991109-064606854-2"]
    assert (len(dataset.readings), len(dataset.stations)) == (8, 4)


def test_a_pick_file_and_its_model_give_hypomhs_solution(shared):
    names = "pick_980217_old_layout.txt", "channels.tbl", "struct.tbl"
    given = formats.read([shared / "samples/win" / name for name in names], JST)
    catalog = reprocess.relocate(
        given.readings,
        given.stations,
        events=given.events,
        model=given.model,
        method="least-squares",
    ).catalog
    # hypomh weights differently; its own standard errors are 0.18, 0.13 and 0.28 km.
    assert shifts_km(catalog)[0] < 0.25
    assert abs(catalog["depth_km"][0] - catalog["source_depth_km"][0]) < 0.4


def shifts_km(catalog):
    columns = "latitude", "longitude", "source_latitude", "source_longitude"
    return geodesy.distance_azimuth(*(catalog[column] for column in columns))[0]


def test_a_deck_relocates_to_within_a_km_of_jma(shared):
    given = formats.read([shared / "jma-deck", shared / "archive/tjma2001"])
    catalog = reprocess.relocate(
        given.readings, given.stations, events=given.events, model=given.model
    ).catalog
    assert len(catalog) == 400
    well_read = catalog[(catalog["n_used"] >= 8) & catalog["source_latitude"].notna()]
    assert len(well_read) > 200
    assert np.median(shifts_km(well_read)) <= 1


def test_hypodds_files_give_the_result_of_their_csv(shared):
    folder = shared / "calaveras"
    solutions = [
        reprocess.relocate(
            given.readings,
            given.stations,
            events=given.events,
            model=formats.read_model(folder / "model.csv"),
            method="least-squares",
        )
        for names in (
            ["Calaveras.pha", "station.dat"],
            ["readings.csv", "stations.csv", "events.csv"],
        )
        for given in [formats.read([folder / name for name in names])]
    ]
    assert (solutions[0].catalog["status"] == "located").sum() == 308
    # The CSV leaves out the picks at stations that have no position.
    assert (solutions[0].readings["reason"] == "unknown station").sum() == 30
    # It also leaves out the source's errors.
    columns = solutions[1].catalog.columns.drop("n_unused")
    catalogs = (each.catalog[columns] for each in solutions)
    pd.testing.assert_frame_equal(*catalogs, check_exact=True)
