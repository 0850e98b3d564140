"""Independent replications: their intervals, their seeds, and the places where they can run."""

import _thread
import multiprocessing
import pickle
import re
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from jupyter_client.manager import start_new_kernel
from scipy import stats

import smolab as sl
from smolab.simulation import replications
from smolab.simulation.estimates import Estimate
from tests.support import MEANS, ROOT, assert_agree, exponential_classes, mm1

TWO = sl.Queue(exponential_classes([0.2, 0.1], [1.0, 2.0]), sl.RelativePriority())
# A SciPy law is shared between the threads, and the rare class makes every run warn.
AWKWARD = sl.Queue(
    [sl.CustomerClass(0.3, stats.weibull_min(1.5)), sl.CustomerClass(0.002, sl.Lognormal(1, 1))],
    sl.RandomOrder(),
)


def assert_same_as_on_one_core(**where):
    studies = []
    for place in ({"workers": 1}, where):
        with pytest.warns(sl.SimulationWarning) as said:
            studies.append(sl.replicate(AWKWARD, 7, 30_000, seed=1, **place))
        assert len(said) == 1
    alone, shared = studies
    assert (shared.seeds, shared.warnings) == (alone.seeds, alone.warnings)
    np.testing.assert_equal(shared.values, alone.values)
    np.testing.assert_array_equal(shared.wait.half_width, alone.wait.half_width)


def stand_in(monkeypatch, run_of):
    """Put another kind of run in the place of a queue's."""
    monkeypatch.setattr(replications, "simulate", lambda system, customers, seed, **_: run_of(seed))


def certain(*means):
    return Estimate(np.squeeze(means)[()], np.zeros((1, *np.squeeze(means).shape)))


def test_agrees_with_theory():
    assert_agree(sl.replicate(TWO, 20, 50_000, seed=1), sl.solve(TWO), (*MEANS, "load"))


@pytest.mark.parametrize("count", [2, 7, 33])
def test_the_interval_is_students(count):
    study = sl.replicate(TWO, count, 20_000, seed=1)
    waits = study.values["wait"]
    for estimate, sample in [
        (study.wait[1], waits[:, 1]),
        (study.wait.weighted_sum([2, 3]), waits @ [2, 3]),
        (study.wait[1] - study.wait[0], waits[:, 1] - waits[:, 0]),
    ]:
        expected = stats.ttest_1samp(sample, 0).confidence_interval()
        assert (estimate.low, estimate.high) == pytest.approx(expected, rel=1e-9)


def test_intervals_cover_95_times_in_100():
    covered = sum(
        sl.replicate(mm1(0.3), 3, 20_000, seed, workers=1).wait[0].covers(0.3 / 0.7)
        for seed in range(200)
    )
    low, high = stats.binom.interval(0.999, 200, 0.95)
    assert low <= covered <= high


def test_each_replication_can_be_run_again():
    study = sl.replicate(TWO, 3, 2e4, warmup=50, seed=1)
    for place, seed in enumerate(study.seeds):
        run = sl.simulate(TWO, 20_000, seed, warmup=50)
        for name, rows in study.values.items():
            np.testing.assert_array_equal(rows[place], getattr(run, name).mean)


def test_seeds(monkeypatch):
    stand_in(monkeypatch, lambda seed: SimpleNamespace(wait=certain(1.0), warnings=()))
    few, many, other = (sl.replicate(None, n, seed=s).seeds for n, s in [(3, 1), (50, 1), (50, 2)])
    assert few == many[:3]
    assert len({*many, *other}) == 100
    fresh = sl.replicate(None)
    assert sl.replicate(None, seed=fresh.seed).seeds == fresh.seeds


def test_one_seed_pairs_two_systems():
    faster = sl.Queue([mm1(0.5).classes[0].scaled(service=0.99)])
    before = sl.replicate(mm1(0.5), 8, 50_000, seed=1).wait
    paired, apart = (before - sl.replicate(faster, 8, 50_000, seed).wait for seed in (1, 2))
    assert paired.half_width < apart.half_width / 5
    assert paired.mean == pytest.approx(1 - sl.solve(faster).wait, abs=2 * paired.half_width[0])


def test_replications_are_not_paired_with_batches():
    batches = Estimate(np.ones(1), np.zeros((320, 1)))
    with pytest.raises(sl.ParameterError, match="second estimate"):
        batches - replications.independent_mean(np.ones((320, 1)))


def test_an_overloaded_class_waits_for_ever_and_the_one_above_does_not():
    queue = sl.Queue(exponential_classes([0.3, 0.9], [1.0, 1.0]), sl.RelativePriority())
    study = sl.replicate(queue, 20, 20_000, seed=1)
    assert_agree(study, sl.solve(queue), ("wait", "queue_length"))
    assert (study.wait.low[1], study.wait.half_width[1]) == (np.inf, 0)
    assert "nan" not in repr(study)


def test_runs_that_disagree_about_overload_say_so(monkeypatch):
    waits = iter([5.0, np.inf, 7.0])
    stand_in(monkeypatch, lambda _: SimpleNamespace(wait=certain(1.0, next(waits)), warnings=()))
    with pytest.warns(sl.SimulationWarning, match="overload that others did not"):
        assert sl.replicate(None, 3, workers=1).wait.mean.tolist() == [1, np.inf]


def test_each_kind_of_warning_is_said_once_and_simulate_still_warns():
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        study = sl.replicate(TWO, 6, 300, seed=1, workers=2)
        assert tuple(str(warning.message) for warning in said) == study.warnings
        assert {warning.filename for warning in said} == {__file__}
        sl.simulate(TWO, 300, seed=1)
    assert len(said) == 4
    for k, doubt in enumerate(study.warnings, start=1):
        assert doubt.startswith(f"In 6 of 6 replications: The run is too short for class {k}")
        assert doubt in repr(study)


