from itertools import product

import numpy as np
import pytest

import smolab as sl
from smolab.model.mixed_priority import from_ranks, interrupting_ranks
from tests.mixed_cases import consistent_matrices
from tests.support import exponential_classes


@pytest.mark.parametrize(("classes", "count"), [(1, 1), (2, 3), (3, 13), (4, 75)])
def test_the_number_of_consistent_matrices_in_a_fixed_order(classes, count):
    assert len(consistent_matrices(classes)) == count


def test_ranks_and_interrupters_give_back_the_matrix():
    for discipline in consistent_matrices(3, any_order=True):
        parts = discipline.ranks(3), interrupting_ranks(discipline, 3)
        assert from_ranks(*parts) == discipline


def test_ranks_need_not_follow_the_list():
    discipline = sl.MixedPriority(np.array([[0, 0, 0], [2, 0, 1], [0, 0, 0]]))
    assert discipline.ranks(3) == [1, 0, 1]
    assert interrupting_ranks(discipline, 3) == [1, 0, 0]
    assert repr(discipline) == "MixedPriority([[0, 0, 0], [2, 0, 1], [0, 0, 0]])"


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ([[1]], ["q(1,1) = 1", "itself"]),
        ([[0, 1], [2, 0]], ["q(1,2) = 1", "q(2,1) = 2"]),
        ([[0, 0, 1], [0, 0, 0], [0, 0, 0]], ["q(1,3) = 1", "q(1,2) = 0", "q(2,3) = 0"]),
        ([[0, 1, 0], [0, 0, 1], [1, 0, 0]], ["q(1,3) = 0", "no rank"]),
        ([[0, 1, 1], [0, 0, 2], [0, 0, 0]], ["q(2,3) = 2", "q(1,3) = 1"]),
        ([[0, 0, 2], [0, 0, 1], [0, 0, 0]], ["q(1,3) = 2", "q(2,3) = 1"]),
        *product([3, [], [0, 1], [[0, 1]], [[0, 1], [0]], None], [["square"]]),
        *(([[0, x], [0, 0]], ["q(1,2)", "0 to 2"]) for x in (3, -1, 0.5, np.nan, "1")),
    ],
)
def test_a_bad_matrix_is_refused_with_its_entries(matrix, words):
    with pytest.raises(sl.ParameterError) as refusal:
        sl.MixedPriority(matrix)
    assert all(word in str(refusal.value) for word in words), refusal.value


def test_the_matrix_must_fit_the_classes():
    with pytest.raises(sl.ParameterError, match="must be 3, one for each class"):
        sl.Queue(exponential_classes([0.1] * 3, [1] * 3), sl.MixedPriority([[0, 1], [0, 0]]))
