"""What one act, a service with its readjustment, does to the queues, as generating functions.

The arguments are y = 1 − z, as numbers, arrays or Series. Everything of interest happens near
z = 1, where 1 − f(z) and 1 − g(z) would otherwise lose their digits. Queues are indexed from 0.
"""

from typing import Any

import numpy as np

from smolab.model.errors import ConvergenceError
from smolab.model.two_queue_polling import TwoQueuePolling
from smolab.model.validation import FloatArray
from smolab.theory.threshold.series import Series

_MOST_STEPS = 200


def _polynomial(coefficients: list[float], z: Any) -> Any:
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * z + coefficient
    return total


class Acts:
    def __init__(self, system: TwoQueuePolling) -> None:
        self.system = system
        rates = [np.multiply(system.group_rates[j], system.batch_sizes[j]) for j in (0, 1)]
        # λ(1 − f(z)) = (1 − z) Σ λ P(size > k) zᵏ
        self._tails = [np.cumsum(rate[::-1])[::-1].tolist() for rate in rates]
        self._slopes = [(rate * np.arange(1, len(rate) + 1)).tolist() for rate in rates]
        self._times = system.act_times.tolist()
        self._products = [
            1 / (system.service_rates[r] * system.readjustment_rates[r]) for r in (0, 1)
        ]

    def arrivals(self, y: Any) -> Any:
        """a = Σ λ_j (1 − f_j(z_j)). The arrivals in a time t have generating function exp(−at)."""
        first, second = (y[j] * _polynomial(self._tails[j], 1 - y[j]) for j in (0, 1))
        return first + second

    def fed_back(self, r: int, y: Any) -> Any:
        """1 − R_r, where R_r is the generating function of where a served customer goes."""
        return self.system.routing[r][0] * y[0] + self.system.routing[r][1] * y[1]

    def _stretch(self, r: int, a: Any) -> Any:
        """(1 + a/β)(1 + a/β̄) − 1"""
        return a * (self._times[r] + self._products[r] * a)

    def shortfall(self, r: int, y: Any, a: Any) -> Any:
        """1 − g_r, where g_r is the generating function of all who join during an act at r."""
        stretch = self._stretch(r, a)
        return (self.fed_back(r, y) + stretch) / (1 + stretch)

    def _newton_step(self, r: int, y: Any) -> Any:
        """What to add to y[r], towards z_r = g_r(z)."""
        a = self.arrivals(y)
        stretch, fed_back = self._stretch(r, a), self.fed_back(r, y)
        growth = (self._times[r] + 2 * self._products[r] * a) * _polynomial(
            self._slopes[r], 1 - y[r]
        )
        scale = 1 + stretch
        slope = self.system.routing[r][r] * scale + (1 - fed_back) * growth
        return (fed_back + stretch - y[r] * scale) * scale / (scale * scale - slope)

    def root(self, r: int, other: Any) -> Any:
        """1 − z_r, for the one root of z_r = g_r(z) in the unit disc. `other` is the other y.

        The root is the generating function of those who join the other queue while one customer
        of queue r, and all who follow it into that queue, are served.
        """
        own = 1 + 0 * other
        for _ in range(_MOST_STEPS):
            step = self._newton_step(r, (own, other) if r == 0 else (other, own))
            own = own + step
            if np.all(abs(step) <= 1e-9 * abs(own)):  # so the error left is about its square
                if np.all(abs(1 - own) <= 1 + 1e-9):
                    return own
                break
        raise ConvergenceError("The root of z = g(z) in the unit disc was not found.")

    def lone_starts(self, level: int) -> FloatArray:
        """c_0 … c_L: how often a service starts with k in queue 1 and nobody in queue 2."""
        if level == 0:
            return np.zeros(1)
        y2 = Series.of([self.root(1, 1.0)], 1)
        y1 = Series.of([1, -1], 1)
        while (known := len(y2.terms)) < level:  # each of Newton's steps doubles the terms known
            length = min(2 * known, level)
            y1, y2 = Series.of([1, -1], length), Series.of(y2.terms, length)
            y2 = y2 + self._newton_step(1, (y1, y2))
        a = self.arrivals((y1, y2))
        over_w = (1 - self.system.load) * a / (y1 - self.shortfall(0, (y1, y2), a))
        return np.append(0.0, over_w.terms)
