"""A lecture cut down to its panels. The code is the lecture's own, read when the demo starts."""

import re
from pathlib import Path
from typing import Any

import nbformat

from smolab.course.refresh import read

_SHOWS_A_PANEL = re.compile(r"^@(\w+\.)*panel\(|^(\w+\.)*player\(", re.MULTILINE)


def slides(path: Path) -> Any:
    """The code up to the last panel, with each panel's heading in its metadata; or None."""
    lecture = read(path)
    title, heading, shown = "", "", 0
    # The lecture may read files beside it.
    cells = [nbformat.v4.new_code_cell(f"__import__('os').chdir({str(path.resolve().parent)!r})")]
    for cell in lecture.cells:
        if cell.cell_type == "markdown":
            prose = re.sub(r"```.*?```", "", cell.source, flags=re.DOTALL)
            for heading in re.findall(r"^#{1,3} (.+)$", prose, re.MULTILINE):
                title = title or heading
        elif cell.cell_type == "code":
            cells.append(nbformat.v4.new_code_cell(cell.source))
            if _SHOWS_A_PANEL.search(cell.source):
                cells[-1].metadata.slide = heading or path.stem
                shown = len(cells)
    if not shown:
        return None
    metadata = {**lecture.metadata, "title": title or path.stem}
    return nbformat.v4.new_notebook(cells=cells[:shown], metadata=metadata)
