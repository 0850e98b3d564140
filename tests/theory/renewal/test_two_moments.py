import numpy as np
import pytest

import smolab as sl
from smolab.model.shaped import shaped
from smolab.theory.renewal.approximations import kingman_bound, two_moment_wait


def solved(gaps, service, servers=1):
    flow = sl.CustomerClass(interarrival=gaps, service=service)
    return sl.solve(sl.Queue([flow], servers=servers))


@pytest.mark.parametrize(("servers", "cv"), [(1, 0), (1, 3), (2, 1), (2000, 1)])
def test_it_is_exact_for_poisson_flows_where_it_should_be(servers, cv):
    exact = solved(sl.Exponential(2 / (0.95 * servers)), sl.Gamma(2, cv), servers).wait[0]
    assert two_moment_wait(0.95, servers, 2, 1, cv) == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("servers", [1, 3, 10, 100])
@pytest.mark.parametrize(("cv", "error"), [(0, 0.03), (0.5, 0.03), (2, 0.21)])
def test_the_errors_that_the_docs_state(servers, cv, error):
    for load in (0.8, 0.9, 0.95) if servers < 100 else (0.9, 0.95):
        exact = solved(sl.Gamma(1 / (load * servers), cv), sl.Exponential(1), servers).wait[0]
        assert two_moment_wait(load, servers, 1, cv, 1) == pytest.approx(exact, rel=error)


@pytest.mark.parametrize("gaps", [sl.Deterministic(1), shaped(1, 2, 2), shaped(1, 2, 20)], ids=str)
def test_the_bound_holds_and_closes_in_heavy_traffic(gaps):
    for load in (0.1, 0.5, 0.9, 0.9999):
        exact = solved(gaps, sl.Exponential(load)).wait[0]
        assert exact < kingman_bound(load, load, gaps.cv, 1)
    assert kingman_bound(load, load, gaps.cv, 1) == pytest.approx(exact, rel=1e-3)
    assert two_moment_wait(load, 1, load, gaps.cv, 1) == pytest.approx(exact, rel=1e-3)


def test_solve_marks_it_as_approximate_and_is_near_a_simulation():
    solution = solved(sl.Gamma(2.5, 0.5), sl.Gamma(2, 0.5))
    assert not solution.exact
    run = sl.simulate(solution.queue, customers=1_000_000, seed=1)
    assert solution.wait == pytest.approx(run.wait.mean, rel=0.05)


def test_edges():
    assert two_moment_wait(0, 3, 1, 2, 2) == two_moment_wait(1, 3, 1, 0, 0) == 0
    assert two_moment_wait(1, 3, 1, 0, 1) == kingman_bound(1.2, 1, 0, 0) == np.inf
    for load in (1e-9, 0.5, 1 - 1e-9):
        for servers in (1, 100_000):
            for cv in (1e-9, 1000):
                assert 0 <= two_moment_wait(load, servers, 1, cv, 0) < np.inf


@pytest.mark.parametrize("name", ["load", "servers", "mean_service", "arrival_cv", "service_cv"])
@pytest.mark.parametrize("bad", [-1, np.nan])
def test_bad_input_is_named(name, bad):
    good = {"load": 0.5, "servers": 1, "mean_service": 1, "arrival_cv": 1, "service_cv": 1}
    with pytest.raises(sl.ParameterError, match=name):
        two_moment_wait(**good | {name: bad})


@pytest.mark.parametrize("arrival_cv", [0, 0.7, 3])
@pytest.mark.parametrize("service_cv", [0.5, 2])
def test_another_server_always_helps(arrival_cv, service_cv):
    # fewest_servers bisects, so it relies on this.
    waits = [two_moment_wait(30 / n, n, 1, arrival_cv, service_cv) for n in range(31, 60)]
    assert np.all(np.diff(waits) < 0)


@pytest.mark.parametrize(
    ("gaps", "low", "high"),
    [(sl.Uniform(0, 2), -0.60, 0.19), (sl.Lognormal(1, 2), -0.22, 0.13)],
    ids=["regular", "bursty"],
)
def test_ten_servers_are_as_near_a_simulation_as_the_docs_state(gaps, low, high):
    solution = solved(gaps.scaled(1 / 8), sl.Gamma(1, 0.5), servers=10)
    assert not solution.exact
    run = sl.simulate(solution.queue, customers=1_000_000, seed=1)
    assert run.wait.low[0] * (1 + low) < solution.wait[0] < run.wait.high[0] * (1 + high)
