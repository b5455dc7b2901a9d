"""Follow the tutorial and take the manual's pictures anew: `python -m tests.manual_pictures`."""

import contextlib
import io
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

from reprocess.resources import bundled
from tests.browser import FLAGS, chromium_path, wait_for_plots
from tests.conftest import Outcome
from tests.test_manual import follow

WIDTH = 1100
# Each picture's page, and its height.
PICTURES = {
    "review": ("review/index.html", 700),
    "study": ("site/swarms/tutorial.html", 845),
    "event": ("site/events/tutorial/sim-8.html", 800),
    "event-ja": ("site/ja/events/tutorial/sim-8.html", 800),
}


def run(*arguments):
    command = [sys.executable, "-m", "reprocess", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return Outcome(done.returncode, done.stdout, done.stderr)


def take_pictures():
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium_path(), args=FLAGS).new_page()
        for name, (address, height) in PICTURES.items():
            page.set_viewport_size({"width": WIDTH, "height": height})
            page.goto(Path(address).resolve().as_uri(), wait_until="networkidle")
            wait_for_plots(page)
            picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
            picture = ImageOps.expand(picture, 2, "#9aa5b1")
            small = picture.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
            small.save(bundled("docs") / "pictures" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        follow("tutorial", run)
        take_pictures()
