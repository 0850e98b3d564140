from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

import smolab as sl
from smolab import cheapest_discipline, slowest_server
from tests.mixed_cases import THREE, consistent_matrices
from tests.support import exponential_classes, mm1


def least_speed(discipline, limits):
    def excess(speed):
        classes = [c.scaled(service=1 / speed) for c in THREE.classes]
        return (sl.solve(sl.Queue(classes, discipline)).sojourn / limits).max() - 1

    return brentq(excess, THREE.load * 1.001, 50)


@pytest.mark.parametrize("limits", [[2, 8, 14], [20, 3, 9], [9, 9, 2]])
def test_the_slowest_server_is_the_least_over_every_matrix(limits):
    design, every = slowest_server(THREE, limits), consistent_matrices(3, any_order=True)
    assert design.exhaustive
    assert design.matrices_tried == len(every)
    assert design.speed == pytest.approx(min(least_speed(d, limits) for d in every), rel=1e-9)
    assert (sl.solve(design.queue).sojourn <= limits).all()
    assert design.queue.discipline == design.discipline
    np.testing.assert_array_equal(design.to_frame()["limit"], limits)


@pytest.mark.parametrize("costs", [[1, 1, 1], [1, 1.5, 9], [0, 1, 0]])
def test_the_cheapest_discipline_is_the_least_over_every_matrix(costs):
    def cost(discipline):
        return sl.solve(THREE.under(discipline)).queue_length @ costs

    design = cheapest_discipline(THREE, costs)
    assert design.cost == pytest.approx(min(map(cost, consistent_matrices(3, any_order=True))))
    assert design.cost == pytest.approx(cost(design.discipline))


@pytest.mark.parametrize("load", [0.5, 3])
def test_one_class_needs_the_speed_that_mm1_gives(load):
    assert slowest_server(mm1(load), [4]).speed == pytest.approx(load + 1 / 4)


@pytest.mark.parametrize("count", [5, 8])
@pytest.mark.parametrize("interruptions", [False, True])
def test_exponential_classes_follow_the_c_mu_rule(count, interruptions):
    means, costs = np.random.default_rng(1).uniform(1, 5, (2, count))
    queue = sl.Queue(exponential_classes([1] * count, means)).at_load(0.8)
    design, index = cheapest_discipline(queue, costs, interruptions=interruptions), costs / means
    assert design.discipline == sl.MixedPriority((index[:, None] > index) * (1 + interruptions))
    assert design.exhaustive == (count == 5)
    assert ("a better matrix may exist" in repr(design)) == (count == 8)


def test_a_tie_goes_to_the_simplest_matrix():
    queue = sl.Queue(exponential_classes([0.1, 0.2], [1, 2]))
    assert not np.any(cheapest_discipline(queue, [1, 2]).discipline.matrix)


def test_the_local_search_meets_the_limits_and_cannot_beat_the_exhaustive_one(monkeypatch):
    best = slowest_server(THREE, [2, 8, 14])
    monkeypatch.setattr("smolab.theory.synthesis.search.MOST_FOR_EXHAUSTIVE", 2)
    local = slowest_server(THREE, [2, 8, 14])
    assert not local.exhaustive
    assert (sl.solve(local.queue).sojourn <= [2, 8, 14]).all()
    assert best.speed * (1 - 1e-9) <= local.speed < least_speed(sl.AbsolutePriority(), [2, 8, 14])


@pytest.mark.parametrize(
    ("limits", "options", "reason"),
    [
        ([50, 50, 50], {"max_speed": 0.5}, "the load is 1.28"),
        ([1.2, 50, 50], {"max_speed": 1}, "class 1 has a mean sojourn of 1.25"),
        ([4, 5, 7], {"max_speed": 1, "interruptions": False}, "conservation law"),
        ([1.3, 2.6, 7], {"max_speed": 1}, "every matrix leaves"),
    ],
)
def test_impossible_limits_are_explained(limits, options, reason):
    with pytest.raises(sl.ParameterError, match=reason):
        slowest_server(THREE, limits, **options)


def test_only_a_faster_server_comes_with_an_explanation():
    assert "class 1" in slowest_server(THREE, [1.2, 50, 50]).explanation
    assert not slowest_server(THREE, [50, 50, 50]).explanation


@pytest.mark.parametrize("search", [slowest_server, cheapest_discipline])
@pytest.mark.parametrize(
    ("queue", "values", "words"),
    [
        (THREE, [1, 2], "one for each class"),
        (THREE, [1, -2, 3], r"\[1\]"),
        (THREE, [1, 2, np.inf], "finite"),
        (replace(THREE, servers=2), [1, 2, 3], "one server"),
        (replace(THREE, waiting_room=2), [1, 2, 3], "unlimited"),
        (sl.Queue([sl.CustomerClass(0.1, stats.pareto(1.5))]), [9], "infinite variance"),
        (sl.Queue(exponential_classes([0.01] * 13, [1] * 13)), [9] * 13, "at most 12"),
        ("queue", [1], "a Queue"),
    ],
)
def test_bad_requests_are_refused(search, queue, values, words):
    with pytest.raises(ValueError, match=words):
        search(queue, values)


@pytest.mark.parametrize("search", [slowest_server, cheapest_discipline])
def test_the_word_no_is_not_taken_for_yes(search):
    with pytest.raises(sl.ParameterError, match="True or False"):
        search(THREE, [9, 9, 9], interruptions="no")


def test_no_speed_meets_a_limit_of_zero_and_no_matrix_is_cheapest_in_overload():
    with pytest.raises(sl.ParameterError, match="fast enough"):
        slowest_server(THREE, [1, 0, 1])
    with pytest.raises(sl.ParameterError, match="for ever"):
        cheapest_discipline(THREE.at_load(1), [1, 1, 1])
