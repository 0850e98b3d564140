"""Each check must seldom reject a true assumption, and nearly always a plainly false one."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

import smolab as sl
from smolab.measurement.flow_checks import LEVEL, check_flow, check_services


def assert_false_alarms_are_as_stated(results):
    low, high = stats.binom.interval(0.999, len(results), LEVEL)
    alarms = np.sum([[check.rejected for check in found.checks] for found in results], axis=0)
    assert ((low <= alarms) & (alarms <= high)).all(), alarms
    # Rejections are too rare to show a check that is too lenient. The p-values show it.
    medians = np.median([[check.p_value for check in found.checks] for found in results], axis=0)
    assert medians == pytest.approx(0.5, abs=4 * 0.5 / len(results) ** 0.5)


@pytest.mark.parametrize(("count", "tick"), [(100, None), (1000, None), (1000, 1.0), (1000, 0.1)])
def test_false_alarms_on_poisson_flows(count, tick):
    flows = np.random.default_rng(1).exponential(size=(500, count)).cumsum(axis=1)
    if tick:
        flows = np.floor(flows / tick) * tick
    assert_false_alarms_are_as_stated([check_flow(arrivals) for arrivals in flows])


def test_false_alarms_on_skewed_services_with_ties():
    logs = np.random.default_rng(2).lognormal(0, 1.5, (500, 300)).round()
    assert_false_alarms_are_as_stated([check_services(times) for times in logs])


def correlated(generator):
    normal = lfilter([0.96**0.5], [1, -0.2], generator.standard_normal(1000))
    return -np.log(stats.norm.cdf(normal))


def switching(generator):
    return generator.exponential(np.repeat(generator.choice([0.3, 1.7], 100), 10))


@pytest.mark.parametrize(
    ("gaps", "assumption"),
    [
        (lambda g: g.gamma(1 / 1.3**2, size=1000), "exponential"),
        (lambda g: g.gamma(1 / 0.8**2, size=1000), "exponential"),
        (lambda g: g.lognormal(0, np.log(2) ** 0.5, 1000), "exponential"),
        (correlated, "independent"),
        (switching, "independent"),
        (lambda g: g.exponential(np.linspace(0.6, 1.4, 1000)), "steady"),
    ],
    ids=["bursty", "regular", "lognormal of cv 1", "correlated", "switching", "drifting"],
)
def test_faults_are_caught(gaps, assumption):
    generator = np.random.default_rng(3)
    caught = [assumption in check_flow(gaps(generator).cumsum()).rejected for _ in range(50)]
    assert np.mean(caught) >= 0.9


def test_steadiness_agrees_with_scipy():
    times = np.random.default_rng(4).exponential(size=437).round(1)
    expected = stats.kruskal(*np.array_split(times, 10)).pvalue
    assert check_services(times)["steady"].p_value == pytest.approx(expected)


def test_order_unit_and_origin_do_not_matter():
    arrivals = np.random.default_rng(5).exponential(size=300).cumsum()
    expected = check_flow(arrivals).to_frame()["p_value"].tolist()
    found = check_flow(1e6 + 60 * arrivals[::-1]).to_frame()["p_value"].tolist()
    assert found == pytest.approx(expected, rel=1e-3)


def test_a_timetable_is_only_not_exponential():
    assert check_flow(0.1 * np.arange(500)).rejected == ["exponential"]
    assert check_services([0.1] * 100).rejected == []


def test_ties_are_explained():
    arrivals = np.random.default_rng(6).exponential(size=300).cumsum()
    batches = check_flow(np.repeat(arrivals, 2))
    assert "50% of the gaps are 0" in repr(batches)
    assert "exponential" in batches.rejected
    assert "rounded to 0.1," in repr(check_flow(1.7e9 + arrivals.round(1)))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: check_flow(range(99)), "at least 100"),
        (lambda: check_flow([5] * 200), "All the gaps between arrivals are 0"),
        (lambda: check_flow(np.arange(500) // 10), "too coarse"),
        (lambda: check_services(None), "no service times"),
        (lambda: check_services([1]), "at least 100"),
        (lambda: check_flow(range(200))["poisson"], "one of 'exponential'"),
    ],
)
def test_what_cannot_be_checked_is_refused(call, words):
    with pytest.raises(sl.ParameterError, match=words):
        call()
