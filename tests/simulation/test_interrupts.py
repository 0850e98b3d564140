"""The four methods for interrupts, against the general simulator, exact values and each other."""

import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import smolab as sl
from smolab.model.interrupts import at_alpha
from smolab.simulation.interrupts import warm_up
from smolab.simulation.interrupts.batches import batch_sums
from smolab.simulation.interrupts.gamma import standard_gamma
from smolab.simulation.interrupts.pilot import pilot_run
from tests.interrupt_cases import REFERENCE, gamma_interrupts
from tests.support import MEANS, STRETCH, assert_covers

SUMMING = ("busy_periods", "service_periods")
METHODS = ("direct", "averaging", *SUMMING)
POISSON, STORM, BURSTY = (case["queue"] for case in REFERENCE.values())
short_runs = pytest.mark.filterwarnings("ignore:The .*run.* is too short")


def two_classes(gaps, service, ordinary_gaps, ordinary_service):
    interrupts = sl.CustomerClass(interarrival=gaps, service=service)
    ordinary = sl.CustomerClass(interarrival=ordinary_gaps, service=ordinary_service)
    return sl.Queue([interrupts, ordinary], sl.AbsolutePriority())


def assert_near(estimate, reference):
    mean, half_width = reference
    assert abs(estimate.mean - mean) <= STRETCH * math.hypot(estimate.half_width, half_width)
    assert estimate.half_width < 0.07 * mean


ODD_LAWS = two_classes(
    sl.HyperExponential([0.8, 0.2], [0.01, 0.06]),
    sl.Lognormal(0.008, 1.0),
    stats.weibull_min(1.5),
    sl.Empirical([0.1, 0.2, 0.6]),
)
WITH_TIES = two_classes(
    sl.Empirical([0.1, 0.2, 0.3]),
    sl.Empirical([0.1, 0.1, 0.1, 0.2]),
    sl.Deterministic(1.0),
    sl.Empirical([0.1, 0.2, 0.5]),
)


@short_runs
@pytest.mark.parametrize(
    "queue",
    [at_alpha(BURSTY, 20), at_alpha(POISSON, 0.5), ODD_LAWS, WITH_TIES],
    ids=["bursty", "rare", "odd laws", "ties"],
)
def test_direct_treats_each_customer_as_the_general_simulator_does(queue):
    general = sl.simulate(queue, 100_000, seed=1, warmup=0, records=True).records
    ordinary = np.flatnonzero(general.classes == 1)
    stays = sl.simulate_interrupts(
        queue, "direct", len(ordinary), 1, warmup=0, records=True
    ).records
    start, departure = general.start[ordinary], general.departure[ordinary]
    np.testing.assert_allclose(stays.wait_to_start, start - general.arrival[ordinary], atol=1e-8)
    np.testing.assert_allclose(stays.service + stays.interrupt_time, departure - start, atol=1e-8)
    stints = np.bincount(general.stints[0])[ordinary]
    np.testing.assert_array_equal(stays.interruptions, stints - 1)
    arrivals = general.arrival[general.classes == 0]
    met = arrivals.searchsorted(departure - 1e-8) - arrivals.searchsorted(start)
    seen = departure < arrivals[-1]
    np.testing.assert_array_equal(stays.interrupting_customers[seen], met[seen])


@short_runs
def test_direct_carries_one_service_across_many_blocks_of_interrupts():
    # Each 1e-5 of time gives 0.5e-5 of service, and the last interrupt comes just too late.
    run = sl.simulate_interrupts(gamma_interrupts(1e5, 0.5, 0.25, [0] * 4), "direct", 5, seed=1)
    assert run.interruptions.mean == run.interrupting_customers.mean == 49_999
    assert run.wait_to_start.mean == pytest.approx(0.5e-5)
    assert run.sojourn.mean == pytest.approx(0.5)


@pytest.mark.parametrize("method", ["direct", *SUMMING])
@pytest.mark.parametrize("name", REFERENCE)
def test_reference_values(name, method):
    case = REFERENCE[name]
    run = sl.simulate_interrupts(case["queue"], method, 10**5 if method == "direct" else 10**6, 1)
    assert_near(run.wait_to_start, case["wait_to_start"])
    assert_near(run.sojourn, case["sojourn"])
    assert run.exact == (method == "direct")
    if method != "direct":
        assert_covers(run.initial_delay, case["initial_delay"])
        assert (run.pilot is None) == case["queue"].classes[0].is_poisson


