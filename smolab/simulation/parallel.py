"""Doing one job for many seeds at once, in a way that Jupyter's stop button can end."""

import ctypes
import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import TypeVar

Result = TypeVar("Result")

# On Windows a wait with no time limit cannot be interrupted.
_PATIENCE = 0.1  # seconds


def usable_cores() -> int:
    """The cores that this process may use, which on a shared machine are not all of them."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _next_from(mailbox: SimpleQueue[Result]) -> Result:
    while True:
        with suppress(Empty):
            return mailbox.get(timeout=_PATIENCE)


def on_executor(
    job: Callable[[int], Result], seeds: Sequence[int], executor: Executor
) -> Generator[tuple[int, Result], None, None]:
    """Each seed and its result, as they come. Closing this cancels the jobs not yet begun."""
    finished: SimpleQueue[Future[Result]] = SimpleQueue()
    seed_of: dict[Future[Result], int] = {}
    try:
        for seed in seeds:
            future = executor.submit(job, seed)
            seed_of[future] = seed
            future.add_done_callback(finished.put)
        for _ in seeds:
            future = _next_from(finished)
            yield seed_of.pop(future), future.result()
    finally:
        for future in seed_of:
            future.cancel()


def on_threads(
    job: Callable[[int], Result], seeds: Sequence[int], workers: int
) -> Generator[tuple[int, Result], None, None]:
    """Each seed and its result, as they come. Closing this also ends the jobs under way.

    A ThreadPoolExecutor cannot do that, and one job may have an hour still to run.
    """
    if workers == 1:
        yield from ((seed, job(seed)) for seed in seeds)
        return
    waiting, closed = list(reversed(seeds)), Event()
    finished: SimpleQueue[tuple[int, Result] | BaseException] = SimpleQueue()

    def work() -> None:
        try:
            while not closed.is_set() and (seed := _take(waiting)) is not None:
                finished.put((seed, job(seed)))
        except BaseException as error:  # the SystemExit from _stop too, which nobody then reads
            finished.put(error)

    threads = [Thread(target=work, name="smolab worker", daemon=True) for _ in range(workers)]
    try:
        for thread in threads:
            thread.start()
        for _ in seeds:
            news = _next_from(finished)
            if isinstance(news, BaseException):
                raise news
            yield news
        for thread in threads:
            thread.join()
    finally:
        closed.set()
        _stop(threads)


def _take(waiting: list[int]) -> int | None:
    try:
        return waiting.pop()
    except IndexError:
        return None


def _stop(threads: Sequence[Thread]) -> None:
    """Raise SystemExit in each thread when its kernel next returns to Python."""
    while living := [thread for thread in threads if thread.ident and thread.is_alive()]:
        for thread in living:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
            )
        # Compiled code that calls back into Python can swallow the exception, hence the loop.
        for thread in living:
            thread.join(timeout=1)
