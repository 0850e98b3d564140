"""The `smolab` command."""

import argparse
import contextlib
import re
import sys
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from smolab.course.lab import hand_over, lab_command
from smolab.course.work_folder import MANIFEST, checkout, lay_out, material
from smolab.model.errors import ParameterError
from smolab.model.validation import positive, whole

DEFAULT_FOLDER = "smolab-course"


def _init(folder: Path) -> None:
    report = lay_out(folder)
    print(f"The course is in {folder}: {len(report.added)} added, {len(report.updated)} updated.")
    if report.kept:
        print("You have changed these, so they were left alone (rename one for a fresh copy):")
        print(*(f"  {name}" for name in report.kept), sep="\n")


def _default_folder() -> Path:
    return Path() if Path(MANIFEST).is_file() else checkout() or Path(DEFAULT_FOLDER)


def _run_init(arguments: argparse.Namespace) -> int:
    _init(arguments.folder)
    return 0


def _run_lab(arguments: argparse.Namespace) -> int:
    folder = arguments.folder or _default_folder()
    if folder.resolve() != checkout():
        _init(folder)
    return hand_over(lab_command(folder, arguments.passed_on))


def _run_refresh(arguments: argparse.Namespace) -> int:
    from smolab.course.refresh import refresh_all

    refresh_all(arguments.notebooks)
    return 0


def _lecture(text: str, folder: Path) -> Path:
    """The notebook in `folder` that "4", "04_fifo", "fifo" or "04_fifo.ipynb" means."""
    paths, wanted = sorted(folder.glob("*.ipynb")), Path(text).stem.casefold()
    for path in paths:
        number, _, words = path.stem.partition("_")
        if wanted in (path.stem, words) or re.fullmatch(f"0*{re.escape(wanted)}", number):
            return path
    names = ", ".join(path.stem for path in paths)
    raise ParameterError(f"There is no lecture {text!r} to use here. Choose from {names}.")


