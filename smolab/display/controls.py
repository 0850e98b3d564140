"""A panel's controls. Each knows its widget, and the values at its ends for the tests to try."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from smolab.model.validation import positive, refuse

_FULL_LABEL = {"description_width": "13em"}
_WIDE = {"width": "32em", "max_width": "100%"}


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


def toggle(label: str, value: bool = False) -> Control:
    """A tick box."""
    return _Toggle(label, value)


def steps(count: int, label: str = "step", value: int = 0, seconds: float = 0.8) -> Control:
    """A step from 0 to `count` − 1, with buttons to play at `seconds` a step, go back and go on."""
    if not 0 <= value < count:
        raise refuse("value", value, f"from 0 to {count - 1}")
    return _Steps(count, label, value, seconds)
