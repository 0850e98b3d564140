"""Tasks for lecture 2: Markov models."""

import itertools
import math

import numpy as np

import smolab as sl
from smolab.course.answers import Choice, Claim, Design, Function, Numbers
from smolab.course.task import Task
from smolab.course.tasks import mistakes
from smolab.course.variants import Pick
from smolab.model.validation import FloatArray
from smolab.theory.markov_chain import MarkovChain

_NOT_NORMALISED = "The ratios are right, but probabilities have to add up to 1."


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(False, "e", "Look at S1 and S2 in the graph of the radio channel."),
            "claim_2": Claim(False, "c", "What went wrong with M/M/1 at such a load?"),
            "claim_3": Claim(True, "a", "Recall the last figure of the lecture."),
            "claim_4": Claim(False, "f", "Compare the loads of 10 and of 100 in the lecture."),
        }
    )


def worn_press(pick: Pick) -> Task:
    to_wear, to_break = pick("wear", [20, 10, 25, 40]), pick("break", [10, 5, 8])
    to_notice, to_mend = pick("notice", [4, 2, 3]), pick("mend", [2, 3, 1.5])
    times = {
        ("sound", "worn"): to_wear,
        ("worn", "broken"): to_break,
        ("worn", "sound"): to_notice,
        ("broken", "sound"): to_mend,
    }
    law = MarkovChain({arrow: 1 / time for arrow, time in times.items()}).stationary()
    return Task(
        given={
            "to_wear": (to_wear, "mean time for a sound press to become worn, days"),
            "to_break": (to_break, "mean time for a worn press to break if left alone, days"),
            "to_notice": (to_notice, "mean time between inspections, days"),
            "to_mend": (to_mend, "mean time to mend a broken press, days"),
        },
        answers={
            "law": Numbers(
                law.probabilities,
                {
                    mistakes.RATE_FOR_MEAN: MarkovChain(times).stationary().probabilities,
                    "An arrow is missing: inspections lead from worn back to sound.": (
                        np.array([to_wear, to_break, to_mend]) / (to_wear + to_break + to_mend)
                    ),
                    _NOT_NORMALISED: law.probabilities / law["sound"],
                },
            ),
            "breakdowns": Numbers(
                365 * law["worn"] / to_break,
                {
                    "This is the number of days spent broken. How many breakdowns is that?": (
                        365 * law["broken"]
                    ),
                    "The rate on an arrow applies only while the chain is at its tail.": (
                        365 / to_break
                    ),
                },
            ),
        },
    )


def car_wash(pick: Pick) -> Task:
    per_hour, minutes = pick("rate", [15, 9, 12, 18]), pick("mean", [10, 8, 12, 6])
    places, rate = pick("places", [2, 3]), per_hour / 60

    def solved(bays: int, mean: float, room: int) -> tuple[float, float, float]:
        cars = sl.CustomerClass(rate, sl.Exponential(mean))
        found = sl.solve(sl.Queue([cars], servers=bays, waiting_room=room))
        return found.loss[0], found.queue_length[0], found.wait[0]

    loss, waiting, wait = solved(2, minutes, places)
    return Task(
        given={
            "per_hour": (per_hour, "cars per hour"),
            "minutes": (minutes, "mean time to wash a car, min"),
            "places": (places, "places to wait in"),
        },
        answers={
            "loss": Numbers(
                loss,
                {
                    "With one car in, only one bay is at work.": (
                        solved(1, minutes / 2, places + 1)[0]
                    ),
                    "The places to wait in come on top of the two bays.": (
                        solved(2, minutes, places - 2)[0]
                    ),
                },
            ),
            "waiting": Numbers(
                waiting, {mistakes.IN_SYSTEM_FOR_QUEUE: waiting + rate * (1 - loss) * minutes}
            ),
            "wait": Numbers(
                wait,
                {
                    "Little's formula counts only the cars that get in.": waiting / rate,
                    mistakes.SOJOURN_FOR_WAIT: wait + minutes,
                    "This looks like hours. Give minutes.": wait / 60,
                },
            ),
        },
    )


def after_a_restart(pick: Pick) -> Task:
    up, down = pick("up", [40, 20, 30, 60]), pick("down", [10, 5, 8])
    time = pick("time", [6, 3, 4])
    pace, limit = 1 / up + 1 / down, up / (up + down)
    return Task(
        given={
            "mean_up": (up, "mean time that the link stays up, min"),
            "mean_down": (down, "mean time that it stays down, min"),
            "time": (time, "minutes from now"),
        },
        answers={
            "up_then": Numbers(
                limit + (1 - limit) * math.exp(-pace * time),
                {
                    "This is the chance of no failure at all. The link may fail and come back.": (
                        math.exp(-time / up)
                    ),
                    "This is the stationary probability. The start is not yet forgotten.": limit,
                    "The link starts up, not down.": limit * (1 - math.exp(-pace * time)),
                },
            ),
            "settled": Numbers(
                math.log(100 * (1 - limit)) / pace,
                {
                    "The gap at time 0 is less than 1.": math.log(100) / pace,
                    "Both rates are in the exponent.": math.log(100 * (1 - limit)) * down,
                },
            ),
        },
    )


