"""The course as installed from a wheel and from a git URL, outside the checkout.

It downloads packages, so it runs only when named: pytest tests/browser/installs.py
The git URL gives the last commit.
"""

import os
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from smolab.course.refresh import read
from tests.browser.servers import lab_in, running
from tests.support import ROOT

LECTURE = "notebooks/04_fifo.ipynb"


def uv(*arguments):
    subprocess.run([os.environ.get("UV") or shutil.which("uv"), "-q", *arguments], check=True)


def wheel(folder):
    uv("build", "--out-dir", folder, ROOT)  # by way of the source archive
    return next(folder.glob("*.whl"))


def git_url(_):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_the_course_opens_and_a_lecture_runs(package, tmp_path, page, monkeypatch):
    programs = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    uv("venv", "--python", sys.executable, programs.parent)
    uv("pip", "install", "--python", programs.parent, package(tmp_path / "dist"))
    monkeypatch.setenv("PATH", f"{programs}{os.pathsep}{os.environ['PATH']}")
    smolab = [str(programs / "smolab")]

    with lab_in(tmp_path, smolab=smolab) as lab:
        course = tmp_path / "smolab-course"
        assert lab["root_dir"] == str(course.resolve())
        for folder in ("notebooks", "exercises", "solutions"):
            ours, theirs = ({p.name for p in (r / folder).glob("[!.]*.*")} for r in (ROOT, course))
            assert ours == theirs
        page.goto(f"{lab['url']}?token={lab['token']}")
        expect(page.get_by_role("heading", name="Start here")).to_be_visible()

        page.goto(f"{lab['url']}lab/workspaces/one/tree/{LECTURE}")
        expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
        expect(page.locator("#jp-main-statusbar")).to_contain_text("Busy")
        expect(page.locator(".jp-Notebook-ExecutionIndicator")).to_have_attribute(
            "data-status", "idle"
        )
        with page.expect_response(lambda r: r.request.method == "PUT" and LECTURE in r.url):
            page.keyboard.press("ControlOrMeta+s")

    code = [cell for cell in read(course / LECTURE).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert not [output for output in outputs if output.output_type == "error"]
    # The stored lecture has no widgets, so these come from this run.
    assert sum("widget-view" in str(output.get("data", {}).keys()) for output in outputs) >= 2

    if package is wheel:  # the demo's templates have to be in it too
        with running(tmp_path, ["demo", "0"], smolab) as address:
            page.goto(address)
            expect(page.locator(".slide img").first).to_be_visible()
