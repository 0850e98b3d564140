"""Tasks for lecture 6: absolute priorities."""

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
from smolab.model.validation import FloatArray, IntArray

_INTERRUPTED_FORGOTTEN = "This looks like the wait to start. Time spent interrupted is waiting too."
_RESIDUAL_OF_ALL = (
    "The residual service seems to be summed over all the classes. Can a lower class delay a "
    "higher one?"
)
_RESUME_FOR_REPEAT = "This is the answer for resume. Under repeat, the work done so far is lost."


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(True, "e", "Which classes are left after Step 1?"),
            "claim_2": Claim(False, "c", "Take the two parts of the wait one at a time."),
            "claim_3": Claim(False, "a", "Write both formulas for the last class."),
            "claim_4": Claim(False, "g", "Which jobs are the likeliest to be interrupted?"),
            "claim_5": Claim(False, "d", "What has to hold for a class to have a finite wait?"),
        }
    )


def timeline(pick: Pick) -> Task:
    arrivals = [0, pick("second", [2, 1]), pick("third", [3, 4]), 5, 12]
    services = [
        pick("long", [8, 9, 10]),
        pick("middle", [4, 5]),
        pick("short", [1, 2]),
        pick("fourth", [2, 3]),
        pick("last", [2, 1]),
    ]
    classes = np.array([3, 2, 1, 3, 1])
    resume, repeat, relative = (
        sl.replay(arrivals, services, classes - 1, discipline=d)
        for d in (sl.AbsolutePriority(), sl.AbsolutePriority("repeat"), sl.RelativePriority())
    )
    upside_down = sl.replay(arrivals, services, 3 - classes, discipline=sl.AbsolutePriority())
    uninterrupted = "This is what relative priorities give. Here a higher class interrupts."
    durations = "These look like sojourns. Give the times on the clock."
    return Task(
        given={
            "arrivals": (arrivals, "arrival times, ms"),
            "services": (services, "service, ms"),
            "classes": (classes.tolist(), "class; 1 is the highest"),
        },
        answers={
            "resume_waits": Numbers(
                resume.wait,
                {
                    mistakes.SOJOURN_FOR_WAIT: resume.sojourn,
                    _INTERRUPTED_FORGOTTEN: resume.start - resume.arrival,
                    mistakes.CLASSES_REVERSED: upside_down.wait,
                    uninterrupted: relative.wait,
                },
            ),
            "repeat_departures": Numbers(
                repeat.departure,
                {
                    _RESUME_FOR_REPEAT: resume.departure,
                    uninterrupted: relative.departure,
                    durations: repeat.sojourn,
                },
            ),
        },
    )


def _parts(
    rates: FloatArray,
    means: FloatArray,
    factors: FloatArray,
    add_up: Callable[[FloatArray], FloatArray | float] = np.cumsum,
) -> FloatArray:
    """Rows s and z with nothing checked, so that mistakes can be fed in. A factor is 1 + ν²."""
    through = np.cumsum(rates * means)
    above = through - rates * means
    to_start = add_up(rates * means**2 * factors / 2) / ((1 - above) * (1 - through))
    return np.array([to_start, above * means / (1 - above)])


def _mistaken_parts(rates: FloatArray, means: FloatArray, cvs: FloatArray) -> dict[str, FloatArray]:
    factors = 1 + cvs**2
    return {
        _RESIDUAL_OF_ALL: _parts(rates, means, factors, np.sum),
        mistakes.VARIANCE_FOR_SECOND_MOMENT: _parts(rates, means, cvs**2),
        mistakes.SQUARED_MEAN_FOR_SECOND_MOMENT: _parts(rates, means, np.ones_like(cvs)),
        mistakes.CV_NOT_SQUARED: _parts(rates, means, 1 + cvs),
        mistakes.HALF_FORGOTTEN: _parts(rates, means, 2 * factors),
        mistakes.CLASSES_REVERSED: _parts(rates[::-1], means[::-1], factors[::-1])[:, ::-1],
    }


