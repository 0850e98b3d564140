"""`smolab grade`: marks and feedback for a class."""

import json
import os
import threading
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from tqdm import tqdm

from smolab.course.coursework.assignment import Assignee, Assignment, load
from smolab.course.coursework.feedback import feedback_page
from smolab.course.coursework.inbox import Inbox
from smolab.course.coursework.kernel import Limits
from smolab.course.coursework.marking import Marked, Marker
from smolab.course.coursework.outputs import Outputs
from smolab.course.coursework.owners import Evidence, is_receipt
from smolab.course.coursework.running import GraderError
from smolab.course.coursework.sheets import marks_sheet, written_sheet
from smolab.course.coursework.submissions import read_submissions
from smolab.course.variants import normal_id
from smolab.course.work_folder import write_whole
from smolab.model.errors import ParameterError
from smolab.simulation.precompile import compile_kernels

GRADES = "grades"
MARKED = ".marked.json"


def grade(
    folder: Path,
    sources: Sequence[Path],
    limits: Limits,
    workers: int | None = None,
    separator: str = ",",
) -> list[str]:
    """Mark the submissions in `sources` for the assignment in `folder`. Returns a summary."""
    assignment, grades = load(folder), folder / GRADES
    for source in sources:
        if source.resolve() in (grades.resolve(), *grades.resolve().parents):
            raise ParameterError(
                f"The grades would be written inside {source}. Keep the submissions in a folder "
                "of their own."
            )
    files = dict.fromkeys(file for source in sources for file in read_submissions(source))
    inbox = Inbox(list(files), assignment)
    _refuse_to_lose_marks(assignment, inbox, grades)
    marker = Marker(assignment, limits, grades / ".runs", threading.Event())
    attempts = _mark_all(inbox, marker, workers or min(os.cpu_count() or 1, 4))
    results = [_result(student, attempts[student], inbox) for student in assignment.students]

    write_whole(grades / MARKED, json.dumps([s.variant for s in inbox.to_mark]).encode())
    outputs = Outputs(grades, separator)
    outputs.write_table("marks", marks_sheet(assignment, results))
    outputs.write_table("written", written_sheet(assignment, results))
    unmarked = [[str(file), str(student or ""), why] for file, student, why in inbox.unmarked]
    outputs.write_table("unmarked", [["file", "student", "why it was not marked"], *unmarked])
    for result in results:
        page = feedback_page(assignment, result).encode(errors="replace")
        outputs.write(f"feedback/{assignment.lecture}_{result.student.label}.html", page)

    marked = sum(bool(result.verdicts) for result in results)
    return [
        *(f"{r.student}: {note}" for r in results for note in r.notes + r.private),
        *(f"{file} was not marked: {why}." for file, student, why in unmarked if not student),
        f"Marked {marked} of {len(results)} students. In {grades} are marks, written answers and "
        "unmarked files, each as .csv and .xlsx, and feedback.",
        *outputs.notices,
    ]


def _refuse_to_lose_marks(assignment: Assignment, inbox: Inbox, grades: Path) -> None:
    """Marking the late work alone would replace the class's marks with empty rows."""
    try:
        before = set(json.loads((grades / MARKED).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return
    gone = [s for s in assignment.students if s.variant in before and s not in inbox.to_mark]
    if gone:
        raise ParameterError(
            f"{len(gone)} of the students marked earlier, such as {gone[0]}, have no notebook here "
            "and would lose their marks. Name the earlier submissions too, as in `export.zip "
            f"late.zip`, or rename {grades} to start afresh."
        )


def _mark_all(inbox: Inbox, marker: Marker, workers: int) -> dict[Assignee, list[Marked]]:
    compile_kernels()  # or else the first student to simulate would be timed for it
    with ThreadPoolExecutor(workers) as pool:
        futures = {
            # One student's files go in turn, since two may be the same and share their record.
            pool.submit(lambda s, files: [marker.mark(s, file) for file in files], *item): item[0]
            for item in inbox.to_mark.items()
        }
        try:
            done = tqdm(as_completed(futures), "Marking", len(futures), unit="student")
            return defaultdict(list, {futures[future]: future.result() for future in done})
        except GraderError as error:
            raise ParameterError(f"Grading stopped, because {error}.") from None
        finally:
            marker.cancelled.set()
            pool.shutdown(cancel_futures=True)


def _all_written(best: Marked, attempts: Sequence[Marked]) -> dict[str, str]:
    """A second notebook often adds only words, and so earns no more points than the first."""
    written = dict(best.written)
    for attempt in attempts:
        for task, text in attempt.written.items():
            if text not in written.get(task, ""):
                written[task] = f"{written.get(task, '')}\n\nIn {attempt.file}:\n{text}".strip()
    return written


def _result(student: Assignee, attempts: Sequence[Marked], inbox: Inbox) -> Marked:
    result = max(attempts, key=lambda attempt: attempt.points, default=Marked(student))
    result.notes += [
        f"{file.path[-1]} was not marked: {why}."
        for file, owner, why in inbox.unmarked
        if owner == student and not is_receipt(file)
    ]
    if not attempts:
        result.notes = result.notes or ["Nothing was handed in."]
        result.private += [
            f"Their handout came in as {file}."
            for file, owner, _ in inbox.unmarked
            if owner is None and normal_id(file.stamp) == normal_id(student.id)
        ]
        return result
    if len(attempts) > 1:
        result.notes.append(f"Of {len(attempts)} notebooks the best counts.")
        result.written = _all_written(result, attempts)
    if result.errors and any(v.points < len(v.marks) for v in result.verdicts.values()):
        result.private.append("Cells raised errors, which the feedback lists.")
    result.private += [
        f"{file} may be theirs too, and was not marked." for file in inbox.displaced[student]
    ]
    if inbox.evidence[student] is Evidence.STAMP:
        result.private.append("The file was renamed, and was recognised by what is inside it.")
    for submission in inbox.to_mark[student]:
        if submission.stamp and normal_id(submission.stamp) != normal_id(student.id):
            stamp = " ".join(filter(str.isprintable, submission.stamp[:60].split()))
            result.private.append(f"{submission.path[-1]} was handed out to {stamp}.")
    return result
