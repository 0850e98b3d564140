"""Pictures of a measured log: its waits, its laws, its flow, and the models' predictions."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from smolab.display.figures import axes, label, legend
from smolab.display.style import GREY, INK, colour, plain
from smolab.model.validation import FloatArray

if TYPE_CHECKING:
    from smolab.measurement.fitting import Fits
    from smolab.measurement.log import Log

_MOST_POINTS = 20_000
_LAW_STYLES = {
    "exponential": (GREY, "--"),
    "gamma": (INK, "-"),
    "lognormal": ("#882255", "-."),
}
_OTHER_LAW = ("#999933", ":")
_PER_SECOND = {"h": 1 / 3600, "min": 1 / 60, "s": 1.0, "ms": 1e3, "µs": 1e6, "ns": 1e9}


def handy_unit(seconds: float) -> tuple[str, float]:
    """The largest unit in which this time is at least 2, and how many of it make a second."""
    name = next((name for name, count in _PER_SECOND.items() if seconds * count >= 2), "ns")
    return name, _PER_SECOND[name]


def _share_above(ordered: FloatArray, times: FloatArray) -> FloatArray:
    shares: FloatArray = 1 - np.searchsorted(ordered, times, side="right") / len(ordered)
    return shares


def draw_log(log: "Log", waits: FloatArray, unit: str) -> None:
    """Each customer's wait against its moment of arrival."""
    long_unit, scale = handy_unit(log.arrivals[-1] / 10)
    arrivals = scale * log.arrivals
    ax = axes(f"arrival, {long_unit}", f"wait, {unit}", height=3.8)
    stride = 1 + len(log) // _MOST_POINTS
    for k, name in enumerate(log.names):
        own = np.flatnonzero(log.classes == k)[::stride]
        ax.plot(arrivals[own], waits[own], ".", ms=3, color=colour(k), label=plain(name))
    label(ax, xlim=(0, arrivals[-1]), ylim=(0, None))
    legend(ax, markerscale=4)


def draw_fits(fits: "Fits", ax: Axes | None, unit: str, shade: str = colour(0)) -> Axes:
    """The tail of the samples and of each candidate, on a logarithmic scale."""
    ax = axes() if ax is None else ax
    times = np.linspace(0, 1.05 * fits.samples[-1], 300)
    measured = _share_above(fits.samples, times)
    ax.fill_between(times, measured, color=shade, alpha=0.35, lw=0, label="measured")
    for candidate in fits.candidates:
        ink, dashes = _LAW_STYLES.get(candidate.name, _OTHER_LAW)
        name = f"{candidate.name}: {candidate.distance:.3f}"
        ax.plot(times, 1 - candidate.cdf(times), color=ink, ls=dashes, lw=2, label=name)
    label(ax, f"time t, {unit}" if unit else "time t", "share of times above t", yscale="log")
    # Each class redraws the axes, and powers of ten with minor ticks are slow to typeset.
    shares = 0.1 ** np.arange(1 + int(np.log10(2 * len(fits.samples))))
    ax.set_yticks(shares, [f"{share:g}" for share in shares])
    ax.minorticks_off()
    label(ax, xlim=(0, times[-1]), ylim=(0.5 / len(fits.samples), 1.3))
    legend(ax, title="law: distance")
    return ax


def draw_flow(arrivals: FloatArray, unit: str) -> None:
    """The gaps' tail against the exponential's, and the count of arrivals in each tenth."""
    left, right = axes(columns=2, height=3.8)
    gaps = np.sort(np.diff(arrivals))
    times = np.linspace(0, gaps[-1], 40, endpoint=False)
    left.plot(times, np.exp(-times / gaps.mean()), color=GREY, label="Poisson flow")
    left.plot(times, _share_above(gaps, times), "o", color=INK, ms=4, label="measured")
    label(left, f"gap t, {unit}", "share of gaps above t", yscale="log")
    label(left, ylim=(0.5 / len(gaps), 1.3))
    legend(left, "upper right")

    counts, _ = np.histogram(arrivals, 10)
    mean, reach = counts.mean(), 1.96 * np.sqrt(counts.mean())
    right.axhspan(mean - reach, mean + reach, color=GREY, alpha=0.25, lw=0)
    right.plot(range(1, 11), counts, "o", color=INK)
    label(right, "tenth of the log", "arrivals", "band: 95% for a Poisson flow")
    label(right, xticks=range(1, 11), ylim=(0, 1.25 * counts.max()))


