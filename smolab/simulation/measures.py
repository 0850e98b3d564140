"""From a tally's sums to the measures of a run."""

import numpy as np
from numpy.typing import NDArray

from smolab.model.cyclic import Cyclic, balance, without_share
from smolab.model.disciplines import AbsolutePriority
from smolab.model.mixed_priority import interrupting_ranks
from smolab.model.queue import Queue
from smolab.simulation.estimates import Estimate, overridden, ratio, variance
from smolab.simulation.tally import Tally


def server_share(queue: Queue, tally: Tally) -> Estimate:
    return ratio(tally.sums["served"], queue.servers * tally.durations)


def measures(queue: Queue, tally: Tally, starved_line: int | None) -> dict[str, Estimate]:
    """Every measure by name. The lines from `starved_line` down are overloaded.

    The area under the number waiting is the sum of the waits, so time averages need no clock.
    """
    sums, admitted = tally.sums, tally.sums["admitted"]
    sojourns = sums["wait"] + sums["served"]
    wait = ratio(sums["wait"], admitted)
    found = {
        "wait": wait,
        "wait_to_start": ratio(sums["start"], admitted),
        "wait_interrupted": ratio(sums["wait"] - sums["start"], admitted),
        "sojourn": ratio(sojourns, admitted),
        "queue_length": ratio(sums["wait"], tally.durations),
        "in_system": ratio(sojourns, tally.durations),
        "load": server_share(queue, tally),
        "loss": ratio(sums["blocked"] + sums["dropped"], admitted + sums["blocked"]),
        "wait_variance": variance(ratio(sums["square"], admitted), wait),
        "probability_of_waiting": ratio(sums["waited"], admitted),
    }
    return found if starved_line is None else _in_overload(found, queue, tally, starved_line)


def cyclic_measures(queue: Queue, order: Cyclic, tally: Tally) -> dict[str, Estimate]:
    """Every measure by name, from a run in which each overloaded line had an endless backlog."""
    overloaded = balance(queue, order).overloaded
    found = _with_endless_waits(measures(queue, tally, None), overloaded)
    for name in ("wait_interrupted", "loss"):
        found[name] = overridden(found[name], overloaded, 0.0)
    found["load"] = overridden(found["load"], without_share(queue, order), np.nan)
    return found


def _with_endless_waits(
    found: dict[str, Estimate], starved: NDArray[np.bool_]
) -> dict[str, Estimate]:
    for name in ("wait", "wait_to_start", "sojourn", "queue_length", "in_system", "wait_variance"):
        found[name] = overridden(found[name], starved, np.inf)
    found["probability_of_waiting"] = overridden(found["probability_of_waiting"], starved, 1.0)
    return found


def _in_overload(
    found: dict[str, Estimate], queue: Queue, tally: Tally, starved_line: int
) -> dict[str, Estimate]:
    ranks = np.array(queue.discipline.ranks(len(queue.classes)))
    starved, never_served = ranks >= starved_line, ranks > starved_line
    found = _with_endless_waits(found, starved)

    # A class that is never served, and that only unstarved lines interrupt, stays unmeasured.
    pausing = np.array(interrupting_ranks(queue.discipline, len(ranks)))
    pausing *= queue.discipline != AbsolutePriority("drop")
    paused = overridden(found["wait_interrupted"], never_served & (pausing == 0), 0.0)
    found["wait_interrupted"] = overridden(paused, pausing > starved_line, np.inf)

    # The backlog stands in for the starved classes' arrivals, so those were not counted.
    arrived = np.where(starved, queue.rates * tally.durations, tally.sums["admitted"])
    found["loss"] = ratio(tally.sums["dropped"], arrived)

    # A customer who repeats for ever brings more service than the run has time for.
    load = found["load"]
    if np.count_nonzero(ranks == starved_line) == 1:
        above = load.weighted_sum(~starved)
        line = ranks == starved_line
        found["load"] = Estimate(
            np.where(line, 1 - above.mean, load.mean),
            np.where(line, -above.errors[:, None], load.errors),
        )
    return found
