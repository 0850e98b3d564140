"""From a file to a Log."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from smolab.measurement.log import Log
from smolab.measurement.log_classes import checked_names, read_classes
from smolab.measurement.log_columns import find_columns, is_usual, parse_heading
from smolab.measurement.log_times import Hints, is_time_of_day, read_times, with_dates
from smolab.measurement.tables.read_table import read_table
from smolab.measurement.tables.table import Column, Table
from smolab.measurement.times.shapes import to_seconds
from smolab.measurement.times.units import told_unit, unit_named
from smolab.model.errors import ParameterError
from smolab.model.validation import FloatArray, one_of, refuse


def read_log(
    path: str | Path,
    *,
    arrival: str | int | None = None,
    date: str | int | None = None,
    service: str | int | None = None,
    wait: str | int | None = None,
    classes: str | int | None = None,
    names: Sequence[str] | None = None,
    arrival_unit: str | None = None,
    service_unit: str | None = None,
    wait_unit: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    midnight: bool | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Log:
    """Read arrival times, with any service times, waits and classes, from CSV, TSV or xlsx.

    Most files need only `path`. What is ambiguous or broken raises a ValueError that names the
    row and the option that settles it. Whatever was assumed is in the log's `notes`.

    - `arrival`, `service`, `wait` and `classes` name a column by its heading or its number from
      1, and `date` one that goes with times of day. False leaves a column out.
    - `names` puts the classes in order. Otherwise the order is numeric or alphabetical.
    - A unit is "ns", "us", "ms", "s", "min", "h" or "days", and overrides the heading's.
    - `decimal` is "," or ".", and settles 1,234. `day_first` settles 01/02/2024. `midnight`
      says whether times of day with no dates run on into another day.
    - `encoding` is for a text file, and `sheet` (a name, or a number from 1) for a workbook.
    """
    for option, value in (("day_first", day_first), ("midnight", midnight)):
        if not (value is None or isinstance(value, bool)):
            raise refuse(option, value, "True or False")
    units = {"arrival": arrival_unit, "service": service_unit, "wait": wait_unit}
    hints = Hints(
        {role: told_unit(f"{role}_unit", unit) for role, unit in units.items()},
        None if decimal is None else one_of("decimal", decimal, (".", ",")),
        day_first,
        midnight,
    )
    names = checked_names(names)
    told = {"arrival": arrival, "date": date, "service": service, "wait": wait, "classes": classes}
    table = read_table(path, is_usual, list(told.values()), encoding=encoding, sheet=sheet)
    places = find_columns(table, told)
    table = _with_row_of_units(_without_unknown_header(table, places["arrival"]), places)
    columns = {role: table.column(place) for role, place in places.items()}
    for role in ("date", "service", "wait", "classes"):
        if role in columns and told[role] is None and not any(columns[role].cells):
            del columns[role], places[role]
    if "date" in columns:
        dates = columns.pop("date")
        if date is not None or is_time_of_day(columns["arrival"].cells[0]):
            columns["arrival"] = with_dates(columns["arrival"], dates)
        else:
            _check_dates_not_needed(table, places, dates, arrival is not None)
            del places["date"]
    notes = _what_was_left_out(table, list(places.values()))
    return _log(table, columns, names, hints, notes)


def _without_unknown_header(table: Table, arrival: int) -> Table:
    """Columns told by number may still have headings, though none that we know."""
    width = len(table.headings)
    if table.header_row and re.fullmatch(r"[-+]?\d[\d\W]*", table.headings[arrival]):
        raise ParameterError(
            f"{table.source}, row {table.header_row}: {table.listing()} may be the header or a "
            'customer. Begin the file with a header, with "arrival" over the arrival times.'
        )
    if table.header_row or len(table.rows) < 2 or any(map(str.isdigit, table.cells[arrival])):
        return table
    if any(cell.strip()[:1].isdigit() for cell in table.cells[:width]):
        return table
    headings = [cell.strip() for cell in table.cells[:width]]
    return replace(table.without([0]), headings=headings, header_row=table.rows[0])


def _with_row_of_units(table: Table, places: dict[str, int]) -> Table:
    """A second line of the header that holds only units joins the first."""
    below = [cell.strip() for cell in table.cells[: len(table.headings)]]
    timed = [below[place] for role, place in places.items() if role != "classes"]
    if len(table.rows) < 2 or any(map(str.isdigit, "".join(timed))):
        return table
    if not any(map(unit_named, timed)):
        return table
    headings = [
        f"{heading} ({unit.strip('()[]')})" if heading and unit.strip("-–—") else heading
        for heading, unit in zip(table.headings, below, strict=True)
    ]
    return replace(table.without([0]), headings=headings)


def _check_dates_not_needed(
    table: Table, places: dict[str, int], dates: Column, chosen: bool
) -> None:
    """Beside a date, a small number may be a duration, or a time within that day."""
    first = table.cells[places["arrival"]].strip()
    if ":" in first or len(re.split("[.,]", first)[0]) >= 10:
        return
    if not chosen and parse_heading(table.headings[places["arrival"]]).rank("arrival") != 0:
        table.only(sorted([places["date"], places["arrival"]]), "hold the arrival times", "arrival")
    for index, cell in enumerate(dates.cells):
        if cell != dates.cells[0]:
            raise dates.error(
                index,
                "is another day, and the arrivals may start afresh each day. Write them as times "
                "of day, such as 9:30, or pass date=False if they run on from day to day.",
            )


def _what_was_left_out(table: Table, used: list[int]) -> list[str]:
    notes = []
    if table.title_rows:
        notes.append(f"The header is in row {table.header_row}; what is above it was not read.")
    if repeats := table.repeated_headers:
        notes.append(f"The header comes again {len(repeats)} time(s), first in row {repeats[0]}.")
    if unused := [place for place, text in enumerate(table.headings) if text and place not in used]:
        notes.append(f"Columns not used: {table.listing(unused)}.")
    return notes


def _log(
    table: Table,
    columns: dict[str, Column],
    names: tuple[str, ...] | None,
    hints: Hints,
    notes: list[str],
) -> Log:
    labels = columns.pop("classes", None)
    times = read_times(columns, table.delimiter, hints, notes)
    exact = times.pop("arrival")
    arrivals = to_seconds(exact - exact.min())
    if labels is not None:
        classes, names = read_classes(labels, names, notes)
    elif names is None or len(names) == 1:
        classes, names = np.zeros(len(arrivals), np.int64), names or ("all",)
    else:
        raise ParameterError(
            f"names lists {len(names)} classes, but {table.source} has no usual column of classes "
            f"among {table.listing()}. Name it with classes=."
        )
    if early := np.flatnonzero(np.diff(arrivals) < 0).tolist():
        _check_one_clock(table, columns["arrival"], arrivals)
        notes.append(f"The rows were sorted by arrival; row {table.rows[early[0] + 1]} was early.")
    order = np.argsort(arrivals, kind="stable")
    durations = {role: to_seconds(values)[order] for role, values in times.items()}
    services, waits = durations.get("service"), durations.get("wait")
    return Log(arrivals[order], services, classes[order], names, waits, tuple(notes))


def _check_one_clock(table: Table, column: Column, arrivals: FloatArray) -> None:
    """Two runs that each count from zero would be shuffled into one of twice the load."""
    for index in np.searchsorted(table.rows, table.repeated_headers):
        inside = 0 < index < len(arrivals) and ":" not in column.cells[index]
        if inside and arrivals[0] < arrivals[index - 1] > arrivals[index]:
            raise column.error(
                int(index),
                "goes back in time after a second header, as if another run began here. Put each "
                "run in its own file, or delete that header if they share one clock.",
            )
