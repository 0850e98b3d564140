"""Picking the method that fits a network."""

from smolab.model.network import Network, OpenNetwork
from smolab.theory.networks.closed import solve_closed
from smolab.theory.networks.open import solve_open
from smolab.theory.networks.solution import NetworkSolution


def solve_network(network: Network) -> NetworkSolution:
    return solve_open(network) if isinstance(network, OpenNetwork) else solve_closed(network)
