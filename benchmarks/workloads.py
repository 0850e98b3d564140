"""The three systems on which simulators are compared."""

from typing import Literal, NamedTuple

import smolab as sl


class Workload(NamedTuple):
    """Poisson classes of equal rate, and exponential service of mean 1."""

    rule: Literal["relative", "absolute", "fifo"]
    classes: int
    servers: int
    rate: float  # of all classes together

    @property
    def queue(self) -> sl.Queue:
        rules = {"relative": sl.RelativePriority(), "absolute": sl.AbsolutePriority()}
        flow = sl.CustomerClass(self.rate / self.classes, sl.Exponential(1))
        return sl.Queue([flow] * self.classes, rules.get(self.rule, sl.FIFO()), self.servers)


WORKLOADS = {
    "relative": Workload("relative", classes=3, servers=1, rate=0.8),
    "absolute": Workload("absolute", classes=3, servers=1, rate=0.8),
    "M/M/10": Workload("fifo", classes=1, servers=10, rate=9.0),
}
