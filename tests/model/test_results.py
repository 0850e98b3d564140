from math import inf, nan

import pytest

import smolab as sl
from smolab.model.results import number, with_interval

HOSTILE = "<script>alert(1)</script> $x^$"
QUEUE = sl.Queue([sl.CustomerClass(0.5, sl.Exponential(1), name=HOSTILE)])

RESULTS = {
    "solution": lambda: sl.solve(QUEUE),
    "run": lambda: sl.simulate(QUEUE, 100_000, seed=1),
    "comparison": lambda: sl.compare(QUEUE, 100_000, seed=1),
    "schedule": lambda: sl.replay([0], [1], names=[HOSTILE]),
}


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_names_stay_text(make):
    result = make()
    assert HOSTILE in repr(result)
    assert "<script>" not in result._repr_html_()
    assert "&lt;script&gt;" in result._repr_html_()


def test_frames_hold_the_unrounded_numbers():
    run = sl.simulate(QUEUE, 100_000, seed=1)
    assert run.to_frame()["wait"].iloc[0] == run.wait.mean[0]
    assert run.to_frame()["wait_half_width"].iloc[0] == run.wait.half_width[0]
    assert sl.solve(QUEUE).to_frame()["sojourn"].tolist() == [2]
    assert sl.compare(QUEUE, 100_000, seed=1).to_frame()["theory"].tolist() == [1]
    assert sl.replay([0, 0], [1, 1], [1, 0]).to_frame()["class"].to_dict() == {1: 2, 2: 1}


@pytest.mark.parametrize(
    ("mean", "half_width", "text"),
    [
        (1.23456, 0.01234, "1.235 ± 0.012"),
        (1234.5, 250, "1234 ± 250"),
        (2.0, 1e-17, "2"),
        (inf, 0, "inf"),
        (nan, nan, "–"),
        (1.0, inf, "1 ± inf"),
    ],
)
def test_an_interval_shows_only_the_digits_that_it_supports(mean, half_width, text):
    assert with_interval(mean, half_width) == text


def test_everyday_numbers_have_no_exponent():
    assert [number(x) for x in (123456.7, 0.000123456)] == ["123,457", "0.0001235"]
