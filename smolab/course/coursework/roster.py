"""The list of a class's students, as a learning platform or a dean's office writes it."""

import re
import unicodedata
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from smolab.course.variants import normal_id
from smolab.measurement.tables.header import key
from smolab.measurement.tables.read_table import read_table
from smolab.measurement.tables.table import Column, Table
from smolab.model.errors import ParameterError

MAX_STUDENTS = 10_000

_WHOSE = "(?:студента|обучающегося|слушателя|учащегося)?"
_RECORD_BOOK = (
    "(?:зачетки|зачетка|зач(?:етной|етная)?кн(?:ижки|ижка)?|студ(?:енческого|енческий)?билета?)"
)

# Headings without spaces or punctuation, the most telling first.
_USUAL = {
    "id": (
        "student(?:id|number|no)|idnumber|sisuserid|matriculationnumber|индивидуальныйномер"
        f"|(?:номер|no|n)?{_RECORD_BOOK}|(?:id|ид|код|номер)студента|(?:личный|табельный)номер"
        f"|шифр{_WHOSE}",
        f"id|userid|ид|идентификатор{_WHOSE}",
        f"login|username|(?:sis)?loginid|netid|логин{_WHOSE}|имяпользователя",
    ),
    "email": (
        "(?:student)?e?mail(?:address)?|(?:адрес)?(?:электронн(?:ая|ой)|эл)?почт[аы]"
        "|(?:электронный|эл)адрес|емейл|имейл",
    ),
    "name": (
        f"(?:student|full|display)name|(?:фио|фамилияио|фамилияи?имя(?:отчество)?){_WHOSE}"
        "|полноеимя|имяи?фамилия|фиополностью",
        "names?|students?|студент|студенты|обучающийся|слушатель",
    ),
    "last": ("lastname|surname|familyname|фамилия",),
    "first": ("firstname|givenname|forename|имя",),
    "middle": ("middlename|patronymic|отчество",),
}
_TITLE = re.compile(
    r"(список|группа|ведомость|roster|class list|student list|list of|group)\b(?![.@])", re.I
)
_TOTAL = re.compile(r"(итого|всего|total)(:.*|( \w+)?:? \d+.*)?", re.I)
_ROUNDED = re.compile(r"\d[.,]\d+e\+\d+", re.I)
_NO_VALUE = ("", "-", "–", "—", "n/a", "#n/a", "#н/д", "null", "#ref!", "#value!", "#знач!")


@dataclass(frozen=True)
class Student:
    """One line of a roster. The id decides the student's variant."""

    id: str
    name: str = ""
    email: str = ""


def read_roster(
    path: str | Path,
    *,
    encoding: str | None = None,
    sheet: str | int | None = None,
    id_column: str | int | None = None,
) -> tuple[Student, ...]:
    """The students in a CSV, TSV or xlsx file, in its order.

    The id comes from `id_column` (a heading, or a number from 1), or else from the first of these
    that is filled in: a student number, an id, a login, the email, the name.
    """
    table = read_table(path, _is_usual, [id_column], encoding=encoding, sheet=sheet)
    if len(table.rows) > MAX_STUDENTS:
        raise ParameterError(
            f"{table.source} has {len(table.rows):,} rows, and the limit is {MAX_STUDENTS:,}."
        )
    table = _students_only(table)
    names, emails = _names(table), _column(table, "email")
    if id_column is not None:
        ids: Column | None = _tidy(table.column(table.place_of(id_column, "id_column")))
    elif table.header_row is None:
        ids = _bare_list(table)
        emails = ids if all("@" in cell for cell in ids.cells) else None
        names = ids if all(" " in cell for cell in ids.cells) else None
    else:
        ids = _column(table, "id") or emails or names
    if ids is None:
        raise ParameterError(
            f"{table.source}, row {table.header_row}: no ids, emails or names are filled in under "
            f'{table.listing()}. Head the column of ids "id", or name it as the id column.'
        )
    if all(re.fullmatch(r"\d+\.0", cell) for cell in ids.cells):  # whole numbers saved as floats
        ids = replace(ids, cells=[cell.removesuffix(".0") for cell in ids.cells])
    _check_ids(ids)
    blank = [""] * len(ids.cells)
    return tuple(
        map(Student, ids.cells, names.cells if names else blank, emails.cells if emails else blank)
    )


def _fits(pattern: str, heading: str) -> bool:
    return bool(re.fullmatch(pattern, key(re.sub(r"\(.*\)\s*$", "", heading[:200]))))


def _is_usual(heading: str) -> bool:
    return "@" not in heading and any(
        _fits(pattern, heading) for patterns in _USUAL.values() for pattern in patterns
    )


