"""Pictures for absolute priorities: the two parts of a wait, and the fates of the interrupted."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from smolab.display.figures import axes, bars, legend
from smolab.display.style import GREY, colour, plain, style_of
from smolab.model.disciplines import AbsolutePriority, Interrupted

if TYPE_CHECKING:
    from smolab.simulation.schedule import Schedule
    from smolab.theory.solution import Solution

_PALE = 0.35  # the opacity of a wait to start
_INTERRUPTED: dict[str, Any] = {"facecolor": "white", "hatch": "///"}
_CIRCLE = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": "none"}
_OTHER_FATES = {
    "repeat": {"color": "#882255", "linestyle": "-"},
    "resample": {"color": "#999933", "linestyle": "--"},
    "drop": {"color": "#44AA99", "linestyle": ":"},
}


def fate_style(fate: Interrupted) -> dict[str, Any]:
    """As `style_of`, which draws every kind of absolute priority alike, but one look a fate."""
    return style_of(AbsolutePriority(fate)) | _OTHER_FATES.get(fate, {}) | {"label": fate}


def demand_bars(ax: Axes, fates: Sequence[Interrupted], demands: ArrayLike) -> None:
    """A bar for each fate, against a band that marks overload."""
    top = 1.5
    bars(ax, fates, demands, top, color=[fate_style(fate)["color"] for fate in fates])
    ax.axhspan(1, top, color="mistyrose", zorder=0)
    ax.text(0.02, 0.97, "overload", transform=ax.transAxes, va="top")


def one_stay(schedule: "Schedule", customer: int, unit: str) -> None:
    """One customer's stay cut into its parts, under what the server was doing. Index from 0."""
    stints, shade = schedule.stints, colour(schedule.classes[customer])
    arrival, start = schedule.arrival[customer], schedule.start[customer]
    ax = axes(f"time, {unit}", height=3.0)
    for who, since, until in zip(*stints, strict=True):
        kind = schedule.classes[who]
        ax.barh(1, until - since, 0.6, since, color=colour(kind), edgecolor="white")
        ax.text((since + until) / 2, 1, str(who + 1), ha="center", va="center", bbox=_CIRCLE)

    own = stints.customer == customer
    starts, ends = stints.start[own], stints.end[own]
    gaps = starts[1:] - ends[:-1]
    parts: list[tuple[str, Any, Any, dict[str, Any]]] = [
        ("waits to start", arrival, start - arrival, {"facecolor": (shade, _PALE)}),
        ("is served", starts, ends - starts, {"facecolor": shade}),
        ("waits interrupted", ends[:-1], gaps, _INTERRUPTED),
    ]
    for name, left, lengths, look in parts:
        text = f"{name}: {np.sum(lengths):g} {unit}"
        ax.barh(0, lengths, 0.6, left, edgecolor=shade, lw=1.5, label=text, **look)
    ax.set_yticks([0, 1], [f"customer {customer + 1}", "on the server"])
    ax.set_xticks(np.arange(0, stints.end.max() + 1, 2))
    ax.grid(False, axis="y")
    legend(ax, "below", columnspacing=1.0, handlelength=1.4)


def split_waits(ax: Axes, solution: "Solution", top: float) -> None:
    """A bar for each class: pale for the wait to start, hatched for the wait interrupted."""
    names = [plain(name).replace(" ", "\n", 1) for name in solution.queue.labels]
    shades = [colour(k) for k in range(len(names))]
    pale = [(shade, _PALE) for shade in shades]
    bars(ax, names, solution.wait, top, color=pale, edgecolor=shades)
    for k, (to_start, wait) in enumerate(zip(solution.wait_to_start, solution.wait, strict=True)):
        if to_start < top:
            height = min(wait, top) - to_start
            ax.bar(k, height, 0.6, to_start, edgecolor=shades[k], **_INTERRUPTED)
    key = [
        Patch(facecolor=(GREY, _PALE), edgecolor=GREY, label="to start, $s_k$"),
        Patch(edgecolor=GREY, label="interrupted, $z_k$", **_INTERRUPTED),
    ]
    legend(ax, "below", handles=key, ncols=1)
