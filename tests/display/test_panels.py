import warnings

import IPython.display
import pytest

import smolab as sl
import smolab.display as show
from smolab.display import panels


@pytest.fixture
def outputs(monkeypatch):
    """What a notebook would show, with the updates made through display handles."""
    shown = []

    class Handle:
        def __init__(self, place):
            self.place = place

        def update(self, thing):
            shown[self.place] = thing

    def display(thing, **options):
        shown.append(thing)
        return Handle(len(shown) - 1)

    monkeypatch.setattr(IPython.display, "display", display)
    return shown


def make_panel():
    @show.panel(mean=show.slider("mean", -1.0, 3.0, 0.1, value=1.0))
    def draw(ax, mean):
        if mean == 3:
            raise KeyError("slip")
        if mean == 2:
            warnings.warn("<b>too short</b>", sl.SimulationWarning, stacklevel=1)
        ax.plot([0, sl.Exponential(mean).mean])

    return panels.shown[-1]


def test_controls_and_picture_are_two_outputs_and_a_move_repaints(outputs):
    panel = make_panel()
    controls, picture = outputs
    assert list(controls) == [panels.WIDGET_VIEW]
    panel.watched["mean"].value = 0.1 + 0.2
    assert panel.values == {"mean": 0.3}
    assert len(outputs) == 2
    assert outputs[1].data != picture.data


@pytest.mark.parametrize(("value", "words"), [(-1, "mean must be"), (3, "could not be drawn")])
def test_nonsense_shows_a_sentence_and_the_panel_recovers(outputs, monkeypatch, value, words):
    panel, sentences = make_panel(), []
    good, draw_sentence = outputs[1].data, panel.canvas.sentence
    monkeypatch.setattr(panel.canvas, "sentence", lambda s: sentences.append(s) or draw_sentence(s))
    panel.watched["mean"].value = value
    assert words in sentences[0]
    assert outputs[1].data != good
    panel.watched["mean"].value = 1
    assert panel.problem is None
    assert outputs[1].data == good


def test_a_warning_becomes_a_footnote_of_plain_text(outputs):
    panel = make_panel()
    panel.watched["mean"].value = 2
    assert "&lt;b&gt;too short" in panel._footnote.value
    panel.watched["mean"].value = 1
    assert panel._footnote.value == ""


def test_an_authors_mistake_shows_its_traceback_at_once(outputs):
    with pytest.raises(ZeroDivisionError):
        show.panel(x=show.slider("x", 0, 1, 1))(lambda ax, x: 1 / x)


def test_under_voila_the_picture_is_a_widget(outputs, monkeypatch):
    monkeypatch.setenv("SERVER_SOFTWARE", "voila/0.5")
    panel = make_panel()
    assert [list(output) for output in outputs] == [[panels.WIDGET_VIEW]] * 2
    image = panel._repaint.args[0]
    before = bytes(image.value)
    panel.watched["mean"].value = 2.5
    assert bytes(image.value) != before


def test_choices_and_toggles_pass_their_values(outputs):
    seen = []
    controls = {"rule": show.choice("rule", [sl.FIFO(), sl.LIFO()]), "on": show.toggle("on")}
    show.panel(**controls)(lambda ax, rule, on: seen.append((rule, on)))
    panels.shown[-1].watched["rule"].value = "LIFO"
    panels.shown[-1].watched["on"].value = True
    assert seen == [(sl.FIFO(), False), (sl.LIFO(), False), (sl.LIFO(), True)]


def test_the_player_steps_through_every_event(outputs):
    rules = (sl.FIFO(), sl.AbsolutePriority())
    show.player([sl.replay([0, 2], [5, 1], [1, 0], rule) for rule in rules])
    panel = panels.shown[-1]
    _, back, forward, _ = panel._box.children[0].children

    def titles():
        return [ax.get_title("left") for ax in panel.canvas.figure.axes]

    forward.click()
    forward.click()
    assert titles() == [
        "FIFO, at 2: serving 1; waiting 2",
        "absolute priority, at 2: serving 2; waiting 1",
    ]
    back.click()
    assert titles()[0] == "FIFO, at 0: serving 1"


@pytest.mark.parametrize(
    "make",
    [
        lambda: show.slider("x", 1, 0, 0.1),
        lambda: show.slider("x", 0, 1, 0.1, value=2),
        lambda: show.choice("x", []),
        lambda: show.panel(x=(0, 1))(print),
    ],
)
def test_bad_controls(make):
    with pytest.raises(sl.ParameterError, match="must be"):
        make()
