"""Intervals are judged by how often they cover a known truth."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

import smolab as sl
from smolab.measurement.uncertainty import from_means, moments

LOGS = 300


def assert_covers(hits, share=0.95):
    low, high = stats.binom.interval(0.999, len(hits), share)
    assert low <= sum(hits) <= high


@pytest.mark.parametrize("law", [stats.gamma(4), stats.expon(), stats.gamma(0.25)])
def test_mean_and_cv_cover_the_truth(law):
    found = [moments(times) for times in law.rvs((LOGS, 2000), random_state=1)]
    mean, cv = law.mean(), law.std() / law.mean()
    assert_covers([m.mean.covers(mean) for m in found])
    assert_covers([m.cv.covers(cv) for m in found])


def test_the_mean_of_a_short_skewed_log_is_covered():
    logs = np.random.default_rng(2).gamma(0.25, 4, (LOGS, 100))
    assert_covers([from_means(lambda mean: mean, times).covers(1) for times in logs])


def test_correlated_times_are_covered():
    noise = np.random.default_rng(3).exponential(size=(LOGS, 4200))
    logs = lfilter([0.2], [1, -0.8], noise)[:, 200:]
    assert_covers([from_means(lambda mean: mean, times).covers(1) for times in logs])


def test_a_predicted_wait_is_covered():
    def wait(gap, service, square):
        return square / 2 / (gap - service)

    logs = np.random.default_rng(4).exponential([[2], [1]], (LOGS, 2, 3000))
    assert_covers([from_means(wait, gaps, times, times**2).covers(1) for gaps, times in logs])


def test_values_agree_with_scipy_in_any_unit():
    times = np.random.default_rng(5).lognormal(size=503)
    mean, cv = moments(times)
    assert (mean.value, cv.value) == pytest.approx((times.mean(), stats.variation(times)))
    small = moments(1e-9 * times)
    assert 1e9 * small.mean.half_width == pytest.approx(mean.half_width)
    assert small.cv.half_width == pytest.approx(cv.half_width)


def test_few_times_get_no_interval():
    assert repr(moments([3.0]).mean) == "3 (no interval)"
    assert math.isnan(moments([3.0]).cv.value)
    assert [m.half_width for m in moments(range(19))] == [math.inf, math.inf]
    assert [m.half_width for m in moments([2, 2])] == [math.inf, math.inf]


def test_equal_times_are_known_exactly():
    assert repr(tuple(moments([0.1] * 77))) == "(0.1, 0)"


def test_a_formula_that_breaks_down_nearby_gets_no_interval():
    times = np.random.default_rng(6).exponential(size=200)
    edge = 1.001 * times.mean()
    found = from_means(lambda mean: np.where(mean < edge, mean, np.inf), times)
    assert (found.value, found.half_width) == (times.mean(), math.inf)


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        (None, "Does the log have a column"),
        ([], "one or more numbers"),
        ([0, 0], "clock too coarse"),
        ([1, -1], r"samples\[1\]"),
        ([1, math.nan], r"samples\[1\]"),
    ],
)
def test_bad_samples_are_refused(samples, words):
    with pytest.raises(sl.ParameterError, match=words):
        moments(samples)


def test_columns_must_be_equally_long():
    with pytest.raises(sl.ParameterError, match="lengths"):
        from_means(np.divide, [1, 2], [1])
