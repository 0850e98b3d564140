"""Seeds, intervals, warnings, precision, percentiles, records, memory and stopping."""

import _thread
import re
import threading
import tracemalloc
import warnings

import numpy as np
import pytest
from scipy import stats

import smolab as sl
from smolab.simulation import pool, progress
from tests.support import assert_covers, exponential_classes, mm1

THREE = sl.Queue(exponential_classes([0.3] * 3, [1] * 3), sl.RelativePriority())


def test_a_run_reports_a_seed_that_repeats_it():
    first, other = sl.simulate(mm1(0.5), 100_000), sl.simulate(mm1(0.5), 100_000)
    again = sl.simulate(mm1(0.5), 100_000, seed=first.seed)
    assert again.to_frame().equals(first.to_frame())
    assert other.wait.mean != first.wait.mean
    assert f"seed {first.seed}" in repr(first)


def test_disciplines_are_compared_on_the_very_same_customers():
    queue = THREE.at_load(0.5)
    first, *others = (
        sl.simulate(queue.under(d), 100_000, seed=3, records=True).records
        for d in (sl.FIFO(), sl.RandomOrder(), sl.AbsolutePriority())
    )
    for other in others:
        np.testing.assert_array_equal(other.arrival, first.arrival)
        np.testing.assert_array_equal(other.classes, first.classes)
        np.testing.assert_allclose(
            other.sojourn - other.wait, first.sojourn - first.wait, atol=1e-9
        )


def test_a_class_keeps_its_customers_when_another_class_changes():
    def first_class(rate):
        queue = sl.Queue(exponential_classes([0.3, rate], [1, 1]))
        records = sl.simulate(queue, 50_000, seed=1, warmup=0, records=True).records
        return records.arrival[records.classes == 0][:20_000]

    np.testing.assert_array_equal(first_class(0.1), first_class(0.2))


def test_records_replay_to_the_same_schedule_and_means():
    queue = THREE.at_load(0.5)
    run = sl.simulate(queue, 100_000, seed=1, warmup=0, records=True)
    records = run.records
    assert len(records) == run.counts.sum() == 100_000
    assert [records.wait[records.classes == k].mean() for k in range(3)] == pytest.approx(
        run.wait.mean
    )
    again = sl.replay(
        records.arrival, records.sojourn - records.wait, records.classes, queue.discipline
    )
    assert again.start[:-100] == pytest.approx(records.start[:-100])


def test_the_warm_up_is_left_out():
    whole = sl.simulate(mm1(0.3), 60_000, seed=1, warmup=0, records=True).records
    late = sl.simulate(mm1(0.3), 50_000, seed=1, warmup=10_000, records=True).records
    np.testing.assert_array_equal(late.wait, whole.wait[10_000:])


def test_intervals_cover_at_load_09():
    seeds, truth = 300, sl.solve(THREE).wait
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sl.SimulationWarning)  # every run counts, warned or not
        hits = sum(sl.simulate(THREE, 300_000, seed=s).wait.covers(truth) * 1 for s in range(seeds))
    low, high = stats.binom.interval(0.999, seeds, 0.95)
    assert ((low <= hits) & (hits <= high)).all(), hits


def test_a_weighted_sum_and_a_paired_difference_have_their_own_intervals():
    relative, fifo = (sl.simulate(THREE.under(d), seed=1) for d in (THREE.discipline, sl.FIFO()))
    total = relative.wait.weighted_sum([0.3] * 3)
    assert_covers(total, 8.1)
    difference = total - fifo.wait.weighted_sum([0.3] * 3)
    assert abs(difference.mean) < 3 * difference.half_width < total.half_width


@pytest.mark.parametrize(
    ("queue", "customers", "message"),
    [
        (sl.Queue(exponential_classes([0.5, 1e-4], [1, 1])), 100_000, "class 2: only .* measured"),
        (sl.Queue(exponential_classes([0.5, 1e-12], [1, 1])), 100_000, "class 2: only 0"),
        (mm1(0.99), 100_000, "class 1: its queue changes too slowly"),
        (mm1(2, servers=20), 100_000, "only 0 of its customers had to wait"),
        (mm1(0.3, waiting_room=20), 100_000, "only 0 of its customers were turned away"),
        (mm1(0.5), 1, "too short"),
        (sl.Queue([sl.CustomerClass(0.1, stats.pareto(1.9))]), 100_000, "infinite variance"),
        (
            sl.Queue(exponential_classes([0.6, 0.05], [0.1, 1]), sl.AbsolutePriority("repeat")),
            100_000,
            "class 2 .* infinite variance",
        ),
    ],
)
def test_doubts_are_raised_and_kept(queue, customers, message):
    with pytest.warns(sl.SimulationWarning) as raised:
        run = sl.simulate(queue, customers, seed=1)
    assert run.warnings == tuple(str(warning.message) for warning in raised)
    assert any(re.search(message, doubt) for doubt in run.warnings)
    assert run.warnings[0] in repr(run)


