"""Running independent pieces of compiled work on threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from scenarios.base.progress import track

T = TypeVar("T")
R = TypeVar("R")


def each(work: Callable[[T], R], items: Sequence[T], workers: int, stage: str | None = None) -> list[R]:
    """The results in the order of `items`, so that they do not depend on `workers`."""
    pool = ThreadPoolExecutor(workers)
    try:
        futures = [pool.submit(copy_context().run, work, item) for item in items]
        return [future.result() for future in (track(futures, stage) if stage else futures)]
    finally:
        pool.shutdown(cancel_futures=True)
