"""Pictures of what a simulation's numbers are worth: intervals, memory and the empty start."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from smolab.display.figures import axes, label, legend
from smolab.display.style import GREY, INK, colour
from smolab.model.validation import FloatArray

_MISS = "#CC3311"


def interval_ladder(ax: Axes, intervals: Sequence[tuple[float, float]], truth: float) -> None:
    """Each run's (mean, half-width) against the true mean wait, with the misses marked."""
    means, widths = np.transpose(intervals)
    runs, holds = np.arange(1, len(means) + 1), np.abs(means - truth) <= widths
    ax.axhline(truth, color=INK, lw=1.5, label="true mean")
    for which, shade, marker, name in (
        (holds, colour(0), "o", "holds it"),
        (~holds, _MISS, "x", "misses"),
    ):
        low, high = (means - widths)[which], (means + widths)[which]
        ax.vlines(runs[which], low, high, color=shade, lw=1.5)
        ax.plot(runs[which], means[which], marker, color=shade, markersize=5, label=name)
    title = f"{holds.sum()} of {len(runs)} intervals hold the true mean"
    label(ax, "run", "mean wait, ms", title, xlim=(0, len(runs) + 1))
    legend(ax)


def waits_and_correlations(waits: FloatArray, correlations: FloatArray) -> None:
    """A stretch of waits in order of arrival, and their correlations at lags from 1 up."""
    left, right = axes(columns=2, height=3.8)
    left.plot(np.arange(1, len(waits) + 1), waits, lw=1)
    label(left, "packet", "wait, ms", "long waits come together", ylim=(0, None))
    right.plot(np.arange(1, len(correlations) + 1), correlations, ".", markersize=4)
    right.axhline(0, color=GREY, lw=1)
    label(right, "packets apart, $k$", "correlation $r_k$", "and the queue forgets slowly")


def empty_start(ax: Axes, means: FloatArray, truth: float, discarded: int) -> None:
    """The mean wait of each packet in turn, as a share of the steady state's."""
    packets = np.arange(1, len(means) + 1)
    ax.axvspan(0, discarded, color=GREY, alpha=0.2, lw=0, label="discarded")
    ax.axhline(100, color=INK, lw=1.5, label="steady state")
    ax.plot(packets, 100 * means / truth, ".", markersize=3, label="mean over the runs")
    title = (
        f"the packets kept wait {means[discarded:].mean() / truth:.0%} of the true {truth:.3g} ms"
    )
    label(ax, "packet", "wait, % of steady state", title, xlim=(0, len(means)), ylim=(0, 130))
    legend(ax, "below")


def work_of_one_customer(wait: float = 5, service: float = 3) -> None:
    """The work that the server owes one customer, from its arrival to its departure."""
    ax = axes("time", "work still owed", height=2.8, xlim=(-0.4, wait + service + 0.9))
    ax.fill([0, 0, wait, wait], [0, service, service, 0], color=colour(0), alpha=0.3, lw=0)
    ax.fill([wait, wait, wait + service], [0, service, 0], color=colour(0), lw=0)
    ax.text(wait / 2, service / 2, "$T_i\\,W_i$", ha="center", va="center")
    ax.text(wait + service / 3, service / 3, "$T_i^2/2$", ha="center", va="center", color="white")
    ax.set_xticks([0, wait, wait + service], ["arrives", "starts", "leaves"])
    ax.set_yticks([0, service], ["0", "$T_i$"])
    ax.set_ylim(0, 1.15 * service)
    ax.grid(False)


def relative_widths(loads: Sequence[float], shares: ArrayLike, labels: Sequence[str]) -> None:
    """Bars of half-width over mean. `shares` has a row for each load and a column a class."""
    ax = axes("load R", "half-width, % of the mean wait", height=3.8)
    places, width = np.arange(len(loads)), 0.8 / len(labels)
    for k, column in enumerate(100 * np.asarray(shares, float).T):
        shift = (k - (len(labels) - 1) / 2) * width
        bars = ax.bar(places + shift, column, width, color=colour(k), label=labels[k])
        ax.bar_label(bars, fmt="%.1f")
    ax.set_xticks(places, [f"{load:g}" for load in loads])
    ax.margins(y=0.12)
    ax.grid(False, axis="x")
    legend(ax, "upper left")
