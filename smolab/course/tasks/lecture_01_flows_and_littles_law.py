"""Tasks for lecture 1: flows and Little's formula."""

import itertools
import math
import unicodedata
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

import smolab as sl
from smolab.course.answers import Choice, Claim, Design, Function, Numbers
from smolab.course.reading import UnansweredError, WrongAnswerError, is_blank
from smolab.course.task import Task
from smolab.course.tasks import mistakes
from smolab.course.variants import Pick
from smolab.model.validation import FloatArray

_UNITS = "The rate is per hour and the time is in minutes. Bring them to one unit."


class _Kendall(Choice):
    """A name in Kendall's notation. Listing the options, as Choice does, would give it away."""

    def check(self, answer: object) -> None:
        if is_blank(answer):
            raise UnansweredError
        # The lecture prints the number of phases as a subscript, so E₄ and E_{4} are fair.
        plain = unicodedata.normalize("NFKC", str(answer)).upper()
        # A Russian keyboard has its own М and Е, which look just like the Latin ones.
        name = plain.translate(str.maketrans("МЕ", "ME", " _{}$"))
        if name != self.value:
            unknown = 'This is not it. Give four symbols in the lecture\'s order, as in "D/H2/1/9".'
            raise WrongAnswerError(self.others.get(name, unknown))


def true_or_false(pick: Pick) -> Task:
    return Task(
        {
            "claim_1": Claim(False, "c", "What is the law of the rest of an exponential gap?"),
            "claim_2": Claim(True, "f", "Which gaps do most passengers land in?"),
            "claim_3": Claim(False, "a", "What did the argument with the bars assume?"),
            "claim_4": Claim(False, "e", "Which flows are sure to see time averages?"),
        }
    )


def name_the_system(pick: Pick) -> Task:
    bays, places = pick("bays", [3, 2, 4]), pick("places", [5, 6, 7])
    per_hour, phase = pick("rate", [8, 6, 7, 9]), pick("phase", [3, 2, 2.5])
    phases = pick("phases", [4, 3, 5])
    work, size = per_hour / 60 * phases * phase, bays + places
    return Task(
        given={
            "per_hour": (per_hour, "cars per hour"),
            "bays": (bays, "washing bays"),
            "places": (places, "places to wait"),
            "phases": (phases, "stages in one wash"),
            "phase_mean": (phase, "mean length of a stage, min; exponential"),
        },
        answers={
            "kendall": _Kendall(
                f"M/E{phases}/{bays}/{size}",
                {
                    f"M/E{phases}/{bays}/{places}": "The last symbol counts those in service too.",
                    f"M/EK/{bays}/{size}": "Put the number of phases in place of k.",
                    f"M/E{phases}/{bays}": "The waiting room has a limit, so add a fourth symbol.",
                    f"E{phases}/M/{bays}/{size}": "The law of the gaps comes first.",
                    f"M/M/{bays}/{size}": "A stage is exponential, but a whole wash is not.",
                    f"M/G/{bays}/{size}": "True, but this law of service has a symbol of its own.",
                },
            ),
            "cv": Numbers(
                phases**-0.5,
                {
                    "This looks like ν². One step is left.": 1 / phases,
                    "Variances add, but standard deviations do not.": 1,
                },
            ),
            "load": Numbers(
                work / bays,
                {
                    "This is the work for all the bays together. They share it.": work,
                    _UNITS: 60 * work / bays,
                    "A car holds its bay for all the stages, not for one.": work / bays / phases,
                },
            ),
        },
    )


