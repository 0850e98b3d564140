"""A Markov chain's graph, and its probabilities against time.

The graph is laid out in inches. Points of the plane are complex numbers.
"""

import math
import re
import textwrap
from collections.abc import Mapping
from itertools import combinations
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.path import Path
from numpy.typing import NDArray

from smolab.display.figures import axes, label, legend
from smolab.display.style import INK, WIDTH, colour, plain
from smolab.model.errors import ParameterError
from smolab.model.results import number
from smolab.model.validation import refuse

if TYPE_CHECKING:
    from smolab.theory.markov_chain import Arrow, MarkovChain, State, TransientLaw

Points = NDArray[np.complex128]

MOST_STATES, MOST_ARROWS, MOST_CURVES = 40, 120, 12

_TYPE_SIZE, _LETTER, _LINE = 14, 0.115, 0.24  # points; then a letter's width and a line's height
_ALONG = np.linspace(0, 1, 81)


def draw_state_graph(
    chain: "MarkovChain",
    ax: Axes | None,
    labels: Mapping["Arrow", str],
    positions: Mapping["State", tuple[float, float]] | None,
) -> Axes:
    if len(chain.states) > MOST_STATES or len(chain.rates) > MOST_ARROWS:
        raise ParameterError(
            f"A graph is legible up to {MOST_STATES} states and {MOST_ARROWS} arrows, but this one "
            f"has {len(chain.states):,} and {len(chain.rates):,}. Use to_frame() for a table."
        )
    for arrow in labels:
        if not (isinstance(arrow, tuple) and len(arrow) == 2 and set(arrow) <= set(chain.states)):
            raise refuse("Each key of labels", arrow, "a pair of the chain's states, (from, to)")
    names = {s: textwrap.wrap(str(s), 12, max_lines=3, placeholder="…") for s in chain.states}
    radius = max(0.3, *(_radius_for(lines) for lines in names.values()))
    texts = {arrow: str(labels.get(arrow, number(rate))) for arrow, rate in chain.rates.items()}
    spacing = 2 * radius + max([0.75, *(2 * _half_box(t).real + 0.25 for t in texts.values())])
    unit_places = _layout(chain, spacing) if positions is None else _given(chain, positions)
    # Spread the states until each label has a clear spot beside its arrow. In a crowd that is not
    # enough: only a label that sits on its arrow plainly belongs to it.
    crowded = len(chain.rates) > 3 * len(chain.states)
    beside = [] if crowded else [(1.0, (1, -1)), (1.3, (1, -1)), (1.6, (1, -1))]
    for spread, sides in [*beside, (1.0 if crowded else 1.3, (0,))]:
        places = {state: spread * spacing * place for state, place in unit_places.items()}
        curves = {arrow: _curve(arrow, chain, places, radius) for arrow in chain.rates}
        spots, clear = _label_spots(curves, texts, places, radius, sides)
        if clear:
            break
    backing = None if any(sides) else {"facecolor": "white", "edgecolor": "none", "pad": 1}

    rims = [place + radius * side for place in places.values() for side in (1 + 1j, -1 - 1j)]
    edges = [spot + side * _half_box(texts[a]) for a, spot in spots.items() for side in (1, -1)]
    ax, scale = _framed(ax, np.concatenate([rims, edges, *curves.values()]))
    words: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": _TYPE_SIZE * scale}
    for state, place in places.items():
        ax.add_patch(Circle((place.real, place.imag), radius, fc="#f1f1f1", ec=INK, lw=1.8 * scale))
        ax.text(place.real, place.imag, plain("\n".join(names[state])), **words)
    for arrow, curve in curves.items():
        _draw_arrow(ax, curve, scale)
        ax.text(spots[arrow].real, spots[arrow].imag, texts[arrow], bbox=backing, **words)
    return ax


def _radius_for(lines: list[str]) -> float:
    longest = max(map(len, lines), default=0)
    return math.hypot(longest * _LETTER, len(lines) * _LINE) / 2 + 0.05


