"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from scenarios.progress import announce

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


class _Notice(event.Listener):
    """Numba raises this event only when its cache lacks the code."""

    def on_start(self, event: Any) -> None:
        announce("compiling")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Notice())
