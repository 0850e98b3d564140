"""Figures for mixed priorities: matrices, the work in a customer's way, and limits."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from smolab.display.figures import axes, label, legend, points
from smolab.display.style import GREY, INK, colour, plain
from smolab.model.validation import FloatArray

if TYPE_CHECKING:
    from smolab.simulation.estimates import Estimate

_SHADES = ("white", "#cfcfe8", "#332288")
_ENTRIES = r"matrix, as $q_{12}\,q_{13}\,q_{23}$"


def matrix(ax: Axes, entries: ArrayLike, title: str = "") -> None:
    """A priority matrix, darker where the priority is stronger."""
    q = np.asarray(entries)
    for (i, k), entry in np.ndenumerate(q):
        shade = "#eeeeee" if i == k else _SHADES[entry]
        ax.add_patch(Rectangle((k + 0.5, i + 0.5), 1, 1, facecolor=shade, edgecolor=GREY))
        ink = "white" if entry == 2 else INK
        ax.text(k + 1, i + 1, str(entry), ha="center", va="center", color=ink, fontsize=16)
    numbers, edge = range(1, len(q) + 1), len(q) + 0.52
    label(ax, "over class k", "class i", title, xticks=numbers, yticks=numbers)
    ax.set(xlim=(0.48, edge), ylim=(edge, 0.48), aspect="equal", frame_on=False)
    ax.tick_params(length=0)
    ax.grid(False)


def matrices(named: Mapping[str, ArrayLike]) -> None:
    """Several matrices in a row, under their names."""
    row = axes(columns=len(named), height=2.9)
    for ax, (name, entries) in zip(row, named.items(), strict=True):
        matrix(ax, entries, name)
    for ax in row[1:]:
        ax.set_ylabel("")


def against_limits(ax: Axes, sojourns: FloatArray, limits: ArrayLike) -> None:
    """Each class's mean sojourn as a percentage of its limit, with both written above the bar."""
    bounds, places, top = np.asarray(limits, float), range(len(sojourns)), 200
    percentages = 100 * sojourns / bounds
    ax.bar(places, np.minimum(percentages, top), 0.6, color=[colour(k) for k in places])
    for k in places:
        text = f"{sojourns[k]:.3g}/{bounds[k]:g}".replace("inf", "∞")
        ax.text(k, 1.01 * top, text, ha="center", va="bottom", fontsize=12)
        if percentages[k] > top:
            ax.text(k, 0.97 * top, "↑", ha="center", va="top", color="white", fontsize=18)
    ax.axhline(100, color=INK, linestyle="--", lw=1.5)
    ax.set_xticks(places, [str(k + 1) for k in places])
    ax.grid(False, axis="x")
    label(ax, "class", "mean sojourn, % of its limit", ylim=(0, top), yticks=range(0, top + 1, 50))


def speeds(by_matrix: Mapping[str, float]) -> None:
    """The least speed under each matrix, darker where the present server will do."""
    ax = axes(_ENTRIES, "least speed $v$", height=3.6, ylim=(0, 2))
    for name, speed in by_matrix.items():
        shade, ink = (_SHADES[2], "white") if speed <= 1 else (_SHADES[1], INK)
        ax.bar(name, speed, 0.9, color=shade)
        ax.text(name, 0.08, f"{speed:.3f}", ha="center", color=ink, fontsize=12)
    ax.axhline(1, color=INK, linestyle="--", lw=1.5, label="the present server")
    ax.margins(x=0.01)
    ax.grid(False, axis="x")
    legend(ax, "upper right")


def shares_of_limits(sojourns: Mapping[str, FloatArray], limits: ArrayLike) -> None:
    """`against_limits` for several disciplines side by side."""
    row = axes(columns=len(sojourns), height=3.8)
    for ax, (name, values) in zip(row, sojourns.items(), strict=True):
        against_limits(ax, values, limits)
        ax.set_title(name, pad=24)
    for ax in row[1:]:
        ax.set(ylabel="", yticklabels=[])


def work_in_the_way() -> None:
    """A sketch of U(t), cut into the area that each of three customers adds."""
    ax = axes("time", "work in the way, $U(t)$", height=3.6, xticks=[], yticks=[])
    end = 0.0
    for came, work, k in [(1, 4, 2), (2, 2.5, 0), (9, 2, 1)]:
        began, height = max(came, end), max(end - came, 0)
        end = began + work
        ax.fill([began, began, end], [0, work, 0], color=colour(k), alpha=0.75, lw=0)
        ax.text(began + work / 3.3, work / 5, "$T^2/2$", ha="center", va="center")
        if height:
            corners = [came, came, began, began], [height, height + work, work, 0]
            ax.fill(*corners, color=colour(k), alpha=0.3, lw=0)
            ax.text((came + began) / 2, (height + work) / 2, r"$U \cdot T$", ha="center")
    ax.plot([0, 1, 1, 2, 2, 7.5, 9, 9, 11, 13], [0, 0, 4, 3, 5.5, 0, 0, 2, 0, 0], color=INK)
    notes = [
        ("a report starts", (1, 4), (-1.9, 5.0)),
        ("an alarm arrives and finds $U$", (2, 5.5), (3.4, 5.7)),
        ("a control task arrives\nand finds nothing", (9, 2), (8.6, 3.3)),
    ]
    for text, tip, place in notes:
        ax.annotate(text, tip, place, arrowprops={"arrowstyle": "->", "color": GREY})
    ax.set(xlim=(-2.1, 13), ylim=(0, 6.5))


def waits_by_matrix(
    names: Sequence[str], theory: ArrayLike, runs: "Sequence[Estimate]", labels: Sequence[str]
) -> None:
    """A dash for the formula and a point for the simulation, for each matrix and class."""
    ax = axes(_ENTRIES, "mean wait, ms", yscale="log")
    places = np.arange(len(names))
    for k, waits in enumerate(np.asarray(theory).T):
        at = places + 0.27 * (k - (len(labels) - 1) / 2)
        ax.hlines(waits, at - 0.17, at + 0.17, color=colour(k), label=plain(labels[k]))
        points(ax, at, [run[k] for run in runs], color=colour(k), markersize=4, capsize=2)
    ax.set_xticks(places, names)
    ax.grid(False, axis="x")
    for place in places[::2]:
        ax.axvspan(place - 0.5, place + 0.5, color="#f2f2f2", zorder=0)
    ax.set_xlim(-0.5, len(names) - 0.5)
    ax.yaxis.set_major_formatter("{x:g}")
    legend(ax, "below")
