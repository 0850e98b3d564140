"""Finding the header among the first rows of a file."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice

from smolab.measurement.tables.rows import Blocks, Row

_SEARCHED_ROWS, _SEARCHED_COLUMNS = 100, 200

IsHeading = Callable[[str], bool]


def words(heading: str) -> list[str]:
    """A heading without what should not matter: letter case, spacing and punctuation."""
    text = unicodedata.normalize("NFKC", heading).casefold().replace("ё", "е")
    return re.findall(r"[^\W_]+", re.sub("[\u00ad\u200b-\u200f\u2060\ufeff]", "", text))


def key(heading: str) -> str:
    return "".join(words(heading))


@dataclass(frozen=True)
class Top:
    """The first rows that are not empty, the header's place among them, and how sure that is."""

    rows: Sequence[Row]
    place: int | None
    known: int

    @property
    def width(self) -> int:
        """The usual number of cells in a row."""
        counts = Counter(len(cells) for _, cells in self.rows)
        return counts.most_common(1)[0][0] if counts else 0


def top_of(blocks: Blocks, is_heading: IsHeading) -> Top:
    """The header is the row with the most known headings, then the one least like data."""
    rows = (row for block in blocks for row in zip(*block, strict=True))
    first = list(islice((row for row in rows if "".join(row[1]).strip()), _SEARCHED_ROWS))

    def merit(place: int) -> tuple[int, bool, int]:
        cells = [cell for cell in first[place][1][:_SEARCHED_COLUMNS] if cell.strip()]
        known = sum(map(is_heading, {cell for cell in cells if len(cell) < 200}))
        return known, "number" not in map(kind, cells), len(cells)

    best = max(range(len(first)), key=merit, default=None)
    known = 0 if best is None else merit(best)[0]
    return Top(first, best if known else None, known)


def kind(cell: str) -> str:
    cell = cell.strip()
    if not cell:
        return "empty"
    if cell.endswith(":"):
        return "label"
    return "email" if "@" in cell else "number" if cell[0].isdigit() else "text"


def data_above_header(top: Top) -> Row | None:
    """Sorting a sheet can move its header down, and the rows above it are then no title."""
    if not top.place:
        return None
    above, header, *below = top.rows[top.place - 1 : top.place + 2]
    kinds = [kind(cell) for cell in above[1]]
    alike = all(kinds == [kind(cell) for cell in cells] for _, cells in below)
    adjacent = above[0] + 1 == header[0]
    return above if adjacent and alike and {"number", "email"} & set(kinds) else None
