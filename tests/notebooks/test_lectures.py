"""The lectures as stored. nbval runs them, and conftest.py has it drive their panels."""

import re
from urllib.parse import unquote

import pytest

from smolab.course.refresh import read, strip
from tests.support import ROOT, notebooks_in

EXECUTED = notebooks_in("notebooks") + notebooks_in("solutions")


def name_of(path):
    return f"{path.parent.name}/{path.stem}"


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
        assert path.suffix != ".ipynb" or "docs/" not in file, "a work folder has no docs"
        if anchor:
            headings = re.findall(r"^#+ (.*)$", prose(target), flags=re.MULTILINE)
            assert anchor.lower() in [h.lower().replace(" ", "-") for h in headings], link
