"""Theory and simulation side by side. It is the one place where the two meet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from smolab.model.errors import NoMethodError
from smolab.model.results import Cells, Tabular, frame, number
from smolab.model.validation import FloatArray, one_of
from smolab.simulation.estimates import Estimate
from smolab.simulation.simulate import DEFAULT_CUSTOMERS, simulate
from smolab.theory.solution import Heading
from smolab.theory.solve import solve

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Solved(Protocol):
    """What `compare` needs of a solution, besides an array for each name in `headings`."""

    @property
    def method(self) -> str: ...

    @property
    def exact(self) -> bool: ...

    @property
    def headings(self) -> Mapping[str, Heading]: ...


class Simulated(Protocol):
    """What `compare` needs of a run, besides an Estimate for each measure of the solution."""

    @property
    def description(self) -> str: ...

    @property
    def warnings(self) -> Sequence[str]: ...


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Tabular):
    """One `measure` of a system, from its `solution` and from its `run`."""

    solution: Solved
    run: Simulated
    measure: str

    @property
    def heading(self) -> Heading:
        return self.solution.headings[self.measure]

    @property
    def theory(self) -> FloatArray:
        return getattr(self.solution, self.measure)

    @property
    def simulation(self) -> Estimate:
        return getattr(self.run, self.measure)

    @property
    def agrees(self) -> NDArray[np.bool_]:
        """Whether each row's interval covers the theory. One in twenty misses by chance."""
        return self.simulation.covers(self.theory)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Theory as lines and simulation as points with error bars, row by row."""
        from smolab.display.figures import draw_comparison

        return draw_comparison(self, ax)

    def to_frame(self) -> "pd.DataFrame":
        columns: dict[str, object] = {
            "theory": self.theory,
            "simulation": self.simulation.mean,
            "half_width": self.simulation.half_width,
            "agrees": self.agrees,
        }
        return frame(columns, self.heading.labels, self.heading.index)

    def _cells(self) -> Cells:
        rows = [
            [label, number(self.theory[k]), repr(self.simulation[k]), "yes" if agrees else "no"]
            for k, (label, agrees) in enumerate(zip(self.heading.labels, self.agrees, strict=True))
        ]
        kind = "exact" if self.solution.exact else "approximate"
        sources = f"Theory ({kind}): {self.solution.method}. Simulation: {self.run.description}."
        header = ["", "theory", "simulation", "in the interval"]
        words = self.heading.words
        return Cells(words[0].upper() + words[1:], header, rows, [sources, *self.run.warnings])


def compare(
    queue: Any,
    customers: int = DEFAULT_CUSTOMERS,
    seed: int | None = None,
    *,
    measure: str | None = None,
    **options: Any,
) -> Comparison:
    """Solve and simulate `queue`, and show `measure` from both. `options` go to `simulate`.

    Any system that `solve` takes will do. The default measure is the mean wait for a Queue, and
    otherwise the first in the solution's `headings`.
    """
    solution = solve(queue)
    known = list(solution.headings)
    measure = known[0] if measure is None else one_of("measure", measure, known)
    if getattr(solution, measure) is None:
        raise NoMethodError(f"solve() has no {measure} for this queue. Use simulate(queue).")
    return Comparison(solution, simulate(queue, customers, seed, **options), measure)
