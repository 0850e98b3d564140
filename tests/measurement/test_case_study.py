"""The shipped log under every discipline, and lecture 15 on logs of a student's own."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import smolab as sl
from smolab.course.refresh import read
from tests.support import ROOT


@pytest.mark.parametrize(
    "discipline",
    [
        sl.FIFO(),
        sl.LIFO(),
        sl.RandomOrder(),
        sl.RelativePriority(),
        sl.AbsolutePriority(),
        sl.MixedPriority([[0, 1, 2], [0, 0, 2], [0, 0, 0]]),
        sl.Cyclic("exhaustive"),
        sl.Cyclic("gated"),
        sl.Cyclic(2),
    ],
    ids=repr,
)
def test_every_discipline_replays_the_log_with_the_same_busy_periods(discipline):
    log = sl.read_log(ROOT / "notebooks" / "worker_log.csv")
    run = sl.replay(log.arrivals, log.services, log.classes, discipline, seed=1)
    done = log.services.cumsum()
    ends = done + np.maximum.accumulate(log.arrivals - (done - log.services))
    last = np.append(ends[:-1] < log.arrivals[1:], True)
    assert np.maximum.accumulate(run.departure)[last] == pytest.approx(ends[last], abs=1e-9)


def own_log(count=400, classes=1, load=0.6, unit="s", waits=True):
    generator = np.random.default_rng(1)
    kinds = np.arange(count) % classes
    services = generator.exponential(5.0 * (1 + kinds))
    arrivals = generator.exponential(services.mean() / load, count).cumsum()
    table = pd.DataFrame({f"arrival_{unit}": arrivals, f"service_{unit}": services})
    if classes > 1:
        table["class"] = [f"$kind {k}" for k in kinds]
    if waits:
        table[f"wait_{unit}"] = sl.replay(arrivals, services).wait
    return table


def run_lecture(table, folder):
    path = folder / "mine.csv"
    table.to_csv(path, index=False)
    names = {}
    with plt.rc_context():
        for cell in read(ROOT / "notebooks" / "15_case_study.ipynb").cells:
            if cell.cell_type == "code":
                exec(cell.source.replace('"worker_log.csv"', repr(str(path))), names)
                plt.close("all")
    return names


def test_one_class_in_minutes_with_no_waits(tmp_path, capsys):
    names = run_lecture(own_log(unit="min", waits=False), tmp_path)
    assert names["unit"] == "min"
    assert names["services"].mean() == pytest.approx(own_log()["service_s"].mean())
    assert "cannot be found without measured waits" in capsys.readouterr().out


def test_a_short_log_of_five_classes_and_one_lone_customer(tmp_path, capsys):
    table = own_log(count=60, classes=4, unit="ms")
    table.loc[7, "class"] = "lone"
    names = run_lecture(table, tmp_path)
    assert names["design"].discipline.class_count == 5
    assert names["lost"] == pytest.approx(0, abs=1e-9)
    assert "Not checked. The number of arrivals" in capsys.readouterr().out


def test_a_log_with_no_services_stops_at_once(tmp_path):
    with pytest.raises(sl.ParameterError, match="no service times"):
        run_lecture(own_log()[["arrival_s"]], tmp_path)
