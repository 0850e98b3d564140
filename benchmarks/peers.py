"""The same three workloads in each library. Each function returns the mean wait over all classes.

A peer is written the fastest way that we found, and keeps nothing but the sum of the waits.
"""

import contextlib
import io
import random
from collections.abc import Generator
from typing import Any

import ciw
import numba
import numpy as np
import simpy
from most_queue.sim.base import QsSim
from most_queue.sim.priority import PriorityQueueSimulator

import smolab as sl
from benchmarks.workloads import Workload


def with_smolab(load: Workload, customers: int) -> float:
    run = sl.simulate(load.queue, customers, seed=1, warmup=0)
    return float(np.average(run.wait.mean, weights=run.counts))


def with_simpy(load: Workload, customers: int) -> float:
    env, chance, waited = simpy.Environment(), random.Random(1), [0.0]
    kinds = {"relative": simpy.PriorityResource, "absolute": simpy.PreemptiveResource}
    servers = kinds.get(load.rule, simpy.Resource)(env, load.servers)

    def customer(rank: int) -> Generator[Any, None, None]:
        arrival = env.now
        left = work = chance.expovariate(1)
        options = {} if load.rule == "fifo" else {"priority": rank}
        while left > 0:
            with servers.request(**options) as turn:
                start = None
                try:
                    yield turn
                    start = env.now
                    yield env.timeout(left)
                    left = 0
                except simpy.Interrupt:
                    left -= 0 if start is None else env.now - start
        waited[0] += env.now - arrival - work

    def source() -> Generator[Any, None, None]:
        for _ in range(customers):
            yield env.timeout(chance.expovariate(load.rate))
            env.process(customer(int(chance.random() * load.classes)))

    env.process(source())
    env.run()
    return waited[0] / customers


def with_ciw(load: Workload, customers: int) -> float:
    names = [f"class {k}" for k in range(load.classes)]
    ranks = {name: k for k, name in enumerate(names)}
    network = ciw.create_network(
        arrival_distributions={n: [ciw.dists.Exponential(load.rate / load.classes)] for n in names},
        service_distributions={n: [ciw.dists.Exponential(1)] for n in names},
        number_of_servers=[load.servers],
        priority_classes=(ranks, ["resume"]) if load.rule == "absolute" else ranks,
    )
    ciw.seed(1)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(customers)
    served = simulation.get_all_records(only=["service"])
    return float(np.mean([record.exit_date - record.arrival_date for record in served])) - 1


def with_most_queue(load: Workload, customers: int) -> float:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        if load.rule == "fifo":
            plain = QsSim(load.servers, verbose=False)
            plain.set_sources(load.rate, "M")
            plain.set_servers(1.0, "M")
            return plain.run(customers).w[0]
        rule = "PR" if load.rule == "absolute" else "NP"
        ranked = PriorityQueueSimulator(load.servers, load.classes, rule)
        ranked.set_sources([{"type": "M", "params": load.rate / load.classes}] * load.classes)
        ranked.set_servers([{"type": "M", "params": 1.0}] * load.classes)
        return float(np.mean([moments[0] for moments in ranked.run(customers).v])) - 1


@numba.njit
def _lindley(gaps: np.ndarray, works: np.ndarray, wait: float) -> tuple[float, float]:
    total = 0.0
    for i in range(len(gaps)):
        total += wait
        wait = max(0.0, wait + works[i] - gaps[i])
    return total, wait


def with_lindley(load: Workload, customers: int) -> float:
    """The limit: one FIFO server and nothing but the mean, with its variates drawn as ours are."""
    chance, total, wait, block = np.random.default_rng(1), 0.0, 0.0, 10_000
    for _ in range(customers // block):
        gaps, works = chance.exponential(1 / load.rate, block), chance.standard_exponential(block)
        more, wait = _lindley(gaps, works, wait)
        total += more
    return total / customers
