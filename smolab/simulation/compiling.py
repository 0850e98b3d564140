"""Compiling the kernels: cached on disk, and announced when it does happen."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


# Numba's cache watches only a kernel's own file, and misses a change to an imported constant.
_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_EDITION = hashlib.sha256(b"".join(map(Path.read_bytes, _SOURCES))).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """A loop that Python calls."""
    function.__qualname__ += f"_{_EDITION}"  # which names its files in the cache
    # Kernels allocate nothing, so they can do without reference counts, a quarter of their time.
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # there is no folder that this user may write a cache to
        return cast(Function, numba.njit(**options)(function))


def helper(function: Function) -> Function:
    """A part of a kernel. It is inlined, so that splitting a loop into parts costs nothing."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


class _Announcer(event.Listener):
    """Numba raises this event only when its cache has nothing to load."""

    announced = False

    def on_start(self, compiling: event.Event) -> None:
        module = compiling.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("smolab.") and not self.announced:
            self.announced = True
            print(
                "smolab is compiling its simulator. This takes a few seconds, once per install.",
                file=sys.stderr,
                flush=True,
            )

    def on_end(self, compiling: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
