"""The rows of an xlsx file, with each cell spelled so that it can be read in one way only."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from smolab.measurement.tables.rows import MAX_CELLS, MAX_UNPACKED_BYTES, Blocks, too_big
from smolab.model.errors import ParameterError
from smolab.model.validation import refuse

_EXCEL_ROWS = 1_048_576
# Real sheets pack about tenfold. A large file packed far tighter is padding.
_TIGHTEST, _SMALL = 100, 10_000_000
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


@contextmanager
def quietly() -> Iterator[None]:
    """openpyxl warns of styles and extensions that it would not keep, and we only read."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        yield


@contextmanager
def _opening(source: str) -> Iterator[None]:
    try:
        yield
    except (ParameterError, MemoryError):
        raise
    except Exception as error:  # a broken workbook fails in zip, zlib, XML or openpyxl itself
        raise ParameterError(
            f"{source} is damaged, or is not an xlsx workbook. Unpack it if it is an archive, "
            "or open it in a spreadsheet and save it as xlsx or CSV."
        ) from error


def sheets(data: bytes, sheet: str | int | None, source: str) -> list[Any]:
    """The sheet asked for, by name or by number from 1, or else all that are not hidden."""
    import openpyxl

    with _opening(source):
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if size > min(MAX_UNPACKED_BYTES, max(_SMALL, _TIGHTEST * len(data))):
            limit = f"{MAX_UNPACKED_BYTES / 1e6:.0f} MB or {_TIGHTEST} times the file's own size"
            raise too_big(source, f"unpacks to {size / 1e6:,.0f} MB", limit)
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
    if sheet is None:
        return [each for each in book.worksheets if each.sheet_state == "visible"]
    for number, each in enumerate(book.worksheets, 1):
        if sheet == number or (isinstance(sheet, str) and sheet.lower() == each.title.lower()):
            return [each]
    titles = ", ".join(repr(each.title) for each in book.worksheets)
    raise refuse("sheet", sheet, f"one of {titles}, or its number from 1")


def sheet_rows(sheet: Any, source: str) -> Blocks:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
    count = 0
    with _opening(source):
        for number, cells in enumerate(sheet.iter_rows(), 1):
            count += len(cells)
            if number > _EXCEL_ROWS or count > MAX_CELLS:
                limit = f"{_EXCEL_ROWS:,} rows and {MAX_CELLS:,} cells"
                raise too_big(source, "has too large a sheet", limit)
            if cells:
                yield [number], [["" if cell.value is None else _spell(cell) for cell in cells]]


def _spell(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float):
        if not (value.is_integer() and abs(value) < 1e15):
            text = repr(value)
            return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
        value = int(value)
    if type(value) is int:
        # The format 00000 is how a sheet shows an id with leading zeros.
        shown = cell.number_format
        return str(value).zfill(len(shown) if set(shown) == {"0"} else 0)
    if isinstance(value, dt.datetime):
        if value < dt.datetime(1900, 2, 28):  # a time of 24 hours or more, in a clock's format
            value -= dt.datetime(1899, 12, 31)
        elif value.time() == dt.time():
            value = value.date()
    if isinstance(value, dt.timedelta) and value >= dt.timedelta():
        minutes, rest = divmod(value, dt.timedelta(minutes=1))
        return f"{minutes // 60}:{minutes % 60:02}:{rest.total_seconds():09.6f}"
    return str(value)