def test_any_kind_of_run_gives_its_own_measures(monkeypatch):
    run = SimpleNamespace(states=certain(0.2, 0.3, 0.5), cycle=certain(4.0), warnings=(), size=3)
    stand_in(monkeypatch, lambda seed: run)
    study = pickle.loads(pickle.dumps(sl.replicate("a system", 2)))
    assert (study.cycle.mean, repr(study.cycle)) == (4, "4")
    assert study.to_frame().loc["states", "mean"].tolist() == [0.2, 0.3, 0.5]
    assert repr(study).splitlines()[-2].split() == ["states", "3", "0.5"]
    with pytest.raises(AttributeError, match="The measures are states, cycle"):
        _ = study.wait


def test_two_queue_polling():
    system = sl.TwoQueuePolling([0.1, 0.1], [[1], [0.5, 0.5]], [2, 2], [4, 4])
    assert_agree(
        sl.replicate(system, 20, 20_000, 1), sl.solve(system), ("in_system", "server_states")
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"system": "M/M/1"}, "must be a Queue"),
        ({"replications": 1}, "replications must be a whole number from 2"),
        ({"replications": 10**6}, "to 10,000"),
        ({"customers": 0.5}, "customers"),
        ({"warmup": -1}, "warmup"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"executor": ProcessPoolExecutor}, "get_executor"),
        ({"executor": ThreadPoolExecutor(), "workers": 2}, "not both"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(sl.ParameterError, match=words):
        sl.replicate(**{"system": TWO, **arguments})


@pytest.mark.parametrize("workers", [None, 3, 50])
def test_same_on_threads(workers):
    assert_same_as_on_one_core(workers=workers)


def test_same_on_spawned_processes_which_print_nothing(capfd):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_same_as_on_one_core(executor=pool, progress=False)
        with pytest.raises(sl.ParameterError, match="must be a Queue"):
            sl.replicate("M/M/1", executor=pool)
    assert "too short" not in capfd.readouterr().err


def test_every_core_is_used_by_default(monkeypatch):
    together = threading.Barrier(3, timeout=30)
    monkeypatch.setattr(replications, "usable_cores", lambda: 3)
    stand_in(monkeypatch, lambda _: SimpleNamespace(turn=certain(together.wait()), warnings=()))
    assert sorted(sl.replicate(None, 3).values["turn"]) == [0, 1, 2]


@pytest.mark.parametrize("trouble", [KeyboardInterrupt, ZeroDivisionError])
def test_an_interrupt_or_an_error_ends_the_runs_under_way(monkeypatch, trouble):
    together, before = threading.Barrier(3, timeout=30), set(threading.enumerate())

    def endless(seed):
        if together.wait() == 0:
            if trouble is not KeyboardInterrupt:
                raise trouble
            _thread.interrupt_main()
        return sl.simulate(TWO, 10**10, seed, progress=False)

    stand_in(monkeypatch, endless)
    with pytest.raises(trouble):
        sl.replicate(None, 50, workers=3)
    assert set(threading.enumerate()) <= before


def test_an_error_cancels_what_an_executor_has_not_begun(monkeypatch):
    begun, released = [], threading.Event()

    def failing(seed):
        begun.append(seed)
        if len(begun) > 1:
            released.wait(30)
        raise ZeroDivisionError

    stand_in(monkeypatch, failing)
    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(ZeroDivisionError):
            sl.replicate(None, 5, executor=pool)
        released.set()
    assert len(begun) <= 2


def test_jupyters_stop_button():
    code = """
import threading, smolab as sl
queue = sl.Queue([sl.CustomerClass(0.5, sl.Exponential(1))])
first = sl.replicate(queue, 4, 50_000, seed=1, workers=2)
threading.Timer(0.3, print, ["running"], {"flush": True}).start()
sl.replicate(queue, 4, 10**10, workers=2)
"""
    after = """
assert not [thread for thread in threading.enumerate() if "smolab" in thread.name]
assert sl.replicate(queue, 4, 50_000, seed=1, workers=2).wait.mean == first.wait.mean
"""
    manager, client = start_new_kernel()

    def press_stop(message):
        if "running" in message["content"].get("text", ""):
            manager.interrupt_kernel()

    try:
        options = {"output_hook": press_stop, "stop_on_error": False, "timeout": 120}
        assert (
            client.execute_interactive(code, **options)["content"]["ename"] == "KeyboardInterrupt"
        )
        assert client.execute_interactive(after, **options)["content"]["status"] == "ok"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_same_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert cluster.scheduler.ip == cluster.scheduler.http_server.address == "127.0.0.1"
        assert_same_as_on_one_core(executor=client.get_executor(), progress=False)
        with pytest.raises(sl.ParameterError, match="get_executor"):
            sl.replicate(TWO, executor=client)


@pytest.mark.parametrize("module", ["concurrent.futures", "distributed"])
def test_the_scripts_in_the_docs(module, capsys):
    pytest.importorskip(module)
    page = (ROOT / "docs" / "replications.md").read_text(encoding="utf-8")
    scripts = re.findall(r"```python\n(.*?)```", page, flags=re.DOTALL)
    (script,) = (each for each in scripts if f"from {module} import" in each)
    exec(script, {"__name__": "__main__"})
    expected = sl.replicate(mm1(0.8), 10, 200_000, seed=1).wait[0]
    assert capsys.readouterr().out.strip() == repr(expected)
