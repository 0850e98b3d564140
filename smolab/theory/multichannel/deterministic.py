"""M/D/n, exactly.

One service time from now, all who are in service have left and nobody else has. So the number
waiting is a random walk held at 0, Q′ = max(Q + A − n, 0), with A the Poisson number of arrivals.
By Spitzer's identity Q is a sum of jumps, with a Poisson number of mean c_m of each size m ≥ 1:
c_m is the coefficient of z^m in −log(1 − E[z^(A−n)]).
"""

import math

import numpy as np
from scipy import fft, special

from smolab.model.validation import FloatArray
from smolab.theory.multichannel.occupancy import (
    LONGEST_LAW,
    OVERLOADED,
    Occupancy,
    check_idle_servers,
    empty,
    is_overloaded,
)


def deterministic_service(offered: float, servers: int) -> Occupancy:
    """M/D/n. Even a queue of 1e-200 keeps its relative accuracy; the law's is absolute."""
    if is_overloaded(offered, servers):
        return OVERLOADED
    if offered == 0:
        return empty()
    load, servers = offered / servers, int(servers)
    reach = int(40 / (1 - load) + 12 * math.sqrt(servers))  # no jump that matters is longer
    if servers + reach > LONGEST_LAW:
        return _from_roots(load, servers)
    jumps = _jumps(load, servers, reach)
    law = _law(jumps, offered, servers + reach)
    check_idle_servers(law[:servers], offered, servers)
    return Occupancy(float(jumps @ np.arange(reach)), -math.expm1(-jumps.sum()), np.maximum(law, 0))


def _angles(count: int) -> FloatArray:
    return 2 * np.pi * fft.fftfreq(count)


def _jumps(load: float, servers: int, reach: int) -> FloatArray:
    """c_0, c_1, … by a Fourier transform on |z| = 1/ρ, the circle on which nothing cancels."""
    turns = 1j * _angles(fft.next_fast_len(2 * reach))
    exponent = servers * (special.expm1(turns) - turns + (1 - load + math.log(load)))
    # Near 1 a step's transform needs expm1 to keep its digits, and near 0 it needs log1p.
    logarithm = np.where(
        exponent.real > -1, np.log(-special.expm1(exponent)), special.log1p(-np.exp(exponent))
    )
    return -fft.fft(logarithm, norm="forward").real[:reach] * load ** np.arange(reach)


def _law(jumps: FloatArray, offered: float, length: int) -> FloatArray:
    """The number in the system is Q + A, and A adds jumps of size 1."""
    count = fft.next_fast_len(length)
    # Σ c_m (z^m − 1) = (z − 1) Σ_k z^k Σ_{m>k} c_m, which keeps its digits near z = 1.
    longer = np.cumsum(jumps[:0:-1])[::-1]
    exponent = special.expm1(-1j * _angles(count)) * (offered + fft.fft(longer, count))
    return fft.ifft(np.exp(exponent)).real[:length]


def _from_roots(load: float, servers: int) -> Occupancy:
    """Crommelin's formulas in the roots of zⁿ = exp(a(z − 1)), given by Lambert's W.

    They cancel when the queue is short, but this near to full load it is long.
    """
    turns = 1j * _angles(servers)[1:]
    gaps = 1 + special.lambertw(-load * np.exp(turns - load)) / load
    # One step of Newton's method restores the digits of 1 − z for the roots near 1.
    rise = special.expm1(turns - load * gaps)
    gaps -= (gaps + rise) / (1 - load - load * rise)
    idle = servers * (1 - load)
    queue_length = (1 / gaps).sum().real + 1 / (2 * (1 - load)) - servers * (1 + load) / 2
    return Occupancy(float(queue_length), 1 - idle * math.exp(-np.log(gaps).sum().real), None)
