"""A small table of one's own, in the look of the results' tables."""

from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING

from smolab.model.results import Cells, Tabular, number
from smolab.model.validation import refuse

if TYPE_CHECKING:
    import pandas as pd


def _shown(value: object) -> str:
    if isinstance(value, Real) and not isinstance(value, Integral):
        return number(float(value))
    return str(value)


class Table(Tabular):
    def __init__(self, header: list[str], rows: list[list[object]], caption: str) -> None:
        self._header, self._rows, self._caption = header, rows, caption

    def _cells(self) -> Cells:
        return Cells(self._caption, self._header, [list(map(_shown, row)) for row in self._rows])

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._rows, columns=self._header)


def table(header: Sequence[str], rows: Iterable[Iterable[object]], caption: str = "") -> Table:
    """Numbers are shown to four figures, and estimates with their intervals."""
    listed = [list(row) for row in rows]
    for row in listed:
        if len(row) != len(header):
            raise refuse("Each row", row, f"{len(header)} long, like the header")
    return Table([str(name) for name in header], listed, caption)
