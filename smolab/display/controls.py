"""A panel's controls. Each knows its widget, and the values at its ends for the tests to try."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any

from smolab.model.mixed_priority import Matrix, MixedPriority
from smolab.model.validation import positive, refuse

_FULL_LABEL = {"description_width": "13em"}
_WIDE = {"width": "32em", "max_width": "100%"}
_PRIORITY_LOOKS = (("0 none", ""), ("1 relative", "info"), ("2 absolute", "primary"))


class Control(ABC):
    value: Any

    @property
    @abstractmethod
    def ends(self) -> Sequence[Any]:
        """The extreme values, or every value if there are only a few."""

    @abstractmethod
    def build(self) -> tuple[Any, Any]:
        """The widget to show, and the widget inside it whose `value` is watched."""

    def decode(self, raw: Any) -> Any:
        """What the drawing function gets for the watched widget's value."""
        return raw


@dataclass(frozen=True)
class _Slider(Control):
    label: str
    low: float
    high: float
    step: float
    value: float

    @property
    def ends(self) -> Sequence[Any]:
        return self.low, self.high

    @property
    def _decimals(self) -> int:
        exponents = [Decimal(f"{x:.12g}").as_tuple().exponent for x in (self.low, self.step)]
        return max(0, *(-int(exponent) for exponent in exponents))

    def build(self) -> tuple[Any, Any]:
        import ipywidgets

        whole = all(isinstance(x, int) for x in (self.low, self.high, self.step, self.value))
        widget = (ipywidgets.IntSlider if whole else ipywidgets.FloatSlider)(
            value=self.value,
            min=self.low,
            max=self.high,
            step=self.step,
            description=self.label,
            readout_format=f".{self._decimals}f",
            style=_FULL_LABEL,
            layout=_WIDE,
        )
        return widget, widget

    def decode(self, raw: Any) -> Any:
        return round(raw, 12)  # the browser sends 0.30000000000000004


@dataclass(frozen=True)
class _Choice(Control):
    label: str
    options: Mapping[str, Any]
    value: Any

    @property
    def ends(self) -> Sequence[Any]:
        return list(self.options.values())

    def build(self) -> tuple[Any, Any]:
        import ipywidgets

        widget = ipywidgets.Dropdown(
            options=list(self.options),
            index=self.ends.index(self.value),
            description=self.label,
            style=_FULL_LABEL,
            layout=_WIDE,
        )
        return widget, widget

    def decode(self, raw: Any) -> Any:
        return self.options[raw]


@dataclass(frozen=True)
class _Toggle(Control):
    label: str
    value: bool

    @property
    def ends(self) -> Sequence[Any]:
        return False, True

    def build(self) -> tuple[Any, Any]:
        import ipywidgets

        widget = ipywidgets.Checkbox(
            value=self.value, description=self.label, style=_FULL_LABEL, layout=_WIDE
        )
        return widget, widget


@dataclass(frozen=True)
class _Steps(Control):
    count: int
    label: str
    value: int
    seconds: float

    @property
    def ends(self) -> Sequence[Any]:
        return 0, self.count - 1

    def build(self) -> tuple[Any, Any]:
        import ipywidgets

        span = {"value": self.value, "min": 0, "max": self.count - 1}
        position = ipywidgets.IntSlider(**span, description=self.label)
        play = ipywidgets.Play(**span, interval=round(1000 * self.seconds), show_repeat=False)
        ipywidgets.link((play, "value"), (position, "value"))

        def step_button(text: str, change: int) -> Any:
            button = ipywidgets.Button(description=text, layout={"width": "6em"})
            button.on_click(
                lambda _: setattr(position, "value", (position.value + change) % self.count)
            )
            return button

        row = [play, step_button("Back", -1), step_button("Next", 1), position]
        return ipywidgets.HBox(row), position


@dataclass(frozen=True)
class _PriorityMatrix(Control):
    label: str
    value: Matrix

    @property
    def ends(self) -> Sequence[Any]:
        classes = range(len(self.value))
        return [tuple(tuple(q * (i < k) for k in classes) for i in classes) for q in range(3)]

    def build(self) -> tuple[Any, Any]:
        import ipywidgets

        count, width = len(self.value), {"width": "7.5em"}
        # One value for the whole matrix, so that a click which changes two cells draws once.
        digits = ipywidgets.Text("".join(str(entry) for row in self.value for entry in row))
        buttons = [ipywidgets.Button(layout=width) for _ in range(count * count)]

        def repaint(_: object = None) -> None:
            for button, digit in zip(buttons, digits.value, strict=True):
                button.description, button.button_style = _PRIORITY_LOOKS[int(digit)]

        def click(i: int, k: int, _: object) -> None:
            entries = list(digits.value)
            entries[i * count + k] = str((int(entries[i * count + k]) + 1) % 3)
            entries[k * count + i] = "0"
            digits.value = "".join(entries)

        cells = [ipywidgets.Label(layout=width)]
        cells += [ipywidgets.Label(f"over class {k + 1}", layout=width) for k in range(count)]
        for place, button in enumerate(buttons):
            i, k = divmod(place, count)
            button.disabled, button.tooltip = i == k, f"q({i + 1},{k + 1})"
            button.on_click(partial(click, i, k))
            cells += [button] if k else [ipywidgets.Label(f"class {i + 1}", layout=width), button]
        repaint()
        digits.observe(repaint, "value")
        columns = {"grid_template_columns": f"repeat({count + 1}, max-content)"}
        grid = ipywidgets.GridBox(cells, layout=columns)
        return ipywidgets.VBox([ipywidgets.Label(self.label), grid]), digits

    def decode(self, raw: Any) -> Any:
        count = len(self.value)
        return tuple(tuple(map(int, raw[i * count : (i + 1) * count])) for i in range(count))


def slider(label: str, low: float, high: float, step: float, value: float | None = None) -> Control:
    """A number from `low` to `high`. It is a whole number if all the arguments are."""
    positive("step", step)
    if not low < high:
        raise refuse("high", high, f"above low, which is {low:g}")
    if value is not None and not low <= value <= high:
        raise refuse("value", value, f"from {low:g} to {high:g}")
    return _Slider(label, low, high, step, low if value is None else value)


def choice(label: str, options: Mapping[str, Any] | Sequence[Any], value: Any = None) -> Control:
    """One of `options`: a dict from names to values, or a list of disciplines or plain values."""
    if not isinstance(options, Mapping):
        options = {str(getattr(option, "label", option)): option for option in options}
    if not options:
        raise refuse("options", options, "one or more things to choose from")
    if value is not None and value not in options.values():
        raise refuse("value", value, "one of the options")
    return _Choice(label, options, next(iter(options.values())) if value is None else value)


def priority_matrix(label: str, value: Any) -> Control:
    """A button for each entry: a click steps it through 0, 1 and 2, and clears its mirror image.

    The drawing function gets the rows as they stand, which need not be consistent.
    """
    return _PriorityMatrix(label, MixedPriority(value).matrix)


def toggle(label: str, value: bool = False) -> Control:
    """A tick box."""
    return _Toggle(label, value)


def steps(count: int, label: str = "step", value: int = 0, seconds: float = 0.8) -> Control:
    """A step from 0 to `count` − 1, with buttons to play at `seconds` a step, go back and go on."""
    if not 0 <= value < count:
        raise refuse("value", value, f"from 0 to {count - 1}")
    return _Steps(count, label, value, seconds)
