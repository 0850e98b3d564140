"""A progress bar that shows only when a run turns out to be long."""

import sys
from collections.abc import Iterator
from typing import Any

from tqdm import tqdm

from smolab.simulation.kernel import Records

PROGRESS_DELAY = 2.0  # seconds


def progress_bar(total: int, *, done: int = 0, unit: str = "customers", wanted: bool = True) -> Any:
    # Passing disable=False would override the user's TQDM_DISABLE.
    options = {"unit": f" {unit}", "unit_scale": True} | ({} if wanted else {"disable": True})
    # Jupyter paints stderr red, and would keep a red strip after the bar has gone.
    in_notebook = type(sys.stdout).__module__.startswith("ipykernel")
    options["file"] = sys.stdout if in_notebook else sys.stderr
    return tqdm(total=total, initial=done, delay=PROGRESS_DELAY, leave=False, **options)


def with_progress(blocks: Iterator[Records], total: int) -> Iterator[Records]:
    first = next(blocks)
    yield first  # the bar starts after it, so that compiling does not count as a slow run
    with progress_bar(total, done=min(len(first), total)) as bar:
        for block in blocks:
            yield block
            bar.update(min(len(block), total - bar.n))
