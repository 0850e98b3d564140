"""Aliev's formula for many candidates at once, at any speed of the server."""

from typing import NamedTuple

from smolab.model.queue import Queue
from smolab.model.validation import FloatArray, IntArray
from smolab.theory.work import moment_rates


class Terms(NamedTuple):
    """The sums in Aliev's formula at speed 1, with a row for each candidate."""

    residual_work: FloatArray
    above: FloatArray
    through: FloatArray
    interrupting: FloatArray

    def waits(self, queue: Queue, speed: float) -> FloatArray:
        to_start = self.residual_work / ((speed - self.above) * (speed - self.through))
        return to_start + queue.mean_services / speed * (
            self.interrupting / (speed - self.interrupting)
        )


def terms_of(queue: Queue, candidates: IntArray) -> Terms:
    ranks, interrupters = candidates[:, 0], candidates[:, 1]
    own, other = ranks[:, :, None], ranks[:, None, :]
    return Terms(
        (own >= interrupters[:, None, :]) @ (moment_rates(queue.classes, 2) / 2),
        (other < own) @ queue.loads,
        (other <= own) @ queue.loads,
        (other < interrupters[:, :, None]) @ queue.loads,
    )