def _students_only(table: Table) -> Table:
    """Without the lines that Canvas adds to its marks, and the title of a bare list."""
    width = len(table.headings)
    lines = [table.cells[at : at + width] for at in range(0, len(table.cells), width)]
    firsts = [" ".join(next((cell for cell in line if cell.strip()), "").split()) for line in lines]
    dropped: set[int] = set()
    if "pointspossible" in (keys := [key(first) for first in firsts]):
        points = keys.index("pointspossible")
        dropped = {points, *(at for at in range(points) if not lines[at][0].strip())}
        dropped |= {at for at, text in enumerate(keys) if text in ("studenttest", "teststudent")}
    if table.header_row is None and _TITLE.match(firsts[0]) and " " in firsts[0]:
        dropped.add(0)
    if table.header_row is None:
        dropped |= {at for at, first in enumerate(firsts) if first.startswith("# ")}
    if width == 1 and len(table.title_rows) > 3:
        raise ParameterError(
            f"{table.source}, row {table.header_row}: {table.listing()} looks like a heading, but "
            'the rows above it may be students. Begin the file with the heading "id" or "name".'
        )
    for row, first in zip(table.rows, firsts, strict=True):
        if _TOTAL.fullmatch(first):
            raise ParameterError(
                f"{table.source}, row {row}: {first!r} is a total, not a student. Delete the row."
            )
    if len(dropped) == len(lines):
        raise ParameterError(f"{table.source} lists no students.")
    return table.without(dropped)


def _tidy(column: Column) -> Column:
    cells = [" ".join(unicodedata.normalize("NFC", cell).split()) for cell in column.cells]
    cells = ["" if cell.lower() in _NO_VALUE else cell for cell in cells]
    return replace(column, cells=cells)


def _column(table: Table, role: str) -> Column | None:
    """Platforms export a column even if it is empty, so an empty one does not count."""
    for pattern in _USUAL[role]:
        places = [place for place, text in enumerate(table.headings) if _fits(pattern, text)]
        columns = {place: _tidy(table.column(place)) for place in places}
        if filled := [place for place, column in columns.items() if any(column.cells)]:
            rivals = role == "id" and len({tuple(columns[place].cells) for place in filled}) > 1
            return columns[table.only(filled, "hold the ids", "id_column") if rivals else filled[0]]
    return None


def _names(table: Table) -> Column | None:
    whole, last, first, middle = (_column(table, r) for r in ("name", "last", "first", "middle"))
    if whole and last and not first and key(whole.heading) == "name":
        whole, first = None, whole
    russian = last is not None and not last.heading.isascii()
    parts = [part for part in ((last, first, middle) if russian else (first, middle, last)) if part]
    if whole or not parts:
        return whole
    cells = [" ".join(filter(None, row)) for row in zip(*(p.cells for p in parts), strict=True)]
    return Column(table.source, " + ".join(part.heading for part in parts), cells, table.rows)


def _bare_list(table: Table) -> Column:
    filled = [c for place in range(len(table.headings)) if any((c := table.column(place)).cells)]
    if len(filled) != 1:
        raise ParameterError(
            f"{table.source}, row {table.rows[0]}: there are several columns, but no headings. "
            'Begin the file with headings such as "id", "name" and "email".'
        )
    ids = _tidy(filled[0])
    first, *rest = ids.cells
    unlike = any(
        not re.search(sign, first) and all(re.search(sign, cell) for cell in rest)
        for sign in ("@", r"^\d+$", r"^\S+$")
    )
    gaps = [at for at, (row, later) in enumerate(pairwise(ids.rows)) if later > row + 1]
    set_apart = len(gaps) == 1 and gaps[0] < min(3, len(rest) / 2)
    if rest[1:] and (unlike or set_apart):
        raise ids.error(0, 'may be a title or a student. Put the heading "id" above the students.')
    return ids


def _check_ids(ids: Column) -> None:
    seen: dict[str, int] = {}
    for index, text in enumerate(ids.cells):
        if not key(text):
            empty = [row for row, cell in zip(ids.rows, ids.cells, strict=True) if not key(cell)]
            others = (
                f" Nor is there one in row(s) {', '.join(map(str, empty[1:20]))}."
                if empty[1:]
                else ""
            )
            raise ids.error(
                index,
                f"holds no id.{others} Fill it in, delete the row if it is not a student, "
                "or choose another id column.",
            )
        if _ROUNDED.fullmatch(text):
            raise ids.error(
                index, "is a number that a spreadsheet may have rounded. Enter the ids as text."
            )
        if (earlier := seen.setdefault(normal_id(text), index)) != index:
            raise ids.error(
                index,
                f"is the same id as {ids.cells[earlier]!r} in row {ids.rows[earlier]}. Delete one "
                "of the rows, or give the two students different ids.",
            )
