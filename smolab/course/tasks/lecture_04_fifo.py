"""Tasks for lecture 4: service without priorities."""

import itertools
import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

import smolab as sl
from smolab.course.answers import Choice, Claim, Design, Function, Numbers
from smolab.course.task import Task
from smolab.course.tasks import mistakes
from smolab.course.tasks.systems import gamma_queue, many_systems
from smolab.course.variants import Pick
from smolab.model.validation import FloatArray


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(False, "d", "Which step of the derivation mentions our own class?"),
            "claim_2": Claim(False, "a", "What is there in W0 that is not in R?"),
            "claim_3": Claim(True, "e", "Write down the queue length of each class."),
            "claim_4": Claim(False, "c", "Does the server look at the length of a job?"),
        }
    )


def timeline(pick: Pick) -> Task:
    arrivals = [0, pick("second", [1, 2]), pick("third", [3, 4]), pick("fourth", [5, 6]), 24]
    lengths = pick("lengths", [(4, 1, 2), (3, 2, 1), (5, 1, 3), (2, 4, 1), (1, 3, 5), (4, 2, 3)])
    services = [pick("first", [8, 7, 9, 10]), *lengths, 2]
    fifo, lifo = (sl.replay(arrivals, services, discipline=d) for d in (sl.FIFO(), sl.LIFO()))
    starts = "These look like the times at which service starts. A wait is counted from arrival."
    return Task(
        given={
            "arrivals": (arrivals, "arrival times, min"),
            "services": (services, "service, min"),
        },
        answers={
            "fifo_waits": Numbers(
                fifo.wait, {mistakes.SOJOURN_FOR_WAIT: fifo.sojourn, starts: fifo.start}
            ),
            "lifo_waits": Numbers(
                lifo.wait,
                {
                    mistakes.SOJOURN_FOR_WAIT: lifo.sojourn,
                    starts: lifo.start,
                    "These are in order of service. List them in order of arrival.": lifo.wait[
                        np.argsort(lifo.start)
                    ],
                },
            ),
        },
    )


def _wait(rates: FloatArray, means: FloatArray, second_moments: FloatArray) -> float:
    """The formula with nothing checked, so that mistakes can be fed to it."""
    return float(rates @ second_moments / (2 * (1 - rates @ means)))


def print_shop(pick: Pick) -> Task:
    rates = np.array([pick("rate 1", [0.2, 0.1, 0.15]), pick("rate 2", [0.03, 0.02, 0.04])])
    means = np.array([pick("mean 1", [2, 1.5, 2.5]), pick("mean 2", [10, 6, 8])])
    cvs = np.array([pick("cv 1", [0.5, 0.2, 0.4]), pick("cv 2", [2, 1.5, 3])])
    solution = sl.solve(gamma_queue(rates, means, cvs))
    wait = solution.wait[0]
    return Task(
        given={
            "rates": (rates.tolist(), "jobs per minute: leaflets, posters"),
            "means": (means.tolist(), "mean printing time, min"),
            "deviations": (np.round(means * cvs, 6).tolist(), "its standard deviation, min"),
        },
        answers={
            "load": Numbers(rates @ means, {mistakes.RATE_FOR_MEAN: rates @ (1 / means)}),
            "wait": Numbers(
                wait,
                {
                    mistakes.VARIANCE_FOR_SECOND_MOMENT: _wait(rates, means, (means * cvs) ** 2),
                    mistakes.SQUARED_MEAN_FOR_SECOND_MOMENT: _wait(rates, means, means**2),
                    mistakes.HALF_FORGOTTEN: 2 * wait,
                    "A standard deviation seems to stand where ν should. Divide it by the mean.": (
                        _wait(rates, means, means**2 * (1 + (means * cvs) ** 2))
                    ),
                },
            ),
            "sojourns": Numbers(solution.sojourn, {mistakes.WAIT_FOR_SOJOURN: solution.wait}),
            "queue_lengths": Numbers(
                solution.queue_length, {mistakes.IN_SYSTEM_FOR_QUEUE: solution.in_system}
            ),
        },
    )


def write_the_formula(pick: Pick) -> Task:
    def mean_wait(rates: FloatArray, means: FloatArray, cvs: FloatArray) -> float:
        return float(sl.solve(gamma_queue(rates, means, cvs)).wait[0])

    def with_factor(factor: Callable[[FloatArray], FloatArray]) -> Callable[..., float]:
        return lambda r, b, v: _wait(r, b, b**2 * factor(v)) if r @ b < 1 else math.inf

    wrong: dict[str, Callable[..., float]] = {
        mistakes.VARIANCE_FOR_SECOND_MOMENT: with_factor(lambda cv: cv**2),
        mistakes.CV_NOT_SQUARED: with_factor(lambda cv: 1 + cv),
        mistakes.HALF_FORGOTTEN: with_factor(lambda cv: 2 * (1 + cv**2)),
        mistakes.OVERLOAD_IGNORED: lambda r, b, v: _wait(r, b, b**2 * (1 + v**2)),
    }
    return Task({"mean_wait": Function(mean_wait, many_systems(overloaded=True), wrong)})


