"""The cyclic kernel, against worked cases, a plain loop and the formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import smolab as sl
from smolab.simulation import cyclic, pool
from smolab.theory.cyclic import pseudo_conservation, stability
from tests.support import assert_agree, assert_covers, exponential_classes

THREE = exponential_classes([0.3, 0.2, 0.05], [1, 1.5, 3])
STEPS = [sl.Exponential(mean) for mean in (0.2, 0.5, 0.1)]


def simulate(classes, visit, switchover=None, customers=500_000, **more):
    return sl.simulate(sl.Queue(classes, sl.Cyclic(visit, switchover)), customers, seed=1, **more)


@pytest.mark.parametrize(
    ("visit", "starts"), [("exhaustive", [0, 2, 4, 7]), ("gated", [0, 2, 9, 5]), (1, [0, 7, 11, 3])]
)
def test_a_round_worked_by_hand(visit, starts):
    order = sl.Cyclic(visit, sl.Deterministic(1))
    assert_array_equal(sl.replay([0, 0, 1, 0], [2, 2, 2, 3], [0, 0, 0, 1], order).start, starts)


def plain_starts(arrivals, services, classes, visits, steps):
    """The rules as they are stated, in whole numbers, with every empty round walked."""
    starts, now, line = {}, 0, 0

    def waiting():
        return [i for i, t in enumerate(arrivals) if t <= now and i not in starts]

    while len(starts) < len(arrivals):
        if not any(steps) and not waiting():
            now = min(t for t in arrivals if t > now)
        found = sum(classes[i] == line for i in waiting())
        for _ in range(
            {"exhaustive": len(arrivals), "gated": found}.get(visits[line], visits[line])
        ):
            first = next((i for i in waiting() if classes[i] == line), None)
            if first is None:
                break
            starts[first], now = now, now + services[first]
        now, line = now + steps[line], (line + 1) % len(visits)
    return [starts[i] for i in range(len(arrivals))]


@pytest.mark.parametrize("unit", [1, 0.1])
def test_against_a_plain_loop_with_many_ties(unit):
    rng = np.random.default_rng(1)
    for _ in range(300):
        count = rng.integers(1, 5)
        arrivals = np.cumsum(rng.choice([0, 0, 1, 2, 3, 5, 40], 20))
        services, classes = rng.integers(0, 4, 20), rng.integers(0, count, 20)
        visits = [["exhaustive", "gated", 1, 2, 3][i] for i in rng.integers(0, 5, count)]
        steps = rng.integers(0, 3, count) * rng.integers(0, 2)
        order = sl.Cyclic(visits, [sl.Deterministic(unit * s) if s else None for s in steps])
        found = sl.replay(unit * arrivals, unit * services, classes, order)
        assert_allclose(
            found.start / unit, plain_starts(arrivals, services, classes, visits, steps)
        )
        assert (found.wait >= 0).all()


@pytest.mark.parametrize("switchover", [None, STEPS], ids=["none", "random"])
@pytest.mark.parametrize(
    "visit", ["exhaustive", "gated", ["gated", "exhaustive", "gated"]], ids=str
)
def test_agrees_with_the_exact_means(visit, switchover):
    run = simulate(THREE, visit, switchover)
    solution = sl.solve(run.queue)
    assert_agree(run, solution)
    assert_covers(run.probability_of_waiting, solution.probability_of_waiting)


@pytest.mark.parametrize(
    ("visit", "switchover"),
    [(1, STEPS), ([1, "gated", "exhaustive"], STEPS), (3, None)],
    ids=["1", "mixed", "3"],
)
def test_limited_visits_obey_the_law(visit, switchover):
    run = simulate(sl.Queue(THREE).at_load(0.55).classes, visit, switchover)
    law = pseudo_conservation(run.queue)
    assert_covers(run.wait.weighted_sum(law.weights), law.constant, widest=0.03)


def test_a_limit_never_reached_is_exhaustive_and_the_customers_are_those_of_fifo():
    limited, exhaustive = (simulate(THREE, v, STEPS, records=True) for v in (10_000, "exhaustive"))
    assert_array_equal(limited.records.start, exhaustive.records.start)
    fifo = sl.simulate(sl.Queue(THREE), 500_000, seed=1, records=True)
    assert_array_equal(limited.records.arrival, fifo.records.arrival)
    assert_allclose(*(r.records.sojourn - r.records.wait for r in (limited, fifo)), atol=1e-9)


@pytest.mark.parametrize(
    "step",
    [
        sl.Deterministic(1),
        sl.Exponential(1),
        sl.Gamma(1, 0.05),
        sl.Gamma(1, 3),
        sl.Lognormal(1, 1),
        sl.Empirical([0, 0, 3]),
    ],
    ids=["constant", "exponential", "steady", "bursty", "lognormal", "often zero"],
)
def test_skipping_empty_rounds_leaves_the_waits_right(step):
    # Nearly all of this wait is the rest of an empty round, and most arrivals follow a skip.
    run = simulate(exponential_classes([2e-4, 1e-4], [1, 2]), "gated", step, 50_000)
    assert_covers(run.wait, sl.solve(run.queue).wait, widest=0.04)


def test_skipping_keeps_whole_numbers_whole():
    order = sl.Cyclic(switchover=sl.Empirical([1, 2]))
    schedule = sl.replay(1000 * np.arange(1, 3001), np.ones(3000), discipline=order, seed=1)
    assert set(schedule.wait) == {0, 1}
    assert schedule.wait.mean() == pytest.approx(1 / 3, abs=4 * np.sqrt(2 / 9 / 3000))
    assert schedule.seed == 1


@pytest.mark.parametrize("step", [sl.Deterministic(1e-30), sl.Exponential(1e-12)], ids=repr)
def test_a_tiny_switchover_does_not_spin(step):
    tiny, none = (simulate(THREE, "gated", switchover) for switchover in (step, None))
    assert_allclose(tiny.wait.mean, none.wait.mean, rtol=1e-6)
    late = sl.replay([1e15], [1], [1], sl.Cyclic(1, step))
    assert late.start == pytest.approx(1e15, rel=1e-14)


@pytest.mark.parametrize(
    ("visit", "switchover", "load"),
    [
        (1, sl.Gamma(1, 0.5), 0.75),
        ([2, "gated", "exhaustive"], STEPS, 1.2),
        (["exhaustive", 3, "gated"], None, 1.2),
        (1, None, 2),
        (2, STEPS, 20),
        (["gated", 1, 1], STEPS, 3),
    ],
    ids=["two full", "first full", "middle full", "no switchover", "all full", "one takes all"],
)
def test_overloaded_lines_wait_for_ever_and_the_rest_keep_true_waits(visit, switchover, load):
    run = simulate(sl.Queue(THREE).at_load(load).classes, visit, switchover, 1_000_000)
    assert np.isinf(run.wait.mean).any()
    assert_agree(run, sl.solve(run.queue))


def test_the_stability_condition_against_lines_that_really_grow():
    # replay knows nothing of overload, and keeps every customer.
    classes = exponential_classes([0.4, 0.4, 0.05, 0.05], [1, 1.5, 2, 1])
    order = sl.Cyclic([1, 2, 1, "gated"], sl.Exponential(0.5))
    queue, rng, size = sl.Queue(classes, order), np.random.default_rng(1), 400_000
    kinds = rng.choice(4, size, p=queue.rates / queue.rates.sum())
    times = np.cumsum(rng.exponential(1 / queue.rates.sum(), size))
    works = rng.exponential(queue.mean_services[kinds])
    schedule, found = sl.replay(times, works, kinds, order, seed=1), stability(queue)
    done = schedule.departure <= times[-1]
    assert_array_equal(np.bincount(kinds, ~done) < 500, found.stable)
    assert found.stable.tolist() == [False, False, True, True]
    shares = np.bincount(kinds, works * done) / times[-1]
    assert_allclose(shares, found.load, rtol=0.04)  # four standard errors of the rarest class
    run = sl.simulate(queue, 1_000_000, seed=1)
    # Four half-widths of a run that measures as many of the stable classes' customers.
    for k in (2, 3):
        waits = schedule.wait[done & (kinds == k)]
        allowed = 4 * run.wait.half_width[k] * np.sqrt(run.counts[k] / len(waits))
        assert abs(waits.mean() - run.wait.mean[k]) < allowed < 0.25 * waits.mean()


def test_overload_stores_no_backlog(monkeypatch):
    monkeypatch.setattr(pool, "MAX_PRESENT", 256)
    classes = sl.Queue(THREE).at_load(1.5).classes
    run = simulate(classes, 1, STEPS, records=True)
    assert np.isinf(run.wait.mean).tolist() == [True, True, False]
    assert set(run.records.classes) == {2}
    flooded = simulate(classes, "exhaustive", STEPS)
    assert np.isinf(flooded.wait.mean).all()
    assert np.isnan(flooded.load.mean).all()
    assert np.isnan(sl.solve(flooded.queue).load).all()


def test_long_lines_grow_the_pool_up_to_its_limit():
    schedule = sl.replay(np.zeros(2000), np.ones(2000), np.arange(2000) % 2, sl.Cyclic(1))
    assert_array_equal(schedule.start, np.arange(2000))
    with pytest.raises(sl.ParameterError, match="More than 2,097,152 customers"):
        simulate(THREE, "gated", sl.Deterministic(1e7), 2_000_000)


def test_heavy_switchovers_are_doubted_or_refused():
    with pytest.warns(sl.SimulationWarning) as caught:
        simulate(THREE, "gated", stats.pareto(1.5, scale=0.1), 20_000)
    assert any("switchover has infinite variance" in str(w.message) for w in caught)
    with pytest.raises(sl.ParameterError, match="lighter tail"):
        simulate(THREE, "gated", stats.pareto(2.5, scale=1e-9))


def test_regular_flows_and_precision():
    clockwork = sl.CustomerClass(interarrival=sl.Deterministic(10), service=sl.Deterministic(2))
    # Four empty rounds and the two services fill the gap exactly, so each period is like the last.
    run = simulate([clockwork] * 2, 1, sl.Deterministic(0.75), 10_000)
    assert_allclose(run.wait.mean, [0.5, 3.25])
    run = simulate(THREE, "gated", STEPS, 50_000, precision=0.02)
    assert (run.wait.half_width <= 0.02 * run.wait.mean).all()


def test_warm_up_compiles_the_kernel_that_runs_use():
    cyclic.warm_up()
    simulate(THREE, "gated", STEPS)
    sl.replay([0], [1], discipline=sl.Cyclic())
    assert len(cyclic.cyclic_kernel.go_round.signatures) == 1
