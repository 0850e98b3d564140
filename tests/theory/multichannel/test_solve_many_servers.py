"""`solve` and `fewest_servers` for several servers."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import smolab as sl
from smolab.theory.multichannel.solve import number_in_system, solve_many_servers
from tests.support import MEANS, assert_agree, assert_covers, exponential_classes
from tests.theory.multichannel.references import close, one_class

CHOICES = {
    "exponential": (sl.Gamma(2, 1), 300, True, "M/M/300"),
    "constant": (sl.Uniform(2, 2), 300, True, "M/D/300"),
    "two in a row": (sl.Erlang(2, 2), 500, True, "M/E2/500"),
    "two side by side": (sl.HyperExponential([0.5, 0.5], [1, 9]), 500, True, "M/H2/500"),
    "rates far apart": (sl.HyperExponential([1 - 1e-7, 1e-7], [1, 1e7]), 20, True, "M/H2/20"),
    "gamma of whole shape": (sl.Gamma(2, 0.5), 4, True, "M/E4/4"),
    "too many microstates": (sl.Erlang(2, 6), 10, False, "three moments"),
    "general": (sl.Lognormal(2, 0.5), 20, False, "three moments"),
    "negative rate": (sl.Lognormal(2, 0.9), 20, False, "two moments"),
    "cv 1": (sl.Lognormal(2, 1), 20, False, "two moments"),
    "no third moment": (stats.pareto(2.5), 5, False, "two moments"),
}


@pytest.mark.parametrize("name", CHOICES)
def test_the_method_is_named_and_exact_where_it_can_be(name):
    law, servers, exact, words = CHOICES[name]
    solution = sl.solve(sl.Queue([sl.CustomerClass(1, law)], servers=servers).at_load(0.9))
    assert solution.exact == exact
    assert words in solution.method
    assert 0 < solution.wait[0] < np.inf


POOLS = {
    "M": [sl.Exponential(2), sl.Exponential(2)],
    "D": [sl.Deterministic(2), sl.Deterministic(2)],
    "H2": [sl.Exponential(1), sl.Exponential(5)],
    "PH": [sl.Erlang(1, 3), sl.HyperExponential([0.5, 0.5], [1, 6])],
}


@pytest.mark.parametrize("order", [sl.FIFO(), sl.LIFO(), sl.RandomOrder()], ids=repr)
@pytest.mark.parametrize("name", POOLS)
def test_pooled_classes_agree_with_simulation(name, order):
    classes = [sl.CustomerClass(r, law) for r, law in zip([2, 1], POOLS[name], strict=True)]
    queue = sl.Queue(classes, order, servers=4).at_load(0.75)
    solution = sl.solve(queue)
    assert solution.exact
    run = sl.simulate(queue, 600_000, seed=1)
    assert_agree(run, solution, (*MEANS, "load", "probability_of_waiting"))


def test_a_fit_to_pooled_moments_is_near_the_simulated_wait():
    classes = [sl.CustomerClass(3, sl.Uniform(0, 2)), sl.CustomerClass(1, sl.Gamma(3, 0.8))]
    queue = sl.Queue(classes, servers=7)
    solution, run = sl.solve(queue), sl.simulate(queue, 6_000_000, seed=1)
    assert not solution.exact
    assert_covers(run.wait, solution.wait, widest=0.02)


@pytest.mark.parametrize("load", [0.8, 1.6, 3], ids=["stable", "last starved", "two starved"])
@pytest.mark.parametrize("order", [sl.RelativePriority(), sl.AbsolutePriority()], ids=repr)
def test_priorities_agree_with_simulation(order, load):
    queue = sl.Queue(exponential_classes([1, 1, 3], [2, 2, 2]), order, servers=3).at_load(load)
    assert_agree(sl.simulate(queue, 3_000_000, seed=1), sl.solve(queue))


def test_under_absolute_priorities_the_first_classes_are_a_queue_of_their_own():
    classes = exponential_classes([30, 10, 8], [2, 2, 2])
    lengths = sl.solve(sl.Queue(classes, sl.AbsolutePriority("resample"), 100)).queue_length
    alone = [sl.solve(sl.Queue(classes[:k], servers=100)).queue_length.sum() for k in (1, 2, 3)]
    assert np.cumsum(lengths) == close(alone)


@pytest.mark.parametrize(
    "order", [sl.FIFO(), sl.RelativePriority(), sl.AbsolutePriority()], ids=repr
)
@pytest.mark.parametrize("load", [0.7, 1.3])
def test_one_server_gives_the_one_server_formulas(order, load):
    queue = sl.Queue(exponential_classes([1, 2, 3], [2, 2, 2]), order).at_load(load)
    for name in (*MEANS, "load"):
        assert getattr(solve_many_servers(queue), name) == close(getattr(sl.solve(queue), name))


def test_the_law_for_one_server():
    occupancy, _, exact = number_in_system(one_class(0.5, 1, sl.Deterministic(3)))
    assert exact
    assert occupancy.law[:2] == close([0.5, 0.5 * np.expm1(0.5)])


@given(
    st.sampled_from([sl.Gamma, sl.Lognormal]),
    st.floats(0, 4).filter(lambda cv: not 0.1 < cv <= 0.5),  # whole shapes there are slow
    st.floats(0.01, 0.98),
    st.integers(2, 25),
)
def test_the_law_agrees_with_the_means_and_one_more_server_helps(family, cv, load, servers):
    queue = one_class(load, servers, family(3, cv))
    solution = sl.solve(queue)
    law = solution.in_system_law
    assert law.min() >= 0
    assert law @ np.arange(len(law)) == close(solution.in_system[0], 1e-6)
    assert law[servers:].sum() == pytest.approx(solution.probability_of_waiting[0], abs=1e-7)
    assert sl.solve(replace(queue, servers=servers + 1)).wait[0] < solution.wait[0]


def test_overload_is_infinite_for_any_law():
    solution = sl.solve(one_class(1.2, 20_000, sl.Lognormal(1, 2)))
    assert solution.exact
    assert (solution.wait[0], solution.probability_of_waiting[0]) == (np.inf, 1)
    assert solution.load == close([1])


def test_what_has_no_method_points_to_simulate():
    alike, unlike = (exponential_classes([0.1, 0.1], means) for means in ([1, 1], [1, 2]))
    for queue in (
        sl.Queue(unlike, sl.RelativePriority(), servers=2),
        sl.Queue(alike, sl.AbsolutePriority("repeat"), servers=2),
        sl.Queue(alike, sl.AbsolutePriority("drop"), servers=2),
        sl.Queue([sl.CustomerClass(0.1, stats.pareto(1.5))], servers=3),
        one_class(0.9, 20_000, sl.Gamma(1, 2)),
    ):
        with pytest.raises(sl.NoMethodError, match="simulate"):
            sl.solve(queue)


@pytest.mark.parametrize("cv", [0, 1, 3])
@pytest.mark.parametrize(
    "targets",
    [
        {"wait": 0.01},
        {"wait": 500},
        {"probability_of_waiting": 0.2},
        {"wait": 1, "probability_of_waiting": 0.7},
    ],
    ids=str,
)
def test_fewest_servers_is_what_counting_upwards_finds(targets, cv):
    queue = sl.Queue([sl.CustomerClass(4, sl.Gamma(3, cv))], servers=50)
    solutions = ((n, sl.solve(replace(queue, servers=n))) for n in itertools.count(1))
    met = (n for n, s in solutions if all(getattr(s, k)[0] <= v for k, v in targets.items()))
    assert sl.fewest_servers(queue, **targets) == next(met)


def test_fewest_servers_in_known_cases():
    def exponential(offered, **more):
        return sl.Queue(exponential_classes([offered], [1]), **more)

    assert sl.fewest_servers(exponential(0.5), wait=1) == 1
    assert sl.fewest_servers(exponential(143), probability_of_waiting=0.902) == 144
    assert sl.fewest_servers(exponential(10, waiting_room=0), loss=0.01) == 18
    with pytest.raises(sl.ParameterError, match="Even 100,000"):
        sl.fewest_servers(exponential(200_000), wait=1)


@pytest.mark.parametrize(
    "targets",
    [{}, {"wait": 0}, {"wait": np.nan}, {"probability_of_waiting": 20}, {"loss": 0.1}],
    ids=str,
)
def test_bad_targets_are_named(targets):
    with pytest.raises(sl.ParameterError, match=next(iter(targets), "target")):
        sl.fewest_servers(one_class(0.5, 2, sl.Exponential(1)), **targets)
