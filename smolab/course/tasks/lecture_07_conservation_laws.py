"""Tasks for lecture 7: the conservation laws."""

import math
from collections.abc import Callable, Collection
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import smolab as sl
from smolab.course.answers import Choice, Claim, Design, Function, Numbers
from smolab.course.task import Task
from smolab.course.tasks import mistakes
from smolab.course.tasks.systems import gamma_queue, many_systems
from smolab.course.variants import Pick
from smolab.model.validation import FloatArray

_ORDERS = list(permutations(range(3)))
_WEIGHTED_BY_RATES = "The waits seem to be weighted by the rates. Is it customers that are counted?"


class _Classes(NamedTuple):
    rates: FloatArray
    means: FloatArray
    cvs: FloatArray

    @property
    def loads(self) -> FloatArray:
        return self.rates * self.means

    @property
    def residual(self) -> float:
        return float(self.loads @ (self.means * (1 + self.cvs**2)) / 2)

    @property
    def constant(self) -> float:
        return sl.conservation_laws(gamma_queue(*self)).wait

    def waits(self, order: ArrayLike) -> FloatArray:
        """Under relative priorities in this order, but listed by class."""
        ranks = np.asarray(order)
        queue = gamma_queue(*np.array(self)[:, ranks]).under(sl.RelativePriority())
        return sl.solve(queue).wait[np.argsort(ranks)]

    def corners(self) -> FloatArray:
        return np.array([self.waits(order) for order in _ORDERS])

    def with_last_wait(self, first_two: ArrayLike) -> FloatArray:
        """All three waits, the third being what the law leaves."""
        known = np.asarray(first_two, float)
        return np.append(known, (self.constant - self.loads[:2] @ known) / self.loads[2])

    def given(self, who: str, unit: str) -> dict[str, tuple[list[float], str]]:
        return {
            "rates": (self.rates.tolist(), f"{who} per {unit}"),
            "means": (self.means.tolist(), f"mean service, {unit}"),
            "cvs": (self.cvs.tolist(), "its coefficient of variation"),
        }


def _three_classes(pick: Pick) -> _Classes:
    rates = [pick("rate 1", [0.1, 0.08, 0.12]), pick("rate 2", [0.05, 0.06]), 0.015]
    means = [2, 5, pick("mean 3", [20, 18, 22])]
    cvs = [pick("cv 1", [1, 0.5]), pick("cv 2", [0.5, 2, 1.5]), pick("cv 3", [0.5, 0, 1])]
    return _Classes(*np.array([rates, means, cvs]))


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(False, "e", "What are the weights in each of the two averages?"),
            "claim_2": Claim(True, "c", "Divide the law by the mean service time."),
            "claim_3": Claim(False, "a", "Which steps of the derivation mention Poisson flows?"),
            "claim_4": Claim(False, "f", "Whose service law does condition C speak of?"),
        }
    )


def work_by_hand(pick: Pick) -> Task:
    arrivals = np.array([0, pick("second", [1, 2]), pick("third", [3, 4]), 6])
    lengths = pick("lengths", [(5, 3, 1), (6, 2, 1), (4, 3, 2), (5, 4, 2), (6, 4, 1)])
    services = np.array([pick("first", [8, 7, 9]), *lengths])
    moments = np.array([5, 10, 14])
    arrived = (arrivals <= moments[:, None]) @ services
    fifo, lifo = (sl.replay(arrivals, services, discipline=d) for d in (sl.FIFO(), sl.LIFO()))
    totals = np.array([fifo.wait.sum(), lifo.wait.sum()])
    return Task(
        given={
            "arrivals": (arrivals.tolist(), "arrival times, min"),
            "services": (services.tolist(), "service, min"),
            "moments": (moments.tolist(), "times at which to find V, min"),
        },
        answers={
            "unfinished": Numbers(
                arrived - moments,
                {
                    "This is all the work that has come. Some of it has been done.": arrived,
                    "The rest of the service in progress is unfinished work too.": (
                        (arrivals <= moments[:, None]) & (fifo.start > moments[:, None])
                    )
                    @ services,
                },
            ),
            "total_waits": Numbers(totals, {mistakes.SOJOURN_FOR_WAIT: totals + services.sum()}),
            "weighted_waits": Numbers(
                [services @ fifo.wait, services @ lifo.wait],
                {mistakes.SOJOURN_FOR_WAIT: [services @ fifo.sojourn, services @ lifo.sojourn]},
            ),
        },
    )


