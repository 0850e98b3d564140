"""Tasks for lecture 13: two queues with batches, feedback and readjustment."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from smolab.course.answers import Choice, Claim, Design, Function, Numbers
from smolab.course.task import Task
from smolab.course.variants import Pick
from smolab.model.two_queue_polling import Threshold, TwoQueuePolling
from smolab.model.validation import FloatArray
from smolab.theory.threshold.acts import Acts
from smolab.theory.threshold.passage import first_passage
from smolab.theory.threshold.solve import solve_polling

_SINGLY = [[1], [1]]
_NO_READJUSTMENT = "The readjustment seems to be left out. An act is a service and a readjustment."
_NO_FEEDBACK = "The feedback seems to be left out. Some customers come round again."
_ONWARD = "p12: share of those served in queue 1 who join queue 2; the rest leave"
_TRANSPOSED = "The routing seems to be transposed. Its entry [r][j] is from queue r to queue j."


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(False, "c", "Where does h appear in the load?"),
            "claim_2": Claim(False, "e", "Where do the points (m1, m2) of all the rules lie?"),
            "claim_3": Claim(True, "a", "Look at what goes into Klimov's index."),
            "claim_4": Claim(False, "f", "What did the proof assume about the cost?"),
        }
    )


def follow_the_rule(pick: Pick) -> Task:
    level = pick("level", [2, 1, 3])
    start = [level + pick("excess", [1, 2]), pick("second", [3, 4])]
    after, size = start[0] - level + pick("after", [2, 1]), pick("size", [2, 3])

    def order(rule: Threshold) -> list[int]:
        x, served = list(start), []
        while any(x):
            served.append(rule(*x))
            x[served[-1] - 1] -= 1
            x[0] += size * (len(served) == after)
        return served

    at_the_threshold = "Look again at x1 = L. Queue 1 goes first only when it holds more than L."
    return Task(
        given={
            "level": (level, "the threshold L"),
            "start": (start, "customers in queues 1 and 2 at the first choice"),
            "during": (after, "the act, counted from 1, during which a group joins queue 1"),
            "size": (size, "customers in that group"),
        },
        answers={
            "order": Numbers(
                order(Threshold(level)), {at_the_threshold: order(Threshold(level - 1))}, within=0
            )
        },
    )


def repair_bench(pick: Pick) -> Task:
    rates = [pick("rate 1", [0.2, 0.15, 0.25]), pick("rate 2", [0.1, 0.12, 0.08])]
    pairs = pick("pairs", [0.5, 0.4, 0.2])
    onward, back = pick("onward", [0.4, 0.5, 0.3]), pick("back", [0.25, 0.2, 0.1])
    routing = [[0, onward], [back, 0]]
    system = TwoQueuePolling(rates, [[1 - pairs, pairs], [1]], [2, 1.25], [4, 5], routing)
    wrong = {
        "Groups seem to be counted in place of customers.": replace(system, batch_sizes=_SINGLY),
        _NO_FEEDBACK: replace(system, routing=[[0, 0], [0, 0]]),
        _TRANSPOSED: replace(system, routing=[[0, back], [onward, 0]]),
    }
    states = solve_polling(system).server_states
    return Task(
        given={
            "group_rates": (rates, "deliveries per hour: for testing, for repair"),
            "pairs": (pairs, "share of the deliveries for testing that hold two devices, not one"),
            "service_times": ([0.5, 0.8], "mean time of a test and of a repair, hours"),
            "readjustment_times": ([0.25, 0.2], "mean readjustment after each, hours"),
            "to_repair": (onward, "probability that a tested device goes to repair"),
            "to_testing": (back, "probability that a repaired device goes to testing"),
        },
        answers={
            "visit_rates": Numbers(
                system.visit_rates, {words: s.visit_rates for words, s in wrong.items()}
            ),
            "load": Numbers(
                system.load,
                {_NO_READJUSTMENT: states[1:3].sum(), **{w: s.load for w, s in wrong.items()}},
            ),
            "readjusting": Numbers(
                states[3:].sum(),
                {
                    "This is a share of the busy time. Give it of all time.": states[3:].sum()
                    / system.load
                },
            ),
        },
    )


def write_the_index(pick: Pick) -> Task:
    def indices(
        costs: FloatArray,
        service_rates: FloatArray,
        readjustment_rates: FloatArray,
        routing: FloatArray,
    ) -> FloatArray:
        return (costs - routing @ costs) / (1 / service_rates + 1 / readjustment_rates)

    wrong: dict[str, Callable[..., FloatArray]] = {
        _NO_READJUSTMENT: lambda c, b, bar, p: indices(c, b, np.inf * bar, p),
        _NO_FEEDBACK: lambda c, b, bar, p: indices(c, b, bar, 0 * p),
        _TRANSPOSED: lambda c, b, bar, p: indices(c, b, bar, p.T),
        "Rates seem to be added. It is the mean times that add.": (
            lambda c, b, bar, p: (c - p @ c) * (b + bar)
        ),
    }
    routings = [[[0, 0], [0, 0]], [[0, 0.5], [0, 0]], [[0.1, 0.3], [0.2, 0]], [[0, 1], [0.1, 0.4]]]
    cases = [
        tuple(np.array(part, float) for part in (costs, [2, 1], [4, 5], routing))
        for routing in routings
        for costs in ([1, 1], [3, 2], [1, 5])
    ]
    return Task({"indices": Function(indices, cases, wrong)})


def along_the_line(pick: Pick) -> Task:
    times = [pick("time 1", [2, 2.5, 4]), pick("time 2", [5, 8, 10])]
    onward, again = pick("onward", [0.5, 0.4, 0.6]), pick("again", [0.2, 0.25, 0.1])
    rates = [1.25 / time for time in times]
    routing = [[0, onward], [0, again]]
    system = TwoQueuePolling([1, 0.3], _SINGLY, rates, [4 * r for r in rates], routing).at_load(
        0.85
    )
    before = solve_polling(system.under(Threshold(pick("level", [6, 5, 8])))).in_system.round(2)
    after = round(float(solve_polling(system).in_system[0]), 2)
    work = np.linalg.solve(np.eye(2) - routing, times)
    saved = before[0] - after
    return Task(
        given={
            "act_times": (times, "mean act at queue 1 and at queue 2, min"),
            "onward": (onward, _ONWARD),
            "again": (again, "p22: share of those served in queue 2 who rejoin it; the rest leave"),
            "old_means": (before.tolist(), "m1 and m2 under the old rule"),
            "new_m1": (after, "m1 under the new rule"),
        },
        answers={
            "whole_work": Numbers(
                work,
                {
                    "A customer of queue 2 may repeat more than once.": np.add(
                        times, np.dot(routing, times)
                    ),
                    "A customer who moves to queue 2 brings all of τ2, not one act.": [
                        times[0] + onward * times[1],
                        work[1],
                    ],
                    _TRANSPOSED: np.linalg.solve(np.eye(2) - np.transpose(routing), times),
                },
            ),
            "new_m2": Numbers(
                before[1] + saved * work[0] / work[1],
                {
                    "It is work that is conserved, not customers.": before[1] + saved,
                    "Weigh each customer by all its future work, not by one act.": (
                        before[1] + saved * times[0] / times[1]
                    ),
                },
            ),
        },
    )


def find_the_root(pick: Pick) -> Task:
    rates = [pick("rate 1", [0.5, 0.4, 0.6]), pick("rate 2", [0.2, 0.1, 0.15])]
    onward, readjustment = pick("onward", [0.2, 0.1, 0.3]), pick("readjustment", [4, 5, 8])
    system = TwoQueuePolling(rates, _SINGLY, [2, 4], [readjustment, 10], [[0, onward], [0, 0]])

    def root(system: TwoQueuePolling) -> float:
        return float(1 - Acts(system).root(0, 1.0))

    acts, origin = Acts(system), (1.0, 1.0)
    return Task(
        given={
            "rates": (rates, "customers per minute, to queue 1 and to queue 2"),
            "service_rate": (2, "β1, per minute"),
            "readjustment_rate": (readjustment, "rate of readjustment after queue 1, per minute"),
            "onward": (onward, _ONWARD),
        },
        answers={
            "root": Numbers(
                root(system),
                {
                    "This is g1(0, 0), the first step only. Keep going.": (
                        1 - acts.shortfall(0, origin, acts.arrivals(origin))
                    ),
                    "The factor P1 seems to be left out. A served customer may join queue 2.": (
                        root(replace(system, routing=[[0, 0], [0, 0]]))
                    ),
                    _NO_READJUSTMENT: root(replace(system, readjustment_rates=[1e9, 1e9])),
                },
            )
        },
    )


def clear_the_burst(pick: Pick) -> Task:
    rates = [pick("rate 1", [0.3, 0.2, 0.25]), pick("rate 2", [0.4, 0.5])]
    rooms = [pick("room 1", [5, 6]), pick("room 2", [7, 8])]
    start = [rooms[0] - 1, rooms[1] - 1]
    system = TwoQueuePolling(rates, _SINGLY, [4, 2], [4, 4])
    chances = [
        first_passage(
            system.under(Threshold(level)),
            start,
            lambda x1, x2: x1 <= 1 and x2 <= 3,
            lambda x1, x2: x1 > rooms[0] or x2 > rooms[1],
        ).probability
        for level in range(rooms[0] + 1)
    ]
    best = int(np.argmax(chances))
    return Task(
        given={
            "rates": (rates, "messages per ms, to queue 1 and to queue 2"),
            "service_rates": ([4, 2], "per ms"),
            "readjustment_rates": ([4, 4], "per ms"),
            "rooms": (rooms, "the most that each buffer holds"),
            "start": (start, "messages after the burst"),
        },
        answers={
            "cheapest": Choice(
                "priority to 1",
                {
                    "priority to 2": "Work out both indices. The larger goes first.",
                    "a threshold": "Holding cost is linear. Where on the line is it least?",
                },
            ),
            "safest_level": Numbers(
                best, {"That is best for holding cost. Try them all for this goal.": 0}, within=0
            ),
            "success": Numbers(
                chances[best],
                {
                    "This is the probability of failure.": 1 - chances[best],
                    "This is for L = 0. Give it for the safest threshold.": chances[0],
                },
            ),
        },
    )


def set_the_threshold(pick: Pick) -> Task:
    rates = [pick("rate 1", [0.3, 0.28, 0.32]), pick("rate 2", [0.3, 0.32, 0.28])]
    system = TwoQueuePolling(rates, [[0.5, 0.5], [1]], [1.25, 2], [4, 5], [[0, 0.4], [0, 0]])

    @cache
    def risk(level: int) -> float:
        return float(solve_polling(system.under(Threshold(level))).joint_law[shelf + 1 :].sum())

    shelf, best = pick("shelf", [10, 9, 12]), pick("best", [5, 4, 6])
    limit = float(f"{np.sqrt(risk(best) * risk(best + 1)):.2g}")

    def objection(level: float) -> str | None:
        if not (level.is_integer() and 0 <= level <= 100):
            return "The threshold has to be a whole number from 0 to 100."
        if risk(int(level)) > limit:
            return f"The shelf overflows {risk(int(level)):.3g} of the time, over the limit."
        return "That meets the limit, but queue 2 could be shorter." if level < best else None

    return Task(
        given={
            "group_rates": (rates, "groups per hour"),
            "pairs": (
                0.5,
                "share of the groups at queue 1 that hold two parts; all others hold one",
            ),
            "service_rates": ([1.25, 2], "per hour"),
            "readjustment_rates": ([4, 5], "per hour"),
            "onward": (0.4, f"{_ONWARD}, as do all from queue 2"),
            "shelf": (shelf, "parts that fit on the shelf of queue 1"),
            "limit": (limit, "the largest share of time with more than that in queue 1"),
        },
        answers={
            "level": Design(objection, best, {"over the limit": best + 1, "shorter": best - 1})
        },
    )


TASKS = [
    true_or_false,
    follow_the_rule,
    repair_bench,
    write_the_index,
    along_the_line,
    find_the_root,
    clear_the_burst,
    set_the_threshold,
]
