"""How kernels are compiled."""

import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from placement.solving.parts import register_part
from scenarios.base.progress import announce

F = TypeVar("F", bound=Callable[..., Any])
_IMPORT = re.compile(r"^from (\w[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
# Ruling out NaN lets a loop for a minimum use vector instructions, and changes no result.
_LEAN: dict[str, Any] = {
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "fastmath": {"nnan", "nsz"},
    "error_model": "numpy",
}


def kernel(function: F) -> F:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    return _kept_on_disk(function, error_model="numpy")


def inner(function: F) -> F:
    """Part of a kernel. It allocates nothing, and only compiled code may call it.

    It runs without reference counting, which otherwise costs more than the work in small functions over
    many arrays, and it has no wrapper for Python, which would take most of the time to compile.
    """
    register_part(function, _LEAN)
    return function


def inlined(function: F) -> F:
    """Like `inner`, for one that is called so often that passing its arrays would cost more than its work."""
    register_part(function, _LEAN | {"forceinline": True})
    return function


def entry(function: F) -> F:
    """Like `inner`, but Python calls it, and it is kept on disk with all that it calls."""
    return _kept_on_disk(function, **_LEAN)


def is_on_disk(compiled: Any) -> bool:
    """Whether a kernel, as it now stands, has been compiled before. With compiling off, none is wanted."""
    return not hasattr(compiled, "_cache") or bool(compiled._cache._cache_file._load_index())


def _kept_on_disk(function: F, **options: Any) -> F:
    """Numba notices a change only in a kernel's own file, though it keeps the code of all that it calls."""
    compiled: Any = numba.njit(cache=True, nogil=True, **options)(function)
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        # As part of the version, which is checked before any stale type is unpickled.
        compiled._cache._cache_file._version += _digest_of_sources(function.__module__)
    return cast(F, compiled)


@cache
def _digest_of_sources(module: str) -> str:
    """Of the module and what it imports from our packages; and so on through any that hold compiled code."""
    root = Path(str(sys.modules[module].__file__)).parents[module.count(".")]
    sources: dict[str, bytes] = {}
    waiting = [module, register_part.__module__]
    while waiting:
        name = waiting.pop()
        path = root.joinpath(*name.split(".")).with_suffix(".py")
        if name not in sources and path.is_file():
            sources[name] = path.read_bytes()
            if name == module or __name__.encode() in sources[name]:
                waiting += _imports(sources[name])
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()


def _imports(source: bytes) -> Iterator[str]:
    for module, names in _IMPORT.findall(source.decode()):
        yield from (module, *(f"{module}.{name}" for name in re.findall(r"\w+", names)))


class _CompileListener(event.Listener):
    """Numba raises this event only when its cache lacks the code."""

    def on_start(self, event: Any) -> None:
        announce("compiling")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _CompileListener())
