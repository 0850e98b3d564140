"""The reasons not to trust a run with interrupts, in sentences."""

import warnings
from collections.abc import Iterable, Iterator

from smolab.model.errors import SimulationWarning
from smolab.model.interrupts import alpha_of
from smolab.model.queue import Queue
from smolab.simulation.doubts import FEWEST_CUSTOMERS, MOST_MEMORY
from smolab.simulation.estimates import Estimate, memory

# Chosen by comparison with the direct method: see docs/interrupts.md.
SMALLEST_ALPHA = 10
FEWEST_MET = 3
LARGEST_EDGE = 0.02


def announce(doubts: Iterable[str]) -> None:
    """Warn of each, at the line that called our caller."""
    for doubt in doubts:
        warnings.warn(doubt, SimulationWarning, stacklevel=3)


def too_short(customers: int, wait_to_start: Estimate) -> Iterator[str]:
    if customers < FEWEST_CUSTOMERS:
        reason = f"only {customers} ordinary customers were measured"
    elif memory(wait_to_start) > MOST_MEMORY:
        reason = "the queue changes too slowly for the batches to be independent"
    else:
        return
    yield f"The run is too short: {reason}. Ask for more customers."


def outside_asymptotics(queue: Queue, wait: float | None) -> Iterator[str]:
    """A sentence if α is too small for an accelerated method.

    `wait` is the mean found with the initial delay, or None from a method that is known to be low.
    """
    (interrupts, ordinary), alpha = queue.classes, alpha_of(queue)
    met = ordinary.service.mean * interrupts.rate / (1 - interrupts.load)
    # The methods ignore where in an idle period a service begins. Only Poisson interrupts make
    # that harmless. With others it moves the mean wait by up to about this much.
    edge = 0 if interrupts.is_poisson else interrupts.service.mean * queue.load / 2
    if alpha < SMALLEST_ALPHA * (1 - 1e-9):
        reason = f"they need {SMALLEST_ALPHA} or more"
    elif edge and met < FEWEST_MET:
        reason = f"a service meets only {met:.2g} interrupts on average, and they are not Poisson"
    elif wait is not None and edge > LARGEST_EDGE * wait:
        reason = "one interrupt is a noticeable part of the wait, and they are not Poisson"
    else:
        return
    yield (
        f'α = {alpha:.3g} is too small for the asymptotic formulas: {reason}. Use method="direct".'
    )


def in_step(queue: Queue) -> Iterator[str]:
    """A sentence if ordinary customers may always meet the interrupts in the same phase."""
    if all(c.interarrival.cv == 0 for c in queue.classes):
        yield (
            "Both flows are regular, so ordinary customers do not arrive at random moments, and "
            'the initial delay may be wrong. Use method="direct".'
        )