def test_running_to_a_precision():
    run = sl.simulate(THREE, 1000, seed=1, precision=0.02)
    assert (run.wait.half_width <= 0.02 * run.wait.mean).all()
    assert_covers(run.wait, sl.solve(THREE).wait)
    assert sl.simulate(THREE, run.customers, seed=1).to_frame().equals(run.to_frame())


def test_precision_in_a_loss_system_is_that_of_the_loss():
    run = sl.simulate(mm1(1, servers=4, waiting_room=0), 1000, seed=1, precision=0.02)
    assert run.loss.half_width <= 0.02 * run.loss.mean


def test_a_precision_out_of_reach_is_given_up_at_once():
    with pytest.warns(sl.SimulationWarning, match="not reached"):
        run = sl.simulate(mm1(0.5), 100_000, seed=1, precision=1e-7)
    assert run.customers == 100_000


def test_percentiles_match_the_records_to_the_width_of_a_bin():
    run = sl.simulate(THREE.at_load(0.6), 200_000, seed=1, records=True)
    percents, records = [0, 30, 50, 90, 99.9, 100], run.records
    for k in range(3):
        exact = np.percentile(records.wait[records.classes == k], percents, method="inverted_cdf")
        assert run.wait_percentile(percents)[:, k] == pytest.approx(exact, rel=1 / 128)
    assert run.wait_percentile(90).shape == (3,)
    assert sl.simulate(mm1(2), 1000, seed=1).wait_percentile(50) == np.inf


@pytest.mark.parametrize("load", [0.8, 1.5])
def test_memory_does_not_grow_with_the_run(load):
    def peak(customers):
        tracemalloc.start()
        sl.simulate(THREE.at_load(load), customers, seed=1)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(5_000_000) < peak(500_000) + 200_000


def test_a_line_that_outgrows_memory(monkeypatch):
    monkeypatch.setattr(pool, "MAX_PRESENT", 512)
    with pytest.raises(ValueError, match="More than 512 customers"):
        sl.simulate(mm1(0.9999, discipline=sl.LIFO()), seed=1)
    classes = [sl.CustomerClass(0.3, sl.Deterministic(b)) for b in (1, 5, 1)]
    run = sl.simulate(sl.Queue(classes, sl.AbsolutePriority("repeat")), 200_000, seed=1)
    assert_covers(run.wait, [0.3 / 1.4, np.inf, np.inf])


def test_an_interrupt_stops_a_long_run():
    timer = threading.Timer(0.3, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        sl.simulate(THREE, 10**9, seed=1, progress=False)


@pytest.mark.parametrize("wanted", [True, False])
def test_a_long_run_shows_its_progress(monkeypatch, capsys, wanted):
    bar = progress.tqdm
    monkeypatch.setattr(progress, "tqdm", lambda **options: bar(**options, disable=False))
    monkeypatch.setattr(progress, "PROGRESS_DELAY", 0)
    sl.simulate(mm1(0.5), 100_000, seed=1, progress=wanted)
    assert ("customers/s" in capsys.readouterr().err) == wanted


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"customers": 0}, "customers must be a whole number"),
        ({"customers": 1e15}, "10,000,000,000"),
        ({"customers": 1e8, "records": True}, "with records"),
        ({"seed": -1}, "seed"),
        ({"warmup": 0.1}, "warmup"),
        ({"precision": 5}, "0.01 for 1%"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        sl.simulate(mm1(0.5), **options)


def test_a_clock_too_coarse_for_the_services_is_refused():
    with pytest.raises(ValueError, match="too long for the clock"):
        sl.simulate(mm1(1e-9))


def test_records_have_to_be_asked_for():
    with pytest.raises(ValueError, match="records=True"):
        _ = sl.simulate(mm1(0.5), 100_000, seed=1).records


def test_compare_puts_the_two_side_by_side():
    comparison = sl.compare(THREE, seed=1, measure="sojourn")
    assert comparison.theory == pytest.approx(sl.solve(THREE).sojourn)
    assert_covers(comparison.simulation, comparison.theory)
    assert len(comparison.plot().containers) == 3
    with pytest.raises(ValueError, match="measure must be one of"):
        sl.compare(THREE, measure="delay")
