"""Tasks for lecture 15: from a measured log to a design."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import log_ndtr

import smolab as sl
from smolab.course.answers import Choice, Claim, Design, Function, Numbers
from smolab.course.task import Task
from smolab.course.tasks import mistakes
from smolab.course.tasks.systems import gamma_queue
from smolab.course.variants import Pick
from smolab.model.validation import FloatArray

_FLOWS = {
    "poisson": "That flow is Poisson. A true assumption is still rejected one time in a hundred.",
    "regular": "That flow's gaps are independent and steady. Look at their cv.",
    "drifting": "Count that flow's arrivals in each tenth of its log.",
    "correlated": "That flow keeps its rate in the long run. Compare each gap with the next.",
}


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(False, "c", "What happens to a p-value as the log grows?"),
            "claim_2": Claim(False, "e", "Where did the simulator get its laws from?"),
            "claim_3": Claim(True, "a", "What of a service law is in the formula?"),
            "claim_4": Claim(False, "d", "Sketch the wait against the service time."),
        }
    )


def read_a_log(pick: Pick) -> Task:
    services = np.array([pick("first", [6, 7, 8]), pick("second", [2, 3]), 1, 4, 2])
    arrivals = np.array([0, pick("arrival", [2, 1, 3]), 5, 20, pick("last", [22, 21, 23])])
    lost = pick("lost", [0.5, 0.2, 0.4])
    ideal = sl.replay(arrivals, services)
    measured = np.round(sl.replay(arrivals, services + lost).wait + lost, 6)
    return Task(
        given={
            "arrivals": (arrivals.tolist(), "arrival times, ms"),
            "services": (services.tolist(), "service times, ms"),
            "waits": (measured.tolist(), "measured waits, ms"),
        },
        answers={
            "replayed": Numbers(
                ideal.wait,
                {
                    mistakes.SOJOURN_FOR_WAIT: ideal.sojourn,
                    "These are the measured waits. An ideal server loses no time.": measured,
                },
            ),
            "lost": Numbers(
                lost,
                {
                    "This is the mean excess wait. One loss delays all who stand behind it.": (
                        np.mean(measured - ideal.wait)
                    )
                },
            ),
        },
    )


def how_long_to_measure(pick: Pick) -> Task:
    load, cv = pick("load", [0.8, 0.6, 0.75, 0.9]), pick("cv", [1.5, 2, 0.5, 2.5])
    error = pick("error", [10, 5, 20])
    factor = 2 + load / (1 - load)

    def jobs(percent: float) -> float:
        return (1.96 * cv / (percent / 100)) ** 2

    return Task(
        given={
            "load": (load, "load of the server"),
            "cv": (cv, "cv of the service time"),
            "error": (error, "error allowed in the mean wait, %"),
        },
        answers={
            "factor": Numbers(
                factor, {"Service times enter W0 squared, not to the first power.": factor - 1}
            ),
            "jobs": Numbers(
                jobs(error / factor),
                {
                    "That many fix b to this error. The queue magnifies it.": jobs(error),
                    "That is one standard error. A 95% interval is wider.": (
                        jobs(error / factor) / 1.96**2
                    ),
                },
            ),
        },
    )


def write_the_prediction(pick: Pick) -> Task:
    def predicted_wait(arrivals: FloatArray, services: FloatArray) -> float:
        rate = 1 / np.diff(arrivals).mean()
        return float(sl.solve(sl.Queue([sl.CustomerClass(rate, sl.Empirical(services))])).wait[0])

    def with_slip(
        second: Callable[[FloatArray], float] = lambda s: float(np.mean(s**2)),
        rate: Callable[[FloatArray], float] = lambda a: (len(a) - 1) / np.ptp(a),
        guarded: bool = True,
    ) -> Callable[..., float]:
        def wait(arrivals: FloatArray, services: FloatArray) -> float:
            spare = 1 - rate(arrivals) * services.mean()
            if guarded and spare <= 0:
                return math.inf
            return float(rate(arrivals) * second(services) / (2 * spare))

        return wait

    logs = [
        ([0, 4, 10], [1, 2, 3]),
        ([0, 1, 7, 12, 20], [1, 1, 6, 1, 2]),
        ([100, 103, 110, 118], [2, 5, 1, 4]),
        ([0, 1, 3], [2, 4, 3]),
    ]
    wrong = {
        mistakes.VARIANCE_FOR_SECOND_MOMENT: with_slip(second=np.var),
        mistakes.SQUARED_MEAN_FOR_SECOND_MOMENT: with_slip(second=lambda s: s.mean() ** 2),
        "Count the gaps: there is one fewer than there are arrivals.": with_slip(
            rate=lambda a: len(a) / np.ptp(a)
        ),
        "A log need not begin at time 0.": with_slip(rate=lambda a: (len(a) - 1) / a[-1]),
        mistakes.OVERLOAD_IGNORED: with_slip(guarded=False),
    }
    cases = [(np.array(a, float), np.array(s, float)) for a, s in logs]
    return Task({"predicted_wait": Function(predicted_wait, cases, wrong)})


def _letters(batch: int) -> dict[str, str]:
    order = np.random.default_rng(batch).permutation(4)
    return {kind: "ABCD"[place] for kind, place in zip(_FLOWS, order, strict=True)}


def four_flows(batch: int) -> dict[str, FloatArray]:
    """The arrival times of four flows of about the same rate, under the letters A to D."""
    generator, count = np.random.default_rng(batch), 4000
    # A normal sequence with memory, turned into exponential gaps by its own distribution function.
    normal = lfilter([0.8], [1, -0.6], generator.standard_normal(count))
    gaps = {
        "poisson": generator.exponential(size=count),
        "regular": generator.gamma(4, 1 / 4, count),
        "drifting": generator.exponential(np.linspace(1.5, 0.5, count)),
        "correlated": -log_ndtr(normal),
    }
    return dict(sorted((letter, np.cumsum(gaps[kind])) for kind, letter in _letters(batch).items()))


def diagnose(pick: Pick) -> Task:
    batch = pick("batch", [1, 2, 3, 4, 5, 6, 7, 8])
    letters = _letters(batch)
    return Task(
        given={"batch": (batch, "the number of your batch of logs")},
        answers={
            kind: Choice(letters[kind], {letters[k]: _FLOWS[k] for k in _FLOWS if k != kind})
            for kind in ("regular", "drifting", "correlated")
        },
    )


def busy_hours(pick: Pick) -> Task:
    mean, cv = pick("mean", [10, 5, 20]), pick("cv", [1.5, 0.5, 2])
    loads = np.array([pick("quiet", [0.3, 0.2, 0.4]), pick("busy", [0.9, 0.8, 0.85])])
    busy_hours = pick("hours", [6, 4, 8])
    hours = np.array([24 - busy_hours, busy_hours])

    def wait(load: float) -> float:
        return float(sl.solve(gamma_queue([load / mean], [mean], [cv])).wait[0])

    waits, pooled = [wait(load) for load in loads], wait(hours @ loads / 24)
    return Task(
        given={
            "rates": (np.round(1000 * loads / mean, 6).tolist(), "jobs per second: quiet, busy"),
            "hours": (hours.tolist(), "hours a day: quiet, busy"),
            "mean": (mean, "mean service, ms"),
            "cv": (cv, "cv of the service time"),
        },
        answers={
            "steady_wait": Numbers(
                pooled, {"The two parts of the day are not equally long.": wait(loads.mean())}
            ),
            "true_wait": Numbers(
                np.average(waits, weights=hours * loads),
                {
                    "This weights the waits by time. Weight them by the number of jobs.": (
                        np.average(waits, weights=hours)
                    ),
                    "This is the steady model again. Solve each part of the day alone.": pooled,
                },
            ),
        },
    )


def design_for_the_slow_spell(pick: Pick) -> Task:
    rates = [pick("rate 1", [0.1, 0.05, 0.15]), pick("rate 2", [0.01, 0.008, 0.012])]
    means, cvs = np.array([2, 40]), [0.5, 1]
    limits = [pick("limit 1", [15, 12, 20]), pick("limit 2", [80, 70, 100])]
    slowdown = pick("slowdown", [1.3, 1.2, 1.5])

    def excess(speed: float) -> float:
        queue = gamma_queue(rates, means * slowdown / speed, cvs).under(sl.RelativePriority())
        return float(max(sl.solve(queue).sojourn / limits)) - 1

    least = brentq(excess, 1.01 * slowdown * (rates @ means), 20)

    def objection(speed: float) -> str | None:
        if not speed > 0:
            return "A speed has to be above 0."
        if excess(speed) > 0:
            return f"At speed {speed:g} a class is over its limit in a slow spell."
        return "That meets the limits, but a slower one would." if speed > 1.02 * least else None

    return Task(
        given={
            "rates": (rates, "jobs per ms: short, long"),
            "means": (means.tolist(), "mean service at speed 1, outside slow spells, ms"),
            "cvs": (cvs, "cv of the service times"),
            "slowdown": (slowdown, "factor on every service time in a slow spell"),
            "limits": (limits, "the longest mean sojourns allowed, ms"),
        },
        answers={
            "speed": Design(
                objection,
                round(1.01 * least, 2),
                {"over its limit": least / slowdown, "slower": 1.1 * least},
            )
        },
    )


TASKS = [
    true_or_false,
    read_a_log,
    how_long_to_measure,
    write_the_prediction,
    diagnose,
    busy_hours,
    design_for_the_slow_spell,
]
