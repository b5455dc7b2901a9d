"""A curated study, in a lean site with one language and no manual."""

import warnings
from urllib.parse import unquote

import pandas as pd
import PIL.Image
import pytest
from lxml import html

from reprocess import export, site
from reprocess.formats.writing.csv_output import csv_bytes
from reprocess.pipeline import run_study
from reprocess.study import load_study
from tests.browser import accessibility_faults, reach_for
from tests.site import made_up
from tests.site.figures.test_relief import write_tile

pytestmark = pytest.mark.xdist_group("lean site")

SETTINGS = """
edits = "edits.csv"
publish = "better"
source_name = "The Agency"
relief = { path = "tiles", zooms = [8], credit = "Made-up Survey" }
"""
EDITS = f"""action,event_id,station,phase,value,reason,by
shift,e03,GGG,,0.02,The clock ran slow,Curator
exclude,e03,HHH,S,,Blotted,Curator
event_type,e03,,,quarry blast,In the quarry's log,Curator
note,e03,,,{made_up.HOSTILE},,Curator
attach,e03,,,page 1.png,The ledger's page,Curator
"""
THEIRS = {"latitude": 35.21, "longitude": 139.02, "depth_km": 7.0, "confidence": 0.9}
THEIRS |= {"ellipse_major_km": 0.012, "ellipse_minor_km": 0.01, "ellipse_azimuth_deg": 90}
THEIRS |= {"depth_min_km": 6.5, "depth_max_km": 7.7, "depth_method": "stepped"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The source gives e04 an ellipse smaller than ours, and two stations felt it."""
    settings = made_up.STUDY.replace("model =", f"{SETTINGS}model =")
    folder = made_up.write_study(
        tmp_path_factory.mktemp("lean") / "own", ["e03", "e04"], 0, settings
    )
    (folder / "edits.csv").write_text(EDITS, "utf-8")
    PIL.Image.new("L", (40, 30)).save(folder / "page 1.png")
    (folder / "tiles/8/226").mkdir(parents=True)
    write_tile(folder / "tiles/8/226/101.png", 8, 226, 101, "terrain-rgb")
    events, readings = (pd.read_csv(folder / f"{name}.csv") for name in ("events", "readings"))
    origin = {"time": "1970-01-04T20:00:10Z"}
    for name, value in (THEIRS | origin).items():
        events.loc[events.event_id == "e04", name] = value
    events.to_csv(folder / "events.csv", index=False)
    readings["intensity"] = pd.Series({16: "5+", 22: "2"})
    readings.to_csv(folder / "readings.csv", index=False)
    stations = pd.read_csv(folder / "stations.csv").assign(name=list("甲乙丙丁戊己庚辛"))
    stations.to_csv(folder / "stations.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def out(study):
    config = study.parent / "site.toml"
    config.write_text('format = 1\nlanguages = ["en"]\nmanual = false\ndownloads = "lean"')
    with warnings.catch_warnings(action="ignore"):  # that intensities take no part in locating
        return site.build(study, study.parent / "site", config=config).folder


def parse(path):
    return html.document_fromstring(path.read_text("utf-8"))


def words(page, path):
    return [" ".join(" ".join(found.itertext()).split()) for found in page.xpath(path)]


def test_no_link_or_image_is_dead(out):
    pages = {path: parse(path) for path in out.rglob("*.html") if path.name != "404.html"}
    links = [
        (path, link) for path, page in pages.items() for link in page.xpath("//@href | //@src")
    ]
    local = [(path, unquote(link).partition("#")[0]) for path, link in links if ":" not in link]
    assert len(pages) > 12
    assert [link for path, link in local if link and not (path.parent / link).is_file()] == []


def test_each_edit_has_its_original_its_reason_and_its_author(study, out):
    page, typed = parse(out / "events/own/e03.html"), pd.read_csv(study / "readings.csv")
    rows = words(page, "//*[@id='edited']/tbody/tr")
    in_jst = pd.to_datetime(typed.time).dt.tz_convert("+09:00").dt.strftime("%F %T.%f").str[:22]
    assert rows[0].startswith(f"time shifted GGG P {in_jst[6]} JST")
    assert rows[0].endswith("0.02 s The clock ran slow Curator")
    assert rows[2] == f"excluded HHH S {in_jst[15]} JST – Blotted Curator"
    assert "quarry blast" in words(page, "//p[@class='byline']")[0]
    assert f"The curator's note: {made_up.HOSTILE} (Curator)" in words(page, "//p[@class='note']")
    assert page.xpath("//img/@src") == ["../../downloads/own/attachments/page%201.png"]
    assert not parse(out / "events/own/e04.html").xpath("//*[@id='edited']")
    [row] = words(parse(out / "stations/own/GGG.html"), "//*[@id='edited']/tbody/tr")
    assert row == "time shifted e03 · readings: 2 – 0.02 s The clock ran slow Curator"


def test_the_sources_position_stands_with_its_errors_and_ours_beside_it(study, out):
    page = parse(out / "events/own/e04.html")
    ours = run_study(load_study(study)).relocated.catalog.set_index("event_id").loc["e04"]
    tiles = words(page, "//dl[contains(@class, 'headline')]/div")
    assert tiles[1] == "Epicenter 35.2100°N 139.0200°E ± 1.1 × 1.1 km (90%, widened) · The Agency"
    assert tiles[2] == "Depth 7.0 km 5.0 to 9.3 km (90%) · best of fixed steps · The Agency"
    [note] = words(page, "//*[@id='withheld']")
    assert "because our epicenter is less well determined than the source's" in note
    assert f"{ours.latitude:.4f}°N {ours.longitude:.4f}°E" in note
    assert words(page, "//*[@id='origins']//tr[@class='chosen']/th") == ["The Agency"]
    assert "Error ellipse" in words(page, "//*[@id='epicenter-legend']/li")


def test_our_unpublished_solution_is_whole_and_the_pages_and_files_agree(out):
    page, folder = parse(out / "events/own/e04.html"), out / "downloads/own"
    files = ("readings.csv", "solutions/old/readings.csv")
    shown, ours = (pd.read_csv(folder / name).query("event_id == 'e04'") for name in files)
    assert shown.relocated_residual_s.tolist() == ours.residual_s.tolist()
    rows = [words(row, "td") for row in page.xpath("//*[@id='arrivals']/tbody/tr")]
    for column, residuals_s in ((5, shown.residual_s), (6, ours.residual_s)):
        cells = sorted(float(row[column]) for row in rows)
        assert cells == pytest.approx(sorted(residuals_s), abs=0.0051)
    assert [row[-1] for row in rows] == ["used"] * 16
    assert "Located from 16 readings." in words(page, "//ol[@class='history']/li")
    assert page.xpath("//*[@id='ours']//*[@id='our-by-distance']") and page.xpath(
        "//*[@id='misfit']"
    )
    assert set(pd.read_csv(folder / "solutions/old/depth_profiles.csv").event_id) == {"e04"}
    assert (folder / "solutions/plain/station_corrections.csv").exists()
    tiles = words(parse(out / "stations/own/AAA.html"), "//dl[contains(@class, 'headline')]/div")
    assert "Used in published positions 2 2 more in positions that are not published" in tiles
    assert (
        "2 located here (1 published)"
        in words(parse(out / "index.html"), "//*[@class='counts']")[0]
    )


def test_felt_intensities_are_mapped_at_named_stations_over_credited_relief(out):
    page = parse(out / "events/own/e04.html")
    assert words(page, "//*[@id='felt-legend']/li") == ["2", "5+"]
    assert set(words(page, "//*[@id='felt']//text[starts-with(@class, 'name')]")) == {
        "near Gotemba",
        "near Susono",
    }
    assert page.xpath("//*[@id='felt']//image[@class='relief']")
    assert page.xpath("//*[@id='section']//path[@class='line ground']")
    assert words(page, "//*[@class='credit']") == ["Relief: Made-up Survey"] * 4


def test_the_page_makes_the_files_that_a_full_site_would_hold(study, out, visit):
    result = run_study(load_study(study))
    catalog, readings = result.preferred.catalog, result.preferred.readings
    expected = {
        "Event CSV": csv_bytes(catalog[catalog.event_id == "e03"]),
        "Readings CSV": csv_bytes(readings[readings.event_id == "e03"]),
        "QuakeML": b"<q:quakeml",
    }
    page = visit(out / "events/own/e03.html")
    for label, content in expected.items():
        with page.expect_download() as download:
            page.get_by_role("button", name=label).click()
        assert content.removeprefix(b"\xef\xbb\xbf") in download.value.path().read_bytes(), label
    assert export.caption(result.study)["study"].encode() in download.value.path().read_bytes()
    assert download.value.suggested_filename == "e03.xml"
    assert not (out / "downloads/own/events").exists()
    reach_for(page, "epicenter")
    assert page.locator("#epicenter .imagelayer image").count() == 1  # Plotly has the relief too
    assert accessibility_faults(page) == []
