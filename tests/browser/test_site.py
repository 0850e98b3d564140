"""The site that `python -m website` has built, read from disk as it would be offline."""

import copy
import os
import re
from functools import cache
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import smolab as sl
import smolab.display as show
from smolab.course.refresh import read
from tests.support import ROOT

SITE = ROOT / "build" / "site"
PHONE = {"width": 390, "height": 800}
NOTEBOOKS = [
    path.relative_to(ROOT)
    for folder in ("notebooks", "exercises", "solutions")
    for path in sorted(ROOT.glob(f"{folder}/*.ipynb"))
]
DOCS = [path.relative_to(ROOT) for path in sorted(ROOT.glob("docs/*.md"))]
# Laying a page out takes seconds, so the browser gets one of each kind. All are read as files.
VISITED = [
    "index.html",
    "api/systems.html",
    "notebooks/08_mixed_priorities.html",
    "solutions/13_threshold_polling.html",
    "docs/formulas.html",
]


@pytest.fixture(scope="module", autouse=True)
def _built():
    stop = pytest.fail if os.environ.get("CI") else pytest.skip
    if not SITE.exists():
        stop("The site is not built: run `python -m website`.")
    built = (SITE / "index.html").stat().st_mtime
    if any((ROOT / path).stat().st_mtime > built for path in NOTEBOOKS + DOCS):
        stop("The site is older than its pages: run `python -m website`.")


@pytest.fixture
def visit(page):
    """Opens a page. A script's error, a missing file or a request to the network fails the test."""
    faults = []
    page.route(re.compile("^https?:"), lambda route: route.abort())
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("pageerror", lambda error: faults.append(str(error)))

    def go(address):
        page.goto(f"{SITE.as_uri()}/{address}")
        page.evaluate(
            "async () => { await window.MathJax?.startup.promise; await document.fonts.ready }"
        )

    yield go
    assert faults == []


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(path):
    return {tag["id"] for tag in parsed(path).find_all(id=True)}


@pytest.mark.parametrize("address", VISITED)
def test_a_page_is_typeset_and_fits_a_phone(address, visit, page):
    page.set_viewport_size(PHONE)
    visit(address)
    found = page.locator("article.bd-article").evaluate(
        """article => {
            const all = selector => [...article.querySelectorAll(selector)];
            all("details").forEach(fold => fold.open = true);
            return {
                errors: all("[data-mjx-error]").map(e => e.dataset.mjxError),
                untypeset: all(".math:not(:has(mjx-container svg))").map(e => e.textContent),
                unseen: all("img").filter(e => !e.naturalWidth).map(e => e.src),
                wide: document.documentElement.scrollWidth > innerWidth,
            };
        }"""
    )
    assert not any(found.values()), found


def articles():
    return [parsed(SITE / p.with_suffix(".html")).select_one("article") for p in NOTEBOOKS + DOCS]


def test_every_formula_is_one_that_mathjax_understands(visit, page):
    found = {tag.get_text().strip()[2:-2] for a in articles() for tag in a.select(".math")}
    assert len(found) > 1000
    visit("notebooks/00_start_here.html")
    refused = page.evaluate(
        """async formulas => {
            const refused = [];
            for (const tex of formulas)
                if ((await MathJax.tex2mmlPromise(tex)).includes("<merror")) refused.push(tex);
            return refused;
        }""",
        [r"\nosuchcommand", *found],
    )
    assert refused == [r"\nosuchcommand"]


def test_no_markup_is_left_in_the_prose():
    for article in map(copy.copy, articles()):
        for tag in article.select("pre, code, .cell_output, .math"):
            tag.extract()
        assert not re.findall(r".{0,40}(?:\$|\\[a-z]{2}|\*\*|\]\().{0,40}", article.get_text())


@pytest.mark.parametrize("path", NOTEBOOKS, ids=str)
def test_a_notebook_keeps_its_pictures_and_can_be_downloaded(path):
    html = SITE / path.with_suffix(".html")
    download = html.parent / parsed(html).select_one(".downloads a[download]")["href"]
    outputs = [output for cell in read(download).cells for output in cell.get("outputs", [])]
    pictures = sum("image/png" in output.get("data", {}) for output in outputs)
    assert len(parsed(html).select(".cell_output img")) == pictures
    assert download.read_bytes() == (ROOT / path).read_bytes(), "Run: python -m website"


def test_links_lead_somewhere():
    for path in SITE.rglob("*.html"):
        if "_static" in path.parts:
            continue
        for tag in parsed(path).select("a[href], link[href], [src]"):
            link = urlsplit(tag.get("href") or tag["src"])
            if link.scheme or link.netloc:
                assert tag.name == "a", f"{path} loads {link.geturl()}"
                continue
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            assert target.is_file(), (path, link)
            assert not link.fragment or unquote(link.fragment) in anchors(target), (path, link)


def test_no_file_names_the_building_machine():
    for path in SITE.rglob("*.*"):
        if path.is_file():
            content = path.read_bytes()
            for trace in (f"{ROOT}{os.sep}", "site-work", "site-packages", " object at 0x"):
                assert content.find(trace.encode()) == -1, (path, trace)


def test_the_reference_has_every_public_name_and_the_results():
    listed = set().union(*map(anchors, SITE.glob("api/*.html")))
    for module in (sl, show):
        assert {f"{module.__name__}.{name}" for name in module.__all__} <= listed
    for ending in (".Solution.wait", ".Run.to_frame", ".Estimate.half_width", ".Comparison.plot"):
        assert any(name.endswith(ending) for name in listed), ending


def test_a_fold_opens_on_typeset_mathematics(visit, page):
    visit("solutions/04_fifo.html")
    expect(page.locator("article h1").first).to_contain_text("Solutions 4")
    fold = page.locator("article details:has(.math)").first
    formula = fold.locator("mjx-container").first
    expect(formula).to_be_hidden()
    fold.locator("summary").click()
    expect(formula).to_be_visible()


def test_a_link_in_jupyters_style_reaches_its_heading(visit, page):
    visit("exercises/04_fifo.html")
    page.get_by_role("link", name="start page").click()
    expect(page.get_by_role("heading", name="How the exercises work")).to_be_in_viewport()


@pytest.mark.parametrize("words", ["Cobham", "относительный приоритет"])
def test_search_finds_the_lecture(words, visit, page):
    visit("search.html")
    box = page.locator("input[name=q]:visible").first
    box.fill(words)
    box.press("Enter")
    results = page.locator("#search-results")
    expect(results).to_contain_text("Search finished")
    assert results.locator("a[href*='notebooks/05_relative_priorities']").count()
