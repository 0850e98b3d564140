"""JupyterLab as a student meets it."""

from pathlib import Path

from playwright.sync_api import expect


def run_cells(page, count):
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
    page.locator(".jp-Cell:visible .jp-InputPrompt").first.click()
    for _ in range(count):
        page.keyboard.press("Shift+Enter")


def test_the_server_is_on_loopback_and_wants_its_token(lab, page):
    assert lab["hostname"] == "127.0.0.1"
    assert len(lab["token"]) >= 32
    assert page.request.get(f"{lab['url']}api/contents").status == 403


def test_a_slider_moves_the_picture_which_survives_saving(lab, page):
    page.goto(f"{lab['url']}?token={lab['token']}")
    expect(page.get_by_role("heading", name="Start here")).to_be_visible()
    picture = page.locator(".jp-OutputArea img").first
    expect(picture).to_be_visible()  # stored, before any cell has run
    run_cells(page, 2)
    handle = page.locator(".noUi-handle").first
    expect(handle).to_be_visible()
    before = picture.get_attribute("src")

    handle.press("ArrowRight")
    expect(picture).not_to_have_attribute("src", before)
    moved = picture.get_attribute("src")

    with page.expect_response(
        lambda response: response.request.method == "PUT" and "contents" in response.url
    ):
        page.keyboard.press("ControlOrMeta+s")
    saved = Path(lab["root_dir"], "notebooks/00_start_here.ipynb").read_text(encoding="utf-8")
    assert moved.partition(",")[2].strip() in saved


def test_the_stop_button_ends_a_long_simulation(lab, page):
    page.goto(f"{lab['url']}lab/workspaces/stop/tree/exercises/04_fifo.ipynb?token={lab['token']}")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
    editor = page.locator(".jp-CodeCell .cm-content").first
    editor.fill(
        "import os; os.environ.pop('TQDM_DISABLE', None)\n"
        "import smolab as sl\n"
        "sl.simulate(sl.Queue([sl.CustomerClass(0.5, sl.Exponential(1))]), 10**10)"
    )
    editor.press("Shift+Enter")
    output = page.locator(".jp-OutputArea").first
    expect(output).to_contain_text("customers/s")
    page.locator("[data-command='notebook:interrupt-kernel']").first.click()
    expect(output).to_contain_text("KeyboardInterrupt")
