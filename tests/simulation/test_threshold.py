"""The simulator of two queues with readjustment."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import smolab as sl
from tests.polling_systems import RULES, WORKSHOP
from tests.support import assert_covers


def assert_matches_theory(system):
    run, solution = sl.simulate(system, 1_000_000, seed=1), sl.solve(system)
    assert_covers(run.in_system, solution.in_system)
    assert_covers(run.server_states, solution.server_states)


@pytest.mark.parametrize("rule", RULES)
def test_agrees_with_theory(rule):
    assert_matches_theory(WORKSHOP.at_load(0.65).under(RULES[rule]))


@pytest.mark.parametrize("load", [1.2, 5])
@pytest.mark.parametrize("rule", ["threshold", "priority-2", "longest"])
def test_agrees_with_theory_in_overload(rule, load):
    assert_matches_theory(WORKSHOP.at_load(load).under(RULES[rule]))


@pytest.mark.parametrize(
    "changes",
    [
        {"group_rates": [0.2, 0], "routing": [[0, 1], [0, 0]]},
        {"group_rates": [0, 0.2], "routing": [[0, 1], [0, 0]]},
        {"readjustment_rates": [1e15, 1e15]},
        {"group_rates": [0.02, 0.1], "batch_sizes": [[0.5, 0, 0, 0, 0, 0, 0.5], [0, 1]]},
    ],
    ids=["tandem", "queue-1-unused", "instant-readjustment", "gaps-in-sizes"],
)
def test_agrees_with_theory_in_awkward_systems(changes):
    assert_matches_theory(replace(WORKSHOP, **changes))


def test_a_function_gives_the_very_run_of_the_rule_that_it_spells_out():
    system = WORKSHOP.at_load(0.85)
    spelt = system.under(lambda x1, x2: 1 if x1 > 3 or x2 == 0 else 2)
    ours, theirs = (sl.simulate(each, 1_000_000, seed=1) for each in (system, spelt))
    assert_allclose(ours.in_system.mean, theirs.in_system.mean, rtol=1e-12)


def path_under(rule):
    return sl.simulate(WORKSHOP.under(rule), 50_000, seed=1, warmup=0, records=True)


def test_the_path_obeys_the_model_and_holds_the_means():
    run = path_under(sl.Threshold(3))
    times, server, queues = run.records
    assert_allclose(np.diff(times) @ queues[:-1] / times[-1], run.in_system.mean, rtol=1e-9)
    assert (np.diff(times) >= 0).all()
    assert not queues[server == 0].any()
    changed = np.flatnonzero(np.diff(server)) + 1
    chose = changed[np.isin(server[changed - 1], [0, 3, 4])]
    assert_array_equal(server[chose], sl.Threshold(3).choices((99, 99))[tuple(queues[chose].T)])
    served = np.setdiff1d(changed, chose)
    assert_array_equal(server[served], server[served - 1] + 2)


def test_one_seed_gives_every_rule_the_same_busy_periods():
    paths = [path_under(rule).records for rule in (sl.FixedPriority(1), sl.LongestQueue())]
    assert_allclose(*(path.times[path.server == 0] for path in paths), rtol=1e-12)


def test_a_run_can_be_repeated_from_its_seed():
    first = sl.simulate(WORKSHOP, 200_000)
    assert first.to_frame().equals(sl.simulate(WORKSHOP, 200_000, first.seed).to_frame())
    assert f"seed {first.seed}" in repr(first)


def test_precision_lengthens_the_run():
    run = sl.simulate(WORKSHOP, 1_000, seed=1, precision=0.01)
    assert (run.in_system.half_width <= 0.01 * run.in_system.mean).all()
    with pytest.warns(sl.SimulationWarning, match="not reached"):
        sl.simulate(WORKSHOP, 100_000, seed=1, precision=1e-6)


def test_short_runs_say_so():
    with pytest.warns(sl.SimulationWarning, match="only .* of its services"):
        sl.simulate(WORKSHOP, 1, seed=1)
    with pytest.warns(sl.SimulationWarning, match="too slowly"):
        sl.simulate(WORKSHOP.at_load(0.99), 50_000, seed=1)


def test_what_cannot_be_simulated_is_refused():
    with pytest.raises(sl.ParameterError, match="customers"):
        sl.simulate(replace(WORKSHOP, routing=[[0.99999, 0], [0, 0]]), 10**7)
    with pytest.raises(sl.ParameterError, match="load below 1"):
        sl.simulate(WORKSHOP.at_load(2), records=True)
    with pytest.raises(sl.NoMethodError, match="without bound"):
        sl.simulate(WORKSHOP.at_load(2).under(RULES["own"]))
    with pytest.raises(sl.ParameterError, match="records=True"):
        _ = sl.simulate(WORKSHOP, seed=1).records


def test_compare_knows_both_measures():
    assert sl.compare(WORKSHOP, seed=1).to_frame().index.tolist() == ["queue 1", "queue 2"]
    states = sl.compare(WORKSHOP, seed=1, measure="server_states")
    assert_covers(states.simulation, states.theory)
    assert "readjusting after 2" in repr(states)
    with pytest.raises(sl.ParameterError, match="'in_system', 'server_states'"):
        sl.compare(WORKSHOP, measure="wait")
