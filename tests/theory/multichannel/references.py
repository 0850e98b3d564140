"""What the methods are tried against: reference tables, and a chain solved by brute force."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import smolab as sl


def rows_of(name):
    with (Path(__file__).parent / name).open(encoding="utf-8") as file:
        return [tuple(map(float, row)) for row in list(csv.reader(file))[1:]]


def close(value, rel=1e-9):
    """Relative only: pytest's default would accept anything for a queue of 1e-26."""
    return pytest.approx(value, rel=rel, abs=0)


def one_class(load, servers, law, **more):
    return sl.Queue([sl.CustomerClass(load * servers / law.mean, law)], servers=servers, **more)


def brute_force_law(rate, servers, entry, rates, following, room=250):
    """The law of the number in the system, from the whole generator of a queue with a long room.

    Service starts in phase i with probability entry[i]. After phase i comes following[i], or None.
    """

    def changed(counts, phase, by):
        return (*counts[:phase], counts[phase] + by, *counts[phase + 1 :])

    def started(counts, waiting, flow):
        return [((changed(counts, i, 1), waiting), flow * p) for i, p in enumerate(entry) if p]

    def moves(counts, waiting):
        if sum(counts) < servers:
            yield from started(counts, 0, rate)
        elif waiting < room:
            yield (counts, waiting + 1), rate
        for i in np.flatnonzero(counts):
            rest, flow = changed(counts, i, -1), counts[i] * rates[i]
            if following[i] is not None:
                yield (changed(rest, following[i], 1), waiting), flow
            else:
                yield from started(rest, waiting - 1, flow) if waiting else [((rest, 0), flow)]

    states = [((0,) * len(entry), 0)]
    places, entries = {states[0]: 0}, []
    for here, state in enumerate(states):
        for target, flow in moves(*state):
            if places.setdefault(target, len(states)) == len(states):
                states.append(target)
            entries += [(flow, places[target], here), (-flow, here, here)]
    flows, rows, columns = zip(*entries, strict=True)
    balance = sparse.csc_array((flows, (rows, columns)))
    weights = np.append(1, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray()))
    return np.bincount([sum(c) + waiting for c, waiting in states], weights / weights.sum())


def assert_has_law(occupancy, law, servers):
    waiting = np.maximum(np.arange(len(law)) - servers, 0)
    assert occupancy.queue_length == close(law @ waiting)
    assert occupancy.probability_of_waiting == close(law[servers:].sum())
    shared = min(len(law), len(occupancy.law))
    np.testing.assert_allclose(occupancy.law[:shared], law[:shared], rtol=0, atol=1e-12)
    assert occupancy.law.sum() == close(1, 1e-12)
