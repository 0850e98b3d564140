"""Independent runs of one system, and the intervals that their spread gives."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from threading import Lock
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from smolab.model.errors import ParameterError, SimulationWarning
from smolab.model.queue import Queue
from smolab.model.results import Cells, Tabular, frame, with_interval, worth_showing
from smolab.model.validation import FloatArray, refuse, whole
from smolab.simulation.estimates import Estimate, independent_mean
from smolab.simulation.parallel import on_executor, on_threads, usable_cores
from smolab.simulation.progress import progress_bar
from smolab.simulation.queue_run import MAX_CUSTOMERS
from smolab.simulation.simulate import DEFAULT_CUSTOMERS, simulate
from smolab.simulation.streams import checked_seed

if TYPE_CHECKING:
    import pandas as pd

MAX_REPLICATIONS = 10_000
MAX_WORKERS = 1024
# A shorter run is mostly Python, so threads would only queue for the interpreter.
SHORTEST_FOR_THREADS = 20_000

_FILTERS = Lock()
# Counts differ from run to run. The number or the name of a class must still tell doubts apart.
_COUNT = re.compile(r"(\b(?:class|queue|node) \d+|\(.*?\))|\d[\d,.]*", re.IGNORECASE)


@dataclass(frozen=True, repr=False, eq=False)
class Replications(Tabular):
    """Means over independent runs, with 95% intervals, under a run's names: `study.wait.mean`.

    `values["wait"]` has a row for each replication. Row `i` is what
    `simulate(system, customers, seeds[i], warmup=warmup)` gives.
    """

    system: Any
    seed: int
    customers: int
    warmup: int
    seeds: tuple[int, ...]
    values: Mapping[str, FloatArray]
    warnings: tuple[str, ...]

    def __getattr__(self, name: str) -> Estimate:
        values = vars(self).get("values", {})  # there are none yet while it is being unpickled
        if name not in values:
            raise AttributeError(f"There is no {name!r}. The measures are {', '.join(values)}.")
        return independent_mean(values[name])

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.values]

    def __len__(self) -> int:
        return len(self.seeds)

    @property
    def description(self) -> str:
        runs = f"{len(self):,} replications of {self.customers:,} customers"
        return f"{runs}, seed {self.seed}, 95% intervals"

    def _entries(self) -> Iterator[tuple[str, str, float, float]]:
        """Every number: its measure, what it is of, its mean and its half-width."""
        labels = getattr(self.system, "labels", ())
        for name in self.values:
            found = getattr(self, name)
            shape = np.shape(found.mean)
            for at in np.ndindex(shape):
                of = labels[at[0]] if shape == (len(labels),) else ", ".join(str(i + 1) for i in at)
                yield name, of, float(found.mean[at]), float(found.half_width[at])

    def to_frame(self) -> "pd.DataFrame":
        names, *rest = zip(*self._entries(), strict=True)
        return frame(dict(zip(("of", "mean", "half_width"), rest, strict=True)), names, "measure")

    def _cells(self) -> Cells:
        if not isinstance(self.system, Queue):  # its measures may each be of different things
            rows = [[name, of, with_interval(*rest)] for name, of, *rest in self._entries()]
            return Cells(f"Simulated: {self.description}", ["", "of", "mean"], rows, self.warnings)
        shown = worth_showing(
            interrupted=bool((self.wait_interrupted.mean > 0).any()),
            lost=self.system.waiting_room is not None or bool((self.loss.mean > 0).any()),
        )
        columns = [getattr(self, name) for name in shown]
        rows = [
            [label, *(repr(column[k]) for column in columns)]
            for k, label in enumerate(self.system.labels)
        ]
        caption = f"Simulated, {self.system.discipline.label}: {self.description}"
        return Cells(caption, ["", *shown], rows, self.warnings)


class _Outcome(NamedTuple):
    """What is kept of a run. It is small, since it may have to cross a network."""

    means: dict[str, FloatArray]
    warnings: tuple[str, ...]


def replicate(
    system: Any,
    replications: int = 20,
    customers: int = DEFAULT_CUSTOMERS,
    seed: int | None = None,
    *,
    warmup: int | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> Replications:
    """Simulate `system` many times, each for `customers` arrivals after `warmup` more (a tenth).

    The runs share `workers` threads, by default one a core unless they are too short to gain, or
    go to any `concurrent.futures` `executor`. The result depends on neither. Two systems
    replicated with one seed get the same customers, so subtracting their estimates pairs them.
    """
    count = whole("replications", replications, 2, MAX_REPLICATIONS)
    customers = whole("customers", customers, 1, MAX_CUSTOMERS)
    warmup = customers // 10 if warmup is None else whole("warmup", warmup, 0, MAX_CUSTOMERS)
    seed = checked_seed(seed)
    seeds = tuple(_seed_of(seed, place) for place in range(count))
    job = partial(_one_run, system, customers, warmup)
    if executor is None:
        if workers is None:
            workers = usable_cores() if customers + warmup >= SHORTEST_FOR_THREADS else 1
        coming = on_threads(job, seeds, min(whole("workers", workers, 1, MAX_WORKERS), count))
    else:
        _check_executor(executor, workers)
        coming = on_executor(job, seeds, executor)

    _mute_single_runs()
    with closing(coming):
        by_seed = dict(_with_progress(coming, count) if progress else coming)
    outcomes = [by_seed[each] for each in seeds]

    values = {name: np.array([o.means[name] for o in outcomes]) for name in outcomes[0].means}
    doubts = (*_said_once(outcomes), *_split_on_overload(values))
    for doubt in doubts:
        warnings.warn(doubt, SimulationWarning, stacklevel=2)
    return Replications(system, seed, customers, warmup, seeds, values, doubts)


def _seed_of(seed: int, place: int) -> int:
    """Not seed + place, or the studies with seeds 1 and 2 would share all their runs but one."""
    state = np.random.SeedSequence(seed, spawn_key=(place,)).generate_state(1, np.uint64)
    return int(state[0]) >> 1  # so that it fits in a signed column


def _check_executor(executor: object, workers: int | None) -> None:
    if not isinstance(executor, Executor):
        right = "a concurrent.futures executor: ProcessPoolExecutor(), say, or Dask's "
        raise refuse("executor", executor, right + "client.get_executor()")
    if workers is not None:
        raise ParameterError("Give workers or executor, not both: an executor has its own workers.")


def _with_progress(
    coming: Iterator[tuple[int, _Outcome]], count: int
) -> Iterator[tuple[int, _Outcome]]:
    yield next(coming)  # the bar starts after it, so that compiling does not count as a slow study
    with progress_bar(count, done=1, unit="runs") as bar:
        for result in coming:
            yield result
            bar.update()


def _mute_single_runs() -> None:
    """Ignore what `simulate` warns of when this module calls it, and at no other time.

    `catch_warnings` would not do: it is not safe in threads.
    """
    ours = ("ignore", None, SimulationWarning, re.compile(__name__), 0)
    with _FILTERS:
        if ours not in warnings.filters[:1]:
            warnings.filterwarnings("ignore", category=SimulationWarning, module=__name__)


def _one_run(system: Any, customers: int, warmup: int, seed: int) -> _Outcome:
    _mute_single_runs()  # again, since this may be another process
    run = simulate(system, customers, seed, warmup=warmup, progress=False)
    means = {name: found.mean for name, found in vars(run).items() if isinstance(found, Estimate)}
    return _Outcome(means, tuple(run.warnings))


def _said_once(outcomes: Sequence[_Outcome]) -> Iterator[str]:
    """Each kind of doubt, in the words of the first run that had it."""
    kinds: dict[str, dict[int, str]] = defaultdict(dict)
    for place, outcome in enumerate(outcomes):
        for doubt in outcome.warnings:
            kinds[_COUNT.sub(r"\1", doubt)][place] = doubt
    for said in kinds.values():
        yield f"In {len(said):,} of {len(outcomes):,} replications: {said[min(said)]}"


def _split_on_overload(values: Mapping[str, FloatArray]) -> Iterator[str]:
    endless = (np.isinf(rows) for rows in values.values())
    if any((each.any(axis=0) != each.all(axis=0)).any() for each in endless):
        yield (
            "Some replications found an overload that others did not. The means that it affects "
            "are shown as inf, but may be finite. Ask for more customers."
        )
