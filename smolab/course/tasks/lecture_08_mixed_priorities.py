"""Tasks for lecture 8: mixed priorities."""

from collections.abc import Callable
from itertools import permutations, product

import numpy as np
from numpy.typing import ArrayLike

import smolab as sl
from smolab.course.answers import Choice, Claim, Design, Function, Numbers
from smolab.course.task import Task
from smolab.course.tasks import mistakes
from smolab.course.tasks.systems import gamma_queue
from smolab.course.variants import Pick
from smolab.model.mixed_priority import from_ranks
from smolab.model.validation import FloatArray, IntArray

_LECTURE_MATRIX = [[0, 1, 2], [0, 0, 1], [0, 0, 0]]


def _upper(digits: str) -> IntArray:
    """The matrix of three or four classes that has these entries above its diagonal, by rows."""
    count = {3: 3, 6: 4}[len(digits)]
    matrix = np.zeros((count, count), np.int64)
    matrix[np.triu_indices(count, 1)] = list(map(int, digits))
    return matrix


def _given(rates: FloatArray, means: FloatArray, cvs: FloatArray) -> dict[str, tuple[object, str]]:
    return {
        "rates": (rates.tolist(), "requests per ms"),
        "means": (means.tolist(), "mean service, ms"),
        "cvs": (cvs.tolist(), "its coefficient of variation"),
    }


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(False, "d", "Which of class 2's sums could that entry be part of?"),
            "claim_2": Claim(False, "a", "A wait has two parts. Which is the same in a group?"),
            "claim_3": Claim(True, "f", "Try the matrix on Rule 1, and then on Rule 2."),
            "claim_4": Claim(False, "b", "Put the speed v into the formula for one class."),
        }
    )


def audit(pick: Pick) -> Task:
    cases = [
        ("consistent", pick("consistent", ["012121", "121110", "212000"])),
        ("rule 1", pick("unranked", ["112101", "011010", "101111"])),
        ("rule 2", pick("higher", ["121122", "211211", "111121"])),
        ("rule 2", pick("level", ["012111", "122012", "022122"])),
    ]
    doubts = {
        "consistent": "Have you tried to rank all four classes, and looked at every 2?",
        "rule 1": "Count the entries above 0 in each column, and rank the classes by that.",
        "rule 2": "Rule 1 comes first. If it holds, who ranks with or above each interrupter?",
    }
    orders = list(permutations(range(4)))
    given, answers = {}, {}
    for letter, case in zip("abcd", pick("order", orders), strict=True):
        verdict, digits = cases[case]
        # Two of the matrices do not list their classes by rank.
        places = pick(f"places {letter}", orders[9:]) if letter in "cd" else orders[0]
        given[f"matrix_{letter}"] = (_upper(digits)[np.ix_(places, places)].tolist(), "by rows")
        answers[letter] = Choice(verdict, {v: text for v, text in doubts.items() if v != verdict})
    return Task(answers, given)


def schedule_by_hand(pick: Pick) -> Task:
    # The first alarm finds a control task waiting, and the second finds it in service.
    report, alarm = pick("report", [8, 7, 9, 10]), pick("alarm", [2, 1, 3])
    control = pick("control", [4, 5, 3])
    arrivals = np.array([0, pick("second", [1, 2]), 3, 5, report + alarm + 1])
    services, classes = np.array([report, control, alarm, 2, 1]), np.array([2, 1, 0, 1, 0])

    def departures(matrix: ArrayLike) -> FloatArray:
        return sl.replay(arrivals, services, classes, sl.MixedPriority(matrix)).departure

    right = departures(_LECTURE_MATRIX)
    # Without Rule 3, what is left of the report queues again like a new one.
    pieces = [3, *services[1:], report - 3]
    discipline = sl.MixedPriority(_LECTURE_MATRIX)
    requeued = sl.replay([*arrivals, 3], pieces, [*classes, 2], discipline).departure
    return Task(
        given={
            "arrivals": (arrivals.tolist(), "arrival times, ms"),
            "services": (services.tolist(), "service, ms"),
            "classes": ((classes + 1).tolist(), "class numbers, from 1"),
        },
        answers={
            "departures": Numbers(
                right,
                {
                    "Somebody here may interrupt. Look for the 2.": departures(_upper("111")),
                    "Only one entry of the matrix is a 2.": departures(_upper("222")),
                    "May class 1 interrupt class 2?": departures(_upper("221")),
                    "Class 2 has got ahead of a customer that it may not interrupt.": departures(
                        _upper("122")
                    ),
                    "Who goes next when an interruption ends? See Rule 3.": requeued[
                        [5, 1, 2, 3, 4]
                    ],
                    "These are the sojourns. Give the times on the clock.": right - arrivals,
                },
                within=0,
            )
        },
    )


