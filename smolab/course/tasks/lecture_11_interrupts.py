"""Tasks for lecture 11: accelerated simulation of interrupts."""

import itertools
import math
from collections.abc import Callable

import numpy as np

import smolab as sl
from smolab.course.answers import Claim, Design, Function, Numbers
from smolab.course.task import Task
from smolab.course.tasks import mistakes
from smolab.course.variants import Pick
from smolab.model.interrupts import BusyPeriods
from smolab.theory import interrupts as formulas

_NOT_STRETCHED = "Interrupts also arrive while the task stands interrupted. Where is 1 − ρ₁?"
_GAPS_IGNORED = "The gaps between interrupts vary too, and so their number does. Where is c₁?"
_VARIANCE = "This looks like the variance. One step is left."


def _flow(rate: float, mean: float, gap_cv: float, cv: float) -> sl.CustomerClass:
    return sl.CustomerClass(interarrival=sl.Gamma(1 / rate, gap_cv), service=sl.Gamma(mean, cv))


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(False, "c", "What is left of k when ν₁ is 0?"),
            "claim_2": Claim(False, "e", "What does a confidence interval measure?"),
            "claim_3": Claim(False, "a", "How does the variance of Z grow with T?"),
            "claim_4": Claim(True, "d", "Which of its symbols belong to the tasks?"),
        }
    )


def one_task(pick: Pick) -> Task:
    gaps = [pick("first", [10, 12, 14]), 4, pick("third", [20, 22, 18]), 3, 5, 20, 40]
    services = [pick("length", [6, 7, 8]), 5, pick("long", [9, 10, 11]), 4, 3, 6, 5]
    need = pick("need", [44, 45, 46])
    time, count = formulas.sum_of_services(gaps, services, need)
    arrivals = np.cumsum(gaps)
    schedule = sl.replay(
        [0, *arrivals], [need, *services], [1] + [0] * len(gaps), discipline=sl.AbsolutePriority()
    )
    stops = int(np.count_nonzero(schedule.stints.customer == 0)) - 1
    early = arrivals < need
    too_soon = "The task is still there after time T, because it has been interrupted."
    return Task(
        given={
            "arrivals": (arrivals.tolist(), "when the interrupts arrive, µs"),
            "services": (services, "the time that each takes, µs"),
            "need": (need, "the task's service time T, µs"),
        },
        answers={
            "interrupt_time": Numbers(
                time,
                {
                    too_soon: np.array(services)[early].sum(),
                    "This is when the task ends. Leave out its own service.": time + need,
                },
                within=0,
            ),
            "interrupts": Numbers(count, {too_soon: early.sum()}, within=0),
            "stops": Numbers(
                stops,
                {
                    "An interrupt that finds the task already stopped does not stop it.": count,
                    "This counts the pieces of service, not the stops between them.": stops + 1,
                },
                within=0,
            ),
        },
    )


def video_frame(pick: Pick) -> Task:
    rate, mean = pick("rate", [50, 40, 60]), pick("mean", [8, 5, 10, 12])
    gap_cv, cv = pick("gap cv", [1.5, 0.5, 1.2]), pick("cv", [2, 1.5, 3])
    need = pick("need", [10, 8, 20])
    interrupts = _flow(rate, mean / 1000, gap_cv, cv)
    z, free = formulas.interrupt_time(interrupts, need), 1 - interrupts.load
    met = formulas.interrupting_customers(interrupts, need)
    deviation, count_deviation = math.sqrt(z.variance), math.sqrt(met.variance)
    return Task(
        given={
            "rate": (rate, "interrupts per ms"),
            "mean_us": (mean, "mean service of an interrupt, µs"),
            "gap_cv": (gap_cv, "cv of the gaps between interrupts"),
            "service_cv": (cv, "cv of their service"),
            "need": (need, "the frame's service time T, ms"),
        },
        answers={
            "mean_z": Numbers(
                z.mean,
                {
                    _NOT_STRETCHED: z.mean * free,
                    "This is T + Z. Leave out the frame's own service.": z.mean + need,
                },
            ),
            "deviation_z": Numbers(
                deviation,
                {
                    "This looks like the cv. Multiply it by the mean.": z.cv,
                    _VARIANCE: z.variance,
                    _GAPS_IGNORED: deviation * cv / math.hypot(gap_cv, cv),
                },
            ),
            "deviation_n": Numbers(
                count_deviation,
                {
                    _VARIANCE: met.variance,
                    "N is not a Poisson count, so its variance is not its mean.": met.mean**0.5,
                    "The service times vary as well as the gaps: each term holds τ − x.": (
                        count_deviation * gap_cv / math.hypot(gap_cv, interrupts.load * cv)
                    ),
                },
            ),
        },
    )


def write_the_law(pick: Pick) -> Task:
    def gamma_law(
        need: float, rate: float, mean: float, gap_cv: float, service_cv: float
    ) -> list[float]:
        z = formulas.interrupt_time(_flow(rate, mean, gap_cv, service_cv), need)
        return [z.cv**-2, z.variance / z.mean]

    def with_k(k: Callable[[float, float, float], float]) -> Callable[..., list[float]]:
        """`k` gets the two cvs and the load, and gives k in mean gaps."""
        return lambda t, r, b, c, v: [t * r / k(c, v, r * b), k(c, v, r * b) * b / (1 - r * b)]

    wrong: dict[str, Callable[..., list[float]]] = {
        mistakes.CV_NOT_SQUARED: with_k(lambda c, v, load: (c + v) / (1 - load)),
        "This holds for Poisson interrupts only. Use the cv of the gaps.": with_k(
            lambda c, v, load: (1 + v * v) / (1 - load)
        ),
        "k seems to lack its 1 − ρ₁.": with_k(lambda c, v, load: c * c + v * v),
        "The shape comes first, and then the scale.": lambda *given: gamma_law(*given)[::-1],
    }
    cases = [
        (need, rate, load / rate, *cvs)
        for cvs in [(1, 1), (2, 0.5), (0, 3), (0.5, 0)]
        for need, rate, load in [(1, 10, 0.5), (0.1, 100, 0.8), (25, 4, 0.2)]
    ]
    return Task({"gamma_law": Function(gamma_law, cases, wrong)})


