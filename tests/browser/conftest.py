"""A real browser, and a real `smolab lab` on loopback for it to visit."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.servers import PATIENCE, lab_in

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        candidates = [*map(shutil.which, BROWSERS), playwright.chromium.executable_path]
        program = next((path for path in candidates if path and Path(path).exists()), None)
        if program is None:
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop("No browser found: install Chromium, or run `playwright install chromium`.")
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser):
    with browser.new_context(viewport={"width": 1300, "height": 1400}) as context:
        context.set_default_timeout(1000 * PATIENCE)
        yield context.new_page()


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    home = tmp_path_factory.mktemp("lab")
    with lab_in(home, [str(home / "my course")]) as server:
        yield server