def waits_by_hand(pick: Pick) -> Task:
    rates = np.array([pick("rate 1", [0.2, 0.15, 0.1]), pick("rate 2", [0.05, 0.06]), 0.02])
    means = np.array([1.0, pick("mean 2", [4, 5]), pick("mean 3", [15, 10, 12])])
    cvs = np.array([pick("cv 1", [1, 0]), pick("cv 2", [0.5, 2]), pick("cv 3", [1, 0.5])])
    q, limit = _upper(pick("matrix", ["120", "121", "122"])), pick("limit", [1.25, 1.2, 1.1])
    solution = sl.solve(gamma_queue(rates, means, cvs, sl.MixedPriority(q)))
    triangles, load = rates * means**2 * (1 + cvs**2) / 2, rates[0] * means[0]
    residuals = (q < 2) @ triangles

    def speed(residual: float, own_service: float) -> float:
        """Where residual / (v (v − ρ)) + own_service / v comes down to the limit."""
        return float(
            np.roots([limit, -limit * load - own_service, own_service * load - residual]).max()
        )

    return Task(
        given={
            **_given(rates, means, cvs),
            "matrix": (q.tolist(), "the priority matrix, by rows"),
            "limit": (limit, "the limit on the mean sojourn of class 1, ms"),
        },
        answers={
            "residuals": Numbers(
                residuals,
                {
                    "A class does not wait for those it may interrupt.": [triangles.sum()] * 3,
                    "Whom class k may interrupt is in its row.": (q.T < 2) @ triangles,
                    "A relative priority must still sit out a service.": (q == 0) @ triangles,
                    mistakes.HALF_FORGOTTEN: 2 * residuals,
                },
            ),
            "waits": Numbers(
                solution.wait,
                {
                    "The time spent interrupted is waiting too.": solution.wait_to_start,
                    mistakes.SOJOURN_FOR_WAIT: solution.sojourn,
                },
            ),
            "speed": Numbers(
                speed(residuals[0], means[0]),
                {
                    "A faster server also has less load: the sojourn falls faster than 1/v.": (
                        solution.sojourn[0] / limit
                    ),
                    "The limit is on the sojourn, with the service in it.": speed(residuals[0], 0),
                },
            ),
        },
    )


def price_of_an_interruption(pick: Pick) -> Task:
    rates = np.array([pick("rate 1", [0.1, 0.12, 0.08]), pick("rate 2", [0.05, 0.03, 0.035])])
    means = np.array([pick("mean 1", [2, 3]), pick("mean 2", [10, 8, 7])])
    cvs = np.array([1, pick("cv 2", [0.5, 0, 2, 1.5])])
    queue = gamma_queue(rates, means, cvs)
    before, after = (
        sl.solve(queue.under(d)).wait for d in (sl.RelativePriority(), sl.AbsolutePriority())
    )
    gain, loss, free = before[0] - after[0], after[1] - before[1], 1 - queue.loads[0]
    ratio = rates[1] * loss / (rates[0] * gain)
    return Task(
        given=_given(rates, means, cvs),
        answers={
            "gain": Numbers(
                gain,
                {
                    "This is the change in W0. What is that divided by?": gain * free,
                    mistakes.HALF_FORGOTTEN: 2 * gain,
                },
            ),
            "loss": Numbers(
                loss,
                {
                    "More of class 1 arrive during an interruption, and stretch it.": loss * free,
                    "The conservation law needs an exponential class 2.": (
                        gain * queue.loads[0] / queue.loads[1]
                    ),
                },
            ),
            "break_even": Numbers(
                ratio,
                {
                    "The costs are for each customer. How many of each class come?": loss / gain,
                    "That is the cμ rule, which takes class 2 to be exponential.": (
                        means[0] / means[1]
                    ),
                    "The ratio seems to be upside down.": 1 / ratio,
                },
            ),
        },
    )


def _is_ranked(q: IntArray) -> bool:
    above = (q > 0).sum(axis=0)
    return bool(((q > 0) == (above[:, None] < above)).all())


def _tester(
    is_ranked: Callable[[IntArray], bool], must_follow: Callable[[IntArray], ArrayLike]
) -> Callable[[IntArray], int]:
    """`must_follow(q)[j, i]` says that class i has to interrupt whomever class j does."""

    def broken_rule(q: IntArray) -> int:
        if not is_ranked(q):
            return 1
        return 2 * bool(((np.transpose(must_follow(q)) @ (q == 2)) & (q != 2)).any())

    return broken_rule


