"""What a bulletin needs beside its times: stations, names as written, and the other origins."""

import numpy as np
import pandas as pd
import pytest

from reprocess import formats
from reprocess.core.errors import InputError
from reprocess.core.geodesy import distance_azimuth
from reprocess.core.other_origins import read_origins

LIST = """AAA, AAA, 43.27170, 76.94670, 800.0
1E5, 1E5, -9.02917, -138.76556,
NA, AAA, 43.27170, 76.94670, -12.5
ZERO, ZERO, 0.00000, 0.00000, 0.0
"""


def test_the_list_of_stations_is_read(tmp_path, shared):
    (path := tmp_path / "isc_stalist").write_text(LIST)
    stations = formats.read(path).stations
    assert stations["station"].tolist() == ["AAA", "1E5", "NA"]
    assert stations["longitude"].tolist() == [76.9467, -138.76556, 76.9467]
    assert stations["elevation_m"].tolist() == pytest.approx([800, np.nan, -12.5], nan_ok=True)
    assert len(formats.read(shared / "cases/formats/other/isc_stalist_head.txt").stations) == 300

    path.write_text(LIST + "BAD, BAD, 12.3456O, 1.00000, 5.0\n")
    with pytest.raises(InputError, match="5"):
        formats.read(path)


@pytest.fixture(scope="module")
def spitak(shared):
    return shared / "samples/isc/19670130012028.isf"


def test_derived_stations_lie_where_the_registry_has_them(shared):
    derived = formats.read(shared / "tunisia/bulletin.isf").stations
    listed = pd.read_csv(shared / "tunisia/stations.csv", keep_default_na=False)
    both = derived.astype({"station": "str"}).merge(listed, on="station")
    assert len(both) > 0.99 * len(listed)
    names = "latitude_x", "longitude_x", "latitude_y", "longitude_y"
    off_km, _ = distance_azimuth(*(both[name] for name in names))
    # Rounding is uniform, and so never beyond √3 standard errors in each direction.
    assert np.mean(off_km < 2.5 * both["derived_error_km"]) > 0.97
    # Along the path, which is what a time depends on, it is half of 0.01°.
    ours_km, theirs_km = (
        distance_azimuth(34.1, 9.9, both[f"latitude_{side}"], both[f"longitude_{side}"])[0]
        for side in "xy"
    )
    assert np.median(np.abs(ours_km - theirs_km)) < 0.56


def test_a_listed_position_replaces_a_derived_one(tmp_path, spitak):
    (path := tmp_path / "own.csv").write_text("station,latitude,longitude\ntif,41.7,44.8\n")
    for files in ([spitak, path], [path, spitak, spitak]):
        dataset = formats.read(files)
        stations = dataset.stations.astype({"station": "str"}).set_index("station")
        assert stations.index.is_unique and set(stations.index) == set(dataset.readings["station"])
        assert stations.loc["tif", "latitude"] == 41.7
        assert stations.index[stations["derived_error_km"].isna()].tolist() == ["tif"]


def test_names_and_other_agencies_origins_are_kept(spitak):
    dataset = formats.read(spitak)
    assert dataset.readings["phase"].head(2).tolist() == ["P", "S"]
    assert dataset.readings["reported_phase"].head(2).tolist() == ["P*", "S"]
    others = read_origins(dataset.events["other_origins"][0]).set_index("agency")
    assert others.index.tolist() == ["BCIS", "USCGS", "IASPEI", "MOS", "EHB"]
    truth = pd.Timestamp("1967-01-30T01:20:28.17Z"), 41.0502, 44.2685, 5.0
    assert tuple(others.loc["IASPEI"]) == truth
