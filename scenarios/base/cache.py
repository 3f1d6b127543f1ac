"""Keeping roads, distances and plans for the next what-if. Nothing is kept unless the caller has a cache."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
CACHE_SIZES = {"map": 2, "town": 3, "plan": 48, "bound": 200}


class Cache:
    """The things of each kind that were used last."""

    def __init__(self) -> None:
        self._kinds: dict[str, dict[Hashable, Any]] = {kind: {} for kind in CACHE_SIZES}

    def get(self, kind: str, key: Hashable, work_out: Callable[[], T]) -> T:
        things = self._kinds[kind]
        thing: T = things.pop(key) if key in things else work_out()
        things[key] = thing
        if len(things) > CACHE_SIZES[kind]:
            del things[next(iter(things))]
        return thing


_cache: ContextVar[Cache | None] = ContextVar("shelf", default=None)


@contextmanager
def caching(cache: Cache | None = None) -> Iterator[None]:
    """By default the caller's cache, or else a new one."""
    token = _cache.set(cache or _cache.get() or Cache())
    try:
        yield
    finally:
        _cache.reset(token)


def cached(kind: str, key: Callable[[], Hashable], work_out: Callable[[], T]) -> T:
    """`key` must cover all that `work_out` depends on."""
    cache = _cache.get()
    return cache.get(kind, key(), work_out) if cache else work_out()
