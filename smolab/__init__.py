"""Describe a queueing system once; then solve it, simulate it and compare the two.

>>> import smolab as sl
>>> queue = sl.Queue([sl.CustomerClass(rate=0.5, service=sl.Exponential(mean=1.0))])
>>> sl.solve(queue).wait
array([1.])
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from smolab.model.disciplines import FIFO, LIFO, AbsolutePriority, RandomOrder, RelativePriority
from smolab.model.errors import ConvergenceError, NoMethodError, ParameterError, SimulationWarning
from smolab.model.laws import (
    Deterministic,
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    HyperExponential,
    Lognormal,
    Uniform,
)
from smolab.model.queue import CustomerClass, Queue
from smolab.theory.conservation import conservation_laws
from smolab.theory.solve import solve

if TYPE_CHECKING:
    from smolab.comparison import compare
    from smolab.simulation.replay import replay
    from smolab.simulation.simulate import simulate

__all__ = [
    "FIFO",
    "LIFO",
    "AbsolutePriority",
    "ConvergenceError",
    "CustomerClass",
    "Deterministic",
    "Empirical",
    "Erlang",
    "Exponential",
    "Gamma",
    "HyperExponential",
    "Lognormal",
    "NoMethodError",
    "ParameterError",
    "Queue",
    "RandomOrder",
    "RelativePriority",
    "SimulationWarning",
    "Uniform",
    "compare",
    "conservation_laws",
    "replay",
    "simulate",
    "solve",
]

# These need Numba, which is slow to import, so they load on first use.
_LAZY = {
    "compare": "smolab.comparison",
    "replay": "smolab.simulation.replay",
    "simulate": "smolab.simulation.simulate",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'smolab' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return __all__
