"""The stationary and transient laws of a Markov chain, from its generator matrix.

Entry [i, j] of a generator is the rate from state i to state j, and each row adds up to 0. Small
chains get methods that never subtract, so stiffness costs them no accuracy. Large chains get sparse
methods, which check their own accuracy and refuse work that would take many minutes.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from smolab.model.errors import ConvergenceError, ParameterError
from smolab.model.validation import (
    LARGEST,
    FloatArray,
    IntArray,
    distribution,
    non_negative_array,
    refuse,
    whole,
)

MOST_STATES = 1_000_000
MOST_DENSE_STATES = 1_000
MOST_TIMES = 10_000
MOST_PROBABILITIES = 50_000_000  # times * states, in a transient law
MOST_ELIMINATION_WORK = 1e12  # multiplications of a banded elimination; the sparse one needs fewer
MOST_STEPPING_WORK = 2e10  # multiplications in uniformisation

_MOST_JUMPS_TO_ANCHOR = 1e13  # rounding grows by this factor, and must stay well below 1
_TOLERANCE = 1e-13


def stationary_law(generator: Any) -> FloatArray:
    """The long-run probability of each state. States that the chain leaves for good get 0.

    Raises ParameterError if there are several closed classes, for then the long run depends on the
    start, and ConvergenceError if the chain is too stiff to solve accurately.
    """
    rates = _rates_of(generator)
    closed = closed_classes(rates)
    if len(closed) > 1:
        raise ParameterError(
            f"The chain has {len(closed):,} closed classes, so its long run depends on where it "
            f"starts: states {closed[0][0]} and {closed[1][0]} can never reach each other."
        )
    kept = closed[0]
    inside = rates[kept][:, kept]
    law = np.zeros(rates.shape[0])
    small = kept.size <= MOST_DENSE_STATES
    law[kept] = _by_state_reduction(inside.toarray()) if small else _by_sparse_elimination(inside)
    return law


def transient_law(generator: Any, start: Any, times: Any) -> FloatArray:
    """The probability of each state at each of `times`, a row for each time, in the order given.

    `start` is the index of the state at time 0, or a probability for each state.
    """
    rates = _rates_of(generator)
    states = rates.shape[0]
    law = _starting_law(start, states)
    times = non_negative_array("times", times, min(MOST_TIMES, MOST_PROBABILITIES // states))
    leaving = rates.sum(axis=1)
    # Uniformisation: a Poisson clock ticks at this pace, and at each tick the chain may jump.
    pace = leaving.max() or 1.0
    jump = (rates + sparse.diags_array(pace - leaving)) / pace
    method = _by_squaring if states <= MOST_DENSE_STATES else _by_stepping
    return method(jump, law, pace * times)


def closed_classes(rates: Any) -> list[IntArray]:
    """The sets of states that reach one another and nothing else, in order of their first state."""
    arrows = sparse.coo_array(rates != 0)
    count, labels = csgraph.connected_components(arrows, connection="strong")
    leaks = np.zeros(count, dtype=bool)
    leaks[labels[arrows.row][labels[arrows.row] != labels[arrows.col]]] = True
    kept = np.flatnonzero(~leaks[labels])
    kept = kept[np.argsort(labels[kept], kind="stable")]
    return sorted(np.split(kept, np.flatnonzero(np.diff(labels[kept])) + 1), key=lambda c: c[0])


def _rates_of(generator: Any) -> Any:
    """The generator, checked, without its diagonal: the other entries determine that."""
    try:
        matrix = sparse.coo_array(generator, dtype=float, copy=True)
    except (TypeError, ValueError):
        raise refuse("generator", generator, "a square matrix of rates") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise refuse("The shape of generator", matrix.shape, "square")
    whole("The number of states", matrix.shape[0], 1, MOST_STATES)
    matrix = matrix.tocsr().tocoo()  # adds up repeated entries
    row, column, rate = matrix.row, matrix.col, matrix.data
    for k in np.flatnonzero((row != column) & ~((rate >= 0) & (rate <= LARGEST)))[:1]:
        raise refuse(f"generator[{row[k]}, {column[k]}]", rate[k], f"from 0 to {LARGEST:g}")
    arrow = (row != column) & (rate > 0)
    rates = sparse.csr_array((rate[arrow], (row[arrow], column[arrow])), shape=matrix.shape)
    leaving = rates.sum(axis=1)
    excess = leaving + matrix.diagonal()
    for k in np.flatnonzero(~(np.abs(excess) <= 1e-9 * leaving.max()))[:1]:
        raise refuse(f"The sum of row {k} of generator", excess[k], "0")
    return rates


def _starting_law(start: Any, states: int) -> FloatArray:
    if np.isscalar(start):
        law = np.zeros(states)
        law[whole("start", start, 0, states - 1)] = 1.0
        return law
    law = distribution("start", start, MOST_STATES)
    if law.size != states:
        raise refuse("The length of start", law.size, f"{states:,}, the number of states")
    return law


def _too_stiff() -> ConvergenceError:
    return ConvergenceError(
        "The chain moves between some groups of its states so rarely that rounding would decide "
        "its stationary law. Study each group as a chain of its own."
    )


def _by_state_reduction(rates: FloatArray) -> FloatArray:
    """Grassmann, Taksar and Heyman: remove the states one by one, rerouting their flow."""
    states = len(rates)
    leaving = np.ones(states)
    for k in range(states - 1, 0, -1):
        leaving[k] = rates[k, :k].sum()
        if leaving[k] < 1e-290:
            raise _too_stiff()
        first = np.argmax(rates[k, :k] > 0)
        rates[:k, first:k] += np.outer(rates[:k, k], rates[k, first:k] / leaving[k])
    # In logarithms, since a chain may pass through states too unlikely for a float to hold.
    log_law = np.zeros(states)
    for k in range(1, states):
        sources = np.flatnonzero(rates[:k, k])
        inflows = log_law[sources] + np.log(rates[sources, k])
        log_law[k] = np.logaddexp.reduce(inflows) - math.log(leaving[k])
    law: FloatArray = np.exp(log_law - log_law.max())
    return law / law.sum()


def _by_sparse_elimination(rates: Any) -> FloatArray:
    _refuse_if_tangled(rates)
    law = _anchored_at(0, rates)
    if law is None:
        law = _anchored_at(_likely_state(rates), rates)
    if law is None:
        raise _too_stiff()
    return law


def _refuse_if_tangled(rates: Any) -> None:
    """Estimate the work from the band of the matrix, because elimination cannot be interrupted."""
    states = rates.shape[0]
    links = sparse.csr_array(rates + rates.T + sparse.eye_array(states))
    order = csgraph.reverse_cuthill_mckee(links, symmetric_mode=True)
    links = links[order][:, order]
    first_link = np.minimum.reduceat(links.indices, links.indptr[:-1])
    front = np.cumsum(np.bincount(first_link, minlength=states) - 1.0)
    if front @ front > MOST_ELIMINATION_WORK:
        raise ParameterError(
            f"The {states:,} states are too densely linked: solving for them may take "
            f"{front @ front:.1e} operations, and the limit is {MOST_ELIMINATION_WORK:g}. "
            "Use fewer states."
        )


def _factorised(matrix: Any) -> Any:
    # The diagonal dominates, so pivoting would only add fill.
    return splu(
        sparse.csc_array(matrix),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )


def _likely_state(rates: Any) -> int:
    """The state most visited in the first 1e12 jumps or so, from a start taken at random."""
    leaving = rates.sum(axis=1)
    factors = _factorised((sparse.diags_array(leaving * (1 + 1e-12)) - rates).T)
    return int(np.argmax(leaving * factors.solve(np.ones(leaving.size))))


def _anchored_at(anchor: int, rates: Any) -> FloatArray | None:
    """Solve the balance equations relative to one state; None if it is too rarely reached."""
    leaving = rates.sum(axis=1)
    others = np.delete(np.arange(leaving.size), anchor)
    try:
        factors = _factorised((sparse.diags_array(leaving) - rates)[others][:, others].T)
    except RuntimeError:  # singular in floating point
        return None
    jumps_to_anchor = factors.solve(leaving[others], trans="T")
    if not np.all((jumps_to_anchor > 0.5) & (jumps_to_anchor < _MOST_JUMPS_TO_ANCHOR)):
        return None
    law = np.zeros(leaving.size)
    law[anchor] = 1.0
    for _ in range(20):
        correction = factors.solve(_net_inflow(rates, law)[others])
        law[others] += correction
        if np.abs(correction).sum() <= _TOLERANCE * law.sum():
            law = np.maximum(law, 0.0)
            return law / law.sum()
    return None


def _net_inflow(rates: Any, law: FloatArray) -> FloatArray:
    """Flow in minus flow out. The large parts are added exactly, so no probability leaks away."""
    flows = sparse.csr_array(sparse.diags_array(law) @ rates)
    grain = 2.0 ** (math.frexp(np.abs(flows.data).max())[1] - 30)
    coarse = flows.copy()
    coarse.data = np.round(flows.data / grain) * grain
    large, small = (part.sum(axis=0) - part.sum(axis=1) for part in (coarse, flows - coarse))
    return np.asarray(large + small)


def _by_squaring(jump: Any, law: FloatArray, ticks: FloatArray) -> FloatArray:
    """Cover each time with steps of 1, 2, 4, … mean ticks, so that a huge time costs little."""
    fraction, steps = np.modf(ticks)
    laws = _within_one_tick(jump, np.tile(law, (ticks.size, 1)), fraction)
    step = _within_one_tick(jump, np.eye(law.size), np.ones(law.size))
    while True:
        steps, odd = np.divmod(steps, 2)
        laws[odd == 1] = laws[odd == 1] @ step
        if not steps.any():
            return laws / laws.sum(axis=1, keepdims=True)
        step[step < 1e-150] = 0.0  # their products would be subnormal, which is very slow
        step = step @ step
        step /= step.sum(axis=1, keepdims=True)


def _within_one_tick(jump: Any, laws: FloatArray, ticks: FloatArray) -> FloatArray:
    """Each row of `laws` after a Poisson number of ticks, whose mean for that row is at most 1."""
    if jump.nnz > 0.05 * jump.shape[0] ** 2:
        jump = jump.toarray()
    term, total = laws, laws.copy()
    for count in range(1, 25):  # 1/25! is below 1e-25
        term = (term @ jump) * (ticks[:, None] / count)
        total += term
    return total / total.sum(axis=1, keepdims=True)


def _by_stepping(jump: Any, law: FloatArray, ticks: FloatArray) -> FloatArray:
    """Go from each time to the next, tick by tick, weighting by the Poisson law of the ticks."""
    order = np.argsort(ticks)
    gaps = np.diff(ticks[order], prepend=0.0)
    most_ticks = np.ceil(gaps + 9 * np.sqrt(gaps) + 12)  # the Poisson tail beyond is below 1e-17
    # Python's overhead on one step is worth some 10,000 multiplications.
    work = most_ticks.sum() * (jump.nnz + 2 * law.size + 10_000)
    if work > MOST_STEPPING_WORK:
        raise ParameterError(
            f"Following {law.size:,} states for so long takes {work:.1e} operations, and the limit "
            f"is {MOST_STEPPING_WORK:g}. Ask for earlier or fewer times, or the stationary law. "
            f"Chains of up to {MOST_DENSE_STATES:,} states have no such limit."
        )
    forward = sparse.csr_array(jump.T)
    laws = np.empty((ticks.size, law.size))
    for place, gap, most in zip(order, gaps, most_ticks, strict=True):
        term, law = law, np.zeros(law.size)
        for count, weight in enumerate(_poisson_law(gap, int(most))):
            if weight > 1e-30:
                law += weight * term
            if count % 16 == 0:
                term = np.where(term < 1e-150, 0.0, term)  # keeps clear of slow subnormals
            term = forward @ term
        laws[place] = law = law / law.sum()
    return laws


def _poisson_law(mean: float, most: int) -> FloatArray:
    """Built outward from the mode, where nothing overflows."""
    mode = int(mean)
    below = np.cumprod(np.arange(mode, 0, -1) / mean)[::-1]
    above = np.cumprod(mean / np.arange(mode + 1, most + 1))
    weights = np.concatenate([below, [1.0], above])
    return np.asarray(weights / weights.sum())
