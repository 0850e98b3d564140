"""Candidate laws, and the queue fitted to a log."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import smolab as sl
from smolab.measurement.fitting import fit_laws, fit_queue, shortest_first
from smolab.measurement.log import Log

LAWS = {
    "gamma": sl.Gamma(3, 0.5),
    "lognormal": sl.Lognormal(3, 0.8),
    "uniform": sl.Uniform(1, 5),
    "hyperexponential": sl.HyperExponential([0.9, 0.1], [1, 9]),
}


def log_of(arrivals, services, classes, names=("a", "b")):
    times = None if services is None else np.array(services, float)
    return Log(np.array(arrivals, float), times, np.array(classes), names)


@pytest.mark.parametrize("name", LAWS)
def test_the_true_family_wins_and_distances_agree_with_scipy(name):
    generator = np.random.default_rng(1)
    times = LAWS[name].sample(generator, 20_000)
    fits = fit_laws(times)
    assert fits.candidates[0].name == name
    assert (fits.best.mean, fits.best.cv) == pytest.approx((times.mean(), stats.variation(times)))
    assert fits.to_frame().loc[name, "second moment / measured"] == pytest.approx(1)
    for candidate in fits.candidates:
        assert candidate.distance == pytest.approx(stats.kstest(times, candidate.cdf).statistic)
        assert stats.kstest(candidate.law.sample(generator, 5000), candidate.cdf).pvalue > 1e-4


def test_equal_times_are_a_constant():
    assert fit_laws([0.5] * 7).best == sl.Deterministic(0.5)


@pytest.mark.parametrize("times", [[1, 2], [0, 0, 0, 5], [2, 2, 2], [1, 1 + 1e-6]])
def test_tiny_samples_are_shown_and_drawn(times):
    fits = fit_laws(times)
    assert "nan" not in repr(fits)
    assert len(fits.plot(Figure().subplots(), "ms").lines) == len(fits.candidates)


def test_a_small_log_by_hand():
    log = shortest_first(log_of([0, 2, 5, 6], [3, 0.5, 1, 0.1], [0, 1, 1, 1]))
    assert (log.names, log.classes.tolist()) == (("b", "a"), [1, 0, 0, 0])
    queue = fit_queue(log, per_second=1000)
    assert queue.rates == pytest.approx([0.375e-3, 0.125e-3])
    assert queue.mean_services == pytest.approx([1600 / 3, 3000])


def test_a_long_log_gives_back_its_queue():
    generator = np.random.default_rng(2)
    classes = generator.choice(2, 200_000, p=[0.75, 0.25])
    arrivals = generator.exponential(2.5, len(classes)).cumsum()
    queue = fit_queue(log_of(arrivals, generator.exponential(1 + classes), classes))
    # W0 = 0.3 · 1 + 0.1 · 4 and R = 0.5. The standard error of the fit is about 1%.
    assert sl.solve(queue).wait == pytest.approx(1.4, rel=0.04)


@pytest.mark.parametrize(
    ("log", "words"),
    [
        (log_of([0, 1], None, [0, 1]), "no service times"),
        (log_of([0], [1], [0], ("a",)), "at least 2"),
        (log_of([0, 0], [1, 1], [0, 1]), "gaps between arrivals are 0"),
        (log_of([0, 1], [1, 1], [0, 0]), "'b' has no customers"),
        (log_of([0, 1], [0, 1], [0, 1]), "'a' has only service times of 0"),
        ("log.csv", "read_log"),
    ],
)
def test_a_log_that_gives_no_queue_says_why(log, words):
    with pytest.raises(sl.ParameterError, match=words):
        fit_queue(log)
