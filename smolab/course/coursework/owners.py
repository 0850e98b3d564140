"""Whose file is this? The learning platform's word counts first, and the notebook's own last."""

import itertools
import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from smolab.course.coursework.assignment import Assignee, Assignment
from smolab.course.coursework.submissions import Submission, typed_id
from smolab.course.variants import normal_id

Words = tuple[str, ...]

# How each platform puts the sender into a name: first the person, and then perhaps a number.
_MOODLE = re.compile(r"(.+)_\d+_assignsubmission_[a-z]+_?", re.IGNORECASE)
_BLACKBOARD = re.compile(r"[^_]*_(.+)_[^\W\d_]+_\d{4}(?:-\d\d){5}")
_CANVAS = re.compile(r"([^\W\d_]+(?:-[^\W\d_]+)*)_(?:late_)?(?:(\d{3,})|\d+)_\d{3,}_", re.I)


class Evidence(IntEnum):
    """The lower, the less of a say the student had in it."""

    PLATFORM = 0
    FOLDER = 1
    FILE_NAME = 2
    STAMP = 3


class Owner(NamedTuple):
    """A `student` with the `evidence`, or else the `problem`."""

    student: Assignee | None
    evidence: Evidence = Evidence.STAMP
    problem: str = ""


def _words(text: str) -> Words:
    """Without accents and apostrophes, which platforms drop from the names of files."""
    bare = re.sub("[\u0300-\u036f'’]", "", unicodedata.normalize("NFD", normal_id(text)))
    return tuple(re.findall(r"[^\W_]+", bare))


def _holds(words: Words, run: Words) -> bool:
    return bool(run) and any(words[i : i + len(run)] == run for i in range(len(words)))


class _Known:
    """The ways in which a name may refer to one student."""

    def __init__(self, student: Assignee) -> None:
        self.student = student
        self._ids = [_words(text) for text in (student.label, student.id, student.email)]
        self._login = _words(student.email.partition("@")[0])
        name = _words(student.name or student.id)[:5]
        self._name = set(name)
        orders = (order for n in (2, 3, 4) for order in itertools.permutations(name, n))
        self._run_together = {"".join(order) for order in orders}

    def fit(self, words: Words) -> int:
        """How many of `words` this student accounts for, or 0 if they do not name the student."""
        # A short number among other words, as in "lab 4", is more likely not an id.
        telling = (
            run for run in self._ids if run == words or not re.fullmatch(r"\d\d?", "".join(run))
        )
        fits = [len(run) for run in telling if _holds(words, run)]
        shared = len(self._name.intersection(words))
        if shared >= 2 or words == self._login or "".join(words) in self._run_together:
            fits.append(shared if shared >= 2 else len(words))
        return max(fits, default=0)

    def is_just(self, words: Words) -> bool:
        """Whether `words` are this student and nobody else: not Anna Petrovna for Anna Pavlovna."""
        return bool(words) and (
            self.fit(words) == len(words) or (len(self._name) > 1 and self._name <= set(words))
        )


class _Class:
    def __init__(self, assignment: Assignment) -> None:
        self._known = [_Known(student) for student in assignment.students]
        self._lecture = re.compile(re.escape(assignment.lecture), re.IGNORECASE)
        self._handouts = {assignment.handout_name(s): s for s in assignment.students}

    def named_in(self, text: str) -> set[Assignee]:
        if normal_id(text) in self._handouts:
            return {self._handouts[normal_id(text)]}
        # Browsers number a second download, as in "name (2).ipynb".
        words = _words(re.sub(r"(\s*\(\d\))?\.ipynb.*$", "", self._lecture.sub(" ", text)))
        fits = {known.student: known.fit(words) for known in self._known}
        best = max(fits.values(), default=0)
        return {student for student, fit in fits.items() if fit == best > 0}

    def senders(self, texts: Sequence[str]) -> set[Assignee]:
        """The students that the first of `texts` to name anybody names."""
        found = ({k.student for k in self._known if k.is_just(_words(text))} for text in texts)
        return next(filter(None, found), set())

    def stamped(self, student_id: str) -> set[Assignee]:
        return {k.student for k in self._known if normal_id(k.student.id) == normal_id(student_id)}

    def typed(self, text: str) -> set[Assignee]:
        """Whose variant, id or name a notebook's STUDENT_ID is."""
        return {k.student for k in self._known if k.student.variant == text} or self.senders([text])


def _split(part: str) -> tuple[Words, str]:
    """What a platform may mean as the sender, and the rest, without the platform's own numbers."""
    if match := _MOODLE.match(part):
        return (match[1],), part[match.end() :]
    if match := _BLACKBOARD.match(part):
        pieces = match[1].split("_")  # both the title and the login may have these
        return tuple("_".join(pieces[i:]) for i in range(len(pieces))), part[match.end() :]
    if match := _CANVAS.match(part):
        return tuple(filter(None, match.groups())), part[match.end() :]
    return (), part


def _sender(path: Words) -> Words:
    return next(filter(None, (_split(part)[0] for part in path)), ())


def is_receipt(submission: Submission) -> bool:
    """Blackboard adds a text file of its own to every attempt."""
    match = _BLACKBOARD.match(submission.path[-1])
    return match is not None and match.string[match.end() :] == ".txt"


def owners_of(submissions: Sequence[Submission], assignment: Assignment) -> list[Owner]:
    known = _Class(assignment)
    senders = [known.senders(_sender(submission.path)) for submission in submissions]
    # A folder around all the files, such as "group 3", says nothing about any one of them.
    folders = [set(submission.path[:-1]) for submission in submissions]
    common = set.intersection(*folders) if len(folders) > 1 else set()
    owners = []
    for submission, sent_by in zip(submissions, senders, strict=True):
        *outer, name = submission.path
        sender = _sender(submission.path)
        in_folder = [known.named_in(_split(part)[1]) for part in outer if part not in common]
        # Where no sender at all is known, the platform spells names otherwise than the roster.
        if sender and not sent_by and any(senders) and not _filed_by_hand(known, outer):
            owners.append(Owner(None, problem=f"its sender, {sender[0]}, is not on the roster"))
            continue
        clues = [
            (Evidence.PLATFORM, sent_by),
            *((Evidence.FOLDER, students) for students in in_folder),
            (Evidence.FILE_NAME, known.named_in(_split(name)[1])),
            (Evidence.STAMP, known.stamped(submission.stamp)),
            (Evidence.STAMP, known.typed(typed_id(submission.cells) or "")),
            *((Evidence.STAMP, known.named_in(_split(part)[1])) for part in outer),
            (Evidence.STAMP, known.named_in(sender[0] if sender else "")),
        ]
        owners.append(_settle([clue for clue in clues if clue[1]]))
    return owners


def _filed_by_hand(known: _Class, folders: Sequence[str]) -> bool:
    """Whether a folder outside those that the platform made is named after a student."""
    above = itertools.takewhile(lambda part: not _split(part)[0], folders)
    return bool(known.senders(list(above)))


def _settle(clues: Sequence[tuple[Evidence, set[Assignee]]]) -> Owner:
    """The first clue decides. Later ones only tell namesakes apart."""
    if not clues:
        return Owner(None, problem="neither its name nor its content names anyone on the roster")
    evidence, students = clues[0]
    for _, others in clues[1:]:
        students = students & others or students
    if len(students) > 1:
        return Owner(None, problem=f"it could be from {' or '.join(sorted(map(str, students)))}")
    return Owner(next(iter(students)), evidence)
