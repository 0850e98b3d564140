"""Pictures of flows, of the wait for the next bus, and of Little's formula as an area."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from numpy.typing import ArrayLike

from smolab.display.figures import axes, label, legend
from smolab.display.style import GREY, INK, colour
from smolab.model.validation import FloatArray, refuse
from smolab.simulation.estimates import BATCHES, Estimate, ratio


def average(values: ArrayLike) -> Estimate:
    """The mean of a long series of observations in order of time, with its 95% interval."""
    series = np.ravel(np.asarray(values, float))
    if len(series) < BATCHES:
        raise refuse("values", values, f"at least {BATCHES} observations")
    batches = np.array_split(series, BATCHES)
    return ratio(np.array([b.sum() for b in batches]), np.array([float(len(b)) for b in batches]))


def flow_strips(ax: Axes, flows: Mapping[str, FloatArray], until: float) -> None:
    """A row for each flow, with a stroke at each of its arrivals up to the time `until`."""
    for row, times in enumerate(flows.values()):
        ax.vlines(times[times <= until], row - 0.3, row + 0.3, color=colour(0), lw=1.8)
    ax.set_yticks(range(len(flows)), list(flows))
    ax.set(xlim=(0, until), ylim=(len(flows) - 0.5, -0.5))
    ax.grid(False)


def gaps_against_exponential(ax: Sequence[Axes], times: FloatArray) -> None:
    """A stretch of a flow, and the histogram of its gaps, both in units of the mean gap."""
    gaps = np.diff(times)
    scaled = gaps / gaps.mean()
    flow_strips(ax[0], {"": np.cumsum(scaled)}, until=40)
    label(ax[0], "time, in mean gaps", title="the flow", yticks=[])
    counts, edges = np.histogram(scaled, bins=40, range=(0, 4))
    density = counts / (len(gaps) * np.diff(edges))
    ax[1].stairs(density, edges, fill=True, color=colour(0), alpha=0.6, label="measured")
    ax[1].plot(edges, np.exp(-edges), color=INK, label="exponential")
    title = f"its gaps have cv {scaled.std():.2f}"
    label(ax[1], "gap, in mean gaps", "density", title, xlim=(0, 4), ylim=(0, 2.2))
    legend(ax[1], "upper right")


def bus_triangles(gaps: Sequence[float], unit: str) -> None:
    """The time to the next bus against the time of coming to the stop, with each area."""
    buses, tallest = np.cumsum([0, *gaps]), max(gaps)
    title = "each gap is a triangle; the number above it is its area"
    ax = axes(f"moment at which you come, {unit}", f"your wait, {unit}", title, height=3.8)
    for start, end in pairwise(buses):
        gap = end - start
        ax.fill([start, start, end], [0, gap, 0], color=colour(0), alpha=0.6, lw=0)
        ax.text(start + gap / 6, gap + 0.02 * tallest, f"{gap**2 / 2:g}", ha="center", color=INK)
    mean = np.sum(np.square(gaps)) / (2 * buses[-1])
    ax.plot(buses, 0 * buses, "^", color=INK, markersize=11, label="a bus")
    ax.axhline(mean, color=INK, linestyle="--", lw=1.6, label=f"mean wait,\n{mean:.3g} {unit}")
    label(ax, xlim=(-0.02 * buses[-1], 1.02 * buses[-1]), ylim=(-0.05 * tallest, 1.15 * tallest))
    legend(ax)


def _bricks(ax: Axes, bricks: Sequence[tuple[int, float, float, float]], height: float) -> None:
    """Numbered rectangles, each given as its customer, its left and right ends, and its middle."""
    outlines, shades = [], []
    for customer, left, right, middle in bricks:
        low, high = middle - height / 2, middle + height / 2
        outlines.append([(left, low), (right, low), (right, high), (left, high)])
        shades.append(to_rgba(colour(0), (0.25, 0.45, 0.65)[customer % 3]))
        ax.text((left + right) / 2, middle, str(customer + 1), ha="center", va="center")
    ax.add_collection(PolyCollection(outlines, facecolors=shades, lw=0))


def stays_and_count(
    ax: Sequence[Axes], enter: FloatArray, leave: FloatArray, until: float, end: float, most: int
) -> None:
    """Each customer's stay as a bar, and below it the same bars dropped into a pile.

    Both are filled up to the time `until`. The scales run to the time `end` and the count `most`.
    """
    cut = np.minimum(leave, until)
    rows = np.arange(1, len(enter) + 1)
    _bricks(ax[0], [(i, enter[i], cut[i], i + 1) for i in range(len(rows)) if enter[i] < cut[i]], 1)
    over = (enter <= until) & (leave > until)
    ax[0].barh(rows[over], (leave - until)[over], 1, until, fill=False, hatch="//", ec=GREY)

    moments = np.unique(np.minimum([0, *enter, *leave, until], until))
    present = [np.flatnonzero((enter <= moment) & (moment < leave)) for moment in moments[:-1]]
    pile = [
        (int(customer), left, right, level + 0.5)
        for (left, right), customers in zip(pairwise(moments), present, strict=True)
        for level, customer in enumerate(customers)
    ]
    _bricks(ax[1], pile, 1)
    ax[1].stairs([len(customers) for customers in present], moments, color=INK, lw=2)

    label(ax[0], y="customer", yticks=rows, ylim=(len(rows) + 0.6, 0.4))
    label(ax[1], "time, min", "number inside", yticks=range(most + 1), ylim=(0, most + 0.3))
    for each in ax:
        each.axvline(until, color=INK, lw=1)
        label(each, xticks=np.arange(0, end + 1, 2), xlim=(0, 1.01 * end))
        each.grid(False, axis="y")
