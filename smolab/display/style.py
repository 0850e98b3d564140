"""One look for the whole course: large type, and colours safe for colour-blind readers."""

from typing import Any

import matplotlib as mpl
from cycler import cycler

from smolab.model.cyclic import Cyclic
from smolab.model.disciplines import (
    FIFO,
    LIFO,
    AbsolutePriority,
    Discipline,
    RandomOrder,
    RelativePriority,
)
from smolab.model.mixed_priority import MixedPriority

WIDTH, HEIGHT = 9.0, 4.4  # inches
INK, GREY = "#222222", "#777777"

# Okabe and Ito's palette for the classes. The disciplines take theirs from Paul Tol's.
_CLASS_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
_DISCIPLINE_STYLES: dict[type[Discipline], tuple[str, str]] = {
    FIFO: (GREY, "--"),
    LIFO: ("#882255", "-"),
    RandomOrder: ("#999933", "-."),
    RelativePriority: (INK, "-"),
    AbsolutePriority: ("#332288", "-."),
    MixedPriority: ("#117733", "-"),
}
_VISIT_STYLES: dict[object, tuple[str, str]] = {
    "exhaustive": ("#AA4499", "-"),
    "gated": ("#661100", "-."),
}

STYLE: dict[Any, Any] = {
    "figure.figsize": (WIDTH, HEIGHT),
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 14,
    "axes.titlesize": 14,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=_CLASS_COLOURS),
    "grid.color": "#e6e6e6",
    "lines.linewidth": 2.5,
    "lines.markersize": 7,
    "legend.frameon": False,
    "legend.fontsize": 13,
    "xtick.labelsize": 13,
    "ytick.labelsize": 13,
}


def use_style() -> None:
    """Give every later Matplotlib figure the course's look."""
    mpl.rcParams.update(STYLE)


def colour(index: int) -> str:
    """The colour of the class with this index, counted from 0."""
    return _CLASS_COLOURS[index % len(_CLASS_COLOURS)]


def style_of(discipline: Discipline) -> dict[str, Any]:
    """Colour, dashes and label for a discipline's line: `ax.plot(x, y, **style_of(FIFO()))`."""
    shade, dashes = _DISCIPLINE_STYLES.get(type(discipline), (INK, ":"))
    if isinstance(discipline, Cyclic):
        shade, dashes = _VISIT_STYLES.get(discipline.visit, (shade, dashes))
    return {"color": shade, "linestyle": dashes, "label": discipline.label}


def plain(text: str) -> str:
    """`text` for a figure, with no part of it read as mathematics."""
    return text.replace("$", r"\$")
