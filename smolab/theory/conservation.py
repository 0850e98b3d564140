"""The three conservation laws of one server: sums that no change of discipline can move."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from smolab.model.disciplines import AbsolutePriority
from smolab.model.mixed_priority import interrupting_ranks
from smolab.model.queue import FULL_LOAD, Queue
from smolab.model.results import Cells, Tabular, frame, number
from smolab.model.validation import refuse
from smolab.theory.no_priority import pollaczek_khinchine_wait

if TYPE_CHECKING:
    import pandas as pd

_SUMS = {"wait": "Σ ρ·w", "sojourn": "Σ ρ·u", "queue_length": "Σ λ·w"}


@dataclass(frozen=True, repr=False)
class ConservationLaws(Tabular):
    """The constants of the laws, and the conditions of theirs that the queue breaks.

    `wait` is Σ ρ_k w_k and `sojourn` is Σ ρ_k u_k. `queue_length` is Σ λ_k w_k, which is conserved
    only when all mean service times are equal, and is None otherwise.
    """

    wait: float
    sojourn: float
    queue_length: float | None
    broken: tuple[str, ...]

    @property
    def holds(self) -> bool:
        """Whether the queue meets every condition, so that its sums equal these constants."""
        return not self.broken

    def _constants(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in _SUMS if getattr(self, name) is not None}

    def to_frame(self) -> "pd.DataFrame":
        constants = self._constants()
        return frame({"constant": list(constants.values())}, list(constants), "law")

    def _cells(self) -> Cells:
        rows = [[name, _SUMS[name], number(value)] for name, value in self._constants().items()]
        notes = [f"The laws need not hold here: {reason}." for reason in self.broken]
        return Cells("Conservation laws", ["", "sum", "constant"], rows, notes)


def _broken_conditions(queue: Queue) -> tuple[str, ...]:
    discipline = queue.discipline
    mode = discipline.interrupted if isinstance(discipline, AbsolutePriority) else None
    interrupters = interrupting_ranks(discipline, len(queue.classes))
    interrupted = [c for c, ranks in zip(queue.classes, interrupters, strict=True) if ranks]
    conditions = {
        "the load is 1 or more": queue.load >= FULL_LOAD,
        "customers can be lost": queue.waiting_room is not None or (interrupted and mode == "drop"),
        "a flow is not Poisson": not all(c.is_poisson for c in queue.classes),
        "an interrupted class is not exponential": not all(
            c.service.is_exponential for c in interrupted
        ),
        "interrupted work is done again": interrupted and mode == "repeat",
        "the server can rest while customers wait": not mode and not discipline.conserves_work,
    }
    return tuple(reason for reason, is_broken in conditions.items() if is_broken)


def conservation_laws(queue: Queue) -> ConservationLaws:
    """The conserved sums of a one-server queue, which are those that FIFO gives."""
    if not isinstance(queue, Queue):
        raise refuse("queue", queue, "a Queue")
    if queue.servers != 1:
        raise refuse("servers", queue.servers, "1 for the conservation laws")
    wait, means = pollaczek_khinchine_wait(queue), queue.mean_services
    equal_means = np.allclose(means, means[0], rtol=1e-12, atol=0)
    return ConservationLaws(
        wait=queue.load * wait,
        sojourn=queue.load * wait + float(queue.loads @ means),
        queue_length=float(queue.rates.sum() * wait) if equal_means else None,
        broken=_broken_conditions(queue),
    )
