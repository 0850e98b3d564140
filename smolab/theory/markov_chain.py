"""A Markov chain in continuous time, given by named states and the rates between them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from smolab.model.errors import ParameterError
from smolab.model.results import Cells, Tabular, frame, number
from smolab.model.validation import (
    FloatArray,
    distribution,
    non_negative,
    non_negative_array,
    positive,
    refuse,
    whole,
)
from smolab.theory.chains import (
    MOST_STATES,
    MOST_TIMES,
    closed_classes,
    stationary_law,
    transient_law,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

State = Any  # anything that can be a key of a dict: a name, a number, a tuple
Arrow = tuple[State, State]

_MOST_ROWS, _MOST_COLUMNS = 30, 10


class MarkovChain(Tabular):
    """A chain that jumps from state a to state b at `rates[a, b]`. A rate of 0 is no arrow.

        MarkovChain({("up", "down"): 0.1, ("down", "up"): 2.0})

    The states stand in order of first mention, unless `states` lists them all.
    """

    def __init__(self, rates: Mapping[Arrow, float], states: Iterable[State] | None = None) -> None:
        if not isinstance(rates, Mapping):
            raise refuse("rates", rates, 'a dict such as {("up", "down"): 0.1, ("down", "up"): 2}')
        checked = {arrow: _checked_rate(arrow, rate) for arrow, rate in rates.items()}
        mentioned = dict.fromkeys(state for arrow in checked for state in arrow)
        self._index = _numbered(mentioned if states is None else states)
        for state in mentioned:
            _place(self._index, state)
        self._rates = {arrow: rate for arrow, rate in checked.items() if rate}

    @property
    def states(self) -> tuple[State, ...]:
        return tuple(self._index)

    @property
    def rates(self) -> Mapping[Arrow, float]:
        return MappingProxyType(self._rates)

    @property
    def generator(self) -> sparse.csr_array:
        """The rates as a sparse matrix whose rows add up to 0. `.toarray()` makes it dense."""
        ends = np.array([(self._index[a], self._index[b]) for a, b in self._rates], dtype=int)
        rates, size = np.array(list(self._rates.values())), len(self._index)
        arrows = sparse.csr_array((rates, tuple(ends.reshape(-1, 2).T)), shape=(size, size))
        return sparse.csr_array(arrows - sparse.diags_array(arrows.sum(axis=1)))

    def stationary(self, *, allow_transient: bool = False) -> "StationaryLaw":
        """The long-run probability of each state.

        Every state must be able to reach every other, since a missing arrow or a misspelt name is
        the usual cause when one cannot. `allow_transient` admits states that are left for good.
        """
        generator, states = self.generator, self.states
        closed = [[states[i] for i in members] for members in closed_classes(generator)]
        if len(closed) > 1:
            raise ParameterError(
                f"The chain is reducible: it never leaves {_listed(closed[0])} once there, nor "
                f"{_listed(closed[1])}. So its long run depends on where it starts. Look for a "
                "missing arrow or a misspelt state, or use transient(start, times)."
            )
        if len(closed[0]) < len(states) and not allow_transient:
            kept = set(closed[0])
            raise ParameterError(
                f"The chain is reducible: from {_listed(closed[0])} there is no way to "
                f"{_listed([s for s in states if s not in kept])}. Look for a missing arrow or a "
                "misspelt state. If this is meant, use stationary(allow_transient=True)."
            )
        return StationaryLaw(self, stationary_law(generator))

    def transient(self, start: State | Mapping[State, float], times: Any) -> "TransientLaw":
        """The probability of each state at each of `times`, which is a list or a single time.

        `start` is the state at time 0, or a dict of the states' probabilities then.
        """
        chances = start if isinstance(start, Mapping) else {start: 1.0} if _can_name(start) else {}
        if not chances:
            raise refuse("start", start, "a state, or a dict from states to their probabilities")
        law = np.zeros(len(self._index))
        law[[_place(self._index, state) for state in chances]] = distribution(
            "start",
            [non_negative(f"start[{state!r}]", p) for state, p in chances.items()],
            MOST_STATES,
        )
        times = non_negative_array("times", [times] if np.isscalar(times) else times, MOST_TIMES)
        return TransientLaw(self, times, transient_law(self.generator, law, times))

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        labels: Mapping[Arrow, str] | None = None,
        positions: Mapping[State, tuple[float, float]] | None = None,
    ) -> "Axes":
        """The state graph. `labels` go on arrows in place of their rates, and may hold $maths$.

        `positions` gives each state an (x, y), on any scale, in place of the automatic layout.
        """
        from smolab.display.state_graph import draw_state_graph

        return draw_state_graph(self, ax, labels or {}, positions)

    def to_frame(self) -> "pd.DataFrame":
        columns: dict[str, object] = {
            "from": [a for a, _ in self._rates],
            "to": [b for _, b in self._rates],
            "rate": list(self._rates.values()),
        }
        return frame(columns, range(len(self._rates)), "arrow")

    def _cells(self) -> Cells:
        arrows = list(self._rates.items())
        rows = [[str(a), str(b), number(rate)] for (a, b), rate in arrows[:_MOST_ROWS]]
        caption = f"A Markov chain of {len(self._index):,} states"
        return Cells(caption, ["from", "to", "rate"], rows, _left_out(len(arrows), "arrows"))


@dataclass(frozen=True, repr=False, eq=False)
class StationaryLaw(Tabular):
    """`probabilities` in the order of `chain.states`. `law[state]` is one of them."""

    chain: MarkovChain
    probabilities: FloatArray

    def __getitem__(self, state: State) -> float:
        return float(self.probabilities[_place(self.chain._index, state)])

    __iter__ = None  # or Python would iterate by trying law[0], law[1], …

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        states = pd.Index(self.chain.states, name="state", tupleize_cols=False)
        return pd.DataFrame({"probability": self.probabilities}, index=states)

    def _cells(self) -> Cells:
        states = self.chain.states
        rows = [[str(state), number(self[state])] for state in states[:_MOST_ROWS]]
        return Cells(
            "Stationary law", ["state", "probability"], rows, _left_out(len(states), "states")
        )


@dataclass(frozen=True, repr=False, eq=False)
class TransientLaw(Tabular):
    """`probabilities` has a row for each time and a column for each state, as in `law[state]`."""

    chain: MarkovChain
    times: FloatArray
    probabilities: FloatArray

    def __getitem__(self, state: State) -> FloatArray:
        return self.probabilities[:, _place(self.chain._index, state)]

    __iter__ = None

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each state's probability against time."""
        from smolab.display.state_graph import draw_transient_law

        return draw_transient_law(self, ax)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        states = pd.Index(self.chain.states, name="state", tupleize_cols=False)
        return pd.DataFrame(self.probabilities, pd.Index(self.times, name="time"), states)

    def _cells(self) -> Cells:
        states = self.chain.states
        shown = zip(self.times, self.probabilities[:_MOST_ROWS, :_MOST_COLUMNS], strict=False)
        rows = [[f"{time:g}", *map(number, law)] for time, law in shown]
        notes = _left_out(self.times.size, "times") + _left_out(
            len(states), "states", _MOST_COLUMNS
        )
        return Cells("Transient law", ["time", *map(str, states[:_MOST_COLUMNS])], rows, notes)


