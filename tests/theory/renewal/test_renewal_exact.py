from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq
from scipy.special import lambertw

import smolab as sl
from smolab.model.shaped import shaped
from smolab.theory.erlang import erlang_b, erlang_c
from smolab.theory.renewal.exponential_service import lost_and_admitted, waiting
from tests.support import assert_agree, assert_covers

UNIT = sl.Exponential(1)


def queue_of(gaps, service=UNIT, **more):
    return sl.Queue([sl.CustomerClass(interarrival=gaps, service=service)], **more)


def chain_with_erlang_gaps(rate, phases, servers, room):
    """The mean queue and the loss, from the chain of (number present, phase of the gap)."""
    present = np.repeat(np.arange(servers + room + 1), phases)
    size = len(present)
    rates = np.diag(np.full(size - 1, rate * phases), 1)
    rates += np.diag(np.minimum(present[phases:], servers), -phases)
    rates[-1, -phases] += rate * phases
    equations = (rates - np.diag(rates.sum(axis=1))).T
    equations[0] = 1
    law = np.linalg.solve(equations, np.eye(size)[0])
    return law @ np.maximum(present - servers, 0), phases * law[-1]


@pytest.mark.parametrize("servers", [1, 2, 7, 150])
@pytest.mark.parametrize("load", [0.7, 0.9])
def test_against_a_markov_chain(servers, load):
    queue = queue_of(sl.Erlang(1 / (load * servers), 3), servers=servers)
    length, _ = chain_with_erlang_gaps(load * servers, 3, servers, 170)
    assert sl.solve(queue).exact
    assert sl.solve(queue).queue_length[0] == pytest.approx(length, rel=1e-6)
    _, loss = chain_with_erlang_gaps(load * servers, 3, servers, 0)
    assert sl.solve(replace(queue, waiting_room=0)).loss[0] == pytest.approx(loss, rel=1e-6)


def test_where_the_root_meets_a_term_of_the_sum():
    # σ = 1/2 makes nμ(1 − σ) = 2μ.
    rate = brentq(lambda r: sl.Erlang(1 / r, 2).laplace(2) - 0.5, 1, 4)
    for near in rate * np.array([1, 1 + 1e-9, 1 + 3e-5, 1 + 2e-4]):
        length = sl.solve(queue_of(sl.Erlang(1 / near, 2), servers=4)).queue_length[0]
        assert length == pytest.approx(chain_with_erlang_gaps(near, 2, 4, 60)[0], rel=1e-7)


@pytest.mark.parametrize(("servers", "load"), [(2, 0.5), (144, 143 / 144), (100_000, 0.995)])
def test_poisson_gaps_give_erlangs_formulas(servers, load):
    offered = load * servers
    gaps = sl.Exponential(3 / offered)
    assert waiting(gaps, 3, servers).probability == pytest.approx(erlang_c(offered, servers))
    assert lost_and_admitted(gaps, 3, servers)[0] == pytest.approx(erlang_b(offered, servers))


@pytest.mark.parametrize("load", [0.002, 0.05, 0.5, 0.999])
def test_constant_gaps_against_lamberts_function(load):
    root = -load * lambertw(-np.exp(-1 / load) / load).real
    wait = sl.solve(queue_of(sl.Deterministic(1 / load))).wait[0]
    assert wait == pytest.approx(root / (1 - root), rel=1e-8, abs=0)


def test_a_wait_too_small_to_represent_is_zero():
    assert sl.solve(queue_of(sl.Deterministic(1e4), servers=5)).wait[0] == 0


@pytest.mark.parametrize(
    ("load", "skewness", "wait"),
    [(0.1, 3.3, "0.900748"), (0.1, 20, "0.123456"), (0.99, 3.3, "248.872"), (0.99, 20, "240.1")],
)
def test_the_third_moment(load, skewness, wait):
    assert f"{sl.solve(queue_of(shaped(1 / load, 2, skewness))).wait[0]:.6g}" == wait


@pytest.mark.parametrize(
    "gaps",
    [sl.Lognormal(1, 1.5), sl.Empirical([0, 0, 1, 3]), stats.pareto(1.8), shaped(1, 0.7, 0)],
    ids=["lognormal", "batches", "pareto", "shaped"],
)
@pytest.mark.parametrize("servers", [1, 4])
def test_against_simulation(gaps, servers):
    queue = queue_of(gaps, sl.Exponential(2), servers=servers).at_load(0.6)
    run, solution = sl.simulate(queue, customers=600_000, seed=1), sl.solve(queue)
    assert_agree(run, solution, ("wait", "sojourn", "in_system", "probability_of_waiting", "load"))
    assert_covers(run.wait_variance, solution.wait_variance, widest=0.2)


