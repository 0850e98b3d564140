import shutil

import pytest
from nbformat import v4

from smolab.course.command_line import main
from smolab.course.refresh import _remake_exercises, read, write
from smolab.course.work_folder import lay_out
from tests.support import ROOT

PANEL = """
import smolab.display as show
@show.panel(x=show.slider("x", 0, 5, 1))
def draw(ax, x):
    ax.plot([0, x])
"""


def test_refresh_stores_the_picture_and_no_widget(tmp_path):
    path = tmp_path / "lecture.ipynb"
    write(v4.new_notebook(cells=[v4.new_code_cell(PANEL)]), path)
    assert main(["refresh", str(path)]) == 0
    (output,) = read(path).cells[0].outputs
    assert "image/png" in output.data
    assert "widget" not in path.read_text()


def test_a_failing_notebook_is_left_as_it_was(tmp_path, capsys):
    path = tmp_path / "lecture.ipynb"
    write(v4.new_notebook(cells=[v4.new_code_cell("1 / 0")]), path)
    before = path.read_bytes()
    assert main(["refresh", str(path)]) == 1
    assert path.read_bytes() == before
    assert "ZeroDivisionError" in capsys.readouterr().err


@pytest.mark.parametrize("content", ["", "[]", "not json"])
def test_a_file_that_is_no_notebook(tmp_path, capsys, content):
    (tmp_path / "x.ipynb").write_text(content)
    assert main(["refresh", str(tmp_path / "x.ipynb")]) == 1
    assert "is not a notebook" in capsys.readouterr().err


@pytest.mark.parametrize("is_work_folder", [True, False])
def test_a_students_answers_are_never_regenerated_away(tmp_path, is_work_folder):
    if is_work_folder:
        lay_out(tmp_path)
    else:
        for folder in ("solutions", "exercises"):
            shutil.copytree(ROOT / folder, tmp_path / folder)
    solutions, exercises = (
        tmp_path / name / "04_fifo.ipynb" for name in ("solutions", "exercises")
    )
    notebook = read(exercises)
    next(cell for cell in notebook.cells if "claim_1 = ..." in cell.source).source = "claim_1 = 5"
    write(notebook, exercises)
    if is_work_folder:
        _remake_exercises(read(solutions), solutions)
    else:
        with pytest.raises(ValueError, match="has answers in it"):
            _remake_exercises(read(solutions), solutions)
    assert read(exercises) == notebook