def _checked_rate(arrow: object, rate: object) -> float:
    if not (isinstance(arrow, tuple) and len(arrow) == 2):
        raise refuse("Each key of rates", arrow, "a pair of states, (from, to)")
    name = f"The rate from {arrow[0]!r} to {arrow[1]!r}"
    if non_negative(name, rate) == 0:
        return 0.0
    if arrow[0] == arrow[1]:
        raise ParameterError(f"{name} must be left out: a jump to the same state changes nothing.")
    return positive(name, rate)


def _can_name(state: object) -> bool:
    try:
        hash(state)
    except TypeError:
        return False
    return True


def _numbered(states: Iterable[State]) -> dict[Hashable, int]:
    if isinstance(states, str) or not isinstance(states, Iterable):
        raise refuse("states", states, "a list of the states")
    index: dict[Hashable, int] = {}
    for state in states:
        if not _can_name(state):
            raise refuse("Each state", state, "a name, a number or a tuple")
        if state in index:
            raise ParameterError(f"states must name each state once, but {state!r} is repeated.")
        index[state] = len(index)
        if len(index) > MOST_STATES:
            break
    whole("The number of states", len(index), 1, MOST_STATES)
    return index


def _place(index: Mapping[Hashable, int], state: State) -> int:
    if not (_can_name(state) and state in index):
        raise ParameterError(f"{state!r} is not among the states, {_listed(list(index))}.")
    return index[state]


def _listed(states: Sequence[State]) -> str:
    more = f" and {len(states) - 6:,} more" if len(states) > 6 else ""
    return "{" + ", ".join(map(repr, states[:6])) + more + "}"


def _left_out(count: int, things: str, most: int = _MOST_ROWS) -> list[str]:
    note = f"These are the first {most} of {count:,} {things}. to_frame() has them all."
    return [note] if count > most else []
