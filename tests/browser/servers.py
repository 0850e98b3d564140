"""Starting `smolab lab` and `smolab demo` on loopback, with Jupyter's files in a scratch home."""

import contextlib
import json
import os
import re
import subprocess
import sys
import time

PATIENCE = 120  # seconds
SMOLAB = (sys.executable, "-m", "smolab")

_OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]


@contextlib.contextmanager
def running(home, arguments, smolab=SMOLAB):
    """Gives the address that the server prints, with its token."""
    settings = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "RUNTIME", "DATA")}
    with (home / "log.txt").open("w") as log:
        server = subprocess.Popen(
            [*smolab, *arguments, "--no-browser"],
            cwd=home,
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
        try:
            deadline, ready = time.monotonic() + PATIENCE, re.compile(r"running at:\n.*?(http\S+)")
            while not (address := ready.search(said := (home / "log.txt").read_text("utf-8"))):
                assert server.poll() is None, said
                assert time.monotonic() < deadline, said
                time.sleep(0.2)
            yield address[1]
        finally:
            server.terminate()
            server.wait(PATIENCE)


@contextlib.contextmanager
def lab_in(home, arguments=(), smolab=SMOLAB):
    """Gives what the server says of itself: its `url`, `token`, `hostname` and `root_dir`."""
    with running(home, ["lab", *arguments, *_OFFLINE], smolab):
        yield json.loads(next(home.glob("RUNTIME/jpserver-*.json")).read_text())