def missing_wait(pick: Pick) -> Task:
    classes = _three_classes(pick)
    rates, loads, constant = classes.rates, classes.loads, classes.constant
    lottery = pick("lottery", [(3, 1, 2, 1, 1, 1), (2, 2, 1, 0, 1, 1), (2, 0, 3, 1, 1, 1)])
    known = np.average(classes.corners(), axis=0, weights=lottery)[:2].round(1)
    fifo, cut = constant / loads.sum(), pick("cut", [2, 1, 1.5])
    return Task(
        given={
            **classes.given("jobs", "s"),
            "known_waits": (known.tolist(), "mean waits of classes 1 and 2, s"),
            "cut": (cut, "what the new setting takes off class 1's wait, s"),
        },
        answers={
            "constant": Numbers(
                constant,
                {
                    "This is all the unfinished work. The law counts only what is waiting.": fifo,
                    mistakes.HALF_FORGOTTEN: 2 * constant,
                },
            ),
            "third_wait": Numbers(
                classes.with_last_wait(known)[2],
                {
                    _WEIGHTED_BY_RATES: (rates.sum() * fifo - rates[:2] @ known) / rates[2],
                    "It is not the plain sum of the waits that is fixed.": 3 * fifo - known.sum(),
                    "This is the waiting work of class 3. One step is left.": (
                        constant - loads[:2] @ known
                    ),
                },
            ),
            "rise": Numbers(
                cut * loads[0] / loads[2],
                {
                    _WEIGHTED_BY_RATES: cut * rates[0] / rates[2],
                    "The rate of exchange seems to be upside down.": cut * loads[2] / loads[0],
                    "The classes trade waiting work, and not seconds of waiting.": cut,
                },
            ),
        },
    )


def cheapest_order(pick: Pick) -> Task:
    # In every variant the rule's order differs from each of the orders that are mistaken for it.
    places = list(pick("places", [(2, 0, 3, 1), *permutations(range(4))]))
    rates = np.round(pick("traffic", [1, 1.2, 1.4]) * np.array([0.05, 0.02, 0.03, 0.02]), 6)[places]
    means = np.array([2.0, 4, 10, 5])[places]
    costs = np.array([3, pick("dearest", [10, 9, 12]), pick("longest", [6, 7]), 4])[places]
    classes, index = _Classes(rates, means, np.ones(4)), costs / means

    def by_falling(key: FloatArray) -> list[int]:
        return [int(k) + 1 for k in np.argsort(-key)]

    waits, last = classes.waits(np.argsort(-index)), np.argmin(index)
    return Task(
        given={
            "rates": (rates.tolist(), "machines per hour"),
            "means": (means.tolist(), "mean repair time, h; exponential"),
            "costs": (costs.tolist(), "cost of one machine's hour of waiting"),
        },
        answers={
            "order": Numbers(
                by_falling(index),
                {
                    "This goes by cost alone. A long repair holds up the rest.": by_falling(costs),
                    "This goes by length alone, as if all costs were equal.": by_falling(-means),
                    "This is the dearest order. Who should go first?": by_falling(-index),
                    "The arrival rates have no part in the rule.": by_falling(index * rates),
                    mistakes.RATE_FOR_MEAN: by_falling(costs * means),
                },
                within=0,
            ),
            "cost": Numbers(
                costs @ (rates * waits),
                {
                    "How many machines of each kind are waiting, on average?": costs @ waits,
                    mistakes.SOJOURN_FOR_WAIT: costs @ (rates * (waits + means)),
                    "The cost counts waiting machines, not their work.": (
                        costs @ (classes.loads * waits)
                    ),
                },
            ),
            "break_even": Numbers(
                index.max() * means[last],
                {
                    "Matching the highest cost is not enough for a longer repair.": costs.max(),
                    "This is the index to be matched. Which cost gives it?": index.max(),
                    "That gains one place only.": np.sort(index)[1] * means[last],
                },
            ),
        },
    )


def audit(pick: Pick) -> Task:
    classes = _three_classes(pick)
    corners = classes.corners()
    least, fifo = corners.min(axis=0), classes.constant / classes.loads.sum()
    cases = [
        ("law", pick("error", [0.85, 1.15]) * np.average(corners, 0, [3, 2, 1, 0, 1, 0])),
        ("region", classes.with_last_wait(1.1 * least[:2])),  # only the pair's bound is broken
        ("possible", np.average(corners, 0, [3, 0, 3, 1, 1, 1])),
        ("region", classes.with_last_wait([0.7 * least[0], 1.3 * fifo])),
    ]
    doubts = {
        "law": "Work out Σ ρw for this report again, and allow 1% for rounding.",
        "region": "Test the law first. If it holds, which group's bound is broken?",
        "possible": "Have you tried the sum, every single class and every pair?",
    }
    task_given, answers = classes.given("packets", "ms"), {}
    for letter, case in zip("abcd", pick("order", list(permutations(range(4)))), strict=True):
        verdict, waits = cases[case]
        task_given[f"report_{letter}"] = (waits.round(1).tolist(), "claimed mean waits, ms")
        answers[letter] = Choice(verdict, {v: text for v, text in doubts.items() if v != verdict})
    return Task(answers, task_given)


