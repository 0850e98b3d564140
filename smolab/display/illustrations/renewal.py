"""Pictures of flows that are not Poisson."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from smolab.display.figures import axes, label, legend
from smolab.display.style import GREY, INK, colour
from smolab.model.law import Law


def arrival_strips(flows: Mapping[str, Law], until: float, unit: str, seed: int) -> None:
    """A row of ticks for each law of the gaps, one tick an arrival."""
    ax = axes(f"time, {unit}", height=1 + 0.7 * len(flows), xlim=(0, until))
    for row, gaps in enumerate(flows.values()):
        generator = np.random.default_rng(seed)
        times = np.cumsum(gaps.sample(generator, 10 * round(until / gaps.mean) + 100))
        ax.vlines(times[times < until], row - 0.3, row + 0.3, color=colour(0), linewidth=1)
    ax.set_yticks(range(len(flows)), list(flows))
    ax.invert_yaxis()
    ax.grid(False)


def root_picture(ax: Axes, gaps: Law, root: float) -> None:
    """Both sides of σ = E[exp(−(1 − σ)A)], for a mean service time of 1."""
    x = 1 - np.linspace(0, 1, 60) ** 2
    ax.plot(x, [gaps.laplace(1 - each) for each in x], label="φ(μ(1 − x))")
    ax.plot([0, 1], [0, 1], ":", color=GREY, label="x")
    ax.plot(root, root, "o", color=INK)
    label(ax, "x", "the two sides", f"σ = {root:.3f}", xlim=(0, 1), ylim=(0, 1))
    legend(ax, "lower right")


def short_gaps(ax: Axes, gaps: Law) -> None:
    """The share of gaps below each length, against a Poisson flow of the same rate."""
    lengths = np.geomspace(0.01, 30, 80)
    sample = np.sort(gaps.sample(np.random.default_rng(1), 50_000)) / gaps.mean
    ax.plot(lengths, np.searchsorted(sample, lengths) / len(sample), label="this flow")
    ax.plot(lengths, -np.expm1(-lengths), ":", color=GREY, label="Poisson")
    label(ax, "length, in mean gaps", "share of gaps that are shorter", xscale="log")
    label(ax, xticks=[0.01, 0.1, 1, 10], xticklabels=["0.01", "0.1", "1", "10"])
    label(ax, xlim=(0.01, 30), ylim=(0, 1.02))
    legend(ax, "lower right")
