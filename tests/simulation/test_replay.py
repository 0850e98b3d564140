"""The kernel, through `replay`: worked cases, and a slow clock-tick simulator as a referee."""

from math import nan

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import smolab as sl

RELATIVE, RESUME = sl.RelativePriority(), sl.AbsolutePriority()
REPEAT, DROP = sl.AbsolutePriority("repeat"), sl.AbsolutePriority("drop")


@pytest.mark.parametrize(
    ("high_service", "discipline", "departures"),
    [
        (20, RESUME, [25, 22]),
        (1, RESUME, [6, 3]),
        (1, REPEAT, [8, 3]),
        (1, DROP, [2, 3]),
        (1, RELATIVE, [5, 6]),
    ],
)
def test_a_high_customer_meets_a_low_one(high_service, discipline, departures):
    schedule = sl.replay([0, 2], [5, high_service], [1, 0], discipline)
    assert schedule.departure.tolist() == departures
    assert schedule.lost.tolist() == [discipline == DROP, False]


@pytest.mark.parametrize("discipline", [RELATIVE, RESUME, DROP], ids=repr)
@pytest.mark.parametrize("classes", [[0, 1], [1, 0]])
def test_input_order_never_decides_between_priorities(discipline, classes):
    schedule = sl.replay([0, 0], [1, 1], classes, discipline)
    assert schedule.start.tolist() == classes
    assert not schedule.lost.any()


def test_times_that_differ_only_by_rounding_are_one_instant():
    assert sl.replay([0.1, 0.3], [0.2, 1], [1, 0], REPEAT).departure == pytest.approx([0.3, 1.3])
    # 0.7 + 0.1 falls just short of 0.8, and the high customer must still be chosen then.
    schedule = sl.replay([0.7, 0.75, 0.8], [0.1, 1, 1], [1, 1, 0], RELATIVE)
    assert schedule.start == pytest.approx([0.7, 1.8, 0.8])


def test_microseconds_are_told_apart_in_unix_times():
    arrivals = 1.7e9 + np.array([0, 1, 2]) * 2.0**-20
    schedule = sl.replay(arrivals, [5 * 2.0**-20] * 3)
    assert (schedule.wait * 2**20).tolist() == [0, 4, 8]
    np.testing.assert_array_equal(schedule.arrival, arrivals)
    with pytest.raises(ValueError, match="too long for the clock"):
        sl.replay([0, 1e15], [1, 1])


def test_a_chain_of_near_ties_still_fits_the_room():
    arrivals = [0, *(1 + np.arange(1, 700) * 2.0**-48)]
    schedule = sl.replay(arrivals, [9, *[0, 1, 1] * 233], servers=2, waiting_room=0)
    assert (schedule.wait[~schedule.lost] < 1e-12).all()
    assert schedule.lost.sum() >= 690


def test_a_service_of_no_length_takes_no_room():
    schedule = sl.replay([1, 1, 1], [0, 0, 2], waiting_room=0)
    assert schedule.departure.tolist() == [1, 1, 3]
    assert not schedule.lost.any()


def test_stints_show_each_stretch_of_service():
    stints = sl.replay([2, 0], [1, 5], [0, 1], RESUME).stints
    assert np.transpose(stints).tolist() == [[1, 0, 2], [0, 2, 3], [1, 3, 6]]


def test_a_long_line_grows_its_memory_in_order():
    count = 30_000
    arrivals, services = np.arange(count) / 2, np.ones(count)
    np.testing.assert_array_equal(sl.replay(arrivals, services).start, np.arange(count))


def test_random_order_is_uniform_and_follows_its_seed():
    def second_served(seed):
        return sl.replay([0, 1, 1, 1], [2] * 4, None, sl.RandomOrder(), seed=seed).start.argsort()[
            1
        ]

    picks = [second_served(seed) for seed in range(600)]
    assert np.abs(np.bincount(picks)[1:] - 200).max() < 4 * np.sqrt(600 * 2 / 9)
    assert picks[:20] == [second_served(seed) for seed in range(20)]


def by_clock_ticks(customers, discipline, servers, room):
    """The documented rules, one whole time unit at a time."""
    arrivals, services, classes = zip(*customers, strict=True)
    has_ranks = discipline not in (sl.FIFO(), sl.LIFO())
    sign = -1 if discipline == sl.LIFO() else 1

    def rank(i):
        return classes[i] * has_ranks

    def turn(i):
        return rank(i), sign * arrivals[i], sign * i

    left, start, departure = list(services), [nan] * len(customers), [nan] * len(customers)
    lost, serving, waiting = set(), [], []
    for now in range(2000):
        for i in [i for i in serving if left[i] == 0]:
            serving.remove(i)
            departure[i] = now
        new = [i for i, arrival in enumerate(arrivals) if arrival == now]
        waiting += new
        while waiting:
            best = min(waiting, key=turn)
            if len(serving) == servers:
                victim = max(serving, key=turn)
                if not isinstance(discipline, sl.AbsolutePriority) or rank(victim) <= rank(best):
                    break
                serving.remove(victim)
                if discipline == DROP:
                    lost.add(victim)
                    departure[victim] = now
                else:
                    left[victim] = services[victim] if discipline == REPEAT else left[victim]
                    waiting.append(victim)
                    new.append(victim)
            waiting.remove(best)
            serving.append(best)
            start[best] = now if np.isnan(start[best]) else start[best]
        while room is not None and len(waiting) > room:
            refused = max(set(new) & set(waiting), key=lambda i: (rank(i), arrivals[i], i))
            waiting.remove(refused)
            lost.add(refused)
            departure[refused] = now
        for i in serving:
            left[i] -= 1
        if not serving and now >= max(arrivals):
            return start, departure, [i in lost for i in range(len(customers))]
    raise AssertionError("the referee did not finish")


@settings(max_examples=1500)
@given(
    st.lists(
        st.tuples(st.integers(0, 12), st.integers(1, 7), st.integers(0, 2)), min_size=1, max_size=25
    ),
    st.sampled_from([sl.FIFO(), sl.LIFO(), RELATIVE, RESUME, REPEAT, DROP]),
    st.sampled_from([1, 2, 3, 7]),
    st.sampled_from([None, None, 0, 1, 3]),
)
def test_against_the_referee(customers, discipline, servers, room):
    schedule = sl.replay(*zip(*customers, strict=True), discipline, servers, waiting_room=room)
    start, departure, lost = by_clock_ticks(customers, discipline, servers, room)
    np.testing.assert_array_equal(schedule.start, start)
    np.testing.assert_array_equal(schedule.departure, departure)
    assert schedule.lost.tolist() == lost


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1], [1]), "length of services must be 2"),
        (([0, -1], [1, 1]), r"arrivals\[1\]"),
        (([0], [nan]), r"services\[0\]"),
        (([0], [1], [0.5]), r"classes\[0\] must be a whole number"),
        (([0], [1], [100]), r"classes\[0\] .* 0 to 99"),
        (([0], [1], [0], sl.FIFO(), 0), "servers"),
        (([0], [1], [0], sl.AbsolutePriority("resample")), "no law"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        sl.replay(*arguments)
