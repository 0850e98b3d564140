"""The formulas against published values, closed forms and a brute-force Markov chain."""

import itertools
from math import e, inf

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.sparse.linalg import spsolve

import smolab as sl
from tests.support import exponential_classes, mm1

MODES = ("resume", "repeat", "resample", "drop")
DISCIPLINES = [sl.FIFO(), sl.LIFO(), sl.RandomOrder(), sl.RelativePriority()]
DISCIPLINES += [sl.AbsolutePriority(mode) for mode in MODES]


@pytest.mark.parametrize("discipline", DISCIPLINES, ids=repr)
def test_one_class_is_mm1_under_every_discipline(discipline):
    solution = sl.solve(mm1(0.8, discipline=discipline))
    found = [solution.wait, solution.sojourn, solution.queue_length, solution.in_system]
    assert np.ravel(found) == pytest.approx([4, 5, 3.2, 4])
    assert solution.exact is True
    assert solution.method


@pytest.mark.parametrize("discipline", DISCIPLINES, ids=repr)
@pytest.mark.parametrize("load", [1.0, 1.2, 50])
def test_overload_is_infinite(discipline, load):
    solution = sl.solve(mm1(load, discipline=discipline))
    assert solution.wait[0] == solution.in_system[0] == inf
    assert solution.load[0] == 1


@pytest.mark.parametrize("discipline", [*DISCIPLINES[:5]], ids=repr)
def test_loads_that_add_up_to_one_only_on_paper_are_overload(discipline):
    queue = sl.Queue(exponential_classes([0.7, 0.2, 0.1], [1, 1, 1]), discipline)
    assert sl.solve(queue).wait[-1] == inf


def test_variability_doubles_and_quintuples_the_wait():
    waits = [
        sl.solve(sl.Queue([sl.CustomerClass(0.5, sl.Gamma(1, cv))])).wait[0] for cv in (0, 1, 2)
    ]
    assert waits == pytest.approx([0.5, 1, 2.5])


def test_variance_of_the_mm1_wait():
    # The wait is 0 with probability 1 − ρ, and otherwise exponential with mean 1/(1 − ρ).
    assert sl.solve(mm1(0.8)).wait_variance[0] == pytest.approx(0.8 * 2 * 25 - 16)


def test_relative_priorities_in_overload_count_only_those_served():
    laws = [sl.Gamma(1, 1), sl.Gamma(1, 0.5), sl.Gamma(2, 1), sl.Gamma(4, 1)]
    classes = map(sl.CustomerClass, [0.3, 0.4, 0.3, 0.2], laws)
    solution = sl.solve(sl.Queue(list(classes), sl.RelativePriority()))
    assert solution.wait == pytest.approx([1.642857, 5.476190, inf, inf])
    assert solution.load == pytest.approx([0.3, 0.4, 0.3, 0])


def test_absolute_priorities_of_three_exponential_classes():
    queue = sl.Queue(exponential_classes([0.8 / 3] * 3, [1] * 3), sl.AbsolutePriority())
    assert sl.solve(queue).sojourn == pytest.approx([1.363636, 2.922078, 10.714286])


def test_resample_equals_resume_for_exponential_service():
    classes = exponential_classes([1, 0.5], [0.1, 1])
    for mode in ("resume", "resample"):
        sojourn = sl.solve(sl.Queue(classes, sl.AbsolutePriority(mode))).sojourn[1]
        assert sojourn == pytest.approx(2.528, abs=5e-4)


def test_repeat_equals_resample_for_constant_service():
    classes = [sl.CustomerClass(0.1, sl.Deterministic(b)) for b in (1, 2, 1.5)]
    repeat, resample = (sl.solve(sl.Queue(classes, sl.AbsolutePriority(m))) for m in MODES[1:3])
    assert repeat.wait == pytest.approx(resample.wait, rel=1e-12)
    assert repeat.sojourn[1] - repeat.wait[1] == pytest.approx((e**0.2 - 1) / 0.1)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("rare", [1e-7, 1e-12, 1e-20])
