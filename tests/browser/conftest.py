"""A real browser, and a real `smolab lab` on loopback for it to visit."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
PATIENCE = 120  # seconds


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


@contextlib.contextmanager
def running(arguments, home):
    """Start `smolab ...` with Jupyter's own files kept in `home`."""
    settings = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "RUNTIME", "DATA")}
    with (home / "log.txt").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-m", "smolab", *arguments],
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
        try:
            yield server
        finally:
            server.terminate()
            server.wait(PATIENCE)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """What the server says of itself: its `url`, `token`, `hostname` and `root_dir`."""
    home = tmp_path_factory.mktemp("lab")
    offline = ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    offline.append("--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate")
    with running(["lab", str(home / "my course"), "--no-browser", *offline], home) as server:
        deadline = time.monotonic() + PATIENCE
        while "is running at" not in (log := (home / "log.txt").read_text()):
            assert server.poll() is None, log
            assert time.monotonic() < deadline, log
            time.sleep(0.2)
        yield json.loads(next(home.glob("RUNTIME/jpserver-*.json")).read_text())
