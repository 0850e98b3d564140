import math

import numpy as np
import pytest
from scipy import integrate, stats

import smolab as sl
from smolab.model.scipy_law import as_law

LOG_SIGMA = math.sqrt(math.log(1 + 0.8**2))
MIXTURE = sl.HyperExponential([0.25, 0.75], [4.0, 0.5])

# Each law beside its survival function from elsewhere.
CONTINUOUS = [
    (sl.Exponential(2.0), stats.expon(scale=2).sf),
    (sl.Erlang(3.0, 4), stats.gamma(4, scale=0.75).sf),
    (sl.Gamma(2.0, 2.0), stats.gamma(0.25, scale=8).sf),
    (MIXTURE, lambda t: 0.25 * np.exp(-t / 4) + 0.75 * np.exp(-2 * t)),
    (sl.Lognormal(2.0, 0.8), stats.lognorm(LOG_SIGMA, scale=2 * math.exp(-(LOG_SIGMA**2) / 2)).sf),
    (sl.Uniform(1.0, 4.0), stats.uniform(1, 3).sf),
    (as_law("law", stats.weibull_min(1.5, scale=2)), stats.weibull_min(1.5, scale=2).sf),
]
NAMES = [repr(law) for law, _ in CONTINUOUS]
LAWS = [law for law, _ in CONTINUOUS] + [
    sl.Deterministic(2.5),
    sl.Gamma(2.5, 0),
    sl.Empirical([0, 1, 1, 6]),
    as_law("law", stats.poisson(3)),
]


def area(function):
    pieces = [(0, 1), (1, 4), (4, 40), (40, 3000)]
    return sum(integrate.quad(function, a, b, epsabs=1e-13)[0] for a, b in pieces)


@pytest.mark.parametrize(("law", "survival"), CONTINUOUS, ids=NAMES)
def test_moments_match_the_survival_function(law, survival):
    for order in (1, 2, 3):
        expected = area(lambda t, n=order: n * t ** (n - 1) * survival(t))
        assert law.moment(order) == pytest.approx(expected, rel=1e-7)
    assert law.mean == pytest.approx(law.moment(1))
    assert law.cv**2 == pytest.approx(law.moment(2) / law.mean**2 - 1)


@pytest.mark.parametrize(("law", "survival"), CONTINUOUS, ids=NAMES)
@pytest.mark.parametrize("s", [1e-13, 1e-5, 0.01, 0.7, 20.0])
def test_transforms_match_the_survival_function(law, survival, s):
    for power in (0, 1):
        expected = area(lambda t, p=power: t**p * math.exp(-s * t) * survival(t))
        assert law.tail_transform(s, power) == pytest.approx(expected, rel=1e-7)
    assert law.laplace(s) == pytest.approx(1 - s * law.tail_transform(s, 0), abs=1e-12)


def test_transforms_at_negative_arguments():
    assert sl.Exponential(2).laplace(-0.25) == pytest.approx(2)
    assert sl.Exponential(2).tail_transform(-0.25, 1) == pytest.approx(16)
    assert sl.Uniform(0, 1).laplace(-1) == pytest.approx(math.e - 1)
    assert sl.Empirical([1]).tail_transform(-1, 1) == pytest.approx(1)
    for law in (sl.Exponential(2), MIXTURE, sl.Lognormal(1, 0.1), sl.Deterministic(1e4)):
        assert law.laplace(-0.5) == law.tail_transform(-0.5, 0) == math.inf
    assert sl.Uniform(0, 1e4).tail_transform(-0.5, 1) == math.inf
    with pytest.raises(sl.NoMethodError, match="tail"):
        as_law("law", stats.weibull_min(1.5)).laplace(-0.1)


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_samples_have_the_stated_mean_and_transform(law):
    values = law.sample(np.random.default_rng(1), 200_000)
    for sample, truth in ((values, law.mean), (np.exp(-values), law.laplace(1))):
        assert abs(sample.mean() - truth) <= 4 * stats.sem(sample) + 1e-12


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_scaling(law):
    tripled = law.scaled(3)
    assert (tripled.mean, tripled.cv) == pytest.approx((3 * law.mean, law.cv))
    assert tripled.laplace(0.1) == pytest.approx(law.laplace(0.3))


def test_moments_that_do_not_exist_are_infinite():
    assert as_law("law", stats.pareto(1.5)).moment(2) == math.inf
    assert as_law("law", stats.lomax(2.5)).moment(2) == pytest.approx(2 / (1.5 * 0.5))
    assert as_law("law", stats.lomax(2.5)).moment(3) == math.inf


def test_scipy_exponential_counts_as_poisson():
    assert sl.CustomerClass(interarrival=stats.expon(scale=3), service=MIXTURE).is_poisson
    assert not sl.CustomerClass(interarrival=stats.expon(loc=1), service=MIXTURE).is_poisson


def test_laws_do_not_share_the_users_array():
    samples = np.array([1.0, 3.0])
    law = sl.Empirical(samples)
    samples[0] = 100
    assert law.moment(1) == 2
    assert law == sl.Empirical([1, 3])