def test_a_loss_system_against_simulation():
    queue = queue_of(sl.Gamma(0.2, 2), servers=4, waiting_room=0)
    assert_agree(sl.simulate(queue, customers=300_000, seed=1), sl.solve(queue))


def test_another_order_keeps_the_mean_and_has_no_variance():
    queue = queue_of(sl.Gamma(2, 2), discipline=sl.LIFO())
    assert_covers(sl.simulate(queue, customers=500_000, seed=1).wait, sl.solve(queue).wait)
    assert sl.solve(queue).wait_variance is None


def test_the_edges_are_exact():
    for queue, wait in [
        (queue_of(sl.Gamma(1, 2)), np.inf),
        (queue_of(sl.Gamma(0.1, 2), sl.Gamma(1, 3), servers=3), np.inf),
        (queue_of(sl.Deterministic(10), stats.pareto(1.5)), np.inf),
        (queue_of(sl.Deterministic(1), sl.Deterministic(3), servers=4), 0),
        (queue_of(sl.Deterministic(1), sl.Deterministic(3), servers=2), np.inf),
    ]:
        assert (sl.solve(queue).wait[0], sl.solve(queue).exact) == (wait, True)


def test_past_the_limit_it_says_that_it_approximates():
    solution = sl.solve(queue_of(sl.Lognormal(1 / 490, 2), servers=501))
    assert not solution.exact
    assert "500 servers" in solution.method


def test_what_has_no_method_points_to_simulate():
    gaps = sl.Gamma(5, 2)
    for queue in (
        sl.Queue([*queue_of(gaps).classes, sl.CustomerClass(0.1, UNIT)]),
        queue_of(gaps, discipline=sl.Cyclic("gated")),
        queue_of(gaps, waiting_room=3),
        queue_of(gaps, sl.Gamma(1, 2), waiting_room=0),
        queue_of(sl.Lognormal(1, 2), servers=501, waiting_room=0),
        queue_of(stats.pareto(1.5), sl.Gamma(1, 2)),
        queue_of(gaps, stats.pareto(1.5), servers=2),
    ):
        with pytest.raises(sl.NoMethodError, match=r"not Poisson.*simulate"):
            sl.solve(queue)


@pytest.mark.parametrize(
    ("means", "cv", "discipline", "waits", "widths"),
    [
        ((4, 40), 2, sl.FIFO(), [1.647, 1.206], [0.005, 0.009]),
        ((40, 4), 0.3, sl.RelativePriority(), [0.2495, 0.0722], [0.0012, 0.0003]),
    ],
    ids=["unequal under FIFO", "the high class waits longer"],
)
def test_alievs_findings(means, cv, discipline, waits, widths):
    classes = [sl.CustomerClass(interarrival=sl.Gamma(a, cv), service=UNIT) for a in means]
    wait = sl.simulate(sl.Queue(classes, discipline), customers=2_000_000, seed=1).wait
    assert np.all(np.abs(wait.mean - waits) < 2 * np.hypot(wait.half_width, widths))
    assert wait.low[0] > wait.high[1]


def test_the_fewest_servers_against_a_markov_chain():
    gaps = sl.Erlang(1 / 6.5, 3)
    waits = {n: chain_with_erlang_gaps(6.5, 3, n, 170)[0] / 6.5 for n in range(7, 13)}
    losses = {n: chain_with_erlang_gaps(6.5, 3, n, 0)[1] for n in range(1, 16)}
    for most in (0.5, 0.1, 0.01):
        by_wait = sl.fewest_servers(queue_of(gaps), wait=most)
        by_loss = sl.fewest_servers(queue_of(gaps, waiting_room=0), loss=most)
        assert by_wait == min(n for n, wait in waits.items() if wait <= most)
        assert by_loss == min(n for n, loss in losses.items() if loss <= most)


def test_no_servers_are_counted_from_a_measure_that_the_approximation_lacks():
    with pytest.raises(sl.NoMethodError, match=r"probability_of_waiting.*simulate"):
        sl.fewest_servers(queue_of(sl.Gamma(0.1, 2), sl.Gamma(1, 2)), probability_of_waiting=0.1)


def test_the_conservation_laws_do_not_claim_to_hold():
    assert sl.conservation_laws(queue_of(sl.Gamma(2, 2))).broken == ("a flow is not Poisson",)