def _from_ratios(ratios: FloatArray) -> FloatArray:
    weights = np.cumprod([1.0, *ratios])
    return np.asarray(weights / weights.sum())


def write_birth_and_death(pick: Pick) -> Task:
    def birth_death(ups: FloatArray, downs: FloatArray) -> FloatArray:
        return _from_ratios(ups / downs)

    rates = [
        ([1, 3], [2, 4]),
        ([1], [3]),
        ([2, 2, 2, 2], [1, 2, 3, 3]),
        ([3, 2, 1], [5, 5, 5]),
        ([4] * 8, [1] * 8),
        ([0.5, 7, 0.1, 2, 9], [3, 0.2, 6, 2, 1]),
    ]
    cases = [(np.array(ups, float), np.array(downs, float)) for ups, downs in rates]
    wrong = {
        _NOT_NORMALISED: lambda ups, downs: np.cumprod([1.0, *ups / downs]),
        "The ratios seem to be upside down.": lambda ups, downs: _from_ratios(downs / ups),
        "Each ratio leads from the state before, not from state 0.": lambda ups, downs: (
            np.array([1.0, *ups / downs]) / (1 + np.sum(ups / downs))
        ),
    }
    return Task({"birth_death": Function(birth_death, cases, wrong)})


def calls_of_fixed_length(pick: Pick) -> Task:
    rates = [pick("priority rate", [0.2, 0.25, 0.3]), pick("ordinary rate", [0.05, 0.02, 0.04])]
    means = [pick("priority mean", [0.5, 0.2, 0.4]), pick("ordinary mean", [8, 7, 6])]

    def losses(cv: float) -> FloatArray:
        classes = [sl.CustomerClass(r, sl.Gamma(b, cv)) for r, b in zip(rates, means, strict=True)]
        return sl.solve(sl.Queue(classes, sl.AbsolutePriority("drop"), waiting_room=0)).loss

    exponential, fixed = losses(1), losses(0)
    refused = 1 - (1 - exponential[1]) * (1 + rates[0] * means[1])
    return Task(
        given={
            "rates": (rates, "calls per minute: priority, ordinary"),
            "means": (means, "mean length of a call, min"),
        },
        answers={
            "by_formula": Numbers(
                exponential,
                {
                    "Ordinary calls are also lost by being cut off.": [exponential[0], refused],
                    "Put the loss of priority calls first.": exponential[::-1],
                },
            ),
            "ordinary_loss": Numbers(
                fixed[1],
                {"This is the loss with exponential lengths.": exponential[1]},
                within=0.02,
            ),
            "priority_loss": Choice(
                "same",
                {
                    "higher": "Is the difference larger than the simulation's interval?",
                    "lower": "Is the gap larger than the simulation's interval?",
                },
            ),
        },
    )


def guard_channels(pick: Pick) -> Task:
    new, moving = pick("new", [8, 6, 10, 12]), pick("handovers", [2, 1.5, 3])
    limits = np.array([pick("new limit", [0.05, 0.1]), pick("handover limit", [0.001, 0.002])])

    def losses(channels: int, guards: int) -> FloatArray:
        busy = np.arange(channels)
        law = _from_ratios((moving + new * (busy < channels - guards)) / (busy + 1))
        return np.array([law[channels - guards :].sum(), law[-1]])

    fewest, enough = next(
        (n, g) for n in itertools.count(1) for g in range(n) if all(losses(n, g) <= limits)
    )

    def objection(design: FloatArray) -> str | None:
        channels, guards = design
        if not (0 <= guards <= channels <= 1000 and channels.is_integer() and guards.is_integer()):
            return "Give two whole numbers: up to 1,000 channels, and then how many are guards."
        lost = losses(int(channels), int(guards))
        for name, loss, limit in zip(("new calls", "handovers"), lost, limits, strict=True):
            if loss > limit:
                return f"This loses {loss:.3g} of the {name}, which is over the limit."
        return (
            "That meets both limits, but fewer channels would too." if channels > fewest else None
        )

    return Task(
        given={
            "new_rate": (new, "new calls per minute"),
            "handover_rate": (moving, "handovers per minute"),
            "mean_hold": (1, "mean time that a call holds a channel, min"),
            "limits": (limits.tolist(), "largest share lost: new calls, handovers"),
        },
        answers={
            "design": Design(
                objection,
                [fewest, enough],
                {
                    "of the handovers": [fewest, 0],
                    "of the new calls": [fewest, fewest - 1],
                    "fewer": [fewest + 1, enough],
                    "whole numbers": [enough, fewest],
                },
            )
        },
    )


TASKS = [
    true_or_false,
    worn_press,
    car_wash,
    after_a_restart,
    write_birth_and_death,
    calls_of_fixed_length,
    guard_channels,
]
