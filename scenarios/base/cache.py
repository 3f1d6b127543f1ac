"""Keeping roads, distances and plans for the next what-if. Nothing is kept unless the caller has a shelf."""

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


class Shelf:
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


_shelf: ContextVar[Shelf | None] = ContextVar("shelf", default=None)


@contextmanager
def reusing(shelf: Shelf | None = None) -> Iterator[None]:
    """By default the caller's shelf, or else a new one."""
    token = _shelf.set(shelf or _shelf.get() or Shelf())
    try:
        yield
    finally:
        _shelf.reset(token)


def kept(kind: str, key: Callable[[], Hashable], work_out: Callable[[], T]) -> T:
    """`key` must cover all that `work_out` depends on."""
    shelf = _shelf.get()
    return shelf.get(kind, key(), work_out) if shelf else work_out()


def fingerprint(path: Path) -> str:
    """Of a file's name and content, wherever it lies. One that cannot be read is left to its reader."""
    digest = hashlib.sha256(path.name.encode())
    try:
        for part in parts_of(path):
            digest.update(bytes.fromhex(sha256_of(part)))
    except OSError:
        return str(path)
    return digest.hexdigest()
