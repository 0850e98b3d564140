"""One server, Poisson flows and mixed priorities, by Aliev's formula."""

import numpy as np

from smolab.model.mixed_priority import ABSOLUTE, NONE, MixedPriority
from smolab.model.queue import Queue
from smolab.theory.solution import Solution, from_waits
from smolab.theory.work import moment_rates, spare


def solve_mixed_priority(queue: Queue) -> Solution:
    assert isinstance(queue.discipline, MixedPriority)
    q, loads = np.array(queue.discipline.matrix), queue.loads
    above, through, interrupting = loads @ (q != NONE), (q == NONE) @ loads, loads @ (q == ABSOLUTE)

    # In overload a group gets what those above it leave, and its classes share that by their loads.
    group = ((q == NONE) & (q.T == NONE)) @ loads
    served = np.minimum(1.0, spare(above) / group)
    # Selecting, where a product would do, keeps an infinite moment from those it does not reach.
    in_the_way, squares = (q != ABSOLUTE) & (served > 0), moment_rates(queue.classes, 2)
    residual_work = np.array([served[row] @ squares[row] / 2 for row in in_the_way])

    free = spare(above) * spare(through)
    to_start = np.divide(residual_work, free, out=np.full(len(q), np.inf), where=free > 0)
    with np.errstate(divide="ignore"):
        interrupted = queue.mean_services * interrupting / spare(interrupting)
    return from_waits(
        queue,
        "Aliev's formula for mixed priorities",
        to_start,
        load=served * loads,
        wait_interrupted=interrupted,
    )
