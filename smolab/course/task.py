"""A task as its author writes it: one student's given numbers, and how each answer is checked."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from smolab.course import tasks
from smolab.course.answers import Answer
from smolab.course.variants import Pick
from smolab.model.validation import one_of

Maker = Callable[[Pick], "Task"]


@dataclass(frozen=True)
class Task:
    """Each of `answers` is worth a point.

    `given` maps a name to a value (a number, a word or a list of them) and to what it means.
    """

    answers: Mapping[str, Answer]
    given: Mapping[str, tuple[Any, str]] = field(default_factory=dict)


def _modules() -> dict[str, str]:
    names = (module.name for module in pkgutil.iter_modules(tasks.__path__))
    prefix = "lecture_"
    return {name.removeprefix(prefix): name for name in names if name.startswith(prefix)}


def lectures() -> list[str]:
    """The lectures that have tasks, such as "04_fifo"."""
    return sorted(_modules())


def makers(lecture: str) -> dict[str, Maker]:
    """A lecture's tasks in order, by name: the functions in its module's `TASKS`."""
    one_of("The lecture", lecture, lectures())
    module = importlib.import_module(f"{tasks.__name__}.{_modules()[lecture]}")
    return {maker.__name__: maker for maker in module.TASKS}
