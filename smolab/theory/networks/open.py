"""Open networks: Jackson's theorem, and a two-moment decomposition where it does not hold."""

import numpy as np

from smolab.model.network import OpenNetwork
from smolab.model.queue import FULL_LOAD
from smolab.theory.erlang import erlang_c
from smolab.theory.networks.decomposition import decomposed_wait
from smolab.theory.networks.solution import NetworkSolution


def solve_open(network: OpenNetwork) -> NetworkSolution:
    poisson = all(gaps.is_exponential for gaps in network.arrivals if gaps)
    exact = poisson and all(node.service.is_exponential for node in network.nodes if node.servers)
    method = "Jackson's theorem" if exact else "two-moment decomposition"
    lines = np.flatnonzero(np.isfinite(network.servers) & ~network.overloaded).tolist()
    b, n = network.mean_services, network.servers
    busy, waits = network.throughputs * b, np.where(network.overloaded, np.inf, 0.0)
    for i in lines:  # each node is M/M/n at its own throughput
        if busy[i] < FULL_LOAD * n[i]:
            waits[i] = erlang_c(busy[i], int(n[i])) * b[i] / (n[i] - busy[i])
    if not exact:
        waits[lines] = [decomposed_wait(network, i, waits + b) for i in lines]
    return NetworkSolution(network, method, exact, network.throughputs, waits)
