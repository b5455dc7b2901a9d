"""The linked explorer, used in Chromium as a reader would use it."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from reprocess.analysis.shape import project
from reprocess.formats.writing.csv_output import csv_bytes
from tests.site.swarm import made_up
from tests.site.swarm.conftest import EVENTS

pytestmark = pytest.mark.xdist_group("swarm")

FIGURES = ["map", "along", "across", "depth-time"]
NO_WEBGL = """() => {
    const getContext = HTMLCanvasElement.prototype.getContext;
    HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
        return kind.includes("webgl") ? null : getContext.call(this, kind, ...rest);
    };
}"""
PIXEL_OF = """([id, x, y]) => {
    const plot = document.getElementById(id);
    const area = plot.querySelector(".nsewdrag").getBoundingClientRect();
    const share = (value, [low, high]) => (value - low) / (high - low);
    return [
        area.left + area.width * share(x, plot.layout.xaxis.range),
        area.bottom - area.height * share(y, plot.layout.yaxis.range),
    ];
}"""
PLACES = """() => [...document.querySelectorAll("[data-own-script], #cite")].map(
    (one) => [one.offsetWidth, one.offsetHeight, one.getBoundingClientRect().top + scrollY])"""
DOTS_PICTURED = """(id) => [...document.querySelectorAll(`#${id} .picture .event`)]
    .reduce((sum, path) => sum + path.getAttribute("d").split(/m/i).length - 1, 0)"""
RANGES = """(id) => {
    const [{ x, y }, { xaxis, yaxis }] = [R.pictureFrame(id), document.getElementById(id).layout];
    const number = (at) => (typeof at === "string" ? S.readTime(at) : at);
    return [[x, y], [xaxis.range.map(number), yaxis.range]];
}"""


def load(page, address):
    page.goto(address)
    page.focus("#map")
    page.wait_for_selector("#explorer[data-ready]")
    page.evaluate("events.open = true")
    return page


@pytest.fixture(scope="module")
def window(visit):
    # A zone far from the study's shows any date that passes through the reader's own.
    return visit("about:blank", timezone_id="America/Anchorage")


@pytest.fixture
def address(built):
    return (built / "swarms/made-up.html").as_uri()


@pytest.fixture
def explore(window, address):
    """The made-up study's page, with these controls set and the others as they start."""

    def explore(**controls):
        if not window.url.startswith(address):
            load(window, address)
        window.evaluate("(controls) => (S.view.reset(), S.view.set(controls))", controls)
        return window

    return explore


def settle(page):
    """Wait until all that was asked for has been drawn."""
    page.evaluate("R.allDrawn()")


def trace(page, figure, name):
    script = "([id, name]) => document.getElementById(id).data.find((one) => one.name === name)"
    return page.evaluate(script, [figure, name])


def shown(page):
    settle(page)
    return [int(page.locator(f"#{figure}").get_attribute("data-events")) for figure in FIGURES]


def scroll_to(page, selector):
    """The page hears of a scroll a frame later, and then hides whatever was pointed at."""
    page.locator(selector).scroll_into_view_if_needed()
    for _ in range(3):
        page.evaluate("new Promise(requestAnimationFrame)")


def test_pictures_come_first_and_plotly_takes_over_on_the_same_view(window, address, catalog):
    page = window
    page.goto(address)
    assert page.evaluate("[typeof Plotly, typeof R.data.events]") == ["undefined"] * 2
    before = page.evaluate(PLACES)
    assert page.evaluate(DOTS_PICTURED, "map") > 0.9 * EVENTS  # some share a pixel

    page.fill("[name=max_gap]", "")  # reaching for a control is enough
    page.wait_for_selector("#explorer[data-ready]")
    assert page.evaluate(PLACES) == before
    for figure in [*FIGURES, "activity"]:
        pictured, drawn = np.array(page.evaluate(RANGES, figure))
        assert (np.abs(drawn - pictured).T < 0.01 * np.abs(np.diff(pictured)).T).all(), figure
    page.click("#events > summary")
    expect(page.locator("#event-table")).to_be_visible()


