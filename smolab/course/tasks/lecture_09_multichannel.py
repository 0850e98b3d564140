"""Tasks for lecture 9: many servers."""

import math
from functools import partial

import numpy as np

import smolab as sl
from smolab.course.answers import Claim, Design, Function, Numbers
from smolab.course.task import Task
from smolab.course.tasks import mistakes
from smolab.course.variants import Pick
from smolab.model.validation import FloatArray
from smolab.theory.multichannel.direct import fitted_service
from smolab.theory.multichannel.fits import microstates
from smolab.theory.multichannel.markov import two_moment_queue_length
from smolab.theory.multichannel.staffing import fewest_servers


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(False, "c", "How many servers are busy on average?"),
            "claim_2": Claim(False, "e", "Where did the derivation need the weights to be real?"),
            "claim_3": Claim(False, "a", "How well did the lognormal law's own fit do?"),
            "claim_4": Claim(True, "f", "Does anybody's stay depend on anybody else's?"),
        }
    )


def fit_by_hand(pick: Pick) -> Task:
    means = np.array([pick("long", [10, 8, 12, 15]), pick("short", [2, 1, 3])])
    weight = pick("weight", [0.25, 0.1, 0.2, 0.4])
    law = sl.HyperExponential([weight, 1 - weight], means.tolist())
    m1, m2, m3 = (law.moment(order) for order in (1, 2, 3))
    undivided = np.roots([m2 - m1**2, m1 * m2 - m3, m1 * m3 - m2**2])
    return Task(
        given={
            "moments": (
                [round(law.moment(order), 6) for order in (1, 2, 3)],
                "E[T], E[T²] and E[T³], with T in minutes",
            )
        },
        answers={
            "means": Numbers(
                means,
                {
                    mistakes.RATE_FOR_MEAN: 1 / means,
                    "Put the longer first.": means[::-1],
                    "The formulas take each moment divided by k!.": np.sort(undivided)[::-1],
                },
            ),
            "weight": Numbers(weight, {"This is the weight of the shorter phase.": 1 - weight}),
        },
    )


def read_the_chain(pick: Pick) -> Task:
    k1, k2 = pick("first", [3, 2, 4, 5]), pick("second", [4, 5, 6, 7])
    y1, rates = pick("weight", [0.2, 0.1, 0.3]), [pick("slow", [0.5, 0.4]), pick("fast", [2, 1])]
    phases = pick("phases", [4, 3, 5])

    def moves(one: float, two: float) -> list[float]:
        return [one * (1 - y1), one * y1 + two * (1 - y1), two * y1]

    out = moves(k1 * rates[0], k2 * rates[1])
    return Task(
        given={
            "busy": ([k1, k2], "servers in phase 1 and in phase 2; there are no others"),
            "weights": ([y1, round(1 - y1, 6)], "y1 and y2"),
            "rates": (rates, "μ1 and μ2, per minute"),
            "phases": (phases, "phases of the Erlang law"),
        },
        answers={
            "rates_down": Numbers(
                out,
                {
                    "Each busy server can finish, so their rates add.": moves(*rates),
                    "Two different events leave the phases as they were.": [
                        out[0],
                        k1 * rates[0] * y1,
                        out[2],
                    ],
                    "Phase 1 can also follow phase 1.": [out[0], k2 * rates[1] * (1 - y1), out[2]],
                },
            ),
            "erlang_width": Numbers(
                microstates(k1 + k2, phases),
                {
                    "The servers are alike: count only how many are in each phase.": phases
                    ** (k1 + k2)
                },
                within=0,
            ),
        },
    )


def missing_probability(pick: Pick) -> Task:
    rate, mean = pick("rate", [0.4, 0.36, 0.44, 0.48]), pick("mean", [5, 4.5, 5.5])
    law = sl.Gamma(mean, pick("cv", [1.5, 0, 2]))
    in_system = fitted_service(rate * mean, 3, law).law
    assert in_system is not None
    p0, p1 = (round(float(p), 3) for p in in_system[:2])
    p2 = 3 - rate * mean - 3 * p0 - 2 * p1
    return Task(
        given={
            "rate": (rate, "customers per minute"),
            "mean": (mean, "mean service, min"),
            "p0": (p0, "fraction of the time with all three clerks idle"),
            "p1": (p1, "fraction of the time with exactly one clerk busy"),
        },
        answers={
            "p2": Numbers(
                p2, {"This is M/M/3's ratio, and service is not exponential.": p1 * rate * mean / 2}
            ),
            "must_wait": Numbers(
                1 - p0 - p1 - p2,
                {
                    "This is the chance of being served at once.": p0 + p1 + p2,
                    "The load is the chance of waiting only with one server.": rate * mean / 3,
                },
            ),
        },
    )


def _queue_from_ratios(
    x: FloatArray, n: int, offered: float, *, tail: int = 2000, everybody: bool = False
) -> float:
    """The geometric tail is summed term by term, so this shares no formula with the student."""
    p = np.cumprod(np.concatenate([[1.0], x, np.full(tail, x[-1])]))
    j = np.arange(len(p))
    counted = j if everybody else np.maximum(j - n, 0)
    return float(p @ counted * (n - offered) / (p @ np.maximum(n - j, 0)))


