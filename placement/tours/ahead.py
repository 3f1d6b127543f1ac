"""Compiling planners in another process, before they are needed. Numba can use only one core of a process.

The code passes through Numba's cache on disk. If the other process fails, a planner is compiled on first use.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Literal

from scenarios.base.progress import announce

Planner = Literal["timetable", "tickets"]
_compiling: dict[Planner, subprocess.Popen[bytes]] = {}


def is_compiled(planner: Planner) -> bool:
    from placement.solving.kernels import is_on_disk

    return is_on_disk(import_module(f"placement.tours.{planner}.annealing.anneal").anneal)


@contextmanager
def compiling_ahead(*planners: Planner) -> Iterator[None]:
    """In the order given. Whatever is not done by the end is given up."""
    line = [sys.executable, "-P", "-m", "placement.tours.samples", *planners]
    environment, nothing = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}, subprocess.DEVNULL
    process = None
    with suppress(OSError):
        process = subprocess.Popen(line, env=environment, stdin=nothing, stdout=nothing, stderr=nothing)
        _compiling.update(dict.fromkeys(planners, process))
    try:
        yield
    finally:
        if process:
            process.kill()
            process.wait()


def wait_for(planner: Planner) -> None:
    if (process := _compiling.get(planner)) and process.poll() is None:
        announce("compiling")
        process.wait()
