"""Rosters as platforms and offices write them."""

import pytest

from smolab.course.coursework.roster import Student, read_roster
from tests.log_files import Files, workbook

MOODLE = """\
"First name","Last name","ID number",Institution,Username,"Email address"
Maria,Ivanova,007,,mivanova,m@example.org
Li,Wei,012,,lwei,l@example.org
"""
CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Homework 1 (55)
,,,,,Manual Posting
    Points Possible,,,,,10.00
"Ivanova, Maria",901,007,mivanova,A,9
"Student, Test",902,,5f3a,A,
"""
OFFICE = """\
Список студентов
Группа:;101

№ п/п;Фамилия;Имя;Отчество;№ зачётной книжки
1;Иванова;Мария;Петровна;007
2;Ли;Вэй;;21-Б/012
"""


@pytest.fixture
def read(tmp_path):
    return Files(tmp_path, read_roster)


def ids(students):
    return [student.id for student in students]


def test_moodle(read):
    assert read(MOODLE) == (
        Student("007", "Maria Ivanova", "m@example.org"),
        Student("012", "Li Wei", "l@example.org"),
    )
    assert ids(read(MOODLE.replace("007", "").replace("012", ""))) == ["mivanova", "lwei"]
    assert ids(read(MOODLE, id_column="username")) == ids(read(MOODLE, id_column=5))


def test_canvas(read):
    assert read(CANVAS) == (Student("007", "Ivanova, Maria"),)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1251", "utf-16"])
def test_a_deans_office(read, encoding):
    assert read(OFFICE.encode(encoding)) == (
        Student("007", "Иванова Мария Петровна"),
        Student("21-Б/012", "Ли Вэй"),
    )


def test_ids_in_a_workbook_stay_as_they_are_shown(read):
    book = workbook({"101": [["Логин", "Ф.И.О."], [123.0, "А"], ["007", "Б"], [42, "В"]]})
    book["101"]["A4"].number_format = "00000"
    assert ids(read(book)) == ["123", "007", "00042"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("name,E-mail\nLi Wei,l@example.org\n", [("l@example.org", "Li Wei", "l@example.org")]),
        ("№;ФИО студента\n1;Ли  Вэй\n", [("Ли Вэй", "Ли Вэй")]),
        ("Name,Surname\nLi,Wei\n", [("Li Wei", "Li Wei")]),
        ("name\nWei, Li\n", [("Wei, Li", "Wei, Li")]),
        ('id,name\n="007",Li\n', [("007", "Li")]),
        ("007\n\n012\n", [("007",), ("012",)]),
        ("id\n123.0\n45.0\n", [("123",), ("45",)]),
        ("# Exported on Monday\nivanova\nwei", [("ivanova",), ("wei",)]),
        ("Группа 101\nЛи Вэй\n", [("Ли Вэй", "Ли Вэй")]),
        ("l@example.org\n", [("l@example.org", "", "l@example.org")]),
    ],
)
def test_what_stands_in_for_an_id(read, content, expected):
    assert read(content) == tuple(Student(*fields) for fields in expected)


@pytest.mark.parametrize(
    ("content", "phrases"),
    [
        ("login\nWei\n\nivanova\n ｗei\u200b\n", ["row 5", "'Wei' in row 2"]),
        ("id,name\n1,A\n,B\n3,C\n-,D\n", ["row 3", "no id", "row(s) 5"]),
        ("id,name\n1,A\n2.02401E+11,B\n", ["row 3", "rounded"]),
        ("login,username\na,b\n", ["'login', 'username'", "id_column=1"]),
        ("ФИО\nЛи Вэй\nИтого: 1\n", ["row 3", "total"]),
        ("Wei,Li\nIvanova,Maria\n", ["row 1", "headings"]),
        ("Autumn term\n\nLi Wei\nAnn Lee\n", ["row 1", "may be a title"]),
        ("Autumn term\nwei\nlee\n", ["row 1", "may be a title"]),
        ("id,name\n1,A\n???,B\n", ["row 3", "no id"]),
        ("Matrikel\n007\n012\n", ["row 1", "'Matrikel'", "heading"]),
        ("a\nb\nc\nd\nstudent\nf\n", ["row 5", "may be students"]),
        ("007,Li\nid,name\n012,Maria\n", ["row 1", "above the header"]),
        ("id,name,group\n,,101\n", ["no ids"]),
        ("id,name\n", ["no rows"]),
        ("Student,ID\nPoints Possible,\n", ["no students"]),
        ("id\n" + "\n".join(map(str, range(10_001))), ["limit is 10,000"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_doubtful_roster_is_refused_with_the_rows(read, content, phrases):
    read.refuses(content, *phrases)
