import dataclasses
from math import inf, nan

import pytest
from scipy import stats

import smolab as sl

LAW = sl.Exponential(1)
CLASS = sl.CustomerClass(0.5, LAW)

REFUSED = [
    (lambda: sl.Exponential(-1), "mean must be a finite number above 0, but it is -1"),
    (lambda: sl.Exponential(nan), "mean .* nan"),
    (lambda: sl.Exponential(inf), "mean .* inf"),
    (lambda: sl.Exponential(1e200), "other units"),
    (lambda: sl.Exponential("2"), "mean .* '2'"),
    (lambda: sl.Exponential(True), "mean .* True"),
    (lambda: sl.Deterministic(0), "value .* 0"),
    (lambda: sl.Erlang(1, 2.5), "phases must be a whole number .* 2.5"),
    (lambda: sl.Gamma(1, -0.1), "cv .* -0.1"),
    (lambda: sl.Lognormal(1, 1e9), "cv must be at most"),
    (lambda: sl.Uniform(3, 2), "high must be at least low"),
    (lambda: sl.HyperExponential([0.5, 0.6], [1, 2]), "add up to 1.1"),
    (lambda: sl.HyperExponential([1.5, -0.5], [1, 2]), r"probabilities\[1\] .* -0.5"),
    (lambda: sl.HyperExponential([0.5, 0.5], [1]), "means must be 2 long"),
    (lambda: sl.HyperExponential([0.5, 0.5], [1, 0]), r"means\[1\]"),
    (lambda: sl.Empirical([]), "one or more"),
    (lambda: sl.Empirical([1, nan]), r"samples\[1\] .* nan"),
    (lambda: sl.Empirical([0, 0]), "mean"),
    (lambda: sl.Empirical(["1", "2"]), "numbers"),
    (lambda: sl.CustomerClass(service=LAW), "neither"),
    (lambda: sl.CustomerClass(1, LAW, interarrival=LAW), "both"),
    (lambda: sl.CustomerClass(0, LAW), "rate .* 0"),
    (lambda: sl.CustomerClass(1, 2.0), "service must be a law"),
    (lambda: sl.CustomerClass(1, stats.expon), "service must be a law"),
    (lambda: sl.CustomerClass(1, stats.norm(5)), r"service .* norm\(5\) starts at -inf"),
    (lambda: sl.CustomerClass(1, stats.pareto(0.5)), "finite mean"),
    (lambda: sl.CustomerClass(1, LAW, name=3), "name"),
    (lambda: sl.Queue([]), "classes"),
    (lambda: sl.Queue([LAW]), "CustomerClass"),
    (lambda: sl.Queue([CLASS] * 101), "number of classes .* 100"),
    (lambda: sl.Queue([CLASS], servers=0), "servers .* 0"),
    (lambda: sl.Queue([CLASS], servers=10**9), "servers .* 100,000"),
    (lambda: sl.Queue([CLASS], waiting_room=-1), "waiting_room .* -1"),
    (lambda: sl.Queue([CLASS], waiting_room=inf), "None for unlimited"),
    (lambda: sl.Queue([CLASS], discipline="fifo"), "discipline .* 'fifo'"),
    (lambda: sl.Queue([CLASS], discipline=sl.LIFO), r"write LIFO\(\)"),
    (lambda: sl.AbsolutePriority("restart"), "interrupted must be one of 'resume'"),
    (lambda: sl.solve([CLASS]), "a Queue"),
]


@pytest.mark.parametrize(("make", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_bad_parameters_are_refused_by_name(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_queue_is_frozen_and_keeps_its_own_list():
    classes = [CLASS]
    queue = sl.Queue(classes)
    classes.append(CLASS)
    assert len(queue.classes) == 1
    assert {queue: "hashable"}[sl.Queue([CLASS])] == "hashable"
    with pytest.raises(dataclasses.FrozenInstanceError):
        queue.servers = 2


def test_at_load_scales_the_rates_alike():
    regular = sl.CustomerClass(interarrival=sl.Deterministic(10), service=sl.Exponential(5))
    queue = sl.Queue([CLASS, regular], servers=2).at_load(0.25)
    assert queue.rates == pytest.approx([0.25, 0.05])
    assert queue.classes[1].interarrival == sl.Deterministic(20)
