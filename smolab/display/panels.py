"""Slider panels: controls, and a picture that a plain function draws from their values."""

import html
import os
import warnings
from collections import deque
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from smolab.display.canvas import Canvas
from smolab.display.controls import Control
from smolab.display.style import HEIGHT
from smolab.model.errors import ConvergenceError
from smolab.model.validation import refuse

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"

Drawing = TypeVar("Drawing", bound=Callable[..., object])

# The latest panels of this kernel, for the tests to drive.
shown: "deque[Panel]" = deque(maxlen=50)


def _is_projected() -> bool:
    return os.environ.get("SERVER_SOFTWARE", "").startswith("voila")


class Panel:
    """Calls `draw(ax, **values)` whenever a control moves."""

    def __init__(
        self,
        draw: Callable[..., object],
        controls: Mapping[str, Control],
        *,
        rows: int = 1,
        columns: int = 1,
        height: float = HEIGHT,
    ) -> None:
        for name, control in controls.items():
            if not isinstance(control, Control):
                raise refuse(name, control, "a control, such as slider('load', 0.1, 0.9, 0.1)")
        self.draw, self.controls = draw, controls
        self.values = {name: control.value for name, control in controls.items()}
        self.canvas = Canvas(rows, columns, height, dpi=160 if _is_projected() else 100)
        self.watched: dict[str, Any] = {}
        self.problem: Exception | None = None
        self.note = ""

    def picture(self, expected: type[Exception] | tuple[type[Exception], ...] = Exception) -> bytes:
        """The picture for the present values. An `expected` error becomes a sentence in it."""
        self.problem = None
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always")
            try:
                png = self.canvas.render(partial(self.draw, **self.values))
            except expected as error:
                self.problem = error
                known = isinstance(error, ValueError | ConvergenceError)
                png = self.canvas.sentence(
                    str(error) if known else f"This could not be drawn: {error!r}"
                )
        self.note = " ".join(dict.fromkeys(str(warning.message) for warning in raised))
        return png

    def show(self) -> None:
        import ipywidgets
        from IPython.display import Image, display

        # A mistake in the drawing function shows its traceback now, while its author is looking.
        first = self.first_picture = self.picture(expected=(ValueError, ConvergenceError))
        rows = []
        for name, control in self.controls.items():
            widget, self.watched[name] = control.build()
            self.watched[name].observe(partial(self._moved, name), "value")
            rows.append(widget)
        self._footnote = ipywidgets.HTML(_small(self.note))
        self._box = ipywidgets.Box(rows, layout={"flex_flow": "row wrap"})
        _display_view(ipywidgets.VBox([self._box, self._footnote]))

        # A display handle survives saving and reopening, but Voilà repaints only widgets.
        if _is_projected():
            image = ipywidgets.Image(value=first, format="png")
            _display_view(image)
            self._repaint: Callable[[bytes], None] = partial(setattr, image, "value")
        else:
            handle = display(Image(first), display_id=True)
            self._repaint = lambda png: handle.update(Image(png)) if handle else None
        shown.append(self)

    def _moved(self, name: str, change: Any) -> None:
        self.values[name] = self.controls[name].decode(change.new)
        self._repaint(self.picture())
        self._footnote.value = _small(self.note)


def _small(text: str) -> str:
    return f'<small class="tex2jax_ignore">{html.escape(text)}</small>' if text else ""


def _display_view(widget: Any) -> None:
    """Show a widget with no text beside it, so that stripping its view leaves nothing behind."""
    from IPython.display import display

    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    display({WIDGET_VIEW: view}, raw=True)


def panel(
    *, rows: int = 1, columns: int = 1, height: float = HEIGHT, **controls: Control
) -> Callable[[Drawing], Drawing]:
    """Show the decorated function as a panel, with a control for each of its keyword arguments.

        @panel(load=slider("load R", 0.1, 0.9, 0.05))
        def waits(ax, load): ...

    The function writes ordinary Matplotlib on `ax`, which is an array if there are several `rows`
    or `columns`. Moves are fastest when limits and axis labels stay fixed; changing numbers go in
    the title. A ValueError shows as a sentence in place of the picture.
    """

    def show(draw: Drawing) -> Drawing:
        Panel(draw, controls, rows=rows, columns=columns, height=height).show()
        return draw

    return show
