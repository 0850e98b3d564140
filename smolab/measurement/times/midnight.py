"""Which day each arrival fell on, when the file has only times of day."""

import numpy as np

from smolab.measurement.tables.table import Column
from smolab.model.validation import IntArray

HOUR, DAY = 3600, 86400


def days_passed(
    seconds: IntArray, column: Column, midnight: bool | None, notes: list[str]
) -> IntArray:
    """A long step back is a new day or a row out of order, and only the user may know which."""
    steps = np.diff(seconds, prepend=seconds[0])
    newest_first = np.sum(steps < 0) > 3 * np.sum(steps > 0) and np.sum(steps < 0) > 1
    direction = -1 if newest_first else 1
    back, leaps = direction * steps < -HOUR, direction * steps > DAY / 2
    shuffled = back.sum() >= max(2, len(steps) / 4)
    if midnight is None:
        doubtful = (np.abs(steps) > DAY / 2) | (back & ~shuffled)
        if doubtful.any():
            index = int(np.argmax(doubtful))
            raise column.error(
                index,
                f"follows {column.cells[index - 1]!r}, and with no dates the log may or may not "
                "pass midnight. Pass midnight=True if it does, or midnight=False if it is one day.",
            )
        if back.any():
            notes.append("The times of day have no dates, and were all taken to be on one day.")
    if not midnight:
        return np.zeros_like(seconds)
    if not (shuffled or leaps.any()):
        days = direction * np.cumsum(back)
    else:
        # The order of the rows says nothing, but a night's log leaves most of the clock empty.
        ordered = np.sort(seconds)
        gaps = np.diff(ordered)
        if gaps.max() <= DAY / 2:
            raise column.error(
                int(np.argmax(back | leaps)),
                "is out of order, so its day cannot be told. Add a column of dates.",
            )
        days = (seconds <= ordered[np.argmax(gaps)]).astype(np.int64)
    notes.append(f"The times of day were spread over {np.ptp(days) + 1} calendar day(s).")
    return days
