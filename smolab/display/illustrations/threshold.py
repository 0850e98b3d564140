"""Pictures of two queues with readjustment: the model, the lattice and the joint law."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgba
from matplotlib.patches import FancyBboxPatch, Patch, Rectangle

from smolab.display.diagrams import arrow
from smolab.display.figures import axes, label, legend
from smolab.display.style import GREY, INK, colour
from smolab.model.two_queue_polling import Rule
from smolab.model.validation import FloatArray

if TYPE_CHECKING:
    from smolab.simulation.threshold_run import Path

_TINTS = [to_rgba("white"), to_rgba(colour(0), 0.25), to_rgba(colour(1), 0.3)]
_TARGET, _FORBIDDEN = "#117733", "#444444"
_DECADES = [1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0]


def model_diagram() -> None:
    """The flows of groups, the two queues, the server's two kinds of work, and the feedback."""
    ax = axes(height=4.2)
    ax.set(xlim=(-0.1, 12.6), ylim=(-2.9, 2.9), aspect="equal")
    ax.set_axis_off()
    middle: dict[str, Any] = {"ha": "center", "va": "center"}
    for j, side in enumerate((1, -1)):
        y, n = 1.1 * side, j + 1
        ax.text(0.7, y, f"groups\n$\\lambda_{n},\\ f_{n}$", **middle)
        arrow(ax, (1.5, y), (2.7, y), colour(j))
        ax.plot([2.8, 5, 5, 2.8], [y + 0.32, y + 0.32, y - 0.32, y - 0.32], color=INK, lw=1.6)
        for place in range(1, 4 + j):
            ax.add_patch(Rectangle((5 - 0.42 * place, y - 0.24), 0.33, 0.48, color=colour(j), lw=0))
        ax.text(3.9, y - 0.68 * side, f"queue {n}: $x_{n}$", **middle)
        arrow(ax, (5.05, y), (6.75, y), colour(j))
        top = 2.25 * side
        ax.plot([10.6, 10.6, 2.1], [-0.15, top, top], "--", color=colour(j), lw=2)
        arrow(ax, (2.1, top), (2.1, y + 0.05 * side), colour(j))
        ax.text(6, top + 0.35 * side, f"back to queue {n}, with probability $p_{{r{n}}}$", **middle)
    ax.add_patch(FancyBboxPatch((7, -1.5), 2.8, 3, boxstyle="round,pad=0.2", fill=False, lw=2))
    steps = ["choose\n$r = h(x_1, x_2)$", "serve one, $\\beta_r$", "readjust, $\\bar\\beta_r$"]
    for y, text in zip((1.15, -0.15, -1.25), steps, strict=True):
        ax.text(8.4, y, text, **middle)
    arrow(ax, (8.4, 0.6), (8.4, 0.12), GREY)
    arrow(ax, (8.4, -0.45), (8.4, -0.97), GREY)
    arrow(ax, (10.05, -0.15), (12.4, -0.15))
    ax.text(11.6, 0.45, "leaves\n$p_{r0}$", **middle)


def _lattice(ax: Axes, shape: tuple[int, int], title: str | None) -> None:
    step = 1 if max(shape) <= 12 else 2 if max(shape) <= 18 else 5
    label(
        ax,
        "$x_1$, number in queue 1",
        "$x_2$, number in queue 2",
        title,
        xticks=range(0, shape[0], step),
        yticks=range(0, shape[1], step),
        xlim=(-0.5, shape[0] - 0.5),
        ylim=(-0.5, shape[1] - 0.5),
    )
    ax.grid(False)


def _cells(ax: Axes, values: Any, **look: Any) -> None:
    ax.imshow(values.T, origin="lower", aspect="auto", interpolation="nearest", **look)


def regions(ax: Axes, rule: Rule, shape: tuple[int, int], title: str, *, key: bool = True) -> None:
    """Each point of the lattice, tinted with the colour of the queue that `rule` serves there."""
    _cells(ax, rule.choices(shape), cmap=ListedColormap(_TINTS), vmin=0, vmax=2)
    _lattice(ax, shape, title)
    if key:
        keys = [Patch(color=_TINTS[r], lw=0, label=f"serve {r}") for r in (1, 2)]
        legend(ax, "below", handles=keys)


def walk(ax: Axes, queues: Any) -> None:
    """A path from the origin as arrows, nudged so that steps out and back both show."""
    visited = np.vstack([[0, 0], queues])
    points = visited[np.append(True, np.diff(visited, axis=0).any(axis=1))]
    points = points + 0.12 * np.exp(2j * np.arange(len(points))).view(float).reshape(-1, 2)
    scale: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.006}
    ax.quiver(*points[:-1].T, *np.diff(points, axis=0).T, color=INK, headwidth=4.5, **scale)
    ax.plot(*points[-1], "o", color=INK)


def tallest_busy_period(paths: Sequence["Path"], longest: float) -> list["Path"]:
    """One busy period from runs of one seed, each on a clock of its own.

    Of those that last at most `longest`, it is the one in which the first run holds most customers.
    """
    times, server, queues = paths[0]
    idle = np.flatnonzero(server == 0)
    peaks = np.maximum.reduceat(queues.sum(axis=1), idle)[:-1]
    which = np.argmax(peaks * (times[idle[1:]] - times[idle[:-1] + 1] <= longest))
    periods = []
    for path in paths:
        before, after = np.flatnonzero(path.server == 0)[which : which + 2]
        part = slice(before + 1, after + 1)
        clock = path.times[part] - path.times[before + 1]
        periods.append(type(path)(clock, path.server[part], path.queues[part]))
    return periods


def heat_map(ax: Axes, law: FloatArray, shape: tuple[int, int], title: str | None = None) -> None:
    """The corner of a joint law, with a shade for each power of ten."""
    shades = colormaps["Purples"](np.linspace(0.15, 1, len(_DECADES) - 1))
    look = {"cmap": ListedColormap(shades), "norm": BoundaryNorm(_DECADES, len(shades))}
    _cells(ax, np.ma.masked_less(law[: shape[0], : shape[1]], _DECADES[0]), **look)
    _lattice(ax, shape, title)
    keys = [
        Patch(color=shade, label=f"{low:.5f}".rstrip("0"))
        for shade, low in zip(shades, _DECADES, strict=False)
    ]
    legend(ax, handles=keys[::-1], title="probability\nat least", handlelength=1)


def goal(
    ax: Axes,
    start: tuple[int, int],
    target: Callable[[int, int], bool],
    forbidden: Callable[[int, int], bool],
    shape: tuple[int, int],
) -> None:
    """A start, a target set and a forbidden set on the lattice."""
    kinds = np.fromfunction(np.vectorize(lambda *x: 2 if forbidden(*x) else int(target(*x))), shape)
    _cells(ax, kinds, cmap=ListedColormap(["white", _TARGET, _FORBIDDEN]), vmin=0, vmax=2)
    ax.plot(*start, "*", color=INK, markersize=18)
    _lattice(ax, shape, None)
    keys = [Patch(color=_TARGET, label="target"), Patch(color=_FORBIDDEN, label="forbidden")]
    legend(ax, "below", handles=keys)
