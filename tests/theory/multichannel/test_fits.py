"""The H2 and Erlang fits, and the count of microstates."""

import numpy as np
import pytest
from scipy import stats

import smolab as sl
from smolab.theory.multichannel.fits import fit_erlang, fit_h2, microstates
from tests.theory.multichannel.references import close

KINDS = [
    (sl.Deterministic(3), "complex"),
    (sl.Erlang(2, 3), "complex"),
    (sl.Uniform(0, 5), "complex"),
    (sl.Gamma(0.1, 0.8), "paradoxical"),
    (sl.Exponential(7), "exponential"),
    (sl.Gamma(4, 2), "ordinary"),
    (sl.Lognormal(1, 3), "ordinary"),
    (sl.Lognormal(1, 0.9), "unusable"),
    (sl.Empirical([0.1, 0.1, 0.1, 0.1, 9]), "unusable"),
]


@pytest.mark.parametrize(("law", "kind"), KINDS, ids=[repr(law) for law, _ in KINDS])
def test_a_fit_has_three_moments_and_says_what_it_is(law, kind):
    fit = fit_h2(law)
    assert [fit.moment(k) for k in range(4)] == close([law.moment(k) for k in range(4)], 1e-11)
    assert fit.kind == kind
    assert kind in repr(fit)


def test_an_h2_law_is_its_own_fit():
    fit = fit_h2(sl.HyperExponential([0.9, 0.1], [1, 20]))
    assert (*fit.weights, *fit.rates) == close((0.1, 0.9, 0.05, 1))
    assert fit.survival([0, 2]) == close([1, 0.9 * np.exp(-2) + 0.1 * np.exp(-0.1)])


def test_a_constant_has_the_rates_of_the_pade_approximant():
    assert fit_h2(sl.Deterministic(1)).rates == close((2 - 2**0.5 * 1j, 2 + 2**0.5 * 1j))


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (sl.Erlang(1, 2), "coincide"),
        (sl.Lognormal(1, 1), "0 or infinite"),
        (stats.pareto(2.5), "three finite moments"),
    ],
    ids=["equal rates", "cv 1", "heavy tail"],
)
def test_moments_without_a_fit_are_refused(law, words):
    with pytest.raises(sl.NoMethodError, match=words):
        fit_h2(law)


def test_erlang_fits():
    assert fit_erlang(sl.Gamma(5, 0.3)) == sl.Erlang(5, 11)
    assert fit_erlang(stats.uniform(0, 2)) == sl.Erlang(1, 3)
    for cv in (0, 1.2):
        with pytest.raises(sl.ParameterError, match="cv"):
            fit_erlang(sl.Gamma(1, cv))


def test_table_1():
    assert [[microstates(n, k) for k in range(2, 7)] for n in (2, 3, 5, 10)] == [
        [3, 6, 10, 15, 21],
        [4, 10, 20, 35, 56],
        [6, 21, 56, 126, 252],
        [11, 66, 286, 1001, 3003],
    ]
