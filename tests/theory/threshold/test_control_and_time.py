"""The best rule, first passage and the transient law."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import smolab as sl
from smolab.theory.threshold.chain import transient
from smolab.theory.threshold.control import klimov_indices, klimov_rule, optimal_policy
from smolab.theory.threshold.passage import first_passage
from tests.polling_systems import RULES, WORKSHOP

BUFFERS = sl.TwoQueuePolling([0.2, 0.4], [[1], [1]], [4, 2], [4, 4])


@pytest.mark.parametrize(
    ("rule", "cost"),
    [
        ("priority-2", 1.096650),
        ("threshold", 1.115332),
        ("longest", 1.173443),
        ("priority-1", 1.222592),
    ],
)
def test_the_worked_holding_costs(rule, cost):
    assert sl.solve(WORKSHOP.under(RULES[rule])).in_system.sum() == pytest.approx(cost, abs=5e-7)


def test_the_index_counts_the_readjustment():
    assert_allclose(klimov_indices(WORKSHOP), [0.6, 1.0])  # without it, 1.2 and 1.125
    assert klimov_rule(WORKSHOP) == sl.FixedPriority(2)


# The indices cross when queue 1 costs 1.396.
@pytest.mark.parametrize(("cost", "first"), [(1, 2), (1.38, 2), (1.41, 1), (4, 1)])
def test_policy_iteration_arrives_at_klimovs_rule(cost, first):
    costs = (cost, 1)
    best = optimal_policy(WORKSHOP.under(RULES["own"]), costs, up_to=6)
    assert klimov_rule(WORKSHOP, costs) == sl.FixedPriority(first)
    np.testing.assert_array_equal(best.table, sl.FixedPriority(first).choices((7, 7)))
    exact = sl.solve(WORKSHOP.under(sl.FixedPriority(first))).in_system
    assert best.cost == pytest.approx(exact @ costs, rel=1e-7)
    assert_allclose(sl.solve(WORKSHOP.under(best)).in_system, exact, rtol=1e-8)


def test_the_edge_of_the_box_does_not_sway_the_policy_under_load():
    system = WORKSHOP.at_load(0.75)
    best = optimal_policy(system)
    assert (best.table[:, 1:] == 2).all()
    assert best.cost == pytest.approx(sl.solve(system.under(RULES["priority-2"])).in_system.sum())


def test_where_choices_tie_the_rule_stands():
    even = sl.TwoQueuePolling([0.2, 0.2], [[1], [1]], [2, 2], [4, 4], rule=sl.LongestQueue())
    np.testing.assert_array_equal(optimal_policy(even, up_to=4).table, even.rule.choices((5, 5)))


@pytest.mark.parametrize(
    ("rule", "probability", "time"),
    [
        (sl.Threshold(1), 0.937055, 3.409522),
        (sl.FixedPriority(1), 0.902565, 4.025374),
        (sl.FixedPriority(2), 0.686139, 6.107511),
        (sl.LongestQueue(), 0.910116, 4.487573),
    ],
    ids=["threshold", "priority-1", "priority-2", "longest"],
)
def test_the_worked_first_passage(rule, probability, time):
    found = first_passage(
        BUFFERS.under(rule), (3, 5), lambda a, b: a <= 1 and b <= 3, lambda a, b: a > 4 or b > 7
    )
    assert_allclose([found.probability, found.mean_time], [probability, time], rtol=0, atol=5e-7)
    assert found.cut_mass == 0


def test_passage_through_an_unbounded_region_is_a_busy_period():
    plain = sl.TwoQueuePolling([0.5, 0.3], [[1], [1]], [1, 1], [1e9, 1e9], rule=sl.Threshold(2))
    found = first_passage(plain, (3, 2), lambda a, b: a + b == 0)
    assert found.probability == pytest.approx(1)
    assert found.mean_time == pytest.approx(5 / (1 - 0.8), rel=1e-6)


def test_passage_in_overload_is_the_gamblers_ruin():
    plain = sl.TwoQueuePolling([1.5, 0.5], [[1], [1]], [1, 1], [1e9, 1e9])
    found = first_passage(plain, (2, 1), lambda a, b: a + b == 0, lambda a, b: a + b >= 20)
    assert found.probability == pytest.approx((0.5**3 - 0.5**20) / (1 - 0.5**20), rel=1e-7)


def test_passage_that_is_over_at_once_or_cannot_succeed():
    assert first_passage(BUFFERS, (1, 1), lambda a, b: a == 1).mean_time == 0
    assert first_passage(BUFFERS, (1, 1), lambda a, b: a == 1, lambda a, b: b == 1).probability == 0
    walled = first_passage(BUFFERS, (1, 1), lambda a, b: a > 5, lambda a, b: a + b == 4)
    assert walled.probability == 0
    assert math.isnan(walled.mean_time)
    with pytest.raises(sl.ConvergenceError, match="so rarely"):
        first_passage(BUFFERS, (1, 1), lambda a, b: False)


def test_the_transient_law_runs_from_the_start_to_the_steady_state():
    course = transient(WORKSHOP, [0, 400], start=(2, 4))
    assert course.state_law[0, 2, 2, 4] == 1
    assert_allclose(course.in_system[1], sl.solve(WORKSHOP).in_system, rtol=1e-6)
    assert_allclose(course.server_states[1], sl.solve(WORKSHOP).server_states, rtol=1e-6)
    assert 1 - course.joint_law[1].sum() == pytest.approx(course.cut_mass, abs=1e-13)
    assert course.cut_mass <= 1e-10
    assert course.to_frame()["queue 2"].tolist() == course.in_system[:, 1].tolist()
    assert "idle" in repr(course)


def test_while_the_server_is_busy_work_changes_at_the_rate_load_minus_1():
    system, times = WORKSHOP.at_load(1.5), np.array([0, 1, 3])
    course = transient(system, times, start=(15, 15))
    whole_stay = np.linalg.solve(np.eye(2) - system.routing, system.act_times)
    work = course.in_system @ whole_stay + course.server_states[:, 3:] @ [1 / 2, 1 / 10]
    assert_allclose(work, work[0] + 0.5 * times, rtol=1e-8)


BAD = {
    "cost": (lambda: klimov_indices(WORKSHOP, [1, -1]), r"costs\[1\]"),
    "free-queue": (lambda: optimal_policy(WORKSHOP, [0, 1]), r"costs\[0\]"),
    "system": (lambda: klimov_rule("workshop"), "TwoQueuePolling"),
    "start": (lambda: transient(WORKSHOP, [1], start=(1, -1)), r"start\[1\]"),
    "time": (lambda: transient(WORKSHOP, [-1]), r"times\[0\]"),
    "set": (lambda: first_passage(BUFFERS, (1, 1), {(0, 0)}), "target must be a function"),
    "verdict": (lambda: first_passage(BUFFERS, (1, 1), lambda a, b: a + b), "True or False"),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_arguments_are_named(case):
    call, words = BAD[case]
    with pytest.raises(sl.ParameterError, match=words):
        call()
