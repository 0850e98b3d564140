"""What a text file and a workbook both give: numbered rows of text, within limits."""

from collections.abc import Iterator, Sequence

from smolab.model.errors import ParameterError

MAX_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 300_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 30_000_000

# The number is the one that an editor or a spreadsheet shows beside the row.
Row = tuple[int, list[str]]
# Rows come many at a time, as their numbers and their cells, so that tidy ones cost little.
Blocks = Iterator[tuple[Sequence[int], list[list[str]]]]


def too_big(source: str, size: str, limit: str) -> ParameterError:
    return ParameterError(
        f"{source} {size}, and the limit is {limit}. Keep only the rows and columns that you need."
    )


def quoted(text: str) -> str:
    """A cell as a message shows it."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
