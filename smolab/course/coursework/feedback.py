"""A page for one student: what was right, what was not, and why. It gives no answers away."""

from collections.abc import Iterator
from html import escape

from smolab.course.coursework.assignment import Assignment
from smolab.course.coursework.cells import written_cells
from smolab.course.coursework.marking import Marked

_STYLE = (
    "body{font:17px/1.5 system-ui,sans-serif;max-width:46em;margin:2em auto;padding:0 1em}"
    "h2{font-size:1.1em;margin:1.4em 0 .3em}"
    "blockquote{white-space:pre-wrap;margin:.4em 0;padding:.4em .8em;background:#f4f4f4}"
    "body{overflow-wrap:anywhere}"
)


def _body(assignment: Assignment, result: Marked) -> Iterator[str]:
    yield f"<h1>{escape(assignment.blank.cells[0].source.splitlines()[0].lstrip('# '))}</h1>"
    yield f"<p>{escape(str(result.student))}</p>"
    if result.verdicts:
        full = sum(len(verdict.marks) for verdict in result.verdicts.values())
        yield f"<p><b>{result.points} of {full} points</b>, without the written answers.</p>"
    yield from (f"<p>{escape(note)}</p>" for note in result.notes)
    written = written_cells(assignment.blank.cells)
    for place, (task, verdict) in enumerate(result.verdicts.items(), start=1):
        title = f"{place}. {task.replace('_', ' ')}: {verdict.points} of {len(verdict.marks)}"
        yield f"<h2>{escape(title)}</h2>"
        yield verdict._repr_html_()
        if worth := written[task].metadata.nbgrader.points:
            yield f"<p>Your instructor marks the written answer, out of {worth:g}.</p>"
            yield f"<blockquote>{escape(result.written.get(task) or '(none)')}</blockquote>"
    if result.errors:
        yield "<h2>Errors when the notebook was run from the top</h2>"
        yield from (f"<p>{escape(error)}</p>" for error in result.errors)


def feedback_page(assignment: Assignment, result: Marked) -> str:
    title = escape(f"{assignment.lecture}: {result.student}")
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<style>{_STYLE}</style></head>\n<body>\n"
        + "\n".join(_body(assignment, result))
        + "\n</body></html>\n"
    )