def from_measurements(pick: Pick) -> Task:
    per_second = pick("rate", [40, 20, 25, 50])
    load = pick("load", [0.6, 0.5, 0.7, 0.8])
    mean = round(1000 * load / per_second, 6)
    wait = pick("wait", [4, 5, 6, 8]) * mean
    one_plus_square = 2 * wait * (1 - load) / (load * mean)
    growth = pick("growth", [20, 10, 15])
    factor = 1 + growth / 100
    return Task(
        given={
            "per_second": (per_second, "requests per second"),
            "busy": (load, "fraction of the time that the disk is busy"),
            "response": (round(wait + mean, 6), "mean time from request to reply, ms"),
            "growth": (growth, "next year's growth in requests, %"),
        },
        answers={
            "cv": Numbers(
                math.sqrt(one_plus_square - 1),
                {
                    "This looks like ν². One step is left.": one_plus_square - 1,
                    "The response time is a sojourn, and the formula gives a wait.": math.sqrt(
                        one_plus_square * (wait + mean) / wait - 1
                    ),
                    mistakes.VARIANCE_FOR_SECOND_MOMENT: math.sqrt(one_plus_square),
                },
            ),
            "next_response": Numbers(
                mean + (later := wait * factor * (1 - load) / (1 - factor * load)),
                {
                    mistakes.WAIT_FOR_SOJOURN: later,
                    "The rate is in the denominator too, inside R.": mean + wait * factor,
                    "The rate is in the numerator too, inside W0.": mean + later / factor,
                },
            ),
        },
    )


def _wait_with_gamma_gaps(load: float, cv: float) -> float:
    """The exact GI/M/1 wait, in mean service times, to judge the student's simulation by."""
    gaps = sl.Gamma(1 / load, cv)
    root = brentq(lambda x: gaps.laplace(1 - x) - x, 0, 1 - 1e-6)
    return root / (1 - root)


def bursts(pick: Pick) -> Task:
    load, cv = pick("load", [0.6, 0.5, 0.7]), pick("cv", [2.0, 1.5, 1.8, 2.2])
    mean = pick("mean", [4, 2, 5, 10])
    wait = mean * _wait_with_gamma_gaps(load, cv)
    poisson = "This is the wait with Poisson arrivals. Give the class `interarrival=`, not `rate=`."
    return Task(
        given={
            "load": (load, "load of the link"),
            "mean_service": (mean, "mean time to send a packet, µs; exponential"),
            "gap_cv": (cv, "cv of the gaps between packets, which have a gamma law"),
        },
        answers={
            "bursty_wait": Numbers(
                wait,
                {poisson: mean * load / (1 - load), mistakes.SOJOURN_FOR_WAIT: wait + mean},
                within=0.04,
            ),
            "found_busy": Choice(
                "more",
                {
                    "same": "That is so for a Poisson flow. Measure it for this one.",
                    "less": "Measure it: when do most packets of a burst arrive?",
                },
            ),
        },
    )


def cut_the_backups(pick: Pick) -> Task:
    rate, backup = pick("rate", [0.25, 0.2, 0.15]), pick("backup", [400, 300, 500, 600])
    overhead, backup_rate = pick("overhead", [2, 3, 4]), 0.0003

    def wait(parts: float) -> float:
        rates, means = [rate, backup_rate * parts], [2, backup / parts + overhead]
        return float(sl.solve(gamma_queue(rates, means, [1, 0])).wait[0])

    limit = round(wait(pick("enough", [8, 6, 10, 12])) + 0.051, 1)
    fewest = next(parts for parts in itertools.count(1) if wait(parts) <= limit)

    def objection(parts: float) -> str | None:
        if parts < 1 or not parts.is_integer():
            return "The number of parts has to be a whole number, 1 or more."
        if math.isinf(wait(parts)):
            return f"With {parts:g} parts the server is overloaded, and the line grows for ever."
        if wait(parts) > limit:
            return f"With {parts:g} parts the mean wait is {wait(parts):.4g} ms, over the limit."
        return "That meets the limit, but fewer parts would too." if parts > fewest else None

    return Task(
        given={
            "query_rate": (rate, "queries per ms"),
            "query_mean": (2, "mean service of a query, ms; exponential"),
            "backup_rate": (backup_rate, "backups per ms"),
            "backup_time": (backup, "work in one backup, ms; constant"),
            "overhead": (overhead, "extra time for each part, ms"),
            "limit": (limit, "the longest mean wait allowed, ms"),
        },
        answers={
            "parts": Design(objection, fewest, {"over the limit": fewest - 1, "fewer": fewest + 1})
        },
    )


TASKS = [
    true_or_false,
    timeline,
    print_shop,
    write_the_formula,
    from_measurements,
    bursts,
    cut_the_backups,
]
