"""Compiling the kernels: cached on disk, and announced when it does happen."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """A loop that Python calls. Keep its helpers in its file: the cache watches only that file."""
    # Kernels allocate nothing, so they can do without reference counts, a quarter of their time.
    options: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False}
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
