"""Chains with named states."""

import math

import numpy as np
import pytest

import smolab as sl

CHANNEL = {
    ("S0", "S1"): 0.4,
    ("S1", "S0"): 0.5,
    ("S0", "S2"): 0.1,
    ("S2", "S0"): 0.4,
    ("S1", "S2"): 0.1,
}


def test_the_loss_system_with_priority_has_its_closed_forms():
    chain, t = sl.MarkovChain(CHANNEL), np.array([0, 0.5, 2, 30])
    assert chain.stationary().probabilities == pytest.approx([0.48, 0.32, 0.2])
    law = chain.transient("S0", t)
    assert law["S2"] == pytest.approx(0.2 * (1 - np.exp(-t / 2)))
    assert law["S1"] == pytest.approx(0.32 + 0.16 * np.exp(-t / 2) - 0.48 * np.exp(-t))


def test_a_chain_started_in_its_stationary_law_stays_there():
    law = sl.MarkovChain(CHANNEL).transient({"S2": 0.2, "S0": 0.48, "S1": 0.32}, 1.5)
    assert law.probabilities[0] == pytest.approx([0.48, 0.32, 0.2])


def test_states_may_be_tuples_in_an_order_of_ones_own():
    chain = sl.MarkovChain({((0, 0), (0, 1)): 1, ((0, 1), (0, 0)): 3}, states=[(0, 1), (0, 0)])
    assert chain.generator.toarray().tolist() == [[-3, 3], [1, -1]]
    assert chain.stationary()[0, 0] == pytest.approx(0.75)
    assert chain.stationary().to_frame()["probability"].tolist() == pytest.approx([0.25, 0.75])
    assert chain.transient((0, 0), [0, 1]).to_frame().columns.tolist() == [(0, 1), (0, 0)]
    assert chain.to_frame()["rate"].tolist() == [1, 3]


def test_long_tables_are_cut_and_say_so():
    chain = sl.MarkovChain({(j, (j + 1) % 100): 1 for j in range(100)})
    for table in (chain, chain.stationary(), chain.transient(0, range(50))):
        assert len(repr(table).splitlines()) < 40
        assert "to_frame() has them all" in repr(table)


def test_a_misspelt_state_is_named():
    chain = sl.MarkovChain({("up", "down"): 1, ("down", "Up"): 2})
    with pytest.raises(sl.ParameterError, match=r"reducible: from \{'Up'\}.*\{'up', 'down'\}"):
        chain.stationary()
    assert chain.stationary(allow_transient=True)["Up"] == 1


def test_a_chain_with_two_ends_has_only_a_transient_law():
    chain = sl.MarkovChain({("play", "won"): 1, ("play", "lost"): 3, ("won", "play"): 0})
    with pytest.raises(sl.ParameterError, match=r"reducible.*'won'.*'lost'"):
        chain.stationary(allow_transient=True)
    assert chain.transient("play", 1e9)["won"] == pytest.approx([0.25])


@pytest.mark.parametrize("rate", [-1, math.nan, math.inf, "2", None, True, 1e40, 1e-40])
def test_a_bad_rate_names_its_arrow(rate):
    with pytest.raises(sl.ParameterError, match="rate from 'a' to 'b'"):
        sl.MarkovChain({("a", "b"): rate})


@pytest.mark.parametrize(
    ("rates", "states", "words"),
    [
        ([[0, 1], [1, 0]], None, "a dict"),
        ({}, None, "number of states"),
        ({"a": {"b": 1}}, None, "pair of states"),
        ({("a", "a"): 1}, None, "same state"),
        ({("a", "b"): 1}, ["a"], "'b' is not among"),
        ({("a", "b"): 1}, ["a", "b", "a"], "'a' is repeated"),
        ({("a", "b"): 1}, "ab", "list of the states"),
    ],
)
def test_bad_descriptions_are_refused(rates, states, words):
    with pytest.raises(sl.ParameterError, match=words):
        sl.MarkovChain(rates, states)


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ("S3", "'S3' is not among"),
        ([1, 0, 0], "a state"),
        ({"S0": 0.5}, "add up"),
        ({"S1": -1}, "S1"),
    ],
)
def test_bad_starts_are_refused(start, words):
    with pytest.raises(sl.ParameterError, match=words):
        sl.MarkovChain(CHANNEL).transient(start, [1])
