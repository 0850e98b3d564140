"""Each method for M/G/n, against values and methods that share nothing with it."""

import math

import numpy as np
import pytest
from scipy import stats

import smolab as sl
from smolab.theory.multichannel.deterministic import deterministic_service
from smolab.theory.multichannel.direct import fitted_service
from smolab.theory.multichannel.markov import (
    exponential_service,
    infinite_servers,
    two_moment_queue_length,
)
from smolab.theory.multichannel.occupancy import check_idle_servers
from smolab.theory.multichannel.phases import erlang_service, phase_service
from smolab.theory.multichannel.printed_tables import CVS, PRINTED
from tests.theory.multichannel.references import assert_has_law, brute_force_law, close, rows_of

METHODS = {
    "M": exponential_service,
    "D": deterministic_service,
    "E3": lambda offered, n: erlang_service(offered, n, 3),
    "fit": lambda offered, n: fitted_service(offered, n, sl.Gamma(1, 2)),
}


def test_all_182_cells_of_the_tables():
    rows = rows_of("verified_tables.csv")
    found = [fitted_service(load * n, n, sl.Gamma(1, cv)).queue_length for load, n, cv, _ in rows]
    assert len(found) == 182
    assert found == close([row[-1] for row in rows], 1e-8)


def test_how_the_printed_tables_differ():
    errors = [
        printed / truth - 1
        for load, n, cv, truth in rows_of("verified_tables.csv")
        if (printed := PRINTED[load][n][np.abs(np.subtract(CVS, cv)).argmin()])
    ]
    assert (182 - len(errors), np.count_nonzero(np.abs(errors) > 0.005)) == (23, 27)
    assert min(errors) == pytest.approx(-0.074, abs=5e-4)


def test_each_method_gives_the_law_of_the_whole_chain():
    assert_has_law(exponential_service(3, 5), brute_force_law(3, 5, [1], [1], [None]), 5)
    erlang = brute_force_law(2.8, 4, [1, 0, 0], [3, 3, 3], [1, 2, None], room=90)
    assert_has_law(erlang_service(2.8, 4, 3), erlang, 4)
    double_root = brute_force_law(4, 6, [1, 0], [2, 2], [1, None])
    assert_has_law(fitted_service(4, 6, sl.Erlang(5, 2)), double_root, 6)
    mixed = brute_force_law(3.6, 6, [0.8, 0.2], [2, 1 / 3], [None, None])
    assert_has_law(fitted_service(3.6, 6, sl.HyperExponential([0.8, 0.2], [1, 6])), mixed, 6)
    both = brute_force_law(1.8, 3, [0.5, 0.5, 0], [2, 4 / 3, 4 / 3], [None, 2, None], room=90)
    assert_has_law(phase_service(1.8, 3, {sl.Erlang(1, 1): 0.5, sl.Erlang(3, 2): 0.5}), both, 3)


def test_dropping_components_and_low_levels_loses_nothing():
    law = sl.HyperExponential([0.95, 0.05], [1, 30])
    every_state = phase_service(128, 135, {sl.Erlang(1, 1): 0.95, sl.Erlang(30, 1): 0.05})
    assert_has_law(fitted_service(128, 135, law), every_state.law, 135)


@pytest.mark.parametrize("cv", [0, 0.8, 4])
def test_a_thousand_servers_have_the_heavy_traffic_limit(cv):
    found = fitted_service(999.999, 1000, sl.Gamma(1, cv))
    assert found.queue_length == close(two_moment_queue_length(999.999, 1000, cv), 1e-4)
    assert found.law is None


@pytest.mark.parametrize(("offered", "servers"), [(700, 1000), (9900, 10_000)])
def test_the_direct_method_agrees_with_erlang_for_many_servers(offered, servers):
    found, erlang = fitted_service(offered, servers, sl.Exponential(1)), exponential_service
    assert found.queue_length == close(erlang(offered, servers).queue_length)


@pytest.mark.parametrize("cv", [0, 0.3, 0.5**0.5, 0.9, 3])
@pytest.mark.parametrize("load", [0.001, 0.1, 0.2, 0.3, 0.999])
def test_one_server_is_pollaczek_and_khinchine(load, cv):
    truth = load**2 * (1 + cv**2) / (2 * (1 - load))
    assert fitted_service(load, 1, sl.Gamma(2, cv)).queue_length == close(truth)
    assert two_moment_queue_length(load, 1, cv) == close(truth)


