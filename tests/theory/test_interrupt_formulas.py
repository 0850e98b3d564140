"""Zadorozhny's formulas, each against direct simulation."""

import math

import pytest
from scipy import stats

import smolab as sl
from smolab.model.interrupts import BusyPeriods, alpha_of, at_alpha
from smolab.simulation.interrupts.pilot import pilot_run
from smolab.theory import interrupts as formulas
from tests.interrupt_cases import REFERENCE, gamma_interrupts
from tests.support import assert_covers

SHAPES = {"poisson": (1, 1.5), "bursty": (1.5, 0.5), "smooth": (0.5, 1), "regular": (0, 1)}
T = 0.2


@pytest.fixture(scope="module", params=SHAPES)
def measured(request):
    """Interrupts, their periods from a pilot, and the stays of services that all take T."""
    queue = gamma_interrupts(1000, 0.6, T, (*SHAPES[request.param], 0, 0))
    run = sl.simulate_interrupts(queue, "direct", 8000, seed=1, records=True)
    return queue.classes[0], pilot_run(queue.classes[0], 3_000_000, seed=1), run.records


def assert_moments(sample, moments):
    assert_covers(sample.mean, moments.mean, widest=0.01)
    assert_covers(sample.cv, moments.cv, widest=0.03)


def test_interrupt_time_by_busy_periods_3_and_4(measured):
    _, pilot, stays = measured
    theory = formulas.interrupt_time_by_periods(pilot.periods, T)
    assert_moments(stays.moments("interrupt_time"), theory)


def test_interruptions_5_to_7(measured):
    _, pilot, stays = measured
    sample = stays.moments("interruptions")
    assert_moments(sample, formulas.interruptions(pilot.periods, T))
    assert_covers(sample.correlation, formulas.interruptions_correlation(pilot.periods))


def test_interrupt_time_by_service_periods_9_and_10(measured):
    interrupts, _, stays = measured
    assert_moments(stays.moments("interrupt_time"), formulas.interrupt_time(interrupts, T))


def test_interrupting_customers_11_to_13(measured):
    interrupts, _, stays = measured
    sample = stays.moments("interrupting_customers")
    assert_moments(sample, formulas.interrupting_customers(interrupts, T))
    if interrupts.interarrival.cv:
        assert_covers(sample.correlation, formulas.interrupting_correlation(interrupts))
    else:
        # The count is then T + Z in gaps, rounded, and only the rounding keeps this below 1.
        assert formulas.interrupting_correlation(interrupts) == pytest.approx(1)
        assert sample.correlation.mean > 0.999


def test_the_invariant_14(measured):
    interrupts, pilot, _ = measured
    assert_covers(pilot.invariant, formulas.invariant(interrupts), widest=0.02)
    assert formulas.invariant_of_periods(pilot.periods) == pytest.approx(pilot.invariant.mean)


@pytest.mark.parametrize("service_time", [0.5, 1, 2, 2.5, 4, 6])
def test_the_sum_8_against_a_replay(service_time):
    gaps, services = [1, 1, 3, 0.5, 4, 30], [2, 1, 1, 0.25, 3, 1]
    stay = sl.replay(
        [0, 1, 2, 5, 5.5, 9.5, 39.5],
        [service_time, *services],
        [1, 0, 0, 0, 0, 0, 0],
        discipline=sl.AbsolutePriority(),
    )
    time, count = formulas.sum_of_services(gaps, services, service_time)
    assert time == pytest.approx(stay.wait[0])
    assert count == sum(stay.arrival[1:] < stay.departure[0])


def test_known_periods_of_poisson_interrupts():
    interrupts = REFERENCE["poisson"]["queue"].classes[0]
    pilot, known = pilot_run(interrupts, 2_000_000, seed=1), formulas.poisson_periods(interrupts)
    for name in ("busy_mean", "idle_mean", "busy_cv", "idle_cv"):
        assert_covers(getattr(pilot, name), getattr(known, name))
    assert abs(pilot.correlation.mean) < 2 * pilot.correlation.half_width < 0.01
    assert formulas.invariant_of_periods(known) == pytest.approx(formulas.invariant(interrupts))
    assert pilot.to_frame()["mean"]["invariant"] == pilot.invariant.mean


