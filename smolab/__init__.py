"""Describe a queueing system once; then solve it, simulate it and compare the two.

>>> import smolab as sl
>>> queue = sl.Queue([sl.CustomerClass(rate=0.5, service=sl.Exponential(mean=1.0))])
>>> sl.solve(queue).wait
array([1.])
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from smolab.model.cyclic import Cyclic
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
from smolab.model.mixed_priority import MixedPriority
from smolab.model.network import ClosedNetwork, Node, OpenNetwork
from smolab.model.queue import CustomerClass, Queue
from smolab.model.two_queue_polling import FixedPriority, LongestQueue, Threshold, TwoQueuePolling
from smolab.theory.conservation import conservation_laws
from smolab.theory.solve import solve

if TYPE_CHECKING:
    from smolab.comparison import compare
    from smolab.measurement.read_log import read_log
    from smolab.simulation.interrupts.simulate import simulate_interrupts
    from smolab.simulation.replay import replay
    from smolab.simulation.replications import replicate
    from smolab.simulation.simulate import simulate
    from smolab.theory.markov_chain import MarkovChain
    from smolab.theory.multichannel.staffing import fewest_servers
    from smolab.theory.synthesis import cheapest_discipline, slowest_server

__all__ = [
    "FIFO",
    "LIFO",
    "AbsolutePriority",
    "ClosedNetwork",
    "ConvergenceError",
    "CustomerClass",
    "Cyclic",
    "Deterministic",
    "Empirical",
    "Erlang",
    "Exponential",
    "FixedPriority",
    "Gamma",
    "HyperExponential",
    "Lognormal",
    "LongestQueue",
    "MarkovChain",
    "MixedPriority",
    "NoMethodError",
    "Node",
    "OpenNetwork",
    "ParameterError",
    "Queue",
    "RandomOrder",
    "RelativePriority",
    "SimulationWarning",
    "Threshold",
    "TwoQueuePolling",
    "Uniform",
    "cheapest_discipline",
    "compare",
    "conservation_laws",
    "fewest_servers",
    "read_log",
    "replay",
    "replicate",
    "simulate",
    "simulate_interrupts",
    "slowest_server",
    "solve",
]

# These need Numba or much of SciPy, which are slow to import, so they load on first use.
_LAZY = {
    "MarkovChain": "smolab.theory.markov_chain",
    "cheapest_discipline": "smolab.theory.synthesis",
    "compare": "smolab.comparison",
    "fewest_servers": "smolab.theory.multichannel.staffing",
    "read_log": "smolab.measurement.read_log",
    "replay": "smolab.simulation.replay",
    "replicate": "smolab.simulation.replications",
    "simulate": "smolab.simulation.simulate",
    "simulate_interrupts": "smolab.simulation.interrupts.simulate",
    "slowest_server": "smolab.theory.synthesis",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'smolab' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return __all__
