from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

import smolab as sl
from tests.mixed_cases import THREE, consistent_matrices, pure_pairs
from tests.support import MEANS, exponential_classes, stable_queues


def assert_special_cases(queue):
    for pure, mixed in pure_pairs(len(queue.classes)):
        expected, found = sl.solve(queue.under(pure)), sl.solve(queue.under(mixed))
        for name in (*MEANS, "load"):
            np.testing.assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-9)


@given(stable_queues())
def test_the_older_disciplines_are_special_cases(queue):
    assert_special_cases(queue)


@pytest.mark.parametrize("load", [1, 1.3, 2, 5])
def test_they_are_special_cases_in_overload_too(load):
    assert_special_cases(THREE.at_load(load))


def test_the_formula_as_aliev_prints_it():
    rho, b = THREE.loads, THREE.mean_services
    squares = rho * b * (1 + np.array([c.service.cv for c in THREE.classes]) ** 2)
    for discipline in consistent_matrices(3, any_order=True):
        q = np.array(discipline.matrix)
        first = ((2 - q) * (1 + q)) @ squares
        first /= (2 - rho @ (q * (3 - q))) * (2 - ((1 - q) * (2 - q)) @ rho)
        cut = rho @ (q * (q - 1))
        found = sl.solve(THREE.under(discipline)).wait
        np.testing.assert_allclose(found, first + b * cut / (2 - cut), rtol=1e-12)


def test_the_conservation_law_holds_exactly_where_it_says_so():
    for discipline in consistent_matrices(3, any_order=True):
        queue = THREE.under(discipline)
        laws, total = sl.conservation_laws(queue), queue.loads @ sl.solve(queue).wait
        assert laws.holds == (total == pytest.approx(laws.wait, rel=1e-9)), discipline


@pytest.mark.parametrize(("servers", "room"), [(2, None), (1, 0), (1, 3), (2, 1)])
def test_several_servers_or_a_limited_room_are_sent_to_the_simulator(servers, room):
    alike = sl.Queue(exponential_classes([0.2] * 3, [1] * 3))
    for discipline in consistent_matrices(3):
        with pytest.raises(sl.NoMethodError, match=r"mixed priority.*simulate"):
            sl.solve(replace(alike, discipline=discipline, servers=servers, waiting_room=room))


def test_an_infinite_variance_spares_those_who_interrupt_it():
    heavy = sl.CustomerClass(0.1, stats.pareto(1.5))
    classes = [*exponential_classes([0.2, 0.1], [1, 1]), heavy]
    waits = sl.solve(sl.Queue(classes, sl.MixedPriority([[0, 2, 2], [0, 0, 1], [0, 0, 0]]))).wait
    np.testing.assert_allclose(waits, [0.25, np.inf, np.inf])
