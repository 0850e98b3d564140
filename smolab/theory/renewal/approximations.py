"""The mean wait from means and coefficients of variation alone: a bound, and an approximation."""

import math

from scipy.special import gammaincc

from smolab.model.queue import FULL_LOAD, MAX_SERVERS
from smolab.model.validation import non_negative, positive, whole

# Below this the scaled number of servers is so large that its logarithms lose their digits.
LEAST_PEAKEDNESS = 1e-4


def _checked(
    load: float, mean_service: float, arrival_cv: float, service_cv: float
) -> tuple[float, float, float, float]:
    """ρ, b, c² and ν²."""
    return (
        non_negative("load", load),
        positive("mean_service", mean_service),
        non_negative("arrival_cv", arrival_cv) ** 2,
        non_negative("service_cv", service_cv) ** 2,
    )


def never_waits(load: float, arrival_cv: float, service_cv: float) -> bool:
    """Constant gaps and constant services make no queue, even at a load of exactly 1."""
    return arrival_cv == service_cv == 0 and load <= 1 / FULL_LOAD


def kingman_bound(load: float, mean_service: float, arrival_cv: float, service_cv: float) -> float:
    """λ(σ_A² + σ_T²) / (2(1 − ρ)), which the mean wait at one server never exceeds."""
    load, b, gaps, services = _checked(load, mean_service, arrival_cv, service_cv)
    if load == 0 or never_waits(load, arrival_cv, service_cv):
        return 0.0
    if load >= FULL_LOAD:
        return math.inf
    return b * (gaps + load**2 * services) / (2 * load * (1 - load))


def _log_correction(load: float, gaps: float, services: float) -> float:
    """Krämer and Langenbach-Belz's factor, from c² and ν². It is 1 for a Poisson flow."""
    if gaps < 1:
        return -2 * (1 - load) * (1 - gaps) ** 2 / (3 * load) / (gaps + services)
    return -(1 - load) * (gaps - 1) / (gaps + 4 * services)


def _log_erlang_c(load: float, servers: float) -> float:
    """Erlang's C formula, continued to a fractional number of servers."""
    offered = load * servers
    log_lost = servers * math.log(offered) - offered - math.lgamma(servers + 1)
    log_lost -= math.log(gammaincc(servers + 1, offered))
    return log_lost - math.log(1 - load + load * math.exp(log_lost))


def two_moment_wait(
    load: float, servers: int, mean_service: float, arrival_cv: float, service_cv: float
) -> float:
    """The approximate mean wait in GI/G/n, where `load` is per server; inf in overload.

    It is exact for M/G/1 and M/M/n, and its relative error vanishes as the load nears 1.
    """
    load, b, gaps, services = _checked(load, mean_service, arrival_cv, service_cv)
    n = whole("servers", servers, 1, MAX_SERVERS)
    if load == 0 or never_waits(load, arrival_cv, service_cv):
        return 0.0
    if load >= FULL_LOAD:
        return math.inf
    if gaps + services == 0:  # the squares have underflowed
        return 0.0
    heavy_traffic = b * load / (1 - load) * (gaps + services) / 2
    # Hayward's scaling: a flow of peakedness z meets n servers as a Poisson flow meets n/z.
    z = max((gaps + services) / (1 + services), LEAST_PEAKEDNESS)
    log_pooling = _log_erlang_c(load, n / z) - _log_erlang_c(load, 1 / z)
    return heavy_traffic / n * math.exp(_log_correction(load, gaps, services) + log_pooling)
