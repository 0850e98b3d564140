"""The exact method and the truncated chain, against reference values and one another."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial.polynomial import polyval, polyval2d
from numpy.testing import assert_allclose
from scipy import stats

import smolab as sl
from smolab.theory.threshold.chain import truncated_chain
from tests.polling_systems import RULES, WORKSHOP
from tests.support import exponential_classes

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text(encoding="utf-8"))
FIELDS = ("group_rates", "batch_sizes", "service_rates", "readjustment_rates", "routing")
NO_FEEDBACK = [[0, 0], [0, 0]]

AWKWARD = {
    "workshop": {},
    "priority-2": {"rule": sl.FixedPriority(2)},
    "high-threshold": {"rule": sl.Threshold(40)},
    "tandem": {"group_rates": [0.2, 0], "routing": [[0, 1], [0, 0]]},
    "tandem-backwards": {"group_rates": [0, 0.2], "routing": [[0, 0], [1, 0]]},
    "queue-1-unused": {"group_rates": [0, 0.2], "routing": [[0, 1], [0, 0]]},
    "queue-2-unused": {"group_rates": [0.2, 0], "routing": [[0, 0], [1, 0]]},
    "even-batches": {"group_rates": [0.03, 0.03], "batch_sizes": [[0, 1], [0, 0, 0, 1]]},
    "geometric": {"group_rates": [0.05, 0.05], "batch_sizes": [stats.geom(0.8), [1]]},
    "instant-readjustment": {"readjustment_rates": [1e9, 1e9]},
    "rare-long-jobs": {
        "group_rates": [0.1, 0.003],
        "service_rates": [2, 0.02],
        "routing": NO_FEEDBACK,
    },
}


def system_of(case):
    return sl.TwoQueuePolling(*(case[name] for name in FIELDS), sl.Threshold(case["threshold"]))


def means_of(law):
    return [(law * x).sum() for x in np.indices(law.shape)]


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])
def test_reference_values(case):
    solution = sl.solve(system_of(case))
    assert solution.exact
    assert_allclose(solution.in_system, case["in_system"], rtol=0, atol=1e-8)
    assert_allclose(means_of(solution.joint_law), case["in_system"], rtol=0, atol=1e-8)
    assert_allclose(solution.server_states, case["server_states"], rtol=0, atol=1e-8)
    assert_allclose(solution.generating_functions(1, 1), case["server_states"], rtol=0, atol=1e-8)


@pytest.mark.parametrize("case", AWKWARD)
def test_the_chain_finds_the_same_law_state_by_state(case):
    system = replace(WORKSHOP, **AWKWARD[case])
    exact, chain = sl.solve(system), truncated_chain(system)
    n1, n2 = np.minimum(exact.joint_law.shape, chain.joint_law.shape)
    assert_allclose(exact.state_law[:, :n1, :n2], chain.state_law[:, :n1, :n2], rtol=0, atol=1e-9)
    assert_allclose(exact.in_system, chain.in_system, rtol=1e-8)
    assert not chain.exact


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9])
def test_the_chain_reports_the_mass_that_it_cut(tolerance):
    system = WORKSHOP.at_load(0.8)
    chain, law = truncated_chain(system, tolerance), sl.solve(system).joint_law
    n1, n2 = chain.joint_law.shape
    outside = law.sum() - law[:n1, :n2].sum()
    assert outside <= tolerance
    assert outside / 2 <= chain.cut_mass <= 2 * outside


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])
def test_theorem_1_holds_at_complex_points(case):
    system = system_of(case)
    solution = sl.solve(system)
    rng = np.random.default_rng(1)
    z = np.minimum(1, rng.uniform(0.1, 1.3, (2, 12))) * np.exp(2j * np.pi * rng.random((2, 12)))
    psi, law = solution.generating_functions(*z), solution.state_law
    rates, beta, bar = system.group_rates, system.service_rates, system.readjustment_rates
    f = [polyval(z[j], [0, *system.batch_sizes[j]]) for j in (0, 1)]
    arriving = rates[0] * (f[0] - 1) + rates[1] * (f[1] - 1)
    x1, x2 = np.indices(law.shape[1:])
    h = np.where((x1 > case["threshold"]) | ((x2 == 0) & (x1 > 0)), 1, np.where(x2 > 0, 2, 0))
    ready = bar[0] * law[3] + bar[1] * law[4]
    for r in (0, 1):
        starts = polyval2d(*z, ready * (h == r + 1)) + rates[r] * f[r] * law[0, 0, 0]
        assert abs(psi[1 + r] * (arriving - beta[r]) + starts).max() < 1e-10
        ends = beta[r] / z[r] * (1 + np.dot(system.routing[r], z - 1)) * psi[1 + r]
        assert abs(psi[3 + r] * (arriving - bar[r]) + ends).max() < 1e-10
    assert sum(rates) * law[0, 0, 0] == pytest.approx(ready[0, 0], abs=1e-12)


def test_theorem_2_as_printed_for_unequal_rates():
    visits = np.linalg.solve(np.eye(2) - np.transpose(WORKSHOP.routing), [0.21, 0.195])
    printed = []
    for first, second in (WORKSHOP.service_rates, WORKSHOP.readjustment_rates):
        time = visits @ [1 / first, 1 / second]
        tops = second * time - visits.sum(), visits.sum() - first * time
        printed += [top / (second - first) for top in tops]
    assert_allclose(sl.solve(WORKSHOP).server_states[1:], printed, rtol=1e-12)


@pytest.mark.parametrize("rule", RULES)
def test_no_rule_changes_the_states_of_the_server_or_the_work(rule):
    chain, exact = truncated_chain(WORKSHOP.under(RULES[rule])), sl.solve(WORKSHOP)
    assert_allclose(chain.server_states, exact.server_states, rtol=1e-8)
    work = np.linalg.solve(np.eye(2) - WORKSHOP.routing, WORKSHOP.act_times)
    assert work @ chain.in_system == pytest.approx(work @ exact.in_system, rel=1e-8)


def test_the_band_kept_for_the_longest_queue_loses_nothing():
    banded = sl.solve(WORKSHOP.at_load(0.7).under(sl.LongestQueue()))
    whole = sl.solve(banded.system.under(lambda x1, x2: 1 if x1 >= x2 else 2))
    assert_allclose(banded.in_system, whole.in_system, rtol=1e-8)


@pytest.mark.parametrize("load", [0.7, 1.3])
def test_without_its_extras_the_model_is_cobhams(load):
    plain = sl.TwoQueuePolling([0.3, 0.2], [[1], [1]], [1, 0.5], [1e12, 1e12]).at_load(load)
    queue = sl.Queue(exponential_classes([0.3, 0.2], [1, 2]), sl.RelativePriority()).at_load(load)
    assert_allclose(sl.solve(plain).in_system, sl.solve(queue).in_system, rtol=1e-9)


@st.composite
def systems(draw):
    def two(low, high):
        return [draw(st.floats(low, high)) for _ in range(2)]

    sizes = [np.array(draw(st.lists(st.floats(0.1, 1), min_size=1, max_size=5))) for _ in range(2)]
    rates = two(0.1, 1), [each / each.sum() for each in sizes], two(0.2, 5), two(0.2, 5)
    system = sl.TwoQueuePolling(*rates, [two(0, 0.45), two(0, 0.45)])
    return system.at_load(draw(st.floats(0.05, 0.9)))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(systems(), st.integers(0, 12))
def test_raising_the_threshold_moves_customers_from_queue_2_to_queue_1(system, level):
    rules = sl.Threshold(level), sl.Threshold(level + 1), sl.FixedPriority(2)
    solutions = [sl.solve(system.under(rule)) for rule in rules]
    assert (np.diff([s.in_system for s in solutions], axis=0) * [1, -1] > -1e-10).all()
    assert_allclose(means_of(solutions[0].joint_law), solutions[0].in_system, rtol=1e-7)


def test_the_highest_threshold_is_priority_to_queue_2():
    far, fixed = (sl.solve(WORKSHOP.under(r)) for r in (sl.Threshold(1000), sl.FixedPriority(2)))
    assert_allclose(far.in_system, fixed.in_system, rtol=1e-8)


def test_queue_1_passes_smoothly_into_overload():
    before, after = (sl.solve(WORKSHOP.at_load(load)) for load in (1 - 1e-6, 1))
    assert after.in_system[1] == np.inf
    assert after.in_system[0] == pytest.approx(before.in_system[0], rel=1e-4)
    assert_allclose(after.server_states, before.server_states, atol=1e-5)
    assert sl.solve(WORKSHOP.at_load(5)).in_system.tolist() == [np.inf, np.inf]


def test_what_cannot_be_answered_is_refused():
    overloaded = WORKSHOP.at_load(1.1)
    with pytest.raises(sl.NoMethodError, match="no stationary law"):
        sl.solve(overloaded).generating_functions(0, 0)
    with pytest.raises(sl.NoMethodError, match="steady state"):
        truncated_chain(overloaded)
    with pytest.raises(sl.NoMethodError, match="without bound"):
        sl.solve(overloaded.under(RULES["own"]))
    with pytest.raises(sl.ConvergenceError, match="lattice points"):
        sl.solve(WORKSHOP.at_load(0.99999)).generating_functions(0, 0)
    with pytest.raises(sl.ConvergenceError, match="Rounding"):
        sl.solve(replace(WORKSHOP, group_rates=[1e-13, 0.3], routing=NO_FEEDBACK))
    with pytest.raises(sl.ConvergenceError, match="over its limit"):
        truncated_chain(replace(WORKSHOP, batch_sizes=[[0.005] * 200] * 2).at_load(0.5))
    with pytest.raises(sl.ParameterError, match="modulus"):
        sl.solve(WORKSHOP).generating_functions(1.1, 0)
    with pytest.raises(sl.ParameterError, match="tolerance"):
        truncated_chain(WORKSHOP, tolerance=0.5)


def test_a_solution_shows_itself():
    solution = sl.solve(WORKSHOP.under(sl.LongestQueue()))
    assert "Approximate: longest queue" in repr(solution)
    assert "Probability cut off" in solution._repr_html_()
    assert solution.to_frame()["in_system"].tolist() == solution.in_system.tolist()