def finish_the_iteration(pick: Pick) -> Task:
    def mean_queue(x: FloatArray, n: int, offered: float) -> float:
        return _queue_from_ratios(x, n, offered)

    cases = [
        (np.array([0.5, 0.5]), 1, 0.5),
        (np.array([1.5, 0.75, 0.75, 0.75]), 2, 1.5),
        (np.array([2.3, 1.1, 0.65, 0.8, 0.86, 0.9]), 3, 2.4),
        (np.array([3.1, 1.6, 1.1, 0.85, 0.75, 0.6, 0.55]), 4, 3.0),
    ]
    wrong = {
        "The levels beyond the last one seem to be left out.": partial(_queue_from_ratios, tail=0),
        mistakes.IN_SYSTEM_FOR_QUEUE: partial(_queue_from_ratios, everybody=True),
    }
    return Task({"mean_queue": Function(mean_queue, cases, wrong)})


def still_to_go(pick: Pick) -> Task:
    last, first_step = pick("last", [5.7, 4.1, 2.5, 7.3]), pick("step", [0.02, 0.01, 0.04])
    ratio = pick("ratio", [0.95, 0.9, 0.96])
    step = first_step * ratio
    remaining = step * ratio / (1 - ratio)
    sweeps = math.ceil(math.log(0.001 / remaining) / math.log(ratio))
    return Task(
        given={
            "estimates": (
                [round(value, 6) for value in (last - step - first_step, last - step, last)],
                "the mean queue after each of the last three sweeps",
            )
        },
        answers={
            "remaining": Numbers(
                remaining,
                {
                    "This is the last step. Add up all the steps to come.": step,
                    "The last step has been taken already. Start from the next.": remaining + step,
                },
            ),
            "more_sweeps": Numbers(
                sweeps,
                {
                    "Is it within 0.001 by then? Look at how you rounded.": sweeps - 1,
                    "By then the step is below 0.001, but the error is not.": math.ceil(
                        math.log(0.001 / step) / math.log(ratio)
                    ),
                },
                within=0,
            ),
        },
    )


def same_three_moments(pick: Pick) -> Task:
    servers, load = pick("servers", [5, 4, 6]), pick("load", [0.6, 0.5, 0.7])
    chances, means = [0.6, 0.39, 0.01], [0.5, pick("middle", [4, 3, 5]), pick("long", [40, 30, 50])]
    law = sl.HyperExponential(chances, means)
    rate = round(load * servers / law.mean, 2)
    offered = rate * law.mean
    true = sl.solve(sl.Queue([sl.CustomerClass(rate, law)], servers=servers)).wait[0]
    fitted = fitted_service(offered, servers, law).queue_length / rate
    rough = two_moment_queue_length(offered, servers, law.cv) / rate
    two_moments = "This is the two-moment approximation."
    return Task(
        given={
            "servers": (servers, "build machines"),
            "rate": (rate, "jobs per minute"),
            "shares": (chances, "shares of the three kinds of job"),
            "means": (means, "their mean times, min; each is exponential"),
        },
        answers={
            "fitted_wait": Numbers(
                fitted, {"This is the wait with the true law.": true, two_moments: rough}
            ),
            "true_wait": Numbers(
                true, {"This is the wait with the fit.": fitted, two_moments: rough}
            ),
        },
    )


def one_team_or_two(pick: Pick) -> Task:
    rates = [pick("questions", [6, 5, 8, 7]), pick("repairs", [0.3, 0.25, 0.4])]
    means, cvs, limits = [1.5, pick("repair time", [30, 24, 36])], [0.8, 1.5], [0.1, 15]
    classes = [
        sl.CustomerClass(r, sl.Gamma(b, v)) for r, b, v in zip(rates, means, cvs, strict=True)
    ]
    fewest = [fewest_servers(sl.Queue([c]), wait=w) for c, w in zip(classes, limits, strict=True)]
    pooled = sl.Queue(classes)
    one_team = fewest_servers(pooled, wait=limits[0])

    def objection(teams: FloatArray) -> str | None:
        if np.any(teams != np.round(teams)):
            return "Each team has to be a whole number of people."
        for name, size, least in zip(("questions", "repairs"), teams, fewest, strict=True):
            if size < least:
                return f"With a team of {size:g}, the {name} wait longer than their limit."
        return (
            "That meets both limits, but fewer people would too." if any(teams > fewest) else None
        )

    misses = {"longer than their limit": np.add(fewest, [0, -1]), "fewer": np.add(fewest, [1, 0])}
    looser = "In one line both classes wait alike. Which of the two limits decides?"
    return Task(
        given={
            "rates": (rates, "requests per minute: questions, repairs"),
            "means": (means, "mean service, min; gamma laws"),
            "cvs": (cvs, "their coefficients of variation"),
            "limits": (limits, "the longest mean waits allowed, min"),
        },
        answers={
            "two_teams": Design(objection, fewest, misses),
            "one_team": Numbers(
                one_team, {looser: fewest_servers(pooled, wait=limits[1])}, within=0
            ),
        },
    )


TASKS = [
    true_or_false,
    fit_by_hand,
    read_the_chain,
    missing_probability,
    finish_the_iteration,
    still_to_go,
    same_three_moments,
    one_team_or_two,
]
