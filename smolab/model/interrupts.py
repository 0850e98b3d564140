"""A queue of interrupts and ordinary customers: its shape, its α, and the interrupts' periods."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from smolab.model.disciplines import AbsolutePriority
from smolab.model.queue import CustomerClass, Queue
from smolab.model.validation import non_negative, positive, refuse, store


def interrupts_and_ordinary(queue: Any) -> tuple[CustomerClass, CustomerClass]:
    """The two classes of a G2/G2/1 queue with absolute priorities. Any other shape is refused."""
    if not isinstance(queue, Queue):
        raise refuse("queue", queue, "a Queue([interrupts, ordinary], AbsolutePriority())")
    if len(queue.classes) != 2:
        right = "2 (the interrupts, then the ordinary customers)"
        raise refuse("The number of classes", len(queue.classes), right)
    if queue.discipline != AbsolutePriority("resume"):
        right = "AbsolutePriority(), under which an interrupted customer resumes"
        raise refuse("discipline", queue.discipline.label, right)
    if queue.servers != 1:
        raise refuse("servers", queue.servers, "1 for the methods for interrupts")
    if queue.waiting_room is not None:
        right = "None (unlimited) for the methods for interrupts"
        raise refuse("waiting_room", queue.waiting_room, right)
    return queue.classes[0], queue.classes[1]


def alpha_of(queue: Queue) -> float:
    """α = λ/λ′, the number of interrupts that arrive for each ordinary customer."""
    interrupts, ordinary = interrupts_and_ordinary(queue)
    return interrupts.rate / ordinary.rate


def at_alpha(queue: Queue, alpha: float) -> Queue:
    """Zadorozhny's scaling (1): the interrupts on another clock, such that λ/λ′ is `alpha`.

    Their load and the shapes of their two laws stay as they are.
    """
    interrupts, ordinary = interrupts_and_ordinary(queue)
    factor = positive("alpha", alpha) / alpha_of(queue)
    return replace(queue, classes=[interrupts.scaled(rate=factor, service=1 / factor), ordinary])


@dataclass(frozen=True)
class BusyPeriods:
    """A busy period π of the interrupts alone, and the idle period ψ that follows it."""

    busy_mean: float
    idle_mean: float
    busy_cv: float
    idle_cv: float
    correlation: float

    def __post_init__(self) -> None:
        if not (isinstance(self.correlation, Real) and abs(self.correlation) <= 1):
            raise refuse("correlation", self.correlation, "a number from -1 to 1")
        store(
            self,
            busy_mean=positive("busy_mean", self.busy_mean),
            idle_mean=positive("idle_mean", self.idle_mean),
            busy_cv=non_negative("busy_cv", self.busy_cv),
            idle_cv=non_negative("idle_cv", self.idle_cv),
            correlation=float(self.correlation),
        )
