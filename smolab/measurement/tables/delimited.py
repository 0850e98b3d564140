"""The rows of a CSV or TSV file."""

import csv
import re
from collections.abc import Iterator

from smolab.measurement.tables.rows import MAX_ROWS, Rows, quoted, too_big
from smolab.model.errors import ParameterError

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)


def delimiters(text: str, source: str) -> str:
    """Those worth trying. The comma is late, because numbers and headings hold commas too."""
    if (lines := text.count("\n")) > MAX_ROWS:
        raise too_big(source, f"has {lines:,} rows", f"{MAX_ROWS:,}")
    declared = _DECLARED.match(text)
    return declared[1] if declared else "\t;|, "


def text_rows(text: str, delimiter: str, source: str) -> Rows:
    declared = _DECLARED.match(text)
    lines = _lines(text, declared.end() if declared else 0)
    reader = csv.reader(
        map(str.strip, lines) if delimiter == " " else lines,
        delimiter=delimiter,
        skipinitialspace=True,
    )
    first, lines_read = 2 if declared else 1, 0
    try:
        for cells in reader:
            if reader.line_num > lines_read + 1:
                _check_quotes(cells, delimiter, f"{source}, row {first + lines_read}")
            yield first + lines_read, cells
            lines_read = reader.line_num
    except csv.Error:
        raise ParameterError(
            f"{source}, row {first + lines_read}: a cell runs on for over "
            f'{csv.field_size_limit():,} characters. Look for a quote (") that is never closed.'
        ) from None


def _lines(text: str, start: int) -> Iterator[str]:
    """A block at a time, so that a look at the top of a long file costs little."""
    while start < len(text):
        end = text.find("\n", start + 50_000)
        end = len(text) if end < 0 else end
        yield from [line + "\n" for line in text[start:end].split("\n")]
        start = end + 1


def _check_quotes(cells: list[str], delimiter: str, where: str) -> None:
    """A cell may hold a line break, but one that holds whole rows has swallowed them."""
    for cell in cells:
        if "\n" in cell.rstrip() and cell.count(delimiter) >= len(cells) - 1:
            raise ParameterError(
                f'{where}: a quote (") is not closed, so the cell {quoted(cell)} takes in '
                "the rows below it. Close the quote or remove it."
            )
