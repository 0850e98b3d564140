"""The `smolab` command."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from smolab.course.lab import hand_over, lab_command
from smolab.course.work_folder import MANIFEST, checkout, lay_out
from smolab.model.errors import ParameterError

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
