"""Running notebooks and storing their outputs: pictures and numbers, but no widgets."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError

from smolab.course.work_folder import MANIFEST, write_whole
from smolab.display.panels import WIDGET_VIEW
from smolab.model.errors import ParameterError

CELL_SECONDS = 300

# The same for every author, so that a notebook's header never shows whose machine ran it.
_METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3", "file_extension": ".py"},
}


def prepare_kernels() -> None:
    """Keep compile notices and progress bars, which depend on the machine, out of the outputs."""
    from smolab.simulation.precompile import compile_kernels

    os.environ["TQDM_DISABLE"] = "1"
    compile_kernels()


def execute(notebook: Any, folder: Path) -> None:
    """Run every cell in a new kernel whose working directory is `folder`."""
    NotebookClient(
        notebook,
        timeout=CELL_SECONDS,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(folder)}},
    ).execute()


def strip(notebook: Any) -> None:
    """Remove widget views, which are dead until the notebook runs, and the editor's metadata."""
    notebook.metadata = nbformat.from_dict(_METADATA)
    for cell in notebook.cells:
        cell.metadata = {k: v for k, v in cell.metadata.items() if k in ("tags", "nbgrader")}
        if cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if WIDGET_VIEW not in out.get("data", {})]


def write(notebook: Any, path: Path) -> None:
    write_whole(path, (nbformat.writes(notebook) + "\n").encode())


def read(path: Path) -> Any:
    try:
        return nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise ParameterError(f"{path} is not a notebook: {error}") from None


def refresh(path: Path) -> None:
    """Run the notebook and store its outputs. If a cell fails, the file is left as it was."""
    notebook = read(path)
    try:
        execute(notebook, path.parent)
    except (CellExecutionError, CellTimeoutError) as error:
        raise ParameterError(f"{path} was left as it was, since a cell failed.\n{error}") from None
    strip(notebook)
    write(notebook, path)
    if path.resolve().parent.name == "solutions":
        _remake_exercises(notebook, path.resolve())


def _remake_exercises(solutions: Any, path: Path) -> None:
    root = path.parents[1]
    if (root / MANIFEST).exists():
        print(f"exercises/{path.name} is a student's, in a work folder, and was left alone.")
        return
    try:
        from smolab.course.student_version import has_answers, student_version
    except ModuleNotFoundError as error:
        raise ParameterError(
            f"Making exercises needs {error.name}: install smolab[test]."
        ) from None
    target = root / "exercises" / path.name
    if target.exists() and has_answers(read(target)):
        raise ParameterError(f"{target} has answers in it. Move it away, and refresh again.")
    write(student_version(solutions, path.stem), target)


def refresh_all(paths: Sequence[Path]) -> None:
    """Refresh `paths`, or with none, every lecture and solution under the current folder."""
    everything = [
        *sorted(Path("notebooks").glob("*.ipynb")),
        *sorted(Path("solutions").glob("*.ipynb")),
    ]
    if not (paths or everything):
        raise ParameterError("There are no notebooks here. Run this in the project's folder.")
    prepare_kernels()
    for path in paths or everything:
        print(f"Running {path}", flush=True)
        refresh(path)