def test_the_explorer_works_from_the_keyboard(explore, catalog):
    page = explore()
    page.focus("#map")
    west, east = page.evaluate("map.layout.xaxis.range")
    for key in ("+", "ArrowRight"):
        page.keyboard.press(key)
        settle(page)
    left, right = page.evaluate("map.layout.xaxis.range")
    assert (right - left) / (east - west) == pytest.approx(2 / 3, abs=0.01)
    assert left + right - west - east == pytest.approx(0.4 * (right - left), rel=0.05)
    page.keyboard.press("0")
    assert shown(page)[0] == EVENTS

    page.focus("#activity")
    page.keyboard.press("+")
    assert shown(page)[0] == pytest.approx(2 / 3 * EVENTS, rel=0.08)

    explore(status="located").focus("#along")
    for key in "nnp":
        page.keyboard.press(key)
    ours = catalog[catalog.status == "located"]
    largest = ours.sort_values(["magnitude", "time"], ascending=[False, True]).index[0]
    expect(page.locator("#pointed")).to_contain_text(largest)
    expect(page.locator(".ring:visible")).to_have_count(4)
    page.keyboard.press("Enter")
    page.wait_for_url(re.compile(f"events/made-up/{largest}.html"))


def test_menus_name_no_raw_column(explore):
    texts = explore().locator("#view option").all_text_contents()
    assert "Remark" in texts
    assert [text for text in texts if "_" in text] == []


def test_every_figure_and_the_table_follow_the_filters(explore, catalog):
    page = explore()
    assert shown(page) == [EVENTS] * 4
    assert page.locator("#map .layer-above .imagelayer image").count() == 1
    assert trace(page, "activity", "Total")["y"][-1] == EVENTS + made_up.UNLOCATED
    assert sum(trace(page, "activity", "Unlocated")["y"]) == made_up.UNLOCATED

    page.fill("[name=min_magnitude]", "1.5")
    page.fill("[name=max_depth]", "8")
    page.select_option("#period", "Later")
    later = catalog.time >= pd.Timestamp("1970-02-01 00:00+09:00")
    wanted = catalog[(catalog.magnitude >= 1.5) & (catalog.depth_km <= 8) & later]
    assert shown(page) == [len(wanted)] * 4
    assert sorted(trace(page, "map", "events")["y"]) == sorted(wanted.latitude)
    assert trace(page, "activity", "Total")["y"][-1] == len(wanted)
    expect(page.locator("#selected")).to_contain_text(f"{len(wanted)} of 1,500")

    page.get_by_role("button", name="Depth (km)").click()
    page.get_by_role("button", name="Next", exact=True).click()
    by_depth = wanted.sort_values(["depth_km", "time"])[15:30]
    expect(page.locator("#event-table tbody th")).to_have_text(by_depth.index.tolist())
    first_time = by_depth.time.iloc[0].tz_convert("+09:00").strftime("%Y-%m-%d %H:%M:%S")
    expect(page.locator("#event-table tbody td").first).to_have_text(first_time)

    page.click("#reset-view")
    page.select_option("[name=status]", "source")
    assert shown(page) == [EVENTS - made_up.RELOCATED] * 4
    page.select_option("[name=status]", "")
    page.select_option("[name=label]", "free")
    page.fill("[name=max_gap]", "100")
    good = (catalog.depth_method == "free") & (catalog.gap_deg <= 100)
    assert 0 < good.sum() < made_up.RELOCATED
    assert shown(page) == [good.sum()] * 4


def test_dates_need_no_time_and_a_filter_that_leaves_nothing_says_why(explore, catalog):
    page = explore()
    page.fill("[name=from]", "1970-01-20")
    page.fill("[name=to]", "昭和45年2月")
    days = catalog.time.dt.tz_convert("+09:00").dt.strftime("%Y-%m-%d")
    count = days.between("1970-01-20", "1970-01-31").sum()
    expect(page.locator("#selected")).to_contain_text(f"{count} of 1,500")
    for name, text, said in (
        ("min_magnitude", "9", f"“Magnitude ≥ 9”: the values run from {catalog.magnitude.min():g}"),
        ("min_magnitude", "", ""),
        ("to", "1970-01-10", "together: Time ≥ 1970-01-20 JST; Time < 1970-01-10 JST"),
        ("to", "soon", "“soon” is not a date"),
    ):
        page.fill(f"[name={name}]", text)
        assert said in page.text_content("#trouble")
    page.evaluate("['before', 'after'].map((when) => dispatchEvent(new Event(when + 'print')))")
    assert "Time ≥ 1970-01-20 JST" in page.text_content("#printed-view")


