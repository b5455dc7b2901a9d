"""Headless Chromium for tests. Import both fixtures into a conftest.py, and ask for `visit`."""

import shutil
from pathlib import Path
from urllib.parse import urlsplit

import pytest

# Chromium draws its address bar's menus as pages of their own, in each new window. This list takes
# the place of Playwright's, so it repeats the features that would call other hosts.
FEATURES_OFF = [
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "AimEnabled", "LensOverlay", "MediaRouter"),
    *("NetworkTimeServiceQuerying", "OptimizationHints", "PreconnectToSearch", "HttpsUpgrades"),
]
FLAGS = [
    f"--disable-features={','.join(FEATURES_OFF)}",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu-compositing",  # with no graphics card, imitating one is slower
    "--disable-gpu-rasterization",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--enable-unsafe-swiftshader",  # WebGL without a graphics card
]
PATIENCE_MS = 120_000  # only a hang may fail a test, never a busy machine
ALL_DRAWN = """() => [...document.querySelectorAll(".plot")]
    .every((plot) => plot.dataset.drawn || !plot.checkVisibility()
        || plot.matches(":has(> .picture)"))"""
RUN_AXE = "async ([context, options]) => (await axe.run(context, options)).violations"
# The later items of long lists are like the first, and each costs axe as much.
REPEATS = [
    "tbody > tr:nth-child(n+6):not(.unused, .chosen, .marked)",
    ".columns-described > :nth-child(n+7)",
    "ul.files > :nth-child(n+6)",
    ".picture > *",  # to a screen reader, a picture is its caption
]
OTHER_THEME = """() => {
    const { dataset } = document.body;
    dataset.mdColorScheme = dataset.mdColorScheme === "slate" ? "default" : "slate";
    document.getAnimations().forEach((animation) => animation.finish());
}"""


def chromium_path():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@pytest.fixture(scope="module")
def chromium():
    """One browser a module: Playwright's event loop must not outlive the tests that use it."""
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    if not chromium_path():
        pytest.skip("no Chromium is on the PATH")
    playwright.expect.set_options(timeout=PATIENCE_MS)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium_path(), args=FLAGS)
        yield browser
        browser.close()


def is_outside(url):
    parts = urlsplit(url)
    return parts.scheme not in ("file", "data", "blob") and parts.hostname != "127.0.0.1"


def wait_for_plots(page):
    """Until each figure shows: a picture counts."""
    page.wait_for_function(ALL_DRAWN)


def reach_for(page, figure_id):
    """Move the pointer onto a picture, and wait until Plotly has taken over."""
    page.locator(f"#{figure_id}").hover(position={"x": 3, "y": 3})
    page.wait_for_selector(f"#{figure_id}[data-drawn]:not([aria-busy])")


def accessibility_faults(page):
    """What axe-core finds serious or critical, in the page's theme and then in the other.

    Each fault is its theme, its rule and the first elements that break it.
    """
    axe = pytest.importorskip("axe_playwright_python.sync_playwright", reason="axe is missing")
    page.evaluate(axe.Axe().axe_script)
    faults = []
    for rules in ({}, {"runOnly": ["color-contrast", "link-in-text-block"]}):
        theme = page.evaluate("document.body.dataset.mdColorScheme")
        # To preload the styles, axe would fetch them, which a page on a disk may not do.
        options = {"resultTypes": ["violations"], "preload": False, **rules}
        found = page.evaluate(RUN_AXE, [{"exclude": REPEATS}, options])
        faults += [
            (theme, rule["id"], [node["html"][:120] for node in rule["nodes"][:3]])
            for rule in found
            if rule["impact"] in ("serious", "critical")
        ]
        page.evaluate(OTHER_THEME)
    return faults


@pytest.fixture(scope="module")
def visit(chromium):
    """`visit(path_or_url, **context_options)` gives a Playwright page with its plots drawn.

    A new window costs more than most tests, so a module keeps one for each set of options.
    Its last test fails if any page logs an error, throws, or asks for anything off this machine.
    """
    pages, faults = {}, []

    def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    def new_page(options):
        context = chromium.new_context(**{"viewport": {"width": 1280, "height": 900}} | options)
        context.set_default_timeout(PATIENCE_MS)
        context.route(is_outside, refuse)
        context.on("console", lambda line: line.type == "error" and faults.append(line.text))
        context.on("weberror", lambda failure: faults.append(str(failure.error)))
        return context.new_page()

    def visit(target, **options):
        if repr(options) not in pages:
            pages[repr(options)] = new_page(options)
        page = pages[repr(options)]
        page.goto(target.as_uri() if isinstance(target, Path) else target)
        if options.get("java_script_enabled", True):
            wait_for_plots(page)
        return page

    yield visit
    for page in pages.values():
        page.context.close()
    assert not faults, faults
