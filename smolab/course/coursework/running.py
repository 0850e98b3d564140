"""Running one restored notebook to get its answers."""

import ast
import contextlib
import json
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from smolab.course.coursework.kernel import Kernel, Limits, StoppedError
from smolab.course.coursework.restore import Step
from smolab.course.work_folder import material

MOST_STOPS = 3
CELLS_WORTH_OF_TIME = 5  # for the whole notebook
START_SECONDS = 300

_COLLECT = "__import__('importlib').import_module('smolab.course.coursework.hand_in').collect"
# After exit() the kernel would die a moment later, and an innocent cell would be blamed.
_STAY = "get_ipython().ask_exit = lambda: None"


class GraderError(Exception):
    """The fault is on the grader's side, so nothing is recorded against the student."""


@dataclass
class Outcome:
    """Each task's packed answers whenever read, the cells that were stopped, those that raised."""

    readings: dict[str, list[Any]] = field(default_factory=dict)
    stops: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def collecting(lecture: str, variant: str, task: str, expressions: Mapping[str, str]) -> str:
    """The expression that gives a task's answers in the student's kernel."""
    return f"{_COLLECT}({lecture!r}, {variant!r}, {task!r}, {dict(expressions)!r}, globals())"


@contextlib.contextmanager
def _fresh_kernel(limits: Limits, cancelled: threading.Event) -> Iterator[Kernel]:
    """It starts in a scratch copy of a work folder, which has the course's data files."""
    with tempfile.TemporaryDirectory(prefix="smolab", ignore_cleanup_errors=True) as scratch:
        notebooks, exercises = Path(scratch, "notebooks"), Path(scratch, "exercises")
        shutil.copytree(
            material() / "notebooks", notebooks, ignore=shutil.ignore_patterns("*.ipynb", ".*")
        )
        exercises.mkdir()
        with contextlib.closing(Kernel(exercises, limits, cancelled)) as kernel:
            try:
                reply = kernel.run(f"{_STAY}\n{_COLLECT}", seconds=START_SECONDS)
            except StoppedError as error:
                raise GraderError(f"an empty kernel {error}") from None
            if reply["status"] != "ok":
                raise GraderError(f"an empty kernel failed with {_error_in(reply)}")
            yield kernel


def _error_in(reply: Mapping[str, Any]) -> str:
    return f"{reply.get('ename')}: {str(reply.get('evalue'))[:300]}"


def run(steps: Sequence[Step], limits: Limits, cancelled: threading.Event) -> Outcome:
    """Run `steps`, in which a check's source is its `collecting` expression.

    A cell that has to be stopped takes the kernel with it. The notebook is then run again without
    that cell, so the student loses only what depended on it.
    """
    outcome, remaining = Outcome(), list(steps)
    for _ in range(MOST_STOPS):
        outcome.errors.clear()
        with _fresh_kernel(limits, cancelled) as kernel:
            allowed = CELLS_WORTH_OF_TIME * limits.seconds
            deadline = time.monotonic() + allowed
            for step in remaining:
                if time.monotonic() > deadline:
                    outcome.stops.append(f"The notebook ran for more than {allowed:g} s in all.")
                    return outcome
                try:
                    _take(step, kernel, outcome)
                except StoppedError as error:
                    outcome.stops.append(f"In {step.place}, a cell {error}, and was left out.")
                    remaining = [other for other in remaining if other != step]
                    break
            else:
                return outcome
    outcome.stops.append(f"After {MOST_STOPS} such cells, the rest was not run.")
    return outcome


def _take(step: Step, kernel: Kernel, outcome: Outcome) -> None:
    if not step.task:
        reply = kernel.run(step.source, seconds=START_SECONDS if step.is_setup else None)
    else:
        reply = kernel.run("", step.source)
        reply = reply.get("user_expressions", {}).get("value", reply)
        with contextlib.suppress(KeyError, ValueError, SyntaxError, TypeError, RecursionError):
            text = ast.literal_eval(reply["data"]["text/plain"])
            outcome.readings.setdefault(step.task, []).append(dict(json.loads(text)))
    if reply["status"] != "ok":
        outcome.errors.append(f"In {step.place}, a cell raised {_error_in(reply)}")
