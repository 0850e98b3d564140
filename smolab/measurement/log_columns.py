"""Which column of a log holds what, and in which unit, going by the headings."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from smolab.measurement.tables.header import key, words
from smolab.measurement.tables.table import Table
from smolab.measurement.times.units import Unit, unit_named
from smolab.model.errors import ParameterError

_WHOSE = "(?:customer|client|job|request|call|task|order|packet|ticket|event)?"
_OF_WHOM = "(?:заявки|заявок|клиента|запроса|вызова|звонка|задачи|задания|заказа|события)?"
_MOMENT = "(?:timestamp|datetime|time)"
_LENGTH = "(?:время|длительность|продолжительность)"
_COMING = "(?:прихода|прибытия|поступления|появления|обращения)"

# Headings without spaces or punctuation. For each role the first pattern that fits any column
# wins, so "arrival" is preferred to "time".
_USUAL = {
    "arrival": (
        f"{_WHOSE}(?:{_MOMENT}(?:of)?|t)?(?:arrivals?|arrived?|arr)(?:{_MOMENT}s?|at|ts)?"
        f"|(?:(?:время|момент|датаи?время){_COMING}|приход|прибытие|поступление){_OF_WHOM}",
        f"{_WHOSE}(?:unix|epoch)?{_MOMENT}s?|ts|t|epoch|unix|dateandtime|elapsed(?:time)?"
        f"|(?:created|received|submitted|submit|enqueued|queued)(?:at|{_MOMENT})?"
        f"|(?:время|момент(?:времени)?|датаи?время){_OF_WHOM}|(?:метка|отметка)времени"
        "|временнаяметка|время(?:создания|регистрации)",
    ),
    "date": (f"{_WHOSE}(?:arrival)?date(?:ofarrival)?|дата{_COMING}?{_OF_WHOM}", "day|день"),
    "service": (
        "(?:service|serving|svc)(?:times?|durations?|length)|(?:time|duration)(?:of|in)service"
        f"|{_LENGTH}(?:обслуживания|обсл){_OF_WHOM}",
        "services?|обслуживание",
        f"{_WHOSE}durations?|(?:processing|handling|handle|execution|exec|run|talk|holding|burst)"
        f"(?:time|duration)|processing|{_LENGTH}(?:обработки|выполнения|разговора){_OF_WHOM}"
        f"|(?:длительность|продолжительность|обработка){_OF_WHOM}",
    ),
    "wait": (
        "(?:wait|waiting|waited)(?:times?|duration|s)?|(?:queue|queueing|queuing)(?:time|delay|wait)"
        f"|timeinqueue|(?:{_LENGTH}ожидания|ожидание)(?:вочереди)?|времявочереди",
    ),
    "classes": (
        f"{_WHOSE}(?:priority)?class(?:es|name|id)?|(?:номер)?класса?{_OF_WHOM}",
        f"(?:{_WHOSE}|service)(?:type|kind|category|priority)"
        f"|(?:тип|вид|категория|приоритет)(?:{_OF_WHOM}|услуги|операции|обращения)",
    ),
}
_PATTERNS = {role: [re.compile(form) for form in forms] for role, forms in _USUAL.items()}
_HOLDS = {
    "arrival": "hold the arrival times",
    "date": "hold the dates of the arrivals",
    "service": "hold the service times",
    "wait": "hold the waits",
    "classes": "hold the classes",
}
_REMARK = re.compile(r"(.+?)[(\[](.*)[)\]]\W*", re.DOTALL)
_NO_UNIT = ("", "utc", "gmt", "msk", "мск", "local", "unix", "epoch", "unixtime")


@dataclass(frozen=True)
class Heading:
    """A heading in parts. The `remark` is what stood in brackets and is no unit that we know."""

    name: str
    unit: Unit | None = None
    remark: str = ""

    def rank(self, role: str) -> int | None:
        fits = (rank for rank, form in enumerate(_PATTERNS[role]) if form.fullmatch(self.name))
        return next(fits, None)

    @property
    def usual(self) -> bool:
        return any(self.rank(role) is not None for role in _PATTERNS)


def parse_heading(text: str) -> Heading:
    if bracketed := _REMARK.fullmatch(text):
        outside, inside = parse_heading(bracketed[1]), bracketed[2]
        _, unit = _split_unit(["", *words(inside)], alone=True)
        remark = "" if unit or key(inside) in _NO_UNIT else inside
        return Heading(outside.name, unit or outside.unit, remark)
    parts = words(text)
    if parts[1:] and parts[-1] in _NO_UNIT:
        parts.pop()
    if parts[-3:] in (["hh", "mm", "ss"], ["h", "mm", "ss"], ["чч", "мм", "сс"]):
        parts = parts[:-3]
    name, unit = _split_unit(parts)
    if unit is None and not Heading(name).usual:
        # ServiceTimeMs, in any letter case.
        for cut in range(max(1, len(name) - 12), len(name) - 1):
            if (unit := unit_named(name[cut:])) and Heading(name[:cut]).usual:
                return Heading(name[:cut], unit)
        return Heading(name, _split_unit(words(re.sub("(?<=[a-z])(?=[A-Z])", " ", text)))[1])
    return Heading(name, unit)


def _split_unit(parts: list[str], alone: bool = False) -> tuple[str, Unit | None]:
    """Words that may end in a unit. With `alone` nothing else may be there: not "10 ms"."""
    for count in (2, 1):
        rest, last = parts[:-count], "".join(parts[-count:])
        if rest and (count == 1 or len(last) > 2) and (unit := unit_named(last)):
            name = "".join(rest[:-1] if rest[1:] and rest[-1] in ("in", "в") else rest)
            if not alone or name in _NO_UNIT:
                return name, unit
    return "".join(parts), None


def is_usual(text: str) -> bool:
    return parse_heading(text).usual


def find_columns(table: Table, told: Mapping[str, str | int | None]) -> dict[str, int]:
    """The place of each role that the table has. A role that is told as False is left out."""
    places: dict[str, int] = {}
    for role, choice in told.items():
        if choice is not None and (choice is not False or role == "arrival"):
            place = table.place_of(choice, role)
            if place in places.values():
                raise ParameterError(f"The column {table.listing([place])} is given two roles.")
            places[role] = place
    headings = [parse_heading(text[:200]) for text in table.headings]
    for role in _USUAL:
        if told[role] is None:
            ranks = {
                place: rank
                for place, heading in enumerate(headings)
                if place not in places.values() and (rank := heading.rank(role)) is not None
            }
            if best := [place for place, rank in ranks.items() if rank == min(ranks.values())]:
                places[role] = table.only(best, _HOLDS[role], role)
    if "arrival" not in places:
        if "date" in places:
            places["arrival"] = places.pop("date")
        elif table.header_row is None and len(headings) == 1 and _has_digits(table.cells[0]):
            places["arrival"] = 0
        else:
            raise _no_arrivals(table)
    return places


def _has_digits(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _no_arrivals(table: Table) -> ParameterError:
    cells = table.headings if table.header_row else table.cells[: len(table.headings)]
    shown = ", ".join(repr(cell[:40]) for cell in cells[:20])
    return ParameterError(
        f"{table.source}, row {table.header_row or table.rows[0]}: none of {shown} is a usual "
        'heading for arrival times, such as "arrival", "time" or "время прихода". Rename the '
        'column, or name it: arrival="its heading", or arrival=1 for the first column.'
    )