@pytest.mark.parametrize(
    "law", [sl.Gamma(1, 0.5), sl.Uniform(0, 2), sl.Empirical([1, 2])], ids=repr
)
def test_very_rare_interruptions_lose_no_digits(mode, rare, law):
    low = sl.CustomerClass(0.4, law)
    queue = sl.Queue([sl.CustomerClass(rare, sl.Exponential(1)), low], sl.AbsolutePriority(mode))
    assert sl.solve(queue).wait[1] == pytest.approx(sl.solve(sl.Queue([low])).wait[0], rel=1e-5)


def test_repeat_can_make_the_wait_infinite_below_load_one():
    def low_class(high_rate, law):
        classes = [sl.CustomerClass(high_rate, sl.Exponential(0.01)), sl.CustomerClass(0.1, law)]
        solution = sl.solve(sl.Queue(classes, sl.AbsolutePriority("repeat")))
        return solution.wait[1], solution.load.sum()

    assert low_class(0.4, sl.Exponential(1))[0] < inf
    assert low_class(0.6, sl.Exponential(1)) == pytest.approx((inf, 0.256))  # infinite variance
    assert low_class(1.0, sl.Exponential(1)) == pytest.approx((inf, 1))
    assert low_class(0.1, sl.Lognormal(1, 0.5)) == pytest.approx((inf, 1))


def test_a_heavy_tail_below_harms_the_top_class_only_without_interruption():
    classes = [sl.CustomerClass(0.2, sl.Exponential(1)), sl.CustomerClass(0.1, stats.pareto(1.5))]
    assert sl.solve(sl.Queue(classes, sl.RelativePriority())).wait.tolist() == [inf, inf]
    assert sl.solve(sl.Queue(classes, sl.AbsolutePriority())).wait == pytest.approx([0.25, inf])


def chain_in_system(rates, means, rule, size=45):
    """Mean numbers in the system from the chain of (class 1, class 2, class in service)."""

    def settled(counts):
        return (*counts, 0 if counts[0] or not counts[1] else 1)

    states = list(itertools.product(range(size), range(size), (0, 1)))
    index = {state: i for i, state in enumerate(states)}
    flows = sparse.lil_matrix((len(states), len(states)))
    for n1, n2, serving in states:
        busy = (n1, n2)[serving] > 0
        done = (n1 - (serving == 0), n2 - (serving == 1))
        moves = [(settled(done), 1 / means[serving])] if busy else []
        moves.append(((n1, n2 + 1, serving) if busy else settled((n1, n2 + 1)), rates[1]))
        if busy and rule == "relative":
            moves.append(((n1 + 1, n2, serving), rates[0]))
        else:
            moves.append(((n1 + 1, n2 - (rule == "drop" and busy and serving == 1), 0), rates[0]))
        for target, rate in moves:
            if target in index:
                flows[index[target], index[n1, n2, serving]] += rate
                flows[index[n1, n2, serving], index[n1, n2, serving]] -= rate
    balance = flows.tocsc()
    law = np.concatenate([[1], spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel())])
    return law @ np.array(states)[:, :2] / law.sum()


@pytest.mark.parametrize("rule", ["relative", "resume", "drop"])
def test_against_a_markov_chain(rule):
    rates, means = [0.3, 0.1], [0.8, 2.0]
    discipline = sl.RelativePriority() if rule == "relative" else sl.AbsolutePriority(rule)
    solution = sl.solve(sl.Queue(exponential_classes(rates, means), discipline))
    assert solution.in_system == pytest.approx(chain_in_system(rates, means, rule), rel=1e-8)


def test_where_there_is_no_method_it_points_to_simulate():
    regular = sl.CustomerClass(interarrival=sl.Uniform(4, 6), service=sl.Gamma(1, 0.3))
    with pytest.raises(sl.NoMethodError, match=r"not Poisson.*simulate"):
        sl.solve(sl.Queue([regular, regular], sl.AbsolutePriority("repeat")))
