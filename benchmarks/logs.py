"""How long read_log takes, beside pandas when it is told the file's format in advance."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.timing import cpu_seconds, print_table, use_one_core

ROWS = 1_000_000
RUSSIAN = {"sep": ";", "decimal": ",", "encoding": "cp1251"}


def main() -> None:
    use_one_core()
    import numpy as np
    import pandas as pd

    import smolab as sl

    source = np.random.default_rng(1)
    seconds = np.cumsum(source.exponential(10, ROWS)).round(6)
    moments = pd.Timestamp("2024-03-15") + pd.to_timedelta(seconds, "s")
    table = pd.DataFrame(
        {
            "arrival": seconds,
            "class": source.choice(["urgent", "обычный"], ROWS),
            "service_s": source.exponential(8, ROWS).round(6),
        }
    )
    # The arrivals, their format if they are timestamps, and how the file is saved.
    cases = {
        "plain numbers": (seconds, None, {}),
        "ISO timestamps": (moments, "%Y-%m-%d %H:%M:%S.%f", {}),
        "cp1251, decimal commas, dd.mm.yyyy": (moments, "%d.%m.%Y %H:%M:%S", RUSSIAN),
    }

    def measure(name: str, path: Path, count: int, peer: Callable[[], object]) -> list[str]:
        ours, theirs = cpu_seconds(partial(sl.read_log, path)), cpu_seconds(peer)
        return [name, f"{count:,}", f"{ours:.1f}", f"{theirs:.2f}", f"{ours / theirs:.1f}"]

    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for name, (arrivals, form, saving) in cases.items():
            table.assign(arrival=arrivals).to_csv(path, index=False, date_format=form, **saving)
            dates = {"parse_dates": ["arrival"], "date_format": form} if form else {}
            rows.append(measure(name, path, ROWS, partial(pd.read_csv, path, **saving, **dates)))
        path = path.with_suffix(".xlsx")
        table.to_excel(path, index=False)
        rows.append(measure("xlsx", path, ROWS, partial(pd.read_excel, path, engine="calamine")))
    print_table(["File", "Rows", "read_log, s", "pandas, s", "Ratio"], rows)


if __name__ == "__main__":
    main()
