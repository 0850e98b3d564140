"""The simulator and the formulas share no code, so each checks the other."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import smolab as sl
from tests.support import assert_agree, assert_covers, exponential_classes, mm1

MODES = ("resume", "repeat", "resample", "drop")
UNINTERRUPTED = [sl.FIFO(), sl.LIFO(), sl.RandomOrder(), sl.RelativePriority()]
DISCIPLINES = UNINTERRUPTED + [sl.AbsolutePriority(mode) for mode in MODES]

CLASSES = [
    sl.CustomerClass(0.10, sl.Lognormal(1, 0.8)),
    sl.CustomerClass(0.08, sl.Uniform(0.5, 3)),
    sl.CustomerClass(0.10, sl.Empirical([0, 0.5, 1, 2.5])),
    sl.CustomerClass(0.20, sl.HyperExponential([0.7, 0.3], [0.2, 0.5])),
    sl.CustomerClass(0.10, stats.beta(2, 3, scale=3)),
]


@pytest.mark.parametrize("discipline", DISCIPLINES, ids=repr)
def test_every_mean(discipline):
    queue = sl.Queue(CLASSES, discipline)
    assert_agree(sl.simulate(queue, 3_000_000, seed=1), sl.solve(queue))


@pytest.mark.parametrize("discipline", UNINTERRUPTED, ids=repr)
def test_variances(discipline):
    queue = sl.Queue(CLASSES, discipline).at_load(0.7)
    run = sl.simulate(queue, 3_000_000, seed=1)
    assert_agree(run, sl.solve(queue), ["wait_variance", "probability_of_waiting"])


@pytest.mark.parametrize("discipline", DISCIPLINES, ids=repr)
@pytest.mark.parametrize("load", [1.6, 4.5])
def test_overload(discipline, load):
    laws = [sl.Gamma(1, 1), sl.Gamma(1, 0.5), sl.Gamma(2, 0.2), sl.Gamma(0.4, 0.5)]
    classes = list(map(sl.CustomerClass, [0.2, 0.3, 0.6, 0.4], laws))
    queue = sl.Queue(classes, discipline).at_load(load)
    solution = sl.solve(queue)
    assert np.isinf(solution.wait[-1])
    assert_agree(sl.simulate(queue, 2_000_000, seed=1), solution)


@pytest.mark.parametrize("mode", ["repeat", "resample"])
def test_wasted_work_overloads_a_server_below_load_one(mode):
    classes = [
        sl.CustomerClass(0.5, sl.Exponential(0.4)),
        sl.CustomerClass(0.13, sl.Deterministic(3)),
    ]
    queue = sl.Queue(classes, sl.AbsolutePriority(mode))
    assert queue.load < 0.6
    assert np.isinf(sl.solve(queue).wait[1])
    assert_agree(sl.simulate(queue, seed=1), sl.solve(queue))


def test_dropping_keeps_a_server_stable_above_load_one():
    queue = sl.Queue(exponential_classes([1, 0.5], [0.2, 10]), sl.AbsolutePriority("drop"))
    assert np.isfinite(sl.solve(queue).wait).all()
    assert_agree(sl.simulate(queue, seed=1), sl.solve(queue))


def test_a_customer_who_can_never_finish_does_not_hang_the_run():
    ticks = sl.CustomerClass(interarrival=sl.Deterministic(1), service=sl.Deterministic(0.25))
    queue = sl.Queue(
        [ticks, sl.CustomerClass(0.01, sl.Deterministic(2))], sl.AbsolutePriority("repeat")
    )
    with pytest.warns(sl.SimulationWarning, match="class 1"):  # it cannot know that none ever waits
        run = sl.simulate(queue, 100_000, seed=1)
    assert run.wait.mean.tolist() == [0, math.inf]
    assert run.load.mean == pytest.approx([0.25, 0.75], abs=1e-4)


def birth_and_death(offered, servers, room):
    ratios = [offered / min(j, servers) for j in range(1, servers + room + 1)]
    weights = np.cumprod([1, *ratios])
    return weights / weights.sum()


@pytest.mark.parametrize(("offered", "servers", "room"), [(1.5, 1, 4), (4, 3, 0), (9, 10, 5)])
def test_a_finite_waiting_room(offered, servers, room):
    law = birth_and_death(offered, servers, room)
    waiting = law[servers:] @ np.arange(room + 1)
    run = sl.simulate(mm1(offered, servers=servers, waiting_room=room), seed=1)
    assert_covers(run.loss, law[-1])
    assert_covers(run.queue_length, waiting)
    assert_covers(run.wait, waiting / (offered * (1 - law[-1])))
    assert_covers(run.load, offered * (1 - law[-1]) / servers)


def test_many_servers():
    law = birth_and_death(130, 144, 1000)
    run = sl.simulate(mm1(130, servers=144), 12_000_000, seed=1)
    assert_covers(run.probability_of_waiting, law[144:].sum())
    assert_covers(run.wait, law[144:].sum() / 14)


def test_priorities_on_several_servers():
    """With one exponential law, classes 1..k under absolute priority are an M/M/n of their own."""

    def in_system(offered):
        law = birth_and_death(offered, 3, 1000)
        return law @ np.arange(len(law))

    classes = exponential_classes([1.5, 0.9, 2.0], [1, 1, 1])
    run = sl.simulate(sl.Queue(classes, sl.AbsolutePriority(), servers=3), seed=1)
    assert_covers(run.in_system, [in_system(1.5), in_system(2.4) - in_system(1.5), math.inf])


def test_the_loss_system_with_a_priority_flow():
    high, low, high_mu, low_mu = 0.5, 1.0, 2.0, 0.8
    queue = sl.Queue(
        exponential_classes([high, low], [1 / high_mu, 1 / low_mu]),
        sl.AbsolutePriority(),
        waiting_room=0,
    )
    p2 = high / (high + high_mu)
    p1 = (1 - p2) * low / (low + high + low_mu)
    run = sl.simulate(queue, seed=1)
    assert_covers(run.load, [p2, p1])
    assert_covers(run.loss, [p2, 1 - p1 * low_mu / low])


def test_even_the_shortest_interruption_costs_a_customer_its_place():
    storm = sl.CustomerClass(0.5, sl.Gamma(0.2, cv=4))  # a fifth are too short for the clock
    classes = [storm, sl.CustomerClass(0.5, sl.Exponential(1))]
    queue = sl.Queue(classes, sl.AbsolutePriority(), waiting_room=0)
    assert_agree(sl.simulate(queue, seed=1), sl.solve(queue))


def test_clockwork_keeps_up_at_a_load_of_exactly_one():
    def wait(service):
        ticks = sl.CustomerClass(
            interarrival=sl.Deterministic(0.1), service=sl.Deterministic(service)
        )
        return sl.simulate(sl.Queue([ticks]), 100_000, seed=1).wait.mean[0]

    assert (wait(0.1), wait(0.1001)) == (0, math.inf)


def test_a_renewal_flow():
    root = optimize.brentq(lambda x: math.exp(-(1 - x) / 0.8) - x, 0, 0.99)
    regular = sl.CustomerClass(interarrival=sl.Deterministic(1.25), service=sl.Exponential(1))
    assert_covers(sl.simulate(sl.Queue([regular]), seed=1).wait, root / (1 - root))


@pytest.mark.parametrize("discipline", [sl.FIFO(), sl.LIFO()], ids=repr)
def test_arrivals_within_rounding_of_each_other_do_not_count_as_waiting(discipline):
    gaps = sl.Gamma(2, cv=4)  # a fifth of these gaps are below the clock's resolution
    root = optimize.brentq(lambda x: (1 + 32 * (1 - x)) ** (-1 / 16) - x, 0, 0.999)
    bursts = sl.CustomerClass(interarrival=gaps, service=sl.Exponential(1))
    run = sl.simulate(sl.Queue([bursts], discipline), seed=1)
    assert_covers(run.probability_of_waiting, root)


def test_regular_flows_keep_in_step_for_a_million_customers():
    def regular(gap, service):
        return sl.CustomerClass(
            interarrival=sl.Deterministic(gap), service=sl.Deterministic(service)
        )

    queue = sl.Queue([regular(0.1, 0.02), regular(0.3, 0.08)], sl.AbsolutePriority("drop"))
    run = sl.simulate(queue, seed=1)
    assert run.wait.mean == pytest.approx([0, 0.02])
    assert run.loss.mean.tolist() == [0, 0]
