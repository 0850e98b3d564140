import numpy as np
import pytest
from matplotlib.figure import Figure

import smolab as sl
from smolab.display.network import network_diagram
from smolab.display.network_layout import lay_out
from tests.network_cases import RING, TANGLE, node


@pytest.mark.parametrize("network", [TANGLE, RING], ids=["open", "closed"])
def test_every_node_and_route_is_labelled(network):
    ax = Figure().subplots()
    network_diagram(network, ax)
    lines = {line for text in ax.texts for line in text.get_text().splitlines()}
    assert {*network.labels, *(f"{p:g}" for row in network.routing for p in row if p)} <= lines


def test_only_a_network_is_drawn():
    with pytest.raises(sl.ParameterError, match="OpenNetwork"):
        network_diagram(RING.nodes)


SHAPES = {
    "line": np.eye(16, k=1),
    "ring": 0.9 * np.roll(np.eye(7), 1, axis=1),
    "star": [[0, *[0.15] * 6], *[[1, *[0] * 6]] * 6],
    "complete": np.full((5, 5), 0.15),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_no_route_runs_over_a_node_and_the_type_stays_large(shape):
    count = len(SHAPES[shape])
    layout = lay_out(sl.OpenNetwork([node(1)] * count, SHAPES[shape], np.eye(count)[0]))
    points = np.concatenate(list(layout.routes.values()))
    assert np.abs(points[:, None] - layout.places).min() > 1
    assert layout.scale > 0.4


def test_a_name_is_not_read_as_mathematics():
    figure = Figure()
    network_diagram(RING.with_node(0, name="$x^$"), figure.subplots())
    figure.draw_without_rendering()
    assert any(r"\$x^\$" in text.get_text() for text in figure.axes[0].texts)
