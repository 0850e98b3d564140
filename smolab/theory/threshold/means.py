"""Theorem 2, and the exact mean queues under a threshold, in overload too."""

from dataclasses import replace

import numpy as np

from smolab.model.errors import ConvergenceError
from smolab.model.two_queue_polling import FixedPriority, LongestQueue, TwoQueuePolling
from smolab.model.validation import FloatArray
from smolab.theory.threshold.acts import Acts
from smolab.theory.threshold.series import Series

TOLERANCE = 1e-7


def _drifts(system: TwoQueuePolling) -> FloatArray:
    """d[r, i]: the mean change in queue i over one act at queue r."""
    return np.outer(system.act_times, system.arrival_rates) + system.routing - np.eye(2)


def act_rates(system: TwoQueuePolling) -> FloatArray:
    """The services given to each queue in a unit of time: γ, unless the server falls behind."""
    if system.is_stable:
        return system.visit_rates
    times = system.act_times
    speeds = _drifts(system) / times[:, None]
    # The server divides its time so as to hold one quantity steady, if it can.
    if isinstance(system.rule, LongestQueue):
        steady = speeds[:, 0] - speeds[:, 1]
    elif system.rule != FixedPriority(2):
        steady = speeds[:, 0]
    else:
        steady = -speeds[:, 1]
    share = np.clip(steady[1] / (steady[1] - steady[0]), 0, 1)
    return np.array([share, 1 - share]) / times


def server_states(system: TwoQueuePolling) -> FloatArray:
    """Theorem 2, in a form that holds for equal rates as well."""
    rates = act_rates(system)
    idle = 1 - system.load if system.is_stable else 0.0
    return np.array([idle, *rates / system.service_rates, *rates / system.readjustment_rates])


def effective_level(system: TwoQueuePolling, level: int) -> int:
    """A threshold does nothing if one queue never has a customer."""
    return level if system.visit_rates.all() else 0


def _passed_over(system: TwoQueuePolling, level: int) -> float:
    """M₂₁ = Σ k u_k(1): the rate of acts at queue 2, each weighted by queue 1 at its start."""
    if level == 0:
        return 0.0
    acts = Acts(system)
    starts = acts.lone_starts(level)
    y = (Series.of([1, -1], level), 0.0)
    a = acts.arrivals(y)
    known = Series(starts[1:]) * (y[0] - acts.shortfall(0, y, a)) - (1 - system.load) * a
    below = (known / acts.shortfall(1, y, a)).terms
    return float((system.visit_rates[1] - np.cumsum(below)).sum())


def _means(system: TwoQueuePolling, level: int) -> FloatArray:
    """The means, from the steadiness of the second moments of the queues."""
    rates, flows, times = act_rates(system), system.arrival_rates, system.act_times
    serving = 1 / np.array(system.service_rates)
    readjusting = 1 / np.array(system.readjustment_rates)
    half_squares = serving**2 + readjusting**2 + serving * readjusting
    routing, d = np.array(system.routing), _drifts(system)
    moves = routing - np.eye(2)

    # s[i, j]: the rate of acts times the mean product of the changes in queues i and j over one.
    transfers = rates[:, None] * routing
    crossed = np.outer(flows, (rates * times) @ moves) - transfers
    s = crossed + crossed.T + 2 * (rates @ half_squares) * np.outer(flows, flows)
    s += np.diag(system.batch_moments(2) * system.group_rates + transfers.sum(axis=0) + rates)

    # m[r, i]: the rate of acts at r, each weighted by queue i at its start.
    growing = system.overloaded
    m = np.zeros((2, 2))
    if not growing[0]:
        # With queue 2 never empty, queue 1 is never served below its threshold.
        m[1, 0] = level * rates[1] if growing[1] else _passed_over(system, level)
        m[0, 0] = -(s[0, 0] / 2 + m[1, 0] * d[1, 0]) / d[0, 0]
    if not growing.any():
        known = [s[0, 1] + m[0, 0] * d[0, 1] + m[1, 0] * d[1, 1], s[1, 1] / 2]
        m[:, 1] = -np.linalg.solve(d.T, known)
    means = times @ m + (rates @ half_squares) * flows + (rates * readjusting) @ moves
    return np.where(growing, np.inf, np.where(system.visit_rates > 0, means, 0.0))


def threshold_means(system: TwoQueuePolling, level: int) -> FloatArray:
    """The mean number in each queue under the threshold `level`."""
    level = effective_level(system, level)
    means = _means(system, level)
    if level and system.is_stable:
        # Another unit of time changes every rounding and nothing else, so it measures their harm.
        rates = ("group_rates", "service_rates", "readjustment_rates")
        scaled = {name: [_other_unit(system) * x for x in getattr(system, name)] for name in rates}
        again = _means(replace(system, **scaled), level)  # type: ignore[arg-type]
        if not np.all(abs(again - means) <= TOLERANCE * means):
            raise ConvergenceError(
                f"Rounding leaves the means with fewer than 7 digits at a threshold of {level} and "
                f"a load of {system.load:.12g}. Try a lower threshold, or rates less far apart."
            )
    return means


def _other_unit(system: TwoQueuePolling) -> float:
    return 0.7 if max(*system.service_rates, *system.readjustment_rates) > 1 else 1.3
