"""Sorting what was handed in into each student's notebooks and the files that cannot be marked."""

from collections import defaultdict
from collections.abc import Sequence

from smolab.course.coursework.assignment import Assignee, Assignment
from smolab.course.coursework.layout import mismatch
from smolab.course.coursework.owners import Evidence, owners_of
from smolab.course.coursework.submissions import Submission

MOST_ATTEMPTS = 5


class Inbox:
    """The files to mark for each student, and why each other file is not marked."""

    def __init__(self, submissions: Sequence[Submission], assignment: Assignment) -> None:
        self.to_mark: dict[Assignee, list[Submission]] = defaultdict(list)
        self.unmarked: list[tuple[Submission, Assignee | None, str]] = []
        self.displaced: dict[Assignee, list[Submission]] = defaultdict(list)
        self.evidence: dict[Assignee, Evidence] = {}
        owned = zip(submissions, owners_of(submissions, assignment), strict=True)
        for submission, (student, evidence, unknown) in sorted(owned, key=lambda o: o[1].evidence):
            problem = submission.problem or mismatch(
                submission.cells, assignment.blank.cells, assignment.lecture
            )
            if student is None or problem:
                reason = ", and ".join(filter(None, [problem, unknown]))
                self.unmarked.append((submission, student, reason))
            elif max(self.evidence.setdefault(student, evidence), Evidence.FOLDER) < evidence:
                reason = f"it names {student}, whose own file is {self.to_mark[student][0]}"
                self.unmarked.append((submission, None, reason))
                self.displaced[student].append(submission)
            elif len(self.to_mark[student]) == MOST_ATTEMPTS:
                reason = f"only {MOST_ATTEMPTS} notebooks of one student are marked"
                self.unmarked.append((submission, student, reason))
            else:
                self.to_mark[student].append(submission)
