"""A progress bar that shows only when a run turns out to be long."""

from collections.abc import Iterator

from tqdm import tqdm

from smolab.simulation.kernel import Records

PROGRESS_DELAY = 2.0  # seconds


def with_progress(blocks: Iterator[Records], total: int) -> Iterator[Records]:
    first = next(blocks)
    yield first  # the bar starts after it, so that compiling does not count as a slow run
    options = {"unit": " customers", "unit_scale": True, "delay": PROGRESS_DELAY, "leave": False}
    with tqdm(total=total, initial=min(len(first), total), **options) as bar:
        for block in blocks:
            yield block
            bar.update(min(len(block), total - bar.n))
