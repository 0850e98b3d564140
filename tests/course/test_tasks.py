"""Every task of every lecture, in many variants."""

import json
import re

import numpy as np
import pytest

from smolab.course.answers import Numbers
from smolab.course.exercises import State, mark
from smolab.course.task import lectures, makers
from tests.course.pins import pin_of, read_pins, variants_of

TASKS = [(lecture, task) for lecture in lectures() for task in makers(lecture)]


@pytest.fixture(scope="module", params=TASKS, ids="/".join)
def task(request):
    return *request.param, variants_of(*request.param)


def test_what_an_id_gets_never_changes(task):
    lecture, name, variants = task
    assert name in read_pins(lecture), "Pin the new task: python -m tests.course.pins"
    assert pin_of(variants) == read_pins(lecture)[name]


@pytest.mark.parametrize("lecture", lectures())
def test_no_released_task_is_gone(lecture):
    assert read_pins(lecture).keys() <= makers(lecture).keys()


def test_given_numbers_are_round_and_differ_between_students(task):
    given = [json.dumps([value for value, _ in variant.given.values()]) for variant in task[2]]
    assert not re.search(r"[1-9]\.?(\d\.?){5,}[1-9]|NaN|Infinity", " ".join(given))
    assert given[0] == "[]" or len(set(given)) >= 8


def test_right_answers_pass_and_blanks_earn_nothing(task):
    for variant in task[2] if task[2][0].given else task[2][:1]:
        for name, expected in variant.answers.items():
            assert mark(expected, expected.right_example()).state is State.RIGHT, (name, variant)
            assert mark(expected, ...).state is State.UNANSWERED


def test_each_check_rejects_its_plausible_mistakes_and_names_them(task):
    variants = task[2] if task[2][0].given else task[2][:1]
    for name in variants[0].answers:
        told = []
        for expected in (variant.answers[name] for variant in variants):
            marks = {words: mark(expected, x) for words, x in expected.wrong_examples().items()}
            assert any(m.state is State.WRONG for m in marks.values()), (name, expected)
            told.append([words for words, m in marks.items() if words not in m.message])
            if isinstance(expected, Numbers):
                off = np.asarray(expected.value) * (1.02 + 2 * expected.within) + 1e-6
                assert mark(expected, off).state is State.WRONG
        # A mistake may give the right value by luck, or another mistake's, in a few variants.
        assert not told[0], (name, told[0])
        assert sum(map(bool, told)) <= len(told) // 10, (name, told)