def read_the_trace(pick: Pick) -> Task:
    # Rounded from pilot runs with gamma laws at load 0.6, in units of the mean gap.
    idle, busy_cv, idle_cv, correlation, service_cv = pick(
        "flow",
        [
            (2.0, 2.54, 1.32, 0.09, 1.5),
            (1.4, 2.61, 1.21, 0.06, 1.5),
            (2.9, 2.48, 1.37, 0.11, 1.5),
            (0.78, 2.68, 0.67, -0.14, 1.5),
        ],
    )
    gap = pick("gap", [10, 20, 40, 50, 100])
    idle_mean, busy_mean = round(idle * gap, 6), round(1.5 * idle * gap, 6)

    def k_with(r: float) -> float:
        return formulas.invariant_of_periods(BusyPeriods(busy_mean, idle_mean, busy_cv, idle_cv, r))

    k = k_with(correlation)
    square = 0.4 * k / gap - service_cv**2
    return Task(
        given={
            "per_ms": (1000 / gap, "interrupts per ms"),
            "service_cv": (service_cv, "cv of an interrupt's service"),
            "busy_mean": (busy_mean, "mean busy period, µs"),
            "idle_mean": (idle_mean, "mean idle period, µs"),
            "busy_cv": (busy_cv, "cv of a busy period"),
            "idle_cv": (idle_cv, "cv of an idle period"),
            "correlation": (correlation, "of a busy period with the idle period after it"),
        },
        answers={
            "k": Numbers(
                k,
                {
                    "This is k in ms. Give it in µs.": k / 1000,
                    "The mean busy period seems to stand for the idle one.": 1.5 * k,
                    "The correlation seems to be left out.": k_with(0),
                    "Look at the sign of the term with the correlation.": k_with(-correlation),
                },
            ),
            "gap_cv": Numbers(
                math.sqrt(square),
                {
                    "This looks like c₁². One step is left.": square,
                    "Part of k is due to the service times. Take it away.": (0.4 * k / gap) ** 0.5,
                },
            ),
        },
    )


def clipped_normal(pick: Pick) -> Task:
    rate, load = pick("rate", [20, 25]), pick("load", [0.6, 0.5, 0.7])
    cv, need = pick("cv", [2, 1.5]), pick("need", [0.2, 0.1, 0.15])
    z = formulas.interrupt_time(_flow(rate, load / rate, 1, cv), need)
    above = (1 + math.erf(1 / (z.cv * math.sqrt(2)))) / 2
    clipped = z.mean * (above + z.cv * math.exp(-0.5 / z.cv**2) / math.sqrt(2 * math.pi))
    return Task(
        given={
            "rate": (rate, "interrupts per ms, a Poisson flow"),
            "load": (load, "their load"),
            "service_cv": (cv, "cv of their service, which has a gamma law"),
            "need": (need, "service time of every task, ms"),
        },
        answers={
            "true_z": Numbers(z.mean, {_NOT_STRETCHED: load * need}, within=0.04),
            "clipped_z": Numbers(
                clipped,
                {
                    "This is the mean before the negative values are set to 0.": z.mean,
                    "Negative values are set to 0, not thrown away.": clipped / above,
                },
                within=0.03,
            ),
        },
    )


def coalesce(pick: Pick) -> Task:
    rate, entry = pick("rate", [100, 80, 120]), pick("entry", [6, 5, 4])
    each, need = pick("each", [2, 1, 1.5]), pick("need", [1, 0.5, 2])

    def finish(packets: float, deviations: float = 2.33) -> float:
        flow = _flow(rate / packets, (entry + packets * each) / 1000, packets**-0.5, 0)
        z = formulas.interrupt_time(flow, need)
        return need + z.mean * (1 + deviations * z.cv)

    deadline = round(finish(pick("enough", [5, 4, 6, 7])) + 0.0051, 2)
    fewest = next(packets for packets in itertools.count(1) if finish(packets) <= deadline)

    def objection(packets: float) -> str | None:
        if packets < 1 or not packets.is_integer():
            return "The number of packets has to be a whole number, 1 or more."
        if finish(packets, deviations=0) <= deadline < finish(packets):
            return "The mean meets the deadline, but more than 1% of the tasks are late."
        if finish(packets) > deadline:
            return "Even the mean misses the deadline, so many tasks are late."
        return "That meets the deadline, but fewer packets would too." if packets > fewest else None

    return Task(
        given={
            "rate": (rate, "packets per ms, a Poisson flow"),
            "entry_us": (entry, "time to enter and leave an interrupt, µs"),
            "each_us": (each, "time to handle one packet, µs"),
            "need": (need, "service time of the task, ms"),
            "deadline": (deadline, "longest time from its start to its end, ms"),
        },
        answers={"packets": Design(objection, fewest, {"late": fewest - 1, "fewer": fewest + 1})},
    )


TASKS = [
    true_or_false,
    one_task,
    video_frame,
    write_the_law,
    read_the_trace,
    clipped_normal,
    coalesce,
]
