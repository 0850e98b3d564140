"""The priority matrix of lecture 8, clicked in JupyterLab."""

from playwright.sync_api import expect

from smolab.course.refresh import read
from tests.support import ROOT

LECTURE = "notebooks/08_mixed_priorities.ipynb"


def test_a_click_on_the_matrix_changes_the_picture(lab, page):
    sources = [cell.source for cell in read(ROOT / LECTURE).cells]
    place = next(i for i, source in enumerate(sources) if "priority_matrix(" in source)
    page.goto(f"{lab['url']}lab/workspaces/matrix/tree/{LECTURE}?token={lab['token']}")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
    page.locator(".jp-Cell:visible .jp-InputPrompt").first.click()
    for _ in range(place + 1):
        page.keyboard.press("Shift+Enter")

    entry = page.locator("button[title='q(2,3)']")
    expect(entry).to_have_text("1 relative")
    cell = page.locator(".jp-CodeCell").filter(has=entry)
    picture = cell.locator(".jp-OutputArea img")
    seen = [picture.get_attribute("src")]
    for text in ("2 absolute", "0 none"):
        entry.click()
        expect(entry).to_have_text(text)
        expect(picture).not_to_have_attribute("src", seen[-1])
        seen.append(picture.get_attribute("src"))
    assert len(set(seen)) == 3

    # Class 3 over class 1 is inconsistent, and a sentence takes the bars' place.
    page.locator("button[title='q(3,1)']").click()
    expect(page.locator("button[title='q(1,3)']")).to_have_text("0 none")
    expect(picture).not_to_have_attribute("src", seen[-1])

    for text in ("1 relative", "2 absolute"):
        page.locator("button[title='q(1,3)']").click()
        expect(page.locator("button[title='q(1,3)']")).to_have_text(text)
    expect(picture).to_have_attribute("src", seen[-1])