def _layout(chain: "MarkovChain", spacing: float) -> dict["State", complex]:
    """Places with neighbours about 1 apart: a row, a grid or a ring, whichever suits the chain."""
    states = chain.states
    if all(_is_grid_point(state) for state in states):
        xs, ys = (sorted({state[axis] for state in states}) for axis in (0, 1))
        return {s: 1.2 * complex(xs.index(s[0]), ys.index(s[1])) for s in states}
    line = _as_line(chain)
    if line is not None:
        rows = math.ceil(len(line) / max(2, int(1.25 * WIDTH / spacing)))
        across = math.ceil(len(line) / rows)
        cells = (divmod(i, across) for i in range(len(line)))
        snake = (complex(across - 1 - x if y % 2 else x, -1.15 * y) for y, x in cells)
        return dict(zip(line, snake, strict=True))
    count = len(states)
    side = max(1.7 if count <= 6 else 1.1, 0.65 * len(chain.rates) / count)
    reach = side / (2 * math.sin(math.pi / count))
    angles = math.pi / 2 + 2 * math.pi * np.arange(count) / count
    return dict(zip(states, reach * (1.25 * np.cos(angles) + 1j * np.sin(angles)), strict=True))


def _is_grid_point(state: object) -> bool:
    is_pair = isinstance(state, tuple) and len(state) == 2
    return is_pair and all(isinstance(x, Integral) for x in state)  # type: ignore[attr-defined]


def _as_line(chain: "MarkovChain") -> list["State"] | None:
    """The states in a row, if there is an order in which arrows join only neighbours."""
    linked: dict[State, set[State]] = {state: set() for state in chain.states}
    for a, b in chain.rates:
        linked[a].add(b)
        linked[b].add(a)
    if any(len(others) > 2 for others in linked.values()):
        return None
    line: list[State] = []
    for end in (state for state in chain.states if len(linked[state]) < 2):
        ahead = {end}
        while ahead := ahead - set(line):
            line.append(ahead.pop())
            ahead = linked[line[-1]]
    return line if len(line) == len(linked) else None


def _given(chain: "MarkovChain", positions: Mapping["State", Any]) -> dict["State", complex]:
    places = {}
    for state in chain.states:
        try:
            x, y = positions[state]
            places[state] = complex(float(x), float(y))
        except (LookupError, TypeError, ValueError):
            places[state] = complex(math.nan)
        if not np.isfinite(places[state]):
            raise ParameterError(f"positions must give the state {state!r} two numbers, (x, y).")
    gaps = {(a, b): abs(places[a] - places[b]) for a, b in combinations(places, 2)}
    if not gaps:
        return dict.fromkeys(places, 0j)
    a, b = min(gaps, key=gaps.__getitem__)
    if gaps[a, b] <= max(gaps.values()) / MOST_STATES:
        raise ParameterError(f"positions puts the states {a!r} and {b!r} too close together.")
    return {state: 1.2 * place / gaps[a, b] for state, place in places.items()}


def _curve(
    arrow: "Arrow", chain: "MarkovChain", places: Mapping["State", complex], radius: float
) -> Points:
    """From rim to rim, bent to its left to make way for the arrow back, or to miss a state."""
    start, end = places[arrow[0]], places[arrow[1]]
    others = np.array([place for state, place in places.items() if state not in arrow])
    left = 1j * (end - start) / abs(end - start)
    two_way = arrow[::-1] in chain.rates
    bulges = [0.2 * k * side for k in range(1, 12) for side in ((1,) if two_way else (1, -1))]
    candidates = [
        start + (end - start) * _ALONG + 4 * bulge * left * _ALONG * (1 - _ALONG)
        for bulge in (bulges if two_way else [0.0, *bulges])
    ]
    curve = max(candidates, key=lambda c: min(_nearest(c, others), radius + 0.2))
    return curve[(abs(curve - start) > radius) & (abs(curve - end) > radius)]


def _nearest(these: Points, those: Points) -> float:
    return float(np.abs(these[:, None] - those).min(initial=math.inf))


def _half_box(text: str) -> complex:
    """Half the width and height of a label, counting a command such as \\mu as one letter."""
    letters = len(re.sub(r"[$_^{}]", "", re.sub(r"\\[A-Za-z]+", "x", text)))
    return complex(letters * _LETTER, _LINE) / 2


