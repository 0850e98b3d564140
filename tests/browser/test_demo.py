"""`smolab demo` as an instructor meets it at a projector."""

from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.servers import running


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with running(tmp_path_factory.mktemp("demo"), ["demo"]) as address:
        yield address


def test_it_listens_on_loopback_and_wants_its_token(demo, page):
    sockets = [s for child in psutil.Process().children() for s in child.net_connections()]
    assert {s.laddr.ip for s in sockets if s.laddr.port == urlsplit(demo).port} == {"127.0.0.1"}
    bare = demo.partition("?")[0] + "voila/render/04_fifo.ipynb"
    assert page.request.get(bare, max_redirects=0).status in (302, 403)


def test_panels_fill_the_screen_without_code_and_move(demo, page):
    page.set_viewport_size({"width": 1920, "height": 1080})
    requested = []
    page.on("request", lambda request: requested.append(urlsplit(request.url).hostname))
    page.goto(demo)
    expect(page.get_by_role("link")).to_have_count(16)
    page.get_by_role("link", name="4. One line for all").click()
    first, second = page.locator(".slide").first, page.locator(".slide").nth(1)
    picture = first.locator("img")
    expect(picture).to_be_in_viewport(ratio=1)
    assert picture.bounding_box()["height"] > 700
    size = first.locator(".widget-label").first.evaluate("e => getComputedStyle(e).fontSize")
    assert float(size.removesuffix("px")) >= 24
    assert "show.panel" not in page.content()

    before = picture.screenshot()
    address = picture.get_attribute("src")
    first.locator(".noUi-handle").first.press("ArrowLeft")
    expect(picture).not_to_have_attribute("src", address)
    assert picture.screenshot() != before

    page.keyboard.press("PageDown")
    expect(second.locator("img")).to_be_in_viewport(ratio=1)
    assert set(requested) <= {"127.0.0.1", None}
