from decimal import Decimal
from fractions import Fraction
from math import inf, nan

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import smolab as sl
from smolab.course.answers import Choice, Claim, Design, Function, Numbers
from smolab.course.exercises import State, mark, start

ONE = Numbers(2.5, {"That is the sojourn.": 3.5})
TWO = Numbers([2.5, 7.25])
DOUBLE = Function(
    lambda x: 2 * x.sum(),
    [(np.array([2.0]),), (np.array([1.0, 4.0]),)],
    {"Squared?": lambda x: (x**2).sum()},
)
SMALL = Design(lambda x: "Too slow." if sl.Exponential(x).mean > 3 else None, 2, {"slow": 4})
CLAIM = Claim(False, "c", "Think of Little.")


@pytest.mark.parametrize(
    ("expected", "answer"),
    [
        *(
            (ONE, x)
            for x in (2.5, np.float32(2.5), np.array(2.5), [2.5], Fraction(5, 2), Decimal("2.5"))
        ),
        *((TWO, kind([2.5, 7.25])) for kind in (list, tuple, np.array, pd.Series)),
        (TWO, [np.array([2.5]), np.array([7.25])]),
        (Numbers([1, inf], may_be_infinite=True), (1, np.inf)),
        (Numbers(3, within=0), np.int64(3)),
        (DOUBLE, lambda x: sum(x) * 2),
        (DOUBLE, lambda x: np.multiply(x, 2, out=x).sum()),
        (SMALL, 0.1),
        (CLAIM, [np.False_, " С "]),
        (Choice("more", {"less": "No."}), "More"),
    ],
)
def test_right_in_any_usual_form(expected, answer):
    assert mark(expected, answer).state is State.RIGHT


@given(st.floats(1e-9, 1e9))
def test_three_significant_figures_pass_and_two_percent_off_does_not(value):
    assert mark(Numbers(value), float(f"{value:.3g}")).state is State.RIGHT
    assert mark(Numbers(value), 1.02 * value).state is State.WRONG


def unwritten(x):
    raise NotImplementedError


@pytest.mark.parametrize(
    ("expected", "answer"),
    [
        (ONE, ...),
        (ONE, None),
        (TWO, [..., ...]),
        (DOUBLE, lambda x: None),
        (DOUBLE, unwritten),
        (CLAIM, (..., ...)),
    ],
)
def test_not_answered_yet(expected, answer):
    assert mark(expected, answer).state is State.UNANSWERED


@pytest.mark.parametrize(
    ("expected", "answer", "words"),
    [
        (ONE, 3.5, "sojourn"),
        (ONE, (2, 5), "decimal comma"),
        (ONE, "2,5", "decimal comma"),
        (TWO, [2, 5, 7, 25], "decimal comma"),
        (TWO, [2.5, 7, 25], "decimal comma"),
        (SMALL, (2, 5), "decimal comma"),
        (TWO, [7.25, 2.5], "reversed"),
        (TWO, [2.5, 9], "entry 2"),
        (TWO, 2.5, "a list of 2 numbers, but it is one number"),
        (ONE, [2.5, 2.5], "should be one number"),
        (ONE, 2.55, "more digits"),
        (Numbers(0.4), 40, "percentage"),
        (ONE, "two", "without quotes"),
        (ONE, nan, "nan"),
        (ONE, inf, "not it"),
        (Numbers(1), True, "one number"),
        (ONE, {"wait": 2.5}, "one number"),
        (ONE, 2.5j, "one number"),
        (ONE, 10**400, "one number"),
        (TWO, [[1], [2, 3]], "a list of 2"),
        (
            DOUBLE,
            lambda x: (x**2).sum(),
            "With x=[1.0, 4.0] your function gives 17.0, which is not right. Squared?",
        ),
        (DOUBLE, lambda x: x[1], "With x=[2.0] your function raises IndexError"),
        (DOUBLE, lambda x: 2 * x, "should be one number"),
        (DOUBLE, lambda x: 4 if len(x) == 1 else None, "`return` is missing"),
        (DOUBLE, 4.0, "should be a function"),
        (SMALL, 4, "Too slow"),
        (SMALL, -1, "mean must be"),
        (CLAIM, False, "reason's letter"),
        (CLAIM, (False, "a"), "Little"),
        (Choice("more", {"less": "No."}), "maybe", "one of 'less', 'more'"),
    ],
)
def test_wrong_with_a_helpful_word(expected, answer, words):
    state, message = mark(expected, answer)
    assert state is State.WRONG
    assert words in message


def test_a_message_does_not_give_the_answer_away():
    for answer in (1, 123.9, 12345.6, "x", [1, 2]):
        assert "123.4" not in mark(Numbers(123.456), answer).message


def test_an_unstable_variant_is_the_authors_error():
    with pytest.raises(ValueError, match="stable"):
        Numbers([1, inf])


def test_progress_follows_the_latest_check():
    work = start("04_fifo", "<b>Ann</b>")
    right = work.tasks["timeline"].answers["fifo_waits"].value
    assert work.check("timeline", fifo_waits=right, lifo_waits=...).points == 1
    assert repr(work.progress()).startswith(f"1 of {work.full_marks} points")
    verdict = work.check("timeline", fifo_waits=ValueError("<i>"), lifo_waits=...)
    assert work.points == 0
    assert "<i>" not in verdict._repr_html_()
    assert "<b>" not in work.progress()._repr_html_() + work.given("timeline")._repr_html_()


def test_changing_the_given_numbers_does_not_change_the_check():
    work = start("04_fifo")
    work.given("print_shop").rates[0] = 99
    assert work.given("print_shop").rates[0] == 0.2
    with pytest.raises(AttributeError, match="It gives rates, means"):
        _ = work.given("print_shop").rate


def test_nbgraders_own_autograder_sees_a_wrong_answer_as_an_error(monkeypatch):
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    with pytest.raises(AssertionError, match="not answered"):
        start("04_fifo").check("timeline")
