"""What honest students do to a notebook. Its steps run in this process, without a kernel."""

import contextlib
import copy
import json
import threading

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from smolab.course.coursework import marking
from smolab.course.coursework.assignment import Assignee, Assignment
from smolab.course.coursework.cells import checks_of
from smolab.course.coursework.handout import handout
from smolab.course.coursework.kernel import Limits
from smolab.course.coursework.layout import placed
from smolab.course.coursework.remarks import remarks
from smolab.course.coursework.running import Outcome
from smolab.course.coursework.sheets import written_sheet
from smolab.course.coursework.submissions import Cell, read_submissions
from smolab.course.exercises import Verdict, start
from smolab.course.refresh import read
from smolab.course.task import lectures
from tests.course.coursework.classroom import assigned, blank, cell, hand_in
from tests.support import ROOT

LECTURE = "05_relative_priorities"


def run_here(steps, *_):
    outcome, names = Outcome(), {}
    for step in steps:
        if step.task:
            outcome.readings.setdefault(step.task, []).append(json.loads(eval(step.source, names)))
        else:
            with contextlib.suppress(NameError, SyntaxError):
                exec(step.source, names)
    return outcome


class Desk:
    """One student's notebook. `answer` gets the clinic's three points, and needs its numbers."""

    def __init__(self, folder):
        self.folder, self.assignment = folder, assigned(folder, "id\nlee\n", lecture=LECTURE)
        self.student, self.notebook = self.assignment.students[0], blank(folder, "lee")
        answers = start(LECTURE, self.student.variant).tasks["clinic"].answers
        typed = (f"{name} = {kind.right_example()}" for name, kind in answers.items())
        self.answer = "\n".join(["clinic.means", *typed])

    def __getitem__(self, name):
        return cell(self.notebook, name)

    def put(self, new, after):
        self.notebook.cells.insert(self.notebook.cells.index(self[after]) + 1, new)

    def take(self, name):
        return self.notebook.cells.pop(self.notebook.cells.index(self[name]))

    def marked(self):
        (file,) = read_submissions(hand_in(self.folder, "lee.ipynb", self.notebook))
        marker = marking.Marker(self.assignment, Limits(), self.folder / "runs", threading.Event())
        return marker.mark(self.student, file)


@pytest.fixture(scope="module")
def clean_desk(tmp_path_factory):
    return Desk(tmp_path_factory.mktemp("class"))


@pytest.fixture
def desk(clean_desk, monkeypatch):
    monkeypatch.setattr(marking, "run", run_here)
    return copy.deepcopy(clean_desk)


def answered_under_the_check(desk):
    desk.put(new_code_cell(desk.answer), after="clinic")


def answered_at_the_bottom(desk):
    desk.notebook.cells.append(new_code_cell(desk.answer))


def used_a_cell_moved_up(desk):
    desk["write_the_formula_answer"].source = "def helper(): pass"
    desk.put(desk.take("write_the_formula_answer"), after="clinic_locked")
    desk["clinic_answer"].source = f"helper()\n{desk.answer}"


def answered_in_a_copy_of_another_tasks_cell(desk):
    twin = copy.deepcopy(desk["timeline_answer"])
    twin.source = desk.answer
    desk.put(twin, after="clinic_answer")


def split_the_answer(desk):
    twin = copy.deepcopy(desk["clinic_answer"])
    desk["clinic_answer"].source, twin.source = desk.answer.rsplit("\n", 1)
    desk.put(twin, after="clinic_answer")


def deleted_the_locked_cells(desk):
    desk["clinic_answer"].source = desk.answer
    for name in ("variant_locked", "setup_locked", "clinic_locked", "clinic"):
        desk.take(name)


def merged_the_answer_into_a_locked_cell(desk):
    desk.take("clinic_answer")
    desk["clinic_locked"].source += f"\n{desk.answer}"


