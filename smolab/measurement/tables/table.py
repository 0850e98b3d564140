"""A table of text whose every cell can be traced to its row in the file."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from smolab.measurement.tables.header import key
from smolab.measurement.tables.rows import quoted
from smolab.model.errors import ParameterError
from smolab.model.validation import refuse

_INVISIBLE = "\u00ad\u200b\u200e\u200f\u2060\ufeff"
_UNSEEN = dict.fromkeys(map(ord, _INVISIBLE))
# Two ways of telling Excel that a cell is text: ="007" and '007.
_FORCED_TEXT = re.compile(r"""^="(.*)"$|^'(?=[-+\d])(.*?)'?$""")


def clean(cell: str) -> str:
    return _FORCED_TEXT.sub(r"\1\2", cell.translate(_UNSEEN).strip()).strip()


@dataclass(frozen=True)
class Column:
    source: str
    heading: str
    cells: Sequence[str]
    rows: Sequence[int]

    def error(self, index: int, trouble: str) -> ParameterError:
        """`trouble` goes on from the value: it gives the cause, and then the fix."""
        value = quoted(self.cells[index]) if self.cells[index] else "the cell"
        where = f"{self.source}, row {self.rows[index]}, column {quoted(self.heading)}"
        return ParameterError(f"{where}: {value} {trouble}")


@dataclass(frozen=True)
class Table:
    """`cells` holds row after row. With no header, the headings are the columns' numbers."""

    source: str
    delimiter: str | None
    headings: Sequence[str]
    header_row: int | None
    cells: Sequence[str]
    rows: Sequence[int]
    title_rows: Sequence[int]
    repeated_headers: Sequence[int]

    def column(self, place: int) -> Column:
        cells = self.cells[place :: len(self.headings)]
        everything = "".join(cells)
        needs_care = any(mark in everything for mark in _INVISIBLE + "='")
        cleaned = list(map(clean if needs_care else str.strip, cells))
        return Column(self.source, self.headings[place] or str(place + 1), cleaned, self.rows)

    def without(self, indices: Collection[int]) -> "Table":
        width, cells, rows = len(self.headings), list(self.cells), list(self.rows)
        for index in sorted(indices, reverse=True):
            del cells[index * width : (index + 1) * width], rows[index]
        return replace(self, cells=cells, rows=rows)

    def listing(self, places: Sequence[int] | None = None) -> str:
        chosen = range(len(self.headings)) if places is None else places
        shown = [quoted(self.headings[place]) for place in chosen]
        return ", ".join(shown[:20]) + (", ..." if len(shown) > 20 else "")

    def place_of(self, told: object, option: str) -> int:
        """The column that the user named by its heading, or by its number from 1."""
        if type(told) is int and 1 <= told <= len(self.headings):
            return told - 1
        if isinstance(told, str):
            exact = [place for place, text in enumerate(self.headings) if text == told]
            alike = [place for place, text in enumerate(self.headings) if key(text) == key(told)]
            if exact or (alike and key(told)):
                return self.only(exact or alike, f"be {quoted(told)}", option)
        right = f"a heading in {self.source} ({self.listing()}) or a column's number"
        raise refuse(option, told, f"{right} from 1 to {len(self.headings)}")

    def only(self, places: Sequence[int], role: str, option: str) -> int:
        """The one candidate. Among several the user must choose."""
        if len(places) == 1:
            return places[0]
        numbers = " or ".join(f"{option}={place + 1}" for place in places[:20])
        raise ParameterError(
            f"{self.source}, row {self.header_row}: each of the columns {self.listing(places)} "
            f"could {role}. Choose one by its heading or its number: {numbers}."
        )
