import numpy as np
import pytest
from scipy import linalg, stats

import smolab as sl
from tests.mixed_cases import THREE, consistent_matrices, digits, pure_pairs
from tests.support import assert_agree, assert_covers, exponential_classes

LIGHT_INTERRUPTS_LONG = sl.MixedPriority([[0, 1, 2], [0, 0, 1], [0, 0, 0]])
OUT_OF_ORDER = [
    sl.MixedPriority([[0, 0, 0], [2, 0, 1], [0, 0, 0]]),
    sl.MixedPriority([[0, 0, 0], [1, 0, 0], [1, 1, 0]]),
    sl.MixedPriority([[0, 1, 0], [0, 0, 0], [0, 1, 0]]),
    sl.MixedPriority([[0, 0, 0], [1, 0, 0], [1, 2, 0]]),
]


@pytest.mark.parametrize("discipline", consistent_matrices(3) + OUT_OF_ORDER, ids=digits)
def test_every_three_class_matrix_agrees_with_the_formula(discipline):
    queue = THREE.under(discipline)
    assert_agree(sl.simulate(queue, 600_000, seed=1), sl.solve(queue))


@pytest.mark.parametrize("load", [1.2, 2.4])
@pytest.mark.parametrize("discipline", consistent_matrices(3) + OUT_OF_ORDER, ids=digits)
def test_overload_agrees_with_the_formula(discipline, load):
    queue = THREE.at_load(load).under(discipline)
    run, solution = sl.simulate(queue, 1_000_000, seed=1), sl.solve(queue)
    assert_covers(run.wait, solution.wait, widest=0.25)
    assert_covers(run.load, solution.load)
    measured = ~np.isnan(run.wait_interrupted.mean)
    assert measured[solution.load > 0].all()
    assert_covers(run.wait_interrupted[measured], solution.wait_interrupted[measured], widest=0.25)


def test_the_interrupted_resume_ahead_of_those_who_could_not_interrupt():
    schedule = sl.replay([0, 2, 4, 12], [10, 2, 1, 1], [2, 1, 0, 0], LIGHT_INTERRUPTS_LONG)
    np.testing.assert_allclose(schedule.start, [0, 11, 4, 13])
    np.testing.assert_allclose(schedule.departure, [11, 13, 5, 14])


def tick_by_tick(arrivals, services, classes, q):
    """Departures in whole time units, straight from the matrix, with a stack of those begun."""
    left, departures, waiting, begun, now = list(services), {}, [], [], 0
    while len(departures) < len(arrivals):
        waiting += [j for j, time in enumerate(arrivals) if time == now]
        firsts = [j for j in waiting if not any(q[classes[i]][classes[j]] for i in waiting)]
        if firsts and (not begun or q[classes[firsts[0]]][classes[begun[-1]]] == 2):
            waiting.remove(firsts[0])
            begun.append(firsts[0])
        now += 1
        if begun:
            left[begun[-1]] -= 1
            if left[begun[-1]] == 0:
                departures[begun.pop()] = now
    return [departures[j] for j in range(len(arrivals))]


def test_replay_agrees_with_a_clock_that_ticks():
    rng = np.random.default_rng(1)
    for discipline in consistent_matrices(4) + consistent_matrices(3, any_order=True):
        arrivals, services = np.sort(rng.integers(0, 200, 50)), rng.integers(1, 8, 50)
        classes = rng.integers(0, discipline.class_count, 50)
        expected = tick_by_tick(arrivals, services, classes, discipline.matrix)
        found = sl.replay(arrivals, services, classes, discipline).departure
        np.testing.assert_array_equal(found, expected, err_msg=repr(discipline))


