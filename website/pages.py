"""Copy the course's pages into one folder for Sphinx, with a table of contents."""

import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import unquote

PAGES = ("notebooks/*.ipynb", "exercises/*.ipynb", "solutions/*.ipynb", "docs/*.md", "README.md")

# Where the pages of docs/ stand in the sidebar. One that is not named here goes under TOPICS.
TOPICS = "The package, by topic"
GROUPS = {
    "Look it up": ["formulas", "glossary", "corrections"],
    "Teaching": ["teaching", "demonstrations", "coursework", "adding-a-task", "site"],
    "The package": ["installing", "library", "simulation", "limits", "benchmarks", "developing"],
}


def gather_pages(root: Path, source: Path) -> None:
    """Copy the pages of the clone at `root` into `source`, with the files that they need."""
    for page in (page for pattern in PAGES for page in root.glob(pattern)):
        for file in (page, *linked_files(page, root), *data_files(page)):
            copy = source / file.relative_to(root)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
    for folder in ("exercises", "solutions"):
        listing = _toctree([f"/{name}" for name in _names(source, folder)], "maxdepth: 1")
        (source / folder / "index.md").write_text(f"# {folder.title()}\n{listing}", "utf-8")
    front = Path(__file__).with_name("index.md").read_text("utf-8")
    for caption, entries in _contents(source).items():
        front += _toctree(entries, f"caption: {caption}", "maxdepth: 1")
    (source / "index.md").write_text(front, "utf-8")


def linked_files(page: Path, root: Path) -> list[Path]:
    """The files of the clone that a page links to. Sphinx reports a link that leads nowhere."""
    links = re.findall(r"\]\(([\w./%-]{1,200})[#)]", page.read_text("utf-8"))
    targets = [(page.parent / unquote(link)).resolve() for link in links]
    return [path for path in targets if path.is_relative_to(root) and path.is_file()]


def data_files(page: Path) -> list[Path]:
    """The lectures' data files that a notebook names, without which it would not run."""
    if page.suffix != ".ipynb":
        return []
    text = page.read_text("utf-8")
    return [path for path in sorted(page.parents[1].glob("notebooks/*.csv")) if path.name in text]


def _contents(source: Path) -> dict[str, list[str]]:
    others = [f"docs/{path.stem}" for path in sorted(source.glob("docs/*.md"))]
    groups = {}
    for caption, names in GROUPS.items():
        groups[caption] = [f"docs/{name}" for name in names if f"docs/{name}" in others]
        others = [name for name in others if name not in groups[caption]]
    groups["The package"] = ["Overview <README>", *groups["The package"], "api/index"]
    return {
        "Lectures": _names(source, "notebooks"),
        "Practice": ["exercises/index", "solutions/index"],
        **groups,
        TOPICS: others,
    }


def _names(source: Path, folder: str) -> list[str]:
    return [f"{folder}/{path.stem}" for path in sorted(source.glob(f"{folder}/*.ipynb"))]


def _toctree(entries: Iterable[str], *options: str) -> str:
    return "\n".join(
        ["\n```{toctree}", *(f":{option}" for option in options), "", *entries, "```\n"]
    )
