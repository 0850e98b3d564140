"""The rows of an xlsx file, with each cell spelled so that it can be read in one way only."""

import datetime as dt
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple

from smolab.measurement.tables.rows import MAX_CELLS, MAX_UNPACKED_BYTES, Blocks, too_big
from smolab.model.errors import ParameterError
from smolab.model.validation import refuse

_EXCEL_ROWS = 1_048_576
# Real sheets pack about tenfold. A large file packed far tighter is padding.
_TIGHTEST, _SMALL = 100, 10_000_000
LONG = 5_000_000  # bytes unpacked, which is more than any roster
_BLOCK = 500
# A cell with no address, or beyond column Z or Excel's last row.
_ODD_CELL = re.compile(rb'<c(?:[>/]|\s(?!r="[A-Z](?:\d{1,6}|10\d{5})"))')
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


class Sheet(NamedTuple):
    title: str
    is_visible: bool
    rows: Callable[[], Iterator[list[str]]]


def sheets(data: bytes, sheet: str | int | None, source: str) -> list[Sheet]:
    """The sheet asked for, by name or by number from 1, or else all that are not hidden."""
    with _opening(source):
        archive = zipfile.ZipFile(io.BytesIO(data))
        size = sum(part.file_size for part in archive.infolist())
        if size > min(MAX_UNPACKED_BYTES, max(_SMALL, _TIGHTEST * len(data))):
            limit = f"{MAX_UNPACKED_BYTES / 1e6:.0f} MB or {_TIGHTEST} times the file's own size"
            raise too_big(source, f"unpacks to {size / 1e6:,.0f} MB", limit)
        is_quick = size > LONG and _is_plain(archive)
        found = list(_by_calamine(data) if is_quick else _by_openpyxl(data))
    if sheet is None:
        return [each for each in found if each.is_visible]
    for number, each in enumerate(found, 1):
        if sheet == number or (isinstance(sheet, str) and sheet.lower() == each.title.lower()):
            return [each]
    titles = ", ".join(repr(each.title) for each in found)
    raise refuse("sheet", sheet, f"one of {titles}, or its number from 1")


def _is_plain(archive: zipfile.ZipFile) -> bool:
    """Whether calamine may read it, which is ten times faster than openpyxl.

    It takes an error cell for an empty one, and allocates the whole rectangle round the cells.
    """
    names = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+", name)]
    return bool(names) and not any(
        _ODD_CELL.search(xml) or b":c " in xml or b"t='e'" in xml or b't="e"' in xml
        for xml in map(archive.read, names)
    )


def _by_calamine(data: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    @cache
    def values(title: str) -> list[list[Any]]:
        return book.get_sheet_by_name(title).to_python(skip_empty_area=False)

    def rows(title: str) -> Iterator[list[str]]:
        return ([_spell(value) for value in row] for row in values(title))

    for each in book.sheets_metadata:
        if each.typ == SheetTypeEnum.WorkSheet:
            is_visible = each.visible == SheetVisibleEnum.Visible
            yield Sheet(each.name, is_visible, partial(rows, each.name))


def _by_openpyxl(data: bytes) -> Iterator[Sheet]:
    import openpyxl

    def rows(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
        for cells in sheet.iter_rows():
            yield ["" if c.value is None else _spell(c.value, c.number_format) for c in cells]

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    for each in book.worksheets:
        yield Sheet(each.title, each.sheet_state == "visible", partial(rows, each))


def sheet_rows(sheet: Sheet, source: str) -> Blocks:
    count, number = 0, 0
    with _opening(source):
        rows = sheet.rows()
        while block := list(itertools.islice(rows, _BLOCK)):
            numbers = range(number + 1, number + 1 + len(block))
            count, number = count + sum(map(len, block)), numbers[-1]
            if number > _EXCEL_ROWS or count > MAX_CELLS:
                limit = f"{_EXCEL_ROWS:,} rows and {MAX_CELLS:,} cells"
                raise too_big(source, "has too large a sheet", limit)
            yield numbers, block


def _spell(value: Any, shown: str = "") -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        if not (value.is_integer() and abs(value) < 1e15):
            text = repr(value)
            return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
        value = int(value)
    if type(value) is int:
        # The format 00000 is how a sheet shows an id with leading zeros.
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
