"""Record a real queue on this machine: `python -m smolab.measurement.recorder OUT.csv`.

One process sends requests at random moments. Another, the worker, does them in order of arrival.
Every number in the log is a difference of two readings of `time.perf_counter`, which is one clock
for all processes on Linux, Windows and macOS.
"""

import argparse
import csv
import hashlib
import multiprocessing
import random
import sys
import time
import zlib
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from queue import Empty
from typing import NamedTuple

HEADER = ("arrival_s", "class", "service_s", "wait_s")
SHARES = {"hash": 0.70, "compress": 0.24, "sort": 0.06}
MAX_SECONDS = 3600
MAX_LOAD = 0.95
_TRIALS = 10

Job = Callable[[float], object]
Request = tuple[float, str, float]  # the clock when it was sent, its class, its size from 0 to 1


class Row(NamedTuple):
    arrival: float
    name: str
    service: float
    wait: float


def make_jobs() -> dict[str, Job]:
    """The three kinds of job. Each takes a size from 0 to 1, and works on that much of its data."""
    source = random.Random(0)
    blob = memoryview(source.randbytes(6_000_000))
    words = [source.randbytes(source.randint(1, 5)).hex() for _ in range(2000)]
    text = " ".join(source.choices(words, k=120_000)).encode()
    numbers = [source.random() for _ in range(600_000)]

    def part(length: int, size: float) -> int:
        # The square makes small jobs common and large ones rare.
        return int(length * (0.15 + 0.85 * size**2))

    return {
        "hash": lambda size: hashlib.sha256(blob[: part(len(blob), size)]).digest(),
        "compress": lambda size: zlib.compress(text[: part(len(text), size)]),
        "sort": lambda size: sorted(numbers[: part(len(numbers), size)]),
    }


def mean_service(jobs: dict[str, Job]) -> float:
    """A rough mean over the mix of jobs, in seconds, from a trial of each at a range of sizes."""
    total = 0.0
    for name, share in SHARES.items():
        began = time.perf_counter()
        for trial in range(_TRIALS):
            jobs[name]((trial + 0.5) / _TRIALS)
        total += share * (time.perf_counter() - began) / _TRIALS
    return total


def send(line: "multiprocessing.Queue[Request | None]", rate: float, seconds: float) -> None:
    """Put requests in the line as a Poisson flow, whatever the worker is doing, and then None."""
    source = random.Random()
    worker = multiprocessing.parent_process()
    due = time.perf_counter()
    end = due + seconds
    with suppress(KeyboardInterrupt):
        while (due := due + source.expovariate(rate)) < end:
            if worker is not None and not worker.is_alive():
                line.cancel_join_thread()
                return
            (name,) = source.choices(list(SHARES), list(SHARES.values()))
            time.sleep(max(0.0, due - time.perf_counter()))
            line.put((time.perf_counter(), name, source.random()))
        line.put(None)


def record(seconds: float, load: float) -> Generator[Row, None, None]:
    """Run the worker for `seconds` at about this load, and give a row for each job that it does."""
    jobs = make_jobs()
    # A thread would not do: it could not send while a sort holds the interpreter's lock.
    context = multiprocessing.get_context("spawn")
    line: multiprocessing.Queue[Request | None] = context.Queue()
    rate = load / mean_service(jobs)
    sender = context.Process(target=send, args=(line, rate, seconds), daemon=True)
    sender.start()
    origin = None
    try:
        while True:
            try:
                request = line.get(timeout=1)
            except Empty:
                if sender.is_alive():
                    continue
                raise ChildProcessError("the process that sends the requests has stopped") from None
            if request is None:
                return
            arrival, name, size = request
            start = time.perf_counter()
            jobs[name](size)
            end = time.perf_counter()
            origin = arrival if origin is None else origin
            yield Row(arrival - origin, name, end - start, start - arrival)
    finally:
        sender.terminate()
        sender.join()


def _options(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m smolab.measurement.recorder",
        description="Run a real worker that hashes, compresses and sorts, and log its queue.",
    )
    parser.add_argument("out", type=Path, help="the CSV file to make; it must not exist")
    parser.add_argument("--seconds", type=float, default=120, help="how long to send (120)")
    parser.add_argument("--load", type=float, default=0.6, help="the load to aim at (0.6)")
    options = parser.parse_args(arguments)
    if not 0 < options.seconds <= MAX_SECONDS:
        parser.error(f"--seconds is {options.seconds:g}; it must be above 0, up to {MAX_SECONDS}")
    if not 0 < options.load <= MAX_LOAD:
        parser.error(f"--load is {options.load:g}; it must be above 0, up to {MAX_LOAD}")
    return options


def main(arguments: Sequence[str] | None = None) -> None:
    options = _options(arguments)
    try:
        # Each row is written out at once, so even closing the terminal loses nothing.
        file = options.out.open("x", buffering=1, newline="", encoding="utf-8")
    except FileExistsError:
        sys.exit(f"{options.out} exists, and a log is never overwritten. Choose another name.")
    except OSError as error:
        sys.exit(f"Cannot make {options.out}: {error.strerror}.")
    print(f"Recording for {options.seconds:g} s. Ctrl+C stops early and keeps the log.", flush=True)
    try:
        with (
            suppress(KeyboardInterrupt),
            file,
            closing(record(options.seconds, options.load)) as rows,
        ):
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(HEADER)
            for arrival, name, service, wait in rows:
                writer.writerow([f"{arrival:.6f}", name, f"{service:.6f}", f"{wait:.6f}"])
    except OSError as error:
        sys.exit(f"{options.out} ends early: {error}.")
    count = options.out.read_bytes().count(b"\n") - 1
    if count < 1:
        options.out.unlink()
        sys.exit("No job was done in that time, so there is no log. Record for longer.")
    print(f"Wrote {count} jobs to {options.out}.")


if __name__ == "__main__":
    main()
