"""The two-queue model and its rules."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import smolab as sl
from tests.polling_systems import RULES, WORKSHOP

BAD = {
    "three-rates": ({"group_rates": [1, 1, 1]}, "group_rates must be a list of two"),
    "negative-rate": ({"group_rates": [-1, 1]}, r"group_rates\[0\]"),
    "no-arrivals": ({"group_rates": [0, 0]}, "at least one queue"),
    "nan": ({"service_rates": [1, math.nan]}, r"service_rates\[1\]"),
    "infinite": ({"readjustment_rates": [math.inf, 1]}, r"readjustment_rates\[0\]"),
    "batch-sum": ({"batch_sizes": [[0.5, 0.4], [1]]}, "add up to 1"),
    "bare-sizes": ({"batch_sizes": [1, 2]}, "probabilities of sizes"),
    "size-zero": ({"batch_sizes": [stats.poisson(2), [1]]}, "sizes from 1"),
    "heavy-tail": ({"batch_sizes": [stats.zipf(2.5), [1]]}, "sizes from 1"),
    "unfrozen": ({"batch_sizes": [stats.geom, [1]]}, "with its parameters"),
    "row-sum": ({"routing": [[0.6, 0.6], [0, 0]]}, "at most 1"),
    "flat-routing": ({"routing": [0.1, 0.2]}, r"routing\[0\]"),
    "no-way-out": ({"routing": [[0.7, 0.3], [0.1, 0.9]]}, "every customer leaves"),
    "trap": ({"routing": [[0, 0], [0, 1]]}, "every customer leaves"),
    "class": ({"rule": sl.LongestQueue}, "brackets"),
    "discipline": ({"rule": sl.FIFO()}, "Threshold"),
    "empty-queue": ({"rule": lambda x1, x2: 1}, r"h\(0, 1\) is 1, but that queue is empty"),
    "idling": ({"rule": lambda x1, x2: 0}, "1 or 2"),
    "truth": ({"rule": lambda x1, x2: x2 > 0}, "1 or 2"),
    "one-argument": ({"rule": lambda x: 1}, "raises TypeError"),
}


@pytest.mark.parametrize("case", BAD)
def test_bad_parameters_are_named(case):
    changes, words = BAD[case]
    with pytest.raises(sl.ParameterError, match=words):
        replace(WORKSHOP, **changes)


@pytest.mark.parametrize(
    ("rule", "value"),
    [(sl.Threshold, -1), (sl.Threshold, 1.5), (sl.FixedPriority, 0), (sl.LongestQueue, 3)],
)
def test_bad_rules_are_refused(rule, value):
    with pytest.raises(sl.ParameterError, match="whole number"):
        rule(value)


def test_the_rules_choose_as_defined():
    tables = {name: WORKSHOP.under(rule).switching.choices((5, 3)) for name, rule in RULES.items()}
    assert tables["threshold"].T.tolist() == [[0, 1, 1, 1, 1], [2, 2, 2, 2, 1], [2, 2, 2, 2, 1]]
    assert tables["priority-1"][:, 1].tolist() == [2, 1, 1, 1, 1]
    assert tables["priority-2"][:, 1].tolist() == [2, 2, 2, 2, 2]
    assert tables["longest"][:, 2].tolist() == [2, 2, 1, 1, 1]
    assert tables["longest-ties-2"][:, 2].tolist() == [2, 2, 2, 1, 1]
    assert [sl.Threshold(3)(*x) for x in [(0, 0), (3, 1), (4, 1), (2, 0)]] == [0, 2, 1, 1]


@pytest.mark.parametrize("use", [sl.solve, sl.simulate], ids=["solve", "simulate"])
def test_a_rule_that_goes_wrong_far_out_is_caught_there(use):
    def careless(x1, x2):
        return 1 if x2 == 0 or x2 > 17 else 2

    twenties = replace(WORKSHOP, batch_sizes=[[1], [0] * 19 + [1]], rule=careless).at_load(0.5)
    with pytest.raises(sl.ParameterError, match=r"h\(0, 18\)"):
        use(twenties)


def test_a_scipy_law_keeps_its_moments():
    system = replace(WORKSHOP, batch_sizes=[stats.geom(0.25), stats.randint(2, 4)])
    np.testing.assert_allclose(system.batch_moments(1), [4, 2.5], rtol=1e-13)
    np.testing.assert_allclose(system.batch_moments(2), [28, 6.5], rtol=1e-13)


def test_the_load_counts_batches_feedback_and_readjustment():
    tandem = sl.TwoQueuePolling([0.1, 0], [[0, 1], [1]], [1, 2], [4, 4], [[0, 1], [0, 0.5]])
    np.testing.assert_allclose(tandem.visit_rates, [0.2, 0.4])
    assert tandem.load == pytest.approx(0.2 * 1.25 + 0.4 * 0.75)
    assert tandem.at_load(0.999).is_stable
    assert not tandem.at_load(1).is_stable
