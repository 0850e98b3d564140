"""What must hold for every queue."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import smolab as sl
from tests.support import exponential_classes, mm1, stable_queues

RELATIVE, ABSOLUTE = sl.RelativePriority(), sl.AbsolutePriority()
disciplines = st.sampled_from(
    [
        sl.FIFO(),
        sl.LIFO(),
        RELATIVE,
        *map(sl.AbsolutePriority, ("resume", "repeat", "resample", "drop")),
    ]
)


def assert_conserved(queue):
    laws, solution = sl.conservation_laws(queue), sl.solve(queue)
    assert laws.holds
    assert solution.load @ solution.wait == pytest.approx(laws.wait)
    assert solution.load @ solution.sojourn == pytest.approx(laws.sojourn)


@given(stable_queues(), st.randoms(use_true_random=False))
def test_relative_priorities_conserve_in_any_order(queue, random):
    shuffled = sl.Queue(random.sample(queue.classes, len(queue.classes)), RELATIVE)
    assert_conserved(shuffled)
    assert sl.conservation_laws(shuffled).wait == pytest.approx(sl.conservation_laws(queue).wait)


@given(stable_queues(exponential=True), st.sampled_from(["resume", "resample"]))
def test_interrupting_exponential_classes_conserves(queue, mode):
    assert_conserved(queue.under(sl.AbsolutePriority(mode)))


def test_the_total_queue_is_conserved_only_for_equal_means():
    equal = sl.Queue([sl.CustomerClass(0.2, sl.Gamma(2, cv)) for cv in (0, 2)], RELATIVE)
    assert sl.conservation_laws(equal).queue_length == pytest.approx(
        sl.solve(equal).queue_length.sum()
    )
    assert (
        sl.conservation_laws(sl.Queue(exponential_classes([0.1, 0.1], [1, 2]))).queue_length is None
    )


@pytest.mark.parametrize(
    ("mode", "cv", "reason"),
    [("resume", 0.5, "not exponential"), ("repeat", 1, "done again"), ("drop", 1, "lost")],
)
def test_a_broken_condition_is_named_and_does_break_the_law(mode, cv, reason):
    classes = [sl.CustomerClass(0.2, sl.Gamma(1, cv))] * 2
    queue = sl.Queue(classes, sl.AbsolutePriority(mode))
    laws = sl.conservation_laws(queue)
    assert not laws.holds
    assert reason in repr(laws)
    assert 0.2 * sl.solve(queue).wait.sum() != pytest.approx(laws.wait, rel=0.01)


def test_the_laws_are_for_one_server():
    with pytest.raises(ValueError, match="servers must be 1"):
        sl.conservation_laws(mm1(0.5, servers=2))


@given(stable_queues(), disciplines, st.floats(0.3, 3))
def test_no_measure_is_negative_or_nan_at_any_load(queue, discipline, load):
    solution = sl.solve(queue.at_load(load).under(discipline))
    assert (solution.to_frame().to_numpy() >= 0).all()
    assert solution.load.sum() <= 1 + 1e-12
    assert (solution.loss <= 1).all()


@given(stable_queues(), disciplines, st.floats(1e-6, 1e6))
def test_changing_the_unit_of_time_scales_only_the_times(queue, discipline, factor):
    queue = queue.under(discipline)
    slow = replace(
        queue, classes=[c.scaled(rate=1 / factor, service=factor) for c in queue.classes]
    )
    assert sl.solve(slow).wait == pytest.approx(factor * sl.solve(queue).wait, rel=1e-6)
    assert sl.solve(slow).in_system == pytest.approx(sl.solve(queue).in_system, rel=1e-6)


@given(stable_queues())
def test_priorities_order_the_waits(queue):
    fifo, relative, absolute = (sl.solve(queue.under(d)) for d in (sl.FIFO(), RELATIVE, ABSOLUTE))
    assert (np.diff(relative.wait) > 0).all()
    assert (np.diff(absolute.wait_to_start) > 0).all()
    slack = 1 + 1e-12
    assert absolute.wait[0] <= relative.wait[0] * slack
    assert relative.wait[0] <= fifo.wait[0] * slack
    assert fifo.wait[-1] <= relative.wait[-1] * slack
    assert relative.wait[-1] == pytest.approx(absolute.wait_to_start[-1])


@given(stable_queues(), disciplines)
def test_more_load_never_shortens_a_wait(queue, discipline):
    queue = queue.under(discipline)
    assert (sl.solve(queue.at_load(0.9 * queue.load)).wait <= sl.solve(queue).wait).all()