@pytest.mark.parametrize("name", ["poisson", "averaging_fails"])
def test_initial_delay(name):
    periods = formulas.poisson_periods(REFERENCE[name]["queue"].classes[0])
    assert formulas.initial_delay(periods) == pytest.approx(REFERENCE[name]["initial_delay"])


def test_scaling_1_keeps_the_loads_and_the_shapes():
    queue = REFERENCE["bursty"]["queue"]
    faster = at_alpha(queue, 400)
    assert alpha_of(faster) == pytest.approx(400)
    assert faster.loads == pytest.approx(queue.loads)
    assert faster.classes[1] == queue.classes[1]
    before, after = (formulas.interrupt_time(q.classes[0], 1) for q in (queue, faster))
    assert after == pytest.approx((before.mean, before.cv / 2))


@pytest.mark.parametrize("cvs", [(1, 2, 1, 1), (1, 0, 1, 3), (1, 1, 1, 0)], ids=str)
def test_corrected_15_is_the_limit_of_the_exact_error(cvs):
    queue = gamma_interrupts(10, 0.8, 0.2 - 1e-7, cvs)
    averaged = sl.solve(sl.Queue([queue.classes[1].scaled(service=5)])).wait[0]
    error = sl.solve(queue).wait_to_start[1] / averaged - 1
    assert formulas.averaging_error(queue) == pytest.approx(error, rel=1e-5)


@pytest.mark.filterwarnings("ignore:The run is too short")
def test_simulation_sides_with_the_corrected_15():
    queue = gamma_interrupts(10, 0.8, 0.19, (1, 2, 1, 1))
    assert formulas.averaging_error(queue) == pytest.approx(4.0)
    assert formulas.averaging_error_as_printed(queue) == pytest.approx(1.6)
    direct = sl.simulate_interrupts(queue, "direct", 3_000_000, seed=1).wait_to_start
    averaged = 0.95**2 / 0.05  # M/M/1
    assert direct.low / averaged - 1 > 2 * 1.6
    assert_covers(direct, averaged * (1 + 4.0), widest=0.2)


def test_what_the_formulas_refuse():
    bursty = REFERENCE["bursty"]["queue"].classes[0]
    constant = gamma_interrupts(10, 0.5, 0.1, [0] * 4)
    heavy = sl.CustomerClass(0.1, stats.pareto(1.5))
    for call, error, words in [
        (lambda: formulas.poisson_periods(bursty), sl.NoMethodError, "pilot_run"),
        (lambda: formulas.invariant(heavy), sl.NoMethodError, "finite variances"),
        (lambda: formulas.interrupting_correlation(constant.classes[0]), ValueError, "no corr"),
        (lambda: formulas.interrupt_time(bursty, -1), ValueError, "service_time"),
        (lambda: formulas.interrupt_time(bursty.scaled(rate=2), 1), ValueError, "below 1"),
        (lambda: formulas.interruptions(bursty, 1), ValueError, "BusyPeriods"),
        (lambda: formulas.invariant(constant), ValueError, "CustomerClass"),
        (lambda: formulas.averaging_error(constant.at_load(1)), ValueError, "total load"),
        (lambda: formulas.sum_of_services([1], [1], 5), ValueError, "long enough"),
        (lambda: BusyPeriods(1, 1, 1, 1, math.nan), ValueError, "correlation"),
        (lambda: at_alpha(constant, 0), ValueError, "alpha"),
    ]:
        with pytest.raises(error, match=words):
            call()
    assert formulas.averaging_error(constant) == 0
    assert formulas.averaging_error(gamma_interrupts(10, 0.5, 0.1, (1, 1, 0, 0))) == math.inf
