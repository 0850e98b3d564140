"""The two-moment decomposition of an open network: each node as G/G/n, after Whitt.

Taken alone, its equations treat a customer who is straight back as a stranger, and can then be
out by a factor of three. So each node's quick returns are first joined into one long service.
"""

import numpy as np
from numpy.typing import NDArray

from smolab.model.errors import NoMethodError
from smolab.model.network import OpenNetwork, reached
from smolab.model.validation import FloatArray
from smolab.theory.renewal.approximations import two_moment_wait


def _squared_cvs(network: OpenNetwork) -> tuple[FloatArray, FloatArray]:
    """Of the gaps from outside, and of the services."""
    outside = np.array([gaps.cv**2 if gaps else 0.0 for gaps in network.arrivals])
    service = np.array([node.service.cv**2 if node.servers else 1.0 for node in network.nodes])
    if not np.isfinite([outside, service]).all():
        raise NoMethodError(
            "The decomposition needs laws with finite variance, and this network has one without. "
            "Use simulate(network), and read its warnings."
        )
    return outside, service


def _quick_loops(network: OpenNetwork, node: int, sojourns: FloatArray) -> NDArray[np.bool_]:
    """The nodes on ways back to `node` that are no busier, and quicker than its queue forgets."""
    spacings = network.mean_services / network.servers
    loads = network.throughputs * spacings
    memory = spacings[node] / max(1 - loads[node], 1e-9) ** 2
    quick = (loads <= loads[node] * (1 + 1e-9)) & (sojourns <= memory)
    here = np.arange(len(loads)) == node
    arrows = np.array(network.routing) * np.outer(quick | here, quick | here)
    return reached(arrows, here) & reached(arrows.T, here) & ~here


def decomposed_wait(network: OpenNetwork, node: int, sojourns: FloatArray) -> float:
    """The mean wait of a visit to `node`. `sojourns` are rough ones, to tell quick from slow."""
    outside, service = _squared_cvs(network)
    skipped, routing = _quick_loops(network, node, sojourns), np.array(network.routing)
    left, place = ~skipped, int((~skipped[:node]).sum())
    # first[i, j] is the chance that j is the first node, not skipped, of a customer sent to i.
    identity = np.eye(len(routing))
    first = np.linalg.solve(identity - routing * skipped[:, None], identity[:, left])
    routing = routing[left] @ first

    # Services repeated at one node are joined into one, which leaves the number there unchanged.
    again = np.diag(routing)
    routing = (routing - np.diag(again)) / (1 - again[:, None])
    flows, b = network.throughputs[left] * (1 - again), network.mean_services[left] / (1 - again)
    service, n = again + (1 - again) * service[left], network.servers[left]
    loads = np.minimum(flows * b / n, 1)

    # Departures have c² = kept × (c² of arrivals) + added. A share p of a flow has p c² + 1 − p,
    # and flows that merge are averaged by rate.
    kept, added = 1 - loads**2, loads**2 * (1 + (service - 1) / np.sqrt(n))
    fixed = network.rates @ (first * (first * outside[:, None] + 1 - first))
    fixed += flows @ (routing * (routing * added[:, None] + 1 - routing))
    total = network.rates @ first + flows @ routing
    arrival = np.linalg.solve(np.diag(total) - routing.T**2 * flows * kept, fixed).clip(0)

    cvs = arrival[place] ** 0.5, service[place] ** 0.5
    return float(two_moment_wait(loads[place], int(n[place]), b[place], *cvs) * (1 - again[place]))
