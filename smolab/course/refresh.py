"""Running notebooks and storing their outputs: pictures and numbers, but no widgets."""

import os
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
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
    """Replace the file in one step, so that an interruption cannot leave half a notebook."""
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")
    partial.replace(path)


def refresh(path: Path) -> None:
    """Run the notebook and store its outputs. If a cell fails, the file is left as it was."""
    notebook = nbformat.read(path, as_version=4)
    execute(notebook, path.parent)
    strip(notebook)
    write(notebook, path)
