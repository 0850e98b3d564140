"""Classes of customers, and the queue that serves them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from smolab.model.disciplines import FIFO, Discipline
from smolab.model.errors import ParameterError
from smolab.model.law import Law
from smolab.model.laws import Exponential
from smolab.model.scipy_law import as_law
from smolab.model.validation import FloatArray, positive, refuse, store, whole

MAX_CLASSES = 100
MAX_SERVERS = 100_000
MAX_WAITING_ROOM = 1_000_000

# 0.7 + 0.2 + 0.1 is 0.9999999999999999 in floating point, and it means a full server.
FULL_LOAD = 1 - 1e-12


@dataclass(frozen=True, init=False, repr=False)
class CustomerClass:
    """Customers that arrive in one flow and need service of one law.

    Give `rate` for a Poisson flow, or `interarrival`, the law of the gaps, for a renewal flow.
    """

    rate: float
    service: Law
    name: str | None
    interarrival: Law

    def __init__(
        self,
        rate: float | None = None,
        service: Any = None,
        name: str | None = None,
        *,
        interarrival: Any = None,
    ) -> None:
        if (rate is None) == (interarrival is None):
            raise ParameterError(
                "Give either rate (a Poisson flow) or interarrival (the law of the gaps between "
                f"arrivals), but {'neither was' if rate is None else 'both were'} given."
            )
        if not (name is None or isinstance(name, str)):
            raise refuse("name", name, "a string")
        if rate is None:
            gaps = as_law("interarrival", interarrival)
            rate = 1 / gaps.mean
        else:
            rate = positive("rate", rate)
            gaps = Exponential(1 / rate)
        store(self, rate=rate, service=as_law("service", service), name=name, interarrival=gaps)

    def __repr__(self) -> str:
        flow = f"rate={self.rate:g}" if self.is_poisson else f"interarrival={self.interarrival!r}"
        name = "" if self.name is None else f", name={self.name!r}"
        return f"CustomerClass({flow}, service={self.service!r}{name})"

    @property
    def load(self) -> float:
        """The work that the class brings in a unit of time: λb."""
        return self.rate * self.service.mean

    @property
    def is_poisson(self) -> bool:
        return self.interarrival.is_exponential

    def scaled(self, *, rate: float = 1.0, service: float = 1.0) -> "CustomerClass":
        """The class with its arrival rate and its service times multiplied by these factors."""
        return CustomerClass(
            interarrival=self.interarrival.scaled(1 / positive("rate", rate)),
            service=self.service.scaled(positive("service", service)),
            name=self.name,
        )


@dataclass(frozen=True)
class Queue:
    """Classes of customers that share identical servers and one waiting room.

    Under a priority discipline the first class has the highest priority. `waiting_room` counts
    the places for customers not in service: None is unlimited, and 0 is a loss system.
    """

    classes: Sequence[CustomerClass]
    discipline: Discipline = FIFO()
    servers: int = 1
    waiting_room: int | None = None

    def __post_init__(self) -> None:
        given: object = [self.classes] if isinstance(self.classes, CustomerClass) else self.classes
        classes = tuple(given) if isinstance(given, Iterable) else ()
        if not classes or not all(isinstance(c, CustomerClass) for c in classes):
            raise refuse("classes", self.classes, "a list of one or more CustomerClass(...)")
        whole("The number of classes", len(classes), 1, MAX_CLASSES)
        store(self, classes=classes, servers=whole("servers", self.servers, 1, MAX_SERVERS))
        store(self, waiting_room=checked_waiting_room(self.waiting_room))
        check_discipline(self.discipline, len(classes), self.servers)
        self.discipline.check_waiting_room(self.waiting_room)

    @property
    def rates(self) -> FloatArray:
        """Each class's arrival rate λ."""
        return np.array([c.rate for c in self.classes])

    @property
    def mean_services(self) -> FloatArray:
        """Each class's mean service time b."""
        return np.array([c.service.mean for c in self.classes])

    @property
    def loads(self) -> FloatArray:
        """The work that each class brings in a unit of time, λb."""
        return np.array([c.load for c in self.classes])

    @property
    def load(self) -> float:
        """The work offered to each server in a unit of time. From 1 up, it is too much."""
        return math.fsum(c.load for c in self.classes) / self.servers

    @property
    def labels(self) -> list[str]:
        """The classes as tables and figures show them, numbered from 1."""
        return class_labels([c.name for c in self.classes])

    def under(self, discipline: Discipline) -> Self:
        """The same queue under another discipline."""
        return replace(self, discipline=discipline)

    def at_load(self, load: float) -> Self:
        """The same queue with every arrival rate scaled alike, so that its load is `load`."""
        factor = positive("load", load) / self.load
        return replace(self, classes=[c.scaled(rate=factor) for c in self.classes])


def class_labels(names: Sequence[str | None]) -> list[str]:
    return [f"{k} {name}" if name else f"class {k}" for k, name in enumerate(names, start=1)]


def checked_waiting_room(places: object) -> int | None:
    if places is None:
        return None
    return whole("waiting_room (None for unlimited)", places, 0, MAX_WAITING_ROOM)


def check_discipline(discipline: object, classes: int, servers: int) -> None:
    if isinstance(discipline, type) and issubclass(discipline, Discipline):
        name = discipline.__name__
        raise ParameterError(f"discipline needs its brackets: write {name}(), not {name}.")
    if not isinstance(discipline, Discipline) or type(discipline) is Discipline:
        raise refuse("discipline", discipline, "a discipline, such as FIFO() or RelativePriority()")
    discipline.check(classes, servers)
