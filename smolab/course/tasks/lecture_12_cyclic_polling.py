"""Tasks for lecture 12: cyclic service."""

import math

import numpy as np

import smolab as sl
from smolab.course.answers import Choice, Claim, Design, Function, Numbers
from smolab.course.task import Task
from smolab.course.tasks import mistakes
from smolab.course.tasks.systems import gamma_queue
from smolab.course.variants import Pick
from smolab.model.cyclic import Cyclic
from smolab.model.validation import FloatArray
from smolab.theory.cyclic import pseudo_conservation, stability


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(False, "c", "What share of a long round goes on switching?"),
            "claim_2": Claim(True, "a", "Did Step 1 ask when the server leaves a line?"),
            "claim_3": Claim(False, "f", "How long does a visit to an overloaded line last?"),
            "claim_4": Claim(False, "d", "Which sum do exhaustive visits make least?"),
        }
    )


def timeline(pick: Pick) -> Task:
    arrivals = [0, 0, pick("third", [1, 2]), pick("fourth", [3, 2]), pick("fifth", [5, 4])]
    services = [pick("first", [3, 4, 5]), pick("second", [2, 3]), pick("long", [4, 3, 5]), 2, 1]
    lines, step = [0, 0, 1, 0, 1], pick("switchover", [1, 2])

    def waits(visit: str | int) -> Numbers:
        right = sl.replay(arrivals, services, lines, Cyclic(visit, sl.Deterministic(step)))
        instant = sl.replay(arrivals, services, lines, Cyclic(visit))
        wrong = {
            mistakes.SOJOURN_FOR_WAIT: right.sojourn,
            "These look like the starts of service. A wait is counted from arrival.": right.start,
            "The switchovers seem to be missing.": instant.wait,
        }
        return Numbers(right.wait, wrong)

    return Task(
        given={
            "arrivals": (arrivals, "arrival times, min"),
            "services": (services, "service, min"),
            "windows": ([line + 1 for line in lines], "the window that each comes to"),
            "switchover": (step, "time to walk to the other window, min"),
        },
        answers={
            "exhaustive_waits": waits("exhaustive"),
            "gated_waits": waits("gated"),
            "limited_waits": waits(1),
        },
    )


def junction(pick: Pick) -> Task:
    # In no variant is λc a whole number, so rounding never decides the least limit.
    rates = np.array([pick("main", [0.23, 0.29, 0.19]), pick("side", [0.1, 0.08, 0.14])])
    lost, mean = pick("lost", [4, 5, 6, 8]), 2
    queue = gamma_queue(rates, [mean] * 2, [0, 0], Cyclic("exhaustive", sl.Deterministic(lost)))
    cycle = stability(queue).cycle
    least = math.floor(rates[0] * cycle) + 1
    one_change = "A round has two changes of the lights, not one."
    return Task(
        given={
            "rates": (rates.tolist(), "cars per second: main road, side road"),
            "crossing": (mean, "time that one car takes, s"),
            "lost": (lost, "time lost at each change of the lights, s"),
        },
        answers={
            "cycle": Numbers(
                cycle,
                {one_change: cycle / 2, "That is a round with no cars in it.": 2 * lost},
            ),
            "greens": Numbers(
                queue.loads * cycle,
                {
                    "Did you count cars for seconds, or only one change in a round?": rates * cycle,
                    "The lights are changing for part of the round, and then neither is green.": (
                        queue.loads / queue.load * cycle
                    ),
                },
            ),
            "least_limit": Numbers(
                least,
                {"With that limit more cars come in a round than can leave.": least - 1},
                within=0,
            ),
        },
    )


def write_the_round(pick: Pick) -> Task:
    def mean_round(rates: FloatArray, means: FloatArray, s: float, limit: int) -> float:
        order = Cyclic(limit, sl.Deterministic(s / len(rates)))
        return stability(gamma_queue(rates, means, np.ones(len(rates)), order)).cycle

    def one_pass(rates: FloatArray, means: FloatArray, s: float, limit: int) -> float:
        full = rates * s >= limit * (1 - rates @ means)
        return float((s + limit * means[full].sum()) / (1 - rates[~full] @ means[~full]))

    cases = [
        (factor * np.array(rates), np.array(means), s, limit)
        for factor in (1, 2, 4, 16)
        for rates, means in [
            ([0.1], [2.0]),
            ([0.1, 0.04], [2.0, 3.0]),
            ([0.02, 0.15, 0.06], [4.0, 1.0, 2.0]),
        ]
        for s, limit in [(1.0, 3), (2.0, 1), (6.0, 1)]
    ]
    wrong = {
        "That is the round when every line is stable. Is that so here?": (
            lambda rates, means, s, limit: s / (1 - rates @ means)
        ),
        "That is the round when every visit reaches the limit. Is that so here?": (
            lambda rates, means, s, limit: s + limit * means.sum()
        ),
        "Once one line is full the round is shorter, and another may turn out stable.": one_pass,
    }
    return Task({"mean_round": Function(mean_round, cases, wrong)})


