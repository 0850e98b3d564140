"""The rules by which a free server picks its next customer."""

from dataclasses import dataclass
from typing import Literal, get_args

from smolab.model.validation import one_of

Interrupted = Literal["resume", "repeat", "resample", "drop"]


@dataclass(frozen=True)
class Discipline:
    """What the disciplines have in common. Use one of its subclasses."""

    @property
    def label(self) -> str:
        """A name for tables and legends."""
        return type(self).__name__

    def ranks(self, classes: int) -> list[int]:
        """Each class's rank, 0 being served first. Classes of one rank share a line."""
        return [0] * classes

    def check(self, classes: int, servers: int) -> None:
        """Raise ParameterError if the discipline makes no sense in a queue of this shape."""

    def check_waiting_room(self, places: int | None) -> None:
        """Raise ParameterError if the discipline cannot have this waiting room."""

    @property
    def class_count(self) -> int | None:
        """The number of classes that its parameters are written for, if they fix one."""
        return None

    @property
    def is_random(self) -> bool:
        """Whether the same customers can be served differently under another seed."""
        return False

    @property
    def conserves_work(self) -> bool:
        """Whether servers do each customer's work exactly once, and never rest while any waits."""
        return True


@dataclass(frozen=True)
class FIFO(Discipline):
    """First in, first out, whatever the class."""


@dataclass(frozen=True)
class LIFO(Discipline):
    """Last in, first out, whatever the class. Service is never interrupted."""


@dataclass(frozen=True)
class RandomOrder(Discipline):
    """Every waiting customer is equally likely to be next."""

    @property
    def label(self) -> str:
        return "random order"

    @property
    def is_random(self) -> bool:
        return True


@dataclass(frozen=True)
class RelativePriority(Discipline):
    """The first class in the list goes first, but service is never interrupted."""

    @property
    def label(self) -> str:
        return "relative priority"

    def ranks(self, classes: int) -> list[int]:
        return list(range(classes))


@dataclass(frozen=True)
class AbsolutePriority(Discipline):
    """The first class in the list goes first, and interrupts any class after it.

    The interrupted customer returns to the head of its class's line, and later
    - "resume": carries on from where it stopped;
    - "repeat": starts again, and needs the same time as before;
    - "resample": starts again, with a new service time from its law.
    With "drop" it is lost.
    """

    interrupted: Interrupted = "resume"

    def __post_init__(self) -> None:
        one_of("interrupted", self.interrupted, get_args(Interrupted))

    @property
    def label(self) -> str:
        return "absolute priority" + ("" if self.conserves_work else f" ({self.interrupted})")

    def ranks(self, classes: int) -> list[int]:
        return list(range(classes))

    @property
    def conserves_work(self) -> bool:
        return self.interrupted == "resume"
