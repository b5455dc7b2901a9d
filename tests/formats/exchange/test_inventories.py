"""StationXML, FDSN station text and SeisComP's inventory: which sensor stood where, and when."""

from dataclasses import replace
from pathlib import Path

import obspy
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reprocess import formats
from reprocess.analysis.consistency import doubts
from reprocess.core.errors import InputError
from reprocess.core.tables import Dataset
from reprocess.formats.reading import read_placed
from tests.formats.made_up import FDSN_CHANNELS, STATIONXML, parse, utc

SEISCOMP = b"""<seiscomp xmlns="http://geofon.gfz.de/ns/seiscomp-schema/0.14"><Inventory>
<network code="XX"><station code="AAA"><start>1990-01-01T00:00:00Z</start>
<latitude>35.5</latitude><longitude>139.25</longitude><elevation>120</elevation>
<sensorLocation code="00"><stream code="HNZ"><depth>0</depth></stream></sensorLocation>
<sensorLocation code="10"><start>2000-01-01T00:00:00Z</start><elevation>-880</elevation>
<stream code="HHZ"><depth>1000</depth></stream></sensorLocation>
</station></network></Inventory></seiscomp>"""
INVENTORIES = {"stationxml": STATIONXML, "fdsn-stations": FDSN_CHANNELS, "seiscomp": SEISCOMP}
HEADER = FDSN_CHANNELS.decode().splitlines(True)[0]


@pytest.mark.parametrize("name", INVENTORIES)
@pytest.mark.parametrize("elevation", [b"-880", b"120"], ids=["the sensor's", "the ground's"])
def test_a_station_stands_where_its_seismometer_does(name, elevation):
    dataset = parse(name, INVENTORIES[name].replace(b"-880", elevation), time_zone="JST")
    assert dataset.stations[["station", "elevation_m", "start"]].to_numpy().tolist() == [
        ["AAA", 120, utc("1990-01-01 00:00Z")],
        ["AAA", -880, utc("2000-01-01 00:00Z")],
        ["AAA.00", 120, utc("1990-01-01 00:00Z")],
    ]
    assert list(dataset.stations["sensor_depth_m"].fillna(0)) == [0, 1000, 0]
    assert ("ground's elevation" in str(dataset.notes)) == (elevation == b"120")


@pytest.mark.parametrize(
    ("said", "station", "is_doubted"),
    [
        ({"location_code": "00", "channel": "HNZ"}, "AAA.00", False),
        ({"location_code": "10", "channel": "HHZ"}, "AAA", False),
        ({"station": "XX_AAA_00_HNZ"}, "AAA.00", False),
        ({"station": "XX.AAA.10.HHZ"}, "AAA", False),
        ({}, "AAA", True),
    ],
)
def test_a_reading_finds_its_own_sensor(said, station, is_doubted):
    reading = {"event_id": "1", "station": "AAA", "phase": "P", "time": utc("2001-01-01 00:00Z")}
    inventory = formats.merge([parse("stationxml", STATIONXML)])
    merged = formats.merge([Dataset(pd.DataFrame([reading | said])), inventory])
    assert merged.readings["station"][0] == station
    assert ("one of AAA.00" in str(merged.notes)) == is_doubted
    assert formats.merge([replace(merged, notes=())]).readings["station"][0] == station


def test_instruments_of_one_location_code_are_told_apart():
    text = FDSN_CHANNELS.replace(b"|00|", b"||").replace(b"|10|", b"|--|")
    reading = {"event_id": "1", "station": "AAA", "phase": "P", "time": utc("2001-01-01 00:00Z")}
    readings = pd.DataFrame([reading | {"channel": channel} for channel in ("HNE", "HHZ")])
    merged = formats.merge([Dataset(readings), parse("fdsn-stations", text)])
    assert list(merged.readings["station"]) == ["AAA.--.HN", "AAA"]