def controller(pick: Pick) -> Task:
    rates = np.array([pick("rate 1", [0.1, 0.15, 0.05]), pick("rate 2", [0.04, 0.02, 0.05]), 0.01])
    means = np.array([2, pick("mean 2", [5, 4, 6]), pick("mean 3", [20, 15, 25])])
    cvs = np.array([pick("cv 1", [0.5, 0.4]), 1, pick("cv 3", [2, 1.5])])
    solution = sl.solve(gamma_queue(rates, means, cvs, sl.AbsolutePriority()))
    wrong = _mistaken_parts(rates, means, cvs)
    interruptions = rates[:2].sum() * means[2]
    while_waiting = "An arrival interrupts the job only if the job is on the processor just then."
    return Task(
        given={
            "rates": (rates.tolist(), "tasks per ms: alarms, commands, statistics"),
            "means": (means.tolist(), "mean service, ms"),
            "cvs": (cvs.tolist(), "its coefficient of variation"),
        },
        answers={
            "to_start": Numbers(
                solution.wait_to_start,
                {sentence: parts[0] for sentence, parts in wrong.items()}
                | {"This is the whole wait. Count only up to the first start.": solution.wait},
            ),
            "waits": Numbers(
                solution.wait,
                {sentence: parts.sum(axis=0) for sentence, parts in wrong.items()}
                | {
                    _INTERRUPTED_FORGOTTEN: solution.wait_to_start,
                    mistakes.SOJOURN_FOR_WAIT: solution.sojourn,
                },
            ),
            "interruptions": Numbers(
                interruptions,
                {
                    "Both of the classes above can interrupt.": rates[0] * means[2],
                    "A class does not interrupt itself.": rates.sum() * means[2],
                    while_waiting: interruptions / (1 - rates[:2] @ means[:2]),
                },
            ),
        },
    )


def write_the_formula(pick: Pick) -> Task:
    def absolute_waits(rates: FloatArray, means: FloatArray, cvs: FloatArray) -> FloatArray:
        return sl.solve(gamma_queue(rates, means, cvs, sl.AbsolutePriority())).wait

    def if_it_fits(rates: FloatArray, means: FloatArray, waits: FloatArray) -> FloatArray:
        return np.where(np.cumsum(rates * means) < 1, waits, np.inf)

    def with_slip(sentence: str, r: FloatArray, b: FloatArray, v: FloatArray) -> FloatArray:
        return if_it_fits(r, b, _mistaken_parts(r, b, v)[sentence].sum(axis=0))

    slips = [
        _RESIDUAL_OF_ALL,
        mistakes.VARIANCE_FOR_SECOND_MOMENT,
        mistakes.CV_NOT_SQUARED,
        mistakes.HALF_FORGOTTEN,
    ]
    wrong: dict[str, Callable[..., FloatArray]] = {
        **{sentence: partial(with_slip, sentence) for sentence in slips},
        _INTERRUPTED_FORGOTTEN: lambda r, b, v: if_it_fits(r, b, _parts(r, b, 1 + v**2)[0]),
        mistakes.SOJOURN_FOR_WAIT: lambda r, b, v: absolute_waits(r, b, v) + b,
        mistakes.CLASSES_REVERSED: lambda r, b, v: absolute_waits(r[::-1], b[::-1], v[::-1])[::-1],
        mistakes.OVERLOAD_IGNORED: lambda r, b, v: _parts(r, b, 1 + v**2).sum(axis=0),
        "An overloaded server need not starve every class.": lambda r, b, v: (
            absolute_waits(r, b, v) + (0 if r @ b < 1 else np.inf)
        ),
    }
    # Where classes fill the server exactly, rounding would decide between a huge wait and inf.
    cases = [
        (r, b, v)
        for r, b, v in many_systems(overloaded=True)
        if np.abs(np.cumsum(r * b) - 1).min() > 0.01
    ]
    return Task({"absolute_waits": Function(absolute_waits, cases, wrong)})


def break_even(pick: Pick) -> Task:
    loads = [pick("load 1", [0.2, 0.25, 0.1]), pick("load 2", [0.3, 0.2, 0.4]), 0.2]
    mean, cv = pick("mean 3", [10, 20, 30]), pick("cv 3", [2, 1.5, 0.5])
    length = loads[2] * mean * (1 + cv**2) / (2 * loads[0] * (1 - loads[0] - loads[1]))
    return Task(
        given={
            "loads": (loads, "loads of classes 1, 2 and 3"),
            "mean_3": (mean, "mean service of class 3, ms"),
            "cv_3": (cv, "its coefficient of variation"),
        },
        answers={
            "length": Numbers(
                length,
                {
                    mistakes.VARIANCE_FOR_SECOND_MOMENT: length * cv**2 / (1 + cv**2),
                    mistakes.SQUARED_MEAN_FOR_SECOND_MOMENT: length / (1 + cv**2),
                    mistakes.HALF_FORGOTTEN: 2 * length,
                    "The cost has a denominator too.": length / (1 - loads[0]),
                },
            ),
            "prefers_absolute": Choice(
                "shorter", {"longer": "Which of the cost and the gain grows with the length?"}
            ),
        },
    )


