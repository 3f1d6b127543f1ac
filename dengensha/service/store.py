"""The data folder.

    runs.sqlite        the index
    runs/ID/inputs/    scenario.toml and the files that came with it
    runs/ID/out/       present only when whole: results/, overview.json, and inputs/ with any downloads
    runs/ID/before.json  for a replan, the result of the plan that was in force
    runs/ID/journal/   the finished parts of a sweep
    .unfinished/       whatever is being written or deleted; emptied at every start

Folders are written aside and renamed into place before the index mentions them.
"""

import logging
import secrets
import shutil
import sqlite3
from collections.abc import Collection
from pathlib import Path
from threading import RLock
from typing import Any

from dengensha.service import disk
from dengensha.service.problems import RefusalError
from dengensha.service.runs import ACTIVE, Run, State
from scenarios.base.errors import InputError

SCHEMA_VERSION = 1
BEFORE = "before.json"
_SCHEMA = f"""
    BEGIN EXCLUSIVE;
    CREATE TABLE IF NOT EXISTS runs (id TEXT PRIMARY KEY, created TEXT NOT NULL, record TEXT NOT NULL);
    PRAGMA user_version = {SCHEMA_VERSION};
    COMMIT;
"""
_log = logging.getLogger(__name__)


class Store:
    """Reads come from memory, so that following a run never waits for the disk."""

    def __init__(self, folder: Path) -> None:
        self.root = folder.resolve()
        self._unfinished = self.root / ".unfinished"
        self._lock = RLock()
        self._unsaved: set[str] = set()
        try:
            (self.root / "runs").mkdir(parents=True, exist_ok=True)
            self._index = _open_index(self.root / "runs.sqlite")
            rows = self._index.execute("SELECT id, record FROM runs ORDER BY created").fetchall()
            self._unfinished.mkdir(exist_ok=True)
            for left in self._unfinished.iterdir():
                shutil.rmtree(left, ignore_errors=True)
        except (OSError, sqlite3.Error) as error:
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                raise InputError(f"Another server is using {folder}. Stop it, or change --data.") from None
            raise InputError(f"Cannot keep runs in {folder} ({error}). Change --data.") from None
        self._runs = {key: Run.model_validate_json(row) for key, row in rows if self._folder(key).is_dir()}

    def close(self) -> None:
        with self._lock:
            self.catch_up()
            self._index.close()

    def all(self) -> list[Run]:
        """The oldest first."""
        return list(self._runs.copy().values())

    def find(self, run_id: str) -> Run | None:
        return self._runs.get(run_id)

    def get(self, run_id: str, field: str = "id") -> Run:
        if (run := self.find(run_id)) is None:
            raise RefusalError(404, "no_run", field)
        return run

    def out(self, run: Run) -> Path:
        return self._folder(run.id) / "out"

    def inputs(self, run: Run) -> Path:
        packed = self.out(run) / "inputs"
        return packed if packed.is_dir() else self._folder(run.id) / "inputs"

    def before(self, run: Run) -> Path:
        return self._folder(run.id) / BEFORE

    def journal(self, run: Run) -> Path:
        return self._folder(run.id) / "journal"

    def aside(self) -> Path:
        """A name for a folder to fill, which is its user's to remove."""
        return self._unfinished / secrets.token_hex(6)

    def add(self, run: Run, folder: Path, most_queued: int) -> None:
        """Once this returns, the run survives any crash."""
        disk.flush(folder)
        with self._lock:
            if sum(other.state == "queued" for other in self._runs.values()) >= most_queued:
                raise RefusalError(429, "queue_full", "queue", limit=most_queued)
            try:
                disk.publish(folder, self._folder(run.id))
                self._write(run.id, run)
            except BaseException:
                shutil.rmtree(self._folder(run.id), ignore_errors=True)
                raise
            self._runs[run.id] = run

    def rename(self, run_id: str, name: str) -> Run:
        with self._lock:
            run = self.get(run_id).model_copy(update={"name": name})
            self._write(run_id, run)
            self._runs[run_id] = run
            return run

    def move(self, run_id: str, states: Collection[State], /, **changes: Any) -> Run | None:
        """Change a run if it is in one of `states`. Work goes on even while the index cannot be written."""
        with self._lock:
            if (run := self.find(run_id)) is None or run.state not in states:
                return None
            self._runs[run_id] = run = run.model_copy(update=changes)
            self._record(run_id)
            return run

    def finish(self, run_id: str, folder: Path, **changes: Any) -> None:
        """Make `folder` the run's `out`, unless it has been cancelled meanwhile."""
        with self._lock:
            if (run := self.find(run_id)) and run.state == "running":
                disk.publish(folder, self.out(run))
                self.move(run_id, ACTIVE, state="finished", **changes)

    def delete(self, run_id: str) -> None:
        """The files go first, so that this frees a disk too full for the index."""
        with self._lock:
            if self.get(run_id).state in ACTIVE:
                raise RefusalError(409, "still_active", "id")
            doomed = disk.move(self._folder(run_id), self.aside())
            del self._runs[run_id]
        shutil.rmtree(doomed, ignore_errors=True)
        with self._lock:
            self._record(run_id)

    def catch_up(self) -> None:
        """Write whatever changes the index could not take at the time."""
        with self._lock:
            for run_id in list(self._unsaved):
                self._record(run_id)

    def _folder(self, run_id: str) -> Path:
        return self.root / "runs" / run_id

    def _record(self, run_id: str) -> None:
        try:
            self._write(run_id, self.find(run_id))
        except sqlite3.Error as error:
            if run_id not in self._unsaved:
                _log.warning("Cannot write the index of runs (%s). Is the disk full?", error)
            self._unsaved.add(run_id)

    def _write(self, run_id: str, run: Run | None) -> None:
        if run is None:
            self._index.execute("DELETE FROM runs WHERE id = ?", (run_id,))
        else:
            row = (run_id, run.created.isoformat(timespec="microseconds"), run.model_dump_json())
            self._index.execute("REPLACE INTO runs VALUES (?, ?, ?)", row)
        self._unsaved.discard(run_id)


def _open_index(path: Path) -> sqlite3.Connection:
    index = sqlite3.connect(path, timeout=1, isolation_level=None, check_same_thread=False)
    # The lock keeps a second server out, and the system releases it however this one ends.
    index.execute("PRAGMA locking_mode = EXCLUSIVE")
    if (version := index.execute("PRAGMA user_version").fetchone()[0]) > SCHEMA_VERSION:
        index.close()
        raise InputError(
            f"{path}: schema {version} is newer than this dengensha reads ({SCHEMA_VERSION}). "
            "Upgrade dengensha."
        )
    index.execute("PRAGMA synchronous = EXTRA")
    # An index that exists is locked and not written, so that the server can start on a full disk.
    index.executescript(_SCHEMA if version < SCHEMA_VERSION else "BEGIN EXCLUSIVE; COMMIT;")
    return index
