import itertools
from decimal import Decimal

import numpy as np
import pytest
from scipy import stats

import smolab as sl
from smolab.theory.networks.bounds import bottleneck_bounds
from tests.network_cases import FLOODED, RING, TANGLE, node


def brute_force(network, states):
    """Mean numbers and throughputs from the whole Markov chain, cut off outside `states`."""
    index = {state: k for k, state in enumerate(states)}
    counts, unit = np.array(states), np.eye(len(network.nodes), dtype=int)
    speeds = np.minimum(counts, network.servers) / network.mean_services
    generator = np.zeros((len(states), len(states)))
    for k, state in enumerate(counts):
        moves = list(zip(unit, getattr(network, "rates", 0 * state), strict=True))
        for i, row in enumerate(network.routing):
            moves += [(unit[j] - unit[i], speeds[k, i] * p) for j, p in enumerate(row)]
            moves.append((-unit[i], speeds[k, i] * (1 - sum(row))))
        for step, rate in moves:
            generator[k, index.get(tuple(state + step), k)] += rate
            generator[k, k] -= rate
    generator[:, 0] = 1
    law = np.linalg.solve(generator.T, np.eye(len(states))[0])
    return law @ counts, law @ speeds


def test_jackson_agrees_with_the_chain():
    network = sl.OpenNetwork([node(0.5), node(1.5, 2)], [[0.1, 0.5], [0.3, 0]], [0.4, 0.1])
    numbers, throughputs = brute_force(network, list(itertools.product(range(26), repeat=2)))
    solution = sl.solve(network)
    assert solution.exact
    assert solution.in_system == pytest.approx(numbers, rel=1e-8)
    assert solution.throughput == pytest.approx(throughputs, rel=1e-8)
    assert solution.response_time == pytest.approx(numbers.sum() / 0.5, rel=1e-8)


@pytest.mark.parametrize("home", [None, 1, 3])
@pytest.mark.parametrize("population", [1, 2, 3, 12])
def test_closed_networks_agree_with_the_chain(population, home):
    network = RING.with_population(population).with_node(0, servers=home)
    grid = itertools.product(range(population + 1), repeat=3)
    numbers, throughputs = brute_force(network, [s for s in grid if sum(s) == population])
    solution, bounds = sl.solve(network), bottleneck_bounds(network)
    assert solution.in_system == pytest.approx(numbers, rel=1e-10)
    assert solution.throughput == pytest.approx(throughputs, rel=1e-10)
    assert throughputs[0] <= bounds.throughput * (1 + 1e-12)
    assert solution.response_time >= bounds.response_time * (1 - 1e-12)


@pytest.mark.parametrize(("population", "servers"), [(2000, 64), (100_000, 100)])
def test_many_servers_and_customers_agree_with_a_birth_death_chain(population, servers):
    think = population // servers
    network = sl.ClosedNetwork([node(think, None), node(1, servers)], [[0, 1], [1, 0]], population)
    weights = [Decimal(1)]
    for j in range(population):
        weights.append(weights[-1] * (population - j) / (think * min(j + 1, servers)))
    number = float(sum(j * weight for j, weight in enumerate(weights)) / sum(weights))
    assert sl.solve(network).in_system == pytest.approx([population - number, number], rel=1e-8)


def test_a_large_population_agrees_with_mean_value_analysis():
    means, numbers = np.array([1, 0.9999, 0.5, 1e-4, 0.99]), np.zeros(5)
    for n in range(1, 20_001):
        sojourns = means * (1 + numbers)
        numbers = n * sojourns / sojourns.sum()
    ring = sl.ClosedNetwork([node(b) for b in means], np.roll(np.eye(5), 1, axis=1), 20_000)
    assert sl.solve(ring).in_system == pytest.approx(numbers, rel=1e-8)


def test_a_crowded_network_reaches_its_bounds():
    crowded = RING.with_population(500)
    solution, bounds = sl.solve(crowded), bottleneck_bounds(crowded)
    assert solution.load[bounds.bottleneck] == pytest.approx(1)
    assert solution.throughput[0] == pytest.approx(bounds.throughput)
    assert solution.response_time == pytest.approx(bounds.response_time)


def test_an_open_network_fills_at_its_bound():
    bounds = bottleneck_bounds(TANGLE)
    assert not TANGLE.at_rate(0.999 * bounds.throughput).overloaded.any()
    assert np.isinf(sl.solve(TANGLE.at_rate(bounds.throughput)).wait[bounds.bottleneck])
    assert sl.solve(TANGLE.at_rate(1e-9)).response_time == pytest.approx(bounds.response_time)


def test_overload_is_infinite_only_where_it_is():
    solution = sl.solve(FLOODED)
    assert solution.wait == pytest.approx([np.inf, 0.9])
    assert solution.load == pytest.approx([1, 0.6])
    assert solution.response_time == np.inf


def test_decomposition_meets_jackson_at_exponential_laws():
    nearly = sl.solve(TANGLE.with_node(0, service=sl.Gamma(0.5, 1 + 1e-7)))
    assert not nearly.exact
    assert nearly.wait == pytest.approx(sl.solve(TANGLE).wait, rel=1e-5)


def test_what_has_no_method_points_to_simulation():
    heavy = TANGLE.with_node(0, service=stats.pareto(1.5, scale=0.1))
    huge = RING.with_population(100_000).with_node(1, servers=5000)
    for network in (heavy, huge, RING.with_node(1, service=sl.Deterministic(1))):
        with pytest.raises(sl.NoMethodError, match="simulate"):
            sl.solve(network)
