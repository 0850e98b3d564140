"""The memory that holds the customers present, and its limit."""

import numpy as np

from smolab.model.errors import ParameterError
from smolab.simulation.kernel import Records

MAX_PRESENT = 2**21  # more than the largest waiting room and the most servers together


class TooManyPresentError(ParameterError):
    """The station is out of memory. `line` is the longest line, where that is known."""

    def __init__(self, line: int) -> None:
        super().__init__(
            f"More than {MAX_PRESENT:,} customers were in the system at once, which is the "
            "simulator's limit. Lower the load, or make the times less variable."
        )
        self.line = line


def grown(pool: Records, longest_line: int = 0) -> Records:
    """A copy of a full pool with room for as many again."""
    size = max(2 * len(pool), 256)
    if size > MAX_PRESENT:
        raise TooManyPresentError(longest_line)
    return np.concatenate([pool, np.zeros(size - len(pool), pool.dtype)])
