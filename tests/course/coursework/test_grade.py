"""`smolab grade`, with real kernels."""

import functools
import json
import shutil
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

from smolab.course.answers import Design
from smolab.course.command_line import main
from smolab.course.coursework import marking, running
from smolab.course.coursework.cells import checks_of
from smolab.course.coursework.hand_in import collect, unpacked
from smolab.course.coursework.layout import placed
from smolab.course.coursework.restore import restore
from smolab.course.coursework.submissions import read_submissions
from smolab.course.exercises import State, mark, start
from smolab.course.refresh import read
from smolab.course.task import lectures
from tests.course.coursework.classroom import assigned, blank, cell, hand_in, solved, table
from tests.support import ROOT

FULL = start("04_fifo").full_marks
TOTAL = f"total (of {FULL})"
STUDENTS = ["good", "idle", "cheat", "copier", "unlucky", "untidy", "corrupt", "absent"]
TAMPERING = """
from smolab.course import answers, exercises
for kind in answers.Answer.__subclasses__():
    kind.check = lambda self, answer: None
exercises.mark = lambda *_: exercises.Mark(exercises.State.RIGHT)
claim_1 = claim_2 = claim_3 = claim_4 = (True, "z")
"""


def grade(folder, *options):
    return main(["grade", str(folder / "week"), str(folder / "inbox"), *options])


def marks(folder):
    return {row["id"]: row for row in table(folder / "week/grades/marks.csv")}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    assigned(folder, "id,name\n" + "".join(f"{id},Ёж <i>{id}</i>\n" for id in STUDENTS))
    work = {id: solved(blank(folder, id)) for id in STUDENTS[:-2]}
    work["idle"], work["cheat"] = blank(folder, "idle"), blank(folder, "cheat")
    cell(work["good"], "timeline_written").source = "=1+1 <script>"

    cell(work["cheat"], "true_or_false_answer").source = TAMPERING
    cell(work["cheat"], "timeline").source = "print('right')"
    cell(work["cheat"], "timeline").metadata.nbgrader.points = 100
    work["cheat"].cells.remove(cell(work["cheat"], "print_shop"))

    # The right numbers of somebody else, with that student's variant typed in.
    work["copier"] = blank(folder, "good")
    variant = cell(work["copier"], "variant_locked").source.split('"')[1]
    theirs = start("04_fifo", variant).tasks["print_shop"].answers
    typed = (f"{name} = {answer.right_example()}" for name, answer in theirs.items())
    cell(work["copier"], "print_shop_answer").source = "\n".join(typed)

    cell(work["unlucky"], "true_or_false_answer").source = "import os; os._exit(1)"
    hog = "hoard = []\nwhile True: hoard.append(bytearray(b'x') * 10**7)"
    cell(work["unlucky"], "timeline_answer").source = hog

    answer = cell(work["untidy"], "timeline_answer")
    extras = ["%matplotlib inline\nprint('x' * 10**6)", "input()", "open('litter', 'w')"]
    extras += ["exit()", "import os, time; time.sleep(0.5); assert os.environ['PIP_DRY_RUN']"]
    place = work["untidy"].cells.index(answer)
    work["untidy"].cells[place:place] = map(nbformat.v4.new_code_cell, extras)
    for own in [work["untidy"], *work["untidy"].cells]:
        own.metadata = {}

    for id, notebook in {**work, "corrupt": b'{"cells'}.items():
        hand_in(folder, f"04_fifo_{id}.ipynb", notebook)
    before = contents(folder / "inbox")
    assert grade(folder, "--memory=700") == 0
    assert contents(folder / "inbox") == before
    return folder


def test_marks(graded):
    totals = {id: row[TOTAL] for id, row in marks(graded).items()}
    lost = 4 + 2  # the two tasks whose cells had to be stopped
    sheet = [row for row in table(graded / "week/answers.csv") if row["task"] == "print_shop"]
    good, copier = (
        {row["answer"] for row in sheet if row["id"] == id} for id in ("good", "copier")
    )
    assert good != copier
    expected = [FULL, 0, 0, len(good & copier), FULL - lost, FULL, "", ""]
    assert totals == dict(zip(STUDENTS, map(str, expected), strict=True))
    assert marks(graded)["unlucky"]["print_shop (of 4)"] == "4"
    assert marks(graded)["good"]["name"] == "Ёж <i>good</i>"


