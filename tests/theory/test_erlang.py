"""Erlang's formulas, against their definitions in exact fractions and against known limits."""

import math
from fractions import Fraction

import pytest
from scipy import stats

import smolab as sl
from smolab.theory.erlang import erlang_b, erlang_c


@pytest.mark.parametrize(("offered", "servers"), [(0.5, 1), (2, 3), (143, 144), (150, 400)])
def test_both_match_their_definitions(offered, servers):
    a = Fraction(offered)
    *below, top = (a**j / math.factorial(j) for j in range(servers + 1))
    waiting = top * servers / (servers - a)
    for formula, part in ((erlang_b, top), (erlang_c, waiting)):
        truth = float(part / (sum(below) + part))
        assert formula(offered, servers) == pytest.approx(truth, rel=1e-12, abs=0)


def test_a_hundred_thousand_servers_follow_the_square_root_law():
    offered = 100_000 - math.sqrt(100_000)
    halfin_whitt = 1 / (1 + stats.norm.cdf(1) / stats.norm.pdf(1))
    assert erlang_c(offered, 100_000) == pytest.approx(halfin_whitt, rel=0.003)


def test_the_edges():
    assert erlang_b(3, 0) == 1
    assert erlang_b(0, 5) == erlang_c(0, 5) == 0
    assert erlang_b(70_000, 100_000) == 0
    assert erlang_b(1e9, 10) == pytest.approx(1 - 1e-8, abs=1e-15)
    assert erlang_c(5, 5) == erlang_c(7, 5) == 1


@pytest.mark.parametrize("formula", [erlang_b, erlang_c])
def test_bad_arguments_are_named(formula):
    for offered in (-1, math.nan, math.inf, "2"):
        with pytest.raises(sl.ParameterError, match="offered"):
            formula(offered, 3)
    for servers in (-1, 2.5, 100_001):
        with pytest.raises(sl.ParameterError, match="servers"):
            formula(1, servers)
