"""What `solve` returns for a network."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from smolab.model.network import NODE_MEASURES, Network, OpenNetwork
from smolab.model.results import Cells, Tabular, frame, number
from smolab.model.validation import FloatArray
from smolab.theory.solution import Heading

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class NetworkSolution(Tabular):
    """Long-run means, one value a node. Times are for one visit; an overloaded node has inf."""

    network: Network
    method: str
    exact: bool
    throughput: FloatArray
    wait: FloatArray

    @property
    def sojourn(self) -> FloatArray:
        return self.wait + self.network.mean_services

    @property
    def queue_length(self) -> FloatArray:
        return self.throughput * self.wait

    @property
    def in_system(self) -> FloatArray:
        return self.throughput * self.sojourn

    @property
    def load(self) -> FloatArray:
        """The share of the time that each server is busy: 0 at a delay node."""
        return self.throughput * self.network.mean_services / self.network.servers

    @property
    def response_time(self) -> float:
        """From entry to exit or, in a closed network, from leaving the first node to returning."""
        spent = self.network.visits * self.sojourn
        return float(spent.sum() if isinstance(self.network, OpenNetwork) else spent[1:].sum())

    @property
    def headings(self) -> dict[str, Heading]:
        """The measures that `compare` can show, by attribute name. The first is its default."""
        units = dict.fromkeys(("wait", "sojourn"), "time units")
        return {
            name: Heading(words, self.network.labels, "node", units.get(name, ""))
            for name, words in NODE_MEASURES.items()
        }

    def to_frame(self) -> "pd.DataFrame":
        columns = {name: getattr(self, name) for name in NODE_MEASURES}
        return frame(columns, self.network.labels, "node")

    def _cells(self) -> Cells:
        columns = [map(number, getattr(self, name)) for name in NODE_MEASURES]
        return Cells(
            f"{'Exact' if self.exact else 'Approximate'}: {self.method}",
            ["", *NODE_MEASURES],
            list(zip(self.network.labels, *columns, strict=True)),
            [f"Mean response time: {number(self.response_time)}"],
        )
