"""A log's columns of times in seconds: what is stated, what is safe to assume, and what to ask."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from smolab.measurement.log_columns import parse_heading
from smolab.measurement.tables.rows import quoted
from smolab.measurement.tables.table import Column
from smolab.measurement.times import units
from smolab.measurement.times.durations import Spelling, read_durations, spelling_of
from smolab.measurement.times.layouts import Layout, layout_of
from smolab.measurement.times.numbers import Marks, Number, marks_shown
from smolab.measurement.times.shapes import ONE, Exact, Shape, shapes_of
from smolab.measurement.times.timestamps import read_timestamps
from smolab.measurement.times.units import Unit
from smolab.model.validation import LARGEST

# From 1989 to 2103 as Unix seconds, and from 2000 to 2050 as Excel's days.
_UNIX_TIMES = (600_000_000, 4_200_000_000)
_EXCEL_DAYS = (36_526, 54_789)
_EXCEL_START = dt.date(1899, 12, 30)
_MILLISECOND = ONE // 1000
_COMPACT_STAMP = re.compile(r"(19|20)\d\d[01]\d[0-3]\d([0-2]\d[0-5]\d([0-5]\d([.,]\d+)?)?)?")


@dataclass(frozen=True)
class Hints:
    """What the user said about the file."""

    units: Mapping[str, Unit | None]
    decimal: str | None
    day_first: bool | None
    midnight: bool | None


def is_time_of_day(cell: str) -> bool:
    layout = _layout(cell)
    return layout is not None and not layout.dated


def _layout(cell: str) -> Layout | None:
    return layout_of(re.sub("[0-9]", "0", " ".join(cell[:100].split())))


def with_dates(times: Column, dates: Column) -> Column:
    if "" in times.cells:
        raise _empty(times, times.cells.index(""), "arrival")
    plain = {}
    for date in dict.fromkeys(dates.cells):
        if re.fullmatch("[345][0-9]{4}", date):
            plain[date] = str(_EXCEL_START + dt.timedelta(int(date)))
        else:
            plain[date] = re.sub(r"[ T]0?0:00(:00(\.0+)?)?$", "", date)
        if not (layout := _layout(plain[date])) or "hour" in layout.spans:
            raise dates.error(
                dates.cells.index(date),
                f"is {'not a plain date, such as 2024-03-15' if date else 'empty'}. "
                "Give every row its date, or pass date=False to read the times alone.",
            )
    cells = [f"{plain[date]} {time}" for date, time in zip(dates.cells, times.cells, strict=True)]
    return replace(times, heading=f"{dates.heading} + {times.heading}", cells=cells)


def read_times(
    columns: Mapping[str, Column], delimiter: str | None, hints: Hints, notes: list[str]
) -> dict[str, Exact]:
    """The arrivals, services and waits. They are read together, as each may explain another."""
    stated = {
        role: hints.units[role] or parse_heading(column.heading[:200]).unit
        for role, column in columns.items()
    }
    times, spellings = {}, {}
    for role, column in columns.items():
        if "" in column.cells:
            raise _empty(column, column.cells.index(""), role)
        shapes = shapes_of(column)
        if role == "arrival" and _are_timestamps(shapes, stated[role]):
            times[role] = read_timestamps(shapes, hints.day_first, hints.midnight, notes)
        else:
            spellings[role] = [_spelling(shape, role) for shape in shapes]
    numbers: dict[str, list[Number]] = {
        role: [number for spelling in found for number in spelling.numbers]
        for role, found in spellings.items()
    }
    in_file = marks_shown([number for found in numbers.values() for number in found])
    bare = [role for role, found in spellings.items() if all(each.bare for each in found)]
    for role, found in spellings.items():
        column, marks = columns[role], Marks(hints.decimal, numbers[role], in_file, delimiter)
        unit = stated[role]
        values = read_durations(found, unit, marks, f"{role}_unit")
        if role in bare and unit is None:
            others = [each for other in bare if (each := stated[other])]
            unit = _unstated_unit(role, column, values, others, notes)
            values = unit.convert(values)
        _check_range(role, column, values)
        if unit == units.DAY and values[0] >= _EXCEL_DAYS[0] * 86400 * ONE:
            # Excel keeps a moment to the millisecond, and the digits beyond are rounding.
            values = (values + _MILLISECOND // 2) // _MILLISECOND * _MILLISECOND
        times[role] = values
    return times


def _way_out(role: str) -> str:
    return "" if role == "arrival" else f" To read the log without this column, pass {role}=False."


def _empty(column: Column, index: int, role: str) -> ValueError:
    return column.error(index, f"is empty. Fill it in, or delete the row.{_way_out(role)}")


def _spelling(shape: Shape, role: str) -> Spelling:
    if spelling := spelling_of(shape):
        return spelling
    raise shape.error(
        "is not a number or a length of time, such as 1.5, 90 s or 0:01:30. Mend it, or delete "
        f"the row if it is a total or a comment.{_way_out(role)}"
    )


def _are_timestamps(shapes: list[Shape], unit: Unit | None) -> bool:
    """The commonest shape decides, so that the odd cell is the one to be blamed."""
    usual = max(shapes, key=lambda shape: len(shape.indices))
    spelling = spelling_of(usual)
    if spelling is None:
        return True
    if spelling.bare:  # 20240315093000 is a date, and no count of seconds
        return unit is None and all(map(_COMPACT_STAMP.fullmatch, usual.column.cells))
    if spelling.terms or spelling.clock is None:
        return False
    in_minutes = any(shape.text.count(":") == 1 for shape in shapes)
    has_days = any((other := spelling_of(shape)) and other.terms for shape in shapes)
    return not (has_days or (in_minutes and unit in (units.MINUTE, units.SECOND)))


def _unstated_unit(
    role: str, column: Column, counts: Exact, others: list[Unit], notes: list[str]
) -> Unit:
    """Seconds, unless the numbers or the rest of the file give reason to doubt it."""
    fix = f'Put the unit in the heading, or pass {role}_unit="s", "ms", "min" or whatever it is.'
    if remark := parse_heading(column.heading[:200]).remark:
        raise column.error(0, f"has no unit, as {quoted(remark)} is not a known one. {fix}")
    if role == "arrival" and (unit := _calendar_unit(column, counts, notes)):
        return unit
    for other in others:
        # A program's log often has its clock in seconds and its durations in milliseconds.
        if other.seconds > 1 or (other.seconds < 1 and role != "arrival"):
            raise column.error(0, f"has no unit, and another column is in {other.name}. {fix}")
    notes.append(f"The column {quoted(column.heading)} states no unit, and was read as seconds.")
    return units.SECOND


def _calendar_unit(column: Column, counts: Exact, notes: list[str]) -> Unit | None:
    """The unit of numbers that can only be Unix times or Excel's dates."""
    sizes = counts.astype(float) / ONE
    for unit in (units.SECOND, units.MILLISECOND, units.MICROSECOND, units.NANOSECOND):
        seconds = sizes * float(unit.seconds)
        inside = (seconds >= _UNIX_TIMES[0]) & (seconds <= _UNIX_TIMES[1])
        if inside.all():
            notes.append(
                f"The column {quoted(column.heading)} was read as Unix time in {unit.name}."
            )
            return unit
        if inside.mean() >= 0.5:
            raise column.error(
                int(np.argmin(inside)),
                f"is not a Unix time in {unit.name}, as other rows seem to be. Mend the row, "
                "or state the unit with arrival_unit=.",
            )
    if _EXCEL_DAYS[0] <= sizes.min() and sizes.max() <= min(_EXCEL_DAYS[1], sizes.min() + 400):
        # A long fraction of a day that comes to whole seconds in every row is no accident.
        seconds = sizes * 86400
        on_seconds = np.abs(seconds - seconds.round()).max() < 1e-3 and len(sizes) > 1
        long_fractions = max(map(len, column.cells)) > 12
        if (on_seconds and long_fractions) or re.search("date|дата", column.heading.lower()):
            notes.append(f"The column {quoted(column.heading)} was read as Excel's count of days.")
            return units.DAY
        raise column.error(
            0,
            "may be seconds, or a date as Excel counts it, in days. "
            'Pass arrival_unit="s" or arrival_unit="days".',
        )
    return None


def _check_range(role: str, column: Column, times: Exact) -> None:
    largest = int(LARGEST) * ONE
    least = times.min()
    if role != "arrival" and least < 0:
        trouble = f"is negative, which a {role} cannot be. Mend the row or delete it."
        raise column.error(int(np.argmax(times < 0)), trouble + _way_out(role))
    if times.max() > largest or least < -largest:
        trouble = f"is over {LARGEST:g} seconds, which is the limit. Mend the row."
        raise column.error(int(np.argmax(abs(times) > largest)), trouble)
