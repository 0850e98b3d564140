"""Theory and simulation side by side. It is the one place where the two meet."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from smolab.model.errors import NoMethodError
from smolab.model.queue import Queue
from smolab.model.results import MEASURES, Cells, Tabular, frame, number
from smolab.model.validation import FloatArray, one_of
from smolab.simulation.estimates import Estimate
from smolab.simulation.run import Run
from smolab.simulation.simulate import DEFAULT_CUSTOMERS, simulate
from smolab.theory.solution import Solution
from smolab.theory.solve import solve

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Tabular):
    """One `measure` of a queue, from its `solution` and from its `run`."""

    solution: Solution
    run: Run
    measure: str

    @property
    def theory(self) -> FloatArray:
        return getattr(self.solution, self.measure)

    @property
    def simulation(self) -> Estimate:
        return getattr(self.run, self.measure)

    @property
    def agrees(self) -> NDArray[np.bool_]:
        """Whether each class's interval covers the theory. One in twenty misses by chance."""
        return self.simulation.covers(self.theory)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Theory as lines and simulation as points with error bars, class by class."""
        from smolab.display.figures import draw_comparison

        return draw_comparison(self, ax)

    def to_frame(self) -> "pd.DataFrame":
        columns: dict[str, object] = {
            "theory": self.theory,
            "simulation": self.simulation.mean,
            "half_width": self.simulation.half_width,
            "agrees": self.agrees,
        }
        return frame(columns, self.run.queue.labels, "class")

    def _cells(self) -> Cells:
        rows = [
            [label, number(self.theory[k]), repr(self.simulation[k]), "yes" if agrees else "no"]
            for k, (label, agrees) in enumerate(
                zip(self.run.queue.labels, self.agrees, strict=True)
            )
        ]
        kind = "exact" if self.solution.exact else "approximate"
        sources = f"Theory ({kind}): {self.solution.method}. Simulation: {self.run.description}."
        header = ["", "theory", "simulation", "in the interval"]
        return Cells(
            MEASURES[self.measure].capitalize(), header, rows, [sources, *self.run.warnings]
        )


def compare(
    queue: Queue,
    customers: int = DEFAULT_CUSTOMERS,
    seed: int | None = None,
    *,
    measure: str = "wait",
    **options: Any,
) -> Comparison:
    """Solve and simulate `queue`, and show `measure` from both. `options` go to `simulate`."""
    one_of("measure", measure, list(MEASURES))
    solution = solve(queue)
    if getattr(solution, measure) is None:
        raise NoMethodError(f"solve() has no {measure} for this queue. Use simulate(queue).")
    return Comparison(solution, simulate(queue, customers, seed, **options), measure)
