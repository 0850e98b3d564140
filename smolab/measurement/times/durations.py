"""Lengths of time: 90, 1.5 min, 1 ч 30 мин, 0:01:30, 1 days 02:00:00 and PT1M30S."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from smolab.measurement.times.numbers import Marks, Number, number_in
from smolab.measurement.times.shapes import ONE, Exact, Shape
from smolab.measurement.times.units import HOUR, MINUTE, SECOND, Unit, unit_named

_CLOCK = re.compile(r"(0{1,9}):(00?)(?::(00?))?(?:[.,](0+))?")
_TERM = re.compile(r"T?([-+]?[0.,][0.,' ]*?(?:[eE][-+]?0+)?) ?([^\W\d_]+?)(?:\.?,? +|\.?$|(?=T?0))")


@dataclass(frozen=True)
class Spelling:
    """A bare number, or else a sum of numbers with units and perhaps a clock reading."""

    shape: Shape
    bare: Number | None = None
    terms: Sequence[tuple[Number, Unit]] = ()
    clock: re.Match[str] | None = None

    @property
    def numbers(self) -> list[Number]:
        return [self.bare] if self.bare else [number for number, _ in self.terms]


def spelling_of(shape: Shape) -> Spelling | None:
    if bare := number_in(shape):
        return Spelling(shape, bare)
    text, terms = shape.text, []
    if re.match("P[^T]*M", text):  # months, which have no fixed length
        return None
    at = 1 if text.startswith("P") else 0
    while term := _TERM.match(text, at):
        number, unit = number_in(shape, term.span(1)), unit_named(term[2])
        if number is None or unit is None:
            return None
        terms.append((number, unit))
        at = term.end()
    clock = _CLOCK.fullmatch(text, at)
    if clock or (terms and at == len(text)):
        shape.forbid(text[0] == "-" and bool(clock or terms[1:]), "is negative. Mend the row.")
        return Spelling(shape, None, terms, clock)
    return None


def read_durations(
    spellings: Sequence[Spelling], unit: Unit | None, marks: Marks, option: str
) -> Exact:
    """`unit` is that of bare numbers, which are otherwise left as they stand."""
    times = np.zeros(len(spellings[0].shape.column.cells), object)
    mixed = not all(spelling.bare for spelling in spellings)
    for spelling in spellings:
        shape = spelling.shape
        if spelling.bare:
            counts = marks.read(spelling.bare)
            if mixed and unit is None:
                shape.forbid(
                    counts != 0,
                    f'has no unit, though other rows have. Give it one, or pass {option}="s" '
                    'or "min" or whatever it is.',
                )
            times[shape.indices] = (unit or SECOND).convert(counts)
        for number, own_unit in spelling.terms:
            times[shape.indices] += own_unit.convert(marks.read(number))
        if spelling.clock:
            times[shape.indices] += _clock_time(shape, spelling.clock, unit, option)
    return times


def _clock_time(shape: Shape, clock: re.Match[str], unit: Unit | None, option: str) -> Exact:
    first, second, third = (shape.small(clock.span(group)) for group in (1, 2, 3))
    shape.forbid((second > 59) | (third > 59), "has over 59 minutes or seconds. Mend the row.")
    if clock[3] or (unit == HOUR and not clock[4]):
        seconds = 3600 * first + 60 * second + third
    elif clock[4] or unit in (MINUTE, SECOND):
        seconds = 60 * first + second
    else:
        raise shape.error(
            "may be hours and minutes, or minutes and seconds. "
            f'Pass {option}="h" for the first, or {option}="min" for the second.'
        )
    return seconds.astype(object) * ONE + shape.exact(clock.span(4), len(clock[4] or ""))
