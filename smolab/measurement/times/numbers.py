"""Numbers with either decimal mark, and with or without thousands separators."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smolab.measurement.times.shapes import Exact, Shape, Span

_LARGEST_EXPONENT = 60
_POWERS = np.array([10**power for power in range(_LARGEST_EXPONENT + 1)], object)
_WITH_MARK = {
    mark: re.compile(
        rf"(?P<sign>[-+]?)(?=[{mark}]?0)(?P<digits>"
        rf"(?:0{{1,3}}(?P<gap>[ '_{other}])000(?:(?P=gap)000)*|0*)(?:[{mark}](?P<decimals>0*))?)"
        r"(?:[eE](?P<exponent>[-+]?0{1,3}))?"
    )
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Number:
    """A number in a shape, as each decimal mark that makes sense of it would read it."""

    shape: Shape
    readings: dict[str, re.Match[str]]

    @property
    def mark(self) -> str:
        """The point or comma of a number such as 1,234, which has two values; else nothing."""
        if len(self.readings) < 2:
            return ""
        return next((mark for mark in ".," if mark in self.readings["."][0]), "")

    def value(self, mark: str) -> Exact:
        match = self.readings.get(mark) or next(iter(self.readings.values()))
        value = self.shape.exact(match.span("digits"), len(match["decimals"] or ""))
        if match["exponent"]:
            exponent = self.shape.small(match.span("exponent"))
            self.shape.forbid(exponent > _LARGEST_EXPONENT, "is out of range for a time. Mend it.")
            value = (
                value // _POWERS[exponent]
                if "-" in match["exponent"]
                else value * _POWERS[exponent]
            )
        return -value if match["sign"] == "-" else value

    def begins_with_zero(self) -> np.ndarray:
        start = next(iter(self.readings.values())).start("digits")
        return self.shape.small((start, start + 1)) == 0


def number_in(shape: Shape, span: Span | None = None) -> Number | None:
    start, end = span or (0, len(shape.text))
    matches = {mark: form.fullmatch(shape.text, start, end) for mark, form in _WITH_MARK.items()}
    readings = {mark: match for mark, match in matches.items() if match}
    return Number(shape, readings) if readings else None


def marks_shown(numbers: Sequence[Number]) -> set[str]:
    """The decimal marks that some number proves: 1,5 and 0,123 do, and 1,234 does not."""
    shown = {next(iter(number.readings)) for number in numbers if len(number.readings) == 1}
    return shown | {n.mark for n in numbers if n.mark and n.begins_with_zero().any()}


@dataclass(frozen=True)
class Marks:
    """What settles 1,234 in a column: the user's word, the column, or the rest of the file."""

    told: str | None
    column: Sequence[Number]
    in_file: set[str]
    delimiter: str | None

    def read(self, number: Number) -> Exact:
        own = number.value(number.mark)
        if not number.mark or (certain := number.begins_with_zero()).all():
            return own
        mark = self.told or self._inferred(number.mark)
        number.shape.forbid(
            ~certain & (mark is None),
            f"is ambiguous: its {number.mark!r} may be a decimal mark or separate thousands. "
            'Say what the decimal mark is: decimal="," or decimal=".".',
        )
        return (
            own if not mark or mark == number.mark else np.where(certain, own, number.value(mark))
        )

    @cached_property
    def _shown(self) -> set[str]:
        return marks_shown(self.column)

    def _inferred(self, mark: str) -> str | None:
        """The decimal mark, for a number that could have `mark` in either role."""
        other = "," if mark == "." else "."
        shown = self._shown
        if shown == {mark} or (not shown and self.in_file == {mark}):
            return mark
        if shown == {other}:
            # Among 0.5 and 2.25, a lone 1,234 may be a slip. Beside 1,234.5 it is not.
            grouped = any(
                list(n.readings) == [other] and n.readings[other]["gap"] == mark
                for n in self.column
            )
            return other if grouped else None
        if shown or {number.mark for number in self.column} >= {".", ","}:
            return None
        if mark == ",":
            return "." if self.in_file == {"."} else None
        # Semicolons go with decimal commas, and 987 beside 1.234 is how thousands would look.
        some_whole = self.delimiter != "," and not all(number.mark for number in self.column)
        return None if "," in self.in_file or self.delimiter == ";" or some_whole else "."
