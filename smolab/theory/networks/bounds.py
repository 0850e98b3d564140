"""What the bottleneck allows, whatever the laws of service."""

from dataclasses import dataclass

from smolab.model.network import ClosedNetwork, Network, OpenNetwork
from smolab.model.validation import refuse


@dataclass(frozen=True)
class Bounds:
    """`throughput` is an upper bound and `response_time` a lower one.

    The throughput is the rate from outside at which the bottleneck fills or, in a closed network,
    the rate of cycles. `bottleneck` is an index into the nodes, and None if all are delay nodes.
    `knee` is the population at which a closed network's two bounds on throughput cross.
    """

    bottleneck: int | None
    throughput: float
    response_time: float
    knee: float | None = None


def bottleneck_bounds(network: Network) -> Bounds:
    if not isinstance(network, OpenNetwork | ClosedNetwork):
        raise refuse("network", network, "an OpenNetwork or a ClosedNetwork")
    demands = network.visits * network.mean_services
    capacities = network.servers / demands
    total, capacity = float(demands.sum()), float(capacities.min())
    bottleneck = int(capacities.argmin()) if any(n.servers for n in network.nodes) else None
    if isinstance(network, OpenNetwork):
        return Bounds(bottleneck, capacity, total)
    throughput = min(network.population / total, capacity)
    response = float(demands[1:].sum())
    if network.servers[0] >= network.population:  # nobody waits at home, so the rest is response
        response = max(response, network.population / capacity - float(demands[0]))
    return Bounds(bottleneck, throughput, response, total * capacity)
