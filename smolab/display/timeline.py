"""Timelines: a row for each customer, thin while it waits and thick while it is served."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from smolab.display.figures import axes, label, legend
from smolab.display.style import GREY, INK, colour, plain
from smolab.model.validation import FloatArray, IntArray

if TYPE_CHECKING:
    from smolab.simulation.schedule import Schedule

MOST_ROWS = 60  # beyond this the rows are too thin to read
TIME = "time"


def _add_bars(
    ax: Axes,
    schedule: "Schedule",
    spans: tuple[IntArray, FloatArray, FloatArray],
    until: float,
    thickness: float,
) -> None:
    shown = (spans[0] < MOST_ROWS) & (spans[1] < until)
    who, start, end = spans[0][shown], spans[1][shown], np.minimum(spans[2][shown], until)
    top, bottom = who + 1 - thickness / 2, who + 1 + thickness / 2
    corners = np.array([[start, top], [end, top], [end, bottom], [start, bottom]]).transpose(
        2, 0, 1
    )
    shades = [colour(k) for k in schedule.classes[who]]
    ax.add_collection(PolyCollection(list(corners), facecolors=shades, edgecolors="white", lw=0.4))


def _draw_rows(ax: Axes, schedule: "Schedule", until: float | None, end: float) -> None:
    rows = np.arange(min(len(schedule), MOST_ROWS))
    arrival, departure = schedule.arrival[rows], schedule.departure[rows]
    now = np.inf if until is None else until
    _add_bars(ax, schedule, (rows, arrival, departure), now, 0.16)
    _add_bars(ax, schedule, schedule.stints, now, 0.72)
    come, lost = arrival <= now, schedule.lost[rows] & (departure <= now)
    shades = [colour(k) for k in schedule.classes[rows][come]]
    size = 42 if len(rows) <= 20 else 12
    ax.scatter(arrival[come], rows[come] + 1, size, "white", edgecolors=shades, lw=1.6, zorder=3)
    if lost.any():
        ax.scatter(departure[lost], rows[lost] + 1, 70, INK, marker="x", zorder=4)
    if until is not None:
        ax.axvline(until, color=INK, lw=1)
    margin = 0.015 * (end - arrival.min()) or 1
    ax.set_yticks(rows + 1 if len(rows) <= 16 else rows[4::5] + 1)
    limits = {"xlim": (arrival.min() - margin, end + margin), "ylim": (len(rows) + 0.6, 0.4)}
    label(ax, y="customer" if len(rows) == len(schedule) else f"first {len(rows)} customers")
    ax.set(**limits)
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.grid(False, axis="y")


def _add_key(ax: Axes, schedules: Sequence["Schedule"]) -> None:
    labels = schedules[0].labels
    marks = {"color": GREY, "linestyle": "none", "markerfacecolor": "white", "markeredgewidth": 1.6}
    handles = [
        *(Patch(color=colour(k), label=plain(name)) for k, name in enumerate(labels[:10])),
        Line2D([], [], marker="o", label="arrives", **marks),  # type: ignore[arg-type]
        Line2D([], [], color=GREY, lw=2.5, label="waits"),
        Patch(color=GREY, label="is served"),
    ]
    if any(schedule.lost.any() for schedule in schedules):
        handles.append(Line2D([], [], color=INK, linestyle="none", marker="x", label="is lost"))
    legend(ax, "right" if len(schedules) == 1 else "below", handles=handles)


def draw_timelines(
    stack: Sequence[Axes], schedules: Sequence["Schedule"], until: float | None, x: str
) -> None:
    """One schedule on each of the axes, all on the same scale of time."""
    end = max(schedule.departure[:MOST_ROWS].max() for schedule in schedules)
    for ax, schedule in zip(stack, schedules, strict=True):
        _draw_rows(ax, schedule, until, end)
        ax.set_title(schedule.discipline.label, loc="left")
    stack[-1].set_xlabel(x)
    _add_key(stack[-1], schedules)


def height_for(schedules: Sequence["Schedule"]) -> float:
    each = float(np.clip(0.7 + 0.24 * len(schedules[0]), 1.7, 5))
    return max(3.0, each * len(schedules) + (0.5 if len(schedules) == 1 else 1.1))


def draw_timeline(schedule: "Schedule", ax: Axes | None, *, until: float | None) -> Axes:
    ax = axes(height=height_for([schedule])) if ax is None else ax
    draw_timelines([ax], [schedule], until, TIME)
    return ax


def timelines(schedules: Sequence["Schedule"], x: str = TIME) -> None:
    """Several schedules one above another, to compare disciplines. `x` labels the time axis."""
    stack = np.atleast_1d(axes(rows=len(schedules), height=height_for(schedules)))
    draw_timelines(list(stack), schedules, None, x)
