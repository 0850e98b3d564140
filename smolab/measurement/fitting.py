"""From measured times to candidate laws, and from a log to a queue."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from smolab.measurement.log import Log
from smolab.measurement.uncertainty import checked_times, cv_of
from smolab.model.errors import ParameterError
from smolab.model.law import Law
from smolab.model.laws import (
    Deterministic,
    Empirical,
    Exponential,
    Gamma,
    HyperExponential,
    Lognormal,
    Uniform,
)
from smolab.model.queue import CustomerClass, Queue
from smolab.model.results import Cells, Tabular, frame, number
from smolab.model.validation import FloatArray, positive, refuse

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Candidate:
    """A law, its distribution function, and that function's largest gap from the data's."""

    name: str
    law: Law
    cdf: Callable[[FloatArray], FloatArray]
    distance: float


def _matching(mean: float, cv: float) -> dict[str, tuple[Law, Any]]:
    """Each law that can have this mean and cv, and the exponential, which has only the mean."""
    laws: dict[str, tuple[Law, Any]] = {
        "exponential": (Exponential(mean), stats.expon(scale=mean).cdf)
    }
    if cv == 0:
        return laws
    square = cv**2
    laws["gamma"] = Gamma(mean, cv), stats.gamma(1 / square, scale=mean * square).cdf
    spread, median = math.sqrt(math.log1p(square)), mean / math.sqrt(1 + square)
    laws["lognormal"] = Lognormal(mean, cv), stats.lognorm(spread, scale=median).cdf
    if (reach := math.sqrt(3) * cv * mean) <= mean:
        low = mean - reach
        laws["uniform"] = Uniform(low, mean + reach), stats.uniform(low, 2 * reach).cdf
    if cv > 1:
        # Two moments leave one parameter free. It is fixed by giving both branches equal work.
        rare = (1 - math.sqrt((square - 1) / (square + 1))) / 2
        shares = np.array([1 - rare, rare])
        means = mean / (2 * shares)
        laws["hyperexponential"] = (
            HyperExponential(shares.tolist(), means.tolist()),
            lambda t: 1 - np.exp(-np.divide.outer(t, means)) @ shares,
        )
    return laws


@dataclass(frozen=True, repr=False, eq=False)
class Fits(Tabular):
    """Candidate laws for `samples`, which are sorted. The closest candidate comes first."""

    samples: FloatArray
    candidates: tuple[Candidate, ...]

    @property
    def best(self) -> Law:
        return self.candidates[0].law

    def _columns(self) -> dict[str, list[float]]:
        columns = {"distance": [c.distance for c in self.candidates]}
        for order, name in ((2, "second"), (3, "third")):
            measured = float(np.mean(self.samples**order))
            ratios = [c.law.moment(order) / measured for c in self.candidates]
            columns[f"{name} moment / measured"] = ratios
        return columns

    def to_frame(self) -> "pd.DataFrame":
        return frame(dict(self._columns()), [c.name for c in self.candidates], "law")

    def _cells(self) -> Cells:
        columns = self._columns()
        rows = [
            [c.name, *(f"{value:.3f}" for value in values)]
            for c, *values in zip(self.candidates, *columns.values(), strict=True)
        ]
        caption = f"Laws for {len(self.samples):,} times of mean {number(self.samples.mean())}"
        return Cells(caption, ["law", *columns], rows)

    def plot(self, ax: Any = None, unit: str = "") -> "Axes":
        """The share of the times that exceed t, measured and under each candidate."""
        from smolab.display.illustrations.case_study import draw_fits

        return draw_fits(self, ax, unit)


def fit_laws(samples: ArrayLike) -> Fits:
    """Laws with the samples' mean and cv, ranked by Kolmogorov's distance from the samples."""
    times = np.sort(checked_times("samples", samples, 1))
    mean, cv = float(times.mean()), cv_of(times)
    steps = np.arange(len(times) + 1) / len(times)
    candidates = []
    if cv == 0:
        step = Candidate("constant", Deterministic(mean), lambda t: np.heaviside(t - mean, 1), 0)
        candidates.append(step)
    for name, (law, cdf) in _matching(mean, cv).items():
        shares = cdf(times)
        distance = max((steps[1:] - shares).max(), (shares - steps[:-1]).max())
        candidates.append(Candidate(name, law, cdf, float(distance)))
    return Fits(times, tuple(sorted(candidates, key=lambda c: c.distance)))


def _services(log: Log) -> FloatArray:
    if not isinstance(log, Log):
        raise refuse("log", log, "what read_log(path) returns")
    services = checked_times("service times", log.services, 2)
    for index in np.flatnonzero(np.bincount(log.classes, services, len(log.names)) == 0)[:1]:
        lack = "only service times of 0" if index in log.classes else "no customers"
        raise ParameterError(f"Class {log.names[index]!r} has {lack}, so no law can be fitted.")
    return services


def shortest_first(log: Log) -> Log:
    """The log with its classes renumbered by mean service time, the shortest as class 0."""
    services = _services(log)
    means = np.bincount(log.classes, services) / np.bincount(log.classes)
    order = np.argsort(means, kind="stable")
    names = tuple(log.names[index] for index in order)
    return replace(log, classes=np.argsort(order)[log.classes], names=names)


def fit_queue(log: Log, *, per_second: float = 1.0) -> Queue:
    """One FIFO server with the log's rates, as Poisson flows, and its very service times as laws.

    `per_second` sets the unit of time: 1000 gives milliseconds.
    """
    scale = positive("per_second", per_second)
    services = scale * _services(log)
    span = scale * checked_times("gaps between arrivals", np.diff(log.arrivals), 1).sum()
    # The span holds one gap fewer than there are arrivals.
    rate = (len(log) - 1) / span
    classes = []
    for index, name in enumerate(log.names):
        own = services[log.classes == index]
        classes.append(CustomerClass(rate * len(own) / len(log), Empirical(own), name))
    return Queue(classes)
