"""Describing cyclic order, and what is refused."""

import numpy as np
import pytest
from scipy import stats

import smolab as sl
from tests.support import exponential_classes

TWO = exponential_classes([0.2, 0.1], [1, 2])
STEP = sl.Deterministic(0.5)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sl.Cyclic("limited"), "visit must be .*gated"),
        (lambda: sl.Cyclic(0), "whole number"),
        (lambda: sl.Cyclic(1.5), "whole number"),
        (lambda: sl.Cyclic(True), "whole number"),
        (lambda: sl.Cyclic(None), "whole number"),
        (lambda: sl.Cyclic([]), "length of visit"),
        (lambda: sl.Cyclic([1, -1]), r"visit\[1\]"),
        (lambda: sl.Cyclic(switchover=0.5), "Deterministic"),
        (lambda: sl.Cyclic(switchover=[STEP, 0]), r"switchover\[1\].*None"),
        (lambda: sl.Cyclic(switchover=stats.norm()), "negative"),
        (lambda: sl.Queue(TWO, sl.Cyclic(switchover=[STEP])), "switchover must be 2"),
        (lambda: sl.Queue(TWO, sl.Cyclic([1, 2, 3])), "visit must be 2"),
        (lambda: sl.Queue(TWO, sl.Cyclic(), servers=2), "servers must be 1"),
        (lambda: sl.Queue(TWO, sl.Cyclic(), waiting_room=5), "waiting_room must be None"),
        (lambda: sl.replay([0], [1], discipline=sl.Cyclic(), servers=2), "servers must be 1"),
        (lambda: sl.replay([0], [1], discipline=sl.Cyclic(), waiting_room=0), "waiting_room"),
        (lambda: sl.replay([0], [1], [2], sl.Cyclic([1, 1])), "visit must be 3"),
    ],
)
def test_refusals_name_the_cause(make, words):
    with pytest.raises(sl.ParameterError, match=words):
        make()


def test_it_is_frozen_data():
    steps = [STEP, None]
    order = sl.Cyclic(np.array([1, 2]), steps)
    steps.append(STEP)
    assert {order} == {sl.Cyclic([1, 2], (STEP, None))}


def test_labels():
    labels = [sl.Cyclic(v).label for v in ("gated", 2, [3, 3], ["exhaustive", 1])]
    names = ["gated", "2-limited", "3-limited", "exhaustive / 1-limited"]
    assert labels == [f"cyclic, {name}" for name in names]


def test_the_ordinary_conservation_laws_hold_only_without_switchover():
    assert sl.conservation_laws(sl.Queue(TWO, sl.Cyclic(2, [None, None]))).holds
    assert not sl.conservation_laws(sl.Queue(TWO, sl.Cyclic(2, [None, STEP]))).holds


def test_no_method_for_priorities_can_take_it_for_one_of_its_own():
    with pytest.raises(sl.NoMethodError, match="cyclic order"):
        sl.Cyclic().ranks(2)