def _stretch(
    classes: _Classes, limits: FloatArray, sizes: Collection[int], own_residual: bool = False
) -> float:
    """The most by which the bound of a group of one of these sizes exceeds what `limits` allow."""

    def ratio(group: list[int]) -> float:
        members = _Classes(*np.array(classes)[:, group])
        load, residual = members.loads.sum(), (members if own_residual else classes).residual
        return float(load * residual / (1 - load) / (members.loads @ limits[group]))

    return max(ratio(list(g)) for size in sizes for g in combinations(range(len(limits)), size))


def write_the_test(pick: Pick) -> Task:
    def stretch(rates: FloatArray, means: FloatArray, cvs: FloatArray, limits: FloatArray) -> float:
        return _stretch(_Classes(rates, means, cvs), limits, range(1, len(rates) + 1))

    def only(sizes: Callable[[int], Collection[int]], own: bool = False) -> Callable[..., float]:
        return lambda r, b, v, limits: _stretch(_Classes(r, b, v), limits, sizes(len(r)), own)

    patterns = np.array([[10.0, 12, 8, 10, 9], [40, 2, 30, 50, 20], [4, 5, 90, 6, 80]])
    cases = [(r, b, v, limits[: len(r)]) for r, b, v in many_systems() for limits in patterns]
    wrong = {
        "Only the law seems to be tested. Smaller groups have bounds too.": only(lambda n: [n]),
        "Only single classes seem to be tested.": only(lambda n: [1]),
        "The groups between one class and all of them seem to be left out.": only(lambda n: [1, n]),
        "The group of all the classes seems to be left out.": only(lambda n: range(1, max(n, 2))),
        "Without interruptions, whose services does a group have to sit out?": only(
            lambda n: range(1, n + 1), own=True
        ),
    }
    return Task({"stretch": Function(stretch, cases, wrong)})


def short_files_first(pick: Pick) -> Task:
    load, mean = pick("load", [0.7, 0.6, 0.75]), pick("mean", [4, 2, 5, 10])
    cut = pick("threshold", [1.5, 1, 2])
    short_share, short_load = 1 - math.exp(-cut), load * (1 - (1 + cut) * math.exp(-cut))
    # Cobham's two waits, each divided by the FIFO wait.
    short, long = (1 - load) / (1 - short_load), 1 / (1 - short_load)
    plain = short_share * short + (1 - short_share) * long
    return Task(
        given={
            "load": (load, "load of the link"),
            "mean": (mean, "mean time to send a file, s; exponential"),
            "threshold": (cut * mean, "a file that takes less than this is short, s"),
        },
        answers={
            "plain_ratio": Numbers(
                plain,
                {
                    "That is what the law predicts. Run the experiment.": 1,
                    "This is for the short files alone. Average over all the files.": short,
                    "The ratio seems to be upside down.": 1 / plain,
                },
                within=0.04,
            ),
            "weighted_ratio": Numbers(
                1, {"Weight each wait by that file's own sending time.": plain}, within=0.04
            ),
            "failed_step": Choice(
                "3",
                {
                    "1": "Does the link ever rest, or waste work, because of the new rule?",
                    "2": "That step is about FIFO, which has not changed.",
                    "4": "Little's formula holds under any order of service.",
                },
            ),
        },
    )


def design_a_lottery(pick: Pick) -> Task:
    classes = _three_classes(pick)
    corners = classes.corners()
    tenths = pick("lottery", [(5, 2, 0, 3, 0, 0), (2, 5, 0, 0, 0, 3), (2, 0, 4, 0, 4, 0)])
    example = np.array(tenths) / 10
    limits = np.round(1.03 * example @ corners, 1)

    def objection(lottery: FloatArray) -> str | None:
        if (lottery < 0).any():
            return "A probability cannot be negative."
        if not math.isclose(lottery.sum(), 1, abs_tol=0.005):
            return f"The probabilities must add up to 1, and these add up to {lottery.sum():.4g}."
        waits = np.average(corners, axis=0, weights=lottery)
        k = np.argmax(waits / limits)
        if waits[k] > limits[k]:
            return f"With this lottery class {k + 1} waits {waits[k]:.4g} min, over its limit."
        return None

    near_misses = {
        "over its limit": np.eye(6)[0],
        "add up to 1": 0.9 * example,
        "negative": [1.2, -0.2, 0, 0, 0, 0],
    }
    return Task(
        given={
            **classes.given("callers", "min"),
            "limits": (limits.tolist(), "the longest mean waits allowed, min"),
        },
        answers={"lottery": Design(objection, example, near_misses)},
    )


TASKS = [
    true_or_false,
    work_by_hand,
    missing_wait,
    cheapest_order,
    audit,
    write_the_test,
    short_files_first,
    design_a_lottery,
]
