"""Handing queued runs to workers, and seeing each to an end. One thread does all of it."""

import logging
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event, Thread
from time import monotonic
from typing import Any

from dengensha.service.limits import Limits
from dengensha.service.problems import Reason, is_disk_full
from dengensha.service.runs import ACTIVE, Progress, Run, now
from dengensha.service.store import Store
from dengensha.service.work.task import Task
from dengensha.service.work.workers import Ended, Worker, wait_for_news
from scenarios.base.errors import InputError
from scenarios.settings.scenario import load

MOST_ATTEMPTS = 2
"""A run that is what kills its worker or the server must not do so for ever."""
LOOK_SECONDS = 0.1
ASLEEP_SECONDS = 30
"""After a longer gap between looks the computer has slept, which the clock of Windows counts."""
_log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Attempt:
    run: Run
    worker: Worker
    out: Path
    looked: float
    seconds: float = 0.0
    progress: Progress | None = None

    def minutes_awake(self) -> float:
        before, self.looked = self.looked, monotonic()
        self.seconds += min(self.looked - before, ASLEEP_SECONDS)
        return self.seconds / 60


class Dispatcher:
    def __init__(self, store: Store, limits: Limits, workers: int, scheduler: str | None) -> None:
        self._store, self._limits, self._most, self._scheduler = store, limits, workers, scheduler
        self._attempts: dict[str, _Attempt] = {}
        self._idle: list[Worker] = []
        self._stopping, self._submitted = Event(), Event()
        self._thread = Thread(target=self._loop, name="dispatcher")

    def start(self) -> None:
        for run in self._store.all():
            if run.state in ACTIVE and (out := self._store.out(run)).is_dir():
                self._store.move(run.id, ACTIVE, state="finished", **_completion(out))
            elif run.state == "running":
                self._interrupted(run, "server_died")
        self._thread.start()

    def stop(self) -> None:
        """Work in hand begins again at the next start, and this attempt is not held against it."""
        self._stopping.set()
        self._thread.join()
        for attempt in list(self._attempts.values()):
            self._release(attempt, keep_worker=False)
            self._store.move(attempt.run.id, ACTIVE, state="queued", attempts=attempt.run.attempts - 1)
        for worker in self._idle:
            worker.kill()

    def wake(self) -> None:
        """A run has been queued."""
        self._submitted.set()

    def progress(self, run: Run) -> Progress | None:
        attempt = self._attempts.get(run.id)
        return attempt.progress if attempt and run.state == "running" else None

    def _loop(self) -> None:
        while not self._stopping.is_set():
            try:
                for attempt in list(self._attempts.values()):
                    self._watch(attempt)
                queued = [run for run in self._store.all() if run.state == "queued"]
                for run in queued[: self._most - len(self._attempts)]:
                    self._begin(run)
                if not (self._idle or self._attempts):
                    self._idle.append(Worker())  # it loads its libraries while the user fills in the form
                self._store.catch_up()
                if self._attempts:
                    wait_for_news([attempt.worker for attempt in self._attempts.values()], LOOK_SECONDS)
                else:
                    self._submitted.wait(LOOK_SECONDS)
                self._submitted.clear()
            except Exception:  # such as no memory to start a process; without this thread nothing would run
                _log.exception("Runs are held up.")
                self._stopping.wait(5)

    def _begin(self, run: Run) -> None:
        worker = self._worker_for(run)
        changes = {"state": "running", "attempts": run.attempts + 1, "started": now()}
        if not (running := self._store.move(run.id, ["queued"], **changes)):
            self._idle.append(worker)
            return
        self._attempts[run.id] = attempt = _Attempt(running, worker, self._store.aside(), monotonic())
        worker.origins.add(run.origin)
        inputs, journal, before = self._store.inputs(run), self._store.journal(run), self._store.before(run)
        worker.send(
            Task(run.kind, inputs, attempt.out, journal, self._scheduler, run.loose, run.news, before)
        )

    def _worker_for(self, run: Run) -> Worker:
        """One that has seen this town, if it is free."""
        self._idle.sort(key=lambda worker: run.origin in worker.origins)
        while self._idle:
            if (worker := self._idle.pop()).is_alive():
                return worker
            worker.kill()
        return Worker()

    def _watch(self, attempt: _Attempt) -> None:
        worker, limits = attempt.worker, self._limits
        alive, memory_mb = worker.is_alive(), worker.memory_mb()  # before the news, which may be its last
        for news in worker.news():
            if isinstance(news, Ended):
                self._end(attempt, news.failure)
                # What it keeps for later runs must not use up their memory.
                self._release(attempt, keep_worker=memory_mb < limits.memory_mb / 2)
                return
            attempt.progress = news
        run = self._store.find(attempt.run.id)
        if run is None or run.state != "running":
            pass  # cancelled
        elif not alive:
            self._interrupted(run, "worker_died")
        elif attempt.minutes_awake() > limits.run_minutes:
            self._fail(
                run, Reason(code="too_long", field="run_minutes", values={"limit": limits.run_minutes})
            )
        elif memory_mb > limits.memory_mb:
            self._fail(run, Reason(code="too_big", field="memory_mb", values={"limit": limits.memory_mb}))
        else:
            return
        self._release(attempt, keep_worker=False)

    def _end(self, attempt: _Attempt, failure: Reason | None) -> None:
        if failure is None:
            try:
                self._store.finish(attempt.run.id, attempt.out, **_completion(attempt.out))
                return
            except OSError as error:
                failure = Reason(code="disk_full" if is_disk_full(error) else "storage")
        self._fail(attempt.run, failure)

    def _interrupted(self, run: Run, code: str) -> None:
        if run.attempts < MOST_ATTEMPTS:
            self._store.move(run.id, ["running"], state="queued")
        else:
            self._fail(run, Reason(code=code))

    def _fail(self, run: Run, reason: Reason) -> None:
        self._store.move(run.id, ["running"], state="failed", reason=reason, ended=now())

    def _release(self, attempt: _Attempt, *, keep_worker: bool) -> None:
        del self._attempts[attempt.run.id]
        if keep_worker:
            self._idle.append(attempt.worker)
        else:
            attempt.worker.kill()
        shutil.rmtree(attempt.out, ignore_errors=True)


def _completion(out: Path) -> dict[str, Any]:
    results = out / "results"
    names = [path.relative_to(results).as_posix() for path in results.rglob("*") if path.is_file()]
    facts: dict[str, Any] = {
        "results": sorted(names),
        "has_overview": (out / "overview.json").is_file(),
        "ended": now(),
    }
    with suppress(InputError):  # a worker that rewrote the scenario may have found the town's name
        facts["title"] = load(out / "inputs").settings.name
    return facts
