"""The fewest servers that meet a target."""

import math
from collections.abc import Callable
from dataclasses import replace

from smolab.model.errors import NoMethodError, ParameterError
from smolab.model.queue import MAX_SERVERS, Queue
from smolab.model.validation import positive, refuse
from smolab.theory.erlang import erlang_b, erlang_c
from smolab.theory.multichannel.markov import exponential_queue_length
from smolab.theory.multichannel.pooling import pooled_cv
from smolab.theory.solve import solve


def _first(is_enough: Callable[[int], bool], guess: int) -> int | None:
    """The least count that is enough: doubling steps out from `guess`, and then bisection."""
    too_few, enough = 0, MAX_SERVERS + 1
    trial, step = min(max(guess, 1), MAX_SERVERS), 1
    while enough - too_few > 1:
        if is_enough(trial):
            enough, trial = trial, trial - step
        else:
            too_few, trial = trial, trial + step
        step *= 2
        if not too_few < trial < enough:
            trial = (too_few + enough) // 2
    return enough if enough <= MAX_SERVERS else None


def _guess(queue: Queue, targets: dict[str, float]) -> int:
    """From Erlang's formulas, so that `solve`, which may be slow, is called only a few times."""
    offered = math.fsum(queue.loads)
    if queue.waiting_room is not None and "loss" not in targets:
        return 1
    spread = (1 + min(pooled_cv(queue), 1000) ** 2) / 2
    rough: dict[str, Callable[[int], float]] = {
        "wait": lambda n: exponential_queue_length(offered, n) * spread / queue.rates.sum(),
        "probability_of_waiting": lambda n: erlang_c(offered, n),
        "loss": lambda n: erlang_b(offered, n),
    }

    def is_enough(n: int) -> bool:
        return all(rough[name](n) <= most for name, most in targets.items())

    return _first(is_enough, math.ceil(offered)) or MAX_SERVERS


def fewest_servers(
    queue: Queue,
    *,
    wait: float | None = None,
    probability_of_waiting: float | None = None,
    loss: float | None = None,
) -> int:
    """The fewest servers with which every class meets every target given, each an upper limit.

    `queue.servers` is ignored. The measures come from `solve`, so the count is as exact as
    `solve` says that it is for that many servers.
    """
    if not isinstance(queue, Queue):
        raise refuse("queue", queue, "a Queue, as in fewest_servers(Queue([...]), wait=0.5)")
    given = {"wait": wait, "probability_of_waiting": probability_of_waiting, "loss": loss}
    targets = {name: positive(name, most) for name, most in given.items() if most is not None}
    if not targets:
        raise ParameterError("Give a target: wait, probability_of_waiting or loss.")
    for name, most in targets.items():
        if name != "wait" and most >= 1:
            raise refuse(name, given[name], "a fraction below 1, such as 0.2 for 20%")
    if "loss" in targets and queue.waiting_room is None:
        raise ParameterError("A target for loss needs a queue with a limited waiting_room.")

    def is_enough(servers: int) -> bool:
        solution = solve(replace(queue, servers=servers))
        for name in targets:
            if getattr(solution, name) is None:
                raise NoMethodError(f"solve() has no {name} for this queue. Use simulate(queue).")
        # A measure that equals its target must not miss it by a rounding error.
        return all(getattr(solution, k).max() <= most * (1 + 1e-12) for k, most in targets.items())

    fewest = _first(is_enough, _guess(queue, targets))
    if fewest is None:
        raise ParameterError(f"Even {MAX_SERVERS:,} servers, the most allowed, miss this target.")
    return fewest
