"""The site in Chromium. The `visit` fixture fails on any console error or outside request."""

import shutil
import threading
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import numpy as np
import pytest

from reprocess import site
from reprocess.core.geodesy import distance_azimuth
from tests.browser import accessibility_faults, reach_for, wait_for_plots
from tests.site import made_up

pytestmark = pytest.mark.xdist_group("site")

PHONE = {"viewport": {"width": 375, "height": 700}, "color_scheme": "dark", "has_touch": True}
EVENT = "events/moved/e03.html"
SCALE_BAR = """(map) => {
    const {xaxis, yaxis, shapes, annotations} = map.layout;
    const size = map.querySelector(".nsewdrag").getBoundingClientRect();
    return [xaxis.range, yaxis.range, shapes[0].x1 - shapes[0].x0, annotations[0].text,
        size.width / size.height, xaxis.tickvals];
}"""
# The middle of each symbol on the screen: as the picture has it, and as Plotly does.
SYMBOLS = """(plot) => {
    const symbols = ".picture path:not(.line, .grid, .ruler, .backdrop)";
    const pictured = [...plot.querySelectorAll(symbols)];
    const onScreen = (element, x, y) => {
        const point = new DOMPoint(x, y).matrixTransform(element.getScreenCTM());
        return [point.x, point.y];
    };
    const places = (path) => [...path.getAttribute("d").matchAll(/M(-?[\\d.]+) ?(-?[\\d.]+)/g)];
    return [
        pictured.flatMap((path) => places(path).map(([, x, y]) => onScreen(path, +x, +y))),
        [...plot.querySelectorAll(".scatterlayer .point")].map((point) => onScreen(point, 0, 0)),
    ];
}"""


@pytest.fixture(scope="module")
def address(built):
    """The site over HTTP, two folders below the server's root."""
    (built.studies / "public" / "index.html").touch()
    with site.server(built.studies / "public", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/sub%20path/quakes/"
        server.shutdown()


def test_each_kind_of_page_draws_from_a_disk_fits_a_phone_and_passes_axe(built, visit):
    least_plots = {
        "find.html": 0,
        "index.html": 1,
        "ja/swarms/moved.html": 3,
        "swarms/izu-1980.html": 0,
        "ja/releases/moved/v1/e03.html": 4,
        "events/moved/kept.html": 2,
        "events/moved/lost.html": 0,
        "events/moved/e02.html": 0,
        "stations/moved/HHH.html": 4,
        "releases/moved/v1.html": 0,
        "lists/moved/1.html": 0,
        "ja/downloads.html": 0,
        "manual/publishing.html": 0,
    }
    faults = {}
    for address, least in least_plots.items():
        page = visit(built.folder / address, **PHONE)
        assert page.locator(".plot > .picture, .plot[data-drawn]").count() >= least, address
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), address
        assert page.evaluate("getComputedStyle(document.body).colorScheme") == "dark", address
        if address not in ("events/moved/kept.html", "events/moved/lost.html"):
            faults[address] = accessibility_faults(page)
    assert not any(faults.values()), str(faults)


@pytest.mark.parametrize(
    ("address", "options", "figures"),
    [
        ("events/moved/e01.html", {}, ["epicenter", "section", "network", "by-distance"]),
        ("stations/moved/HHH.html", PHONE, ["network", "by-time"]),
    ],
)
def test_plotly_comes_when_reached_for_and_nothing_moves(built, visit, address, options, figures):
    page = visit(built.folder / address, **options)
    height = page.evaluate("document.body.scrollHeight")
    assert page.evaluate("typeof Plotly") == "undefined"
    for figure in figures:
        reach_for(page, figure)
        pictured, drawn = map(np.array, page.locator(f"#{figure}").evaluate(SYMBOLS))
        nearest_px = np.linalg.norm(pictured[:, None] - drawn, axis=2).min(axis=1)
        assert nearest_px.max() < 1.5, figure  # both round to pixels
        assert not page.locator(f"#{figure} > .picture").is_visible()
    assert page.evaluate("document.body.scrollHeight") == height


