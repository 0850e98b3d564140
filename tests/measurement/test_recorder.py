"""The recorder, run for real. Nothing here depends on how fast the machine is."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import smolab as sl
from smolab.measurement import recorder
from tests.support import ROOT


def assert_one_fifo_worker(log):
    starts = log.arrivals + log.waits
    assert set(log.names) <= set(recorder.SHARES)
    assert (log.services > 0).all()
    # The file rounds each of five times to a microsecond.
    assert (starts[1:] >= (starts + log.services)[:-1] - 3e-6).all()


def test_the_shipped_log_is_of_the_recorders_making():
    path = ROOT / "notebooks" / "worker_log.csv"
    log = sl.read_log(path, names=list(recorder.SHARES))
    assert path.read_text().splitlines()[0] == ",".join(recorder.HEADER)
    assert_one_fifo_worker(log)
    shares = np.bincount(log.classes) / len(log)
    assert shares == pytest.approx(list(recorder.SHARES.values()), abs=2 / len(log) ** 0.5)


def test_a_short_recording(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(recorder, "mean_service", lambda jobs: 0.01)
    recorder.main([str(tmp_path / "log.csv"), "--seconds", "0.5"])
    log = sl.read_log(tmp_path / "log.csv")
    assert f"Wrote {len(log)} jobs" in capsys.readouterr().out
    assert_one_fifo_worker(log)


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl+C cannot be sent to one group there")
def test_ctrl_c_in_a_terminal_keeps_the_log(tmp_path):
    path = tmp_path / "log.csv"
    with subprocess.Popen(
        [sys.executable, "-m", "smolab.measurement.recorder", path],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test run in the background would pass on its deafness to Ctrl+C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not (path.exists() and path.read_text().count("\n") > 10):
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        out, errors = process.communicate()
    log = sl.read_log(path)
    assert (process.returncode, errors) == (0, "")
    assert len(log) >= 10
    assert f"Wrote {len(log)} jobs" in out
    assert_one_fifo_worker(log)


def stopping(after, error):
    def record(seconds, load):
        yield from (recorder.Row(k, "hash", 0.5, 0) for k in range(after))
        raise error

    return record


def test_rows_outlive_a_dead_sender(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "record", stopping(3, ChildProcessError("gone")))
    with pytest.raises(SystemExit, match="ends early: gone"):
        recorder.main([str(tmp_path / "log.csv")])
    assert len(sl.read_log(tmp_path / "log.csv")) == 3


def test_an_empty_log_is_not_left_in_the_way(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "record", stopping(0, KeyboardInterrupt))
    with pytest.raises(SystemExit, match="No job was done"):
        recorder.main([str(tmp_path / "log.csv")])
    assert not list(tmp_path.iterdir())


def test_a_file_is_never_overwritten(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("mine")
    with pytest.raises(SystemExit, match="never overwritten"):
        recorder.main([str(path)])
    assert path.read_text() == "mine"
    with pytest.raises(SystemExit, match="Cannot make"):
        recorder.main([str(tmp_path / "missing" / "log.csv")])


@pytest.mark.parametrize("option", ["--seconds=0", "--seconds=1e9", "--load=1", "--load=nan"])
def test_bad_options_are_refused(tmp_path, capsys, option):
    with pytest.raises(SystemExit):
        recorder.main([str(tmp_path / "log.csv"), option])
    assert "must be above 0" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
