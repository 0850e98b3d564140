"""The reasons not to trust a run, in sentences."""

import math
from collections.abc import Iterator

import numpy as np

from smolab.model.cyclic import Cyclic
from smolab.model.disciplines import AbsolutePriority
from smolab.model.errors import NoMethodError
from smolab.model.mixed_priority import interrupting_ranks
from smolab.model.queue import Queue
from smolab.simulation.estimates import Estimate, memory
from smolab.simulation.tally import Tally

# Chosen so that the runs which pass have intervals that cover: see docs/simulation.md.
FEWEST_CUSTOMERS = 400
FEWEST_EVENTS = 50
MOST_MEMORY = 0.3


def _named(queue: Queue, k: int) -> str:
    name = queue.classes[k].name
    return f"class {k + 1}" + (f" ({name})" if name else "")


def too_short(
    queue: Queue, tally: Tally, found: dict[str, Estimate], *, rare_losses: bool = True
) -> Iterator[str]:
    """A sentence for each class whose intervals a longer run would mend."""
    totals = {name: tally.sums[name].sum(axis=0) for name in ("admitted", "waited", "blocked")}
    correlation = np.maximum(memory(found["wait"]), memory(found["loss"]))
    # With regular flows it can be true that nobody ever waits or is lost. With Poisson, never.
    chance = any(c.is_poisson for c in queue.classes)
    can_block = rare_losses and queue.waiting_room is not None
    for k in np.flatnonzero(~np.isinf(found["wait"].mean)).tolist():
        admitted, waited, blocked = (int(total[k]) for total in totals.values())
        if admitted < FEWEST_CUSTOMERS:
            reason = f"only {admitted} of its customers were measured"
        elif correlation[k] > MOST_MEMORY:
            reason = "its queue changes too slowly for the batches to be independent"
        elif queue.waiting_room != 0 and waited < FEWEST_EVENTS and (waited or chance):
            reason = f"only {waited} of its customers had to wait"
        elif can_block and blocked < FEWEST_EVENTS and (blocked or chance):
            reason = (
                f"only {blocked} of its customers were turned away, too few to measure the loss"
            )
        else:
            continue
        yield f"The run is too short for {_named(queue, k)}: {reason}. Ask for more customers."


def _repeats_without_bound(queue: Queue, k: int) -> bool:
    """Whether the time to get one service through Poisson interruptions has infinite variance."""
    if queue.discipline != AbsolutePriority("repeat") or queue.servers > 1:
        return False
    rate = sum(c.rate for c in queue.classes[:k] if c.is_poisson)
    try:
        return rate > 0 and math.isinf(queue.classes[k].service.laplace(-2 * rate))
    except NoMethodError:
        return True


def heavy_tails(queue: Queue, wait: Estimate) -> Iterator[str]:
    """A sentence if some true mean wait may be infinite although the load is not too high."""
    if queue.waiting_room is not None:
        return
    if isinstance(queue.discipline, Cyclic) and np.isfinite(wait.mean).any():
        variance = queue.discipline.empty_round(len(queue.classes))[1]
        if math.isinf(variance):
            yield (
                "A switchover has infinite variance. Every mean wait is then infinite, whatever a "
                "run shows."
            )
    interrupters = interrupting_ranks(queue.discipline, len(queue.classes))
    for k, customers in enumerate(queue.classes):
        harmed = wait.mean
        if interrupters[k]:
            harmed = harmed[np.array(queue.discipline.ranks(len(harmed))) >= interrupters[k]]
        heavy = math.isinf(customers.service.variance) or _repeats_without_bound(queue, k)
        if heavy and np.isfinite(harmed).any():
            yield (
                f"The time that a customer of {_named(queue, k)} holds a server may have infinite "
                "variance. The mean waits that it affects are then infinite, whatever a run shows."
            )
            return
