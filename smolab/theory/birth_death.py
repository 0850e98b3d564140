"""The birth-and-death law of identical exponential servers with a limited waiting room."""

import numpy as np

from smolab.model.validation import FloatArray


def in_system_law(offered: float, servers: int, places: int) -> FloatArray:
    """p_j = p_{j−1} · offered / min(j, servers), for j up to servers + places.

    It is built outward from the likeliest state, so every factor is at most 1 and none overflows.
    """
    ratios = offered / np.minimum(np.arange(1, servers + places + 1), servers)
    likeliest = np.count_nonzero(ratios > 1)
    below = np.cumprod(1 / ratios[:likeliest][::-1])[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(ratios[likeliest:])])
    # A product stalls at the smallest floats instead of reaching 0.
    weights[weights < np.finfo(float).tiny] = 0.0
    return np.asarray(weights / weights.sum())