@pytest.mark.parametrize("method", ["averaging", *SUMMING])
@pytest.mark.parametrize("name", REFERENCE)
def test_reference_values_of_the_methods_that_are_low(name, method):
    case = REFERENCE[name]
    run = sl.simulate_interrupts(case["queue"], method, 500_000, seed=1, initial_delay=False)
    assert_near(
        run.wait_to_start, case["by_averaging" if method == "averaging" else "as_published"]
    )
    assert "low" in repr(run)
    assert (run.pilot is not None) == (name == "bursty" and method == "busy_periods")


@pytest.mark.parametrize(
    ("method", "alpha"), [("direct", 10), *[(m, a) for m in SUMMING for a in (10, 10**3, 10**6)]]
)
def test_every_measure_agrees_with_the_exact_solution_for_poisson_flows(method, alpha):
    queue = at_alpha(POISSON, alpha)
    run, solution = sl.simulate_interrupts(queue, method, 400_000, seed=1), sl.solve(queue)
    for name in (*MEANS, "load", "loss"):
        assert_covers(getattr(run, name), getattr(solution, name)[1])
    assert_covers(run.interruptions, alpha * 0.3)
    assert_covers(run.interrupting_customers, alpha * 0.6)


def test_summing_follows_direct_with_any_four_laws():
    direct, *others = (sl.simulate_interrupts(ODD_LAWS, m, 60_000, 1) for m in ("direct", *SUMMING))
    for run in others:
        gap = run.wait - direct.wait
        assert abs(gap.mean) + gap.half_width < 0.03 * direct.wait.mean
        assert run.load.mean == pytest.approx(direct.load.mean)  # the very same customers


@short_runs
@pytest.mark.parametrize(
    ("method", "delay"),
    [("busy_periods", False), ("busy_periods", True), ("service_periods", True)],
)
def test_intervals_allow_for_the_error_of_the_pilot(method, delay):
    # The pilot is short and the run long, so nearly all the error is the pilot's.
    queue = gamma_interrupts(10, 0.5, 0.02, (1, 1, 1, 0))
    truth = sl.solve(queue).wait_to_start[1] - (0 if delay else 0.1)
    options = {"initial_delay": delay, "pilot": 3000 if delay else 1000, "progress": False}
    waits = [
        sl.simulate_interrupts(queue, method, 200_000, seed, **options).wait_to_start
        for seed in range(40)
    ]
    claimed = np.mean([wait.half_width for wait in waits]) / stats.t.ppf(0.975, 19)
    assert 0.7 < np.std([wait.mean for wait in waits], ddof=1) / claimed < 1.4
    assert sum(wait.covers(truth) for wait in waits) >= 33


def test_a_pilot_lengthens_itself_and_a_short_one_says_so():
    assert pilot_run(STORM.classes[0], seed=1).interrupts > 200_000
    with pytest.warns(sl.SimulationWarning, match="pilot run of 5,000 interrupts is too short"):
        sl.simulate_interrupts(STORM, "busy_periods", 200_000, seed=1, pilot=5000)
    endless = sl.CustomerClass(interarrival=sl.Gamma(1, 100), service=sl.Deterministic(0.99))
    with pytest.raises(sl.ConvergenceError, match="too few busy periods"):
        pilot_run(endless, 1000, seed=1)


def test_regular_interrupts_have_no_variance():
    queue = gamma_interrupts(100, 0.3, 0.3, (0, 0, 1, 1))
    runs = [sl.simulate_interrupts(queue, m, 50_000, 1, initial_delay=False) for m in METHODS[1:]]
    assert len({float(run.wait.mean) for run in runs}) == 1
    assert runs[1].pilot.initial_delay.mean == pytest.approx(0.3 * 0.003 / 2)


@pytest.mark.parametrize("shape", [0.05, 1.0, 1.7, 10.0, 1e3, 1e9])
def test_gamma_variates_have_the_gamma_law(shape):
    values = standard_gamma(np.random.default_rng(1), np.tile([shape, 0.0], 200_000))
    assert stats.kstest(values[::2], stats.gamma(shape).cdf).pvalue > 0.001
    assert not values[1::2].any()


@pytest.mark.parametrize(("warmup", "customers"), [(0, 1), (5, 319), (250, 1000), (7, 5003)])
def test_batches_hold_each_measured_customer_once(warmup, customers):
    numbers = np.arange(6000.0)[:, None]
    sums = batch_sums(np.split(numbers, [1, 100, 250, 251, 3000]), warmup, customers)[:, 0]
    edges = warmup + np.arange(len(sums) + 1) * customers // len(sums)
    assert sums.tolist() == [part.sum() for part in np.split(numbers, edges)[1:-1]]


