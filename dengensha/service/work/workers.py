"""A worker process, seen from the server and from within.

It lives from run to run, keeping what it has read. It writes only to the folders that its task names, so
it can be killed at any moment.
"""

import gc
import logging
import multiprocessing
import os
import signal
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from threading import Lock, Thread
from time import monotonic
from typing import Any

import psutil

from dengensha.service.problems import Reason, RefusalError, is_disk_full
from dengensha.service.runs import Progress
from dengensha.service.work.task import Task
from scenarios.base.errors import InputError
from scenarios.base.limits import MB

PROGRESS_SECONDS = 0.1
_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Ended:
    failure: Reason | None


class Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        # Not a daemon, which could not start processes of its own for the simulation.
        self._process = context.Process(target=_work, args=(theirs,), name="dengensha worker")
        self._process.start()
        theirs.close()
        self._family = {psutil.Process(self._process.pid)}
        self.origins: set[str] = set()
        """Of the runs that it has done, whose roads it may still hold."""

    def is_alive(self) -> bool:
        return self._process.is_alive()

    def send(self, task: Task) -> None:
        with suppress(OSError):  # it has died, which the next look will show
            self._pipe.send(task)

    def news(self) -> Iterator[Progress | Ended]:
        with suppress(EOFError, OSError):
            while self._pipe.poll():
                yield self._pipe.recv()

    def memory_mb(self) -> float:
        self._find_children()
        total = 0
        for process in self._family:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total / MB

    def kill(self) -> None:
        self._find_children()
        _kill_all(self._family)
        self._process.join()
        self._pipe.close()

    def _find_children(self) -> None:
        """They are remembered, as they cannot be found once the worker is dead."""
        self._family = {process for process in self._family if process.is_running()}
        with suppress(psutil.Error):
            if self.is_alive():
                self._family.update(psutil.Process(self._process.pid).children(recursive=True))


def wait_for_news(workers: Iterable[Worker], seconds: float) -> None:
    wait([worker._pipe for worker in workers], seconds)


def _kill_all(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def _work(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server to handle
    Thread(target=_end_with_server, daemon=True).start()

    gc.set_threshold(50_000)  # searching the libraries and the cached towns for garbage slows every run

    import dengensha.jobs.run.job  # noqa: F401 (ahead of the first run)
    from dengensha.service.work.perform import perform
    from dengensha.service.work.vetting import restrict_gdal
    from scenarios.base.cache import caching

    restrict_gdal()
    with suppress(EOFError, ConnectionError), caching():
        while True:
            task, failure = pipe.recv(), None
            try:
                perform(task, _Relay(pipe))
            except Exception as error:
                failure = _reason(error, task)
            pipe.send(Ended(failure))


def _end_with_server() -> None:
    server = multiprocessing.parent_process()
    assert server is not None
    server.join()
    _kill_all(psutil.Process().children(recursive=True))
    os._exit(1)


class _Relay:
    """Passes progress on to the server, from any thread, and not too often."""

    def __init__(self, pipe: Any) -> None:
        self._pipe, self._lock = pipe, Lock()
        self._stage, self._sent = "", 0.0

    def __call__(self, stage: str, done: int, total: int) -> None:
        with self._lock:
            if stage != self._stage or monotonic() - self._sent > PROGRESS_SECONDS:
                self._stage, self._sent = stage, monotonic()
                self._pipe.send(Progress(stage=stage, done=int(done), total=int(total)))


def _reason(error: Exception, task: Task) -> Reason:
    from placement.tours.problem import ImpossibleError

    if isinstance(error, RefusalError):
        return error.reason
    if is_disk_full(error):
        return Reason(code="disk_full")
    if isinstance(error, MemoryError):
        return Reason(code="out_of_memory")
    if isinstance(error, InputError):
        code = "impossible" if isinstance(error.__context__, ImpossibleError) else "input"
        return Reason.of(error, code, None, task.inputs, task.out / "inputs")
    _log.error("A run failed.", exc_info=error)
    return Reason(code="fault", values={"kind": type(error).__name__})