def imported_beside_the_id(desk):
    desk["variant_locked"].source += "\nimport math"
    desk["clinic_answer"].source = f"math.pi\n{desk.answer}"


@pytest.mark.parametrize("keeps_metadata", [True, False])
@pytest.mark.parametrize(
    "accident",
    [
        answered_under_the_check,
        answered_at_the_bottom,
        used_a_cell_moved_up,
        answered_in_a_copy_of_another_tasks_cell,
        split_the_answer,
        deleted_the_locked_cells,
        merged_the_answer_into_a_locked_cell,
        imported_beside_the_id,
    ],
)
def test_an_untidy_notebook_keeps_its_points(desk, accident, keeps_metadata):
    accident(desk)
    for own in () if keeps_metadata else desk.notebook.cells:
        own.metadata = {}
    result = desk.marked()
    assert result.points == result.verdicts["clinic"].points == 3


def test_an_answer_dragged_above_its_numbers_still_has_them(desk):
    desk["clinic_answer"].source = desk.answer
    desk.put(desk.take("clinic_answer"), after="timeline_written")
    assert desk.marked().points == 3


def test_a_name_that_is_used_again_keeps_its_point(desk):
    desk["clinic_answer"].source = desk.answer
    desk["choose_the_ranks_answer"].source = "loads = waits = 0"
    assert desk.marked().points == 3


def test_an_answer_turned_into_text_is_noted(desk):
    desk["clinic_answer"].update(cell_type="markdown", source=desk.answer)
    assert desk.marked().notes == ["Answer cells were turned into text, and were not run: clinic."]


@pytest.mark.parametrize("lecture", lectures())
def test_only_the_students_own_code_can_be_prying(lecture):
    lee = Assignee("lee", variant="v", label="lee")
    exercises = read(ROOT / "exercises" / f"{lecture}.ipynb")
    given = handout(Assignment(lecture, "", (lee,), exercises, {}), lee).cells
    verdicts = dict.fromkeys(checks_of(given), Verdict({}))
    cells = [Cell(c.cell_type, c.source) for c in given]
    assert not list(remarks(list(placed(cells, given)), given, "v", verdicts))
    cells.append(Cell("code", "print(work.tasks)"))
    (note,) = remarks(list(placed(cells, given)), given, "v", verdicts)
    assert "reaches into the checker" in note


def test_work_on_the_students_own_id_is_explained(desk):
    desk["variant_locked"].update(source='STUDENT_ID = "lee"', metadata={})
    desk["clinic_answer"].source = "loads = clinic.per_hour / 60 * clinic.means\nresidual = 1e6"
    shown = {"text/plain": "✓ loads: right.\n✓ residual: right.\n… waits: not answered yet."}
    desk["clinic"].outputs = [new_output("execute_result", shown)]
    result = desk.marked()
    assert result.points == 1
    assert "STUDENT_ID is not the handout's" in result.notes[0]
    assert result.notes[1].endswith("not right when marked: residual in clinic.")


def test_words_are_listed_wherever_they_were_written(desk):
    cells = desk.notebook.cells
    cells[cells.index(desk["clinic_locked"]) - 1].source += "\n\nPoisson"
    desk["timeline_written"].update(cell_type="code", source="Typed as code.")
    desk.put(new_markdown_cell("![a](attachment:a.png)"), after="fast_lane_written")
    desk["bursts_below_written"].source = f"![b](data:image/png;base64,{'A' * 2 * 10**6})"
    cells.append(new_markdown_cell("At the bottom."))
    rows = written_sheet(desk.assignment, [desk.marked()])
    assert {row[0]: row[3] for row in rows if row[1] == "lee"} == {
        "clinic": "Poisson",
        "timeline": "Typed as code.",
        "fast_lane": "![a](a picture: see the notebook)",
        "bursts_below": "![b](a picture: see the notebook)",
        "choose_the_ranks": "",
        "(outside the tasks)": "At the bottom.",
    }
