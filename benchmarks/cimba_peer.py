"""The workloads in cimba. A customer is a number here, not a process, to keep it fast."""

from typing import Any

import cimba as cb

from benchmarks.workloads import Workload


class _Line(cb.Model):
    gap: cb.Param[float] = 1.0
    total: float = 0.0
    count: int = 0
    wait: cb.Output[float]

    @cb.on_end
    def measure(self) -> None:
        self.wait = self.total / self.count


class _TenServers(_Line):
    line: cb.Store[float]

    @cb.process
    def arrive(self) -> None:
        while True:
            cb.hold(cb.random.exponential(self.gap))
            self.line.put(cb.now())

    @cb.process(copies=10)
    def serve(self) -> None:
        while True:
            arrival = self.line.get()
            self.total += cb.now() - arrival
            self.count += 1
            cb.hold(cb.random.exponential(1.0))


class _Relative(_Line):
    line: cb.PriorityStore[float]

    @cb.process
    def arrive(self) -> None:
        while True:
            cb.hold(cb.random.exponential(self.gap))
            self.line.put(cb.now(), cb.random.dice(1, 3))

    @cb.process
    def serve(self) -> None:
        while True:
            arrival = self.line.get()
            self.total += cb.now() - arrival
            self.count += 1
            cb.hold(cb.random.exponential(1.0))


class _Flow(cb.Model):
    """One class under absolute priority. Its head customer competes for the server."""

    gap: cb.Param[float] = 1.0
    rank: cb.Param[int] = 0
    server: cb.Ref[cb.Resource]
    total: float = 0.0
    count: int = 0

    @cb.process
    def serve(self) -> None:
        cb.this_process().priority_set(self.rank)
        arrival = 0.0
        while True:
            arrival += cb.random.exponential(self.gap)
            if arrival > cb.now():
                cb.hold(arrival - cb.now())
            work = cb.random.exponential(1.0)
            left = work
            while True:
                if self.server.preempt(1) != 0:
                    continue
                start = cb.now()
                if cb.hold(left) == 0:
                    break
                left = max(0.0, left - (cb.now() - start))
            self.server.release(1)
            self.total += cb.now() - arrival - work
            self.count += 1


class _Absolute(cb.Model):
    server: cb.Resource
    flows: list[_Flow]
    wait: cb.Output[float]

    @cb.on_end
    def measure(self) -> None:
        total, count = 0.0, 0
        for k in range(len(self.flows)):
            total += self.flows[k].total
            count += self.flows[k].count
        self.wait = total / count


def _model(load: Workload) -> Any:
    if load.rule != "absolute":
        line = _Relative() if load.rule == "relative" else _TenServers()
        line.gap = 1 / load.rate
        return line
    model, flows = _Absolute(), [_Flow() for _ in range(load.classes)]
    model.server = cb.Resource()
    for rank, flow in enumerate(flows):
        flow.gap, flow.rank, flow.server = load.classes / load.rate, rank, model.server
    model.flows = flows
    return model


def with_cimba(load: Workload, customers: int) -> float:
    model, window = _model(load), cb.Window(warmup=0, duration=customers / load.rate)
    results = cb.Experiment(model, replications=1, window=window, seed=1).run(workers=1)
    return float(results[model].wait.values.mean())
