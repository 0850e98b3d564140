"""Tasks for lecture 10: flows that are not Poisson."""

import math
from collections.abc import Callable

from scipy.optimize import brentq

import smolab as sl
from smolab.course.answers import Choice, Claim, Design, Function, Numbers
from smolab.course.task import Task
from smolab.course.tasks import mistakes
from smolab.course.variants import Pick
from smolab.model.law import Law
from smolab.model.shaped import shaped
from smolab.theory.renewal.approximations import kingman_bound
from smolab.theory.renewal.exponential_service import waiting

POISSON = "This is the answer for a Poisson flow. These arrivals do not see time averages."


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(False, "c", "Is that a share of the time, or of the arrivals?"),
            "claim_2": Claim(False, "e", "What does the equation for σ need to know of the gaps?"),
            "claim_3": Claim(True, "a", "Look at the term that the bound drops."),
            "claim_4": Claim(False, "f", "Which moments of service does the recurrence use?"),
        }
    )


def every_other(pick: Pick) -> Task:
    load, mean = pick("load", [0.6, 0.5, 0.75, 0.8]), pick("mean", [5, 2, 4, 10])
    found = waiting(sl.Erlang(mean / load, 2), mean, 1)
    return Task(
        given={
            "rate": (round(2 * load / mean, 6), "jobs per second, to both servers together"),
            "mean": (mean, "mean service, s; exponential"),
        },
        answers={
            "sigma": Numbers(found.probability, {POISSON: load, "That root gives no law.": 1}),
            "wait": Numbers(
                found.mean,
                {POISSON: mean * load / (1 - load), mistakes.SOJOURN_FOR_WAIT: found.mean + mean},
            ),
        },
    )


def idle_times(pick: Pick) -> Task:
    gap, mean = pick("gap", [10, 12, 15]), pick("mean", [8, 6, 7])
    c, cv = pick("c", [1.5, 2, 1.2]), pick("cv", [0.5, 0.4, 0.8])
    load = mean / gap
    bound = kingman_bound(load, mean, c, cv)
    formula = mean * load / (1 - load) * (c**2 + cv**2) / 2
    wait = round(0.9 * formula)
    variance = 2 * (gap - mean) * (bound - wait)
    return Task(
        given={
            "mean_gap": (gap, "mean gap between lorries, min"),
            "gap_deviation": (round(c * gap, 6), "its standard deviation, min"),
            "mean_service": (mean, "mean time to unload, min"),
            "service_deviation": (round(cv * mean, 6), "its standard deviation, min"),
            "measured": (wait, "measured mean wait, min"),
        },
        answers={
            "bound": Numbers(
                bound, {"This is the heavy-traffic formula, which is not a bound.": formula}
            ),
            "idle_mean": Numbers(
                gap - mean, {"This is the idle share of the time. I is a duration.": 1 - load}
            ),
            "idle_deviation": Numbers(
                math.sqrt(variance), {"This is the variance. One step is left.": variance}
            ),
        },
    )


def write_the_root(pick: Pick) -> Task:
    def late_share(gaps: Law, b: float, t: float) -> float:
        if b >= gaps.mean:
            return 1.0
        found = waiting(gaps, b, 1)
        return found.probability * math.exp(-found.decay * t)

    def if_stable(share: Callable[[Law, float, float], float]) -> Callable[..., float]:
        return lambda gaps, b, t: share(gaps, b, t) if b < gaps.mean else 1.0

    wrong = {
        POISSON: if_stable(lambda gaps, b, t: late_share(sl.Exponential(gaps.mean), b, t)),
        "That is the share among those who wait. Some do not wait at all.": if_stable(
            lambda gaps, b, t: math.exp(-waiting(gaps, b, 1).decay * t)
        ),
    }
    laws = [sl.Exponential(4), sl.Deterministic(4), sl.Gamma(4, 2), shaped(4, 3, 10)]
    cases = [(gaps, b, t) for b in (1.0, 2.0, 3.6, 5.0) for gaps in laws for t in (0.0, 3.0)]
    return Task({"late_share": Function(late_share, cases, wrong)})


