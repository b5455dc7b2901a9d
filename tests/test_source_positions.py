"""The source's own solution in the catalog: beside ours, and in its place."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from lxml import etree
from scipy import stats

from reprocess import export, formats, relocate
from reprocess.core.models import JMA2001
from reprocess.core.reasons import Unused
from reprocess.source_positions import discrepancy_notes, show_source, widened_errors
from tests import known_sources as known

SHOWN = ["latitude", "depth_km", "depth_method", "confidence"]


@pytest.fixture(scope="module")
def deck(shared):
    dataset = formats.read([shared / "jma-deck/d200001.txt", shared / "jma-deck/stations.csv"])
    events = dataset.events[:40]
    readings = dataset.readings[dataset.readings["event_id"].isin(events["event_id"][:30])]
    return relocate(readings, dataset.stations, events=events)


def assert_shows_source(rows):
    assert len(rows) and set(rows["error_method"]) == {"source"}
    sources = rows[[f"source_{name}" for name in SHOWN]].set_axis(SHOWN, axis="columns")
    pd.testing.assert_frame_equal(rows[SHOWN], sources)
    assert rows["ellipse_major_km"].notna().all() and rows["rms_s"].isna().all()
    assert (rows["ellipse_major_km"] > 2 * rows["source_ellipse_major_km"]).all()
    assert rows["quality"].isin(list("ABCD")).all()


def test_an_event_at_the_sources_position_has_the_sources_errors(deck):
    catalog = deck.catalog
    assert_shows_source(catalog.query("status == 'source' and source_agency == 'JMA'"))
    ours = catalog[catalog["status"] == "located"]
    assert (ours["ellipse_major_km"] != ours["source_ellipse_major_km"]).all()
    assert (
        catalog["source_longitude"].dropna() == catalog["source_longitude"].dropna().round(6)
    ).all()


def test_the_sources_solution_can_take_the_place_of_ours(deck):
    before = deck.catalog
    rows = (before["status"] == "located") & (before.index < 10)
    shown = show_source(deck, before.index < 10, "a reason", JMA2001)
    after = shown.catalog
    assert_shows_source(after[rows])
    assert set(after.loc[rows, "reason"]) == {"a reason"}
    assert list(after.loc[rows, "relocated_latitude"]) == list(before.loc[rows, "latitude"])
    pd.testing.assert_frame_equal(after.loc[~rows, before.columns], before[~rows])
    theirs = shown.readings["event_id"].isin(before.loc[rows, "event_id"])
    was_used = theirs & deck.readings["used"]
    for name in ("used", "reason", "weight", "residual_s"):
        ours = shown.readings.loc[was_used, f"relocated_{name}"]
        assert ours.tolist() == deck.readings.loc[was_used, name].tolist()
    assert shown.readings.loc[~theirs, "relocated_used"].isna().all()
    # JMA fitted these very readings in the same model.
    assert shown.readings.loc[was_used, "residual_s"].abs().median(skipna=False) < 0.25
    assert set(shown.readings.loc[was_used, "reason"]) == {Unused.SOURCE_SHOWN}
    assert shown.readings["used"].sum() == after["n_used"].sum()
    moved_km = (shown.readings["distance_km"] - deck.readings["distance_km"])[was_used].abs()
    assert 0 < moved_km.median() < 5


def test_quakeml_holds_the_solution_that_is_not_published_beside_the_one_that_is(deck):
    schema = etree.XMLSchema(file=str(files("obspy") / "io/quakeml/data/QuakeML-1.2.xsd"))
    documents = export.event_quakeml(
        show_source(deck, deck.catalog.index == 0, "a reason", JMA2001)
    )
    for kind in ("relocated", "source"):
        root = etree.fromstring(next(documents)[1].encode())
        schema.assertValid(root)
        names = [origin.get("publicID").rpartition("/")[2] for origin in root.iter("{*}origin")]
        assert names == ["origin", f"{kind}-origin"]
        assert root.find(".//{*}origin/{*}arrival/{*}timeResidual") is not None


def test_a_users_errors_are_shown_only_at_a_stated_level(deck):
    events = pd.DataFrame({"event_id": ["a", "b"], "latitude": 35.0, "longitude": 139.0})
    events = events.assign(depth_km=5.0, depth_error_km=2.0, confidence=[0.9, None])
    catalog = relocate(deck.readings[:0], deck.stations, events=events).catalog
    assert list(catalog["source_depth_error_km"]) == [2, 2]
    assert list(catalog["depth_error_km"] > 2) == [True, False]


def unlocated(sources, readings, stations):
    return known.solve(readings, stations, events=sources, min_readings=1000)


def test_every_timed_reading_has_its_residual_against_the_source():
    rng = np.random.default_rng(1)
    stations, sources = known.spiral(5, elevation_m=800.0), known.cloud(3, rng)
    exact = known.arrivals(sources, stations)
    late_s = rng.normal(0, 1, len(exact))
    readings = known.delayed(exact, late_s).assign(reason="")
    readings.loc[0, "reason"], readings.loc[1, "reason"] = Unused.MINUTE_ONLY, Unused.EXCLUDED
    readings.loc[2, ["phase", "interval_s"]] = "S-P", 2.0
    late_s[0], late_s[2] = np.nan, 2 - (exact.true_travel_s[3] - exact.true_travel_s[2])
    found = unlocated(sources, readings, stations).readings
    # The grid of travel times is good to a few ms.
    assert found["residual_s"].to_numpy() == pytest.approx(late_s, abs=0.005, nan_ok=True)
    assert set(found["reason"][2:]) <= {Unused.SOURCE_SHOWN, Unused.S_BEFORE_P}


def test_an_origin_time_without_seconds_gives_no_residual():
    stations, sources = known.spiral(5), known.cloud(2, np.random.default_rng(0))
    minutes = sources.time.dt.floor("min")
    readings = known.arrivals(sources.assign(time=known.later(minutes, [0, 25])), stations)
    found = unlocated(sources.assign(time=minutes), readings, stations).readings
    assert found.groupby("event_id")["residual_s"].count().tolist() == [10, 0]


def test_a_position_far_outside_both_errors_is_warned_of(deck):
    catalog = deck.catalog.query("status == 'located' and quality == 'A'").reset_index(drop=True)
    assert discrepancy_notes(catalog) == ()
    catalog.loc[0, "latitude"] += 0.5
    (note,) = discrepancy_notes(catalog)
    assert note.values["count"] == "1" and catalog["event_id"][0] in note
    assert discrepancy_notes(catalog.assign(ellipse_major_km=40.0)) == ()


def stated(**columns):
    usual = {"confidence": 0.9, "depth_km": 20.0, "depth_error_km": 1.0, "ellipse_major_km": 1.0}
    return widened_errors(pd.DataFrame(usual | columns).add_prefix("source_"))


def test_errors_are_widened_by_fishers_and_students_quantiles():
    spare = np.array([4, 8, 30])
    found = stated(n_used=spare + 4.0)
    scatter_km = 2 * np.sqrt(2 * stats.f.ppf(0.9, 2, spare)) / 2.146
    assert found["ellipse_major_km"].to_numpy() == pytest.approx(np.hypot(scatter_km, 1.073), 1e-3)
    scatter_km = 2 * stats.t.ppf(0.95, spare) / 1.645
    assert found["depth_error_km"].to_numpy() == pytest.approx(np.hypot(scatter_km, 1.645), 1e-3)


def test_a_lucky_fit_of_few_readings_is_not_taken_for_a_precise_one():
    flags = ["", "", "low precision, for reference only", "manual; grade D, poor"]
    found = stated(ellipse_major_km=[1.9, 0.04, 0.04, np.nan], n_used=[20, 5, 20, 5], quality=flags)
    assert (found["ellipse_major_km"][1:3] > found["ellipse_major_km"][0]).all()
    assert found["quality"].tolist() == ["B", "D", "D", "D"]
