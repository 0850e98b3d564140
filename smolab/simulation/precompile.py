"""Compiling every kernel ahead of its first use."""

import warnings

from smolab.model.disciplines import FIFO, LIFO
from smolab.model.errors import SimulationWarning
from smolab.model.laws import Exponential
from smolab.model.queue import CustomerClass, Queue
from smolab.simulation import cyclic, interrupts, networks, threshold
from smolab.simulation.simulate import simulate


def compile_kernels() -> None:
    """Run each kernel on a few customers. It is quick once they are in the cache."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SimulationWarning)
        for discipline in (FIFO(), LIFO()):
            queue = Queue([CustomerClass(0.25, Exponential(1.0))] * 2, discipline)
            simulate(queue, customers=100, seed=0)
        for simulator in (cyclic, interrupts, networks, threshold):
            simulator.warm_up()
