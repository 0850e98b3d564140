"""Picking the method that fits the rule."""

from dataclasses import replace
from functools import partial

import numpy as np

from smolab.model.two_queue_polling import FixedPriority, Threshold, TwoQueuePolling
from smolab.model.validation import FloatArray
from smolab.theory.threshold.chain import truncated_chain
from smolab.theory.threshold.joint_law import threshold_law
from smolab.theory.threshold.means import server_states, threshold_means
from smolab.theory.threshold.solution import PollingSolution


def solve_polling(system: TwoQueuePolling) -> PollingSolution:
    """Generating functions for a threshold or a fixed priority, and a chain for any other rule."""
    rule = system.switching
    if rule == FixedPriority(2):
        mirror = _mirrored(system)
        means = threshold_means(mirror, 0)[::-1]
        find_law = partial(_mirrored_law, mirror, means[::-1])
    elif isinstance(rule, Threshold | FixedPriority):
        level = rule.line[1]
        means = threshold_means(system, level)
        find_law = partial(threshold_law, system, level, means.copy())
    elif system.is_stable:
        return replace(truncated_chain(system), server_states=server_states(system))
    else:
        means, find_law = np.where(system.overloaded, np.inf, 0.0), partial(np.empty, 0)
    method = f"{rule.label}, " + ("by generating functions" if system.is_stable else "in overload")
    return PollingSolution(system, method, True, means, server_states(system), _find_law=find_law)


def _mirrored(system: TwoQueuePolling) -> TwoQueuePolling:
    """The system with its queues exchanged, so that priority to 2 becomes a threshold of 0."""
    return TwoQueuePolling(
        system.group_rates[::-1],
        system.batch_sizes[::-1],
        system.service_rates[::-1],
        system.readjustment_rates[::-1],
        [row[::-1] for row in system.routing[::-1]],
        Threshold(0),
    )


def _mirrored_law(mirror: TwoQueuePolling, means: FloatArray) -> FloatArray:
    return threshold_law(mirror, 0, means)[[0, 2, 1, 4, 3]].transpose(0, 2, 1)