@pytest.mark.parametrize(("servers", "room"), [(1, None), (3, None), (2, 2), (2, 0)])
def test_the_special_cases_serve_the_same_customers_alike(servers, room):
    rng = np.random.default_rng(1)
    customers = rng.uniform(0, 500, 500), rng.exponential(servers, 500), rng.integers(0, 3, 500)
    for pair in pure_pairs(3):
        pure, mixed = (sl.replay(*customers, d, servers, waiting_room=room) for d in pair)
        np.testing.assert_array_equal(mixed.departure, pure.departure)


def test_several_servers_conserve_the_queue_of_like_customers():
    queue = sl.Queue(exponential_classes([0.7] * 3, [1] * 3), servers=3)
    run = sl.simulate(queue.under(LIGHT_INTERRUPTS_LONG), 400_000, seed=1)
    assert_covers(run.queue_length.weighted_sum([1, 1, 1]), sl.solve(queue).queue_length.sum())


def moves(state, rates, means, servers, room):
    """The transitions of LIGHT_INTERRUPTS_LONG, from (served, waiting, reports interrupted)."""
    served, waiting, paused = np.array(state[:3]), np.array(state[3:6]), state[6]
    has_room = waiting.sum() + paused < room
    for k, one in enumerate(np.eye(3, dtype=int)):
        if served.sum() < servers:
            yield rates[k], (*served + one, *waiting, paused)
        elif k == 0 and served[2]:
            yield rates[k], (*served + one - (0, 0, 1), *waiting, paused + has_room)
        elif has_room:
            yield rates[k], (*served, *waiting + one, paused)
        if served[k]:
            taken = (np.arange(3) == np.argmax(waiting > 0)) * waiting.any()
            if paused and not waiting[0]:
                yield served[k] / means[k], (*served - one + (0, 0, 1), *waiting, paused - 1)
            else:
                yield served[k] / means[k], (*served - one + taken, *waiting - taken, paused)


@pytest.mark.parametrize(("servers", "room"), [(1, 0), (1, 2), (2, 0), (3, 3)])
def test_several_servers_and_a_limited_room_agree_with_a_markov_chain(servers, room):
    rates, means = servers * np.array([0.4, 0.2, 0.15]), np.array([1, 2, 3])
    states, jumps = [(0,) * 7], []
    for i, state in enumerate(states):
        for rate, target in moves(state, rates, means, servers, room):
            if target not in states:
                states.append(target)
            jumps.append((i, states.index(target), rate))
    generator = np.zeros((len(states), len(states)))
    for i, j, rate in jumps:
        generator[i, [j, i]] += rate, -rate
    law = linalg.null_space(generator.T)[:, 0]
    mean = law @ np.array(states) / law.sum()

    classes = exponential_classes(rates, means)
    queue = sl.Queue(classes, LIGHT_INTERRUPTS_LONG, servers=servers, waiting_room=room)
    run = sl.simulate(queue, 400_000, seed=1)
    assert_covers(run.in_system, mean[:3] + mean[3:6] + (0, 0, mean[6]))
    assert_covers(run.loss, 1 - mean[:3] / means / rates)


def test_of_several_in_service_the_most_exposed_is_interrupted_and_then_the_latest():
    nested = sl.MixedPriority([[0, 2, 2], [0, 0, 2], [0, 0, 0]])
    level = sl.MixedPriority([[0, 2, 2], [0, 0, 1], [0, 0, 0]])
    for discipline, departures in [(nested, [11, 11, 3]), (level, [10, 12, 3])]:
        schedule = sl.replay([0, 1, 2], [10, 10, 1], [2, 1, 0], discipline, servers=2)
        np.testing.assert_array_equal(schedule.departure, departures)


def test_a_heavy_tail_in_an_interrupted_class_is_reported():
    classes = [*exponential_classes([0.2, 0.1], [1, 1]), sl.CustomerClass(0.05, stats.pareto(1.9))]
    with pytest.warns(sl.SimulationWarning, match="infinite variance"):
        sl.simulate(sl.Queue(classes, LIGHT_INTERRUPTS_LONG), 100_000, seed=1)