def checkpoints(pick: Pick) -> Task:
    rate, busy = pick("rate", [0.05, 0.04, 0.06]), pick("busy", [0.2, 0.1, 0.3])
    length, save = pick("length", [80, 60, 70, 90]), pick("save", [2, 1, 3])

    def repeated(time: float) -> float:
        return math.expm1(rate * time) / rate

    def in_pieces(pieces: float) -> float:
        return pieces * repeated(length / pieces + save)

    best = min(range(1, length), key=in_pieces)

    def objection(pieces: float) -> str | None:
        if pieces < 1 or not pieces.is_integer():
            return "The number of pieces has to be a whole number, 1 or more."
        if in_pieces(pieces) <= 1.01 * in_pieces(best):
            return None
        return f"With n = {pieces:g} a file takes {in_pieces(pieces):.4g} s. Another n does better."

    theta = repeated(length)
    per_second = (1 - busy) / theta
    return Task(
        given={
            "call_rate": (rate, "calls per second"),
            "call_load": (busy, "load of the calls"),
            "length": (length, "time to send a file, s; constant"),
            "save": (save, "extra time to confirm a piece, s"),
        },
        answers={
            "theta": Numbers(
                theta,
                {
                    _RESUME_FOR_REPEAT: length,
                    "This is the mean length of one attempt.": -repeated(-length),
                    "A failed attempt stops early. It does not take the whole length.": (
                        length * math.exp(rate * length)
                    ),
                    "Leave out the time that the calls take.": theta / (1 - busy),
                },
            ),
            "files_per_hour": Numbers(
                3600 * per_second,
                {
                    _RESUME_FOR_REPEAT: 3600 * (1 - busy) / length,
                    "The calls need their share of the link too.": 3600 / theta,
                    "This looks like a rate per second.": per_second,
                },
            ),
            "pieces": Design(objection, best, {"does better": 2 * best, "whole": 0}),
        },
    )


def not_poisson(pick: Pick) -> Task:
    gap_cv = pick("cv", [2.0, 0.0, 1.5, 0.3])

    def measured(value: str, advice: str) -> Choice:
        return Choice(value, {w: advice for w in ("longer", "same", "shorter") if w != value})

    return Task(
        given={
            "loads": ([pick("load 1", [0.3, 0.2]), pick("load 2", [0.4, 0.3])], "loads"),
            "means": ([1, pick("mean 2", [4, 2, 3])], "mean services, ms; exponential"),
            "gap_cv": (gap_cv, "cv of the gaps between arrivals of class 2"),
        },
        answers={
            "wait_1": measured("same", "Is it class 2 that has the new flow in your run?"),
            "start_2": measured(
                "longer" if gap_cv > 1 else "shorter", "Give class 2 `interarrival=`, not `rate=`."
            ),
            "interrupted_2": measured("same", "Read `wait_interrupted`, and keep class 1 Poisson."),
        },
    )


def rank_the_programs(pick: Pick) -> Task:
    means = np.array(pick("means", [(4, 1, 20, 2, 10), (2, 10, 1, 25, 5), (10, 2, 5, 1, 20)]))
    loads = np.array(pick("loads", [(0.1, 0.2, 0.1, 0.2, 0.2), (0.2, 0.1, 0.2, 0.1, 0.1)]))
    rates = np.round(loads / means, 6)
    # Places in order of length, so that "shortest first" is never the intended ranking.
    places = pick("order", [(1, 0, 4, 2, 3), (0, 3, 1, 4, 2), (2, 0, 1, 4, 3), (1, 3, 0, 2, 4)])
    intended = np.argsort(means)[list(places)]

    def sojourns(order: IntArray) -> FloatArray:
        queue = gamma_queue(rates[order], means[order], np.ones(5), sl.AbsolutePriority())
        return sl.solve(queue).sojourn[np.argsort(order)]

    limits = np.ceil(10.5 * sojourns(intended)) / 10

    def objection(ranking: FloatArray) -> str | None:
        if sorted(ranking) != [1, 2, 3, 4, 5]:
            return "List each of the programs 1 to 5 once, the highest priority first."
        order = ranking.astype(int) - 1
        found = sojourns(order)
        if (found <= limits).all():
            return None
        if (sojourns(order[::-1]) <= limits).all():
            return "The ranking seems to be reversed. Put the highest priority first."
        late = int(np.argmax(found / limits))
        return f"Program {late + 1} has a mean sojourn of {found[late]:.4g} ms, over its limit."

    near_misses = {
        "over its limit": np.argsort(means) + 1,
        "reversed": intended[::-1] + 1,
        "once": intended,
    }
    return Task(
        given={
            "rates": (rates.tolist(), "runs per ms of programs 1 to 5"),
            "means": (means.tolist(), "mean service, ms; exponential"),
            "limits": (limits.tolist(), "the longest mean sojourn allowed, ms"),
        },
        answers={"ranking": Design(objection, intended + 1, near_misses)},
    )


TASKS = [
    true_or_false,
    timeline,
    controller,
    write_the_formula,
    break_even,
    checkpoints,
    not_poisson,
    rank_the_programs,
]