def test_a_section_is_drawn_on_the_map_fits_its_events_and_counts_the_rest(explore, catalog):
    page = explore(status="located")
    ours = catalog[catalog.status == "located"]
    middle = ours.latitude.median(), ours.longitude.median()
    page.click("#draw-section")
    scroll_to(page, "#map")
    for east in (-0.02, 0.02):
        page.mouse.click(*page.evaluate(PIXEL_OF, ["map", middle[1] + east, middle[0]]))
    settle(page)
    view = {name: page.input_value(f"[name={name}]") for name in ("azimuth", "length", "width")}
    azimuth_deg, length_km, width_km = map(float, view.values())
    assert (azimuth_deg, length_km) == (90, pytest.approx(3.6, rel=0.05))  # 0.04° at 35°N
    places = project(ours, tuple(page.evaluate("S.view.numbers('centre', 2)")), 90)
    is_within = (places.along_km.abs() <= length_km / 2) & (places.across_km.abs() <= width_km / 2)
    assert shown(page)[1] == is_within.sum() > 0
    expect(page.locator("#along")).to_contain_text(f"{(~is_within).sum()} outside the band")

    whole_km = np.ptp(
        explore().evaluate("document.getElementById('depth-time').layout.yaxis.range")
    )
    explore(min_depth=7, max_depth=8)
    fitted = page.evaluate("document.getElementById('depth-time').layout.yaxis.range")
    assert fitted == pytest.approx([8, 7], abs=0.15)
    assert whole_km > 3


def test_a_saved_map_has_a_vector_point_for_each_event(explore):
    page = explore()
    with page.expect_download() as download:
        page.locator("figure:has(#map)").get_by_role("button", name="Save as SVG").click()
    svg = download.value.path().read_text()
    assert svg.count('class="point"') >= EVENTS
    assert "<image" not in svg


def test_a_list_sorts_over_all_its_pages(window, built, catalog):
    window.goto((built / "lists/made-up/2.html").as_uri())
    window.get_by_role("button", name="Latitude").click()
    window.get_by_role("button", name="Next").click()
    latitudes = window.locator("tbody td:nth-child(3)").all_text_contents()
    assert np.array(latitudes, float) == pytest.approx(
        np.sort(catalog.latitude)[500:1000], abs=1e-4
    )


def test_sections_turn_narrow_and_keep_true_scale(explore, catalog):
    page = explore(status="located")
    ours = catalog[catalog.status == "located"]
    centre = tuple(page.evaluate("R.data.events.centre"))
    page.fill("[name=azimuth]", "75")
    page.fill("[name=width]", "4")
    settle(page)
    places = project(ours, centre, 75)
    wanted = places.along_km[places.across_km.abs() <= 2]
    assert 5 < len(wanted) < len(ours)
    assert sorted(trace(page, "along", "events")["x"]) == pytest.approx(sorted(wanted), abs=0.01)
    expect(page.locator("#across .annotation-text").first).to_contain_text("165°")
    for stretch in (1, 2):
        page.select_option("[name=stretch]", str(stretch))
        settle(page)
        corners = [page.evaluate(PIXEL_OF, ["along", km, km]) for km in (0, 1)]
        across, down = np.subtract(corners[1], corners[0])
        assert down / across == pytest.approx(stretch, rel=0.01)
    expect(page.locator("#along .annotation-text").nth(1)).to_contain_text("stretched 2 times")


def test_switching_solution_moves_the_events_and_draws_shifts(explore, catalog):
    page = explore(status="located")
    ours = catalog[catalog.status == "located"]
    corrected = trace(page, "map", "events")
    assert set(corrected["marker"]["symbol"]) == {"circle"}
    page.select_option("[name=shift]", "~source")
    page.check("[name=ellipses]")
    settle(page)
    steps = np.array(trace(page, "map", "shifts")["y"], float).reshape(-1, 3)[:, :2]
    assert sorted(map(tuple, steps)) == sorted(
        zip(ours.source_latitude, ours.latitude, strict=True)
    )
    outlines = np.array(trace(page, "map", "errors")["x"], float)
    assert np.isnan(outlines).sum() == len(ours)

    page.select_option("[name=solution]", "plain")
    settle(page)
    assert trace(page, "map", "events")["y"] != corrected["y"]
    page.select_option("[name=status]", "")
    page.fill("[name=min_magnitude]", "2")
    settle(page)
    assert set(trace(page, "map", "events")["marker"]["symbol"]) == {"circle", "circle-open"}
    page.select_option("[name=solution]", "~source")
    settle(page)
    theirs = trace(page, "map", "events")
    assert sorted(theirs["y"]) == sorted(catalog.source_latitude[catalog.magnitude >= 2])
    expect(page.locator("#symbols")).to_contain_text(made_up.MARKUP)
    expect(page.locator("#symbols")).not_to_contain_text("Ours")