def test_an_event_page_is_light(built, visit):
    page, asked = visit(built.folder / "find.html"), set()
    page.on("request", note := lambda request: asked.add(request.url))
    page.goto((built.folder / "ja" / EVENT).as_uri())
    page.remove_listener("request", note)
    sizes = [Path(url2pathname(urlsplit(url).path)).stat().st_size for url in asked]
    assert len(sizes) > 8
    assert sum(sizes) < 300_000


def test_a_map_is_true_to_shape_and_scale_before_and_after_a_zoom(built, visit):
    page = visit(built.folder / EVENT)
    reach_for(page, "network")
    widths_km = []
    for _ in range(2):
        x, y, bar, label, aspect, ticks = page.locator("#network").evaluate(SCALE_BAR)
        [width_km], _ = distance_azimuth(sum(y) / 2, x[0], sum(y) / 2, x[1])
        [height_km], _ = distance_azimuth(y[0], x[0], y[1], x[0])
        assert width_km / height_km == pytest.approx(aspect, rel=0.01)
        assert bar * width_km == pytest.approx(float(label.removesuffix(" km")), rel=0.01)
        assert len(ticks) >= 2
        assert all(x[0] <= tick <= x[1] for tick in ticks)
        widths_km.append(width_km)
        page.locator("#network [data-val='in']").dispatch_event("click")
        page.wait_for_function(
            "label => !network.layout.annotations[0].text.startsWith(label)", arg=label
        )
    assert widths_km[1] == pytest.approx(widths_km[0] / 2, rel=0.01)


def test_a_reader_switches_language_downloads_and_copies_a_citation(address, visit):
    page = visit(address + EVENT)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.click("#language")
    page.wait_for_url(f"{address}ja/{EVENT}")
    wait_for_plots(page)
    assert "残差 (s)" in page.locator("#by-distance").text_content()
    with page.expect_download() as download:
        page.get_by_role("link", name="地震 CSV").click()
    assert download.value.path().read_text().splitlines()[1].startswith("e03,located")
    page.get_by_role("button", name="コピー").first.click()
    page.get_by_text("コピーしました").wait_for()
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied.startswith("Made-up Working Group. Earthquake e03, 1970-01-03 20:00")
    assert copied.endswith(address + EVENT)
    bibtex = page.locator("[data-format=bib]").text_content()
    assert f"url = {{{address}{EVENT}}}" in bibtex
    assert "address would add" not in bibtex


def test_the_page_for_a_missing_address_finds_the_sites_top_from_any_depth(
    built, address, chromium
):
    shutil.copy(built.folder / "404.html", built.studies / "public")  # where this server looks
    with chromium.new_page() as page:  # not `visit`, for which any missing file is a fault
        assert page.goto(f"{address}ja/events/moved/e99.html").status == 404
        page.wait_for_selector("body[data-top]")
        page.get_by_role("link", name="Find an event").click()
        page.wait_for_url(f"{address}find.html?q=e99")


def test_a_saved_figure_has_the_construction_and_says_simulated(built, visit):
    page = visit(min((built.folder / "events/sim").iterdir()))
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as SVG").first.click()
    svg = download.value.path().read_text()
    assert all(f">{word}<" in svg for word in ("simulated", "Circles", "Chords", "True source"))
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as PNG").last.click()
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_the_first_tap_on_a_map_acts_and_the_tools_cover_nothing(built, visit):
    page = visit(built.folder / EVENT, **PHONE)
    page.locator("#by-distance").tap(position={"x": 3, "y": 3})
    page.wait_for_selector("#by-distance[data-drawn]")
    figure, tools = (
        page.locator(f"#by-distance {one}").bounding_box() for one in (".picture", ".modebar")
    )
    assert tools["y"] >= figure["y"] + figure["height"] - 1

    page.locator("#network").scroll_into_view_if_needed()
    page.touchscreen.tap(*page.locator("#network").evaluate(SYMBOLS)[0][0])
    page.wait_for_url("**/stations/moved/*.html")