@pytest.mark.parametrize("method", METHODS)
def test_overload_is_infinite(method):
    run = sl.simulate_interrupts(gamma_interrupts(50, 0.6, 0.7), method, 20_000, seed=1)
    assert run.wait.mean == run.sojourn.mean == run.in_system.mean == math.inf
    assert run.load.mean == pytest.approx(0.4)
    assert_covers(run.wait_interrupted, 0.7 * 0.6 / 0.4)
    never = sl.simulate_interrupts(gamma_interrupts(50, 1.0, 0.1), method, seed=1)
    assert (never.wait.mean, never.load.mean) == (math.inf, 0)
    assert "inf" in repr(never)


@pytest.mark.parametrize(
    ("queue", "words"),
    [
        (gamma_interrupts(3, 0.3, 0.3), "α = 3 is too small"),
        (gamma_interrupts(100, 0.2, 0.01, (3, 1, 1, 1)), "meets only"),
        (gamma_interrupts(100, 0.5, 0.03, (0, 0, 1, 1)), "noticeable part"),
        (gamma_interrupts(1000, 0.5, 0.3, (0, 1, 0, 1)), "Both flows are regular"),
    ],
    ids=["small α", "short services", "long interrupts", "in step"],
)
def test_warnings_outside_the_asymptotics(queue, words):
    with pytest.warns(sl.SimulationWarning, match=words) as caught:
        run = sl.simulate_interrupts(queue, "service_periods", 100_000, seed=1)
    assert caught[0].filename == __file__
    assert words in repr(run)


def test_a_short_run_says_so():
    for customers, words in [(1, "only 1 ordinary"), (2000, "too slowly")]:
        with pytest.warns(sl.SimulationWarning, match=words):
            sl.simulate_interrupts(gamma_interrupts(100, 0.5, 0.48), customers=customers, seed=1)


def test_infinite_variance_is_refused_or_flagged():
    heavy = sl.CustomerClass(20, stats.pareto(1.8, scale=0.005))
    queue = replace(POISSON, classes=[heavy, POISSON.classes[1]])
    with pytest.raises(sl.NoMethodError, match="finite variances"):
        sl.simulate_interrupts(queue)
    with pytest.warns(sl.SimulationWarning, match="infinite variance"):
        sl.simulate_interrupts(queue, "direct", 50_000, seed=1)


@pytest.mark.parametrize(
    ("queue", "options", "words"),
    [
        (POISSON.classes, {}, "queue must be a Queue"),
        (replace(POISSON, classes=POISSON.classes * 2), {}, "number of classes must be 2"),
        (POISSON.under(sl.RelativePriority()), {}, "must be AbsolutePriority"),
        (POISSON.under(sl.AbsolutePriority("repeat")), {}, "resumes"),
        (replace(POISSON, servers=2), {}, "servers must be 1"),
        (replace(POISSON, waiting_room=5), {}, "waiting_room must be None"),
        (POISSON, {"method": "fast"}, "method must be one of"),
        (POISSON, {"customers": 0}, "customers must be"),
        (POISSON, {"pilot": 5}, "pilot must be"),
        (POISSON, {"initial_delay": 0.8}, "True or False"),
        (POISSON, {"records": True}, "'direct' with records"),
        (at_alpha(POISSON, 1e6), {"method": "direct"}, "direct method's limit"),
        (gamma_interrupts(10, 1e-9, 0.3), {"method": "direct"}, "cannot resolve"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(queue, options, words):
    with pytest.raises(sl.ParameterError, match=words):
        sl.simulate_interrupts(queue, **options)


@short_runs
def test_a_run_reports_its_seed_and_what_it_cannot_know():
    warm_up()
    run = sl.simulate_interrupts(BURSTY, "averaging", 5000)
    again = sl.simulate_interrupts(BURSTY, "averaging", 5000, run.seed)
    assert run.to_frame().equals(again.to_frame())
    assert run.to_frame()["wait_half_width"].item() == run.wait.half_width
    with pytest.raises(sl.ParameterError, match="cannot count"):
        _ = run.interruptions
    with pytest.raises(sl.ParameterError, match="no records"):
        _ = run.records


@pytest.mark.parametrize("method", ["direct", "service_periods"])
def test_memory_does_not_grow_with_the_run(method):
    warm_up()
    tracemalloc.start()
    sl.simulate_interrupts(at_alpha(POISSON, 10), method, 500_000, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3e6  # one number a customer would take 4e6
