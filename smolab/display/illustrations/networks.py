"""Figures for lecture 14."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from smolab.display.figures import label, legend
from smolab.display.style import GREY, INK


def population_curves(
    ax: Sequence[Axes],
    populations: ArrayLike,
    throughputs: ArrayLike,
    responses: ArrayLike,
    most: ArrayLike,
    least: ArrayLike,
) -> None:
    """Throughput and response time, given in ms, against the number of users, with their bounds."""
    users = np.asarray(populations)
    for side, exact, bound, unit in [(0, throughputs, most, 1000), (1, responses, least, 0.001)]:
        ax[side].plot(users, unit * np.asarray(exact), color=INK, label="exact")
        ax[side].plot(users, unit * np.asarray(bound), "--", color=GREY, lw=2, label="bound")
        label(ax[side], "users N", xlim=(0, users.max()))
    label(ax[0], y="throughput, requests a second", ylim=(0, 110))
    label(ax[1], y="mean response time, s", ylim=(0, 2.5))
    legend(ax[1], "upper left")
