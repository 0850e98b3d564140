"""Two-queue systems that the tests of theory and of simulation share."""

import smolab as sl

WORKSHOP = sl.TwoQueuePolling(
    group_rates=[0.15, 0.15],
    batch_sizes=[[0.6, 0.4], [0.7, 0.3]],
    service_rates=[2, 1.25],
    readjustment_rates=[2, 10],
    routing=[[0.1, 0.3], [0.1, 0]],
    rule=sl.Threshold(3),
)


def chequered(x1, x2):
    """A rule with no shape that any method could lean on."""
    return 1 if x2 == 0 or (x1 > 0 and (x1 + x2) % 2) else 2


RULES = {
    "threshold": sl.Threshold(3),
    "priority-1": sl.FixedPriority(1),
    "priority-2": sl.FixedPriority(2),
    "longest": sl.LongestQueue(),
    "longest-ties-2": sl.LongestQueue(ties=2),
    "own": chequered,
}