def help_desk(pick: Pick) -> Task:
    rates = [pick("phone", [12, 10, 15, 18]), pick("web", [18, 20, 24, 30])]
    hard = pick("hard", [0.2, 0.25, 0.3])
    quiet, already = pick("quiet", [15, 12, 16]), pick("already", [4, 3, 5])
    rate = hard * sum(rates) / 60
    empty = math.exp(-rate * quiet)
    return Task(
        given={
            "per_hour": (rates, "requests per hour: by phone, by web"),
            "hard": (hard, "probability that a request goes to the expert"),
            "break_length": (quiet, "length of the expert's break, min"),
            "already": (already, "time since the expert's last request, min"),
        },
        answers={
            "undisturbed": Numbers(
                empty,
                {
                    "This is the chance that a request does come.": 1 - empty,
                    "Only some of the requests go to the expert.": empty ** (1 / hard),
                    "The time that has already passed is known to be empty.": math.exp(
                        -rate * (quiet + already)
                    ),
                },
            ),
            "two_or_more": Numbers(
                1 - empty * (1 + rate * quiet),
                {
                    "This is the chance of one or more.": 1 - empty,
                    "This is the chance of exactly two.": empty * (rate * quiet) ** 2 / 2,
                },
            ),
            "time_to_next": Numbers(
                1 / rate,
                {
                    "Does the flow remember how long it has been quiet?": 1 / rate - already,
                    "Half of a gap is right only for constant gaps.": 0.5 / rate,
                    "This looks like hours. Give minutes.": 1 / (60 * rate),
                },
            ),
        },
    )


def door_log(pick: Pick) -> Task:
    ins = np.array([1, pick("in 2", [2, 3]), pick("in 3", [5, 4, 6]), pick("in 4", [9, 8]), 17])
    outs = np.array([7, pick("out 2", [11, 10, 12]), 14, pick("out 4", [15, 16]), 21])
    watched = pick("watched", [25, 24, 30])
    area = float(np.sum(outs - ins))
    return Task(
        given={
            "ins": (ins.tolist(), "times at which somebody went in, min"),
            "outs": (outs.tolist(), "times at which somebody came out, min"),
            "watched": (watched, "the log runs from 0 to this time, min"),
        },
        answers={
            "mean_number": Numbers(
                area / watched,
                {
                    "This is the area. A time average needs one more step.": area,
                    "Average over the whole log, the empty ends included.": area
                    / (outs[-1] - ins[0]),
                    "The log goes on after the last exit.": area / outs[-1],
                },
            ),
            "mean_stay": Numbers(
                area / len(ins), {"This is the total of the stays, not their mean.": area}
            ),
            "longest_known": Choice(
                "no", {"yes": "Pair the exits with the entries in another order, and look again."}
            ),
        },
    )


def read_the_dashboard(pick: Pick) -> Task:
    per_second, refused = pick("rate", [200, 250, 400]), pick("refused", [0.2, 0.1, 0.15])
    busy, waiting = pick("busy", [6, 5, 7]), pick("waiting", [18, 12, 15, 16])
    inside, entering = busy + waiting, per_second * (1 - refused) / 1000

    def stay(count: float, others: dict[str, float]) -> Numbers:
        offered = "Refused requests never enter. Which rate does Little's formula need?"
        usual = {offered: count * (1 - refused), "This looks like seconds. Give ms.": count / 1000}
        return Numbers(
            count / entering, {text: n / entering for text, n in (usual | others).items()}
        )

    return Task(
        given={
            "per_second": (per_second, "requests that arrive per second"),
            "refused": (refused, "share of them refused at the door"),
            "inside": (inside, "mean number of requests inside, waiting or in service"),
            "busy": (busy, "mean number of busy workers, out of 8"),
        },
        answers={
            "sojourn": stay(inside, {mistakes.WAIT_FOR_SOJOURN: waiting}),
            "service": stay(busy, {"Only the busy workers hold a request.": 8}),
            "wait": stay(waiting, {mistakes.SOJOURN_FOR_WAIT: inside}),
        },
    )


