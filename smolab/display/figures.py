"""Axis furniture and the course's few kinds of plot. Theory is a line; simulation is points."""

import math
from collections.abc import Sequence
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike

from smolab.display.style import GREY, HEIGHT, INK, WIDTH, colour, plain
from smolab.model.results import number

if TYPE_CHECKING:
    from smolab.comparison import Comparison
    from smolab.simulation.estimates import Estimate


def label(
    ax: Axes, x: str | None = None, y: str | None = None, title: str | None = None, **more: Any
) -> None:
    """Name the axes. `more` goes to `ax.set`: xlim, ylim, yscale, xticks and so on."""
    named = {"xlabel": x, "ylabel": y, "title": title}
    # Limits go last, since setting ticks or a scale would move them.
    limits = {name: more.pop(name) for name in ("xlim", "ylim") if name in more}
    ax.set(**{name: text for name, text in named.items() if text is not None}, **more)
    ax.set(**limits)


def axes(
    x: str | None = None,
    y: str | None = None,
    title: str | None = None,
    *,
    rows: int = 1,
    columns: int = 1,
    height: float = HEIGHT,
    **more: Any,
) -> Any:
    """A new figure's axes, each labelled as by `label`: one Axes, or an array of them."""
    import matplotlib.pyplot as plt

    figure, made = plt.subplots(rows, columns, figsize=(WIDTH, height), layout="constrained")
    for ax in figure.axes:
        label(ax, x, y, title, **more)
    return made


def legend(ax: Axes, where: str = "right", **more: Any) -> None:
    """A legend "right" of the axes or "below" them, or inside, at a place such as "upper left"."""
    if where == "right":
        more = {"loc": "upper left", "bbox_to_anchor": (1, 1), **more}
    elif where == "below":
        under = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-42, units="points")
        place = {"bbox_to_anchor": (0.5, 0), "bbox_transform": under}
        more = {"loc": "upper center", "ncols": 4, **place, **more}
    else:
        more = {"loc": where, **more}
    ax.legend(**more).set_gid("outside" if where in ("right", "below") else "inside")


def curves(
    ax: Axes, x: ArrayLike, values: ArrayLike, labels: Sequence[str] = (), **style: Any
) -> None:
    """A line for each class, in its colour. `values` has a row for each x and a column a class."""
    for k, column in enumerate(np.asarray(values, float).T):
        name = plain(labels[k]) if labels else None
        ax.plot(x, column, **{"color": colour(k), "label": name, **style})


def points(
    ax: Axes, x: ArrayLike, estimates: "Estimate | Sequence[Estimate]", **style: Any
) -> None:
    """Simulated means with their intervals, in the classes' colours unless `color` is given.

    Give an estimate for each x, or a single one with an x for each class.
    """
    places = np.atleast_1d(np.asarray(x, float))
    if isinstance(estimates, Sequence):
        means = np.array([np.atleast_1d(e.mean) for e in estimates]).T
        widths = np.array([np.atleast_1d(e.half_width) for e in estimates]).T
        places = np.broadcast_to(places, means.shape)
    else:
        means, widths = (
            np.reshape(estimates.mean, (-1, 1)),
            np.reshape(estimates.half_width, (-1, 1)),
        )
        places = np.broadcast_to(places[:, None], means.shape)
    look: dict[str, Any] = {
        "marker": "o",
        "capsize": 4,
        "elinewidth": 1.5,
        "markerfacecolor": "white",
        "zorder": 3,
    }
    look |= {"markeredgewidth": 1.8, **style, "linestyle": "none"}
    for k, (at, mean, width) in enumerate(zip(places, means, widths, strict=True)):
        shown = np.isfinite(mean)
        ax.errorbar(at[shown], mean[shown], width[shown], **{"color": colour(k), **look})
        look.pop("label", None)


def bars(ax: Axes, labels: Sequence[str], values: ArrayLike, top: float, **style: Any) -> None:
    """A bar for each class, with its value on it. The scale ends at `top`; taller bars are cut."""
    heights = np.asarray(values, float)
    places = range(len(heights))
    look = {"color": [colour(k) for k in places], "width": 0.6, **style}
    ax.bar(places, np.minimum(heights, top), **look)
    for place, height in zip(places, heights, strict=True):
        text = "∞" if math.isinf(height) else number(float(f"{height:.3g}"))
        if height > 0.9 * top:
            box = {"facecolor": "white", "edgecolor": "none", "pad": 2}
            arrow = " ↑" if height > top else ""
            ax.text(place, 0.85 * top, text + arrow, ha="center", va="top", bbox=box)
        else:
            ax.text(place, height + 0.01 * top, text, ha="center", va="bottom")
    ax.set_xticks(places, [plain(name) for name in labels])
    ax.set(xlim=(-0.6, len(heights) - 0.4), ylim=(0, top))
    ax.grid(False, axis="x")


def draw_comparison(comparison: "Comparison", ax: Axes | None = None) -> Axes:
    ax = axes() if ax is None else ax
    heading = comparison.heading
    labels = [fill(name, 12) if len(heading.labels) > 3 else name for name in heading.labels]
    places = np.arange(len(labels))
    for k, value in enumerate(comparison.theory):
        if math.isinf(value):
            ax.text(k, 0.95, "∞", ha="center", va="top", transform=ax.get_xaxis_transform())
        else:
            ax.plot([k - 0.3, k + 0.3], [value, value], color=colour(k))
    points(ax, places, comparison.simulation)
    ax.plot([], [], color=GREY, label="theory")
    ax.plot([], [], "o", color=INK, markerfacecolor="white", label="simulation,\n95% interval")
    ax.set_xticks(places, [plain(name) for name in labels])
    unit = f", {heading.unit}" if heading.unit else ""
    label(ax, y=heading.words + unit, xlim=(-0.6, len(labels) - 0.4), ylim=(0, None))
    ax.set_ylim(top=1.05 * ax.get_ylim()[1])
    legend(ax)
    return ax
