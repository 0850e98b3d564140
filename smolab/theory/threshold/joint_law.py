"""The generating functions under a threshold, on the unit circles, and the law that they hold."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from smolab.model.errors import ConvergenceError
from smolab.model.two_queue_polling import TwoQueuePolling
from smolab.model.validation import FloatArray
from smolab.theory.threshold.acts import Acts
from smolab.theory.threshold.means import effective_level
from smolab.theory.threshold.series import quotient

MAX_POINTS = 2**21
TOLERANCE = 1e-11

ComplexArray = NDArray[np.complex128]


def _circle(points: int) -> ComplexArray:
    """1 − z at equal steps round the circle, turned by half a step to miss the 0/0 at z = 1."""
    return -np.expm1(2j * np.pi * (fft.fftfreq(points) + 0.5 / points))


def _terms(values: ComplexArray, axis: int) -> ComplexArray:
    """The Taylor coefficients along `axis`, from the values on `_circle`."""
    points = values.shape[axis]
    turn = np.exp(-1j * np.pi * np.arange(points) / points)
    return fft.fft(values, axis=axis, norm="forward") * (turn[:, None] if axis == 0 else turn)


def _values(terms: NDArray[Any], points: int) -> ComplexArray:
    """The reverse of `_terms`, along the first axis."""
    turn = np.exp(1j * np.pi * np.arange(len(terms)) / points)
    return fft.ifft(terms * turn[:, None], points, axis=0, norm="forward")


def _law_on(acts: Acts, starts: FloatArray, shape: list[int]) -> FloatArray:
    system, level = acts.system, len(starts) - 1
    idle = 1 - system.load
    # The lower half of the second circle holds the complex conjugates, so it is left out.
    y = (_circle(shape[0])[:, None], _circle(shape[1])[: shape[1] // 2])
    a = acts.arrivals(y)
    # The equation is D₁K₁ + D₂K₂ = −aQ₀, with K_r = 1 − g_r/z_r.
    k1, k2 = ((acts.shortfall(r, y, a) - y[r]) / (1 - y[r]) for r in (0, 1))

    # Below z₁^L, D₁ is known, so division gives the terms of D₂.
    rest = -idle * a - _values(starts[:, None], shape[0]) * k1
    u = np.zeros((level + 1, len(y[1])), complex)
    if level:
        u[:level] = quotient(_terms(rest, 0)[:level], _terms(k2, 0)[:level])
        rest -= k2 * _values(u, shape[0])

    # Its last term comes from the root ζ of K₁. Summing the tail avoids dividing by ζ^L.
    root = (acts.root(0, y[1]), y[1])
    k2_at_root = (acts.shortfall(1, root, acts.arrivals(root)) - y[1]) / (1 - y[1])
    tail = np.polynomial.polynomial.polyval(1 - root[0], _terms(rest, 0)[level:], tensor=False)
    u[level] = tail / k2_at_root

    d2 = _values(u, shape[0])
    d1 = (-idle * a - d2 * k2) / k1
    law = np.zeros((5, *shape))
    law[0, 0, 0] = idle
    for r, d in enumerate((d1, d2)):
        serving = d / (system.service_rates[r] + a)
        ending = system.service_rates[r] * serving * (1 - acts.fed_back(r, y)) / (1 - y[r])
        for state, psi in ((1 + r, serving), (3 + r, ending / (system.readjustment_rates[r] + a))):
            half = _terms(psi, 0)
            law[state] = _terms(np.hstack([half, half[:, ::-1].conj()]), 1).real
    return law


def threshold_law(system: TwoQueuePolling, level: int, means: FloatArray) -> FloatArray:
    """P[server's state, x1, x2], on a lattice large enough that what lies beyond is rounding."""
    level = effective_level(system, level)
    acts = Acts(system)
    starts = acts.lone_starts(level)
    reach = 12 * means + [2 * len(sizes) for sizes in system.batch_sizes] + [1.2 * level, 0]
    shape = [2 ** int(np.ceil(np.log2(max(each, 32)))) for each in reach]
    while shape[0] * shape[1] <= MAX_POINTS:
        law = _law_on(acts, starts, shape)
        marginals = law.sum(axis=(0, 2)), law.sum(axis=(0, 1))
        edges = [abs(each[-len(each) // 8 :].sum()) for each in marginals]
        if max(edges) > TOLERANCE:
            # Too few points in z₁ spoil the far end in x2 as well, the more so the longer that is.
            shape[0 if edges[0] * shape[1] / 8 > edges[1] else 1] *= 2
            continue
        found = [each @ np.arange(len(each)) for each in marginals]
        if law.min() < -TOLERANCE or not np.allclose(found, means, rtol=1e-6, atol=1e-7):
            raise ConvergenceError("Rounding has spoilt the joint law: it misses the exact means.")
        return np.maximum(law, 0)
    raise ConvergenceError(
        f"At a load of {system.load:.6g} the joint law needs more than {MAX_POINTS:,} lattice "
        "points. The means are still exact."
    )
