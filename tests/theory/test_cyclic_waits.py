"""Cyclic order by formula, against known values, closed forms and a Markov chain."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse, stats
from scipy.sparse.linalg import spsolve

import smolab as sl
from smolab.theory.cyclic import pseudo_conservation, stability
from tests.support import exponential_classes, stable_queues

THREE = exponential_classes([0.3, 0.2, 0.05], [1, 1.5, 3])
STEPS = [sl.Exponential(mean) for mean in (0.2, 0.5, 0.1)]


def waits(classes, visit, switchover=None):
    return sl.solve(sl.Queue(classes, sl.Cyclic(visit, switchover))).wait


@pytest.mark.parametrize(
    ("visit", "known"),
    [("exhaustive", [5.933565, 6.068746, 6.772878]), ("gated", [6.967278, 7.296076, 6.570792])],
)
def test_reference_values(visit, known):
    assert_allclose(waits(THREE, visit, STEPS), known, atol=6e-7, rtol=0)


def chain_waits(rates, means, steps, visits, most=16):
    """Two exponential lines by brute force. A state is (lengths, line, services left or 0)."""

    def visit(lengths, line, allowed):
        if visits[line] == "exhaustive":
            return lengths, line, min(lengths[line], 1)
        return lengths, line, min(lengths[line], allowed)

    def moves(lengths, line, left):
        def changed(k, by):
            return tuple(n + by * (i == k) for i, n in enumerate(lengths))

        if sum(lengths) < most:
            yield from (((changed(k, 1), line, left), rates[k]) for k in range(2))
        if left:
            yield visit(changed(line, -1), line, left - 1), 1 / means[line]
        else:
            yield visit(lengths, 1 - line, 1 if visits[1 - line] == 1 else most), 1 / steps[line]

    states, entries = [((0, 0), 0, 0)], []
    index = {states[0]: 0}
    for i, state in enumerate(states):
        for target, rate in moves(*state):
            if target not in index:
                index[target] = len(states)
                states.append(target)
            entries += [(rate, index[target], i), (-rate, i, i)]
    values, rows, columns = zip(*entries, strict=True)
    flows = sparse.csc_array((values, (rows, columns)))
    law = np.append(1, spsolve(flows[1:, 1:], -flows[1:, [0]].toarray().ravel()))
    return law @ [state[0] for state in states] / law.sum() / rates - means


@pytest.mark.parametrize(
    "visits", list(itertools.product(["exhaustive", "gated", 1], repeat=2)), ids=str
)
def test_against_a_markov_chain(visits):
    rates, means, steps = [0.1, 0.04], [1, 2], [0.3, 0.6]
    order = sl.Cyclic(visits, [sl.Exponential(step) for step in steps])
    queue = sl.Queue(exponential_classes(rates, means), order)
    truth, law = chain_waits(rates, means, steps, visits), pseudo_conservation(queue)
    assert_allclose(law.weights @ truth, law.constant, rtol=1e-7)
    if 1 not in visits:
        assert_allclose(sl.solve(queue).wait, truth, rtol=1e-7)


@pytest.mark.parametrize("count", [1, 2, 7, 100])
@pytest.mark.parametrize("visit", ["exhaustive", "gated", 1])
def test_equal_lines_have_the_textbook_waits(count, visit):
    rate, service, step = 0.3 / count, sl.Gamma(2, 1.5), sl.Gamma(0.4, 2)
    load, switching = 0.6, 0.4 * count
    numerator = count * rate * service.moment(2)
    numerator += switching * (1 + (-1 if visit == "exhaustive" else 1) * load / count)
    numerator += count * rate * step.variance * (visit == 1)
    spare = 1 - load - rate * switching * (visit == 1)
    truth = step.variance / (2 * step.mean) + numerator / (2 * spare)
    assert_allclose(
        waits([sl.CustomerClass(rate, service)] * count, visit, step), truth, rtol=1e-11
    )


@settings(max_examples=60, derandomize=True, deadline=None)
@given(stable_queues(), st.data())
def test_the_waits_obey_the_law_and_do_not_depend_on_where_the_round_starts(queue, data):
    def one_each(strategy):
        return [data.draw(strategy) for _ in queue.classes]

    visits = one_each(st.sampled_from(["exhaustive", "gated"]))
    steps = one_each(st.none() | st.builds(sl.Gamma, st.floats(0.01, 10), st.floats(0, 3)))
    found = waits(queue.classes, visits, steps)
    law = pseudo_conservation(queue.under(sl.Cyclic(visits, steps)))
    assert_allclose(law.weights @ found, law.constant, rtol=1e-10)
    turned = [[*x[1:], x[0]] for x in (queue.classes, visits, steps)]
    assert_allclose(waits(*turned), np.roll(found, -1), rtol=1e-10)


@pytest.mark.parametrize("visit", ["exhaustive", "gated"])
@pytest.mark.parametrize("load", [1e-9, 0.75, 1 - 1e-9])
def test_no_switchover_is_the_limit_of_a_short_one_and_conserves_work(visit, load):
    queue = sl.Queue(THREE).at_load(load)
    found = waits(queue.classes, visit)
    assert_allclose(found, waits(queue.classes, visit, sl.Exponential(1e-20)), rtol=1e-6)
    assert_allclose(queue.loads @ found, sl.conservation_laws(queue).wait, rtol=1e-6)


def test_equal_limited_lines_without_switchover_wait_as_under_fifo():
    classes = exponential_classes([0.25] * 3, [1] * 3)
    assert_allclose(waits(classes, 4), 3)


@pytest.mark.parametrize("visit", ["exhaustive", "gated", ["gated", 1, "exhaustive"]], ids=str)
@pytest.mark.parametrize("load", [1.25, 3])
def test_unlimited_visits_protect_nobody(visit, load):
    assert np.isposinf(waits(sl.Queue(THREE).at_load(1.4 * load).classes, visit, STEPS)).all()


def test_full_load_is_overload():
    queue = sl.Queue(exponential_classes([0.7, 0.2, 0.1], [1] * 3), sl.Cyclic())
    assert np.isposinf(sl.solve(queue).wait).all()
    assert pseudo_conservation(queue).constant == np.inf
    assert stability(queue.under(sl.Cyclic(1))).stable.tolist() == [False, True, True]


def test_stability_worked_by_hand():
    # The first line is full, so c = 1.5 + 2 + (0.15 + 0.1) c.
    classes = exponential_classes([0.25, 0.05, 0.02], [2, 3, 5])
    queue = sl.Queue(classes, sl.Cyclic(1, sl.Deterministic(0.5)))
    found = stability(queue)
    assert found.to_frame()["stable"].tolist() == [False, True, True]
    assert_allclose([found.cycle, found.capacity], [14 / 3, 2 / 3])
    assert_allclose(found.load, [3 / 7, 0.15, 0.1])
    assert stability(queue.at_load(0.666)).stable.all()
    assert not stability(queue.at_load(2 / 3)).stable[0]
    assert "stable below load 0.6667" in repr(found)


def test_infinite_variance_gives_infinite_waits():
    heavy = stats.pareto(1.5, scale=0.1)
    assert np.isposinf(waits(THREE, "gated", [None, heavy, None])).all()
    assert np.isposinf(waits([*THREE, sl.CustomerClass(0.1, heavy)], "exhaustive")).all()


def test_where_there_is_no_method_it_says_so():
    bursts = sl.CustomerClass(interarrival=sl.Gamma(5, 2), service=sl.Exponential(1))
    for queue in (
        sl.Queue(THREE, sl.Cyclic(2, STEPS)),
        sl.Queue([bursts], sl.Cyclic("gated", STEPS[0])),
    ):
        for method in (sl.solve, pseudo_conservation):
            with pytest.raises(sl.NoMethodError, match="simulate"):
                method(queue)
    with pytest.raises(sl.NoMethodError, match="simulate"):
        waits(THREE, 1)
    with pytest.raises(sl.ParameterError, match="Cyclic"):
        stability(sl.Queue(THREE))


def test_the_law_as_a_table():
    law = pseudo_conservation(sl.Queue(THREE, sl.Cyclic("gated")))
    assert "0.3·w1 + 0.3·w2 + 0.15·w3" in repr(law)
    assert law.to_frame().loc["constant", "value"] == pytest.approx(3.6)
