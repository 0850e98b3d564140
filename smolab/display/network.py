"""A network drawn with the probability of each route on its arrow."""

from textwrap import wrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.path import Path

from smolab.display.figures import axes
from smolab.display.network_layout import LARGEST_SCALE, Points, lay_out
from smolab.display.style import GREY, INK, WIDTH, colour, plain
from smolab.model.network import ClosedNetwork, Network, Node, OpenNetwork
from smolab.model.validation import refuse, whole

MAX_DRAWN = 16
_LETTERS = 10  # that fit across a node at full size
_ROUND = np.exp(2j * np.pi * np.arange(24) / 24)


class _Sheet:
    """Axes that remember where there is ink, so that what comes next can keep clear of it."""

    def __init__(self, ax: Axes, scale: float) -> None:
        self.ax, self.zoom = ax, scale / LARGEST_SCALE
        self.ink: Points = np.zeros(0, complex)

    def _clearance(self, points: Points) -> float:
        return float(np.abs(points[:, None] - self.ink).min())

    def write(self, at: complex, text: str, shade: str = INK) -> None:
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        size = max(14 * self.zoom, 8)
        self.ax.text(at.real, at.imag, text, ha="center", va="center", c=shade, bbox=box, size=size)
        self.ink = np.append(self.ink, at + 0.3 * _ROUND + 0.3 * _ROUND.real)

    def node(self, at: complex, label: str, node: Node, shade: str) -> None:
        self.ax.add_patch(Circle((at.real, at.imag), 1, fill=False, lw=3 * self.zoom, color=shade))
        lines = [*wrap(label, 16, max_lines=2, placeholder="…"), f"b = {node.service.mean:.4g}"]
        lines += {None: ["delay"], 1: []}.get(node.servers, [f"{node.servers} servers"])
        size = 14 * self.zoom * min(1, _LETTERS / max(map(len, lines)), 3 / len(lines))
        self.ax.text(at.real, at.imag, plain("\n".join(lines)), ha="center", va="center", size=size)
        self.ink = np.append(self.ink, at + _ROUND)

    def arrow(self, points: Points, shade: str = INK) -> None:
        """A line through `points`, and a head along the last few of them."""
        xy = np.column_stack([points.real, points.imag])
        self.ax.plot(*xy[:-2].T, color=shade, lw=1.8 * self.zoom)
        head = FancyArrowPatch(path=Path(xy[[-4, -1]]), arrowstyle="-|>", color=shade)
        head.set(mutation_scale=18 * self.zoom, linewidth=self.zoom)
        self.ax.add_patch(head)
        self.ink = np.append(self.ink, points)

    def free_side(self, at: complex, wanted: complex) -> complex:
        """The direction from the node `at` that has room, and is nearest to `wanted`."""
        ways = _ROUND[np.argsort(np.abs(_ROUND - wanted).round(6), kind="stable")]
        reach = np.array([1.8, 2.2, 2.6])
        return complex(max(ways, key=lambda way: min(self._clearance(at + way * reach), 0.75)))

    def write_on(self, path: Points, text: str) -> None:
        """Near the middle of an arrow, where the other ink is furthest."""
        spots = path[(len(path) * np.array([0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.12])).astype(int)]
        gaps = np.abs(spots[:, None] - self.ink[~np.isin(self.ink, path)]).min(axis=1)
        self.write(spots[gaps.clip(max=0.45).argmax()], text)


def _outside(sheet: _Sheet, network: OpenNetwork, places: Points) -> None:
    for at, rate, leaving in zip(places, network.rates, network.exits, strict=True):
        if rate:
            way = sheet.free_side(at, -1)
            sheet.arrow(at + way * np.linspace(1.9, 1.05, 20), GREY)
            sheet.write(at + 2.2 * way + 0.55 * way.real, f"γ = {rate:.3g}", GREY)
        if leaving:
            way = sheet.free_side(at, 1 if at.real == places.real.max() else -1j)
            sheet.arrow(at + way * np.linspace(1.05, 1.8, 20), GREY)
            sheet.write(at + 2.1 * way + 0.15 * way.real, f"{leaving:.3g}", GREY)


def network_diagram(network: Network, ax: Axes | None = None) -> None:
    """Nodes with their mean service times, routes between them, and flows in and out in grey."""
    if not isinstance(network, OpenNetwork | ClosedNetwork):
        raise refuse("network", network, "an OpenNetwork or a ClosedNetwork")
    whole("The number of nodes in a drawing", len(network.nodes), 1, MAX_DRAWN)
    layout, routing = lay_out(network), np.array(network.routing)
    sheet = _Sheet(ax or axes(), layout.scale)

    # Delay nodes take no colour, so that closing a network with one leaves the others' unchanged.
    shades = np.cumsum(np.isfinite(network.servers)) - 1
    for at, label, node, k in zip(
        layout.places, network.labels, network.nodes, shades, strict=True
    ):
        sheet.node(at, label, node, colour(k) if node.servers else GREY)
    for path in layout.routes.values():
        sheet.arrow(path)
    for ends, path in layout.routes.items():
        sheet.write_on(path, f"{routing[ends]:.3g}")
    for i in np.flatnonzero(np.diag(routing)):
        at, way = layout.places[i], sheet.free_side(layout.places[i], 1j)
        sheet.arrow(at + way * (1.3 + 0.5 * np.exp(1j * np.linspace(-2.2, 2.2, 40))))
        sheet.write(at + 1.85 * way, f"{routing[i, i]:.3g}")
    if isinstance(network, OpenNetwork):
        _outside(sheet, network, layout.places)

    x, y = sheet.ink.real, sheet.ink.imag
    limits = {"xlim": (x.min() - 0.5, x.max() + 0.5), "ylim": (y.min() - 0.15, y.max() + 0.15)}
    sheet.ax.set(aspect="equal", **limits)
    sheet.ax.set_axis_off()
    if ax is None and (figure := sheet.ax.get_figure(root=True)):
        figure.set_size_inches(WIDTH, layout.scale * (np.ptp(y) + 0.3) + 0.1)
