"""Reading an export, and finding whose each file is. No student's code runs here."""

import io
import json
import zipfile

import pytest

from smolab import ParameterError
from smolab.course.coursework import submissions
from smolab.course.coursework.inbox import Inbox
from smolab.course.coursework.submissions import read_submissions
from smolab.course.refresh import read
from tests.course.coursework.classroom import assigned, blank, hand_in
from tests.support import ROOT


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    return folder, assigned(folder)


def sort(week, folder, files):
    """Who got each file, or else why nobody did. A file is given as the id on its handout."""
    for name, content in files.items():
        hand_in(folder, name, blank(week[0], content) if isinstance(content, str) else content)
    inbox = Inbox(read_submissions(folder / "inbox"), week[1])
    owners = {str(file): student.id for student, own in inbox.to_mark.items() for file in own}
    return owners | {str(file): why for file, _, why in inbox.unmarked}


@pytest.mark.parametrize(
    ("name", "owner"),
    [
        ("Мария Иванова_4_assignsubmission_file_/04_fifo_lee.ipynb", "ivanova_m"),
        ("Смирнов Петр_77_assignsubmission_file_04_fifo_lee.ipynb", "007"),
        ("leebob_LATE_4_991234_04_fifo_lee.ipynb", "lee_b"),
        ("Week 4_masha_attempt_2026-10-01-12-00-00_04_fifo_lee.ipynb", "ivanova_m"),
        ("Bob Lee_4_assignsubmission_file/04_fifo_lee.ipynb", "lee_b"),
        ("Participant_007_assignsubmission_file/work.ipynb", "lee"),
        ("Week_4_ivanova_m_attempt_2026-10-01-12-00-00_04_fifo_lee.ipynb", "ivanova_m"),
        ("Неделя 4_lee_b_попытка_2026-10-01-12-00-00_04_fifo_lee.ipynb", "lee_b"),
        ("Ánn Le'e_4_assignsubmission_file/04_fifo_007.ipynb", "lee"),
        ("lab_4_2026_final.ipynb", "lee"),
        ("04_fifo_lee_b (4).ipynb", "lee_b"),
        ("04_FIFO_LEE_B.ipynb.json", "lee_b"),
        ("04_fifo_4.ipynb", "4"),
        ("04_fifo - Иванова Анна Петровна.ipynb", "4"),
        ("homework.ipynb", "lee"),
        ("04_fifo.ipynb", "lee"),
        ("group 4/homework.ipynb", "lee"),
        ("lab 4.ipynb", "lee"),
    ],
)
def test_the_name_outranks_the_notebook(week, tmp_path, name, owner):
    assert sort(week, tmp_path, {name: "lee"}) == {name: owner}


def test_a_folder_for_each_student(week, tmp_path):
    files = {"group 4/007/week/04_fifo_lee.ipynb": "lee", "group 4/lee/week/x.ipynb": "lee"}
    assert list(sort(week, tmp_path, files).values()) == ["007", "lee"]


def test_a_stranger_or_a_copy_does_not_displace_a_student(week, tmp_path):
    stranger = "Иванова Ольга Петровна_3_assignsubmission_file_/04_fifo_007.ipynb"
    own = "Ann Lee_2_assignsubmission_file_/a.ipynb"
    found = sort(week, tmp_path, {stranger: "007", own: "lee", "b.ipynb": "lee"})
    assert "is not on the roster" in found[stranger]
    assert found[own] == "lee"
    assert "whose own file is" in found["b.ipynb"]


def test_a_platform_that_spells_every_name_otherwise(week, tmp_path):
    name = "Pyotr Smirnov_2_assignsubmission_file_/04_fifo_007.ipynb"
    assert sort(week, tmp_path, {name: "007"}) == {name: "007"}


def test_a_folder_made_by_hand_settles_whose_a_file_is(week, tmp_path):
    files = {
        "leeann_101_5001_a.ipynb": "lee",
        "007/smirnovpyotr_102_5002_a.ipynb": "007",
        "lee/second try.ipynb": "lee",
    }
    assert sort(week, tmp_path, files) == files


def test_a_notebook_without_its_stamp_is_known_by_its_student_id(week, tmp_path):
    handout, plain = blank(week[0], "007"), read(ROOT / "exercises" / "04_fifo.ipynb")
    handout.metadata, plain.cells[1].source = {}, "STUDENT_ID = 'Bob Lee'  # me"
    found = sort(week, tmp_path, {"a.ipynb": handout, "b.ipynb": plain})
    assert found == {"a.ipynb": "007", "b.ipynb": "lee_b"}


def test_namesakes_are_told_apart_or_reported(week, tmp_path):
    unstamped = read(ROOT / "exercises" / "04_fifo.ipynb")
    found = sort(
        week, tmp_path, {"Иванова Петровна 1.ipynb": "4", "Иванова Петровна 2.ipynb": unstamped}
    )
    assert found["Иванова Петровна 1.ipynb"] == "4"
    assert "could be from" in found["Иванова Петровна 2.ipynb"]


@pytest.mark.parametrize(
    ("name", "content", "why"),
    [
        ("lee.ipynb", b"", "empty"),
        ("lee.ipynb", b'{"cells": [', "damaged at line 1"),
        ("lee.ipynb", b'{"cells": [1]}', "damaged"),
        ("lee.ipynb", b"[" * 100_000, "damaged"),
        ("lee.pdf", b"%PDF\xff\xfe", "not a notebook"),
        ("lee.zip", b"PK broken", "cannot be read"),
        ("lee.ipynb", read(ROOT / "exercises/05_relative_priorities.ipynb"), "exercises of 05"),
        ("lee.ipynb", read(ROOT / "notebooks/04_fifo.ipynb"), "not 04_fifo's exercises"),
        ("x.ipynb", read(ROOT / "exercises/04_fifo.ipynb"), "names anyone on the roster"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_costs_only_itself(week, tmp_path, name, content, why):
    found = sort(week, tmp_path, {name: content, "007.ipynb": "007", "__MACOSX/._a": b""})
    assert why in found.pop(name)
    assert found == {"007.ipynb": "007"}


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def test_a_zip_is_never_unpacked(week, tmp_path, monkeypatch):
    monkeypatch.setattr(submissions, "LARGEST_FILE", 10**6)
    notebook = json.dumps(blank(week[0], "lee"))
    members = {
        "../../escaped.ipynb": notebook,
        f"{tmp_path}/absolute.ipynb": notebook,
        "bomb.ipynb": b"0" * 10**7,
        "inner.zip": zipped({"a.ipynb": notebook}),
    }
    export = hand_in(tmp_path, "deep/export.zip", zipped(members))
    monkeypatch.chdir(export.parent)
    before = set(tmp_path.rglob("*"))
    problems = {file.path[-1]: file.problem for file in read_submissions(export)}
    assert problems.pop("bomb.ipynb") == "it is larger than 1 MB"
    assert problems == {"escaped.ipynb": "", "absolute.ipynb": "", "a.ipynb": ""}
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("encoding", ["cp866", "utf-8"])
def test_russian_names_in_a_zip_that_does_not_say_their_encoding(tmp_path, encoding):
    raw = "Пётр".encode(encoding)
    content = zipped({"Q" * len(raw): b""}).replace(b"Q" * len(raw), raw)
    assert str(*read_submissions(hand_in(tmp_path, "export.zip", content))) == "Пётр"


def test_a_broken_export_is_refused(tmp_path):
    with pytest.raises(ParameterError, match="not a folder or a whole zip"):
        read_submissions(hand_in(tmp_path, "export.zip", zipped({"a": "b"})[:-10]))
