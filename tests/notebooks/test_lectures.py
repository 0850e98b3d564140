"""The lectures as stored, and their panels in a real kernel."""

import re
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest

from smolab.course.refresh import execute, read, strip
from tests.support import ROOT, notebooks_in

LECTURES = notebooks_in("notebooks")
EXECUTED = LECTURES + notebooks_in("solutions")


def name_of(path):
    return f"{path.parent.name}/{path.stem}"


@pytest.mark.parametrize("path", LECTURES, ids=name_of)
def test_every_panel_works_at_the_ends_of_its_controls(path):
    notebook = read(path)
    driver = Path(__file__).with_name("drive_panels.py").read_text(encoding="utf-8")
    least = 1 if path.stem == "00_start_here" else 2
    notebook.cells.append(nbformat.v4.new_code_cell(f"{driver}\ndrive({least})\n'driven'"))
    execute(notebook, path.parent)
    assert notebook.cells[-1].outputs[-1].data["text/plain"] == "'driven'"


@pytest.mark.parametrize("path", EXECUTED, ids=name_of)
def test_stored_with_outputs_and_nothing_else(path):
    notebook, stripped = read(path), read(path)
    strip(stripped)
    assert notebook == stripped, "Run: smolab refresh"
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for output in (output for cell in code for output in cell.outputs):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"
        text = output.get("text", "") + output.get("data", {}).get("text/plain", "")
        assert not re.search(r" at 0x|site-packages|np\.float64\(", text)


@pytest.mark.parametrize(
    "path", [*EXECUTED, *ROOT.glob("*.md"), *ROOT.glob("docs/*.md")], ids=name_of
)
def test_links_lead_somewhere(path):
    def prose(file):
        if file.suffix != ".ipynb":
            return file.read_text(encoding="utf-8")
        return "\n".join(cell.source for cell in read(file).cells if cell.cell_type == "markdown")

    text = re.sub(r"\$\$.*?\$\$|\$[^$\n]*\$|```.*?```|`[^`\n]*`", "", prose(path), flags=re.DOTALL)
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text):
        file, _, anchor = unquote(link).partition("#")
        target = path.parent / file if file else path
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)$", prose(target), flags=re.MULTILINE)
            assert anchor.lower() in [h.lower().replace(" ", "-") for h in headings], link