def test_constant_service_matches_the_reference_values():
    for load, n, truth in rows_of("deterministic_service.csv"):
        assert deterministic_service(load * n, n).queue_length == close(truth, 1e-11)


@pytest.mark.parametrize(("offered", "servers"), [(0.01, 1), (2.1, 3), (36, 40)])
def test_constant_service_has_the_law_that_one_service_time_leaves_unchanged(offered, servers):
    found = deterministic_service(offered, servers)
    waiting = np.append(found.law[: servers + 1].sum(), found.law[servers + 1 :])
    later = np.convolve(waiting, stats.poisson.pmf(np.arange(len(found.law)), offered))
    assert_has_law(found, later, servers)


def test_constant_service_for_the_most_servers_matches_crommelins_series():
    n, offered = 100_000, 99_500
    terms = []
    for i in range(1, 30):
        excess = np.arange(1, 20_000)
        terms.append(excess @ stats.poisson.pmf(i * n + excess, i * offered) / i)
    assert deterministic_service(offered, n).queue_length == close(sum(terms), 1e-8)


@pytest.mark.parametrize("servers", [1, 7, 100_000])
def test_constant_service_near_full_load_continues_smoothly(servers):
    """The roots take over near load 0.99996, so these three straddle the change of method."""
    spare = np.array([2e-4, 1e-4, 1e-5])
    found = [deterministic_service(servers * (1 - s), servers) for s in spare]
    assert [f.law is None for f in found] == [False, False, True]
    rest = np.array([f.queue_length for f in found]) - 1 / (2 * spare)
    assert np.polyval(np.polyfit(spare[:2], rest[:2], 1), spare[2]) == close(rest[2], 1e-3)
    free = np.array([1 - f.probability_of_waiting for f in found]) / spare
    assert np.polyval(np.polyfit(spare[:2], free[:2], 1), spare[2]) == close(free[2], 1e-3)


def test_exponential_service_does_not_overflow():
    assert exponential_service(143, 144).probability_of_waiting == close(0.901283, 1e-6)
    found = exponential_service(99_700, 100_000)
    assert_has_law(found, found.law, 100_000)


@pytest.mark.parametrize("offered", [0, 0.3, 12, 5000])
def test_infinite_servers_are_poisson(offered):
    law = infinite_servers(offered)
    np.testing.assert_allclose(law, stats.poisson.pmf(np.arange(len(law)), offered), atol=1e-13)
    assert law.sum() == close(1)


def test_plenty_of_servers_are_as_good_as_infinitely_many():
    law = infinite_servers(12)
    np.testing.assert_allclose(METHODS["fit"](12, 80).law[: len(law)], law, rtol=0, atol=1e-14)


@pytest.mark.parametrize("name", METHODS)
def test_the_edges_of_the_load(name):
    method = METHODS[name]
    assert method(3, 3).queue_length == method(9, 3).queue_length == math.inf
    assert method(0, 3).law.tolist() == [1]
    assert method(1e-20, 3).probability_of_waiting == close(1e-60 / 6)
    for offered, servers in [(-1, 3), (math.nan, 3), (1, 0), (1, 2.5)]:
        with pytest.raises(sl.ParameterError):
            method(offered, servers)


def test_limits_are_refused():
    with pytest.raises(sl.NoMethodError, match="1,001 microstates"):
        erlang_service(9, 10, 6)
    with pytest.raises(sl.NoMethodError, match="10,000 servers"):
        fitted_service(9000, 10_001, sl.Gamma(1, 2))
    with pytest.raises(sl.NoMethodError, match="negative rate"):
        fitted_service(4, 5, sl.Lognormal(1, 0.9))


def test_a_spoilt_solution_is_not_returned():
    with pytest.raises(sl.ConvergenceError, match="idle"):
        check_idle_servers(np.array([0.3, 0.3]), 1, 2)
    with pytest.raises(sl.ConvergenceError, match="simulate"):
        fitted_service(18, 20, sl.Gamma(1, 1000))
