"""Reading a long column quickly and exactly.

A cell's shape is its text with every digit made 0. A million cells have few shapes, so a regular
expression reads each shape once, and NumPy then takes the digits from the same places in all the
cells that have it. Times are Python integers, so a Unix time keeps its last nanosecond.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from smolab.measurement.tables.table import Column
from smolab.model.validation import IntArray

DECIMALS = 36
ONE = 10**DECIMALS
LONGEST_CELL = 100

# Python integers that count 1 / ONE of a second, or of a unit not yet known.
Exact = NDArray[np.object_]
Span = tuple[int, int]

_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")
_PLAIN = {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-", "\u2019": "'"}


@dataclass(frozen=True)
class Shape:
    """The cells of `column` at `indices`, which differ only in their digits."""

    text: str
    column: Column
    indices: IntArray
    _bytes: NDArray[np.uint8]
    _starts: IntArray

    def _places(self, span: Span) -> list[int]:
        return [len(self.text[:at].encode()) for at in range(*span) if self.text[at] == "0"]

    def _read(self, places: list[int]) -> IntArray:
        value = np.zeros(len(self.indices), np.int64)
        for place in places:
            value = 10 * value + (self._bytes[self._starts + place] - ord("0"))
        return value

    def small(self, span: Span) -> IntArray:
        """The number that up to 18 digits in `span` make in each cell; 0 if there are none."""
        return self._read(self._places(span))

    def large(self, span: Span) -> Exact:
        """The same for any number of digits."""
        places = self._places(span)
        value = self._read(places[:18]).astype(object)
        for start in range(18, len(places), 18):
            more = places[start : start + 18]
            value = value * 10 ** len(more) + self._read(more).astype(object)
        return value

    def exact(self, span: Span, decimals: int) -> Exact:
        """The digits in `span`, of which the last `decimals` come after the point."""
        if decimals > DECIMALS:
            return self.large(span) // 10 ** (decimals - DECIMALS)
        return self.large(span) * 10 ** (DECIMALS - decimals)

    def error(self, trouble: str) -> ValueError:
        return self.column.error(int(self.indices[0]), trouble)

    def forbid(self, wrong: Any, trouble: str) -> None:
        if np.any(wrong):
            raise self.column.error(int(self.indices[np.argmax(wrong)]), trouble)


def shapes_of(column: Column) -> list[Shape]:
    """In the order in which they first appear, so that an error names the first bad row."""
    lengths = np.fromiter(map(len, column.cells), np.int64)
    if lengths.max() > LONGEST_CELL:
        raise column.error(int(np.argmax(lengths > LONGEST_CELL)), "is too long to be a time.")
    text = "\0".join(column.cells)
    for odd, plain in _PLAIN.items():
        text = text.replace(odd, plain)
    data = text.encode(errors="replace")
    codes, texts = pd.factorize(np.array(data.translate(_TO_ZERO).decode().split("\0"), object))
    buffer = np.frombuffer(data, np.uint8)
    starts = np.concatenate([[0], np.flatnonzero(buffer == 0) + 1])
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return [
        Shape(shape, column, indices, buffer, starts[indices])
        for shape, indices in zip(texts, groups, strict=True)
    ]


def to_seconds(times: Exact) -> NDArray[np.float64]:
    """The only rounding that a time goes through."""
    return (times / ONE).astype(float)
