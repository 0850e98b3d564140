"""The pictures of cyclic order."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import smolab as sl
import smolab.display as show
from smolab.display.illustrations.cyclic import server_round
from tests.support import exponential_classes


@pytest.fixture
def ax():
    yield show.axes()
    plt.close("all")


def test_the_servers_path_fills_the_gaps_between_services(ax):
    order = sl.Cyclic("gated", [sl.Deterministic(1), sl.Deterministic(0.5)])
    server_round(ax, sl.replay([0, 1], [2, 3], [0, 0], order), until=7)
    path = ax.lines[0].get_xydata().reshape(-1, 3, 2)[:, :2]
    hops = [[[2, 0], [3, 1]], [[3, 1], [3.5, 0]], [[6.5, 0], [7.5, 1]]]
    np.testing.assert_array_equal(path, hops)


@pytest.mark.parametrize(
    ("step", "words"), [(sl.Exponential(1), "constant"), (sl.Deterministic(1e-9), "too many")]
)
def test_a_path_that_cannot_be_drawn_is_refused(ax, step, words):
    with pytest.raises(sl.ParameterError, match=words):
        server_round(ax, sl.replay([1], [1], discipline=sl.Cyclic(1, step)), until=3)


def test_the_diagram_has_a_line_for_each_class(ax):
    show.queue_diagram(sl.Queue(exponential_classes([0.1] * 3, [1] * 3), sl.Cyclic()), ax)
    assert len({box.get_y() for box in ax.patches if hasattr(box, "get_y")}) == 3


def test_each_kind_of_visit_has_its_own_colour():
    assert len({show.style_of(sl.Cyclic(v))["color"] for v in ("exhaustive", "gated", 2)}) == 3
