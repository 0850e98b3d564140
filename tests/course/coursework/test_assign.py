"""`smolab assign`, and the tables that it shares with `smolab grade`."""

import csv
import io
import json
import sys

import nbformat
import openpyxl
import pytest
from nbgrader.nbgraderformat import MetadataValidator

from smolab.course.command_line import main
from smolab.course.coursework.assignment import load
from smolab.course.coursework.key import read_key, variant_of
from smolab.course.coursework.spreadsheets import as_csv, as_xlsx
from smolab.course.exercises import start
from smolab.course.task import lectures
from tests.course.coursework.classroom import KEY, ROSTER, assigned, blank, cell, table


@pytest.mark.parametrize("lecture", lectures())
def test_a_handout_is_a_valid_notebook_with_a_variant_and_no_solution(tmp_path, lecture):
    (student,) = assigned(tmp_path, "id\nlee\n", lecture=lecture).students
    notebook = blank(tmp_path, "lee")
    nbformat.validate(notebook)
    MetadataValidator().validate_nb(notebook)
    assert student.variant in cell(notebook, "variant_locked").source
    for words in ("SOLUTION", "Type your id", "default variant", KEY):
        assert words not in json.dumps(notebook)


def test_variants_rest_on_the_key_and_never_change():
    key = KEY.encode()
    assert variant_of(key, "04_fifo", " Ivanova_M ") == "baceea98fe2d"
    assert variant_of(key + b"!", "04_fifo", "ivanova_m") != "baceea98fe2d"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_key_survives_an_editor(tmp_path, encoding):
    (tmp_path / "key").write_bytes(f"{KEY}\r\n".encode(encoding))
    assert read_key(tmp_path / "key") == KEY.encode()


def test_the_first_use_makes_a_key_and_the_second_reuses_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "roster.csv").write_text(ROSTER, encoding="utf-8")
    assert main(["assign", "4", "roster.csv"]) == 0
    assert main(["assign", "fifo", "roster.csv", "--to", "again"]) == 0
    assert load(tmp_path / "assignment_04_fifo") == load(tmp_path / "again")


def test_the_answer_sheet_has_each_students_own_answers(tmp_path):
    students = assigned(tmp_path).students
    rows = [r for r in table(tmp_path / "week" / "answers.csv") if r["asked for"] == "wait"]
    waits = {row["variant"]: float(row["answer"]) for row in rows if row["task"] == "print_shop"}
    assert len(set(waits.values())) > 1
    for student in students:
        shop = start("04_fifo", student.variant).given("print_shop")
        residual = shop.rates @ (shop.means**2 + shop.deviations**2) / 2
        expected = residual / (1 - shop.rates @ shop.means)
        assert waits[student.variant] == pytest.approx(expected, rel=1e-5)


def test_a_late_student_is_added_and_nothing_is_overwritten(tmp_path, capsys):
    before = assigned(tmp_path).students
    edited = [tmp_path / "week/handouts/04_fifo_lee.ipynb", tmp_path / "week/answers.csv"]
    for path in edited:
        path.write_text("mine")
    after = assigned(tmp_path, "id,name\nlate,Late Comer\n").students
    assert after[:-1] == before
    assert [path.read_text() for path in edited] == ["mine", "mine"]
    assert table(tmp_path / "week/answers (2).csv")[-1]["id"] == "late"
    assert "answers (2).csv" in capsys.readouterr().out


def test_ids_become_safe_and_different_file_names_and_names_stay_text(tmp_path):
    assigned(tmp_path, "id,name\n../a,<b>$x$</b>\n/a,B\na?,C\n")
    names = sorted(path.name for path in (tmp_path / "week" / "handouts").iterdir())
    assert names == ["04_fifo_a.ipynb", "04_fifo_a_2.ipynb", "04_fifo_a_3.ipynb"]
    addressed = blank(tmp_path, "../a").cells[0].source.partition("For:")[2]
    assert "x" in addressed
    assert "<b>" not in addressed
    assert "$" not in addressed


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("4 roster.csv --to week --key other", "another key"),
        ("4 roster.csv --to week", "no key at"),
        ("4 roster.csv --key short", "not a key"),
        ("5 roster.csv --to week --key key", "is for 04_fifo"),
        ("4 roster.csv --to . --key key", "already in use"),
        ("0 roster.csv", "no lecture '0'"),
        ("4 nobody.csv", "nobody.csv"),
    ],
)
def test_mistakes_are_named_and_change_nothing(tmp_path, monkeypatch, capsys, arguments, words):
    assigned(tmp_path)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other").write_text("another key of some length")
    (tmp_path / "short").write_text("1234")
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    assert main(["assign", *arguments.split()]) == 1
    assert words in capsys.readouterr().err
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == before


def test_a_record_saved_in_another_encoding_is_refused_in_a_line(tmp_path, capsys):
    assigned(tmp_path)
    record = tmp_path / "week/assignment.json"
    record.write_bytes(record.read_text("utf-8").encode("cp1251", errors="replace"))
    assert main(["grade", str(record.parent), "inbox"]) == 1
    error = capsys.readouterr().err
    assert "is damaged" in error
    assert len(error) < 500


def test_a_doubtful_roster_asks_for_a_flag_that_works(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "roster.csv").write_text("login,username\nann,a1\n")
    assert main(["assign", "4", "roster.csv"]) == 1
    assert "--id-column=2" in capsys.readouterr().err
    assert main(["assign", "4", "roster.csv", "--id-column=2"]) == 0
    assert load(tmp_path / "assignment_04_fifo").students[0].id == "a1"


def test_without_the_extra_the_command_says_what_to_install(monkeypatch, capsys):
    for name in [name for name in sys.modules if name.startswith("smolab.course.coursework.")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "nbgrader.utils", None)
    assert main(["grade", "week", "inbox"]) == 1
    assert "--extra coursework" in capsys.readouterr().err


TEXTS = ["=1+1", " +1", "-A1", "@SUM(A1)", "\t=1", "a;=1", "a,=1", "a\n=1", '"=1', "Пётр", "007"]


@pytest.mark.parametrize("written_with", ",;")
@pytest.mark.parametrize("opened_with", ",;\t")
def test_no_csv_cell_is_a_formula_under_any_separator(written_with, opened_with):
    content = as_csv([[1, text] for text in TEXTS], written_with)
    assert content.startswith(b"\xef\xbb\xbf")
    rows = csv.reader(io.StringIO(content.decode("utf-8-sig")), delimiter=opened_with)
    cells = [cell.strip() for row in rows for cell in row]
    assert any("Пётр" in cell for cell in cells)
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_xlsx_rows_are_tall_enough_for_their_text():
    rows = [["answer"], ["a\nb\nc"], ["word " * 50], ["word " * 5000]]
    sheet = openpyxl.load_workbook(io.BytesIO(as_xlsx(rows))).active
    assert [sheet.row_dimensions[n].height for n in (1, 2, 3, 4)] == [15, 45, 60, 409]


def test_xlsx_keeps_text_as_it_is():
    rows = [[text] for text in [*TEXTS, "\x00\ud800", "x" * 40_000]]
    cells = openpyxl.load_workbook(io.BytesIO(as_xlsx(rows))).active["A"]
    assert [cell.value for cell in cells[:-2]] == TEXTS
    assert {cell.data_type for cell in cells} == {"s"}
    assert cells[-1].value.endswith("see the notebook)")
