"""The iteration: its limit, its early stops and its failures."""

import numpy as np
import pytest

import smolab as sl
from smolab.theory.multichannel.printed_tables import PRINTED
from smolab.theory.multichannel.takahashi_takami import takahashi_takami
from tests.theory.multichannel.references import brute_force_law, close, rows_of

VERIFIED = {(load, n, cv): truth for load, n, cv, truth in rows_of("verified_tables.csv")}


@pytest.mark.parametrize("cv", [0, 0.3, 0.8, 1, 2])
@pytest.mark.parametrize("servers", [1, 5])
def test_a_tight_tolerance_gives_the_verified_value(servers, cv):
    found = takahashi_takami(0.7 * servers, servers, sl.Gamma(3, cv), tolerance=1e-12)
    assert found.queue_length == close(VERIFIED[0.7, servers, cv], 1e-8)
    assert found.total_probability == close(1, 1e-8)


def test_the_law_and_the_history():
    found = takahashi_takami(2, 3, sl.HyperExponential([0.8, 0.2], [1, 6]), tolerance=1e-12)
    truth = brute_force_law(2, 3, [0.8, 0.2], [2, 1 / 3], [None, None])
    np.testing.assert_allclose(found.law, truth[:64], rtol=1e-8)
    assert len(found.history.changes) == found.sweeps
    assert found.history.changes[-1] <= 1e-12 < found.history.changes[:-1].min()
    assert found.history.queue_lengths[-1] == found.queue_length


def test_the_papers_tolerance_stops_where_the_paper_did():
    found = takahashi_takami(63, 70, sl.Gamma(1, 1.5)).queue_length
    assert found == close(PRINTED[0.9][70][5], 0.002)
    assert found < 0.98 * VERIFIED[0.9, 70, 1.5]


@pytest.mark.parametrize("cv", [0, 3**-0.5, 0.8])
def test_divergence_is_an_error_with_a_history(cv):
    with pytest.raises(sl.ConvergenceError, match="diverged") as raised:
        takahashi_takami(225, 250, sl.Gamma(1, cv))
    assert len(raised.value.history.changes) >= 20


def test_running_out_of_sweeps_is_an_error():
    with pytest.raises(sl.ConvergenceError, match="in 5 sweeps"):
        takahashi_takami(27, 30, sl.Gamma(1, 2), most_sweeps=5)


def test_bad_input():
    law = sl.Gamma(1, 2)
    for arguments, name in [
        ((3, 3, law), "offered"),
        ((1, 301, law), "servers"),
        ((1, 2, 2), "law"),
    ]:
        with pytest.raises(sl.ParameterError, match=name):
            takahashi_takami(*arguments)
    with pytest.raises(sl.ParameterError, match="tolerance"):
        takahashi_takami(1, 2, law, tolerance=0)
    with pytest.raises(sl.NoMethodError, match="negative rate"):
        takahashi_takami(1, 2, sl.Lognormal(1, 0.9))
