"""What `simulate` returns for a network."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from smolab.model.network import NODE_MEASURES, Network, OpenNetwork
from smolab.model.results import Cells, Tabular, frame
from smolab.simulation.estimates import Estimate

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class NetworkRun(Tabular):
    """The measures of a NetworkSolution, each with its 95% interval."""

    network: Network
    seed: int
    customers: int
    warmup: int
    wait: Estimate
    sojourn: Estimate
    queue_length: Estimate
    in_system: Estimate
    load: Estimate
    throughput: Estimate
    response_time: Estimate
    warnings: tuple[str, ...] = ()

    @property
    def description(self) -> str:
        counted = "customers" if isinstance(self.network, OpenNetwork) else "cycles"
        return (
            f"{self.customers:,} {counted} after a warm-up of {self.warmup:,}, seed {self.seed}, "
            "95% intervals"
        )

    def to_frame(self) -> "pd.DataFrame":
        columns: dict[str, object] = {}
        for name in NODE_MEASURES:
            estimate = getattr(self, name)
            columns |= {name: estimate.mean, f"{name}_half_width": estimate.half_width}
        return frame(columns, self.network.labels, "node")

    def _cells(self) -> Cells:
        rows = [
            [label, *(repr(getattr(self, name)[i]) for name in NODE_MEASURES)]
            for i, label in enumerate(self.network.labels)
        ]
        notes = [f"Mean response time: {self.response_time!r}", *self.warnings]
        return Cells(f"Simulation: {self.description}", ["", *NODE_MEASURES], rows, notes)
