"""Dates and times of day, as seconds on one clock."""

from collections.abc import Sequence

import numpy as np

from smolab.measurement.tables.table import Column
from smolab.measurement.times.layouts import Layout, layout_of
from smolab.measurement.times.midnight import DAY, days_passed
from smolab.measurement.times.shapes import ONE, Exact, Shape
from smolab.model.validation import IntArray

Stamps = Sequence[tuple[Shape, Layout]]

# Hours ahead of UTC. Any other name will do in a file that has no second one.
_ZONES = {
    **{"z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1},
    **{"cet": 1, "cest": 2, "eet": 2, "eest": 3, "msk": 3, "мск": 3, "msd": 4},
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}
_LEAP_YEAR = 2000


def read_timestamps(
    shapes: Sequence[Shape], day_first: bool | None, midnight: bool | None, notes: list[str]
) -> Exact:
    stamps = [(shape, layout_of(shape.text) or _refuse(shape)) for shape in shapes]
    _check_alike(stamps)
    column = shapes[0].column
    seconds = np.zeros(len(column.cells), np.int64)
    fractions = np.zeros(len(column.cells), object)
    for shape, layout in stamps:
        seconds[shape.indices] = _time_of_day(shape, layout)
        if decimals := layout.digits("fraction"):
            fractions[shape.indices] = shape.exact(layout.span("fraction"), decimals)
    if stamps[0][1].dated:
        seconds += DAY * _days(stamps, column, day_first)
    elif seconds.max() < DAY:  # 25:00:00 is no time of day, but time since the start
        seconds += DAY * days_passed(seconds, column, midnight, notes)
    for shape, layout in stamps:
        seconds[shape.indices] -= _zone_offset(shape, layout)
    return seconds.astype(object) * ONE + fractions


def _refuse(shape: Shape) -> Layout:
    if shape.text.replace(",", ".").rstrip("0") == "00:00.":
        raise shape.error(
            "has minutes and seconds only, which is how Excel cuts a timestamp short. Save it in "
            'the format yyyy-mm-dd hh:mm:ss.000, or pass arrival_unit="min" if nothing is missing.'
        )
    raise shape.error(
        "is not a date or a time like those in the other rows. Write it as 2024-03-15 09:30:00, "
        "or delete the row if it is a total or a comment."
    )


def _check_alike(stamps: Stamps) -> None:
    usual_shape, usual = max(stamps, key=lambda stamp: len(stamp[0].indices))
    row = usual_shape.column.rows[usual_shape.indices[0]]
    for shape, layout in stamps:
        for what, here, there in (
            ("date", layout.dated, usual.dated),
            ("year", "year" in layout.spans, "year" in usual.spans),
            ("time zone", bool(layout.zone or layout.sign), bool(usual.zone or usual.sign)),
        ):
            shape.forbid(
                here != there,
                f"has {'a' if here else 'no'} {what}, unlike row {row}. Make the rows alike.",
            )
        shape.forbid(
            layout.zone != usual.zone and not {layout.zone, usual.zone} <= {"", *_ZONES},
            f"is in another time zone than row {row}. Write the zones as offsets, such as +03:00.",
        )
        if "hour" in layout.spans and not layout.half and any(other.half for _, other in stamps):
            hour = shape.small(layout.span("hour"))
            shape.forbid((hour >= 1) & (hour <= 12), "has no am or pm, unlike other rows. Add it.")


def _time_of_day(shape: Shape, layout: Layout) -> IntArray:
    hour, minute, second = (shape.small(layout.span(part)) for part in ("hour", "minute", "second"))
    wrong = (minute > 59) | (second > 59)
    if layout.half:
        wrong |= (hour > 12) | ((hour == 0) & (layout.half == "p"))
        hour = hour % 12 + 12 * (layout.half == "p")
    seconds = 3600 * hour + 60 * minute + second
    shape.forbid(wrong | (layout.dated & (seconds > DAY)), "is not a time on the clock. Mend it.")
    if not layout.dated and "second" not in layout.spans:
        shape.forbid(
            seconds > DAY,
            'is not a time of day. Pass arrival_unit="min" if it is minutes and seconds, '
            "or add :00 for the seconds if it is hours and minutes.",
        )
    return seconds


def _zone_offset(shape: Shape, layout: Layout) -> IntArray | int:
    if not layout.sign:
        return 3600 * _ZONES.get(layout.zone, 0)
    hours, minutes = shape.small(layout.span("zone_hour")), shape.small(layout.span("zone_minute"))
    shape.forbid((hours > 14) | (minutes > 59), "does not end in a real time zone. Mend it.")
    base = 3 * 3600 if layout.zone in ("msk", "мск") else 0  # Russia counts zones from Moscow
    return base + (3600 * hours + 60 * minutes) * (-1 if layout.sign == "-" else 1)


def _days(stamps: Stamps, column: Column, day_first: bool | None) -> IntArray:
    """Days since 1970. A doubt about the date matters only if it would change the gaps."""
    order = _day_comes_first(stamps) if day_first is None else day_first
    days = _count_days(stamps, order is not False)
    if order is None and np.ptp(days - _count_days(stamps, False)):
        swapped = days != _count_days(stamps, False)
        raise column.error(
            int(np.argmax(swapped)),
            "may have the day first or the month first, and no row settles it. "
            "Pass day_first=True or day_first=False.",
        )
    year_digits = min(layout.digits("year") for _, layout in stamps)
    if year_digits == 0:
        march = (np.datetime64(f"{_LEAP_YEAR}-03-01") - np.datetime64("1970-01-01")).astype(int)
        if np.ptp(days) > 180 or days.min() < march - 1 < days.max():
            raise column.error(
                int(np.argmax(days)),
                "has no year, and the log may pass New Year or 29 February. Add the years.",
            )
    elif year_digits < 4 and np.diff(np.unique(days)).max(initial=0) > 300:
        raise column.error(
            int(np.argmax(days)),
            "is about a year or more from other rows, if its last number is the year. "
            "Write the years with four digits.",
        )
    return days


def _day_comes_first(stamps: Stamps) -> bool | None:
    """A number over 12 settles it, and so do dots, which nobody writes with the month first."""
    unsure = [(shape, layout) for shape, layout in stamps if "first" in layout.spans]
    votes = {
        part: sum(int((shape.small(layout.span(part)) > 12).sum()) for shape, layout in unsure)
        for part in ("first", "other")
    }
    if any(votes.values()):
        return votes["first"] >= votes["other"]
    return True if all(layout.dotted for _, layout in unsure) else None


def _count_days(stamps: Stamps, day_first: bool) -> IntArray:
    days = np.zeros(len(stamps[0][0].column.cells), np.int64)
    for shape, layout in stamps:
        parts, how = ("day", "month"), ""
        if "first" in layout.spans:
            parts = ("first", "other") if day_first else ("other", "first")
            how = f" with the {'day' if day_first else 'month'} first"
        day, month, year = (shape.small(layout.span(part)) for part in (*parts, "year"))
        month += layout.month
        if "year" not in layout.spans:
            year += _LEAP_YEAR
        elif layout.digits("year") < 4:
            year += np.where(year < 69, 2000, 1900)
        months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
        dates = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
        wrong = (month < 1) | (month > 12) | (dates.astype("datetime64[M]") != months)
        shape.forbid(wrong, f"is not a date in the calendar{how}. Mend the row.")
        shape.forbid(year < 1901, "is too early to be anything but a missing date. Mend the row.")
        days[shape.indices] = dates.astype(np.int64)
    return days
