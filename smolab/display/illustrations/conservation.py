"""Pictures for the conservation laws: unfinished work, conserved sums and achievable waits."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike

from smolab.display.diagrams import arrow
from smolab.display.figures import axes, label, legend
from smolab.display.style import GREY, INK, colour, plain
from smolab.model.validation import FloatArray

if TYPE_CHECKING:
    from smolab.simulation.schedule import Schedule


def _work_by_class(schedule: "Schedule") -> tuple[FloatArray, FloatArray]:
    """The corners of the path, and each class's unfinished work at them, a row for each class."""
    who, start, end = schedule.stints
    # Each moment comes twice, without its arrivals and then with them, so that jumps are upright.
    moments = np.unique(np.concatenate([schedule.arrival, start, end]))
    times = np.repeat(moments, 2)[:, None]
    is_after = np.tile([False, True], len(moments))[:, None]
    arrival = schedule.arrival[who]
    present = np.where(is_after, arrival <= times, arrival < times)
    left = present * np.clip(end - times, 0, end - start)
    kinds = schedule.classes[who]
    work = [left[:, kinds == k].sum(axis=1) for k in range(len(schedule.labels))]
    return times[:, 0], np.array(work)


def unfinished_work(schedules: Sequence["Schedule"], unit: str) -> None:
    """The work in the system against time, coloured by class: one graph for each schedule."""
    stack = np.atleast_1d(axes(rows=len(schedules), height=1.9 * len(schedules) + 1))
    for ax, schedule in zip(stack, schedules, strict=True):
        times, work = _work_by_class(schedule)
        shades = [colour(k) for k in range(len(work))]
        ax.stackplot(times, work, colors=shades, labels=map(plain, schedule.labels), lw=0)
        ax.plot(times, work.sum(axis=0), color=INK, lw=2, label="total V(t)")
        label(ax, y=f"work, {unit}", title=schedule.discipline.label, ylim=(0, None))
    label(stack[-1], x=f"time, {unit}")
    legend(stack[-1], "below")


def waits_by_order(waits: Mapping[str, FloatArray], labels: Sequence[str], unit: str) -> None:
    """A group of bars for each order of service, with a dashed line at the wait under FIFO."""
    ax = axes("order of service: who goes first, second and third", f"mean wait, {unit}")
    places, width = np.arange(len(waits)), 0.8 / len(labels)
    for k, heights in enumerate(np.array(list(waits.values())).T):
        shift = (k - (len(labels) - 1) / 2) * width
        ax.bar(places + shift, heights, width, color=colour(k), label=plain(labels[k]))
    ax.axhline(waits["FIFO"][0], color=GREY, linestyle="--", lw=1.8, label="FIFO")
    ax.set_xticks(places, list(waits))
    ax.grid(False, axis="x")
    legend(ax, "below")


def stacked_terms(ax: Axes, terms: Mapping[str, FloatArray], chosen: str) -> None:
    """A column for each order, made of its classes' terms. All but the `chosen` one are pale."""
    for place, (name, parts) in enumerate(terms.items()):
        shades = [colour(k) for k in range(len(parts))]
        alpha = 1 if name == chosen else 0.3
        ax.bar(place, parts, bottom=np.cumsum(parts) - parts, color=shades, alpha=alpha)
    _name_orders(ax, list(terms))


def cost_bars(ax: Axes, costs: Mapping[str, float]) -> None:
    """A bar for each order. The cheapest, or all that tie for it, are dark."""
    values = np.array(list(costs.values()))
    ax.bar(range(len(costs)), values, color=np.where(np.isclose(values, values.min()), INK, "#bbb"))
    _name_orders(ax, list(costs))


def _name_orders(ax: Axes, names: Sequence[str]) -> None:
    ax.set_xticks(range(len(names)), names, rotation=45)
    label(ax, x="order of service", xlim=(-0.6, len(names) - 0.4))
    ax.grid(False, axis="x")


def region(ax: Axes, waits: Mapping[str, FloatArray], top: float, unit: str) -> None:
    """The polygon that the priority orders span in the plane of w₁ and w₂, with FIFO marked."""
    points = {name: wait[:2] for name, wait in waits.items() if name != "FIFO"}
    centre = np.mean(list(points.values()), axis=0)
    names = sorted(points, key=lambda name: float(np.arctan2(*(points[name] - centre))))
    corners = np.array([points[name] for name in names])
    ax.fill(*corners.T, facecolor="#e4e4ee", edgecolor=INK, lw=2)
    ax.plot(*corners.T, "o", color=INK)
    # Each name goes where its corner points, which keeps the names of close corners apart.
    outward = _unit(sum(_unit(corners - np.roll(corners, side, axis=0)) for side in (1, -1)))
    for name, corner, (x, y) in zip(names, corners, outward, strict=True):
        _name_point(ax, name, corner, (27 * x, 18 * y))
    ax.plot(*waits["FIFO"][:2], "s", color=GREY)
    _name_point(ax, "FIFO", waits["FIFO"][:2], (20, 11))
    limits = (-0.12 * top, top)
    label(ax, f"$w_1$, {unit}", f"$w_2$, {unit}", xlim=limits, ylim=limits)


def _unit(vectors: ArrayLike) -> FloatArray:
    rows = np.asarray(vectors, float)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def _name_point(ax: Axes, name: str, point: ArrayLike, offset: tuple[float, float]) -> None:
    x, y = np.asarray(point, float)
    text = ax.annotate(name, (x, y), offset, textcoords="offset points", size=12)
    text.set(ha="center", va="center", path_effects=[withStroke(linewidth=4, foreground="white")])


def loss_graph() -> None:
    """The three states of one server with no waiting room, an ordinary flow and a priority one."""
    ax = axes(height=3.3, xlim=(-5, 5), ylim=(-0.75, 3.25), aspect="equal")
    ax.set_axis_off()
    centres = np.array([[0, 2.5], [-2.2, 0], [2.2, 0]])
    priority, ordinary, radius = colour(0), colour(1), 0.55
    for state, shade in enumerate([INK, ordinary, priority]):
        x, y = centres[state]
        ax.add_patch(Circle((x, y), radius, fill=False, color=shade, lw=2.5))
        ax.text(x, y, f"$S_{state}$", ha="center", va="center", size=17)
    ax.text(0.75, 2.8, "free", va="center")
    ax.text(-2.95, 0, "serving an\nordinary customer", ha="right", va="center")
    ax.text(2.95, 0, "serving a\npriority customer", va="center")
    moves = [
        (0, 1, r"$\lambda_1$", ordinary),
        (1, 0, r"$\mu_1$", ordinary),
        (0, 2, r"$\lambda_2$", priority),
        (2, 0, r"$\mu_2$", priority),
        (1, 2, r"$\lambda_2$", priority),
    ]
    for source, target, rate, shade in moves:
        start, end = centres[source], centres[target]
        along = (end - start) / np.linalg.norm(end - start)
        side = np.array([along[1], -along[0]])
        tail, head = start + radius * along + 0.14 * side, end - radius * along + 0.14 * side
        arrow(ax, (tail[0], tail[1]), (head[0], head[1]), shade)
        x, y = (start + end) / 2 + 0.45 * side
        ax.text(x, y, rate, ha="center", va="center", size=16)