@given(st.lists(st.tuples(*2 * [st.integers(1990, 1999)]).map(sorted), min_size=1, max_size=5))
def test_overlapping_channels_give_one_position_for_each_year_that_has_any(spans):
    lines = [
        f"XX|AAA|0{n}|HHZ|35.5|139.25|{n}|0|{first}-01-01T00:00:00|{last + 1}-01-01T00:00:00\n"
        for n, (first, last) in enumerate(spans)
    ]
    stations = parse("fdsn-stations", HEADER + "".join(lines)).stations
    for year in range(1990, 2000):
        is_open = (stations["start"].dt.year <= year) & (year < stations["end"].dt.year)
        assert is_open.sum() == any(first <= year <= last for first, last in spans)


@pytest.mark.parametrize("name", INVENTORIES)
def test_a_bad_value_is_refused_with_its_line(name):
    with pytest.raises(InputError, match=r"line \d, field .levation: '-88O' is not a number"):
        parse(name, INVENTORIES[name].replace(b"-880", b"-88O"))


def test_obspys_own_inventory_is_read_as_it_reads_it():
    path = Path(obspy.__file__).parent / "core/data/BW_GR_misc.xml"
    ours = formats.read(path).stations
    theirs = {
        (station.code, channel.latitude, channel.longitude, channel.elevation)
        for network in obspy.read_inventory(path, level="channel")
        for station in network
        for channel in station
    }
    assert {*map(tuple, ours.iloc[:, :4].to_numpy())} == theirs


def test_only_a_water_level_puts_a_station_on_the_sea_floor():
    deep = STATIONXML.replace(b">120<", b">-2000<").replace(b"-880", b"-3000")
    assert "water_depth_m" not in parse("stationxml", deep).stations
    said = deep.replace(b"</Longitude>", b"</Longitude><WaterLevel>0</WaterLevel>")
    assert set(parse("stationxml", said).stations["water_depth_m"]) == {2000}


@pytest.mark.parametrize(
    ("column", "value", "is_doubted"),
    [("sensor_depth_m", 0, True), ("water_depth_m", 1500, False), ("ground_elevation_m", 9, False)],
)
def test_a_deep_sensor_of_unknown_setting_gets_a_warning(tmp_path, column, value, is_doubted):
    header = f"station,latitude,longitude,elevation_m,{column}"
    (tmp_path / "a.csv").write_text(f"{header}\nAAA,35.5,139.25,-1500,{value}\n")
    (tmp_path / "b.csv").write_text("event_id,station,phase,time\n1,AAA,P,2001-01-01T00:00:01Z\n")
    assert ("AAA is at -1500 m" in str(doubts(read_placed(tmp_path)))) == is_doubted


@pytest.mark.parametrize("separator", [b",", b"\t"])
def test_station_text_stays_in_utc_when_a_spreadsheet_has_saved_it(separator):
    found = parse("fdsn-stations", FDSN_CHANNELS.replace(b"|", separator), time_zone="JST")
    pd.testing.assert_frame_equal(found.stations, parse("fdsn-stations", FDSN_CHANNELS).stations)


def test_a_vertical_channel_that_points_down_is_named():
    text = STATIONXML.replace(b"<Depth>0</Depth>", b"<Depth>0</Depth><Dip>90</Dip>")
    assert "AAA: the vertical channel points down" in str(parse("stationxml", text).notes)
    assert not parse("stationxml", text.replace(b">90<", b">-90<")).notes


def test_a_typed_ledger_may_name_the_sensor(tmp_path):
    (tmp_path / "a.xml").write_bytes(STATIONXML.replace(b'"00"', b'"20"'))
    (tmp_path / "b.csv").write_text(
        "event_id,station,phase,time,location_code\n1,AAA,P,2001-01-01T00:00:01Z,20\n"
    )
    assert list(formats.read(tmp_path).readings["station"]) == ["AAA.20"]