def draw_drift(log: "Log", services: FloatArray) -> None:
    """Each class's mean service in each tenth of the log, over its mean in the whole."""
    ax = axes("tenth of the log", "mean service / overall mean", height=3.8)
    edges = np.linspace(0, log.arrivals[-1], 11)
    for k, name in enumerate(log.names):
        own = log.classes == k
        counts, _ = np.histogram(log.arrivals[own], edges)
        totals, _ = np.histogram(log.arrivals[own], edges, weights=services[own])
        ratios = totals / np.where(counts, counts, np.nan) / services[own].mean()
        ax.plot(range(1, 11), ratios, "o-", color=colour(k), label=plain(name))
    ax.axhline(1, color=GREY, lw=1)
    label(ax, xticks=range(1, 11))
    legend(ax)


def draw_predictions(predictions: Mapping[str, float], measured: float | None, unit: str) -> None:
    """A bar for each model's mean wait, and a line at the measured one if there is one."""
    ax = axes(f"mean wait, {unit}", height=3.9)
    values = np.array(list(predictions.values()))
    top = 1.3 * max(*values[np.isfinite(values)], measured or 0) or 1
    ax.barh(list(predictions), np.minimum(values, top), height=0.6, color="#BBBBBB")
    for place, value in enumerate(values):
        text = f"{value:.1f}" if np.isfinite(value) else "overload"
        if measured and np.isfinite(value):
            text += f" ({value / measured - 1:+z.0%})"
        ax.text(0.01 * top + (value if value < 0.25 * top else 0), place, text, va="center")
    if measured is not None:
        ax.axvline(measured, color=INK)
        ax.text(measured, 1.01, f"measured: {measured:.1f}", ha="center", **_above(ax))
    ax.invert_yaxis()
    ax.grid(False, axis="y")
    label(ax, xlim=(0, top))


def _above(ax: Axes) -> dict[str, Any]:
    return {"transform": ax.get_xaxis_transform(), "va": "bottom"}


def draw_shuffles(shuffled: Sequence[float], recorded: float, unit: str) -> None:
    """The mean waits of shuffled logs, against that of the log in its true order."""
    ax = axes(f"mean wait in the replay, {unit}", "shuffled logs", height=3.4)
    ax.hist(shuffled, bins=20, color="#BBBBBB")
    ax.axvline(recorded, color=INK)
    ax.text(recorded, 1.01, "as recorded", ha="center", **_above(ax))
    label(ax, xlim=(0, 1.15 * max(*shuffled, recorded) or 1))


def draw_against_limits(
    ax: Axes, labels: Sequence[str], formula: FloatArray, replayed: FloatArray
) -> None:
    """Each class's sojourn as a multiple of its limit, by formula and in the replay."""
    low, top = 0.1, 30
    for k, (promised, found) in enumerate(np.clip(np.c_[formula, replayed], low, top)):
        ax.plot([k - 0.3, k + 0.3], [promised] * 2, color=colour(k))
        ax.plot(k, found, "o", color=colour(k), mfc="white", mew=2, ms=9)
    ax.plot([], [], color=GREY, label="formula")
    ax.plot([], [], "o", color=GREY, mfc="white", mew=2, label="replay,\nworse half")
    ax.axhline(1, color=INK, ls=":", lw=1.5, label="limit")
    verdicts = ["met" if (ratios <= 1).all() else "missed" for ratios in (formula, replayed)]
    title = "limits {} by the formula, {} in the replay".format(*verdicts)
    label(ax, y="mean sojourn / limit", title=title, yscale="log")
    ticks = [low, 0.3, 1, 3, 10, top]
    ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_xticks(range(len(labels)), [plain(name) for name in labels])
    label(ax, xlim=(-0.6, len(labels) - 0.4), ylim=(0.9 * low, 1.1 * top))
    legend(ax)
