"""From a file to a Log."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from smolab.measurement.log import Log


def read_log(path: str | Path, *, names: Sequence[str] | None = None) -> Log:
    """Read a CSV file with the columns arrival_s, class, service_s and wait_s.

    Classes are in numeric or else alphabetical order, unless `names` gives the order.
    """
    table = pd.read_csv(path).sort_values("arrival_s", kind="stable")
    labels = table["class"] if "class" in table else pd.Series(["all"] * len(table))
    order = [str(name) for name in names or sorted(set(labels))]
    arrivals = table["arrival_s"].to_numpy(float)
    return Log(
        arrivals - arrivals[0],
        table["service_s"].to_numpy(float) if "service_s" in table else None,
        np.array([order.index(str(label)) for label in labels]),
        tuple(order),
        table["wait_s"].to_numpy(float) if "wait_s" in table else None,
    )