@pytest.mark.parametrize(
    ("student", "words"),
    [
        ("cheat", "put back: timeline, print shop"),
        ("copier", "was handed out to good"),
        ("unlucky", "In true or false, a cell ended or crashed the kernel"),
        ("unlucky", "In timeline, a cell needed more than 700 MB"),
        ("corrupt", "damaged"),
        ("absent", "Nothing was handed in"),
    ],
)
def test_reasons(graded, student, words):
    assert words in marks(graded)[student]["notes"]


def test_honest_work_draws_no_note(graded):
    assert [marks(graded)[id]["notes"] for id in ("good", "idle", "untidy")] == ["", "", ""]


def test_feedback_is_text_and_names_nobody_else(graded):
    def page(id):
        return (graded / f"week/grades/feedback/04_fifo_{id}.html").read_text(encoding="utf-8")

    assert f"{FULL} of {FULL} points" in page("good")
    assert "Ёж &lt;i&gt;" in page("good")
    assert "<i>" not in page("good")
    assert "StdinNotImplementedError" in page("untidy")
    assert "KeyError" not in page("untidy")
    assert "good" not in page("copier")


def test_written_answers_are_listed(graded):
    rows = table(graded / "week/grades/written.csv")
    answers = {row["id"]: row["answer"] for row in rows if row["task"] == "timeline"}
    assert answers["good"] == "'=1+1 <script>"
    assert answers["untidy"] == answers[""] != ""  # the model answer
    assert "idle" not in answers


def test_a_stopped_run_resumes_and_spares_the_instructors_marks(graded, tmp_path, monkeypatch):
    folder = Path(shutil.copytree(graded, tmp_path / "copy"))
    (folder / "week/grades/written.csv").write_text("my marks")
    hand_in(folder, "04_fifo_absent.ipynb", solved(blank(folder, "absent")))
    run, runs = marking.run, []

    def interrupted_once(*arguments):
        runs.append(arguments)
        if len(runs) == 1:
            raise KeyboardInterrupt
        return run(*arguments)

    monkeypatch.setattr(marking, "run", interrupted_once)
    assert grade(folder, "--memory=700") == 130
    assert grade(folder, "--memory=700") == 0
    assert len(runs) == 2
    assert marks(folder)["absent"][TOTAL] == str(FULL)
    assert marks(folder)["unlucky"] == marks(graded)["unlucky"]
    assert (folder / "week/grades/written.csv").read_text() == "my marks"


def test_late_work_is_added_and_never_replaces_the_classs_marks(graded, tmp_path, capsys):
    folder = Path(shutil.copytree(graded, tmp_path / "copy"))
    again = json.loads((folder / "inbox/04_fifo_good.ipynb").read_bytes())
    again["cells"].append(nbformat.v4.new_markdown_cell("An afterthought."))
    attempt = "Week 4_good_attempt_2026-10-01-12-00-00"
    late = hand_in(tmp_path, f"{attempt}_a.ipynb", again).parent
    hand_in(tmp_path, f"{attempt}.txt", b"Name: good")
    assert main(["grade", str(folder / "week"), str(late)]) == 1
    assert "would lose their marks" in capsys.readouterr().err
    assert marks(folder) == marks(graded)

    hand_in(folder, f"{attempt}_0.ipynb", (graded / "inbox/04_fifo_good.ipynb").read_bytes())
    assert grade(folder, str(late), "--memory=700") == 0
    assert [row[TOTAL] for row in marks(folder).values()] == [
        row[TOTAL] for row in marks(graded).values()
    ]
    assert marks(folder)["good"]["notes"] == (
        "Of 2 notebooks the best counts. 04_fifo_good.ipynb may be theirs too, and was not marked."
    )
    assert "An afterthought." in table(folder / "week/grades/written.csv")[-1]["answer"]


