"""State graphs are complete and legible."""

from itertools import combinations, permutations

import matplotlib.pyplot as plt
import pytest
from matplotlib.patches import Circle, FancyArrowPatch

import smolab as sl


def row(states):
    ups = {(j, j + 1): 2 for j in range(states - 1)}
    return ups | {(j + 1, j): 0.125 * (j + 1) for j in range(states - 1)}


GRAPHS = {
    "long row": row(19),
    "complete": {(a, b): a + b / 10 + 1 for a, b in permutations(range(5), 2)},
    "grid": {((y, a), (y, b)): 1.5 for a, b in row(3) for y in range(2)} | {((0, 0), (1, 0)): 1},
    "long names": {("both are working", "one costs $5"): 1e-7, ("one costs $5", "down"): 12345},
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("name", GRAPHS)
def test_everything_is_drawn_inside_the_figure_and_no_texts_overlap(name):
    chain = sl.MarkovChain(GRAPHS[name])
    ax = chain.plot()
    ax.figure.canvas.draw()
    assert sum(isinstance(p, Circle) for p in ax.patches) == len(chain.states)
    assert sum(isinstance(p, FancyArrowPatch) for p in ax.patches) == len(chain.rates)
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == len(chain.states) + len(chain.rates)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(ax.figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
    assert min(text.get_fontsize() for text in ax.texts) >= 11


def test_an_arrow_goes_from_its_tail_to_its_head_round_a_state_in_its_way():
    chain = sl.MarkovChain({("a", "c"): 1}, states=["a", "b", "c"])
    ax = chain.plot(positions={"a": (0, 0), "b": (1, 0), "c": (2, 0)}, labels={("a", "c"): "x"})
    ax.figure.canvas.draw()
    a, b, c, arrow = ax.patches
    curve = list(arrow.get_path().iter_bezier())[1][0]
    tail, middle, head = (complex(*curve(t)) for t in (0, 0.5, 1))
    assert abs(tail - complex(*a.center)) < 1.5 * a.radius
    assert abs(head - complex(*c.center)) < 1.5 * c.radius
    assert abs(middle - complex(*b.center)) > b.radius
    assert ax.texts[-1].get_text() == "x"


@pytest.mark.parametrize(
    ("states", "options", "words"),
    [
        (41, {}, "legible up to 40"),
        (2, {"positions": {0: (0, 0)}}, "state 1 two numbers"),
        (2, {"positions": {0: (0, 0), 1: (0, 0)}}, "too close"),
        (2, {"labels": {(0, 5): "x"}}, "key of labels"),
    ],
)
def test_what_cannot_be_drawn_is_refused(states, options, words):
    with pytest.raises(sl.ParameterError, match=words):
        sl.MarkovChain(row(states)).plot(**options)


def test_a_transient_law_is_plotted_in_order_of_time():
    law = sl.MarkovChain(row(3)).transient(0, [2, 0, 1])
    lines = law.plot().lines
    assert [line.get_label() for line in lines] == ["0", "1", "2"]
    assert lines[0].get_ydata().tolist() == law[0][[1, 2, 0]].tolist()
