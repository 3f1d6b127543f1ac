"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from scenarios.base.progress import announce

F = TypeVar("F", bound=Callable[..., Any])
# Ruling out NaN lets a loop for a minimum use vector instructions, and changes no result.
_LEAN: dict[str, Any] = {
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "fastmath": {"nnan", "nsz"},
    "error_model": "numpy",
}


def kernel(function: F) -> F:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inner(function: F) -> F:
    """Part of a kernel. It allocates nothing, and only compiled code may call it.

    It runs without reference counting, which otherwise costs more than the work in small functions over
    many arrays, and it has no wrapper for Python, which would take most of the time to compile.
    """
    options: dict[str, Any] = {"no_cpython_wrapper": True, **_LEAN}
    return cast(F, numba.njit(**options)(function))


def entry(function: F) -> F:
    """Like `inner`, but Python calls it, and it is kept on disk with all that it calls."""
    return cast(F, numba.njit(cache=True, nogil=True, **_LEAN)(function))


class _CompileListener(event.Listener):
    """Numba raises this event only when its cache lacks the code."""

    def on_start(self, event: Any) -> None:
        announce("compiling")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _CompileListener())
