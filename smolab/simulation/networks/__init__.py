"""Simulating open and closed networks of queues."""

from smolab.model.laws import Exponential
from smolab.model.network import Node, OpenNetwork
from smolab.simulation.networks.simulate import simulate_network


def warm_up() -> None:
    """Compile the kernel, or load it from the cache."""
    network = OpenNetwork([Node(Exponential(1))], [[0]], [0.5])
    simulate_network(network, 1, 0, warmup=0, precision=None, records=False, progress=False)
