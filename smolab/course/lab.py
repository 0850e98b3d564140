"""Starting JupyterLab on the course."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from smolab.course.work_folder import START_PAGE


def lab_command(folder: Path, options: Sequence[str] = ()) -> list[str]:
    """Loopback only, with Jupyter's token left on. The user's own `options` may override ours."""
    ours = {
        "--ip": "127.0.0.1",
        "--ServerApp.root_dir": str(folder.resolve()),
        "--LabApp.default_url": f"/lab/tree/{START_PAGE}",
    }
    theirs = {option.split("=")[0] for option in options}
    command = [sys.executable, "-m", "jupyterlab"]
    command += [f"{name}={value}" for name, value in ours.items() if name not in theirs]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")
    return [*command, *options]


def hand_over(command: Sequence[str]) -> int:
    """Run a server in our place, so that Ctrl-C and signals reach it directly."""
    sys.stdout.flush()
    if os.name == "posix":
        os.execv(command[0], list(command))
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 0