def _label_spots(
    curves: Mapping["Arrow", Points],
    texts: Mapping["Arrow", str],
    places: Mapping["State", complex],
    radius: float,
    sides: tuple[int, ...],
) -> tuple[dict["Arrow", complex], bool]:
    """A spot for each label, as near the middle of its arrow as is clear; and whether all are.

    `sides` are those to try: 1 is left of the arrow, −1 is right of it, and 0 is on it.
    """
    rim = radius * np.exp(2j * np.pi * _ALONG[::2])
    taken = np.concatenate([place + rim for place in places.values()])
    spots, clear = {}, True
    for arrow, curve in curves.items():
        half = _half_box(texts[arrow])
        in_the_way = np.concatenate([taken, *(c for a, c in curves.items() if a != arrow)])
        candidates = [
            _beside(curve, share, side, half)
            for side in sides
            for share in (0.5, 0.42, 0.58, 0.35, 0.65, 0.28, 0.72, 0.2, 0.8, 0.13)
        ]
        clearances = [min(_clearance(spot, half, in_the_way), 0.1) for spot in candidates]
        spots[arrow] = spot = candidates[int(np.argmax(clearances))]
        clear = clear and max(clearances) > 0.08
        across = spot + half.real * np.linspace(-1, 1, 7)
        taken = np.concatenate([taken, *(across + 1j * half.imag * k for k in (-1, 0, 1))])
    return spots, clear


def _beside(curve: Points, share: float, side: int, half: complex) -> complex:
    at = min(round(share * (curve.size - 1)), curve.size - 2)
    outward = side * 1j * (curve[at + 1] - curve[at]) / abs(curve[at + 1] - curve[at])
    reach = abs(outward.real) * half.real + abs(outward.imag) * half.imag + 0.04
    return complex(curve[at] + reach * outward)


def _clearance(spot: complex, half: complex, points: Points) -> float:
    apart = points - spot
    return float(np.maximum(abs(apart.real) - half.real, abs(apart.imag) - half.imag).min())


def _framed(ax: Axes | None, points: Points) -> tuple[Axes, float]:
    """Axes that hold the points, and the factor by which the drawing had to shrink."""
    xlim, ylim = ((part.min() - 0.1, part.max() + 0.1) for part in (points.real, points.imag))
    width, height = xlim[1] - xlim[0], ylim[1] - ylim[0]
    if ax is None:
        import matplotlib.pyplot as plt

        scale = min(1.0, max(0.8, WIDTH / width), 24 / max(width, height))
        ax = plt.figure(figsize=(scale * width, scale * height), layout="none").add_axes(
            (0, 0, 1, 1)
        )
    else:
        room = ax.get_window_extent()
        scale = min(1.0, min(room.width / width, room.height / height) / ax.figure.dpi)
    ax.set(xlim=xlim, ylim=ylim, aspect="equal")
    ax.set_axis_off()
    return ax, scale


def _draw_arrow(ax: Axes, curve: Points, scale: float) -> None:
    # The parabola as one Bézier piece, so that the head follows its direction.
    middle = (curve[curve.size // 2] + curve[(curve.size - 1) // 2]) / 2
    corners = [curve[0], 2 * middle - (curve[0] + curve[-1]) / 2, curve[-1]]
    path = Path([(z.real, z.imag) for z in corners], [Path.MOVETO, Path.CURVE3, Path.CURVE3])
    look: dict[str, Any] = {"color": INK, "lw": 1.6 * scale, "mutation_scale": 17 * scale}
    ax.add_patch(FancyArrowPatch(path=path, arrowstyle="-|>", **look))


def draw_transient_law(law: "TransientLaw", ax: Axes | None) -> Axes:
    states = law.chain.states
    if len(states) > MOST_CURVES:
        raise ParameterError(
            f"A plot is legible up to {MOST_CURVES} states, but there are {len(states):,}. "
            "Plot law[state] against law.times for those that you want."
        )
    ax = axes() if ax is None else ax
    order = np.argsort(law.times)
    for k, state in enumerate(states):
        look: dict[str, Any] = {"color": colour(k), "linestyle": "-" if k < 6 else "--"}
        marker = "o" if order.size == 1 else ""
        ax.plot(law.times[order], law[state][order], marker=marker, label=plain(str(state)), **look)
    label(ax, "time, time units", "probability", ylim=(0, 1.02))
    legend(ax)
    return ax
