"""The numbers on the panels of mechanisms, felt sizes and catalogs, and the contours of misfit."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest

from reprocess.site import build
from tests import known_sources as known
from tests.mechanism import made_up

pytestmark = pytest.mark.xdist_group("size panels")
STUDY = """
format = 1
title = "Felt"
credit = "Simulated"
licence = "MIT"
data_origin = "simulated"
model = "model.csv"
inputs = ["events.csv", "readings.csv", "stations.csv"]
event_pages = { limit = 2 }
misfit_maps = ["sim-0"]
solutions.relocated = { earth = "flat", mechanisms = true }
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The source catalog lies 2 km too deep, and 12 more shocks are only felt."""
    (folder := tmp_path_factory.mktemp("sizes") / "felt").mkdir()
    rng, stations = np.random.default_rng(0), known.spiral(24, 30)
    sources = known.cloud(42, rng, 5).assign(magnitude=np.linspace(5.5, 3.5, 42).round(1))
    placed = sources[:30].assign(strike_deg=30, dip_deg=90, rake_deg=180)
    readings = known.noisy(known.arrivals(placed, stations, "P"), rng, 0.005)
    readings["polarity"] = made_up.first_motions(placed, stations, rng, 1e5, 0, 0).polarity
    shaking = np.repeat(1.4 * placed.magnitude.to_numpy(), 24) - 2 * np.log10(
        readings.true_distance_km + 9
    )
    readings["intensity"] = np.rint(rng.normal(shaking, 0.3))
    only_felt = sources[30:][["event_id"]].assign(station="S00", phase="P", intensity=[1, 1, 2] * 4)
    events = pd.concat(
        [sources[:30].assign(depth_km=placed.depth_km + 2), sources[30:].iloc[:, :2]]
    )
    events.loc[25:, "magnitude"] = np.nan
    tables = {"events": events, "readings": pd.concat([readings, only_felt]), "stations": stations}
    for name, table in tables.items():
        table.filter(regex="^(?!true)").to_csv(folder / f"{name}.csv", index=False)
    known.write_half_space(folder / "model.csv")
    (folder / "study.toml").write_text(STUDY)
    return build([folder], folder.parent / "site").folder


def words_of(site, panel):
    html = (site / "swarms/felt.html").read_text("utf-8")
    section = re.search(rf'<section id="{panel}".*?</section>', html, re.DOTALL)[0]
    return " ".join(unescape(re.sub("<[^>]*>", " ", section)).split())


def test_the_pressure_axes_are_those_of_the_fault(site):
    """Right-lateral slip on a strike of 30° has its pressure axis at 75°."""
    azimuth_deg = int(re.search(r"Clockwise of (\d+)°", words_of(site, "mechanisms"))[1])
    assert azimuth_deg == pytest.approx(75, abs=5)


def test_estimates_and_unplaced_shocks_are_counted(site):
    words = words_of(site, "felt")
    assert "calibrated on the 25 events" in words
    assert "Events with only the estimate: 5." in words
    assert "Intensity 1: 8. Intensity 2: 4." in words


def test_a_shift_of_depth_shows_against_the_source(site):
    mean_km = re.search(r"Depth .*?([-−+]\d\.\d\d) ± ", words_of(site, "agreement"))[1]
    assert float(mean_km.replace("−", "-")) == pytest.approx(-2, abs=0.1)


def test_contours_are_drawn_where_they_are_asked_for(site):
    pages = [(site / f"events/felt/sim-{n}.html").read_text("utf-8") for n in (0, 1)]
    assert ['id="misfit-map"' in page for page in pages] == [True, False]