def hidden_skewness(pick: Pick) -> Task:
    load, c = pick("load", [0.3, 0.2, 0.25]), pick("c", [2, 2.5, 3])
    gaps = shaped(1 / load, c, pick("multiple", [2.5, 3, 3.5]) * c)
    later = pick("later", [0.7, 0.75, 0.8])
    wait = round(waiting(gaps, 1, 1).mean, 3)

    def error(skewness: float) -> float:
        return waiting(shaped(1 / load, c, skewness), 1, 1).mean - wait

    skewness = brentq(error, 1.65 * c, 10 * c)
    later_wait = waiting(shaped(1 / later, c, skewness), 1, 1).mean
    scaled = wait * later / (1 - later) * (1 - load) / load
    return Task(
        given={
            "load": (load, "load today; service is exponential with mean 1 ms"),
            "c": (c, "cv of the gaps, which have an H2 law"),
            "wait": (wait, "mean wait today, ms"),
            "later_load": (later, "load next year"),
        },
        answers={
            "skewness": Numbers(
                skewness, {"This is γ ÷ c, as on the slider. Give γ itself.": skewness / c}
            ),
            "later_wait": Numbers(
                later_wait,
                {
                    "The wait is not in proportion to ρ/(1 − ρ) for this flow.": scaled,
                    mistakes.SOJOURN_FOR_WAIT: later_wait + 1,
                },
            ),
        },
    )


def probes(pick: Pick) -> Task:
    load, c = pick("load", [0.4, 0.3, 0.5]), pick("c", [2.0, 1.8, 2.2])
    wait = waiting(sl.Gamma(1 / load, c), 1, 1).mean
    return Task(
        given={
            "load": (load, "load of the packets; service is exponential with mean 1 ms"),
            "c": (c, "cv of the gaps between packets, which have a gamma law"),
            "probe_rate": (0.05, "probes per ms; Poisson"),
            "probe_service": (0.001, "service of a probe, ms; constant"),
        },
        answers={
            # Probes see the mean work in the system: ρw waiting and ρb in service.
            "probe_wait": Numbers(
                load * (wait + 1),
                {"This is the packets' wait.": wait, POISSON: load / (1 - load)},
                within=0.05,
            ),
            "report": Choice(
                "too low",
                {
                    "right": "FIFO gives equal waits if all flows are Poisson. Compare the two.",
                    "too high": "Compare the two waits. Who arrives in the middle of a burst?",
                },
            ),
        },
    )


def staffing(pick: Pick) -> Task:
    rate, mean = pick("rate", [10, 8, 12, 15]), pick("mean", [4, 3, 5])
    c, seconds = pick("c", [2, 2.5, 3]), pick("seconds", [20, 15, 30])

    def late(agents: int, cv: float = c) -> float:
        found = waiting(sl.Gamma(1 / rate, cv), mean, agents)
        return found.probability * math.exp(-found.decay * seconds / 60)

    counts = range(rate * mean + 1, 3 * rate * mean)
    fewest = next(n for n in counts if late(n) <= 0.1)
    planned = next(n for n in counts if late(n, 1) <= 0.1)

    def objection(agents: float) -> str | None:
        if not agents.is_integer():
            return "The number of agents has to be a whole number."
        if agents <= rate * mean:
            return "So few agents cannot keep up, and the line grows for ever."
        if agents < fewest:
            return f"With {agents:g} agents {late(int(agents)):.1%} wait too long, over the limit."
        return "That meets the limit, but fewer agents would too." if agents > fewest else None

    misses = {"over the limit": fewest - 1, "fewer": fewest + 1, "keep up": rate * mean}
    return Task(
        given={
            "rate": (rate, "calls per minute"),
            "c": (c, "cv of the gaps between calls, which have a gamma law"),
            "mean": (mean, "mean length of a call, min; exponential"),
            "seconds": (seconds, "the wait that at most 10% of callers may exceed, s"),
        },
        answers={
            "agents": Design(objection, fewest, misses),
            "share_too_late": Numbers(
                late(planned),
                {"This is what the planner expects. The real flow is bursty.": late(planned, 1)},
            ),
        },
    )


TASKS = [true_or_false, every_other, idle_times, write_the_root, hidden_skewness, probes, staffing]
