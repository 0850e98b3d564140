"""From a path to a Table: which kind of file, and which sheet or delimiter."""

import os
from collections.abc import Sequence
from pathlib import Path

from smolab.measurement.tables import workbook
from smolab.measurement.tables.decoding import decode
from smolab.measurement.tables.delimited import delimiters, text_rows
from smolab.measurement.tables.gathering import gather
from smolab.measurement.tables.header import IsHeading, Top, key, top_of
from smolab.measurement.tables.rows import MAX_BYTES, quoted, too_big
from smolab.measurement.tables.table import Table
from smolab.model.errors import ParameterError
from smolab.model.validation import refuse

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
}


def read_table(
    path: str | Path,
    is_usual: IsHeading,
    told: Sequence[object] = (),
    *,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Table:
    """The table under the row that has the usual headings, or those `told` by the user."""
    if not isinstance(path, str | os.PathLike):
        raise refuse("path", path, 'the name of a file, such as "table.csv"')
    named = {key(heading) for heading in told if isinstance(heading, str)} - {""}

    def is_heading(cell: str) -> bool:
        return key(cell) in named or is_usual(cell)

    source, data = Path(path).name, _contents(Path(path))
    if data.startswith(b"PK\x03\x04"):
        with workbook.quietly():
            return _from_workbook(data, sheet, is_heading, source)
    if sheet is not None:
        raise refuse("sheet", sheet, f"left out, since {source} is not a workbook")
    return _from_text(decode(data, encoding, source), is_heading, source)


def _contents(path: Path) -> bytes:
    try:
        path = path.expanduser()
        if not path.is_file():
            raise ParameterError(f"There is no file {str(path.absolute())!r}. Check the name.")
        if (size := path.stat().st_size) > MAX_BYTES:
            raise too_big(path.name, f"is {size / 1e6:,.1f} MB", f"{MAX_BYTES / 1e6:.0f} MB")
        data = path.read_bytes()
    except OSError as error:
        raise ParameterError(f"{path.name} cannot be opened: {error.strerror}.") from error
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise ParameterError(f"{path.name} is {what}. Save the table as CSV or plain xlsx.")
    return data


def _from_workbook(
    data: bytes, sheet: str | int | None, is_heading: IsHeading, source: str
) -> Table:
    tops = {
        each: top_of(workbook.sheet_rows(each, source), is_heading)
        for each in workbook.sheets(data, sheet, source)
    }
    filled = [each for each, top in tops.items() if top.rows]
    # A sheet of notes may hold a known word by chance, but seldom two in a row.
    likely = [each for each in filled if tops[each].known > 1]
    chosen = likely or [each for each in filled if tops[each].known] or filled
    if not chosen:
        raise ParameterError(f"{source} is empty.")
    if len(chosen) > 1:
        titles = ", ".join(quoted(each.title) for each in chosen)
        raise ParameterError(
            f"{source} has a table on each of the sheets {titles}. "
            f"Choose one, as in sheet={chosen[0].title!r}."
        )
    where = f"{source}, sheet {quoted(chosen[0].title)}" if len(filled) > 1 else source
    return gather(workbook.sheet_rows(chosen[0], source), tops[chosen[0]], None, where)


def _from_text(text: str, is_heading: IsHeading, source: str) -> Table:
    tops: dict[str, Top] = {}
    failures: list[ParameterError] = []
    for delimiter in delimiters(text, source):
        # Headings and names hold spaces, so spaces part cells only if nothing else does.
        if delimiter == " " and (failures or any(t.known or t.width > 1 for t in tops.values())):
            break
        try:
            top = top_of(text_rows(text, delimiter, source), is_heading)
        except ParameterError as error:  # quotes may make sense only with the right delimiter
            failures.append(error)
        else:
            if delimiter != " " or top.known > 1 or not tops:
                tops[delimiter] = top
    if failures and not any(top.known or top.width > 1 for top in tops.values()):
        raise failures[-1]
    best = max(
        tops, key=lambda mark: (tops[mark].known, not tops[mark].known and tops[mark].width > 1)
    )
    if not tops[best].rows:
        raise ParameterError(f"{source} is empty.")
    return gather(text_rows(text, best, source), tops[best], best, source)
