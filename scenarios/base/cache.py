"""Keeping roads, distances and plans for the next what-if. Nothing is kept unless the caller has a cache."""

import hashlib
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

from scenarios.files.digest import sha256_of
from scenarios.files.gis import parts_of

T = TypeVar("T")
MOST_KEPT = {"map": 2, "town": 3, "plan": 32}


class Cache:
    """The things of each kind that were used last."""

    def __init__(self) -> None:
        self._kinds: dict[str, dict[Hashable, Any]] = {kind: {} for kind in MOST_KEPT}

    def get(self, kind: str, key: Hashable, work_out: Callable[[], T]) -> T:
        things = self._kinds[kind]
        thing: T = things.pop(key) if key in things else work_out()
        things[key] = thing
        if len(things) > MOST_KEPT[kind]:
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


def fingerprint(path: Path) -> str:
    """Of a file's name and content, wherever it lies. One that cannot be read is left to its reader."""
    digest = hashlib.sha256(path.name.encode())
    try:
        for part in parts_of(path):
            digest.update(bytes.fromhex(sha256_of(part)))
    except OSError:
        return str(path)
    return digest.hexdigest()
