"""Where work runs: in this process, in local ones, or on Dask. Results always come back in order."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, Protocol, TypeVar

from scenarios.base.errors import InputError

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")
CONNECT_SECONDS, IDLE_SECONDS = 10, 300
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Pool(Protocol):
    def map(self, work: Callable[[S, T], R], shared: S, items: Sequence[T], *, spread: bool) -> Iterator[R]:
        """`work(shared, item)` for each item. Without `spread`, starting local processes would not pay."""


@dataclass(frozen=True, slots=True)
class LocalPool:
    workers: int = 1

    def map(self, work: Callable[[S, T], R], shared: S, items: Sequence[T], *, spread: bool) -> Iterator[R]:
        if not spread or min(self.workers, len(items)) < 2:
            return (work(shared, item) for item in items)
        # loky's processes are spawned, yet need no `if __name__ == "__main__"` in the user's script. joblib
        # would add a temporary folder, whose name it can only write in ASCII.
        from loky import get_reusable_executor

        executor = get_reusable_executor(self.workers, timeout=IDLE_SECONDS, env=_ONE_THREAD)
        results: Iterator[R] = executor.map(partial(_with_parcel, work, pickle.dumps(shared)), items)
        return results


def _with_parcel(work: Callable[[Any, T], R], parcel: bytes, item: T) -> R:
    return work(_unpacked(parcel), item)


# What the items share is packed once, and unpacked once in each process.
_unpacked = lru_cache(maxsize=1)(pickle.loads)


@dataclass(frozen=True, slots=True)
class DaskPool:
    client: Any

    def map(self, work: Callable[[S, T], R], shared: S, items: Sequence[T], *, spread: bool) -> Iterator[R]:
        # As a task and not scattered, so that the scheduler can restore it if its worker dies.
        held = self.client.submit(_same, shared, pure=False)
        futures = [self.client.submit(work, held, item, pure=False) for item in items][::-1]
        while futures:
            yield futures.pop().result()


def _same(value: T) -> T:
    return value


@contextmanager
def pool_for(workers: int, scheduler: str | None) -> Iterator[Pool]:
    if scheduler is None:
        yield LocalPool(workers)
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed.") from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            "No Dask scheduler answers at {scheduler}: {error}", scheduler=scheduler, error=str(error)
        ) from None
    with client:
        yield DaskPool(client)
