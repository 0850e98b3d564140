"""Tasks for lecture 3: simulation, and what its numbers are worth."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import stdtrit

from smolab.course.answers import Choice, Claim, Design, Function, Numbers
from smolab.course.reading import WrongAnswerError, is_blank
from smolab.course.task import Task
from smolab.course.tasks import mistakes
from smolab.course.variants import Pick
from smolab.model.validation import FloatArray


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(False, "c", "What does the formula assume of the values?"),
            "claim_2": Claim(False, "e", "Does the run length appear in τ?"),
            "claim_3": Claim(False, "a", "Is the error different from one run to the next?"),
            "claim_4": Claim(True, "d", "What is the chance that all of them hold?"),
        }
    )


def _by_recursion(arrivals: list[int], services: list[int], servers: int) -> FloatArray:
    """FIFO waits. Making a task should not have to load the compiled simulator."""
    free_at, waits = np.zeros(servers), []
    for arrival, service in zip(arrivals, services, strict=True):
        waits.append(max(free_at.min() - arrival, 0))
        free_at[free_at.argmin()] = arrival + waits[-1] + service
    return np.array(waits)


class _Calendar(Numbers):
    """How many events there are is part of the question, so no message may tell it."""

    def check(self, answer: Any) -> None:
        is_list = isinstance(answer, list | tuple) or np.ndim(answer) == 1
        if not is_blank(answer) and not (is_list and len(answer) == np.size(self.value)):
            raise WrongAnswerError(
                "Give a list with one time for each event that is booked and has not yet happened. "
                "When is a departure booked, and when an arrival?"
            )
        super().check(answer)


def be_the_simulator(pick: Pick) -> Task:
    arrivals = [0, 1, pick("third", [2, 3]), pick("fourth", [4, 5]), 6, 15]
    first, second = pick("first", [9, 10, 11]), pick("second", [6, 7])
    services = [first, second, *pick("lengths", [(6, 2, 5), (7, 1, 4), (8, 3, 6), (6, 1, 7)]), 3]
    waits = _by_recursion(arrivals, services, servers=2)
    starts, ends = arrivals + waits, arrivals + waits + services
    moment = first + 0.5
    booked = np.sort([*ends[(starts < moment) & (moment < ends)], arrivals[-1]])
    time_left = "The calendar holds times on the clock, not the times left until then."
    return Task(
        given={
            "arrivals": (arrivals, "arrival times, min"),
            "services": (services, "service, min"),
            "moment": (moment, "when to look at the calendar, min"),
        },
        answers={
            "waits": Numbers(
                waits,
                {
                    mistakes.SOJOURN_FOR_WAIT: waits + services,
                    "These are the waits with one clerk. There are two.": (
                        _by_recursion(arrivals, services, servers=1)
                    ),
                },
            ),
            "calendar": _Calendar(booked, {time_left: booked - moment}),
        },
    )


def _half_width(values: FloatArray) -> float:
    return float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / math.sqrt(len(values)))


def _half_width_answer(values: FloatArray, more: dict[str, float]) -> Numbers:
    right, n = _half_width(values), len(values)
    wrong = {
        "1.96 is for a known σ, or very many values. You have a few.": (
            right * 1.96 / stdtrit(n - 1, 0.975)
        ),
        "The variance seems to be divided by n. In NumPy, pass ddof=1.": (
            right * math.sqrt((n - 1) / n)
        ),
        "This is a margin for one value. Their mean varies less.": right * math.sqrt(n),
        "This is the whole width of the interval.": 2 * right,
    }
    return Numbers(right, wrong | more)


def five_runs(pick: Pick) -> Task:
    scatter = pick("scatter", [(3, -8, 11, -2, 6), (-9, 4, 0, 12, -3), (7, 13, -6, 1, -5)])
    means = np.round(pick("centre", [12, 8, 15, 20]) + np.array(scatter) / 10, 1)
    target = pick("target", [0.1, 0.05, 0.08])
    ratio = 1.96 * means.std(ddof=1) / target
    return Task(
        given={
            "means": (means.tolist(), "mean wait in each replication, ms"),
            "target": (target, "the half-width wanted, ms"),
        },
        answers={
            "half_width": _half_width_answer(means, {}),
            "needed": Numbers(
                ratio**2,
                {
                    "The half-width falls as the square root of the number of runs.": ratio,
                    "With so many runs t is no longer that of five.": (
                        5 * (_half_width(means) / target) ** 2
                    ),
                },
                within=0.05,  # a plan may fairly take t as 2, which adds 4%
            ),
        },
    )


def same_customers(pick: Pick) -> Task:
    luck = pick("luck", [(0, 31, -24, 12, -35, 20), (27, -30, 5, -18, 36, -9)])
    old = np.round(pick("centre", [20, 16, 25]) + np.array(luck) / 10, 1)
    gains = pick("gains", [(7, 10, 4, 8, 3, 9), (11, 5, 8, 6, 12, 7), (9, 4, 6, 5, 10, 4)])
    new = np.round(old - np.array(gains) / 10, 1)
    apart = stdtrit(5, 0.975) * math.sqrt((old.var(ddof=1) + new.var(ddof=1)) / 6)
    unpaired = "This treats the two lists as independent. Subtract run by run first."
    overlap = "Two overlapping intervals settle nothing. Look at the interval of the difference."
    saving = {"This is the mean saving. Give the half-width of its interval.": np.mean(old - new)}
    return Task(
        given={
            "old": (old.tolist(), "mean wait under the old design, ms; seeds 1 to 6"),
            "new": (new.tolist(), "under the new design, ms; the same seeds"),
        },
        answers={
            "margin": _half_width_answer(old - new, {unpaired: apart, **saving}),
            "better": Choice("new", {"old": "A shorter wait is better.", "cannot tell": overlap}),
        },
    )


def _losses(*, tie_is_lost: bool = False, lost_stay: bool = False) -> Callable[..., int]:
    """The function that is asked for, or one with a mistake in it."""

    def count_lost(arrivals: FloatArray, services: FloatArray, servers: int) -> int:
        ends: list[float] = []
        lost = 0
        for arrival, service in zip(arrivals, services, strict=True):
            ends = [end for end in ends if end > arrival or (tie_is_lost and end == arrival)]
            is_full = len(ends) >= servers
            lost += is_full
            if lost_stay or not is_full:
                ends.append(arrival + service)
        return lost

    return count_lost


def write_a_simulator(pick: Pick) -> Task:
    # Nobody comes at 0, where a server that is "free at 0" would make a tie of every case.
    cases = [
        (np.array([1.0, 2.0]), np.array([2.0, 2.0]), 1),
        (np.array([1.0, 2.0, 4.0]), np.array([2.0, 5.0, 1.0]), 1),
        (np.array([1.0, 3.0]), np.array([2.0, 1.0]), 1),
        (np.array([1.0, 2.0, 3.0, 5.0]), np.array([9.0, 2.0, 1.0, 1.0]), 2),
    ]
    places = np.arange(60)
    arrivals = np.cumsum(1.0 + places**2 % 3)
    cases += [(arrivals, 1.0 + 7 * places % 17, servers) for servers in (1, 2, 3, 5, 20)]
    wrong = {
        "A server that finishes at the very moment of an arrival is free for it.": (
            _losses(tie_is_lost=True)
        ),
        "A lost customer seems to occupy a server.": _losses(lost_stay=True),
        "Only one server seems to be used.": lambda a, s, n: _losses()(a, s, 1),
    }
    return Task({"count_lost": Function(_losses(), cases, wrong, within=0)})


def audit(pick: Pick) -> Task:
    arrivals = [0, 1, 2, pick("fourth", [3, 4]), 5]
    lengths = pick("lengths", [(4, 1, 5, 2), (3, 6, 1, 2), (5, 2, 4, 1), (2, 5, 1, 3)])
    services = [pick("first", [7, 6, 8]), *lengths]
    faulty = pick("faulty", ["b", "a", "c"])
    logs = {}
    for name, order in {"a": (4, 3, 2, 1), "b": (2, 4, 1, 3), "c": (3, 1, 4, 2)}.items():
        waits, clock = [0] * 5, services[0]
        for turn, i in enumerate(order):
            clock -= name == faulty and turn == 2  # it starts before the server is free
            waits[i], clock = clock - arrivals[i], clock + services[i]
        logs[name] = waits
    fifo = _by_recursion(arrivals, services, servers=1)
    sound = "That one's sum is as it should be. The plain sum of the waits need not be."
    return Task(
        given={
            "arrivals": (arrivals, "arrival times, ms"),
            "services": (services, "service, ms"),
            **{name: (waits, f"waits from simulator {name}, ms") for name, waits in logs.items()},
        },
        answers={
            "constant": Numbers(
                fifo @ services,
                {
                    "Each wait has to be weighted by something.": fifo.sum(),
                    "This is the whole area. Leave out the triangles.": (
                        (fifo + np.array(services) / 2) @ services
                    ),
                },
                within=0,
            ),
            "faulty": Choice(
                faulty, {name: f"Not {name}. {sound}" for name in logs if name != faulty}
            ),
        },
    )


def _wait_from_empty(load: float, customers: int) -> float:
    """The exact mean wait of the first customers of M/M/1, in mean service times.

    It follows the law of the number that each arrival finds, a Markov chain.
    """
    ends_first = 1 / (1 + load)  # the chance that a service ends before the next arrival
    found, total = np.ones(1), 0.0
    for _ in range(customers):
        total += float(found @ np.arange(len(found)))
        departures = (1 - ends_first) * ends_first ** np.arange(len(found))
        still_there = np.convolve(found[::-1], departures)[: len(found)][::-1]
        found = np.append(1 - still_there.sum(), still_there)
    return total / customers


def opening_hour(pick: Pick) -> Task:
    load, mean = pick("load", [0.9, 0.85, 0.95]), pick("mean", [4, 3, 5, 6])
    patients = pick("patients", [40, 30, 50])
    wait = mean * _wait_from_empty(load, patients)
    steady = "This is the steady state, which the clinic never reaches. Simulate single days."
    return Task(
        given={
            "load": (load, "load of the doctor"),
            "mean_service": (mean, "mean visit, min; exponential"),
            "patients": (patients, "patients in a day"),
        },
        answers={
            "day_wait": Numbers(
                wait,
                {steady: mean * load / (1 - load), mistakes.SOJOURN_FOR_WAIT: wait + mean},
                within=0.04,
            ),
            "warm_up": Choice("no", {"yes": "Is the empty start an error here, or a fact?"}),
        },
    )


def plan_the_run(pick: Pick) -> Task:
    means = np.array([pick("urgent", [2, 2.5, 4]), 10, pick("routine", [50, 40, 80])])
    percents = np.array([1, pick("rare", [12, 10, 15]), pick("low", [5, 4, 6])])
    pilot, target = pick("pilot", [2, 1, 4]), pick("target", [2, 1, 2.5])
    needs = pilot * (percents / target) ** 2
    least = float(needs.max())

    def objection(millions: float) -> str | None:
        if math.isclose(millions, math.sqrt(least * pilot), rel_tol=0.01):
            return "A half-width falls only as the square root of the run's length."
        if millions < 0.995 * least:
            return "In a run of that length, some class's interval would be too wide."
        if millions > 1.1 * least:
            return "That is over a tenth more than is needed, counting in millions."
        return None

    return Task(
        given={
            "pilot": (pilot, "customers in the pilot run, millions"),
            "means": (means.tolist(), "its mean waits, ms: urgent, alarms, routine"),
            "half_widths": (np.round(means * percents / 100, 6).tolist(), "their half-widths, ms"),
            "target": (target, "the widest half-width allowed, % of the class's mean"),
        },
        answers={
            "millions": Design(objection, least, {"too wide": needs[2], "more than": 2 * least})
        },
    )


TASKS = [
    true_or_false,
    be_the_simulator,
    five_runs,
    same_customers,
    audit,
    write_a_simulator,
    opening_hour,
    plan_the_run,
]
