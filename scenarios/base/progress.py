"""Progress on long work. Silent unless the caller listens, so the library never prints."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias, TypeVar

Listener: TypeAlias = Callable[[str, int, int], None]
"""Called with the stage's name, the steps done and the steps in all."""

T = TypeVar("T")
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def as_one_step(stage: str, done: int, total: int) -> Iterator[None]:
    """The stages within are announced as this one, so that a listener still hears often enough to cancel."""
    outer = _listener.get()

    def relay(inner: str, inner_done: int, inner_total: int) -> None:
        if outer and inner in ("compiling", "downloading"):
            outer(inner, inner_done, inner_total)
        elif outer:
            outer(stage, done, total)

    announce(stage, done, total)
    with listening(relay):
        yield


def announce(stage: str, done: int = 0, total: int = 1) -> None:
    if listener := _listener.get():
        listener(stage, done, total)


def track(items: Sequence[T], stage: str) -> Iterator[T]:
    for done, item in enumerate(items):
        announce(stage, done, len(items))
        yield item
    announce(stage, len(items), len(items))
