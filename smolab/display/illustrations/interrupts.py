"""Pictures for frequent interrupts: the renewal argument, and the law of the interrupt time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from smolab.display.figures import axes, label, legend
from smolab.display.style import GREY, INK, colour
from smolab.model.queue import CustomerClass
from smolab.model.validation import FloatArray
from smolab.theory.interrupts import Moments, interrupt_time

_METHODS = {
    "direct": (INK, "o", "direct"),
    "averaging": ("#882255", "v", "averaging"),
    "busy_periods": ("#999933", "s", "busy periods"),
    "service_periods": ("#332288", "D", "service periods"),
}


def method_style(method: str) -> dict[str, Any]:
    """Colour, marker and label for one of the four methods."""
    return dict(zip(("color", "marker", "label"), _METHODS[method], strict=True))


def _stops(gaps: FloatArray, works: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The service that a customer has had when each interrupt comes, and Z once it is served."""
    taken = np.cumsum(works)
    return np.maximum.accumulate(np.cumsum(gaps) - (taken - works)), taken


def _pieces(ax: Axes, row: float, starts: FloatArray, lengths: FloatArray, kind: int) -> None:
    symbol, ink = (r"\pi", "white") if kind == 0 else (r"\psi", INK)
    ax.barh(row, lengths, 0.6, starts, color=colour(kind), edgecolor="white", linewidth=1.5)
    for i, middle in enumerate(starts + lengths / 2, start=1 - kind):
        ax.text(middle, row, f"${symbol}_{i}$", ha="center", va="center", color=ink)


def one_service(
    gaps: Sequence[float], services: Sequence[float], service_time: float, unit: str
) -> None:
    """One service cut up by interrupts, and then its two kinds of piece laid end to end."""
    received, taken = _stops(np.array(gaps, float), np.array(services, float))
    met = received < service_time
    stopped_at, stop_of = np.unique(received[met], return_inverse=True)
    busy = np.bincount(stop_of, np.array(services)[met]).astype(float)
    idle = np.diff([0, *stopped_at, service_time])
    idle_starts, busy_through = np.cumsum(idle) - idle, np.cumsum(busy)

    ax = axes(f"time, {unit}", height=3.7, ylim=(-0.5, 3.0))
    _pieces(ax, 2, idle_starts + np.append(0, busy_through), idle, kind=1)
    _pieces(ax, 2, stopped_at + busy_through - busy, busy, kind=0)
    _pieces(ax, 1, idle_starts, idle, kind=1)
    _pieces(ax, 0, busy_through - busy, busy, kind=0)
    ax.plot(np.cumsum(gaps)[met], np.full(met.sum(), 2.55), "v", color=colour(0), markersize=10)
    ax.text(service_time, 1, f"  T = {service_time:g}", va="center")
    ax.text(busy_through[-1], 0, f"  Z = {taken[met][-1]:g}", va="center")
    rows = ["interrupt time", "service", "the processor", "interrupts arrive"]
    ax.set_yticks([0, 1, 2, 2.55], rows)
    ax.grid(False, axis="y")


def staircases(interrupts: CustomerClass, service_time: float, unit: str, seed: int) -> None:
    """The interrupt time against the service received, for a dozen customers, with its moments."""
    source = np.random.default_rng(seed)
    ax = axes(f"service received, {unit}", f"interrupt time so far, {unit}")
    times = np.linspace(0, service_time, 200)[1:]
    mean, cv = np.transpose([interrupt_time(interrupts, time) for time in times])
    plenty = int(10 * service_time * interrupts.rate / (1 - interrupts.load)) + 1000
    for i in range(12):
        gaps = interrupts.interarrival.sample(source, plenty)
        received, taken = _stops(gaps, interrupts.service.sample(source, plenty))
        met = received < service_time
        steps = np.append(0, taken[met])
        x, y = [0, *received[met], service_time], [*steps, steps[-1]]
        name = None if i else "twelve tasks"
        ax.step(x, y, where="post", color=colour(0), lw=1, alpha=0.8, label=name)
    ax.plot(times, mean, color=INK, label="the mean: all that averaging keeps")
    band = np.maximum(mean * (1 - 2 * cv), 0), mean * (1 + 2 * cv)
    ax.fill_between(times, *band, color=GREY, alpha=0.2, lw=0, label="± 2 standard deviations")
    label(ax, xlim=(0, service_time), ylim=(0, None))
    legend(ax, "upper left")


def against_two_laws(ax: Axes, times: FloatArray, moments: Moments) -> None:
    """A histogram of standardised interrupt times, with the normal and gamma laws of `moments`."""
    low, high, width, zero = -4, 5, 0.25, -1 / moments.cv
    x, edges = np.linspace(low, high, 451), np.arange(zero, high + width, width)
    counts = np.histogram((times / moments.mean - 1) / moments.cv, edges)[0]
    density = counts / len(times) / width
    ax.stairs(density, edges, fill=True, color=colour(0), alpha=0.35, label="direct simulation")
    ax.plot(x, stats.norm.pdf(x), "--", color=INK, label="normal law")
    possible = x[x > zero]
    gamma = stats.gamma.pdf(possible, moments.cv**-2, loc=zero, scale=moments.cv)
    ax.plot(possible, gamma, color=method_style("service_periods")["color"], label="gamma law")
    ax.axvspan(low - 1, max(zero, low - 1), color=GREY, alpha=0.15, lw=0, label="Z below 0")
    name = "interrupt time Z, in standard deviations from its mean"
    label(ax, name, "density", xlim=(low, high), ylim=(0, 1))
    legend(ax, "upper right")