def write_the_passenger(pick: Pick) -> Task:
    def passenger_wait(gaps: FloatArray) -> float:
        return float(gaps @ gaps / (2 * gaps.sum()))

    def share_late(gaps: FloatArray, limit: float) -> float:
        return float(np.maximum(gaps - limit, 0).sum() / gaps.sum())

    days = [np.array(g, float) for g in ([10, 10], [2, 18], [4, 14, 2, 30, 4, 6], [0, 0, 45], [7])]
    wrong_waits: dict[str, Callable[..., float]] = {
        "Half of the mean gap is right only for constant gaps.": lambda g: g.mean() / 2,
        mistakes.HALF_FORGOTTEN: lambda g: 2 * passenger_wait(g),
        mistakes.VARIANCE_FOR_SECOND_MOMENT: lambda g: g.var() / (2 * g.mean()),
    }
    wrong_shares: dict[str, Callable[..., float]] = {
        "This is a share of the gaps. Passengers average over time.": lambda g, x: np.mean(g > x),
        "Not everybody who lands in a long gap waits long.": lambda g, x: g[g > x].sum() / g.sum(),
        "A short gap cannot add a negative time.": lambda g, x: (g - x).sum() / g.sum(),
    }
    cases = list(itertools.product(days, [5.0, 12.0, 0.0, 60.0]))
    return Task(
        {
            "passenger_wait": Function(passenger_wait, [(day,) for day in days], wrong_waits),
            "share_late": Function(share_late, cases, wrong_shares),
        }
    )


def deal_in_turn(pick: Pick) -> Task:
    servers, load = pick("servers", [4, 3, 5, 6]), pick("load", [0.6, 0.5, 0.7])
    mean = pick("mean", [2, 4, 5, 10])
    rate = round(servers * load / mean, 6)
    gaps = sl.Erlang(servers / rate, servers)
    # The exact GI/M/1 probability of waiting, to judge the student's simulation by.
    found = brentq(lambda x: gaps.laplace((1 - x) / mean) - x, 0, 1 - 1e-6)
    all_work = "This is the work for all the servers together. They share it."
    return Task(
        given={
            "rate": (rate, "jobs per second, to all the servers together"),
            "servers": (servers, "servers, each with its own line"),
            "mean_service": (mean, "mean service, s; exponential"),
        },
        answers={
            "busy_by_lot": Numbers(load, {all_work: servers * load}),
            "gap_cv": Numbers(
                gaps.cv,
                {
                    "Taking turns is not thinning at random. What is one gap made of?": 1,
                    "This looks like ν². One step is left.": gaps.cv**2,
                },
            ),
            "busy_in_turn": Numbers(
                found, {"This is the share of the time. Is this flow Poisson?": load}, within=0.03
            ),
        },
    )


def mend_the_route(pick: Pick) -> Task:
    trip, cv = pick("trip", [120, 100, 150]), pick("cv", [1.5, 1.2, 1.8])
    limit, bus_cost = pick("limit", [6, 5, 7]), pick("bus cost", [3, 2, 4])

    def wait(buses: float, marshals: float) -> float:
        return trip / buses * (1 + (cv / (1 + marshals)) ** 2) / 2

    def fewest_buses(marshals: int) -> int:
        return next(n for n in itertools.count(1) if wait(n, marshals) <= limit)

    best = min(([fewest_buses(k), k] for k in range(20)), key=lambda p: bus_cost * p[0] + p[1])
    budget = bus_cost * best[0] + best[1] + 1

    def objection(plan: FloatArray) -> str | None:
        buses, marshals = plan
        if buses < 1 or marshals < 0 or not (buses.is_integer() and marshals.is_integer()):
            return "Give whole numbers: one or more buses, and then zero or more marshals."
        if (cost := bus_cost * buses + marshals) > budget:
            return f"That costs {cost:g}, which is over the budget."
        if (mean := wait(buses, marshals)) > limit:
            return f"The mean wait is then {mean:.4g} min, over the limit."
        return None

    near_misses = {
        "over the budget": [fewest_buses(0), 0],
        "over the limit": [budget // bus_cost, 0],
    }
    return Task(
        given={
            "round_trip": (trip, "time for a bus to go round, min"),
            "cv": (cv, "cv of the gaps with no marshals"),
            "bus_cost": (bus_cost, "cost of a bus; a marshal costs 1"),
            "budget": (budget, "the most that may be spent"),
            "limit": (limit, "the longest mean wait allowed, min"),
        },
        answers={"plan": Design(objection, best, near_misses)},
    )


TASKS = [
    true_or_false,
    name_the_system,
    help_desk,
    door_log,
    read_the_dashboard,
    write_the_passenger,
    deal_in_turn,
    mend_the_route,
]