def missing_wait(pick: Pick) -> Task:
    rates = np.array([pick("rate 1", [0.2, 0.15, 0.25]), pick("rate 2", [0.05, 0.04, 0.06])])
    means, step = np.array([2, pick("mean 2", [4, 3, 5])]), pick("switchover", [1, 2, 1.5])
    queue = gamma_queue(rates, means, [0, 0], Cyclic("gated", sl.Deterministic(step)))
    law, first = pseudo_conservation(queue), round(float(sl.solve(queue).wait[0]), 2)
    one_turn = (law.parts["no switchover"] + law.constant) / 2  # the cost is proportional to s
    nothing_left = law.constant - law.parts["own visit"]
    slips = {
        "A round has two switchovers, not one.": one_turn,
        "A gated visit leaves work behind.": nothing_left,
    }
    if np.isclose(one_turn, nothing_left, rtol=0.02):  # too close to tell which was made
        both = "Did you count two switchovers in a round, and the work that a visit leaves behind?"
        slips = {both: nothing_left}
    sums = {
        "That is the law without switchovers.": law.parts["no switchover"],
        **slips,
        "Each pair of lines counts once, not twice.": law.constant + law.parts["other visits"],
    }

    def second(total: float) -> float:
        return float((total - queue.loads[0] * first) / queue.loads[1])

    return Task(
        given={
            "rates": (rates.tolist(), "frames per ms: station 1, station 2"),
            "times": (means.tolist(), "time to send a frame, ms; constant"),
            "switchover": (step, "time to turn to the other station, ms; constant"),
            "first_wait": (first, "mean wait at station 1, ms"),
        },
        answers={
            "waiting_work": Numbers(law.constant, sums),
            "second_wait": Numbers(
                second(law.constant), {words: second(total) for words, total in sums.items()}
            ),
        },
    )


def noisy_neighbour(pick: Pick) -> Task:
    rates = [pick("flood", [1.2, 1.5, 2.0]), pick("quiet", [0.05, 0.04, 0.06, 0.08])]
    limit, step = pick("limit", [4, 3, 5]), pick("switchover", [0.5, 0.25])
    order = Cyclic([limit, 1], sl.Deterministic(step))
    solution = sl.solve(gamma_queue(rates, [1, 1], [1, 1], order))
    return Task(
        given={
            "rates": (rates, "requests per ms: noisy tenant, quiet tenant"),
            "mean": (1, "mean service of any request, ms; exponential"),
            "limits": ([limit, 1], "the most requests in one visit"),
            "switchover": (step, "time to turn to the other tenant, ms; constant"),
        },
        answers={
            "quiet_wait": Numbers(
                solution.wait[1], {mistakes.SOJOURN_FOR_WAIT: solution.sojourn[1]}, within=0.04
            ),
            "if_doubled": Choice(
                "same",
                {
                    "longer": "Try it. How many noisy requests does a visit serve each time?",
                    "shorter": "Try it, and compare the change with the intervals.",
                },
            ),
        },
    )


def a_useful_pause(pick: Pick) -> Task:
    lines, load = pick("lines", [2, 4]), pick("load", [0.4, 0.2, 0.6])
    step, cv = pick("switchover", [1, 2, 0.5]), pick("cv", [6, 7, 8])
    switching, variance = lines * step, lines * (step * cv) ** 2
    per_round = (1 - load / lines) / (2 * (1 - load))

    def wait(pause: float) -> float:
        s = switching + pause
        return load / (2 * (1 - load)) + variance / (2 * s) + per_round * s

    best = math.sqrt(variance / (2 * per_round)) - switching

    def objection(pause: float) -> str | None:
        if pause < 0:
            return "A pause cannot be negative."
        if wait(pause) <= 1.005 * wait(best):
            return None
        advice = "longer" if pause < best else "shorter"
        return f"The mean wait is then {wait(pause):.4g} min. A {advice} pause does better."

    return Task(
        given={
            "lines": (lines, "number of lines, all alike"),
            "load": (load, "total load"),
            "service": (1, "service time, min; constant"),
            "switchover": (step, "mean of one changeover, min"),
            "cv": (cv, "cv of one changeover"),
        },
        answers={
            "pause": Design(
                objection,
                round(best, 2),
                {"longer": 0, "shorter": 2 * best + switching, "negative": -1},
            )
        },
    )


TASKS = [
    true_or_false,
    timeline,
    junction,
    write_the_round,
    missing_wait,
    noisy_neighbour,
    a_useful_pause,
]