def test_the_download_is_the_published_catalog_filtered(explore, built):
    page = explore(min_magnitude=1.4)
    with page.expect_download() as download:
        page.click("#download-selection")
    content = download.value.path().read_bytes()
    assert csv_bytes(pd.DataFrame({"": [made_up.FORMULA]})).split()[-1] in content
    assert content.startswith(b"\xef\xbb\xbf")
    got, published = (
        pd.read_csv(path, parse_dates=["time", "source_time"])
        for path in (download.value.path(), built / "downloads/made-up/catalog.csv")
    )
    wanted = published[published.magnitude >= 1.4]
    wanted = wanted.sort_values(["magnitude", "time"], ascending=[False, True], ignore_index=True)
    pd.testing.assert_frame_equal(got, wanted, check_dtype=False)


def test_playing_adds_events_in_time_and_3d_follows(explore, catalog):
    page = explore(status="located", three_d=1)
    page.click("#play")
    page.wait_for_function("scrubber.value > 0.03 && scrubber.value < 1")
    page.locator("#scrubber").fill("0.5")
    expect(page.locator("#play")).to_have_text("Play")
    until = pd.Timestamp(page.input_value("[name=until]"), tz="+09:00")
    wanted = catalog[(catalog.status == "located") & (catalog.time < until)]
    assert 0 < len(wanted) < made_up.RELOCATED
    assert shown(page) == [len(wanted)] * 4
    assert sorted(page.evaluate("solid.data.flatMap(({ z }) => z)")) == sorted(wanted.depth_km)


def test_the_address_restores_the_view_in_either_language(explore):
    page = explore()
    page.select_option("[name=colour]", "remark")
    page.fill("[name=azimuth]", "120")
    settle(page)
    scroll_to(page, "#activity")
    area = page.locator("#activity .nsewdrag").first.bounding_box()
    page.mouse.move(area["x"] + 0.3 * area["width"], area["y"] + 40)
    page.mouse.down()
    page.mouse.move(area["x"] + 0.6 * area["width"], area["y"] + 40, steps=3)
    page.mouse.up()
    expect(page.locator("[name=from]")).to_have_value(re.compile("1970-01-1"))
    settle(page)
    page.hover("#map")
    page.click("#map [data-title='Zoom in']")
    expect(page).to_have_url(re.compile("colour=remark&from=1970-01-1.*&map="))
    before, zoom = shown(page), page.evaluate("map.layout.xaxis.range")
    assert before[0] < before[3] < EVENTS / 2

    page.click("#language")
    page.wait_for_selector("html[lang=ja] #explorer[data-ready]")
    assert shown(page)[1:] == before[1:]
    assert page.evaluate("map.layout.xaxis.range") == pytest.approx(zoom, abs=0.005)
    expect(page.locator("#along .annotation-text").first).to_have_text("方位 120° への距離 (km)")
    # The curator's words are in the key and on the map as they were typed.
    expect(page.locator("#key span", has_text=made_up.MARKUP)).to_have_count(2)
    expect(page.locator("#map .annotation-text", has_text=made_up.MARKUP)).to_have_count(1)
    assert page.locator("article img").count() == 0


def test_a_damaged_address_falls_back_to_the_defaults(window, address):
    query = "solution=gone&colour=gone&sort=constructor&page=99999&map=1,2&from=x&until=y&azimuth=z"
    assert shown(load(window, f"{address}?{query}")) == [EVENTS] * 4


def test_a_point_leads_to_its_event_even_in_a_painted_cloud(explore, catalog):
    page = explore()
    scroll_to(page, "#map")
    event = catalog.loc["odd id/0"]
    x, y = page.evaluate(PIXEL_OF, ["map", event.longitude, event.latitude])
    page.mouse.move(x, y)
    expect(page.locator(".event-card")).to_contain_text("odd id/0")
    expect(page.locator(".ring:visible")).to_have_count(4)
    page.mouse.click(x, y)
    page.wait_for_url(re.compile("events/made-up/odd-id-0~"))
    expect(page.locator("article")).to_contain_text("odd id/0")


def test_a_phone_without_webgl_can_tap_an_event_and_is_told_why_there_is_no_3d(
    visit, address, catalog
):
    phone = visit("about:blank", viewport={"width": 390, "height": 800}, has_touch=True)
    page = load(phone, f"{address}?status=located")
    page.evaluate(NO_WEBGL)
    page.check("[name=three_d]")
    expect(page.locator("#three-d")).to_contain_text("no WebGL")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    scroll_to(page, "#map")
    event = catalog.loc[catalog.latitude[catalog.status == "located"].idxmax()]
    page.touchscreen.tap(*page.evaluate(PIXEL_OF, ["map", event.longitude, event.latitude]))
    page.locator(".event-card").tap()
    page.wait_for_url(re.compile(f"events/made-up/{event.name}.html"))
