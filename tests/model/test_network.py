import numpy as np
import pytest

import smolab as sl
from tests.network_cases import FLOODED, RING, TANGLE, node

TWO = [node(1), node(1)]
BAD = {
    "can never leave": lambda: sl.OpenNetwork(TWO, [[0, 0.5], [0, 1]], [1, 0]),
    "node 1 can never leave": lambda: sl.OpenNetwork([node(1)] * 3, [[0.7, 0.2, 0.1]] * 3, [1] * 3),
    "Nobody ever reaches node 2": lambda: sl.OpenNetwork(TWO, [[0, 0], [1, 0]], [1, 0]),
    "at most 1": lambda: sl.OpenNetwork(TWO, [[0.6, 0.6], [0, 0]], [1, 0]),
    "0 or more": lambda: sl.OpenNetwork(TWO, [[0, np.nan], [0, 0]], [1, 0]),
    "a row for each": lambda: sl.OpenNetwork(TWO, [[0, 1]], [1, 0]),
    "a probability for each": lambda: sl.OpenNetwork(TWO, [[0, 1], [0]], [1, 0]),
    "a rate or a law": lambda: sl.OpenNetwork(TWO, [[0, 1], [0, 0]], 1),
    "one node at least": lambda: sl.OpenNetwork(TWO, [[0, 1], [0, 0]], [0, 0]),
    "if it is not a rate": lambda: sl.OpenNetwork(TWO, [[0, 1], [0, 0]], ["1", 0]),
    "nobody leaves a closed": lambda: sl.ClosedNetwork(TWO, [[0, 1], [0.9, 0]], 2),
    "from node 2 to node 1": lambda: sl.ClosedNetwork(TWO, [[0, 1], [0, 1]], 2),
    "from node 1 to node 2": lambda: sl.ClosedNetwork(TWO, [[1, 0], [1, 0]], 2),
    "all but traps": lambda: sl.ClosedNetwork(TWO, [[0, 1], [1e-20, 1]], 2),
    "population": lambda: RING.with_population(0),
    "one or more Node": lambda: sl.ClosedNetwork([sl.Exponential(1)], [[1]], 1),
    "None for a delay": lambda: node(1, np.inf),
    "index": lambda: RING.with_node(3, servers=2),
}


@pytest.mark.parametrize("words", BAD)
def test_bad_networks_are_refused_with_the_cause(words):
    with pytest.raises(sl.ParameterError, match=words):
        BAD[words]()


@pytest.mark.parametrize("rate", [0.8, 1.5, 2.5, 40])
def test_traffic_equations_agree_with_passing_customers_on_round_by_round(rate):
    network, served = TANGLE.at_rate(rate), np.zeros(3)
    capacity = network.servers / network.mean_services
    for _ in range(200):
        served = np.minimum(network.rates + served @ np.array(network.routing), capacity)
    assert network.rates.sum() == pytest.approx(rate)
    assert network.throughputs == pytest.approx(served)
    assert network.overloaded.tolist() == (served == capacity).tolist()


def test_an_overloaded_node_shields_the_next():
    assert FLOODED.overloaded.tolist() == [True, False]


@pytest.mark.parametrize(
    ("service", "share", "gaps"),
    [
        (sl.Exponential(1), 1, sl.Deterministic(1)),
        (sl.Deterministic(1), 1, sl.Exponential(1)),
        (sl.Deterministic(2), 0.5, sl.Deterministic(1)),
    ],
    ids=["service", "arrivals", "routing"],
)
def test_any_chance_at_a_load_of_one_is_overload(service, share, gaps):
    nodes = [sl.Node(sl.Deterministic(0.5)), sl.Node(service)]
    assert sl.OpenNetwork(nodes, [[0, share], [0, 0]], [gaps, 0]).overloaded[1]
