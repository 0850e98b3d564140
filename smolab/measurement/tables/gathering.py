"""Collecting the rows under a header. Only empty rows and copies of the header are passed over."""

from itertools import chain

from smolab.measurement.tables.header import Top, data_above_header
from smolab.measurement.tables.rows import MAX_CELLS, MAX_COLUMNS, Blocks, quoted, too_big
from smolab.measurement.tables.table import Table, clean
from smolab.model.errors import ParameterError


def gather(blocks: Blocks, top: Top, delimiter: str | None, source: str) -> Table:
    """A workbook has no `delimiter`."""
    header_row, header = (0, []) if top.place is None else top.rows[top.place]
    if stray := data_above_header(top):
        raise ParameterError(
            f"{source}, row {stray[0]}: {quoted(' '.join(stray[1]))} looks like data, but is above "
            f"the header in row {header_row}. Move the header up, or put an empty row before it."
        )
    headings = _headings(header, top, delimiter)
    if (width := len(headings)) > MAX_COLUMNS:
        raise too_big(source, f"has {width:,} columns", f"{MAX_COLUMNS:,}")
    # Files joined end to end each bring a header, and perhaps a byte-order mark.
    copies = [header, ["\ufeff" + header[0], *header[1:]]] if header else []
    flat: list[str] = []
    kept: list[int] = []
    repeats = []
    for numbers, rows in blocks:
        even = numbers[0] > header_row and set(map(len, rows)) == {width}
        if even and all(map(str.strip, map("".join, rows))) and not any(map(rows.count, copies)):
            flat += chain.from_iterable(rows)
            kept += numbers
        else:
            for number, cells in zip(numbers, rows, strict=True):
                if number > header_row and cells in copies:
                    repeats.append(number)
                elif number > header_row and "".join(cells).strip():
                    flat += _fitted(cells, width, delimiter, f"{source}, row {number}")
                    kept.append(number)
        if len(flat) > MAX_CELLS:
            raise too_big(source, "has too many cells", f"{MAX_CELLS:,}")
    if not kept:
        raise ParameterError(f"{source} has a header in row {header_row}, but no rows under it.")
    title = [number for number, _ in top.rows[: top.place or 0]]
    return Table(source, delimiter, headings, header_row or None, flat, kept, title, repeats)


def _headings(header: list[str], top: Top, delimiter: str | None) -> list[str]:
    if not header:
        width = top.width if delimiter else max(len(cells) for _, cells in top.rows)
        return [str(place + 1) for place in range(width)]
    headings = [" ".join(clean(cell).split()) for cell in header]
    # An unquoted decimal comma would otherwise spill into a nameless column unseen.
    while delimiter in (",", None) and not headings[-1]:
        headings.pop()
    return headings


def _fitted(cells: list[str], width: int, delimiter: str | None, where: str) -> list[str]:
    """In a sheet, cells beside the table are remarks. In text they mean that a cell has split."""
    if delimiter and "".join(cells[width:]).strip():
        raise ParameterError(
            f"{where}: {quoted(delimiter.join(cells))} has {len(cells)} cells, but the table has "
            f"{width} columns. Put quotes round a value that holds {delimiter!r}, "
            "or give every column a heading."
        )
    return cells[:width] + [""] * (width - len(cells))