def test_a_figure_that_cannot_load_says_so_and_tries_again(built, visit):
    page = visit(built.folder / EVENT)
    page.evaluate("window.load = R.load, R.load = () => Promise.reject(new Error('offline')), 0")
    page.hover("#section")
    page.locator("#section").get_by_text("could not be loaded").wait_for()
    page.evaluate("R.load = load, 0")
    page.click("#section", position={"x": 3, "y": 3})
    page.wait_for_selector("#section[data-drawn]:not(:has(.loading))")


def test_a_printout_is_light_fits_its_sheet_and_names_the_downloads(built, visit):
    page = visit(built.folder / EVENT, color_scheme="dark")
    reach_for(page, "epicenter")
    printed = page.evaluate(
        "dispatchEvent(new Event('beforeprint')), epicenter.layout.template.layout.paper_bgcolor"
    )
    assert printed == "#ffffff"  # at once: the browser does not wait
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 400, "height": 900})
    place, drawn = (page.locator(one).first.bounding_box() for one in ("#epicenter", ".main-svg"))
    assert drawn == pytest.approx(place, abs=1)
    link = page.get_by_role("link", name="Event CSV")
    assert "/moved/events/e03.csv" in link.evaluate("a => getComputedStyle(a, '::after').content")


def test_an_event_is_found_as_people_ask_for_it(address, visit):
    page = visit(address + "find.html?study=moved")

    def found(query):
        page.fill("[name=q]", query)
        return page.locator("#found tbody th a").all_text_contents()

    days = [
        "1970/1/4",
        "１９７０年１月４日",
        "1970年 1月4日の地震",
        "昭和45年1月4日",
        "4 January 1970",
    ]
    for query in [*days, "昭和四十五年一月四日", "Jan. 4th, 1970", "1月4日", "19700104", "E03"]:
        assert found(query) == ["e03"], query
    for query in ("M 3.1", "M3.1以上", "at least magnitude 3.1", "m3.1-9"):
        assert found(query) == ["kept", made_up.HOSTILE, "index"], query
    assert found("峰 1970-02") == found("pēak m5") == ["kept"]
    assert found("試験用") == found("moved") == found("") != []
    assert found("1970 nowhere") == found("1970-02-30") == []
    assert "Not understood: “1970-02-30”" in page.inner_text("#trouble")
    assert found("1970 M9") == []
    assert "No event fits “m9”" in page.inner_text("#trouble")

    page.select_option("[name=study]", "")
    assert found("e03") == ["e03"]  # which two studies hold
    assert page.locator("#found tbody a").count() == 2
    found("../up")
    page.reload()
    page.locator("#found a").click()
    assert page.locator(".byline code").text_content() == "../up"


def test_a_table_sorts_from_the_keyboard(built, visit):
    page = visit(built.folder / "lists/moved/1.html")
    page.get_by_role("button", name="M", exact=True).press("Enter")
    page.keyboard.press("Enter")
    assert page.locator("tbody th").all_text_contents()[:2] == ["kept", made_up.HOSTILE]


def test_numbers_read_without_javascript(built, visit):
    page = visit(built.folder / "ja/find.html", java_script_enabled=False)
    page.get_by_role("link", name="試験用の群発地震").first.click()
    page.get_by_role("link", name="e03").click()
    assert page.locator("#arrivals tbody tr:visible").count() == 16
    assert page.locator("figure .picture:visible").count() == 6
    assert "峰の東" in page.locator("h1").text_content()


def test_the_manual_is_searchable_from_a_disk(built, visit):
    page = visit(built.folder / "manual/citing.html")
    assert accessibility_faults(page) == []
    page.locator("[name=query]").press_sequentially("CNAME")
    assert "publishing.html" in page.locator(".md-search-result__link").first.get_attribute("href")
