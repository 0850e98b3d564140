"""The files beside this one are as a release wrote them. Never make them again."""

import shutil
from pathlib import Path

import pytest

from smolab import ParameterError
from smolab.course.command_line import main
from smolab.course.coursework.assignment import FORMAT, load
from tests.course.coursework.classroom import assigned, table

STORED = Path(__file__).with_name("assignment_1")


@pytest.fixture
def week(tmp_path):
    (tmp_path / "week").mkdir()
    return Path(shutil.copy(STORED / "assignment.json", tmp_path / "week")).parent


def test_format_1_is_graded(week):
    inbox = week.with_name("inbox")
    inbox.mkdir()
    shutil.copy(STORED / "submission.json", inbox)
    assert main(["grade", str(week), str(inbox)]) == 0
    (row,) = table(week / "grades" / "marks.csv")
    assert (row["name"], row["total (of 16)"]) == ("Пётр Смирнов", "16")


def test_format_1_takes_a_late_student(week):
    before = load(week)
    after = assigned(week.parent, "id\nlate\n")
    assert (after.students[0], after.blank) == (before.students[0], before.blank)


def test_a_later_format_is_refused(week):
    (week / "assignment.json").write_text(f'{{"format": {FORMAT + 1}}}')
    with pytest.raises(ParameterError, match="newer smolab"):
        load(week)
