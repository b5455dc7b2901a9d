"""ObsPy's catalogs and inventories go in, and come out again with nothing lost."""

import io

import numpy as np
import pandas as pd
import pytest
from obspy import Catalog, Inventory, UTCDateTime, read_events
from obspy.core import event as q
from obspy.core.inventory import Network, Station
from obspy.core.util import get_example_file

from reprocess import InputError, formats
from tests import known_sources as known

STATIONS = known.spiral(14, 25)
SOURCES = known.cloud(4, np.random.default_rng(0), radius_km=5)
INVENTORY = Inventory(
    [Network("XX", [Station(s.station, s.latitude, s.longitude, 0) for s in STATIONS.itertuples()])]
)
KEPT = ["event_id", "station", "phase", "time", "uncertainty_s", "weight", "polarity"]
KEPT += ["network", "location_code", "channel"]


def event_of(source, readings):
    picks = [
        q.Pick(
            time=UTCDateTime(ns=row.time.value),
            time_errors={"uncertainty": 0.05},
            waveform_id=q.WaveformStreamID("XX", row.station, "00", "HHZ"),
            phase_hint=row.phase,
            polarity="positive" if row.phase == "P" else None,
        )
        for row in readings.itertuples()
    ]
    return q.Event(resource_id=f"smi:agency/event/{source.event_id}", picks=picks)


@pytest.fixture(scope="module")
def catalog():
    """The first event has the agency's solution too, and the last too few picks to be located."""
    readings = dict(list(known.arrivals(SOURCES, STATIONS).groupby("event_id")))
    readings["sim-3"] = readings["sim-3"].head(2)
    events = [event_of(source, readings[source.event_id]) for source in SOURCES.itertuples()]
    first = events[0]
    first.origins = [q.Origin(time=first.picks[0].time - 2, latitude=36.4, longitude=138.1)]
    first.magnitudes = [q.Magnitude(mag=2.5, magnitude_type="ML")]
    first.amplitudes = [q.Amplitude(generic_amplitude=1e-6, pick_id=first.picks[0].resource_id)]
    first.picks[3].evaluation_status = "rejected"
    return Catalog(events)


@pytest.fixture(scope="module")
def data(catalog):
    return formats.read([catalog, INVENTORY])


@pytest.fixture(scope="module")
def solution(data):
    return known.solve(data.readings, data.stations, events=data.events)


def test_objects_are_read_as_their_files_are(catalog, data, tmp_path):
    catalog.write(tmp_path / "a.xml", "QUAKEML")
    INVENTORY.write(str(tmp_path / "b.xml"), "STATIONXML")
    from_files = formats.read(tmp_path)
    for table in ("readings", "events", "stations"):
        pd.testing.assert_frame_equal(getattr(data, table), getattr(from_files, table))
    assert len(formats.read(catalog[1]).readings) == 28
    assert len(formats.read([tmp_path / "b.xml", catalog]).stations) == 14
    assert formats.read(Catalog()).events.empty


def test_a_round_trip_keeps_every_event_and_pick(data, solution):
    out = solution.to_obspy()
    again = formats.read(out)
    pd.testing.assert_frame_equal(again.readings[KEPT], data.readings[KEPT])
    for name in ("latitude", "longitude", "depth_km", "magnitude"):
        assert again.events[name].tolist() == pytest.approx(
            solution.catalog[name].tolist(), abs=1e-4, nan_ok=True
        )
    origin, row = out[0].preferred_origin(), solution.catalog.iloc[0]
    assert origin.depth == pytest.approx(1000 * SOURCES.depth_km[0], abs=10)
    assert origin.origin_uncertainty.max_horizontal_uncertainty == pytest.approx(
        1000 * row.ellipse_major_km, abs=0.1
    )
    assert sum(arrival.time_weight > 0 for arrival in origin.arrivals) == row.n_used == 27
    assert [other.latitude for other in out[0].origins[1:]] == [36.4]
    assert len(out[3].picks) == 2 and all(one.latitude is None for one in out[3].origins)


def test_what_we_cannot_locate_comes_back_as_the_source_gave_it():
    data = formats.read(read_events(get_example_file("select.out"))[:3])  # real, with no stations
    again = formats.read(known.solve(data.readings, data.stations, events=data.events).to_obspy())
    pd.testing.assert_frame_equal(again.readings, data.readings)
    for name in ("latitude", "depth_km", "source_ellipse_major_km", "source_depth_max_km"):
        assert again.events[name].tolist() == pytest.approx(data.events[name].tolist(), abs=1e-3)


def test_a_solution_is_added_to_the_catalog_that_it_came_from(catalog, solution):
    before = catalog.copy()
    twice = solution.to_obspy(solution.to_obspy(catalog))
    assert catalog == before and twice[3] == catalog[3]
    twice.write(file := io.BytesIO(), "QUAKEML", validate=True)
    first = read_events(io.BytesIO(file.getvalue()))[0]
    assert (first.picks, first.amplitudes) == (catalog[0].picks, catalog[0].amplitudes)
    assert len({str(origin.resource_id) for origin in first.origins}) == 3
    origin = first.preferred_origin()
    assert origin.latitude == pytest.approx(SOURCES.latitude[0], abs=1e-4)
    assert [one.pick_id for one in origin.arrivals] == [one.resource_id for one in first.picks]
    with pytest.raises(InputError, match="has no event sim-0"):
        solution.to_obspy(catalog[1:])


def test_our_mechanisms_and_magnitudes_come_out_either_way(catalog, data, solution):
    is_up = np.sin(2 * np.radians(solution.readings.azimuth_deg.to_numpy())) > 0  # strike-slip
    readings = data.readings.assign(
        polarity=np.where(is_up, "up", "down"), amplitude=50.0, instrument="jma59"
    )
    sized = known.solve(readings, data.stations, events=data.events, mechanisms=True)
    row = sized.mechanisms.dropna(subset="strike_deg").iloc[0]
    place = sized.catalog.event_id.tolist().index(row.event_id)
    for out in (sized.to_obspy(), sized.to_obspy(catalog)):
        event = out[place]
        mechanism, magnitude = event.preferred_focal_mechanism(), event.preferred_magnitude()
        assert mechanism.nodal_planes.nodal_plane_1.strike == pytest.approx(row.strike_deg, abs=0.5)
        assert magnitude.mag == pytest.approx(sized.catalog.magnitude[place], abs=1e-3)
        assert magnitude.origin_id == mechanism.triggering_origin_id == event.preferred_origin_id


@pytest.mark.parametrize("thing", [3, None, b"a.csv", [pd.DataFrame()], UTCDateTime(0)])
def test_anything_else_is_refused_in_words(thing):
    with pytest.raises(InputError, match="give paths"):
        formats.read(thing)


def test_a_solution_shows_itself_in_a_few_lines(solution):
    lines = repr(solution).splitlines()
    assert lines[0] == "Solution: 3 of 4 events located, from simulated readings"
    assert len(lines) < 7 and "readings 86" in repr(solution)
