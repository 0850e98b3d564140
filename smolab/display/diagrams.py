"""A queue drawn as the textbooks draw it: flows, waiting lines and servers."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Rectangle

from smolab.display.figures import axes
from smolab.display.style import GREY, INK, colour, plain
from smolab.model.cyclic import Cyclic
from smolab.model.disciplines import AbsolutePriority
from smolab.model.mixed_priority import MixedPriority, interrupting_ranks
from smolab.model.queue import Queue

Point = tuple[float, float]

_LINE_START, _PLACE, _PLACES = 3.6, 0.42, 6
_LINE_END = _LINE_START + _PLACE * _PLACES
_SERVER_X = 9.0


def arrow(ax: Axes, start: Point, end: Point, shade: str = INK, **look: Any) -> None:
    style = {"arrowstyle": "-|>", "color": shade, "lw": 2, "mutation_scale": 18, **look}
    ax.annotate("", end, start, arrowprops={"shrinkA": 0, "shrinkB": 0, **style})


def _line(ax: Axes, y: float, occupants: list[int], is_open: bool, places: int) -> None:
    """A waiting line, open on the left if it is unlimited, with its head on the right."""
    left, low, high = _LINE_END - places * _PLACE, y - 0.32, y + 0.32
    ax.plot([left, _LINE_END, _LINE_END, left], [high, high, low, low], color=INK, lw=1.6)
    if not is_open:
        ax.plot([left, left], [low, high], color=INK, lw=1.6)
    for place, k in enumerate(occupants[:places], start=1):
        corner = (_LINE_END - place * _PLACE + 0.02, y - 0.24)
        ax.add_patch(Rectangle(corner, _PLACE - 0.09, 0.48, color=colour(k), lw=0))


def _servers(ax: Axes, servers: int) -> list[float]:
    """Draw the servers, with a gap standing for all but three of many; return their heights."""
    names = [str(i) for i in range(1, servers + 1)] if servers <= 3 else ["1", "⋮", str(servers)]
    heights = [1.15 * ((len(names) - 1) / 2 - i) for i in range(len(names))]
    for name, y in zip(names, heights, strict=True):
        if name != "⋮":
            ax.add_patch(Circle((_SERVER_X, y), 0.5 if servers > 1 else 0.68, fill=False, lw=2))
        ax.text(_SERVER_X, y, name if servers > 1 else "server", ha="center", va="center")
    return [y for name, y in zip(names, heights, strict=True) if name != "⋮"]


def queue_diagram(queue: Queue, ax: Axes | None = None) -> None:
    """The model's diagram, with a waiting line for each level of priority or stop of a round."""
    count = len(queue.classes)
    in_turn = isinstance(queue.discipline, Cyclic)
    ranks = list(range(count)) if in_turn else queue.discipline.ranks(count)
    interrupts = any(interrupting_ranks(queue.discipline, count))
    reach = max(count / 2, 1.7 if queue.servers > 1 else 0.8) + 0.1
    below = 1.0 if interrupts or queue.waiting_room is not None else 0.1
    ax = axes(height=min(0.74 * (2 * reach + below + 0.6), 12)) if ax is None else ax
    ax.set(xlim=(-0.4, 11.6), ylim=(-reach - below, reach + 0.6), aspect="equal")
    ax.set_axis_off()

    flow_heights = (count - 1) / 2 - np.argsort(np.argsort(ranks, kind="stable"))
    server_heights = _servers(ax, queue.servers)
    radius = 0.5 if queue.servers > 1 else 0.68
    places = _PLACES if queue.waiting_room is None else min(_PLACES, queue.waiting_room)
    junction = (_SERVER_X - radius - (0.9 if queue.servers > 1 else 0), 0.0)
    for rank in sorted(set(ranks)):
        members = [k for k in range(count) if ranks[k] == rank]
        y = lowest_line = float(flow_heights[members].mean())
        if places:
            occupants = (
                members * 4 if len(members) > 1 else members * (3 if in_turn else min(rank + 2, 5))
            )
            _line(ax, y, occupants[:5], queue.waiting_room is None, places)
        if not in_turn:
            arrow(ax, (_LINE_END + 0.05, y), (junction[0] - 0.04, 0.22 * y / max(reach - 0.6, 1)))
        for k in members:
            name = f"{plain(queue.labels[k])}\n$\\lambda_{{{k + 1}}},\\ b_{{{k + 1}}}$"
            ax.text(1.6, flow_heights[k], name, ha="right", va="center", fontsize=13)
            door = (_LINE_END - places * _PLACE - 0.05, y + 0.4 * (flow_heights[k] - y) / count)
            arrow(ax, (1.8, flow_heights[k]), door, colour(k))
    for y in server_heights:
        if queue.servers > 1:
            arrow(ax, junction, (_SERVER_X - radius, y))
        arrow(ax, (_SERVER_X + radius, y), (11.2, y))

    room = "unlimited" if queue.waiting_room is None else f"{queue.waiting_room} places"
    middle = (_LINE_START + _LINE_END) / 2
    ax.text(middle, reach + 0.1, f"waiting room: {room}", ha="center", color=GREY)
    ax.text(_SERVER_X, reach + 0.1, queue.discipline.label, ha="center", color=GREY)
    if in_turn:
        _rotary_switch(ax, flow_heights.tolist(), junction)
    if interrupts:
        _way_back(ax, queue, (_SERVER_X, server_heights[-1] - radius), lowest_line)
    if queue.waiting_room is not None:
        arrow(ax, (2.7, float(flow_heights.min()) - 0.1), (2.7, -reach - 0.5), GREY, linestyle="--")
        ax.text(2.7, -reach - 0.6, "lost if there is no room", ha="center", va="top", color=GREY)


def _rotary_switch(ax: Axes, heights: list[float], server: Point) -> None:
    """A contact for each line, the server's arm on the first, and the way that the arm moves."""
    x = _LINE_END + 0.45
    for y in heights:
        ax.plot([_LINE_END, x], [y, y], color=INK, lw=1.6, marker="o", markevery=[1])
    arrow(ax, (x, heights[0]), server)
    for here, following in pairwise(heights):
        arrow(ax, (x, here - 0.15), (x, following + 0.15), GREY)
    if len(heights) > 1:
        bend = f"arc3,rad={0.8 / (len(heights) - 1)}"
        ends = (x + 0.15, heights[-1]), (x + 0.15, heights[0] - 0.25)
        arrow(ax, *ends, GREY, connectionstyle=bend)


def _way_back(ax: Axes, queue: Queue, server: Point, lowest_line: float) -> None:
    floor = min(server[1], lowest_line - 0.32) - 0.45
    if queue.discipline == AbsolutePriority("drop") or queue.waiting_room == 0:
        arrow(ax, server, (server[0], floor), GREY, linestyle="--")
        ax.text(server[0], floor - 0.1, "interrupted: lost", ha="center", va="top", color=GREY)
        return
    head = _LINE_END - _PLACE / 2
    ax.plot([server[0], server[0], head], [server[1], floor, floor], "--", color=GREY, lw=2)
    arrow(ax, (head, floor), (head, lowest_line - 0.32), GREY)
    text = "interrupted: back to the head of its line"
    if isinstance(queue.discipline, MixedPriority):
        text = "interrupted: waits for its interrupters only"
    ax.text((head + server[0]) / 2, floor - 0.15, text, ha="center", va="top", color=GREY)
