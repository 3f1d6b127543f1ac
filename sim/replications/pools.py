"""Where work runs: in this process, in local ones, or on Dask. Results always come back in order."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol, TypeVar

from scenarios.base.errors import InputError

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")
CONNECT_SECONDS = 10


class Pool(Protocol):
    def map(self, work: Callable[[S, T], R], shared: S, items: Sequence[T], *, spread: bool) -> Iterator[R]:
        """`work(shared, item)` for each item. Without `spread`, starting local processes would not pay."""


@dataclass(frozen=True, slots=True)
class LocalPool:
    workers: int = 1

    def map(self, work: Callable[[S, T], R], shared: S, items: Sequence[T], *, spread: bool) -> Iterator[R]:
        if not spread or min(self.workers, len(items)) < 2:
            return (work(shared, item) for item in items)
        # joblib's processes are spawned, yet need no `if __name__ == "__main__"` in the user's script.
        from joblib import Parallel, delayed

        parallel = Parallel(
            self.workers, backend="loky", return_as="generator", max_nbytes=None, batch_size=1
        )
        parcel = pickle.dumps(shared)
        results: Iterator[R] = parallel(delayed(_with_parcel)(work, parcel, item) for item in items)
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
        raise InputError('--scheduler needs Dask: pip install "dengensha[dask]".') from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            "No Dask scheduler answers at {scheduler}: {error}", scheduler=scheduler, error=str(error)
        ) from None
    with client:
        yield DaskPool(client)
