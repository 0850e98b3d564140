"""Tasks for lecture 14: networks of queues."""

import itertools
import math
from collections.abc import Callable

import numpy as np

import smolab as sl
from smolab.course.answers import Choice, Claim, Design, Function, Numbers
from smolab.course.task import Task
from smolab.course.variants import Pick
from smolab.model.network import ClosedNetwork, Node, OpenNetwork
from smolab.model.validation import FloatArray
from smolab.theory.networks.solve import solve_network


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(False, "c", "What else is in a node's load, besides its service?"),
            "claim_2": Claim(
                False, "e", "Think of a customer who is likely to come straight back."
            ),
            "claim_3": Claim(True, "a", "How many customers can there be in one line?"),
            "claim_4": Claim(False, "d", "Can a customer find itself in the line?"),
        }
    )


def clinic(pick: Pick) -> Task:
    per_hour = pick("patients", [3, 2.5, 2])
    to_lab, back = pick("to the lab", [0.4, 0.3, 0.25]), pick("back", [0.75, 0.5, 0.8])
    means = np.array([pick("desk", [5, 4, 6]), pick("doctor", [12, 10, 11]), pick("lab", [15, 20])])
    routing: list[list[float]] = [[0, 1, 0], [0, 0, to_lab], [0, back, 0]]
    network = OpenNetwork([Node(sl.Exponential(b)) for b in means], routing, [per_hour / 60, 0, 0])
    solution, demands = solve_network(network), network.visits * means
    return Task(
        given={
            "per_hour": (per_hour, "new patients an hour"),
            "means": (means.tolist(), "mean service, min: desk, doctor, laboratory"),
            "to_lab": (to_lab, "probability that the doctor sends a patient to the laboratory"),
            "back": (back, "probability of going from the laboratory back to the doctor"),
        },
        answers={
            "visits": Numbers(
                network.visits,
                {
                    "A patient who comes back can be sent to the laboratory again.": [
                        1,
                        1 + to_lab * back,
                        to_lab,
                    ],
                    "These are rates. Divide by the rate of new patients.": network.visits
                    * per_hour,
                },
            ),
            "most_per_hour": Numbers(
                60 / demands.max(),
                {
                    "The slowest service is not the limit. Allow for the visits.": 60 / means.max(),
                    "The nodes work at the same time. Only one sets the limit.": 60 / demands.sum(),
                    "This is a rate per minute, not per hour.": 1 / demands.max(),
                },
            ),
            "response": Numbers(
                solution.response_time,
                {
                    "This counts one visit to each node.": solution.sojourn.sum(),
                    "This is the service alone, with no waiting.": demands.sum(),
                    "This is the waiting alone, with no service.": network.visits @ solution.wait,
                },
            ),
        },
    )


def three_jobs(pick: Pick) -> Task:
    means = np.array([pick("processor", [2, 3, 4]), pick("disk", [5, 6, 8, 10])])
    ring = ClosedNetwork([Node(sl.Exponential(b)) for b in means], [[0, 1], [1, 0]], 3)
    three, two = solve_network(ring), solve_network(ring.with_population(2))
    early = "This is for two jobs. One more round is needed."
    bound = "This is the bottleneck's bound. With three jobs the disk is sometimes idle."
    return Task(
        given={"means": (means.tolist(), "mean service, ms: processor, disk")},
        answers={
            "per_second": Numbers(
                1000 * three.throughput[0],
                {
                    early: 1000 * two.throughput[0],
                    bound: 1000 / means.max(),
                    "This is a rate per millisecond, not per second.": three.throughput[0],
                },
            ),
            "numbers": Numbers(
                three.in_system,
                {early: two.in_system, "Count the job in service too.": three.queue_length},
            ),
        },
    )


def write_the_response(pick: Pick) -> Task:
    def response_time(routing: FloatArray, outside: FloatArray, means: FloatArray) -> float:
        nodes = [Node(sl.Exponential(b)) for b in means]
        return solve_network(OpenNetwork(nodes, routing.tolist(), outside.tolist())).response_time

    def unchecked(routing: FloatArray, outside: FloatArray, means: FloatArray) -> float:
        loads = np.linalg.solve(np.eye(len(means)) - routing.T, outside) * means
        return float((loads / (1 - loads)).sum() / outside.sum())

    tangle = [[0.1, 0.5, 0.2], [0.3, 0, 0.3], [0.2, 0.1, 0]]
    cases = [
        ([[0.0]], [0.5], [1.0]),
        ([[0, 1.0], [0, 0]], [0.2, 0], [1.0, 3.0]),
        (tangle, [0.3, 0.1, 0], [1.0, 1.5, 2.0]),
        (tangle, [0.3, 0.1, 0], [1.0, 4.0, 2.0]),
    ]
    wrong: dict[str, Callable[..., float]] = {
        "Flow into j comes down column j of the routing. Transpose it.": lambda p, g, b: unchecked(
            p.T, g, b
        ),
        "This is the mean number in the network. Use Little's formula.": lambda p, g, b: (
            g.sum() * response_time(p, g, b)
        ),
        "A node is overloaded here, and the formula does not apply.": unchecked,
    }
    arrays = [tuple(map(np.array, case)) for case in cases]
    return Task({"response_time": Function(response_time, arrays, wrong)})


