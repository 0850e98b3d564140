"""The laws of a generator matrix, against closed forms and the matrix exponential."""

import numpy as np
import pytest
from scipy import linalg, sparse, stats

import smolab as sl
from smolab.theory.chains import stationary_law, transient_law


def generator_of(rates):
    rates = sparse.csr_array(rates, dtype=float)
    return rates - sparse.diags_array(rates.sum(axis=1))


def row(states, up, down):
    ups, downs = (np.broadcast_to(np.asarray(rate, float), states - 1) for rate in (up, down))
    return generator_of(sparse.diags_array([ups, downs], offsets=[1, -1]))


def geometric(states, ratio):
    weights = min(ratio, 1 / ratio) ** np.arange(states, dtype=float)
    return (weights if ratio <= 1 else weights[::-1]) / weights.sum()


def random_generator(states):
    rng = np.random.default_rng(1)
    rates = rng.random((states, states)) * (rng.random((states, states)) < 0.3)
    np.fill_diagonal(rates, 0)
    return generator_of(rates)


def two_rings(size, link):
    """One-way rings. The way over has rate `link` and the way back 3 times that."""
    ring = np.arange(size)
    tails = [*ring, *(size + ring), 0, size]
    heads = [*np.roll(ring, -1), *(size + np.roll(ring, -1)), size, 0]
    return generator_of(sparse.coo_array(([0.7] * 2 * size + [link, 3 * link], (tails, heads))))


@pytest.mark.parametrize("states", [2, 1_000, 1_001, 50_000])
@pytest.mark.parametrize("ratio", [0.5, 1, 3, 1e8])
def test_a_row_has_the_geometric_law_whichever_end_is_likely(states, ratio):
    law = stationary_law(row(states, ratio, 1))
    np.testing.assert_allclose(law, geometric(states, ratio), rtol=1e-9, atol=1e-20)


def test_a_random_chain_has_the_null_vector():
    generator = random_generator(40)
    null = linalg.null_space(generator.toarray().T)[:, 0]
    np.testing.assert_allclose(stationary_law(generator), null / null.sum(), rtol=1e-11)


def test_independent_queues_have_the_product_law():
    law = stationary_law(sparse.kronsum(row(150, 0.9, 1), row(200, 1.1, 1)))
    np.testing.assert_allclose(law, np.kron(geometric(200, 1.1), geometric(150, 0.9)), rtol=1e-9)


@pytest.mark.parametrize(("size", "link"), [(5, 1e-30), (600, 1e-9)])
def test_a_weak_link_costs_no_accuracy(size, link):
    assert stationary_law(two_rings(size, link))[:size].sum() == pytest.approx(0.75, rel=1e-11)


def test_a_link_lost_in_rounding_is_refused():
    with pytest.raises(sl.ConvergenceError, match="rarely"):
        stationary_law(two_rings(600, 1e-20))


def test_two_wells_share_the_law_across_a_barrier_that_underflows():
    ups = np.repeat([1e-10, 1.0], 50)
    law = stationary_law(row(101, ups, ups[::-1]))
    assert law[[0, -1]] == pytest.approx([0.5, 0.5], rel=1e-9)


def test_states_left_for_good_get_nothing():
    law = stationary_law(generator_of([[0, 5, 0], [0, 0, 1], [0, 3, 0]]))
    assert law == pytest.approx([0, 0.75, 0.25])
    assert stationary_law([[0.0]]) == [1]


def test_two_closed_classes_are_refused():
    with pytest.raises(sl.ParameterError, match=r"2 closed classes.*states 0 and 2"):
        stationary_law(generator_of([[0, 0, 0], [1, 0, 1], [0, 0, 0]]))


def test_a_tangled_chain_is_refused_before_the_work_starts():
    states = 60_000
    tails = np.tile(np.arange(states), 3)
    hops = np.random.default_rng(1).integers(1, states, tails.size)
    hops[:states] = 1
    rates = sparse.coo_array((np.ones(tails.size), (tails, (tails + hops) % states)))
    with pytest.raises(sl.ParameterError, match="densely linked"):
        stationary_law(generator_of(rates))


@pytest.mark.parametrize(
    ("generator", "words"),
    [
        ([[-1, 1, 0], [1, -1, 0]], "square"),
        ([[1, -1], [1, -1]], r"generator\[0, 1\]"),
        ([[-1, 1], [np.nan, -1]], r"generator\[1, 0\]"),
        ([[0.5, 0.5], [0.5, 0.5]], "sum of row 0"),
        ("rates", "matrix"),
    ],
)
def test_bad_generators_are_refused(generator, words):
    with pytest.raises(sl.ParameterError, match=words):
        stationary_law(generator)


def test_the_transient_law_is_the_matrix_exponential_in_the_order_asked():
    generator, times = random_generator(30), [2.5, 0, 0.01, 40, 2.5]
    start = np.full(30, 1 / 30)
    expected = [start @ linalg.expm(generator.toarray() * t) for t in times]
    np.testing.assert_allclose(transient_law(generator, start, times), expected, rtol=1e-11)


@pytest.mark.parametrize("states", [300, 3_000])
def test_ample_servers_fill_by_the_poisson_law(states):
    times = np.array([3, 0, 0.2])
    laws = transient_law(row(states, 40, np.arange(1, states)), 0, times)
    expected = stats.poisson.pmf(np.arange(states), 40 * -np.expm1(-times)[:, None])
    np.testing.assert_allclose(laws, expected, atol=1e-12)


def test_a_stiff_chain_is_followed_to_any_time():
    fast, slow = 1e12, 1e-12
    generator = generator_of([[0, fast, 0], [fast, 0, slow], [0, 0, 0]])
    laws = transient_law(generator, 0, [1, 2e12, 1e30])
    assert laws[:, 2] == pytest.approx([slow / 2, 1 - np.exp(-1), 1], rel=1e-10, abs=0)


def test_a_large_chain_is_not_followed_for_ever():
    with pytest.raises(sl.ParameterError, match="stationary law"):
        transient_law(row(2_000, 1, 2), 0, [1e12])


@pytest.mark.parametrize(
    ("start", "times", "words"),
    [
        (3, [1], "start"),
        ([0.5, 0.5], [1], "length"),
        ([1, 1, 1], [1], "add up"),
        (0, [-1], "times"),
    ],
)
def test_bad_starts_and_times_are_refused(start, times, words):
    with pytest.raises(sl.ParameterError, match=words):
        transient_law(row(3, 1, 1), start, times)