@contextlib.contextmanager
def _needing_extra(extra: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise ParameterError(
            f"This needs {error.name}, which comes with the extra '{extra}'. In a clone, run "
            f'`python -m uv run --extra {extra} smolab ...` or `pip install ".[{extra}]"`.'
        ) from None


def _run_demo(arguments: argparse.Namespace) -> int:
    from smolab.course.demo.server import serve

    port = whole("--port", arguments.port, 1, 65535)
    folder = Path("notebooks") if Path(MANIFEST).is_file() else material() / "notebooks"
    if arguments.lecture is None:
        lectures = sorted(folder.glob("*.ipynb"))
    elif Path(arguments.lecture).is_file():
        lectures = [Path(arguments.lecture)]
    else:
        lectures = [_lecture(arguments.lecture, folder)]
    serve(lectures, port, open_browser=not arguments.no_browser)
    return 0


def _run_assign(arguments: argparse.Namespace) -> int:
    with _needing_extra("coursework"):
        from smolab.course.coursework.assign import assign
        from smolab.course.coursework.roster import read_roster

    lecture = _lecture(arguments.lecture, material() / "solutions").stem
    options = {name: getattr(arguments, name) for name in ("encoding", "sheet", "id_column")}
    try:
        roster = read_roster(arguments.roster, **options)
    except ParameterError as error:
        flags = re.sub(
            f"({'|'.join(options)})=", lambda m: f"--{m[1].replace('_', '-')}=", str(error)
        )
        raise ParameterError(flags) from None
    folder = arguments.to or Path(f"assignment_{lecture}")
    print(*assign(lecture, roster, folder, arguments.key, arguments.separator), sep="\n")
    return 0


def _run_grade(arguments: argparse.Namespace) -> int:
    with _needing_extra("coursework"):
        from smolab.course.coursework.grade import grade
        from smolab.course.coursework.kernel import Limits

    limits = Limits(
        positive("--seconds", arguments.seconds), positive("--memory", arguments.memory)
    )
    workers = None if arguments.workers is None else whole("--workers", arguments.workers, 1, 64)
    try:
        said = grade(
            arguments.assignment, arguments.submissions, limits, workers, arguments.separator
        )
    except KeyboardInterrupt:
        print("\nStopped. The same command goes on from here.", file=sys.stderr)
        return 130
    print(*said, sep="\n")
    return 0


def _name_or_number(text: str) -> str | int:
    return int(text) if re.fullmatch("[0-9]{1,2}", text) else text


def _add_demo(commands: Any) -> None:
    demo = commands.add_parser("demo", help="show the lectures' panels on a projector")
    about = "a number, such as 4, or a notebook of your own (default: a list of all)"
    demo.add_argument("lecture", nargs="?", metavar="LECTURE", help=about)
    demo.add_argument("--port", type=int, default=8866, help="default: 8866, or the next free one")
    demo.add_argument("--no-browser", action="store_true", help="only print the address")
    demo.set_defaults(run=_run_demo)


def _add_coursework(commands: Any) -> None:
    assign = commands.add_parser("assign", help="make each student's exercises from a roster")
    assign.add_argument("lecture", metavar="LECTURE", help="a number, such as 4")
    assign.add_argument("roster", type=Path, metavar="ROSTER", help="a CSV, TSV or xlsx file")
    about = "the assignment's folder (default: ./assignment_LECTURE)"
    assign.add_argument("--to", type=Path, metavar="DIR", help=about)
    about = "your secret (default: ./smolab.key, made on first use)"
    assign.add_argument("--key", type=Path, metavar="FILE", help=about)
    for flag, what in (("--id-column", "column of ids"), ("--sheet", "sheet in an xlsx file")):
        about = f"the roster's {what}, by name or by number from 1"
        assign.add_argument(flag, type=_name_or_number, metavar="NAME", help=about)
    assign.add_argument("--encoding", metavar="NAME", help="the roster's encoding, such as cp1252")
    assign.set_defaults(run=_run_assign)

    grade = commands.add_parser(
        "grade",
        help="mark a class's submissions",
        description="This runs the students' code with your rights. See the docs on isolating it.",
    )
    grade.add_argument("assignment", type=Path, metavar="DIR", help="made by smolab assign")
    about = "a folder or a zip, or several"
    grade.add_argument("submissions", type=Path, nargs="+", metavar="SUBMISSIONS", help=about)
    grade.add_argument("--seconds", type=float, default=60, help="for each cell (default: 60)")
    about = "for each notebook (default: 2000)"
    grade.add_argument("--memory", type=float, default=2000, metavar="MB", help=about)
    about = "notebooks at a time (default: one a core, up to 4)"
    grade.add_argument("--workers", type=int, metavar="N", help=about)
    grade.set_defaults(run=_run_grade)

    for command in (assign, grade):
        about = "in CSV files (default: a comma; Excel with decimal commas wants ';')"
        command.add_argument(
            "--separator", choices=[",", ";"], default=",", metavar="SIGN", help=about
        )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="smolab", description="A course on queueing theory.")
    parser.add_argument("--version", action="version", version=version("smolab"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    lab = commands.add_parser(
        "lab",
        help="open the course in JupyterLab",
        epilog="Other options go to JupyterLab. Write them with '=', as in --port=8890.",
        allow_abbrev=False,
    )
    about = f"your work folder (default: the clone, or else ./{DEFAULT_FOLDER})"
    lab.add_argument("folder", nargs="?", type=Path, metavar="DIR", help=about)
    lab.set_defaults(run=_run_lab, passes_on=True)

    init = commands.add_parser("init", help="lay out the course in a work folder")
    init.add_argument("folder", type=Path, metavar="DIR", help="files you have changed are kept")
    init.set_defaults(run=_run_init)

    _add_demo(commands)
    _add_coursework(commands)

    refresh = commands.add_parser(
        "refresh", help="for authors: store notebooks' outputs, and remake exercises from solutions"
    )
    about = "default: all in ./notebooks and ./solutions"
    refresh.add_argument("notebooks", nargs="*", type=Path, metavar="NOTEBOOK", help=about)
    refresh.set_defaults(run=_run_refresh)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments, unknown = parser.parse_known_args(argv)
    if unknown and not getattr(arguments, "passes_on", False):
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    if getattr(arguments, "passes_on", False) and "--port" in unknown:
        parser.error("write the port with '=', as in --port=8890")
    arguments.passed_on = unknown
    try:
        return arguments.run(arguments)
    except (ParameterError, OSError) as error:
        print(f"smolab: {error}", file=sys.stderr)
        return 1
