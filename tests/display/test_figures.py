import numpy as np
import pytest
from matplotlib.text import Text

import smolab as sl
import smolab.display as show
from tests.support import exponential_classes

NAME = r"$\broken{ price in $"
QUEUE = sl.Queue([sl.CustomerClass(0.5, sl.Exponential(1), name=NAME)])


def diagram():
    ax = show.axes()
    show.queue_diagram(QUEUE, ax)
    return ax


@pytest.mark.parametrize(
    "draw",
    [
        diagram,
        lambda: sl.compare(QUEUE, 100_000, 1).plot(),
        lambda: sl.replay([0], [1], names=[NAME]).plot(),
    ],
)
def test_a_name_is_never_read_as_mathematics(draw):
    figure = draw().figure
    figure.canvas.draw()
    assert any("price in" in text.get_text() for text in figure.findobj(Text))


def test_an_infinite_wait_is_shown_as_such():
    queue = sl.Queue(exponential_classes([0.5, 0.7], [1, 1]), sl.RelativePriority())
    ax = show.axes()
    show.bars(ax, queue.labels, sl.solve(queue).wait, top=10)
    assert [text.get_text() for text in ax.texts] == ["2", "∞ ↑"]
    assert [text.get_text() for text in sl.compare(queue, seed=1).plot().texts] == ["∞"]


def test_a_timeline_draws_each_stint_up_to_the_time_asked():
    ax = sl.replay([0, 2], [5, 1], [1, 0], sl.AbsolutePriority()).plot(until=4)
    boxes = [path.get_extents() for path in ax.collections[1].get_paths()]
    assert [(box.x0, box.x1) for box in boxes] == [(0, 2), (2, 3), (3, 4)]


def test_a_long_timeline_says_that_it_is_cut():
    ax = sl.replay(np.arange(500), np.ones(500)).plot()
    assert ax.get_ylabel() == "first 60 customers"


def test_a_table_of_ones_own():
    table = show.table(["name", "wait"], [("<b>", 1 / 3)])
    assert repr(table).splitlines()[1].split() == ["<b>", "0.3333"]
    assert table.to_frame()["wait"][0] == 1 / 3
    with pytest.raises(ValueError, match="2 long"):
        show.table(["a", "b"], [[1]])
