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
    .every((plot) => plot.dataset.drawn || !plot.checkVisibility())"""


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
    page.wait_for_function(ALL_DRAWN)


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
