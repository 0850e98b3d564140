"""From one submission to its marks. What has been run is kept, so that a later run resumes."""

import hashlib
import json
import threading
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from smolab.course.answers import Answer
from smolab.course.coursework.assignment import Assignee, Assignment
from smolab.course.coursework.cells import checks_of
from smolab.course.coursework.hand_in import unpacked
from smolab.course.coursework.handout import handout
from smolab.course.coursework.kernel import Limits
from smolab.course.coursework.layout import placed
from smolab.course.coursework.remarks import remarks
from smolab.course.coursework.restore import Step, restore
from smolab.course.coursework.running import Outcome, collecting, run
from smolab.course.coursework.submissions import Submission
from smolab.course.coursework.written import written_answers
from smolab.course.exercises import Mark, State, Verdict, mark, start
from smolab.course.work_folder import write_whole


@dataclass
class Marked:
    """`verdicts` is empty if nothing could be marked. `private` notes are for the instructor."""

    student: Assignee
    file: str = ""
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    written: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    private: list[str] = field(default_factory=list)

    @property
    def points(self) -> int:
        return sum(verdict.points for verdict in self.verdicts.values())


@dataclass(frozen=True)
class Marker:
    assignment: Assignment
    limits: Limits
    store: Path
    cancelled: threading.Event

    def mark(self, student: Assignee, submission: Submission) -> Marked:
        lecture, given = self.assignment.lecture, handout(self.assignment, student).cells
        cells, checks = list(placed(submission.cells, given)), checks_of(given)
        steps = [
            step._replace(source=collecting(lecture, student.variant, step.task, checks[step.task]))
            if step.task
            else step
            for step in restore(cells, given)
        ]
        outcome, tasks = self._outcome(steps), start(lecture, student.variant).tasks
        verdicts = {
            task: Verdict(
                {
                    name: _best(tasks[task].answers[name], name, outcome.readings.get(task, []))
                    for name in names
                }
            )
            for task, names in checks.items()
        }
        notes = [*outcome.stops, *remarks(cells, given, student.variant, verdicts)]
        written = written_answers(cells, given)
        return Marked(student, str(submission), verdicts, written, notes, outcome.errors)

    def _outcome(self, steps: list[Step]) -> Outcome:
        """Any change to the code, the variant or smolab runs it anew, and so do new limits."""
        digest = hashlib.sha256(json.dumps([version("smolab"), steps]).encode()).hexdigest()
        path, limits = self.store / f"{digest[:32]}.json", asdict(self.limits)
        try:
            kept = json.loads(path.read_bytes())
            if kept["limits"] == limits or not kept["outcome"]["stops"]:
                return Outcome(**kept["outcome"])
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            pass
        outcome = run(steps, self.limits, self.cancelled)
        write_whole(path, json.dumps({"limits": limits, "outcome": asdict(outcome)}).encode())
        return outcome


def _best(kind: Answer, name: str, readings: list[dict[str, Any]]) -> Mark:
    """A later reading counts only if it is right, since the name may have been used again."""
    marks = [_judge(kind, reading[name]) for reading in readings if name in reading]
    return max(marks, key=lambda m: m.state is State.RIGHT, default=Mark(State.UNANSWERED))


def _judge(kind: Answer, answer: Any) -> Mark:
    try:
        return mark(kind, unpacked(answer, kind))
    except Exception as error:  # the student's own check would have raised it too
        return Mark(State.WRONG, f"This answer could not be checked: {error!r}")
