"""Reading what a class handed in, from a folder or a zip.

Nothing is unpacked or written: files are read into memory, so no name in a zip can lead anywhere.
"""

import io
import json
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from smolab.course.coursework.handout import STAMP
from smolab.model.errors import ParameterError

LARGEST_FILE = 50_000_000  # bytes
MOST_FILES = 10_000
MOST_CELLS = 1_000
LONGEST_TEXT = 1_000_000  # characters in all cells, without their outputs

_UNREADABLE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_UTF8_NAME = 0x800
# Jupyter attaches a pasted picture to its cell, and Colab puts all its bytes into the text.
_PICTURE = re.compile(r"data:image/[\w+.-]{1,20};base64,[\w+/=]+|(?<=\]\()attachment:[^)\n]{0,200}")

ID_LINE = re.compile(r"^STUDENT_ID *=(?!=) *[\"']?([^\"'#\n]*).*", re.MULTILINE)


class Cell(NamedTuple):
    """`shown_right` has the answers that its stored output calls right."""

    kind: str
    source: str
    grade_id: str | None = None
    shown_right: tuple[str, ...] = ()


@dataclass(frozen=True)
class Submission:
    """One file. With a `problem` it has no cells. `stamp` is the id that it was handed out to."""

    path: tuple[str, ...]
    cells: tuple[Cell, ...] = ()
    stamp: str = ""
    problem: str = ""

    def __str__(self) -> str:
        return "/".join(self.path)


def typed_id(cells: Sequence[Cell]) -> str | None:
    """What the notebook last sets STUDENT_ID to."""
    ids = [text for cell in cells if cell.kind == "code" for text in ID_LINE.findall(cell.source)]
    return ids[-1].strip() if ids else None


def read_submissions(source: Path) -> list[Submission]:
    if not source.exists():
        raise ParameterError(f"{source} does not exist. Name a folder or a zip of submissions.")
    if source.is_dir():
        found = list(_in_folder(source))
    elif source.suffix.lower() == ".ipynb":
        found = list(_in_file((source.name,), partial(source.open, "rb")))
    else:
        try:
            with zipfile.ZipFile(source) as archive:
                found = list(_in_zip(archive, ()))
        except _UNREADABLE as error:
            raise ParameterError(f"{source} is not a folder or a whole zip: {error}.") from None
    if not found:
        raise ParameterError(f"{source} has no files in it.")
    return found


def _is_litter(path: tuple[str, ...]) -> bool:
    names = ("__MACOSX", ".ipynb_checkpoints", ".DS_Store", "Thumbs.db", "desktop.ini", ".git")
    return any(part in names or part.startswith("._") for part in path)


def _refuse_many(count: int) -> None:
    if count > MOST_FILES:
        raise ParameterError(
            f"There are more than {MOST_FILES:,} files. Grade one class at a time."
        )


def _in_folder(folder: Path) -> Iterator[Submission]:
    files = []
    for file in folder.rglob("*"):
        if not _is_litter(file.relative_to(folder).parts):
            files.append(file)
            _refuse_many(len(files))
    for file in sorted(files):
        path = tuple(map(_printable, file.relative_to(folder).parts))
        if file.is_symlink():
            yield Submission(path, problem="it is a link, and links are not followed")
        elif file.is_file():
            yield from _in_file(path, partial(file.open, "rb"))


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in name)


def _name_of(member: zipfile.ZipInfo) -> str:
    """A zip that does not mark its names as UTF-8 has them in UTF-8 or in Russian DOS's page."""
    if member.flag_bits & _UTF8_NAME:
        return member.filename
    try:
        raw = member.filename.encode("cp437")
    except UnicodeEncodeError:
        return member.filename
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp866")


def _in_zip(archive: zipfile.ZipFile, within: tuple[str, ...]) -> Iterator[Submission]:
    _refuse_many(len(archive.infolist()))
    for member in sorted(archive.infolist(), key=_name_of):
        parts = re.split(r"[/\\]", _name_of(member))
        path = (*within, *(_printable(part) for part in parts if part))
        if parts[-1] and not _is_litter(path):
            yield from _in_file(path, partial(archive.open, member), may_be_zip=not within)


def _in_file(
    path: tuple[str, ...], opened: Callable[[], IO[Any]], may_be_zip: bool = True
) -> Iterator[Submission]:
    try:
        with opened() as file:
            content = file.read(LARGEST_FILE + 1)
        if len(content) > LARGEST_FILE:
            yield Submission(path, problem=f"it is larger than {LARGEST_FILE // 10**6} MB")
        elif may_be_zip and path[-1].lower().endswith(".zip"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                yield from list(_in_zip(archive, path)) or [Submission(path, problem="it is empty")]
        else:
            yield _as_notebook(path, content)
    except (*_UNREADABLE, ValueError) as error:
        yield Submission(path, problem=f"it cannot be read: {error}")


def _as_notebook(path: tuple[str, ...], content: bytes) -> Submission:
    """By its content and not its name, since browsers save notebooks as .json and .txt too."""
    try:
        notebook = json.loads(content)
        cells = tuple(map(_cell, notebook["cells"]))
        stamp = str(notebook.get("metadata", {}).get(STAMP, {}).get("student", ""))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        if not content.strip():
            return Submission(path, problem="it is empty")
        if not path[-1].lower().endswith(".ipynb"):
            return Submission(path, problem="it is not a notebook")
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        return Submission(path, problem=f"it is damaged{where}, or is not a notebook")
    if len(cells) > MOST_CELLS or sum(len(cell.source) for cell in cells) > LONGEST_TEXT:
        limits = f"{MOST_CELLS:,} cells or {LONGEST_TEXT:,} characters"
        return Submission(path, stamp=stamp, problem=f"it has more than {limits}")
    return Submission(path, cells, stamp)


def _cell(cell: Any) -> Cell:
    name = cell.get("metadata", {}).get("nbgrader", {}).get("grade_id")
    source = "".join(cell["source"]).encode(errors="replace").decode().replace("\r\n", "\n")
    kind, shown = str(cell["cell_type"]), []
    if kind != "code":
        source = _PICTURE.sub("a picture: see the notebook", source)
    for output in cell.get("outputs") or ():
        shown += re.findall(
            r"✓ (\w+): right", "".join(output.get("data", {}).get("text/plain", ""))
        )
    return Cell(kind, source, name if isinstance(name, str) else None, tuple(shown))
