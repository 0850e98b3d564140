"""What several test files share."""

from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from scipy import stats

import smolab as sl

ROOT = Path(__file__).resolve().parents[1]
MEANS = ("wait", "wait_to_start", "wait_interrupted", "sojourn", "queue_length", "in_system")

# Stretches a 95% interval of 20 batches to 99.99%, since the tests look at hundreds of them.
STRETCH = stats.t.ppf(0.99995, 19) / stats.t.ppf(0.975, 19)


def assert_covers(estimate, truth, widest=0.1):
    """The truth lies in the estimate's own interval, which is narrow enough to mean something."""
    mean, width, truth = np.broadcast_arrays(estimate.mean, estimate.half_width, truth)
    finite = np.isfinite(truth)
    np.testing.assert_array_equal(mean[~finite], truth[~finite])
    mean, width, truth = mean[finite], width[finite], truth[finite]
    assert np.all(np.abs(mean - truth) <= STRETCH * width + 1e-9 * np.abs(truth)), (estimate, truth)
    assert np.all(width <= widest * np.abs(truth) + 1e-12), (estimate, truth)


def assert_agree(run, solution, measures=(*MEANS, "load", "loss")):
    for name in measures:
        assert_covers(getattr(run, name), getattr(solution, name))


def exponential_classes(rates, means):
    return [sl.CustomerClass(r, sl.Exponential(b)) for r, b in zip(rates, means, strict=True)]


def mm1(load, **more):
    return sl.Queue(exponential_classes([load], [1.0]), **more)


@st.composite
def stable_queues(draw, exponential=False):
    """One server, one to five Poisson classes with gamma service, and a load below 1."""
    classes = [
        sl.CustomerClass(
            draw(st.floats(0.01, 1)),
            sl.Gamma(draw(st.floats(0.1, 10)), 1.0 if exponential else draw(st.floats(0, 3))),
        )
        for _ in range(draw(st.integers(1, 5)))
    ]
    return sl.Queue(classes).at_load(draw(st.floats(0.05, 0.98)))


def notebooks_in(folder):
    return sorted((ROOT / folder).glob("*.ipynb"))
