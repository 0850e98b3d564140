"""Figures for relative priorities: the parts of a wait, waits by rank, and overload."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from smolab.display.figures import axes, label, legend
from smolab.display.style import GREY, INK, colour, plain, style_of
from smolab.model.disciplines import FIFO, RelativePriority
from smolab.model.validation import FloatArray

if TYPE_CHECKING:
    from smolab.simulation.schedule import Schedule


def parts_of_a_wait(schedule: "Schedule", customer: int, unit: str) -> None:
    """The services that fill one customer's wait, in a row for each reason. It counts from 0."""
    came, began = schedule.arrival[customer], schedule.start[customer]
    ax = axes(f"time, {unit}", height=3.6)
    totals = np.zeros(3)
    for other, start, end in zip(*schedule.stints, strict=True):
        if end <= came or start >= began:
            continue
        row = 0 if start < came else 1 if schedule.arrival[other] <= came else 2
        left = max(start, came)
        totals[row] += end - left
        shade = colour(schedule.classes[other])
        ax.barh(row, end - left, 0.62, left, color=shade, edgecolor="white")
        badge = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": "none"}
        ax.text((left + end) / 2, row, str(other + 1), ha="center", va="center", bbox=badge)
    for moment, event in [(came, "arrives"), (began, "starts")]:
        ax.axvline(moment, color=INK, lw=1.2)
        ax.text(moment, -0.62, f"{customer + 1} {event}", ha="center", va="bottom")
    reasons = ["residual service", "those ahead", "those who overtake"]
    ax.set_yticks(range(3), [f"{r}\n{t:g} {unit}" for r, t in zip(reasons, totals, strict=True)])
    margin = 0.06 * (began - came) or 1
    ax.set(xlim=(came - margin, began + margin), ylim=(2.55, -0.55))
    ax.grid(False, axis="y")
    # A class's number in the key would be taken for a customer's number in a circle.
    names = [plain(name).lstrip("0123456789 ") for name in schedule.labels]
    key = [Patch(color=colour(k), label=name) for k, name in enumerate(names)]
    legend(ax, handles=key)


def by_class_number(ax: Axes, priority: FloatArray, fifo: FloatArray) -> None:
    """One measure against the class number, under relative priority and under FIFO."""
    numbers = np.arange(1, len(priority) + 1)
    ax.plot(numbers, priority, **style_of(RelativePriority()))
    ax.plot(numbers, fifo, **style_of(FIFO()))
    ax.scatter(numbers, priority, 110, [colour(k) for k in range(len(numbers))], zorder=3)
    label(ax, "class number k", xticks=numbers, xlim=(0.6, len(numbers) + 0.4))


def loads_to_plot(limits: FloatArray) -> FloatArray:
    """Offered loads to just past the last of `limits`, dense below each, where a wait is steep."""
    near = np.outer(limits, 1 - np.append([0, 1e-5, 1e-3], np.geomspace(0.004, 0.3, 18)))
    return np.union1d(np.linspace(0.02, 1.1 * limits.max(), 60), near)


def starvation_marks(ax: Axes, limits: FloatArray) -> None:
    """A line for each class k at the offered load `limits[k]`, where y_1 + … + y_k reaches 1."""
    for k, limit in enumerate(limits):
        ax.axvline(limit, color=colour(k), lw=1.5, linestyle=":")
        terms = " + ".join(f"y_{{{i}}}" for i in range(1, k + 2))
        # The sum over all classes is long, and has free room on its left.
        side = "right" if k == len(limits) - 1 else "center"
        place = ax.get_xaxis_transform()
        ax.text(limit, 1.02, f"${terms} = 1$", ha=side, va="bottom", transform=place)


def server_shares(ax: Axes, offered: ArrayLike, loads: ArrayLike) -> None:
    """The classes' loads, stacked. `loads` has a row for each offered load and a column a class."""
    shares = np.asarray(loads, float).T
    ax.stackplot(offered, shares, colors=[colour(k) for k in range(len(shares))], alpha=0.85)
    ax.plot(offered, shares.sum(axis=0), color=GREY)
    label(ax, "offered load Y", "loads $\\rho_k$, stacked", ylim=(0, 1.05))


def waiting_lines(schedule: "Schedule", until: float, x: str, notes: Sequence[str]) -> None:
    """The number of each class waiting, against time. `notes` go in the legend, one a class."""
    times = np.linspace(0, until, 1001)
    ax = axes(x, "customers waiting", height=3.8, xlim=(0, until))
    for k, (name, note) in enumerate(zip(schedule.labels, notes, strict=True)):
        own = schedule.classes == k
        come, begun = (
            np.searchsorted(np.sort(moments[own]), times, side="right")
            for moments in (schedule.arrival, schedule.start)
        )
        ax.plot(times, come - begun, color=colour(k), lw=1.8, label=plain(f"{name}: {note}"))
    ax.set_ylim(top=1.2 * ax.get_ylim()[1])  # room for the legend above the growing lines
    legend(ax, "upper left")
