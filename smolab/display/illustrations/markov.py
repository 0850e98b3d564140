"""State graphs with symbols on their arrows, and the law of the number in a system."""

import numpy as np
from matplotlib.axes import Axes

from smolab.display.figures import label, legend
from smolab.display.style import GREY, colour
from smolab.model.validation import FloatArray
from smolab.theory.markov_chain import MarkovChain, TransientLaw

# The priority flow is the package's first class, and so takes the first colour.
_CHANNEL = {
    "S0": ("$p_0$ free", GREY),
    "S1": ("$p_1$ ordinary", colour(1)),
    "S2": ("$p_2$ priority", colour(0)),
}


def channel_graph(chain: MarkovChain) -> None:
    """The three states of the loss system with priority, with each rate's symbol and value."""
    symbols = {
        ("S0", "S1"): r"\lambda_1",
        ("S1", "S0"): r"\mu_1",
        ("S0", "S2"): r"\lambda_2",
        ("S2", "S0"): r"\mu_2",
        ("S1", "S2"): r"\lambda_2",
    }
    free, ordinary, priority = names = ["S₀ free", "S₁ ordinary", "S₂ priority"]
    name_of = dict(zip(_CHANNEL, names, strict=True))
    labels = {
        (name_of[a], name_of[b]): f"${symbols[a, b]}$ = {rate:g}"
        for (a, b), rate in chain.rates.items()
    }
    positions = {free: (0, 0.75), ordinary: (-1, 0), priority: (1, 0)}
    MarkovChain(dict.fromkeys(labels, 1.0), names).plot(labels=labels, positions=positions)


def channel_curves(ax: Axes, law: TransientLaw) -> None:
    """The three probabilities against time, with their limits dotted."""
    limits = law.chain.stationary(allow_transient=True)
    for state, (name, shade) in _CHANNEL.items():
        ax.plot(law.times, law[state], color=shade, label=name)
        ax.axhline(limits[state], color=shade, linestyle=":", linewidth=1.5)
    label(ax, "time, min", "probability", xlim=(0, law.times[-1]), ylim=(0, 1))
    ax.set_xticks(np.linspace(0, law.times[-1], 4))  # fixed, so that a move reuses the background
    legend(ax, "below", columnspacing=0.8, handlelength=1, handletextpad=0.4)


def _row_graph(ups: list[str], downs: list[str]) -> Axes:
    """States 0, 1, 2, … in a row that goes on for ever."""
    states = [*range(len(ups)), "…"]
    labels = {}
    for j, (up, down) in enumerate(zip(ups, downs, strict=True)):
        labels[states[j], states[j + 1]] = f"${up}$"
        labels[states[j + 1], states[j]] = f"${down}$"
    return MarkovChain(dict.fromkeys(labels, 1.0)).plot(labels=labels)


def birth_death_graph() -> None:
    """The general chain, with a cut between states 2 and 3."""
    ax = _row_graph([rf"\alpha_{j}" for j in range(5)], [rf"\beta_{j + 1}" for j in range(5)])
    left, right = (text.get_position()[0] for text in ax.texts if text.get_text() in ("2", "3"))
    ax.axvline((left + right) / 2, color=colour(5), linestyle="--", linewidth=2)
    for text in ax.texts:
        if text.get_text() in (r"$\alpha_2$", r"$\beta_3$"):
            text.set_x(text.get_position()[0] + 0.3)  # clear of the cut


def servers_graph(servers: int) -> None:
    """M/M/n: departures speed up until every server is busy."""
    busy = [min(j, servers) for j in range(1, servers + 3)]
    _row_graph([r"\lambda"] * len(busy), [rf"{k if k > 1 else ''}\mu" for k in busy])


def law_bars(ax: Axes, law: FloatArray, most: int) -> None:
    """The law of the number in a system, with the state in which arrivals are lost picked out."""
    states = np.arange(law.size)
    ax.bar(states[:-1], law[:-1], color=GREY, label="an arrival gets in")
    ax.bar(states[-1], law[-1], color=colour(5), label="an arrival is lost")
    label(ax, "number in the system j", "probability $p_j$", xlim=(-0.7, most + 0.7), ylim=(0, 0.8))
    ax.set_xticks(range(0, most + 1, 2))
    ax.legend(loc="upper right")
