"""Where the parts of a timestamp stand in its shape."""

import re
from dataclasses import dataclass, field

from smolab.measurement.times.shapes import Span

_MONTHS = (
    "january январь января",
    "february февраль февраля",
    "march март марта",
    "april апрель апреля",
    "may май мая",
    "june июнь июня",
    "july июль июля",
    "august август августа",
    "september сентябрь сентября",
    "october октябрь октября",
    "november ноябрь ноября",
    "december декабрь декабря",
)
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday "
    "понедельник вторник среда четверг пятница суббота воскресенье"
)
_FILLERS = "t at of st nd rd th г год года в пн вт ср чт пт сб вс"

_ENDING = (
    r"(?: ?(?P<half>[ap])\.? ?m\b\.?)?"
    r"(?: ?(?P<zone>z|(?:[a-z]{2,4}t|utc|msk|msd|мск|ut|et|pt|ct)\b)?"
    r" ?(?:(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?(?!0))?"
    r"(?(sign)(?: [a-z]{3,4}$| ?\(.*\)$| ?\[.*\]$)?))"
)
_FRACTION = r"(?:(?:[.,]|:(?=000(?!0)))(?P<fraction>0+))?"
_CLOCKS = [
    re.compile(form + _ENDING)
    for form in (
        rf"^(?P<hour>0{{3,6}}):(?P<minute>00)(?::(?P<second>00){_FRACTION})?(?![0:])",
        rf"(?<!0)(?P<hour>00?):(?P<minute>00?)(?::(?P<second>00?){_FRACTION})?(?!0)",
        rf"(?<=^0{{8}})[t _-]?(?P<hour>00)(?P<minute>00)(?:(?P<second>00){_FRACTION})?(?!0)",
        rf"(?<=^.{{9}}0[ t_])(?P<hour>00?)[.-](?P<minute>00)"
        rf"(?:[.-](?P<second>00){_FRACTION})?(?!0)",
        r"(?<![^ ])(?P<hour>00?)(?= ?[ap]\.? ?m\b)",
    )
]


@dataclass
class Layout:
    """`spans` says where the digits of each part are.

    In 01/02/2024 the parts `first` and `other` are the day and the month in an unknown order.
    """

    spans: dict[str, Span] = field(default_factory=dict)
    month: int = 0
    dotted: bool = False
    half: str = ""
    zone: str = ""
    sign: str = ""

    @property
    def dated(self) -> bool:
        return "day" in self.spans or "first" in self.spans

    def span(self, part: str) -> Span:
        return self.spans.get(part, (0, 0))

    def digits(self, part: str) -> int:
        start, end = self.span(part)
        return end - start


def layout_of(shape: str) -> Layout | None:
    text, layout = shape.lower(), Layout()
    if len(text) != len(shape):
        return None
    if clock := next(filter(None, (form.search(text) for form in _CLOCKS)), None):
        parts = {part: value for part, value in clock.groupdict().items() if value}
        layout.half, layout.zone, layout.sign = (parts.pop(p, "") for p in ("half", "zone", "sign"))
        layout.spans = {part: clock.span(part) for part in parts}
        text = text[: clock.start()] + " " * len(clock[0]) + text[clock.end() :]
        if not text.strip():
            return layout
    return layout if _find_date(text, layout) else None


def _abbreviates(word: str, names: str) -> bool:
    return len(word) >= 3 and any(name.startswith(word) for name in names.split())


def _find_date(text: str, layout: Layout) -> bool:
    if re.search(r"[^\w\s.,/:\[\]-]", text):
        return False
    for word in re.findall(r"[^\W\d_]+", text):
        months = [number for number, names in enumerate(_MONTHS, 1) if _abbreviates(word, names)]
        if months and not layout.month:
            layout.month = months[0]
        elif not (word in _FILLERS.split() or _abbreviates(word, _WEEKDAYS)):
            return False
    spans = [match.span() for match in re.finditer("0+", text)]
    # Each group of digits is short (s), a year (Y) or a whole date (D).
    form = "".join({1: "s", 2: "s", 4: "Y", 8: "D"}.get(end - start, "?") for start, end in spans)
    if form == "D":
        at = spans[0][0]
        form, spans = "Yss", [(at, at + 4), (at + 4, at + 6), (at + 6, at + 8)]
    if layout.month:
        orders = {"sY": "day year", "ss": "day year", "Ys": "year day", "s": "day"}
    else:
        orders = {"Yss": "year month day", "ssY": "first other year", "sss": "first other year"}
    if form not in orders:
        return False
    layout.spans |= dict(zip(orders[form].split(), spans, strict=True))
    layout.dotted = text[spans[0][1] :].startswith(".")
    return True
