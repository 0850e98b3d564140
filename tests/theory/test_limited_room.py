"""Limited waiting rooms, against exact fractions, Erlang's recursion and the simulator."""

from fractions import Fraction

import numpy as np
import pytest

import smolab as sl
from smolab.theory.erlang import erlang_b, erlang_c
from tests.support import MEANS, assert_agree, exponential_classes, mm1

ALL = (*MEANS, "load", "loss", "probability_of_waiting")
MIXED = [
    sl.CustomerClass(0.4, sl.HyperExponential([0.9, 0.1], [0.5, 5.5])),
    sl.CustomerClass(0.3, sl.Deterministic(2)),
    sl.CustomerClass(0.5, sl.Uniform(0.5, 3)),
]
ONE_LAW = exponential_classes([1, 0.8, 1.5], [1.2] * 3)
UNEQUAL = exponential_classes([1, 0.8, 1.5], [1.5, 0.4, 2])
DROP = sl.AbsolutePriority("drop")

SYSTEMS = {
    "load 1": mm1(1.0, waiting_room=4),
    "overload": sl.Queue(ONE_LAW, servers=3, waiting_room=5),
    "LIFO": sl.Queue(ONE_LAW, sl.LIFO(), 4, 3),
    "random": sl.Queue(ONE_LAW, sl.RandomOrder(), 4, 3),
    "LIFO, one place": sl.Queue(ONE_LAW, sl.LIFO(), 4, 1),
    "one class with a priority": mm1(0.9, discipline=DROP, waiting_room=3),
    "Erlang": sl.Queue(MIXED, servers=3, waiting_room=0),
    "Erlang, relative": sl.Queue(MIXED, sl.RelativePriority(), 2, 0),
    "priority, any laws": sl.Queue(MIXED, DROP, 1, 0),
    "priority, resume": sl.Queue(MIXED, sl.AbsolutePriority(), 1, 0),
    "priority, one law": sl.Queue(ONE_LAW, sl.AbsolutePriority("resample"), 3, 0),
    "priority, unequal means": sl.Queue(UNEQUAL, sl.AbsolutePriority("repeat"), 3, 0),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_every_measure_means_what_the_simulator_measures(name):
    queue = SYSTEMS[name]
    solution = sl.solve(queue)
    measures = ALL if solution.wait_variance is None else (*ALL, "wait_variance")
    assert_agree(sl.simulate(queue, 600_000, seed=1), solution, measures)
    law = solution.in_system_law
    assert solution.exact
    assert law.size == queue.servers + queue.waiting_room + 1
    assert law.sum() == pytest.approx(1)
    assert law @ np.arange(law.size) == pytest.approx(solution.in_system.sum())


@pytest.mark.parametrize("offered", [1e-9, 2.5, 3, 7, 1e20])
def test_the_law_is_right_in_every_digit_that_matters(offered):
    weights = [Fraction(1)]
    for j in range(1, 10):
        weights.append(weights[-1] * Fraction(offered) / min(j, 3))
    waiting = sum((j - 3) * weight for j, weight in enumerate(weights) if j > 3)
    solution = sl.solve(mm1(offered, servers=3, waiting_room=6))
    law = [float(weight / sum(weights)) for weight in weights]
    np.testing.assert_allclose(solution.in_system_law, law, rtol=1e-13)
    wait = float(waiting / Fraction(offered) / sum(weights[:-1]))
    np.testing.assert_allclose(solution.wait, wait, rtol=1e-13)


@pytest.mark.parametrize("offered", [10, 95_000, 100_000, 1e7])
def test_erlang_loss_on_the_most_servers(offered):
    calls = sl.CustomerClass(offered / 2, sl.Lognormal(2, 3))
    solution = sl.solve(sl.Queue([calls], servers=100_000, waiting_room=0))
    np.testing.assert_allclose(solution.loss, erlang_b(offered, 100_000), rtol=1e-10)


def test_the_largest_room_below_at_and_above_load_1():
    def solved(offered, servers):
        return sl.solve(mm1(offered, servers=servers, waiting_room=1_000_000))

    below = solved(99_900, 100_000)
    assert below.loss == [0]
    assert below.wait == pytest.approx(erlang_c(99_900, 100_000) / 100, rel=1e-9)
    assert solved(1, 1).loss == pytest.approx(1 / 1_000_002, rel=1e-9)
    above = solved(200_000, 100_000)
    assert above.loss == pytest.approx(0.5)
    assert above.queue_length == pytest.approx(999_999, rel=1e-12)


def test_the_lecture_notes_loss_system():
    solution = sl.solve(sl.Queue(exponential_classes([0.1, 0.4], [2.5, 2]), DROP, 1, 0))
    assert solution.load == pytest.approx([0.2, 0.32])
    assert solution.loss == pytest.approx([0.2, 0.6])


@pytest.mark.parametrize(
    ("rates", "servers"), [([30, 1e-12], 50), ([1e-3, 5, 40], 20), ([1e6, 1, 1], 5)]
)
def test_nested_erlang_systems_agree_with_the_chain_for_light_and_starved_classes(rates, servers):
    means = np.ones(len(rates))
    nested = sl.solve(sl.Queue(exponential_classes(rates, means), DROP, servers, 0))
    means[-1] += 1e-10
    chain = sl.solve(sl.Queue(exponential_classes(rates, means), DROP, servers, 0))
    assert nested.method != chain.method
    for name in ("loss", "sojourn", "load", "in_system_law"):
        np.testing.assert_allclose(getattr(nested, name), getattr(chain, name), rtol=1e-7)


def test_the_top_class_has_erlangs_loss_however_small():
    solution = sl.solve(sl.Queue(exponential_classes([10, 30], [1, 3]), DROP, 100, 0))
    np.testing.assert_allclose(solution.loss[0], erlang_b(10, 100), rtol=1e-10)


@pytest.mark.parametrize(
    ("queue", "words"),
    [
        (sl.Queue(MIXED[:1], waiting_room=2), "exponential"),
        (sl.Queue(UNEQUAL, waiting_room=2), "one mean"),
        (sl.Queue(ONE_LAW, sl.RelativePriority(), 1, 2), "relative priority"),
        (sl.Queue(ONE_LAW, DROP, 1, 2), "absolute priority"),
        (sl.Queue(MIXED, DROP, 2, 0), "several servers"),
        (sl.Queue(UNEQUAL, DROP, 100_000, 0), "too many"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_where_nothing_is_exact_it_points_to_simulate(queue, words):
    with pytest.raises(sl.NoMethodError, match=f"{words}.*simulate"):
        sl.solve(queue)
