"""The rows of a CSV or TSV file."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

from smolab.measurement.tables.rows import MAX_ROWS, Blocks, quoted, too_big
from smolab.model.errors import ParameterError

_BLOCK = 200
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)


def delimiters(text: str, source: str) -> str:
    """Those worth trying. The comma is late, because numbers and headings hold commas too."""
    if (lines := text.count("\n")) > MAX_ROWS:
        raise too_big(source, f"has {lines:,} rows", f"{MAX_ROWS:,}")
    declared = _DECLARED.match(text)
    return declared[1] if declared else "\t;|, "


def text_rows(text: str, delimiter: str, source: str) -> Blocks:
    declared = _DECLARED.match(text)
    lines = chain.from_iterable(_lines(text, declared.end() if declared else 0))
    reader = csv.reader(
        map(str.strip, lines) if delimiter == " " else lines,
        delimiter=delimiter,
        skipinitialspace=True,
    )
    while True:
        before, rows = reader.line_num, list[list[str]]()
        first = before + (2 if declared else 1)
        try:
            rows.extend(islice(reader, _BLOCK))
        except csv.Error:
            raise ParameterError(
                f"{source}, row {_numbers(rows, first, delimiter, source)[-1]}: a cell runs on for "
                f'over {csv.field_size_limit():,} characters. Look for a quote (") never closed.'
            ) from None
        if not rows:
            return
        if reader.line_num - before == len(rows):
            yield range(first, first + len(rows)), rows
        else:
            yield _numbers(rows, first, delimiter, source)[:-1], rows


def _lines(text: str, start: int) -> Iterator[io.StringIO]:
    """A piece at a time, so that a look at the top of a long file costs little."""
    while start < len(text):
        end = text.find("\n", start + 50_000) + 1 or len(text)
        yield io.StringIO(text[start:end])
        start = end


def _numbers(rows: list[list[str]], first: int, delimiter: str, source: str) -> list[int]:
    """The line on which each row begins, and the next one, when cells may hold line breaks."""
    numbers = [first]
    for cells in rows:
        if breaks := "".join(cells).count("\n"):
            _check_quotes(cells, delimiter, f"{source}, row {numbers[-1]}")
        numbers.append(numbers[-1] + 1 + breaks)
    return numbers


def _check_quotes(cells: list[str], delimiter: str, where: str) -> None:
    """A cell may hold a line break, but one that holds whole rows has swallowed them."""
    for cell in cells:
        if "\n" in cell.rstrip() and cell.count(delimiter) >= len(cells) - 1:
            raise ParameterError(
                f'{where}: a quote (") is not closed, so the cell {quoted(cell)} takes in '
                "the rows below it. Close the quote or remove it."
            )
