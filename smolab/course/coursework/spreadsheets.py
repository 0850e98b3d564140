"""Tables as CSV and xlsx files in which text stays text."""

import csv
import io
import re
import textwrap
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font

Rows = Sequence[Sequence[str | int | None]]

LONGEST_CELL = 30_000  # Excel's limit is 32,767
LINE_HEIGHT, TALLEST_ROW = 15, 409  # points; the second is Excel's limit

# Where Excel expects another separator it starts a cell after that one, even inside quotes.
_FORMULA = re.compile(r'(^|[,;\t\r\n])(?=[ "\u00a0]*[=+\-@＝＋－＠])')


def _fitting(text: str) -> str:
    text = ILLEGAL_CHARACTERS_RE.sub("\ufffd", text).encode(errors="replace").decode()
    text = re.sub("[\ufffe\uffff]", "\ufffd", text)
    return text if len(text) <= LONGEST_CELL else f"{text[:LONGEST_CELL]}… (cut: see the notebook)"


def as_csv(rows: Rows, separator: str = ",") -> bytes:
    """UTF-8 with the mark that Excel needs, and an apostrophe before whatever would run."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [_FORMULA.sub(r"\1'", _fitting(cell)) if isinstance(cell, str) else cell for cell in row]
        for row in rows
    )
    return text.getvalue().encode("utf-8-sig")


def _lines(text: str, width: int) -> int:
    """On the high side, since letters are wider than the digits that a width is counted in."""
    return sum(len(textwrap.wrap(line, width - 3)) or 1 for line in text.split("\n"))


def as_xlsx(rows: Rows) -> bytes:
    """Opens the same under any regional settings, and keeps an id's leading zeros."""
    book = Workbook()
    sheet = book.active
    for row in rows:
        sheet.append([_fitting(cell) if isinstance(cell, str) else cell for cell in row])
    lines = [1] * len(rows)
    for column in sheet.columns:
        for cell in column:
            cell.alignment = Alignment(vertical="top", wrap_text=True)
            if isinstance(cell.value, str):
                cell.data_type = "s"
        column[0].font = Font(name="Calibri", size=11, bold=True)
        heading, *body = (len(str(cell.value or "")) for cell in column)
        width = min(max([min(heading, 14), *body]) + 3, 70)
        sheet.column_dimensions[column[0].column_letter].width = width
        needed = (_lines(str(cell.value or ""), max(width, 4)) for cell in column)
        lines = list(map(max, lines, needed))
    # LibreOffice does not always fit the rows itself, and then hides all but a cell's first line.
    for row_number, count in enumerate(lines, start=1):
        sheet.row_dimensions[row_number].height = min(LINE_HEIGHT * count, TALLEST_ROW)
    sheet.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
