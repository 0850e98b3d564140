import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import smolab as sl
from smolab.model.shaped import ErlangMixture, shaped, skewness_of


@pytest.mark.parametrize("cv", [0.05, 0.5, 3**-0.5, 1, 1.001, 2, 30])
@pytest.mark.parametrize("above_least", [0.3, 1, 2, 25, 1000])
def test_the_three_moments_are_those_asked_for(cv, above_least):
    skewness = cv - 1 / cv + above_least * max(1, 0.3 / cv)
    law = shaped(7, cv, skewness)
    assert (law.mean, law.cv) == pytest.approx((7, cv), rel=1e-9)
    assert skewness_of(law) == pytest.approx(skewness, rel=1e-8, abs=1e-8)


def test_the_simplest_law_is_chosen():
    assert shaped(2, 1, 2).is_exponential
    assert shaped(2, 0.5, 1) == sl.Erlang(2, 4)
    assert isinstance(shaped(1, 2, 3.07), sl.HyperExponential)
    assert shaped(1, 2, 3.0625).phases == 2


def test_samples_have_the_moments_however_they_are_cut_up():
    law = shaped(3, 0.6, -0.4)
    values = law.sample(np.random.default_rng(1), 100_000)
    for order in (1, 2, 3):
        assert abs(np.mean(values**order) - law.moment(order)) < 4 * stats.sem(values**order)
    assert stats.skew(values) < 0
    generator = np.random.default_rng(1)
    pieces = np.concatenate([law.sample(generator, size) for size in (3, 7)])
    np.testing.assert_array_equal(pieces, values[:10])


def test_transforms_against_integrals():
    law = ErlangMixture([0.3, 0.7], [0.5, 2], 3).scaled(2)

    def tail(t):
        return 0.3 * stats.gamma.sf(t, 3, scale=1 / 3) + 0.7 * stats.gamma.sf(t, 3, scale=4 / 3)

    areas = [quad(lambda t, k=k: t**k * np.exp(-0.4 * t) * tail(t), 0, np.inf)[0] for k in (0, 1)]
    assert [law.tail_transform(0.4, k) for k in (0, 1)] == pytest.approx(areas)
    assert law.laplace(0.4) == pytest.approx(1 - 0.4 * areas[0])


def test_skewness_of_known_laws():
    assert skewness_of(sl.Gamma(3, 2)) == pytest.approx(4)
    assert skewness_of(sl.Lognormal(3, 2)) == pytest.approx(14)
    assert skewness_of(stats.pareto(2.5)) == np.inf
    with pytest.raises(sl.ParameterError, match="cv"):
        skewness_of(sl.Deterministic(1))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((0, 1, 2), "mean"),
        ((1, 0, 2), "Deterministic"),
        ((1, 2, 1.5), "above cv − 1/cv = 1.5"),
        ((1, 2, 1.50001), "phases"),
        ((1, 2, np.nan), "skewness"),
        ((1, 2, np.inf), "skewness"),
        ((1, 2, "4"), "skewness"),
    ],
)
def test_impossible_moments_are_refused(arguments, words):
    with pytest.raises(sl.ParameterError, match=words):
        shaped(*arguments)