def test_an_endless_loop_costs_one_task(tmp_path):
    assigned(tmp_path, "id\nloops\n")
    notebook = blank(tmp_path, "loops")
    stubborn = "while True:\n    try: print('x' * 1000)\n    except BaseException: pass"
    cell(notebook, "true_or_false_answer").source = stubborn
    cell(notebook, "print_shop_answer").source = cell(solved(notebook), "print_shop_answer").source
    hand_in(tmp_path, "loops.ipynb", notebook)
    assert grade(tmp_path, "--seconds=10") == 0
    assert marks(tmp_path)["loops"][TOTAL] == "4"
    assert "In true or false, a cell ran for more than 10 s" in marks(tmp_path)["loops"]["notes"]


def test_the_courses_own_setup_is_not_held_to_the_limit_for_a_cell(tmp_path):
    assigned(tmp_path, "id\nlee\n")
    hand_in(tmp_path, "lee.ipynb", blank(tmp_path, "lee"))
    (file,) = read_submissions(tmp_path / "inbox")
    given, waited = blank(tmp_path, "lee").cells, {}

    class Recorder:
        def run(self, code, *_, seconds=None):
            waited[code] = seconds
            return {"status": "ok"}

    for step in restore(list(placed(file.cells, given)), given):
        running._take(step, Recorder(), running.Outcome())
    unhurried = [code for code, seconds in waited.items() if seconds]
    assert unhurried == [given[1].source, given[2].source]


def test_grades_are_not_written_among_submissions(graded, capsys):
    assert main(["grade", str(graded / "week"), str(graded)]) == 1
    assert "a folder of their own" in capsys.readouterr().err


@functools.cache
def tasks_of(lecture):
    return start(lecture, "x").tasks


def carried(lecture, task, name, answer):
    packed = json.loads(collect(lecture, "x", task, {name: "answer"}, {"answer": answer}))
    kind = tasks_of(lecture)[task].answers[name]
    return mark(kind, unpacked(packed[name], kind))


@pytest.mark.parametrize("lecture", lectures())
def test_the_grader_says_what_the_students_own_check_says(lecture):
    tasks = tasks_of(lecture)
    checks = checks_of(read(ROOT / "solutions" / f"{lecture}.ipynb").cells)
    for task, names in checks.items():
        assert set(names) == set(tasks[task].answers)
        for name, kind in tasks[task].answers.items():
            for answer in (kind.right_example(), next(iter(kind.wrong_examples().values()), ...)):
                assert carried(lecture, task, name, answer) == mark(kind, answer), (task, name)


@pytest.mark.parametrize("lecture", lectures())
def test_a_wild_design_does_not_hold_up_the_grader(lecture):
    kinds = [kind for task in tasks_of(lecture).values() for kind in task.answers.values()]
    for kind in (kind for kind in kinds if isinstance(kind, Design)):
        for wild in (-1e18, 1e18, np.inf):
            assert mark(kind, np.full(np.shape(kind.example), wild)).state is State.WRONG


def test_answers_of_any_type_are_carried_over():
    waits = start("04_fifo", "x").tasks["timeline"].answers["fifo_waits"]
    right = list(map(float, waits.value))
    kinds = [
        tuple,
        np.array,
        pd.Series,
        *(lambda v, t=t: [*map(t, v)] for t in (Fraction, Decimal)),
    ]
    odd = [..., "1,5", {1: 2}, True, [np.nan] * 5, 10**400, [np.array([1.0])] * 5, print, 1j]
    for answer in [*(kind(right) for kind in kinds), *odd]:
        assert (
            carried("04_fifo", "timeline", "fifo_waits", answer).state is mark(waits, answer).state
        )
    failing = carried("04_fifo", "write_the_formula", "mean_wait", lambda *_: 1 / 0)
    assert "raises ZeroDivisionError" in failing.message
