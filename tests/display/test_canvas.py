import io

import numpy as np
import pytest
from PIL import Image

import smolab.display as show
from smolab.display.canvas import Canvas


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)), int)


def drawing(slope=1.0, top=5.0, y="wait", name="a", shade="red", scale="linear", grid=True):
    def draw(ax):
        ax.plot([0, 1], [0.1, slope], color=shade, label=name)
        ax.bar([0.5], [slope], width=0.1)
        ax.text(0.2, slope, f"{slope}")
        show.label(ax, "load", y, f"slope {slope}", xlim=(0, 1), ylim=(0.1, top), yscale=scale)
        show.legend(ax)
        ax.grid(grid)

    return draw


def test_the_first_move_is_cheap_where_the_layout_changes_the_ticks():
    def draw(ax):
        ax.set(xlim=(0, 100), ylim=(0, 100), title="tall\n" * 8)

    canvas = Canvas(1, 1, 4)
    assert canvas.render(draw) == canvas.render(draw)
    assert canvas.backgrounds_drawn == 1


def test_fixed_axes_reuse_the_background_and_look_as_if_drawn_afresh():
    canvas = Canvas(1, 1, 4)
    first = canvas.render(drawing(1.0))
    moved = canvas.render(drawing(3.0))
    assert canvas.backgrounds_drawn == 1
    assert moved != first
    np.testing.assert_array_equal(pixels(moved), pixels(Canvas(1, 1, 4).render(drawing(3.0))))
    assert canvas.render(drawing(1.0)) == first


@pytest.mark.parametrize(
    "change",
    [
        {"top": 9},
        {"y": "loss"},
        {"name": "b"},
        {"shade": "blue"},
        {"scale": "log"},
        {"grid": False},
    ],
    ids=str,
)
def test_any_change_to_the_furniture_is_drawn(change):
    canvas = Canvas(1, 1, 4)
    first = canvas.render(drawing())
    assert canvas.render(drawing(**change)) != first
    assert canvas.backgrounds_drawn == 2


def test_a_colour_bar_does_not_pile_up():
    def draw(ax):
        ax.figure.colorbar(ax.imshow(np.eye(3)))

    canvas = Canvas(1, 1, 4)
    assert canvas.render(draw) == canvas.render(draw)
    assert len(canvas.figure.axes) == 2


def test_a_failed_drawing_leaves_nothing_behind():
    def fail(ax):
        ax.twinx().plot([1, 2])
        raise RuntimeError

    canvas = Canvas(1, 1, 4)
    first = canvas.render(drawing())
    with pytest.raises(RuntimeError):
        canvas.render(fail)
    assert canvas.render(drawing()) == first
