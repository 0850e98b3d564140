"""Units of time, as they are written in English and Russian."""

import re
from dataclasses import dataclass
from fractions import Fraction

from smolab.measurement.tables.header import key
from smolab.measurement.times.shapes import Exact
from smolab.model.validation import refuse


@dataclass(frozen=True)
class Unit:
    name: str
    seconds: Fraction
    spellings: str

    def convert(self, counts: Exact) -> Exact:
        if self.seconds == 1:
            return counts
        return counts * self.seconds.numerator // self.seconds.denominator


_EN, _RU = "sec(?:ond)?s?", "сек(?:унд(?:а|ы|ах)?)?"
NANOSECOND = Unit("nanoseconds", Fraction(1, 10**9), f"ns|nanos|n(?:ano)?{_EN}|нс|н(?:ано)?{_RU}")
MICROSECOND = Unit(
    "microseconds", Fraction(1, 10**6), f"[uμ]s|micros|(?:[uμ]|micro){_EN}|мкс|(?:мк|микро){_RU}"
)
MILLISECOND = Unit(
    "milliseconds", Fraction(1, 1000), f"ms|millis|m(?:illi)?{_EN}|мс|м(?:илли)?{_RU}"
)
SECOND = Unit("seconds", Fraction(1), f"s|{_EN}|с|{_RU}")
MINUTE = Unit("minutes", Fraction(60), "m|min(?:ute)?s?|м|мин(?:ут(?:а|ы|ах)?)?|mmss|ммсс")
HOUR = Unit("hours", Fraction(3600), "h|h(?:ou)?rs?|ч|час(?:а|ы|ов|ах)?|hh?mm|чч?мм")
DAY = Unit("days", Fraction(86400), "d|days?|д|дн(?:и|я|ей|ях)?|день|сут(?:ки|ок|ках)?")
UNITS = (NANOSECOND, MICROSECOND, MILLISECOND, SECOND, MINUTE, HOUR, DAY)


def unit_named(text: str) -> Unit | None:
    # A Latin c often stands in for the Russian abbreviation, which looks the same.
    name = "s" if key(text) == "c" else key(text)
    return next((unit for unit in UNITS if re.fullmatch(unit.spellings, name)), None)


def told_unit(option: str, told: object) -> Unit | None:
    unit = unit_named(told) if isinstance(told, str) else None
    if unit is None and told is not None:
        raise refuse(option, told, 'one of "ns", "us", "ms", "s", "min", "h" and "days"')
    return unit
