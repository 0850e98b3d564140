"""Poisson classes in one line are one class, whose law is the mixture of theirs."""

import math
from collections import defaultdict

from smolab.model.law import Law
from smolab.model.laws import MAX_PHASES, Erlang, Gamma, HyperExponential
from smolab.model.queue import Queue
from smolab.theory.multichannel.phases import Mixture
from smolab.theory.work import moment_rates


def pooled_moment(queue: Queue, order: int) -> float:
    """E[T^order] for a customer picked at random."""
    return float(moment_rates(queue.classes, order).sum() / queue.rates.sum())


def pooled_cv(queue: Queue) -> float:
    """Spread within the classes, and between them."""
    mean = pooled_moment(queue, 1)
    squares = [c.service.variance + (c.service.mean - mean) ** 2 for c in queue.classes]
    return math.sqrt(queue.rates @ squares / queue.rates.sum()) / mean


def _branches(law: Law) -> list[tuple[Erlang, float]] | None:
    if isinstance(law, HyperExponential):
        branches = zip(law.means, law.probabilities, strict=True)
        return [(Erlang(mean, 1), chance) for mean, chance in branches if chance > 0]
    if isinstance(law, Erlang):
        return [(law, 1.0)]
    if law.is_exponential or (isinstance(law, Gamma) and MAX_PHASES**-0.5 <= law.cv <= 1):
        phases = round(law.cv**-2)
        if math.isclose(phases, law.cv**-2, rel_tol=1e-12):
            return [(Erlang(law.mean, phases), 1.0)]
    return None


def pooled_mixture(queue: Queue) -> Mixture | None:
    """The pooled law as a mixture of Erlang laws, if that is exactly what it is."""
    mixture: defaultdict[Erlang, float] = defaultdict(float)
    for customers, share in zip(queue.classes, queue.rates / queue.rates.sum(), strict=True):
        branches = _branches(customers.service)
        if branches is None:
            return None
        for branch, chance in branches:
            # Means such as 0.3 and 0.1 × 3 are one branch.
            mixture[Erlang(float(f"{branch.mean:.14g}"), branch.phases)] += float(share * chance)
    return dict(mixture)
