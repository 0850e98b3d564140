import ipywidgets
import matplotlib.pyplot as plt

import smolab as sl
import smolab.display as show
from tests.mixed_cases import THREE, pure_pairs


def test_a_click_steps_an_entry_and_clears_its_mirror_image():
    control = show.priority_matrix("priorities", [[0, 1], [0, 0]])
    box, watched = control.build()
    buttons = [cell for cell in box.children[1].children if isinstance(cell, ipywidgets.Button)]
    seen = []
    watched.observe(lambda change: seen.append(control.decode(change.new)), "value")
    for place in (1, 2, 2, 2, 1):
        buttons[place].click()
    assert [(q[0][1], q[1][0]) for q in seen] == [(2, 0), (0, 1), (0, 2), (0, 0), (1, 0)]
    assert [button.description[0] for button in buttons] == list("0100")
    assert [button.disabled for button in buttons] == [True, False, False, True]


def test_its_ends_are_the_three_pure_disciplines():
    control = show.priority_matrix("priorities", [[0, 1, 2], [0, 0, 1], [0, 0, 0]])
    assert control.ends == [mixed.matrix for _, mixed in pure_pairs(3)]


def test_the_diagram_stacks_the_classes_by_rank():
    ax = show.axes()
    show.queue_diagram(THREE.under(sl.MixedPriority([[0, 0, 0], [2, 0, 1], [0, 0, 0]])), ax)
    heights = {text.get_text().split("\n")[0]: text.get_position()[1] for text in ax.texts}
    plt.close(ax.figure)
    assert heights["class 2"] > heights["class 1"] > heights["class 3"]
    assert any(text.startswith("interrupted") for text in heights)
