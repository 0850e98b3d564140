"""Networks that the tests of theory, simulation and drawing share."""

import smolab as sl


def node(mean, servers=1):
    return sl.Node(sl.Exponential(mean), servers)


TANGLE = sl.OpenNetwork(
    [node(0.5), node(2, servers=3), sl.Node(sl.Uniform(1, 5), None)],
    [[0.1, 0.5, 0.2], [0.3, 0, 0.3], [0.2, 0.2, 0]],
    [0.6, 0.2, 0],
)
# The first node is offered 3 and serves 1. Were all 3 passed on, the second would be full too.
FLOODED = sl.OpenNetwork([node(1), node(0.6)], [[0, 1], [0.2, 0]], [3, 0])
RING = sl.ClosedNetwork(
    [node(4, None), node(1.5, servers=2), node(0.7)],
    [[0, 0.8, 0.2], [0.3, 0.1, 0.6], [0.5, 0.5, 0]],
    population=6,
)