def load_test(pick: Pick) -> Task:
    users, think = pick("users", [120, 150, 200]), pick("think", [4, 3, 2])
    per_second = pick("throughput", [20, 16, 25])
    busy = [pick("processor", [0.6, 0.7, 0.75]), 0.99, pick("link", [0.3, 0.4])]
    cycle = "This is a whole cycle. Take the thinking out."
    return Task(
        given={
            "users": (users, "users in the test"),
            "think": (think, "mean think time, s"),
            "per_second": (per_second, "replies a second"),
            "busy": (busy, "fraction of the time busy: processor, disk, link"),
        },
        answers={
            "response": Numbers(users / per_second - think, {cycle: users / per_second}),
            "ceiling": Numbers(
                per_second / busy[0],
                {"The disk could do this, but is it still the bottleneck?": 2 * per_second / 0.99},
            ),
        },
    )


def order_of_stations(pick: Pick) -> Task:
    mean, cv = pick("mean", [4, 2, 5, 3]), pick("cv", [2.0, 1.5, 1.8])
    load = pick("load", [0.6, 0.5, 0.7])
    rate = round(load / mean, 3)
    load = rate * mean
    # Both first stations are M/G/1, so their waits are known exactly.
    first_waits = [mean * load / (1 - load) * (1 + v**2) / 2 for v in (0, cv)]
    return Task(
        given={
            "rate": (rate, "parts per minute"),
            "mean": (mean, "mean time at either station, min"),
            "cv": (cv, "cv of the fitter's time, which has a gamma law"),
        },
        answers={
            "first_waits": Numbers(
                first_waits,
                {"These are sojourns. Leave the service out.": np.add(first_waits, mean)},
                within=0.05,
            ),
            "goes_first": Choice(
                "robot",
                {
                    "fitter": "Look at the flow that each station sends on to the other.",
                    "either": "That is so when both are exponential. Simulate these two.",
                },
            ),
        },
    )


def staff_the_office(pick: Pick) -> Task:
    rate, rework = pick("rate", [1.0, 0.8, 1.2]), pick("rework", [0.2, 0.1, 0.25])
    means = [pick("intake", [2.2, 1.6, 2.8]), pick("review", [5, 4, 6]), pick("approval", [1.5, 3])]
    routing: list[list[float]] = [[0, 1, 0], [0, 0, 1], [0, rework, 0]]

    def response(staff: FloatArray) -> float:
        nodes = [Node(sl.Exponential(b), int(n)) for b, n in zip(means, staff, strict=True)]
        return solve_network(OpenNetwork(nodes, routing, [rate, 0, 0])).response_time

    # Each node's time is convex in its own staff, so adding where it helps most is optimal.
    best = np.floor(rate * np.array(means) / [1, 1 - rework, 1 - rework] + 1e-9) + 1
    for _ in range(pick("spare", [3, 2, 4])):
        fewer, best = best, min(best + np.eye(3), key=response)
    limit = next(
        rounded
        for digits in itertools.count(1)
        if response(best) < (rounded := round((response(best) + response(fewer)) / 2, digits))
        and rounded < response(fewer)
    )

    def objection(staff: FloatArray) -> str | None:
        if not np.isin(staff, np.arange(1, 1001)).all():
            return "Each desk needs a whole number of clerks, from 1 to 1,000."
        if math.isinf(time := response(staff)):
            return "A desk is overloaded. Have you counted the claims that come back?"
        if time > limit:
            return f"The mean response time is {time:.4g} hours, over the limit."
        return "That meets the limit, but fewer clerks can." if sum(staff) > sum(best) else None

    near_misses = {"over the limit": fewer, "fewer": best + 1, "overloaded": np.ones(3)}
    return Task(
        given={
            "rate": (rate, "new claims an hour"),
            "means": (means, "mean service, hours: intake, review, approval"),
            "rework": (rework, "probability that approval sends a claim back to review"),
            "limit": (limit, "the longest mean response time allowed, hours"),
        },
        answers={"staff": Design(objection, best, near_misses)},
    )


TASKS = [
    true_or_false,
    clinic,
    three_jobs,
    write_the_response,
    load_test,
    order_of_stations,
    staff_the_office,
]
