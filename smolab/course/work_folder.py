"""Laying the course out in a student's folder, without ever overwriting the student's work.

A manifest in the folder holds the checksum of each file as it was laid out. A file that still has
that checksum is untouched, so a newer release may replace it. Any other file is left alone.
"""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path

from smolab.model.errors import ParameterError

FOLDERS = ("notebooks", "exercises", "solutions")
START_PAGE = "notebooks/00_start_here.ipynb"
MANIFEST = ".smolab.json"
FORMAT = 1

_PACKAGED = Path(__file__).parent / "material"


def checkout() -> Path | None:
    """The project's folder, if smolab is running from a clone and not from a wheel."""
    root = Path(__file__).resolve().parents[2]
    return root if not _PACKAGED.is_dir() and (root / START_PAGE).is_file() else None


def material() -> Path:
    """The folder that holds this release's own notebooks."""
    return checkout() or _PACKAGED


@dataclass
class Report:
    added: list[str] = field(default_factory=list)
    updated: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_manifest(path: Path) -> dict[str, str]:
    """A missing or damaged manifest vouches for nothing, so every file that differs is kept."""
    try:
        manifest = json.loads(path.read_text(encoding="utf-8-sig"))
        version, checksums = int(manifest["format"]), dict(manifest["files"])
    except (FileNotFoundError, ValueError, KeyError, TypeError, OverflowError):
        return {}
    if version > FORMAT:
        raise ParameterError(f"{path.parent} was laid out by a newer smolab. Upgrade to use it.")
    return checksums


def write_whole(path: Path, content: bytes) -> None:
    """Replace the file in one step, so that an interruption cannot leave half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.write_bytes(content)
    partial.replace(path)


def lay_out(folder: Path, origin: Path | None = None) -> Report:
    """Add the course's missing files to `folder`, and update those that the user left alone."""
    origin = origin or material()
    if folder.exists() and not folder.is_dir():
        raise ParameterError(f"{folder} is a file. Name a folder, or a place for a new one.")
    report = Report()
    if folder.resolve() == origin.resolve():
        return report
    laid = _read_manifest(folder / MANIFEST)
    for source in sorted(path for name in FOLDERS for path in (origin / name).glob("[!.]*.*")):
        name = source.relative_to(origin).as_posix()
        content, target = source.read_bytes(), folder / name
        present = checksum(target.read_bytes()) if target.is_file() else None
        if present != checksum(content):
            if target.is_symlink() or (target.exists() and (present or "") != laid.get(name)):
                report.kept.append(name)
                continue
            write_whole(target, content)
            (report.updated if present else report.added).append(name)
        laid[name] = checksum(content)
    manifest = {"format": FORMAT, "files": laid}
    write_whole(folder / MANIFEST, json.dumps(manifest, indent=1).encode())
    return report
