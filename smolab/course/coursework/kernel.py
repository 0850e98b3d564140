"""A Jupyter kernel for a student's code, with limits on its time and memory.

This guards against accidents. The code still has the rights of whoever runs it.
"""

import contextlib
import os
import queue
import subprocess
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

GLANCE = 0.05  # seconds between looks at the clock and the memory

_ONE_CORE = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A `%pip install` left over from Colab must not change the instructor's Python.
_NO_INSTALLS = {"PIP_DRY_RUN": "1", "PIP_NO_INDEX": "1"}


@dataclass(frozen=True)
class Limits:
    """`seconds` are for each cell, and `megabytes` for the kernel with all that it starts."""

    seconds: float = 60
    megabytes: float = 2000


class StoppedError(Exception):
    """A cell broke a limit or killed the kernel. The message says which."""


class CancelledError(Exception):
    """The instructor stopped the run."""


class Kernel:
    """Outputs are never subscribed to, so a flood of them costs the grader nothing."""

    def __init__(self, folder: Path, limits: Limits, cancelled: threading.Event) -> None:
        self._limits, self._cancelled = limits, cancelled
        # No installed kernels are looked at, which leaves the one of this very Python.
        self._manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name == "posix":  # kernels that start together can pick the same TCP port
            self._manager.transport, self._manager.ip = "ipc", str(folder.parent / "k")
        profile = folder.parent / "ipython"
        self._manager.start_kernel(
            cwd=str(folder),
            env={**os.environ, **_ONE_CORE, **_NO_INSTALLS, "IPYTHONDIR": str(profile)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self._process = psutil.Process(self._manager.provisioner.pid)  # type: ignore[union-attr]
        self._client = self._manager.client()
        self._client.start_channels(iopub=False, stdin=False, hb=False, control=False)

    def _family(self) -> list[psutil.Process]:
        with contextlib.suppress(psutil.Error):
            return [self._process, *self._process.children(recursive=True)]
        return []

    def _megabytes(self) -> float:
        total = 0
        for process in self._family():
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
        return total / 1e6

    def run(self, code: str, expression: str = "None", seconds: float | None = None) -> Any:
        """Run `code`, then evaluate `expression`. Returns the content of Jupyter's reply."""
        seconds = seconds or self._limits.seconds
        deadline = time.monotonic() + seconds
        self._client.execute(
            code, user_expressions={"value": expression}, allow_stdin=False, stop_on_error=False
        )
        while True:
            with contextlib.suppress(queue.Empty):
                return self._client.get_shell_msg(timeout=GLANCE)["content"]
            if self._cancelled.is_set():
                raise CancelledError
            if self._megabytes() > self._limits.megabytes:
                raise StoppedError(f"needed more than {self._limits.megabytes:g} MB of memory")
            if time.monotonic() > deadline:
                raise StoppedError(f"ran for more than {seconds:g} s")
            if not self._manager.is_alive():
                raise StoppedError("ended or crashed the kernel")

    def close(self) -> None:
        for process in self._family()[1:]:
            with contextlib.suppress(psutil.Error):
                process.kill()
        self._client.stop_channels()
        self._manager.shutdown_kernel(now=True)