def write_the_test(pick: Pick) -> Task:
    matrices = [np.array([[0, a], [b, 0]]) for a, b in product(range(3), repeat=2)]
    for digits in ["".join(d) for size in (3, 6) for d in product("012", repeat=size)]:
        matrices += [_upper(digits), _upper(digits)[::-1, ::-1]]
    matrices.append(np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]]))

    def with_or_above(q: IntArray) -> ArrayLike:
        return q == 0

    wrong = {
        "Rule 2 also binds the classes that rank level with an interrupter.": _tester(
            _is_ranked, lambda q: q.T > 0
        ),
        "Rule 2 also binds the classes that rank above an interrupter.": _tester(
            _is_ranked, lambda q: (q == 0) & (q.T == 0)
        ),
        "The classes need not be listed by rank.": _tester(
            lambda q: _is_ranked(q) and not np.tril(q).any(), with_or_above
        ),
        "Rule 1 asks for more than that no two classes are each above the other.": _tester(
            lambda q: not (q * q.T).any(), with_or_above
        ),
    }
    reference = _tester(_is_ranked, with_or_above)
    return Task({"broken_rule": Function(reference, [(q,) for q in matrices], wrong)})


def count_the_interrupted(pick: Pick) -> Task:
    rates = np.array([pick("rate 1", [0.1, 0.08, 0.06]), pick("rate 2", [0.1, 0.12, 0.15]), 0.03])
    means = np.array([pick("mean 1", [1.5, 2]), 2, pick("mean 3", [8, 6, 10])])
    # An exponential service ends before the next interrupter comes with chance 1 / (1 + λb).
    met, loads = rates[:2].cumsum() * means[2], (rates * means)[:2].cumsum()
    shares, pauses = met / (1 + met), means[2] * loads / (1 - loads)
    return Task(
        given={
            "rates": (rates.tolist(), "requests per ms"),
            "means": (means.tolist(), "mean service, ms; exponential"),
        },
        answers={
            "shares": Numbers(
                shares,
                {
                    "These are the customers who are never interrupted.": 1 - shares,
                    "This counts interruptions, and one customer may have several.": met,
                },
                within=0.04,
            ),
            "pauses": Numbers(
                pauses / shares,
                {"Average over the interrupted customers only.": pauses},
                within=0.06,
            ),
        },
    )


def design_on_a_budget(pick: Pick) -> Task:
    rates = np.array([pick("rate 1", [0.1, 0.12]), pick("rate 2", [0.08, 0.06, 0.07]), 0.03, 0.008])
    means = np.array([1.0, 2, pick("mean 3", [6, 5]), pick("mean 4", [25, 20, 30])])
    cvs = np.array([0, 0.5, pick("cv 3", [1, 1.5]), 1])
    queue = gamma_queue(rates, means, cvs)
    interrupters = pick("interrupters", [(0, 0, 1, 2), (0, 0, 0, 2), (0, 0, 1, 1)])
    example = np.array(from_ranks(range(4), interrupters).matrix)
    budget = int((example == 2).sum())

    def sojourns(matrix: ArrayLike) -> FloatArray:
        return sl.solve(queue.under(sl.MixedPriority(matrix))).sojourn

    # The slack of the lower classes tempts a search for the slowest server to interrupt them more.
    limits = np.round(sojourns(example) * [1.05, 1.05, 1.3, 1.5], 1)

    def objection(matrix: FloatArray) -> str | None:
        found, twos = sojourns(matrix), int((matrix == 2).sum())
        if twos > budget:
            return f"This matrix has {twos} absolute priorities, which is more than the budget."
        k = np.argmax(found / limits)
        if found[k] > limits[k]:
            return f"Class {k + 1} has a mean sojourn of {found[k]:.4g} ms, over its limit."
        return None

    near_misses: dict[str, ArrayLike] = {
        "over its limit": _upper("111111"),
        "more than the budget": sl.slowest_server(queue, limits).discipline.matrix,
        "inconsistent": _upper("111121"),
    }
    return Task(
        given={
            **_given(rates, means, cvs),
            "limits": (limits.tolist(), "the longest mean sojourns allowed, ms"),
            "budget": (budget, "the most entries that may be 2"),
        },
        answers={"matrix": Design(objection, example, near_misses)},
    )


TASKS = [
    true_or_false,
    audit,
    schedule_by_hand,
    waits_by_hand,
    price_of_an_interruption,
    write_the_test,
    count_the_interrupted,
    design_on_a_budget,
]
