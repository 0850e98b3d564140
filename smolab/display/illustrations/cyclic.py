"""The server's round on a timeline, and the parts of the pseudo-conservation law."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from smolab.display.figures import axes, label, legend
from smolab.display.style import GREY, INK, colour, plain
from smolab.model.cyclic import Cyclic
from smolab.model.errors import ParameterError
from smolab.model.validation import refuse

if TYPE_CHECKING:
    from smolab.simulation.schedule import Schedule
    from smolab.theory.cyclic import PseudoConservation

MOST_HOPS = 2_000  # far more than can be told apart

_PART_LOOKS = {
    "no switchover": ("#DDDDDD", "as without switchover"),
    "switchovers": ("#332288", "came in switchovers"),
    "other visits": ("#88CCEE", "came in other visits"),
    "own visit": ("#CC6677", "came in its own visit"),
}


def _hops(schedule: "Schedule", until: float) -> Iterator[tuple[int, float, float]]:
    """Each switchover's line, start and end: they fill the gaps between the services."""
    order, lines = schedule.discipline, len(schedule.labels)
    if not isinstance(order, Cyclic) or order.is_random:
        raise refuse("The discipline", order, "Cyclic, with constant switchovers or none")
    if order.conserves_work:
        return
    lengths = [law.mean if law else 0.0 for law in order.switchovers(lines)]
    services = list(zip(*schedule.stints, strict=True))[::-1]
    now = 0.0
    for hop in count():
        line = hop % lines
        while (
            services
            and schedule.classes[services[-1][0]] == line
            and np.isclose(services[-1][1], now, rtol=1e-9, atol=0)
        ):
            now = services.pop()[2]
        if now >= until:
            return
        if hop == MOST_HOPS:
            raise ParameterError(f"There are over {MOST_HOPS:,} switchovers, too many to draw.")
        yield line, now, now + lengths[line]
        now += lengths[line]


def server_round(ax: Axes, schedule: "Schedule", until: float) -> None:
    """A row for each line, with its arrivals and services, and the server's path between rows."""
    lines = len(schedule.labels)
    path = [
        point
        for line, start, end in _hops(schedule, until)
        for point in ((start, line), (end, (line + 1) % lines), (np.nan, np.nan))
    ]
    ax.plot(*np.reshape(path, (-1, 2)).T, color=GREY, lw=1.3, zorder=1)
    for customer, start, end in zip(*schedule.stints, strict=True):
        k = schedule.classes[customer]
        ax.barh(k, end - start, 0.46, start, color=colour(k), edgecolor="white", zorder=2)
        look = {"ha": "center", "va": "center_baseline", "fontsize": 12, "clip_on": True}
        ax.text((start + end) / 2, k, str(customer + 1), look, color="white", weight="bold")
        ring = {"boxstyle": "circle,pad=0.1", "fc": "white", "ec": colour(k), "lw": 1.5}
        ax.text(
            schedule.arrival[customer], k - 0.5, str(customer + 1), look, fontsize=10, bbox=ring
        )
    ax.set_yticks(range(lines), [plain(name) for name in schedule.labels])
    label(ax, xlim=(-0.01 * until, until), ylim=(lines - 0.65, -0.85))
    ax.grid(False, axis="y")


def rounds(schedules: Sequence["Schedule"], until: float, unit: str) -> None:
    """`server_round` for several schedules, one above another."""
    stack = np.atleast_1d(axes(rows=len(schedules), height=2.35 * len(schedules) + 0.8))
    for ax, schedule in zip(stack, schedules, strict=True):
        server_round(ax, schedule, until)
        label(ax, title=schedule.discipline.label)
    label(stack[-1], x=f"time, {unit}")
    handles = [
        Line2D([], [], color=INK, ls="none", marker="o", ms=11, mfc="white", label="arrives"),
        Patch(color=GREY, label="is served"),
        Line2D([], [], color=GREY, lw=1.3, label="the server switches"),
    ]
    legend(stack[-1], "below", handles=handles)


def stacked_parts(ax: Axes, x: ArrayLike, laws: Sequence["PseudoConservation"]) -> None:
    """The constant of the law at each `x`, as its parts laid one on another."""
    heights = [[law.parts[name] for law in laws] for name in _PART_LOOKS]
    shades, names = zip(*_PART_LOOKS.values(), strict=True)
    ax.stackplot(x, heights, colors=shades, labels=names)
    legend(ax, "upper left", reverse=True)
