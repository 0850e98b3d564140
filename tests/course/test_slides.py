"""A lecture cut down for `smolab demo`. The browser tests show it served."""

import nbformat
import pytest

from smolab.course.command_line import main
from smolab.course.demo.slides import slides
from smolab.course.refresh import read, write
from tests.support import notebooks_in


def code_of(notebook):
    return [cell.source for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.parametrize("path", notebooks_in("notebooks"), ids=lambda path: path.stem)
def test_slides_are_the_lectures_own_code_and_all_its_panels(path):
    lecture, deck = read(path), slides(path)
    assert code_of(deck)[1:] == code_of(lecture)[: len(deck.cells) - 1]
    panels = [code for code in code_of(lecture) if ".panel(" in code or ".player(" in code]
    assert [cell.source for cell in deck.cells if "slide" in cell.metadata] == panels
    assert lecture.cells[0].source.startswith(f"# {deck.metadata.title}\n")


def test_mistakes_are_named(tmp_path, capsys):
    write(nbformat.v4.new_notebook(), tmp_path / "plain.ipynb")
    assert main(["demo", str(tmp_path / "plain.ipynb")]) == 1
    assert "no panels" in capsys.readouterr().err
    assert main(["demo", "16"]) == 1
    assert "04_fifo" in capsys.readouterr().err
