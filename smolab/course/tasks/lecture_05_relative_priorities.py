"""Tasks for lecture 5: relative priorities."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

import smolab as sl
from smolab.course.answers import Choice, Claim, Design, Function, Numbers
from smolab.course.task import Task
from smolab.course.tasks import mistakes
from smolab.course.tasks.systems import gamma_queue, many_systems
from smolab.course.variants import Pick
from smolab.model.validation import FloatArray

_TOO_FEW_CLASSES = "W0 seems to be summed over too few classes. Who may be holding the server?"
_OWN_LOAD_TWICE = "R_k seems to stand where R_{k-1} should. Can your own class overtake you?"
_NOBODY_OVERTAKES = "A factor seems to be missing from the denominator. Who comes during the wait?"
_NEVER_SERVED = "W0 seems to count customers who are never served. Each triangle is a service."
_LEFTOVER_FORGOTTEN = "The first class that starves still gets some service, and so counts in W0."


def _cobham(loads: FloatArray, residual: float | FloatArray) -> FloatArray:
    """The formula for any W0, or one for each class, so that mistakes can be fed to it."""
    through = np.cumsum(loads)
    spare = (1 - through + loads) * (1 - through)
    return np.divide(residual, spare, out=np.full(len(loads), np.inf), where=through < 1)


def _shares(offered: FloatArray) -> FloatArray:
    return np.diff(np.minimum(np.cumsum(offered), 1), prepend=0)


def _waits(rates: FloatArray, means: FloatArray, cvs: FloatArray) -> FloatArray:
    return sl.solve(gamma_queue(rates, means, cvs, sl.RelativePriority())).wait


def _mistaken_waits(rates: FloatArray, means: FloatArray, cvs: FloatArray) -> dict[str, FloatArray]:
    """What each usual mistake gives, with overload dealt with rightly."""
    offered = rates * means
    shares = _shares(offered)
    through = np.cumsum(shares)
    scale = shares * means / 2
    terms = scale * (1 + cvs**2)
    waits = _cobham(offered, terms.sum())
    fits = np.isfinite(waits)
    spare, spare_above = np.where(fits, 1 - through, 1), np.where(fits, 1 - through + shares, 1)
    return {
        mistakes.VARIANCE_FOR_SECOND_MOMENT: _cobham(offered, scale @ cvs**2),
        mistakes.SQUARED_MEAN_FOR_SECOND_MOMENT: _cobham(offered, scale.sum()),
        mistakes.CV_NOT_SQUARED: _cobham(offered, scale @ (1 + cvs)),
        mistakes.HALF_FORGOTTEN: 2 * waits,
        mistakes.SOJOURN_FOR_WAIT: waits + means,
        mistakes.CLASSES_REVERSED: _waits(rates[::-1], means[::-1], cvs[::-1])[::-1],
        _TOO_FEW_CLASSES: _cobham(offered, np.cumsum(terms)),
        _OWN_LOAD_TWICE: waits * spare_above / spare,
        _NOBODY_OVERTAKES: waits * spare_above,
    }


def _mistaken_in_overload(
    rates: FloatArray, means: FloatArray, cvs: FloatArray
) -> dict[str, FloatArray]:
    offered = rates * means
    terms = offered * means * (1 + cvs**2) / 2
    waits = _waits(rates, means, cvs)
    return {
        _NEVER_SERVED: _cobham(offered, terms.sum()),
        _LEFTOVER_FORGOTTEN: _cobham(offered, terms[np.isfinite(waits)].sum()),
        "Overload does not starve every class. Which of them still fit?": (
            waits if offered.sum() < 1 else np.full(len(waits), np.inf)
        ),
    }


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(False, "c", "Which classes appear in the formula for class 1?"),
            "claim_2": Claim(True, "f", "Write down what the last class's formula depends on."),
            "claim_3": Claim(False, "a", "What is there in a sojourn besides the wait?"),
            "claim_4": Claim(False, "e", "What work does class 1 have to share the server with?"),
            "claim_5": Claim(True, "b", "When does a customer of class 1 start at once?"),
        }
    )


def timeline(pick: Pick) -> Task:
    first, third = pick("first", [6, 7, 8]), pick("third", [5, 4, 6])
    second, fourth, fifth = pick("lengths", [(4, 2, 1), (3, 1, 2), (5, 2, 3), (2, 3, 1), (4, 1, 3)])
    came = pick("fourth comes", [4, 3, 5])
    arrivals = [0, 1, 2, came, first + 1, first + second + fourth + fifth + 1]
    services = [first, second, third, fourth, fifth, 2]
    classes = [2, 1, 2, 1, 0, 0]
    ranked, fifo, absolute = (
        sl.replay(arrivals, services, classes=classes, discipline=discipline)
        for discipline in (sl.RelativePriority(), sl.FIFO(), sl.AbsolutePriority())
    )
    upside_down = sl.replay(
        arrivals, services, classes=[2 - k for k in classes], discipline=sl.RelativePriority()
    )
    interrupted = "Somebody seems to have been interrupted. A service that has begun is finished."
    return Task(
        given={
            "arrivals": (arrivals, "arrival times, min"),
            "services": (services, "service, min"),
            "classes": ([k + 1 for k in classes], "class; 1 is the highest"),
        },
        answers={
            "waits": Numbers(
                ranked.wait,
                {
                    mistakes.SOJOURN_FOR_WAIT: ranked.sojourn,
                    mistakes.CLASSES_REVERSED: upside_down.wait,
                    "These are the waits under FIFO. The clerk chooses by class.": fifo.wait,
                    "These look like starting times. A wait is counted from arrival.": ranked.start,
                    interrupted: absolute.wait,
                },
            ),
            "parts": Numbers(
                [first - came, second, fifth],
                {
                    "The residual is only what is left of a service.": [first, second, fifth],
                    "Not all who are already in line go first. Look at their classes.": [
                        first - came,
                        second + third,
                        fifth,
                    ],
                },
            ),
        },
    )


def clinic(pick: Pick) -> Task:
    per_hour = np.array(pick("rates", [(0.6, 1.5, 3), (0.3, 1.2, 3.6), (0.9, 1.8, 2.4)]))
    means = np.array(
        [pick("mean 1", [20, 15]), pick("mean 2", [10, 12, 8]), pick("mean 3", [6, 5])]
    )
    cvs = np.array([pick("cv 1", [0.5, 0.4, 0.8]), pick("cv 2", [1.5, 1.2, 2]), 0.5])
    rates = per_hour / 60
    terms = rates * means**2 * (1 + cvs**2) / 2
    residual = terms.sum()
    waits = _waits(rates, means, cvs)
    return Task(
        given={
            "per_hour": (per_hour.tolist(), "patients an hour: urgent, ordinary, routine"),
            "means": (means.tolist(), "mean time with the doctor, min"),
            "cvs": (cvs.tolist(), "its coefficient of variation"),
        },
        answers={
            "loads": Numbers(
                rates * means,
                {
                    mistakes.RATE_FOR_MEAN: rates / means,
                    "The rates are per hour, and the times are in minutes.": per_hour * means,
                    "These look like the sums R_k. Give each class's own load.": np.cumsum(
                        rates * means
                    ),
                },
            ),
            "residual": Numbers(
                residual,
                {
                    mistakes.VARIANCE_FOR_SECOND_MOMENT: rates @ (means * cvs) ** 2 / 2,
                    mistakes.SQUARED_MEAN_FOR_SECOND_MOMENT: rates @ means**2 / 2,
                    mistakes.RATE_FOR_MEAN: rates @ ((1 + cvs**2) / means**2) / 2,
                    mistakes.HALF_FORGOTTEN: 2 * residual,
                    _TOO_FEW_CLASSES: terms[0],
                },
            ),
            "waits": Numbers(waits, _mistaken_waits(rates, means, cvs)),
        },
    )


def fast_lane(pick: Pick) -> Task:
    load, wait = pick("load", [0.8, 0.85, 0.9]), pick("wait", [20, 12, 18, 24, 30])
    share, times = pick("share", [0.2, 0.1, 0.3, 0.4]), pick("times", [4, 3])
    loads = load * np.array([share, 1 - share])
    residual = wait * (1 - load)
    waits = _cobham(loads, residual)
    top_load = 1 - times * (1 - load)
    return Task(
        given={
            "busy": (load, "fraction of the time that the desk is busy"),
            "wait": (wait, "mean wait today, min"),
            "share": (share, "fraction of the passengers who will hold a pass"),
            "times": (times, "the promise: with a pass, today's wait is divided by this"),
        },
        answers={
            "lane_waits": Numbers(
                waits,
                {
                    "Today's wait seems to stand for W0. It is more than W0.": _cobham(loads, wait),
                    mistakes.CLASSES_REVERSED: _cobham(loads[::-1], residual)[::-1],
                    _TOO_FEW_CLASSES: waits * [share, 1],
                    _OWN_LOAD_TWICE: residual / (1 - np.cumsum(loads)) ** 2,
                    _NOBODY_OVERTAKES: residual / (1 - np.cumsum(loads)),
                },
            ),
            "largest_share": Numbers(
                top_load / load,
                {"This looks like the load of those with a pass. One step is left.": top_load},
            ),
        },
    )


def flooded_link(pick: Pick) -> Task:
    offered = np.array(
        [
            pick("load 1", [0.2, 0.1, 0.3]),
            pick("load 2", [0.4, 0.45, 0.35]),
            pick("load 3", [0.8, 0.6, 1.0]),
            pick("load 4", [0.4, 0.6]),
        ]
    )
    means = np.array([1, 2, pick("mean 3", [4, 5]), pick("mean 4", [10, 20])])
    cvs = np.array([0, 0.5, pick("cv 3", [1.5, 2]), 1])
    rates = np.round(offered / means, 6)
    starved_too = np.where(np.cumsum(offered) < 1, offered, 0)
    return Task(
        given={
            "rates": (rates.tolist(), "packets per ms: control, voice, video, files"),
            "means": (means.tolist(), "mean time to send one, ms"),
            "cvs": (cvs.tolist(), "its coefficient of variation"),
        },
        answers={
            "shares": Numbers(
                _shares(offered),
                {
                    "These are the offered loads. The shares cannot add up to over 1.": offered,
                    "This is how FIFO would share the link. Here rank decides.": (
                        offered / offered.sum()
                    ),
                    "These shares leave the link idle while packets wait.": starved_too,
                    mistakes.CLASSES_REVERSED: _shares(offered[::-1])[::-1],
                },
            ),
            "flood_waits": Numbers(
                _waits(rates, means, cvs),
                _mistaken_in_overload(rates, means, cvs) | _mistaken_waits(rates, means, cvs),
                may_be_infinite=True,
            ),
            "factor": Numbers(
                1 / offered[:2].sum(),
                {
                    "Voice does not have the link to itself. Who goes before it?": 1 / offered[1],
                    "This looks like the offered load Y at that point. Give the factor.": (
                        offered.sum() / offered[:2].sum()
                    ),
                },
            ),
        },
    )


def write_the_formula(pick: Pick) -> Task:
    def slip(sentence: str, rates: FloatArray, means: FloatArray, cvs: FloatArray) -> FloatArray:
        # A case that raises is left out of the match, so a slip in the formula is recognised
        # whatever the student's function does in overload.
        if rates @ means >= 1:
            raise sl.ParameterError("This mistake is defined only below load 1.")
        return _mistaken_waits(rates, means, cvs)[sentence]

    def slip_in_overload(sentence: str, *system: FloatArray) -> FloatArray:
        return _mistaken_in_overload(*system)[sentence]

    def unguarded(rates: FloatArray, means: FloatArray, cvs: FloatArray) -> FloatArray:
        through = np.cumsum(rates * means)
        residual = float(rates @ (means**2 * (1 + cvs**2))) / 2
        return np.asarray(residual / ((1 - through + rates * means) * (1 - through)))

    cases = many_systems(overloaded=True)
    wrong: dict[str, Callable[..., FloatArray]] = {
        **{s: partial(slip, s) for s in _mistaken_waits(*cases[0])},
        **{s: partial(slip_in_overload, s) for s in _mistaken_in_overload(*cases[0])},
    }
    wrong["Cobham's formula as it stands holds only below load 1. Who starves?"] = unguarded
    return Task({"mean_waits": Function(_waits, cases, wrong)})


def _mean_in_system(rate: float, chances: FloatArray, gaps: FloatArray) -> float:
    """Exact, for a Poisson flow plus a hyperexponential one, served exponentially at rate 1.

    The chances of n customers, one for each kind of gap under way, are those of n - 1 times a
    matrix `ratio`. The discipline does not matter, since both classes have the same service.
    """
    up = rate * np.eye(len(gaps)) + np.outer(1 / gaps, chances)
    ratio, previous = np.zeros_like(up), up
    while np.abs(ratio - previous).max() > 1e-12:
        ratio, previous = (up + ratio @ ratio) / (rate + 1 + 1 / gaps), ratio
    under_way = chances * gaps / (chances @ gaps)
    return float((under_way @ ratio @ np.linalg.inv(np.eye(len(gaps)) - ratio)).sum())


def bursts_below(pick: Pick) -> Task:
    mean = pick("mean", [2, 4, 5, 10])
    top, gap = pick("top load", [0.2, 0.3, 0.25]), pick("gap", [2.5, 4])
    chances, gaps = np.array([0.8, 0.2]), gap * np.array(pick("gaps", [(0.25, 4), (0.2, 4.2)]))
    loads = np.array([top, 1 / gap])
    poisson = _cobham(loads, loads.sum())
    # Class 1 still waits as Cobham says, and Little's formula leaves the rest of the line to 2.
    waiting = _mean_in_system(top, chances, gaps) - loads.sum()
    waits = mean * np.array([poisson[0], (waiting - top * poisson[0]) * gap])
    return Task(
        given={
            "mean_service": (mean, "mean service of either class, ms; exponential"),
            "rate": (round(top / mean, 6), "calls per ms"),
            "chances": (chances.tolist(), "chance of a short gap between uploads, and a long one"),
            "gaps": (np.round(mean * gaps, 6).tolist(), "means of those gaps, ms; exponential"),
        },
        answers={
            "bursty_waits": Numbers(
                waits,
                {
                    "These are the waits with Poisson uploads. Give them `interarrival=`.": (
                        mean * poisson
                    ),
                    mistakes.SOJOURN_FOR_WAIT: waits + mean,
                },
                within=0.04,
            ),
            "formula_holds_for": Choice(
                "calls",
                dict.fromkeys(
                    ["uploads", "both", "neither"],
                    "Set each class's interval beside what the formula gives at the same rates.",
                ),
            ),
        },
    )


def choose_the_ranks(pick: Pick) -> Task:
    # In the order that works. The third has a tighter limit than the second, and a heavy load.
    loads = [pick("load 1", [0.1, 0.05]), 0.05, pick("load 3", [0.4, 0.45, 0.5]), 0.2]
    lengths = [10, pick("mean 2", [25, 50]), pick("mean 3", [20, 10]), pick("mean 4", [40, 80])]
    listed = list(pick("listed", [(2, 0, 3, 1), (1, 3, 0, 2), (3, 2, 0, 1), (2, 3, 1, 0)]))
    means = np.array(lengths)[listed]
    rates = np.round(np.array(loads)[listed] / means, 6)
    works = np.argsort(listed)

    def waits(order: list[int]) -> FloatArray:
        """For the jobs as they are listed, when `order` ranks them."""
        return _waits(rates[order], means[order], np.ones(4))[np.argsort(order)]

    limits = np.array([math.ceil(1.04 * wait) for wait in waits(works.tolist())])
    limits[works[1]] = math.ceil(1.2 * limits[works[2]])

    def objection(ranking: FloatArray) -> str | None:
        if sorted(ranking) != [1, 2, 3, 4]:
            return "List each of the numbers 1, 2, 3 and 4 once."
        found = waits([int(kind) - 1 for kind in ranking])
        worst = int(np.argmax(found / limits))
        if found[worst] > limits[worst]:
            return f"With this ranking kind {worst + 1} waits {found[worst]:.4g} s, over its limit."
        return None

    return Task(
        given={
            "rates": (rates.tolist(), "jobs per second, of kinds 1 to 4"),
            "means": (means.tolist(), "mean service, s; exponential"),
            "limits": (limits.tolist(), "the longest mean wait allowed, s"),
        },
        answers={
            "ranking": Design(
                objection,
                (works + 1).tolist(),
                {
                    "over its limit": np.argsort(limits) + 1,
                    "With this ranking": works[::-1] + 1,
                    "once": [1, 1, 2, 3],
                },
            )
        },
    )


TASKS = [
    true_or_false,
    timeline,
    clinic,
    fast_lane,
    flooded_link,
    write_the_formula,
    bursts_below,
    choose_the_ranks,
]
