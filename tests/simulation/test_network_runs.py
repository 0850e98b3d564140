import warnings

import numpy as np
import pytest
from scipy import stats

import smolab as sl
from smolab.model.network import NODE_MEASURES
from smolab.simulation.networks import state
from tests.network_cases import FLOODED, RING, TANGLE, node
from tests.support import assert_agree, assert_covers

EXACT = {
    "open": TANGLE,
    "overloaded": FLOODED,
    "closed": RING,
    "constant delay": RING.with_node(0, service=sl.Deterministic(4)),
    "queue at home": RING.with_node(0, servers=2),
}


@pytest.mark.parametrize("name", EXACT)
def test_runs_agree_with_exact_theory(name):
    run = sl.simulate(EXACT[name], 300_000, seed=1)
    assert_agree(run, sl.solve(EXACT[name]), [*NODE_MEASURES, "response_time"])


def test_one_node_with_feedback_is_where_decomposition_is_right():
    network = sl.OpenNetwork([sl.Node(sl.Deterministic(1))], [[0.5]], [0.35])
    assert_covers(sl.simulate(network, 300_000, seed=1).wait, sl.solve(network).wait)


@pytest.mark.parametrize("cv", [0.0, 0.5, 2.0])
def test_decomposition_is_within_a_tenth_on_a_line(cv):
    nodes = [sl.Node(sl.Gamma(0.7, cv)), node(1.4, 2), node(0.7)]
    line = sl.OpenNetwork(nodes, np.eye(3, k=1), [1, 0, 0])
    run = sl.simulate(line, 500_000, seed=1)
    assert sl.solve(line).response_time == pytest.approx(run.response_time.mean, rel=0.1)


def test_a_regular_ring_worked_by_hand():
    nodes = [sl.Node(sl.Deterministic(1)), sl.Node(sl.Deterministic(3))]
    run = sl.simulate(sl.ClosedNetwork(nodes, [[0, 1], [1, 0]], 4), 3200, seed=1)
    assert run.wait.mean == pytest.approx([0, 8])  # a cycle takes 4 × 3, of which 4 is service
    assert run.throughput.mean == pytest.approx([1 / 3, 1 / 3])


def test_a_seed_fixes_the_run_and_results_show_as_tables():
    first, second = (sl.compare(RING, 50_000, seed=3, measure="in_system") for _ in range(2))
    assert repr(first) == repr(second)
    assert first.simulation.mean.sum() == pytest.approx(6)
    for result in (first.run, first.solution):
        assert list(result.to_frame().index) == RING.labels
        assert "Mean response time" in repr(result)


def test_precision_lengthens_the_run():
    wait = sl.simulate(TANGLE, 50_000, seed=1, precision=0.02).wait
    assert np.all(wait.half_width <= 0.02 * wait.mean)


@pytest.mark.parametrize("customers", [1, 100])
def test_a_short_run_is_doubted(customers):
    with pytest.warns(sl.SimulationWarning, match="too short"):
        sl.simulate(TANGLE, customers, seed=1)


def test_infinite_variance_is_doubted():
    with pytest.warns(sl.SimulationWarning) as caught:
        sl.simulate(TANGLE.with_node(0, service=stats.pareto(1.9, scale=0.1)), 50_000, seed=1)
    assert "infinite variance" in str(caught[-1].message)


def test_records_are_refused():
    with pytest.raises(sl.ParameterError, match="records=True"):
        sl.simulate(RING, records=True)


@pytest.mark.parametrize("cv", [0.0, 2.0])
def test_decomposition_allows_for_quick_returns_through_another_node(cv):
    loop = sl.OpenNetwork([node(0.2), sl.Node(sl.Gamma(2, cv))], [[0, 0.8], [1, 0]], [0.1, 0])
    run = sl.simulate(loop, 300_000, seed=1)
    assert sl.solve(loop).wait[1] == pytest.approx(run.wait.mean[1], rel=0.1)


@pytest.mark.parametrize("flow", [sl.Deterministic(1), 2], ids=["regular", "flooding"])
def test_constant_service_keeps_up_with_an_even_flow_at_full_load(flow):
    line = sl.OpenNetwork([sl.Node(sl.Deterministic(1))] * 2, [[0, 1], [0, 0]], [flow, 0])
    waits = [np.inf if flow == 2 else 0, 0]
    assert sl.solve(line).wait.tolist() == waits
    assert sl.simulate(line, 5000, seed=1).wait.mean.tolist() == waits


def test_users_with_a_constant_think_time_do_not_go_round_as_a_wave():
    nodes = [sl.Node(sl.Deterministic(1000), None), node(0.1)]
    network = sl.ClosedNetwork(nodes, [[0, 1], [1, 0]], 2000)
    run = sl.replicate(network, 10, 20_000, seed=1)
    assert_covers(run.wait, sl.solve(network).wait)


def test_intervals_cover_over_many_seeds():
    truth = sl.solve(TANGLE).response_time
    with warnings.catch_warnings(action="ignore", category=sl.SimulationWarning):
        runs = [sl.simulate(TANGLE, 20_000, seed) for seed in range(100)]
    covered = sum(run.response_time.covers(truth) for run in runs)
    assert stats.binomtest(int(covered), len(runs), 0.95).pvalue > 0.001


def test_memory_is_bounded_at_a_delay_node(monkeypatch):
    monkeypatch.setattr(state, "MAX_IN_SERVICE", 1000)
    with pytest.raises(sl.NoMethodError, match="in service at once"):
        sl.simulate(sl.OpenNetwork([node(1e9, None)], [[0]], [1]), 5000, seed=1)
